//! A simulated build, and its state at any point.

use glam::{DVec3, Vec3A};

use super::field::{Field, Rigid, corner_of, share_of};
use super::model::Model;
use super::plastic::{Tensor, mises_squared};
use super::stack::{Voxel, find};

/// A point is given the state of metal that is at most this many voxels away.
const REACH: i32 = 2;

/// What [`simulate`](super::simulate) has found.
pub struct Distorted {
    /// What it was given.
    pub model: Model,
    /// The voxels, without specks that nothing holds.
    pub voxels: Vec<Voxel>,
    built: Field,
    released: Field,
    /// Each voxel's body, and each body's rigid motion: in the cut alone, and in all.
    bodies: Vec<u32>,
    rigids: [Vec<Rigid>; 2],
    stresses: Vec<Tensor>,
    highest: Vec<Option<(usize, f32)>>,
}

/// The state of one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// How it has moved on the plate since it was melted.
    pub built_mm: [f64; 3],
    /// How it moves further at the cut. A body that comes free is measured from the best rigid fit to these.
    pub released_mm: [f64; 3],
    /// Both together. A body that comes free is measured from the best rigid fit to these.
    pub moved_mm: [f64; 3],
    /// Before the cut: xx, yy, zz, xy, yz and zx.
    pub stress_mpa: [f64; 6],
    /// The elastic strain of that stress. Its shears are those of the tensor.
    pub strain: [f64; 6],
    /// That stress after von Mises.
    pub mises_mpa: f64,
}

impl Sample {
    /// The length of its whole move.
    pub fn distortion_mm(&self) -> f64 {
        DVec3::from_array(self.moved_mm).length()
    }
}

impl Distorted {
    pub(super) fn new(
        model: Model,
        voxels: Vec<Voxel>,
        [built, released]: [Field; 2],
        stresses: Vec<Tensor>,
        highest: Vec<Option<(usize, f32)>>,
    ) -> Self {
        let (bodies, of_cut) = released.rigid_fits(|voxel, within| released.at(voxel, within));
        let (_, of_all) = released
            .rigid_fits(|voxel, within| built.at(voxel, within) + released.at(voxel, within));
        Self { model, voxels, built, released, bodies, rigids: [of_cut, of_all], stresses, highest }
    }

    /// For each level that has a part: the voxel whose top rises most as the level shrinks, and that rise.
    pub fn rises_mm(&self) -> impl Iterator<Item = (&Voxel, f64)> {
        let each = self.highest.iter().flatten();
        each.map(|&(voxel, rise)| (&self.voxels[voxel], f64::from(rise) * self.model.voxel_mm))
    }

    /// The index of the voxel at `at`, if it has metal.
    pub fn find(&self, at: [i32; 3]) -> Option<usize> {
        find(&self.voxels, at)
    }

    /// The middle of `voxel`.
    pub fn middle_mm(&self, voxel: &Voxel) -> [f64; 3] {
        voxel.at.map(|index| (f64::from(index) + 0.5) * self.model.voxel_mm)
    }

    /// The state of a point of the voxel with the index `voxel`, in edges from its lowest corner. It has the voxel's
    /// mean stress.
    pub fn within(&self, voxel: usize, within: [f64; 3]) -> Sample {
        self.sample(voxel, DVec3::from_array(within), self.stresses[voxel])
    }

    fn sample(&self, voxel: usize, within: DVec3, stress: Tensor) -> Sample {
        let place = corner_of(self.voxels[voxel].at, 0) + within;
        let [of_cut, of_all] =
            [0, 1].map(|kind| self.rigids[kind][self.bodies[voxel] as usize].at(place));
        let (built, released) = (self.built.at(voxel, within), self.released.at(voxel, within));
        let [built_mm, released_mm, moved_mm] =
            [built, released - of_cut, built + released - of_all]
                .map(|own| (own * self.model.voxel_mm).to_array());
        let (modulus_mpa, poisson) = (self.model.metal.modulus_mpa, self.model.metal.poisson);
        let (own, trace) = (
            |index: usize| f64::from(stress[index / 3][index % 3]),
            f64::from(stress[0].element_sum()),
        );
        Sample {
            built_mm,
            released_mm,
            moved_mm,
            stress_mpa: std::array::from_fn(|index| own(index) * modulus_mpa),
            strain: std::array::from_fn(|index| {
                (1.0 + poisson) * own(index) - if index < 3 { poisson * trace } else { 0.0 }
            }),
            mises_mpa: f64::from(mises_squared(stress)).sqrt() * modulus_mpa,
        }
    }

    /// The voxel that speaks for `place`: one that the cut leaves, as near and as full as can be.
    fn voxel_for(&self, place: DVec3, reach: i32) -> Option<usize> {
        let [low, high] =
            [-0.5, 0.5].map(|side| (place + side * f64::from(reach)).floor().as_ivec3());
        let around = (low.z..=high.z).flat_map(|z| {
            (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| [x, y, z]))
        });
        let doubt = |&voxel: &usize| {
            let own = &self.voxels[voxel];
            let outside = ((place - corner_of(own.at, 0) - 0.5).abs() - 0.5).max(DVec3::ZERO);
            let is_gone = !self.released.has(voxel);
            outside.length() - 0.01 * f64::from(own.shares[0]) + f64::from(is_gone)
        };
        let found = around.filter_map(|at| find(&self.voxels, at));
        found.min_by(|a, b| doubt(a).total_cmp(&doubt(b)))
    }

    /// The state at `at_mm`, if there is metal near it. Its stress lies between those of the voxels around it.
    pub fn at(&self, at_mm: [f64; 3]) -> Option<Sample> {
        let place = DVec3::from_array(at_mm) / self.model.voxel_mm;
        let voxel = self.voxel_for(place, 1).or_else(|| self.voxel_for(place, 2 * REACH))?;
        let first = (place - 0.5).floor();
        let (mut sums, mut total) = (self.stresses[voxel].map(|own| own * 1e-6), 1e-6);
        for corner in 0..8 {
            let at = corner_of(first.as_ivec3().to_array(), corner).as_ivec3().to_array();
            if let Some(other) = find(&self.voxels, at) {
                let [part, support] = self.voxels[other].shares;
                let weight = share_of(corner, place - 0.5 - first) as f32 * (part + support);
                (0..2).for_each(|half| sums[half] += self.stresses[other][half] * weight);
                total += weight;
            }
        }
        let within = place - corner_of(self.voxels[voxel].at, 0);
        Some(self.sample(voxel, within, sums.map(|sum: Vec3A| sum / total)))
    }
}
