//! The room that supports have, and each one's way down through it.

use meltpath_job::StandOn;
use meltpath_scan_model::Point;

use super::contact::{Foot, Lean, Route, Tip};
use super::style::{Style, TIP_MM};
use crate::holding::columns::{Columns, Run};
use crate::holding::front::Front;
use crate::holding::groups::MOST_LEAN_MM;
use crate::holding::raster::{Offset, Pixel};

/// Around a support's tip and its foot, the surface that it touches is no wall to keep clear of. That surface may
/// be this rough, and may grow steeper by this factor and this slope, up to the steepest.
const ROUGH_MM: f64 = 0.2;
const STEEPER: [f64; 2] = [1.3, 0.4];
const STEEPEST: f64 = 3.5;

/// The slope that is allowed for if there is no other way.
pub(super) const ANY_SLOPE: f64 = 2.0;

/// No support is wider than this, to either side, before it meets the next.
pub(super) const WIDEST_MM: f64 = 0.85;

/// A support leans aside by steps of this length, and by at most so many unless it seeks the plate.
const LEAN_STEP_MM: f64 = 0.3;
const LEAN_STEPS: u32 = 13;
const LEAN_DIRECTIONS: u32 = 12;

/// A leaning support is upright for this long below its tip.
const SHORT_NECK_MM: f64 = 0.3;

/// The held metal under a foot must reach this far around it.
const FOOT_MM: f64 = 0.3;

/// No track lies deeper than this below the surface that it stands on.
const DEEPEST_MM: f64 = 0.18;

/// An upright stretch of a support.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shaft {
    pub(super) at: Point,
    /// Its lowest and its highest layer.
    pub(super) low: u32,
    pub(super) high: u32,
    /// The greatest slope of the part that it starts on and of the part that it ends under, where it does.
    floor_slope: Option<f64>,
    ceiling_slope: Option<f64>,
}

impl Shaft {
    /// The straight `route` up to `tip`.
    pub(super) fn between(route: &Route, tip: &Tip) -> Self {
        Self {
            ceiling_slope: Some(route.ceiling_slope),
            ..Self::up_to(route.foot, tip.at, tip.top)
        }
    }

    /// From `foot` straight up to the layer `high`, where it goes on leaning.
    pub(super) fn up_to(foot: Foot, at: Point, high: u32) -> Self {
        Self {
            floor_slope: foot.is_on_part().then_some(foot.slope),
            ..Self::free(at, foot.floor + 1, high)
        }
    }

    fn free(at: Point, low: u32, high: u32) -> Self {
        Self { at, low, high, floor_slope: None, ceiling_slope: None }
    }
}

/// The space under and around one group.
pub(super) struct Room<'a> {
    pub(super) columns: &'a Columns,
    avoided: Option<&'a Columns>,
    /// Whether a support may stand at a place, as far as the plate's edge goes.
    is_on_plate: &'a dyn Fn(Point) -> bool,
    disc: Vec<Offset>,
}

/// How many layers from its ends a support may come nearer to the part than its clearance.
pub(super) fn touching_layers(style: &Style) -> u32 {
    style.layers(ROUGH_MM + STEEPEST * (WIDEST_MM.max(style.longest_arm_mm()) + 0.2)) + 1
}

