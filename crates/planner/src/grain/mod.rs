//! Grain control: spots that are timed so that a target freezes equiaxed, and the rest columnar.

pub(crate) mod layer;
pub(crate) mod stored;
pub(crate) mod surrogate;
