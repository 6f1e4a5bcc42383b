//! End-to-end tests: each runs the real `meltpath` binary, which `cargo test` builds beside them.

mod beams;
mod bench;
mod building;
mod calibrating;
mod cells;
mod checking;
mod comparing;
mod converting;
mod effect;
mod fixtures;
mod grains;
mod heat_orders;
mod jobs;
mod labels;
mod machine_files;
mod measuring;
mod melted_once;
mod meshes;
#[cfg(unix)]
mod outputs;
mod overhangs;
mod pictures;
mod plugin;
mod poses;
mod preparing;
mod presets;
mod refusals;
mod reporting;
mod saved;
mod shapes;
mod spots;
mod stored;
mod supports;
mod tuning;
mod unmelted;
mod volume;
