//! Shapes that come without triangles, and are cut as they are: beam lattices and stacks of slices.

pub(crate) mod lattice;
pub(crate) mod stack;

use std::sync::{Arc, OnceLock};

use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, signed_area_mm2};

use crate::mesh::{Extent, Vertex, cross, dot, from_above, length};
use crate::region;
use crate::transform::Transform;
use lattice::{Lattice, PlacedLattice};
use stack::Stack;

/// A hull that is found by its tangents has this many. It is a multiple of four, so its box is exact.
const TANGENTS: usize = 64;

/// The steps in which the top and the bottom of a clipped lattice are looked for.
const PROBE_MM: f64 = 0.02;
const MOST_PROBES: f64 = 100_000.0;

#[derive(Debug)]
pub(crate) enum Shape {
    Lattice(Lattice),
    Stack(Stack),
}

impl Shape {
    /// How many beams and balls, or slices, it has.
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Lattice(lattice) => lattice.len(),
            Self::Stack(stack) => stack.slices.len(),
        }
    }
}

/// A shape in its place. Copies share the shape.
#[derive(Clone, Debug)]
pub(crate) struct Unmeshed {
    pub(crate) shape: Arc<Shape>,
    frame: Transform,
    outer: OnceLock<(Extent, Ring)>,
}

impl Unmeshed {
    pub(crate) fn new(shape: Arc<Shape>, frame: Transform) -> Self {
        Self { shape, frame, outer: OnceLock::new() }
    }

    pub(crate) fn transform(&mut self, map: impl Fn(Vertex) -> Vertex) {
        (self.frame, self.outer) = (self.frame.then(map), OnceLock::new());
    }

    /// Whether it is a stack whose slices are no longer level, so that it cannot be cut.
    pub(crate) fn is_tilted_stack(&self) -> bool {
        matches!(*self.shape, Shape::Stack(_)) && !self.frame.keeps_levels()
    }

    pub(crate) fn is_clipped_away(&self) -> bool {
        matches!(&*self.shape, Shape::Lattice(own) if own.clip.is_some()) && self.hull().is_empty()
    }

    pub(crate) fn extent(&self) -> Extent {
        self.outer().0
    }

    /// A convex ring around it, seen from above.
    pub(crate) fn hull(&self) -> &[Point] {
        &self.outer().1
    }

