//! Tunes the beam along a layer's path, and says what stood in the way.

use meltpath_job::{Control, LayerGeometry, PlanSettings, bounds_key, name};
use meltpath_path_planning::tune::{
    self, Context, Held, Limits, MOST_SEGMENTS, Outcome, TooMuch, Tuning,
};
use meltpath_scan_model::{Exposure, LayerScan, Refusal, Result, Role, Warning, significant};

use crate::findings::TuningResult;
use crate::task::{Conditions, Task};

/// Tunes a scan that was planned elsewhere, if the job asks for tuning. `geometry` may have no parts.
pub fn tune_scan(
    settings: &PlanSettings,
    layer_mm: f64,
    scan: &mut LayerScan,
    geometry: &LayerGeometry,
    warnings: &mut Vec<Warning>,
) -> Result<Option<TuningResult>> {
    tune(
        Task {
            settings,
            layer_mm,
            geometry,
            conditions: Conditions::default(),
            steps: &crate::steps::NO_STEPS,
        },
        scan,
        warnings,
    )
}

/// Does nothing unless the job asks for tuning.
pub(crate) fn tune(
    task: Task<'_>,
    scan: &mut LayerScan,
    warnings: &mut Vec<Warning>,
) -> Result<Option<TuningResult>> {
    let Some(tuning) = &task.settings.tuning else { return Ok(None) };
    let (machine, recipes) =
        (&task.settings.machine, task.settings.recipes.of_scan(&scan.parts, task.geometry));
    let (number, beams) = (scan.number, &mut scan.beams);
    let context = Context {
        material: task.material(),
        couplings: &|exposure| recipes.coupling(exposure),
        spacing_mm: &|exposure| recipes.recipe(exposure).core().spacing_mm.y,
        layer_mm: task.layer_mm,
        sources: &machine.sources,
        keepout: machine.keepout,
        timing: machine.timing,
        min_dwell_us: machine.min_dwell_us,
        sets: task.settings.recipes.set_counts(),
    };
    let refused = |problem: String| Refusal::new("limit", format!("layer {number}: {problem}"));
    let outcome = tune::tune(beams, tuning, &context).map_err(|error| match error {
        TooMuch::Segments(count) => refused(format!(
            "tuning needs about {count:.1e} segments, and the limit is {MOST_SEGMENTS:.0e}; raise `tune.segment_mm`, or build fewer parts at a time"
        )),
        TooMuch::Heat(large) => refused(format!("tuning {large}; split the scan")),
        TooMuch::Sets { all, tuned } => task.settings.origins.refuse(
            name::TUNE_LEVELS,
            &format!(
                "there are {all} sets of beam settings before tuning, and `tune.levels` allows {}, which leaves too few to tune {tuned} of them",
                tuning.levels.unwrap_or_default()
            ),
            &format!("raise it well above {}, or set it to 0 for any number", all + tuned),
        ),
    })?;
    if !outcome.before.cost_k2_m.is_finite() {
        let cure = "check the units of the power, the times and `[material]`";
        return Err(refused(format!("the temperatures are beyond all range; {cure}")));
    }

    let general = doubts(context.material.liquidus_k, tuning, &outcome, beams).into_iter().map(
        |(code, message)| Warning {
            layer: Some(number),
            ..Warning::new(code, format!("layer {number}: {message}"))
        },
    );
    warnings.extend(general);
    let bound = |held: &Held| {
        Warning::located(
            "tune-bound",
            number,
            held.at.tidy(),
            &describe(tuning, held, outcome.is_tuned),
        )
    };
    warnings.extend(outcome.held.iter().map(bound));
    let Outcome { segments, targets_k: [edge_k, surface_k], before, after, spots, .. } = outcome;
    Ok(Some(TuningResult { layer: number, segments, edge_k, surface_k, before, after, spots }))
}

fn describe(tuning: &Tuning, held: &Held, is_tuned: bool) -> String {
    let control = Control::ALL[held.control];
    let key = if held.is_source { name::MACHINE_SOURCE_MAX_POWER_W } else { bounds_key(control) };
    let name = control.word();
    let (side, way) = if held.is_high { ("upper", "raise") } else { ("lower", "lower") };
    let is_default = !held.is_source && matches!(tuning.limits[held.control], Limits::Multiples(_));
    let cure = match held.is_untuned && !held.is_source {
        true => "set `tune.keep_peak = false`".to_owned(),
        false => format!("{way} that bound in `{key}`"),
    };
    format!(
        "the targets are out of reach on {:.0}% of the lines, where the {name} {} held at its {}{side} bound of {} {}; {cure}, add to `tune.controls`, or change the targets",
        100.0 * held.share,
        if is_tuned { "is" } else { "would be" },
        if is_default { "default " } else { "" },
        significant(held.value, 4),
        ["W", "mm/s", "mm"][held.control],
    )
}

/// Warnings about the layer as a whole, each with its code.
fn doubts(
    liquidus_k: f64,
    tuning: &Tuning,
    outcome: &Outcome,
    beams: &[Vec<Exposure>],
) -> Vec<(&'static str, String)> {
    let has = |role: Role| beams.iter().flatten().any(|e| e.role == role);
    let mut doubts = Vec::new();
    if outcome.spots.rms_mm[0] > 0.0 && !outcome.spots.is_tuned {
        let message = "no better dwells were found, so the spots stay as they came";
        doubts.push(("tune-unchanged", message.to_owned()));
    }
    if outcome.segments == 0 {
        if outcome.spots.count == 0 && beams.iter().flatten().any(|e| e.role != Role::Contour) {
            let message = "nothing is tuned, as only the roles `hatch` and `spot` are; lines need `power`, `speed` or `diameter` in `tune.controls`, and spots need `dwell` and another order than `grain`";
            doubts.push(("tune-no-lines", message.to_owned()));
        }
        return doubts;
    }
    if outcome.is_tuned && !has(Role::Contour) && tuning.margin_mm != Some(0.0) {
        let message = "no contour covers the ends of the tuned lines, which are not scored and may melt less; add a contour, or set `tune.margin_mm = 0`";
        doubts.push(("tune-no-contours", message.to_owned()));
    }
    if let Some(edge_k) = outcome.targets_k[0].filter(|&edge_k| edge_k < liquidus_k) {
        let message = format!(
            "the edge's target of {edge_k:.0} K is below the liquidus of {liquidus_k} K, so the lines will not join; raise `tune.edge_k`"
        );
        doubts.push(("tune-cold-edge", message));
    }
    if outcome.is_tuned && outcome.kept_speed > 0.0 {
        let message = format!(
            "the speed stays on {:.0}% of the segments, to keep the beams apart; the other controls are tuned there",
            (100.0 * outcome.kept_speed).ceil()
        );
        doubts.push(("tune-kept-speed", message));
    }
    if !outcome.is_tuned && (outcome.before.cost_k2_m > 0.0 || outcome.was_outside) {
        let why = match outcome.was_outside {
            true => ", which is outside the bounds in `[tune]`; widen them",
            false => "",
        };
        let message = format!("no better settings were found, so the scan stays as it came{why}");
        doubts.push(("tune-unchanged", message));
    }
    doubts
}
