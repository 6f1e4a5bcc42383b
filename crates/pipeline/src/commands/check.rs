//! `check`: simulate and judge.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use meltpath_job::{CheckSettings, Model, name};
use meltpath_report::{Fields, FieldsFormat};

use crate::check::checker::Checker;
use crate::check::outcome::Check;
use crate::check::simulation::{Keep, Simulated};
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::Warnings;

/// Simulates each layer's heat, and holds it against the job's limits.
///
/// `inputs` are scan files from any tool, or what [`build`](crate::build) takes. An exceeded limit is
/// no error: see [`Check::passed`].
pub fn check(job: &Job, inputs: &[impl AsRef<Path>], options: &Options) -> Result<Check> {
    let files = Files::new(job, inputs)?;
    let format = options.fields.as_deref().map(fields_format).transpose()?;
    if options.quick && format.is_some() {
        return Err(Error::usage(
            "`--quick` finds no solidification, so it has no `--fields`; leave one of them out",
        ));
    }
    let outputs: Vec<_> = options.fields.iter().map(|path| (path.as_path(), false)).collect();
    let read: Vec<_> = files
        .paths()
        .into_iter()
        .chain(options.parts.clone())
        .chain(options.probes.clone())
        .collect();
    let staged = Staged::all(&outputs, &read, options)?;
    let mut input = files.open_to_judge(job, options)?;
    let checker = Checker::new(
        &input.settings.check,
        input.layer_mm(),
        options,
        Keep { freezings: format.is_some(), map: false },
    )?;
    let mut fields =
        format.map(|format| start_fields(format, &staged[0], &input.settings.check)).transpose()?;

    let (mut layers, mut warnings) = (Vec::new(), Warnings::default());
    // A layer's fields are large, so the threads then share one layer at a time.
    let across =
        Options { threads: fields.as_ref().map(|_| 1).or(options.threads), ..options.clone() };
    let simulate = |layer: &Layer| checker.input_layer(layer);
    input.for_each_layer(&across, simulate, |layer, simulated: Simulated| {
        if let Some(fields) = &mut fields {
            fields
                .add(&layer.scan, simulated.freezings)
                .map_err(|error| fields_error(&staged[0], &error))?;
        }
        warnings.extend(simulated.warnings);
        layers.push(simulated.check);
        Ok(())
    })?;
    fields.map_or(Ok(()), Fields::finish).map_err(|error| fields_error(&staged[0], &error))?;
    Staged::publish(&staged)?;
    let warnings = [input.warnings.finish(), warnings.finish()].concat();
    Ok(Check::new(layers, options.fields.iter().cloned().collect(), warnings))
}

fn fields_format(path: &Path) -> Result<FieldsFormat> {
    match &*extension(path) {
        "csv" => Ok(FieldsFormat::Csv),
        "vti" => Ok(FieldsFormat::Vti),
        _ => Err(Error::usage(format!(
            "{}: fields are written as .csv or .vti; end the name so",
            path.display()
        ))),
    }
}

fn start_fields(
    format: FieldsFormat,
    staged: &Staged,
    settings: &CheckSettings,
) -> Result<Fields<BufWriter<File>>> {
    if settings.model == Model::Plate {
        let cure = "leave out `--fields`, or use `half-space`";
        return Err(settings
            .origins
            .refuse(name::THERMAL_MODEL, "the `plate` model has no depth, and so no fields", cure)
            .into());
    }
    File::create(&staged.path)
        .and_then(|file| {
            Fields::new(
                BufWriter::with_capacity(1 << 18, file),
                format,
                settings.heat.grid_mm,
                settings.heat.nucleation,
            )
        })
        .map_err(|error| staged.failed(&error))
}

fn fields_error(staged: &Staged, error: &io::Error) -> Error {
    if error.kind() != io::ErrorKind::OutOfMemory {
        return staged.failed(error);
    }
    let cure = "raise `thermal.grid_mm`, choose fewer `--layers`, or write a .csv";
    Error::new("limit", format!("{}: {error}; {cure}", staged.name.display()))
}
