//! What covers a region: contours, cells of lines or spirals, and lattices of spots.

mod cells;
mod centre_line;
mod contour;
mod cut;
mod hatch;
mod joining;
mod lattice;
mod lobes;
mod mesh_islands;
mod retraced;
mod short_vectors;
mod slivers;
mod spiral;
mod thin;
mod track;
mod variants;
mod wall_tracks;

use meltpath_scan_model::{Frame, Point, Polygon};

pub use cells::{Layout, Slot};
pub use contour::{Shape, loop_track, melt_once};
pub use lattice::Lattice;
pub use short_vectors::ShortVectors;
pub use slivers::Slivers;
pub use track::{Track, Way};
pub use variants::Variant;
pub use wall_tracks::{WallTracks, thin_walls, without_short_vectors};

use crate::edge_index::EdgeIndex;
use crate::region::RingIndex;
use cells::Cell;
use hatch::Span;
use mesh_islands::MeshGrid;

/// How the lines of a cell follow one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Each line runs against the one before.
    Zigzag,
    /// Every line runs at the hatch angle.
    OneWay,
    /// Around the cell, from its edge to its centre.
    SpiralIn,
    /// Around the cell, from its centre to its edge.
    SpiralOut,
}

impl Pattern {
    fn is_spiral(self) -> bool {
        matches!(self, Self::SpiralIn | Self::SpiralOut)
    }
}

/// How lines get past a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweep {
    /// Both sides advance together, and the sweep never goes back.
    Steady,
    /// One side is finished first, which saves jumps.
    BySide,
}

/// A fill with lines, for one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineFill {
    /// How a region is cut into cells.
    pub layout: Layout,
    /// The lines run along this frame's x axis; in every other island, along its y axis.
    pub frame: Frame,
    /// The distance between lines. Positive.
    pub spacing_mm: f64,
    /// How the lines follow one another.
    pub pattern: Pattern,
    /// How they get past holes.
    pub sweep: Sweep,
    /// The direction in which the gas moves. Lines and cells advance against it.
    pub gas: Option<Point>,
    /// Shorter vectors are merged into a neighbouring cell, or dropped.
    pub min_vector_mm: f64,
    /// How far each end of such a vector may be moved on, so that it is not dropped.
    pub lengthen_mm: f64,
    /// Whether each cell is also filled in every pattern, for a search to choose from.
    pub with_variants: bool,
}

/// A cell's vectors, and its place among the cells.
#[derive(Clone, Debug)]
pub struct FilledCell {
    /// Its vectors.
    pub track: Track,
    /// Its place.
    pub slot: Slot,
    /// The same cell in each pattern, if the fill asks for them.
    pub variants: Vec<Variant>,
}

impl LineFill {
    /// Cuts each of `regions` into cells and fills them. Cells that need no vector are left out.
    ///
    /// `whole` is the area that they were taken from, or the only region itself. A sliver that falls
    /// between two lines gets a line of its own only where `whole` is thin too.
    pub fn cells(
        &self,
        regions: &[Polygon],
        whole: &Polygon,
        short: &mut ShortVectors,
    ) -> Vec<FilledCell> {
        let whole = EdgeIndex::new(&whole.rings);
        regions.iter().flat_map(|region| self.cells_of(region, &whole, short)).collect()
    }

    fn cells_of(
        &self,
        region: &Polygon,
        whole: &EdgeIndex<'_>,
        short: &mut ShortVectors,
    ) -> Vec<FilledCell> {
        let mut cells = self.layout.cells(region, self.frame, self.gas);
        let spirals = self.pattern.is_spiral();
        let filled = |track: Track, slot: Slot, pieces: &[Cell]| {
            let variants =
                if self.with_variants { self.variants(pieces, whole) } else { Vec::new() };
            FilledCell { track, slot, variants }
        };
        let mut filled: Vec<FilledCell> =
            if let Layout::MeshIslands { size_mm, overlap_mm, phase } = self.layout {
                let grid = MeshGrid { size_mm, overlap_mm, phase, spacing_mm: self.spacing_mm };
                let rings = (spirals || self.with_variants).then(|| RingIndex::new(&region.rings));
                let fill = |mut spans: Vec<Span>| {
                    let (slot, frame) =
                        (grid.slot(&spans, self.frame, cells::upwind(self.gas)), self.frame);
                    let areas = rings.as_ref().map(|rings| grid.areas(&spans, frame, rings));
                    let pieces: Vec<Cell> = areas
                        .into_iter()
                        .flatten()
                        .map(|polygon| Cell { polygon, frame, slot })
                        .collect();
                    if spirals {
                        return filled(self.spiral(&pieces, whole, short), slot, &pieces);
                    }
                    self.lengthen(&mut spans);
                    spans.retain(|span| {
                        span.length_mm() >= self.min_vector_mm
                            || short.keeps(&[span.vector(frame)], self.min_vector_mm)
                    });
                    filled(Track::lines(spans, frame, self), slot, &pieces)
                };
                grid.cells(&self.spans(&cells[0], whole)).into_iter().map(fill).collect()
            } else if spirals {
                cells
                    .chunks(1)
                    .map(|cell| filled(self.spiral(cell, whole, short), cell[0].slot, cell))
                    .collect()
            } else {
                let mut spans: Vec<_> = cells.iter().map(|cell| self.spans(cell, whole)).collect();
                if self.min_vector_mm > 0.0 {
                    let hatch = |cell: &Cell| self.spans(cell, whole);
                    short.remove(&mut cells, &mut spans, self, hatch);
                }
                let lines = |(cell, spans): (&[Cell], Vec<Span>)| {
                    filled(Track::lines(spans, cell[0].frame, self), cell[0].slot, cell)
                };
                cells.chunks(1).zip(spans).map(lines).collect()
            };
        filled.retain(|cell| !cell.track.is_empty());
        filled
    }

