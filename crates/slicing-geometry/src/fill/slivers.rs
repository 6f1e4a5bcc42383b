//! The slivers of a fill's region, which its vectors may miss.
//!
//! A sliver at a shallow angle to the lines is crossed by them only here and there, and a sharp tip may
//! run on between two of them. A contour melts the wall around such a place. Without one, the wall
//! would have a break.

use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, Segment, edges};

use super::centre_line::centre_lines;
use super::contour::Shape;
use super::{Track, Variant};
use crate::box_tree::BoxTree;
use crate::region;

/// The step along a sliver's edge, in spacings. A miss by half as much may be overlooked.
const STEP: f64 = 0.1;

/// The places where a region is thinner than its fill's spacing. A point of them is *missed* if it
/// lies over one spacing from every vector, which is twice as far as a point between two lines can.
pub struct Slivers {
    pieces: Vec<Polygon>,
    spacing_mm: f64,
}

impl Slivers {
    /// The slivers of `region`, if it has any.
    pub fn find(region: &Polygon, spacing_mm: f64) -> Option<Self> {
        let half_mm = spacing_mm / 2.0;
        let shape = Shape::new(region, half_mm);
        let pieces = shape.thin_pieces(&shape.inset(half_mm), half_mm);
        (!pieces.is_empty()).then_some(Self { pieces, spacing_mm })
    }

    /// Centre lines through what the `cells` miss. They stay inside the region, and about half a spacing
    /// from the cells' vectors.
    pub fn missed_by(&self, cells: &[&Track]) -> Vec<Vec<Point>> {
        let vectors = Vectors::new(cells, self.spacing_mm);
        let disc = |center: Point| {
            let corner =
                |n: u32| center + Point::direction(45.0 * f64::from(n)) * (self.spacing_mm / 2.0);
            Polygon { rings: vec![(0..8).map(corner).collect()] }
        };
        let mut lines = Vec::new();
        for piece in &self.pieces {
            let missed = self.samples(piece).filter(|&point| vectors.nearest_cell(point).is_none());
            let around: Outline = missed.map(disc).collect();
            if !around.is_empty() {
                let gaps = region::intersection(&piece.clone().into(), &around).polygons;
                lines.extend(gaps.iter().flat_map(|gap| centre_lines(gap, self.spacing_mm)));
            }
        }
        lines
    }

    /// Of the `variants` of each of `cells`, drops those that miss a point to which that cell is nearest.
    pub fn drop_variants_that_miss(&self, cells: &[&Track], variants: &mut [Vec<Variant>]) {
        if variants.iter().all(Vec::is_empty) {
            return;
        }
        let (vectors, mut served) =
            (Vectors::new(cells, self.spacing_mm), vec![Vec::new(); cells.len()]);
        for point in self.pieces.iter().flat_map(|piece| self.samples(piece)) {
            if let Some(cell) = vectors.nearest_cell(point) {
                served[cell].push(point);
            }
        }
        for (variants, points) in variants.iter_mut().zip(served) {
            variants.retain(|variant| {
                let vectors = Vectors::new(&[&variant.track], self.spacing_mm);
                points.iter().all(|&point| vectors.nearest_cell(point).is_some())
            });
        }
    }

    fn samples<'a>(&self, piece: &'a Polygon) -> impl Iterator<Item = Point> + use<'a> {
        let step_mm = STEP * self.spacing_mm;
        piece.rings.iter().flat_map(move |ring| evenly_along(ring, step_mm))
    }
}

fn evenly_along(ring: &Ring, step_mm: f64) -> Vec<Point> {
    let (mut points, mut along_mm) = (Vec::new(), 0.0);
    for edge in edges(ring) {
        let length_mm = edge.length_mm();
        while along_mm < length_mm {
            points.push(edge.from.lerp(edge.to, along_mm / length_mm));
            along_mm += step_mm;
        }
        along_mm -= length_mm;
    }
    points
}

/// The vectors of some cells, each with its cell's index.
struct Vectors {
    tree: BoxTree<(Segment, usize)>,
    reach_mm: f64,
}

impl Vectors {
    fn new(cells: &[&Track], reach_mm: f64) -> Self {
        let all = cells.iter().enumerate().flat_map(|(cell, track)| {
            track
                .vectors()
                .iter()
                .map(move |&own| (Bounds::around([own.from, own.to]), (own, cell)))
        });
        Self { tree: BoxTree::new(all), reach_mm }
    }

    /// The cell with the vector nearest to `point`, if that is within reach.
    fn nearest_cell(&self, point: Point) -> Option<usize> {
        let window = Bounds::around([point]).grown(self.reach_mm);
        let mut nearest = (f64::MAX, 0);
        self.tree.for_each(
            |bounds| bounds.meets(window),
            |(vector, cell)| {
                let found = (vector.distance(point), cell);
                nearest = if found < nearest { found } else { nearest };
            },
        );
        (nearest.0 <= self.reach_mm).then_some(nearest.1)
    }
}
