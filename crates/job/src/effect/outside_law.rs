//! Says where a job uses its `[law]` for what was not measured.

use meltpath_scan_model::{Warning, significant};
use meltpath_thermal_check::{Setting, SettingRange};

use super::of_job::plans_by_heat;
use super::work::{Work, WorkInput};
use crate::choices::SupportKind;
use crate::keys::key;
use crate::settings::Settings;
use crate::tables::parameters::Parameters;
use crate::tables::recipe::Recipe;

/// Ranges are stored with four digits, and scan files round their times.
const TOLERANCE: f64 = 1.01;

/// The settings of those parameter sets of `recipe` that melt something, and that follow a law.
fn settings_under_law(recipe: &Recipe, has_walls: bool) -> Vec<Setting> {
    let mut used: Vec<(&Parameters, bool)> = Vec::new();
    if recipe.contours.count > 0 {
        used.extend(recipe.of_contours().map(|own| (own, recipe.contours.spots.is_some())));
    }
    let zones = recipe.zones.iter().filter(|zone| zone.fill.is_some() && zone.kind.is_used());
    used.extend(zones.map(|zone| (&zone.parameters, zone.parameters.setting.is_spot())));
    if has_walls || recipe.support.kind != SupportKind::None {
        used.push((&recipe.support_parameters, false));
    }
    used.retain(|(own, _)| own.law.is_some());
    used.into_iter().map(|(own, is_spot)| Setting::of_beam(own.beam, is_spot)).collect()
}

/// The warnings of [`law_warnings`] for the settings of `work`, if that needs heat.
pub(super) fn of_work(settings: &Settings, work: Work) -> Vec<Warning> {
    let recipes = &settings.layout.recipes;
    let used = match work.input {
        _ if !(work.simulates || work.writes_source || plans_by_heat(settings)) => None,
        WorkInput::Scan(facts) => {
            facts.settings.filter(|_| recipes.plain.core().parameters.law.is_some())
        }
        WorkInput::Parts { has_unlisted, has_walls } => {
            let listed = settings.layout.parts.iter().map(|part| &part.recipe);
            let of_parts = listed.chain(has_unlisted.then_some(&recipes.plain));
            let of_parts = of_parts.flat_map(|recipe| settings_under_law(recipe, has_walls));
            let passes = recipes.passes.iter().map(|pass| &pass.parameters);
            let of_passes = passes.filter(|own| own.law.is_some()).map(|own| own.setting);
            SettingRange::around(of_parts.chain(of_passes))
        }
    };
    used.map(|used| law_warnings(settings, used)).unwrap_or_default()
}

/// Warnings if the job's law is of another alloy, or if `used` reaches outside its range.
pub fn law_warnings(settings: &Settings, used: SettingRange) -> Vec<Warning> {
    let (values, mut warnings) = (&settings.values, Vec::new());
    let alloy = &settings.check.heat.alloy;
    if let Some(measured) = values.get(key::LAW_ALLOY).filter(|measured| measured != alloy) {
        let message = format!(
            "the heat source was fitted to `{measured}`, and the job melts `{alloy}`; start from a preset of that alloy, or `calibrate` on its tracks"
        );
        warnings.push(Warning::new("alloy", message));
    }
    let quantities = [
        ("power", "W", key::LAW_POWER_RANGE_W),
        ("speed", "mm/s", key::LAW_SPEED_RANGE_MM_S),
        ("diameter", "mm", key::LAW_DIAMETER_RANGE_MM),
    ];
    let mut outside = Vec::new();
    for ((name, unit, key), [least, most]) in quantities.into_iter().zip(used.0) {
        let Some([low, high]) = values.get(key) else { continue };
        let beyond =
            [(least * TOLERANCE < low).then_some(least), (most > high * TOLERANCE).then_some(most)];
        let beyond: Vec<String> =
            beyond.into_iter().flatten().map(|own| significant(own, 4).to_string()).collect();
        if !beyond.is_empty() {
            outside.push(format!(
                "the {name} reaches {} {unit} (`{}`: {low} to {high})",
                beyond.join(" and "),
                key.spec.name
            ));
        }
    }
    if !outside.is_empty() {
        let message = format!(
            "the heat source is extrapolated, as {}; measure tracks there, and `calibrate`",
            outside.join(", and ")
        );
        warnings.push(Warning::new("outside-tracks", message));
    }
    warnings
}
