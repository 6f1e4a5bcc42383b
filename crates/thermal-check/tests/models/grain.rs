//! Columns and outlooks against a closed form and the direct sum.

use std::f64::consts::{E, PI};

use meltpath_scan_model::{Coupling, Exposure, Point};
use meltpath_thermal_check::grain::{Column, Element, Outlook, Warmth};
use meltpath_thermal_check::{HalfSpace, Nucleation, Probe, direct_temperature_k};

use crate::scans::{Chance, HOT_IN718, exposure};

const ELEMENT: Element = Element {
    layer_mm: 0.05,
    nucleation: Nucleation { nuclei_per_m3: 3e13, exponent: 3.0, constant: 1.25e6 },
};
const E_BEAM: Coupling = Coupling { absorptivity: 0.8, depth_mm: 0.008165, spread: 1.0 };
const RISE_K: f64 = 337.0;

/// Where `is_before` stops holding, between `low` and `high`.
fn edge(mut low: f64, mut high: f64, rounds: u32, is_before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..rounds {
        let middle = low.midpoint(high);
        *(if is_before(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

fn slices_mm(depth_mm: f64) -> [f64; 5] {
    [0.5, 1.5, 2.5, 3.5, 4.5].map(|slice| depth_mm - 0.01 * slice)
}

#[test]
fn a_point_source_melts_and_freezes_as_its_closed_form_says() {
    let (material, origin) = (HOT_IN718, Point::default());
    let nucleation = Nucleation { nuclei_per_m3: 1e15, ..ELEMENT.nucleation };
    let (element, couplings) =
        (Element { nucleation, ..ELEMENT }, |_: &Exposure| Coupling { depth_mm: 0.0, ..E_BEAM });
    for depth_mm in [0.1f64, 0.4, 1.0] {
        // With the variance v = 2αt, the rise is A exp(−z² / 2v) / v^1.5. It peaks at v = z² / 3.
        let strength = RISE_K * (E * depth_mm * depth_mm / 3.0).powf(1.5);
        let joules = strength * material.capacity_j_mm3_k() * (2.0 * PI).powf(1.5) / 2.0;
        let fraction = |z: f64| {
            let rise_k = |v: f64| strength * (-z * z / (2.0 * v)).exp() / v.powf(1.5);
            let v = edge(z * z / 3.0, 10.0, 50, |v| rise_k(v) > RISE_K);
            let gradient_k_m = 1e3 * RISE_K * z / v;
            let cooling_k_s = material.diffusivity_mm2_s() * RISE_K * (3.0 / v - z * z / (v * v));
            nucleation.equiaxed(gradient_k_m, cooling_k_s / gradient_k_m) / 5.0
        };
        let expected: f64 = slices_mm(depth_mm).map(fraction).iter().sum();

        let beams = [vec![exposure(origin, origin, 777.0, 1.0, joules / 0.8 * 1e6, 0.004)]];
        let model = HalfSpace::new(&beams, &material, &couplings).unwrap();
        let found = model.columns(&[origin, Point::new(2.0, 0.0)], &element, 0.4);
        assert!((found[0].depth_mm / depth_mm - 1.0).abs() < 0.003, "{depth_mm}: {found:?}");
        assert!((found[0].fraction / expected - 1.0).abs() < 0.03, "{expected}: {found:?}");
        assert_eq!(found[1], Column::default());
    }
}

/// Spots at random in a 2 mm square, which keep it near the liquidus.
fn soak(count: u32) -> Vec<Exposure> {
    let mut chance = Chance(5);
    let spot = |index: u32| {
        let at = Point::new(chance.within(-1.0, 1.0), chance.within(-1.0, 1.0));
        exposure(at, at, 150.0 * f64::from(index).powf(1.35), 100.0, 1200.0, 0.4899)
    };
    (0..count).map(spot).collect()
}

#[test]
fn a_column_that_melts_again_and_again_agrees_with_the_direct_sum() {
    let (beams, couplings) = ([soak(100)], |_: &Exposure| E_BEAM);
    let places = [Point::new(0.1, -0.3), Point::new(0.8, 0.5), Point::new(-0.6, 0.0)];
    let model = HalfSpace::new(&beams, &HOT_IN718, &couplings).unwrap();
    for (at, found) in places.into_iter().zip(model.columns(&places, &ELEMENT, 0.4)) {
        let excess_k = |[x, y, depth_mm, t_us]: [f64; 4]| {
            let probe = Probe { at: Point::new(x, y), depth_mm, t_us };
            direct_temperature_k(&beams, &HOT_IN718, &couplings, probe) - HOT_IN718.liquidus_k
        };
        let is_molten = |z: f64, t_us: f64| excess_k([at.x, at.y, z, t_us]) > 0.0;
        let times_us = || (0..260).rev().map(|step| 500.0 * f64::from(step));
        let depth_mm = edge(0.1, 1.0, 11, |z| times_us().any(|t_us| is_molten(z, t_us)));
        let fraction = |z: f64| {
            let last_us = times_us().find(|&t_us| is_molten(z, t_us)).unwrap();
            let place = [at.x, at.y, z, edge(last_us, last_us + 500.0, 10, |t| is_molten(z, t))];
            let [x, y, down, later] =
                [(0, 1e-3), (1, 1e-3), (2, 1e-3), (3, 10.0)].map(|(axis, step)| {
                    let [less, more] = [-step, step].map(|by| {
                        excess_k(std::array::from_fn(|own| {
                            place[own] + if own == axis { by } else { 0.0 }
                        }))
                    });
                    (more - less) / (2.0 * step)
                });
            let gradient_k_m = 1e3 * x.hypot(y).hypot(down);
            ELEMENT.nucleation.equiaxed(gradient_k_m, 1e6 * later.abs() / gradient_k_m) / 5.0
        };
        let expected: f64 = slices_mm(depth_mm).map(fraction).iter().sum();
        assert!((found.depth_mm - depth_mm).abs() < 0.003, "{at}: {depth_mm}, {found:?}");
        assert!((found.fraction / expected - 1.0).abs() < 0.05, "{at}: {expected}, {found:?}");
    }
}

#[test]
fn an_outlook_is_within_a_hundredth_of_the_melting_rise() {
    let mut all = soak(600);
    let sweep = (Point::new(-4.0, 1.0), Point::new(4.0, 0.5));
    all.push(exposure(sweep.0, sweep.1, all[599].end_us(), 2000.0, 1200.0, 0.4899));
    let (mut warmth, mut chance) = (Warmth::new(&HOT_IN718, 0.4), Chance(2));
    for (index, spot) in all.iter().enumerate() {
        warmth.forget_before(spot.t_us);
        warmth.add(spot, E_BEAM);
        if index % 50 > 0 {
            continue;
        }
        let at = Point::new(chance.within(-1.5, 1.5), chance.within(-1.5, 1.5));
        let beams = [all[..=index].to_vec()];
        for (lane, found) in warmth.outlook(at, spot.end_us()).rise.into_iter().enumerate() {
            let variance = 0.16 * f64::from(Outlook::MOMENTS[lane % 4]);
            let t_us = spot.end_us() + 1e6 * variance / (2.0 * HOT_IN718.diffusivity_mm2_s());
            let probe = Probe { at, depth_mm: 0.4 * f64::from(Outlook::DEPTHS[lane / 4]), t_us };
            let kelvin = direct_temperature_k(&beams, &HOT_IN718, &|_| E_BEAM, probe);
            let expected = (kelvin - HOT_IN718.preheat_k) / RISE_K;
            let error = (f64::from(found) - expected).abs() / expected.max(1.0);
            assert!(error < 0.01, "spot {index}, lane {lane}: {found}, {expected}");
        }
    }
}
