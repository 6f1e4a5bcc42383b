//! Points, segments, boxes and turned frames in the plane of a layer.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// A place or a direction in a layer, in millimetres from the plate's centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// To the right.
    pub x: f64,
    /// To the back.
    pub y: f64,
}

impl Point {
    /// The point (`x`, `y`).
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The unit vector at `angle_deg` from +x: exact at right angles, and the same on every platform.
    pub fn direction(angle_deg: f64) -> Self {
        match angle_deg.rem_euclid(360.0) {
            0.0 => Self::new(1.0, 0.0),
            90.0 => Self::new(0.0, 1.0),
            180.0 => Self::new(-1.0, 0.0),
            270.0 => Self::new(0.0, -1.0),
            other => {
                let (sin, cos) = libm::sincos(other.to_radians());
                Self::new(cos, sin)
            }
        }
    }

    /// The scalar product.
    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive when `other` points to the left of `self`.
    #[inline]
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// The distance from the origin.
    #[inline]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The distance to `other`.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        (other - self).length()
    }

    /// The same direction with length 1. The zero vector stays zero.
    #[inline]
    pub fn unit(self) -> Self {
        let length = self.length();
        if length > 0.0 { self * (1.0 / length) } else { self }
    }

    /// Turned a quarter anticlockwise.
    #[inline]
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// The point `share` of the way to `other`.
    #[inline]
    pub fn lerp(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }

    /// Both coordinates through [`tidy`].
    #[inline]
    pub fn tidy(self) -> Self {
        Self::new(tidy(self.x), tidy(self.y))
    }

    /// Orders by x, then y.
    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.x.total_cmp(&other.x).then(self.y.total_cmp(&other.y))
    }
}

/// Rounds to nine decimals, so that 3 × 0.1 is written as 0.3. Never returns −0.
#[inline]
pub fn tidy(value: f64) -> f64 {
    // Adding and taking away 1.5 × 2^52 rounds to a whole number without a library call.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    if value.abs() < 1e6 { ((value * 1e9 + ROUNDER) - ROUNDER) / 1e9 } else { value }
}

impl Add for Point {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Neg for Point {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({:.3}, {:.3}) mm", self.x, self.y)
    }
}

/// A straight piece with a direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    /// Where it starts.
    pub from: Point,
    /// Where it ends.
    pub to: Point,
}

impl Segment {
    /// The segment from `from` to `to`.
    pub const fn new(from: Point, to: Point) -> Self {
        Self { from, to }
    }

    /// The step from its start to its end.
    #[inline]
    pub fn step(self) -> Point {
        self.to - self.from
    }

    /// Its length.
    #[inline]
    pub fn length_mm(self) -> f64 {
        self.step().length()
    }

    /// Its midpoint.
    #[inline]
    pub fn middle(self) -> Point {
        self.from.lerp(self.to, 0.5)
    }

    /// The same piece, run the other way.
    #[inline]
    pub fn reversed(self) -> Self {
        Self::new(self.to, self.from)
    }

    /// How far along it, from 0 to 1, its nearest point to `point` lies.
    #[inline]
    pub fn nearest_share(self, point: Point) -> f64 {
        let step = self.step();
        let square = step.dot(step);
        if square > 0.0 { ((point - self.from).dot(step) / square).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The distance from `point` to the nearest point of the segment.
    #[inline]
    pub fn distance(self, point: Point) -> f64 {
        point.distance(self.from.lerp(self.to, self.nearest_share(point)))
    }
}

/// A box square to the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lower left corner.
    pub min: Point,
    /// The upper right corner.
    pub max: Point,
}

impl Bounds {
    /// Holds no point; adding one gives that point's box.
    pub const EMPTY: Self = Self {
        min: Point::new(f64::INFINITY, f64::INFINITY),
        max: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The least box around `points`.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    /// The least box around this one and `point`.
    #[inline]
    pub fn with(self, point: Point) -> Self {
        self.union(Self { min: point, max: point })
    }

    /// The least box around both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        // Plain comparisons compile to one instruction each; `f64::min` also looks for NaN.
        let least = |a: f64, b: f64| if b < a { b } else { a };
        let most = |a: f64, b: f64| if b > a { b } else { a };
        Self {
            min: Point::new(least(self.min.x, other.min.x), least(self.min.y, other.min.y)),
            max: Point::new(most(self.max.x, other.max.x), most(self.max.y, other.max.y)),
        }
    }

    /// Whether it holds no point.
    pub fn is_empty(self) -> bool {
        self.min.x > self.max.x
    }

    /// Its width and height.
    pub fn size(self) -> Point {
        self.max - self.min
    }

    /// Its centre.
    pub fn center(self) -> Point {
        self.min.lerp(self.max, 0.5)
    }

    /// Wider by `margin_mm` on every side.
    pub fn grown(self, margin_mm: f64) -> Self {
        let margin = Point::new(margin_mm, margin_mm);
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Whether the two share a point.
    #[inline]
    pub fn meets(self, other: Self) -> bool {
        // No side is decided first, since a processor cannot guess which will fail.
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    /// Whether `point` lies in it or on its edge.
    #[inline]
    pub fn contains(self, point: Point) -> bool {
        self.meets(Self { min: point, max: point })
    }

    /// Its corners, anticlockwise from the lower left.
    pub fn corners(self) -> [Point; 4] {
        [self.min, Point::new(self.max.x, self.min.y), self.max, Point::new(self.min.x, self.max.y)]
    }
}

/// Axes through the plate's origin, turned anticlockwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// The frame's x axis, as a unit vector on the plate.
    pub along: Point,
}

impl Frame {
    /// The frame whose x axis points at `angle_deg`.
    pub fn turned(angle_deg: f64) -> Self {
        Self { along: Point::direction(angle_deg) }
    }

    /// The frame's y axis, as a unit vector on the plate.
    pub fn across(self) -> Point {
        self.along.left()
    }

    /// Turned a further quarter anticlockwise.
    pub fn quarter_turned(self) -> Self {
        Self { along: self.across() }
    }

    /// A point of the plate, in this frame.
    #[inline]
    pub fn to_local(self, point: Point) -> Point {
        Point::new(self.along.dot(point), self.along.cross(point))
    }

    /// A point of this frame, on the plate.
    #[inline]
    pub fn to_plate(self, point: Point) -> Point {
        self.along * point.x + self.along.left() * point.y
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn right_angles_are_exact() {
        assert_eq!(Point::direction(450.0), Point::new(0.0, 1.0));
        assert_eq!(Point::direction(-180.0), Point::new(-1.0, 0.0));
        assert!(Point::direction(60.0).distance(Point::new(0.5, 0.75f64.sqrt())) < 1e-15);
    }

    #[test]
    fn tidy_removes_binary_noise_and_negative_zero() {
        assert_eq!(tidy(3.0 * 0.1), 0.3);
        assert!(tidy(-1e-12).is_sign_positive());
        assert_eq!(tidy(1e300), 1e300);
    }

    #[test]
    fn a_frame_turns_anticlockwise() {
        let frame = Frame::turned(90.0);
        assert_eq!(frame.to_plate(Point::new(2.0, 1.0)), Point::new(-1.0, 2.0));
        assert_eq!(frame.to_local(Point::new(-1.0, 2.0)), Point::new(2.0, 1.0));
    }
}
