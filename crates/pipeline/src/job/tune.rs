//! The table `[tune]`.

use meltpath_path_planning::tune::{Kind, Limits, Solver, Tuning};

use super::keys::{KELVIN, Key, key, unset};
use super::rule::Rule::{self, Choice, Choices, Number, NumberOr, Numbers};
use super::values::Values;
use crate::Result;

pub(crate) type Tune = Tuning;

/// Each control's name, the key of its bounds, and its default bounds as multiples.
pub(crate) const CONTROLS: [(&str, &str, [f64; 2]); 3] = [
    ("power", "tune.power_w", [0.25, 1.25]),
    ("speed", "tune.speed_mm_s", [0.5, 2.0]),
    ("diameter", "tune.diameter_mm", [0.25, 1.5]),
];

const TARGET: Rule = match KELVIN {
    Number(low, high) => NumberOr(low, high, "auto"),
    other => other,
};

#[rustfmt::skip]
pub(super) static KEYS: &[Key] = &[
    key("tune.kind", Choice(&["none", "segments", "lines"]), "how the beam is tuned along hatch lines"),
    key("tune.solver", Choice(&["gauss-newton", "greedy"]), "greedy: Forslund's sliding window"),
    key("tune.controls", Choices(&["power", "speed", "diameter"]), "which of power, speed and diameter may change"),
    key("tune.segment_mm", Number(0.01, 1000.0), "the longest stretch with one setting"),
    unset("tune.margin_mm", "0.1", Number(0.0, 1000.0), "not scored at each end of a line; default: half the diameter, at least 0.1"),
    unset("tune.depth_mm", "0.04", Number(0.0, 10.0), "of the edge between two lines; default: one layer"),
    key("tune.edge_k", TARGET, "the peak wanted there; auto: that of a plain raster"),
    key("tune.surface_k", TARGET, "the peak wanted on the line"),
    key("tune.weights", Numbers(&[2], 0.0, 1e6), "of the errors at the edge and at the surface"),
    key("tune.pool_weight", Number(0.0, 1e6), "of the error at the pool's bottom, if both targets are auto"),
    unset("tune.power_w", "[70, 350]", Numbers(&[2], 0.001, 1e6), "the least and the most; default: 0.25 to 1.25 times each vector's"),
    unset("tune.speed_mm_s", "[500, 2000]", Numbers(&[2], 0.001, 1e8), "default: 0.5 to 2 times each vector's"),
    unset("tune.diameter_mm", "[0.05, 0.15]", Numbers(&[2], 0.001, 100.0), "default: 0.25 to 1.5 times each vector's"),
];

fn limits(values: &Values, (name, key, multiples): (&str, &str, [f64; 2])) -> Result<Limits> {
    match values.numbers(key)[..] {
        [low, high] if low > high => {
            let problem = format!("the least {name}, {low}, is above the most, {high}");
            Err(values.error(&[key], &problem, &format!("write `[{high}, {low}]`")))
        }
        _ if !values.words("tune.controls").iter().any(|word| word == name) => Ok(Limits::Fixed),
        [low, high] => Ok(Limits::Values([low, high])),
        _ => Ok(Limits::Multiples(multiples)),
    }
}

/// `None` if the job asks for no tuning.
pub(super) fn new(values: &Values) -> Result<Option<Tune>> {
    let kind = match values.text("tune.kind") {
        "none" => return Ok(None),
        "lines" => Kind::Lines,
        _ => Kind::Segments,
    };
    let weights = values.pair("tune.weights");
    if weights.x + weights.y < 1e-6 {
        let help = "give one above 0, as in `[0.7, 0.3]`";
        return Err(values.error(
            &["tune.weights"],
            "with no weight, there is nothing to tune for",
            help,
        ));
    }
    let preheat_k = values.number("material.preheat_k");
    let [edge_k, surface_k] =
        ["tune.edge_k", "tune.surface_k"].map(|key| match values.optional(key) {
            Some(target_k) if target_k <= preheat_k => Err(values.error(
                &[key],
                &format!("a peak of {target_k} K is not above the preheat of {preheat_k} K"),
                "give it in kelvin, or as \"auto\"",
            )),
            target_k => Ok(target_k),
        });
    let [power, speed, diameter] = CONTROLS.map(|control| limits(values, control));
    Ok(Some(Tuning {
        kind,
        solver: if values.text("tune.solver") == "greedy" {
            Solver::Greedy
        } else {
            Solver::GaussNewton
        },
        limits: [power?, speed?, diameter?],
        segment_mm: values.number("tune.segment_mm"),
        margin_mm: values.optional("tune.margin_mm"),
        depth_mm: values.optional("tune.depth_mm"),
        targets_k: [edge_k?, surface_k?],
        weights: [weights.x, weights.y],
        pool_weight: values.number("tune.pool_weight"),
    }))
}
