//! What a simulation will cost, before it starts, and a window that would cost less.

use meltpath_scan_model::{Bounds, Point, Segment, tidy};

use super::model::{Model, common, warmth};
use super::source::Source;
use crate::lanes::LANES;

/// A cell that is under way, and a point's record.
pub(super) const CELL_BYTES: f64 = 22.0;
const RECORD_BYTES: f64 = 16.0;

/// The work and the memory of one simulation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    /// How often a cell takes a step.
    pub updates: f64,
    /// The most that is held at once.
    pub bytes: f64,
}

impl Cost {
    /// More is refused.
    pub const LIMIT: Self = Self { updates: 4e11, bytes: 2e9 };

    /// About how long one core takes.
    pub fn core_s(self) -> f64 {
        self.updates / 6.7e8
    }

    /// How many times the limit it is.
    pub(super) fn share(self) -> f64 {
        let shares = [self.updates / Self::LIMIT.updates, self.bytes / Self::LIMIT.bytes];
        if shares.iter().any(|share| share.is_nan()) { f64::MAX } else { shares[0].max(shares[1]) }
    }
}

/// The share of `path` that lies within `bounds`.
fn share_within(path: Segment, bounds: Bounds) -> f64 {
    let (mut from, mut to, step) = (0.0, 1.0, path.step());
    for (start, step, low, high) in [
        (path.from.x, step.x, bounds.min.x, bounds.max.x),
        (path.from.y, step.y, bounds.min.y, bounds.max.y),
    ] {
        if step != 0.0 {
            let (a, b) = ((low - start) / step, (high - start) / step);
            (from, to) = (a.min(b).max(from), a.max(b).min(to));
        } else if !(low..=high).contains(&start) {
            return 0.0;
        }
    }
    (to - from).max(0.0)
}

/// Counts, level by level, the tiles around each stroke and those that linger behind it.
pub(super) fn estimate(model: &Model, sources: &[Source<'_>], window: Option<Bounds>) -> Cost {
    /// A path that runs askew meets this many more tiles.
    const ASKEW: f64 = 1.27;
    let (area, hot_k) = ((LANES * LANES) as f64, model.metal.kelvin_of(model.hot_potential));
    let mut cost = Cost::default();
    // Each level costs half as much as the one before.
    for (level, source) in
        (0..model.top_level.min(4)).flat_map(|level| sources.iter().map(move |own| (level, own)))
    {
        let (tile_mm, allowed) = (model.scale(level).tile_mm(), model.allowed(level, window));
        let (mut tile_ticks, mut swept, mut most, mut widest_mm, mut longest) =
            (0.0, 0.0, 0.0, 0.0, 0.0);
        let mut last = Point::new(f64::MAX, 0.0);
        for stroke in source.strokes() {
            let jump_mm = std::mem::replace(&mut last, stroke.path.to).distance(stroke.path.from);
            let share = share_within(stroke.path, allowed.grown(3.0 * stroke.sigma_mm));
            if share == 0.0 {
                continue;
            }
            let (hot_mm, hot_s) = warmth(&model.metal, &stroke, hot_k);
            let reach_mm = model.reach_mm(level, &stroke).max(hot_mm + model.margin_mm(level));
            let across = 2.0 * reach_mm / tile_mm + 1.0;
            let entering = if share < 1.0 { across } else { across.min(jump_mm / tile_mm) };
            let fresh = across * (ASKEW * share * stroke.path.length_mm() / tile_mm + entering);
            let linger = model.linger(level).max(hot_s / model.tick_s);
            tile_ticks +=
                across * across * share * stroke.duration_s / model.tick_s + fresh * linger;
            swept += fresh;
            (most, widest_mm, longest) =
                ((across * across).max(most), reach_mm.max(widest_mm), linger.max(longest));
        }
        if swept == 0.0 {
            continue;
        }
        let size = common(model.scanned.grown(widest_mm), allowed).size() * (1.0 / tile_mm);
        let all = (size.x + 1.0) * (size.y + 1.0);
        let ticks = source.duration_us() * 1e-6 / model.tick_s + longest;
        let (tile_ticks, cells) = (tile_ticks.min(all * ticks), area * model.depths.len() as f64);
        // An implicit step, and taking over the children's heat, cost as much again.
        let weight = if level == 0 { 1.0 } else { 2.5 } / model.scale(level).ticks() as f64;
        cost.updates += tile_ticks * cells * weight;
        let recorded = swept.min(all) * area * model.even_planes as f64 * RECORD_BYTES;
        let held = (tile_ticks / ticks).max(most).min(all) * cells * CELL_BYTES;
        cost.bytes = cost.bytes.max(2.0 * held + if level == 0 { recorded } else { 0.0 });
    }
    cost
}

/// A square on the judged layer's path, near the middle of the present window or of the scan, that
/// costs a small share of the limit. `None` if even the smallest exceeds it.
pub(super) fn fitting_window(model: &Model, sources: &[Source<'_>]) -> Option<Bounds> {
    const HALF_SIDES_MM: [f64; 5] = [2.5, 1.0, 0.5, 0.2, 0.1];
    let middle = model.window.unwrap_or(model.scanned).center();
    let nearest = |path: Segment| path.from.lerp(path.to, path.nearest_share(middle));
    let at = (sources.last()?.strokes().map(|stroke| nearest(stroke.path)))
        .min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))?;
    let round = |mm: f64| tidy((mm * 10.0).round() / 10.0);
    let square = |half_mm: f64| {
        let [min, max] =
            [-half_mm, half_mm].map(|mm| Point::new(round(at.x + mm), round(at.y + mm)));
        Bounds { min, max }
    };
    HALF_SIDES_MM.into_iter().find_map(|half_mm| {
        let most = if half_mm == HALF_SIDES_MM[4] { 1.0 } else { 0.1 };
        Some(square(half_mm))
            .filter(|&square| estimate(model, sources, Some(square)).share() <= most)
    })
}
