//! Booleans of areas whose edges cross cleanly, and the cutting of a path by an area.
//!
//! A skin is a small piece of a large outline, and most outlines have none. Finding the few places where
//! two outlines cross, and walking from one to the next, costs far less than a general boolean. If any
//! corner comes near an edge of the other outline, there is no answer, and the general engine takes over.

use meltpath_scan_model::{Outline, Ring, Segment};

use super::boundary::{Boundary, Crossing};
use super::{GRID_MM, difference, fill_non_zero, intersection};

/// For each of `found`, the next crossing along its ring of `boundary`, which is its list `list`; and the rings
/// that have any, in their order. `None` unless entries and exits take turns.
fn links(boundary: &Boundary, found: &[Crossing], list: usize) -> Option<(Vec<usize>, Vec<usize>)> {
    let mut order: Vec<usize> = (0..found.len()).collect();
    order.sort_by(|&a, &b| found[a].cmp_along(&found[b], list));
    let ring = |crossing: usize| boundary.ring_of(found[crossing].places[list].0);
    let (mut next, mut crossed) = (vec![0; found.len()], Vec::new());
    for around in order.chunk_by(|&a, &b| ring(a) == ring(b)) {
        crossed.push(ring(around[0]));
        for (&crossing, &after) in around.iter().zip(around.iter().cycle().skip(1)) {
            next[crossing] = (found[crossing].enters != found[after].enters).then_some(after)?;
        }
    }
    Some((next, crossed))
}

/// What of `own` lies `inside` of `other`, or else outside it. No polygons of either may overlap.
pub(crate) fn plain_boolean(own: &Boundary, other: &Boundary, inside: bool) -> Option<Outline> {
    let (found, is_clean) = other.crossings(&own.edges);
    let (next, crossed) = links(own, &found, 0).filter(|_| is_clean)?;
    let (mut turn, other_crossed) = links(other, &found, 1)?;
    let is_enclosed = |&ring: &usize| {
        other_crossed.binary_search(&ring).is_err() && own.contains(other.first_corner(ring))
    };
    let enclosed = other.rings_from(own.bounds()).into_iter().filter(is_enclosed);
    let mut rings: Vec<Ring> = enclosed.map(|ring| other.ring(ring)).collect();
    if !inside {
        // The other outline is then followed backwards.
        turn.clone().into_iter().enumerate().for_each(|(before, after)| turn[after] = before);
        rings.iter_mut().for_each(|ring| ring.reverse());
    }
    let is_kept = |&ring: &usize| {
        crossed.binary_search(&ring).is_err() && other.contains(own.first_corner(ring)) == inside
    };
    rings.extend((0..own.ring_count()).filter(is_kept).map(|ring| own.ring(ring)));

    let mut is_used = vec![false; found.len()];
    for first in (0..found.len()).filter(|&crossing| found[crossing].enters == inside) {
        let (mut ring, mut start) = (Ring::new(), first);
        while !std::mem::replace(&mut is_used[start], true) {
            let (from, to, onward) = (found[start], found[next[start]], found[turn[next[start]]]);
            ring.push(from.at);
            own.add_corners(from.places[0], to.places[0], &mut ring);
            ring.push(to.at);
            let (count, ends) = (ring.len(), if inside { [to, onward] } else { [onward, to] });
            other.add_corners(ends[0].places[1], ends[1].places[1], &mut ring);
            if !inside {
                ring[count..].reverse();
            }
            start = turn[next[start]];
        }
        rings.extend((ring.len() >= 3).then_some(ring));
    }
    Some(if rings.is_empty() { Outline::default() } else { fill_non_zero(&rings) })
}

fn boolean(outline: &Outline, other: &Outline, inside: bool) -> Option<Outline> {
    plain_boolean(&Boundary::new(&outline.polygons), &Boundary::new(&other.polygons), inside)
}

/// The same as [`difference`], and faster where the edges seldom cross. No polygons of `taken` may overlap.
pub fn outside_of(outline: &Outline, taken: &Outline) -> Outline {
    boolean(outline, taken, false).unwrap_or_else(|| difference(outline, taken))
}

/// The same as [`intersection`], and faster where the edges seldom cross. No polygons of `other` may overlap.
pub fn inside_of(outline: &Outline, other: &Outline) -> Outline {
    boolean(outline, other, true).unwrap_or_else(|| intersection(outline, other))
}

/// Vectors in a row that all lie on one side of an area's edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    /// They touch, if those of the path did.
    pub vectors: Vec<Segment>,
    /// Whether they lie in the area.
    pub is_inside: bool,
}

impl Stretch {
    /// The length of its vectors.
    pub fn length_mm(&self) -> f64 {
        self.vectors.iter().map(|vector| vector.length_mm()).sum()
    }
}

