//! `calibrate`: fits the heat source to measured tracks, and writes it as a job file.

pub(crate) mod columns;
mod job_file;
pub(crate) mod outcome;
pub(crate) mod run;
pub(crate) mod tracks;
