//! What every reader of a file shares: text, tables, XML and archives.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! People save the same data in many ways. [`text`] turns bytes into lines, whatever their encoding and
//! their line ends. A [`table::Table`] finds its columns by name, below any title, and [`Decimals`] reads
//! numbers with a point or a comma. [`xml`] and [`archive`] read as a stream, and refuse what is cut off
//! or would fill the memory. [`count`] refuses a file that is past a limit before it is read. Each failure
//! is a [`FileError`]: a place, a problem and a cure.
//!
//! ```
//! use meltpath_file_io::table::Table;
//!
//! let saved = "Tracks of Monday\nPower (W);width_mm\n200;0,12\n";
//! let mut table = Table::open(saved.as_bytes(), &["power_w", "width_mm"])?;
//! let width = table.required("width_mm")?;
//! assert!(table.next_row()?);
//! assert_eq!(table.number(width)?, 0.12);
//! # Ok::<(), meltpath_file_io::FileError>(())
//! ```

pub mod archive;
pub mod count;
mod decimals;
mod file_error;
pub mod table;
pub mod text;
pub mod three_mf;
pub mod xml;

pub use decimals::Decimals;
pub use file_error::{FileError, Place, excerpt};
