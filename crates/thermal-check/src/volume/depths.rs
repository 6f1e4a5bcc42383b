//! The planes of cells, which every level shares.
//!
//! The first plane's nodes lie on the surface, so its cells are half as thick. The planes are a grid
//! step apart as deep as the pool should reach, and then ever farther.

use std::ops::Range;

pub(super) struct Depths {
    /// Of each plane's nodes, and last of the floor, which stays at the preheat.
    pub(super) nodes_mm: Vec<f64>,
    /// Of the top of each plane's cells, and last of the bottom of the lowest.
    pub(super) faces_mm: Vec<f64>,
    pub(super) thickness_mm: Vec<f32>,
    /// One over the distance to the next plane down.
    pub(super) per_gap: Vec<f32>,
}

impl Depths {
    /// After `even` steps of `grid_mm`, each is `growth` times the one before, down to `floor_mm`.
    pub(super) fn new(grid_mm: f64, even: usize, growth: f64, floor_mm: f64) -> Self {
        let mut nodes_mm: Vec<f64> = (0..=even).map(|step| step as f64 * grid_mm).collect();
        let (mut gap_mm, mut depth_mm) = (grid_mm, nodes_mm[even]);
        while depth_mm < floor_mm || nodes_mm.len() < even + 3 {
            gap_mm *= growth;
            depth_mm += gap_mm;
            nodes_mm.push(depth_mm);
        }
        let middles = nodes_mm.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let faces_mm: Vec<f64> = std::iter::once(0.0).chain(middles).collect();
        Self {
            thickness_mm: faces_mm.windows(2).map(|pair| (pair[1] - pair[0]) as f32).collect(),
            per_gap: nodes_mm.windows(2).map(|pair| (1.0 / (pair[1] - pair[0])) as f32).collect(),
            nodes_mm,
            faces_mm,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.thickness_mm.len()
    }

    pub(super) fn span_mm(&self, plane: usize) -> Range<f64> {
        self.faces_mm[plane]..self.faces_mm[plane + 1]
    }

    /// The lowest plane whose nodes are no deeper than `depth_mm` and that has one below it, and how
    /// far it is from there to that one, as a share of at most 1.
    pub(super) fn between(&self, depth_mm: f64) -> (usize, f32) {
        let below = self.nodes_mm.partition_point(|&node| node <= depth_mm * (1.0 + 1e-9));
        let plane = below.clamp(1, self.len() - 1) - 1;
        let share = (depth_mm - self.nodes_mm[plane]) as f32 * self.per_gap[plane];
        (plane, share.clamp(0.0, 1.0))
    }

    /// The share of `plane`'s thickness that lies within `span_mm`.
    pub(super) fn overlap(&self, plane: usize, span_mm: Range<f64>) -> f64 {
        let own = self.span_mm(plane);
        (own.end.min(span_mm.end) - own.start.max(span_mm.start)).max(0.0) / (own.end - own.start)
    }
}
