//! Single tracks and spots against the direct sum, and their risks against published figures.

use meltpath_scan_model::{Coupling, Exposure, Material, Point};
use meltpath_thermal_check::{Absorption, Probe, RiskModel, Setting, direct_temperature_k, lone};

use crate::scans::{IN718, KEYHOLE, SURFACE, exposure};

fn rise(scan: Exposure, coupling: Coupling, [x, y, depth_mm, t_us]: [f64; 4]) -> f64 {
    let probe = Probe { at: Point::new(x, y), depth_mm, t_us };
    let kelvin = direct_temperature_k(&[vec![scan]], &IN718, &|_| coupling, probe);
    (kelvin - IN718.preheat_k) / (IN718.liquidus_k - IN718.preheat_k)
}

#[test]
fn the_edge_of_a_spot_just_reaches_the_liquidus() {
    for (coupling, dwell_us) in [(SURFACE, 30.0), (SURFACE, 2000.0), (KEYHOLE, 100.0)] {
        let pool = lone::pool(&IN718, Setting::spot(200.0, dwell_us, 0.1), coupling);
        let spot = exposure(Point::default(), Point::default(), 0.0, dwell_us, 200.0, 0.1);
        for [x, depth_mm] in [[pool.width_mm / 2.0, 0.0], [0.0, pool.depth_mm]] {
            let times = (0..60).map(|step| dwell_us + 1.2f64.powi(step) - 1.0);
            let peak = times
                .map(|t_us| rise(spot, coupling, [x, 0.0, depth_mm, t_us]))
                .fold(0.0, f64::max);
            assert!((peak - 1.0).abs() < 0.01, "{dwell_us} µs at {x}, {depth_mm}: {peak}");
        }
    }
}

#[test]
fn a_tracks_pool_is_as_long_as_the_molten_part_of_its_line() {
    for coupling in [SURFACE, KEYHOLE] {
        let track = exposure(Point::new(-10.0, 0.0), Point::default(), 0.0, 1e4, 285.0, 0.1);
        let places = (-300..50).map(|step| f64::from(step) * 0.005);
        let molten = places.filter(|&x| rise(track, coupling, [x, 0.0, 0.0, 1e4]) >= 1.0).count();
        let length_mm = lone::pool(&IN718, Setting::line(285.0, 1000.0, 0.1), coupling).length_mm;
        assert!(
            (length_mm - molten as f64 * 0.005).abs() < 0.006,
            "{length_mm} mm, {molten} steps"
        );
    }
}

/// Gan and others give 11.297 for Ti-6Al-4V that absorbs 124.86 W at 0.4 m/s, with a radius of 47.5 µm.
/// By their law, that takes a beam of 203.1 W.
#[test]
fn the_keyhole_number_is_gans() {
    let material = Material {
        density_kg_m3: 3920.0,
        specific_heat_j_kg_k: 830.0,
        conductivity_w_m_k: 1.03e-5 * 3920.0 * 830.0,
        liquidus_k: 1930.0,
        ..IN718
    };
    let model = RiskModel {
        material,
        laser: Some(Absorption::FromFlat(0.26)),
        balling: None,
        powder_mm: 0.0,
    };
    let setting = Setting::line(203.1, 400.0, 0.095);
    let number = model.at(setting, 300.0).keyhole_number.unwrap();
    assert!((number / 11.297 - 1.0).abs() < 0.005, "{number}");
    let of_electrons = RiskModel { laser: None, ..model }.at(setting, 300.0);
    assert_eq!((of_electrons.keyhole_number, of_electrons.balling), (None, None));
    assert_eq!(model.at(Setting::spot(200.0, 50.0, 0.1), 300.0).balling, None);
}
