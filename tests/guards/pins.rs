//! Jobs of version 1 keep their exposures and their verdicts, as `tests/frozen/pins.txt` has them.
//!
//! `REWRITE_PINS=1 cargo test pins::` writes the present results into that file.
//!
//! Numbers are rounded before they are digested, far below what a machine resolves. So the last
//! bits of a sum, or of the system's `exp`, do not move a pin. Columns and fields are read by
//! name, so new ones do not move it either.

use std::collections::HashMap;

use serde_json::Value;

use crate::json::values_at;
use crate::scratch::{ARROW, Scratch, frozen, is_entry};

const TEXT_COLUMNS: [&str; 2] = ["part", "role"];

/// Each column of numbers, with the step to which it is rounded.
const NUMBER_COLUMNS: [(&str, f64); 12] = [
    ("layer", 1.0),
    ("beam", 1.0),
    ("cell", 1.0),
    ("z_mm", 1e-6),
    ("t_us", 1e-3),
    ("duration_us", 1e-3),
    ("x0_mm", 1e-6),
    ("y0_mm", 1e-6),
    ("x1_mm", 1e-6),
    ("y1_mm", 1e-6),
    ("power_w", 1e-3),
    ("diameter_mm", 1e-6),
];

/// What the planner reports beside the scan.
const FINDINGS: &str = "merged_vectors dropped_vectors \
    tuning[].layer tuning[].segments tuning[].edge_k tuning[].surface_k \
    tuning[].before.cost_k2_m tuning[].before.edge_rms_k tuning[].before.surface_rms_k \
    tuning[].after.cost_k2_m tuning[].after.edge_rms_k tuning[].after.surface_rms_k \
    grain[].layer grain[].sites grain[].heat_spots grain[].wait_s grain[].forced_sites \
    front[].layer front[].beam front[].gradient_sum_k front[].overheated_k front[].picked \
    front[].cells[] front[].patterns[]";

/// The figures of one layer of a check, in any of the heat models.
const FIGURES: &str = "layer passed duration_s failures[].code failures[].at_mm[] \
    peak_k probes_k[] min_separation_mm \
    switches[].threshold_k switches[].total switches[].max switches[].max_frequency \
    unmelted_fraction unmelted_patch_mm2 unmelted_places[].area_mm2 unmelted_places[].at_mm[] \
    pool.width_mm pool.depth_mm pool.length_mm \
    pool_spread.width_mm[] pool_spread.depth_mm[] pool_spread.length_mm[] \
    melted_points cooling_mean_k_s cooling_sd_k_s \
    nonuniformity gradient_sum_k expansion_k overheated_k temperature_sd_sd_k \
    gradient_mean_k_m gradient_mean_sd_k_m gradient_sd_sd_k_m stored_j \
    grain.columnar.columns grain.columnar.mean_fraction grain.columnar.correct_fraction \
    grain.columnar.mean_depth_mm grain.columnar.min_depth_mm grain.columnar.on_depth_fraction \
    grain.equiaxed.columns grain.equiaxed.mean_fraction grain.equiaxed.correct_fraction \
    grain.equiaxed.mean_depth_mm grain.equiaxed.min_depth_mm grain.equiaxed.on_depth_fraction";

/// One exposure, as the text of each column. A missing `cell` is empty.
type Row = HashMap<String, String>;

/// How many whole steps `number` has. The steps' edges lie off the round numbers, which a last bit
/// would otherwise tip to either side.
fn steps(number: f64, step: f64) -> i64 {
    (number / step + std::f64::consts::FRAC_1_PI).floor() as i64
}

fn digest(words: impl IntoIterator<Item = String>) -> String {
    let mut hasher = crc32fast::Hasher::new();
    for word in words {
        hasher.update(word.as_bytes());
        hasher.update(b"\n");
    }
    format!("{:08x}", hasher.finalize())
}

fn rounded_columns(row: &Row) -> impl Iterator<Item = String> {
    let numbers = NUMBER_COLUMNS.map(|(column, step)| match row[column].as_str() {
        "" => String::new(),
        text => steps(text.parse().unwrap(), step).to_string(),
    });
    TEXT_COLUMNS.map(|column| row[column].clone()).into_iter().chain(numbers)
}

fn describe_scan(rows: &[Row]) -> String {
    assert!(!rows.is_empty(), "a pinned job must melt something");
    let (mut spots, mut mark_mm, mut energy_j, mut end_us) = (0, 0.0, 0.0, 0.0_f64);
    for row in rows {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let (dx_mm, dy_mm) = (number("x1_mm") - number("x0_mm"), number("y1_mm") - number("y0_mm"));
        spots += usize::from(dx_mm == 0.0 && dy_mm == 0.0);
        mark_mm += dx_mm.hypot(dy_mm);
        energy_j += number("power_w") * number("duration_us") / 1e6;
        end_us = end_us.max(number("t_us") + number("duration_us"));
    }
    let [mark_mm, energy_j, end_ms] =
        [mark_mm, energy_j, end_us / 1e3].map(|figure| steps(figure, 0.01) as f64 / 100.0);
    let (vectors, exposures) = (rows.len() - spots, digest(rows.iter().flat_map(rounded_columns)));
    format!(
        "vectors={vectors} spots={spots} mark_mm={mark_mm} energy_j={energy_j} end_ms={end_ms} \
         exposures={exposures}"
    )
}

