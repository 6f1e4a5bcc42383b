//! Warns of each setting that the user gave and that has no effect, and says why.
//!
//! A job file serves every command, so its keys are only held against the job and the input. A single
//! setting, from `--set` or `--try`, is also held against the command that it was given to. A value
//! that repeats the preset's changes nothing anyway, and a job that `info` printed has them all, so
//! those get no warning.

pub(crate) mod findings;
pub(crate) mod of_job;
mod of_part;
mod of_scan;
pub(crate) mod outside_law;
pub(crate) mod work;
