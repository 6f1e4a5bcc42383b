//! The moment at which a point falls through the liquidus, and its gradient and cooling rate then.

use fearless_simd::prelude::*;

use super::backdrop::{Backdrop, Scale};
use super::puffs::Puff;
use crate::lanes::{Lanes, Row, exp, load, splat};

/// Sixteen points that freeze within one while. Times are on the clock, from its start.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) places: [Row; 3],
    /// Each is molten at `early`, probably freezes at `guess`, and is solid at `late`.
    pub(super) early: Row,
    pub(super) guess: Row,
    pub(super) late: Row,
}

/// A short while in a tile.
pub(super) struct During<'a> {
    /// The young heat, as at its start.
    pub(super) puffs: &'a [Puff],
    pub(super) backdrop: &'a Backdrop,
    pub(super) scale: &'a Scale,
    /// When it starts within its epoch.
    pub(super) start: f32,
}

/// The young heat's rise at sixteen points and times, and its slopes along x, y, depth and the clock.
#[inline(always)]
pub(super) fn with_slopes<S: Simd>(
    simd: S,
    puffs: &[Puff],
    [x, y, z, later]: [Lanes<S>; 4],
) -> [Lanes<S>; 5] {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let mut sums = [zero; 5];
    for puff in puffs {
        let age = later.max(puff.least_age());
        let (vxx, vyy, vz) = (age + puff.vxx, age + puff.vyy, age + puff.vz);
        let determinant = vxx * vyy - puff.vxy * puff.vxy;
        let inverse = one / (determinant * vz);
        let (per_determinant, per_vz, dx, dy) =
            (inverse * vz, inverse * determinant, x - puff.x, y - puff.y);
        let falls = [
            (dx * vyy - dy * puff.vxy) * per_determinant,
            (dy * vxx - dx * puff.vxy) * per_determinant,
            z * per_vz,
        ];
        let rise = exp((dx * falls[0] + dy * falls[1] + z * falls[2]) * -0.5)
            * inverse.sqrt()
            * puff.strength;
        let rise = later.simd_ge(puff.born).select(rise, zero);
        // Each variance grows as the clock does, so the slope in time is half the Laplacian.
        let bend = falls[0] * falls[0] + falls[1] * falls[1] + falls[2] * falls[2]
            - (vxx + vyy) * per_determinant
            - per_vz;
        sums = [
            sums[0] + rise,
            sums[1] - rise * falls[0],
            sums[2] - rise * falls[1],
            sums[3] - rise * falls[2],
            sums[4] + rise * bend,
        ];
    }
    sums[4] *= 0.5;
    sums
}

/// Finds when each point's rise is `rise_k`, by Newton's method within a shrinking bracket. Returns
/// the gradients there in K/mm, and the cooling per unit of the clock.
#[inline(always)]
pub(super) fn solve<S: Simd>(simd: S, batch: &Batch, during: &During<'_>, rise_k: f32) -> [Row; 2] {
    /// Bisection alone gets within a thousandth of the step in this many.
    const MOST_ROUNDS: usize = 10;
    let [x, y, z] =
        [load(simd, &batch.places[0]), load(simd, &batch.places[1]), load(simd, &batch.places[2])];
    let (guess, mut early, mut late) =
        (load(simd, &batch.guess), load(simd, &batch.early), load(simd, &batch.late));
    let span = late - early;
    // Old heat changes too slowly to need a second look.
    let old = during.backdrop.with_slopes(simd, [x, y, z, guess + during.start], during.scale);
    let (mut later, mut result) = (guess, [[0.0; 16]; 2]);
    for _ in 0..MOST_ROUNDS {
        let young = with_slopes(simd, during.puffs, [x, y, z, later]);
        let (excess, rate) =
            (young[0] + old[0] + old[4] * (later - guess) - rise_k, young[4] + old[4]);
        let [along_x, along_y, down] = [young[1] + old[1], young[2] + old[2], young[3] + old[3]];
        result = [
            (along_x * along_x + along_y * along_y + down * down).sqrt().to_array(),
            rate.abs().to_array(),
        ];

        // Before its peak, a point that barely melts is too early though it is too cold.
        let is_early = excess.simd_gt(0.0) | (rate.simd_gt(0.0) & excess.simd_gt(-0.01 * rise_k));
        (early, late) = (is_early.select(later, early), is_early.select(late, later));
        let newton = later - excess / rate;
        let is_done = ((newton - later).abs().simd_lt(span * 0.008) & rate.simd_lt(0.0))
            | (late - early).simd_lt(span * 0.004);
        if is_done.all_true() {
            break;
        }
        let is_sound = rate.simd_lt(0.0) & newton.simd_gt(early) & newton.simd_lt(late);
        later = is_done.select(later, is_sound.select(newton, (early + late) * 0.5));
    }
    result
}
