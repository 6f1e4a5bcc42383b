//! Patches: the sets of triangles that neighbours or cracks connect. A clean solid is one patch.

use hashbrown::HashMap;
use meltpath_scan_model::Groups;

use super::topology::{Hole, Twins, ends};
use super::{NO_THICKNESS_MM, Sheets, touching};
use crate::mesh::{Extent, Mesh, dot, from_above, length, minus, normal};

/// With holes up to this share of its area, a patch still has an inside. A cube without a face has 0.2.
const MOST_HOLES: f64 = 0.35;

/// Seen from above, a wall's open edges run twice along it: at its foot and at its top. Those of a
/// solid that lacks a face or a triangle run at most once around it.
const WALL_RIMS: f64 = 1.25;

pub(super) struct Patch {
    area_mm2: f64,
    /// The area seen from the side, which is its mean perimeter times its height.
    side_mm2: f64,
    stored_volume_mm3: f64,
    /// The area of its holes, and the length of their rims seen from above.
    holes_mm2: f64,
    rims_mm: f64,
    /// Whether it ends at edges that it shares with several other faces, as touching bodies do.
    leans_on_others: bool,
    pub(super) extent: Extent,
    /// Whether it is a surface of no thickness.
    pub(super) is_sheet: bool,
    /// Whether its faces are to be read as turned over.
    pub(super) reversed: bool,
}

impl Patch {
    const EMPTY: Self = Self {
        area_mm2: 0.0,
        side_mm2: 0.0,
        stored_volume_mm3: 0.0,
        holes_mm2: 0.0,
        rims_mm: 0.0,
        leans_on_others: false,
        extent: Extent::EMPTY,
        is_sheet: false,
        reversed: false,
    };

    /// Whether it encloses a volume by itself, but for small holes.
    pub(super) fn is_shell(&self) -> bool {
        !self.is_sheet && !self.leans_on_others && self.holes_mm2 <= MOST_HOLES * self.area_mm2
    }

    /// Negative for a cavity.
    pub(super) fn volume_mm3(&self) -> f64 {
        if self.reversed { -self.stored_volume_mm3 } else { self.stored_volume_mm3 }
    }

    fn has_thickness(&self) -> bool {
        2.0 * self.stored_volume_mm3.abs() > NO_THICKNESS_MM * self.area_mm2
    }
}

pub(super) struct Patches {
    pub(super) list: Vec<Patch>,
    pub(super) of_triangle: Vec<u32>,
}

/// Each triangle's patch, numbered from 0 without gaps.
fn number_patches(mesh: &Mesh, twins: &Twins) -> Vec<u32> {
    let (mut of_triangle, mut count) = (vec![0; mesh.len()], 0);
    twins.for_each_patch(|triangles| {
        triangles.iter().for_each(|&(triangle, _)| of_triangle[triangle as usize] = count);
        count += 1;
    });
    let (mut groups, mut at_vertex) = (Groups::new(count as usize), HashMap::new());
    for &edge in twins.rim() {
        let patch = of_triangle[edge as usize / 3];
        for vertex in <[u32; 2]>::from(ends(mesh, edge as usize)) {
            groups.join(patch, *at_vertex.entry(vertex).or_insert(patch));
        }
    }
    let (mut numbers, mut used) = (vec![0; count as usize], 0);
    for patch in 0..count {
        let leader = groups.leader(patch);
        numbers[patch as usize] = if leader == patch { used } else { numbers[leader as usize] };
        used += u32::from(leader == patch);
    }
    of_triangle.iter_mut().for_each(|patch| *patch = numbers[*patch as usize]);
    of_triangle
}

impl Patches {
    pub(super) fn of(&self, triangle: usize) -> &Patch {
        &self.list[self.of_triangle[triangle] as usize]
    }

    pub(super) fn new(mesh: &Mesh, twins: &Twins, holes: &[Hole], sheets: Sheets) -> Self {
        let of_triangle = number_patches(mesh, twins);
        let (mut list, mut origins) = (Vec::new(), Vec::new());
        let mut unpaired: HashMap<[u32; 3], i32> = HashMap::new();
        let mut count_edge = |edge: usize, times: i32| {
            let (from, to) = ends(mesh, edge);
            *unpaired.entry([of_triangle[edge / 3], from.min(to), from.max(to)]).or_default() +=
                if from < to { times } else { -times };
        };
        for (triangle, corners) in mesh.corners().enumerate() {
            let index = of_triangle[triangle] as usize;
            if index == list.len() {
                list.push(Patch::EMPTY);
                origins.push(corners[0]);
            }
            let (patch, normal) = (&mut list[index], normal(corners));
            patch.area_mm2 += length(normal) / 2.0;
            patch.side_mm2 += from_above(normal).length() / 2.0;
            patch.stored_volume_mm3 += dot(normal, minus(corners[0], origins[index])) / 6.0;
            patch.extent = corners.into_iter().fold(patch.extent, Extent::with);
            (3 * triangle..3 * triangle + 3)
                .filter(|&edge| twins.of(edge).is_none())
                .for_each(|edge| count_edge(edge, 1));
        }
        twins.rim().iter().for_each(|&edge| count_edge(edge as usize, -1));
        for ([patch, ..], _) in unpaired.into_iter().filter(|&(_, balance)| balance != 0) {
            list[patch as usize].leans_on_others = true;
        }
        for hole in holes {
            let patch = &mut list[of_triangle[hole.triangle] as usize];
            (patch.holes_mm2, patch.rims_mm) =
                (patch.holes_mm2 + hole.area_mm2, patch.rims_mm + hole.plan_length_mm);
        }
        let may_touch =
            sheets == Sheets::AreWalls && list.iter().any(|patch| patch.leans_on_others);
        let in_solids =
            may_touch.then(|| touching::enclose_a_volume(mesh, twins, &of_triangle, list.len()));
        for (index, patch) in list.iter_mut().enumerate() {
            let is_side = patch.leans_on_others && in_solids.as_ref().is_some_and(|own| own[index]);
            patch.is_sheet = match sheets {
                _ if is_side => false,
                // An open piece of a part may close up with others in a section.
                Sheets::AreFlaws => {
                    !patch.has_thickness() && patch.holes_mm2 == 0.0 && !patch.leans_on_others
                }
                Sheets::AreWalls => {
                    !patch.has_thickness()
                        || patch.rims_mm * patch.extent.size()[2] > WALL_RIMS * patch.side_mm2
                }
            };
        }
        Self { list, of_triangle }
    }
}
