//! Which voxels are joined, and when each becomes a part of what the plate holds.

use rayon::prelude::*;

use super::mesh::{Cell, Link, Mesh};
use super::sets::Sets;
use super::stack::{Voxel, find};

/// The faces through which any metal passes, or else a part's, in the order of their upper voxels.
pub(super) fn links(voxels: &[Voxel], of_parts: bool) -> Vec<Link> {
    let of_voxel = |(index, own): (usize, &Voxel)| {
        [0, 1, 2].map(|axis| {
            let mut at = own.at;
            at[axis] -= 1;
            let low = own.joins[usize::from(of_parts)][axis].then(|| find(voxels, at))??;
            Some(Link { cells: [low as u32, index as u32], axis: axis as u8 })
        })
    };
    voxels.par_iter().enumerate().flat_map_iter(|own| of_voxel(own).into_iter().flatten()).collect()
}

impl Voxel {
    pub(super) fn is_on_plate(&self) -> bool {
        self.at[2] == 0 && self.joins[0][2]
    }
}

/// For each voxel, the level in which a chain of links first joins it to the plate. Metal that starts in powder is
/// born only then. It is [`i32::MAX`] if that never happens.
pub(super) fn births(voxels: &[Voxel], links: &[Link]) -> Vec<i32> {
    // The plate is the member 0.
    let (mut sets, mut births) = (Sets::new(voxels.len() + 1), vec![i32::MAX; voxels.len()]);
    let (mut waiting, mut links, mut next) = (Vec::new(), links.iter().peekable(), 0);
    for level in voxels.chunk_by(|a, b| a.at[2] == b.at[2]) {
        for voxel in level {
            next += 1;
            waiting.push(next);
            if voxel.is_on_plate() {
                sets.join(0, next);
            }
        }
        while let Some(link) = links.next_if(|link| link.cells[1] < next) {
            sets.join(link.cells[0] + 1, link.cells[1] + 1);
        }
        for born in waiting.extract_if(.., |&mut member| sets.least(member) == 0) {
            births[born as usize - 1] = level[0].at[2];
        }
    }
    births
}

/// The mesh of those among the first `count` voxels for which `cell` gives one, and the voxel of each cell.
pub(super) fn mesh_of(
    count: usize,
    links: &[Link],
    cell: impl Fn(usize) -> Option<Cell>,
) -> (Mesh, Vec<u32>) {
    let (mut cells, mut voxels, mut numbers) = (Vec::new(), Vec::new(), vec![None; count]);
    for (index, own) in (0..count).filter_map(|index| Some((index, cell(index)?))) {
        numbers[index] = Some(cells.len() as u32);
        cells.push(own);
        voxels.push(index as u32);
    }
    let kept = |&Link { cells: [low, high], axis }: &Link| {
        Some(Link { cells: [numbers[low as usize]?, numbers[high as usize]?], axis })
    };
    let links = links.iter().take_while(|link| (link.cells[1] as usize) < count).filter_map(kept);
    (Mesh::new(cells, links.collect()), voxels)
}
