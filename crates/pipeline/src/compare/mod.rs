//! `compare`: the same layers under several settings.

mod metrics;
pub(crate) mod outcome;
pub(crate) mod run;
pub(crate) mod sweep;
