//! The guards of what is promised. They reach Meltpath only as its users do, and hold it against
//! the files of `tests/frozen`.

mod json;
mod pins;
mod scratch;
