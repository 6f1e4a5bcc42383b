//! `meltpath calibrate`.

use std::path::PathBuf;

use meltpath::{Error, Fitting, Job, Options};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Calibrate {
    /// A CSV of power_w,speed_mm_s,diameter_mm,width_mm,depth_mm, one row a track; spots have dwell_us
    #[arg(value_name = "TRACKS")]
    tracks: PathBuf,
    /// The job file to write; use it with --job
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Draw measured against fitted, as a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,
    /// Keep the job's beam.spread, and fit only absorptivity and depth
    #[arg(long)]
    keep_spread: bool,
    /// The table's own header for a column, such as 'width_um=Track width'; may repeat
    #[arg(long = "column", value_name = "NAME=HEADER")]
    columns: Vec<String>,
}

impl Calibrate {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let mut fitting = Fitting::default();
        (fitting.plot, fitting.keep_spread) = (self.plot.clone(), self.keep_spread);
        fitting.columns = self.columns.clone();
        let found = meltpath::calibrate(job, &self.tracks, &self.output, &fitting, options)?;
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}
