//! A shape that is given as slices, each of which reaches down to the one below.

use meltpath_scan_model::{Outline, Point, Ring};

use crate::mesh::{Vertex, from_above};
use crate::region;
use crate::transform::Transform;

#[derive(Clone, Debug, Default)]
pub(crate) struct Slice {
    pub(crate) bottom: f64,
    pub(crate) top: f64,
    /// Anticlockwise around metal.
    pub(crate) rings: Vec<Ring>,
    /// Walls of no thickness, which supports have.
    pub(crate) paths: Vec<Vec<Point>>,
}

/// Slices from the lowest up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stack {
    pub(crate) slices: Vec<Slice>,
}

impl Stack {
    pub(super) fn corners(&self) -> impl Iterator<Item = Vertex> + Clone + '_ {
        self.slices.iter().flat_map(|slice| {
            let points = slice.rings.iter().chain(&slice.paths).flatten();
            points.flat_map(|at| [slice.bottom, slice.top].map(|z| [at.x, at.y, z]))
        })
    }

    /// `frame` keeps the slices level.
    pub(super) fn section(&self, frame: &Transform, z_mm: f64) -> (Outline, Vec<Vec<Point>>) {
        let height = (z_mm - frame.0[3][2]) / frame.0[2][2];
        let slice = self.slices.get(self.slices.partition_point(|slice| slice.top < height));
        let Some(slice) = slice.filter(|slice| slice.bottom < height) else {
            return Default::default();
        };
        let place = |at: &Point| from_above(frame.apply([at.x, at.y, height]));
        let placed = |lines: &[Vec<Point>]| -> Vec<Vec<Point>> {
            lines.iter().map(|line| line.iter().map(place).collect()).collect()
        };
        (region::fill_non_zero(&placed(&slice.rings)), placed(&slice.paths))
    }
}
