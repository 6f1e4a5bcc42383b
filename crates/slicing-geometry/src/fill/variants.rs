//! The six patterns that a search may choose from for one cell.

use super::cells::Cell;
use super::hatch::Span;
use super::{LineFill, Pattern, ShortVectors, Track};
use crate::edge_index::EdgeIndex;

/// A cell, filled with one pattern.
#[derive(Clone, Debug)]
pub struct Variant {
    /// The pattern's name for users.
    pub name: &'static str,
    /// Patterns that are much alike have the same.
    pub family: u8,
    /// Its vectors.
    pub track: Track,
}

/// Each one's name, its pattern, and whether its lines run across the cell's own.
const PATTERNS: [(&str, Pattern, bool); 6] = [
    ("one-way", Pattern::OneWay, false),
    ("zigzag", Pattern::Zigzag, false),
    ("one-way-across", Pattern::OneWay, true),
    ("zigzag-across", Pattern::Zigzag, true),
    ("spiral-in", Pattern::SpiralIn, false),
    ("spiral-out", Pattern::SpiralOut, false),
];

/// In any other shape, a spiral's turns may leave a gap where they meet.
fn is_rectangle(cell: &Cell) -> bool {
    let size = cell.polygon.map(|point| cell.frame.to_local(point)).bounds().size();
    cell.polygon.area_mm2() > 0.999 * size.x * size.y
}

impl LineFill {
    /// The `pieces` of one cell in each pattern that covers them without a vector that is too short.
    pub(super) fn variants(&self, pieces: &[Cell], whole: &EdgeIndex<'_>) -> Vec<Variant> {
        let variant = |(index, (name, pattern, is_across)): (usize, (_, _, bool))| {
            let (fill, mut short) = (Self { pattern, ..*self }, ShortVectors::default());
            let track = if pattern.is_spiral() {
                pieces.iter().all(is_rectangle).then_some(())?;
                fill.spiral(pieces, whole, &mut short)
            } else {
                let own = pieces.first()?.frame;
                let frame = if is_across { own.quarter_turned() } else { own };
                let hatch = |piece: &Cell| {
                    fill.spans(&Cell { polygon: piece.polygon.clone(), frame, ..*piece }, whole)
                };
                let mut spans: Vec<_> = pieces.iter().flat_map(hatch).collect();
                spans.sort_by(Span::total_cmp);
                spans.retain(|span| short.keeps(&[span.vector(frame)], self.min_vector_mm));
                Track::lines(spans, frame, &fill)
            };
            (short.dropped == 0 && !track.is_empty()).then_some(Variant {
                name,
                family: index as u8 / 2,
                track,
            })
        };
        PATTERNS.into_iter().enumerate().filter_map(variant).collect()
    }
}
