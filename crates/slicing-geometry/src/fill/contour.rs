//! Contours, and the walls that are too thin to have one.

use std::collections::BTreeMap;

use meltpath_scan_model::{Bounds, LayerNumber, Point, Polygon, Segment, edges, ring_length_mm};

use super::centre_line::centre_lines;
use super::retraced;
use super::track::Track;
use crate::box_tree::BoxTree;
use crate::edge_index::EdgeIndex;
use crate::region::{self, Inset};

/// How far an outline is straightened before it is offset: a hundredth of a fine beam.
const SIMPLIFY_MM: f64 = 0.001;

/// A contour serves what lies within this many offsets of it. Just over √2, so that it serves a
/// square corner.
const REACH: f64 = 1.45;

/// An unserved tip shorter than this many offsets is a corner, not a wall. With [`REACH`], corners
/// of 34° or more get no line.
const SHORTEST_TIP: f64 = 2.0;

/// A break in a contour marks the surface. So one that comes back along itself for less than this, as in
/// the tip of a sharp corner, stays closed.
const SHORTEST_RETRACED_MM: f64 = 1.0;

/// One connected area, prepared for offsetting.
pub struct Shape<'a> {
    pub(super) exact: &'a Polygon,
    pub(super) simplified: Polygon,
}

impl<'a> Shape<'a> {
    /// `least_inset_mm` is the least inset that will be taken. The outline is straightened by a small
    /// share of it, so that no inset leaves the true outline.
    pub fn new(polygon: &'a Polygon, least_inset_mm: f64) -> Self {
        let error_mm = (least_inset_mm / 20.0).clamp(2.0 * region::GRID_MM, SIMPLIFY_MM);
        Self { exact: polygon, simplified: region::simplify(polygon, error_mm) }
    }

    /// The points at least `distance_mm` inside.
    pub fn inset(&self, distance_mm: f64) -> Inset {
        let mut inset = region::inset(&self.simplified, distance_mm);
        // Rounding decides whether a wall of just twice the distance leaves anything. It must not.
        let count = inset.outline.polygons.len();
        inset.outline.polygons.retain(|polygon| {
            distance_mm < region::GRID_MM || !polygon.is_sliver(SIMPLIFY_MM / 2.0)
        });
        if inset.outline.polygons.len() < count {
            inset.deepest_mm = f64::INFINITY;
        }
        inset
    }

    /// Whether `inner`, the inset by `offset_mm`, is known to have lost no fin, neck or sharp tip.
    pub fn is_stout(inner: &Inset, offset_mm: f64) -> bool {
        inner.deepest_mm <= (REACH + SHORTEST_TIP) * offset_mm
    }

    /// The pieces that `inner`, the inset by `offset_mm`, does not serve: pins, fins, necks and
    /// sharp tips.
    pub fn thin_pieces(&self, inner: &Inset, offset_mm: f64) -> Vec<Polygon> {
        if Self::is_stout(inner, offset_mm) {
            return Vec::new();
        }
        let inner = &inner.outline;
        if inner.is_empty() {
            return region::without_hairlines(self.exact.clone().into()).polygons;
        }
        let same_rings = matches!(&inner.polygons[..], [only] if only.rings.len() == self.simplified.rings.len());
        let served = region::grow(inner, REACH * offset_mm);
        let mut pieces = region::difference(&self.exact.clone().into(), &served).polygons;
        let outline = EdgeIndex::new(&self.exact.rings);
        pieces.retain(|piece| {
            let is_long = piece.perimeter_mm() > 2.0 * (SHORTEST_TIP + 0.5) * offset_mm;
            is_long || (!same_rings && is_neck(piece, &outline))
        });
        pieces
    }

    /// The centre lines of the [`Self::thin_pieces`].
    pub fn thin_walls(&self, inner: &Inset, offset_mm: f64) -> Vec<Vec<Point>> {
        let pieces = self.thin_pieces(inner, offset_mm);
        pieces.iter().flat_map(|piece| centre_lines(piece, 2.0 * offset_mm)).collect()
    }

