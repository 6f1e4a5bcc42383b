//! What the command prints. Results go to standard output; progress, warnings and errors to standard
//! error.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::{Arc, Once, OnceLock};

use indicatif::{ProgressBar, ProgressStyle};
use meltpath::{Error, Failure, Progress, Warning};

/// A torn wall warns on every layer; the first few say it all.
const SHOWN_OF_A_KIND: usize = 5;

/// Prints `text` and a line end. A reader that has gone away is no error.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::usage(format!("standard output cannot be written: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn note(text: &str) {
    // There is nowhere left to report that this failed.
    _ = writeln!(io::stderr().lock(), "{text}");
}

#[derive(Clone)]
pub(crate) struct Console {
    json: bool,
    quiet: bool,
    /// It only draws on a terminal.
    bar: ProgressBar,
    failure: Arc<Once>,
    /// If it is there, it gets the answer, and nothing is printed.
    kept: Option<Arc<OnceLock<String>>>,
}

impl Console {
    pub(crate) fn new(json: bool, quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        Self { json, quiet, bar, failure: Arc::new(Once::new()), kept: None }
    }

    /// One that prints nothing, and puts its answer, as JSON if it has that, into `kept`.
    pub(crate) fn keeping(kept: Arc<OnceLock<String>>) -> Self {
        Self { kept: Some(kept), ..Self::new(true, true) }
    }

    fn print(&self, text: &str) -> Result<(), Error> {
        self.kept.as_ref().map_or_else(|| print(text), |kept| Ok(_ = kept.set(text.to_owned())))
    }

    /// `unit` names what is counted.
    pub(crate) fn progress(&self, unit: &'static str) -> Arc<dyn Fn(Progress) + Send + Sync> {
        let bar = self.bar.clone();
        Arc::new(move |progress| {
            if progress.layers_done == 1 {
                let template = match progress.layer_count {
                    Some(_) => "{bar:40} {prefix} {pos} of {len}, {eta} left",
                    None => "{spinner} {prefix} {pos}",
                };
                bar.set_prefix(unit);
                bar.set_style(
                    ProgressStyle::with_template(template).expect("the template is valid"),
                );
                bar.update(|state| {
                    progress.layer_count.into_iter().for_each(|count| state.set_len(count))
                });
            }
            bar.set_position(progress.layers_done);
        })
    }

    fn warn(&self, warnings: &[Warning]) {
        if self.kept.is_some() {
            return;
        }
        self.bar.finish_and_clear();
        let mut codes: Vec<&str> = Vec::new();
        for warning in warnings {
            codes.extend(Some(&*warning.code).filter(|code| !codes.contains(code)));
        }
        for code in codes {
            let same: Vec<&Warning> =
                warnings.iter().filter(|warning| warning.code == code).collect();
            same.iter()
                .take(SHOWN_OF_A_KIND)
                .for_each(|warning| note(&format!("warning: {}", warning.message)));
            if let Some([.., last]) = same.get(SHOWN_OF_A_KIND..) {
                let until =
                    last.layer.map(|layer| format!(", up to layer {layer}")).unwrap_or_default();
                note(&format!(
                    "warning: {} more like this{until}; `--json` lists them",
                    same.len() - SHOWN_OF_A_KIND
                ));
            }
        }
    }

    /// Prints what the user asked to see.
    pub(crate) fn answer(
        &self,
        warnings: &[Warning],
        json: impl FnOnce() -> String,
        text: &str,
    ) -> Result<(), Error> {
        self.warn(warnings);
        if self.json { self.print(&json()) } else { self.print(text) }
    }

    /// Prints a file's `text`, for the user to save.
    pub(crate) fn text(&self, text: &str) -> Result<(), Error> {
        self.answer(
            &[],
            || serde_json::json!({"version": 1, "text": text}).to_string(),
            text.trim_end(),
        )
    }

    /// Prints a closing summary.
    pub(crate) fn finish(
        &self,
        warnings: &[Warning],
        json: impl FnOnce() -> String,
        text: &str,
    ) -> Result<(), Error> {
        if self.quiet && !self.json {
            self.warn(warnings);
            return Ok(());
        }
        self.answer(warnings, json, text)
    }

    /// Says why the check failed, where the summary has not.
    pub(crate) fn exceeded(&self, worst: &Failure) {
        if self.quiet || self.json {
            note(&format!("failed: {}", worst.message));
        }
    }

    /// Prints `error`, unless another thread has just printed the same interruption.
    pub(crate) fn fail(&self, error: &Error) -> ExitCode {
        self.failure.call_once(|| {
            self.bar.finish_and_clear();
            note(&format!("error: {error}"));
            if self.json {
                _ = self.print(&error.to_json());
            }
        });
        ExitCode::from(if error.code() == "interrupted" {
            crate::INTERRUPTED
        } else {
            crate::REFUSED
        })
    }
}
