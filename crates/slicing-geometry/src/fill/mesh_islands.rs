//! Islands that follow the outline, so that it leaves no slivers.
//!
//! Inside a region they are the squares of a grid. Near its edge the grid gives way: a cut that would
//! leave a short vector is left out or moved, and a cell that would be small joins the next. All of a
//! layer's lines run one way, and the grid moves each layer. Everything here is in the hatch's frame.

use meltpath_scan_model::{Bounds, Frame, Point, Polygon};

use super::cells::Slot;
use super::hatch::Span;
use crate::region::RingIndex;

/// No vector is longer than this many sizes. A cut leaves none under half of that. The millionth keeps
/// rounding from crossing the limit.
const LONGEST: f64 = 1.3 - 1e-6;

/// No cell is larger across than this many sizes.
const WIDEST: f64 = 2.4;

/// A cell smaller than this many squares joins the next.
const LEAST_AREA: f64 = 0.45;

#[derive(Clone, Copy)]
pub(super) struct MeshGrid {
    pub(super) size_mm: f64,
    pub(super) overlap_mm: f64,
    /// How far the grid lies from the origin, in sizes, from 0 to 1.
    pub(super) phase: f64,
    pub(super) spacing_mm: f64,
}

impl MeshGrid {
    /// The square that holds `mm`, along either axis.
    fn square(&self, mm: f64) -> f64 {
        (mm / self.size_mm - self.phase).floor()
    }

    /// The spans of each cell, one a line. `spans` are the whole region's, sorted.
    pub(super) fn cells(&self, spans: &[Span]) -> Vec<Vec<Span>> {
        let mut cells = Vec::new();
        for column in self.columns(spans) {
            let mut left_mm2: f64 =
                column.iter().map(|span| span.length_mm() * self.spacing_mm).sum();
            let least_mm2 = LEAST_AREA * self.size_mm * self.size_mm;
            let (mut start, mut area_mm2, mut bounds) = (0, 0f64, Bounds::EMPTY);
            for (index, span) in column.iter().enumerate() {
                let own = Bounds {
                    min: Point::new(span.low, span.y),
                    max: Point::new(span.high, span.y + self.spacing_mm),
                };
                let is_full = bounds.union(own).size().length() > WIDEST * self.size_mm;
                let crosses_grid = || self.square(span.y) != self.square(column[index - 1].y);
                if index > start
                    && (is_full || (area_mm2.min(left_mm2) >= least_mm2 && crosses_grid()))
                {
                    cells.push(column[start..index].to_vec());
                    (start, area_mm2, bounds) = (index, 0.0, Bounds::EMPTY);
                }
                bounds = bounds.union(own);
                area_mm2 += span.length_mm() * self.spacing_mm;
                left_mm2 -= span.length_mm() * self.spacing_mm;
            }
            cells.push(column[start..].to_vec());
        }
        cells
    }

    /// Cuts one chord at the grid's lines, but for those near its ends.
    fn cut(&self, chord: Span, pieces: &mut Vec<Span>) {
        let longest_mm = (LONGEST * self.size_mm - self.overlap_mm).max(self.size_mm);
        let first = self.square(chord.low + longest_mm / 2.0) as i64 + 1;
        // A chord that two pieces cover takes one seam, which the grid would leave too little room to move.
        let is_long = chord.length_mm() > 1.75 * longest_mm;
        let lines = (first..=self.square(chord.high - longest_mm / 2.0) as i64).filter(|_| is_long);
        let (mut low, start) = (chord.low, pieces.len());
        for high in lines.map(|line| (line as f64 + self.phase) * self.size_mm).chain([chord.high])
        {
            if high - low > longest_mm + 1e-9 {
                // Off the middle by as much as there is room for, so that this seam moves each layer too.
                let room_mm = (longest_mm - (high - low) / 2.0).min(0.2 * self.size_mm);
                let middle = (low + high) / 2.0 + (2.0 * self.phase - 1.0) * room_mm;
                pieces.push(Span { low, high: middle, ..chord });
                low = middle;
            }
            pieces.push(Span { low, high, ..chord });
            low = high;
        }
        for seam in start + 1..pieces.len() {
            pieces[seam - 1].high += self.overlap_mm / 2.0;
            pieces[seam].low -= self.overlap_mm / 2.0;
        }
    }

