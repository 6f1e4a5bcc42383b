//! Booleans, offsets and simplification: the only caller of the polygon libraries.
//!
//! Every result lies on one grid of 10 nm. geo's own booleans round to a grid that follows the
//! bounding box, so a far polygon would shift a near one; we call its engine, i_overlay, on the fixed
//! grid instead. Offsets go through geo's `Buffer`, one polygon at a time, and are snapped back.
//!
//! The two operations that every layer needs, filling a section and insetting it, first try a short
//! cut that proves its own result: see `untangled` and `plain_inset`.
//!
//! The result of a boolean never has the `hairlines` that rounding leaves along a shared edge.

mod boundary;
mod crossings;
mod grid;
mod hairlines;
mod plain_inset;
mod ring_index;
mod surroundings;
mod trimmer;
mod untangled;

use geo::algorithm::buffer::{BufferStyle, LineJoin};
use geo::{Buffer, LineString, Simplify, TriangulateEarcut, Winding};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::Solver;
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, edges, signed_area_mm2};

use crate::box_tree::BoxTree;
use crate::edge_index::EdgeIndex;
pub use boundary::Boundary;
pub(crate) use crossings::plain_boolean;
pub use crossings::{Stretch, inside_of, join, outside_of};
pub use grid::GRID_MM;
use grid::{GridPoint, from_grid, to_grid};
use hairlines::ROUNDING_MM;
pub(crate) use ring_index::RingIndex;
pub use surroundings::surroundings;
pub use trimmer::Trimmer;

/// How far a rounded corner's chords may cut inside its arc.
const ARC_ERROR_MM: f64 = 0.0005;

/// A ring lies within another if the middles of this many of its edges do.
const NESTING_SAMPLES: usize = 32;

pub(crate) fn ring_bounds(ring: &[Point]) -> Bounds {
    Bounds::around(ring.iter().copied())
}

fn overlay<'a>(
    subject: impl IntoIterator<Item = &'a Ring>,
    clip: impl IntoIterator<Item = &'a Ring>,
    rule: OverlayRule,
    fill: FillRule,
) -> Outline {
    let mut engine = Overlay::new_custom(0, IntOverlayOptions::default(), Solver::AUTO);
    for ring in subject {
        engine.add_path_iter(ring.iter().copied().map(to_grid), ShapeType::Subject);
    }
    for ring in clip {
        engine.add_path_iter(ring.iter().copied().map(to_grid), ShapeType::Clip);
    }
    let ring = |ring: &Vec<GridPoint>| ring.iter().map(from_grid).collect();
    let shapes = engine.overlay(rule, fill);
    shapes.iter().map(|shape| Polygon { rings: shape.iter().map(ring).collect() }).collect()
}

/// The area that `rings` wind around, in either direction. They may cross and overlap.
pub fn fill_non_zero(rings: &[Ring]) -> Outline {
    untangled::outline(rings).unwrap_or_else(|| {
        without_hairlines(overlay(rings, [], OverlayRule::Subject, FillRule::NonZero))
    })
}

/// `outline` without any tail or bridge that is no wider than rounding can make it.
pub(crate) fn without_hairlines(outline: Outline) -> Outline {
    hairlines::remove(outline, ROUNDING_MM)
}

/// The least convex ring around `points`, anticlockwise. There is at least one point.
pub fn convex_hull(points: impl IntoIterator<Item = Point>) -> Ring {
    let mut points: Vec<geo::Coord> = points.into_iter().map(|at| (at.x, at.y).into()).collect();
    let hull = geo::convex_hull::quick_hull(&mut points);
    let mut ring: Ring = hull.0.iter().map(|c| Point::new(c.x, c.y)).collect();
    ring.truncate((ring.len() - 1).max(1));
    ring
}

/// The area inside an odd number of `rings`.
pub fn fill_even_odd<'a>(rings: impl IntoIterator<Item = &'a Ring>) -> Outline {
    overlay(rings, [], OverlayRule::Subject, FillRule::EvenOdd)
}

