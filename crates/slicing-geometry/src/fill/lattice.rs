//! The points of a lattice that lie in a region.

use std::ops::RangeInclusive;

use meltpath_scan_model::{Frame, Outline, Point, Run, Segment};

use super::hatch::x_at;

/// Far below any beam's diameter, far above the snapping grid's error.
const ON_EDGE_MM: f64 = 1e-4;

/// A lattice through the plate's origin, so that neighbouring regions line up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    /// Its axes.
    pub frame: Frame,
    /// The positive distance between points along each axis.
    pub spacing_mm: Point,
    /// Whether the odd rows lie half a step further along.
    pub is_staggered: bool,
}

impl Lattice {
    /// Rows and columns at right angles.
    pub fn rectangular(frame: Frame, spacing_mm: Point) -> Self {
        Self { frame, spacing_mm, is_staggered: false }
    }

    /// Staggered rows, √3/2 of `spacing_mm.y` apart. If both spacings are equal, each point has six
    /// neighbours at that distance.
    pub fn hexagonal(frame: Frame, spacing_mm: Point) -> Self {
        let spacing_mm = Point::new(spacing_mm.x, spacing_mm.y * 0.75f64.sqrt());
        Self { frame, spacing_mm, is_staggered: true }
    }

    /// How many steps the points of `row` lie beyond their columns: a half, or none.
    #[inline]
    pub fn stagger(self, row: i32) -> f64 {
        if self.is_staggered && row & 1 == 1 { 0.5 } else { 0.0 }
    }

    /// The place of a lattice point along the lattice's own axes.
    #[inline]
    pub fn local(self, column: i32, row: i32) -> Point {
        let steps = f64::from(column) + self.stagger(row);
        Point::new(steps * self.spacing_mm.x, f64::from(row) * self.spacing_mm.y)
    }

    /// The columns of the points of `row` that lie from `low_mm` to `high_mm` along it.
    pub fn columns(self, row: i32, low_mm: f64, high_mm: f64) -> RangeInclusive<i32> {
        let [low, high] = [low_mm, high_mm].map(|mm| mm / self.spacing_mm.x - self.stagger(row));
        low.ceil() as i32..=high.floor() as i32
    }

    /// The rows that lie from `low_mm` to `high_mm` across the lattice.
    pub fn rows(self, low_mm: f64, high_mm: f64) -> RangeInclusive<i32> {
        (low_mm / self.spacing_mm.y).ceil() as i32..=(high_mm / self.spacing_mm.y).floor() as i32
    }

    /// The place of a lattice point on the plate.
    #[inline]
    pub fn point(self, column: i32, row: i32) -> Point {
        self.frame.to_plate(self.local(column, row)).tidy()
    }

    /// The points inside `region`, row by row, each once.
    ///
    /// A point within 0.1 µm of the edge counts as inside. A region thinner than the spacing may
    /// hold none.
    pub fn runs(self, region: &Outline) -> Vec<Run> {
        self.runs_and_edge(region).0
    }

    /// The [`Self::runs`], and those of their points that lie on the edge, which a neighbouring region
    /// may claim too.
    pub fn runs_and_edge(self, region: &Outline) -> (Vec<Run>, Vec<Run>) {
        let (mut runs, mut crossings) = (Vec::new(), Vec::new());
        for edge in region.polygons.iter().flat_map(|polygon| polygon.edges()) {
            let edge = Segment::new(self.frame.to_local(edge.from), self.frame.to_local(edge.to));
            let (bottom, top) = (edge.from.y.min(edge.to.y), edge.from.y.max(edge.to.y));
            for row in self.rows(bottom - ON_EDGE_MM, top + ON_EDGE_MM) {
                let y = f64::from(row) * self.spacing_mm.y;
                if bottom <= y && y < top {
                    crossings.push((row, x_at(edge, y)));
                }
                let [a, b] = if bottom == top {
                    [edge.from.x, edge.to.x]
                } else {
                    [x_at(edge, y - ON_EDGE_MM), x_at(edge, y + ON_EDGE_MM)]
                };
                let mut on_edge = self
                    .columns(row, a.min(b) - ON_EDGE_MM, a.max(b) + ON_EDGE_MM)
                    .filter(|&i| edge.distance(self.local(i, row)) <= ON_EDGE_MM);
                if let Some(first) = on_edge.next() {
                    runs.push(Run { row, first, last: on_edge.next_back().unwrap_or(first) });
                }
            }
        }
        let on_edge = Run::merged(runs.clone());
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for pair in crossings.chunks_exact(2) {
            let (first, last) = self.columns(pair[0].0, pair[0].1, pair[1].1).into_inner();
            runs.extend((first <= last).then_some(Run { row: pair[0].0, first, last }));
        }
        (Run::merged(runs), on_edge)
    }
}
