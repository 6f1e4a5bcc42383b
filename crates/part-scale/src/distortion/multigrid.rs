//! Turns loads into roughly the moves that they cause, by one V-cycle.
//!
//! Each coarser mesh has cubes of twice the edge, as stiff as the metal in them. Chebyshev's polynomials of the
//! fourth kind smooth each mesh, after Lottes, Numerical Linear Algebra with Applications 30, e2518 (2023).

use glam::Vec3A;
use rayon::prelude::*;

use super::cube::Lame;
use super::direct::{Direct, Envelope};
use super::mesh::Mesh;
use super::plate::Plate;
use super::vectors::{update, zeros};

/// The degree of the smoother on the finest mesh, and on the others.
const DEGREES: [usize; 2] = [2, 3];

/// For each of the finest cells, the direct solver may take this many products to make, and this many entries.
const DIRECT_COSTS: [f64; 2] = [1500.0, 25.0];

/// A node's place in a coarser cell, in halves of that cell's edge.
#[derive(Clone, Copy, Default)]
struct Place {
    cell: u32,
    /// Its lowest corner that counts, and the axes along which it lies in the middle, as bits.
    corner: u8,
    middles: u8,
}

impl Place {
    /// Calls `visit` with each node of `coarse` that it lies between. All have the same share in it.
    #[inline(always)]
    fn between(self, coarse: &Mesh, mut visit: impl FnMut(usize)) {
        let (corners, mut bits) = (coarse.corners(self.cell as usize), self.middles);
        loop {
            visit(corners[usize::from((self.corner | bits) & 7)]);
            if bits == 0 {
                break;
            }
            bits = (bits - 1) & self.middles;
        }
    }

    #[inline(always)]
    fn share(self) -> f32 {
        [1.0, 0.5, 0.5, 0.25, 0.5, 0.25, 0.25, 0.125][usize::from(self.middles & 7)]
    }
}

struct Level {
    mesh: Mesh,
    compliances: Vec<f32>,
    /// Where its nodes lie in the next mesh.
    places: Vec<Place>,
}

/// What a cycle works in, for one level.
pub(super) struct Room {
    left: Vec<Vec3A>,
    step: Vec<Vec3A>,
    coarse_loads: Vec<Vec3A>,
    coarse_moves: Vec<Vec3A>,
}

/// Its vectors hold the nodes of the finest mesh, and then those of the plate.
pub(super) struct Multigrid<'a> {
    lame: Lame,
    pub(super) plate: Option<&'a Plate>,
    levels: Vec<Level>,
    /// Without it, the only level is scaled by its compliances.
    direct: Option<Direct>,
}

impl<'a> Multigrid<'a> {
    /// The plain reference, which has no coarser mesh and no plate.
    pub(super) fn plain(mesh: Mesh, lame: Lame) -> Self {
        let levels = vec![Level { compliances: mesh.compliances(lame), mesh, places: Vec::new() }];
        Self { lame, plate: None, levels, direct: None }
    }

    pub(super) fn new(mut mesh: Mesh, lame: Lame, plate: Option<&'a Plate>) -> Self {
        let count = mesh.cells.len() + plate.map_or(0, |plate| plate.mesh.cells.len());
        let (size, joined_at) = (count.max(2000) as f64, plate.map_or(0, |plate| plate.doublings));
        let mut levels = Vec::new();
        loop {
            let compliances = mesh.compliances(lame);
            // Bodies that are one cell each get no coarser, and cells around the origin never merge.
            let is_last = mesh.links.is_empty() || levels.len() > joined_at + 16;
            let may_fit = 100.0 * mesh.node_count as f64 <= DIRECT_COSTS[1] * size;
            if levels.len() >= joined_at && (is_last || may_fit) {
                let envelope = Envelope::new(&mesh);
                if is_last || (0..2).all(|cost| envelope.costs()[cost] <= DIRECT_COSTS[cost] * size)
                {
                    let direct = Some(Direct::new(&mesh, envelope, lame));
                    levels.push(Level { mesh, compliances, places: Vec::new() });
                    return Self { lame, plate, levels, direct };
                }
            }
            let (cells, links, parents) = mesh.coarsened();
            let joining = plate.filter(|_| levels.len() + 1 == joined_at);
            let before = joining.map_or(0, |plate| plate.mesh.cells.len() as u32);
            let (cells, links) = match joining {
                Some(plate) => plate.under(cells, links),
                None => (cells, links),
            };
            let mut places = vec![Place::default(); mesh.node_count];
            for (index, (cell, parent)) in mesh.cells.iter().zip(parents).enumerate() {
                let side = (0..3).map(|axis| (cell.at[axis] as u8 & 1) << axis).sum::<u8>();
                for (corner, node) in (0..).zip(mesh.corners(index)) {
                    places[node] = Place {
                        cell: parent + before,
                        corner: side & corner,
                        middles: side ^ corner,
                    };
                }
            }
            levels.push(Level { mesh, compliances, places });
            mesh = Mesh::new(cells, links);
        }
    }

