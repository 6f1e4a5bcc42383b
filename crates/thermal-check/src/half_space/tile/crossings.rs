//! What crosses a temperature between two looks at a tile, and how each point last freezes.

use fearless_simd::prelude::*;
use meltpath_scan_model::{Bounds, Point};

use super::{COLD_SHARE, HIDDEN_SHARE, POINTS, Tile, Workspace};
use crate::Freezing;
use crate::half_space::freezing::{self, Batch, During};
use crate::half_space::tree::Zone;
use crate::lanes::{LANES, each_lane, load};

/// The points that freeze within this many of the shortest steps may be solved together.
const MOST_SHARED_STEPS: f32 = 8.0;

/// A point's latest fall through the liquidus. Times are shares of the step.
#[derive(Clone, Copy, Default)]
pub(super) struct Fall {
    /// The step's index, plus one; 0 if it has never melted.
    step: u32,
    early: f32,
    guess: f32,
}

impl Fall {
    /// Whether the point has melted at all.
    pub(super) fn has_happened(self) -> bool {
        self.step > 0
    }
}

impl Tile<'_> {
    /// Notes the rises through a `threshold`, or without one the falls through the liquidus.
    #[inline(always)]
    pub(super) fn note_crossings<S: Simd>(
        &mut self,
        simd: S,
        level: usize,
        threshold: Option<usize>,
    ) {
        let rise_k =
            threshold.map_or(self.model.melting_rise_k(), |threshold| self.rises_k[threshold]);
        let order = [1, 2, 0].map(|ago| (self.count + ago) % 3);
        for row in 0..LANES {
            let looks = &self.work.levels[level].looks;
            let [older, last, now] = [
                load(simd, &looks[order[0]][row]),
                load(simd, &looks[order[1]][row]),
                load(simd, &looks[order[2]][row]),
            ];
            let (was_hot, is_hot) =
                (last.simd_ge(rise_k).to_bitmask(), now.simd_ge(rise_k).to_bitmask());
            let has_peaked = (last.simd_ge(older)
                & last.simd_gt(now)
                & last.simd_ge((1.0 - HIDDEN_SHARE) * rise_k))
            .to_bitmask();
            let crossed = if threshold.is_some() { is_hot & !was_hot } else { was_hot & !is_hot };
            for lane in each_lane(crossed | (has_peaked & !was_hot)) {
                let (point, values) = (
                    row * LANES + lane,
                    order.map(|look| self.work.levels[level].looks[look][row][lane]),
                );
                let fall = match crossed >> lane & 1 {
                    1 if threshold.is_some() => Some(Fall::default()),
                    1 => Some(self.fall(values, rise_k)),
                    _ => self.hidden_fall(level, point, values, rise_k),
                };
                match (fall, threshold) {
                    (Some(_), Some(threshold)) => self.rises[threshold][point] += 1,
                    (Some(fall), None) => self.work.levels[level].falls[point] = fall,
                    (None, _) => {}
                }
            }
        }
    }

    /// Cooling metal's rise falls about as one over time, so its inverse is nearly straight.
    fn fall(&self, [_, last, now]: [f32; 3], rise_k: f32) -> Fall {
        let guess = if now > 0.0 { (last - rise_k) * now / ((last - now) * rise_k) } else { 0.5 };
        Fall { step: self.work.steps.len() as u32, early: 0.0, guess }
    }

    /// A point whose last three `values` are below `rise_k` may have peaked above it in between.
    fn hidden_fall(
        &self,
        level: usize,
        point: usize,
        values: [f32; 3],
        rise_k: f32,
    ) -> Option<Fall> {
        let [older, last, now] = [1, 2, 0].map(|ago| self.looks[(self.count + ago) % 3].0);
        let (before, after) = ((last.clock - older.clock) as f32, (now.clock - last.clock) as f32);
        let (slope_before, slope_after) =
            ((values[1] - values[0]) / before, (values[2] - values[1]) / after);
        let bend = (slope_after - slope_before) / (before + after);
        let slope = slope_before + bend * before;
        let offset = -slope / (2.0 * bend);
        let mut peak_k = values[1] + slope * offset / 2.0;
        if peak_k.is_nan() || peak_k < rise_k {
            return None;
        }
        // The parabola is only trusted through three smooth, even looks.
        if older.is_kink
            || last.is_kink
            || values[0].min(values[2]) < COLD_SHARE * rise_k
            || !(0.5..2.0).contains(&(after / before))
        {
            let at = self.zone.origin
                + Point::new(
                    self.offsets[point % LANES].into(),
                    self.offsets[point / LANES].into(),
                );
            let depth_mm = self.work.levels[level].depth_mm.into();
            peak_k = self.model.rise_k(
                &Zone::new(Bounds::around([at]), last.clock + f64::from(offset), depth_mm),
                depth_mm,
            );
        }
        let falls = offset + ((rise_k - peak_k) / bend).max(0.0).sqrt();
        let (step, start, span) = if offset < 0.0 {
            (self.work.steps.len() - 1, -before, before)
        } else {
            (self.work.steps.len(), 0.0, after)
        };
        (peak_k >= rise_k).then_some(Fall {
            step: step as u32,
            early: (offset - start) / span,
            guess: ((falls - start) / span).min(0.99),
        })
    }

    /// Solves each point's last fall, a step at a time.
    #[inline(always)]
    pub(super) fn freezings<S: Simd>(&mut self, simd: S) -> Vec<Freezing> {
        let Workspace { levels, epochs, steps, puffs, .. } = &mut *self.work;
        let mut waiting: Vec<u64> = Vec::new();
        for (depth, level) in levels.iter().enumerate().filter(|(_, level)| level.index.is_some()) {
            let fallen = level.falls.iter().enumerate().filter(|(_, fall)| fall.has_happened());
            waiting.extend(fallen.map(|(point, fall)| {
                u64::from(fall.step - 1) << 32 | (depth * POINTS + point) as u64
            }));
        }
        waiting.sort_unstable();
        let unpack = |key: u64| (&levels[key as u32 as usize / POINTS], key as usize % POINTS);
        let mut freezings = Vec::with_capacity(waiting.len());
        let (step_of, mut rest) = (|key: u64| steps[(key >> 32) as usize], &waiting[..]);
        while let Some(&first) = rest.first() {
            // A few short steps share their puffs, if that helps to fill a batch.
            let (from, first_to, epoch) = step_of(first);
            let joins = |&(index, &key): &(usize, &u64)| {
                let (_, to, own_epoch) = step_of(key);
                to == first_to
                    || (index < LANES
                        && own_epoch == epoch
                        && to - from < f64::from(MOST_SHARED_STEPS * epochs[epoch].least_step))
            };
            let same;
            (same, rest) = rest.split_at(rest.iter().enumerate().take_while(joins).count());
            let to = step_of(same[same.len() - 1]).1;
            let (epoch, span) = (&epochs[epoch], (to - from) as f32);
            (self.zone.clock, self.zone.span) = (from, span);
            puffs.clear();
            self.model.tree.gather(&epoch.young, &self.zone, puffs);
            let during = During {
                puffs,
                backdrop: &epoch.backdrop,
                scale: &self.scale,
                start: (from - epoch.start) as f32,
            };
            for keys in same.chunks(LANES) {
                let mut batch = Batch::default();
                for lane in 0..LANES {
                    let key = keys[lane.min(keys.len() - 1)];
                    let ((level, point), (own_from, own_to, _)) = (unpack(key), step_of(key));
                    for (row, mm) in batch.places.iter_mut().zip([
                        self.offsets[point % LANES],
                        self.offsets[point / LANES],
                        level.depth_mm,
                    ]) {
                        row[lane] = mm;
                    }
                    let Fall { early, guess, .. } = level.falls[point];
                    [batch.early[lane], batch.guess[lane], batch.late[lane]] = [early, guess, 1.0]
                        .map(|share| (own_from - from) as f32 + share * (own_to - own_from) as f32);
                }
                let [gradients, coolings] =
                    freezing::solve(simd, &batch, &during, self.model.melting_rise_k());
                freezings.extend(keys.iter().enumerate().map(|(lane, &key)| {
                    let (level, point) = unpack(key);
                    Freezing {
                        index: [
                            self.corner[0] + (point % LANES) as i32,
                            self.corner[1] + (point / LANES) as i32,
                            level.index.unwrap_or_default(),
                        ],
                        // The very centre of a round pool has no gradient, and nothing may be infinite.
                        gradient_k_m: (gradients[lane] * 1e3).max(1e-3),
                        cooling_k_s: (coolings[lane] * (self.model.clock_per_us * 1e6) as f32)
                            .max(0.0),
                    }
                }));
            }
        }
        freezings
    }
}
