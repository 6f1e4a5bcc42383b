//! Short paths through stops that are entered at one point and left at another.
//!
//! The search is iterated 3-opt on neighbour lists: kick the tour with a double bridge, repair it
//! around the kick, and keep the result unless it is clearly longer. Where a stop cannot be run
//! backwards, as when its sweep must face the gas, only the moves that reverse nothing are used.

mod cycle;
mod ends;
mod exact;
mod min_max;
mod neighbours;
mod search;

use meltpath_scan_model::{Bounds, Point, signed_area_mm2};

use crate::{Genetics, Random};
pub use ends::Ends;
pub use min_max::MinMax;
use search::Search;

/// A move may reverse half the tour, so a longer path is solved in pieces of this many stops.
const MOST_STOPS: usize = 2000;

/// One for each stop at effort 1, and thirteen at effort 20.
fn kicks(stops: usize, effort: f64) -> usize {
    (libm::pow(effort, 0.85) * stops as f64) as usize
}

fn solve(ends: &Ends, first: usize, effort: f64, random: &mut Random) -> Vec<usize> {
    let neighbours = neighbours::find(ends);
    let mut search =
        Search::new(ends, &neighbours, &neighbours::nearest_first(ends, &neighbours, first));
    search.descend(|_, _| true);
    search.iterate(kicks(ends.len(), effort), random);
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
    path_in_pieces(ends, start, &mut |ends, first| solve(ends, first, effort, random))
}

/// `tour` orders stops from the one that it is given.
fn path_in_pieces(
    ends: &Ends,
    start: Option<Point>,
    tour: &mut dyn FnMut(&Ends, usize) -> Vec<usize>,
) -> Vec<usize> {
    if ends.len() <= exact::MOST_STOPS {
        return exact::shortest_path(ends, start);
    }
    if ends.len() <= MOST_STOPS {
        return tour(&ends.with_gateway(start), ends.len()).split_off(1);
    }
    let place = |stop: &usize| ends.of(*stop)[0].middle();
    let mut stops: Vec<usize> = (0..ends.len()).collect();
    let size = Bounds::around(stops.iter().map(place)).size();
    let along = if size.x > size.y { Point::new(1.0, 0.0) } else { Point::new(0.0, 1.0) };
    stops.sort_by(|a, b| along.dot(place(a)).total_cmp(&along.dot(place(b))));
    let mut order: Vec<usize> = Vec::with_capacity(stops.len());
    for half in stops.chunks(stops.len().div_ceil(2)) {
        let own = Ends::new(half.iter().map(|&stop| ends.of(stop).iter().copied()));
        let path = path_in_pieces(&own, order.last().map(place).or(start), tour);
        order.extend(path.into_iter().map(|index| half[index]));
    }
    order
}

/// An order of `points` with a short closed tour, found by the same search.
pub fn shortest_tour(points: &[Point], effort: f64, random: &mut Random) -> Vec<usize> {
    if points.len() < 4 {
        return (0..points.len()).collect();
    }
    solve(&Ends::of_points(points), 0, effort, random)
}

/// Each child is taken to a local optimum, starting from the links that neither parent has.
fn evolve(ends: &Ends, first: usize, genetics: Genetics, random: &mut Random) -> Vec<usize> {
    let neighbours = neighbours::find(ends);
    let places: Vec<Point> = (0..ends.len())
        .map(|stop| ends.of(stop)[0].middle())
        .filter(|place| place.x.is_finite())
        .collect();
    let founder = neighbours::nearest_first(ends, &neighbours, first);
    genetics.evolve(&founder, &places, random, |child, parents, _| {
        let mut known = vec![[usize::MAX; 2]; child.len()];
        for (which, parent) in parents.iter().enumerate() {
            parent
                .iter()
                .zip(parent.iter().cycle().skip(1))
                .for_each(|(&stop, &next)| known[stop][which] = next);
        }
        let mut search = Search::new(ends, &neighbours, &child);
        search
            .descend(|a, b| !(known[a].contains(&b) || (ends.reversible && known[b].contains(&a))));
        let mut order = search.order_from(first);
        // A closed tour and its reverse are the same, and parents should agree on which.
        if ends.gateway.is_none()
            && signed_area_mm2(&order.iter().map(|&stop| places[stop]).collect::<Vec<_>>()) < 0.0
        {
            order[1..].reverse();
        }
        (search.length_mm(), order)
    })
}

/// The same as [`shortest_path`], by the genetic algorithm.
pub(crate) fn evolved_path(
    ends: &Ends,
    start: Option<Point>,
    genetics: Genetics,
    random: &mut Random,
) -> Vec<usize> {
    path_in_pieces(ends, start, &mut |ends, first| evolve(ends, first, genetics, random))
}

/// The same as [`shortest_tour`], by the genetic algorithm.
pub fn evolved_tour(points: &[Point], genetics: Genetics, random: &mut Random) -> Vec<usize> {
    if points.len() < 4 {
        return (0..points.len()).collect();
    }
    evolve(&Ends::of_points(points), 0, genetics, random)
}

/// For each of `places`, the few that lie around it, nearest first.
pub(crate) fn nearby(places: &[Point]) -> Vec<Vec<usize>> {
    neighbours::find(&Ends::of_points(places))
        .iter()
        .map(|near| near.iter().map(|n| n.stop).collect())
        .collect()
}
