//! Build preparation for metal powder bed fusion, laser and electron beam.
//!
//! Each command of `meltpath` is one function here. A [`Job`] holds the settings, and [`Options`]
//! the rest of a command line. Nothing is printed: warnings come back as values.
//!
//! | to | call |
//! |---|---|
//! | orient parts, and arrange them on the plate | [`prepare`] |
//! | turn meshes into machine files | [`build`], and [`layers`] to split a build into shards |
//! | simulate the heat, and judge it | [`check`]; [`compare`] for several settings |
//! | look at a build | [`report`], [`info`] |
//! | change a file's format, or write outlines alone | [`convert`], [`slice()`] |
//! | fit the models to your machine | [`calibrate`], [`train`] |
//! | find a process window | [`coupons`], [`map`] |
//! | follow the heat of a whole build | [`heat()`] |
//! | predict how a part warps, and compensate it | [`distort()`] |
//! | plan by a rule of your own | [`Steps`] |
//! | read or write a machine file layer by layer | [`read`], [`Writer`] |
//! | plan single layers for a slicer of your own | [`Planner`] |
//!
//! Lengths are in millimetres from the plate's centre, times in microseconds, and layers count from 1. An
//! output appears whole or not at all, and its bytes do not depend on the number of threads.
//!
//! A program that uses what these pages show keeps working in every later release. Structs and enums
//! may grow, messages may be reworded, and a wrong result may be corrected.
//!
//! ```
//! use meltpath::{Job, Options};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (mesh, output) = (folder.path().join("pyramid.obj"), folder.path().join("pyramid.cli"));
//! # std::fs::write(&mesh, "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4")?;
//! let job = Job::new().with_preset("laser-316l")?.with_setting("slice.layer_mm=0.05")?;
//! let summary = meltpath::build(&job, &[mesh], &[output], &Options::default())?;
//! assert_eq!(summary.layer_count, 40);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibrate;
mod cancel;
mod check;
mod commands;
mod compare;
mod coupons;
mod distort;
mod error;
mod figures;
mod file_names;
mod findings;
mod heat;
mod input;
mod job;
mod json;
mod map;
mod options;
mod ordered;
mod output;
mod plugin;
mod pool;
mod prepare;
mod searches;
mod staging;
mod steps;
mod stl;
mod summary;
mod threads;
mod vti;
mod warnings;
mod window;

pub use calibrate::outcome::Calibration;
pub use calibrate::run::{Fitting, calibrate};
pub use cancel::Cancel;
pub use check::outcome::{Check, Failure, LayerCheck};
pub use check::parts::PartCheck;
pub use commands::check::check;
pub use commands::export::{build, convert};
pub use commands::info::{Description, info};
pub use commands::layers::layers;
pub use commands::report::run::report;
pub use commands::slice::slice;
pub use commands::stream::{Writer, read};
pub use commands::train::{Training, train};
pub use compare::outcome::{ComparedPlan, Comparison};
pub use compare::run::compare;
#[doc(hidden)]
pub use compare::run::trials;
pub use coupons::run::{Coupons, Study, coupons};
pub use distort::outcome::{Compensation, Distortion, DistortionProbe, PartDistortion, StrainFit};
pub use distort::run::{Distorting, distort};
pub use error::Error;
pub use heat::outcome::{BuildHeat, LayerHeat};
pub use heat::run::heat;
#[doc(hidden)]
pub use input::shared_pass::write_passes;
pub use job::Job;
pub use map::outcome::ProcessMap;
pub use map::run::{Mapping, map};
pub use meltpath_planner::{Region, Stops};
pub use options::{Options, Progress, ReadAs};
pub use plugin::planner::Planner;
pub use plugin::request::{Part, Request};
pub use plugin::scan::{Exposure, Scan};
pub use prepare::outcome::{Orientation, PreparedPart, PreparedPlate};
pub use prepare::run::{Preparing, prepare};
pub use searches::{Found, FrontPlan, GrainLayer, TunedLayer, TuningScore};
pub use steps::{StepResult, Steps};
pub use summary::{Summary, VectorLengths};
pub use warnings::Warning;
