//! The points of the grid that lie under one overhanging face.

use std::collections::HashSet;

use meltpath_job::SupportKind;
use meltpath_scan_model::Point;

use super::contact::Tip;
use super::routes::Room;
use super::style::{ENTRY_MM, Style, TIP_MM};

/// An underside's slope is taken over this distance to each side.
const SLOPE_BASE_MM: f64 = 0.5;

/// The slope is right to a few hundredths, and a face at the very limit needs nothing.
const LIMIT_SHARE: f64 = 0.96;

/// A tip lies wholly under a face if the pixels show this much of the face to each side.
pub(super) const COVER_MM: f64 = TIP_MM + 0.05;

pub(super) const HEADINGS: [Point; 4] =
    [Point::new(-1.0, 0.0), Point::new(1.0, 0.0), Point::new(0.0, -1.0), Point::new(0.0, 1.0)];

/// A place for a contact.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) at: Point,
    /// The run above it.
    pub(super) run: usize,
    /// Whether a wall runs through it along x, and along y.
    pub(super) walls: [bool; 2],
}

/// The tip of a support at `at` that holds `run` from `layer` on.
pub(super) fn tip_under(room: &Room<'_>, style: &Style, run: usize, at: Point, layer: u32) -> Tip {
    let run = &room.columns.runs[run];
    let end = (layer - 1 + style.layers(ENTRY_MM)).min(run.last);
    Tip { owner: run.owner, at, top: layer - 1, end }
}

/// Whether a tip at `at` would lie wholly under the face or the keel of `run`.
pub(super) fn is_covered(room: &Room<'_>, style: &Style, run: usize, at: Point) -> bool {
    let tip = tip_under(room, style, run, at, room.columns.runs[run].first);
    HEADINGS
        .into_iter()
        .all(|heading| room.ceiling_mm(style, &tip, (heading, COVER_MM), 6.0).0 >= COVER_MM)
}

/// Finds each site once.
#[derive(Default)]
pub(super) struct Sites {
    /// The runs of the grid's points that were looked at.
    seen: HashSet<usize>,
}

impl Sites {
    /// The new sites of the faces that need support around the run `start`.
    pub(super) fn around(&mut self, room: &Room<'_>, style: &Style, start: usize) -> Vec<Site> {
        let (columns, pitch_mm) = (room.columns, style.pitch_mm);
        let (start, mut found) = (columns.runs[start], Vec::new());
        let mut open = vec![(columns.raster.center(start.pixel), start.first)];
        while let Some((from, layer)) = open.pop() {
            let [column, row] = [from.x, from.y].map(|mm| (mm / pitch_mm).floor() as i32);
            for place in (0..9).map(|n| [column + n % 3 - 1, row + n / 3 - 1]) {
                let at =
                    Point::new(f64::from(place[0]) + 0.5, f64::from(place[1]) + 0.5) * pitch_mm;
                let Some(run) = underside(room, style, at, (from, layer)) else { continue };
                if columns.runs[run].owner != start.owner
                    || !self.seen.insert(run)
                    || !is_too_flat(room, style, at, run)
                {
                    continue;
                }
                open.push((at, columns.runs[run].first));
                let walls = [place[1], place[0]].map(|line| line % style.teeth_between_walls == 0);
                if walls != [false; 2] {
                    add_with_rim(room, style, Site { at, run, walls }, &mut found);
                }
            }
        }
        found
    }
}

/// The run at `at` whose underside goes on from the one at `from` in `layer`, and is off the plate.
fn underside(
    room: &Room<'_>,
    style: &Style,
    at: Point,
    (from, layer): (Point, u32),
) -> Option<usize> {
    let columns = room.columns;
    let run = columns.underside(
        columns.raster.at(at)?,
        layer,
        style.rise_over(at.distance(from) + 0.1),
    )?;
    (columns.runs[run].first > 1).then_some(run)
}

/// Whether the underside of `run` is a face that leans too far. The steep flanks of a keel are not.
fn is_too_flat(room: &Room<'_>, style: &Style, at: Point, run: usize) -> bool {
    let (columns, raster) = (room.columns, &room.columns.raster);
    let (layer, center) = (columns.runs[run].first, raster.center(columns.runs[run].pixel));
    // Slopes are in layers for each millimetre.
    let limit = 1.0 / (style.settings.lean() * style.layer_mm);
    let slope = |heading: Point, base_mm: f64| {
        let pixel = raster.at(at + heading * base_mm)?;
        let other = columns.underside(pixel, layer, style.rise_over(6.0 * base_mm))?;
        let rise = f64::from(columns.runs[other].first) - f64::from(layer);
        Some(rise / heading.dot(raster.center(pixel) - center).max(0.1))
    };
    let along = |axis: usize| {
        let slopes = |base_mm| [0, 1].map(|end| slope(HEADINGS[2 * axis + end], base_mm));
        match slopes(SLOPE_BASE_MM) {
            [Some(back), Some(ahead)]
                if (back + ahead).abs() < 0.3 * limit + 2.0 / SLOPE_BASE_MM =>
            {
                ahead.midpoint(-back)
            }
            // The face bends or ends nearby, so only its own surroundings count.
            _ => {
                slopes(0.4 * SLOPE_BASE_MM).into_iter().flatten().map(f64::abs).fold(0.0, f64::max)
            }
        }
    };
    Point::new(along(0), along(1)).length() < LIMIT_SHARE * limit
}

/// Adds `site`, unless its tip would stick out from under the face. Where the face ends well short of the next
/// site, one more is added at its rim.
fn add_with_rim(room: &Room<'_>, style: &Style, site: Site, found: &mut Vec<Site>) {
    let layer = room.columns.runs[site.run].first;
    let tip = tip_under(room, style, site.run, site.at, layer);
    let far_mm = style.pitch_mm + TIP_MM;
    let extents = HEADINGS.map(|heading| room.ceiling_mm(style, &tip, (heading, far_mm), 1.0).0);
    if extents.iter().any(|&mm| mm < COVER_MM) {
        return;
    }
    found.push(site);
    let is_pin = style.settings.kind == SupportKind::Pins;
    let loose_mm = (0.55 * style.settings.reach_mm).max(0.45 * style.pitch_mm);
    for (side, (heading, extent_mm)) in HEADINGS.into_iter().zip(extents).enumerate() {
        if (is_pin || site.walls[side / 2]) && loose_mm < extent_mm && extent_mm < far_mm {
            let at = site.at + heading * (extent_mm - COVER_MM);
            let run = underside(room, style, at, (site.at, layer));
            let run = run.filter(|&run| is_covered(room, style, run, at));
            found.extend(run.map(|run| Site { at, run, ..site }));
        }
    }
}
