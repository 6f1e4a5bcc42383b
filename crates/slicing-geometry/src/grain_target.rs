//! Where one layer should freeze equiaxed, and the lattice points in it or near its border.

use std::sync::Arc;

use meltpath_scan_model::runs::{common, points};
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Run, Segment};

use crate::bitmap::Bitmap;
use crate::fill::Lattice;

/// The grain is neither promised nor scored closer than this to the outline, or to the target's border.
pub const MARGIN_MM: f64 = 0.6;

/// Where the metal should freeze equiaxed.
#[derive(Clone)]
pub enum Target {
    /// The bright pixels of a picture, with the box that it fills.
    Picture(Arc<Bitmap>, Bounds),
    /// The section of a mesh.
    Outline(Outline),
}

impl Target {
    /// Those of the points `runs` that lie in it.
    pub fn among(&self, lattice: Lattice, runs: &[Run]) -> Vec<Run> {
        match self {
            Self::Outline(outline) => common(runs, &lattice.runs(outline)),
            Self::Picture(picture, frame) => {
                let mut inside = Vec::new();
                points(runs)
                    .filter(|&(column, row)| picture.holds(*frame, lattice.point(column, row)))
                    .for_each(|(column, row)| Run::push_point(&mut inside, column, row));
                inside
            }
        }
    }

    /// The edges around it.
    pub fn border(&self) -> Box<dyn Iterator<Item = Segment> + '_> {
        match self {
            Self::Outline(outline) => Box::new(outline.polygons.iter().flat_map(Polygon::edges)),
            Self::Picture(picture, frame) => Box::new(picture.border(*frame)),
        }
    }
}

/// `edges`, cut to the length of the margin at most.
pub fn pieces(edges: impl Iterator<Item = Segment>) -> impl Iterator<Item = Segment> {
    edges.flat_map(|edge| {
        let count = (edge.length_mm() / MARGIN_MM).ceil().max(1.0);
        let at = move |index: u32| edge.from.lerp(edge.to, f64::from(index) / count);
        (0..count as u32).map(move |index| Segment::new(at(index), at(index + 1)))
    })
}

/// The column and the row of the lattice point nearest to `point`, within the nearest row.
pub fn nearest(lattice: Lattice, point: Point) -> (i32, i32) {
    let (local, spacing_mm) = (lattice.frame.to_local(point), lattice.spacing_mm);
    let row = (local.y / spacing_mm.y).round() as i32;
    ((local.x / spacing_mm.x - lattice.stagger(row)).round() as i32, row)
}

/// The lattice points closer than the margin to any of `edges`, at least within `bounds`.
pub fn near(lattice: Lattice, edges: impl Iterator<Item = Segment>, bounds: Bounds) -> Vec<Run> {
    /// A point at the margin itself is not near, however it was rounded.
    const REACH_MM: f64 = MARGIN_MM - 1e-6;
    let (mut runs, mut merged) = (Vec::new(), 0);
    let reached = |edge: &Segment| Bounds::around([edge.from, edge.to]).grown(REACH_MM);
    for edge in pieces(edges).filter(|edge| reached(edge).meets(bounds)) {
        let edge = Segment::new(lattice.frame.to_local(edge.from), lattice.frame.to_local(edge.to));
        let Bounds { min, max } = reached(&edge);
        for row in lattice.rows(min.y, max.y) {
            let at = |column: i32| lattice.local(column, row);
            let mut close =
                lattice.columns(row, min.x, max.x).filter(|&x| edge.distance(at(x)) < REACH_MM);
            if let Some(first) = close.next() {
                runs.push(Run { row, first, last: close.next_back().unwrap_or(first) });
            }
        }
        // A photograph has millions of edges.
        if runs.len() > 2 * merged + (1 << 16) {
            runs = Run::merged(runs);
            merged = runs.len();
        }
    }
    Run::merged(runs)
}
