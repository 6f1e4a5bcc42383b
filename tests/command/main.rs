//! End-to-end tests: each runs the real `meltpath` binary, which `cargo test` builds beside them.

mod bench;
mod building;
mod converting;
mod jobs;
mod refusals;
mod spots;
mod stored;