/// A number keeps five digits. Any other value stays as it is.
fn rounded_value(value: &Value) -> String {
    match value.as_f64() {
        Some(number) if number.abs() < 1e-9 => "0".to_owned(),
        // The factor keeps round numbers off the edges, as in `steps`.
        Some(number) => format!("{:.4e}", number * (1.0 + 3e-8)),
        None => value.to_string(),
    }
}

/// The values at each of `paths`, each with its path.
fn fields(document: &Value, paths: &str) -> Vec<String> {
    let named = |path| {
        let values = values_at(document, path).into_iter();
        values.map(move |value| format!("{path}={}", rounded_value(value)))
    };
    paths.split_whitespace().flat_map(named).collect()
}

fn describe_check(layers: &[&Value]) -> String {
    let all = |path| layers.iter().flat_map(move |layer| values_at(layer, path));
    let mut failures: Vec<_> = all("failures[].code").filter_map(Value::as_str).collect();
    failures.sort_unstable();
    failures.dedup();
    let verdict = if failures.is_empty() { "passed".to_owned() } else { failures.join("+") };
    let peak_k = all("peak_k").filter_map(Value::as_f64).fold(0.0, f64::max);
    let figures = digest(layers.iter().flat_map(|layer| fields(layer, FIGURES)));
    format!("verdict={verdict} peak_k={peak_k:.0} figures={figures}")
}

fn reply_row(exposure: &Value) -> Row {
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    exposure.as_object().unwrap().iter().map(|(name, value)| (name.clone(), text(value))).collect()
}

/// Runs `line`, and describes its scan, its findings and its check, as far as it has them.
fn result(line: &str) -> String {
    let scratch = Scratch::new();
    let last = line.rsplit(" && ").next().unwrap();
    let writes_scan = last.starts_with("build") || last.starts_with("convert");
    let output = if writes_scan { "-o pinned.csv" } else { "" };
    let (_, document) = scratch.json(&format!("{line} {output}"));
    assert!(document.get("error").is_none(), "{line}: {document}");

    let mut words = Vec::new();
    if writes_scan {
        let mut reader = csv::Reader::from_path(scratch.path("pinned.csv")).unwrap();
        words.push(describe_scan(&reader.deserialize().map(Result::unwrap).collect::<Vec<_>>()));
    } else if last.starts_with("layer") {
        let exposures = values_at(&document, "exposures[]").into_iter();
        words.push(describe_scan(&exposures.map(reply_row).collect::<Vec<_>>()));
    }
    let findings = fields(&document, FINDINGS);
    if findings.iter().any(|finding| !finding.ends_with("=0")) {
        words.push(format!("found={}", digest(findings)));
    }
    let checked_layers = match last.split(' ').next() {
        Some("check") => values_at(&document, "layers[]"),
        Some("layer") => values_at(&document, "check"),
        _ => values_at(&document, "check.layers[]"),
    };
    if !checked_layers.is_empty() {
        words.push(describe_check(&checked_layers));
    }
    assert!(!words.is_empty(), "{line} gives nothing to pin");
    words.join(" ")
}

/// A line of the file, with the present result in place of the pinned one.
fn present(line: &str) -> String {
    let command = line.split(ARROW).next().unwrap();
    if is_entry(line) { format!("{command}{ARROW}{}", result(command)) } else { line.to_owned() }
}

#[test]
fn jobs_of_version_1_keep_their_exposures_and_verdicts() {
    let pinned = std::fs::read_to_string(frozen("pins.txt")).unwrap();
    assert!(pinned.lines().any(is_entry), "there are no pins");
    let found: Vec<String> = pinned.lines().map(present).collect();
    if std::env::var_os("REWRITE_PINS").is_some() {
        std::fs::write(frozen("pins.txt"), found.join("\n") + "\n").unwrap();
        return;
    }
    let moved: Vec<String> = (pinned.lines().zip(&found))
        .filter(|(pinned, found)| pinned != found)
        .map(|(pinned, found)| format!("- {pinned}\n+ {found}\n"))
        .collect();
    assert!(
        moved.is_empty(),
        "{}\n{} pins moved. If the pinned results were wrong, run `REWRITE_PINS=1 cargo test pins::`, \
         and name the fault on a line of the commit's message that starts with `Corrects:`.",
        moved.join("\n"),
        moved.len()
    );
}
