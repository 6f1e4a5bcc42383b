//! The values that stand wherever the user sets none.

use meltpath_scan_model::significant;

use crate::built_in::{
    ALLOY_NAMES, ALLOYS, DEFAULTS, LASERS_OF_VERSION_2, LAWS, PRESET_NAMES, PRESETS,
    PRESETS_OF_VERSION_2, PRESETS_WITH_LAWS, VERSION_2,
};
use crate::choices::Model;
use crate::keys::{key, name};
use crate::origin::JobText;
use crate::parse;
use crate::typed::Name;
use crate::values::{Value, Values};

/// Each constant of `[material]` that `[material.curves]` has too, with that key.
pub(crate) const CURVES: [(Name, Name); 3] = [
    (name::MATERIAL_DENSITY_KG_M3, name::MATERIAL_CURVES_DENSITY_KG_M3),
    (name::MATERIAL_SPECIFIC_HEAT_J_KG_K, name::MATERIAL_CURVES_SPECIFIC_HEAT_J_KG_K),
    (name::MATERIAL_CONDUCTIVITY_W_M_K, name::MATERIAL_CURVES_CONDUCTIVITY_W_M_K),
];

/// Each setting that a preset of version 2 holds in proportion to another, after that other.
const FOLLOWERS: [[&str; 2]; 5] = [
    ["beam.power_w", "contour.power_w"],
    ["beam.power_w", "downskin.power_w"],
    ["beam.power_w", "upskin.power_w"],
    ["beam.speed_mm_s", "upskin.speed_mm_s"],
    ["contour.power_w", "downskin.contour.power_w"],
];

fn load(name: &str, text: &str) -> Values {
    parse::document(JobText::preset(name, text)).expect("the built-in job files are valid")
}

/// The defaults of the job's version, then the preset that `user` names with what that version
/// changes in it, then the alloy that `user` or that preset names.
pub(crate) fn beneath(user: &Values) -> Values {
    let mut values = load("defaults", DEFAULTS);
    let is_version_2 = user.find(key::VERSION) == Some(2);
    if is_version_2 {
        values.layer(&load("version 2", VERSION_2));
    }
    let chosen = |key, names: &[&str], values: &Values| {
        let chosen: String = user.find(key).unwrap_or_else(|| values.get(key));
        names.iter().position(|&known| known == chosen).expect("names are checked as they are read")
    };
    let preset = chosen(key::PRESET, &PRESET_NAMES, &values);
    values.layer(&load(PRESET_NAMES[preset], PRESETS[preset]));
    if is_version_2 {
        if PRESET_NAMES[preset].starts_with("laser-") {
            values.layer(&load("version 2", LASERS_OF_VERSION_2));
        }
        values.layer(&load(PRESET_NAMES[preset], PRESETS_OF_VERSION_2[preset]));
        if let Some(law) = PRESETS_WITH_LAWS.iter().position(|&name| name == PRESET_NAMES[preset]) {
            values.layer(&load(PRESET_NAMES[preset], LAWS[law]));
        }
    }
    let alloy = chosen(key::MATERIAL_NAME, &ALLOY_NAMES, &values);
    values.layer(&load(ALLOY_NAMES[alloy], ALLOYS[alloy]));
    if user.find(key::THERMAL_MODEL) == Some(Model::Volume) {
        values.layer(&load("volume", &format!("{} = 0.02", name::THERMAL_GRID_MM)));
    }
    // Fitted to the `volume` model. Hot metal spends its heat on melting, with or without solid beneath.
    let kelvin = |key| user.find(key).unwrap_or_else(|| values.get(key));
    let warmth = f64::min(kelvin(key::MATERIAL_PREHEAT_K) / kelvin(key::MATERIAL_LIQUIDUS_K), 1.0);
    let ratio = format!("{} = {:.2}", name::THERMAL_OVERHANG_THICKNESS_RATIO, 0.33 + 0.6 * warmth);
    values.layer(&load("defaults", &ratio));
    // A constant of the user's overrides the alloy's curve too, unless it only repeats the alloy's
    // own constant, as a calibration does.
    for (constant, curve) in CURVES {
        if let Some(entry) =
            user.entry(constant.path()).filter(|_| !user.is_same(constant.path(), &values))
        {
            values.insert(curve.path(), entry.clone());
        }
    }
    values
}

/// Scales the preset's contours and skins with the user's `[beam]`. What the user has set for them stays.
pub(crate) fn follow_the_beam(values: &mut Values) {
    let is_users = |values: &Values, path| values.entry(path).map(|entry| entry.1.is_users());
    let is_changed = FOLLOWERS.iter().any(|[leader, _]| is_users(values, leader) == Some(true));
    if values.get(key::VERSION) < 2 || !is_changed {
        return;
    }
    let chosen = values.get(key::PRESET);
    let index = PRESET_NAMES.iter().position(|&known| known == chosen).expect("it was checked");
    let mut preset = load(&chosen, PRESETS[index]);
    preset.layer(&load(&chosen, PRESETS_OF_VERSION_2[index]));
    for [leader, follower] in FOLLOWERS {
        let (Some((Value::Number(of_leader), _)), Some((Value::Number(own), origin)), Some(false)) =
            (preset.entry(leader), preset.entry(follower), is_users(values, follower))
        else {
            continue;
        };
        let scaled = |number: &f64| significant(own * number / of_leader, 4);
        let value = match values.entry(leader) {
            Some((Value::Number(number), _)) => Value::Number(scaled(number)),
            Some((Value::Numbers(list), _)) => Value::Numbers(list.iter().map(scaled).collect()),
            _ => continue,
        };
        values.insert(follower, (value, origin.clone()));
    }
}
