//! The heat of the whole build: what each layer adds, the pass through the layers, and the command `heat`.

mod cost;
pub(crate) mod outcome;
pub(crate) mod pass;
pub(crate) mod run;
pub(crate) mod sources;
pub(crate) mod start;
mod start_map;
