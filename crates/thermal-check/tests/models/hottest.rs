//! The half-space's peak temperature, and pools that lag their beam, against the direct sum.

use meltpath_scan_model::{Coupling, Exposure, Point};
use meltpath_thermal_check::{HalfSpace, MeltRequest, Probe, direct_temperature_k};

use crate::scans::*;

fn direct_k(beams: &[Vec<Exposure>], coupling: Coupling, at: Point, t_us: f64) -> f64 {
    direct_temperature_k(beams, &IN718, &|_| coupling, Probe { at, depth_mm: 0.0, t_us })
}

/// Climbs to the hottest point around each beam, at every 20 µm of its path and at each exposure's end.
fn direct_peak_k(beams: &[Vec<Exposure>], coupling: Coupling) -> f64 {
    let mut peak_k = 0f64;
    for exposure in beams.iter().flatten() {
        let steps = (exposure.segment().length_mm() / 0.02).ceil().max(1.0);
        let mut offset = Point::default();
        for step in 1..=steps as u32 {
            let t_us = exposure.t_us + exposure.duration_us * f64::from(step) / steps;
            let kelvin =
                |offset: Point| direct_k(beams, coupling, exposure.position(t_us) + offset, t_us);
            let (mut best_k, mut stride_mm) = (kelvin(offset), exposure.diameter_mm / 16.0);
            while stride_mm > exposure.diameter_mm / 100.0 {
                let around =
                    [0.0, 90.0, 180.0, 270.0].map(|deg| offset + Point::direction(deg) * stride_mm);
                match around.into_iter().map(|at| (at, kelvin(at))).find(|other| other.1 > best_k) {
                    Some(hotter) => (offset, best_k) = hotter,
                    None => stride_mm /= 2.0,
                }
            }
            peak_k = peak_k.max(best_k);
        }
    }
    peak_k
}

/// The default laser along `corners`, without a stop.
fn polyline(corners: &[[f64; 2]]) -> Vec<Exposure> {
    let mut t_us = 0.0;
    let line = |ends: &[[f64; 2]]| {
        let [from, to] = [ends[0], ends[1]].map(|[x, y]| Point::new(x, y));
        let made = exposure(from, to, t_us, from.distance(to) / 960.0 * 1e6, 285.0, 0.1);
        t_us = made.end_us();
        made
    };
    corners.windows(2).map(line).collect()
}

#[test]
fn the_peak_is_the_direct_sums_wherever_it_lies_and_no_point_of_the_map_is_hotter() {
    let scans = [
        ("a zigzag", vec![raster(0.9, 5, 25.0)]),
        ("a sharp corner", vec![polyline(&[[0.0, 0.0], [1.1, 0.0], [0.0, 0.3]])]),
        ("a loop", vec![polyline(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.2], [0.8, 0.2], [0.8, -0.6]])]),
        (
            "two beams that cross",
            vec![polyline(&[[-0.53, 0.0], [0.5, 0.0]]), polyline(&[[0.0, -0.55], [0.0, 0.5]])],
        ),
        ("spots", vec![spots(4, &mut Chance(2))]),
        ("a scribble", vec![scribble(12, 0.6, &mut Chance(5))]),
    ];
    for (name, beams) in scans {
        for coupling in [SURFACE, KEYHOLE] {
            let couplings = |_: &Exposure| coupling;
            let model = HalfSpace::new(&beams, &IN718, &couplings).unwrap();
            let (peak_k, expected_k) =
                (model.pools().peak.unwrap().0, direct_peak_k(&beams, coupling));
            assert!((peak_k / expected_k - 1.0).abs() < 0.005, "{name}: {peak_k} for {expected_k}");

            let request = MeltRequest {
                grid_mm: 0.01,
                layer_mm: 0.04,
                judged: &[],
                thresholds_k: &[],
                deepest_mm: 0.2,
                with_freezings: false,
                with_maps: true,
            };
            let map_k = model.melt(&request).unwrap().map.peak_k.into_iter().fold(0.0, f32::max);
            assert!(
                f64::from(map_k) < 1.005 * peak_k,
                "{name}: the map has {map_k}, over {peak_k}"
            );
        }
    }
}

#[test]
fn a_pool_that_lies_wholly_behind_its_beam_has_the_direct_sums_size() {
    let coupling = Coupling { absorptivity: 0.7, depth_mm: 0.17, spread: 1.9 };
    for (power_w, speed_mm_s) in [(200.0, 1200.0), (170.0, 1200.0), (520.0, 4000.0)] {
        let (duration_us, end) = (6e6 / speed_mm_s, Point::new(6.0, 0.0));
        let beams = [vec![exposure(Point::default(), end, 0.0, duration_us, power_w, 0.1)]];
        let melts = |x: f64, y: f64, depth_mm: f64| {
            let probe = Probe { at: Point::new(x, y), depth_mm, t_us: duration_us };
            direct_temperature_k(&beams, &IN718, &|_| coupling, probe) >= IN718.liquidus_k
        };
        assert!(!melts(6.0, 0.0, 0.0), "{power_w} W melts the beam's own place");
        const STEP_MM: f64 = 0.0005;
        let along: Vec<f64> = (0..4000)
            .map(|n| 6.0 - f64::from(n) * STEP_MM)
            .filter(|&x| melts(x, 0.0, 0.0))
            .collect();
        let farthest = |melts: &dyn Fn(f64, f64) -> bool| {
            let is_reached = |mm: &f64| along.iter().step_by(20).any(|&x| melts(x, *mm));
            (0..).map(|n| f64::from(n) * STEP_MM / 2.0).take_while(is_reached).last().unwrap()
        };
        let [pool] =
            HalfSpace::new(&beams, &IN718, &|_| coupling).unwrap().pools().percentiles([0.5]);
        for (found, expected) in [
            (pool.length_mm, along.len() as f64 * STEP_MM),
            (pool.width_mm, 2.0 * farthest(&|x, y| melts(x, y, 0.0))),
            (pool.depth_mm, farthest(&|x, z| melts(x, 0.0, z))),
        ] {
            assert!((found / expected - 1.0).abs() < 0.02, "{power_w} W: {found} for {expected}");
        }
    }
}

#[test]
fn a_path_shorter_than_the_samples_spacing_has_a_pool() {
    let beams = [raster(0.1, 1, 0.0)];
    let [pool] = HalfSpace::new(&beams, &IN718, &|_| SURFACE).unwrap().pools().percentiles([0.5]);
    let is_molten = |n: &i32| {
        let at = Point::new(f64::from(*n) * 0.001, 0.0);
        direct_k(&beams, SURFACE, at, beams[0][0].end_us()) >= IN718.liquidus_k
    };
    let length_mm = (-200..300).filter(is_molten).count() as f64 * 0.001;
    assert!((pool.length_mm / length_mm - 1.0).abs() < 0.02, "{pool:?} for {length_mm}");
}
