//! Outlines whose measures are known, and random ones.

use meltpath_scan_model::{Bounds, Frame, Outline, Point, Polygon, Ring, Segment};
use meltpath_slicing_geometry::region;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Polygon {
    Bounds { min: Point::new(x0, y0), max: Point::new(x1, y1) }.into()
}

pub fn circle(radius_mm: f64) -> Ring {
    (0..720).map(|step| Point::direction(f64::from(step) / 2.0) * radius_mm).collect()
}

pub fn washer(outer_mm: f64, inner_mm: f64) -> Polygon {
    Polygon { rings: vec![circle(outer_mm), circle(inner_mm).into_iter().rev().collect()] }
}

/// A square plate with `count` by `count` holes of 0.6 mm a side, one in each square millimetre.
pub fn perforated(count: u32) -> Polygon {
    let mut plate = rectangle(0.0, 0.0, count.into(), count.into());
    plate.rings.extend((0..count * count).map(|hole| {
        let center = Point::new(f64::from(hole % count) + 0.5, f64::from(hole / count) + 0.5);
        Bounds::around([center]).grown(0.3).corners().into_iter().rev().collect()
    }));
    plate
}

/// The union of `pieces`, turned about the origin. It must be connected.
pub fn joined(pieces: &[Polygon], angle_deg: f64) -> Polygon {
    let whole = region::union([&pieces.iter().cloned().collect()]);
    assert_eq!(whole.polygons.len(), 1);
    whole.polygons[0].map(|point| Frame::turned(angle_deg).to_plate(point))
}

/// A star-shaped ring, from smooth to jagged and from 0.3 to 12 mm in radius.
pub fn star() -> impl Strategy<Value = Ring> {
    let corners = prop::collection::vec((0.0..0.9f64, 0.0..1.0f64), 5..90);
    (corners, 0.3..12.0f64, 0.0..1.0f64, -4.0..4.0f64, -4.0..4.0f64).prop_map(
        |(corners, size, rough, x, y)| {
            let step_deg = 360.0 / corners.len() as f64;
            let corner = |(index, (turn, dent)): (u32, &(f64, f64))| {
                Point::new(x, y)
                    + Point::direction((f64::from(index) + turn) * step_deg)
                        * (size * (1.0 - 0.9 * rough.powi(3) * dent))
            };
            (0..).zip(&corners).map(corner).collect()
        },
    )
}

/// One to three stars, with holes where they overlap.
pub fn outline() -> impl Strategy<Value = Outline> {
    prop::collection::vec(star(), 1..4).prop_map(|rings| region::fill_even_odd(&rings))
}

pub fn distance_to_edge(polygon: &Polygon, point: Point) -> f64 {
    polygon.edges().map(|edge| edge.distance(point)).fold(f64::MAX, f64::min)
}

pub fn distance_to(vectors: &[Segment], point: Point) -> f64 {
    vectors.iter().map(|vector| vector.distance(point)).fold(f64::MAX, f64::min)
}

pub fn length_mm(vectors: &[Segment]) -> f64 {
    vectors.iter().map(|vector| vector.length_mm()).sum()
}

/// Whether nine points along `vector` are all in `polygon`, or within `slack_mm` of it.
pub fn stays_in(polygon: &Polygon, vector: Segment, slack_mm: f64) -> bool {
    let mut points = (0..=8).map(|step| vector.from.lerp(vector.to, f64::from(step) / 8.0));
    points.all(|point| polygon.contains(point) || distance_to_edge(polygon, point) <= slack_mm)
}
