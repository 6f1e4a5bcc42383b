//! Each command's work.

pub(crate) mod check;
pub(crate) mod export;
pub(crate) mod info;
pub(crate) mod layers;
pub(crate) mod report;
pub(crate) mod slice;
mod tally;
pub(crate) mod train;
