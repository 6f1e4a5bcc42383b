//! Removes the hairlines that rounding leaves in the result of a boolean.
//!
//! Where two outlines share a slanting edge, each has its own corners on it, rounded to the grid. What
//! lies between the two versions of that edge is nanometres wide and may be as long as the part. It
//! hangs on a real region as a tail, or joins two, and whatever follows edges would melt it.
//!
//! The two sides of a hairline are given the same corners. It then has no area at all, and the polygon
//! library drops it. A polygon without a hairline is not touched.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, Segment, edges};

use super::overlay;
use crate::box_tree::BoxTree;

/// Ten steps of the grid: what rounding can add up to, and a thousandth of a beam's diameter.
pub(super) const ROUNDING_MM: f64 = 1e-4;

/// A point that is to become a corner of an edge. Edges are counted through all of a polygon's rings.
#[derive(Clone, Copy)]
struct NewCorner {
    edge: usize,
    at: Point,
}

/// `outline` without the solid between any two edges that stay within `width_mm` of each other.
///
/// A sharp tip stays whole, since its edges part.
pub(super) fn remove(outline: Outline, width_mm: f64) -> Outline {
    let mut polygons = Vec::with_capacity(outline.polygons.len());
    for polygon in outline.polygons {
        match shared_corners(&polygon, width_mm) {
            None => polygons.push(polygon),
            Some(corners) => {
                let rings = with_corners(&polygon, corners);
                let pieces = overlay(&rings, [], OverlayRule::Subject, FillRule::NonZero).polygons;
                polygons.extend(pieces.into_iter().filter(|piece| !piece.is_sliver(width_mm)));
            }
        }
    }
    Outline { polygons }
}

/// The corners that close the hairlines of `polygon`, if it has any.
fn shared_corners(polygon: &Polygon, width_mm: f64) -> Option<Vec<NewCorner>> {
    let edges: Vec<Segment> = polygon.edges().collect();
    let around = |edge: &Segment| Bounds::around([edge.from, edge.to]);
    // The two sides of a hairline head opposite ways, so one is in each half.
    let (forward, backward): (Vec<usize>, Vec<usize>) =
        (0..edges.len()).partition(|&edge| edges[edge].step().dot(ASKEW) > 0.0);
    let tree = BoxTree::new(backward.into_iter().map(|edge| (around(&edges[edge]), edge)));
    let mut corners = Vec::new();
    for edge in forward {
        let reach = around(&edges[edge]).grown(width_mm);
        tree.for_each(
            |bounds| bounds.meets(reach),
            |other| corners.extend(hairline(&edges, edge, other, width_mm).into_iter().flatten()),
        );
    }
    (!corners.is_empty()).then_some(corners)
}

/// Sorts edges into two halves by their heading. No designer draws an edge square to it.
const ASKEW: Point = Point::new(0.847_213_084_8, 0.531_253_2);

/// The two ends of the stretch along which two edges enclose a hairline. Each end is a corner of one
/// edge, and becomes a corner of the other.
fn hairline(
    edges: &[Segment],
    first: usize,
    second: usize,
    width_mm: f64,
) -> Option<[NewCorner; 2]> {
    let (edge, other) = (edges[first], edges[second]);
    let along_mm = |point: Point| (point - edge.from).dot(edge.step().unit());
    let start = match along_mm(other.to) > 0.0 {
        true => NewCorner { edge: first, at: other.to },
        false => NewCorner { edge: second, at: edge.from },
    };
    let end = match along_mm(other.from) < edge.length_mm() {
        true => NewCorner { edge: first, at: other.from },
        false => NewCorner { edge: second, at: edge.to },
    };
    // The solid lies to the left of every edge. To the right is a crack, which melts nothing.
    let is_just_inside = |corner: NewCorner| {
        let host = edges[corner.edge];
        (-1e-9..=width_mm).contains(&host.step().unit().cross(corner.at - host.from))
    };
    let is_long = along_mm(end.at) - along_mm(start.at) > 2.0 * width_mm;
    (is_long && is_just_inside(start) && is_just_inside(end)).then_some([start, end])
}

fn with_corners(polygon: &Polygon, mut corners: Vec<NewCorner>) -> Vec<Ring> {
    corners.sort_by_key(|corner| corner.edge);
    let (mut corners, mut index) = (corners.into_iter().peekable(), 0);
    let mut with_own = |ring: &Ring| {
        let mut points = Ring::new();
        for edge in edges(ring) {
            points.push(edge.from);
            let known = points.len();
            points
                .extend(std::iter::from_fn(|| Some(corners.next_if(|own| own.edge == index)?.at)));
            points[known..].sort_by(|a, b| (*a - *b).dot(edge.step()).total_cmp(&0.0));
            index += 1;
        }
        points
    };
    polygon.rings.iter().map(&mut with_own).collect()
}
