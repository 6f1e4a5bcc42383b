//! What decides a track's keyhole number and its chance of balling, and the limits on both.

use meltpath_scan_model::Material;
use meltpath_thermal_check::{Absorption, Law, RiskModel, SettingRange};

use super::law;
use super::parameters::Parameters;
use crate::keys::key;
use crate::typed::Key;
use crate::values::Values;

/// A limit that jobs of version 1 did not have.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The most that is allowed.
    pub most: f64,
    /// Whether more is a failure. In a job of version 1 that does not set the limit, it is a warning.
    pub fails: bool,
}

/// The limits on too much heat, and on the [`Risks`](meltpath_thermal_check::Risks) of a track.
#[derive(Clone, Copy, Debug)]
pub struct RiskLimits {
    /// On its keyhole number.
    pub keyhole_number: Limit,
    /// On its probability of balling.
    pub balling: Limit,
    /// On the depth of the melt, in layers.
    pub depth_layers: Limit,
    /// On its reach beyond the outline, if the job gives one.
    pub overmelt_mm: Option<f64>,
    /// Whether too much reach is a failure.
    pub overmelt_fails: bool,
    /// Whether each part must keep the limits by itself, and a verdict on nothing fails.
    pub judges_parts: bool,
}

impl RiskLimits {
    pub(crate) fn new(values: &Values) -> Self {
        let limit = |key: Key<Option<f64>>, usual: f64| Limit {
            most: values.get(key).unwrap_or(usual),
            fails: values.get(key).is_some() || values.get(key::VERSION) > 1,
        };
        Self {
            keyhole_number: limit(key::LIMITS_KEYHOLE_NUMBER, 20.0),
            balling: limit(key::LIMITS_BALLING, 0.5),
            depth_layers: limit(key::LIMITS_DEPTH_LAYERS, 15.0),
            overmelt_mm: values.get(key::LIMITS_OVERMELT_MM),
            overmelt_fails: limit(key::LIMITS_OVERMELT_MM, 0.0).fails,
            judges_parts: values.get(key::VERSION) > 1,
        }
    }
}

/// The preset tells a laser from an electron beam. `core` is the beam of the plain recipe.
pub(crate) fn model(values: &Values, material: Material, core: &Parameters) -> RiskModel {
    // The least absorptivities are those of Ye and others (2019). IN718 has IN625's, and 304 has 316L's.
    let absorption = match &*values.get(key::MATERIAL_NAME) {
        "ti64" => Absorption::FromFlat(0.26),
        "alsi10mg" => Absorption::OfSource(core.law.unwrap_or(Law {
            anchor: core.setting.values(),
            anchored: core.coupling,
            exponents: [[0.0; 3]; 3],
            range: SettingRange(core.setting.values().map(|value| [value; 2])),
        })),
        _ => Absorption::FromFlat(0.28),
    };
    RiskModel {
        material,
        laser: values.get(key::PRESET).starts_with("laser-").then_some(absorption),
        balling: law::balling(values),
        powder_mm: values.get(key::SLICE_LAYER_MM),
    }
}
