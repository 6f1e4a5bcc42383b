//! The places where supports touch a part's underside, and their ways down.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use meltpath_scan_model::Point;

use super::style::TIP_MM;

/// Where a support ends below.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Foot {
    /// The last layer of the metal that it stands on. The plate is layer 0.
    pub(super) floor: u32,
    /// How many layers thick that metal is.
    pub(super) thickness: u32,
    /// The slope that its surface may have around the foot.
    pub(super) slope: f64,
    /// How far its tracks go on into that metal, so that it grows out of a slope without a ledge.
    pub(super) entry_mm: f64,
}

impl Foot {
    pub(super) fn is_on_part(self) -> bool {
        self.floor > 0
    }

    /// How wide a support may be to each side at `height_mm` above its floor, and still get clear of that slope.
    pub(super) fn widest_mm(self, height_mm: f64) -> f64 {
        2.0 * TIP_MM + 0.9 * height_mm / self.slope
    }

    /// The layer below the lowest of a support whose cone goes `depth` layers into the floor.
    pub(super) fn apex(self, depth: u32) -> u32 {
        self.floor - depth.min(self.thickness.saturating_sub(1))
    }
}

/// A stretch in which a support leans. Above and below it, the support is upright.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lean {
    /// Its highest and its lowest layer.
    pub(super) from: u32,
    pub(super) to: u32,
    /// Where it arrives.
    pub(super) base: Point,
}

/// The way from a contact down to what holds it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub(super) lean: Option<Lean>,
    pub(super) foot: Foot,
    /// The slope that the underside may have around the tip.
    pub(super) ceiling_slope: f64,
    /// Whether it comes nearer to the part than the clearance, as there was no other way.
    pub(super) is_cramped: bool,
}

/// The top of a support.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tip {
    /// The member of the group that it holds.
    pub(super) owner: u32,
    pub(super) at: Point,
    /// The last layer below the part, and the last that it is drawn in.
    pub(super) top: u32,
    pub(super) end: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    pub(super) tip: Tip,
    pub(super) route: Route,
    /// On the grid under a face: whether a wall runs through it along x, and along y.
    pub(super) walls: Option<[bool; 2]>,
}

impl Contact {
    /// The layers in which it stands straight below its tip.
    pub(super) fn upright(&self) -> RangeInclusive<u32> {
        self.route.lean.map_or(self.route.foot.floor + 1, |lean| lean.from)..=self.tip.top
    }

    /// Whether the two stand side by side in some layer.
    pub(super) fn is_beside(&self, other: &Self) -> bool {
        self.route.foot.floor < other.tip.top && other.route.foot.floor < self.tip.top
    }
}

/// Contacts that can be found by their places.
#[derive(Default)]
pub(super) struct Contacts {
    pub(super) all: Vec<Contact>,
    /// Their indices, by the square millimetre.
    cells: HashMap<[i32; 2], Vec<usize>>,
}

impl Contacts {
    pub(super) fn add(&mut self, contact: Contact) {
        let Point { x, y } = contact.tip.at;
        self.cells.entry([x, y].map(|mm| mm.floor() as i32)).or_default().push(self.all.len());
        self.all.push(contact);
    }

    /// Those whose tips lie within `radius_mm` of `at`, seen from above, with their indices.
    pub(super) fn near(
        &self,
        at: Point,
        radius_mm: f64,
    ) -> impl Iterator<Item = (usize, &Contact)> {
        let cells =
            move |mm: f64| (mm - radius_mm).floor() as i32..=(mm + radius_mm).floor() as i32;
        let cells = cells(at.y).flat_map(move |row| cells(at.x).map(move |column| [column, row]));
        let indices = cells.filter_map(|cell| self.cells.get(&cell)).flatten();
        let contacts = indices.map(|&index| (index, &self.all[index]));
        contacts.filter(move |(_, contact)| contact.tip.at.distance(at) <= radius_mm)
    }
}
