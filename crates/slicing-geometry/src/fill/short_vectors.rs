//! Gets rid of fill vectors under a least length.

use meltpath_scan_model::{Outline, Point, Segment};

use super::cells::Cell;
use super::hatch::Span;
use crate::box_tree::BoxTree;
use crate::region;

/// Cuts may leave neighbours this far apart.
const SEAM_MM: f64 = 3e-4;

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
        min_mm: f64,
        hatch: impl Fn(&Cell) -> Vec<Span>,
    ) {
        let count_short = |spans: &[Span]| spans.iter().filter(|s| s.length_mm() < min_mm).count();
        let reach = |cell: &Cell| cell.polygon.bounds().grown(SEAM_MM);
        let tree = BoxTree::new(cells.iter().map(reach).zip(0..cells.len()));
        // The cell that each one has joined, or itself.
        let mut hosts: Vec<usize> = (0..cells.len()).collect();
        for index in 0..cells.len() {
            let short = count_short(&spans[index]);
            if short == 0 {
                continue;
            }
            // A sliver of a cell joins a neighbour as a whole, and is hatched its way.
            let joined = (2 * short > spans[index].len()).then(|| {
                let mut neighbours = tree.meeting(reach(&cells[index]));
                for other in &mut neighbours {
                    while hosts[*other] != *other {
                        *other = hosts[*other];
                    }
                }
                neighbours.retain(|&other| other != index && !spans[other].is_empty());
                neighbours.sort_unstable();
                neighbours.dedup();
                let options = neighbours.iter().filter_map(|&other| {
                    let cell = join(&cells[other], &cells[index])?;
                    let lines = hatch(&cell);
                    let saved =
                        (short + count_short(&spans[other])).checked_sub(count_short(&lines))?;
                    (saved > 0).then_some((saved, other, cell, lines))
                });
                options.max_by_key(|option| option.0)
            });
            if let Some((saved, other, cell, lines)) = joined.flatten() {
                self.merged += saved as u64;
                (cells[other], spans[other]) = (cell, lines);
                hosts[index] = other;
                spans[index].clear();
            }
        }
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

/// `cell` with the area of `sliver` too, if the two are connected.
fn join(cell: &Cell, sliver: &Cell) -> Option<Cell> {
    let both = Outline { polygons: vec![cell.polygon.clone(), sliver.polygon.clone()] };
    let [polygon] = <[_; 1]>::try_from(region::close_cracks(&both, 2.0 * SEAM_MM).polygons).ok()?;
    // Cells that only share a corner lose no edge by joining.
    let shared_mm =
        cell.polygon.perimeter_mm() + sliver.polygon.perimeter_mm() - polygon.perimeter_mm();
    (shared_mm > 0.01).then_some(Cell { polygon, ..*cell })
}
