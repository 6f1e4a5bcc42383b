//! A job, from the plain values that Python keeps and pickles.

use std::path::PathBuf;

use meltpath::Job;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::raised;

/// `_job.Recipe`.
#[derive(FromPyObject)]
pub(crate) struct Recipe {
    files: Vec<(PathBuf, PyBackedBytes)>,
    preset: Option<String>,
    /// Each as `key=value`.
    words: Vec<String>,
    /// A JSON object.
    keys: String,
}

impl Recipe {
    pub(crate) fn job(&self) -> PyResult<Job> {
        let make = || {
            let job = self.preset.iter().try_fold(Job::new(), |job, name| job.with_preset(name))?;
            let job = self
                .files
                .iter()
                .try_fold(job, |job, (path, bytes)| job.with_file_bytes(path, bytes))?;
            self.words
                .iter()
                .try_fold(job, |job, word| job.with_setting(word))?
                .with_json(&self.keys)
        };
        make().map_err(raised)
    }
}
