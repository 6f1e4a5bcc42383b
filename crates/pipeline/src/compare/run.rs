//! Plans and measures the same layers under each of several settings.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use meltpath_scan_model::{LayerScan, Totals, significant};

use super::metrics::{self, Metric};
use super::outcome::{ComparedPlan, Comparison};
use super::sweep::{self, Trial};
use crate::check::checker::Checker;
use crate::check::simulation::Keep;
use crate::error::{Error, Result};
use crate::figures::MODEL_DIGITS;
use crate::file_names::extension;
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::input::opened::Input;
use crate::job::Job;
use crate::options::Options;
use crate::ordered;
use crate::output::Staged;
use crate::warnings::Warning;

/// The most layers that all the plans have together.
const MOST_LAYERS: u64 = 100_000;

/// Up to this many plans, a page draws a layer of each.
const MOST_DRAWN: usize = 24;

/// How the keys start that change nothing in a scan which is already planned.
const PLANNING: [&str; 7] = [
    "fill.",
    "order.",
    "downskin.layers",
    "upskin.layers",
    "contour.count",
    "contour.kind",
    "machine.beams",
];

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Json,
    Html,
}

/// One plan, measured.
struct Measured {
    /// The codes of the limits that it exceeds.
    failures: Vec<String>,
    /// Its first and its last.
    layers: Option<[u32; 2]>,
    plan: ComparedPlan,
    warnings: Vec<Warning>,
    /// Its lowest layer that is not empty, if it is to be drawn.
    scan: Option<LayerScan>,
}

/// Plans and measures `inputs` under each of `tries`, and marks the Pareto set.
///
/// Each try is `key=value` words, which go on top of `job`. In a value, a bar separates choices and
/// `a..b:step` is a range; every combination is one plan. [`Options::metrics`] names what is measured.
/// Each of `outputs` is a `.csv`, `.json` or `.html` file.
pub fn compare(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    tries: &[impl AsRef<str>],
    outputs: &[&Path],
    options: &Options,
) -> Result<Comparison> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let tried =
        if options.each && tries.is_empty() { vec![Trial::new()] } else { sweep::trials(tries)? };
    let formats = outputs.iter().map(|output| format(output)).collect::<Result<Vec<_>>>()?;
    let (mut trials, mut prepared) = (Vec::<Trial>::new(), Vec::new());
    let groups: Vec<&[&Path]> =
        if options.each { inputs.chunks(1).collect() } else { vec![&inputs] };
    for (group, trial) in
        groups.into_iter().flat_map(|group| tried.iter().map(move |trial| (group, trial)))
    {
        let job = sweep::tried(job, trial)?;
        prepared.push((Files::new(&job, group)?, job));
        let named = group
            .iter()
            .filter(|_| options.each)
            .map(|path| (INPUT.to_owned(), path.display().to_string()));
        trials.push(named.chain(trial.clone()).collect());
    }
    if prepared.is_empty() {
        return Err(Error::usage("nothing is tried; add `--try key=value`, or `--each`"));
    }
    let metrics = Metric::chosen(
        &options.metrics,
        &prepared.iter().map(|(files, _)| &files.settings.check).collect::<Vec<_>>(),
    )?;
    let named: Vec<_> = outputs.iter().map(|&output| (output, false)).collect();
    let read: Vec<_> =
        prepared.iter().flat_map(|own| own.0.paths()).chain(options.parts.clone()).collect();
    let staged = Staged::all(&named, &read, options)?;
    let title =
        inputs.first().copied().or(read.first().map(|path| &**path)).and_then(Path::file_name);
    let title = title.unwrap_or_default().to_string_lossy();

    let (threads, count) = (options.thread_count(), trials.len());
    let each =
        Options { threads: Some(threads.div_ceil(count)), on_progress: None, ..options.clone() };
    let is_drawn = formats.contains(&Format::Html) && count <= MOST_DRAWN;
    let work = |(trial, (files, job)): (&Trial, (Files, Job))| {
        let mut each = each.clone();
        // Among plans of their own, only the scans need the parts.
        each.parts.retain(|_| !options.each || files.require_scans().is_ok());
        let mut input = files.open_to_compare(&job, &each)?;
        if options.each {
            input.warn_of_lent_job();
        }
        let layers = input.layer_count(&each)?.unwrap_or(1);
        check_trial(&input, trial, layers, count)?;
        let measured = measure(input, trial, &metrics, is_drawn, &each)
            .map_err(|error| error.within(&label(trial)))?;
        Ok((measured, layers))
    };
    let mut all: Vec<Measured> = Vec::new();
    ordered::for_each(
        threads,
        &options.cancel,
        trials.iter().zip(prepared).map(Ok),
        work,
        |(measured, layers)| {
            all.push(measured);
            options.report_progress(all.len() as u64 * layers, Some(count as u64 * layers));
            Ok(())
        },
    )?;

    let pareto = metrics::pareto(&metrics, &all.iter().map(|one| &one.plan).collect::<Vec<_>>());
    let comparison = Comparison {
        metrics: metrics.iter().map(|metric| metric.name.clone()).collect(),
        plans: all
            .iter()
            .zip(pareto)
            .map(|(one, pareto)| ComparedPlan { pareto, ..one.plan.clone() })
            .collect(),
        outputs: outputs.iter().map(|&output| output.to_owned()).collect(),
        warnings: warnings(&all),
    };
    for (output, format) in staged.iter().zip(formats) {
        let write = || {
            let mut out = BufWriter::new(File::create(&output.path)?);
            match format {
                Format::Csv => comparison.write_csv(&mut out),
                Format::Json => writeln!(out, "{}", comparison.to_json()),
                Format::Html => write_page(&mut out, &title, &comparison, &metrics, &all),
            }?;
            out.flush()
        };
        write().map_err(|error| output.failed(&error))?;
    }
    Staged::publish(&staged)?;
    Ok(comparison)
}

