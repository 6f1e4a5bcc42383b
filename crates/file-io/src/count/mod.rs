//! Counts what a file holds before it is read, so that one too large is refused before it fills the
//! memory.
//!
//! A reader states its [`Limit`], and picks the cheapest count that its format allows:
//!
//! | the format | the count |
//! |---|---|
//! | states its counts, or can be skimmed by its parser | [`Limit::check`] |
//! | has about one item a line | [`Limit::check_lines`] |
//! | is a table with one item a row | [`RowCounter`] |
//! | is XML with one item an element | [`ElementCounter`] |
//! | is too slow to count | [`Limit::check_size`] |
//!
//! ```
//! use meltpath_file_io::count::Limit;
//!
//! const LINES: Limit = Limit { subject: "the path has", most: 2, unit: "lines", cure: "split it" };
//! let error = LINES.check_lines("a\nb\nc\n".as_bytes(), 0).unwrap_err();
//! assert_eq!(error.to_string(), "the path has more than 2 lines; split it");
//! ```

mod elements;
mod limit;
mod rows;

pub use elements::ElementCounter;
pub use limit::Limit;
pub use rows::RowCounter;

/// A layer that reaches this many items is counted to its end. Smaller ones cost no second pass.
const LARGE_LAYER: u64 = 100_000;

/// How much of a file is counted at a time.
const CHUNK_BYTES: usize = 1 << 16;
