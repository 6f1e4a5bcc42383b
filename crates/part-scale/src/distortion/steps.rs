//! Builds the levels one after another, and cuts the build from the plate.

use glam::Vec3A;
use rayon::prelude::*;

use super::births::{births, links, mesh_of};
use super::cube::Lame;
use super::cut::cut_feet;
use super::distorted::Distorted;
use super::equilibrium::Balance;
use super::field::Field;
use super::mesh::{Cell, Mesh};
use super::model::{Elasticity, Model, Problem};
use super::multigrid::Multigrid;
use super::plastic::{Law, Points, Tensor};
use super::plate::Plate;
use super::stack::Voxel;
use super::vectors::{update, zeros};
use crate::Solver;

/// For a level, and for the last one and the cut. What one level leaves unbalanced, the next takes up.
const TOLERANCES: [f64; 2] = [5e-4, 3e-4];

/// Metal that nothing holds is left out if all of it is less than this share of the build, as specks are.
const SPECKS: f64 = 1e-3;

impl Model {
    fn law(&self) -> Law {
        let Elasticity { modulus_mpa, poisson, yielding_mpa } = self.metal;
        let [yield_stress, hardening] =
            yielding_mpa.unwrap_or([f64::INFINITY, 0.0]).map(|mpa| (mpa / modulus_mpa) as f32);
        Law { lame: Lame::new(poisson), yield_stress, hardening }
    }

    fn strain_of(&self, voxel: &Voxel) -> Tensor {
        let [along, across] = self.strain.map(|own| own as f32);
        let [cosine, sine] = voxel.texture.map(|own| own * (along - across) / 2.0);
        let mean = along.midpoint(across);
        [Vec3A::new(mean + cosine, mean - cosine, 0.0), Vec3A::new(sine, 0.0, 0.0)]
    }

    fn multigrid<'a>(&self, mesh: Mesh, plate: Option<&'a Plate>) -> Multigrid<'a> {
        match self.solver {
            Solver::Fast => Multigrid::new(mesh, self.law().lame, plate),
            Solver::Plain => Multigrid::plain(mesh, self.law().lame),
        }
    }
}

/// The stress in the voxels and the bend of the plate.
struct State<'a> {
    model: &'a Model,
    points: Vec<Points>,
    bent: Vec<Vec3A>,
    watch: &'a (dyn Fn() -> bool + Sync),
}

impl State<'_> {
    /// Brings a mesh of `voxels` to rest, and returns how its nodes move.
    fn settle(
        &mut self,
        multigrid: &Multigrid<'_>,
        voxels: &[u32],
        tolerance: f64,
    ) -> Result<Vec<Vec3A>, Problem> {
        let (law, mesh, is_fast) =
            (self.model.law(), multigrid.mesh(), self.model.solver == Solver::Fast);
        let balance = Balance {
            multigrid,
            law,
            points: &self.points,
            voxels,
            bent: &self.bent,
            is_linear: is_fast && self.model.metal.yielding_mpa.is_none(),
            watch: self.watch,
        };
        let mut moves = balance.solve(if is_fast { tolerance } else { tolerance / 30.0 })?;
        update(&mut self.bent, &moves.split_off(mesh.node_count), |own, more| own + more);
        self.points.par_chunks_mut(4096).enumerate().for_each(|(chunk, points)| {
            let [first, end] = [0, points.len()].map(|more| {
                voxels.partition_point(|&voxel| (voxel as usize) < 4096 * chunk + more)
            });
            for cell in first..end {
                let own = &mut points[voxels[cell] as usize % 4096];
                *own = law.moved(own, mesh.gather(cell, &moves), 0.0).0;
            }
        });
        Ok(moves)
    }
}

