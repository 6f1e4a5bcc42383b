//! Judges each part's tracks for keyholes and balling.

use std::collections::BTreeMap;

use meltpath_job::Limit;
use meltpath_scan_model::{Exposure, Role};
use meltpath_thermal_check::{HalfSpace, Setting, Watcher};
use rayon::prelude::*;

use super::judge::Judge;
use crate::window::{Window, pace};

/// The heat that has spread wider than this is what a track starts on. Narrower heat is that of its own pool and
/// of the track beside it, which a keyhole number for cold metal already takes as given.
const SPREAD_MM: f64 = 0.5;

/// Heat that wide changes little in this time.
const LOOK_EVERY_US: f64 = 5000.0;

/// The worst track of one role of one part.
#[derive(Clone, Copy)]
struct Worst<'a> {
    value: f64,
    exposure: &'a Exposure,
    start_k: f64,
}

type ByPartAndRole<'a> = BTreeMap<(u32, usize), Worst<'a>>;

/// The table that holds the settings of `role`.
pub(super) fn table_of(role: Role) -> &'static str {
    match role {
        Role::Hatch | Role::Spot => "beam",
        Role::Heat | Role::Preheat => "pass",
        other => other.name(),
    }
}

impl<'a> Judge<'a> {
    /// `model` tells how hot the metal is that each track starts on.
    pub(super) fn risks(&mut self, model: &HalfSpace<'_>) {
        let (settings, scan) = (self.layer.settings, self.layer.scan);
        let preheat_k = settings.heat.material.preheat_k;
        let (mut tracks, mut looks) = (Vec::new(), Vec::new());
        for beam in &scan.beams {
            let (mut last, mut look_us) = (None, 0.0);
            for exposure in beam.iter().filter(|own| own.role.melts_a_part() && own.power_w > 0.0) {
                let Some(setting) = Setting::of(exposure) else { continue };
                // Speeds that are worked out from times differ in their last digits.
                let kind =
                    Some((exposure.part, exposure.role, setting.values().map(|own| own as f32)));
                tracks.extend(
                    (std::mem::replace(&mut last, kind) != kind).then_some((exposure, preheat_k)),
                );
                if settings.risks.laser.is_some() && exposure.t_us + exposure.duration_us >= look_us
                {
                    looks.push(exposure);
                    look_us = exposure.t_us + exposure.duration_us + LOOK_EVERY_US;
                }
            }
        }
        let look = |watcher: &mut Watcher<'_>, exposure: &'a Exposure| {
            let t_us = exposure.t_us + exposure.duration_us / 2.0;
            (exposure, preheat_k + watcher.lingering_k(exposure.position(t_us), t_us, SPREAD_MM))
        };
        tracks.par_extend(
            looks.into_par_iter().with_min_len(64).map_init(|| Watcher::new(model), look),
        );

        let mut worst: [ByPartAndRole<'a>; 2] = Default::default();
        for (exposure, start_k) in tracks {
            let Some(setting) = Setting::of(exposure) else { continue };
            // The model has each place's start as a gain on the beam.
            let liquidus_k = settings.heat.material.liquidus_k;
            let start_k = liquidus_k - (liquidus_k - start_k) / self.layer.gain(exposure);
            let risks = settings.risks.at(setting, start_k);
            for (value, worst) in [risks.keyhole_number, risks.balling].into_iter().zip(&mut worst)
            {
                let Some(value) = value else { continue };
                let found = Worst { value, exposure, start_k };
                let own = worst.entry((exposure.part, exposure.role as usize)).or_insert(found);
                // Of equal risks, the hottest place tells most about the cure.
                *own = if (value, start_k) > (own.value, own.start_k) { found } else { *own };
            }
        }
        let limits = settings.risk_limits;
        self.risk("keyhole", "keyhole_number", limits.keyhole_number, &worst[0]);
        self.risk("balling", "balling", limits.balling, &worst[1]);
    }

    fn risk(
        &mut self,
        code: &'static str,
        figure: &'static str,
        limit: Limit,
        worst: &ByPartAndRole<'a>,
    ) {
        let all: Vec<&Worst<'a>> = worst.values().collect();
        let Some(most) = all.iter().map(|own| own.value).reduce(f64::max) else { return };
        self.out.check.figures.push((figure, most));
        self.looks_for(code, limit);
        for of_part in all.chunk_by(|a, b| a.exposure.part == b.exposure.part) {
            let part = self.layer.name_of(of_part[0].exposure.part);
            self.part_figure(part, figure, of_part.iter().map(|own| own.value).fold(0.0, f64::max));
            // The other roles may follow the fill's beam, so that is the first to cure.
            let rank =
                |own: &Worst<'_>| (table_of(own.exposure.role) == "beam", own.value.to_bits());
            let beyond =
                of_part.iter().filter(|own| own.value > limit.most).max_by_key(|own| rank(own));
            let Some(&&Worst { value, exposure, start_k }) = beyond else { continue };
            let role = exposure.role.name();
            let problem = match code {
                "keyhole" => format!(
                    "the {role} has a keyhole number of {value:.1} on metal at {start_k:.0} K"
                ),
                _ => format!("the {role} breaks into beads with a probability of {value:.2}"),
            };
            let problem = format!("{problem}, and `limits.{figure}` is {}", limit.most);
            let mut cure = self.better_setting(exposure, start_k);
            if code == "keyhole" && self.layer.starts_hot(exposure) {
                cure = format!(
                    "the build is hot there, so let it cool with `control.max_start_k`, or set `control.power=true` for a small excess. Else: {cure}"
                );
            }
            let at = exposure.segment().middle();
            self.exceed(limit, code, (Some(part), at), value / limit.most, &problem, &cure);
        }
    }

    fn better_setting(&self, exposure: &Exposure, start_k: f64) -> String {
        let layer = self.layer;
        let recipes = layer.settings.recipes.of_scan(&layer.scan.parts, layer.geometry);
        let (core, parameters) = (recipes.recipe(exposure).core(), recipes.parameters(exposure));
        let spacing_mm = if exposure.role == Role::Contour { 0.0 } else { core.spacing_mm.y };
        let window =
            Window { settings: layer.settings, parameters, spacing_mm, layer_mm: layer.layer_mm };
        let table = table_of(exposure.role);
        let Some(setting) = Setting::of(exposure) else { return String::new() };
        let is_sound_when_cold = window.predict(setting).strain <= 1.0;
        let better = window.nearest_good(setting, start_k);
        let keys = better.map(|own| {
            let (pace, key) = pace(own);
            format!("set `{table}.power_w={}` and `{table}.{key}={pace}`", own.power_w)
        });
        let relief = relief(exposure.is_spot());
        match (keys, is_sound_when_cold) {
            (Some(keys), false) => keys,
            (Some(keys), true) => format!("heat piles up there, so {keys}, or {relief}"),
            (None, true) => {
                format!("heat piles up there, so {relief}")
            }
            (None, false) => format!(
                "no power and speed are sound with this `{table}.diameter_mm`, `fill.spacing_mm` and `slice.layer_mm`, so look for others with `meltpath map`"
            ),
        }
    }
}

/// What helps where heat piles up among spots, or else among lines.
pub(super) fn relief(of_spots: bool) -> &'static str {
    match of_spots {
        true => "spread the spots with `order.min_jump_mm` or another `order.kind`",
        false => "give it time with `machine.skywriting_us`",
    }
}
