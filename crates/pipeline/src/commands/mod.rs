//! Each command's work.

mod check;
mod export;
mod info;
mod report;
mod slice;
mod tally;

pub use check::check;
pub use export::{build, convert};
pub use info::{Description, info};
pub use report::report;
pub use slice::slice;

/// The name of the file or folder at `path`, in lower case.
pub(crate) fn lower_name(path: &std::path::Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// What follows the last dot of that name.
pub(crate) fn extension(path: &std::path::Path) -> String {
    lower_name(path).rsplit('.').next().unwrap_or_default().to_owned()
}
