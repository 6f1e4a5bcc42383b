//! The plugin: a slicer gives one layer's outlines, and gets its scan.

mod answer;
mod brief;
mod file;
mod json;
pub(crate) mod own_scan;
pub(crate) mod planner;
pub(crate) mod request;
pub(crate) mod scan;
mod written_scan;
