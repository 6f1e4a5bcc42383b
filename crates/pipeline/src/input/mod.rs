//! From the files that a command is given to the layers that it works on.

mod build_heat;
pub(crate) mod files;
mod history;
pub(crate) mod holding;
pub(crate) mod layer;
pub(crate) mod opened;
mod scans;
mod slice_files;
