//! Follows 16 x 16 columns of the grid through the whole layer.

mod crossings;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Bounds, Point, Run};

use super::backdrop::{Backdrop, Scale};
use super::haze::Haze;
use super::puffs::{Factors, Plane, Puff};
use super::stepping::{self, Epoch, Next, Watch};
use super::tree::Zone;
use super::{HalfSpace, MeltRequest};
use crate::Freezing;
use crate::lanes::{LANES, Row, each_lane, load};
use crossings::Fall;

const POINTS: usize = LANES * LANES;

/// Below a plane whose hottest point has less than this share of the melting rise, nothing is worked
/// out: the temperature only falls with depth.
const COLD_SHARE: f32 = 0.7;

/// A peak between two looks is at most this share above both.
const HIDDEN_SHARE: f32 = 0.1;

/// One bit for each point, row by row.
pub(super) type Mask = [u16; LANES];

fn mask(is_set: impl Fn(usize) -> bool) -> Mask {
    std::array::from_fn(|row| {
        (0..LANES).map(|lane| u16::from(is_set(row * LANES + lane)) << lane).sum()
    })
}

/// The points of some tiles, each given by its key, row by row.
pub(super) fn runs(tiles: impl IntoIterator<Item = ([i32; 2], Mask)>) -> Vec<Run> {
    let mut runs = Vec::new();
    for (key, mask) in tiles {
        let [left, bottom] = key.map(|key| key * LANES as i32);
        for (row, bits) in (bottom..).zip(mask.map(u64::from)) {
            let ends = each_lane(bits & !(bits << 1)).zip(each_lane(bits & !(bits >> 1)));
            runs.extend(ends.map(|(first, last)| Run {
                row,
                first: left + first as i32,
                last: left + last as i32,
            }));
        }
    }
    Run::merged(runs)
}

/// The points at one depth.
struct Level {
    depth_mm: f32,
    /// Its index on the grid. The level one layer down has none, unless it happens to be a grid's too.
    index: Option<i32>,
    /// The last three looks, in turn.
    looks: [Plane; 3],
    falls: [Fall; POINTS],
    hottest: Plane,
}

/// What became of a tile.
pub(super) struct Outcome {
    /// The points that melt one layer down.
    pub(super) melted: Mask,
    /// The points that melt on the surface.
    pub(super) surface: Mask,
    /// The surface's points that rise through any threshold.
    pub(super) warmed: Mask,
    /// For each threshold, each surface point's rises.
    pub(super) rises: Vec<[u32; POINTS]>,
    pub(super) freezings: Vec<Freezing>,
    /// Each surface point's greatest rise, and its depth of melt.
    pub(super) maps: Option<Box<[Plane; 2]>>,
}

/// Memory that one thread uses for tile after tile.
#[derive(Default)]
pub(super) struct Workspace {
    levels: Vec<Level>,
    epochs: Vec<Epoch>,
    /// Each step's start and end, and its epoch.
    steps: Vec<(f64, f64, usize)>,
    puffs: Vec<Puff>,
    factors: Factors,
    haze: Haze,
}

pub(super) struct Tile<'a> {
    model: &'a HalfSpace<'a>,
    request: &'a MeltRequest<'a>,
    /// The rises at which switches are counted.
    rises_k: &'a [f32],
    work: &'a mut Workspace,
    /// The grid's indices of its lower left point.
    corner: [i32; 2],
    zone: Zone,
    scale: Scale,
    /// Its points' offsets from its centre, along either axis.
    offsets: Row,
    rises: Vec<[u32; POINTS]>,
    /// The last three looks: when, and how many levels each has worked out.
    looks: [(Next, usize); 3],
    count: usize,
    /// The least rise that matters, and whether the last look was well below it.
    least_k: f32,
    is_cold: bool,
    /// If it is only asked which of some points melt one layer down: those that have not been seen molten yet.
    open: Option<Mask>,
}

/// Follows the tile `key`, down to `deepest_mm` at most. Returns `None` if the melt reaches that.
#[simd]
pub(super) fn follow<S: Simd>(
    simd: S,
    task: (&HalfSpace<'_>, &MeltRequest<'_>, &[f32]),
    key: [i32; 2],
    deepest_mm: f64,
    work: &mut Workspace,
) -> Option<Outcome> {
    let mut tile = Tile::new(task, key, deepest_mm, work);
    tile.follow_epochs(simd)?;
    Some(tile.outcome(simd))
}

/// Those of the `points` of the tile `key` that never melt one layer down.
#[simd]
pub(super) fn still_solid<S: Simd>(
    simd: S,
    (model, request): (&HalfSpace<'_>, &MeltRequest<'_>),
    key: [i32; 2],
    points: Mask,
    work: &mut Workspace,
) -> Mask {
    let mut tile = Tile::new((model, request, &[]), key, 1.5 * request.layer_mm, work);
    tile.open = Some(points);
    // It ends early once all have been seen molten.
    let _ = tile.follow_epochs(simd);
    let (open, melted) = (tile.open.unwrap_or(points), tile.melted_at(request.layer_mm as f32));
    std::array::from_fn(|row| open[row] & !melted[row])
}

