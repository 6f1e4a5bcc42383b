//! The inset of a polygon that only loses a little at its corners.
//!
//! Each edge moves inward. Where that swallows short edges, the loop that they leave is cut off on
//! the spot. If the rings then prove untangled, they are the inset; if anything is in doubt, there is
//! no answer, and the general engine takes over.

use meltpath_scan_model::{Outline, Point, Polygon, Ring, Segment, edges};

use super::untangled;

/// How many pieces to each side of a corner are searched for the end of its loop.
const WINDOW: usize = 12;

/// A point of the moved ring.
#[derive(Clone, Copy)]
struct Knot {
    at: Point,
    /// The edge that the piece from here to the next knot was moved from, or rounds the end of.
    edge: usize,
    /// Whether that piece runs backwards across a corner.
    is_loop: bool,
}

struct Mover {
    /// The ring's edges, from its longest all the way round to its longest again.
    edges: Vec<Segment>,
    headings: Vec<Point>,
    distance_mm: f64,
    deepest_mm: f64,
}

/// The inset, and the greatest distance from a corner of `polygon` to the point that stands for it.
/// Rounded corners keep within `arc_error_mm` of their arcs.
pub(super) fn inset(
    polygon: &Polygon,
    distance_mm: f64,
    arc_error_mm: f64,
) -> Option<(Outline, f64)> {
    let mut deepest_mm: f64 = distance_mm;
    let mut rings = Vec::with_capacity(polygon.rings.len());
    for ring in &polygon.rings {
        let mut edges: Vec<Segment> = edges(ring).collect();
        let square = |edge: &usize| edges[*edge].step().dot(edges[*edge].step());
        let longest = (0..edges.len()).max_by(|a, b| square(a).total_cmp(&square(b)))?;
        edges.rotate_left(longest);
        edges.push(edges[0]);
        let headings = edges.iter().map(|edge| edge.step().unit()).collect();
        let mut mover = Mover { edges, headings, distance_mm, deepest_mm };
        let knots = mover.moved(arc_error_mm);
        rings.push(mover.without_loops(&knots)?);
        deepest_mm = mover.deepest_mm;
    }
    let inner = untangled::outline(&rings)?;
    matches!(&inner.polygons[..], [only] if only.rings.len() == rings.len())
        .then_some((inner, deepest_mm))
}

impl Mover {
    /// The moved ring, from the middle of its longest edge round to there again.
    fn moved(&mut self, arc_error_mm: f64) -> Vec<Knot> {
        let distance_mm = self.distance_mm;
        let middle = self.edges[0].middle() + self.headings[0].left() * distance_mm;
        let mut knots = Vec::with_capacity(2 * self.edges.len());
        knots.push(Knot { at: middle, edge: 0, is_loop: false });
        // The tangent of half the largest turn whose mitre is as good as its arc.
        let smooth = (2.0 * arc_error_mm / distance_mm).sqrt().clamp(0.025, 0.2);
        for edge in 1..self.edges.len() {
            let (corner, before, after) =
                (self.edges[edge].from, self.headings[edge - 1], self.headings[edge]);
            let mitre = |before: Point, after: Point| {
                corner + (before + after).left() * (distance_mm / (1.0 + before.dot(after)))
            };
            let half_tan = before.cross(after) / (1.0 + before.dot(after)).max(1e-12);
            let has_room = |edge: usize| {
                2.0 * distance_mm * half_tan < self.edges[edge].step().dot(self.headings[edge])
            };
            if half_tan < -smooth {
                // Tangents of the arc, so that the inset never comes nearer than it should.
                let turn_deg = libm::atan2(before.cross(after), before.dot(after)).to_degrees();
                let steps = (-turn_deg.to_radians() / (2.0 * smooth)).ceil().max(2.0);
                let (step, mut heading) = (Point::direction(turn_deg / steps), before);
                for left in (0..steps as usize).rev() {
                    let next =
                        if left == 0 { after } else { heading * step.x + heading.left() * step.y };
                    knots.push(Knot {
                        at: mitre(heading, next),
                        edge: edge - usize::from(left > 0),
                        is_loop: false,
                    });
                    heading = next;
                }
            } else if has_room(edge - 1) && has_room(edge) && before.dot(after) > -0.999_999 {
                knots.push(Knot { at: mitre(before, after), edge, is_loop: false });
                if half_tan > 1.0 {
                    self.deepest_mm = self.deepest_mm.max(corner.distance(mitre(before, after)));
                }
            } else {
                knots.push(Knot { at: corner + before.left() * distance_mm, edge, is_loop: true });
                knots.push(Knot { at: corner + after.left() * distance_mm, edge, is_loop: false });
            }
        }
        knots.push(Knot { at: middle, edge: self.edges.len() - 1, is_loop: false });
        knots
    }

    fn without_loops(&mut self, knots: &[Knot]) -> Option<Ring> {
        let (mut kept, mut next): (Vec<Knot>, _) = (Vec::with_capacity(knots.len()), 0);
        while let Some(&knot) = knots.get(next) {
            kept.push(knot);
            next += 1;
            if knot.is_loop {
                let (back, ahead, at) = self.loop_end(&kept, &knots[next..])?;
                kept.truncate(kept.len() - 1 - back);
                kept.push(Knot { at, ..knots[next + ahead] });
                next += ahead + 1;
            }
        }
        // The two ends are the same point, in the middle of an edge.
        Some(kept[1..kept.len() - 1].iter().map(|knot| knot.at).collect())
    }

    /// The nearest true crossing of a piece `back` before the loop with one `ahead` of it.
    fn loop_end(&mut self, before: &[Knot], after: &[Knot]) -> Option<(usize, usize, Point)> {
        let pairs = (0..2 * WINDOW).flat_map(|sum| (0..=sum).map(move |back| (back, sum - back)));
        for (back, ahead) in
            pairs.filter(|&(back, ahead)| back + 2 <= before.len() && ahead + 2 <= after.len())
        {
            let (first, second) = (&before[before.len() - 2 - back..], &after[ahead..]);
            let crossing = cross(
                Segment::new(first[0].at, first[1].at),
                Segment::new(second[0].at, second[1].at),
            );
            let Some(at) = crossing.filter(|_| !second[0].is_loop) else { continue };
            let stretch = first[0].edge..=second[0].edge;
            if self.edges[stretch.clone()]
                .iter()
                .any(|edge| edge.distance(at) < self.distance_mm - 1e-7)
            {
                continue;
            }
            // Behind edges that all head one way there is no room for a pocket of the inset.
            let onward = self.headings[first[0].edge] + self.headings[second[0].edge];
            let corners =
                self.edges[stretch.clone()].iter().skip(1).map(|edge| edge.from.distance(at));
            self.deepest_mm = corners.fold(self.deepest_mm, f64::max);
            return self.headings[stretch]
                .iter()
                .all(|heading| heading.dot(onward) > 0.0)
                .then_some((back, ahead, at));
        }
        None
    }
}

/// Where `second` crosses `first`, heading to its left.
fn cross(first: Segment, second: Segment) -> Option<Point> {
    let (turn, between) = (first.step().cross(second.step()), second.from - first.from);
    let shares = [between.cross(second.step()), between.cross(first.step())];
    (turn > 0.0 && shares.iter().all(|share| (0.0..=turn).contains(share)))
        .then(|| first.from.lerp(first.to, shares[0] / turn))
}
