//! Finds the moves that bring one mesh to rest, by conjugate gradients.

use glam::Vec3A;

use super::model::Problem;
use super::multigrid::Multigrid;
use super::plastic::{Law, Points};
use super::vectors::{dot, update, zeros};

const MOST_ROUNDS: usize = 20_000;

/// Loads with less energy than this for each node are rounding. It is that of a strain of 1e-8.
const NO_ENERGY: f64 = 1e-16;

pub(super) struct Balance<'a> {
    pub(super) multigrid: &'a Multigrid<'a>,
    pub(super) law: Law,
    /// The state of each voxel, and the voxel of each cell.
    pub(super) points: &'a [Points],
    pub(super) voxels: &'a [u32],
    /// How far the plate has bent so far.
    pub(super) bent: &'a [Vec3A],
    /// Whether to take the metal as elastic, which is much quicker.
    pub(super) is_linear: bool,
    /// Tells whether to go on.
    pub(super) watch: &'a (dyn Fn() -> bool + Sync),
}

impl Balance<'_> {
    /// The loads that nothing balances after `moves`.
    fn unbalanced(&self, moves: &[Vec3A], loads: &mut [Vec3A]) {
        let mesh = self.multigrid.mesh();
        loads.fill(Vec3A::ZERO);
        mesh.add_forces(loads, |cell| {
            let before = &self.points[self.voxels[cell] as usize];
            self.law.moved(before, mesh.gather(cell, moves), -mesh.cells[cell].weight).1
        });
        self.add_plate(self.bent, loads);
        self.add_plate(&moves[mesh.node_count..], loads);
    }

    fn add_plate(&self, moves: &[Vec3A], loads: &mut [Vec3A]) {
        if let Some(plate) = self.multigrid.plate {
            let own = &mut loads[self.multigrid.mesh().node_count..];
            plate.mesh.add_elastic(self.law.lame, moves, -1.0, own);
        }
    }

    /// Goes along `way` to where the energy is least, and returns how far that is. `slope` is the work of `loads`
    /// along it. Those become the loads at that place.
    fn search(
        &self,
        (moves, way, slope): (&[Vec3A], &[Vec3A], f64),
        guess: f64,
        loads: &mut [Vec3A],
        room: &mut [Vec3A],
    ) -> f64 {
        if self.is_linear {
            let mesh = self.multigrid.mesh();
            room.fill(Vec3A::ZERO);
            mesh.add_elastic(self.law.lame, way, -1.0, room);
            self.add_plate(&way[mesh.node_count..], room);
            let length = -slope / dot(way, room);
            update(loads, room, |own, more| own + more * length as f32);
            return length;
        }
        let (mut short, mut long, mut length) = ([0.0, slope], None, guess);
        for round in 0.. {
            room.copy_from_slice(moves);
            update(room, way, |own, way| own + way * length as f32);
            self.unbalanced(room, loads);
            let here = [length, dot(loads, way)];
            if here[1].abs() <= 0.1 * slope || round == 12 {
                break;
            }
            let other = if here[1] > 0.0 {
                std::mem::replace(&mut short, here)
            } else {
                *long.insert(here)
            };
            let ([a, at_a], [b, at_b]) = (short, long.unwrap_or(other));
            let secant = a + (b - a) * at_a / (at_a - at_b);
            length = match long {
                Some(_) => secant,
                None if secant > a => secant.min(10.0 * a),
                None => 10.0 * a,
            };
        }
        length
    }

    /// Stops when the loads that are left would cause `tolerance` of the moves, as measured by their energy.
    pub(super) fn solve(&self, tolerance: f64) -> Result<Vec<Vec3A>, Problem> {
        let [mut moves, mut loads, mut wanted, mut way, mut room] =
            [(); 5].map(|()| zeros(self.multigrid.len()));
        let mut rooms = self.multigrid.rooms();
        self.unbalanced(&moves, &mut loads);
        let (mut enough, mut last, mut length) = (None, f64::INFINITY, 1.0);
        for _ in 0..MOST_ROUNDS {
            if !(self.watch)() {
                return Err(Problem::Interrupted);
            }
            let shared = if self.is_linear { 0.0 } else { dot(&loads, &wanted) };
            self.multigrid.solve(&loads, &mut wanted, &mut rooms);
            let energy = dot(&loads, &wanted);
            let least = NO_ENERGY * moves.len() as f64;
            if !energy.is_finite() {
                break;
            } else if energy <= *enough.get_or_insert(least.max(tolerance * tolerance * energy)) {
                return Ok(moves);
            }
            // After Polak and Ribière.
            let kept = ((energy - shared) / last).max(0.0) as f32;
            update(&mut way, &wanted, |way, wanted| wanted + way * kept);
            let mut slope = if self.is_linear { energy } else { dot(&loads, &way) };
            if slope <= 0.0 {
                way.copy_from_slice(&wanted);
                slope = energy;
            }
            (length, last) =
                (self.search((&moves, &way, slope), length, &mut loads, &mut room), energy);
            update(&mut moves, &way, |own, way| own + way * length as f32);
        }
        Err(Problem::NoRest)
    }
}
