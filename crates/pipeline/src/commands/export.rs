//! `build` and `convert`: layers into machine files.

use std::path::Path;

use meltpath_exporters::{FORMATS, Format, ONLY_PACKAGES_KEEP, Usage};
use meltpath_file_io::excerpt;
use meltpath_job::Model;
use meltpath_scan_model::{Totals, Warning};

use super::sinks::{Sinks, Target};
use super::tally::Tally;
use crate::check::checker::Checker;
use crate::check::outcome::Check;
use crate::check::simulation::Keep;
use crate::error::{Error, Result};
use crate::file_names::lower_name;
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::input::opened::Input;
use crate::job::Job;
use crate::options::{Options, ReadAs};
use crate::output::Staged;
use crate::summary::Summary;

const PACKAGES: [&str; 2] = ["obf", "obf-zip"];

/// Slices, plans and exports.
///
/// `inputs` are meshes, slice files, or one job file that lists the parts. A scan file passes through
/// as it is, unless the job tunes it. Each of `outputs` gets the format that its name asks for, and appears whole or not at all.
/// With [`Options::check`], a failed check is no error: it is in the summary, and nothing is written.
pub fn build(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    outputs: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Summary> {
    let (files, formats) = (Files::new(job, inputs)?, formats(outputs, options)?);
    let staged = stage(outputs, &formats, &files, options)?;
    let mut input = files.open_to_build(options)?;
    input.work.builds = true;
    if options.check && input.settings.check.model == Model::Plate {
        let message = "the `plate` model does not judge melting, so the check cannot hold back a layer that stays unmelted; use `thermal.model = \"half-space\"` for that";
        input.warnings.extend([Warning::new("not-judged", message)]);
    }
    export(input, &formats, &staged, options)
}

/// Turns scan files into other formats. Several inputs are shards of one build, in any order.
///
/// The job only supplies what the inputs do not state.
pub fn convert(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    outputs: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Summary> {
    let (files, formats) = (Files::new(job, inputs)?, formats(outputs, options)?);
    files.require_scans()?;
    let staged = stage(outputs, &formats, &files, options)?;
    export(files.open(ReadAs::Scan, options)?, &formats, &staged, options)
}

pub(super) fn formats(
    outputs: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Vec<&'static Format>> {
    let names = FORMATS.map(|format| format.name).join(", ");
    let by_name = |output: &Path| {
        Format::for_file_name(&lower_name(output)).ok_or_else(|| {
            let endings = FORMATS.map(|format| format.endings).concat().join(", ");
            let cure = format!("end it in {endings}, or give `--format`: {names}");
            Error::usage(format!(
                "{}: its name does not say which format to write; {cure}",
                output.display()
            ))
        })
    };
    match (&options.format, outputs) {
        (_, []) => Err(Error::usage("no output is named; give one with `-o`")),
        (None, _) => outputs.iter().map(|output| by_name(output.as_ref())).collect(),
        (Some(name), [output]) => match Format::named(name) {
            Some(_) if lower_name(output.as_ref()).ends_with(".abf") => Err(Error::usage(format!(
                "{}: `.abf` is Arcam's closed format, which Meltpath cannot write; choose another name",
                output.as_ref().display()
            ))),
            Some(format) => Ok(vec![format]),
            None => {
                Err(Error::usage(format!("unknown format {}; use one of {names}", excerpt(name))))
            }
        },
        (Some(_), _) => Err(Error::usage(
            "`--format` goes with a single `-o`; let each output's name give its format",
        )),
    }
}

fn stage(
    outputs: &[impl AsRef<Path>],
    formats: &[&Format],
    files: &Files,
    options: &Options,
) -> Result<Vec<Staged>> {
    let outputs: Vec<_> = outputs
        .iter()
        .zip(formats)
        .map(|(path, format)| (path.as_ref(), format.is_folder))
        .collect();
    Staged::all(&outputs, &files.paths(), options)
}

fn export(
    mut input: Input,
    formats: &[&'static Format],
    staged: &[Staged],
    options: &Options,
) -> Result<Summary> {
    let writes = |names: &[&str]| formats.iter().any(|format| names.contains(&format.name));
    input.work.writes_files = true;
    input.work.writes_arcam = writes(&["arcam"]);
    input.work.writes_focus = formats.iter().any(|format| format.carries.focus);
    input.work.writes_scanner_delays = formats.iter().any(|format| format.carries.scanner_delays);
    input.work.writes_source = writes(&["thesis", "additivefoam", "adamantine"]);
    input.work.writes_package = writes(&PACKAGES);
    input.work.writes_sync_points = formats.iter().any(|format| format.carries.sync_points);
    let (header, planned) = (input.header(), input.is_planned());
    let targets = Target::all(formats, staged, &header);
    let mut sinks = Sinks::start(&targets, options)?;

    let mut tally = Tally::new(&mut input);
    let checker = options
        .check
        .then(|| Checker::new(&input.settings.check, input.layer_mm(), options, Keep::default()))
        .transpose()?;
    let encode = |layer: &Layer| {
        let simulated = checker.as_ref().map(|checker| checker.input_layer(layer)).transpose()?;
        let encoded = Target::encode_all(&targets, &layer.scan);
        Ok((
            Totals::of(&layer.scan),
            Usage::of(&layer.scan, header.timing, planned),
            encoded,
            simulated,
        ))
    };
    input.for_each_layer(options, encode, |layer, (totals, usage, encoded, simulated)| {
        sinks.append(&layer.scan, &usage, encoded)?;
        tally.add(layer, &totals, simulated.map(|found| (found.check, found.warnings)));
        Ok(())
    })?;

    input.warnings.extend(sinks.finish()?);
    let mut summary = tally.finish(Vec::new(), input.warnings);
    if header.package.template_is_input
        && formats.iter().all(|format| PACKAGES.contains(&format.name))
    {
        summary.warnings.retain(|warning| !warning.message.contains(ONLY_PACKAGES_KEEP));
    }
    if summary.check.as_ref().is_none_or(Check::passed) {
        Staged::publish(staged)?;
        summary.outputs = staged.iter().map(|output| output.name.clone()).collect();
    }
    Ok(summary)
}
