//! The turns that are tried for a footprint, and how squarely each meets the recoater.

use meltpath_scan_model::{Point, Segment, edges};

use super::bed::Bed;
use super::footprint::Footprint;
use crate::fit::{at_turn, tightest, turned_bounds};

/// A blade meets a shorter edge without harm.
const LONG_MM: f64 = 8.0;

/// Which turns a packing may use.
#[derive(Clone, Copy)]
pub(super) enum Turns {
    /// Quarter turns that keep long edges 10° off the blade's line.
    WellAskew,
    /// The same for 5°, which wastes less room.
    JustAskew,
    /// Every turn in steps of 15° that keeps them off it.
    AnyAskew,
    /// Quarter turns that lie along the plate's edges.
    Square,
    /// Every turn in steps of 15°.
    Any,
}

/// The turn that gives `hull` a small box, with a long edge of it along x.
pub(super) fn squaring_deg(hull: &[Point]) -> f64 {
    let mut sides: Vec<Segment> = edges(hull).collect();
    sides.sort_by(|a, b| b.length_mm().total_cmp(&a.length_mm()));
    let turn = |side: &Segment| {
        let exact = (-libm::atan2(side.step().y, side.step().x).to_degrees()).rem_euclid(90.0);
        (exact * 1e4).round() / 1e4 % 90.0
    };
    let cost = |turn_deg: f64| {
        let size = turned_bounds(hull, turn_deg).size();
        size.x * size.y * (size.x + size.y)
    };
    let better =
        |best: f64, other: f64| if cost(other) < 0.9999 * cost(best) { other } else { best };
    sides.iter().take(24).map(turn).fold(0.0, better)
}

impl Turns {
    /// Those that fit an empty plate. If only others do, the best of those.
    pub(super) fn of(self, footprint: &Footprint, bed: &Bed, margin_mm: f64) -> Vec<f64> {
        let square_deg = squaring_deg(&footprint.hull);
        let long: Vec<Point> =
            footprint.edges().map(Segment::step).filter(|step| step.length() >= LONG_MM).collect();
        let fits =
            |turn_deg: &f64| at_turn(&footprint.hull, *turn_deg, bed.plate, margin_mm).ratio <= 1.0;
        let quarters =
            |tilt_deg: f64| [0.0, 90.0, 180.0, 270.0].map(|by| square_deg + tilt_deg + by);
        let every =
            |step_deg: u32| (0..360 / step_deg).map(move |n| square_deg + f64::from(n * step_deg));
        // The length of the long edges that lie within `within_deg` of the blade, in whole millimetres.
        let struck_mm = |turn_deg: f64, within_deg: f64| {
            let (blade, sine) =
                (Point::direction(bed.blade_deg - turn_deg), Point::direction(within_deg).y);
            let struck = long.iter().filter(|step| step.cross(blade).abs() < sine * step.length());
            struck.map(|step| step.length()).sum::<f64>() as u64
        };
        let least_struck = |turns: Vec<f64>, within_deg: f64| {
            let least = turns.iter().map(|&turn| struck_mm(turn, within_deg)).min();
            turns
                .into_iter()
                .filter(|&turn| Some(struck_mm(turn, within_deg)) == least)
                .collect::<Vec<_>>()
        };
        let family = |tilts_deg: &[f64], within_deg: f64| {
            let all = tilts_deg.iter().copied().flat_map(quarters).chain(every(1));
            let mut best = least_struck(all.filter(fits).collect(), within_deg);
            let first = best.first().copied().unwrap_or_default();
            best.retain(|turn| (turn - first + 1e-6).rem_euclid(90.0) < 2e-6);
            best
        };
        let mut turns = match self {
            Self::WellAskew => family(&[-square_deg, 0.0, 15.0, -15.0], 9.9),
            Self::JustAskew => family(&[0.0, 6.0, -6.0], 5.0),
            Self::AnyAskew => least_struck(every(15).filter(fits).collect(), 5.0),
            Self::Square => quarters(0.0).into_iter().filter(fits).collect(),
            Self::Any => every(15).filter(fits).collect(),
        };
        if turns.is_empty() {
            let tight_deg = tightest(&footprint.hull, bed.plate, margin_mm).turn_deg;
            turns = vec![tight_deg, tight_deg + 180.0, -tight_deg, 180.0 - tight_deg];
            turns.retain(fits);
        }
        let mut distinct: Vec<f64> = Vec::new();
        for turn in
            turns.into_iter().map(|turn| (turn.rem_euclid(360.0) * 1e6).round() / 1e6 % 360.0)
        {
            distinct.extend((!distinct.contains(&turn)).then_some(turn));
        }
        distinct
    }
}
