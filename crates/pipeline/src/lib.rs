//! Build preparation for metal powder bed fusion, laser and electron beam.
//!
//! Each command of `meltpath` is one function here. A [`Job`] holds the settings, and [`Options`]
//! the rest of a command line. Nothing is printed: warnings come back as values.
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
mod error;
mod figures;
mod grain;
mod input;
mod job;
mod json;
mod options;
mod ordered;
mod output;
mod plan;
mod plugin;
mod staging;
mod summary;
mod warnings;

pub use calibrate::{Calibration, Fitting, calibrate};
pub use cancel::Cancel;
pub use check::{Check, Failure, LayerCheck};
pub use commands::{Description, build, check, convert, info, report, slice};
pub use compare::{ComparedPlan, Comparison, compare};
pub use error::Error;
pub use grain::{Training, train};
pub use job::Job;
pub use options::{Options, Progress, ReadAs};
pub use plugin::{Exposure, Part, Planner, Request, Scan, layers};
pub use summary::{Summary, VectorLengths};
pub use warnings::Warning;

type Result<T> = std::result::Result<T, Error>;
