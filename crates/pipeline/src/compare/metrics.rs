//! What plans are measured by, and how a figure of each layer becomes one of the plan.

use meltpath_job::{CheckSettings, Model};
use meltpath_scan_model::Totals;

use super::outcome::ComparedPlan;
use crate::check::outcome::LayerCheck;
use crate::error::{Error, Result};

/// Where a metric comes from.
#[derive(Clone, Copy)]
enum Over {
    /// From the scan alone.
    Totals(fn(&Totals) -> f64),
    /// From a simulation of the whole build.
    Distortion,
    /// The rest are of the layers' checks.
    Sum,
    Most,
    Least,
    /// With each layer weighted by its time.
    Mean,
}

/// The models that give a metric.
#[derive(Clone, Copy, PartialEq)]
enum Of {
    All,
    Plate,
    Melting,
}

#[rustfmt::skip]
const KNOWN: &[(&str, Over, Of)] = &[
    ("scan_time_s", Over::Totals(|totals| totals.scan_time_s), Of::All),
    ("jump_mm", Over::Totals(|totals| totals.jump_mm), Of::All),
    ("mark_mm", Over::Totals(|totals| totals.mark_mm), Of::All),
    ("vectors", Over::Totals(|totals| totals.vectors as f64), Of::All),
    ("spots", Over::Totals(|totals| totals.spots as f64), Of::All),
    ("vector_lengths.sd_mm", Over::Totals(|totals| totals.lengths.sd_mm()), Of::All),
    ("vector_lengths.under_0_5_mm", Over::Totals(|totals| totals.lengths.under[1] as f64), Of::All),
    ("peak_k", Over::Most, Of::All),
    ("switches", Over::Sum, Of::All),
    ("min_separation_mm", Over::Least, Of::All),
    ("nonuniformity", Over::Mean, Of::Plate),
    ("gradient_sum_k", Over::Mean, Of::Plate),
    ("expansion_k", Over::Mean, Of::Plate),
    ("overheated_k", Over::Mean, Of::Plate),
    ("temperature_sd_sd_k", Over::Mean, Of::Plate),
    ("gradient_mean_k_m", Over::Mean, Of::Plate),
    ("gradient_mean_sd_k_m", Over::Mean, Of::Plate),
    ("gradient_sd_sd_k_m", Over::Mean, Of::Plate),
    ("unmelted_fraction", Over::Mean, Of::Melting),
    ("unmelted_patch_mm2", Over::Most, Of::Melting),
    ("pool.width_mm", Over::Mean, Of::Melting),
    ("pool.depth_mm", Over::Mean, Of::Melting),
    ("pool.length_mm", Over::Mean, Of::Melting),
    ("cooling_mean_k_s", Over::Mean, Of::Melting),
    ("cooling_sd_k_s", Over::Mean, Of::Melting),
    ("grain.columnar.mean_fraction", Over::Most, Of::All),
    ("grain.equiaxed.mean_fraction", Over::Least, Of::All),
    ("distortion_mm", Over::Distortion, Of::All),
];

const USUAL: [&str; 7] = [
    "switches",
    "nonuniformity",
    "gradient_sum_k",
    "overheated_k",
    "unmelted_fraction",
    "peak_k",
    "scan_time_s",
];

/// One column of a comparison.
#[derive(Clone)]
pub(super) struct Metric {
    pub(super) name: String,
    pub(super) higher_is_better: bool,
    over: Over,
    /// Of `switches@1700`.
    threshold_k: Option<f64>,
}

impl Metric {
    /// Reads `names`, each of which some of `plans` must give. Without any, the usual ones are taken.
    pub(super) fn chosen(names: &[String], plans: &[&CheckSettings]) -> Result<Vec<Self>> {
        if names.is_empty() {
            return Ok(USUAL.iter().filter_map(|name| Self::read(name, plans).ok()).collect());
        }
        let mut metrics: Vec<Self> = Vec::new();
        for name in names {
            let refuse = |problem: String| Error::usage(format!("`--metrics {name}` {problem}"));
            let metric = Self::read(&name.trim().to_ascii_lowercase(), plans).map_err(refuse)?;
            if metrics.iter().any(|earlier| earlier.name == metric.name) {
                return Err(refuse("is named twice; leave one out".to_owned()));
            }
            metrics.push(metric);
        }
        Ok(metrics)
    }

