//! Gets rid of fill vectors under a least length.

use meltpath_scan_model::{Point, Segment};

use super::LineFill;
use super::cells::Cell;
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

impl ShortVectors {
    /// Whether a `run` of touching vectors is long enough. If not, it counts as one dropped.
    pub(super) fn keeps(&mut self, run: &[Segment], min_mm: f64) -> bool {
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
        self.merged +=
            Joiner::new(cells, spans, min_mm, &hatch).join_all(fill.with_variants) as u64;
        self.lengthen_neighbours(cells, spans, min_mm);
        for (cell, spans) in cells.iter().zip(spans) {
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
