//! Merges heat. Once it has spread wider than the place that it came from, two puffs stand for all of
//! it: they keep its energy, its centre, its variances and its skew in time.

use meltpath_scan_model::{Bounds, Point};

use super::pieces::Piece;
use super::puffs::Puff;

/// A node is merged once it is at most this many standard deviations across, and has lasted at most
/// this share of its age. Each costs up to 0.5% of the node's own part, with a sign that varies.
const SIGMAS_ACROSS: f64 = 1.7;
const SHARE_OF_AGE: f64 = 0.5;

/// The same for the spread of its sources' own variances, of which only the mean is kept.
const SHARE_OF_VARIANCE: f64 = 0.12;

/// A node whose own peak is then over this share of the melting rise waits longer, so that each errs alike.
const SHARE_OF_RISE: f64 = 0.04;

/// The energy-weighted means and central moments of some heat, in x, y and time.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub(crate) strength: f64,
    mean: [f64; 3],
    /// xx, yy, tt, xy, xt, yt.
    second: [f64; 6],
    third_t: f64,
    width: f64,
    depth: f64,
}

const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

impl Moments {
    pub(crate) fn of(piece: &Piece) -> Self {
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

    pub(crate) fn with(&self, other: &Self) -> Self {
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
    pub(crate) fn puffs(&self, end: f64) -> [Puff; 2] {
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

    /// How long after its end its puffs become enough. It spans `size` and `lasted` so long; `ranges`
    /// hold its sources' own variances, across and down; `rise_k` melts the metal.
    pub(crate) fn wait(
        &self,
        size: Point,
        lasted: f64,
        ranges: [[f32; 2]; 2],
        rise_k: f64,
        is_leaf: bool,
    ) -> f64 {
        let [widths, depths] = ranges.map(|range| range.map(f64::from));
        let ages = [
            needed(size.x.max(size.y).max(0.85 * size.length())) - widths[0],
            lasted / SHARE_OF_AGE - widths[0].min(depths[0]),
            (widths[1] - widths[0]) / SHARE_OF_VARIANCE - widths[0],
            (depths[1] - depths[0]) / SHARE_OF_VARIANCE - depths[0],
        ];
        let age = ages.into_iter().fold(0.0, f64::max);
        let peak_k = self.strength / ((widths[0] + age) * (depths[0] + age).sqrt());
        age * (peak_k / (SHARE_OF_RISE * rise_k))
            .sqrt()
            .sqrt()
            .clamp(1.0, if is_leaf { 1.0 } else { 2.5 })
    }
}

/// The variance at which heat from `mm` across may be merged.
fn needed(mm: f64) -> f64 {
    (mm / SIGMAS_ACROSS).powi(2)
}

/// The boxes around some pieces, in space and on the clock.
pub(crate) fn extent<'a>(pieces: impl Iterator<Item = &'a Piece>) -> (Bounds, f64, f64) {
    let nothing = (Bounds::EMPTY, f64::MAX, f64::MIN);
    pieces.fold(nothing, |(bounds, start, end), p| {
        (bounds.with(p.path.from).with(p.path.to), start.min(p.start), end.max(p.end))
    })
}

/// Sorts `items`, which have this extent, into two parts, and returns the length of the first.
pub(crate) fn halve<T>(
    items: &mut [T],
    (bounds, start, end): (Bounds, f64, f64),
    piece: impl Fn(&T) -> &Piece,
) -> usize {
    // Across whichever keeps the node from being merged the longest.
    let (size, middle) = (bounds.size(), bounds.center());
    let waits = [needed(size.x), needed(size.y), (end - start) / SHARE_OF_AGE];
    let axis = (0..3).max_by(|&a, &b| waits[a].total_cmp(&waits[b])).unwrap_or_default();
    let key = |item: &T| {
        let p = piece(item);
        [p.path.from.x + p.path.to.x, p.path.from.y + p.path.to.y, p.start + p.end][axis] / 2.0
    };
    // At the middle of the box, unless that would make the tree deep.
    let below = items
        .iter()
        .filter(|item| key(item) < [middle.x, middle.y, (start + end) / 2.0][axis])
        .count();
    let split = below.clamp(items.len().div_ceil(8), items.len() - items.len().div_ceil(8));
    items.select_nth_unstable_by(split, |a, b| key(a).total_cmp(&key(b)));
    split
}
