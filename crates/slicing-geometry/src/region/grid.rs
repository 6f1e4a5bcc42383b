//! The one grid that every outline is snapped to.

use i_overlay::i_float::int::point::IntPoint;
use meltpath_scan_model::{MAX_COORDINATE_MM, Point};

const STEPS_PER_MM: f64 = 1e5;

/// The snapping grid. A point moves at most 0.71 times this far.
pub const GRID_MM: f64 = 1.0 / STEPS_PER_MM;

pub(super) type GridPoint = IntPoint<i32>;

#[inline]
pub(super) fn to_grid(point: Point) -> GridPoint {
    // The engine does not check its range. Parts are refused beyond half of this.
    let limit = 2.0 * MAX_COORDINATE_MM;
    let steps = |mm: f64| (mm.clamp(-limit, limit) * STEPS_PER_MM + 0.5f64.copysign(mm)) as i32;
    IntPoint::new(steps(point.x), steps(point.y))
}

#[inline]
pub(super) fn from_grid(point: &GridPoint) -> Point {
    Point::new(f64::from(point.x) / STEPS_PER_MM, f64::from(point.y) / STEPS_PER_MM)
}
