//! The steps in the file system by which an output takes its place.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Where a file that is written as `name` lands: every link is followed, even one to nothing.
pub(crate) fn real_path(name: &Path) -> io::Result<PathBuf> {
    match name.canonicalize() {
        // A loop of links is another error, so this ends.
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let folder = name.parent().filter(|parent| *parent != Path::new(""));
            let folder = folder.unwrap_or(Path::new(".")).canonicalize()?;
            let entry = folder.join(name.file_name().ok_or(error)?);
            fs::read_link(&entry).map_or(Ok(entry), |link| real_path(&folder.join(link)))
        }
        found => found,
    }
}

/// Creates a folder on the same file system as `target`, so that a rename can put the output in place.
pub(crate) fn hidden_folder_beside(target: &Path) -> io::Result<PathBuf> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".meltpath-").suffix(".partial").disable_cleanup(true);
    let made = builder.make_in(target.parent().unwrap_or(target), |path| fs::create_dir(path))?;
    Ok(made.path().to_owned())
}

pub(crate) fn remove(folder: &Path) {
    // A file that was being made at that moment can spoil the first try. No more can be done after that.
    _ = fs::remove_dir_all(folder).or_else(|_| fs::remove_dir_all(folder));
}

/// A whole output in its hidden folder, and the place that it is to take.
pub(crate) struct Replacement<'a> {
    /// As the user named it.
    pub(crate) name: &'a Path,
    pub(crate) written: &'a Path,
    pub(crate) target: &'a Path,
}

impl Replacement<'_> {
    /// Moves the output into place. If it replaces another, it may be read by the same people.
    pub(crate) fn apply(&self) -> io::Result<()> {
        let Ok(older) = self.target.metadata() else {
            return fs::rename(self.written, self.target);
        };
        // Only root may give a file away, and some file systems have no owners or modes at all.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, chown};
            _ = chown(self.written, None, Some(older.gid()));
            _ = chown(self.written, Some(older.uid()), None);
        }
        _ = fs::set_permissions(self.written, older.permissions());
        if older.is_dir() { self.swap_folders() } else { fs::rename(self.written, self.target) }
    }

    fn swap_folders(&self) -> io::Result<()> {
        // The older folder lands in the hidden one, and goes with it.
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        {
            use rustix::fs::{CWD, RenameFlags, renameat_with};
            if renameat_with(CWD, self.written, CWD, self.target, RenameFlags::EXCHANGE).is_ok() {
                return Ok(());
            }
        }
        // Where two folders cannot be swapped at once, the name is free for a moment.
        let older = self.written.parent().unwrap_or(self.written).with_extension("replaced");
        fs::rename(self.target, &older)?;
        match fs::rename(self.written, self.target) {
            Ok(()) => remove(&older),
            Err(error) => return fs::rename(&older, self.target).and(Err(error)),
        }
        Ok(())
    }
}
