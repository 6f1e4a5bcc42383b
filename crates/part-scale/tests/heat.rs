//! The heat of a build, against closed forms and a plain solver.

use std::f64::consts::PI;

use meltpath_part_scale::{Build, Deposit, Grid, Losses, Metal, Powder, Solver};
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Segment};

const CAPACITY: f64 = 5e-3;
const CONDUCTIVITY: f64 = 0.025;
const PREHEAT_K: f64 = 300.0;

fn square(half_mm: f64) -> Bounds {
    Bounds::around([Point::new(0.1, 0.0)]).grown(half_mm)
}

fn linear() -> Metal {
    Metal::new(PREHEAT_K, |_| [CAPACITY, CONDUCTIVITY], None, None)
}

fn layer(grid: &Grid, half_mm: f64, j_mm2: f64) -> Deposit {
    let mut deposit = Deposit::new(grid);
    deposit.add_area(grid, &Outline::from(Polygon::from(square(half_mm))), j_mm2);
    deposit
}

/// The free end of a rod of `length_mm`, `age_s` after it took 1 J/mm² at once. The other end is held.
fn rod_k(length_mm: f64, age_s: f64) -> f64 {
    let rate =
        |mode: u32| ((f64::from(mode) + 0.5) * PI / length_mm).powi(2) * CONDUCTIVITY / CAPACITY;
    (0..200).map(|mode| (-rate(mode) * age_s).exp()).sum::<f64>() * 2.0 / (CAPACITY * length_mm)
}

#[test]
fn a_rod_cools_as_its_series_says() {
    let grid = Grid::new(square(1.0), square(100.0), 0.5);
    let mut build = Build::new(grid.clone(), linear(), [0.05, 0.0], Solver::Fast);
    (0..399).for_each(|_| build.add_layer(&layer(&grid, 1.0, 0.0), 0.01, 1.0));
    build.add_layer(&layer(&grid, 1.0, 2.0), 0.01, 8.0);
    for (wait_s, age_s) in [(0.0, 8.0), (12.0, 20.0), (30.0, 50.0)] {
        build.wait(wait_s);
        let (found_k, exact_k) = (build.mean_k() - PREHEAT_K, 2.0 * rod_k(20.0, age_s));
        assert!((found_k / exact_k - 1.0).abs() < 0.04, "{found_k} for {exact_k} after {age_s} s");
    }
    assert!(build.energy_error() < 5e-3);
}

#[test]
fn a_wait_ends_when_the_series_reaches_the_limit() {
    let grid = Grid::new(square(1.0), square(100.0), 0.5);
    let mut build = Build::new(grid.clone(), linear(), [0.05, 0.0], Solver::Fast);
    (0..399).for_each(|_| build.add_layer(&layer(&grid, 1.0, 0.0), 0.01, 1.0));
    build.add_layer(&layer(&grid, 1.0, 2.0), 0.01, 8.0);
    let waited_s = build.wait_until(PREHEAT_K + 2.0 * rod_k(20.0, 30.0), 1000.0);
    assert!((waited_s - 22.0).abs() < 1.5, "{waited_s}");
}

#[test]
fn the_fast_solver_agrees_with_the_plain_one_and_keeps_the_energy() {
    let grid = Grid::new(square(2.0), square(4.0), 1.0);
    let powder = Powder { density_ratio: 0.5, conductivity_w_mm_k: 3e-4 };
    let losses = Losses { emissivity: 0.5, convection_w_mm2_k: 2e-5 };
    let metal = Metal::new(
        PREHEAT_K,
        |k| [3e-3 + 2e-6 * k, 0.006 + 1.5e-5 * k],
        Some(powder),
        Some(losses),
    );
    let [fast, plain] = [Solver::Fast, Solver::Plain].map(|solver| {
        let mut build = Build::new(grid.clone(), metal.clone(), [0.25, 2.0], solver);
        for number in 0..12 {
            let mut deposit = layer(&grid, if number < 6 { 0.4 } else { 1.9 }, 1.5);
            deposit.add_wall(&grid, Segment::new(Point::new(-1.5, 1.6), Point::new(1.5, 1.2)), 0.1);
            build.add_layer(&deposit, 0.2, 1.0);
        }
        assert!(build.energy_error() < 5e-3, "{}", build.energy_error());
        [build.mean_k(), build.hottest().0].map(|own_k| own_k - PREHEAT_K)
    });
    assert!(
        plain[0] > 100.0 && (0..2).all(|at| (fast[at] / plain[at] - 1.0).abs() < 5e-3),
        "{fast:?} {plain:?}"
    );
}

#[test]
fn a_slanted_ring_keeps_its_area() {
    let grid = Grid::new(square(5.0), square(100.0), 0.7);
    let diamond = |mm: f64| {
        vec![Point::new(mm, 0.0), Point::new(0.0, mm), Point::new(-mm, 0.0), Point::new(0.0, -mm)]
    };
    let rings = vec![diamond(4.0), diamond(3.9).into_iter().rev().collect()];
    let share = Deposit::new(&grid).add_area(&grid, &Polygon { rings }.into(), 1.0);
    assert!((share.iter().map(|own| own.1).sum::<f32>() - 2.0 * (16.0 - 3.9 * 3.9)).abs() < 1e-4);
}
