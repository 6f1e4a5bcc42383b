//! An order in which no cell touches either of the two before it, and jumps stay short.
//!
//! Simulated annealing moves cells within a linked list. A touch costs as much as several jumps at
//! first, and more than any detour by the end.

use meltpath_scan_model::{Frame, Point};

use crate::cells::vertices;
use crate::tour::nearby;
use crate::{Random, Stop};

/// The axes of a cell's hull. An even number has both sides of a square among them.
const DIRECTIONS: usize = 12;

/// At effort 1.
const STEPS_PER_CELL: f64 = 400.0;

/// A few cells leave few valid orders, which take a search of their own to find.
const LEAST_STEPS: f64 = 6000.0;

/// Which of some stops touch each other.
pub(crate) struct Touches {
    /// Each stop's least and greatest reach in each direction. That shape is convex, so stops that
    /// are taken to be apart certainly are.
    hulls: Vec<[(f64, f64); DIRECTIONS]>,
    touch_mm: f64,
}

impl Touches {
    /// Stops touch if they come within `touch_mm`.
    pub(crate) fn new(stops: &[Stop], touch_mm: f64) -> Self {
        // Along and across some cell's lines, so that the squares of a turned grid have tight hulls.
        let heading = stops.get(stops.len() / 2).map(|stop| stop.track.vectors()[0].step().unit());
        let heading =
            heading.filter(|&heading| heading != Point::default()).unwrap_or(Point::new(1.0, 0.0));
        let axes: [Point; DIRECTIONS] = std::array::from_fn(|index| {
            Frame { along: heading }
                .to_plate(Point::direction(180.0 * index as f64 / DIRECTIONS as f64))
        });
        let hull = |stop: &Stop| {
            axes.map(|axis| {
                vertices(&stop.track)
                    .map(|point| axis.dot(point))
                    .fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)))
            })
        };
        Self { hulls: stops.iter().map(hull).collect(), touch_mm }
    }

    /// An index beyond the stops touches nothing.
    pub(crate) fn touch(&self, a: usize, b: usize) -> bool {
        let (Some(a), Some(b)) = (self.hulls.get(a), self.hulls.get(b)) else { return false };
        a.iter().zip(b).all(|(a, b)| a.0 - b.1 <= self.touch_mm && b.0 - a.1 <= self.touch_mm)
    }
}

/// A ring of the cells and two blanks, which stand between the path's end and its start.
struct Ring {
    next: Vec<usize>,
    before: Vec<usize>,
    centers: Vec<Point>,
    touches: Touches,
    penalty_mm: f64,
}

impl Ring {
    fn touches_ahead(&self, cell: usize) -> u8 {
        let next = self.next[cell];
        u8::from(self.touches.touch(cell, next))
            + u8::from(self.touches.touch(cell, self.next[next]))
    }

    /// What it costs to have `cell` between `a` and `b`, where they would otherwise follow each other.
    fn cost_between(&self, cell: usize, a: usize, b: usize) -> f64 {
        let jump_mm = |a: usize, b: usize| {
            self.centers.get(a).zip(self.centers.get(b)).map_or(0.0, |(a, b)| a.distance(*b))
        };
        let touches = |pairs: &[(usize, usize)]| {
            pairs.iter().filter(|&&(a, b)| self.touches.touch(a, b)).count() as f64
        };
        let (earlier, later) = (self.before[a], self.next[b]);
        let more = touches(&[(earlier, cell), (a, cell), (cell, b), (cell, later)])
            - touches(&[(earlier, b), (a, later)]);
        jump_mm(a, cell) + jump_mm(cell, b) - jump_mm(a, b) + self.penalty_mm * more
    }

    /// Moves `cell` to follow `after`, and returns what that adds to the cost.
    fn relink(&mut self, cell: usize, after: usize) -> f64 {
        let (a, b) = (self.before[cell], self.next[cell]);
        let saved = self.cost_between(cell, a, b);
        (self.next[a], self.before[b]) = (b, a);
        let next = self.next[after];
        let added = self.cost_between(cell, after, next);
        (self.next[after], self.before[cell], self.next[cell], self.before[next]) =
            (cell, after, next, cell);
        added - saved
    }

    /// Moves `cell` to follow `other`, or swaps the two, if that adds less than `allowed_mm`.
    fn attempt(&mut self, cell: usize, other: usize, swaps: bool, allowed_mm: f64) {
        let (home, first_blank) = (self.before[cell], self.centers.len());
        if other == cell || other == home || other == first_blank {
            return;
        }
        let swaps = swaps && other < first_blank;
        let moved_mm = self.relink(cell, other);
        let others_home = self.before[other];
        let added_mm = moved_mm + if swaps { self.relink(other, home) } else { 0.0 };
        if added_mm >= allowed_mm {
            if swaps {
                self.relink(other, others_home);
            }
            self.relink(cell, home);
        }
    }
}

/// `first` is any order of `stops` with short jumps. Cells touch if they come within `touch_mm`.
pub(crate) fn arrange(
    stops: &[Stop],
    first: &[usize],
    touch_mm: f64,
    effort: f64,
    random: &mut Random,
) -> Vec<usize> {
    let count = stops.len();
    if count < 3 {
        return first.to_vec();
    }
    let centers: Vec<Point> = stops.iter().map(Stop::center).collect();
    let near = nearby(&centers);
    let step_mm =
        first.windows(2).map(|pair| centers[pair[0]].distance(centers[pair[1]])).sum::<f64>()
            / count as f64
            + 1e-6;
    let touches = Touches::new(stops, touch_mm);
    let mut ring = Ring {
        next: vec![0; count + 2],
        before: vec![0; count + 2],
        centers,
        touches,
        penalty_mm: 0.0,
    };
    let around: Vec<usize> = first.iter().copied().chain([count, count + 1, first[0]]).collect();
    around
        .windows(2)
        .for_each(|pair| (ring.next[pair[0]], ring.before[pair[1]]) = (pair[1], pair[0]));

    let steps = (effort.max(0.1) * (STEPS_PER_CELL * count as f64).max(LEAST_STEPS)) as usize;
    for step in 0..steps {
        let left = 1.0 - step as f64 / steps as f64;
        ring.penalty_mm = step_mm * 2.0 / (left * left + 0.002);
        let cell = random.below(count);
        let walk =
            |at: usize, _| near[at].get(random.below(near[at].len().max(1))).copied().unwrap_or(at);
        let other = (0..2).fold(cell, walk);
        let other = if random.below(8) == 0 { random.below(count + 2) } else { other };
        ring.attempt(
            cell,
            other,
            random.below(2) == 0,
            step_mm * left * -libm::log(1.0 - random.share()),
        );
    }
    // What still touches tries every place, for as long as that stays cheap.
    ring.penalty_mm = 1e6;
    let touching: Vec<usize> =
        (0..count).filter(|&cell| ring.touches_ahead(cell) > 0).take(50).collect();
    for cell in touching {
        for other in 0..2 * (count + 2) {
            ring.attempt(cell, other / 2, other % 2 == 0, 0.0);
        }
    }
    std::iter::successors(Some(ring.next[count + 1]), |&cell| Some(ring.next[cell]))
        .take(count)
        .collect()
}
