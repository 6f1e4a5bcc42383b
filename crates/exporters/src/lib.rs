//! Slice and machine formats, written and read.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! A [`Format`] writes layer scans in two steps, so that most of the work runs in parallel:
//! [`Format::encode`] turns one layer into bytes on any thread, and a [`Sink`] takes the layers in
//! order. A [`LossCheck`] says what a format would drop. [`ScanFile`] reads any of them back, a layer
//! at a time.
//!
//! ```
//! use meltpath_exporters::Format;
//!
//! let format = Format::for_file_name("Bracket.ARCAM.csv").unwrap();
//! assert_eq!(format.name, "arcam");
//! assert!(format.carries.spots && !format.carries.beams);
//! ```

mod clock;
mod folder;
mod format;
mod formats;
mod loss;
mod machine_note;
mod number;
mod pack;
mod read;
mod write;
mod zip_file;

pub use format::{Carries, FORMATS, Format, Sweeps, Varies};
pub use formats::cli::{OutlineWriter, PathKind, SliceFile, SliceLayer, SlicePath};
pub use formats::obp::{ONLY_PACKAGES_KEEP, PackageSettings, StartHeat};
pub use loss::{Loss, LossCheck, Usage};
pub use number::exact;
pub use read::{Assumed, Defaults, Facts, READABLE, ScanFile, ScanKind};
pub use write::{Header, Sink, WriteError};
