//! `meltpath map` and `meltpath coupons`, which find a process window.

use std::path::PathBuf;

use meltpath::{Error, Job, Mapping, Options, Study};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Map {
    /// A .png, .svg, .html or .csv, or a .toml with the middle of the window; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// The ranges, such as 'beam.power_w=100..400:10 beam.speed_mm_s=400..1600:50' [default: around the job's]
    #[arg(long = "try", value_name = "SETTINGS")]
    tries: Vec<String>,
    /// Predict the rows of this CSV instead, in their order
    #[arg(long, value_name = "TABLE")]
    at: Option<PathBuf>,
    /// Mark the measured tracks of this CSV
    #[arg(long, value_name = "TABLE")]
    tracks: Option<PathBuf>,
    /// A table's own header for a column, such as 'power_w=Laser power'; may repeat
    #[arg(long = "column", value_name = "NAME=HEADER")]
    columns: Vec<String>,
}

impl Map {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let mut mapping = Mapping::default();
        (mapping.tries, mapping.columns) = (self.tries.clone(), self.columns.clone());
        (mapping.at, mapping.tracks) = (self.at.clone(), self.tracks.clone());
        let found = meltpath::map(job, &self.outputs, &mapping, options)?;
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}

#[derive(clap::Args)]
pub(crate) struct Coupons {
    /// The job file to write; its key goes beside it as .csv, and its mesh as .obj
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The settings, such as 'beam.power_w=150..350:50 beam.speed_mm_s=600..1400:200'; may repeat
    #[arg(long = "try", value_name = "SETTINGS", required = true)]
    tries: Vec<String>,
    /// cube, tracks, cantilever, or a mesh file [default: cube]
    #[arg(long, value_name = "SHAPE")]
    shape: Option<PathBuf>,
}

impl Coupons {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let mut study = Study::default();
        (study.tries, study.shape) = (self.tries.clone(), self.shape.clone());
        let found = meltpath::coupons(job, &self.output, &study, options)?;
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}