impl Boundary {
    /// The stretches of `path`, in its order. One that is shorter than `least_mm` counts to its neighbour. Where
    /// the path runs along the edge, what lies to its left counts.
    pub fn cut(&self, path: &[Segment], least_mm: f64) -> Vec<Stretch> {
        const BESIDE_MM: f64 = 0.002;
        let (found, _) = self.crossings(path);
        let (mut pieces, mut found) = (vec![Vec::new()], found.iter().peekable());
        for (index, vector) in path.iter().enumerate() {
            let mut from = vector.from;
            if index > 0 && path[index - 1].to != from {
                pieces.push(Vec::new());
            }
            loop {
                let crossing = found.next_if(|crossing| crossing.places[0].0 == index);
                let to = crossing.map_or(vector.to, |crossing| crossing.at.tidy());
                let last = pieces.len() - 1;
                pieces[last].extend((from != to).then_some(Segment::new(from, to)));
                if crossing.is_none() {
                    break;
                }
                from = to;
                pieces.push(Vec::new());
            }
        }
        let mut stretches: Vec<Stretch> = Vec::new();
        for vectors in pieces.into_iter().filter(|vectors| !vectors.is_empty()) {
            let middle = vectors[vectors.len() / 2];
            let is_inside =
                self.contains(middle.middle() + middle.step().unit().left() * BESIDE_MM);
            let stretch = Stretch { vectors, is_inside };
            let is_first_short = matches!(&stretches[..], [first] if first.length_mm() < least_mm);
            match stretches.last_mut() {
                Some(last)
                    if last.is_inside == is_inside
                        || is_first_short
                        || stretch.length_mm() < least_mm =>
                {
                    last.is_inside = if is_first_short { is_inside } else { last.is_inside };
                    join(&mut last.vectors, &stretch.vectors);
                }
                _ => stretches.push(stretch),
            }
        }
        stretches
    }
}

/// Appends `more` to `path`. A vector that was cut in two between them is made whole again.
pub fn join(path: &mut Vec<Segment>, more: &[Segment]) {
    let is_cut = |last: &Segment, next: &Segment| {
        last.to == next.from && Segment::new(last.from, next.to).distance(last.to) < GRID_MM
    };
    match (path.last_mut(), more.split_first()) {
        (Some(last), Some((next, rest))) if is_cut(last, next) => {
            last.to = next.to;
            path.extend(rest);
        }
        _ => path.extend(more),
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::{Bounds, Point, Polygon};

    use super::*;

    /// A wavy washer.
    fn washer(seed: u32) -> Outline {
        let share = |salt: u32| (f64::from(seed * 7 + salt) * 0.618_034).fract();
        let center = Point::new(8.0 * share(1) * share(2), 3.0 * share(3));
        let ring = |radius_mm: f64| {
            (0..90).map(move |n| {
                let wave = Point::direction(f64::from(n * 4 * (2 + seed % 7)) + 360.0 * share(4)).x;
                center + Point::direction(4.0 * f64::from(n)) * (radius_mm * (1.0 + 0.2 * wave))
            })
        };
        let outer_mm = 0.5 + 6.0 * share(5);
        fill_non_zero(&[ring(outer_mm).collect(), ring(outer_mm * 0.4).rev().collect()])
    }

    #[test]
    fn the_short_cut_gives_the_general_engines_area() {
        let mut answered = 0;
        for seed in 0..300 {
            let (first, second) = (washer(seed), washer(seed * seed % 1009 + 300));
            for (inside, expected) in
                [(true, intersection(&first, &second)), (false, difference(&first, &second))]
            {
                let Some(found) = boolean(&first, &second, inside) else { continue };
                let wrong = [difference(&found, &expected), difference(&expected, &found)];
                assert!(wrong.iter().all(|area| area.area_mm2() < 1e-3), "{seed}, {inside}");
                answered += 1;
            }
        }
        assert!(answered > 550, "{answered}");
    }

    #[test]
    fn shared_edges_are_left_to_the_general_engine() {
        let outline = washer(1);
        assert!(boolean(&outline, &outline, true).is_none());
        assert!(outside_of(&outline, &outline).is_empty());
    }

    #[test]
    fn a_path_is_cut_at_the_edges_but_not_into_crumbs() {
        let bar =
            |x0, x1| Polygon::from(Bounds::around([Point::new(x0, -1.0), Point::new(x1, 1.0)]));
        let area: Outline = [bar(-1.0, 0.05), bar(1.0, 3.0), bar(4.0, 4.05)].into_iter().collect();
        let path = [Segment::new(Point::new(0.0, 0.0), Point::new(6.0, 0.0))];
        let found: Vec<_> = (Boundary::new(&area.polygons).cut(&path, 0.1).iter())
            .map(|stretch| (stretch.vectors.len(), stretch.length_mm(), stretch.is_inside))
            .collect();
        assert_eq!(found, [(1, 1.0, false), (1, 2.0, true), (1, 3.0, false)]);
    }
}
