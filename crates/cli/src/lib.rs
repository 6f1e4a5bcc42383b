//! The `meltpath` command: it parses, calls the library, and prints.
//!
//! **Internal.** It is a library only so that the Python package can hold the command too.

mod arguments;
mod calibrate;
mod compare;
mod console;
mod distort;
mod heat;
mod help;
mod layer;
mod page;
mod prepare;
mod reading;
mod signals;
mod train;
mod window;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

use clap::{CommandFactory, Parser};
use meltpath::{Cancel, Check, Error, Failure, Job, Options, Summary};

use arguments::{Arguments, Command};
use console::Console;

const LIMIT_EXCEEDED: u8 = 1;
const REFUSED: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Runs the command line `words`, whose first is the program's name. It takes over the process's
/// signals, and may end it.
pub fn main(words: &[OsString]) -> ExitCode {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(error) => {
            if error.use_stderr() && words.iter().any(|word| word == "--json") {
                let message = error.render().to_string();
                _ = console::print(
                    &Error::usage(message.trim_start_matches("error: ").trim_end()).to_json(),
                );
            }
            error.exit()
        }
    };
    let console = Console::new(arguments.shared.json, arguments.shared.quiet);
    let cancel = Cancel::default();
    signals::watch(cancel.clone(), console.clone());
    match run(&arguments, &console, cancel) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(LIMIT_EXCEEDED),
        Err(error) => console.fail(&error),
    }
}

/// What the command line `words` would print with `--json`, starting from `job`. It prints nothing, and leaves the
/// signals alone. Of `host`, it takes `cancel`, `on_progress` and `steps`.
pub fn answer(words: &[OsString], job: Job, host: Options) -> Result<String, Error> {
    let arguments = Arguments::try_parse_from(words).map_err(|error| {
        let message = error.render().to_string();
        Error::usage(message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default())
    })?;
    let (kept, mut options) = (Arc::new(OnceLock::new()), arguments.options());
    (options.cancel, options.on_progress, options.steps) =
        (host.cancel, host.on_progress, host.steps);
    execute(&arguments, &job, &options, &Console::keeping(kept.clone()))?;
    Ok(kept.get().cloned().unwrap_or_default())
}

/// Returns whether all is within the limits.
fn run(arguments: &Arguments, console: &Console, cancel: Cancel) -> Result<bool, Error> {
    let job = arguments.shared.job(match arguments.command {
        Command::Init => Job::new().with_text("version = 2")?,
        _ => Job::new(),
    })?;
    let mut options = arguments.options();
    options.cancel = cancel;
    options.on_progress = Some(console.progress("layer"));
    let worst = execute(arguments, &job, &options, console)?;
    worst.iter().for_each(|failure| console.exceeded(failure));
    Ok(worst.is_none())
}

/// Returns the worst failure, if a limit is exceeded.
fn execute(
    arguments: &Arguments,
    job: &Job,
    options: &Options,
    console: &Console,
) -> Result<Option<Failure>, Error> {
    let mut worst = None;
    let mut summarise = |summary: Summary| {
        worst = summary.check.as_ref().and_then(Check::worst).cloned();
        console.finish(&summary.warnings, || summary.to_json(), &summary.to_string())
    };
    match &arguments.command {
        Command::Prepare(command) => command.run(job, options, console),
        Command::Build { inputs, to, .. } => {
            summarise(meltpath::build(job, inputs, &to.outputs, options)?)
        }
        Command::Check { inputs, .. } => {
            let check = meltpath::check(job, inputs, options)?;
            worst = check.worst().cloned();
            console.finish(&check.warnings, || check.to_json(), &check.to_string())
        }
        Command::Compare(command) => command.run(job, options, console),
        Command::Convert { inputs, to } => {
            summarise(meltpath::convert(job, inputs, &to.outputs, options)?)
        }
        Command::Slice { inputs, output, .. } => {
            summarise(meltpath::slice(job, inputs, output, options)?)
        }
        Command::Report { inputs, output, .. } => {
            summarise(meltpath::report(job, inputs, output, options)?)
        }
        Command::Heat(command) => command.run(job, options, console),
        Command::Distort(command) => command.run(job, options, console),
        Command::Map(command) => command.run(job, options, console),
        Command::Coupons(command) => command.run(job, options, console),
        Command::Calibrate(command) => command.run(job, options, console),
        Command::Train(command) => command.run(job, options, console),
        Command::Layer(command) => command.run(job, options, console),
        Command::Info { file } => {
            let description = meltpath::info(job, file, options)?;
            console.answer(
                &description.warnings,
                || description.to_json(),
                &description.to_string(),
            )
        }
        Command::Init => console.text(&job.template()?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "meltpath", &mut script);
            console.text(&String::from_utf8_lossy(&script))
        }
    }?;
    Ok(worst)
}
