//! One module a format, with its writer and its reader.

pub(crate) mod alsam;
pub(crate) mod arcam;
pub(crate) mod cli;
pub(crate) mod csv;
mod delimited;
pub(crate) mod obp;
pub(crate) mod ovf;
mod rows;
pub(crate) mod solver;
pub(crate) mod toolpath;
pub(crate) mod xml;
