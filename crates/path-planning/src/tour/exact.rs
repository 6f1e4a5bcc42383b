//! The shortest path through a handful of stops, by Held and Karp's dynamic programme.

use meltpath_scan_model::{Point, Segment};

use super::ends::{ANYWHERE, Ends, jump_mm};

/// Up to here the exact answer costs no more than a search.
pub(super) const MOST_STOPS: usize = 7;

pub(super) fn shortest_path(ends: &Ends, start: Option<Point>) -> Vec<usize> {
    let ways: Vec<(usize, Segment)> = (0..ends.len())
        .flat_map(|stop| ends.of(stop).iter().map(move |&way| (stop, way)))
        .collect();
    // For each set of stops and each way to end it: the least length, and the way before.
    let mut best = vec![(f64::INFINITY, usize::MAX); ways.len() << ends.len()];
    let row = |set: usize| set * ways.len()..(set + 1) * ways.len();
    let least = |options: &mut dyn Iterator<Item = f64>| {
        options.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    for set in 1..1usize << ends.len() {
        for (last, &(stop, way)) in
            ways.iter().enumerate().filter(|(_, (stop, _))| set >> stop & 1 == 1)
        {
            let lengths = best[row(set ^ 1 << stop)].iter().zip(&ways);
            let arrival =
                least(&mut lengths.map(|(known, before)| known.0 + jump_mm(before.1.to, way.from)));
            let from_start = (jump_mm(start.unwrap_or(ANYWHERE), way.from), usize::MAX);
            best[row(set).start + last] =
                arrival.filter(|_| set != 1 << stop).unwrap_or(from_start);
        }
    }
    let (mut set, mut order) = ((1 << ends.len()) - 1, Vec::new());
    let mut last =
        least(&mut best[row(set)].iter().map(|known| known.0)).map_or(usize::MAX, |found| found.1);
    while let Some(&(stop, _)) = ways.get(last) {
        order.push(stop);
        (last, set) = (best[row(set).start + last].1, set ^ 1 << stop);
    }
    order.reverse();
    order
}
