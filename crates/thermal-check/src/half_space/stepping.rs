//! When a tile must be looked at: which epochs may be hot, and how long each step within one may be.

use super::backdrop::Backdrop;
use super::pieces::Piece;
use super::puffs::Puff;
use super::tree::{Below, Node, Tree, Zone};

/// A step may be this share of the time since the beam passed.
pub(super) const SHARE_OF_AGE: f32 = 0.35;

/// Heat from a distance d peaks when the clock has run d²/3. A step may be this share of d².
pub(super) const SHARE_OF_SQUARE: f32 = 0.12;

/// While a tile is cold, only heat that is still to arrive matters, so a step may be longer.
/// [`SHARE_OF_AGE`] is then multiplied by this.
const COLD_AGE_FACTOR: f32 = 4.0;

/// Multiplies [`SHARE_OF_SQUARE`] while a tile is cold.
const COLD_SQUARE_FACTOR: f32 = 1.7;

/// A stretch of a tile's time with one backdrop.
pub(super) struct Epoch {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) backdrop: Backdrop,
    /// The nodes of the heat that is not in it, and the least of their steps.
    pub(super) young: Vec<u32>,
    pub(super) least_step: f32,
}

/// How closely a tile is watched.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Whether each point's peak is wanted.
    pub(super) for_peaks: bool,
    /// Whether every point was well below every threshold at the last look.
    pub(super) is_cold: bool,
}

/// Calls `visit`, in order, with each of the `epochs` in which `zone` may rise by `rise_k`.
pub(super) fn warm_epochs(
    tree: &Tree,
    zone: &Zone,
    epoch: f64,
    epochs: std::ops::Range<u64>,
    rise_k: f32,
    visit: &mut dyn FnMut(u64),
) {
    let count = epochs.end - epochs.start;
    let mut during = *zone;
    (during.clock, during.span) = (epochs.start as f64 * epoch, (count as f64 * epoch) as f32);
    if tree.stays_within(tree.root(), &during, 0.02 * rise_k, &mut { rise_k }) {
        return;
    }
    if count == 1 {
        return visit(epochs.start);
    }
    let middle = epochs.start + count / 2;
    warm_epochs(tree, zone, epoch, epochs.start..middle, rise_k, visit);
    warm_epochs(tree, zone, epoch, middle..epochs.end, rise_k, visit);
}

/// Sorts the heat that reaches `zone` during its span: what has at least the variance `least` at its
/// start becomes `old` puffs, and the nodes of the rest go to `young`.
pub(super) fn split(
    tree: &Tree,
    nodes: &[u32],
    zone: &Zone,
    least: f32,
    old: &mut Vec<Puff>,
    young: &mut Vec<u32>,
) {
    for &index in nodes {
        let (node, below) = tree.node(index);
        let is_old = |since: f64| {
            since <= zone.clock
                && (zone.clock - since) as f32 + node.widths[0].min(node.depths[0]) >= least
        };
        match below {
            _ if is_old(node.end) => tree.gather(&[index], zone, old),
            _ if !zone.is_reached_by(node) => {}
            Below::Nodes(children) if zone.clock < node.ready && is_old(node.start) => {
                split(tree, &children, zone, least, old, young)
            }
            _ => young.push(index),
        }
    }
}

/// The next time to look at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Next {
    pub(super) clock: f64,
    /// Whether a beam goes on or off then, which puts a kink in the temperature.
    pub(super) is_kink: bool,
}

impl Next {
    /// Brings it forward as far as `nodes` need, from the zone's clock.
    pub(super) fn limit(&mut self, tree: &Tree, nodes: &[u32], zone: &Zone, watch: Watch) {
        let haste = if watch.for_peaks { 0.25 } else { 1.0 };
        let (by_age, by_square) =
            if watch.is_cold { (COLD_AGE_FACTOR, COLD_SQUARE_FACTOR) } else { (1.0, 1.0) };
        for (node, below) in nodes.iter().map(|&index| tree.node(index)) {
            let square_mm2 = zone.square_distance(node);
            let is_close =
                node.end > zone.clock && square_mm2 < 16.0 * node.widths[1] + 4.0 * node.step;
            let step = |since: f64| {
                haste
                    * node
                        .step
                        .max(by_square * SHARE_OF_SQUARE * square_mm2)
                        .max(by_age * SHARE_OF_AGE * (zone.clock - since) as f32)
            };
            let soonest =
                node.start.max(zone.clock) + if is_close { 0.0 } else { step(node.end).into() };
            match below {
                _ if soonest >= self.clock => {}
                Below::Nodes(children) if zone.clock < node.ready => {
                    self.limit(tree, &children, zone, watch)
                }
                Below::Nodes(_) => self.bring_to(soonest, false),
                Below::Piece(piece) => {
                    let [arrives, leaves] = passage(piece, node, zone);
                    self.bring_to(arrives.max(zone.clock) + f64::from(step(leaves)), false);
                    let (duration, sigma) =
                        (piece.end - piece.start, f64::from(piece.width.sqrt()));
                    if is_close && watch.for_peaks && zone.clock < leaves {
                        // The peak right under a moving beam is as narrow as the beam.
                        self.bring_to(
                            arrives.max(zone.clock)
                                + 0.5 * sigma * duration / piece.path.length_mm(),
                            false,
                        );
                    }
                    // Beside a spot, the surface dips once the beam is off and before the heat arrives.
                    let dips = piece.end + 0.3 * duration.min(sigma * sigma);
                    if piece.path.length_mm() < sigma
                        && piece.switches[1]
                        && square_mm2 < 16.0 * piece.width
                        && dips > zone.clock
                    {
                        self.bring_to(dips, true);
                    }
                    for (clock, _) in [piece.start, piece.end]
                        .into_iter()
                        .zip(piece.switches)
                        .filter(|switch| switch.1 && is_close)
                    {
                        // One that comes right after the last look is as good as seen.
                        if clock > zone.clock + f64::from(0.02 * node.step) {
                            self.bring_to(clock, true);
                        }
                    }
                }
            }
        }
    }

    fn bring_to(&mut self, clock: f64, is_kink: bool) {
        if clock < self.clock {
            *self = Self { clock, is_kink };
        }
    }
}

/// When the beam comes abreast of the zone, and when it has passed, within `piece`.
fn passage(piece: &Piece, node: &Node, zone: &Zone) -> [f64; 2] {
    let (length_mm, duration) = (piece.path.length_mm(), piece.end - piece.start);
    if length_mm < 1e-6 {
        return [piece.start, piece.end];
    }
    let heading = piece.path.step() * (1.0 / length_mm);
    let middle_mm = heading.dot(zone.origin - piece.path.from);
    let reach_mm = zone.half_along(heading) + 2.5 * f64::from(piece.width.sqrt());
    let ahead_mm = f64::from(node.step) * length_mm / duration;
    [middle_mm - reach_mm - ahead_mm, middle_mm + reach_mm]
        .map(|mm| piece.start + duration * (mm / length_mm).clamp(0.0, 1.0))
}
