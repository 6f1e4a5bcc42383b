//! Peaks against the direct sum, and their derivatives against differences.

use meltpath_scan_model::{Coupling, Exposure, Point};
use meltpath_thermal_check::peaks::{Change, Effort, Peaks, Row, Searcher, Slopes};
use meltpath_thermal_check::{Probe, direct_temperature_k};

use crate::scans::{Chance, IN718, KEYHOLE, SURFACE, exposure, raster, spots};

/// A zigzag in segments of 0.25 mm, each with its own power, speed and diameter.
fn uneven(length_mm: f64, lines: u32, diameter_mm: f64, chance: &mut Chance) -> Vec<Exposure> {
    let (mut scan, mut t_us, count) = (Vec::new(), 0.0, (length_mm / 0.25).ceil());
    for line in raster(length_mm, lines, 30.0) {
        for index in 0..count as u32 {
            let [from, to] =
                [index, index + 1].map(|end| line.from.lerp(line.to, f64::from(end) / count));
            let [duration_us, power_w, diameter_mm] =
                [line.duration_us / count, 200.0, diameter_mm]
                    .map(|usual| usual * chance.within(0.75, 1.3));
            scan.push(exposure(from, to, t_us, duration_us, power_w, diameter_mm));
            t_us += duration_us;
        }
        t_us += 22.0;
    }
    scan
}

/// The best of looks 20 µs apart while a beam is near, at every switch and long after, and then refined.
fn direct_peak_k(scan: &[Exposure], coupling: Coupling, at: Point, depth_mm: f64) -> f64 {
    let beams = [scan.to_vec()];
    let look = |t_us: f64| {
        (direct_temperature_k(&beams, &IN718, &|_| coupling, Probe { at, depth_mm, t_us }), t_us)
    };
    let hotter = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 { b } else { a };
    let near = scan.iter().filter(|e| e.segment().distance(at) < 0.25);
    let times = near.flat_map(|e| {
        let during = (0..(e.duration_us / 20.0) as u32).map(|step| e.t_us + 20.0 * f64::from(step));
        during.chain([0.0, 50.0, 150.0, 400.0, 1000.0].map(|after_us| e.end_us() + after_us))
    });
    let mut best = times.map(look).fold((0.0, 0.0), hotter);
    for step_us in [100.0, 25.0, 6.0, 1.5] {
        best = (-4..=4).map(|step| look(best.1 + f64::from(step) * step_us)).fold(best, hotter);
    }
    best.0
}

fn along(from: Point, angle_deg: f64) -> Vec<Point> {
    (0..16).map(|lane| from + Point::direction(angle_deg) * (0.05 * f64::from(lane))).collect()
}

#[test]
fn peaks_are_those_of_the_direct_sum() {
    let chance = &mut Chance(3);
    let scans = [
        raster(3.0, 8, 30.0),
        uneven(1.5, 6, 0.1, chance),
        uneven(0.9, 6, 0.4, chance),
        spots(5, chance),
    ];
    let mut errors = Vec::new();
    for (index, scan) in scans.iter().enumerate() {
        for coupling in [SURFACE, KEYHOLE] {
            let peaks = Peaks::new(scan, &IN718, &|_| coupling).unwrap();
            for (across_mm, depth_mm) in [(0.33, 0.0), (0.275, 0.04), (0.22, 0.12)] {
                let points = along(
                    Point::direction(120.0) * across_mm + Point::direction(30.0) * 0.12,
                    30.0,
                );
                let rises_k = Searcher::default().rises_k(
                    &peaks,
                    &mut peaks.watch(&points, depth_mm),
                    Effort::Whole,
                );
                for lane in (0..12).step_by(2) {
                    let expected_k =
                        direct_peak_k(scan, coupling, points[lane], depth_mm) - IN718.preheat_k;
                    let error = f64::from(rises_k[lane]) / expected_k - 1.0;
                    // A search may settle on the lower of two humps, most of all among dense spots.
                    let most = if scan[0].is_spot() { 0.06 } else { 0.015 };
                    assert!(
                        error.abs() < most,
                        "scan {index}, {coupling:?}, {depth_mm} mm, point {lane}: {error}"
                    );
                    errors.push(error.abs());
                }
            }
        }
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors[errors.len() * 19 / 20] < 0.002, "{errors:?}");
}

/// `scan` with `changes` from the index `first` on, times `scale`. The gaps stay.
fn changed(scan: &[Exposure], first: usize, changes: &[Change], scale: f64) -> Vec<Exposure> {
    let (mut scan, mut delay_us) = (scan.to_vec(), 0.0);
    for (index, exposure) in scan.iter_mut().enumerate().skip(first) {
        let [power, duration, diameter] = changes
            .get(index - first)
            .unwrap_or(&[0.0; 3])
            .map(|log| (scale * f64::from(log)).exp());
        exposure.t_us += delay_us;
        delay_us += exposure.duration_us * (duration - 1.0);
        exposure.power_w *= power;
        exposure.duration_us *= duration;
        exposure.diameter_mm *= diameter;
    }
    scan
}

#[test]
fn slopes_are_the_differences_of_the_peaks_both_ways() {
    let chance = &mut Chance(5);
    let (scan, stretch) = (uneven(2.0, 14, 0.15, chance), 20..104);
    for (coupling, across_mm, depth_mm) in
        [(SURFACE, 1.21, 0.0), (SURFACE, 1.21, 0.08), (KEYHOLE, 1.265, 0.04)]
    {
        let mut peaks = Peaks::new(&scan, &IN718, &|_| coupling).unwrap();
        let points =
            along(Point::direction(120.0) * across_mm + Point::direction(30.0) * 0.6, 30.0);
        let (mut searcher, mut watch) = (Searcher::default(), peaks.watch(&points, depth_mm));
        let rises_k = searcher.rises_k(&peaks, &mut watch, Effort::Whole);
        let mut slopes = Slopes::new(&peaks, stretch.clone(), true);
        slopes.push(&peaks, &searcher, &[1.0; 16]);

        // All lean one way, so that the delays add up.
        let changes: Vec<Change> =
            stretch.clone().map(|_| [0; 3].map(|_| chance.within(-0.4, 1.0) as f32)).collect();
        let (weights, mut moved): (Row, Row) = ([0; 16].map(|_| chance.share() as f32), [0.0; 16]);
        let back = slopes.there_and_back(&changes, &mut |_, own| {
            moved = own;
            weights
        });
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        let ratio = dot(back.as_flattened(), changes.as_flattened()) / dot(&moved, &weights);
        assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");

        let [less, more] = [-0.02, 0.02].map(|scale| {
            peaks.update(
                stretch.start,
                &changed(&scan, stretch.start, &changes, scale)[stretch.start..],
                &|_| coupling,
            );
            searcher.rises_k(&peaks, &mut watch, Effort::Whole)
        });
        let mut errors: Row = std::array::from_fn(|lane| {
            (((more[lane] - less[lane]) / 0.04 - moved[lane]) / rises_k[lane]).abs()
        });
        // Where two passes tie, a peak has no derivative.
        errors.sort_by(f32::total_cmp);
        assert!(errors[12] < 0.03, "{depth_mm} mm: {errors:?}");
    }
}
