//! Which keys of the tables that all parts share have no effect.

use meltpath_path_planning::tune::Limits;
use meltpath_path_planning::{CellOrder, Select, SpotOrder};

use super::work::{Given, Reason, Work, WorkInput};
use crate::choices::{Control, Model, SupportKind};
use crate::keys::key;
use crate::keys::name::*;
use crate::presets::CURVES;
use crate::schema::Table;
use crate::settings::Settings;
use crate::tables::order::{CellOrderer, Order, SpotOrderer};
use crate::tables::parameters::beam_key_in;
use crate::tables::tuning::bounds_key;
use crate::typed::Name;

const NOT_SIMULATED: Reason = "this command simulates no heat";
const NOT_PREPARED: Reason = "only `prepare` reads it";
const ALL_TOGETHER: Reason = "the order `grain` times all the parts together, with the first beam";
const NO_ARCAM: Reason = "only the Arcam-style list carries it";

/// The keys of `[beam]` that say how it heats the metal.
pub(super) const OF_COUPLING: [Name; 3] = [BEAM_ABSORPTIVITY, BEAM_DEPTH_MM, BEAM_SPREAD];

/// With `[material.curves]`, the keys that only the `volume` model reads.
const OF_VOLUME: [Name; 12] = [
    MATERIAL_SOLIDUS_K,
    MATERIAL_LATENT_HEAT_J_KG,
    MATERIAL_BOILING_K,
    MATERIAL_EVAPORATION_J_KG,
    MATERIAL_MOLAR_MASS_KG_MOL,
    MATERIAL_POWDER_DENSITY_RATIO,
    MATERIAL_POWDER_CONDUCTIVITY_W_M_K,
    THERMAL_WINDOW_MM,
    THERMAL_HISTORY_LAYERS,
    THERMAL_LINEAR,
    THERMAL_POWDER,
    THERMAL_CONVECTION_W_M2_K,
];

pub(super) fn unused(settings: &Settings, key: Given<'_>, work: Work) -> Option<Reason> {
    const NO_BUILD_HEAT: &str = "the heat of the whole build is not followed; see `meltpath heat`";
    let is_planned = matches!(work.input, WorkInput::Parts { .. });
    let distorts = work.distorts || settings.layout.parts.iter().any(|part| part.is_compensated);
    let strength =
        [MATERIAL_MODULUS_GPA, MATERIAL_POISSON, MATERIAL_YIELD_MPA, MATERIAL_HARDENING_GPA];
    match key.table {
        _ if key.table == Table::Distortion || strength.contains(&key.name) => {
            (!distorts).then_some("the distortion is not simulated; see `meltpath distort`")
        }
        _ if distorts && key.name == MATERIAL_NAME => None,
        _ if distorts
            && key.name == MACHINE_PLATE_THICKNESS_MM
            && settings.distortion.bolted_mm.is_some() =>
        {
            None
        }
        Table::Material | Table::Curves if work.heats_build => None,
        _ if work.heats_build
            && [MACHINE_RECOAT_S, THERMAL_POWDER, THERMAL_CONVECTION_W_M2_K]
                .contains(&key.name) =>
        {
            None
        }
        _ if key.name == TUNE_LEVELS && settings.build_heat.power_levels.is_some() => None,
        Table::Heat => (!work.heats_build).then_some(NO_BUILD_HEAT),
        _ if [MACHINE_PLATE_THICKNESS_MM, LIMITS_START_K, THERMAL_START].contains(&key.name) => {
            (!work.heats_build).then_some(NO_BUILD_HEAT)
        }
        Table::Control if !is_planned => Some("a scan file keeps its own waits"),
        Table::Control => (!work.heats_build).then_some(NO_BUILD_HEAT),
        _ if key.name == MACHINE_MIN_LAYER_S => {
            (!is_planned).then_some("a scan file keeps its own waits")
        }
        _ if key.name == MACHINE_RECOAT_S && settings.build_heat.min_layer_s > 0.0 => None,
        Table::Machine => of_machine(settings, key.name, work),
        Table::Scanner => of_scanner(settings, key.name, work),
        _ if key.name == OBF_SYNC_POINT => {
            (!work.writes_sync_points).then_some("only Open Beam Path has sync points")
        }
        Table::Obf | Table::StartHeat | Table::LayerFeed => {
            (!work.writes_package).then_some("no Freemelt package is written")
        }
        Table::Orient => (!work.prepares).then_some(NOT_PREPARED),
        Table::Order => of_order(settings, key.name, work),
        Table::Tune => of_tuning(settings, key.name),
        Table::Limits => of_limits(settings, key.name, work),
        Table::Law => unused_beam_key(settings, BEAM_ABSORPTIVITY, work),
        Table::Thermal | Table::Material | Table::Curves => of_heat(settings, key, work),
        _ if key.name == SLICE_PLACE => of_placing(settings, work),
        _ => None,
    }
}

