//! Steps each level at its own pace.

use std::mem::take;

use fearless_simd::dispatch;

use super::cost::{CELL_BYTES, Cost};
use super::mesh::{Mesh, each, find};
use super::pools::PoolGauge;
use super::probes::ProbeGauge;
use super::source::Source;
use super::step::{self, SCRATCH, Step};
use super::tile::{Link, parent};
use super::transfer::restrict;
use super::{Halt, Stop};
use crate::lanes::LANES;

/// What the estimate missed may cost this many times the limit before the work is given up.
const OVERRUN: f64 = 3.0;

pub(super) struct Clock<'a> {
    pub(super) mesh: Mesh<'a>,
    pub(super) now: u64,
    pub(super) pools: PoolGauge,
    pub(super) probes: ProbeGauge,
    pub(super) stop: Stop<'a>,
    pub(super) spent: Cost,
}

impl Clock<'_> {
    /// Advances every level to the tick `end`, if that is still to come.
    pub(super) fn run_to(&mut self, source: &Source<'_>, end: u64) -> Result<(), Halt> {
        let ticks = [self.now, end.max(self.now)];
        self.now = ticks[1];
        self.advance(self.mesh.model.top_level, source, ticks)
    }

    /// Takes `level` and the finer ones through `span`, which is a step of the next coarser one.
    fn advance(&mut self, level: usize, source: &Source<'_>, span: [u64; 2]) -> Result<(), Halt> {
        let (model, mut from) = (self.mesh.model, span[0]);
        while from < span[1] {
            let ticks = [from, span[1].min(from + model.scale(level).ticks())];
            if level > 0 {
                self.mesh.regrid(level - 1, source, ticks);
                self.open_seams(level, ticks);
            }
            self.spend(level)?;
            let readings = self.probes.before(&self.mesh, level, ticks);
            self.step(level, source, ticks, (from - span[0]) as f32 / (span[1] - span[0]) as f32);
            if level == 0 {
                self.pools.read(&self.mesh, ticks[1]);
            } else if !self.mesh.levels[level - 1].is_empty() {
                self.follow_seams(level);
                self.advance(level - 1, source, ticks)?;
                self.take_over(level);
            }
            self.probes.after(&self.mesh, level, readings);
            from = ticks[1];
        }
        Ok(())
    }

    fn spend(&mut self, level: usize) -> Result<(), Halt> {
        let cells = (LANES * LANES * self.mesh.model.depths.len()) as f64;
        let tiles: usize = self.mesh.levels.iter().map(Vec::len).sum();
        self.spent.updates += self.mesh.levels[level].len() as f64 * cells;
        self.spent.bytes = self.spent.bytes.max(tiles as f64 * cells * CELL_BYTES);
        if self.spent.share() > OVERRUN {
            Err(Halt::Overrun(self.spent))
        } else if level > 0 && (self.stop)() {
            Err(Halt::Stopped)
        } else {
            Ok(())
        }
    }

    fn step(&mut self, level: usize, source: &Source<'_>, ticks: [u64; 2], progress: f32) {
        let (model, simd, tiles) = (self.mesh.model, self.mesh.simd, &mut self.mesh.levels[level]);
        let rims: Vec<_> = (tiles.iter_mut())
            .map(|tile| std::mem::replace(&mut tile.rims, take(&mut tile.spare_rims)))
            .collect();
        let step = Step { model, source, scale: model.scale(level), ticks, progress, rims: &rims };
        each(tiles, |index, tile| {
            SCRATCH.with_borrow_mut(
                |work| dispatch!(simd, simd => step::advance(simd, tile, index, &step, work)),
            );
        });
        tiles.iter_mut().zip(rims).for_each(|(tile, rims)| tile.spare_rims = rims);
    }

    /// Before a step of `level`, for the tiles of the next finer one.
    fn open_seams(&mut self, level: usize, ticks: [u64; 2]) {
        let (model, simd) = (self.mesh.model, self.mesh.simd);
        let duration_s = ((ticks[1] - ticks[0]) as f64 * model.tick_s) as f32;
        let (finer, own) = self.mesh.levels.split_at_mut(level);
        each(&mut finer[level - 1], |_, tile| {
            let inside = find(&own[0], parent(tile.key)).expect("a parent outlives its children");
            for link in &mut tile.links {
                if let Link::Seam(seam) = link {
                    let tiles = [&own[0][seam.outside], &own[0][inside]];
                    dispatch!(simd, simd => seam.open(simd, model.metal.phases, tiles, duration_s));
                }
            }
        });
    }

    fn follow_seams(&mut self, level: usize) {
        let (simd, (finer, own)) = (self.mesh.simd, self.mesh.levels.split_at_mut(level));
        each(&mut finer[level - 1], |_, tile| {
            for link in &mut tile.links {
                if let Link::Seam(seam) = link {
                    dispatch!(simd, simd => seam.follow(simd, &own[0][seam.outside]));
                }
            }
        });
    }

    /// Gives `level` what the next finer one has found.
    fn take_over(&mut self, level: usize) {
        let (model, simd) = (self.mesh.model, self.mesh.simd);
        let (finer, own) = self.mesh.levels.split_at_mut(level);
        let (finer, own) = (&finer[level - 1], &mut own[0]);
        let mut seams = vec![Vec::new(); own.len()];
        for link in finer.iter().flat_map(|tile| &tile.links) {
            if let Link::Seam(seam) = link {
                seams[seam.outside].push(seam);
            }
        }
        each(own, |index, tile| {
            if seams[index].is_empty() && tile.children == [None; 4] {
                return;
            }
            seams[index].iter().for_each(|seam| seam.close(tile, model.scale(level).cell_mm()));
            dispatch!(simd, simd => {
                for (quarter, child) in tile.children.into_iter().enumerate() {
                    if let Some(child) = child {
                        restrict(simd, &finer[child], tile, quarter);
                    }
                }
                tile.settle(simd, &[], &model.metal);
            });
        });
    }
}
