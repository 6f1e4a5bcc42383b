//! What conduction cannot tell of a track: whether its keyhole is unstable, and whether it breaks into beads.

use std::f64::consts::{E, PI};

use meltpath_scan_model::Material;

use crate::law::Law;
use crate::setting::{Setting, SettingRange};

/// The risks of one track. Each is `None` where it cannot be judged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risks {
    /// After Gan and others (2021). A keyhole opens from 6 on, is stable up to 16, and chaotic from 30 on.
    ///
    /// Only lasers have one. A spot has that of the track which lights each place for as long, which
    /// no measurement has tested.
    pub keyhole_number: Option<f64>,
    /// The probability that the track breaks into beads.
    ///
    /// A spot has none. Nor has an electron beam's track, unless the user's own tracks were fitted.
    pub balling: Option<f64>,
}

/// How much of a laser's power its keyhole takes.
#[derive(Clone, Copy, Debug)]
pub enum Absorption {
    /// By Gan's law, from this least absorptivity of the flat metal.
    FromFlat(f64),
    /// As much as the heat source does. This is for aluminium, of which Gan's law says too much.
    OfSource(Law),
}

/// All that decides the [`Risks`] of a job's tracks, beside their settings.
#[derive(Clone, Copy, Debug)]
pub struct RiskModel {
    /// The metal. Its preheat is not used.
    pub material: Material,
    /// `None` for an electron beam.
    pub laser: Option<Absorption>,
    /// The boundary that was fitted to the user's tracks.
    pub balling: Option<Balling>,
    /// How deep the powder lies.
    pub powder_mm: f64,
}

impl RiskModel {
    /// The risks of a track with `setting` on metal at `start_k`, in closed form.
    ///
    /// Only the keyhole number depends on `start_k`. It is huge, but finite, on metal that is already molten.
    pub fn at(&self, setting: Setting, start_k: f64) -> Risks {
        let by_rule = |values| balling_rule(&self.material, values);
        let log_odds = match (&self.balling, self.laser) {
            _ if setting.is_spot() => None,
            // Outside the tracks, the rule leads on from the nearest of their settings.
            (Some(fitted), _) => {
                let nearest = fitted.range.nearest(setting.values(), 1.0);
                let beyond = by_rule(setting.values()) - by_rule(nearest);
                Some(fitted.log_odds(nearest, self.powder_mm) + beyond)
            }
            (None, laser) => laser.map(|_| by_rule(setting.values())),
        };
        Risks {
            keyhole_number: self.laser.map(|laser| self.keyhole_number(laser, setting, start_k)),
            balling: log_odds.map(probability),
        }
    }

    fn keyhole_number(&self, absorption: Absorption, setting: Setting, start_k: f64) -> f64 {
        let material = &self.material;
        let melting_j_mm3 = (material.liquidus_k - start_k).max(1.0) * material.capacity_j_mm3_k();
        let (speed_mm_s, radius_mm) = (setting.speed_mm_s(), setting.diameter_mm / 2.0);
        let melting_mm3_s = setting.power_w / (PI * melting_j_mm3);
        let absorptivity = match absorption {
            Absorption::FromFlat(flat) => {
                let enthalpy = flat * melting_mm3_s / (speed_mm_s * radius_mm * radius_mm);
                0.7 * (1.0 - libm::exp(-0.6 * enthalpy))
            }
            Absorption::OfSource(law) => law.at(setting).absorptivity,
        };
        absorptivity * melting_mm3_s
            / (material.diffusivity_mm2_s() * speed_mm_s * radius_mm.powi(3)).sqrt()
    }
}

pub(crate) fn probability(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}

/// The log-odds of balling where nothing was measured, from how long and narrow Rosenthal's pool is.
///
/// It holds for any alloy as far as conduction sets that shape, but was only held against 316L. So
/// aluminium, whose pools are short, is hardly ever flagged. It leaves out the powder and the preheat.
fn balling_rule(material: &Material, [power_w, speed_mm_s, _]: [f64; 3]) -> f64 {
    /// What the pool is worked out with.
    const ABSORPTIVITY: f64 = 0.35;
    const START_K: f64 = 297.0;
    /// Half of the tracks ball at this length over width. The usual π, and the 3.5 that fits
    /// Hofmann's bare plates best, would flag the setting with which NIST builds dense IN718.
    const CRITICAL_ASPECT: f64 = 4.0;
    /// As on Hofmann's bare plates.
    const STEEPNESS: f64 = 10.0;

    let (absorbed_w, rise_k) = (ABSORPTIVITY * power_w, (material.liquidus_k - START_K).max(1.0));
    let conductivity_w_mm_k = material.conductivity_w_m_k * 1e-3;
    let length_mm = absorbed_w / (2.0 * PI * conductivity_w_mm_k * rise_k);
    let width_mm =
        (8.0 * absorbed_w / (PI * E * material.capacity_j_mm3_k() * rise_k * speed_mm_s)).sqrt();
    // No power makes no pool, and the quotient is then no number.
    STEEPNESS * libm::log((length_mm / width_mm).max(1e-9) / CRITICAL_ASPECT)
}

/// A boundary of balling that was fitted to tracks: a logistic regression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Balling {
    /// The log-odds are the sum of these, each times one of [`Balling::terms`].
    pub coefficients: [f64; Self::TERMS],
    /// The settings of the tracks.
    pub range: SettingRange,
    /// The least and the most powder that they had.
    pub powder_mm: [f64; 2],
}

impl Balling {
    /// How many terms there are.
    pub const TERMS: usize = 15;
    /// How many of the first are constant or linear.
    pub const LINEAR_TERMS: usize = 5;

    /// 1; then ln(P / 200 W), ln(v / 1000 mm/s), ln(d / 0.1 mm) and the powder over 0.03 mm; then each
    /// of those four times itself and times each later one. Stored fits rely on this order.
    pub fn terms(values: [f64; 3], powder_mm: f64) -> [f64; Self::TERMS] {
        let [power, speed, diameter] =
            [values[0] / 200.0, values[1] / 1000.0, values[2] / 0.1].map(libm::log);
        let linear = [power, speed, diameter, powder_mm / 0.03];
        let products = (0..4).flat_map(|a| (a..4).map(move |b| linear[a] * linear[b]));
        let mut terms = [1.0; Self::TERMS];
        terms[1..]
            .iter_mut()
            .zip(linear.into_iter().chain(products))
            .for_each(|(term, value)| *term = value);
        terms
    }

    fn log_odds(&self, values: [f64; 3], powder_mm: f64) -> f64 {
        let terms = Self::terms(values, powder_mm.max(self.powder_mm[0]).min(self.powder_mm[1]));
        terms.iter().zip(self.coefficients).map(|(term, coefficient)| term * coefficient).sum()
    }
}
