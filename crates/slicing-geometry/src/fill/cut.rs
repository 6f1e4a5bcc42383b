//! Cuts a polygon along a straight line.
//!
//! A layer has hundreds of cells. Halving it again and again costs a few passes over its edges, where
//! a boolean for each cell would cost hundreds.

use meltpath_scan_model::{Bounds, Point, Polygon, Ring, Segment, edges, signed_area_mm2};

/// A vertex this near the line is on it, so rounding leaves no slivers along a cut.
const ON_LINE_MM: f64 = 1e-4;

/// Appends to `pieces` the connected pieces of `polygon` where `normal · point > level`.
pub(super) fn keep_beyond(polygon: &Polygon, normal: Point, level: f64, pieces: &mut Vec<Polygon>) {
    let depth = |point: Point| normal.dot(point) - level;
    let kept = |point: Point| depth(point) > ON_LINE_MM;
    let crossing = |inside: Point, outside: Point| match depth(outside) {
        beyond if beyond >= -ON_LINE_MM => outside,
        beyond => outside.lerp(inside, beyond / (beyond - depth(inside))),
    };
    if polygon.rings[0].iter().all(|&point| kept(point)) {
        return pieces.push(polygon.clone());
    }

    // Each arc starts and ends on the line.
    let (mut arcs, mut holes): (Vec<Vec<Point>>, Vec<&Ring>) = (Vec::new(), Vec::new());
    for ring in &polygon.rings {
        let Some(start) = ring.iter().position(|&point| !kept(point)) else {
            holes.push(ring);
            continue;
        };
        let (mut before, mut was_kept, mut arc) = (ring[start], false, Vec::new());
        for &point in ring[start + 1..].iter().chain(&ring[..=start]) {
            let is_kept = kept(point);
            match (was_kept, is_kept) {
                (true, true) => arc.push(point),
                (false, true) => arc.extend([crossing(point, before), point]),
                (true, false) => {
                    arc.push(crossing(before, point));
                    arcs.push(std::mem::take(&mut arc));
                }
                (false, false) => {}
            }
            (before, was_kept) = (point, is_kept);
        }
    }

    // Along the line, ends and starts alternate. Sorting each kind alone makes ties harmless.
    let along = -normal.left();
    let sorted_by = |end: fn(&Vec<Point>) -> Point| {
        let mut order: Vec<usize> = (0..arcs.len()).collect();
        order.sort_by(|&a, &b| along.dot(end(&arcs[a])).total_cmp(&along.dot(end(&arcs[b]))));
        order
    };
    let mut next = vec![0; arcs.len()];
    for (ending, starting) in
        sorted_by(|arc| arc[arc.len() - 1]).into_iter().zip(sorted_by(|arc| arc[0]))
    {
        next[ending] = starting;
    }

    let first = pieces.len();
    let mut pinched_holes = Vec::new();
    for start in 0..arcs.len() {
        let (mut ring, mut arc) = (std::mem::take(&mut arcs[start]), next[start]);
        while !arcs[arc].is_empty() {
            ring.append(&mut arcs[arc]);
            arc = next[arc];
        }
        ring.dedup();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        match signed_area_mm2(&ring) {
            area if area > 0.0 => pieces.push(Polygon { rings: vec![ring] }),
            area if area < 0.0 => pinched_holes.push(ring),
            _ => {}
        }
    }
    holes.extend(&pinched_holes);
    give_holes(&holes, &mut pieces[first..]);
}

/// Adds each hole to the piece that surrounds it.
fn give_holes(holes: &[&Ring], pieces: &mut [Polygon]) {
    if holes.is_empty() {
        return;
    }
    let bounds: Vec<Bounds> = pieces.iter().map(Polygon::bounds).collect();
    let owner = |hole: &&Ring| {
        // A hole may touch another ring at a vertex, but not along an edge.
        let point = edges(hole).map(Segment::middle).next()?;
        let mut candidates = (0..pieces.len()).filter(|&piece| bounds[piece].contains(point));
        let last = candidates.next_back()?;
        Some(candidates.find(|&piece| pieces[piece].contains(point)).unwrap_or(last))
    };
    let owners: Vec<Option<usize>> = holes.iter().map(owner).collect();
    for (&hole, owner) in holes.iter().zip(owners) {
        if let Some(owner) = owner {
            pieces[owner].rings.push(hole.clone());
        }
    }
}

/// Bands of one width, numbered along `normal`. Band 0 starts at `start_mm`.
#[derive(Clone, Copy)]
pub(super) struct Bands {
    pub(super) normal: Point,
    pub(super) start_mm: f64,
    pub(super) width_mm: f64,
    /// How far neighbouring bands overlap.
    pub(super) overlap_mm: f64,
}

impl Bands {
    /// The connected pieces of `polygon` in each band, with the band's number, in that order.
    pub(super) fn split(self, polygon: Polygon) -> Vec<(i64, Polygon)> {
        let mut pieces = Vec::new();
        self.halve(polygon, i64::MIN, i64::MAX, &mut pieces);
        pieces.sort_by_key(|&(band, _)| band);
        pieces
    }

    fn halve(self, polygon: Polygon, lowest: i64, highest: i64, pieces: &mut Vec<(i64, Polygon)>) {
        let levels = polygon.rings[0].iter().map(|&point| self.normal.dot(point));
        let (low, high) =
            levels.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let band_at = |level: f64| ((level - self.start_mm) / self.width_mm).floor() as i64;
        let (first, last) =
            (band_at(low + ON_LINE_MM).max(lowest), band_at(high - ON_LINE_MM).min(highest));
        if first >= last {
            return pieces.push((first.min(highest), polygon));
        }
        let middle = first + (last - first + 1) / 2;
        let level = self.start_mm + middle as f64 * self.width_mm;
        let (mut below, mut above) = (Vec::new(), Vec::new());
        keep_beyond(&polygon, -self.normal, -level - self.overlap_mm / 2.0, &mut below);
        keep_beyond(&polygon, self.normal, level - self.overlap_mm / 2.0, &mut above);
        below.into_iter().for_each(|piece| self.halve(piece, first, middle - 1, pieces));
        above.into_iter().for_each(|piece| self.halve(piece, middle, last, pieces));
    }
}
