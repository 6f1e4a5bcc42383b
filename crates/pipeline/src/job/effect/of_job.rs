//! Which keys of the tables that all parts share have no effect.

use meltpath_path_planning::{CellOrder, Select, SpotOrder};

use super::{Reason, Work, WorkInput};
use crate::job::tune::CONTROLS;
use crate::job::{HeatOrder, Model, PartSettings, Settings, keys, volume};

const NOT_SIMULATED: Reason = "this command simulates no heat";
const NO_ARCAM: Reason = "only the Arcam-style list carries it";

pub(super) fn unused(settings: &Settings, key: &str, work: Work) -> Option<Reason> {
    match keys::split(key) {
        ("machine", name) => of_machine(settings, name, work),
        ("order", name) => of_order(settings, name, work),
        ("tune", _) => of_tuning(settings, key),
        ("limits", name) => of_limits(settings, name, work),
        ("thermal" | "material" | "material.curves", _) => of_heat(settings, key, work),
        ("slice", "place") => of_placing(settings, work),
        _ => None,
    }
}

/// Whether the plan itself depends on heat.
fn plans_by_heat(settings: &Settings) -> bool {
    settings.heat_order.is_some() || settings.tune.is_some() || settings.grain.is_order
}

/// Why one of the keys of `[beam]` that move no beam does nothing, in whichever table it stands.
pub(super) fn unused_beam_key(settings: &Settings, name: &str, work: Work) -> Option<Reason> {
    match name {
        "absorptivity" | "depth_mm" | "spread" => {
            (!work.simulates && !work.writes_source && !plans_by_heat(settings))
                .then_some(NOT_SIMULATED)
        }
        "focus_offset_ma" => (!work.writes_arcam).then_some(NO_ARCAM),
        _ => None,
    }
}

/// Whether something other than a part uses the job's own value of `key`, which parts may set too.
pub(super) fn uses_part_key(settings: &Settings, key: &str, work: Work) -> bool {
    match keys::split(key) {
        ("beam", name) => {
            let mut passes = settings.values.tables("pass").iter();
            let is_inherited = name != "dwell_us" && passes.any(|(own, _)| !own.has(name));
            let is_source = ["absorptivity", "depth_mm", "spread"].contains(&name);
            settings.grain.is_order
                || (is_inherited && unused_beam_key(settings, name, work).is_none())
                || (is_source && work.writes_source)
        }
        ("fill", "spacing_mm") => matches!(settings.cell_order, CellOrder::Spread { .. }),
        _ => false,
    }
}

/// The settings of the parts that are planned. A scan file has none.
fn parts(settings: &Settings, work: Work) -> Vec<&PartSettings> {
    let WorkInput::Parts { has_unlisted, .. } = work.input else { return Vec::new() };
    let listed = settings.parts.iter().map(|part| &part.settings);
    listed.chain(has_unlisted.then_some(&settings.plain_part)).collect()
}

/// Whether some part is filled with lines, or else with spots.
fn has_fill(settings: &Settings, work: Work, of_lines: bool) -> bool {
    parts(settings, work)
        .iter()
        .filter_map(|part| part.fill)
        .any(|fill| fill.has_lines() == of_lines)
}

fn of_placing(settings: &Settings, work: Work) -> Option<Reason> {
    let is_listed = matches!(work.input, WorkInput::Parts { has_unlisted: false, .. });
    (is_listed && settings.parts.iter().all(|part| part.center_mm.is_some()))
        .then_some("every part has its own `at_mm`")
}

fn of_machine(settings: &Settings, name: &str, work: Work) -> Option<Reason> {
    let is_planned = matches!(work.input, WorkInput::Parts { .. });
    let replays = settings.thermal.volume.as_ref().is_some_and(|own| own.history_layers > 0);
    match name {
        "separation_mm" | "plume_mm" if is_planned && settings.sources.len() == 1 => {
            Some("there is only one beam")
        }
        "skywriting_us" if is_planned && !has_fill(settings, work, true) => {
            Some("no part has hatch lines")
        }
        "voltage_kv" if !work.writes_arcam => Some(NO_ARCAM),
        "recoat_s" if !(work.shows_recoating || (work.simulates && replays)) => {
            Some("only a report's build time and the `volume` model's history count it")
        }
        _ => None,
    }
}

