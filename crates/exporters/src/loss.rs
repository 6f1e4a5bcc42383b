//! The loss rule: what a format would drop from a scan, and whether that may pass.
//!
//! What machines usually set for themselves gets one warning. What changes the melt or its safety is
//! refused unless the user allows it.

use meltpath_scan_model::{
    Exposure, LayerNumber, LayerScan, ParameterSet, Point, Role, Scanner, Timing, Warning,
};

use crate::clock::has_several_beams;
use crate::write::in_time_order;
use crate::{Carries, Format, Sweeps, Varies};

/// Values within this share of each other are one value, rounded in some file on the way.
const SAME: f64 = 1e-3;

/// A beam that starts within this time of another's end has waited for it.
const HANDOVER_US: f64 = 1000.0;

const SETTINGS: [(&str, &str); 3] = [("power", "W"), ("speed", "mm/s"), ("diameter", "mm")];

/// The diameter's place in `SETTINGS`.
const DIAMETER: usize = 2;

/// Machines have settings for each role, and for the contours over powder, which follow the roles here.
const OVER_POWDER: usize = Role::ALL.len();

/// The name of each index into [`Usage::settings`].
fn kinds() -> impl Iterator<Item = (usize, &'static str)> {
    let roles = Role::ALL.into_iter().map(|role| (role as usize, role.name()));
    roles.chain([(OVER_POWDER, "contour over powder")])
}

/// What is known of one setting in one role. It varies once `at_least` exceeds `at_most`.
#[derive(Clone, Copy, Debug)]
struct Spread {
    first: f64,
    at_least: f64,
    at_most: f64,
}

impl Spread {
    #[inline]
    fn note(spread: &mut Option<Self>, other: Self) {
        let known = spread.get_or_insert(other);
        known.at_least =
            if other.at_least > known.at_least { other.at_least } else { known.at_least };
        known.at_most = if other.at_most < known.at_most { other.at_most } else { known.at_most };
    }

    #[inline]
    fn around(value: f64, share: f64) -> Self {
        Self { first: value, at_least: value * (1.0 - share), at_most: value * (1.0 + share) }
    }
}

/// What one layer, or several, asks of a format.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// By role, then as in `SETTINGS`.
    settings: [[Option<Spread>; 3]; OVER_POWDER + 1],
    spot: Option<Point>,
    other_beam: Option<Point>,
    wait: Option<Point>,
    /// An exposure that must not be run at melting power.
    not_melting: Option<Point>,
    /// A warming sweep.
    sweep: Option<Point>,
    /// Whether some preheat sweep follows the melt's start, or some heat sweep precedes its end.
    has_sweep_amid_melt: bool,
    has_gaps: bool,
    has_focus: bool,
    has_sync_points: bool,
    has_several_beams: bool,
    /// The one that its times rest on.
    timing: Option<Timing>,
}

impl Usage {
    /// Surveys one layer. `planned` tells that it was timed by exactly `timing`.
    pub fn of(scan: &LayerScan, timing: Timing, planned: bool) -> Self {
        let mut usage = Self { timing: Some(timing), ..Self::default() };
        for (beam, exposures) in scan.beams.iter().enumerate() {
            if beam > 0 && usage.other_beam.is_none() {
                usage.other_beam = exposures.first().map(|first| first.from);
            }
            exposures.iter().for_each(|exposure| usage.note(exposure));
            usage.has_gaps |=
                exposures.windows(2).any(|pair| pair[1].t_us > pair[0].end_us() + 1e-3);
        }
        usage.has_sync_points = !scan.sync_points.is_empty();
        usage.has_several_beams = has_several_beams(scan);
        usage.has_sweep_amid_melt = usage.sweep.is_some() && has_sweep_amid_melt(scan);
        // A wait that ends as another beam's exposure does, or during one, keeps the two apart. A format
        // that has beams sees to that by its own means.
        let follows_another = |beam: usize, next: &Exposure| {
            let own = &scan.beams[beam];
            let before = own[..own.partition_point(|e| e.t_us < next.t_us)].last();
            // The beam may set off only when the other has ended.
            let jump_us = before.map_or(0.0, |before| timing.gap_us(before, next));
            let is_lit = |other: &Vec<Exposure>| {
                other[..other.partition_point(|e| e.t_us <= next.t_us)]
                    .last()
                    .is_some_and(|e| e.end_us() + jump_us + HANDOVER_US >= next.t_us)
            };
            scan.beams.iter().enumerate().any(|(index, other)| index != beam && is_lit(other))
        };
        let waits = scan.beams.iter().enumerate().flat_map(|(beam, own)| {
            waits(own, timing, planned).into_iter().map(move |next| (beam, next))
        });
        let for_heat = waits
            .filter(|(beam, next)| !follows_another(*beam, next))
            .map(|(_, next)| next.from)
            .next();
        // Within a layer, the planner itself only waits for other beams.
        let first = scan
            .beams
            .iter()
            .filter_map(|own| own.first())
            .min_by(|a, b| a.t_us.total_cmp(&b.t_us));
        let before_all = first.filter(|first| planned && first.t_us > 1.0).map(|first| first.from);
        usage.wait = for_heat.filter(|_| !planned || scan.beams.len() == 1).or(before_all);
        usage
    }

