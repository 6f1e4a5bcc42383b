//! Joins piles of nearly coincident shells, as repeated copying or a careless export leaves them.
//!
//! In a pile, every loop crosses every other, so one boolean over them all costs the square of their
//! number. Yet few of them reach the outside. So a few are joined, the others are only tested against
//! that, and those that stick out are joined in pairs. No ordinary mesh has a pile, and its loops are
//! left as they are.

use std::cell::Cell;
use std::collections::BTreeMap;

use meltpath_scan_model::{
    Bounds, Outline, Point, Ring, Segment, edges, ring_contains, ring_length_mm, signed_area_mm2,
};

use crate::box_tree::BoxTree;
use crate::region;

/// More shells than meet at any lattice's node.
const FEWEST_IN_A_PILE: usize = 32;

/// The boxes of a pile's bodies agree to within this share of their thickness.
const AGREEING_SHARE: f64 = 0.25;

/// A body that sticks out of the others by less is left out, and the pile's outline is simplified by
/// as much. It is what an inset may be off, and a tenth of the cracks that are closed.
const TOLERANCE_MM: f64 = 0.0005;

/// What one shell has in a section.
struct Body {
    /// Indices into the section's loops.
    loops: Vec<usize>,
    bounds: Bounds,
    /// Negative for a cavity.
    area_mm2: f64,
    /// Twice its area over its perimeter: a thin wall's thickness, or a disc's radius.
    thickness_mm: f64,
}

impl Body {
    fn new(own: Vec<usize>, loops: &[Ring]) -> Self {
        let rings = || own.iter().map(|&index| &loops[index]);
        let area_mm2: f64 = rings().map(|ring| signed_area_mm2(ring)).sum();
        Self {
            bounds: Bounds::around(rings().flatten().copied()),
            area_mm2,
            thickness_mm: 2.0 * area_mm2.abs()
                / rings().map(|ring| ring_length_mm(ring)).sum::<f64>(),
            loops: own,
        }
    }

    fn nearly_coincides(&self, other: &Self) -> bool {
        let slack_mm = AGREEING_SHARE * self.thickness_mm;
        self.bounds.min.distance(other.bounds.min) <= slack_mm
            && self.bounds.max.distance(other.bounds.max) <= slack_mm
            && (other.area_mm2 / self.area_mm2 - 1.0).abs() <= AGREEING_SHARE
    }
}

/// Replaces each pile among `loops` by the rings of its union, which lie within 2 µm of the true ones.
///
/// The first loops belong to the `shells` with those numbers, and each of the rest stands alone.
pub(super) fn join(loops: &mut Vec<Ring>, shells: &[u32]) {
    if loops.len() < FEWEST_IN_A_PILE {
        return;
    }
    let mut by_shell: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    (0..).zip(shells).for_each(|(index, &shell)| by_shell.entry(shell).or_default().push(index));
    let groups = by_shell.into_values().chain((shells.len()..loops.len()).map(|index| vec![index]));
    let bodies: Vec<Body> = groups.map(|own| Body::new(own, loops)).collect();
    let (solid, hollow): (Vec<_>, Vec<_>) =
        find_piles(&bodies).into_iter().partition(|pile| bodies[pile[0]].area_mm2 > 0.0);
    if solid.is_empty() {
        return;
    }

    let cavities = (0..bodies.len()).filter(|&body| bodies[body].area_mm2 < 0.0);
    let cavities = BoxTree::new(cavities.map(|body| (bodies[body].bounds, body)));
    let (mut unions, mut is_joined) = (Vec::new(), vec![false; bodies.len()]);
    for pile in &solid {
        // Cavities only cancel as many solids as they are. So a pile can be joined if each of its bodies
        // has its own copy of every cavity near it.
        let bounds =
            pile.iter().map(|&body| bodies[body].bounds).fold(Bounds::EMPTY, Bounds::union);
        let mut near = cavities.meeting(bounds);
        near.retain(|&body| !is_joined[body]);
        near.sort_unstable();
        let is_its_own = |other: &&Vec<usize>| {
            other.len() == pile.len() && other.iter().all(|body| near.binary_search(body).is_ok())
        };
        let piles: Vec<&Vec<usize>> = hollow.iter().filter(is_its_own).chain([pile]).collect();
        let loops_of = |nth: usize| {
            piles.iter().map(move |pile| pile[nth]).flat_map(|body| &bodies[body].loops)
        };
        let copies: Vec<Vec<&Ring>> = (0..pile.len())
            .map(|nth| loops_of(nth).map(|&index| &loops[index]).collect())
            .collect();
        let has_all = near.len() == (piles.len() - 1) * pile.len();
        let are_whole = near.is_empty() && shells.len() == loops.len();
        if has_all && (are_whole || copies.iter().all(|rings| holds_its_cavities(rings))) {
            unions.push(union(&copies));
            piles.into_iter().flatten().for_each(|&body| is_joined[body] = true);
        }
    }
    let joined = bodies.iter().zip(is_joined).filter(|body| body.1);
    joined.flat_map(|body| &body.0.loops).for_each(|&index| loops[index].clear());
    loops.retain(|ring| !ring.is_empty());
    loops.extend(unions.iter().flat_map(Outline::rings).cloned());
}

