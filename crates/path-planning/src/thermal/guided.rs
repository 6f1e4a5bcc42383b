//! A sweep that the simulation steers: of its next spots, the one that saves the most nodes from
//! falling below the threshold comes first.

use meltpath_thermal_check::{Draft, Stamp};

/// What it costs to lift a node over the threshold, from which it may fall again, beside saving one.
const LIFT_COST: f32 = 0.1;

/// The next spot is chosen among so many of the sweep's.
pub(super) const REACH: usize = 150;

/// A node is in danger if it would fall below within this many spots.
const HORIZON: f32 = 3.0;

/// The nodes that a spot warms most, and by how much.
pub(super) type Core = Vec<(u32, f32)>;

pub(super) fn core(stamp: &Stamp) -> Core {
    const MOST_NODES: usize = 12;
    let most_k = stamp.rises_k().iter().map(|node| node.1).fold(0.0, f32::max);
    let strong: Core =
        stamp.rises_k().iter().copied().filter(|node| node.1 > 0.03 * most_k).collect();
    strong.iter().copied().step_by(strong.len().div_ceil(MOST_NODES).max(1)).collect()
}

/// The index of the most urgent of `next`; of equals, the first. Nodes should stay above the rise
/// `threshold_k`, and a spot takes `spot_us`.
pub(super) fn choose(
    next: &[(u32, Core)],
    draft: &Draft<'_>,
    threshold_k: f32,
    spot_us: f64,
) -> usize {
    let ([now, before], step_us) = draft.last_step();
    let steps = HORIZON * (spot_us / step_us) as f32;
    let worth = |&(node, rise_k): &(u32, f32)| {
        let (now_k, before_k) = (now[node as usize], before[node as usize]);
        let (above_k, fall_k) = (now_k - threshold_k, (before_k - now_k) * steps);
        let (is_saved, is_lifted) =
            ((0.0..fall_k).contains(&above_k), (-rise_k..0.0).contains(&above_k));
        f32::from(is_saved) - LIFT_COST * f32::from(is_lifted)
    };
    let mut most = (f32::MIN, 0);
    for (index, (_, nodes)) in next.iter().enumerate() {
        let urgency: f32 = nodes.iter().map(worth).sum();
        if urgency > most.0 + LIFT_COST / 2.0 {
            most = (urgency, index);
        }
    }
    most.1
}