    #[inline]
    fn note(&mut self, exposure: &Exposure) {
        let diameter = &mut self.settings[exposure.role as usize][DIAMETER];
        Spread::note(diameter, Spread::around(exposure.diameter_mm, SAME));
        self.has_focus |= exposure.focus_mm != 0.0;
        let [power, speed, _] = &mut self.settings[match exposure.parameter_set {
            ParameterSet::OverPowder(_) => OVER_POWDER,
            _ => exposure.role as usize,
        }];
        Spread::note(power, Spread::around(exposure.power_w, SAME));
        if exposure.from != exposure.to {
            // A file may have rounded the duration to whole microseconds.
            let per_us = 1.0 / exposure.duration_us;
            let speed_mm_s = exposure.segment().length_mm() * 1e6 * per_us;
            Spread::note(speed, Spread::around(speed_mm_s, SAME + 0.5 * per_us));
        } else if exposure.is_spot() {
            self.spot.get_or_insert(exposure.from);
        }
        if exposure.role.only_warms() || exposure.power_w == 0.0 {
            self.not_melting.get_or_insert(exposure.from);
        }
        if exposure.role.only_warms() {
            self.sweep.get_or_insert(exposure.from);
        }
    }

    /// Whether a machine that takes the sweeps for hatches would give them another diameter than
    /// their own. Where there are no hatches, it may take any melting role's.
    fn sweeps_have_own_diameter(&self) -> bool {
        let diameter = |role: Role| self.settings[role as usize][DIAMETER];
        let has_hatches = diameter(Role::Hatch).is_some();
        let taken =
            |role: &Role| if has_hatches { *role == Role::Hatch } else { !role.only_warms() };
        let differs = |sweep: Spread| {
            let mut melts = Role::ALL.into_iter().filter(taken).filter_map(diameter);
            melts.any(|melt| melt.at_least > sweep.at_most || sweep.at_least > melt.at_most)
        };
        [Role::Preheat, Role::Heat].into_iter().filter_map(diameter).any(differs)
    }
}

fn has_sweep_amid_melt(scan: &LayerScan) -> bool {
    let stage = |exposure: &Exposure| match exposure.role {
        Role::Preheat => 0,
        Role::Heat => 2,
        _ => 1,
    };
    !in_time_order(scan).into_iter().map(stage).is_sorted()
}