/// The area of `rings` whose directions cannot be trusted. One that lies wholly within an odd number
/// of others is a hole; rings that only overlap are joined.
pub fn fill_by_nesting(rings: &[Ring]) -> Outline {
    let bounds: Vec<Bounds> = rings.iter().map(|ring| ring_bounds(ring)).collect();
    let tree = BoxTree::new(bounds.iter().copied().zip(0..rings.len()));
    let indices: Vec<EdgeIndex<'_>> = rings.chunks(1).map(EdgeIndex::new).collect();
    let oriented = |(ring, &own): (&Ring, &Bounds)| {
        let surrounds = |other: usize| {
            bounds[other] != own
                && edges(ring)
                    .step_by(ring.len().div_ceil(NESTING_SAMPLES).max(1))
                    .all(|edge| indices[other].contains(edge.middle()))
        };
        let mut is_hole = false;
        tree.for_each(|around| own.union(around) == around, |other| is_hole ^= surrounds(other));
        if is_hole == (signed_area_mm2(ring) < 0.0) {
            ring.clone()
        } else {
            ring.iter().rev().copied().collect()
        }
    };
    fill_non_zero(&rings.iter().zip(&bounds).map(oriented).collect::<Vec<_>>())
}

/// The area in any of `outlines`.
pub fn union<'a>(outlines: impl IntoIterator<Item = &'a Outline>) -> Outline {
    overlay(
        outlines.into_iter().flat_map(Outline::rings),
        [],
        OverlayRule::Subject,
        FillRule::NonZero,
    )
}

/// The rings of `other` that can matter to `outline`.
fn rings_near<'a>(
    outline: &Outline,
    other: &'a Outline,
) -> impl Iterator<Item = &'a Ring> + use<'a> {
    let bounds = outline.bounds();
    let is_near = move |ring: &&Ring| ring_bounds(ring).meets(bounds);
    let near = other.polygons.iter().filter(move |polygon| polygon.bounds().meets(bounds));
    near.flat_map(move |p| p.rings.iter().take(1).chain(p.rings.iter().skip(1).filter(is_near)))
}

/// `outline` and `other`, combined by `rule`, hairlines and all.
fn combined(outline: &Outline, other: &Outline, rule: OverlayRule) -> Outline {
    overlay(outline.rings(), rings_near(outline, other), rule, FillRule::NonZero)
}

/// The area in `outline` and not in `taken`. The polygons of `taken` may overlap.
pub fn difference(outline: &Outline, taken: &Outline) -> Outline {
    without_hairlines(combined(outline, taken, OverlayRule::Difference))
}

/// The area in both. The polygons of `other` may overlap.
pub fn intersection(outline: &Outline, other: &Outline) -> Outline {
    without_hairlines(combined(outline, other, OverlayRule::Intersect))
}

/// An outline, divided by another.
pub struct Divided {
    /// What lies in the other. It is empty if they only touch.
    pub inside: Outline,
    /// The rest.
    pub outside: Outline,
}

/// Divides `outline` by `other`, unless they are wholly apart. Their edges may be meant to coincide, and
/// miss by up to `error_mm`: nothing that thin is left on either side.
pub fn divide(outline: &Outline, other: &Outline, error_mm: f64) -> Option<Divided> {
    let cleaned = |area: Outline| {
        let polygons = hairlines::remove(area, error_mm).polygons.into_iter();
        polygons.filter(|polygon| !polygon.is_sliver(error_mm)).collect()
    };
    let inside = combined(outline, other, OverlayRule::Intersect);
    (!inside.is_empty()).then(|| Divided {
        inside: cleaned(inside),
        outside: cleaned(combined(outline, other, OverlayRule::Difference)),
    })
}

fn to_line(points: &[Point]) -> LineString {
    points.iter().map(|point| (point.x, point.y)).collect()
}