fn of_order(settings: &Settings, name: &str, work: Work) -> Option<Reason> {
    let grain = &settings.grain;
    match name {
        "target_mm" | "melt_depth_mm" if grain.target.is_none() => {
            return Some("there is no `order.target`");
        }
        "target" | "target_mm" | "melt_depth_mm" => {
            return (!grain.is_order && !work.simulates)
                .then_some("`order.kind` is not `grain`, and no grain is scored");
        }
        _ if matches!(work.input, WorkInput::Scan(_)) => return None,
        _ => {}
    }
    let is_nsga2 = matches!(settings.heat_order, Some(HeatOrder::Nsga2(..)));
    let is_searched = settings.heat_order == Some(HeatOrder::Thermal) || grain.is_order;
    let spots =
        Some(settings.spot_order).filter(|_| !is_searched && has_fill(settings, work, false));
    let mtsp = if let Some(SpotOrder::Mtsp(mtsp)) = spots { Some(mtsp) } else { None };
    match name {
        "effort" => {
            (!matches!(settings.cell_order, CellOrder::Tsp { .. } | CellOrder::Spread { .. }))
                .then_some("this `order.kind` has no search that it scales")
        }
        "population" | "generations" | "crossover" => (!is_nsga2
            && !matches!(settings.cell_order, CellOrder::Ga(_)))
        .then_some("`order.kind` is neither `ga` nor `nsga2`"),
        "pick" => (!is_nsga2).then_some("`order.kind` is not `nsga2`"),
        "skip_mm" | "islands" => (!matches!(spots, Some(SpotOrder::Interlaced { .. })))
            .then_some("no spots are in the order `interlaced`"),
        "spots_between" | "return_mm" | "effect_mm" | "start" | "select" if mtsp.is_none() => {
            Some("no spots are in the order `mtsp`")
        }
        "effect_mm" => mtsp
            .is_some_and(|mtsp| matches!(mtsp.select, Select::First | Select::Random))
            .then_some("this `order.select` counts no melted spots"),
        "max_dwells" | "surrogate" => (!grain.is_order).then_some("`order.kind` is not `grain`"),
        _ => None,
    }
}

fn of_tuning(settings: &Settings, key: &str) -> Option<Reason> {
    let Some(tuning) = &settings.tune else {
        return (key != "tune.kind").then_some("`tune.kind` is `none`");
    };
    let controls = settings.values.words("tune.controls");
    let is_fixed =
        CONTROLS.iter().any(|own| own.1 == key && !controls.iter().any(|word| word == own.0));
    match key {
        _ if is_fixed => Some("`tune.controls` does not list what it bounds"),
        "tune.pool_weight" if tuning.targets_k.iter().any(Option::is_some) => {
            Some("it only counts while both targets are `auto`")
        }
        _ => None,
    }
}

fn of_limits(settings: &Settings, name: &str, work: Work) -> Option<Reason> {
    match name {
        _ if !work.simulates => Some("this command checks nothing; `check` and `--check` do"),
        "unmelted_fraction" | "unmelted_patch_mm2" if settings.thermal.model == Model::Plate => {
            Some("the `plate` model does not judge melting")
        }
        _ => None,
    }
}

fn of_heat(settings: &Settings, key: &str, work: Work) -> Option<Reason> {
    let model = Some(settings.thermal.model).filter(|_| work.simulates);
    let has_sheet = model == Some(Model::Plate) || settings.heat_order.is_some();
    let is_of_volume =
        key == "material.solidus_k" || volume::KEYS.iter().any(|own| own.path == key);
    // A constant that the user sets also stands in the place of its curve.
    let is_copy = key
        .strip_prefix("material.curves.")
        .is_some_and(|name| settings.values.is_same_setting(key, &format!("material.{name}")));
    match key {
        _ if is_copy => None,
        _ if model.is_none() && !plans_by_heat(settings) => Some(NOT_SIMULATED),
        _ if is_of_volume => {
            (model != Some(Model::Volume)).then_some("only the `volume` model uses it")
        }
        "thermal.thickness_mm" | "thermal.overhang_thickness_ratio" | "thermal.overheat_k" => {
            (!has_sheet).then_some("only the `plate` model and the orders by heat use it")
        }
        "material.emissivity" => (!has_sheet && model != Some(Model::Volume))
            .then_some("the `half-space` model does not radiate"),
        _ => None,
    }
}
