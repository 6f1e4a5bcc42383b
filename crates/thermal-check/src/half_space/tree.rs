//! A tree over the pieces, in space and time. Each node holds its heat merged, for when it is old enough.

use meltpath_scan_model::{Bounds, Point};

use super::moments::{Moments, extent, halve};
use super::pieces::Piece;
use super::puffs::Puff;
use crate::lanes::{rough_exp, rough_ln};

/// Less the zone's care, the natural logarithm of the rise under which a node is left out: 0.1 K at most.
const LN_NEGLIGIBLE_K: f32 = -1.3;

/// Where and when heat is wanted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Zone {
    /// Puffs are placed relative to this.
    pub(super) origin: Point,
    half: [f32; 2],
    pub(super) clock: f64,
    /// How much later the puffs must hold too.
    pub(super) span: f32,
    /// The depth that the youngest heat must be resolved at.
    pub(super) finest_mm: f32,
    /// How many times finer than usual the heat is resolved.
    pub(super) care: f32,
    /// The variance that heat has gained before it matters here.
    pub(super) blur: f32,
}

impl Zone {
    /// `least_depth_mm` is the least depth, other than 0, that will be asked about.
    pub(super) fn new(bounds: Bounds, clock: f64, least_depth_mm: f64) -> Self {
        let (half, finest_mm) = (
            bounds.size() * 0.5,
            if least_depth_mm > 0.0 { 0.7 * least_depth_mm as f32 } else { f32::MAX },
        );
        Self {
            origin: bounds.center(),
            half: [half.x as f32, half.y as f32],
            clock,
            span: 0.0,
            finest_mm,
            care: 1.0,
            blur: 0.0,
        }
    }

    pub(super) fn lasting(self, span: f32) -> Self {
        Self { span, ..self }
    }

    pub(super) fn with_care(self, care: f32) -> Self {
        Self { care, finest_mm: self.finest_mm / care.sqrt(), ..self }
    }

    /// For a place that every beam keeps `clear_mm` away from, so that fewer puffs stand for the youngest heat.
    pub(super) fn seen_from(self, clear_mm: f64) -> Self {
        Self { blur: (clear_mm.max(0.0).powi(2) / 10.0) as f32, ..self }
    }

    /// From its origin to its corners.
    pub(super) fn radius_mm(&self) -> f64 {
        (self.half[0] * self.half[0] + self.half[1] * self.half[1]).sqrt().into()
    }

    /// The square of the distance to a box, given by its centre from the origin and its half sizes.
    #[inline]
    fn square_to(&self, center: [f32; 2], half: [f32; 2]) -> f32 {
        let [x, y] =
            [0, 1].map(|axis| (center[axis].abs() - half[axis] - self.half[axis]).max(0.0));
        x * x + y * y
    }

    #[inline]
    pub(super) fn square_distance(&self, node: &Node) -> f32 {
        self.square_to(
            [node.center[0] - self.origin.x as f32, node.center[1] - self.origin.y as f32],
            node.half,
        )
    }

    /// Whether heat this far off, with at most these variances, can matter.
    #[inline]
    fn is_in_reach(&self, square_mm2: f32, ln_strength: f32, across: f32, down: f32) -> bool {
        // Beyond this distance, the rise still grows with the variance.
        square_mm2 < 4.0 * across
            || ln_strength - 0.5 * rough_ln(across * across * down) - square_mm2 / (2.0 * across)
                > LN_NEGLIGIBLE_K - self.care
    }

    #[inline]
    pub(super) fn feels(&self, puff: &Puff) -> bool {
        let square_mm2 = self.square_to([puff.x, puff.y], [0.0; 2]);
        self.is_in_reach(
            square_mm2,
            rough_ln(puff.strength),
            puff.vxx + self.span,
            puff.vz + self.span,
        )
    }

    #[inline]
    pub(super) fn is_reached_by(&self, node: &Node) -> bool {
        let age = (self.clock - node.start) as f32 + self.span;
        age > 0.0
            && self.is_in_reach(
                self.square_distance(node),
                node.ln_strength,
                node.widths[1] + age,
                node.depths[0] + age,
            )
    }

    #[inline]
    fn may_merge(&self, node: &Node) -> bool {
        let longer = (self.care - 1.0) * ((node.ready - node.end) as f32 + node.widths[0]);
        self.clock >= node.ready + f64::from(longer)
    }

