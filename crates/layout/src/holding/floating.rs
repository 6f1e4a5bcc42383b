//! Finds the pieces of a layer that have no metal within one step below them. This uses the sections
//! themselves, as such a piece may be far smaller than a pixel.

use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Segment};
use meltpath_slicing_geometry::{BoxTree, region};

use super::front::Rule;

/// A round beam leaves corners out, so the melts of two sections can lie this much farther apart than they do.
const CORNERS_MM: f64 = 0.05;

/// A single track of metal.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    /// Its centre line.
    pub line: Segment,
    /// Its width.
    pub width_mm: f64,
}

/// The metal of one layer.
#[derive(Default)]
pub(crate) struct Metal {
    pub(crate) layer: u32,
    /// One for each body.
    pub(crate) outlines: Vec<Outline>,
    pub(crate) tracks: Vec<Track>,
}

/// A connected piece of a section that starts in powder.
pub(crate) struct Floating {
    pub(crate) layer: u32,
    pub(crate) owner: u32,
    pub(crate) piece: Polygon,
    /// A point well inside it.
    pub(crate) at: Point,
    /// If not, its section just reaches the one below, but its melt may not. That is supported, and not reported.
    pub(crate) is_certain: bool,
}

/// The middle of the longest chord at half the polygon's depth.
fn inner_point(polygon: &Polygon, bounds: Bounds) -> Point {
    let y = bounds.center().y;
    let crossing = polygon.edges().filter(|edge| (edge.from.y > y) != (edge.to.y > y));
    let mut xs: Vec<f64> = crossing
        .map(|edge| edge.from.x + edge.step().x * (y - edge.from.y) / edge.step().y)
        .collect();
    xs.sort_by(f64::total_cmp);
    let longest = xs.chunks_exact(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    longest.map_or(bounds.center(), |chord| Point::new(chord[0].midpoint(chord[1]), y))
}

/// Whether `line` comes within `distance_mm` of `polygon`.
pub(crate) fn is_near(polygon: &Polygon, line: Segment, distance_mm: f64) -> bool {
    let straddles = |a: Segment, b: Segment| {
        a.step().cross(b.from - a.from) * a.step().cross(b.to - a.from) < 0.0
    };
    let is_near_edge = |edge: Segment| {
        let gaps_mm = [edge.distance(line.from), edge.distance(line.to), line.distance(edge.from)];
        gaps_mm.iter().any(|&mm| mm <= distance_mm)
            || (straddles(edge, line) && straddles(line, edge))
    };
    polygon.contains(line.from) || polygon.edges().any(is_near_edge)
}

/// The pieces of `metal` that do not rest on `below`.
pub(crate) fn floating(metal: &Metal, below: &Metal, rules: &[Rule]) -> Vec<Floating> {
    let lower = below.outlines.iter().flat_map(|outline| &outline.polygons);
    let lower = BoxTree::new(lower.map(|polygon| (polygon.bounds(), polygon)));
    let mut found = Vec::new();
    for ((owner, outline), rule) in (0..).zip(&metal.outlines).zip(rules) {
        // A slice file's thicker layers skip numbers.
        let step_mm = rule.step_mm * f64::from(metal.layer - below.layer);
        for piece in &outline.polygons {
            let bounds = piece.bounds();
            let (at, mut near) = (inner_point(piece, bounds), lower.meeting(bounds.grown(step_mm)));
            // A pin in a hole of a large sheet most likely rests on the pin below, which is quick to ask.
            near.sort_by_key(|polygon| (polygon.rings.len(), polygon.rings[0].len()));
            let is_within = |gap_mm: f64| {
                let is_on_track = |&Track { line, width_mm }: &Track| {
                    let distance_mm = gap_mm + width_mm / 2.0;
                    Bounds::around([line.from, line.to]).grown(distance_mm).meets(bounds)
                        && is_near(piece, line, distance_mm)
                };
                let is_on_outline = || {
                    let near: Outline = near.iter().copied().cloned().collect();
                    !region::intersection(&region::grow(&piece.clone().into(), gap_mm), &near)
                        .is_empty()
                };
                let corner = Segment::new(piece.rings[0][0], piece.rings[0][0]);
                near.iter().any(|polygon| is_near(polygon, corner, gap_mm))
                    || below.tracks.iter().any(is_on_track)
                    || (!near.is_empty() && is_on_outline())
            };
            if !near.iter().any(|polygon| polygon.contains(at))
                && !is_within((step_mm - CORNERS_MM).max(0.0))
            {
                let (layer, is_certain) = (metal.layer, !is_within(step_mm));
                found.push(Floating { layer, owner, piece: piece.clone(), at, is_certain });
            }
        }
    }
    found
}
