//! The order of cells that keeps the sheet's temperature most even.
//!
//! The coldest cell always comes next. Where the layer is small enough for the sheet's modes to be
//! found, annealing then improves on that. Both are given work in proportion to the scan time.

use meltpath_scan_model::{Bounds, Frame, Point, Run};
use meltpath_slicing_geometry::fill::Way;
use meltpath_thermal_check::{Blocks, Modes};

use super::anneal::{Annealer, Pulse};
use super::{Heat, Refusal};
use crate::cells::vertices;
use crate::{Random, Share, Stop, Visit};

/// For each second of scanning: updates of a block, the cube of the number of modes that are found,
/// and updates of a mode. Each is about 2% of a core.
const BLOCK_UPDATES: f64 = 5e6;
const MODES_CUBED: f64 = 3e6;
const MODE_UPDATES: f64 = 7e7;

/// The most cells that the coldest is sought among at a time.
const LOOK_AT: usize = 2048;

/// A cell's heat, as equal lumps in the order of their times.
struct Lumps {
    duration_s: f64,
    /// The heat of each, in joules. Its scale does not matter to the order.
    heat: f32,
    places: Vec<Point>,
}

impl Heat<'_> {
    /// Visits each stop of `share` once.
    pub fn even_cells(
        &self,
        share: &Share<'_>,
        random: &mut Random,
    ) -> Result<Vec<Visit>, Refusal> {
        let count = share.own.len();
        if count < 3 {
            return Ok(share.own.iter().map(|&stop| Visit { stop, way: Way::default() }).collect());
        }
        let each = (40_000 / count).clamp(60, 400);
        let all: Vec<Lumps> = share.stops.iter().map(|stop| self.lumps(stop, each)).collect();
        let own: Vec<&Lumps> = share.own.iter().map(|&stop| &all[stop]).collect();
        let scan_s: f64 = own.iter().map(|cell| cell.duration_s).sum();
        // A layer that melts in a moment may take a moment longer to plan.
        let budget_s = self.effort * scan_s.max((25.0 * scan_s).sqrt());

        let cell_mm = typical_size_mm(share);
        let area_mm2 = cell_mm * cell_mm * count as f64;
        let paced = area_mm2 * 6.0 * self.material.diffusivity_mm2_s() * scan_s
            / (BLOCK_UPDATES * budget_s.max(scan_s));
        let blocks = self.blocks((cell_mm / 3.0).max(paced.sqrt().sqrt()), &all, &own)?;
        let mut order: Vec<(usize, bool)> =
            coldest_first(&blocks, &own, random).into_iter().map(|cell| (cell, false)).collect();

        let backwards = |cell: usize| {
            share.stops[share.own[cell]].track.ways().iter().copied().find(|way| way.reversed)
        };
        let most_blocks = libm::cbrt(MODES_CUBED * budget_s).min(1200.0);
        let mut side_mm = (area_mm2 / most_blocks).sqrt().max(cell_mm / 3.0);
        while side_mm < 0.9 * cell_mm {
            let blocks = self.blocks(side_mm, &all, &own)?;
            if blocks.count() as f64 <= most_blocks {
                let modes = blocks.modes((2 * count).max(96));
                let pulse = |(cell, lumps): (usize, &&Lumps)| {
                    pulse(lumps, &blocks, &modes, backwards(cell).is_some())
                };
                let tries = (MODE_UPDATES * budget_s * 2.0
                    / (count * modes.rates_per_s.len()) as f64)
                    .min(self.effort * 60.0 * (count * count) as f64);
                order = Annealer::new(own.iter().enumerate().map(pulse).collect(), order)
                    .run(tries as usize, random);
                break;
            }
            side_mm *= 1.06;
        }
        let visit = |(cell, reversed): (usize, bool)| Visit {
            stop: share.own[cell],
            way: backwards(cell).filter(|_| reversed).unwrap_or_default(),
        };
        Ok(order.into_iter().map(visit).collect())
    }

    fn lumps(&self, stop: &Stop, count: usize) -> Lumps {
        let exposures = self.exposures(stop, &stop.track);
        let lit_us: f64 = exposures.iter().map(|e| e.duration_us).sum();
        let (mut places, mut due_us) = (Vec::with_capacity(count), lit_us / count as f64 / 2.0);
        for exposure in &exposures {
            while due_us < exposure.duration_us {
                places.push(exposure.position(exposure.t_us + due_us));
                due_us += lit_us / count as f64;
            }
            due_us -= exposure.duration_us;
        }
        let (first, last) = (&exposures[0], &exposures[exposures.len() - 1]);
        let heat =
            (self.couplings)(first).absorptivity * first.power_w * lit_us * 1e-6 / count as f64;
        Lumps { duration_s: last.end_us() * 1e-6, heat: heat as f32, places }
    }

    /// The sheet in blocks of about `side_mm`, with only that share of each which `own` melts.
    fn blocks(&self, side_mm: f64, all: &[Lumps], own: &[&Lumps]) -> Result<Blocks, Refusal> {
        let grid_mm = match side_mm / self.grid_mm {
            nodes if nodes < 2.0 => side_mm / 2.0,
            nodes => self.grid_mm * (nodes / 8.0).ceil(),
        };
        let (mut nodes, supported) = (self.nodes)(grid_mm)?;
        // A wall that falls between the nodes takes heat too.
        nodes.extend(all.iter().flat_map(|cell| &cell.places).map(|at| {
            let [column, row] = [at.x, at.y].map(|mm| (mm / grid_mm).round() as i32);
            Run { row, first: column, last: column }
        }));
        let nodes = (Run::merged(nodes), supported);
        let mut blocks = Blocks::new(
            &self.shape(grid_mm, &nodes),
            (side_mm / grid_mm).round() as i32,
            &self.material,
        );
        if own.len() < all.len() {
            let heats = |cells: &mut dyn Iterator<Item = &Lumps>| {
                let mut heats = vec![0.0; blocks.count()];
                cells
                    .flat_map(|cell| footprint(&cell.places, &blocks, cell.heat))
                    .for_each(|(block, heat)| heats[block] += heat);
                heats
            };
            let (mine, total) = (heats(&mut own.iter().copied()), heats(&mut all.iter()));
            blocks.keep(|block| mine[block] / total[block].max(f32::MIN_POSITIVE));
        }
        Ok(blocks)
    }
}

