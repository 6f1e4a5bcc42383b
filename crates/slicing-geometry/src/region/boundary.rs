//! The edges of an area, indexed for finding where other edges cross them.

use meltpath_scan_model::{Bounds, Point, Polygon, Ring, Segment, edges};

use super::GRID_MM;
use crate::box_tree::BoxTree;

/// So many edges in a row share one box.
const CHUNK: usize = 12;

/// Where an edge of a path crosses an edge of a [`Boundary`].
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    /// In the path, then in the boundary: the edge's index, and the share of it that lies before the crossing.
    pub(crate) places: [(usize, f64); 2],
    pub(super) at: Point,
    /// Whether the path passes to the left of the boundary, where the solid is.
    pub(super) enters: bool,
}

impl Crossing {
    /// Orders along the path if `list` is 0, and along the boundary if it is 1.
    pub(super) fn cmp_along(&self, other: &Self, list: usize) -> std::cmp::Ordering {
        let (a, b) = (self.places[list], other.places[list]);
        a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
    }
}

/// The rings of an area as one list of edges. Its polygons may overlap.
pub struct Boundary {
    pub(super) edges: Vec<Segment>,
    /// The index of each ring's first edge, and then their count.
    starts: Vec<usize>,
    /// The first and the end index of the edges in each box. No box has edges of two rings.
    chunks: BoxTree<(usize, usize)>,
}

#[inline]
fn box_of(edge: Segment) -> Bounds {
    Bounds { min: edge.from, max: edge.from }.with(edge.to)
}

fn box_around(edges: &[Segment]) -> Bounds {
    edges.iter().fold(Bounds::EMPTY, |all, &edge| all.union(box_of(edge)))
}

impl Boundary {
    /// The boundary of `polygons`.
    pub fn new(polygons: &[Polygon]) -> Self {
        let rings = || polygons.iter().flat_map(|polygon| &polygon.rings);
        let mut all = Vec::with_capacity(rings().map(Vec::len).sum());
        let (mut starts, mut chunks) = (vec![0], Vec::new());
        for ring in rings() {
            let start = all.len();
            all.extend(edges(ring));
            let chunk = |first: usize| {
                let end = all.len().min(first + CHUNK);
                (box_around(&all[first..end]), (first, end))
            };
            chunks.extend((start..all.len()).step_by(CHUNK).map(chunk));
            starts.push(all.len());
        }
        Self { edges: all, starts, chunks: BoxTree::new(chunks) }
    }

    /// Whether `point` is inside. A point on an edge may count either way.
    pub fn contains(&self, point: Point) -> bool {
        let (ray, mut winding) = (Bounds { min: point, max: Point::new(f64::MAX, point.y) }, 0);
        self.chunks.for_each(
            |bounds| bounds.meets(ray),
            |(first, end)| {
                for edge in &self.edges[first..end] {
                    let rises = edge.to.y > point.y;
                    if (edge.from.y > point.y) != rises
                        && (edge.step().cross(point - edge.from) > 0.0) == rises
                    {
                        winding += if rises { 1 } else { -1 };
                    }
                }
            },
        );
        winding != 0
    }

    /// Whether some edge comes within `distance_mm` of `point`.
    pub fn is_near(&self, point: Point, distance_mm: f64) -> bool {
        let (window, mut is_near) = (Bounds::around([point]).grown(distance_mm), false);
        self.chunks.for_each(
            |bounds| bounds.meets(window),
            |(first, end)| {
                let mut edges =
                    self.edges[first..end].iter().filter(|&&edge| box_of(edge).meets(window));
                is_near = is_near || edges.any(|edge| edge.distance(point) < distance_mm);
            },
        );
        is_near
    }

