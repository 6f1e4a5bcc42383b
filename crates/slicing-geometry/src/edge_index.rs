//! The edges of some rings, for those who ask about one place after another.
//!
//! A plain cell is asked a few times or never. A perforated one is asked at every hole, and a pass
//! over all edges for each would take the square of their number.

use std::cell::{Cell, OnceCell};

use meltpath_scan_model::{Bounds, Point, Ring, Segment, edges, ring_contains};

use crate::box_tree::BoxTree;

/// A tree costs about as much as this many passes over the edges, so the first questions go without.
const PLAIN_PASSES: u32 = 48;

/// With more rings than this, a line crosses so many that it pays to leave out those far away.
const FEW_RINGS: usize = 64;

/// Far above rounding, so that no edge that a caller finds on a line is passed over.
const SLACK_MM: f64 = 1e-6;

/// Each search may also visit edges that are not near: the exact test is the caller's.
pub(crate) struct EdgeIndex<'a> {
    rings: &'a [Ring],
    passes: Cell<u32>,
    tree: OnceCell<BoxTree<Segment>>,
    /// The rings' boxes, and an index of each alone.
    each: OnceCell<(BoxTree<usize>, Vec<Self>)>,
}

impl<'a> EdgeIndex<'a> {
    /// This does no work yet.
    pub(crate) fn new(rings: &'a [Ring]) -> Self {
        Self { rings, passes: Cell::new(0), tree: OnceCell::new(), each: OnceCell::new() }
    }

    fn all(&self) -> impl Iterator<Item = Segment> {
        self.rings.iter().flat_map(|ring| edges(ring))
    }

    /// The tree, or `None` for one more plain pass.
    fn tree(&self) -> Option<&BoxTree<Segment>> {
        if self.passes.get() < PLAIN_PASSES {
            self.passes.set(self.passes.get() + 1);
            return None;
        }
        let boxed = self.all().map(|edge| (Bounds::around([edge.from, edge.to]), edge));
        Some(self.tree.get_or_init(|| BoxTree::new(boxed)))
    }

    /// Visits every edge whose box `is_near`, as [`BoxTree::for_each`] does.
    pub(crate) fn for_each(&self, is_near: impl Fn(Bounds) -> bool, visit: impl FnMut(Segment)) {
        match self.tree() {
            Some(tree) => tree.for_each(is_near, visit),
            None => self.all().for_each(visit),
        }
    }

    /// Visits every edge that meets the line through `point` along the unit vector `heading`.
    pub(crate) fn on_line(&self, point: Point, heading: Point, visit: impl FnMut(Segment)) {
        let lean = Point::new(heading.y.abs(), heading.x.abs()) * 0.5;
        let straddles = |own: Bounds| {
            heading.cross(own.center() - point).abs() <= lean.dot(own.size()) + SLACK_MM
        };
        self.for_each(straddles, visit);
    }

    /// Visits indices that hold, once each, every ring whose box meets `window`. The other rings wind
    /// around nothing in it.
    pub(crate) fn around(&self, window: Bounds, mut visit: impl FnMut(&Self)) {
        if self.rings.len() <= FEW_RINGS {
            return visit(self);
        }
        let (tree, each) = self.each.get_or_init(|| {
            let boxes = self.rings.iter().map(|ring| Bounds::around(ring.iter().copied()));
            (BoxTree::new(boxes.zip(0..)), self.rings.chunks(1).map(Self::new).collect())
        });
        let window = window.grown(SLACK_MM);
        tree.for_each(|own| own.meets(window), |ring| visit(&each[ring]));
    }

    /// Whether an odd number of the rings surround `point`. One on an edge may count either way.
    pub(crate) fn contains(&self, point: Point) -> bool {
        let mut inside = false;
        self.around(Bounds::around([point]), |rings| inside ^= rings.crosses_oddly(point));
        inside
    }

    fn crosses_oddly(&self, point: Point) -> bool {
        if self.tree().is_none() {
            return self.rings.iter().filter(|ring| ring_contains(ring, point)).count() % 2 == 1;
        }
        let mut inside = false;
        self.on_line(point, Point::new(1.0, 0.0), |edge| {
            inside ^= (edge.from.y > point.y) != (edge.to.y > point.y)
                && (edge.step().cross(point - edge.from) > 0.0) == (edge.to.y > edge.from.y);
        });
        inside
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::Polygon;

    use super::*;

    #[test]
    fn the_tree_gives_the_answers_of_a_plain_pass() {
        let star = |size: f64| -> Ring {
            let corner = |n: u32| Point::direction(f64::from(n)) * (size + f64::from(n % 3));
            (0..360).map(corner).collect()
        };
        let polygon = Polygon { rings: vec![star(9.0), star(3.0).into_iter().rev().collect()] };
        let index = EdgeIndex::new(&polygon.rings);
        // Lines through corners are the hardest.
        let spiral =
            (0..500).map(|n| Point::direction(137.5 * f64::from(n)) * (f64::from(n) / 40.0));
        for (n, point) in (0..).zip(spiral.chain(polygon.rings[1].iter().copied())) {
            assert_eq!(index.contains(point), polygon.contains(point), "{point}");
            let heading = Point::direction(15.0 * f64::from(n));
            let is_left = |end: Point| heading.cross(end - point) > 0.0;
            let crosses = |edge: &Segment| is_left(edge.from) != is_left(edge.to);
            let mut count = 0;
            index.on_line(point, heading, |edge| count += usize::from(crosses(&edge)));
            assert_eq!(count, polygon.edges().filter(crosses).count(), "{point}");
        }
        assert!(index.tree.get().is_some());
    }

    #[test]
    fn among_many_holes_a_point_is_inside_where_no_hole_is() {
        let square = |x: f64, y: f64, half_mm: f64| -> Ring {
            Bounds::around([Point::new(x, y)]).grown(half_mm).corners().into()
        };
        let holes = (0..400).map(|n| square(f64::from(n % 20), f64::from(n / 20), 0.25));
        let rings: Vec<Ring> = holes.chain([square(9.5, 9.5, 10.0)]).collect();
        let index = EdgeIndex::new(&rings);
        for n in 0..3000 {
            let offset = Point::direction(137.5 * f64::from(n)) * (f64::from(n) / 213.0);
            let at = Point::new(9.5, 9.5) + offset;
            let is_hole = [at.x, at.y].iter().all(|mm| (mm - mm.round()).abs() < 0.25);
            let is_within = offset.x.abs().max(offset.y.abs()) < 10.0;
            assert_eq!(index.contains(at), is_within && !is_hole, "{at}");
        }
    }
}
