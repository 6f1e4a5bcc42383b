//! Gets rid of fill vectors under a least length.

use meltpath_scan_model::{Point, Segment};

use super::LineFill;
use super::cells::{Cell, Layout};
use super::hatch::Span;
use super::joining::{Joiner, SEAM_MM};

/// What became of the short vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ShortVectors {
    /// How many went into a neighbouring cell.
    pub merged: u64,
    /// How many were left out.
    pub dropped: u64,
    /// The length of those left out.
    pub dropped_mm: f64,
    /// The middle of the first that was left out.
    pub first_dropped: Option<Point>,
}

impl LineFill {
    /// How far each end of a vector of `length_mm` is moved on, if it is too short and has the room.
    fn added_mm(&self, length_mm: f64) -> Option<f64> {
        // Files round the ends.
        const SPARE_MM: f64 = 1e-4;
        let lacking_mm = (self.min_vector_mm - length_mm) / 2.0;
        (self.lengthen_mm > 0.0 && -SPARE_MM < lacking_mm && lacking_mm <= self.lengthen_mm)
            .then_some(lacking_mm + SPARE_MM)
    }

    /// `vector`, lengthened if it is too short and has the room.
    pub fn lengthened(&self, vector: Segment) -> Segment {
        self.added_mm(vector.length_mm()).map_or(vector, |added_mm| {
            let step = vector.step().unit() * added_mm;
            Segment::new((vector.from - step).tidy(), (vector.to + step).tidy())
        })
    }

    /// The same for `spans`, which are sorted. Those that then overlap become one.
    pub(super) fn lengthen(&self, spans: &mut Vec<Span>) {
        let mut is_changed = false;
        for span in spans.iter_mut() {
            if let Some(added_mm) = self.added_mm(span.length_mm()) {
                (span.low, span.high, is_changed) =
                    (span.low - added_mm, span.high + added_mm, true);
            }
        }
        if is_changed {
            spans.dedup_by(|next, span| {
                let overlaps = next.y == span.y && next.low < span.high && span.low < next.high;
                if overlaps {
                    (span.low, span.high) = (span.low.min(next.low), span.high.max(next.high));
                }
                overlaps
            });
        }
    }
}

impl ShortVectors {
    /// Whether a `run` of touching vectors is long enough. If not, it counts as one dropped.
    pub fn keeps(&mut self, run: &[Segment], min_mm: f64) -> bool {
        let length_mm: f64 = run.iter().map(|vector| vector.length_mm()).sum();
        let is_long = length_mm >= min_mm - 1e-8;
        if !is_long {
            self.dropped += 1;
            self.dropped_mm += length_mm;
            self.first_dropped.get_or_insert(run[0].middle());
        }
        is_long
    }

    /// Merges what it can and drops the rest. `spans` belong to `cells`, and `hatch` makes them anew.
    pub(super) fn remove(
        &mut self,
        cells: &mut [Cell],
        spans: &mut [Vec<Span>],
        fill: &LineFill,
        hatch: impl Fn(&Cell) -> Vec<Span>,
    ) {
        let min_mm = fill.min_vector_mm;
        // The lines of stripes go on in the next, which can take them over without its outline.
        if fill.lengthen_mm == 0.0 || !matches!(fill.layout, Layout::Stripes { .. }) {
            self.merged +=
                Joiner::new(cells, spans, min_mm, &hatch).join_all(fill.with_variants) as u64;
        }
        self.lengthen_neighbours(cells, spans, min_mm);
        for (cell, spans) in cells.iter().zip(spans) {
            fill.lengthen(spans);
            spans.retain(|span| self.keeps(&[span.vector(cell.frame)], min_mm));
        }
    }

    /// Where a cut ends a short vector, the vector that goes on beyond the cut takes it over.
    fn lengthen_neighbours(&mut self, cells: &[Cell], spans: &mut [Vec<Span>], min_mm: f64) {
        let mut all: Vec<(usize, usize)> = (0..cells.len())
            .flat_map(|cell| (0..spans[cell].len()).map(move |i| (cell, i)))
            .collect();
        all.sort_by(|&(a, i), &(b, j)| {
            let (first, second) = (spans[a][i], spans[b][j]);
            let by_frame = cells[a].frame.along.total_cmp(&cells[b].frame.along);
            by_frame.then(first.total_cmp(&second))
        });
        let mut last: Option<(usize, usize)> = None;
        for (cell, index) in all {
            let (before_cell, before_index) = last.replace((cell, index)).unwrap_or((cell, index));
            let (before, span) = (spans[before_cell][before_index], spans[cell][index]);
            let goes_on = before_cell != cell
                && cells[before_cell].frame == cells[cell].frame
                && before.y == span.y
                && span.low <= before.high + SEAM_MM;
            if !goes_on || before.length_mm().min(span.length_mm()) >= min_mm {
                continue;
            }
            let (mut kept, mut gone) = ((before_cell, before_index), (cell, index));
            if span.length_mm() > before.length_mm() {
                std::mem::swap(&mut kept, &mut gone);
            }
            spans[kept.0][kept.1] = Span { high: before.high.max(span.high), ..before };
            spans[gone.0][gone.1].high = f64::NEG_INFINITY;
            last = Some(kept);
            self.merged += 1;
        }
        spans.iter_mut().for_each(|spans| spans.retain(|span| span.high.is_finite()));
    }
}