/// Simulates `voxels`, which come from a [`Stack`](super::Stack), on rayon's present pool. `watch` is told how many
/// levels are done, and tells whether to go on.
pub fn simulate(
    model: &Model,
    mut voxels: Vec<Voxel>,
    watch: &(dyn Fn(usize) -> bool + Sync),
) -> Result<Distorted, Problem> {
    let born = births(&voxels, &links(&voxels, false));
    let volume = |own: &Voxel| f64::from(own.shares[0] + own.shares[1]) * model.voxel_mm.powi(3);
    let unheld = || (0..voxels.len()).filter(|&index| born[index] == i32::MAX);
    let volume_mm3: f64 = unheld().map(|index| volume(&voxels[index])).sum();
    if let Some(voxel) =
        unheld().next().filter(|_| volume_mm3 > SPECKS * voxels.iter().map(volume).sum::<f64>())
    {
        return Err(Problem::Unheld { voxel, volume_mm3 });
    }
    let mut kept = born.iter();
    voxels.retain(|_| kept.next() != Some(&i32::MAX));
    let born: Vec<i32> = born.into_iter().filter(|&level| level != i32::MAX).collect();
    let is_cut = cut_feet(&voxels, model);
    if !is_cut.contains(&true) {
        return Err(Problem::CutMisses);
    }

    let (joints, law) = (links(&voxels, false), model.law());
    let bolted = model.bolted.filter(|_| model.solver == Solver::Fast);
    let plate = bolted.map(|own| Plate::new(&own, model.voxel_mm));
    let cell = |own: &Voxel| Cell {
        at: own.at,
        weight: own.shares[0] + own.shares[1],
        is_held: own.is_on_plate(),
    };
    let up_to = |level: i32| {
        let count = voxels.partition_point(|own| own.at[2] <= level);
        mesh_of(count, &joints, |index| (born[index] <= level).then(|| cell(&voxels[index])))
    };
    let prepare = |level: i32| {
        let (mesh, members) = up_to(level);
        (model.multigrid(mesh, plate.as_ref()), members)
    };
    let top = voxels.last().map_or(0, |own| own.at[2]);
    let mut built = Field::new(up_to(top), voxels.len());
    let done = std::sync::atomic::AtomicUsize::new(0);
    let mut state = State {
        model,
        points: vec![Points::default(); voxels.len()],
        bent: zeros(plate.as_ref().map_or(0, |own| own.mesh.node_count)),
        watch: &|| watch(done.load(std::sync::atomic::Ordering::Relaxed)),
    };
    let (mut next, mut highest) = (Some(prepare(0)), Vec::new());
    for level in 0..=top {
        let (multigrid, members) = next.take().expect("the level below has prepared it");
        for voxel in members.iter().map(|&own| own as usize).filter(|&own| born[own] == level) {
            state.points[voxel] = law.shrunk(model.strain_of(&voxels[voxel]));
        }
        let tolerance = TOLERANCES[usize::from(level == top)];
        let moves;
        (moves, next) = rayon::join(
            || state.settle(&multigrid, &members, tolerance),
            || (level < top).then(|| prepare(level + 1)),
        );
        let moves = moves?;
        built.add(multigrid.mesh(), &members, &moves);
        highest.push(
            highest_rise(multigrid.mesh(), &moves, |cell| {
                let own = &voxels[members[cell] as usize];
                own.at[2] == level && own.shares[0] >= 0.25
            })
            .map(|(cell, rise)| (members[cell] as usize, rise)),
        );
        done.store(level as usize + 1, std::sync::atomic::Ordering::Relaxed);
    }
    let stresses = state.points.iter().map(Points::mean).collect();

    let (mesh, members) = match model.cut {
        Some(_) => mesh_of(voxels.len(), &joints, |index| {
            let own = cell(&voxels[index]);
            Some(Cell { is_held: own.is_held && !is_cut[index], ..own })
        }),
        None => mesh_of(voxels.len(), &links(&voxels, true), |index| {
            let Voxel { at, shares: [weight, _], .. } = voxels[index];
            (weight > 0.0).then_some(Cell { at, weight, is_held: false })
        }),
    };
    let is_held = mesh.cells.iter().any(|cell| cell.is_held);
    let multigrid = model.multigrid(mesh, plate.as_ref().filter(|_| is_held));
    let moves = state.settle(&multigrid, &members, TOLERANCES[1])?;
    let mut released = Field::new((multigrid.into_mesh(), members), voxels.len());
    released.moves = moves;
    Ok(Distorted::new(*model, voxels, [built, released], stresses, highest))
}

/// Of the cells that `counts`, the one whose upper face rises most, and by how much.
fn highest_rise(
    mesh: &Mesh,
    moves: &[Vec3A],
    counts: impl Fn(usize) -> bool,
) -> Option<(usize, f32)> {
    let rise =
        |cell: usize| mesh.gather(cell, moves)[4..].iter().map(|own| own.z).sum::<f32>() / 4.0;
    let counted = (0..mesh.cells.len()).filter(|&cell| counts(cell));
    counted.map(|cell| (cell, rise(cell))).max_by(|a, b| a.1.total_cmp(&b.1))
}
