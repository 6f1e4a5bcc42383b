//! From the files that a command is given to the layers that it works on.

mod build_heat;
mod distortion;
pub(crate) mod files;
mod history;
pub(crate) mod holding;
pub(crate) mod layer;
pub(crate) mod opened;
pub(crate) mod scans;
pub(crate) mod shared_pass;
mod slice_files;
