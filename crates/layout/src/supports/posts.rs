//! Walls, as posts with four arms.
//!
//! A post stands under each tooth. Its arms reach halfway to the next posts, and so make the walls. Teeth, holes
//! and slits only shorten arms, and no arm grows faster than metal can lean. So a post that stands is held all over.

use std::ops::RangeInclusive;

use meltpath_scan_model::{Frame, Point, Segment};

use super::contact::{Contact, Contacts, Foot, Tip};
use super::routes::{Room, Shaft, stands_on};
use super::sites::HEADINGS;
use super::style::{FOOT_DEPTH_MM, NECK_MM, Style, TIP_MM};
use crate::holding::front::Front;

/// Half the width of the strut between two holes, as a share of their distance.
const STRUT_SHARE: f64 = 0.15;

/// The height of the solid band between two holes, and of a hole's upright sides between its two points.
const BAND_MM: f64 = 0.4;
const SIDE_MM: f64 = 0.8;

/// The width of a slit between two blocks.
const SLIT_MM: f64 = 0.4;

/// The length of the ribs across a wall under an edge.
const RIB_MM: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
struct Arm {
    length_mm: f64,
    /// The length that holes are cut back from. An arm that has none braces a post that stands alone.
    pierced_mm: Option<f64>,
    /// Without teeth: how many layers higher the part lies at its end, and whether it rests whole on the floor.
    rise: f64,
    is_flush: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Post {
    pub(super) tip: Tip,
    pub(super) foot: Foot,
    pub(super) is_cramped: bool,
    /// The layers in which it is drawn.
    pub(super) layers: RangeInclusive<u32>,
    frame: Frame,
    /// Along the frame's −x, +x, −y and +y.
    arms: [Arm; 4],
}

/// The direction of the edge that a contact off the grid lies on, if other contacts do too.
pub(super) fn edge_direction(style: &Style, contacts: &Contacts, index: usize) -> Option<Point> {
    let tip = contacts.all[index].tip;
    let mut ways: Vec<Point> = (contacts.near(tip.at, 2.0 * style.longest_arm_mm()))
        .filter(|(other, contact)| *other != index && contact.route.lean.is_none())
        .filter(|(_, other)| {
            other.tip.top.abs_diff(tip.top) <= style.rise_over(other.tip.at.distance(tip.at))
        })
        .map(|(_, other)| other.tip.at - tip.at)
        .filter(|way| way.length() > TIP_MM)
        .collect();
    ways.sort_by(|a, b| a.length().total_cmp(&b.length()));
    let nearest = *ways.first()?;
    let opposite = ways.iter().find(|way| way.unit().dot(nearest.unit()) < -0.7);
    Some(opposite.map_or(nearest, |&way| nearest - way).unit())
}

impl Post {
    /// The post of the contact with `index`, which goes straight down. `edge` is that of [`edge_direction`].
    pub(super) fn new(
        (room, front, style): (&Room<'_>, &Front<'_>, &Style),
        (contacts, index): (&Contacts, usize),
        edge: Option<Point>,
    ) -> Self {
        let contact @ &Contact { tip, route, walls } = &contacts.all[index];
        let frame = Frame { along: edge.unwrap_or(HEADINGS[1]) };
        let (half_mm, longest_mm) = (style.pitch_mm / 2.0, style.longest_arm_mm());
        let most_mm = match (walls, edge) {
            (Some(walls), _) => walls.map(|is_wall| if is_wall { half_mm } else { TIP_MM }),
            (None, Some(_)) => [longest_mm, RIB_MM],
            (None, None) => [half_mm.min(0.5); 2],
        };
        let (gap_mm, widest_mm) = (room.gap_mm(style), most_mm[0].max(most_mm[1]));
        let obstacles: Vec<Point> =
            room.obstacles(style, Shaft::between(&route, &tip), widest_mm + gap_mm).collect();
        let neighbours: Vec<Point> = (contacts.near(tip.at, 2.0 * widest_mm.max(half_mm) + 1e-6))
            .filter(|(other, near)| *other != index && near.is_beside(contact))
            .map(|(_, near)| near.tip.at - tip.at)
            .collect();
        let leads_on = |side: usize| {
            neighbours.iter().any(|way| way.unit().dot(frame.to_plate(HEADINGS[side])) > 0.9)
        };
        let arm = |side: usize| {
            let heading = frame.to_plate(HEADINGS[side]);
            let is_wall_end = walls.is_none() && !leads_on(side);
            let most_mm = if is_wall_end { most_mm[side / 2].min(0.5) } else { most_mm[side / 2] };
            let up_to_obstacle = |way: &Point| {
                let (along_mm, across_mm) = (heading.dot(*way), heading.cross(*way).abs());
                (along_mm > 0.0 && across_mm < gap_mm)
                    .then(|| along_mm - (gap_mm * gap_mm - across_mm * across_mm).sqrt())
            };
            let halfway = |way: &Point| {
                (heading.dot(*way) > 0.0).then(|| way.dot(*way) / (2.0 * heading.dot(*way)))
            };
            let steepness = if walls.is_some() { 1.0 } else { 6.0 };
            let pixel_mm = room.columns.raster.pixel_mm;
            let ceiling_mm =
                room.ceiling_mm(style, &tip, (heading, most_mm + pixel_mm), steepness).0;
            let limits = [
                most_mm,
                ceiling_mm - 0.9 * pixel_mm,
                walls.map_or(most_mm, |_| up_to_slit(style, tip.at, side)),
            ];
            let limits = limits.into_iter().chain(obstacles.iter().filter_map(up_to_obstacle));
            let length_mm = limits
                .chain(neighbours.iter().filter_map(halfway))
                .fold(most_mm, f64::min)
                .max(TIP_MM);
            let pierced_mm = match walls {
                Some(_) => (leads_on(side) || leads_on(side ^ 1)).then_some(half_mm),
                None => (side < 2 && leads_on(side)).then_some(length_mm.max(half_mm)),
            };
            if style.settings.has_teeth {
                return Arm { length_mm, pierced_mm, ..Arm::default() };
            }
            let is_flush = [0.5, 1.0].into_iter().all(|share| {
                let below = room.foot(style, tip.at + heading * (share * length_mm), tip.top);
                below.is_some_and(|(foot, floor)| {
                    foot.floor == route.foot.floor
                        && floor.is_none_or(|floor| stands_on(front, floor, foot))
                })
            });
            let ceiling = room.ceiling_mm(style, &tip, (heading, length_mm), steepness).1;
            Arm {
                length_mm,
                pierced_mm,
                rise: f64::from(ceiling) - f64::from(tip.top + 1),
                is_flush,
            }
        };
        let arms = [0, 1, 2, 3].map(arm);
        let highest = arms.iter().map(|arm| tip.top + arm.rise as u32).fold(tip.end, u32::max);
        let layers = route.foot.apex(style.layers(FOOT_DEPTH_MM)) + 1..=highest;
        Self { tip, foot: route.foot, is_cramped: route.is_cramped, layers, frame, arms }
    }