impl<'a> Room<'a> {
    pub(super) fn new<'s>(
        columns: &'a Columns,
        avoided: Option<&'a Columns>,
        is_on_plate: &'a dyn Fn(Point) -> bool,
        styles: impl Iterator<Item = &'s Style>,
    ) -> Self {
        let mut room = Self { columns, avoided, is_on_plate, disc: Vec::new() };
        let widest = |style: &Style| room.gap_mm(style) + WIDEST_MM.max(style.longest_arm_mm());
        room.disc = columns.raster.disc(styles.map(widest).fold(0.0, f64::max));
        room
    }

    /// What the middle of a track keeps from the centre of a pixel of the part.
    pub(super) fn gap_mm(&self, style: &Style) -> f64 {
        style.settings.clearance_mm + (style.track_mm + self.columns.raster.pixel_mm) / 2.0
    }

    pub(super) fn pixels_near(
        &self,
        at: Point,
        radius_mm: f64,
    ) -> impl Iterator<Item = (Pixel, f64)> {
        let raster = &self.columns.raster;
        let count = self.disc.partition_point(|offset| offset.length_mm <= radius_mm);
        raster.at(at).into_iter().flat_map(move |pixel| raster.around(pixel, &self.disc[..count]))
    }

    fn is_avoided(&self, pixel: Pixel, shaft: &Shaft) -> bool {
        self.avoided.is_some_and(|avoided| avoided.has_metal(pixel, shaft.low, shaft.high))
    }

    /// Whether even the thinnest support along `shaft` would enter what is to be avoided.
    pub(super) fn is_forbidden(&self, style: &Style, shaft: &Shaft) -> bool {
        let radius_mm = TIP_MM + style.track_mm / 2.0 + self.columns.raster.pixel_mm;
        self.avoided.is_some()
            && self.pixels_near(shaft.at, radius_mm).any(|(pixel, _)| self.is_avoided(pixel, shaft))
    }

    /// The ways from `shaft` to what it must keep clear of within `radius_mm`, about the nearest first.
    pub(super) fn obstacles(
        &self,
        style: &Style,
        shaft: Shaft,
        radius_mm: f64,
    ) -> impl Iterator<Item = Point> {
        let (middle, per_mm) = (shaft.low.midpoint(shaft.high), 1.0 / style.layer_mm);
        let is_in_the_way = move |&(pixel, distance_mm): &(Pixel, f64)| {
            let spared = |slope: Option<f64>| {
                slope.map_or(0, |slope| ((ROUGH_MM + slope * distance_mm) * per_mm) as u32)
            };
            let low = (shaft.low + spared(shaft.floor_slope)).min(middle);
            let high = shaft.high.saturating_sub(spared(shaft.ceiling_slope)).max(middle);
            self.columns.has_metal(pixel, low, high) || self.is_avoided(pixel, &shaft)
        };
        let pixels =
            self.pixels_near(shaft.at, radius_mm).take_while(move |_| shaft.low <= shaft.high);
        pixels
            .filter(is_in_the_way)
            .map(move |(pixel, _)| self.columns.raster.center(pixel) - shaft.at)
    }

    /// How wide a support along `shaft` can be to each side, up to `most_mm`. It is negative if there is no room.
    pub(super) fn radius_mm(&self, style: &Style, shaft: Shaft, most_mm: f64) -> f64 {
        let gap_mm = self.gap_mm(style);
        let nearest = self.obstacles(style, shaft, gap_mm + most_mm).next();
        nearest.map_or(most_mm, |way| (way.length() - gap_mm).min(most_mm - 1e-9))
    }

    /// The same for the leaning stretch from `tip`. Where that starts `is_escaping` from a narrow place, the
    /// clearance counts only as it gets away.
    pub(super) fn leaning_radius_mm(
        &self,
        style: &Style,
        (tip, lean): (&Tip, &Lean),
        most_mm: f64,
        is_escaping: bool,
    ) -> f64 {
        let length_mm = tip.at.distance(lean.base);
        let count = (length_mm / LEAN_STEP_MM).ceil();
        let layer = |share: f64| {
            lean.from - (f64::from(lean.from - lean.to) * share.clamp(0.0, 1.0)) as u32
        };
        let mut radius_mm = most_mm;
        for share in (1..=count as u32).map(|step| f64::from(step) / count) {
            let [low, high] = [share + 0.5 / count, share - 0.5 / count].map(layer);
            let at = tip.at.lerp(lean.base, share);
            let shaft = Shaft::free(at, low, high);
            let owed_mm = (self.gap_mm(style) - 0.5 * share * length_mm).max(0.0);
            let room_mm = self.radius_mm(style, shaft, radius_mm);
            let is_excused = is_escaping && owed_mm > 0.0 && room_mm + owed_mm >= TIP_MM;
            if self.is_forbidden(style, &shaft) {
                return 0.0;
            } else if !is_excused {
                radius_mm = radius_mm.min(room_mm);
            }
            if radius_mm < TIP_MM {
                break;
            }
        }
        radius_mm
    }

    /// The slope to allow for around a surface that lies at `pixel` in `layer`. `end` says which end of a run it is.
    /// Of two opposite sides the gentler counts, so that a wall on one side is not taken for a slope.
    fn slope(&self, style: &Style, pixel: Pixel, layer: u32, end: impl Fn(&Run) -> u32) -> f64 {
        let (columns, raster) = (self.columns, &self.columns.raster);
        let (center, base_mm) = (raster.center(pixel), 2.0 * raster.pixel_mm);
        let slope = |way: Point| {
            let runs = raster.at(center + way).map_or(0..0, |other| columns.of(other));
            let apart = columns.runs[runs].iter().map(|run| end(run).abs_diff(layer)).min();
            apart.map_or(STEEPEST, |apart| style.height_mm(0, apart) / base_mm)
        };
        let ways = (0..4).map(|turn| Point::direction(45.0 * f64::from(turn)) * base_mm);
        let steepest = ways.map(|way| slope(way).min(slope(-way))).fold(0.0, f64::max);
        (steepest * STEEPER[0] + STEEPER[1]).min(STEEPEST)
    }

    /// The way straight down from `tip`, and the run that it ends on.
    pub(super) fn straight_route(
        &self,
        style: &Style,
        tip: &Tip,
    ) -> Option<(Route, Option<usize>)> {
        let (foot, floor) = self.foot(style, tip.at, tip.top)?;
        let ceiling_slope =
            self.slope(style, self.columns.raster.at(tip.at)?, tip.top + 1, |run| run.first);
        Some((Route { lean: None, foot, ceiling_slope, is_cramped: false }, floor))
    }

    /// The foot of a support that goes straight down from `layer` at `at`, and the run that it stands on.
    pub(super) fn foot(
        &self,
        style: &Style,
        at: Point,
        layer: u32,
    ) -> Option<(Foot, Option<usize>)> {
        let floor = self.columns.floor(self.columns.raster.at(at)?, layer);
        let foot = floor.map_or(Foot::default(), |index| {
            let run = &self.columns.runs[index];
            let floor = run.last.min(layer);
            let slope = self.slope(style, run.pixel, floor, |run| run.last);
            Foot { floor, thickness: floor + 1 - run.first, slope, entry_mm: 0.0 }
        });
        Some((foot, floor))
    }

    /// How far the tracks of a foot at `at` may go into its floor: half their width, or less if the floor is so
    /// steep that they would then lie deep below its surface. They keep out of what is narrow or rough.
    pub(super) fn entry_mm(&self, style: &Style, at: Point, foot: Foot) -> f64 {
        let is_floor = |(pixel, distance_mm): (Pixel, f64)| {
            let tolerance = style.layers(foot.slope * distance_mm) + 1;
            let mut runs =
                self.columns.meeting(pixel, foot.floor.saturating_sub(tolerance), u32::MAX);
            runs.next().is_some_and(|(_, run)| run.last <= foot.floor + tolerance)
        };
        let entry_mm =
            ((DEEPEST_MM - style.layer_mm) / foot.slope).clamp(0.0, style.track_mm / 2.0);
        if self.pixels_near(at, FOOT_MM + 2.0 * TIP_MM).all(is_floor) { entry_mm } else { 0.0 }
    }

    /// A way that keeps the clearance, leaning from below `tip` and then straight down to the plate or, unless it
    /// is `to_plate`, to metal that is held already.
    pub(super) fn leaning_route(
        &self,
        style: &Style,
        front: &Front<'_>,
        tip: &Tip,
        to_plate: bool,
    ) -> Option<Route> {
        let from = tip.top.checked_sub(style.layers(SHORT_NECK_MM))?;
        let neck = Shaft::free(tip.at, from, tip.top);
        if self.is_forbidden(style, &neck) || self.foot(style, tip.at, tip.top)?.0.floor >= from {
            return None;
        }
        let may_stick_out = style.settings.stand_on == StandOn::Plate;
        let steps = if to_plate { (MOST_LEAN_MM / LEAN_STEP_MM) as u32 } else { LEAN_STEPS };
        let heading = |turn: u32| Point::direction(f64::from(turn * 360 / LEAN_DIRECTIONS));
        let mut headings: Vec<Point> = (0..LEAN_DIRECTIONS).map(heading).collect();
        for distance_mm in (1..=steps).map(|step| f64::from(step) * LEAN_STEP_MM) {
            let to = from.checked_sub(style.layers_to_lean(distance_mm)).filter(|&to| to > 1)?;
            let mut found = None;
            headings.retain(|&heading| {
                let lean = Lean { from, to, base: tip.at + heading * distance_mm };
                let pixel = self.columns.raster.at(lean.base).filter(|_| found.is_none());
                let (Some(pixel), Some((foot, floor))) = (pixel, self.foot(style, lean.base, to))
                else {
                    return false;
                };
                let is_under_part = self.columns.has_metal(pixel, to, u32::MAX);
                if foot.floor >= to
                    || !(self.is_on_plate)(lean.base)
                    || !(is_under_part || may_stick_out)
                {
                    return false;
                }
                let stands = floor.is_none_or(|run| !to_plate && stands_on(front, run, foot));
                let has_cone =
                    !foot.is_on_part() || to >= foot.floor + style.layers_to_lean(TIP_MM);
                let shaft = Shaft::up_to(foot, lean.base, to);
                if !stands || !has_cone || self.radius_mm(style, shaft, TIP_MM) < TIP_MM {
                    return true;
                }
                if self.leaning_radius_mm(style, (tip, &lean), TIP_MM, true) >= TIP_MM {
                    found = Some(Route {
                        lean: Some(lean),
                        foot,
                        ceiling_slope: 0.0,
                        is_cramped: false,
                    });
                }
                false
            });
            if found.is_some() || headings.is_empty() {
                return found;
            }
        }
        None
    }

    /// How far the underside at `tip` goes on along `heading`, up to `most_mm`, and its layer there. It may rise or
    /// fall `steepness` times as fast as one that needs support.
    pub(super) fn ceiling_mm(
        &self,
        style: &Style,
        tip: &Tip,
        (heading, most_mm): (Point, f64),
        steepness: f64,
    ) -> (f64, u32) {
        let (pixel_mm, mut found) = (self.columns.raster.pixel_mm, (0.0, tip.top + 1));
        let count = (most_mm / pixel_mm).ceil();
        for distance_mm in (1..=count as u32).map(|step| most_mm * (f64::from(step) / count)) {
            let tolerance = style.rise_over(steepness * (distance_mm + pixel_mm));
            let pixel = self.columns.raster.at(tip.at + heading * distance_mm);
            match pixel.and_then(|pixel| self.columns.underside(pixel, tip.top + 1, tolerance)) {
                Some(index) => found = (distance_mm, self.columns.runs[index].first),
                None => break,
            }
        }
        found
    }
}

/// Whether the run with the index `floor` is held where `foot` stands on it.
pub(super) fn stands_on(front: &Front<'_>, floor: usize, foot: Foot) -> bool {
    front.is_held(floor, foot.floor, FOOT_MM)
}
