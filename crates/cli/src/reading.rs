//! The flags that say how a scan or a slice file is taken.

use std::path::PathBuf;

use clap::ValueEnum;
use meltpath::{Options, ReadAs};

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Reading {
    /// Its closed loops, to be filled anew
    Outlines,
    /// Its vectors as they are
    Scan,
}

impl From<Reading> for ReadAs {
    fn from(reading: Reading) -> Self {
        match reading {
            Reading::Outlines => Self::Outlines,
            Reading::Scan => Self::Scan,
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct ScanFlags {
    /// A scan file's part: a mesh, slice file or job; may repeat
    #[arg(long = "part", value_name = "FILE")]
    parts: Vec<PathBuf>,
    /// What to take from a slice file [default: scan if it has hatches, else outlines]
    #[arg(long = "as", value_name = "WHAT")]
    read_as: Option<Reading>,
}

impl ScanFlags {
    pub(crate) fn added_to(&self, options: &Options) -> Options {
        let mut options = options.clone();
        (options.parts, options.read_as) = (self.parts.clone(), self.read_as.map(Into::into));
        options
    }
}
