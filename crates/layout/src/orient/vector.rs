//! Points and directions in space, and the angles that turn a direction upward.

use std::ops::{Add, Mul, Neg, Sub};

use meltpath_scan_model::Point;
use meltpath_slicing_geometry::Vertex;

/// The fractional parts of its multiples are spread as evenly as any can be.
pub(super) const GOLDEN: f64 = 0.618_033_988_749_894_9;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Vector(pub(super) Vertex);

impl Vector {
    pub(super) const Z: Self = Self([0.0, 0.0, 1.0]);

    #[inline]
    pub(super) fn dot(self, Self([x, y, z]): Self) -> f64 {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline]
    pub(super) fn cross(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    #[inline]
    pub(super) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// A vector of no length stays as it is.
    #[inline]
    pub(super) fn unit(self) -> Self {
        let length = self.length();
        if length > 0.0 { self * (1.0 / length) } else { self }
    }

    /// Two unit vectors that make right-handed axes with this unit vector as the third.
    pub(super) fn across(self) -> [Self; 2] {
        let other = if self.0[1].abs() < 0.9 { Self([0.0, 1.0, 0.0]) } else { Self::Z };
        let first = other.cross(self).unit();
        [first, self.cross(first)]
    }

    /// This unit vector, tipped by `angle_deg` toward the side at `bearing_deg`.
    pub(super) fn tipped(self, angle_deg: f64, bearing_deg: f64) -> Self {
        let ([x, y], side) = (self.across(), Point::direction(bearing_deg));
        let tip = Point::direction(angle_deg);
        (self * tip.x + (x * side.x + y * side.y) * tip.y).unit()
    }

    /// Whether two unit vectors are less than `angle_deg` apart.
    pub(super) fn is_within(self, angle_deg: f64, other: Self) -> bool {
        self.dot(other) > cos_deg(angle_deg)
    }

    /// A key that sorts unit vectors so that like ones mostly follow each other.
    pub(super) fn order_key(self) -> u32 {
        let [x, y, z] = self.0;
        let cell = |part: f64| (part * 31.7 + 32.3) as u32;
        let (x, y, z) = (cell(x), cell(y), cell(z));
        let bits = |bit: u32| (x >> bit & 1) << 2 | (y >> bit & 1) << 1 | z >> bit & 1;
        (0..6).fold(0, |key, bit| key | bits(bit) << (3 * bit))
    }

    /// The `rotate_deg` that makes this unit vector point up, with `decimals` decimals.
    pub(super) fn upright_deg(self, decimals: i32) -> [f64; 3] {
        let [x, y, z] = self.0;
        let side = libm::hypot(y, z);
        let about_x = if side < 1e-7 { 0.0 } else { libm::atan2(y, z) };
        let factor = libm::pow(10.0, f64::from(decimals));
        let rounded = |radians: f64| {
            // Single precision leaves a face that was drawn at a whole angle this far off it.
            let (exact, whole) = (radians.to_degrees(), radians.to_degrees().round());
            let near = if (exact - whole).abs() < 5e-5 { whole } else { exact };
            let angle = (near * factor).round() / factor + 0.0;
            if angle == -180.0 { 180.0 } else { angle }
        };
        [rounded(about_x), rounded(libm::atan2(-x, side)), 0.0]
    }

    /// The direction that `rotate_deg` makes point up.
    pub(super) fn raised_by([about_x, about_y, _]: [f64; 3]) -> Self {
        let (a, b) = (Point::direction(about_x), Point::direction(about_y));
        Self([-b.y, a.y * b.x, a.x * b.x])
    }
}

pub(super) fn cos_deg(angle_deg: f64) -> f64 {
    Point::direction(angle_deg).x
}

/// The triangle's normal, as long as twice its area.
#[inline]
pub(super) fn normal([a, b, c]: [Vector; 3]) -> Vector {
    (b - a).cross(c - a)
}

/// `count` directions, spread evenly over the sphere along a spiral.
pub(super) fn even_directions(count: usize) -> impl Iterator<Item = Vector> {
    (0..count).map(move |index| {
        let z = 1.0 - (2 * index + 1) as f64 / count as f64;
        let side = Point::direction(360.0 * GOLDEN * index as f64) * (1.0 - z * z).sqrt();
        Vector([side.x, side.y, z])
    })
}

impl Add for Vector {
    type Output = Self;
    #[inline]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

impl Neg for Vector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}
