//! Short paths through stops that are entered at one point and left at another.
//!
//! The search is iterated 3-opt on neighbour lists: kick the tour with a double bridge, repair it
//! around the kick, and keep the result unless it is clearly longer. Where a stop cannot be run
//! backwards, as when its sweep must face the gas, only the moves that reverse nothing are used.

mod cycle;
mod ends;
mod exact;
mod neighbours;
mod search;

use meltpath_scan_model::{Point, Segment};

use crate::Random;
pub use ends::Ends;
use search::Search;

/// Kicks for each stop at effort 1.
const KICKS_PER_STOP: f64 = 4.0;

fn solve(ends: &Ends, first: usize, effort: f64, random: &mut Random) -> Vec<usize> {
    let neighbours = neighbours::find(ends);
    let mut search =
        Search::new(ends, &neighbours, &neighbours::nearest_first(ends, &neighbours, first));
    search.descend();
    search.iterate((effort * KICKS_PER_STOP * ends.len() as f64) as usize, random);
    search.order_from(first)
}

/// An order of the stops with a short open path, from `start` if there is one. At effort 0 the
/// search ends at its first local optimum.
pub fn shortest_path(
    ends: &Ends,
    start: Option<Point>,
    effort: f64,
    random: &mut Random,
) -> Vec<usize> {
    if ends.len() <= exact::MOST_STOPS {
        return exact::shortest_path(ends, start);
    }
    solve(&ends.with_gateway(start), ends.len(), effort, random).split_off(1)
}

/// An order of `points` with a short closed tour, found by the same search.
pub fn shortest_tour(points: &[Point], effort: f64, random: &mut Random) -> Vec<usize> {
    if points.len() < 4 {
        return (0..points.len()).collect();
    }
    solve(&Ends::new(points.iter().map(|&point| [Segment::new(point, point)])), 0, effort, random)
}
