//! `meltpath distort`.

use std::path::PathBuf;

use meltpath::{Distorting, Error, Job, Options};

use crate::console::Console;
use crate::reading::ScanFlags;

#[derive(clap::Args)]
pub(crate) struct Distort {
    /// Anything that `build` takes, or a scan file with its --part
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .vti for ParaView, an .html page, or with --fit a .toml; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    #[command(flatten)]
    scan: ScanFlags,
    /// A table of x_mm, y_mm and z_mm: tell how each of these places moves
    #[arg(long, value_name = "CSV")]
    probes: Option<PathBuf>,
    /// A table of x_mm, y_mm, z_mm and rise_mm: fit the strain to these rises at the cut
    #[arg(long, value_name = "CSV")]
    fit: Option<PathBuf>,
    /// Write the parts bent so that they come out as they were drawn
    #[arg(long, value_name = "OUT.stl")]
    compensate: Option<PathBuf>,
}

impl Distort {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let (mut options, mut distorting) = (self.scan.added_to(options), Distorting::default());
        options.probes = self.probes.clone();
        (distorting.fit, distorting.compensate) = (self.fit.clone(), self.compensate.clone());
        let (pages, outputs) = crate::page::split(&self.outputs);
        if self.fit.is_some() && !pages.is_empty() {
            return Err(Error::usage(
                "a page does not go with `--fit`; write the fit first, and give it as `--job`",
            ));
        }
        (options.distort, options.color) = (true, Some("distortion".to_owned()));
        let mut found = meltpath::distort(job, &self.inputs, &outputs, &distorting, &options)?;
        crate::page::write(job, &self.inputs, &pages, &options)?;
        found.outputs.extend(pages);
        console.finish(&found.warnings, || found.to_json(), &found.to_string())
    }
}
