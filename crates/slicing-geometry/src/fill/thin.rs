//! Lines of their own for the thin pieces of a cell that fall between two hatch lines.
//!
//! Such a piece is a whole cell that no line crosses, a wall that runs along the lines, or the wide
//! margin that they leave along such a wall. Everything here is in the cell's own frame, as in [`super::hatch`].

use meltpath_scan_model::{Bounds, Point, Polygon, Ring, Segment, edges};

use super::hatch::{SHORTEST_MM, Span, line_above, line_y, pair_crossings, x_at};
use super::retraced::same_line_mm;
use crate::edge_index::EdgeIndex;

/// A wall shorter than this many spacings is melted by the lines that end around it.
const SHORTEST_WALL: f64 = 2.0;

/// A wall up to this many spacings thick is mostly margin, so a margin wider than the second gets a line.
const THICKEST_WALL: f64 = 5.0;
const WIDEST_MARGIN: f64 = 0.6;

/// Two lines that cross a wall and overlap by less than this many spacings leave its middle cold.
const LEAST_OVERLAP: f64 = 0.45;

/// A stretch of the boundary that stays between two lines and nearly follows them.
#[derive(Clone, Copy)]
struct Bank {
    /// The line above it.
    line: i64,
    low: f64,
    high: f64,
    /// The least and the greatest y on it.
    heights: [f64; 2],
    /// Whether the solid lies above it.
    is_floor: bool,
}

struct Between<'a> {
    polygon: &'a Polygon,
    edges: EdgeIndex<'a>,
    spacing_mm: f64,
    in_whole: &'a dyn Fn(Point) -> bool,
}

/// Adds the extra lines to `spans`, which stay sorted. `in_whole` tells where the area that the cell
/// was cut from goes on.
pub(super) fn add_lines(
    polygon: &Polygon,
    spacing_mm: f64,
    in_whole: &dyn Fn(Point) -> bool,
    spans: &mut Vec<Span>,
) {
    let between = Between { polygon, edges: EdgeIndex::new(&polygon.rings), spacing_mm, in_whole };
    let regular = spans.len();
    let mut banks = Vec::new();
    polygon.rings.iter().for_each(|ring| add_banks(ring, spacing_mm, &mut banks));
    banks.sort_by(|a, b| a.line.cmp(&b.line).then(a.low.total_cmp(&b.low)));
    for band in banks.chunk_by(|a, b| a.line == b.line) {
        let mut covered_to = f64::MIN;
        for (index, bank) in band.iter().enumerate() {
            let overlapping = band[index + 1..]
                .iter()
                .take_while(|other| other.low < bank.high + 1.5 * spacing_mm);
            for other in overlapping.filter(|other| other.is_floor != bank.is_floor) {
                let (known, high) = (spans.len(), bank.high.min(other.high));
                between.cover(bank.line, other.low.max(covered_to), high, spans);
                if spans.len() == known && other.low >= covered_to {
                    spans.extend(between.across_slant(bank, other));
                }
                covered_to = if spans.len() > known { high } else { covered_to };
            }
        }
    }
    banks.iter().for_each(|bank| between.cover_margin(bank, spans));
    spans.extend(between.between_stubs(&spans[..regular]));
    if spans.is_empty() {
        spans.extend(between.through_middle());
    }
    if spans.len() > regular {
        let extra = spans.split_off(regular);
        let extra = without_repeats(extra, spans, same_line_mm(spacing_mm));
        spans.extend(extra);
        spans.sort_by(Span::total_cmp);
    }
}

