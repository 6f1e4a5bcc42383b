use std::f64::consts::PI;
use std::slice::from_ref;

use meltpath_scan_model::{Frame, Point, Polygon, Segment};
use meltpath_slicing_geometry::fill::{Layout, LineFill, Shape, ShortVectors, Slivers, Track};
use proptest::prelude::*;

use crate::fills::{lines, vectors};
use crate::shapes::{
    circle, distance_to, joined, length_mm, outline, perforated, rectangle, seeded, stays_in,
    washer,
};

const OFFSET_MM: f64 = 0.05;

/// The contour's vectors, and those of the centre lines.
fn contour(polygon: &Polygon) -> (Vec<Segment>, Vec<Segment>) {
    let shape = Shape::new(polygon, OFFSET_MM);
    let inner = shape.inset(OFFSET_MM);
    let lines = shape.thin_walls(&inner, OFFSET_MM);
    let centre =
        lines.iter().flat_map(|line| line.windows(2).map(|pair| Segment::new(pair[0], pair[1])));
    (inner.outline.polygons.iter().flat_map(Polygon::edges).collect(), centre.collect())
}

#[test]
fn a_wall_too_thin_for_a_contour_gets_one_vector_along_its_centre() {
    for (width_mm, angle_deg) in
        [(0.08, 0.0), (0.08, 33.0), (0.1, 90.0), (0.099, 45.0), (0.01, 120.0)]
    {
        for length_mm in [0.25, 0.5, 10.0] {
            let wall =
                joined(&[rectangle(0.0, -width_mm / 2.0, length_mm, width_mm / 2.0)], angle_deg);
            let (loops, centre) = contour(&wall);
            let case = format!("{length_mm} x {width_mm} mm at {angle_deg}°: {centre:?}");
            assert!(loops.is_empty() && centre.len() == 1, "{case}");
            assert!(
                [centre[0].from, centre[0].to].iter().all(|&end| Frame::turned(angle_deg)
                    .to_local(end)
                    .y
                    .abs()
                    < 0.001),
                "{case}"
            );
            assert!(
                centre[0].length_mm() > length_mm - 1.01 * width_mm
                    && stays_in(&wall, centre[0], 0.0),
                "{case}"
            );
        }
    }
}

#[test]
fn a_wall_of_exactly_twice_the_offset_is_melted_at_any_angle() {
    for angle_deg in (0..18).map(|step| f64::from(step) * 5.0) {
        let cross = joined(
            &[rectangle(-4.0, -0.05, 4.0, 0.05), rectangle(-0.05, -4.0, 0.05, 4.0)],
            angle_deg,
        );
        let (loops, centre) = contour(&cross);
        let (all, frame) = ([loops, centre].concat(), Frame::turned(angle_deg));
        for point in (-39..=39).flat_map(|step| {
            [Point::new(f64::from(step) / 10.0, 0.0), Point::new(0.0, f64::from(step) / 10.0)]
        }) {
            assert!(distance_to(&all, frame.to_plate(point)) < 0.1, "{angle_deg}° at {point}");
        }
    }
}

#[test]
fn a_thin_tube_gets_one_loop_and_a_pin_one_vector() {
    let (_, centre) = contour(&washer(3.0, 2.92));
    assert!((length_mm(&centre) / (2.0 * PI * 2.96) - 1.0).abs() < 0.002);
    let pin = Polygon { rings: vec![circle(0.04)] };
    assert!(matches!(contour(&pin).1[..], [only] if stays_in(&pin, only, 0.0)));
}

#[test]
fn fins_and_necks_get_a_line_and_plain_corners_do_not() {
    let block = rectangle(-5.0, -2.0, 0.0, 2.0);
    let fin = joined(&[block.clone(), rectangle(0.0, -0.04, 3.0, 0.04)], 25.0);
    assert!(matches!(contour(&fin).1[..], [only] if (only.length_mm() - 2.9).abs() < 0.1));
    let neck = joined(
        &[block.clone(), rectangle(0.0, -0.04, 0.15, 0.04), rectangle(0.15, -2.0, 5.0, 2.0)],
        25.0,
    );
    assert_eq!(contour(&neck).1.len(), 1);
    let wedge = Polygon {
        rings: vec![vec![Point::new(0.0, 0.0), Point::new(5.0, 0.0), Point::new(5.0, 5.0)]],
    };
    assert!(contour(&block).1.is_empty() && contour(&wedge).1.is_empty());
}

#[test]
fn a_piece_between_two_hatch_lines_gets_its_own() {
    // The lines lie at y = 0.05 and 0.15.
    let (strip, fill) = (rectangle(0.0, 0.07, 4.0, 0.13), lines(Layout::Meander, 0.0));
    assert_eq!(vectors(fill, &strip), [Segment::new(Point::new(0.0, 0.1), Point::new(4.0, 0.1))]);
    let with_block = vectors(fill, &joined(&[strip, rectangle(-1.0, -1.0, 0.0, 1.0)], 0.0));
    assert_eq!((with_block.len(), distance_to(&with_block, Point::new(3.9, 0.1))), (21, 0.0));
}

