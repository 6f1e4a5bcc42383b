//! The part of the plate that parts may stand on, and where on it each should be.

use meltpath_job::Machine;
use meltpath_scan_model::{Bounds, Frame, Outline, Plate, Point, Polygon};
use meltpath_slicing_geometry::region;

use super::{Piece, Spot};
use crate::fit::half_room;

/// A part with more than this many times one beam's share of the work goes where the fields meet.
const SHARED_LOAD: f64 = 1.5;

pub(crate) struct Bed {
    pub(super) plate: Plate,
    /// The box of the plate that each beam reaches.
    pub(super) fields: Vec<Bounds>,
    /// Their union, unless that is the whole plate.
    reach: Option<Outline>,
    /// The direction of the recoater's blade.
    pub(super) blade_deg: f64,
}

impl Bed {
    pub(crate) fn new(machine: &Machine) -> Self {
        let whole = machine.plate.bounds();
        let on_plate = |Bounds { min, max }: Bounds| Bounds {
            min: Point::new(min.x.max(whole.min.x), min.y.max(whole.min.y)),
            max: Point::new(max.x.min(whole.max.x), max.y.min(whole.max.y)),
        };
        let fields = machine.sources.iter().map(|source| on_plate(source.field.unwrap_or(whole)));
        let mut fields: Vec<_> =
            fields.filter(|field| field.size().x > 0.0 && field.size().y > 0.0).collect();
        // `build` says what is wrong with a machine that reaches none of its plate.
        fields.extend(fields.is_empty().then_some(whole));
        let reach = region::union([&fields.iter().copied().map(Polygon::from).collect()]);
        let is_whole = region::difference(&Polygon::from(whole).into(), &reach).is_empty();
        Self {
            plate: machine.plate,
            fields,
            reach: (!is_whole).then_some(reach),
            blade_deg: machine.recoater_deg + 90.0,
        }
    }

    /// Whether the beams reach all of the plate.
    pub(crate) fn is_whole(&self) -> bool {
        self.reach.is_none()
    }

    /// The box around all that the beams reach.
    pub(super) fn bounds(&self) -> Bounds {
        self.fields.iter().copied().fold(Bounds::EMPTY, Bounds::union)
    }

    /// Half the plate's width everywhere from `y0` to `y1`, within `margin_mm` of its edge.
    pub(super) fn half_width(&self, y0: f64, y1: f64, margin_mm: f64) -> Option<f64> {
        let (room, y) = (half_room(self.plate, margin_mm), y0.abs().max(y1.abs()));
        (y <= room.y).then(|| match self.plate {
            Plate::Rectangle { .. } => room.x,
            Plate::Round { .. } => (room.x * room.x - y * y).sqrt(),
        })
    }

    /// Whether `piece` at `spot` keeps `margin_mm` from the plate's edge, and the beams reach all of it.
    pub(super) fn holds(&self, piece: &Piece, spot: Spot, margin_mm: f64) -> bool {
        let frame = Frame::turned(spot.turn_deg);
        let hull: Vec<Point> =
            piece.footprint.hull.iter().map(|&at| frame.to_plate(at) + spot.shift).collect();
        let is_on = |at: &Point| {
            self.half_width(at.y, at.y, margin_mm).is_some_and(|half| at.x.abs() <= half)
        };
        hull.iter().all(is_on)
            && self.reach.as_ref().is_none_or(|reach| {
                region::difference(&Polygon { rings: vec![hull] }.into(), reach).is_empty()
            })
    }

    /// Whether the beams' fields differ, so that it matters which of them a part is in.
    pub(super) fn has_several_homes(&self) -> bool {
        self.fields.iter().any(|&field| field != self.fields[0])
    }

    /// For each piece, the places that its copies should be near, and how many near each. Each copy
    /// goes to the beam with the least work so far, the largest first.
    pub(super) fn homes(&self, pieces: &[Piece]) -> Vec<Vec<(Point, usize)>> {
        let total: f64 = pieces.iter().map(|piece| piece.load_mm3 * piece.count as f64).sum();
        let (mut loads, mut homes) =
            (vec![0.0f64; self.fields.len()], vec![Vec::new(); pieces.len()]);
        let mut order: Vec<usize> = (0..pieces.len()).collect();
        order.sort_by(|&a, &b| pieces[b].load_mm3.total_cmp(&pieces[a].load_mm3));
        for index in order {
            let (piece, own): (_, &mut Vec<(Point, usize)>) = (&pieces[index], &mut homes[index]);
            for _ in 0..piece.count {
                let home = if piece.load_mm3 * loads.len() as f64 > SHARED_LOAD * total {
                    self.bounds().center()
                } else {
                    let idlest = (0..loads.len()).min_by(|&a, &b| loads[a].total_cmp(&loads[b]));
                    let idlest = idlest.expect("there is a field");
                    loads[idlest] += piece.load_mm3.max(1e-9);
                    self.fields[idlest].center()
                };
                match own.iter_mut().find(|known| known.0 == home) {
                    Some(known) => known.1 += 1,
                    None => own.push((home, 1)),
                }
            }
        }
        homes
    }
}
