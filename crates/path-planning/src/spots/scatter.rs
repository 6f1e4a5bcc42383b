//! Mends a shuffled order of spots until each lies far from the one before.

use super::Sites;
use crate::Random;

/// The search tries this many swaps for each spot, and so many more, before it gives up.
const SWAPS_A_SPOT: usize = 200;
const MORE_SWAPS: usize = 100_000;

/// It goes on to the next short jump after this many tries at one.
const SWAPS_A_JUMP: usize = 50;

/// Swaps an end of each jump under `min_jump_mm` with a spot drawn by chance, if that leaves no more such
/// jumps. Some stay where the spots lie too close together for any order.
pub(super) fn lengthen_jumps(
    sites: &Sites,
    order: &mut [u32],
    min_jump_mm: f64,
    random: &mut Random,
) {
    if min_jump_mm <= 0.0 {
        return;
    }
    let (places, count) = (sites.points(), order.len());
    // A jump is named by the place in the order at which it ends.
    let is_short = |order: &[u32], jump: usize| {
        (1..count).contains(&jump)
            && places[order[jump - 1] as usize].distance(places[order[jump] as usize])
                < min_jump_mm - 1e-9
    };
    let mut swaps = SWAPS_A_SPOT * count + MORE_SWAPS;
    let mut short: Vec<usize> = (1..count).filter(|&jump| is_short(order, jump)).collect();
    while !short.is_empty() && swaps > 0 {
        let mut left = Vec::new();
        for jump in short {
            for _ in 0..SWAPS_A_JUMP.min(swaps) {
                if !is_short(order, jump) {
                    break;
                }
                swaps -= 1;
                let (a, b) = (jump - random.below(2), random.below(count));
                let changed = [a, a + 1, b, b + 1];
                let faults =
                    |order: &[u32]| changed.iter().filter(|&&jump| is_short(order, jump)).count();
                let before = faults(order);
                order.swap(a, b);
                if faults(order) > before {
                    order.swap(a, b);
                } else {
                    left.extend(changed);
                }
            }
            left.push(jump);
        }
        left.sort_unstable();
        left.dedup();
        left.retain(|&jump| is_short(order, jump));
        short = left;
    }
}
