//! `meltpath prepare`.

use std::path::PathBuf;

use meltpath::{Error, Job, Options, Preparing};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Prepare {
    /// Meshes (STL, OBJ, PLY, 3MF), CLI slice files, or one job file
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The .toml job to write, for `build`
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// So many of each part [default: its own `copies`, or 1]
    #[arg(long, value_name = "N")]
    copies: Option<u32>,
    /// Keep each part's tilt, and only lift and arrange them
    #[arg(long)]
    keep_orientation: bool,
    /// Write the generated supports as an .stl file too, for other tools
    #[arg(long, value_name = "OUT")]
    supports: Option<PathBuf>,
    /// Plan the prepared plate, and write its .html page too
    #[arg(long, value_name = "OUT")]
    report: Option<PathBuf>,
}

impl Prepare {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let (mut preparing, mut options) = (Preparing::default(), options.clone());
        (preparing.copies, preparing.keep_orientation) = (self.copies, self.keep_orientation);
        preparing.supports = self.supports.clone();
        options.on_progress = Some(console.progress("part"));
        let mut plate = meltpath::prepare(job, &self.inputs, &self.output, &preparing, &options)?;
        options.on_progress = Some(console.progress("layer"));
        crate::page::write(
            &Job::new(),
            std::slice::from_ref(&self.output),
            self.report.as_slice(),
            &options,
        )?;
        plate.outputs.extend(self.report.clone());
        console.finish(&plate.warnings, || plate.to_json(), &plate.to_string())
    }
}
