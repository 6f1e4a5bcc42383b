//! `meltpath heat`.

use std::path::PathBuf;

use meltpath::{Error, Job, Options};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Heat {
    /// Anything that `build` takes, or a scan file with its --part
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .csv with a row for each layer, or a .vti for ParaView; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// A scan file's part: a mesh, slice file or job; may repeat
    #[arg(long = "part", value_name = "FILE")]
    parts: Vec<PathBuf>,
}

impl Heat {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let mut options = options.clone();
        options.parts = self.parts.clone();
        let found = meltpath::heat(job, &self.inputs, &self.outputs, &options)?;
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}