fn to_geo(polygon: &Polygon) -> geo::Polygon {
    let holes = polygon.rings[1..].iter().map(|ring| to_line(ring)).collect();
    geo::Polygon::new(to_line(&polygon.rings[0]), holes)
}

fn snap(point: Point) -> Point {
    from_grid(&to_grid(point))
}

fn from_geo(polygon: &geo::Polygon) -> Option<Polygon> {
    let ring = |line: &LineString| {
        let mut ring: Ring = line.0.iter().map(|c| snap(Point::new(c.x, c.y))).collect();
        ring.dedup();
        ring.pop();
        (ring.len() >= 3).then_some(ring)
    };
    let mut rings = vec![ring(polygon.exterior())?];
    rings.extend(polygon.interiors().iter().filter_map(ring));
    Some(Polygon { rings })
}

fn buffer(shape: &impl Buffer<Scalar = f64>, outward_mm: f64, join: LineJoin<f64>) -> Outline {
    shape
        .buffer_with_style(BufferStyle::new(outward_mm).line_join(join))
        .iter()
        .filter_map(from_geo)
        .collect()
}

/// A chord over the angle a cuts r a² / 8 inside its arc. The limits keep a wide arc's chords few
/// and a tight one round.
fn round_join(radius_mm: f64) -> LineJoin<f64> {
    LineJoin::Round((8.0 * ARC_ERROR_MM / radius_mm).sqrt().clamp(0.05, 0.4))
}

/// What is left of a polygon inside a margin.
#[derive(Clone, Debug)]
pub struct Inset {
    /// The area that is left.
    pub outline: Outline,
    /// No corner of the polygon is farther than this from that area. Infinite if it is not known.
    pub deepest_mm: f64,
}

/// The points of `polygon` at least `distance_mm` from its edge, to within 0.5 µm up to 1.6 mm, and
/// 0.03% beyond.
pub fn inset(polygon: &Polygon, distance_mm: f64) -> Inset {
    let size = polygon.bounds().size();
    let (outline, deepest_mm) = if distance_mm < GRID_MM {
        (polygon.clone().into(), 0.0)
    } else if size.x.min(size.y) <= 2.0 * distance_mm {
        (Outline::default(), f64::INFINITY)
    } else {
        plain_inset::inset(polygon, distance_mm, ARC_ERROR_MM)
            .unwrap_or_else(|| (general_inset(polygon, distance_mm), f64::INFINITY))
    };
    Inset { outline, deepest_mm }
}

/// The same as [`inset`], without its short cut: the reference that the short cut is tested against.
pub fn general_inset(polygon: &Polygon, distance_mm: f64) -> Outline {
    buffer(&to_multi(std::slice::from_ref(polygon)), -distance_mm, round_join(distance_mm))
}

/// `polygons`, ready to be offset.
///
/// geo tells which way a ring runs from its leftmost corner alone. Where rounding or simplifying has
/// twisted a sharp tip there, it would turn the whole ring inside out. Such a polygon is untangled first.
fn to_multi(polygons: &[Polygon]) -> geo::MultiPolygon {
    let is_misread = |(line, ring): (&LineString, &Ring)| {
        if signed_area_mm2(ring) > 0.0 { line.is_cw() } else { line.is_ccw() }
    };
    let mut multi = Vec::with_capacity(polygons.len());
    for polygon in polygons {
        let whole = to_geo(polygon);
        let lines = std::iter::once(whole.exterior()).chain(whole.interiors());
        if lines.zip(&polygon.rings).any(is_misread) {
            multi.extend(fill_non_zero(&polygon.rings).polygons.iter().map(to_geo));
        } else {
            multi.push(whole);
        }
    }
    geo::MultiPolygon(multi)
}

/// The points within `distance_mm` of `outline`, whose polygons may overlap.
pub fn grow(outline: &Outline, distance_mm: f64) -> Outline {
    if distance_mm < GRID_MM {
        return union([outline]);
    }
    buffer(&to_multi(&outline.polygons), distance_mm, round_join(distance_mm))
}