/// Several rules may ask for a line at nearly the same place. Of such `extra` lines the longest stays
/// whole, and the others lose what runs within `near_mm` of it, or of a `regular` line.
fn without_repeats(mut extra: Vec<Span>, regular: &[Span], near_mm: f64) -> Vec<Span> {
    extra.sort_by(Span::total_cmp);
    let beside = |spans: &[Span], y: f64| {
        let start = spans.partition_point(|other| other.y < y - near_mm);
        start..spans.partition_point(|other| other.y <= y + near_mm)
    };
    let mut kept = Vec::with_capacity(extra.len());
    for (index, span) in extra.iter().enumerate() {
        let outranks =
            |other: &usize| (extra[*other].length_mm(), *other) > (span.length_mm(), index);
        let rivals = beside(&extra, span.y).filter(outranks).map(|other| &extra[other]);
        let mut rivals: Vec<&Span> = (rivals.chain(&regular[beside(regular, span.y)]))
            .filter(|other| other.high.min(span.high) - other.low.max(span.low) > near_mm)
            .collect();
        rivals.sort_by(|a, b| a.low.total_cmp(&b.low));
        let mut low = span.low;
        for rival in &rivals {
            kept.extend((rival.low - low > near_mm).then_some(Span {
                low,
                high: rival.low,
                ..*span
            }));
            low = low.max(rival.high);
        }
        kept.extend(
            (rivals.is_empty() || span.high - low > near_mm).then_some(Span { low, ..*span }),
        );
    }
    kept
}

fn add_banks(ring: &Ring, spacing_mm: f64, banks: &mut Vec<Bank>) {
    let first = banks.len();
    let mut open: Option<Bank> = None;
    let finish = |bank: Option<Bank>, banks: &mut Vec<Bank>| {
        // The ring's first bank may go on from its last, so it is kept whatever its length.
        banks.extend(
            bank.filter(|b| banks.len() == first || b.high - b.low >= SHORTEST_WALL * spacing_mm),
        );
    };
    for edge in edges(ring) {
        let step = edge.step();
        if step.y.abs() * SHORTEST_WALL >= step.x.abs() {
            finish(open.take(), banks);
            continue;
        }
        let (mut line, last) =
            (line_above(edge.from.y, spacing_mm), line_above(edge.to.y, spacing_mm));
        let mut from = edge.from;
        loop {
            let crossed = if last > line { line } else { line - 1 };
            let y = line_y(crossed, spacing_mm);
            let to = if line == last { edge.to } else { Point::new(x_at(edge, y), y) };
            let piece = Bank {
                line,
                low: from.x.min(to.x),
                high: from.x.max(to.x),
                heights: [from.y.min(to.y), from.y.max(to.y)],
                is_floor: step.x > 0.0,
            };
            match open.and_then(|bank| bank.joined(piece)) {
                Some(longer) => open = Some(longer),
                None => finish(open.replace(piece), banks),
            }
            if line == last {
                break;
            }
            (from, line) = (to, line + (last - line).signum());
        }
    }
    match (open, banks.get_mut(first)) {
        (Some(last), Some(start)) if start.joined(last).is_some() => {
            *start = start.joined(last).unwrap_or(last)
        }
        _ => finish(open, banks),
    }
}

impl Bank {
    fn joined(self, other: Self) -> Option<Self> {
        let touch = self.high == other.low || self.low == other.high;
        (self.line == other.line && self.is_floor == other.is_floor && touch).then(|| Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            heights: [self.heights[0].min(other.heights[0]), self.heights[1].max(other.heights[1])],
            ..self
        })
    }
}

