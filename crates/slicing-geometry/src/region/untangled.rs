//! Proves that rings already form a valid outline, which is ten times cheaper than a boolean.
//!
//! Nearly every section and every inset is valid as it comes. The proof is exact, in the grid's
//! integers. Whatever it cannot vouch for goes to the general engine.

use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, signed_area_mm2};

use super::grid::{GridPoint, from_grid, to_grid};
use super::ring_bounds;
use crate::box_tree::BoxTree;
use crate::edge_index::EdgeIndex;

/// Twice the area of the triangle: positive if `c` lies to the left of the line from `a` to `b`.
#[inline]
fn turn(a: GridPoint, b: GridPoint, c: GridPoint) -> i64 {
    let step = |to: GridPoint| (i64::from(to.x) - i64::from(a.x), i64::from(to.y) - i64::from(a.y));
    let (ab, ac) = (step(b), step(c));
    ab.0 * ac.1 - ab.1 * ac.0
}

/// The ring on the grid with true corners only, and its first point repeated at its end. `None` if
/// it doubles back on itself.
fn corners(ring: &[Point]) -> Option<Vec<GridPoint>> {
    let mut points: Vec<GridPoint> = ring.iter().copied().map(to_grid).collect();
    points.dedup();
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    let (mut corners, mut before) = (Vec::with_capacity(points.len() + 1), *points.last()?);
    for (&point, &after) in points.iter().zip(points[1..].iter().chain(&points[..1])) {
        let heading = |from: GridPoint, to: GridPoint| (to.x.cmp(&from.x), to.y.cmp(&from.y));
        if turn(before, point, after) != 0 {
            corners.push(point);
        } else if heading(before, point) != heading(point, after) {
            return None;
        }
        before = point;
    }
    corners.push(*corners.first()?);
    Some(corners)
}

/// Edges in a row that all head into one quadrant. They cannot cross each other, and the ends of any
/// stretch of them are the corners of its box.
#[derive(Clone, Copy)]
struct Chain<'a>(&'a [GridPoint]);

impl Chain<'_> {
    /// The least and the greatest x, then y.
    #[inline]
    fn reach(self) -> [i32; 4] {
        let (a, b) = (self.0[0], self.0[self.0.len() - 1]);
        [a.x.min(b.x), a.x.max(b.x), a.y.min(b.y), a.y.max(b.y)]
    }

    /// Whether the two share any point, but for the corner between two edges in a row.
    fn touches(self, other: Self, follows: &impl Fn(&[GridPoint], &[GridPoint]) -> bool) -> bool {
        let (own, others) = (self.reach(), other.reach());
        if own[0] > others[1] || others[0] > own[1] || own[2] > others[3] || others[2] > own[3] {
            return false;
        }
        if let (&[a, b], &[c, d]) = (self.0, other.0) {
            let straddles = |a, b, c, d| turn(a, b, c).signum() * turn(a, b, d).signum() <= 0;
            return !(follows(self.0, other.0) || follows(other.0, self.0))
                && straddles(a, b, c, d)
                && straddles(c, d, a, b);
        }
        let (long, short) =
            if self.0.len() >= other.0.len() { (self.0, other) } else { (other.0, self) };
        let middle = long.len() / 2;
        Chain(&long[..=middle]).touches(short, follows)
            || Chain(&long[middle..]).touches(short, follows)
    }
}

fn any_touch(rings: &[Vec<GridPoint>]) -> bool {
    let mut chains: Vec<([i32; 4], Chain<'_>, &[GridPoint])> = Vec::new();
    for ring in rings {
        let quadrant =
            |edge: usize| (ring[edge + 1].x >= ring[edge].x, ring[edge + 1].y >= ring[edge].y);
        let mut start = 0;
        for end in 1..ring.len() {
            if end + 1 == ring.len() || quadrant(end) != quadrant(start) {
                let chain = Chain(&ring[start..=end]);
                chains.push((chain.reach(), chain, ring));
                start = end;
            }
        }
    }
    chains.sort_unstable_by_key(|chain| chain.0[0]);
    chains.iter().enumerate().any(|(index, &(own, chain, ring))| {
        // Edges are told apart by where they are stored, since a ring may pass one point twice.
        let follows = |edge: &[GridPoint], next: &[GridPoint]| {
            std::ptr::eq(&edge[1], &next[0])
                || (std::ptr::eq(&edge[1], &ring[ring.len() - 1])
                    && std::ptr::eq(&next[0], &ring[0]))
        };
        let beside = chains[index + 1..].iter().take_while(|other| other.0[0] <= own[1]);
        beside
            .filter(|other| other.0[2] <= own[3] && own[2] <= other.0[3])
            .any(|other| chain.touches(other.1, &follows))
    })
}

/// The outline that `rings` bound, if none touches itself or another, and from the outside in they
/// run anticlockwise and clockwise in turn.
pub(super) fn outline(rings: &[Ring]) -> Option<Outline> {
    let rings: Vec<Vec<GridPoint>> =
        rings.iter().map(|ring| corners(ring)).collect::<Option<_>>()?;
    if rings.iter().any(|ring| ring.len() < 4) || any_touch(&rings) {
        return None;
    }
    let measured = |corners: &Vec<GridPoint>| {
        let ring: Ring = corners[1..].iter().map(from_grid).collect();
        (signed_area_mm2(&ring), ring_bounds(&ring), ring)
    };
    let mut rings: Vec<(f64, Bounds, Ring)> = rings.iter().map(measured).collect();
    rings.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));

    // A ring's parent is the smallest of the larger ones around it.
    let tree = BoxTree::new(rings.iter().map(|ring| ring.1).zip(0..rings.len()));
    let edges: Vec<EdgeIndex<'_>> =
        rings.iter().map(|ring| EdgeIndex::new(std::slice::from_ref(&ring.2))).collect();
    let mut polygon_of: Vec<usize> = Vec::with_capacity(rings.len());
    let mut polygons = 0;
    for (index, (area_mm2, _, ring)) in rings.iter().enumerate() {
        let mut parent = None;
        tree.for_each(
            |bounds| bounds.contains(ring[0]),
            |other| {
                if other < index && Some(other) > parent && edges[other].contains(ring[0]) {
                    parent = Some(other);
                }
            },
        );
        match (parent.filter(|&parent| rings[parent].0 > 0.0), *area_mm2 > 0.0) {
            (Some(outer), false) => polygon_of.push(polygon_of[outer]),
            (None, true) => {
                polygon_of.push(polygons);
                polygons += 1;
            }
            _ => return None,
        }
    }
    let mut outline = Outline { polygons: vec![Polygon::default(); polygons] };
    for ((_, _, ring), polygon) in rings.into_iter().zip(polygon_of) {
        outline.polygons[polygon].rings.push(ring);
    }
    Some(outline)
}