    fn read(text: &str, plans: &[&CheckSettings]) -> std::result::Result<Self, String> {
        let (name, sense) = text.split_once(':').unwrap_or((text, ""));
        let threshold_k =
            name.strip_prefix("switches@").and_then(|kelvin| kelvin.parse::<f64>().ok());
        let plain = if threshold_k.is_some() { "switches" } else { name };
        let Some(&(_, over, of)) = KNOWN.iter().find(|known| known.0 == plain) else {
            let names: Vec<&str> = KNOWN.iter().map(|known| known.0).collect();
            return Err(format!("is no metric; use {}, or switches@KELVIN", names.join(", ")));
        };
        let higher_is_better = match sense {
            "" => matches!(over, Over::Least),
            "max" | "min" => sense == "max",
            _ => {
                return Err(
                    "has an unknown ending; `:max` seeks the highest, and `:min` the lowest"
                        .to_owned(),
                );
            }
        };
        let gives = |plan: &&CheckSettings| {
            of == Of::All || (of == Of::Plate) == (plan.model == Model::Plate)
        };
        if !plans.iter().any(gives) {
            let model = if of == Of::Plate { "plate" } else { "half-space" };
            return Err(format!("is not given by this model; set `thermal.model={model}`"));
        }
        if threshold_k.is_some_and(|kelvin| {
            !plans.iter().any(|plan| plan.heat.thresholds_k.contains(&kelvin))
        }) {
            return Err(
                "is at no threshold of the job; add it to `thermal.thresholds_k`".to_owned()
            );
        }
        Ok(Self { name: name.to_owned(), higher_is_better, over, threshold_k })
    }

    pub(super) fn needs_heat(&self) -> bool {
        !matches!(self.over, Over::Totals(_) | Over::Distortion)
    }

    pub(super) fn needs_distortion(&self) -> bool {
        matches!(self.over, Over::Distortion)
    }

    /// Its value for a plan with these `totals` and `layers`, if the plan's model gives it.
    pub(super) fn of(
        &self,
        totals: &Totals,
        layers: &[LayerCheck],
        distortion_mm: Option<f64>,
    ) -> Option<f64> {
        let value = |layer: &LayerCheck| match self.threshold_k {
            Some(kelvin) => layer.switches_at(kelvin),
            None => layer.metric(&self.name),
        };
        let values = layers.iter().filter_map(value);
        match self.over {
            Over::Totals(value) => Some(value(totals)),
            Over::Distortion => distortion_mm,
            Over::Sum => values.reduce(|sum, value| sum + value),
            Over::Most => values.reduce(f64::max),
            Over::Least => values.reduce(f64::min),
            Over::Mean => {
                let weighted = layers
                    .iter()
                    .filter_map(|layer| Some((value(layer)?, layer.metric("duration_s")?)));
                let (sum, time_s) = weighted
                    .fold((0.0, 0.0), |(sum, time_s), (value, s)| (sum + value * s, time_s + s));
                (time_s > 0.0).then(|| sum / time_s)
            }
        }
    }
}

/// For each of `plans`, whether no other beats it. One that is within the limits beats any that is not.
/// Otherwise it must be as good in every metric and better in one. A missing value is the worst.
pub(super) fn pareto(metrics: &[Metric], plans: &[&ComparedPlan]) -> Vec<bool> {
    let cost = |(metric, value): (&Metric, &Option<f64>)| {
        // Beams that are never lit together are as far apart as can be.
        let value = value.or((metric.name == "min_separation_mm").then_some(f64::INFINITY));
        value.map_or(f64::INFINITY, |v| if metric.higher_is_better { -v } else { v })
    };
    let scored = |plan: &&ComparedPlan| -> (bool, Vec<f64>) {
        (plan.passed == Some(false), metrics.iter().zip(&plan.values).map(cost).collect())
    };
    let scores: Vec<_> = plans.iter().map(scored).collect();
    let beats = |(a_fails, a): &(bool, Vec<f64>), (b_fails, b): &(bool, Vec<f64>)| match a_fails
        == b_fails
    {
        true => a.iter().zip(b).all(|(a, b)| a <= b) && a != b,
        false => *b_fails,
    };
    scores.iter().map(|score| !scores.iter().any(|other| beats(other, score))).collect()
}
