//! A tree over the pieces, in space and time. Once a node's heat has spread wider than the node, two
//! puffs stand for all of it: they keep its energy, its centre, its variances and its skew in time.

use meltpath_scan_model::{Bounds, Point};

use super::pieces::Piece;
use super::puffs::Puff;
use crate::lanes::{rough_exp, rough_ln};

/// A node is merged once it is at most this many standard deviations across, and has lasted at most
/// this share of its age. Each costs up to 0.5% of the node's own part, with a sign that varies.
const SIGMAS_ACROSS: f64 = 1.7;
const SHARE_OF_AGE: f64 = 0.5;

/// The same for the spread of its sources' own variances, of which only the mean is kept.
const SHARE_OF_VARIANCE: f64 = 0.12;

/// A node whose own peak is then over this share of the melting rise waits longer, so that each errs alike.
const SHARE_OF_RISE: f64 = 0.04;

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
        }
    }

    pub(super) fn lasting(self, span: f32) -> Self {
        Self { span, ..self }
    }

    pub(super) fn with_care(self, care: f32) -> Self {
        Self { care, finest_mm: self.finest_mm / care.sqrt(), ..self }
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
    ln_strength: f32,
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

pub(super) enum Below<'a> {
    Piece(&'a Piece),
    Nodes([u32; 2]),
}

/// The energy-weighted means and central moments of some heat, in x, y and time.
#[derive(Clone, Copy)]
struct Moments {
    strength: f64,
    mean: [f64; 3],
    /// xx, yy, tt, xy, xt, yt.
    second: [f64; 6],
    third_t: f64,
    width: f64,
    depth: f64,
}

const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

impl Moments {
    fn of(piece: &Piece) -> Self {
        let (middle, step) = (
            piece.path.middle(),
            [piece.path.step().x, piece.path.step().y, piece.end - piece.start],
        );
        let (mean, second) = (
            [middle.x, middle.y, (piece.start + piece.end) / 2.0],
            PAIRS.map(|(a, b)| step[a] * step[b] / 12.0),
        );
        Self {
            strength: piece.strength.into(),
            mean,
            second,
            third_t: 0.0,
            width: piece.width.into(),
            depth: piece.depth.into(),
        }
    }

    fn with(&self, other: &Self) -> Self {
        let strength = self.strength + other.strength;
        let (p, q) = (self.strength / strength, other.strength / strength);
        let step = [0, 1, 2].map(|axis| other.mean[axis] - self.mean[axis]);
        Self {
            strength,
            mean: [0, 1, 2].map(|axis| self.mean[axis] + q * step[axis]),
            second: std::array::from_fn(|i| {
                p * self.second[i]
                    + q * other.second[i]
                    + p * q * step[PAIRS[i].0] * step[PAIRS[i].1]
            }),
            third_t: p * self.third_t
                + q * other.third_t
                + p * q
                    * step[2]
                    * ((p - q) * step[2] * step[2] + 3.0 * (other.second[2] - self.second[2])),
            width: p * self.width + q * other.width,
            depth: p * self.depth + q * other.depth,
        }
    }

    /// The two-point Gauss rule in time. Each puff lies where the heat of its time does on average,
    /// and what that does not explain of the spread widens both.
    fn puffs(&self, end: f64) -> [Puff; 2] {
        let [xx, yy, tt, xy, xt, yt] = self.second;
        let (tt, slope) = (tt.max(1e-60), |with_t: f64| with_t / tt.max(1e-60));
        let half_skew = self.third_t / tt / 2.0;
        let root = (half_skew * half_skew + tt).sqrt();
        [half_skew - root, half_skew + root].map(|offset| {
            let age = end - self.mean[2] - offset;
            let across = self.width + age;
            Puff {
                strength: (self.strength * (1.0 - offset.abs() / (2.0 * root))) as f32,
                x: (self.mean[0] + slope(xt) * offset) as f32,
                y: (self.mean[1] + slope(yt) * offset) as f32,
                vxx: (across + xx - slope(xt) * xt) as f32,
                vyy: (across + yy - slope(yt) * yt) as f32,
                vxy: (xy - slope(xt) * yt) as f32,
                vz: (self.depth + age) as f32,
                born: f32::MIN,
            }
        })
    }
}

pub(super) struct Tree {
    pub(super) pieces: Vec<Piece>,
    nodes: Vec<Node>,
}

/// The boxes around some pieces, in space and on the clock.
fn extent(pieces: &[Piece]) -> (Bounds, f64, f64) {
    let nothing = (Bounds::EMPTY, f64::MAX, f64::MIN);
    pieces.iter().fold(nothing, |(bounds, start, end), p| {
        (bounds.with(p.path.from).with(p.path.to), start.min(p.start), end.max(p.end))
    })
}

/// Appends the subtree over `pieces`, the first of which has the index `first`.
fn build(pieces: &mut [Piece], first: usize, rise_k: f64, nodes: &mut Vec<Node>) -> Moments {
    let ((bounds, start, end), index) = (extent(pieces), nodes.len());
    let (size, middle) = (bounds.size(), bounds.center());
    let needed = |mm: f64| (mm / SIGMAS_ACROSS).powi(2);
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
        // Across whichever keeps the node from being merged the longest.
        let waits = [needed(size.x), needed(size.y), (end - start) / SHARE_OF_AGE];
        let axis = (0..3).max_by(|&a, &b| waits[a].total_cmp(&waits[b])).unwrap_or_default();
        let key = |p: &Piece| {
            [p.path.from.x + p.path.to.x, p.path.from.y + p.path.to.y, p.start + p.end][axis] / 2.0
        };
        // At the middle of the box, unless that would make the tree deep.
        let below = pieces
            .iter()
            .filter(|piece| key(piece) < [middle.x, middle.y, (start + end) / 2.0][axis])
            .count();
        let split = below.clamp(pieces.len().div_ceil(8), pieces.len() - pieces.len().div_ceil(8));
        pieces.select_nth_unstable_by(split, |a, b| key(a).total_cmp(&key(b)));
        let (low, high) = pieces.split_at_mut(split);
        moments = build(low, first, rise_k, nodes);
        (node.link, node.is_leaf) = (nodes.len() as u32, false);
        moments = moments.with(&build(high, first + split, rise_k, nodes));
        let (a, b) = (&nodes[index + 1], &nodes[node.link as usize]);
        let range = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        (node.widths, node.depths, node.step) =
            (range(a.widths, b.widths), range(a.depths, b.depths), a.step.min(b.step));
    }
    let [widths, depths] = [node.widths, node.depths].map(|range| range.map(f64::from));
    let ages = [
        needed(size.x.max(size.y).max(0.85 * size.length())) - widths[0],
        (end - start) / SHARE_OF_AGE - widths[0].min(depths[0]),
        (widths[1] - widths[0]) / SHARE_OF_VARIANCE - widths[0],
        (depths[1] - depths[0]) / SHARE_OF_VARIANCE - depths[0],
    ];
    let age = ages.into_iter().fold(0.0, f64::max);
    let peak_k = moments.strength / ((widths[0] + age) * (depths[0] + age).sqrt());
    let ready = end
        + age
            * (peak_k / (SHARE_OF_RISE * rise_k))
                .sqrt()
                .sqrt()
                .clamp(1.0, if node.is_leaf { 1.0 } else { 2.5 });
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
