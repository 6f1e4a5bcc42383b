//! `map`: the process window over the power and the speed or dwell.

mod files;
pub(crate) mod outcome;
pub(crate) mod run;
