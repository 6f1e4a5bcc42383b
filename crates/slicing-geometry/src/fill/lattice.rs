//! The points of a lattice that lie in a region.

use meltpath_scan_model::{Frame, Outline, Point, Run, Segment};

use super::hatch::x_at;

/// Far below any beam's diameter, far above the snapping grid's error.
const ON_EDGE_MM: f64 = 1e-4;

/// A rectangular lattice through the plate's origin, so that neighbouring regions line up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    /// Its axes.
    pub frame: Frame,
    /// The positive distance between points along each axis.
    pub spacing_mm: Point,
}

impl Lattice {
    /// The place of a lattice point on the plate.
    #[inline]
    pub fn point(self, column: i32, row: i32) -> Point {
        let local =
            Point::new(f64::from(column) * self.spacing_mm.x, f64::from(row) * self.spacing_mm.y);
        self.frame.to_plate(local).tidy()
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
        let indices = |low: f64, high: f64, step: f64| {
            (low / step).ceil() as i32..=(high / step).floor() as i32
        };
        let Point { x: across, y: between } = self.spacing_mm;
        let (mut runs, mut crossings) = (Vec::new(), Vec::new());
        for edge in region.polygons.iter().flat_map(|polygon| polygon.edges()) {
            let edge = Segment::new(self.frame.to_local(edge.from), self.frame.to_local(edge.to));
            let (bottom, top) = (edge.from.y.min(edge.to.y), edge.from.y.max(edge.to.y));
            for row in indices(bottom - ON_EDGE_MM, top + ON_EDGE_MM, between) {
                let y = f64::from(row) * between;
                if bottom <= y && y < top {
                    crossings.push((row, x_at(edge, y)));
                }
                let [a, b] = if bottom == top {
                    [edge.from.x, edge.to.x]
                } else {
                    [x_at(edge, y - ON_EDGE_MM), x_at(edge, y + ON_EDGE_MM)]
                };
                let mut on_edge = indices(a.min(b) - ON_EDGE_MM, a.max(b) + ON_EDGE_MM, across)
                    .filter(|&i| edge.distance(Point::new(f64::from(i) * across, y)) <= ON_EDGE_MM);
                if let Some(first) = on_edge.next() {
                    runs.push(Run { row, first, last: on_edge.next_back().unwrap_or(first) });
                }
            }
        }
        let on_edge = Run::merged(runs.clone());
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for pair in crossings.chunks_exact(2) {
            let (first, last) = indices(pair[0].1, pair[1].1, across).into_inner();
            runs.extend((first <= last).then_some(Run { row: pair[0].0, first, last }));
        }
        (Run::merged(runs), on_edge)
    }
}
