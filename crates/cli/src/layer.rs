//! `meltpath layer`.

use meltpath::{Error, Job, Options};

use crate::console::Console;

#[derive(clap::Args)]
pub(crate) struct Layer {}

impl Layer {
    pub(crate) fn run(&self, _: &Job, _: &Options, _: &Console) -> Result<(), Error> {
        Err(Error::usage("`layer` is not built yet"))
    }
}