#[test]
fn a_wide_margin_along_a_thin_wall_gets_a_line_and_one_along_a_block_does_not() {
    let heights = |top_mm: f64| -> Vec<f64> {
        let found = vectors(lines(Layout::Meander, 0.0), &rectangle(0.0, 0.03, 4.0, top_mm));
        found.iter().map(|vector| vector.from.y).collect()
    };
    let sorted = |mut heights: Vec<f64>| {
        heights.sort_by(f64::total_cmp);
        heights
    };
    assert_eq!(sorted(heights(0.24)), [0.05, 0.15, 0.21]);
    assert_eq!(sorted(heights(0.2)), [0.05, 0.15]);
    assert_eq!(heights(1.04).len(), 10);
    let stub = vectors(lines(Layout::Meander, 0.0), &rectangle(0.0, 0.03, 0.4, 0.24));
    assert_eq!(stub.len(), 3, "a margin that ends with its wall counts too");
}

#[test]
fn lines_that_barely_meet_across_a_slanting_wall_get_one_between_them() {
    let cases = [(0.06, 10.0, 2.0), (0.08, 20.0, 2.0), (0.06, 30.0, 2.0), (0.06, -45.0, 2.0)];
    let plain = [(0.3, 20.0, 1.0), (0.3, 45.0, 1.0), (0.06, 80.0, 1.0)];
    for (width_mm, angle_deg, per_line) in cases.into_iter().chain(plain) {
        let wall = joined(&[rectangle(-10.0, 0.0, 10.0, width_mm)], angle_deg);
        let found = vectors(lines(Layout::Meander, 0.0), &wall);
        let is_regular = |vector: &&Segment| {
            (vector.from.y * 10.0 - 0.5)
                .rem_euclid(1.0)
                .min((0.5 - vector.from.y * 10.0).rem_euclid(1.0))
                < 1e-3
        };
        let ratio = found.len() as f64 / found.iter().filter(is_regular).count() as f64;
        assert!((ratio - per_line).abs() < 0.15, "{width_mm} mm at {angle_deg}°: {ratio}");
        assert!(found.iter().all(|&vector| stays_in(&wall, vector, 0.001)));
    }
}

#[test]
fn every_rib_of_a_perforated_plate_gets_its_margins_line() {
    // The lines lie at y = 0.05, 0.15 and so on. A rib from 0.73 to 1.13 has four, and a margin of
    // 0.8 spacings above the last.
    let plate = perforated(60).map(|point| point - Point::new(0.0, 0.07));
    let found = vectors(lines(Layout::Meander, 0.0), &plate);
    let is_margin = |vector: &&Segment| (vector.from.y.rem_euclid(1.0) - 0.11).abs() < 1e-6;
    let margins: Vec<Segment> = found.iter().filter(is_margin).copied().collect();
    assert_eq!(margins.len(), 60 * 60);
    assert!((length_mm(&margins) - 3600.0 * 0.6).abs() < 1e-4);
}

#[test]
fn every_pattern_that_a_search_may_still_choose_reaches_a_sharp_tip() {
    let corners = [[0.0, 0.4], [0.0, -0.4], [3.0, 0.0]];
    let wedge = Polygon { rings: vec![corners.map(|[x, y]| Point::new(x, y)).into()] };
    let (slivers, mut dropped) = (Slivers::find(&wedge, 0.1).unwrap(), 0);
    for angle_deg in (0..180).step_by(3) {
        let fill = LineFill { with_variants: true, ..lines(Layout::Meander, angle_deg.into()) };
        let cell = fill.cells(from_ref(&wedge), &wedge, &mut ShortVectors::default()).remove(0);
        let mut variants = [cell.variants.clone()];
        slivers.drop_variants_that_miss(&[&cell.track], &mut variants);
        assert!(variants[0].iter().any(|variant| variant.name == "zigzag"), "{angle_deg}°");
        dropped += cell.variants.len() - variants[0].len();
        let added = slivers.missed_by(&[&cell.track]);
        for variant in &variants[0] {
            let mut all = variant.track.vectors().to_vec();
            added.iter().for_each(|line| all.extend(Track::path(line).vectors()));
            for point in (0..=300).map(|step| Point::new(0.01 * f64::from(step), 0.0)) {
                assert!(distance_to(&all, point) < 0.11, "{angle_deg}°, {}: {point}", variant.name);
            }
        }
    }
    assert!(dropped > 0);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_corner_is_left_far_from_a_contour_and_no_line_leaves_the_outline(outline in outline()) {
        for polygon in outline.polygons.iter().filter(|polygon| polygon.area_mm2() > 1e-4) {
            let (loops, centre) = contour(polygon);
            prop_assert!(centre.iter().all(|&vector| stays_in(polygon, vector, 0.001)));
            let all = [loops, centre].concat();
            for edge in polygon.edges() {
                prop_assert!(distance_to(&all, edge.middle()) < 5.0 * OFFSET_MM, "{edge:?} is {} mm from any vector", distance_to(&all, edge.middle()));
            }
        }
    }
}
