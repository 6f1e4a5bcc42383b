//! Whether one convex outline fits the plate, and at which turn.

use meltpath_scan_model::{Bounds, Frame, Plate, Point};

/// How far the feet of supports may reach beyond their part.
pub(crate) const FOOT_MM: f64 = 1.0;

/// Lets a part of exactly the plate's size fit, and is less than the plate itself allows.
const ROUNDING_MM: f64 = 4e-5;

/// How an outline lies best on the plate.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    /// Its size over the plate's. It fits up to 1.
    pub(crate) ratio: f64,
    /// Its turn about the origin, and then its shift.
    pub(crate) turn_deg: f64,
    pub(crate) shift: Point,
}

/// The box around `hull` after a turn about the origin.
pub(crate) fn turned_bounds(hull: &[Point], turn_deg: f64) -> Bounds {
    let frame = Frame::turned(turn_deg);
    Bounds::around(hull.iter().map(|&point| frame.to_plate(point)))
}

/// Half the plate's width and depth, within `margin_mm` of its edge.
pub(crate) fn half_room(plate: Plate, margin_mm: f64) -> Point {
    let half = |mm: f64| (mm - margin_mm + ROUNDING_MM).max(ROUNDING_MM);
    Point::new(half(plate.bounds().max.x), half(plate.bounds().max.y))
}

/// How `hull` fits at `turn_deg`, if it keeps `margin_mm` from the plate's edge.
pub(crate) fn at_turn(hull: &[Point], turn_deg: f64, plate: Plate, margin_mm: f64) -> Fit {
    let room = half_room(plate, margin_mm);
    if let Plate::Round { .. } = plate {
        let (center, radius_mm) = enclosing_circle(hull);
        return Fit {
            ratio: radius_mm / room.x,
            turn_deg,
            shift: -Frame::turned(turn_deg).to_plate(center),
        };
    }
    let bounds = turned_bounds(hull, turn_deg);
    let ratio = f64::max(bounds.size().x / room.x, bounds.size().y / room.y) / 2.0;
    Fit { ratio, turn_deg, shift: -bounds.center() }
}

/// The same at the turn that leaves the most room, or at any that leaves plenty.
pub(crate) fn tightest(hull: &[Point], plate: Plate, margin_mm: f64) -> Fit {
    let at = |turn_deg: f64| at_turn(hull, turn_deg, plate, margin_mm);
    let better = |a: Fit, b: Fit| if b.ratio < a.ratio { b } else { a };
    let mut best = at(0.0);
    if matches!(plate, Plate::Round { .. }) || best.ratio < 0.9 {
        return best;
    }
    best = (1..60).map(|step| at(3.0 * f64::from(step))).fold(best, better);
    let mut step_deg = 1.5;
    // No turn between two that were tried can be a tenth better than both.
    while step_deg > 1e-6 && (0.9..1.1).contains(&best.ratio) {
        let around = [-step_deg, step_deg].map(|by| ((best.turn_deg + by) * 1e6).round() / 1e6);
        best = around.into_iter().map(at).fold(best, better);
        step_deg /= 2.0;
    }
    best
}

/// The centre and radius of the least circle around `points`, by Welzl's method.
fn enclosing_circle(points: &[Point]) -> (Point, f64) {
    // Points that come in their order along a ring are its slowest case.
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_unstable_by_key(|index| index.reverse_bits());
    let points: Vec<Point> = order.into_iter().map(|index| points[index]).collect();
    let mut circle = (points[0], 0.0);
    let is_outside =
        |point: Point, (center, radius): (Point, f64)| point.distance(center) > radius + 1e-7;
    for (i, &a) in points.iter().enumerate() {
        if !is_outside(a, circle) {
            continue;
        }
        circle = (a, 0.0);
        for (j, &b) in points[..i].iter().enumerate() {
            if !is_outside(b, circle) {
                continue;
            }
            circle = (a.lerp(b, 0.5), a.distance(b) / 2.0);
            for &c in &points[..j] {
                if is_outside(c, circle) {
                    let (u, v) = (b - a, c - a);
                    let offset = (v * u.dot(u) - u * v.dot(v)).left() * (-0.5 / u.cross(v));
                    circle = (a + offset, offset.length());
                }
            }
        }
    }
    circle
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_bar_fits_a_square_plate_on_its_diagonal() {
        let bar = Bounds { min: Point::new(0.0, 0.0), max: Point::new(130.0, 10.0) }.corners();
        let fit = tightest(&bar, Plate::Rectangle { size_mm: Point::new(100.0, 100.0) }, 0.0);
        assert!((fit.ratio - 1.4 / 2f64.sqrt()).abs() < 1e-5 && fit.turn_deg % 90.0 == 45.0);
    }

    #[test]
    fn the_circle_around_an_acute_triangle_passes_through_its_corners() {
        let corners = [Point::new(1.0, 1.0), Point::new(7.0, 1.0), Point::new(4.0, 10.0)];
        let (center, radius_mm) = enclosing_circle(&corners);
        assert!(center.distance(Point::new(4.0, 5.0)) < 1e-9 && (radius_mm - 5.0).abs() < 1e-9);
    }
}
