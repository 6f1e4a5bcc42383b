//! Makes a beam work its way against the gas, whatever the angle of its stripes and the shape of its part.
//!
//! Stripes that lie along the gas are each melted against it, and yet the beam keeps going back for the next. So
//! where the usual order does not advance steadily, the work is divided into *fronts*: bands across the gas, each
//! of which is finished before the next.

use std::ops::Range;

use meltpath_scan_model::{Point, Segment};
use meltpath_slicing_geometry::fill::{Slot, Track};

use crate::Stop;
use crate::cells::serpentine;

/// A beam advances steadily if its way upwind has this correlation with the length that it has melted.
const STEADY: f64 = 0.75;

/// The numbers of fronts that are tried. Each one interrupts the stripes once more.
const FRONT_COUNTS: [usize; 5] = [2, 3, 4, 6, 8];

/// A cell is cut only after each so many lines.
const LINES_IN_BLOCK: usize = 6;

/// Work that lies within this distance along the gas has no upwind end.
const SHALLOWEST_MM: f64 = 0.1;

/// Sums for the correlation of two quantities.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trend {
    weight: f64,
    /// Of the place, of its square, and of its product with the weight that came before.
    sums: [f64; 3],
}

impl Trend {
    /// Adds the next piece of work, which lies at `upwind_mm`.
    pub(crate) fn add(&mut self, upwind_mm: f64, weight: f64) {
        let terms = [1.0, upwind_mm, self.weight + weight / 2.0];
        (0..3).for_each(|at| self.sums[at] += weight * upwind_mm * terms[at]);
        self.weight += weight;
    }

    /// The trend of `vectors`, in their order.
    fn of(vectors: &[Segment], gas: Point) -> Self {
        let mut trend = Self::default();
        vectors.iter().for_each(|one| trend.add(-gas.dot(one.middle()), one.length_mm()));
        trend
    }

    /// Adds all of `later`.
    fn append(&mut self, later: Self) {
        self.sums[2] += self.weight * later.sums[0];
        (0..3).for_each(|at| self.sums[at] += later.sums[at]);
        self.weight += later.weight;
    }

    fn mean_mm(&self) -> f64 {
        self.sums[0] / self.weight
    }

    /// From -1 for work that goes steadily downwind, to 1. `None` if it all lies abreast.
    pub(crate) fn correlation(&self) -> Option<f64> {
        let [mean, square, product] = self.sums.map(|sum| sum / self.weight);
        // Both are spread as widely as something even that is √12 times as long.
        let depth_mm = (12.0 * (square - mean * mean)).sqrt();
        (depth_mm > SHALLOWEST_MM).then(|| 12.0 * (product / self.weight - mean / 2.0) / depth_mm)
    }
}

/// Vectors of one stop that stay together.
struct Block {
    stop: usize,
    vectors: Range<usize>,
    trend: Trend,
}

/// Gives `stops` slots with which the sequential order advances steadily against the `gas`, unless theirs do.
///
/// A stop that `may_cut` allows may become several, and `renumber` is called with each of those but the first.
pub fn divide_into_fronts(
    stops: &mut Vec<Stop>,
    gas: Point,
    may_cut: impl Fn(&Stop) -> bool,
    mut renumber: impl FnMut(&mut Stop),
) {
    let mut order: Vec<usize> = (0..stops.len()).collect();
    serpentine(stops, &mut order);
    let mut blocks = Vec::new();
    for stop in order {
        let vectors = stops[stop].track.vectors();
        let lines = if may_cut(&stops[stop]) { LINES_IN_BLOCK } else { usize::MAX };
        blocks.extend(ranges(vectors, lines).into_iter().map(|range| Block {
            stop,
            trend: Trend::of(&vectors[range.clone()], gas),
            vectors: range,
        }));
    }
    let places_mm: Vec<f64> = blocks.iter().map(|block| block.trend.mean_mm()).collect();
    let steadiness = |fronts: &[Vec<usize>]| {
        let mut trend = Trend::default();
        fronts.iter().flatten().for_each(|&block| trend.append(blocks[block].trend));
        trend.correlation().unwrap_or(1.0)
    };
    let (mut best, mut chosen) = (steadiness(&fronts(&places_mm, 1)), None);
    for count in FRONT_COUNTS {
        if best >= STEADY {
            break;
        }
        let tried = fronts(&places_mm, count);
        // More fronts must be worth their interruptions.
        if let Some(better) = Some(steadiness(&tried)).filter(|&found| found > best + 0.03) {
            (best, chosen) = (better, Some(tried));
        }
    }
    let Some(chosen) = chosen else { return };

    let (whole, mut is_begun) = (std::mem::take(stops), vec![false; blocks.len()]);
    let goes_on = |a: &usize, b: &usize| a + 1 == *b && blocks[*a].stop == blocks[*b].stop;
    for run in chosen.concat().chunk_by(goes_on) {
        let (first, last) = (&blocks[run[0]], &blocks[run[run.len() - 1]]);
        let Stop { track, slot, mark } = &whole[first.stop];
        let vectors = track.vectors()[first.vectors.start..last.vectors.end].to_vec();
        let slot = Slot { row_mm: stops.len() as f64, ..*slot };
        let mut piece = Stop { track: Track::fixed(vectors), slot, mark: *mark };
        if std::mem::replace(&mut is_begun[first.stop], true) {
            renumber(&mut piece);
        }
        stops.push(piece);
    }
}

/// Divides `vectors` into ranges of at least so many `lines`, which are runs of touching vectors.
fn ranges(vectors: &[Segment], lines: usize) -> Vec<Range<usize>> {
    let starts = (1..vectors.len()).filter(|&at| vectors[at - 1].to != vectors[at].from);
    let mut cuts: Vec<usize> = [0].into_iter().chain(starts).step_by(lines).collect();
    // What is left at the end joins the block before.
    cuts.truncate((cuts.len() - 1).max(1));
    cuts.push(vectors.len());
    cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The indices of `places_mm`, rising, in each of `count` bands of equal depth.
pub(crate) fn fronts(places_mm: &[f64], count: usize) -> Vec<Vec<usize>> {
    let [low_mm, high_mm] = (places_mm.iter())
        .fold([f64::MAX, f64::MIN], |[low, high], &mm| [low.min(mm), high.max(mm)]);
    let mut fronts = vec![Vec::new(); count];
    for (index, place_mm) in places_mm.iter().enumerate() {
        let share = (place_mm - low_mm) / (high_mm - low_mm).max(SHALLOWEST_MM);
        fronts[((share * count as f64) as usize).min(count - 1)].push(index);
    }
    fronts
}

/// Reverses `vectors`, which lie side by side along a wall, if they advance with the `gas`.
pub fn turn_against_gas(vectors: &mut [Segment], gas: Point) {
    let trend = Trend::of(vectors, gas);
    if trend.sums[2] < trend.sums[0] * trend.weight / 2.0 - 1e-6 {
        vectors.reverse();
        vectors.iter_mut().for_each(|vector| *vector = vector.reversed());
    }
}
