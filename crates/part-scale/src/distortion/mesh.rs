//! Cubes that share a corner only where metal joins them.
//!
//! Two cubes side by side may hold the two sides of a slot. So each joined face is listed, and the nodes follow
//! from that list. Coarser meshes keep it, and may then have several cubes in one place.

use std::ops::Range;

use glam::Vec3A;
use rayon::prelude::*;

use super::cube::{Eight, Lame};
use super::sets::Sets;

/// One thread takes at least this many cells at a time.
const LEAST_RUN: usize = 600;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) at: [i32; 3],
    /// Its stiffness: its share of metal, times its edge in voxels.
    pub(super) weight: f32,
    /// Whether its four lower corners are fixed.
    pub(super) is_held: bool,
}

/// The face between two cells, of which the second lies further along `axis`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) cells: [u32; 2],
    pub(super) axis: u8,
}

/// Whole levels of cells, and the end of the nodes that they bring. They touch only those and the last run's.
struct Run {
    cells: Range<usize>,
    nodes_end: usize,
}

#[derive(Default)]
pub(super) struct Mesh {
    /// From the bottom up.
    pub(super) cells: Vec<Cell>,
    pub(super) links: Vec<Link>,
    corners: Vec<u32>,
    pub(super) node_count: usize,
    runs: Vec<Run>,
}

/// For each axis, the corners of a cube's lower face.
pub(super) const FACES: [[u32; 4]; 3] = [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]];

impl Mesh {
    pub(super) fn new(cells: Vec<Cell>, links: Vec<Link>) -> Self {
        let mut sets = Sets::new(8 * cells.len());
        for &Link { cells: [low, high], axis } in &links {
            for corner in FACES[usize::from(axis)] {
                sets.join(8 * low + corner + (1 << axis), 8 * high + corner);
            }
        }
        let (corners, node_count) = sets.numbered();
        let (mut runs, mut start, mut end) = (Vec::new(), 0, 0);
        for level in cells.chunk_by(|a, b| a.at[2] == b.at[2]) {
            end += level.len();
            if end - start >= LEAST_RUN || end == cells.len() {
                let last =
                    corners[8 * start..8 * end].iter().max().map_or(0, |&node| node as usize);
                runs.push(Run { cells: start..end, nodes_end: last + 1 });
                start = end;
            }
        }
        Self { cells, links, corners, node_count, runs }
    }

    #[inline(always)]
    pub(super) fn corners(&self, cell: usize) -> [usize; 8] {
        self.corners.as_chunks::<8>().0[cell].map(|node| node as usize)
    }

    #[inline(always)]
    pub(super) fn gather(&self, cell: usize, values: &[Vec3A]) -> Eight {
        self.corners(cell).map(|node| values[node])
    }

    /// Adds the `forces` of each cell to `sums`. Runs that share no node go side by side, and so each node's sum
    /// has one order.
    pub(super) fn add_forces(&self, sums: &mut [Vec3A], forces: impl Fn(usize) -> Eight + Sync) {
        for parity in 0..2 {
            let (mut rest, mut start, mut tasks) = (&mut *sums, 0, Vec::new());
            for run in self.runs.iter().skip(parity).step_by(2) {
                let own = rest.split_off_mut(..run.nodes_end - start).expect("a sum for each node");
                tasks.push((run, std::mem::replace(&mut start, run.nodes_end), own));
            }
            tasks.into_par_iter().for_each(|(run, start, own)| {
                for cell in run.cells.clone() {
                    for (node, force) in self.corners(cell).into_iter().zip(forces(cell)) {
                        own[node - start] += force;
                    }
                }
            });
        }
    }

    /// Adds `factor` times the elastic forces of `moves` to `sums`.
    pub(super) fn add_elastic(&self, lame: Lame, moves: &[Vec3A], factor: f32, sums: &mut [Vec3A]) {
        self.add_forces(sums, |cell| {
            lame.forces(self.gather(cell, moves), factor * self.cells[cell].weight)
        });
    }

    /// For each node, the inverse of a bound on its stiffness. It is 0 for a fixed node.
    pub(super) fn compliances(&self, lame: Lame) -> Vec<f32> {
        let mut sums = vec![0.0; self.node_count];
        for (index, cell) in self.cells.iter().enumerate() {
            for (corner, node) in self.corners(index).into_iter().enumerate() {
                let is_fixed = cell.is_held && corner < 4;
                sums[node] += if is_fixed { f32::INFINITY } else { cell.weight * lame.stiffest() };
            }
        }
        sums.into_iter().map(f32::recip).collect()
    }

    /// The cells and links of a mesh with twice the edge, and the one of them that each of these cells is in.
    pub(super) fn coarsened(&self) -> (Vec<Cell>, Vec<Link>, Vec<u32>) {
        let is_inner =
            |link: &&Link| self.cells[link.cells[0] as usize].at[link.axis as usize] & 1 == 0;
        let mut sets = Sets::new(self.cells.len());
        self.links.iter().filter(is_inner).for_each(|link| sets.join(link.cells[0], link.cells[1]));
        let (parents, count) = sets.numbered();
        let mut cells = vec![Cell { at: [0; 3], weight: 0.0, is_held: false }; count];
        for (cell, &parent) in self.cells.iter().zip(&parents) {
            let own = &mut cells[parent as usize];
            *own = Cell {
                at: cell.at.map(|index| index >> 1),
                weight: own.weight + cell.weight / 4.0,
                is_held: own.is_held || cell.is_held,
            };
        }
        let (mut links, mut latest) = (Vec::new(), vec![[u32::MAX; 3]; count]);
        for link in self.links.iter().filter(|link| !is_inner(link)) {
            let [low, high] = link.cells.map(|cell| parents[cell as usize]);
            if std::mem::replace(&mut latest[low as usize][link.axis as usize], high) != high {
                links.push(Link { cells: [low, high], axis: link.axis });
            }
        }
        (cells, links, parents)
    }

    /// The number of each cell's connected body, and how many bodies there are.
    pub(super) fn bodies(&self) -> (Vec<u32>, usize) {
        let mut sets = Sets::new(self.cells.len());
        self.links.iter().for_each(|link| sets.join(link.cells[0], link.cells[1]));
        sets.numbered()
    }
}