fn format(path: &Path) -> Result<Format> {
    match &*extension(path) {
        "csv" => Ok(Format::Csv),
        "json" => Ok(Format::Json),
        "html" | "htm" => Ok(Format::Html),
        _ => Err(Error::usage(format!(
            "{}: a comparison is written as .csv, .json or .html; end the name so",
            path.display()
        ))),
    }
}

fn label(trial: &Trial) -> String {
    let words: Vec<String> = trial.iter().map(|(key, value)| format!("{key}={value}")).collect();
    format!("with `{}`", words.join(" "))
}

/// Refuses a comparison that would not end, or that would show the same plan in every row.
fn check_trial(input: &Input, trial: &Trial, layers: u64, plans: usize) -> Result<()> {
    let cure = "give the mesh, or a slice file with `--as outlines`";
    for key in trial.iter().filter(|_| !input.is_planned()).map(|word| word.0.to_ascii_lowercase())
    {
        if PLANNING.iter().any(|start| key.starts_with(start)) {
            return Err(Error::usage(format!(
                "`--try {key}` changes nothing in a scan file; {cure}"
            )));
        }
    }
    if layers * plans as u64 > MOST_LAYERS {
        let problem = format!(
            "{plans} plans of {layers} layers are {} layers, and the limit is {MOST_LAYERS}",
            layers * plans as u64
        );
        return Err(Error::new(
            "limit",
            format!("{problem}; choose a few with `--layers`, or try fewer values"),
        ));
    }
    Ok(())
}

/// With [`Options::each`], a plan's settings name its file by this key.
const INPUT: &str = "input";