/// The sets of `bodies` that nearly coincide, where they are many. Each is sorted.
fn find_piles(bodies: &[Body]) -> Vec<Vec<usize>> {
    let corners = bodies.iter().map(|body| Bounds::around([body.bounds.min]));
    let tree = BoxTree::new(corners.zip(0..bodies.len()));
    let (mut is_taken, mut piles) = (vec![false; bodies.len()], Vec::new());
    for (index, body) in bodies.iter().enumerate() {
        if is_taken[index] {
            continue;
        }
        let window = Bounds::around([body.bounds.min]).grown(AGREEING_SHARE * body.thickness_mm);
        let mut pile = tree.meeting(window);
        pile.retain(|&other| !is_taken[other] && body.nearly_coincides(&bodies[other]));
        if pile.len() >= FEWEST_IN_A_PILE {
            pile.sort_unstable();
            pile.iter().for_each(|&other| is_taken[other] = true);
            piles.push(pile);
        }
    }
    piles
}

fn filled(rings: &[&Ring]) -> Outline {
    region::fill_non_zero(&rings.iter().map(|&ring| ring.clone()).collect::<Vec<_>>())
}

/// Whether the clockwise `rings` lie within the others: only then do the areas add up.
fn holds_its_cavities(rings: &[&Ring]) -> bool {
    let area_mm2: f64 = rings.iter().map(|ring| signed_area_mm2(ring)).sum();
    let length_mm: f64 = rings.iter().map(|ring| ring_length_mm(ring)).sum();
    (filled(rings).area_mm2() - area_mm2).abs() <= region::GRID_MM * length_mm
}

fn simplified(outline: &Outline, error_mm: f64) -> Outline {
    outline.polygons.iter().map(|polygon| region::simplify(polygon, error_mm)).collect()
}

/// The area in any of `bodies`, each of which is given by its rings.
fn union(bodies: &[Vec<&Ring>]) -> Outline {
    // Copies often drift steadily, so each round takes those halfway between the ones before.
    let (count, mut stride) = (bodies.len(), bodies.len().next_power_of_two());
    let mut joined = union_in_pairs(&[&bodies[0], &bodies[count - 1]]);
    let mut cover = Cover::new(&joined);
    while stride > 1 {
        let round = bodies[stride / 2..].iter().step_by(stride);
        // An exact copy of the first needs no test.
        let sticks_out = |rings: &&Vec<&Ring>| **rings != bodies[0] && !cover.holds(&joined, rings);
        let outside: Vec<_> = round.filter(sticks_out).collect();
        if !outside.is_empty() {
            joined = region::union([&joined, &union_in_pairs(&outside)]);
            if stride > 2 {
                cover = Cover::new(&joined);
            }
        }
        stride /= 2;
    }
    simplified(&joined, TOLERANCE_MM)
}