    /// From where to where an arm runs in `layer`. `hole_mm` is how far the holes cut back arms there.
    fn arm_mm(&self, style: &Style, arm: &Arm, layer: u32, hole_mm: f64) -> [f64; 2] {
        let (above, below_top_mm) =
            (layer.saturating_sub(self.tip.top), style.height_mm(layer, self.tip.top));
        let tooth_slope = (style.pitch_mm.min(1.0) / 2.0 - TIP_MM) / NECK_MM;
        let by_foot = if self.foot.is_on_part() && !(arm.is_flush && layer > self.foot.floor) {
            let cone_mm = f64::from(layer + 1 - self.layers.start()) * style.step_mm;
            let cone_mm = cone_mm.min(self.foot.widest_mm(style.height_mm(self.foot.floor, layer)));
            let tooth_mm = TIP_MM + style.height_mm(self.foot.floor, layer) * tooth_slope;
            if style.settings.has_teeth { cone_mm.min(tooth_mm) } else { cone_mm }
        } else {
            f64::INFINITY
        };
        let (length_mm, pierced_mm) =
            (arm.length_mm.min(by_foot), arm.pierced_mm.unwrap_or(f64::INFINITY));
        if style.settings.has_teeth {
            return [
                0.0,
                length_mm.min(pierced_mm - hole_mm).min(TIP_MM + below_top_mm * tooth_slope),
            ];
        }
        // The holes close below the part, so that the whole wall meets it.
        let closing_mm = (below_top_mm - BAND_MM).max(0.0) * style.step_mm / style.layer_mm;
        let length_mm = length_mm.min(pierced_mm - hole_mm.min(closing_mm));
        let past_end = f64::from(layer) - f64::from(self.tip.end);
        match arm.rise {
            rise if rise < 0.0 => [0.0, length_mm.min((arm.length_mm * past_end / rise).max(0.0))],
            _ if past_end <= 0.0 => [0.0, length_mm],
            rise if f64::from(above) <= rise => [arm.length_mm * past_end / rise, length_mm],
            _ => [0.0; 2],
        }
    }

    /// Its track along the frame's x or y in one of its layers, as distances from its middle.
    pub(super) fn span_mm(&self, style: &Style, axis: usize, layer: u32, hole_mm: f64) -> [f64; 2] {
        let [back, ahead] =
            [0, 1].map(|end| self.arm_mm(style, &self.arms[2 * axis + end], layer, hole_mm));
        match (back[0] < back[1], ahead[0] < ahead[1]) {
            (true, true) if back[0].max(ahead[0]) == 0.0 => [-back[1], ahead[1]],
            (_, true) => ahead,
            (true, false) => [-back[1], -back[0]],
            (false, false) => [0.0; 2],
        }
    }

    /// The track of such a span.
    pub(super) fn track(&self, axis: usize, [from_mm, to_mm]: [f64; 2]) -> Segment {
        let heading = self.frame.to_plate(HEADINGS[2 * axis + 1]);
        Segment::new(self.tip.at + heading * from_mm, self.tip.at + heading * to_mm)
    }
}

/// How far an arm of a post on the grid may go before the next slit.
fn up_to_slit(style: &Style, at: Point, side: usize) -> f64 {
    let (block_mm, along_mm) = (style.block_mm(), HEADINGS[side].dot(at));
    let to_border_mm = block_mm - along_mm.rem_euclid(block_mm);
    style.settings.fragment_mm.map_or(f64::INFINITY, |_| to_border_mm - SLIT_MM / 2.0)
}

/// How far the holes cut back the arms along x and along y in `layer`. The holes of the two lie at different
/// heights, so that some walls are always whole or nearly so.
pub(super) fn holes_mm(style: &Style, layer: u32) -> [f64; 2] {
    if !style.settings.is_perforated {
        return [0.0; 2];
    }
    let (half_mm, strut_mm) = (style.pitch_mm / 2.0, (STRUT_SHARE * style.pitch_mm).max(TIP_MM));
    let slope = style.step_mm / style.layer_mm;
    let period_mm = BAND_MM + SIDE_MM + 2.0 * (half_mm - strut_mm) / slope;
    [0.5, 0.0].map(|phase| {
        let share = (style.height_mm(0, layer) / period_mm + phase).fract();
        let from_band_mm = (share - 0.5).abs() * period_mm - BAND_MM / 2.0;
        (from_band_mm * slope).clamp(0.0, half_mm - strut_mm)
    })
}
