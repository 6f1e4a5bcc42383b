//! Where on the plate each part goes, and at which turn.
//!
//! Several packings are tried, from the one that builds best to the one that holds the most, and the
//! first that holds every part is taken.

mod bed;
mod footprint;
mod nesting;
mod rows;
mod shelves;
mod spans;
mod turns;

use meltpath_scan_model::{Frame, Point, ring_length_mm, signed_area_mm2};
use meltpath_slicing_geometry::region;
use rayon::prelude::*;

use crate::fit::at_turn;
pub(crate) use bed::Bed;
pub(crate) use footprint::{Footprint, shadow};
use nesting::{Pull, nest};
use shelves::shelve;
use turns::Turns;

/// The packings, in groups that run side by side. `None` is that of boxes in rows.
const WAYS: [&[Option<(Pull, Turns)>]; 6] = [
    &[Some((Pull::Home, Turns::WellAskew))],
    &[Some((Pull::Front, Turns::WellAskew)), Some((Pull::Front, Turns::JustAskew))],
    &[Some((Pull::Settle, Turns::AnyAskew)), Some((Pull::Left, Turns::JustAskew))],
    &[Some((Pull::Front, Turns::Square)), Some((Pull::Left, Turns::Square))],
    &[Some((Pull::Rows, Turns::Square)), Some((Pull::Settle, Turns::Square))],
    &[Some((Pull::Settle, Turns::Any)), None],
];

/// Something to place, perhaps several times.
#[derive(Clone)]
pub(crate) struct Piece {
    pub(crate) footprint: Footprint,
    /// What it keeps from other pieces.
    pub(crate) gap_mm: f64,
    /// What it keeps from the plate's edge, unless the pieces only fit without.
    pub(crate) margin_mm: f64,
    /// The work that it gives a beam.
    pub(crate) load_mm3: f64,
    pub(crate) count: usize,
}

impl Piece {
    fn margin(&self, has_margins: bool) -> f64 {
        if has_margins { self.margin_mm } else { 0.0 }
    }

    /// How hard it is to place late. A long thin part is as hard as a broad one.
    fn bulk(&self) -> f64 {
        let hull = &self.footprint.hull;
        signed_area_mm2(hull).abs() + ring_length_mm(hull).powi(2) / 32.0
    }
}

/// A turn about the origin, and then a shift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub(crate) turn_deg: f64,
    pub(crate) shift: Point,
}

/// For each piece, the places of its copies.
pub(crate) type Packing = Vec<Vec<Spot>>;

/// How many copies have a place.
pub(crate) fn placed(packing: &Packing) -> usize {
    packing.iter().map(Vec::len).sum()
}

/// A place for every copy of `pieces`, or else the packing that holds the most.
pub(crate) fn arrange(
    pieces: &[Piece],
    bed: &Bed,
    is_cancelled: &(dyn Fn() -> bool + Sync),
) -> Result<Packing, Packing> {
    let wanted: usize = pieces.iter().map(|piece| piece.count).sum();
    let mut most = vec![Vec::new(); pieces.len()];
    let needs_margins = pieces.iter().any(|piece| piece.margin_mm > 0.0);
    for has_margins in [true, false].into_iter().skip(usize::from(!needs_margins)) {
        for ways in WAYS {
            let pack = |way: &Option<(Pull, Turns)>| match *way {
                Some(way) => nest(pieces, bed, way, has_margins, is_cancelled),
                None => shelve(pieces, bed, has_margins),
            };
            for (packing, way) in
                ways.par_iter().map(pack).collect::<Vec<_>>().into_iter().zip(ways)
            {
                if placed(&packing) == wanted {
                    let is_home = matches!(way, Some((Pull::Home, _))) && bed.has_several_homes();
                    return Ok(if is_home {
                        packing
                    } else {
                        centred(packing, pieces, bed, has_margins)
                    });
                }
                if placed(&packing) > placed(&most) {
                    most = packing;
                }
            }
        }
    }
    Err(most)
}

/// `packing`, moved as a whole to the middle of the bed if all of it may stand there.
fn centred(packing: Packing, pieces: &[Piece], bed: &Bed, has_margins: bool) -> Packing {
    let all = || {
        pieces
            .iter()
            .zip(&packing)
            .flat_map(|(piece, spots)| spots.iter().map(move |&spot| (piece, spot)))
    };
    let hull = region::convex_hull(all().flat_map(|(piece, spot)| {
        let frame = Frame::turned(spot.turn_deg);
        piece.footprint.hull.iter().map(move |&at| frame.to_plate(at) + spot.shift)
    }));
    let by = at_turn(&hull, 0.0, bed.plate, 0.0).shift + bed.bounds().center();
    let moved = |spot: Spot| Spot { shift: spot.shift + by, ..spot };
    if all().all(|(piece, spot)| bed.holds(piece, moved(spot), piece.margin(has_margins))) {
        return packing.iter().map(|spots| spots.iter().copied().map(moved).collect()).collect();
    }
    packing
}