    pub(super) fn mesh(&self) -> &Mesh {
        &self.levels[0].mesh
    }

    pub(super) fn into_mesh(mut self) -> Mesh {
        self.levels.swap_remove(0).mesh
    }

    /// The length of its vectors.
    pub(super) fn len(&self) -> usize {
        self.mesh().node_count + self.plate.map_or(0, |plate| plate.mesh.node_count)
    }

    pub(super) fn rooms(&self) -> Vec<Room> {
        let room = |pair: &[Level]| {
            let [own, coarse] = [0, 1].map(|level| zeros(pair[level].mesh.node_count));
            Room {
                left: own.clone(),
                step: own,
                coarse_loads: coarse.clone(),
                coarse_moves: coarse,
            }
        };
        self.levels.windows(2).map(room).collect()
    }

    pub(super) fn solve(&self, loads: &[Vec3A], moves: &mut [Vec3A], rooms: &mut [Room]) {
        let (loads, plate_loads) = loads.split_at(self.mesh().node_count);
        let (moves, plate_moves) = moves.split_at_mut(loads.len());
        self.cycle(0, [loads, plate_loads], [moves, plate_moves], rooms);
    }

    /// The plate's cells come first in the mesh that they join, and so do their nodes.
    fn cycle(
        &self,
        depth: usize,
        [loads, plate_loads]: [&[Vec3A]; 2],
        [moves, plate_moves]: [&mut [Vec3A]; 2],
        rooms: &mut [Room],
    ) {
        let level = &self.levels[depth];
        let Some((room, rooms)) = rooms.split_first_mut() else {
            return match &self.direct {
                Some(direct) => direct.solve(loads, moves),
                None => (0..moves.len())
                    .for_each(|node| moves[node] = loads[node] * level.compliances[node]),
            };
        };
        let (coarse, degree) = (&self.levels[depth + 1].mesh, DEGREES[depth.min(1)]);
        let joined = self
            .plate
            .filter(|plate| plate.doublings == depth + 1)
            .map_or(0, |_| plate_loads.len());
        moves.fill(Vec3A::ZERO);
        room.left.copy_from_slice(loads);
        self.smooth(level, degree, moves, room);
        level.mesh.add_elastic(self.lame, &room.step, -1.0, &mut room.left);

        room.coarse_loads.fill(Vec3A::ZERO);
        room.coarse_loads[..joined].copy_from_slice(&plate_loads[..joined]);
        for (place, left) in level.places.iter().zip(&room.left) {
            let share = *left * place.share();
            place.between(coarse, |node| room.coarse_loads[node] += share);
        }
        let (coarse_loads, coarse_moves) = (&room.coarse_loads, &mut room.coarse_moves);
        self.cycle(depth + 1, [coarse_loads, plate_loads], [coarse_moves, plate_moves], rooms);
        plate_moves[..joined].copy_from_slice(&coarse_moves[..joined]);
        room.step.par_iter_mut().zip(&level.places).with_min_len(4096).for_each(|(step, place)| {
            let mut sum = Vec3A::ZERO;
            place.between(coarse, |node| sum += coarse_moves[node]);
            *step = sum * place.share();
        });

        update(moves, &room.step, |own, step| own + step);
        level.mesh.add_elastic(self.lame, &room.step, -1.0, &mut room.left);
        self.smooth(level, degree, moves, room);
    }

    /// Improves `moves` by the loads that are left. Those lack the last step.
    fn smooth(&self, level: &Level, degree: usize, moves: &mut [Vec3A], room: &mut Room) {
        for round in 0..degree {
            if round > 0 {
                level.mesh.add_elastic(self.lame, &room.step, -1.0, &mut room.left);
            }
            let k = round as f32;
            let (kept, fresh) =
                ((2.0 * k - 1.0).max(0.0) / (2.0 * k + 3.0), (8.0 * k + 4.0) / (2.0 * k + 3.0));
            let nodes = (&mut *moves, &mut room.step, &room.left, &level.compliances);
            nodes.into_par_iter().with_min_len(4096).for_each(|(own, step, left, compliance)| {
                *step = *step * kept + *left * (fresh * compliance);
                *own += *step;
            });
        }
    }
}
