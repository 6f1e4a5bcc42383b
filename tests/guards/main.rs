//! The guards of what is promised. They reach Meltpath only as its users do, and hold it against
//! the files of `tests/frozen`.

mod json;
mod lists;
mod pins;
mod scratch;

// It may never be edited, whatever a later formatter or linter thinks of it.
#[rustfmt::skip]
#[allow(clippy::all, deprecated)]
#[path = "../frozen/programs/release_0_1.rs"]
mod release_0_1;

#[rustfmt::skip]
#[allow(clippy::all, deprecated)]
#[path = "../frozen/programs/whole_part.rs"]
mod whole_part;
