//! The few stops that each stop is likely to be joined to.

use meltpath_scan_model::{Point, Segment};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::ends::{Ends, jump_mm};

/// The nearest stops that are kept.
const NEAREST: usize = 7;

/// With the Delaunay neighbours beyond those, which bridge the gaps between clusters.
const MOST: usize = 11;

/// A candidate, and the least jump that any way of the two allows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbour {
    pub(super) stop: usize,
    pub(super) least_mm: f64,
}

struct Place(Point, usize);

impl HasPosition for Place {
    type Scalar = f64;
    fn position(&self) -> Point2<f64> {
        Point2::new(self.0.x, self.0.y)
    }
}

/// For each stop, the stops with an end at the same place as one of its own, or next to it.
fn adjacent(points: &[Vec<Point>]) -> Vec<Vec<usize>> {
    let mut ends: Vec<(Point, usize)> = Vec::new();
    for (stop, points) in points.iter().enumerate() {
        ends.extend(points.iter().filter(|p| p.x.is_finite()).map(|&point| (point.tidy(), stop)));
    }
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let places: Vec<&[(Point, usize)]> = ends.chunk_by(|a, b| a.0 == b.0).collect();
    let vertices =
        places.iter().enumerate().map(|(index, place)| Place(place[0].0, index)).collect();
    let mesh = DelaunayTriangulation::<Place>::bulk_load(vertices).expect("ends lie on the plate");

    let mut adjacent = vec![Vec::new(); points.len()];
    for vertex in mesh.vertices() {
        let here = vertex.data().1;
        let near = vertex.out_edges().map(|edge| edge.to().data().1).chain([here]);
        let others: Vec<usize> =
            near.flat_map(|p| places[p].iter().take(MOST)).map(|end| end.1).collect();
        places[here].iter().for_each(|&(_, stop)| adjacent[stop].extend(&others));
    }
    for list in &mut adjacent {
        list.sort_unstable();
        list.dedup();
    }
    adjacent
}

/// Each stop's candidates, nearest first.
pub(super) fn find(ends: &Ends) -> Vec<Vec<Neighbour>> {
    let distinct = |stop: usize| {
        let mut points: Vec<Point> =
            ends.of(stop).iter().flat_map(|way| [way.from, way.to]).collect();
        points.sort_by(Point::total_cmp);
        points.dedup();
        points
    };
    let points: Vec<Vec<Point>> = (0..ends.len()).map(distinct).collect();
    let adjacent = adjacent(&points);
    let least_mm = |a: usize, b: usize| {
        let jumps =
            points[a].iter().flat_map(|&from| points[b].iter().map(move |&to| jump_mm(from, to)));
        jumps.fold(f64::MAX, f64::min)
    };
    let mut seen_by = vec![usize::MAX; ends.len()];
    let candidates = |stop: usize| {
        seen_by[stop] = stop;
        let direct = &adjacent[stop];
        // A stop with several ends has enough direct neighbours.
        let beyond = direct
            .iter()
            .filter(|_| direct.len() < MOST)
            .flat_map(|&o| adjacent[o].iter().take(4 * MOST));
        let mut list: Vec<Neighbour> = (direct.iter().chain(beyond).copied())
            .filter(|&other| std::mem::replace(&mut seen_by[other], stop) != stop)
            .map(|other| Neighbour { stop: other, least_mm: least_mm(stop, other) })
            .collect();
        list.sort_by(|a, b| a.least_mm.total_cmp(&b.least_mm));
        let mut rank = 0;
        list.retain(|neighbour| {
            rank += 1;
            rank <= NEAREST || direct.binary_search(&neighbour.stop).is_ok()
        });
        list.truncate(MOST);
        if let Some(gateway) = ends.gateway.filter(|&gateway| gateway != stop) {
            list.insert(0, Neighbour { stop: gateway, least_mm: 0.0 });
        }
        list
    };
    (0..ends.len()).map(candidates).collect()
}

/// A first order: always on to the nearest stop that is left.
pub(super) fn nearest_first(
    ends: &Ends,
    neighbours: &[Vec<Neighbour>],
    first: usize,
) -> Vec<usize> {
    let mut visited = vec![false; ends.len()];
    let mut left: Vec<usize> = (0..ends.len()).collect();
    let (mut order, mut next) = (Vec::with_capacity(ends.len()), Some((first, ends.of(first)[0])));
    while let Some((stop, way)) = next {
        visited[stop] = true;
        order.push(stop);
        let nearest = |stops: &mut dyn Iterator<Item = usize>| {
            let ways = stops.flat_map(|stop| ends.of(stop).iter().map(move |&way| (stop, way)));
            let jump = |option: &(usize, Segment)| jump_mm(way.to, option.1.from);
            ways.min_by(|a, b| jump(a).total_cmp(&jump(b)))
        };
        next =
            nearest(&mut neighbours[stop].iter().map(|n| n.stop).filter(|&other| !visited[other]));
        if next.is_none() {
            left.retain(|&other| !visited[other]);
            next = nearest(&mut left.iter().copied());
        }
    }
    order
}
