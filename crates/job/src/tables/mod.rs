//! Each table of the job file, read into the type that the program works with.

pub(crate) mod build_heat;
pub(crate) mod distortion;
pub(crate) mod fill;
pub(crate) mod grain;
mod gun;
pub(crate) mod law;
pub(crate) mod machine;
pub(crate) mod order;
pub(crate) mod orient;
pub(crate) mod package;
pub(crate) mod parameters;
pub(crate) mod part;
pub(crate) mod pass;
pub(crate) mod recipe;
pub(crate) mod recipes;
pub(crate) mod risks;
pub(crate) mod support;
pub(crate) mod thermal;
pub(crate) mod tuning;
pub(crate) mod volume;
pub(crate) mod zone;
