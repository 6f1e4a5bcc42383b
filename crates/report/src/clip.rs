//! Cuts a drawing's items down to a box, so that a deep zoom gives a small file and no vast coordinates.

use meltpath_scan_model::{Bounds, Point, Ring, Segment, edges};

use crate::figure::Item;

/// How far a point lies within each side of `frame`.
fn depths(frame: Bounds, at: Point) -> [f64; 4] {
    [at.x - frame.min.x, frame.max.x - at.x, at.y - frame.min.y, frame.max.y - at.y]
}

/// The piece of `path` within `frame`, if there is one.
pub(crate) fn clip_segment(path: Segment, frame: Bounds) -> Option<Segment> {
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for (from, to) in depths(frame, path.from).into_iter().zip(depths(frame, path.to)) {
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(from / (from - to)),
            (false, true) => last = last.min(from / (from - to)),
            (false, false) => {}
        }
    }
    let at = |share| path.from.lerp(path.to, share);
    (first <= last).then(|| Segment::new(at(first), at(last)))
}

/// What lay outside now runs along the frame, so each point within keeps its winding number.
fn clip_ring(ring: Ring, frame: Bounds) -> Ring {
    (0..4).fold(ring, |ring, side| {
        let mut kept = Ring::new();
        for edge in edges(&ring) {
            let [from, to] = [edge.from, edge.to].map(|end| depths(frame, end)[side]);
            kept.extend((from >= 0.0).then_some(edge.from));
            if (from < 0.0) != (to < 0.0) {
                kept.push(edge.from.lerp(edge.to, from / (from - to)));
            }
        }
        kept
    })
}

/// What is left of `item` within `frame`. Text is never cut.
pub(crate) fn clip(item: Item, frame: Bounds) -> Option<Item> {
    match item {
        Item::Lines { segments, width, colour } => {
            let segments: Vec<_> =
                segments.into_iter().filter_map(|path| clip_segment(path, frame)).collect();
            (!segments.is_empty()).then_some(Item::Lines { segments, width, colour })
        }
        Item::Area { rings, colour } => {
            let rings = rings.into_iter().map(|ring| clip_ring(ring, frame));
            let rings: Vec<_> = rings.filter(|ring| !ring.is_empty()).collect();
            (!rings.is_empty()).then_some(Item::Area { rings, colour })
        }
        Item::Block { bounds, colour } => {
            let corners = clip_ring(bounds.corners().into(), frame);
            (!corners.is_empty()).then(|| Item::Block { bounds: Bounds::around(corners), colour })
        }
        text @ Item::Text { .. } => Some(text),
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::signed_area_mm2;

    use super::*;

    const UNIT: Bounds = Bounds { min: Point { x: 0.0, y: 0.0 }, max: Point { x: 1.0, y: 1.0 } };

    #[test]
    fn a_segment_keeps_the_piece_within_the_frame() {
        let path = |[a, b, c, d]: [f64; 4]| Segment::new(Point::new(a, b), Point::new(c, d));
        for (whole, kept) in [
            ([-1.0, -0.5, 3.0, 1.5], Some([0.0, 0.0, 1.0, 0.5])),
            ([0.5, 0.5, 0.5, 0.5], Some([0.5, 0.5, 0.5, 0.5])),
            ([2.0, 2.0, 2.0, 2.0], None),
            ([0.5, 2.0, 2.0, 0.5], None),
        ] {
            assert_eq!(clip_segment(path(whole), UNIT), kept.map(path), "{whole:?}");
        }
    }

    #[test]
    fn a_ring_keeps_the_area_within_the_frame() {
        let triangle =
            |leg: f64| vec![Point::new(-1.0, -1.0), Point::new(leg, -1.0), Point::new(-1.0, leg)];
        for (leg, area) in [(0.5, 0.0), (2.0, 0.5), (2.5, 0.875), (9.0, 1.0)] {
            let found = signed_area_mm2(&clip_ring(triangle(leg), UNIT));
            assert!((found - area).abs() < 1e-12, "{leg}: {found}");
        }
    }
}
