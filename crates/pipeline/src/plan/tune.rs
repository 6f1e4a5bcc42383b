//! Tunes the beam along a layer's path, and says what stood in the way.

use meltpath_path_planning::tune::{
    self, Context, Held, Limits, MOST_SEGMENTS, Outcome, Score, TooMuch, Tuning,
};
use meltpath_scan_model::{Exposure, LayerNumber, Role, Warning};
use serde_json::{Value, json};

use super::Record;
use crate::figures::significant;
use crate::job::tune::CONTROLS;
use crate::job::{PartSettings, Settings};
use crate::{Error, Result};

/// Does nothing unless the job asks for tuning. `parts` are indexed by the exposures' `part`.
pub(crate) fn tune(
    settings: &Settings,
    number: LayerNumber,
    beams: &mut [Vec<Exposure>],
    parts: &[PartSettings],
    warnings: &mut Vec<Warning>,
) -> Result<Option<Record>> {
    let Some(tuning) = &settings.tune else { return Ok(None) };
    let part = |e: &Exposure| parts.get(e.part as usize).unwrap_or(&settings.plain_part);
    let context = Context {
        material: settings.thermal.material,
        couplings: &|e| settings.coupling(e, parts),
        spacing_mm: &|e| part(e).core.spacing_mm.y,
        layer_mm: settings.layer_mm,
        sources: &settings.sources,
        keepout: settings.keepout,
    };
    let refused = |problem: String| Error::new("limit", format!("layer {number}: {problem}"));
    let outcome = tune::tune(beams, tuning, &context).map_err(|error| match error {
        TooMuch::Segments(count) => refused(format!(
            "tuning needs about {count:.1e} segments, and the limit is {MOST_SEGMENTS:.0e}; raise `tune.segment_mm`, or build fewer parts at a time"
        )),
        TooMuch::Heat(large) => refused(format!("tuning {large}; split the scan")),
    })?;
    if !outcome.before.cost_k2_m.is_finite() {
        let cure = "check the units of the power, the times and `[material]`";
        return Err(refused(format!("the temperatures are beyond all range; {cure}")));
    }

    let general = doubts(settings, tuning, &outcome, beams).into_iter().map(|(code, message)| {
        Warning { layer: Some(number), ..Warning::new(code, format!("layer {number}: {message}")) }
    });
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
    let entry = json!({
        "layer": number.0,
        "segments": outcome.segments,
        "edge_k": outcome.targets_k[0],
        "surface_k": outcome.targets_k[1],
        "before": score(outcome.before),
        "after": score(outcome.after),
    });
    Ok(Some(Record { list: "tuning", entry }))
}

fn score(Score { cost_k2_m, rms_k }: Score) -> Value {
    json!({"cost_k2_m": cost_k2_m, "edge_rms_k": rms_k[0], "surface_rms_k": rms_k[1]})
}

fn describe(tuning: &Tuning, held: &Held, is_tuned: bool) -> String {
    let (name, key, _) = CONTROLS[held.control];
    let key = if held.is_source { "machine.source.max_power_w" } else { key };
    let (side, way) = if held.is_high { ("upper", "raise") } else { ("lower", "lower") };
    let is_default = !held.is_source && matches!(tuning.limits[held.control], Limits::Multiples(_));
    format!(
        "the targets are out of reach on {:.0}% of the lines, where the {name} {} held at its {}{side} bound of {} {}; {way} that bound in `{key}`, add to `tune.controls`, or change the targets",
        100.0 * held.share,
        if is_tuned { "is" } else { "would be" },
        if is_default { "default " } else { "" },
        significant(held.value, 4),
        ["W", "mm/s", "mm"][held.control],
    )
}

/// Warnings about the layer as a whole, each with its code.
fn doubts(
    settings: &Settings,
    tuning: &Tuning,
    outcome: &Outcome,
    beams: &[Vec<Exposure>],
) -> Vec<(&'static str, String)> {
    let has = |role: Role| beams.iter().flatten().any(|e| e.role == role);
    let mut doubts = Vec::new();
    if outcome.segments == 0 {
        if beams.iter().flatten().any(|e| e.role != Role::Contour) {
            let message = "nothing is tuned, as only vectors of the role `hatch` are; choose a `fill.kind` with lines";
            doubts.push(("tune-no-lines", message.to_owned()));
        }
        return doubts;
    }
    if outcome.is_tuned && !has(Role::Contour) && tuning.margin_mm != Some(0.0) {
        let message = "no contour covers the ends of the tuned lines, which are not scored and may melt less; add a contour, or set `tune.margin_mm = 0`";
        doubts.push(("tune-no-contours", message.to_owned()));
    }
    let liquidus_k = settings.thermal.material.liquidus_k;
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
