//! Finds the patches that close up into solids only together.
//!
//! Where bodies touch along edges, more than two faces meet, and no patch goes on across such an edge.
//! A side of one body may then be a flat patch of its own, and yet it is no wall.

use hashbrown::HashMap;
use meltpath_scan_model::Groups;

use super::NO_THICKNESS_MM;
use super::topology::{Twins, ends};
use crate::mesh::{Mesh, dot, length, minus, normal};

/// For each of `count` patches, whether it and those that share edges with it enclose a volume without
/// a gap. `of_triangle` gives each triangle's patch.
pub(super) fn enclose_a_volume(
    mesh: &Mesh,
    twins: &Twins,
    of_triangle: &[u32],
    count: usize,
) -> Vec<bool> {
    // For each edge without a twin: one of its patches, and how many more faces run up it than down.
    let (mut groups, mut edges) = (Groups::new(count), HashMap::new());
    for edge in (0..3 * mesh.len()).filter(|&edge| twins.of(edge).is_none()) {
        let ((from, to), patch) = (ends(mesh, edge), of_triangle[edge / 3]);
        let (first, balance) = edges.entry((from.min(to), from.max(to))).or_insert((patch, 0));
        *balance += if from < to { 1 } else { -1 };
        groups.join(*first, patch);
    }
    let (mut volumes_mm3, mut areas_mm2) = (vec![0.0; count], vec![0.0; count]);
    for (corners, &patch) in mesh.corners().zip(of_triangle) {
        let (group, normal) = (groups.leader(patch) as usize, normal(corners));
        volumes_mm3[group] += dot(normal, minus(corners[0], mesh.vertices[0])) / 6.0;
        areas_mm2[group] += length(normal) / 2.0;
    }
    for (patch, _) in edges.into_values().filter(|&(_, balance)| balance != 0) {
        volumes_mm3[groups.leader(patch) as usize] = 0.0;
    }
    let is_solid =
        |group: usize| 2.0 * f64::abs(volumes_mm3[group]) > NO_THICKNESS_MM * areas_mm2[group];
    (0..count as u32).map(|patch| is_solid(groups.leader(patch) as usize)).collect()
}
