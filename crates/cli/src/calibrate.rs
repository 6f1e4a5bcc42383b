//! `meltpath calibrate`.

use meltpath::{Error, Job, Options};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Calibrate {}

impl Calibrate {
    pub(crate) fn run(&self, _: &Job, _: &Options, _: &Console) -> Result<(), Error> {
        Err(Error::usage("`calibrate` is not built yet"))
    }
}
