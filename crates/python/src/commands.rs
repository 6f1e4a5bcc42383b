//! Whole commands, and the command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use meltpath::{Error, Options, Preparing, ReadAs};
use pyo3::prelude::*;

use crate::job::Recipe;
use crate::steps::{Functions, steps};
use crate::waiting::interruptibly;

/// `_commands.Call`.
#[derive(FromPyObject)]
pub(crate) struct Call {
    command: String,
    recipe: Recipe,
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
    layers: Option<(u32, u32)>,
    threads: Option<usize>,
    format: Option<String>,
    force: bool,
    allow_loss: bool,
    check: bool,
    quick: bool,
    read_as: Option<String>,
    parts: Vec<PathBuf>,
    probes: Option<PathBuf>,
    fields: Option<PathBuf>,
    color: Option<String>,
    show: Vec<String>,
    window_mm: Option<[f64; 4]>,
    max_mb: Option<f64>,
    copies: Option<u32>,
    keep_orientation: bool,
    supports: Option<PathBuf>,
    distort: bool,
    pass_file: Option<PathBuf>,
    steps: Functions,
}

/// Returns the command's JSON.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    call: Call,
    progress: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (job, mut options) = (call.recipe.job()?, Options::default());
    options.layers = call.layers.map(|(first, last)| first..=last);
    (options.threads, options.format) = (call.threads, call.format);
    (options.force, options.allow_loss, options.check) = (call.force, call.allow_loss, call.check);
    options.quick = call.quick;
    (options.parts, options.probes, options.fields) = (call.parts, call.probes, call.fields);
    (options.color, options.show) = (call.color, call.show);
    (options.window_mm, options.max_mb) = (call.window_mm, call.max_mb);
    options.read_as = match call.read_as.as_deref() {
        None => None,
        Some("outlines") => Some(ReadAs::Outlines),
        Some("scan") => Some(ReadAs::Scan),
        Some(_) => {
            return Err(crate::raised(Error::usage("`read_as` must be `outlines` or `scan`")));
        }
    };
    let mut preparing = Preparing::default();
    (preparing.copies, preparing.keep_orientation) = (call.copies, call.keep_orientation);
    preparing.supports = call.supports;
    let (cancel, command, inputs, outputs) =
        (options.cancel.clone(), call.command, call.inputs, call.outputs);
    let outcome = interruptibly(py, progress.as_ref(), move |caller| {
        (options.steps, options.distort) = (steps(call.steps, &caller), call.distort);
        options.on_progress = Some(caller.report);
        options.pass_file = call.pass_file;
        match &*command {
            "passes of build" | "passes of check" => {
                let [path] = &outputs[..] else { return Err(Error::usage("give one output")) };
                meltpath::write_passes(&job, &inputs, command.ends_with("build"), path, &options)
            }
            "build" => Ok(meltpath::build(&job, &inputs, &outputs, &options)?.to_json()),
            "prepare" => {
                let [output] = &outputs[..] else { return Err(Error::usage("give one output")) };
                Ok(meltpath::prepare(&job, &inputs, output, &preparing, &options)?.to_json())
            }
            "convert" => Ok(meltpath::convert(&job, &inputs, &outputs, &options)?.to_json()),
            "check" => Ok(meltpath::check(&job, &inputs, &options)?.to_json()),
            "report" => {
                let [output] = &outputs[..] else { return Err(Error::usage("give one output")) };
                Ok(meltpath::report(&job, &inputs, output, &options)?.to_json())
            }
            "info" => {
                let [file] = &inputs[..] else { return Err(Error::usage("give one file")) };
                Ok(meltpath::info(&job, file, &options)?.to_json())
            }
            "layers" => Ok(format!("{:?}", meltpath::layers(&job, &inputs, &options)?)),
            _ => Err(Error::usage(format!("there is no command `{command}`"))),
        }
    });
    outcome.inspect_err(|_| _ = py.detach(|| cancel.cancel()))
}

/// Returns what the command line `words` would print with `--json`.
#[pyfunction]
pub(crate) fn answer(
    py: Python<'_>,
    words: Vec<OsString>,
    recipe: Recipe,
    functions: Functions,
    progress: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (job, mut options) = (recipe.job()?, Options::default());
    let cancel = options.cancel.clone();
    let outcome = interruptibly(py, progress.as_ref(), move |caller| {
        options.steps = steps(functions, &caller);
        options.on_progress = Some(caller.report);
        meltpath_cli::answer(&words, job, options)
    });
    outcome.inspect_err(|_| _ = py.detach(|| cancel.cancel()))
}

/// Runs the `meltpath` command, and returns its exit status. It takes over the process's signals.
#[pyfunction]
pub(crate) fn command_line(py: Python<'_>, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| meltpath_cli::main(&words));
    (0..u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(u8::MAX)
}

/// The text of each plan that one `--try` stands for.
#[pyfunction]
pub(crate) fn trials(text: &str) -> PyResult<Vec<String>> {
    meltpath::trials(text).map_err(crate::raised)
}