/// The same as [`grow`], for polygons that each grow by their own distance. It is faster for small, plain ones,
/// whose rounded corners may then reach 0.01 mm too far.
pub fn grow_each<'a>(polygons: impl Iterator<Item = (&'a Polygon, f64)>) -> Outline {
    const ROUGH_ARC_MM: f64 = 0.01;
    // What lies around a polygon is inset.
    let plain = |polygon: &Polygon, distance_mm: f64| {
        let [ring] = &polygon.rings[..] else { return None };
        let frame = polygon.bounds().grown(3.0 * distance_mm).corners().to_vec();
        let around = Polygon { rings: vec![frame, ring.iter().rev().copied().collect()] };
        let mut hole = plain_inset::inset(&around, distance_mm, ROUGH_ARC_MM)?
            .0
            .polygons
            .pop()?
            .rings
            .pop()?;
        hole.reverse();
        Some(hole)
    };
    let mut rings = Vec::new();
    for (polygon, distance_mm) in polygons {
        if distance_mm < GRID_MM {
            rings.extend_from_slice(&polygon.rings);
        } else if let Some(ring) = plain(polygon, distance_mm) {
            rings.push(ring);
        } else {
            rings.extend(grow(&polygon.clone().into(), distance_mm).rings().cloned());
        }
    }
    if rings.is_empty() { Outline::default() } else { fill_non_zero(&rings) }
}

/// The points within `distance_mm` of any of the open `paths`.
pub fn grow_paths(paths: &[&[Point]], distance_mm: f64) -> Outline {
    let lines: geo::MultiLineString = paths.iter().map(|path| to_line(path)).collect();
    buffer(&lines, distance_mm, round_join(distance_mm))
}

/// Fills the cracks and holes narrower than `width_mm`, and keeps corners sharp.
pub(crate) fn close_cracks(outline: &Outline, width_mm: f64) -> Outline {
    // A sharper corner is cut off, as its mitre would reach over twenty times the offset.
    const SHARPEST_RAD: f64 = 0.1;
    let style = |mm: f64| BufferStyle::new(mm).line_join(LineJoin::Miter(SHARPEST_RAD));
    let grown = to_multi(&outline.polygons).buffer_with_style(style(width_mm / 2.0));
    buffer(&grown, -width_mm / 2.0, LineJoin::Miter(SHARPEST_RAD))
}

/// A path through fewer of the same points, with the same ends, within `error_mm` of `path`.
pub(crate) fn simplify_path(path: &[Point], error_mm: f64) -> Vec<Point> {
    to_line(path).simplify(error_mm).0.iter().map(|c| Point::new(c.x, c.y)).collect()
}

/// A polygon through fewer of the same points, within `error_mm` of `polygon`.
pub fn simplify(polygon: &Polygon, error_mm: f64) -> Polygon {
    let ring = |ring: &Ring| {
        // The path's ends always stay, so start on a true corner: the point farthest from any other.
        let reach = |index: &usize| ring[*index].distance(ring[0]);
        let start =
            (0..ring.len()).max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or_default();
        let mut fewer = simplify_path(&[&ring[start..], &ring[..=start]].concat(), error_mm);
        fewer.pop();
        if fewer.len() >= 3 { fewer } else { ring.clone() }
    };
    Polygon { rings: polygon.rings.iter().map(ring).collect() }
}

/// Cuts a simple ring into triangles, given as indices into it.
pub(crate) fn triangulate(ring: &[Point]) -> Vec<[usize; 3]> {
    let cut = geo::Polygon::new(to_line(ring), Vec::new()).earcut_triangulation();
    cut.triangle_indices
        .chunks_exact(3)
        .map(|corners| [0, 1, 2].map(|i| corners[i] % ring.len()))
        .collect()
}
