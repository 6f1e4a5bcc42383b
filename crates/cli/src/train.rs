//! `meltpath train`.

use std::path::PathBuf;

use meltpath::{Error, Job, Options};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Train {
    /// The file to write; name it in order.surrogate
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

impl Train {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let training = meltpath::train(job, &self.output, options)?;
        console.finish(&training.warnings, || training.to_json(), &training.to_string())
    }
}
