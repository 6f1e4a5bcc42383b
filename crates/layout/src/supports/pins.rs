//! Solid pins, and the trees that tall ones are gathered into.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use meltpath_scan_model::{Bounds, Point};

use super::contact::{Contact, Foot, Lean, Tip};
use super::routes::{Room, Shaft, WIDEST_MM};
use super::style::{FOOT_DEPTH_MM, NECK_MM, Style, TIP_MM};

/// The radius of a pin below its neck. Radii go to the middle of the outermost track.
const SHAFT_MM: f64 = 0.3;

/// From there on, a lone pin and a trunk widen by this much for each millimetre, up to these radii.
const PIN: Taper = Taper { slope: 0.02, radius_mm: 0.55 };
const TRUNK: Taper = Taper { slope: 0.06, radius_mm: WIDEST_MM };

/// On the plate, a foot is this much wider, and narrows over twice that height.
const FLARE_MM: f64 = 0.2;

/// A tree gathers the pins of a square with this many along each side.
const TREE_PINS: f64 = 3.0;

/// A branch is only made if it saves this much of its pin.
const LEAST_SAVING_MM: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
struct Taper {
    slope: f64,
    radius_mm: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Pin {
    pub(super) tip: Tip,
    lean: Option<Lean>,
    /// A branch has none: it ends in its trunk.
    pub(super) foot: Option<Foot>,
    pub(super) is_cramped: bool,
    /// The layers in which it is drawn.
    pub(super) layers: RangeInclusive<u32>,
    taper: Taper,
    /// The greatest radius that there is room for.
    room_mm: f64,
}

/// A pin's section.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    pub(super) center: Point,
    pub(super) radius_mm: f64,
}

impl Disc {
    /// The corners of the polygon that stands for it. Eight would be too close together on a small one.
    pub(super) fn corners(self) -> impl Iterator<Item = Point> + Clone {
        const D: f64 = std::f64::consts::FRAC_1_SQRT_2;
        const WAYS: [[f64; 2]; 8] =
            [[1.0, 0.0], [D, D], [0.0, 1.0], [-D, D], [-1.0, 0.0], [-D, -D], [0.0, -1.0], [D, -D]];
        let ways = WAYS.into_iter().step_by(if self.radius_mm < 0.08 { 2 } else { 1 });
        ways.map(move |[x, y]| self.center + Point::new(x, y) * self.radius_mm)
    }
}

impl Pin {
    /// The pin of `contact`, no wider than `most_mm`.
    pub(super) fn new(room: &Room<'_>, style: &Style, contact: &Contact, most_mm: f64) -> Self {
        let (tip, foot, lean) = (contact.tip, contact.route.foot, contact.route.lean);
        let apex = foot.apex(style.layers(FOOT_DEPTH_MM));
        let room_mm = match &lean {
            None => room.radius_mm(style, Shaft::between(&contact.route, &tip), most_mm),
            Some(lean) => {
                let upright_mm =
                    room.radius_mm(style, Shaft::up_to(foot, lean.base, lean.to), most_mm);
                // The cone of its foot must have its full width before it leans.
                let cone_mm = f64::from(lean.to - apex) * style.step_mm;
                let cone_mm = cone_mm.min(foot.widest_mm(style.height_mm(foot.floor, lean.to)));
                let most_mm = if foot.is_on_part() { upright_mm.min(cone_mm) } else { upright_mm };
                room.leaning_radius_mm(style, (&tip, lean), most_mm, true)
            }
        };
        let (is_cramped, layers) = (contact.route.is_cramped, apex + 1..=tip.end);
        Self {
            tip,
            lean,
            foot: Some(foot),
            is_cramped,
            layers,
            taper: PIN,
            room_mm: room_mm.max(TIP_MM),
        }
    }

