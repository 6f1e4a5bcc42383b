//! Footprints and the taken part of the plate, in rows. Two areas whose spans are apart are apart.
//! Only y is rounded.

use meltpath_scan_model::{Point, Segment};

use super::bed::Bed;
use super::footprint::ERROR_MM;
use super::spans::{Span, covered, insert};

/// How many rows the plate has.
pub(super) const ROWS: usize = 1000;

/// Covers the error of an outline, and the rounding of the places that are written.
const SLACK_MM: f64 = ERROR_MM + 0.001;

/// Where the plate's rows lie.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    bottom_mm: f64,
    pub(super) row_mm: f64,
}

impl Grid {
    pub(super) fn new(bed: &Bed) -> Self {
        let half_mm = bed.plate.bounds().max.y - SLACK_MM;
        Self { bottom_mm: -half_mm, row_mm: 2.0 * half_mm / ROWS as f64 }
    }

    /// The y at which `row` begins.
    pub(super) fn y(self, row: usize) -> f64 {
        self.bottom_mm + row as f64 * self.row_mm
    }
}

/// A footprint at one turn.
pub(super) struct Stencil {
    /// Each with its row. They are so mixed that a few in sequence try all of its parts.
    spans: Vec<(usize, Span)>,
    pub(super) rows: usize,
}

impl Stencil {
    /// Of the area within `edges`. Row 0 begins at y = 0, and what is below that counts as in it.
    pub(super) fn new(edges: impl Iterator<Item = Segment>, row_mm: f64) -> Self {
        let rows = covered(edges, row_mm);
        let numbered = rows.iter().enumerate();
        let all: Vec<_> =
            numbered.flat_map(|(row, spans)| spans.iter().map(move |&span| (row, span))).collect();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_unstable_by_key(|index| index.reverse_bits());
        Self { spans: order.into_iter().map(|index| all[index]).collect(), rows: rows.len() }
    }
}

/// Where no part with a certain gap and margin may go.
pub(super) struct Taken {
    rows: Vec<Vec<Span>>,
    grid: Grid,
}

impl Taken {
    /// All that is off the bed, or within `margin_mm` of the plate's edge.
    pub(super) fn new(bed: &Bed, grid: Grid, margin_mm: f64) -> Self {
        let row = |row: usize| {
            let (y, mut reached) = (grid.y(row) + grid.row_mm / 2.0, Vec::new());
            for field in bed.fields.iter().filter(|field| (field.min.y..=field.max.y).contains(&y))
            {
                insert(&mut reached, (field.min.x, field.max.x));
            }
            let mut spans = vec![(f64::NEG_INFINITY, f64::INFINITY)];
            for (from, to) in reached {
                spans.last_mut().expect("there is a span").1 = from + SLACK_MM;
                spans.push((to - SLACK_MM, f64::INFINITY));
            }
            spans
        };
        let reach: Vec<Vec<Span>> = (0..ROWS).map(row).collect();
        let mut rows = reach.clone();
        for (row, spans) in rows.iter_mut().enumerate() {
            // A field may end anywhere within a row, so only what its neighbours reach too is sure.
            for &span in reach[row.saturating_sub(1)..(row + 2).min(ROWS)].iter().flatten() {
                insert(spans, span);
            }
            let half_mm =
                bed.half_width(grid.y(row), grid.y(row + 1), margin_mm + SLACK_MM).unwrap_or(0.0);
            insert(spans, (f64::NEG_INFINITY, -half_mm));
            insert(spans, (half_mm, f64::INFINITY));
        }
        Self { rows, grid }
    }

    /// Takes all within `gap_mm` of `stencil`, which is moved to `first_row` and by `x`.
    pub(super) fn add(&mut self, stencil: &Stencil, first_row: usize, x: f64, gap_mm: f64) {
        let (gap_mm, row_mm) = (gap_mm + 2.0 * SLACK_MM, self.grid.row_mm);
        let reach = ((gap_mm / row_mm).ceil() as usize).min(ROWS);
        // Neighbouring rows touch, so rows that are n apart have n − 1 between them.
        let wider = |apart: usize| Point::new(gap_mm, apart.saturating_sub(1) as f64 * row_mm);
        let widths: Vec<f64> =
            (0..=reach).map(wider).map(|Point { x, y }| (x * x - y * y).max(0.0).sqrt()).collect();
        for &(own, (from, to)) in &stencil.spans {
            let middle = first_row + own;
            for row in middle.saturating_sub(reach)..(middle + reach + 1).min(ROWS) {
                let width = widths[row.abs_diff(middle)];
                insert(&mut self.rows[row], (from + x - width, to + x + width));
            }
        }
    }

    /// Slides `stencil` from `x` to the right or to the left, until it is free or `is_too_far`.
    /// Returns where it stopped and whether it is free there, unless it slid off the plate.
    pub(super) fn slide(
        &self,
        stencil: &Stencil,
        first_row: usize,
        mut x: f64,
        rightward: bool,
        is_too_far: impl Fn(f64) -> bool,
    ) -> Option<(f64, bool)> {
        const STEP_MM: f64 = 1e-6;
        let (mut index, mut clear) = (0, 0);
        while clear < stencil.spans.len() {
            let (row, (from, to)) = stencil.spans[index];
            match self.rows[first_row + row].iter().find(|span| span.1 > from + x) {
                Some(span) if span.0 < to + x => {
                    x = if rightward { span.1 - from + STEP_MM } else { span.0 - to - STEP_MM };
                    if !x.is_finite() || is_too_far(x) {
                        return x.is_finite().then_some((x, false));
                    }
                    clear = 0;
                }
                _ => {
                    clear += 1;
                    index = if index + 1 == stencil.spans.len() { 0 } else { index + 1 };
                }
            }
        }
        Some((x, true))
    }
}
