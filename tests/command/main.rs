//! End-to-end tests: each runs the real `meltpath` binary, which `cargo test` builds beside them.

mod beams;
mod bench;
mod building;
mod cells;
mod converting;
mod jobs;
mod refusals;
mod spots;
mod stored;
