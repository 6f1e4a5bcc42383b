//! How near beams come.

use meltpath_scan_model::{Exposure, Frame, Plume, Point};
use meltpath_thermal_check::{closest_approach, plume_breach};

use crate::scans::exposure;

/// Two beams that pass each other 3 mm apart in y, at x = 5 and 500 µs.
fn passing() -> [Vec<Exposure>; 2] {
    [(0.0, 10.0, 0.0), (10.0, 0.0, 3.0)].map(|(from, to, y)| {
        vec![exposure(Point::new(from, y), Point::new(to, y), 0.0, 1000.0, 200.0, 0.1)]
    })
}

#[test]
fn the_closest_moment_may_lie_within_both_vectors() {
    let near = closest_approach(&passing()).unwrap();
    assert_eq!((near.distance_mm, near.at, near.t_us), (3.0, Point::new(5.0, 0.0), 500.0));
}

#[test]
fn only_lit_beams_count() {
    let [first, second] = passing();
    for other in [Exposure { power_w: 0.0, ..second[0] }, Exposure { t_us: 1000.0, ..second[0] }] {
        assert_eq!(closest_approach(&[first.clone(), vec![other]]), None);
    }
}

#[test]
fn a_plume_is_breached_when_its_edge_is_reached() {
    let plume = |length_mm| Plume { frame: Frame::turned(270.0), length_mm, width_mm: 4.0 };
    assert!((plume_breach(&passing(), plume(20.0)).unwrap().t_us - 400.0).abs() < 0.01);
    assert_eq!(plume_breach(&passing(), plume(2.9)), None);
}
