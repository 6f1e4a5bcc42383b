//! Each command's work.

pub(crate) mod check;
pub(crate) mod export;
pub(crate) mod info;
pub(crate) mod layers;
pub(crate) mod report;
mod sinks;
pub(crate) mod slice;
mod spool;
pub(crate) mod stream;
mod tally;
pub(crate) mod train;
