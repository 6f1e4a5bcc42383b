//! The half-space's grid and pools, against the direct sum taken in small steps.

use std::collections::HashMap;

use meltpath_scan_model::{Coupling, Exposure, Material, Point, Run};
use meltpath_thermal_check::{HalfSpace, Melt, MeltRequest, Probe, direct_temperature_k};

use crate::scans::*;

struct Case {
    beams: Vec<Vec<Exposure>>,
    material: Material,
    coupling: Coupling,
    grid_mm: f64,
}

fn cases() -> [Case; 4] {
    let chance = &mut Chance(11);
    [
        Case {
            beams: vec![raster(1.2, 6, 20.0)],
            material: IN718,
            coupling: SURFACE,
            grid_mm: 0.025,
        },
        Case {
            beams: vec![raster(0.8, 5, 0.0)],
            material: IN718,
            coupling: KEYHOLE,
            grid_mm: 0.05,
        },
        Case {
            beams: vec![spots(5, chance)],
            material: HOT_IN718,
            coupling: SURFACE,
            grid_mm: 0.05,
        },
        Case {
            beams: vec![scribble(10, 1.0, chance), scribble(10, 1.0, chance)],
            material: IN718,
            coupling: SURFACE,
            grid_mm: 0.02,
        },
    ]
}