fn controls_grain(settings: &Settings) -> bool {
    settings.planning.order.spots == SpotOrderer::Grain
}

/// Whether the plan itself depends on heat.
pub(crate) fn plans_by_heat(settings: &Settings) -> bool {
    settings.planning.simulates_sheet()
        || settings.planning.tuning.is_some()
        || controls_grain(settings)
}

/// Why one of the keys of `[beam]` that move no beam does nothing, in whichever table it stands.
pub(super) fn unused_beam_key(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    let needs_heat =
        work.simulates || work.heats_build || work.writes_source || plans_by_heat(settings);
    match name {
        BEAM_FOCUS_MM => {
            (!work.writes_focus).then_some("only OVF, CLI+, ILT and 3MF Toolpath carry it")
        }
        BEAM_FOCUS_OFFSET_MA => (!work.writes_arcam).then_some(NO_ARCAM),
        _ => (OF_COUPLING.contains(&name) && !needs_heat).then_some(NOT_SIMULATED),
    }
}

/// Whether something other than a part uses the job's own value of `given`, which parts may set too.
pub(super) fn uses_part_key(settings: &Settings, given: Given<'_>, work: Work) -> bool {
    match (given.table, given.name) {
        (Table::Beam, name) => {
            let (passes, path) = (settings.values.get(key::PASS), beam_key_in(Table::Pass, name));
            let is_inherited =
                name != BEAM_DWELL_US && passes.iter().any(|(pass, _)| pass.entry(&path).is_none());
            controls_grain(settings)
                || (is_inherited && unused_beam_key(settings, name, work).is_none())
                || (OF_COUPLING.contains(&name) && work.writes_source)
        }
        (_, FILL_SPACING_MM) => {
            matches!(settings.planning.order.cells, CellOrderer::Rule(CellOrder::Spread { .. }))
        }
        _ => false,
    }
}

/// Whether some part that is planned is filled with lines, or else with spots.
fn has_fill(settings: &Settings, work: Work, of_lines: bool) -> bool {
    let WorkInput::Parts { has_unlisted, .. } = work.input else { return false };
    let listed = settings.layout.parts.iter().map(|part| &part.recipe);
    let recipes = listed.chain(has_unlisted.then_some(&settings.layout.recipes.plain));
    recipes.filter_map(|recipe| recipe.fill).any(|fill| fill.has_lines() == of_lines)
}

fn of_placing(settings: &Settings, work: Work) -> Option<Reason> {
    let is_listed = matches!(work.input, WorkInput::Parts { has_unlisted: false, .. });
    (is_listed && settings.layout.parts.iter().all(|part| part.center_mm.is_some()))
        .then_some("every part has its own `at_mm`")
}

fn of_machine(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    let is_planned = matches!(work.input, WorkInput::Parts { .. });
    let replays = settings.check.volume.as_ref().is_some_and(|volume| volume.history_layers > 0);
    match name {
        MACHINE_SEPARATION_MM | MACHINE_PLUME_MM | MACHINE_SHARE | MACHINE_SEAM_OVERLAP_MM
            if is_planned && settings.planning.machine.sources.len() == 1 =>
        {
            Some("there is only one beam")
        }
        MACHINE_SHARE | MACHINE_SEAM_OVERLAP_MM if is_planned && controls_grain(settings) => {
            Some(ALL_TOGETHER)
        }
        MACHINE_SHARE | MACHINE_SEAM_OVERLAP_MM
            if matches!(work.input, WorkInput::Parts { has_unlisted: false, .. })
                && settings.layout.parts.iter().all(|part| part.recipe.turn.source.is_some()) =>
        {
            Some("every part has its own `source`")
        }
        MACHINE_SKYWRITING_US if is_planned && !has_fill(settings, work, true) => {
            Some("no part has hatch lines")
        }
        MACHINE_RECOATER_DEG if !work.prepares && !work.draws_recoater => {
            Some("only `prepare` and a picture's `--show recoater` read it")
        }
        MACHINE_HEIGHT_MM if !work.prepares => match work.input {
            WorkInput::Parts { .. } => work.is_plugin,
            WorkInput::Scan(scan) => !scan.has_outlines,
        }
        .then_some("only the height of parts that are placed is held against it"),
        MACHINE_MIN_WAIT_US | MACHINE_DUMP_MM => of_waiting(settings, name, work),
        MACHINE_VOLTAGE_KV if !work.writes_arcam => Some(NO_ARCAM),
        MACHINE_RECOAT_S if !(work.summarises || (work.simulates && replays)) => {
            Some("this command gives no build time, and replays no layers in the `volume` model")
        }
        _ => None,
    }
}

