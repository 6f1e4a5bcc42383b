//! The page that a command writes beside its own outputs.

use std::path::PathBuf;

use meltpath::{Error, Job, Options};

/// Those of `outputs` that are pages, and the others.
pub(crate) fn split(outputs: &[PathBuf]) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let is_page =
        |path: &PathBuf| path.extension().is_some_and(|own| own.eq_ignore_ascii_case("html"));
    outputs.iter().cloned().partition(is_page)
}

/// Writes each of `pages` as `report` does.
pub(crate) fn write(
    job: &Job,
    inputs: &[PathBuf],
    pages: &[PathBuf],
    options: &Options,
) -> Result<(), Error> {
    pages.iter().try_for_each(|page| meltpath::report(job, inputs, page, options).map(drop))
}