    /// How far it reaches from its origin along `heading`.
    pub(super) fn half_along(&self, heading: Point) -> f64 {
        f64::from(self.half[0]) * heading.x.abs() + f64::from(self.half[1]) * heading.y.abs()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    center: [f32; 2],
    half: [f32; 2],
    pub(super) start: f64,
    pub(super) end: f64,
    /// From when on its two puffs are enough.
    pub(super) ready: f64,
    pub(super) ln_strength: f32,
    /// The least and the greatest of its sources' own variances.
    pub(super) widths: [f32; 2],
    pub(super) depths: [f32; 2],
    /// The least of its pieces' steps.
    pub(super) step: f32,
    /// Its second child; the first follows it. For a leaf, its piece.
    link: u32,
    is_leaf: bool,
    /// As they are at `end`, from the plate's origin.
    puffs: [Puff; 2],
}

impl Node {
    /// The box around its pieces.
    pub(super) fn bounds(&self) -> Bounds {
        let [center, half] = [self.center, self.half].map(|[x, y]| Point::new(x.into(), y.into()));
        Bounds { min: center - half, max: center + half }
    }
}

pub(super) enum Below<'a> {
    Piece(&'a Piece),
    Nodes([u32; 2]),
}

pub(super) struct Tree {
    pub(super) pieces: Vec<Piece>,
    nodes: Vec<Node>,
}

/// Appends the subtree over `pieces`, the first of which has the index `first`.
fn build(pieces: &mut [Piece], first: usize, rise_k: f64, nodes: &mut Vec<Node>) -> Moments {
    let ((bounds, start, end), index) = (extent(pieces.iter()), nodes.len());
    let (size, middle) = (bounds.size(), bounds.center());
    let (piece, blank) = (pieces[0], [Puff::default(); 2]);
    let (center, half) =
        ([middle.x as f32, middle.y as f32], [size.x as f32 / 2.0, size.y as f32 / 2.0]);
    let (widths, depths, step) = ([piece.width; 2], [piece.depth; 2], piece.step);
    let mut node = Node {
        center,
        half,
        start,
        end,
        ready: end,
        ln_strength: 0.0,
        widths,
        depths,
        step,
        link: first as u32,
        is_leaf: true,
        puffs: blank,
    };
    nodes.push(node);

    let mut moments = Moments::of(&piece);
    if pieces.len() > 1 {
        let split = halve(pieces, (bounds, start, end), |piece| piece);
        let (low, high) = pieces.split_at_mut(split);
        moments = build(low, first, rise_k, nodes);
        (node.link, node.is_leaf) = (nodes.len() as u32, false);
        moments = moments.with(&build(high, first + split, rise_k, nodes));
        let (a, b) = (&nodes[index + 1], &nodes[node.link as usize]);
        let range = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        (node.widths, node.depths, node.step) =
            (range(a.widths, b.widths), range(a.depths, b.depths), a.step.min(b.step));
    }
    let ranges = [node.widths, node.depths];
    let ready = end + moments.wait(size, end - start, ranges, rise_k, node.is_leaf);
    nodes[index] = Node {
        ready,
        ln_strength: moments.strength.ln() as f32,
        puffs: moments.puffs(end),
        ..node
    };
    moments
}

impl Tree {
    pub(super) fn new(mut pieces: Vec<Piece>, rise_k: f64) -> Self {
        let mut nodes = Vec::with_capacity(2 * pieces.len());
        if !pieces.is_empty() {
            build(&mut pieces, 0, rise_k, &mut nodes);
        }
        Self { pieces, nodes }
    }

    /// The top node, unless there is no heat at all.
    pub(super) fn root(&self) -> &'static [u32] {
        if self.nodes.is_empty() { &[] } else { &[0] }
    }

    #[inline]
    pub(super) fn node(&self, index: u32) -> (&Node, Below<'_>) {
        let node = &self.nodes[index as usize];
        (
            node,
            if node.is_leaf {
                Below::Piece(&self.pieces[node.link as usize])
            } else {
                Below::Nodes([index + 1, node.link])
            },
        )
    }

    /// Appends the puffs that stand for the heat of `nodes` in `zone`.
    pub(super) fn gather(&self, nodes: &[u32], zone: &Zone, puffs: &mut Vec<Puff>) {
        for (node, below) in
            nodes.iter().map(|&index| self.node(index)).filter(|(node, _)| zone.is_reached_by(node))
        {
            match below {
                _ if zone.may_merge(node) => {
                    let age = (zone.clock - node.end) as f32;
                    let [a, b] = node.puffs.map(|puff| puff.aged(age, zone.origin));
                    match a.merged_with(&b).filter(|_| zone.care == 1.0) {
                        Some(both) => puffs.push(both),
                        None => puffs.extend([a, b]),
                    }
                }
                Below::Piece(piece) => piece.add_puffs(zone, puffs),
                Below::Nodes(children) => self.gather(&children, zone, puffs),
            }
        }
    }

    /// Takes from `budget_k` at least the rise that `nodes` can make anywhere in `zone`, at any time of
    /// its span. Returns whether some is left.
    pub(super) fn stays_within(
        &self,
        nodes: &[u32],
        zone: &Zone,
        fine_k: f32,
        budget_k: &mut f32,
    ) -> bool {
        nodes.iter().map(|&index| self.node(index)).all(|(node, below)| {
            let (youngest, oldest) = (
                ((zone.clock - node.end) as f32).max(0.0),
                (zone.clock - node.start) as f32 + zone.span,
            );
            if oldest <= 0.0 {
                return true;
            }
            // No Gaussian with a variance in range is higher at this distance.
            let square_mm2 = zone.square_distance(node);
            let across = (square_mm2 / 3.0)
                .clamp(node.widths[0] + youngest, node.widths[1] + oldest.max(youngest));
            let down = node.depths[0] + (across - node.widths[1]).max(youngest) + 1e-12;
            let most_k = rough_exp(
                node.ln_strength
                    - 0.5 * rough_ln(across * across * down)
                    - square_mm2 / (2.0 * across)
                    + 0.02,
            );
            match below {
                Below::Nodes(children) if most_k > fine_k => {
                    self.stays_within(&children, zone, fine_k, budget_k)
                }
                _ => {
                    *budget_k -= most_k;
                    *budget_k > 0.0
                }
            }
        })
    }

    /// When all the heat together has become too thin to make a rise of `rise_k` anywhere.
    pub(super) fn cold_from(&self, rise_k: f32) -> f64 {
        self.nodes.first().map_or(0.0, |root| {
            root.end + (f64::from(root.ln_strength).exp() / f64::from(rise_k)).powf(2.0 / 3.0)
        })
    }
}