fn of_waiting(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    let (machine, tuning) = (&settings.planning.machine, settings.planning.tuning);
    let may_wait = controls_grain(settings)
        || machine.sources.len() > 1
        || tuning.is_some_and(|tuning| tuning.tunes_spots() && tuning.keeps_peak);
    match work.input {
        WorkInput::Scan(_) => Some("a scan keeps its own waits"),
        _ if !may_wait => {
            Some("only grain control, tuned dwells and several beams make a beam wait")
        }
        _ => (name == MACHINE_MIN_WAIT_US && machine.waiting.dump.is_some())
            .then_some("the beam stays on, and waits at `machine.dump_mm`"),
    }
}

/// Whether some vector may be melted, as far as the job tells.
fn may_have_vectors(settings: &Settings, work: Work) -> bool {
    let WorkInput::Parts { has_unlisted, has_walls } = work.input else { return true };
    let listed = settings.layout.parts.iter().map(|part| &part.recipe);
    let mut recipes = listed.chain(has_unlisted.then_some(&settings.layout.recipes.plain));
    has_walls
        || has_fill(settings, work, true)
        || !settings.planning.recipes.passes.is_empty()
        || recipes.any(|recipe| {
            recipe.support.kind != SupportKind::None
                || (recipe.contours.count > 0 && recipe.contours.spots.is_none())
        })
}

fn of_scanner(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    let timing = settings.planning.machine.timing;
    match name {
        _ if !may_have_vectors(settings, work) => Some("only spots are melted"),
        SCANNER_ACCELERATION_MM_S2 => {
            timing.scanner.skywriting_mm_s2.is_none().then_some("`scanner.skywriting` is false")
        }
        SCANNER_LASER_ON_US | SCANNER_LASER_OFF_US if !work.writes_scanner_delays => {
            // The laser-on delay shortens the wait, and so counts whenever there would be one without it.
            let wait_us = match name {
                SCANNER_LASER_ON_US => timing.scanner.laser_off_us,
                _ => timing.scanner.least_mark_delay_us(),
            };
            (wait_us <= timing.mark_delay_us).then_some(
                "the laser is off within `machine.mark_delay_us`, and no output has a field for its delays",
            )
        }
        _ => None,
    }
}

/// The keys of `[order]` that hold for the whole job.
fn of_order(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    match name {
        ORDER_TARGET_MM | ORDER_MELT_DEPTH_MM if settings.layout.target.is_none() => {
            Some("there is no `order.target`")
        }
        ORDER_TARGET | ORDER_TARGET_MM | ORDER_MELT_DEPTH_MM => (!controls_grain(settings)
            && !work.simulates)
            .then_some("`order.kind` is not `grain`, and no grain is scored"),
        _ if matches!(work.input, WorkInput::Scan(_)) => None,
        ORDER_PARTS => controls_grain(settings).then_some(ALL_TOGETHER),
        ORDER_MAX_DWELLS | ORDER_SURROGATE => {
            (!controls_grain(settings)).then_some("`order.kind` is not `grain`")
        }
        _ => None,
    }
}

