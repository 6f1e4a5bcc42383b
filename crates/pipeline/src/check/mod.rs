//! Simulates one layer, and judges it.

pub(crate) mod checker;
mod depth;
mod grain;
mod half_space;
mod judge;
pub(crate) mod outcome;
mod overmelt;
pub(crate) mod parts;
mod plate;
mod points;
pub(crate) mod probes;
mod risks;
pub(crate) mod scope;
mod scores;
pub(crate) mod simulation;
mod text;
mod volume;