/// The side of a square as large as a cell's box, with each cell weighted by the length of its vectors.
fn typical_size_mm(share: &Share<'_>) -> f64 {
    let (mut sum, mut weights) = (0.0, 1e-9);
    for stop in share.own.iter().map(|&stop| &share.stops[stop]) {
        let vectors = stop.track.vectors();
        let axes =
            Frame::turned(libm::atan2(vectors[0].step().y, vectors[0].step().x).to_degrees());
        let size = Bounds::around(vertices(&stop.track).map(|end| axes.to_local(end))).size();
        let weight: f64 = vectors.iter().map(|vector| vector.length_mm()).sum();
        sum += weight * (size.x * size.y).sqrt().max(size.length() / 8.0);
        weights += weight;
    }
    (sum / weights).max(0.05)
}

/// The heat that lumps at `places` give each block.
fn footprint(places: &[Point], blocks: &Blocks, heat: f32) -> Vec<(usize, f32)> {
    let mut hit: Vec<usize> = places.iter().filter_map(|&at| blocks.block_at(at)).collect();
    hit.sort_unstable();
    hit.chunk_by(|a, b| a == b).map(|same| (same[0], heat * same.len() as f32)).collect()
}

fn coldest_first(blocks: &Blocks, cells: &[&Lumps], random: &mut Random) -> Vec<usize> {
    let shares = |cell: &Lumps| footprint(&cell.places, blocks, 1.0 / cell.places.len() as f32);
    let mut left: Vec<_> = cells.iter().map(|cell| shares(cell)).enumerate().collect();
    random.shuffle(&mut left);
    let (mut rises_k, mut owed_s, mut order) = (vec![0.0; blocks.count()], 0.0, Vec::new());
    while !left.is_empty() {
        let first = order.len() * LOOK_AT % left.len();
        let warmth = |index: usize| {
            (left[index].1.iter().map(|&(block, share)| rises_k[block] * share).sum::<f32>(), index)
        };
        let looked_at = (first..left.len()).chain(0..first).take(LOOK_AT).map(warmth);
        let (cell, footprint) = left.swap_remove(
            looked_at.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |coldest| coldest.1),
        );
        let heat = cells[cell].heat * cells[cell].places.len() as f32;
        footprint
            .into_iter()
            .for_each(|(block, share)| blocks.warm(&mut rises_k, block, heat * share));
        owed_s += cells[cell].duration_s;
        if owed_s > blocks.longest_step_s() / 2.0 {
            let steps = (owed_s / blocks.longest_step_s()).ceil();
            (0..steps as u64).for_each(|_| blocks.conduct(&mut rises_k, owed_s / steps));
            owed_s = 0.0;
        }
        order.push(cell);
    }
    order
}

/// What a cell leaves in each mode when it ends.
fn pulse(cell: &Lumps, blocks: &Blocks, modes: &Modes, may_reverse: bool) -> Pulse {
    const SLICES: usize = 5;
    let fade = |share: f64| {
        modes
            .rates_per_s
            .iter()
            .map(move |rate| libm::expf(-(rate * (share * cell.duration_s) as f32).min(20.0)))
    };
    let gain = |reversed: bool| {
        let mut gains = vec![0.0; modes.rates_per_s.len()];
        for (slice, places) in
            cell.places.chunks(cell.places.len().div_ceil(SLICES).max(1)).enumerate()
        {
            let passed = (slice as f64 + 0.5) / SLICES as f64;
            let kept: Vec<f32> = fade(if reversed { passed } else { 1.0 - passed }).collect();
            for (block, heat) in footprint(places, blocks, cell.heat) {
                let each = gains.iter_mut().zip(&modes.amplitudes[block]).zip(&kept);
                each.for_each(|((gain, amplitude), kept)| *gain += heat * amplitude * kept);
            }
        }
        gains
    };
    let ways = [false, true].into_iter().take(1 + usize::from(may_reverse));
    Pulse::new(cell.duration_s as f32, &fade(1.0).collect::<Vec<_>>(), ways.map(gain))
}