impl Between<'_> {
    /// The pieces inside the polygon of the level line at `y`. They are only right `within` two x:
    /// beyond, one may run on through a hole.
    fn chords(&self, y: f64, within: [f64; 2]) -> Vec<Span> {
        self.chords_after(y, within, |point| point)
    }

    /// The same for the upright line at `x`, with x and y swapped.
    fn uprights(&self, x: f64, within: [f64; 2]) -> Vec<Span> {
        self.chords_after(x, within, |point| Point::new(point.y, point.x))
    }

    /// `swap` must undo itself.
    fn chords_after(
        &self,
        level: f64,
        within: [f64; 2],
        swap: impl Fn(Point) -> Point,
    ) -> Vec<Span> {
        let (mut crossings, mut chords) = (Vec::new(), Vec::new());
        let window = Bounds::around(within.map(|along| swap(Point::new(along, level))));
        self.edges.around(window, |edges| {
            edges.on_line(swap(Point::new(0.0, level)), swap(Point::new(1.0, 0.0)), |edge| {
                let edge = Segment::new(swap(edge.from), swap(edge.to));
                if (edge.from.y > level) != (edge.to.y > level) {
                    crossings.push(x_at(edge, level));
                }
            });
        });
        pair_crossings(&mut crossings, level, &mut chords);
        chords
    }

    /// Whether the piece around `middle` is a sliver that a cut took off something larger, which
    /// goes on `step` away. The lines there melt it.
    fn is_offcut(&self, middle: Point, half_width: f64, step: Point) -> bool {
        let reach = step * (half_width + self.spacing_mm / 2.0);
        4.0 * half_width < self.spacing_mm
            && [middle + reach, middle - reach].into_iter().any(self.in_whole)
    }

    /// Lays lines along the wall below `line`, between `low` and `high`. A wall that wanders needs
    /// several, at different heights.
    fn cover(&self, line: i64, low: f64, high: f64, spans: &mut Vec<Span>) {
        let shortest_mm = SHORTEST_WALL * self.spacing_mm;
        if high - low < shortest_mm {
            return;
        }
        let x = (low + high) / 2.0;
        let in_band = |y| line_above(y, self.spacing_mm) == line;
        let upright =
            self.uprights(x, [line - 2, line + 1].map(|line| line_y(line, self.spacing_mm)));
        let Some(wall) = upright.iter().find(|chord| in_band(chord.low) && in_band(chord.high))
        else {
            return;
        };
        let y = (wall.low + wall.high) / 2.0;
        if self.is_offcut(Point::new(x, y), wall.length_mm() / 2.0, Point::new(0.0, 1.0)) {
            return;
        }
        let along =
            self.chords(y, [low, high]).into_iter().find(|chord| chord.low <= x && x <= chord.high);
        let span =
            along.map(|chord| Span { y, low: chord.low.max(low), high: chord.high.min(high) });
        if let Some(span) = span.filter(|span| span.length_mm() >= shortest_mm) {
            spans.push(span);
            self.cover(line, low, span.low, spans);
            self.cover(line, span.high, high, spans);
        }
    }

    /// The line across a slanting wall between `first` and `second`, if the regular ones leave a short gap,
    /// or barely meet.
    fn across_slant(&self, first: &Bank, second: &Bank) -> Option<Span> {
        let gap_mm = first.high - second.low;
        let y = line_y(first.line, self.spacing_mm) - self.spacing_mm / 2.0;
        let is_across = |chord: &Span| {
            first.low < chord.low
                && chord.low < second.low.min(first.high)
                && first.high.max(second.low) < chord.high
                && chord.high < second.high
        };
        let is_short = first.high < second.high && gap_mm < SHORTEST_WALL * self.spacing_mm;
        is_short.then(|| self.chords(y, [first.low, second.high]).into_iter().find(is_across))?
    }

    /// The same for a wall too steep to have banks, which the `regular` lines cross as short stubs.
    fn between_stubs(&self, regular: &[Span]) -> Vec<Span> {
        let spacing_mm = self.spacing_mm;
        let longest_shift_mm = SHORTEST_WALL * spacing_mm;
        let lengths_mm = spacing_mm / 4.0..longest_shift_mm + LEAST_OVERLAP * spacing_mm;
        let stubs: Vec<&Span> =
            regular.iter().filter(|span| lengths_mm.contains(&span.length_mm())).collect();
        let halfway = |below: &Span| {
            let is_before = |other: &&Span| {
                other.y < below.y + 0.5 * spacing_mm
                    || (other.y < below.y + 1.5 * spacing_mm
                        && other.low < below.low - longest_shift_mm)
            };
            let is_staggered = |above: &&&Span| {
                let shifts_mm = [above.low - below.low, above.high - below.high];
                let is_slanted =
                    |mm: f64| (0.6 * spacing_mm..=longest_shift_mm).contains(&mm.abs());
                above.y < below.y + 1.5 * spacing_mm
                    && shifts_mm[0] * shifts_mm[1] > 0.0
                    && shifts_mm.into_iter().all(is_slanted)
                    && above.high.min(below.high) - above.low.max(below.low)
                        < LEAST_OVERLAP * spacing_mm
            };
            let above =
                stubs[stubs.partition_point(is_before)..].iter().take(3).find(is_staggered)?;
            let x = (below.low + below.high + above.low + above.high) / 4.0;
            let is_across = |chord: &Span| {
                (chord.low..chord.high).contains(&x) && lengths_mm.contains(&chord.length_mm())
            };
            let within = [x - lengths_mm.end, x + lengths_mm.end];
            self.chords(below.y + spacing_mm / 2.0, within).into_iter().find(is_across)
        };
        stubs.iter().filter_map(|below| halfway(below)).collect()
    }

    /// Lays a line between `bank` and the nearest regular line, where that leaves too much of a thin wall.
    fn cover_margin(&self, bank: &Bank, spans: &mut Vec<Span>) {
        let shortest_mm = SHORTEST_WALL * self.spacing_mm;
        let (line, outward) = if bank.is_floor {
            (bank.line, -self.spacing_mm)
        } else {
            (bank.line - 1, self.spacing_mm)
        };
        let regular_y = line_y(line, self.spacing_mm);
        let y = regular_y + WIDEST_MARGIN * outward;
        let [bottom, top] = bank.heights;
        let beyond_mm = if bank.is_floor { y - bottom } else { top - y };
        if beyond_mm <= 0.0 || (bank.high - bank.low) * beyond_mm < shortest_mm * (top - bottom) {
            return;
        }
        let clipped =
            |chord: Span| Span { y, low: chord.low.max(bank.low), high: chord.high.min(bank.high) };
        let is_needed = |span: &Span| {
            let x = (span.low + span.high) / 2.0;
            // A seam may run along the wall too.
            let ends_within =
                |ends: [f64; 2]| !ends.into_iter().any(|end| (self.in_whole)(Point::new(x, end)));
            let thickest_mm = THICKEST_WALL * self.spacing_mm;
            let is_wall = |chord: &Span| {
                chord.length_mm() <= thickest_mm
                    && [y, regular_y].iter().all(|own| (chord.low..chord.high).contains(own))
                    && (ends_within([chord.low - SHORTEST_MM, chord.high + SHORTEST_MM])
                        || ends_within([y - thickest_mm, y + thickest_mm]))
            };
            span.length_mm() >= shortest_mm
                && self.uprights(x, [y - thickest_mm, y + thickest_mm]).iter().any(is_wall)
        };
        let chords = self.chords(y, [bank.low, bank.high]);
        spans.extend(chords.into_iter().map(clipped).filter(is_needed));
    }

    /// The line through a cell that has no other.
    fn through_middle(&self) -> Vec<Span> {
        let bounds = self.polygon.bounds();
        let (middle, half) = (bounds.center(), bounds.size() * 0.5);
        let mut chords = self.chords(middle.y, [bounds.min.x, bounds.max.x]);
        chords.retain(|chord| {
            let middle = Point::new((chord.low + chord.high) / 2.0, chord.y);
            2.0 * half.y >= SHORTEST_MM / 10.0
                && !self.is_offcut(middle, half.y, Point::new(0.0, 1.0))
                && !self.is_offcut(middle, half.x, Point::new(1.0, 0.0))
        });
        chords
    }
}
