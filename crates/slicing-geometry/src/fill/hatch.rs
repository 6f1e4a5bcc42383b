//! Where parallel lines lie inside a polygon.
//!
//! Everything here is in the cell's own frame: lines run along x, and line k lies at
//! y = (k + ½) × spacing, so neighbouring cells line up.

use meltpath_scan_model::{Frame, Point, Polygon, Segment};

/// A line that only grazes a corner is not worth a jump.
pub(super) const SHORTEST_MM: f64 = 0.001;

/// A piece of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub(super) y: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Span {
    pub(super) fn length_mm(&self) -> f64 {
        self.high - self.low
    }

    /// Orders by y, then x.
    pub(super) fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.y.total_cmp(&other.y).then(self.low.total_cmp(&other.low))
    }

    /// The vector on the plate, at the hatch angle.
    #[inline]
    pub(super) fn vector(&self, frame: Frame) -> Segment {
        let on_plate = |x| frame.to_plate(Point::new(x, self.y)).tidy();
        Segment::new(on_plate(self.low), on_plate(self.high))
    }
}

pub(super) fn vectors(spans: &[Span], frame: Frame) -> Vec<Segment> {
    spans.iter().map(|span| span.vector(frame)).collect()
}

/// The first line at or above `y`.
///
/// An edge along a line then belongs wholly to one side, however its ends were rounded.
#[inline]
pub(super) fn line_above(y: f64, spacing_mm: f64) -> i64 {
    // Two steps of the snapping grid.
    const ON_LINE_MM: f64 = 2e-5;
    let lines = (y - ON_LINE_MM) / spacing_mm - 0.5;
    let whole = lines as i64;
    whole + i64::from((whole as f64) < lines)
}

pub(super) fn line_y(line: i64, spacing_mm: f64) -> f64 {
    (line as f64 + 0.5) * spacing_mm
}

/// Where `edge` is at height `y`, or its nearer end.
#[inline]
pub(super) fn x_at(edge: Segment, y: f64) -> f64 {
    edge.from.x
        + (edge.to.x - edge.from.x)
            * ((y - edge.from.y) / (edge.to.y - edge.from.y)).clamp(0.0, 1.0)
}

/// The pieces of the lines inside `polygon`, by y and then by x.
pub(super) fn spans(polygon: &Polygon, spacing_mm: f64) -> Vec<Span> {
    let mut crossing_edges = Vec::new();
    let (mut first, mut end) = (i64::MAX, i64::MIN);
    for ring in &polygon.rings {
        let mut from = ring[ring.len() - 1];
        let mut from_line = line_above(from.y, spacing_mm);
        for &to in ring {
            let to_line = line_above(to.y, spacing_mm);
            if to_line != from_line {
                let lines = from_line.min(to_line)..from_line.max(to_line);
                (first, end) = (first.min(lines.start), end.max(lines.end));
                crossing_edges.push((Segment::new(from, to), lines));
            }
            (from, from_line) = (to, to_line);
        }
    }
    if crossing_edges.is_empty() {
        return Vec::new();
    }

    // A counting sort by line.
    let mut next = vec![0usize; (end - first) as usize + 1];
    for line in crossing_edges.iter().flat_map(|(_, lines)| lines.clone()) {
        next[(line - first) as usize + 1] += 1;
    }
    (1..next.len()).for_each(|row| next[row] += next[row - 1]);
    let mut crossings = vec![0.0; next[next.len() - 1]];
    for (edge, lines) in crossing_edges {
        for line in lines {
            let slot = &mut next[(line - first) as usize];
            crossings[*slot] = x_at(edge, line_y(line, spacing_mm));
            *slot += 1;
        }
    }

    let (mut spans, mut start) = (Vec::with_capacity(crossings.len() / 2), 0);
    for (line, stop) in (first..end).zip(next) {
        pair_crossings(&mut crossings[start..stop], line_y(line, spacing_mm), &mut spans);
        start = stop;
    }
    spans
}

/// Like [`spans`], but a line along an edge belongs to the side below it.
pub(super) fn spans_upside_down(polygon: &Polygon, spacing_mm: f64) -> Vec<Span> {
    let turned = spans(&polygon.map(|point| -point), spacing_mm);
    turned.iter().rev().map(|span| Span { y: -span.y, low: -span.high, high: -span.low }).collect()
}

/// Appends the spans between one line's crossings. A gap of no width does not end a span.
pub(super) fn pair_crossings(crossings: &mut [f64], y: f64, spans: &mut Vec<Span>) {
    crossings.sort_unstable_by(f64::total_cmp);
    for pair in crossings.chunks_exact(2) {
        match spans.last_mut() {
            Some(last) if last.y == y && pair[0] - last.high < 1e-6 => last.high = pair[1],
            _ if pair[1] - pair[0] >= SHORTEST_MM => {
                spans.push(Span { y, low: pair[0], high: pair[1] })
            }
            _ => {}
        }
    }
}
