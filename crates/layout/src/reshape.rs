//! The part of a pose that changes a mesh's sections: its scale, and its turns about all three axes.

use meltpath_job::PartFile;
use meltpath_scan_model::{Frame, Point};
use meltpath_slicing_geometry::{Extent, Vertex};

/// A scale, and then turns about the plate's x, y and z, all about one point. Quarter turns are exact.
#[derive(Clone, Copy)]
pub(crate) struct Reshape {
    pivot: Vertex,
    scale: [f64; 3],
    turns: [Frame; 3],
}

impl Reshape {
    /// What `file` asks for, about the centre of its box `drawn`, unless that changes nothing.
    pub(crate) fn new(file: &PartFile, drawn: Extent) -> Option<Self> {
        let scale = file.scale.unwrap_or([1.0; 3]);
        let turns = file.rotate_deg.unwrap_or_default().map(Frame::turned);
        let is_upright = turns.iter().all(|turn| turn.along == Point::new(1.0, 0.0));
        let Point { x, y } = drawn.plan.center();
        let pivot = [x, y, (drawn.bottom + drawn.top) / 2.0];
        (scale != [1.0; 3] || !is_upright).then_some(Self { pivot, scale, turns })
    }

    /// Where a point of the drawing goes.
    pub(crate) fn apply(&self, drawn: Vertex) -> Vertex {
        let mut arm = [0, 1, 2].map(|axis| (drawn[axis] - self.pivot[axis]) * self.scale[axis]);
        for (axis, turn) in self.turns.iter().enumerate() {
            let (first, second) = ((axis + 1) % 3, (axis + 2) % 3);
            let turned = turn.to_plate(Point::new(arm[first], arm[second]));
            (arm[first], arm[second]) = (turned.x, turned.y);
        }
        [0, 1, 2].map(|axis| self.pivot[axis] + arm[axis])
    }

    /// Equal for two that do the same.
    pub(crate) fn key(&self) -> ReshapeKey {
        let [along_x, along_y] =
            [self.turns.map(|turn| turn.along.x), self.turns.map(|turn| turn.along.y)];
        [self.pivot, self.scale, along_x, along_y].map(|three| three.map(|v| (v + 0.0).to_bits()))
    }
}

pub(crate) type ReshapeKey = [[u64; 3]; 4];