    /// The crossings along `path`, and whether they are clean: no corner of either touches an edge of the other.
    pub(crate) fn crossings(&self, path: &[Segment]) -> (Vec<Crossing>, bool) {
        let (mut found, mut is_clean, mut near) = (Vec::new(), true, Vec::new());
        let margin = Point::new(GRID_MM, GRID_MM);
        let grown = |bounds: Bounds| Bounds { min: bounds.min - margin, max: bounds.max + margin };
        for (chunk, own) in path.chunks(CHUNK).enumerate() {
            let bounds = grown(box_around(own));
            near.clear();
            self.chunks.for_each(
                |other| other.meets(bounds),
                |(first, end)| {
                    for index in first..end {
                        let other = box_of(self.edges[index]);
                        if other.meets(bounds) {
                            near.push((index, grown(other)));
                        }
                    }
                },
            );
            for (index, &edge) in (chunk * CHUNK..).zip(own).filter(|_| !near.is_empty()) {
                let around = box_of(edge);
                for &(other_index, _) in near.iter().filter(|(_, other)| other.meets(around)) {
                    let other = self.edges[other_index];
                    let (sides, is_doubtful) = sides_of(other, edge);
                    if (sides[0] > 0.0) == (sides[1] > 0.0) && !is_doubtful {
                        continue;
                    }
                    let (other_sides, is_other_doubtful) = sides_of(edge, other);
                    is_clean &= !((is_doubtful || is_other_doubtful) && touch(edge, other));
                    if [sides, other_sides].iter().all(|[from, to]| (*from > 0.0) != (*to > 0.0)) {
                        let [share, other_share] =
                            [sides, other_sides].map(|[from, to]| from / (from - to));
                        found.push(Crossing {
                            places: [(index, share), (other_index, other_share)],
                            at: edge.from.lerp(edge.to, share),
                            enters: sides[1] > 0.0,
                        });
                    }
                }
            }
        }
        found.sort_by(|a, b| a.cmp_along(b, 0));
        (found, is_clean)
    }

    pub(super) fn bounds(&self) -> Bounds {
        box_around(&self.edges)
    }

    pub(super) fn ring_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn ring_of(&self, edge: usize) -> usize {
        self.starts.partition_point(|&start| start <= edge) - 1
    }

    /// The rings that may start within `bounds`, in their order.
    pub(super) fn rings_from(&self, bounds: Bounds) -> Vec<usize> {
        let firsts = self.chunks.meeting(bounds).into_iter().map(|(first, _)| first);
        let mut rings: Vec<usize> =
            firsts.filter_map(|first| self.starts.binary_search(&first).ok()).collect();
        rings.sort_unstable();
        rings
    }

    pub(super) fn first_corner(&self, ring: usize) -> Point {
        self.edges[self.starts[ring]].from
    }

    pub(super) fn ring(&self, ring: usize) -> Ring {
        self.edges[self.starts[ring]..self.starts[ring + 1]].iter().map(|edge| edge.from).collect()
    }

    /// Appends the corners between two places of one ring.
    pub(super) fn add_corners(&self, from: (usize, f64), to: (usize, f64), corners: &mut Ring) {
        let ring = self.ring_of(from.0);
        let around = &self.edges[self.starts[ring]..self.starts[ring + 1]];
        let steps = to.0 + if to < from { around.len() } else { 0 } - from.0;
        let ahead = around[from.0 - self.starts[ring]..].iter().chain(around);
        corners.extend(ahead.take(steps).map(|edge| edge.to));
    }
}

/// How far to the left of `line` the ends of `edge` lie, times its length, and whether one is nearly on it.
#[inline]
fn sides_of(line: Segment, edge: Segment) -> ([f64; 2], bool) {
    let step = line.step();
    let sides = [edge.from, edge.to].map(|end| step.cross(end - line.from));
    (sides, sides[0].abs().min(sides[1].abs()) <= GRID_MM * (step.x.abs() + step.y.abs()))
}

fn touch(a: Segment, b: Segment) -> bool {
    [(a, b.from), (a, b.to), (b, a.from), (b, a.to)]
        .into_iter()
        .any(|(edge, end)| edge.distance(end) <= GRID_MM)
}