    /// About the area that looks down, seen from below. A stack counts with its hull.
    pub(crate) fn underside_mm2(&self) -> f64 {
        let Shape::Lattice(lattice) = &*self.shape else { return signed_area_mm2(self.hull()) };
        let [x, y, up] =
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|way| self.frame.gradient(way));
        lattice.shadows(up) * length(cross(x, y))
    }

    fn outer(&self) -> &(Extent, Ring) {
        self.outer.get_or_init(|| match &*self.shape {
            Shape::Lattice(lattice) => self.around_lattice(lattice),
            Shape::Stack(stack) => around(stack.corners().map(|at| self.frame.apply(at))),
        })
    }

    fn around_lattice(&self, lattice: &Lattice) -> (Extent, Ring) {
        let reach = |way| dot(self.frame.0[3], way) + lattice.reach(self.frame.gradient(way));
        let tangent = |step: usize| {
            let way = Point::direction(360.0 * step as f64 / TANGENTS as f64);
            (way, reach([way.x, way.y, 0.0]))
        };
        let tangents: Vec<_> = (0..TANGENTS).map(tangent).collect();
        let corner = |step: usize| {
            let ((a, along_a), (b, along_b)) = (tangents[step], tangents[(step + 1) % TANGENTS]);
            (a.left() * along_b - b.left() * along_a) * a.cross(b).recip()
        };
        let mut hull: Ring = (0..TANGENTS).map(corner).collect();
        let (mut bottom, mut top) = (-reach([0.0, 0.0, -1.0]), reach([0.0, 0.0, 1.0]));
        let Some(clip) = &lattice.clip else {
            return (Extent { plan: Bounds::around(hull.iter().copied()), bottom, top }, hull);
        };
        if clip.keeps_inside {
            let (limit, ring) = around(clip.mesh.vertices.iter().map(|&at| self.frame.apply(at)));
            let [own, other] = [hull, ring].map(|ring| Polygon { rings: vec![ring] }.into());
            let shared = region::intersection(&own, &other).polygons;
            hull = shared.into_iter().flat_map(|polygon| polygon.rings).flatten().collect();
            (bottom, top) = (bottom.max(limit.bottom), top.min(limit.top));
        }
        // What the clipping leaves must stand on the plate, so its true ends are looked for.
        let cutter = self.cutter();
        let has_metal = |z_mm| !cutter.section(z_mm).0.is_empty();
        let is_left = bottom < top && !hull.is_empty();
        let Some(bottom) = is_left.then(|| first_height(bottom, top, has_metal)).flatten() else {
            return (Extent::EMPTY, Ring::new());
        };
        let top = first_height(top, bottom, has_metal).unwrap_or(top);
        (Extent { plan: Bounds::around(hull.iter().copied()), bottom, top }, hull)
    }

    pub(crate) fn cutter(&self) -> Cutter {
        let lattice = match &*self.shape {
            Shape::Lattice(lattice) => Some(PlacedLattice::new(lattice, self.frame)),
            Shape::Stack(_) => None,
        };
        Cutter { shape: self.shape.clone(), frame: self.frame, lattice }
    }

    /// Exact for a stack. That of a lattice is summed from sections, fewer of them if it is large.
    pub(crate) fn volume_mm3(&self) -> f64 {
        let (cutter, Extent { bottom, top, .. }) = (self.cutter(), self.extent());
        let slab_mm3 = |from: f64, to: f64, share: f64| {
            cutter.section(from + (to - from) * share).0.area_mm2() * (to - from)
        };
        match &*self.shape {
            Shape::Stack(stack) => {
                let z_mm = |height| self.frame.apply([0.0, 0.0, height])[2];
                let slabs = stack.slices.iter();
                slabs.map(|slice| slab_mm3(z_mm(slice.bottom), z_mm(slice.top), 0.5)).sum()
            }
            Shape::Lattice(lattice) => {
                let count = (4_000_000 / lattice.len().max(1)).clamp(32, 1024);
                let z_mm = |slab: usize| bottom + (top - bottom) * slab as f64 / count as f64;
                // The golden ratio keeps the sections out of step with the lattice's cells.
                let share = |slab: usize| (0.5 + slab as f64 * 0.618_033_988_749_895).fract();
                (0..count).map(|slab| slab_mm3(z_mm(slab), z_mm(slab + 1), share(slab))).sum()
            }
        }
    }
}

fn around(corners: impl Iterator<Item = Vertex> + Clone) -> (Extent, Ring) {
    let extent = corners.clone().fold(Extent::EMPTY, Extent::with);
    let is_empty = extent.plan.is_empty();
    (extent, if is_empty { Ring::new() } else { region::convex_hull(corners.map(from_above)) })
}

/// The first height on the way from `from` to `to` at which there is metal.
fn first_height(from: f64, to: f64, has_metal: impl Fn(f64) -> bool) -> Option<f64> {
    let steps = ((to - from).abs() / PROBE_MM).ceil().clamp(2.0, MOST_PROBES);
    let height = |step: usize| from + (to - from) * step as f64 / steps;
    let step = (1..=steps as usize).find(|&step| has_metal(height(step)))?;
    let (mut empty, mut full) = (height(step - 1), height(step));
    for _ in 0..8 {
        let middle = (empty + full) / 2.0;
        *if has_metal(middle) { &mut full } else { &mut empty } = middle;
    }
    Some(empty)
}

/// A placed shape, ready to be cut at any height.
pub(crate) struct Cutter {
    shape: Arc<Shape>,
    frame: Transform,
    lattice: Option<PlacedLattice>,
}

impl Cutter {
    /// The solid area at `z_mm`, and the open paths there.
    pub(crate) fn section(&self, z_mm: f64) -> (Outline, Vec<Vec<Point>>) {
        match (&*self.shape, &self.lattice) {
            (Shape::Lattice(lattice), Some(placed)) => (placed.section(lattice, z_mm), Vec::new()),
            (Shape::Stack(stack), _) => stack.section(&self.frame, z_mm),
            (Shape::Lattice(_), None) => unreachable!("a lattice is placed with its cutter"),
        }
    }
}