/// The exposures before which the beam waits for longer than its jump needs.
///
/// Another machine's file has its own jumps and delays, which the job may not know. There, a wait is
/// a gap far beyond the layer's usual ones, or beyond any scanner's.
fn waits(exposures: &[Exposure], timing: Timing, planned: bool) -> Vec<&Exposure> {
    const SLOWEST_JUMP_MM_S: f64 = 200.0;
    const LONGEST_DELAY_US: f64 = 5000.0;
    const SLACK_US: f64 = 100.0;
    let jump =
        |pair: &[Exposure]| (pair[0].to.distance(pair[1].from), pair[1].t_us - pair[0].end_us());
    let is_late = |pair: &&[Exposure]| jump(pair).1 >= timing.gap_us(&pair[0], &pair[1]) + 1.0;
    let mut late = exposures.windows(2).filter(is_late).peekable();
    let first = exposures
        .first()
        .filter(|first| first.t_us > if planned { 1.0 } else { LONGEST_DELAY_US })
        .into_iter();
    if planned || late.peek().is_none() {
        return first.chain(late.map(|pair| &pair[1])).collect();
    }
    let median = |of: fn((f64, f64)) -> f64| {
        let mut values: Vec<f64> =
            exposures.windows(2).map(jump).filter(|j| j.0 > 1e-6).map(of).collect();
        let middle = values.len() / 2;
        if middle < 2 { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
    };
    let (usual_us, usual_us_per_mm) = (median(|jump| jump.1), median(|jump| jump.1 / jump.0));
    let is_wait = |pair: &&[Exposure]| {
        let (jump_mm, gap_us) = jump(pair);
        let usual = 2.0 * (usual_us + jump_mm * usual_us_per_mm) + SLACK_US;
        let possible = LONGEST_DELAY_US + jump_mm / SLOWEST_JUMP_MM_S * 1e6;
        gap_us > 1.5 * timing.gap_us(&pair[0], &pair[1]) + SLACK_US && gap_us > usual.min(possible)
    };
    first.chain(late.filter(is_wait).map(|pair| &pair[1])).collect()
}

/// Words the settings of `timing` that a machine must be given by hand.
fn scanner_settings(timing: Timing, carries: Carries) -> Vec<String> {
    let scanner = timing.scanner;
    let delays = [
        ("laser-on", scanner.laser_on_us),
        ("laser-off", scanner.laser_off_us),
        ("polygon", scanner.polygon_delay_us),
    ];
    let delays = delays.into_iter().filter(|&(_, us)| us > 0.0 && !carries.scanner_delays);
    let skywriting = scanner.skywriting_mm_s2.map(|mm_s2| format!("skywriting at {mm_s2} mm/s²"));
    let at_turns = (timing.skywriting_us > 0.0)
        .then(|| format!("skywriting of {} µs a turn", timing.skywriting_us));
    let skywriting = skywriting.into_iter().chain(at_turns).filter(|_| !carries.skywriting);
    skywriting.chain(delays.map(|(name, us)| format!("{name} delay {us} µs"))).collect()
}

/// A loss that changes the melt or its safety.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the format `{format}` cannot carry {what} (first in layer {layer}{place})")]
pub struct Loss {
    format: &'static str,
    what: String,
    layer: LayerNumber,
    place: String,
}

/// Follows one output through a build.
#[derive(Debug)]
pub struct LossCheck {
    format: &'static Format,
    allow: bool,
    seen: Usage,
    allowed: Vec<Loss>,
}

impl LossCheck {
    /// With `allow`, what would be refused becomes a warning.
    pub fn new(format: &'static Format, allow: bool) -> Self {
        Self { format, allow, seen: Usage::default(), allowed: Vec::new() }
    }

    /// Takes the next layer.
    pub fn add(&mut self, layer: LayerNumber, usage: &Usage) -> Result<(), Loss> {
        let carries = self.format.carries;
        let lacking = [
            (usage.spot, carries.spots, "spots"),
            (usage.other_beam, carries.beams, "the beam's number"),
            (usage.wait, carries.waits, "waits"),
            (usage.not_melting, carries.power != Varies::NotStated, "sweeps that must not melt"),
        ];
        let mut lost: Vec<(String, String)> = Vec::new();
        for (used, _, what) in lacking.into_iter().filter(|&(_, carried, _)| !carried) {
            lost.extend(used.map(|at| (what.to_owned(), format!(" at {at}"))));
        }
        self.seen.has_gaps |= usage.has_gaps;
        self.seen.has_sync_points |= usage.has_sync_points;
        self.seen.has_focus |= usage.has_focus;
        self.seen.has_several_beams |= usage.has_several_beams;
        self.seen.timing = usage.timing;
        for (kind, role) in kinds() {
            for (setting, varies) in
                [carries.power, carries.speed, carries.diameter].into_iter().enumerate()
            {
                let Some(spread) = usage.settings[kind][setting] else { continue };
                let seen = &mut self.seen.settings[kind][setting];
                Spread::note(seen, spread);
                if varies != Varies::Freely && seen.is_some_and(|seen| seen.at_least > seen.at_most)
                {
                    let what =
                        format!("a {} that varies within the role `{role}`", SETTINGS[setting].0);
                    lost.push((what, String::new()));
                }
            }
        }
        self.seen.sweep = self.seen.sweep.or(usage.sweep);
        self.seen.has_sweep_amid_melt |= usage.has_sweep_amid_melt;
        if let Some(at) = self.seen.sweep
            && self.loses_role_of_sweeps()
            && carries.diameter == Varies::NotStated
            && self.seen.sweeps_have_own_diameter()
        {
            let what =
                "preheat or heat sweeps with a diameter of their own, which would run as hatches";
            lost.push((what.to_owned(), format!(" at {at}")));
        }
        for (what, place) in lost {
            let loss = Loss { format: self.format.name, what, layer, place };
            if !self.allow {
                return Err(loss);
            }
            if self.allowed.iter().all(|known| known.what != loss.what) {
                self.allowed.push(loss);
            }
        }
        Ok(())
    }

    fn loses_role_of_sweeps(&self) -> bool {
        match self.format.carries.sweeps {
            Sweeps::AsHatches => self.seen.sweep.is_some(),
            Sweeps::AroundTheMelt => self.seen.has_sweep_amid_melt,
            Sweeps::Anywhere => false,
        }
    }

    /// One warning for each loss that was allowed, and one for all the harmless ones.
    pub fn warnings(&self, output: &str) -> Vec<Warning> {
        let carries = self.format.carries;
        let mut unstated = Vec::new();
        for (setting, varies) in
            [carries.power, carries.speed, carries.diameter].into_iter().enumerate()
        {
            let (name, unit) = SETTINGS[setting];
            let value = |(kind, role): (usize, &str)| {
                let spread = self.seen.settings[kind][setting]?;
                let rounded = (spread.first * 1e4).round() / 1e4;
                (spread.at_least <= spread.at_most).then(|| format!("{role} {rounded} {unit}"))
            };
            let values: Vec<String> = kinds().filter_map(value).collect();
            if varies == Varies::NotStated && !values.is_empty() {
                unstated.push(format!("{name} ({})", values.join(", ")));
            }
        }
        if self.seen.has_gaps && !carries.jump_times {
            unstated.push("exact jump times".to_owned());
            unstated.extend(scanner_settings(self.seen.timing.unwrap_or(Timing::INSTANT), carries));
        }
        if self.seen.has_focus && !carries.focus {
            unstated.push("the focus shift".to_owned());
        }
        let allowed = |loss: &Loss| Warning {
            layer: Some(loss.layer),
            ..Warning::new("loss-allowed", format!("{output}: {loss}; written without, as allowed"))
        };
        let mut warnings: Vec<Warning> = self.allowed.iter().map(allowed).collect();
        let mut harmless = Vec::new();
        if self.loses_role_of_sweeps() {
            harmless.push(
                "cannot mark the role of preheat or heat sweeps, so they read as hatches"
                    .to_owned(),
            );
        }
        if self.seen.has_sync_points && !carries.sync_points {
            harmless.push("has no place for the sync points".to_owned());
        }
        if !unstated.is_empty() {
            harmless.push(format!("leaves these to the machine: {}", unstated.join(", ")));
        }
        let has_scanner = self.seen.timing.is_some_and(|timing| timing.scanner != Scanner::IDEAL);
        let keeps_apart_by_pauses =
            carries.beams && carries.waits && !carries.jump_times && !carries.barriers;
        if has_scanner && self.seen.has_several_beams && keeps_apart_by_pauses {
            harmless.push(
                "keeps the beams apart by pauses alone, so a machine whose scanner takes other times than the job's must keep them apart itself"
                    .to_owned(),
            );
        }
        if !harmless.is_empty() {
            let (format, list) = (self.format.name, harmless.join(", and "));
            let message = format!("{output}: the format `{format}` {list}");
            warnings.push(Warning::new("loss", message));
        }
        warnings
    }
}
