//! Level hairline cracks, as between two stacked shells. A plane within one would cut nothing.

use meltpath_scan_model::HAIRLINE_MM;

use super::ON_PLANE_MM;
use super::patches::Patches;
use super::topology::{Twins, end_vertices};
use crate::mesh::{Mesh, normal};

/// The heights at which material may end, and those at which it may start, each sorted.
pub(super) struct LevelCracks {
    tops: Vec<f64>,
    bottoms: Vec<f64>,
}

impl LevelCracks {
    pub(super) fn new(mesh: &Mesh, twins: &Twins, patches: &Patches) -> Self {
        let (mut tops, mut bottoms) = (Vec::new(), Vec::new());
        let mut add = |heights: &[f64], is_top: bool| {
            let (low, high) = heights
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), &z| (low.min(z), high.max(z)));
            match high - low <= HAIRLINE_MM {
                true if is_top => tops.push(low),
                true => bottoms.push(high),
                false => {}
            }
        };
        for (triangle, corners) in mesh.corners().enumerate() {
            if corners[1..].iter().all(|corner| (corner[2] - corners[0][2]).abs() <= ON_PLANE_MM) {
                let faces_up = (normal(corners)[2] > 0.0) != patches.of(triangle).reversed;
                add(&corners.map(|corner| corner[2]), faces_up);
            }
        }
        for edge in twins.rim().iter().map(|&edge| edge as usize) {
            let heights = end_vertices(mesh, edge).map(|vertex| vertex[2]);
            add(&heights, mesh.corners_of(edge / 3)[(edge + 2) % 3][2] < heights[0]);
        }
        for heights in [&mut tops, &mut bottoms] {
            heights.sort_by(f64::total_cmp);
            heights.dedup();
        }
        Self { tops, bottoms }
    }

    /// `z_mm`, or the lower side of the crack that it falls in.
    pub(super) fn avoid(&self, z_mm: f64) -> f64 {
        let plane = z_mm - ON_PLANE_MM;
        let above = self.bottoms.get(self.bottoms.partition_point(|&z| z < plane));
        let below = above.and_then(|above| {
            self.tops.get(self.tops.partition_point(|&z| z < above - HAIRLINE_MM))
        });
        below.copied().filter(|&below| below < plane).unwrap_or(z_mm)
    }
}