    /// Draws each of the centre `lines` on to half an offset from the contour of `inner`, where it ends near one,
    /// and adds a line through each neck that is too short to have got one. The tracks then overlap, so what is one
    /// piece in the section is melted as one.
    pub fn join_to_contours(&self, lines: &mut Vec<Vec<Point>>, inner: &Inset, offset_mm: f64) {
        let polygons = &inner.outline.polygons;
        if lines.is_empty() && polygons.len() < 2 {
            return;
        }
        let contours: Vec<EdgeIndex<'_>> =
            polygons.iter().map(|own| EdgeIndex::new(&own.rings)).collect();
        let boxes = BoxTree::new(polygons.iter().map(Polygon::bounds).zip(0..polygons.len()));
        let outline = EdgeIndex::new(&self.exact.rings);
        // The way from `from` to each contour within `most_mm`, by the index of its polygon.
        let ways = |from: Point, most_mm: f64, own: Option<usize>| {
            let near = boxes.meeting(Bounds::around([from]).grown(most_mm)).into_iter();
            let others = near.filter(move |&index| Some(index) != own);
            let contours = &contours;
            others.filter_map(move |index| {
                Some((index, shortest_way(&contours[index], from, most_mm)?))
            })
        };
        let is_open = |way: &Segment| {
            way.length_mm() > offset_mm
                && (1..12)
                    .all(|step| outline.contains(way.from.lerp(way.to, f64::from(step) / 12.0)))
        };
        let short_of = |way: Segment| way.to - way.step().unit() * (offset_mm / 2.0);
        let onward = |end: Point| {
            let ways =
                ways(end, 2.0 * (REACH + SHORTEST_TIP) * offset_mm, None).map(|(_, way)| way);
            ways.min_by(|a, b| a.length_mm().total_cmp(&b.length_mm()))
                .filter(is_open)
                .map(short_of)
        };
        for line in lines.iter_mut().filter(|line| line.first() != line.last()) {
            let (before, after) = (onward(line[0]), onward(line[line.len() - 1]));
            line.splice(..0, before);
            line.extend(after);
        }
        let mut necks: BTreeMap<[usize; 2], Segment> = BTreeMap::new();
        for (own, polygon) in polygons.iter().enumerate().filter(|_| polygons.len() > 1) {
            let corners = polygon.rings.iter().flatten();
            for (other, way) in corners.flat_map(|&at| ways(at, 2.0 * REACH * offset_mm, Some(own)))
            {
                let known = necks.entry([own.min(other), own.max(other)]).or_insert(way);
                *known = if way.length_mm() < known.length_mm() { way } else { *known };
            }
        }
        let necks =
            necks.into_values().filter(|way| way.length_mm() > 1.5 * offset_mm).filter(is_open);
        lines.extend(necks.map(|way| vec![short_of(way.reversed()), short_of(way)]));
    }
}

/// The way from `from` to the nearest point of `contour`, if that is within `most_mm`.
fn shortest_way(contour: &EdgeIndex<'_>, from: Point, most_mm: f64) -> Option<Segment> {
    let (window, mut nearest) = (Bounds::around([from]).grown(most_mm), (most_mm, from.x, from.y));
    contour.for_each(
        |bounds| bounds.meets(window),
        |edge| {
            let foot = edge.from.lerp(edge.to, edge.nearest_share(from));
            if (from.distance(foot), foot.x, foot.y) < nearest {
                nearest = (from.distance(foot), foot.x, foot.y);
            }
        },
    );
    (nearest.0 < most_mm).then(|| Segment::new(from, Point::new(nearest.1, nearest.2)))
}

/// Where one of `loops` comes back along itself or another, as in a fin barely wider than twice their
/// offset, leaves out the second pass. The next loop inward would lie `spacing_mm` away.
pub fn melt_once(loops: &mut [Track], spacing_mm: f64) {
    let mut paths: Vec<Vec<Segment>> = loops.iter().map(|own| own.vectors().to_vec()).collect();
    retraced::remove(&mut paths, spacing_mm, SHORTEST_RETRACED_MM);
    loops.iter_mut().zip(paths).for_each(|(own, path)| *own = Track::fixed(path));
}

/// Whether `piece` lies between two served areas: its edge leaves the `outline` twice.
fn is_neck(piece: &Polygon, outline: &EdgeIndex<'_>) -> bool {
    let (reach, mut near) = (piece.bounds().grown(region::GRID_MM), Vec::new());
    outline.for_each(
        |bounds| bounds.meets(reach),
        |edge| near.extend(Bounds::around([edge.from, edge.to]).meets(reach).then_some(edge)),
    );
    let on_outline =
        |edge: Segment| near.iter().any(|own| own.distance(edge.middle()) < 3.0 * region::GRID_MM);
    let sides: Vec<bool> = edges(&piece.rings[0]).map(on_outline).collect();
    (0..sides.len()).filter(|&i| sides[i] && !sides[(i + 1) % sides.len()]).count() >= 2
}

/// The track once around `ring`. Its start moves each layer, so the marks that starts leave never stack.
pub fn loop_track(ring: &[Point], layer: LayerNumber) -> Track {
    let length_mm = ring_length_mm(ring);
    // Start on a corner if one is near, rather than leave a tiny vector.
    let snap_mm = (length_mm / 50.0).min(0.1);
    let origin = (0..ring.len()).min_by(|&a, &b| ring[a].total_cmp(&ring[b])).unwrap_or_default();
    let mut vectors: Vec<Segment> = edges(ring).collect();
    vectors.rotate_left(origin);

    let mut ahead_mm = layer.phase() * length_mm;
    for index in 0..vectors.len() {
        let edge = vectors[index];
        if ahead_mm < edge.length_mm() - snap_mm || ahead_mm <= snap_mm {
            vectors.rotate_left(index);
            if ahead_mm > snap_mm {
                vectors[0].from = edge.from.lerp(edge.to, ahead_mm / edge.length_mm()).tidy();
                vectors.push(Segment::new(edge.from, vectors[0].from));
            }
            break;
        }
        ahead_mm -= edge.length_mm();
    }
    Track::fixed(vectors)
}
