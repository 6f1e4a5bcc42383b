//! `prepare`: from meshes to a job with explicit poses.

pub(crate) mod outcome;
pub(crate) mod run;
mod supports;