/// The others, for a part that is melted in `order`.
pub(super) fn unused_by_order(order: Order, has_spots: bool, name: Name) -> Option<Reason> {
    let spots = Some(order.spots).filter(|_| has_spots);
    let mtsp = if let Some(SpotOrderer::Rule(SpotOrder::Mtsp(mtsp))) = spots {
        Some(mtsp)
    } else {
        spots.and(order.rival)
    };
    let cells = if let CellOrderer::Rule(rule) = order.cells { Some(rule) } else { None };
    let is_nsga2 = matches!(order.cells, CellOrderer::Nsga2(..));
    match name {
        ORDER_EFFORT => {
            (!matches!(cells, None | Some(CellOrder::Tsp { .. } | CellOrder::Spread { .. })))
                .then_some("this `order.kind` has no search that it scales")
        }
        ORDER_POPULATION | ORDER_GENERATIONS | ORDER_CROSSOVER => (!is_nsga2
            && !matches!(cells, Some(CellOrder::Ga(_))))
        .then_some("`order.kind` is neither `ga` nor `nsga2`"),
        ORDER_PICK => (!is_nsga2).then_some("`order.kind` is not `nsga2`"),
        ORDER_MIN_JUMP_MM => (!matches!(spots, Some(SpotOrderer::Rule(SpotOrder::Random { .. }))))
            .then_some("no spots are in the order `random`"),
        ORDER_SKIP_MM | ORDER_ISLANDS => {
            (!matches!(spots, Some(SpotOrderer::Rule(SpotOrder::Interlaced { .. }))))
                .then_some("no spots are in the order `interlaced`")
        }
        ORDER_SPOTS_BETWEEN | ORDER_RETURN_MM | ORDER_EFFECT_MM | ORDER_START | ORDER_SELECT
            if mtsp.is_none() =>
        {
            Some("no spots are in the order `mtsp`")
        }
        ORDER_EFFECT_MM => mtsp
            .is_some_and(|mtsp| matches!(mtsp.select, Select::First | Select::Random))
            .then_some("this `order.select` counts no melted spots"),
        _ => None,
    }
}

fn of_tuning(settings: &Settings, name: Name) -> Option<Reason> {
    let Some(tuning) = &settings.planning.tuning else {
        return (name != TUNE_KIND).then_some("`tune.kind` is `none`");
    };
    let mut controls = Control::ALL.into_iter().zip(tuning.limits);
    if controls.any(|(control, limits)| bounds_key(control) == name && limits == Limits::Fixed) {
        return Some("`tune.controls` does not list what it bounds");
    }
    let of_spots_too = [TUNE_KIND, TUNE_CONTROLS, TUNE_LEVELS, TUNE_KEEP_PEAK, TUNE_DWELL_US];
    if !tuning.tunes_lines() && !of_spots_too.contains(&name) {
        return Some("`tune.controls` lists nothing that a line has");
    }
    (name == TUNE_POOL_WEIGHT && tuning.targets_k.iter().any(Option::is_some))
        .then_some("it only counts while both targets are `auto`")
}

fn of_limits(settings: &Settings, name: Name, work: Work) -> Option<Reason> {
    match name {
        _ if !work.simulates => Some("this command checks nothing; `check` and `--check` do"),
        LIMITS_UNMELTED_FRACTION | LIMITS_UNMELTED_PATCH_MM2
            if settings.check.model == Model::Plate =>
        {
            Some("the `plate` model does not judge melting")
        }
        LIMITS_KEYHOLE_NUMBER if settings.check.risks.laser.is_none() => {
            Some("an electron beam has no keyhole number")
        }
        LIMITS_BALLING
            if settings.check.risks.laser.is_none() && settings.check.risks.balling.is_none() =>
        {
            Some("an electron beam's balling is only judged once `calibrate` has fitted it")
        }
        _ => None,
    }
}

fn of_heat(settings: &Settings, key: Given<'_>, work: Work) -> Option<Reason> {
    let model = Some(settings.check.model).filter(|_| work.simulates);
    let has_sheet = model == Some(Model::Plate) || settings.planning.simulates_sheet();
    // A constant that the user sets also stands in the place of its curve.
    let is_copy = |(constant, curve)| {
        curve == key.name && settings.values.origin(constant) == Some(key.origin)
    };
    match key.name {
        _ if CURVES.into_iter().any(is_copy) => None,
        MATERIAL_NAME | MATERIAL_DENSITY_KG_M3
            if work.summarises && matches!(work.input, WorkInput::Parts { .. }) =>
        {
            None
        }
        _ if model.is_none() && !plans_by_heat(settings) => Some(NOT_SIMULATED),
        name if key.table == Table::Curves || OF_VOLUME.contains(&name) => {
            (model != Some(Model::Volume)).then_some("only the `volume` model uses it")
        }
        THERMAL_THICKNESS_MM | THERMAL_OVERHANG_THICKNESS_RATIO | THERMAL_OVERHEAT_K => {
            (!has_sheet).then_some("only the `plate` model and the orders by heat use it")
        }
        MATERIAL_EMISSIVITY => (!has_sheet && model != Some(Model::Volume))
            .then_some("the `half-space` model does not radiate"),
        _ => None,
    }
}
