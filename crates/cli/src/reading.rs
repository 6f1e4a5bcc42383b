//! The values of `--as`.

use clap::ValueEnum;
use meltpath::ReadAs;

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