fn union_in_pairs(bodies: &[&Vec<&Ring>]) -> Outline {
    match bodies {
        // A wall's two triangles leave a point on each edge, which only makes more crossings.
        [only] => simplified(&filled(only), 2.0 * region::GRID_MM),
        _ => {
            let (first, second) = bodies.split_at(bodies.len() / 2);
            region::union([&union_in_pairs(first), &union_in_pairs(second)])
        }
    }
}

/// The edges of an outline, to tell whether it covers a body.
struct Cover(BoxTree<Segment>);

impl Cover {
    fn new(outline: &Outline) -> Self {
        let all = outline.rings().flat_map(|ring| edges(ring));
        Self(BoxTree::new(all.map(|edge| (Bounds::around([edge.from, edge.to]), edge))))
    }

    /// Whether the body of `rings` lies within `outline`, but for the tolerance.
    fn holds(&self, outline: &Outline, rings: &[&Ring]) -> bool {
        let rings: Vec<Ring> = rings.iter().map(|ring| true_corners(&drawn_in(ring))).collect();
        let is_in_body =
            |point: Point| rings.iter().filter(|ring| ring_contains(ring, point)).count() % 2 == 1;
        let is_covered = |point: &Point| outline.polygons.iter().any(|own| own.contains(*point));
        // Where no edges cross, one point of each ring tells on which side all of it lies.
        !rings.iter().flat_map(|ring| edges(ring)).any(|edge| self.meets(edge))
            && rings.iter().filter_map(|ring| ring.first()).all(is_covered)
            && !outline.rings().any(|ring| is_in_body(ring[0]))
    }

    fn meets(&self, edge: Segment) -> bool {
        let (bounds, step, is_met) =
            (Bounds::around([edge.from, edge.to]), edge.step(), Cell::new(false));
        let lean = Point::new(step.y.abs(), step.x.abs()) * 0.5;
        let is_near = |own: Bounds| {
            !is_met.get()
                && own.meets(bounds)
                && step.cross(own.center() - edge.from).abs() <= lean.dot(own.size()) * 1.000_001
        };
        let straddles = |line: Segment, other: Segment| {
            line.step().cross(other.from - line.from) * line.step().cross(other.to - line.from)
                <= 0.0
        };
        self.0.for_each(is_near, |other| {
            is_met.set(straddles(edge, other) && straddles(other, edge))
        });
        is_met.get()
    }
}

/// `ring` without the points at which it runs straight on. An upright wall's two triangles leave one on
/// each edge.
fn true_corners(ring: &[Point]) -> Ring {
    let mut before = edges(ring).last().map(Segment::step).unwrap_or_default();
    let starts_with_a_turn = |edge: &Segment| {
        let before = std::mem::replace(&mut before, edge.step());
        before.cross(edge.step()).abs() >= 1e-9 * before.dot(edge.step())
    };
    edges(ring).filter(starts_with_a_turn).map(|edge| edge.from).collect()
}

/// `ring` with its edges moved into the material by about the tolerance. A sharp corner moves twice
/// that at most, and its edges then move less.
fn drawn_in(ring: &[Point]) -> Ring {
    let steps: Vec<Segment> = edges(ring).filter(|edge| edge.from != edge.to).collect();
    let inward = |edge: &Segment| {
        let step = edge.step();
        Point::new(-step.y, step.x) * step.dot(step).sqrt().recip()
    };
    let mut before = steps.last().map(inward).unwrap_or_default();
    let corner = |edge: &Segment| {
        let after = inward(edge);
        let before = std::mem::replace(&mut before, after);
        edge.from + (before + after) * (TOLERANCE_MM / (1.0 + before.dot(after)).max(0.5))
    };
    steps.iter().map(corner).collect()
}
