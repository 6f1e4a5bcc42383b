//! What a part covers, seen from above.

use meltpath_scan_model::{Bounds, Frame, Outline, Point, Polygon, Ring, Segment, signed_area_mm2};
use meltpath_slicing_geometry::{Mesh, region};

use super::spans::covered;

/// How far an outline may lie inside the true one.
pub(super) const ERROR_MM: f64 = 0.01;

/// No other part fits a hole or a slot that is smaller than this.
const LEAST_HOLE_MM2: f64 = 4.0;
const LEAST_SLOT_MM: f64 = 0.3;

/// A shadow is found in so many rows.
const SHADOW_ROWS: f64 = 1500.0;

/// The shadow of everything that moves together.
#[derive(Clone)]
pub(crate) struct Footprint {
    /// With its holes and hollows, to within [`ERROR_MM`].
    pub(super) outline: Outline,
    /// The exact convex hull.
    pub(crate) hull: Ring,
}

impl Footprint {
    /// Of `shadows`, which may overlap. `hull` is around all of them.
    pub(crate) fn new(shadows: &[Outline], hull: Ring) -> Self {
        let simplified = |polygon| region::simplify(&without_pinholes(polygon), ERROR_MM);
        let outline: Outline =
            region::union(shadows).polygons.into_iter().map(simplified).collect();
        // Upright walls of no thickness cast no shadow.
        let outline =
            if outline.is_empty() { Polygon { rings: vec![hull.clone()] }.into() } else { outline };
        Self { outline, hull }
    }

    pub(super) fn area_mm2(&self) -> f64 {
        self.outline.area_mm2()
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = Segment> + '_ {
        self.outline.polygons.iter().flat_map(Polygon::edges)
    }

    /// The centre of its area.
    pub(super) fn centroid(&self) -> Point {
        let origin = self.hull[0];
        let moment = self.edges().fold(Point::default(), |sum, edge| {
            let (from, to) = (edge.from - origin, edge.to - origin);
            sum + (from + to) * from.cross(to)
        });
        origin + moment * (1.0 / (6.0 * self.area_mm2()).max(1e-9))
    }

    /// Its edges after a turn about the origin and a shift.
    pub(super) fn edges_at(
        &self,
        turn_deg: f64,
        shift: Point,
    ) -> impl Iterator<Item = Segment> + '_ {
        let frame = Frame::turned(turn_deg);
        self.edges().map(move |edge| {
            Segment::new(frame.to_plate(edge.from) + shift, frame.to_plate(edge.to) + shift)
        })
    }
}

/// The area under the triangles of `mesh`, whether or not they close, and whichever way they face.
/// It is exact along `hull`, which lies around it. Elsewhere it may be a few thousandths of its depth too large.
///
/// Each triangle is taken anticlockwise. Edges that two share then cancel, but where the surface folds
/// over. Upright walls leave many that nearly coincide, which rows take in their stride, and which
/// cost a polygon library the square of their number.
pub(crate) fn shadow(mesh: &Mesh, hull: &Ring) -> Outline {
    let (vertices, triangles) = mesh.indexed();
    let at = |vertex: u32| Point::new(vertices[vertex as usize][0], vertices[vertex as usize][1]);
    let mut sides: Vec<((u32, u32), i32)> = Vec::new();
    for &[a, b, c] in triangles {
        let twice_mm2 = (at(b) - at(a)).cross(at(c) - at(a));
        if twice_mm2 != 0.0 {
            let sign = |is_forward: bool| if is_forward == (twice_mm2 > 0.0) { 1 } else { -1 };
            sides.extend(
                [(a, b), (b, c), (c, a)]
                    .map(|(from, to)| ((from.min(to), from.max(to)), sign(from < to))),
            );
        }
    }
    sides.sort_unstable_by_key(|&((low, high), _)| u64::from(low) << 32 | u64::from(high));
    let bounds = Bounds::around(hull.iter().copied());
    let (front, row_mm) =
        (Point::new(0.0, bounds.min.y), (bounds.size().y / SHADOW_ROWS).max(ERROR_MM));
    let folds = sides.chunk_by(|a, b| a.0 == b.0).flat_map(|same| {
        let ((low, high), times) = (same[0].0, same.iter().map(|side| side.1).sum::<i32>());
        let edge = Segment::new(at(low) - front, at(high) - front);
        (0..times.abs()).map(move |_| if times > 0 { edge } else { edge.reversed() })
    });
    let mut strips = Outline::default();
    for (row, spans) in covered(folds, row_mm).iter().enumerate() {
        let y = |row: usize| front.y + row as f64 * row_mm;
        for run in spans.chunk_by(|a, b| b.0 - a.1 < LEAST_SLOT_MM) {
            let (min, max) =
                (Point::new(run[0].0, y(row)), Point::new(run[run.len() - 1].1, y(row + 1)));
            strips.polygons.push(Bounds { min, max }.into());
        }
    }
    // The steps are smoothed, and all that this cuts off is grown back.
    let stepped = region::union([&strips]).polygons.into_iter().map(without_pinholes);
    let smooth = stepped.map(|polygon| region::simplify(&polygon, 1.1 * row_mm)).collect();
    let grown = region::grow(&region::union([&smooth]), 1.1 * row_mm);
    region::intersection(&grown, &Polygon { rings: vec![hull.clone()] }.into())
}

fn without_pinholes(mut polygon: Polygon) -> Polygon {
    polygon.rings.retain(|ring| !(-LEAST_HOLE_MM2..0.0).contains(&signed_area_mm2(ring)));
    polygon
}
