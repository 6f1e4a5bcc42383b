//! The process window: what one track or spot of any setting melts, and whether that is sound.

use meltpath_job::{CheckSettings, Parameters};
use meltpath_scan_model::significant;
use meltpath_thermal_check::{Motion, Pool, Risks, Setting, lone};

/// Where a setting lies in the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Regime {
    LackOfFusion,
    Good,
    Keyhole,
    Balling,
}

impl Regime {
    pub(crate) const ALL: [Self; 4] =
        [Self::LackOfFusion, Self::Good, Self::Keyhole, Self::Balling];

    pub(crate) fn name(self) -> &'static str {
        ["lack-of-fusion", "good", "keyhole", "balling"][self as usize]
    }
}

/// What a lone track or spot does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prediction {
    pub(crate) setting: Setting,
    pub(crate) pool: Pool,
    pub(crate) risks: Risks,
    pub(crate) regime: Regime,
    /// The most that it uses of any limit. Above 1, it is not good.
    pub(crate) strain: f64,
}

/// The window of one parameter set.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub(crate) settings: &'a CheckSettings,
    pub(crate) parameters: &'a Parameters,
    /// How far apart the tracks lie. A contour has 0.
    pub(crate) spacing_mm: f64,
    pub(crate) layer_mm: f64,
}

/// `setting` with another power, and another speed or dwell.
pub(crate) fn with(setting: Setting, power_w: f64, pace: f64) -> Setting {
    match setting.motion {
        Motion::Line { .. } => Setting::line(power_w, pace, setting.diameter_mm),
        Motion::Spot { .. } => Setting::spot(power_w, pace, setting.diameter_mm),
    }
}

/// The speed of a track, or the dwell of a spot, with the last word of its key.
pub(crate) fn pace(setting: Setting) -> (f64, &'static str) {
    match setting.motion {
        Motion::Line { speed_mm_s } => (speed_mm_s, "speed_mm_s"),
        Motion::Spot { dwell_us } => (dwell_us, "dwell_us"),
    }
}

impl Window<'_> {
    pub(crate) fn predict(&self, setting: Setting) -> Prediction {
        let (material, limits) = (&self.settings.heat.material, self.settings.risk_limits);
        let pool = lone::pool(material, setting, self.parameters.coupling_at(setting));
        let risks = self.settings.risks.at(setting, material.preheat_k);
        // Tang, Pistorius and Beuth (2017): tracks with elliptic sections leave no gap while this is at most 1.
        let gaps = (self.spacing_mm / pool.width_mm.max(1e-9))
            .hypot(self.layer_mm / pool.depth_mm.max(1e-9));
        let too_deep = pool.depth_mm / (limits.depth_layers.most * self.layer_mm);
        let strains = [
            (
                Regime::Keyhole,
                too_deep.max(risks.keyhole_number.unwrap_or(0.0) / limits.keyhole_number.most),
            ),
            (Regime::Balling, risks.balling.unwrap_or(0.0) / limits.balling.most),
            (Regime::LackOfFusion, gaps),
        ];
        let regime = strains.iter().find(|own| own.1 > 1.0).map_or(Regime::Good, |own| own.0);
        let strain = strains.iter().map(|own| own.1).fold(0.0, f64::max);
        Prediction { setting, pool, risks, regime, strain }
    }

    /// The setting with round numbers that is nearest to `setting` and well inside the window, though the
    /// scan heats its own ground, which is at `start_k` with `setting`. It has the same diameter.
    pub(crate) fn nearest_good(&self, setting: Setting, start_k: f64) -> Option<Setting> {
        /// Each step changes the power or the pace by this factor.
        const STEP: f64 = 1.2;
        const MOST_STEPS: i32 = 14;
        /// Other layers are hotter.
        const KEYHOLE_SHARE: f64 = 0.8;
        const MOST_STRAIN: f64 = 0.95;
        let steps = || -MOST_STEPS..=MOST_STEPS;
        let mut moves: Vec<(i32, i32)> =
            steps().flat_map(|a| steps().map(move |b| (a, b))).collect();
        moves.sort_by_key(|&(a, b)| a * a + b * b);
        let moved = |value: f64, by: i32| significant(value * STEP.powi(by), 2);
        let limits = self.settings.risk_limits;
        let preheat_k = self.settings.heat.material.preheat_k;
        let is_safe = |&own: &Setting| {
            // That heat lies between a steady state, which follows the power, and the energy of each millimetre.
            let share =
                own.power_w / setting.power_w * (setting.speed_mm_s() / own.speed_mm_s()).sqrt();
            let start_k = preheat_k + share * (start_k - preheat_k);
            let Risks { keyhole_number, balling } = self.settings.risks.at(own, start_k);
            keyhole_number.is_none_or(|number| number <= KEYHOLE_SHARE * limits.keyhole_number.most)
                && balling.is_none_or(|chance| chance <= MOST_STRAIN * limits.balling.most)
        };
        let near = moves
            .into_iter()
            .map(|(a, b)| with(setting, moved(setting.power_w, a), moved(pace(setting).0, b)));
        near.filter(is_safe).find(|&own| self.predict(own).strain <= MOST_STRAIN)
    }
}
