use std::f64::consts::PI;

use geo_booleanop::boolean::BooleanOp;
use meltpath_scan_model::{Outline, Point, Polygon, Ring, signed_area_mm2};
use meltpath_slicing_geometry::region;
use proptest::prelude::*;

use crate::shapes::{
    distance_to_edge, joined, outline, perforated, rectangle, seeded, star, washer,
};

/// The sides of the tip cross, and swap places by one step of the grid.
#[test]
fn a_square_with_a_twisted_tip_is_offset_as_a_square_whichever_way_the_tip_points() {
    let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0], [0.0, 2.00001]];
    let tip = [[-0.9, 1.99999], [-1.0, 2.0], [0.0, 2.0]];
    let mut ring: Ring = corners.iter().chain(&tip).map(|&[x, y]| Point::new(x, y)).collect();
    for quarter in 0..4 {
        let polygon = Polygon { rings: vec![ring.clone()] };
        let inset_mm2 = region::inset(&polygon, 0.5).outline.area_mm2();
        assert!((inset_mm2 - 9.0).abs() < 0.001, "{quarter}: {inset_mm2}");
        // The tip has no width, so it may or may not add its own 0.2 mm².
        let grown_mm2 = region::grow(&polygon.into(), 0.1).area_mm2() - (17.6 + PI * 0.01);
        assert!((-0.002..0.2).contains(&grown_mm2), "{quarter}: {grown_mm2}");
        ring = ring.into_iter().map(Point::left).collect();
    }
}

#[test]
fn insets_match_their_closed_forms() {
    let area = |polygon: &Polygon, mm| region::inset(polygon, mm).outline.area_mm2();
    assert_eq!(
        region::inset(&rectangle(0.0, 0.0, 10.0, 10.0), 0.1).outline.bounds().max,
        Point::new(9.9, 9.9)
    );
    assert!((area(&washer(10.0, 4.0), 1.0) / (PI * (81.0 - 25.0)) - 1.0).abs() < 1e-4);
    assert_eq!(area(&washer(10.0, 9.0), 0.51), 0.0);
    // Two arms of 8 x 2 share a square; the inner corner is rounded, and leaves a unit square less a quarter disc.
    let corner = joined(&[rectangle(0.0, 0.0, 10.0, 4.0), rectangle(0.0, 0.0, 4.0, 10.0)], 0.0);
    assert!((area(&corner, 1.0) - (28.0 + 1.0 - PI / 4.0)).abs() < 0.001);
}

#[test]
fn the_surroundings_of_many_struts_are_those_of_their_outer_corners() {
    // Struts 0.5 mm apart with a margin of 5 mm: between two of them the edge dips by under a micrometre.
    let strut = |n: u32| {
        let [x, y] = [n % 30, n / 30].map(|index| 0.5 * f64::from(index));
        rectangle(x, y, x + 0.4, y + 0.4)
    };
    let struts: Vec<Polygon> = (0..900).map(strut).collect();
    let around = region::surroundings(&struts.iter().collect::<Vec<_>>(), &[], 5.0);
    let expected_mm2 = 14.9 * 14.9 + 4.0 * 14.9 * 5.0 + PI * 25.0;
    assert!((around.area_mm2() / expected_mm2 - 1.0).abs() < 5e-4, "{}", around.area_mm2());
    assert_eq!(around.rings().count(), 1);
}

/// geo-booleanop is only trusted in general position, which random corners are in.
fn second_opinion(a: &Ring, b: &Ring) -> [f64; 3] {
    let theirs = |ring: &Ring| {
        geo_types_06::Polygon::new(
            ring.iter().map(|p| (p.x, p.y)).collect::<Vec<_>>().into(),
            vec![],
        )
    };
    let ring_area = |line: &geo_types_06::LineString<f64>| {
        signed_area_mm2(&line.0.iter().map(|c| Point::new(c.x, c.y)).collect::<Ring>()).abs()
    };
    let area = |all: geo_types_06::MultiPolygon<f64>| {
        all.0
            .iter()
            .map(|p| ring_area(p.exterior()) - p.interiors().iter().map(ring_area).sum::<f64>())
            .sum()
    };
    let (a, b) = (theirs(a), theirs(b));
    [area(a.union(&b)), area(a.intersection(&b)), area(a.difference(&b))]
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn booleans_agree_with_another_library(a in star(), b in star()) {
        let [first, second] = [&a, &b].map(|ring| Outline::from(Polygon { rings: vec![ring.clone()] }));
        let ours = [region::fill_non_zero(&[a.clone(), b.clone()]), region::intersection(&first, &second), region::difference(&first, &second)];
        for (ours, theirs) in ours.iter().zip(second_opinion(&a, &b)) {
            prop_assert!((ours.area_mm2() - theirs).abs() < 0.002, "{} against {theirs}", ours.area_mm2());
        }
    }

    /// On a coarse lattice, rings touch and overlap in every degenerate way.
    #[test]
    fn the_short_cut_fills_as_the_engine_does(rings in prop::collection::vec(prop::collection::vec((0..6u8, 0..6u8), 3..6), 1..4)) {
        let rings: Vec<Ring> = rings.iter().map(|ring| ring.iter().map(|&(x, y)| Point::new(x.into(), y.into())).collect()).collect();
        let (quick, engine) = (region::fill_non_zero(&rings), region::union([&Polygon { rings }.into()]));
        prop_assert!((quick.area_mm2() - engine.area_mm2()).abs() < 1e-9);
        prop_assert_eq!(quick.rings().count(), engine.rings().count());
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn an_inset_keeps_its_distance_and_loses_nothing(outline in outline(), distance_mm in 0.02..0.6f64) {
        for polygon in &outline.polygons {
            let (ours, general) = (region::inset(polygon, distance_mm), region::general_inset(polygon, distance_mm));
            for edge in ours.outline.polygons.iter().flat_map(Polygon::edges) {
                prop_assert!(polygon.contains(edge.from));
                for point in [edge.from, edge.middle()] {
                    prop_assert!((distance_to_edge(polygon, point) - distance_mm).abs() < 0.0011);
                }
            }
            let slack_mm2 = 0.001 * polygon.perimeter_mm();
            prop_assert!((ours.outline.area_mm2() - general.area_mm2()).abs() < slack_mm2);
            if let [inner] = &ours.outline.polygons[..] {
                let farthest_mm = polygon.edges().map(|edge| distance_to_edge(inner, edge.from)).fold(0.0, f64::max);
                prop_assert!(farthest_mm <= ours.deepest_mm.max(1.415 * distance_mm) + 0.001);
            }
        }
    }
}

#[test]
fn by_nesting_a_loop_within_a_loop_is_a_hole_and_an_overlap_is_not() {
    let rings = [
        rectangle(0.0, 0.0, 10.0, 10.0),
        rectangle(1.0, 1.0, 2.0, 2.0),
        rectangle(5.0, 0.0, 15.0, 10.0),
    ]
    .map(|p| p.rings[0].clone());
    assert_eq!(region::fill_by_nesting(&rings).area_mm2(), 149.0);
}

#[test]
fn by_nesting_ten_thousand_loops_are_holes_whichever_way_they_run() {
    let mut rings = perforated(100).rings;
    rings.iter_mut().step_by(3).for_each(|ring| ring.reverse());
    assert!((region::fill_by_nesting(&rings).area_mm2() - 1e4 * (1.0 - 0.6 * 0.6)).abs() < 1e-6);
}
