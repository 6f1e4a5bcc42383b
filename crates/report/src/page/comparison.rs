//! The page that sets plans side by side.

use std::io::{self, Write};

use meltpath_scan_model::LayerScan;
use serde_json::{Value, json};

use super::span::Spans;
use super::{DEFAULT_MAX_MB, scan, shell};

/// What plans are measured by.
#[derive(Clone, Copy, Debug)]
pub struct ComparedMetric<'a> {
    /// Its name, with its unit.
    pub name: &'a str,
    /// Otherwise lower is.
    pub higher_is_better: bool,
}

/// One of the plans that are compared.
#[derive(Clone, Copy, Debug)]
pub struct ComparedPlan<'a> {
    /// The keys that set it apart, each with its value.
    pub settings: &'a [(String, String)],
    /// One for each metric.
    pub values: &'a [Option<f64>],
    /// Whether it is in the Pareto set.
    pub pareto: bool,
    /// Whether it exceeds one of the job's limits.
    pub failed: bool,
    /// The codes of the limits that it exceeds.
    pub failures: &'a [String],
    /// A layer of it to draw.
    pub scan: Option<&'a LayerScan>,
}

/// Writes a self-contained page with the table of `plans`, their Pareto plot, and their layers.
///
/// Plans are numbered from 1. The plot starts with the first two metrics that tell them apart. If the
/// layers do not all fit, those of the Pareto set come first, and the page says so.
pub fn write_comparison(
    mut out: impl Write,
    (title, layers): (&str, &str),
    warnings: &[&str],
    metrics: &[ComparedMetric<'_>],
    plans: &[ComparedPlan<'_>],
) -> io::Result<()> {
    let mut drawn: Vec<(usize, &LayerScan)> =
        plans.iter().enumerate().filter_map(|(index, plan)| Some((index, plan.scan?))).collect();
    drawn.sort_by_key(|&(index, _)| !plans[index].pareto);
    let mut spans = Spans::default();
    drawn.iter().for_each(|(_, scan)| spans.add(scan));

    let metric = |metric: &ComparedMetric<'_>| json!({"name": metric.name, "higher_is_better": metric.higher_is_better});
    let plan = |plan: &ComparedPlan<'_>| {
        let layer = plan.scan.map(|scan| json!({"number": scan.number.0, "parts": &*scan.parts}));
        json!({"settings": plan.settings, "values": plan.values, "pareto": plan.pareto, "failed": plan.failed, "failures": plan.failures, "layer": layer})
    };
    let data = json!({
        "metrics": metrics.iter().map(metric).collect::<Value>(),
        "plans": plans.iter().map(plan).collect::<Value>(),
        "covered": layers,
        "warnings": warnings,
        "spans": spans.json(),
    });
    out.write_all(shell::head(title, shell::COMPARISON, data).as_bytes())?;
    let mut room = (DEFAULT_MAX_MB * 1e6) as u64;
    for (index, scan) in drawn {
        let bytes = scan::pack(scan, &[]);
        if let Some(left) = room.checked_sub(shell::chunk_size(bytes.len() as u64)) {
            room = left;
            shell::chunk(&mut out, &format!("scan-{index}"), &bytes)?;
        }
    }
    out.write_all(shell::FOOT.as_bytes())?;
    out.flush()
}
