//! Places parts by their boxes, in rows. Nothing is rounded, so this wins where boxes fit exactly.

use meltpath_scan_model::{Bounds, Plate, Point};

use super::bed::Bed;
use super::turns::squaring_deg;
use super::{Packing, Piece, Spot, placed};
use crate::fit::turned_bounds;

/// On a round plate, the first row is tried at so many distances from the front.
const STARTS: u32 = 24;

/// The best of the packings with boxes that lie along or across the rows.
pub(super) fn shelve(pieces: &[Piece], bed: &Bed, has_margins: bool) -> Packing {
    let margin_mm = pieces.iter().map(|piece| piece.margin(has_margins)).fold(0.0, f64::max);
    let mut packings = Vec::new();
    for is_wide in [true, false] {
        let turned = |(index, piece): (usize, &Piece)| {
            let square_deg = squaring_deg(&piece.footprint.hull);
            let size = turned_bounds(&piece.footprint.hull, square_deg).size();
            let turn_deg = square_deg + if (size.x >= size.y) == is_wide { 0.0 } else { 90.0 };
            (index, turn_deg, turned_bounds(&piece.footprint.hull, turn_deg))
        };
        let mut boxes: Vec<_> = pieces.iter().enumerate().map(turned).collect();
        boxes.sort_by(|a, b| b.2.size().y.total_cmp(&a.2.size().y));
        let starts = if matches!(bed.plate, Plate::Round { .. }) { STARTS } else { 1 };
        for start in 0..starts {
            let inset_mm = boxes[0].2.size().y * f64::from(start) / f64::from(STARTS);
            let front_mm = bed.bounds().min.y + margin_mm + inset_mm;
            packings.push(rows(pieces, &boxes, bed, front_mm, margin_mm));
        }
    }
    packings.into_iter().rev().max_by_key(placed).expect("there is a packing")
}

/// `boxes` holds each piece's index, turn and box, the deepest first.
fn rows(
    pieces: &[Piece],
    boxes: &[(usize, f64, Bounds)],
    bed: &Bed,
    mut y: f64,
    margin_mm: f64,
) -> Packing {
    let gap_mm = pieces.iter().map(|piece| piece.gap_mm).fold(0.0, f64::max);
    let mut packing: Packing = vec![Vec::new(); pieces.len()];
    loop {
        let is_waiting = |(index, _, own): &&(usize, f64, Bounds)| {
            packing[*index].len() < pieces[*index].count
                && bed.half_width(y, y + own.size().y, margin_mm).is_some()
        };
        let waiting: Vec<_> = boxes.iter().filter(is_waiting).collect();
        let Some(depth_mm) = waiting.first().map(|first| first.2.size().y) else { return packing };
        let half_mm = bed.half_width(y, y + depth_mm, margin_mm).expect("the deepest box has room");
        let first_x = (-half_mm + 1e-5).max(bed.bounds().min.x);
        let mut x = first_x;
        for &(index, turn_deg, own) in waiting {
            while packing[index].len() < pieces[index].count && x + own.size().x <= half_mm {
                let spot = Spot { turn_deg, shift: Point::new(x, y) - own.min };
                packing[index].extend(bed.holds(&pieces[index], spot, margin_mm).then_some(spot));
                x += (own.size().x + gap_mm).max(0.01);
            }
        }
        y += if x == first_x { 1.0 } else { (depth_mm + gap_mm).max(0.01) };
    }
}
