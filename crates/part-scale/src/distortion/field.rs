//! Moves on the nodes of a mesh, in voxels.

use glam::{DMat3, DVec3, Vec3A};

use super::mesh::Mesh;
use super::vectors::zeros;

pub(super) struct Field {
    mesh: Mesh,
    /// For each voxel, its cell.
    cells: Vec<Option<u32>>,
    pub(super) moves: Vec<Vec3A>,
}

/// A small turn about a point, and a shift.
#[derive(Clone, Copy, Default)]
pub(super) struct Rigid {
    middle: DVec3,
    shift: DVec3,
    turn: DVec3,
}

impl Rigid {
    pub(super) fn at(&self, place: DVec3) -> DVec3 {
        self.shift + self.turn.cross(place - self.middle)
    }
}

/// The sums for the rigid motion that is nearest to some moves, by least squares.
#[derive(Clone, Copy)]
struct Fit {
    weight: f64,
    place: DVec3,
    moved: DVec3,
    moment: DVec3,
    inertia: DMat3,
}

fn inertia(arm: DVec3) -> DMat3 {
    DMat3::IDENTITY * arm.length_squared() - DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z)
}

impl Fit {
    const EMPTY: Self = Self {
        weight: 0.0,
        place: DVec3::ZERO,
        moved: DVec3::ZERO,
        moment: DVec3::ZERO,
        inertia: DMat3::ZERO,
    };

    fn add(&mut self, place: DVec3, moved: DVec3, weight: f64) {
        self.weight += weight;
        self.place += place * weight;
        self.moved += moved * weight;
        self.moment += place.cross(moved) * weight;
        self.inertia += inertia(place) * weight;
    }

    fn rigid(self) -> Rigid {
        let (middle, shift) = (self.place / self.weight, self.moved / self.weight);
        let moment = self.moment - middle.cross(shift) * self.weight;
        Rigid {
            middle,
            shift,
            turn: (self.inertia - inertia(middle) * self.weight).inverse() * moment,
        }
    }
}

/// Where a corner of the voxel at `at` lies.
pub(super) fn corner_of(at: [i32; 3], corner: usize) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| f64::from(at[axis] + ((corner >> axis) & 1) as i32)))
}

/// The share of a cube's corner in a point that lies at `within` from its lowest one.
pub(super) fn share_of(corner: usize, within: DVec3) -> f64 {
    (0..3)
        .map(|axis| if (corner >> axis) & 1 == 1 { within[axis] } else { 1.0 - within[axis] })
        .product()
}

impl Field {
    /// No moves yet, on a mesh whose cells are the `members` of `count` voxels.
    pub(super) fn new((mesh, members): (Mesh, Vec<u32>), count: usize) -> Self {
        let mut cells = vec![None; count];
        (0..).zip(members).for_each(|(cell, voxel)| cells[voxel as usize] = Some(cell));
        Self { moves: zeros(mesh.node_count), mesh, cells }
    }

    /// Adds the `moves` of a mesh that has some of its voxels. A node that was still several there takes their mean.
    pub(super) fn add(&mut self, mesh: &Mesh, members: &[u32], moves: &[Vec3A]) {
        let mut sums = vec![glam::Vec4::ZERO; self.moves.len()];
        for (cell, own) in members
            .iter()
            .enumerate()
            .filter_map(|(cell, &voxel)| Some((cell, self.cells[voxel as usize]?)))
        {
            for (node, moved) in
                self.mesh.corners(own as usize).into_iter().zip(mesh.gather(cell, moves))
            {
                sums[node] += moved.extend(1.0) * mesh.cells[cell].weight;
            }
        }
        for (own, sum) in self.moves.iter_mut().zip(sums).filter(|own| own.1.w > 0.0) {
            *own += Vec3A::from_vec4(sum) / sum.w;
        }
    }

    pub(super) fn has(&self, voxel: usize) -> bool {
        self.cells[voxel].is_some()
    }

    /// At a point that lies at `within` from a voxel's lowest corner. It is 0 for a voxel that it lacks.
    pub(super) fn at(&self, voxel: usize, within: DVec3) -> DVec3 {
        let corners = self.cells[voxel].map(|cell| self.mesh.gather(cell as usize, &self.moves));
        let each = corners.into_iter().flatten().enumerate();
        each.map(|(corner, own)| own.as_dvec3() * share_of(corner, within)).sum()
    }

    /// For each voxel, the index of its body's motion in the second list: the best rigid fit to what `moved` gives
    /// for the corners of its voxels. A body that is still on the plate has no motion.
    pub(super) fn rigid_fits(
        &self,
        moved: impl Fn(usize, DVec3) -> DVec3,
    ) -> (Vec<u32>, Vec<Rigid>) {
        let (bodies, count) = self.mesh.bodies();
        let (mut fits, mut are_held) = (vec![Fit::EMPTY; count], vec![false; count]);
        for (voxel, cell) in self
            .cells
            .iter()
            .enumerate()
            .filter_map(|(voxel, cell)| Some((voxel, (*cell)? as usize)))
        {
            let (own, body) = (self.mesh.cells[cell], bodies[cell] as usize);
            are_held[body] |= own.is_held;
            for corner in 0..8 {
                let moved = moved(voxel, corner_of([0; 3], corner));
                fits[body].add(corner_of(own.at, corner), moved, own.weight.into());
            }
        }
        let rigid =
            |(fit, is_held): (Fit, bool)| if is_held { Rigid::default() } else { fit.rigid() };
        let body = |cell: &Option<u32>| cell.map_or(count as u32, |cell| bodies[cell as usize]);
        let rigids = fits.into_iter().zip(are_held).map(rigid).chain([Rigid::default()]);
        (self.cells.iter().map(body).collect(), rigids.collect())
    }
}