    /// The slot of something at `point`, such that one stripe after another is melted wholly against the gas. Only
    /// stripes have one. `row_mm` is its stripe's, if that is known.
    pub fn upwind_slot(&self, point: Point, row_mm: Option<f64>) -> Option<Slot> {
        // A row is taken back and forth, so each cell gets its own. This share keeps it in its stripe.
        const SHARE_OF_ROW: f64 = 1e-6;
        let Layout::Stripes { size_mm, shift_mm, .. } = self.layout else { return None };
        let (upwind, frame) = (-self.gas?, self.frame);
        let forward = |axis: Point| if axis.dot(upwind) < 0.0 { -1.0 } else { 1.0 };
        let band = |along_mm: f64| ((along_mm - shift_mm) / size_mm).floor();
        let along_mm =
            row_mm.map_or(frame.along.dot(point), |row_mm| forward(frame.along) * row_mm);
        let row_mm = forward(frame.along) * (shift_mm + (band(along_mm) + 0.5) * size_mm);
        let ahead_mm = forward(frame.across()) * frame.across().dot(point);
        let dark = band(along_mm).rem_euclid(2.0) != 0.0;
        Some(Slot { row_mm: row_mm + SHARE_OF_ROW * ahead_mm, along_mm: 0.0, dark })
    }

    /// The spiral through the `pieces` of one cell. A piece too thin for a turn gets lines.
    fn spiral(&self, pieces: &[Cell], whole: &EdgeIndex<'_>, short: &mut ShortVectors) -> Track {
        let mut vectors = Vec::new();
        for piece in pieces {
            let turns = spiral::inward(&piece.polygon, self.spacing_mm);
            vectors.extend(if turns.is_empty() {
                hatch::vectors(&self.spans(piece, whole), piece.frame)
            } else {
                turns
            });
        }
        // The facets of a curved turn are not short vectors: the beam runs straight through them.
        let runs = vectors.chunk_by(|a, b| a.to == b.from);
        let mut vectors: Vec<_> =
            runs.filter(|run| short.keeps(run, self.min_vector_mm)).flatten().copied().collect();
        if self.pattern == Pattern::SpiralOut {
            vectors = vectors.iter().rev().map(|vector| vector.reversed()).collect();
        }
        Track::fixed(vectors)
    }

    /// About how many vectors an outline of this area and perimeter needs. A cell counts as twenty,
    /// which is what it costs in memory.
    pub fn estimate(&self, area_mm2: f64, perimeter_mm: f64) -> f64 {
        let (seams_mm, cells) = match self.layout {
            Layout::Meander => (0.0, 0.0),
            Layout::Stripes { size_mm, .. } => (area_mm2 / size_mm, 0.0),
            Layout::Islands { size_mm, .. } | Layout::MeshIslands { size_mm, .. } => {
                (area_mm2 / size_mm, area_mm2 / (size_mm * size_mm))
            }
        };
        (seams_mm + perimeter_mm / 2.0) / self.spacing_mm + 20.0 * cells
    }

    fn spans(&self, cell: &Cell, whole: &EdgeIndex<'_>) -> Vec<Span> {
        let local = cell.polygon.map(|point| cell.frame.to_local(point));
        // A line on the border of two cells belongs to the one above it, so all cells with parallel
        // lines must agree on which way is up. A dark island's lines, turned once more, would not.
        let mut spans = if cell.frame.along == -self.frame.along {
            hatch::spans_upside_down(&local, self.spacing_mm)
        } else {
            hatch::spans(&local, self.spacing_mm)
        };
        let in_whole = |point: Point| whole.contains(cell.frame.to_plate(point));
        thin::add_lines(&local, self.spacing_mm, &in_whole, &mut spans);
        spans
    }
}
