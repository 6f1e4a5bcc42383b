//! How hot the metal at some depth can get at most, within a place and a span of time.

use crate::half_space::stepping::{SHARE_OF_AGE, SHARE_OF_SQUARE};
use crate::half_space::tree::{Below, Node, Tree, Zone};
use crate::lanes::{rough_exp, rough_ln};

/// A node that may give more than this share of the rise in question is opened.
const FINE_SHARE: f32 = 0.04;

/// A node's heat is tried at two ages. At the age between them it may give this much more.
const BETWEEN_AGES: f32 = 1.15;

/// Sums what each node can give to a zone, at a depth.
pub(super) struct Bound<'a> {
    tree: &'a Tree,
    zone: &'a Zone,
    depth_mm2: f32,
    fine_k: f32,
    /// What is left of the rise in question.
    budget_k: f32,
    /// The longest step that shows all the peaks of the nodes so far.
    step: f32,
    /// The sum may stop once the budget is spent and the step is below this.
    short_step: f32,
}

impl<'a> Bound<'a> {
    /// `None` if the metal `depth_mm` below `zone` never rises by `rise_k` within its span. Otherwise the step
    /// that shows its peaks, or any step below `short_step` if that one is.
    pub(super) fn step_to_reach(
        tree: &'a Tree,
        zone: &'a Zone,
        [depth_mm, rise_k]: [f32; 2],
        short_step: f32,
    ) -> Option<f32> {
        let (depth_mm2, fine_k) = (depth_mm * depth_mm, FINE_SHARE * rise_k);
        let mut bound =
            Self { tree, zone, depth_mm2, fine_k, budget_k: rise_k, step: f32::MAX, short_step };
        bound.add(tree.root());
        (bound.budget_k <= 0.0).then_some(bound.step)
    }

    /// The most that `node` gives from `square_mm2` away at `ages`. A line gives `per_mm` of its strength to
    /// each millimetre, and so less than if all were in one place.
    #[inline]
    fn most_k(&self, node: &Node, square_mm2: f32, ages: [f32; 2], per_mm: f32) -> f32 {
        let at_age = |age: f32| {
            let age = age.clamp(ages[0], ages[1]);
            let [across, down] =
                [node.widths, node.depths].map(|range| range.map(|own| own + age + 1e-12));
            let across = (square_mm2 / 2.0).clamp(across[0], across[1]);
            let down = self.depth_mm2.clamp(down[0], down[1]);
            let near_share = (std::f32::consts::TAU * across * per_mm * per_mm).min(1.0);
            0.5 * rough_ln(near_share / (across * across * down))
                - square_mm2 / (2.0 * across)
                - self.depth_mm2 / (2.0 * down)
        };
        let (reach_mm2, own) = (square_mm2 + self.depth_mm2, node.widths[0].min(node.depths[0]));
        let exponent = at_age(reach_mm2 / 3.0 - node.widths[1].max(node.depths[1]))
            .max(at_age(0.55 * reach_mm2 - own));
        BETWEEN_AGES * rough_exp(node.ln_strength + exponent)
    }

    fn add(&mut self, nodes: &[u32]) {
        let zone = self.zone;
        for (node, below) in nodes.iter().map(|&index| self.tree.node(index)) {
            let (youngest, oldest) = (
                ((zone.clock - node.end) as f32).max(0.0),
                (zone.clock - node.start) as f32 + zone.span,
            );
            if oldest <= 0.0 || (self.budget_k <= 0.0 && self.step < self.short_step) {
                continue;
            }
            let (square_mm2, per_mm) = match below {
                Below::Piece(piece) => {
                    let apart_mm =
                        (piece.path.distance(zone.origin) - zone.radius_mm()).max(0.0) as f32;
                    let per_mm = 1.0 / (piece.path.length_mm() as f32).max(1e-6);
                    (zone.square_distance(node).max(apart_mm * apart_mm), per_mm)
                }
                Below::Nodes(_) => (zone.square_distance(node), 1e6),
            };
            let most_k = self.most_k(node, square_mm2, [youngest, oldest.max(youngest)], per_mm);
            match below {
                Below::Nodes(children) if most_k > self.fine_k => self.add(&children),
                _ => {
                    self.budget_k -= most_k;
                    let by_distance = SHARE_OF_SQUARE * (square_mm2 + self.depth_mm2);
                    self.step =
                        self.step.min(node.step.max(by_distance).max(SHARE_OF_AGE * youngest));
                }
            }
        }
    }
}