fn measure(
    mut input: Input,
    trial: &Trial,
    metrics: &[Metric],
    is_drawn: bool,
    options: &Options,
) -> Result<Measured> {
    let needs_heat = metrics.iter().any(Metric::needs_heat);
    let checker = needs_heat
        .then(|| Checker::new(&input.settings.check, input.layer_mm(), options, Keep::default()))
        .transpose()?;
    let (mut totals, mut layers, mut scan, mut found) =
        (Totals::default(), Vec::new(), None, Vec::new());
    let simulate =
        |layer: &Layer| checker.as_ref().map(|checker| checker.input_layer(layer)).transpose();
    let mut ends = None;
    let distorts = metrics.iter().any(Metric::needs_distortion);
    let distortion_mm = distorts.then(|| input.distortion_mm(options)).transpose()?;
    input.for_each_layer(options, simulate, |layer, simulated| {
        totals.add(&Totals::of(&layer.scan));
        ends.get_or_insert([layer.scan.number.0; 2])[1] = layer.scan.number.0;
        if let Some(simulated) = simulated {
            layers.push(simulated.check);
            found.extend(simulated.warnings);
        }
        if is_drawn && scan.is_none() && !layer.scan.is_empty() {
            scan = Some(layer.scan);
        }
        Ok(())
    })?;
    input.warnings.extend(found);
    // Plans that differ only by rounding must not dominate each other.
    let rounded = |value: f64| {
        if value.fract() == 0.0 { value } else { significant(value, MODEL_DIGITS) }
    };
    let check = crate::Check::new(layers, Vec::new(), Vec::new());
    let plan = ComparedPlan {
        settings: trial.clone(),
        values: metrics
            .iter()
            .map(|metric| metric.of(&totals, &check.layers, distortion_mm).map(rounded))
            .collect(),
        pareto: false,
        passed: needs_heat.then(|| check.passed()),
        checked: needs_heat.then(|| (check.scope(), check.parts())),
    };
    let mut warnings = input.warnings.finish();
    let mut codes = std::collections::HashSet::new();
    warnings.retain(|warning| codes.insert(kind(warning).to_owned()));
    let failures = check.layers.iter().flat_map(|own| &own.failures).map(|own| own.code.clone());
    let failures = failures.collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    Ok(Measured { plan, warnings, scan, failures, layers: ends })
}

/// What makes two warnings alike. Each setting that has no effect is worth its own.
fn kind(warning: &Warning) -> &str {
    if warning.code == "no-effect" { &warning.message } else { &warning.code }
}

/// The first warning of each kind, with the plan that gave it unless all did.
fn warnings(all: &[Measured]) -> Vec<Warning> {
    let mut kept: Vec<Warning> = Vec::new();
    for (one, warning) in
        all.iter().flat_map(|one| one.warnings.iter().map(move |warning| (one, warning)))
    {
        if kept.iter().all(|earlier| kind(earlier) != kind(warning)) {
            let others = all
                .iter()
                .filter(|other| other.warnings.iter().any(|its| kind(its) == kind(warning)))
                .count()
                - 1;
            let message = match all.iter().all(|other| other.warnings.contains(warning)) {
                true => warning.message.clone(),
                false => format!(
                    "{}, and the like in {others} other plans: {}",
                    label(&one.plan.settings),
                    warning.message
                ),
            };
            kept.push(Warning { message, ..warning.clone() });
        }
    }
    kept
}

fn write_page(
    out: impl Write,
    title: &str,
    comparison: &Comparison,
    metrics: &[Metric],
    all: &[Measured],
) -> io::Result<()> {
    let columns = metrics.iter().map(|metric| meltpath_report::ComparedMetric {
        name: &metric.name,
        higher_is_better: metric.higher_is_better,
    });
    let rows = comparison.plans.iter().zip(all).map(|(plan, one)| meltpath_report::ComparedPlan {
        settings: &plan.settings,
        values: &plan.values,
        pareto: plan.pareto,
        failed: plan.passed == Some(false),
        failures: &one.failures,
        scan: one.scan.as_ref(),
    });
    let ends = || all.iter().filter_map(|one| one.layers);
    let covered = match (ends().map(|own| own[0]).min(), ends().map(|own| own[1]).max()) {
        (Some(first), Some(last)) if first < last => format!("layers {first} to {last}"),
        (first, _) => first.map_or("no layer".to_owned(), |own| format!("layer {own}")),
    };
    meltpath_report::write_comparison(
        out,
        (title, &covered),
        &comparison.warnings.iter().map(|own| &*own.message).collect::<Vec<_>>(),
        &columns.collect::<Vec<_>>(),
        &rows.collect::<Vec<_>>(),
    )
}

/// The text of each plan that one `--try` stands for. It is for the bindings, and not promised.
#[doc(hidden)]
pub fn trials(text: &str) -> Result<Vec<String>> {
    let words = |trial: Trial| {
        trial.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
    };
    Ok(sweep::trials(&[text])?.into_iter().map(words).collect())
}
