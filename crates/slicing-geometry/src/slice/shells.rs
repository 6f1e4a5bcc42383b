//! Tells an inside-out shell from a cavity.
//!
//! Both have a negative volume. A cavity lies wholly within other material; a shell that sticks out
//! anywhere is a body, and would cut a hole wherever it overlaps another.

use std::cell::OnceCell;

use super::height_index::HeightIndex;
use super::patches::Patches;
use super::{Flaw, FlawKind, ON_PLANE_MM, trace};
use crate::box_tree::BoxTree;
use crate::mesh::{Extent, Mesh, Vertex, length, normal, plus_scaled};

/// Faces spread over a shell that are tested, beside the six at its extremes.
const SPREAD_SAMPLES: usize = 24;

/// How far inside its own shell a sample lies, so that a cavity may touch the outer wall.
const SAMPLE_DEPTH_MM: f64 = 0.001;

/// Only a shell of this many times another's volume can surround it; a copy of it, rounded, cannot.
const LARGER: f64 = 1.001;

/// Marks the inside-out shells as reversed, along with the cavities within them.
pub(super) fn turn_right_side_out(mesh: &Mesh, patches: &mut Patches) -> Vec<Flaw> {
    let mut shells: Vec<usize> =
        (0..patches.list.len()).filter(|&patch| patches.list[patch].is_shell()).collect();
    if shells.iter().all(|&shell| patches.list[shell].volume_mm3() > 0.0) {
        return Vec::new();
    }
    let size = |shell: &usize| patches.list[*shell].volume_mm3().abs();
    shells.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut triangles: Vec<Vec<u32>> = vec![Vec::new(); patches.list.len()];
    for (triangle, &patch) in (0..).zip(&patches.of_triangle) {
        triangles[patch as usize].push(triangle);
    }

    // What is no shell by itself may still surround one, together with the rest of its kind.
    let is_loose =
        |patch: &usize| !patches.list[*patch].is_shell() && !patches.list[*patch].is_sheet;
    let loose = HeightIndex::new(
        mesh,
        (0..triangles.len()).filter(is_loose).flat_map(|patch| triangles[patch].iter().copied()),
    );
    let indices: Vec<OnceCell<HeightIndex>> = triangles.iter().map(|_| OnceCell::new()).collect();
    let boxes: Vec<(f64, Extent)> =
        shells.iter().map(|shell| (size(shell), patches.list[*shell].extent)).collect();
    let tree = BoxTree::new(boxes.iter().enumerate().map(|(rank, own)| (own.1.plan, rank)));

    // Largest first, so that whatever surrounds a shell is settled before it.
    let mut flaws = Vec::new();
    for (&shell, &(size_mm3, extent)) in shells.iter().zip(&boxes) {
        let volume = patches.list[shell].volume_mm3();
        if volume > 0.0 && flaws.is_empty() {
            continue;
        }
        let near = tree.meeting(extent.plan).into_iter().filter(|&rank| {
            let (other_mm3, other) = boxes[rank];
            other_mm3 > LARGER * size_mm3
                && other.bottom <= extent.top
                && extent.bottom <= other.top
        });
        let index_of = |other: usize| {
            indices[other].get_or_init(|| HeightIndex::new(mesh, triangles[other].iter().copied()))
        };
        let around: Vec<&HeightIndex> =
            near.map(|rank| index_of(shells[rank])).chain([&loose]).collect();
        let mut surroundings = samples(mesh, &triangles[shell], volume.signum())
            .map(|sample| surrounding(mesh, &around, patches, sample));
        let enclosed = surroundings.next().flatten().filter(|_| surroundings.all(|s| s.is_some()));
        let patch = &mut patches.list[shell];
        patch.reversed = enclosed.unwrap_or(volume < 0.0);
        if patch.reversed && enclosed.is_none() {
            flaws.push(Flaw { kind: FlawKind::InsideOut, extent });
        }
    }
    flaws
}

/// Points just inside a shell. `outward` is 1 if its normals point out, and −1 if they point in.
fn samples<'a>(
    mesh: &'a Mesh,
    triangles: &'a [u32],
    outward: f64,
) -> impl Iterator<Item = Vertex> + 'a {
    let corners = |triangle: &u32| mesh.corners_of(*triangle as usize);
    let near_corner = move |corners: [Vertex; 3], weights: [f64; 3]| {
        let on_face = (0..3).fold([0.0; 3], |sum, i| plus_scaled(sum, corners[i], weights[i]));
        let normal = normal(corners);
        let size = length(normal);
        (size > 0.0).then(|| plus_scaled(on_face, normal, -outward * SAMPLE_DEPTH_MM / size))
    };
    let extremes = (0..6).filter_map(move |side| {
        let reach = |vertex: Vertex| vertex[side / 2] * if side % 2 == 0 { 1.0 } else { -1.0 };
        let all = triangles.iter().map(corners).flat_map(|c| [(c, 0), (c, 1), (c, 2)]);
        let (corners, far) = all.max_by(|a, b| reach(a.0[a.1]).total_cmp(&reach(b.0[b.1])))?;
        near_corner(corners, [0, 1, 2].map(|i| if i == far { 0.998 } else { 0.001 }))
    });
    let spread = triangles.iter().step_by(triangles.len().div_ceil(SPREAD_SAMPLES));
    extremes.chain(spread.filter_map(move |t| near_corner(corners(t), [1.0 / 3.0; 3])))
}

/// If the point is inside the triangles `around` it: whether they were inside out.
fn surrounding(
    mesh: &Mesh,
    around: &[&HeightIndex],
    patches: &Patches,
    [x, y, z]: Vertex,
) -> Option<bool> {
    // Winding numbers by a ray to each side, as one of them may pass through a tear.
    let (mut as_stored, mut as_settled) = ([0; 2], [0; 2]);
    for triangle in around.iter().flat_map(|index| index.near(z - ON_PLANE_MM)) {
        let Some(cut) = trace::cut(mesh, triangle, z) else {
            continue;
        };
        if (cut.from.y > y) != (cut.to.y > y) {
            let at = cut.from.lerp(cut.to, (y - cut.from.y) / (cut.to.y - cut.from.y));
            let on_right = at.x > x;
            let turn = if (cut.to.y > y) == on_right { 1 } else { -1 };
            as_stored[usize::from(on_right)] += turn;
            as_settled[usize::from(on_right)] +=
                if patches.of(triangle).reversed { -turn } else { turn };
        }
    }
    let side = (0..2).find(|&side| as_settled[side] != 0)?;
    Some(as_stored[side] * as_settled[side] < 0)
}