    /// Stacks the chords' pieces: each goes on from the piece below that it shares the most with,
    /// unless another shares more with that one.
    fn columns(&self, spans: &[Span]) -> Vec<Vec<Span>> {
        let mut columns: Vec<Vec<Span>> = Vec::new();
        // The top piece of each column that may go on, by x.
        let (mut open, mut pieces): (Vec<(Span, usize)>, _) = (Vec::new(), Vec::new());
        for line in spans.chunk_by(|a, b| a.y == b.y) {
            pieces.clear();
            line.iter().for_each(|&chord| self.cut(chord, &mut pieces));
            open.retain(|(top, _)| line[0].y - top.y < 1.01 * self.spacing_mm);
            open.sort_by(|a, b| a.0.low.total_cmp(&b.0.low));
            let mut heirs: Vec<Option<(f64, usize)>> = vec![None; open.len()];
            let mut first = 0;
            for (index, piece) in pieces.iter().enumerate() {
                first += open[first..].iter().take_while(|(top, _)| top.high <= piece.low).count();
                let below = (first..open.len()).take_while(|&below| open[below].0.low < piece.high);
                let shared = below.map(|below| {
                    (open[below].0.high.min(piece.high) - open[below].0.low.max(piece.low), below)
                });
                if let Some((shared_mm, below)) = shared.max_by(|a, b| a.0.total_cmp(&b.0))
                    && shared_mm > heirs[below].map_or(0.0, |heir| heir.0)
                {
                    heirs[below] = Some((shared_mm, index));
                }
            }
            let mut is_placed = vec![false; pieces.len()];
            for ((top, column), (_, heir)) in
                open.iter_mut().zip(heirs).filter_map(|(open, heir)| Some((open, heir?)))
            {
                (*top, is_placed[heir]) = (pieces[heir], true);
                columns[*column].push(pieces[heir]);
            }
            for (&piece, _) in pieces.iter().zip(is_placed).filter(|(_, is_placed)| !is_placed) {
                open.push((piece, columns.len()));
                columns.push(vec![piece]);
            }
        }
        columns
    }

    /// The place of the grid's square that holds the cell's middle.
    pub(super) fn slot(&self, cell: &[Span], frame: Frame, upwind: Point) -> Slot {
        let span = cell[cell.len() / 2];
        let square = Point::new(self.square((span.low + span.high) / 2.0), self.square(span.y));
        let upwind = frame.to_local(upwind);
        let axis = if upwind.x.abs() > upwind.y.abs() {
            Point::new(upwind.x.signum(), 0.0)
        } else {
            Point::new(0.0, upwind.y.signum())
        };
        let (row_mm, along_mm) =
            (axis.dot(square) * self.size_mm + 0.0, square.cross(axis) * self.size_mm);
        Slot { row_mm, along_mm, dark: (square.x + square.y).rem_euclid(2.0) == 1.0 }
    }

    /// The cell's area on the plate, for patterns that follow its edge.
    pub(super) fn areas(
        &self,
        cell: &[Span],
        frame: Frame,
        region: &RingIndex<'_>,
    ) -> Vec<Polygon> {
        let half_mm = self.spacing_mm / 2.0;
        let (first, last) = (cell[0], cell[cell.len() - 1]);
        let rows = || {
            [Span { y: first.y - half_mm, ..first }]
                .into_iter()
                .chain(cell.iter().copied())
                .chain([Span { y: last.y + half_mm, ..last }])
        };
        let around = rows()
            .map(|span| Point::new(span.high, span.y))
            .chain(rows().rev().map(|span| Point::new(span.low, span.y)));
        let area = Polygon { rings: vec![around.map(|point| frame.to_plate(point)).collect()] };
        region.inside(&area.into()).polygons
    }
}