/// Where `is_inside` stops holding, between a value where it does and one where it does not.
fn bisect(mut inside: f64, mut outside: f64, is_inside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..24 {
        let middle = (inside + outside) / 2.0;
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

impl Case {
    fn direct_k(&self, [x, y, depth_mm]: [f64; 3], t_us: f64) -> f64 {
        direct_temperature_k(
            &self.beams,
            &self.material,
            &|_| self.coupling,
            Probe { at: Point::new(x, y), depth_mm, t_us },
        )
    }

    fn melt(&self, judged: &[Run], with_maps: bool, portable: bool) -> Melt {
        let couplings = |_: &Exposure| self.coupling;
        let model = HalfSpace::new(&self.beams, &self.material, &couplings).unwrap();
        let request = MeltRequest {
            grid_mm: self.grid_mm,
            layer_mm: 0.04,
            judged,
            thresholds_k: &[1610.0],
            deepest_mm: 0.1,
            with_freezings: true,
            with_maps,
        };
        if portable { model.portable() } else { model }.melt(&request).unwrap()
    }

    /// A point's temperature every `step_us` and at each end of an exposure, and then ever more rarely.
    fn history(&self, place: [f64; 3], step_us: f64) -> Vec<(f64, f64)> {
        let ends = || self.beams.iter().flatten().map(Exposure::end_us);
        let end_us = ends().fold(0.0, f64::max);
        let mut times: Vec<f64> =
            (0..(end_us / step_us) as u32).map(|n| f64::from(n) * step_us).chain(ends()).collect();
        times.extend((0..150).map(|n| end_us + step_us * 1.06f64.powi(n)));
        times.sort_by(f64::total_cmp);
        times.into_iter().map(|t_us| (t_us, self.direct_k(place, t_us))).collect()
    }

    /// The gradient and the front's speed at a point's last fall, by central differences.
    fn freezing(&self, place: [f64; 3]) -> Option<[f64; 2]> {
        let history = self.history(place, 20.0);
        let last = history.iter().rposition(|sample| sample.1 >= 1610.0)?;
        let t_us = bisect(history[last].0, history[last + 1].0, |t_us| {
            self.direct_k(place, t_us) >= 1610.0
        });
        let slope = |axis: usize| {
            let [low, high] = [-1e-4, 1e-4].map(|mm| {
                self.direct_k(
                    std::array::from_fn(|a| place[a] + if a == axis { mm } else { 0.0 }),
                    t_us,
                )
            });
            (high - low) / 2e-7
        };
        let gradient = slope(0).hypot(slope(1)).hypot(slope(2));
        Some([
            gradient,
            (self.direct_k(place, t_us - 0.2) - self.direct_k(place, t_us + 0.2))
                / 0.4e-6
                / gradient,
        ])
    }
}

#[test]
fn gradients_and_speeds_are_those_of_the_direct_sum() {
    for (index, case) in cases().iter().enumerate() {
        let (melt, chance) = (case.melt(&[], false, false), &mut Chance(3));
        let mut errors = [Vec::new(), Vec::new()];
        for _ in 0..60 {
            let found = chance.pick(&melt.freezings);
            let expected = case
                .freezing(found.index.map(|index| f64::from(index) * case.grid_mm))
                .unwrap_or([f64::MAX; 2]);
            for (axis, found) in [found.gradient_k_m, found.velocity_m_s()].into_iter().enumerate()
            {
                errors[axis].push((f64::from(found) / expected[axis] - 1.0).abs());
            }
        }
        for errors in &mut errors {
            errors.sort_by(f64::total_cmp);
            assert!(errors[30] < 0.01 && errors[56] < 0.05, "case {index}: {errors:?}");
        }
    }
}

#[test]
fn peaks_and_switches_are_those_of_the_direct_sum() {
    for (index, case) in cases().iter().enumerate() {
        let (mapped, chance) = (case.melt(&[], true, false), &mut Chance(4));
        let map = &mapped.map;
        assert_eq!(
            mapped.switches[0].total as f64,
            map.switches.iter().map(|&count| f64::from(count)).sum::<f64>()
        );
        let (mut wrong, mut worst) = (0, 0f64);
        for _ in 0..40 {
            let point = (chance.share() * map.places.len() as f64) as usize;
            let Point { x, y } = map.places[point];
            let history = case.history([x, y, 0.0], 8.0);
            let rises =
                history.windows(2).filter(|pair| pair[0].1 < 1610.0 && pair[1].1 >= 1610.0).count();
            wrong += usize::from(rises.saturating_sub(1) != map.switches[point] as usize);
            let peak_k = history.iter().map(|sample| sample.1).fold(0.0, f64::max);
            worst = worst.max((f64::from(map.peak_k[point]) / peak_k - 1.0).abs());
        }
        assert!(
            wrong <= 2 && worst < 0.03,
            "case {index}: {wrong} counts differ, peaks by {worst}"
        );
    }
}

#[test]
fn a_track_melts_through_only_near_its_line() {
    let case = Case {
        beams: vec![raster(2.0, 1, 0.0)],
        material: IN718,
        coupling: SURFACE,
        grid_mm: 0.005,
    };
    let melts = |y: f64| case.history([1.0, y, 0.04], 10.0).iter().any(|sample| sample.1 >= 1610.0);
    let rows = (bisect(0.0, 0.2, melts) / case.grid_mm).floor();
    let judged: Vec<Run> = (-50..50).map(|row| Run { row, first: 200, last: 200 }).collect();
    let unmelted = case.melt(&judged, false, false).unmelted;
    assert!(
        (unmelted.fraction - (1.0 - (2.0 * rows + 1.0) / 100.0)).abs() < 1e-9,
        "{rows} rows: {unmelted:?}"
    );
    assert_eq!(unmelted.patches.len(), 2);
}

#[test]
fn every_processor_and_any_number_of_threads_give_the_same_bits() {
    for case in cases() {
        let on = |threads: usize, portable: bool| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let melt = pool.install(|| case.melt(&[], false, portable));
            (melt.freezings, melt.switches, melt.cooling)
        };
        assert!(on(1, true) == on(3, false));
    }
}

#[test]
fn a_coarser_grid_has_the_same_values_at_its_points() {
    let [fine, ..] = cases();
    let coarse = Case { grid_mm: 3.0 * fine.grid_mm, beams: fine.beams.clone(), ..fine };
    let known: HashMap<[i32; 3], f32> =
        fine.melt(&[], false, false).freezings.iter().map(|f| (f.index, f.gradient_k_m)).collect();
    let found = coarse.melt(&[], false, false).freezings;
    let same = found.iter().filter(|f| {
        known
            .get(&f.index.map(|index| 3 * index))
            .is_some_and(|g| (g / f.gradient_k_m - 1.0).abs() < 0.02)
    });
    let expected = known.keys().filter(|index| index.iter().all(|own| own % 3 == 0)).count();
    assert!(same.count() as f64 > 0.98 * expected.max(found.len()) as f64);
}

#[test]
fn a_pool_is_the_direct_sums_liquidus_at_any_angle_and_however_the_path_is_cut() {
    for coupling in [SURFACE, KEYHOLE] {
        let case =
            Case { beams: vec![raster(8.0, 1, 0.0)], material: IN718, coupling, grid_mm: 0.05 };
        let t_us = 4.0 / 960.0 * 1e6;
        let is_molten = |place| case.direct_k(place, t_us) >= 1610.0;
        let (back, front) = (
            bisect(4.0, 0.0, |x| is_molten([x, 0.0, 0.0])),
            bisect(4.0, 5.0, |x| is_molten([x, 0.0, 0.0])),
        );
        let along = || (1..60).map(|n| back + (front - back) * f64::from(n) / 60.0);
        let width =
            2.0 * along().map(|x| bisect(0.0, 1.0, |y| is_molten([x, y, 0.0]))).fold(0.0, f64::max);
        let depth =
            along().map(|x| bisect(0.0, 1.0, |z| is_molten([x, 0.0, z]))).fold(0.0, f64::max);
        let peak_k = (-100..20)
            .map(|n| case.direct_k([4.0 + f64::from(n) * 0.001, 0.0, 0.0], t_us))
            .fold(0.0, f64::max);

        for (angle_deg, rows) in [(0.0, 1), (37.0, 1), (200.0, 400)] {
            let whole = raster(8.0, 1, angle_deg)[0];
            let duration_us = whole.duration_us / f64::from(rows);
            let row = |n: u32| {
                let [from, to] = [n, n + 1].map(|end| whole.position(f64::from(end) * duration_us));
                Exposure { from, to, t_us: f64::from(n) * duration_us, duration_us, ..whole }
            };
            let pools = HalfSpace::new(&[(0..rows).map(row).collect()], &IN718, &|_| coupling)
                .unwrap()
                .pools();
            let [pool] = pools.percentiles([0.5]);
            assert_eq!(pools.samples.len(), 32);
            for (found, expected) in [
                (pool.width_mm, width),
                (pool.depth_mm, depth),
                (pool.length_mm, front - back),
                (pools.peak.unwrap().0, peak_k),
            ] {
                assert!(
                    (found / expected - 1.0).abs() < 0.01,
                    "{angle_deg}°: {found} for {expected}"
                );
            }
        }
    }
}

#[test]
fn a_spots_pool_is_taken_at_its_end() {
    let case = Case {
        beams: vec![spots(1, &mut Chance(0))],
        material: HOT_IN718,
        coupling: SURFACE,
        grid_mm: 0.05,
    };
    let [pool] = HalfSpace::new(&case.beams, &case.material, &|_| SURFACE)
        .unwrap()
        .pools()
        .percentiles([0.5]);
    let across = 2.0 * bisect(0.0, 1.0, |x| case.direct_k([x, 0.0, 0.0], 100.0) >= 1610.0);
    let depth = bisect(0.0, 1.0, |z| case.direct_k([0.0, 0.0, z], 100.0) >= 1610.0);
    for (found, expected) in
        [(pool.width_mm, across), (pool.length_mm, across), (pool.depth_mm, depth)]
    {
        assert!((found / expected - 1.0).abs() < 0.01, "{found} for {expected}");
    }
}
