//! The solid area of a layer.

use crate::{Bounds, Point, Segment};

/// A closed loop. The last point joins the first and does not repeat it.
pub type Ring = Vec<Point>;

/// The edges of a closed loop, starting at its first point.
#[inline]
pub fn edges(ring: &[Point]) -> impl Iterator<Item = Segment> + '_ {
    let closing = ring.last().map(|&last| Segment::new(last, ring[0]));
    ring.windows(2).map(|pair| Segment::new(pair[0], pair[1])).chain(closing)
}

/// The area inside a loop: positive if it runs anticlockwise.
pub fn signed_area_mm2(ring: &[Point]) -> f64 {
    let Some(&origin) = ring.first() else { return 0.0 };
    edges(ring).map(|edge| (edge.from - origin).cross(edge.to - origin)).sum::<f64>() / 2.0
}

/// The length around a loop.
pub fn ring_length_mm(ring: &[Point]) -> f64 {
    edges(ring).map(Segment::length_mm).sum()
}

/// The length of an open path.
pub fn path_length_mm(path: &[Point]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// Whether a loop surrounds `point`. A point on the loop may count either way.
pub fn ring_contains(ring: &[Point], point: Point) -> bool {
    let straddling = edges(ring).filter(|edge| (edge.from.y > point.y) != (edge.to.y > point.y));
    let to_the_right =
        |edge: &Segment| (edge.step().cross(point - edge.from) > 0.0) == (edge.to.y > edge.from.y);
    straddling.filter(to_the_right).count() % 2 == 1
}

/// One connected area. The solid lies to the left of every edge.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polygon {
    /// The outer ring, anticlockwise, then the holes, clockwise. Rings may touch but not cross.
    pub rings: Vec<Ring>,
}

impl Polygon {
    /// The edges of all its rings.
    pub fn edges(&self) -> impl Iterator<Item = Segment> + '_ {
        self.rings.iter().flat_map(|ring| edges(ring))
    }

    /// Its area, less the holes.
    pub fn area_mm2(&self) -> f64 {
        self.rings.iter().map(|ring| signed_area_mm2(ring)).sum()
    }

    /// The length of all its rings.
    pub fn perimeter_mm(&self) -> f64 {
        self.rings.iter().map(|ring| ring_length_mm(ring)).sum()
    }

    /// Whether it is no wider, on average, than `width_mm`.
    pub fn is_sliver(&self, width_mm: f64) -> bool {
        2.0 * self.area_mm2() <= width_mm * self.perimeter_mm()
    }

    /// The least box around it.
    pub fn bounds(&self) -> Bounds {
        self.rings.first().map_or(Bounds::EMPTY, |outer| Bounds::around(outer.iter().copied()))
    }

    /// Whether `point` is inside. A point on an edge may count either way.
    pub fn contains(&self, point: Point) -> bool {
        self.rings.iter().fold(false, |inside, ring| inside != ring_contains(ring, point))
    }

    /// The same polygon with every point moved by `map`, which must not mirror.
    pub fn map(&self, map: impl Fn(Point) -> Point) -> Self {
        Self {
            rings: self.rings.iter().map(|ring| ring.iter().map(|&p| map(p)).collect()).collect(),
        }
    }
}

impl From<Bounds> for Polygon {
    fn from(bounds: Bounds) -> Self {
        Self { rings: vec![bounds.corners().to_vec()] }
    }
}

/// Polygons that do not overlap: a part's section, or any region cut from one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outline {
    /// Its connected areas.
    pub polygons: Vec<Polygon>,
}

impl Outline {
    /// Whether it has no area at all.
    pub fn is_empty(&self) -> bool {
        self.polygons.is_empty()
    }

    /// The rings of all its polygons.
    pub fn rings(&self) -> impl Iterator<Item = &Ring> {
        self.polygons.iter().flat_map(|polygon| &polygon.rings)
    }

    /// Its area.
    pub fn area_mm2(&self) -> f64 {
        self.polygons.iter().fold(0.0, |sum, polygon| sum + polygon.area_mm2())
    }

    /// The least box around it.
    pub fn bounds(&self) -> Bounds {
        self.polygons.iter().map(Polygon::bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// Whether `point` is inside. A point on an edge may count either way.
    pub fn contains(&self, point: Point) -> bool {
        self.polygons.iter().any(|polygon| polygon.contains(point))
    }
}

impl From<Polygon> for Outline {
    fn from(polygon: Polygon) -> Self {
        Self { polygons: vec![polygon] }
    }
}

impl FromIterator<Polygon> for Outline {
    fn from_iter<I: IntoIterator<Item = Polygon>>(polygons: I) -> Self {
        Self { polygons: polygons.into_iter().collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_is_outside_and_takes_area() {
        let square = |half: f64| Bounds::around([Point::default()]).grown(half).corners().to_vec();
        let hole = square(1.0).into_iter().rev().collect();
        let frame = Polygon { rings: vec![square(2.0), hole] };
        assert_eq!((frame.area_mm2(), frame.perimeter_mm()), (12.0, 24.0));
        assert!(frame.contains(Point::new(-1.5, 1.0)));
        assert!(!frame.contains(Point::new(0.5, 0.5)));
        assert!(!frame.contains(Point::new(-2.5, 0.0)));
    }
}
