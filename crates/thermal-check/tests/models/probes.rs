//! The half-space's temperature at single points.

use std::f64::consts::PI;

use meltpath_scan_model::{Coupling, Exposure, Point};
use meltpath_thermal_check::{HalfSpace, Probe, direct_temperature_k};

use crate::scans::*;

/// The rise by the fast model and by the direct sum.
fn rises_k(beams: &[Vec<Exposure>], coupling: Coupling, probes: &[Probe]) -> Vec<[f64; 2]> {
    let couplings = |_: &Exposure| coupling;
    let model = HalfSpace::new(beams, &IN718, &couplings).unwrap();
    let both = |&probe| {
        [model.temperature_k(probe), direct_temperature_k(beams, &IN718, &couplings, probe)]
    };
    probes.iter().map(|probe| both(probe).map(|k| k - IN718.preheat_k)).collect()
}

#[test]
fn a_long_tracks_far_field_is_rosenthals() {
    for speed_mm_s in [20.0, 200.0, 960.0] {
        let (end, t_us) = (Point::new(60.0, 0.0), 60.0 / speed_mm_s * 1e6);
        let beams = [vec![exposure(Point::default(), end, 0.0, t_us, 285.0, 0.001)]];
        for [x, y, z] in [
            [-0.5, 0.0, 0.0],
            [-1.0, 0.1, 0.05],
            [-3.0, 0.0, 0.3],
            [-5.0, 0.4, 0.0],
            [-12.0, 0.5, 0.5],
            [-30.0, 0.0, 0.0],
        ] {
            let r: f64 = f64::sqrt(x * x + y * y + z * z);
            let expected = 0.4 * 285.0 / (2.0 * PI * 26.6e-3 * r)
                * (-speed_mm_s * (r + x) / (2.0 * IN718.diffusivity_mm2_s())).exp();
            for found in
                rises_k(&beams, SURFACE, &[Probe { at: end + Point::new(x, y), depth_mm: z, t_us }])
                    [0]
            {
                assert!(
                    (found / expected - 1.0).abs() < 1e-3,
                    "{speed_mm_s} mm/s at {x}, {y}, {z}: {found} for {expected}"
                );
            }
        }
    }
}

#[test]
fn a_resting_gaussians_centre_follows_the_arc_tangent() {
    for diameter_mm in [0.02, 0.1, 0.5, 3.0] {
        let (sigma, on_us) = (diameter_mm / 4.0, 1e5);
        let beams =
            [vec![exposure(Point::default(), Point::default(), 0.0, on_us, 100.0, diameter_mm)]];
        let since = |us: f64| {
            40.0 / (26.6e-3 * sigma * PI * (2.0 * PI).sqrt())
                * ((2.0 * IN718.diffusivity_mm2_s() * us.max(0.0) * 1e-6).sqrt() / sigma).atan()
        };
        for t_us in [0.1, 3.0, 50.0, 1e3, 1e5, 1.001e5, 1.2e5, 4e5, 3e6] {
            let expected = since(t_us) - since(t_us - on_us);
            for found in
                rises_k(&beams, SURFACE, &[Probe { at: Point::default(), depth_mm: 0.0, t_us }])[0]
            {
                assert!(
                    (found / expected - 1.0).abs() < 1e-3,
                    "{diameter_mm} mm at {t_us} µs: {found} for {expected}"
                );
            }
        }
    }
}

#[test]
fn the_fast_sum_is_the_direct_one_anywhere_and_after_many_seconds() {
    let chance = &mut Chance(5);
    let far_off = |e: Exposure| Exposure {
        from: e.from + Point::new(2000.0, -900.0),
        to: e.to + Point::new(2000.0, -900.0),
        ..e
    };
    let scans = [
        vec![raster(32.0, 290, 30.0)],
        vec![raster(0.3, 40, 0.0).into_iter().map(far_off).collect()],
        vec![spots(40, chance)],
        vec![scribble(200, 3.0, chance), scribble(200, 3.0, chance)],
    ];
    for (index, beams) in scans.iter().enumerate() {
        let probe = |_| {
            let near = *chance.pick(&beams[0]);
            let (t_us, reach_mm) =
                (chance.within(near.t_us, near.end_us()), 10f64.powf(chance.within(-2.5, 0.5)));
            let later_us =
                if chance.share() < 0.3 { 0.0 } else { 10f64.powf(chance.within(0.0, 7.0)) };
            Probe {
                at: near.position(t_us) + Point::direction(chance.within(0.0, 360.0)) * reach_mm,
                depth_mm: chance.within(-1.0, 1.0).max(0.0) * reach_mm,
                t_us: t_us + later_us,
            }
        };
        let probes: Vec<Probe> = (0..400).map(probe).collect();
        for coupling in [SURFACE, KEYHOLE] {
            for ([fast, direct], probe) in
                rises_k(beams, coupling, &probes).into_iter().zip(&probes)
            {
                assert!(
                    (fast - direct).abs() < 0.002 * direct.max(200.0),
                    "scan {index}, {probe:?}: {fast} for {direct}"
                );
            }
        }
    }
}
