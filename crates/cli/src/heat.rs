//! `meltpath heat`.

use std::path::PathBuf;

use meltpath::{Error, Job, Options};

use crate::console::Console;
use crate::reading::ScanFlags;

#[derive(clap::Args)]
pub(crate) struct Heat {
    /// Anything that `build` takes, or a scan file with its --part
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .csv with a row for each layer, a .vti for ParaView, or an .html page; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    #[command(flatten)]
    scan: ScanFlags,
}

impl Heat {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let mut options = self.scan.added_to(options);
        let (pages, outputs) = crate::page::split(&self.outputs);
        (options.heat, options.color) = (true, Some("start".to_owned()));
        crate::page::write(job, &self.inputs, &pages, &options)?;
        let mut found = meltpath::heat(job, &self.inputs, &outputs, &options)?;
        found.outputs.extend(pages);
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}
