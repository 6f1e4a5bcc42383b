//! Where a tile borders on a coarser level.
//!
//! The coarse level steps first. The fine tile then takes its four steps against the coarse cells
//! beside it, interpolated in time and along the side, and the coarse cells are at last charged what
//! really flowed in place of what they had assumed. So no heat is made or lost there.

use fearless_simd::prelude::*;

use super::metal::{Cells, Phases};
use super::tile::{Key, Plane, Rim, Tile};
use crate::lanes::{LANES, Lanes, Row, load, splat};

const HALF: usize = LANES / 2;

pub(super) struct Seam {
    /// The index of the coarse tile beyond it.
    pub(super) outside: usize,
    side: usize,
    /// Within their tiles: the coarse cells' first index along the side, and the indices across it of
    /// those outside and inside.
    first: usize,
    across: [usize; 2],
    planes: Vec<Strip>,
}

#[derive(Clone, Copy)]
struct Strip {
    /// The coarse cells before their step, and the change of their potential in it.
    before: Rim,
    change: Row,
    /// The flow times its duration that they are still to be charged.
    owed: Row,
}

/// The slope between two differences, which makes no new extreme within a quarter of a cell.
pub(super) fn limited(before: f32, after: f32) -> f32 {
    let size = (2.0 * before.abs()).min(2.0 * after.abs()).min((before + after).abs() / 2.0);
    if before * after > 0.0 { size.copysign(before) } else { 0.0 }
}

impl Seam {
    pub(super) fn new(key: Key, side: usize, outside: usize) -> Self {
        let [along, across] =
            [side >> 1, 1 - (side >> 1)].map(|axis| (key[axis] & 1) as usize * HALF);
        let inside = across + (side & 1) * (HALF - 1);
        let beyond = (inside + if side & 1 == 1 { 1 } else { LANES - 1 }) % LANES;
        Self { outside, side, first: along, across: [beyond, inside], planes: Vec::new() }
    }

    /// Each of the coarse cells along the seam, twice.
    #[inline(always)]
    fn doubled(&self, line: &Row) -> Row {
        let mut doubled = [0.0; LANES];
        for (pair, value) in doubled.chunks_exact_mut(2).zip(&line[self.first..self.first + HALF]) {
            pair.fill(*value);
        }
        doubled
    }

    /// The potential of the coarse cells outside, abreast of each fine one.
    #[inline(always)]
    fn abreast<S: Simd>(&self, simd: S, potential: &Plane) -> Row {
        let line = potential.line(self.side, self.across[0]);
        let own = load(simd, &line);
        // At the tile's end, the next cell is taken as on a straight line.
        let ends = [2.0 * line[0] - line[1], 2.0 * line[LANES - 1] - line[LANES - 2]];
        let before = own - own.shift_elements_right::<1>(ends[0].max(0.0));
        let after = own.slide::<1>(ends[1].max(0.0)) - own;
        let size = (before.abs().min(after.abs()) * 0.5).min((before + after).abs() * 0.125);
        let offset = (before.simd_gt(0.0) ^ after.simd_gt(0.0))
            .select(splat(simd, 0.0), size.copysign(before));
        let (low, high) = (own - offset).interleave(own + offset);
        if self.first == 0 { low } else { high }.to_array()
    }

    /// Before the coarse level's step of `duration_s`. `inside` is the fine tile's parent.
    #[inline(always)]
    pub(super) fn open<S: Simd>(
        &mut self,
        simd: S,
        phases: Phases,
        [outside, inside]: [&Tile; 2],
        duration_s: f32,
    ) {
        self.planes = Vec::with_capacity(outside.slabs.len());
        for (outside, inside) in outside.slabs.iter().zip(&inside.slabs) {
            let mut rims = [Rim { potential: [0.0; LANES], solid: [1.0; LANES] }; 2];
            for ((rim, slab), across) in rims.iter_mut().zip([outside, inside]).zip(self.across) {
                rim.potential = self.doubled(&slab.potential.line(self.side, across));
                if slab.has_powder {
                    rim.solid = self.doubled(&slab.solid.line(self.side, across));
                }
            }
            let assumed = phases.flow::<S, true>(rims[0].cells(simd), rims[1].cells(simd));
            self.planes.push(Strip {
                before: Rim { potential: self.abreast(simd, &outside.potential), ..rims[0] },
                change: [0.0; LANES],
                owed: (assumed * (-0.5 * duration_s)).to_array(),
            });
        }
    }

    /// After the coarse level's step.
    #[inline(always)]
    pub(super) fn follow<S: Simd>(&mut self, simd: S, outside: &Tile) {
        for (plane, slab) in outside.slabs.iter().enumerate() {
            let after = load(simd, &self.abreast(simd, &slab.potential));
            let strip = &mut self.planes[plane];
            (after - load(simd, &strip.before.potential)).store_array(&mut strip.change);
        }
    }

    /// What flows into the fine cells `own` of one plane, `progress` into the coarse step.
    #[inline(always)]
    pub(super) fn inflow<S: Simd>(
        &mut self,
        phases: Phases,
        plane: usize,
        own: Cells<S>,
        progress: f32,
        duration_s: f32,
    ) -> Lanes<S> {
        let (simd, strip) = (own.solid.simd, &mut self.planes[plane]);
        let mut outside = strip.before.cells(simd);
        outside.potential += load(simd, &strip.change) * progress;
        // The centres are one and a half fine cells apart.
        let inflow = phases.flow::<S, true>(outside, own) * (2.0 / 3.0);
        (load(simd, &strip.owed) + inflow * duration_s).store_array(&mut strip.owed);
        inflow
    }

    /// After the fine steps.
    pub(super) fn close(&self, outside: &mut Tile, coarse_mm: f64) {
        let per_area = (1.0 / (coarse_mm * coarse_mm)) as f32;
        for (slab, strip) in outside.slabs.iter_mut().zip(&self.planes) {
            for (along, pair) in (self.first..).zip(strip.owed.chunks_exact(2)) {
                let (row, column) =
                    if self.side < 2 { (along, self.across[0]) } else { (self.across[0], along) };
                slab.heat[row][column] -= (pair[0] + pair[1]) * per_area;
            }
        }
    }
}
