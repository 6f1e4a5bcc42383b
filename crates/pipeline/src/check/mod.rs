//! Simulates one layer, and judges it.

pub(crate) mod checker;
mod grain;
mod half_space;
mod judge;
pub(crate) mod outcome;
mod plate;
mod points;
pub(crate) mod probes;
mod scores;
pub(crate) mod simulation;
mod text;
mod volume;