impl<'a> Tile<'a> {
    fn new(
        (model, request, rises_k): (&'a HalfSpace<'a>, &'a MeltRequest<'a>, &'a [f32]),
        key: [i32; 2],
        deepest_mm: f64,
        work: &'a mut Workspace,
    ) -> Self {
        let (grid_mm, corner) = (request.grid_mm, key.map(|key| key * LANES as i32));
        let min = Point::new(corner[0].into(), corner[1].into()) * grid_mm;
        let bounds =
            Bounds { min, max: min + Point::new(1.0, 1.0) * (grid_mm * (LANES - 1) as f64) };
        let scale = Scale::new(grid_mm as f32, deepest_mm as f32);
        work.levels.clear();
        work.epochs.clear();
        work.steps.clear();
        Self {
            model,
            request,
            rises_k,
            work,
            corner,
            zone: Zone::new(bounds, 0.0, grid_mm.min(request.layer_mm)),
            scale,
            offsets: std::array::from_fn(|point| point as f32 * grid_mm as f32 - scale.half_mm),
            rises: vec![[0; POINTS]; rises_k.len()],
            looks: [(Next { clock: 0.0, is_kink: true }, 0); 3],
            count: 0,
            least_k: rises_k.iter().copied().fold(model.melting_rise_k(), f32::min),
            is_cold: true,
            open: None,
        }
    }

    /// Goes through every epoch in which the tile may be hot. It returns `None` if it stops before their end.
    #[inline(always)]
    fn follow_epochs<S: Simd>(&mut self, simd: S) -> Option<()> {
        let (tree, epoch, mut warm) = (&self.model.tree, f64::from(self.scale.epoch), Vec::new());
        let epochs = 0..(tree.cold_from(self.least_k) / epoch) as u64 + 1;
        stepping::warm_epochs(tree, &self.zone, epoch, epochs, self.least_k, &mut |index| {
            warm.push(index)
        });
        for (position, &index) in warm.iter().enumerate() {
            let goes_on = position > 0 && warm[position - 1] + 1 == index;
            self.follow_epoch(simd, index as f64 * epoch, (index + 1) as f64 * epoch, goes_on)?;
        }
        Some(())
    }

    #[inline(always)]
    fn follow_epoch<S: Simd>(
        &mut self,
        simd: S,
        start: f64,
        end: f64,
        goes_on: bool,
    ) -> Option<()> {
        let (tree, mut young) = (&self.model.tree, Vec::new());
        (self.zone.clock, self.zone.span) = (start, self.scale.epoch);
        self.work.puffs.clear();
        stepping::split(
            tree,
            tree.root(),
            &self.zone,
            self.scale.epoch,
            &mut self.work.puffs,
            &mut young,
        );
        self.work.haze.clear();
        self.work.epochs.push(Epoch {
            start,
            end,
            least_step: young.iter().map(|&index| tree.node(index).0.step).fold(f32::MAX, f32::min),
            backdrop: Backdrop::new(simd, &self.work.puffs, &self.scale),
            young,
        });
        self.zone.span = 0.0;
        // After a gap, the first look is only a new start: the bound says that all is cold.
        let mut next = (!goes_on).then_some(Next { clock: start, is_kink: true });
        loop {
            if let Some(next) = next {
                self.look(simd, next)?;
            }
            if self.zone.clock >= end {
                return Some(());
            }
            let mut limit =
                Next { clock: end.min(self.zone.clock + 0.51 * (end - start)), is_kink: false };
            let watch = Watch { for_peaks: self.request.with_maps, is_cold: self.is_cold };
            limit.limit(
                tree,
                &self.work.epochs[self.work.epochs.len() - 1].young,
                &self.zone,
                watch,
            );
            limit.clock = limit.clock.max(self.zone.clock.next_up());
            next = Some(limit);
        }
    }

    /// The level below the last that has been needed, or `None` beyond the backdrop's reach.
    fn deepen(&mut self) -> Option<()> {
        let (levels, grid_mm, layer_mm) =
            (&mut self.work.levels, self.request.grid_mm, self.request.layer_mm as f32);
        let index = levels.iter().filter(|level| level.index.is_some()).count() as i32;
        let on_grid_mm = (f64::from(index) * grid_mm) as f32;
        let passes_layer = (layer_mm < on_grid_mm || self.open.is_some())
            && levels.last().is_some_and(|last| last.depth_mm < layer_mm);
        let (depth_mm, index) =
            if passes_layer { (layer_mm, None) } else { (on_grid_mm, Some(index)) };
        let cold = [[0.0; LANES]; LANES];
        (depth_mm <= self.scale.deepest_mm).then(|| {
            levels.push(Level {
                depth_mm,
                index,
                looks: [cold; 3],
                falls: [Fall::default(); POINTS],
                hottest: cold,
            })
        })
    }

    /// Works out the temperatures at `next`, and notes what has crossed since the last look.
    #[inline(always)]
    fn look<S: Simd>(&mut self, simd: S, next: Next) -> Option<()> {
        let (now, melting_k) = (self.count % 3, self.model.melting_rise_k());
        let epoch = self.work.epochs.len() - 1;
        self.work.steps.push((self.zone.clock, next.clock, epoch));
        let step = (next.clock - std::mem::replace(&mut self.zone.clock, next.clock)) as f32;
        let (Workspace { epochs, puffs, factors, haze, .. }, tree) =
            (&mut *self.work, &self.model.tree);
        let is_hazy = haze.holds(simd, tree, &epochs[epoch], &self.zone, step, &self.offsets);
        puffs.clear();
        tree.gather(if is_hazy { &haze.fresh } else { &epochs[epoch].young }, &self.zone, puffs);
        factors.set(simd, puffs, &self.offsets, &self.offsets);

        let (mut worked, mut most_k) = (0, f32::MAX);
        let most_levels = if self.open.is_some() { 2 } else { usize::MAX };
        while most_k >= COLD_SHARE * melting_k && worked < most_levels {
            if worked == self.work.levels.len() && self.deepen().is_none() {
                if most_k >= (1.0 - HIDDEN_SHARE) * melting_k {
                    return None;
                }
                break;
            }
            let (Level { depth_mm, looks, .. }, epoch) =
                (&mut self.work.levels[worked], &self.work.epochs[epoch]);
            if is_hazy {
                self.work.haze.fill(
                    simd,
                    (epoch, &self.scale),
                    next.clock,
                    (worked, *depth_mm),
                    &mut looks[now],
                );
            } else {
                let still = epoch.backdrop.at(simd, (next.clock - epoch.start) as f32, &self.scale);
                still.fill(simd, *depth_mm, &self.scale, &mut looks[now]);
            }
            most_k = self.work.factors.add_to(simd, *depth_mm, &mut looks[now]);
            if worked == 0 {
                self.is_cold = most_k < COLD_SHARE * self.least_k;
            }
            worked += 1;
        }
        let stale = self.looks[now].1;
        self.work
            .levels
            .iter_mut()
            .take(stale)
            .skip(worked)
            .for_each(|level| level.looks[now] = [[0.0; LANES]; LANES]);
        self.looks[now] = (next, worked);

        if let Some(open) = self.open.as_mut().filter(|_| worked == most_levels) {
            for (bits, row) in open.iter_mut().zip(&self.work.levels[1].looks[now]) {
                *bits &= !load(simd, row).simd_ge(melting_k).to_bitmask() as u16;
            }
            if *open == Mask::default() {
                return None;
            }
        }
        for level in usize::from(self.open.is_some())..self.looks[(now + 2) % 3].1 {
            self.note_crossings(simd, level, None);
        }
        for threshold in 0..self.rises_k.len() {
            self.note_crossings(simd, 0, Some(threshold));
        }
        if self.request.with_maps {
            for Level { looks, hottest, .. } in &mut self.work.levels[..worked] {
                for (hottest, look) in hottest.iter_mut().zip(&looks[now]) {
                    *hottest = load(simd, hottest).max(load(simd, look)).to_array();
                }
            }
        }
        self.count += 1;
        Some(())
    }

    /// The points at `depth_mm` that have melted and frozen again.
    fn melted_at(&self, depth_mm: f32) -> Mask {
        let level = self.work.levels.iter().find(|level| level.depth_mm == depth_mm);
        level.map_or(Mask::default(), |level| mask(|point| level.falls[point].has_happened()))
    }

    #[inline(always)]
    fn outcome<S: Simd>(mut self, simd: S) -> Outcome {
        let (freezings, levels) = (self.freezings(simd), &self.work.levels);
        let (melted, surface) = (self.melted_at(self.request.layer_mm as f32), self.melted_at(0.0));
        let risen = mask(|point| self.rises.iter().any(|rises| rises[point] > 0));
        let warmed = std::array::from_fn(|row| surface[row] | risen[row]);
        let maps = levels.first().filter(|_| self.request.with_maps).map(|surface| {
            let depths = std::array::from_fn(|row| {
                std::array::from_fn(|lane| depth_mm(levels, row, lane, self.model.melting_rise_k()))
            });
            Box::new([surface.hottest, depths])
        });
        Outcome { melted, surface, warmed, rises: self.rises, freezings, maps }
    }
}

/// Between the deepest level that melts and the next, the peak's logarithm is about straight in z².
fn depth_mm(levels: &[Level], row: usize, lane: usize, rise_k: f32) -> f32 {
    let molten = levels.iter().take_while(|level| level.hottest[row][lane] >= rise_k).count();
    match &levels[molten.saturating_sub(1)..] {
        _ if molten == 0 => 0.0,
        [above, below, ..] => {
            let [hot, cold] = [above, below].map(|level| level.hottest[row][lane].max(1e-3));
            let share = (hot / rise_k).ln() / (hot / cold).ln();
            (above.depth_mm.powi(2) + share * (below.depth_mm.powi(2) - above.depth_mm.powi(2)))
                .sqrt()
        }
        rest => rest.first().map_or(0.0, |deepest| deepest.depth_mm),
    }
}
