//! The presets and the alloys, which are job files built into the program.

use super::values::{Source, Values};
use super::{parse, volume};

macro_rules! built_in {
    ($names:ident, $texts:ident, $folder:literal, [$($name:literal),+]) => {
        pub(super) const $names: [&str; [$($name),+].len()] = [$($name),+];
        const $texts: [&str; $names.len()] = [$(include_str!(concat!("../../", $folder, $name, ".toml"))),+];
    };
}

built_in!(
    PRESET_NAMES,
    PRESETS,
    "presets/",
    ["laser-in718", "laser-316l", "laser-ti64", "ebeam-in718", "ebeam-ti64", "ebeam-304"]
);
built_in!(
    ALLOY_NAMES,
    ALLOYS,
    "presets/alloys/",
    ["in718", "in625", "ti64", "316l", "304", "alsi10mg"]
);

fn load(name: &str, text: &str) -> Values {
    parse::document(Source::preset(name, text)).expect("the built-in job files are valid")
}

/// The defaults, the preset and the alloy that `user` names, or that the one before does.
pub(super) fn beneath(user: &Values) -> Values {
    let mut values = load("defaults", include_str!("../../presets/defaults.toml"));
    for (key, names, texts) in
        [("preset", PRESET_NAMES, PRESETS), ("material.name", ALLOY_NAMES, ALLOYS)]
    {
        let name = if user.has(key) { user.text(key) } else { values.text(key) };
        let index = names
            .iter()
            .position(|&known| known == name)
            .expect("names are checked as they are read");
        values.layer(&load(names[index], texts[index]));
    }
    if user.text("thermal.model") == "volume" {
        values.layer(&load("volume", "thermal.grid_mm = 0.02"));
    }
    // Fitted to the `volume` model. Hot metal spends its heat on melting, with or without solid beneath.
    let kelvin = |key: &str| user.optional(key).unwrap_or_else(|| values.number(key));
    let warmth = (kelvin("material.preheat_k") / kelvin("material.liquidus_k")).min(1.0);
    let ratio = format!("thermal.overhang_thickness_ratio = {:.2}", 0.33 + 0.6 * warmth);
    values.layer(&load("defaults", &ratio));
    // A constant of the user's overrides the alloy's curve too, unless it only repeats the alloy's
    // own constant, as a calibration does.
    for name in volume::CURVES {
        let key = format!("material.{name}");
        if let Some(constant) =
            user.0.get(&key).filter(|_| user.numbers(&key) != values.numbers(&key))
        {
            values.0.insert(format!("material.curves.{name}"), constant.clone());
        }
    }
    values
}
