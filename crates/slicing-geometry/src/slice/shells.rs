//! Tells an inside-out shell from a cavity, and finds the cavity that was drawn as a body.
//!
//! The first two have a negative volume. A cavity lies wholly within other material; a shell that sticks out
//! anywhere is a body, and would cut a hole wherever it overlaps another.

use std::cell::OnceCell;

use meltpath_scan_model::Bounds;

use super::height_index::HeightIndex;
use super::patches::{Patch, Patches};
use super::{Flaw, FlawKind, ON_PLANE_MM, trace};
use crate::box_tree::BoxTree;
use crate::mesh::{Extent, Mesh, Vertex, length, normal, plus_scaled};

/// Faces spread over a shell that are tested, beside the six at its extremes.
const SPREAD_SAMPLES: usize = 24;

/// How far inside its own shell a sample lies, so that a cavity may touch the outer wall.
const SAMPLE_DEPTH_MM: f64 = 0.001;

/// Only a shell of this many times another's volume can surround it; a copy of it, rounded, cannot.
const LARGER: f64 = 1.001;

/// The shells of a mesh, with what it takes to find out which lie within which.
pub(super) struct Shells<'a> {
    mesh: &'a Mesh,
    /// Each shell's patch, largest first. A shell's rank is its index here.
    by_size: Vec<usize>,
    /// The ranks, by the shells' boxes.
    tree: BoxTree<usize>,
    /// The triangles of each patch, and their indices. Most meshes need none of these.
    triangles: OnceCell<Vec<Vec<u32>>>,
    indices: Vec<OnceCell<HeightIndex>>,
    loose: OnceCell<HeightIndex>,
}

/// What is no shell by itself may still surround one, together with the rest of its kind.
fn is_loose(patch: &Patch) -> bool {
    !patch.is_shell() && !patch.is_sheet
}

fn size_mm3(patch: &Patch) -> f64 {
    patch.volume_mm3().abs()
}

impl<'a> Shells<'a> {
    pub(super) fn new(mesh: &'a Mesh, patches: &Patches) -> Self {
        let list = &patches.list;
        let mut by_size: Vec<usize> = (0..list.len()).filter(|&own| list[own].is_shell()).collect();
        by_size.sort_by(|&a, &b| size_mm3(&list[b]).total_cmp(&size_mm3(&list[a])));
        let boxes = by_size.iter().enumerate().map(|(rank, &own)| (list[own].extent.plan, rank));
        Self {
            mesh,
            tree: BoxTree::new(boxes),
            indices: by_size.iter().map(|_| OnceCell::new()).collect(),
            by_size,
            triangles: OnceCell::new(),
            loose: OnceCell::new(),
        }
    }

    /// Marks the inside-out shells as reversed, along with the cavities within them.
    pub(super) fn turn_right_side_out(&self, patches: &mut Patches) -> Vec<Flaw> {
        // Largest first, so that whatever surrounds a shell is settled before it.
        let mut flaws = Vec::new();
        for &shell in &self.by_size {
            let volume_mm3 = patches.list[shell].volume_mm3();
            if volume_mm3 > 0.0 && flaws.is_empty() {
                continue;
            }
            let enclosed = self.enclosure(patches, shell);
            let patch = &mut patches.list[shell];
            patch.reversed = enclosed.unwrap_or(volume_mm3 < 0.0);
            if patch.reversed && enclosed.is_none() {
                flaws.push(Flaw { kind: FlawKind::InsideOut, extent: patch.extent });
            }
        }
        flaws
    }

    /// The largest shell that faces outward and lies wholly within other material.
    pub(super) fn largest_enclosed(&self, patches: &Patches) -> Option<Flaw> {
        let loose = patches.list.iter().filter(|patch| is_loose(patch));
        let loose_box = loose.map(|patch| patch.extent).fold(Extent::EMPTY, Extent::union);
        let is_enclosed = |&&shell: &&usize| {
            let own = &patches.list[shell];
            // Shells that share a wall seldom agree on it to the last digit.
            let plan = own.extent.plan.grown(-SAMPLE_DEPTH_MM);
            let holds_plan =
                |around: Bounds| around.contains(plan.min) && around.contains(plan.max);
            let holds = |around: Extent| {
                holds_plan(around.plan)
                    && around.bottom <= own.extent.bottom + SAMPLE_DEPTH_MM
                    && own.extent.top - SAMPLE_DEPTH_MM <= around.top
            };
            let is_larger = |other: usize| size_mm3(&patches.list[other]) > LARGER * size_mm3(own);
            let mut may_be = holds(loose_box);
            if is_larger(self.by_size[0]) {
                self.tree.for_each(holds_plan, |rank| {
                    let other = self.by_size[rank];
                    may_be |= is_larger(other) && holds(patches.list[other].extent);
                });
            }
            may_be && own.volume_mm3() > 0.0 && self.enclosure(patches, shell).is_some()
        };
        let extent = patches.list[*self.by_size.iter().find(is_enclosed)?].extent;
        Some(Flaw { kind: FlawKind::Enclosed, extent })
    }

    /// If the patch `shell` lies wholly within other material: whether that was inside out.
    fn enclosure(&self, patches: &Patches, shell: usize) -> Option<bool> {
        let (mesh, own) = (self.mesh, &patches.list[shell]);
        let triangles = self.triangles.get_or_init(|| {
            let mut triangles = vec![Vec::new(); patches.list.len()];
            for (triangle, &patch) in (0..).zip(&patches.of_triangle) {
                triangles[patch as usize].push(triangle);
            }
            triangles
        });
        let loose = self.loose.get_or_init(|| {
            let loose = patches.list.iter().zip(triangles).filter(|(patch, _)| is_loose(patch));
            HeightIndex::new(mesh, loose.flat_map(|(_, triangles)| triangles).copied())
        });
        let near = self.tree.meeting(own.extent.plan).into_iter().filter(|&rank| {
            let other = &patches.list[self.by_size[rank]];
            size_mm3(other) > LARGER * size_mm3(own)
                && other.extent.bottom <= own.extent.top
                && own.extent.bottom <= other.extent.top
        });
        let index_of = |rank: usize| {
            let triangles = triangles[self.by_size[rank]].iter().copied();
            self.indices[rank].get_or_init(|| HeightIndex::new(mesh, triangles))
        };
        let around: Vec<&HeightIndex> = near.map(index_of).chain([loose]).collect();
        let mut surroundings = samples(mesh, &triangles[shell], own.volume_mm3().signum())
            .map(|sample| surrounding(mesh, &around, patches, sample));
        surroundings.next().flatten().filter(|_| surroundings.all(|s| s.is_some()))
    }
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
