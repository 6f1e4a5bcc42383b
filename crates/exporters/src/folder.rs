//! The files of an input or an output that is a folder.

use std::io;
use std::path::Path;

use meltpath_file_io::FileError;

/// The files in `folder` and in its own folders, as sorted relative paths.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<String>, FileError> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        match std::fs::read_dir(entry.path()) {
            Ok(inner) => {
                names.extend(inner.flatten().map(|e| format!("{name}/{}", e.file_name().display())))
            }
            Err(_) => names.push(name),
        }
    }
    names.sort();
    Ok(names)
}

/// The same at any depth. A link to a folder is not followed.
pub(crate) fn all_files_in(folder: &Path) -> io::Result<Vec<String>> {
    let (mut names, mut unseen) = (Vec::new(), vec![String::new()]);
    while let Some(inner) = unseen.pop() {
        for entry in std::fs::read_dir(folder.join(&inner))? {
            let entry = entry?;
            let name = format!("{inner}{}", entry.file_name().display());
            if entry.file_type()?.is_dir() {
                unseen.push(name + "/");
            } else if entry.path().is_file() {
                names.push(name);
            }
        }
    }
    names.sort();
    Ok(names)
}
