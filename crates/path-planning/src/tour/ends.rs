//! Where each stop may be entered and left.

use meltpath_scan_model::{Point, Segment};

/// A place that costs nothing to reach or to leave: the free end of an open path.
pub(super) const ANYWHERE: Point = Point::new(f64::NAN, f64::NAN);

/// The jump between two ends.
#[inline]
pub(super) fn jump_mm(from: Point, to: Point) -> f64 {
    let distance = from.distance(to);
    if distance > 0.0 { distance } else { 0.0 }
}

/// For each stop, the entry and the exit of each way to run it.
#[derive(Clone, Debug)]
pub struct Ends {
    ways: Vec<Segment>,
    starts: Vec<usize>,
    /// Whether every way can also be run from its exit to its entry.
    pub(super) reversible: bool,
    /// The stop that stands for the two ends of an open path.
    pub(super) gateway: Option<usize>,
}

impl Ends {
    /// Each stop has at least one way.
    pub fn new(stops: impl IntoIterator<Item = impl IntoIterator<Item = Segment>>) -> Self {
        let mut ends = Self { ways: Vec::new(), starts: vec![0], reversible: true, gateway: None };
        for ways in stops {
            ends.ways.extend(ways);
            ends.starts.push(ends.ways.len());
            let ways = ends.of(ends.len() - 1);
            ends.reversible &= ways.iter().all(|way| ways.contains(&way.reversed()));
        }
        ends
    }

    /// Stops that are entered and left at one point.
    pub(crate) fn of_points(points: &[Point]) -> Self {
        Self::new(points.iter().map(|&point| [Segment::new(point, point)]))
    }

    /// With one more stop, which turns a closed tour into an open path from `start`.
    pub(super) fn with_gateway(&self, start: Option<Point>) -> Self {
        let mut ends = Self { gateway: Some(self.len()), ..self.clone() };
        ends.ways.push(Segment::new(ANYWHERE, start.unwrap_or(ANYWHERE)));
        ends.starts.push(ends.ways.len());
        ends
    }

    /// How many stops there are.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no stop.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The ways of one stop.
    #[inline]
    pub fn of(&self, stop: usize) -> &[Segment] {
        &self.ways[self.starts[stop]..self.starts[stop + 1]]
    }

    /// For each stop of `order`, the index of the way that makes the whole path shortest. Exact, by
    /// dynamic programming.
    pub fn best_ways(&self, order: &[usize], start: Option<Point>) -> Vec<usize> {
        let least = |options: &mut dyn Iterator<Item = f64>| {
            options.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a stop has a way")
        };
        // For each way of the latest stop: where it ends, and the shortest path to there.
        let mut reached = vec![(start.unwrap_or(ANYWHERE), 0.0)];
        let mut came_by: Vec<Vec<usize>> = Vec::with_capacity(order.len());
        for &stop in order {
            let arrive = |way: &Segment| {
                let (by, mm) =
                    least(&mut reached.iter().map(|&(at, mm)| mm + jump_mm(at, way.from)));
                (by, (way.to, mm))
            };
            let (by, next) = self.of(stop).iter().map(arrive).unzip();
            came_by.push(by);
            reached = next;
        }
        let mut way = least(&mut reached.iter().map(|&(_, mm)| mm)).0;
        let step_back = |by: &Vec<usize>| {
            let before = by[way];
            std::mem::replace(&mut way, before)
        };
        let mut ways: Vec<usize> = came_by.iter().rev().map(step_back).collect();
        ways.reverse();
        ways
    }
}