    /// Its section in one of its layers.
    pub(super) fn disc(&self, style: &Style, layer: u32) -> Disc {
        let center = self.lean.map_or(self.tip.at, |Lean { from, to, base }| {
            self.tip.at.lerp(base, f64::from(from - layer.clamp(to, from)) / f64::from(from - to))
        });
        let depth_mm = style.height_mm(layer, self.tip.top);
        let neck_mm = TIP_MM + (SHAFT_MM - TIP_MM) * depth_mm / NECK_MM;
        let shaft_mm =
            neck_mm.min(SHAFT_MM + self.taper.slope * depth_mm).min(self.taper.radius_mm);
        let radius_mm = match self.foot {
            None => shaft_mm,
            Some(foot) if foot.is_on_part() => {
                let cone_mm = f64::from(layer + 1 - self.layers.start()) * style.step_mm;
                shaft_mm.min(cone_mm).min(foot.widest_mm(style.height_mm(foot.floor, layer)))
            }
            Some(_) => {
                neck_mm.min(shaft_mm + (FLARE_MM - style.height_mm(1, layer) / 2.0).max(0.0))
            }
        };
        Disc { center, radius_mm: radius_mm.min(self.room_mm) }
    }

    /// This pin as a branch of `trunk`, if that saves enough and there is room for it.
    fn branch_of(&self, trunk: &Self, room: &Room<'_>, style: &Style) -> Option<Self> {
        let (neck, distance_mm) = (style.layers(NECK_MM), self.tip.at.distance(trunk.tip.at));
        let drop = style.layers_to_lean(distance_mm).max(1);
        let to = self.tip.top.checked_sub(neck + drop)?.min(trunk.tip.top.checked_sub(neck)?);
        let floor = self.foot?.floor.max(trunk.foot?.floor);
        let lean = Lean { from: to + drop, to, base: trunk.tip.at };
        if distance_mm > 0.8 * TREE_PINS * style.pitch_mm
            || to < floor + style.layers(LEAST_SAVING_MM)
        {
            return None;
        }
        let most_mm = self.room_mm.min(trunk.disc(style, to).radius_mm).min(SHAFT_MM);
        let room_mm = room.leaning_radius_mm(style, (&self.tip, &lean), most_mm, false);
        (room_mm >= 0.7 * SHAFT_MM).then_some(Self {
            lean: Some(lean),
            foot: None,
            layers: to..=self.tip.end,
            room_mm,
            ..*self
        })
    }

    fn become_trunk(&mut self, style: &Style) {
        self.taper = TRUNK;
        // It carries more, so it stands on more.
        let apex = self.foot.map_or(0, |foot| foot.apex(style.layers(2.0 * FOOT_DEPTH_MM)));
        self.layers = apex + 1..=self.tip.end;
    }
}

/// Gathers the tall ones among one part's `pins` into trees.
pub(super) fn gather(room: &Room<'_>, style: &Style, pins: &mut [Pin]) {
    let mut squares: BTreeMap<[i32; 2], Vec<usize>> = BTreeMap::new();
    for (index, pin) in
        pins.iter().enumerate().filter(|(_, pin)| pin.lean.is_none() && !pin.is_cramped)
    {
        let square = [pin.tip.at.x, pin.tip.at.y]
            .map(|mm| (mm / (TREE_PINS * style.pitch_mm)).floor() as i32);
        squares.entry(square).or_default().push(index);
    }
    for mut left in squares.into_values() {
        let middle = Bounds::around(left.iter().map(|&index| pins[index].tip.at)).center();
        let off_middle_mm = |index: &usize| pins[*index].tip.at.distance(middle);
        left.sort_by(|a, b| off_middle_mm(b).total_cmp(&off_middle_mm(a)));
        while let Some(trunk) = left.pop() {
            left.retain(|&index| {
                let Some(branch) = pins[index].branch_of(&pins[trunk], room, style) else {
                    return true;
                };
                pins[index] = branch;
                pins[trunk].become_trunk(style);
                false
            });
        }
    }
}
