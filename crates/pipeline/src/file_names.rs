//! What the name of a file says.

use std::path::Path;

/// The name of the file or folder at `path`, in lower case.
pub(crate) fn lower_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// What follows the last dot of that name.
pub(crate) fn extension(path: &Path) -> String {
    lower_name(path).rsplit('.').next().unwrap_or_default().to_owned()
}
