//! An output appears whole or not at all.
//!
//! It is written in a hidden folder beside its target, and renamed once it is on the disk. Cancelling
//! takes that folder away, so a writer that is only just starting cannot make the file anew.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::staging::{Replacement, real_path};

/// Lists the files of a folder that we wrote, so that `--force` never clears anyone else's.
const CONTENTS: &str = ".meltpath-files";

/// An output under way. Dropping it removes whatever was written.
pub(crate) struct Staged {
    /// As the user named it.
    pub(crate) name: PathBuf,
    /// With links followed.
    target: PathBuf,
    /// The hidden folder.
    holder: PathBuf,
    /// Where to write.
    pub(crate) path: PathBuf,
    is_folder: bool,
    force: bool,
    cancel: Cancel,
}

fn refuse(path: &Path, problem: &str) -> Error {
    Error::new("output", format!("{}: {problem}", path.display()))
}

/// The files below `folder`, as sorted relative paths.
fn files_below(folder: &Path) -> io::Result<Vec<String>> {
    let (mut files, mut waiting) = (Vec::new(), vec![String::new()]);
    while let Some(inner) = waiting.pop() {
        for entry in fs::read_dir(folder.join(&inner))? {
            let entry = entry?;
            let name = format!("{inner}{}", entry.file_name().display());
            if entry.file_type()?.is_dir() { waiting.push(name + "/") } else { files.push(name) }
        }
    }
    files.sort();
    Ok(files)
}

impl Staged {
    /// Checks that each of `outputs` may be written, and starts it. The flag tells a folder.
    pub(crate) fn all(
        outputs: &[(&Path, bool)],
        inputs: &[PathBuf],
        options: &Options,
    ) -> Result<Vec<Self>> {
        let inputs: Vec<PathBuf> =
            inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        let mut staged: Vec<Self> = Vec::new();
        for &(name, is_folder) in outputs {
            let target = real_path(name).map_err(|error| Error::writing(name, &error))?;
            if inputs.iter().any(|input| input.starts_with(&target))
                && (is_folder || !target.is_dir())
            {
                return Err(refuse(name, "is an input too; give the output another name"));
            }
            if staged
                .iter()
                .any(|other| other.target.starts_with(&target) || target.starts_with(&other.target))
            {
                return Err(refuse(name, "is named as an output twice; give each its own name"));
            }
            let (force, cancel) = (options.force, options.cancel.clone());
            let mut output = Self {
                name: name.to_owned(),
                target,
                holder: PathBuf::new(),
                path: PathBuf::new(),
                is_folder,
                force,
                cancel,
            };
            output.check_target()?;
            output.holder =
                options.cancel.stage(&output.target).map_err(|error| output.failed(&error))?;
            output.path = output.holder.join("output");
            let path = &output.path;
            let made =
                if is_folder { fs::create_dir(path) } else { File::create_new(path).map(drop) };
            made.map_err(|error| output.failed(&error))?;
            staged.push(output);
        }
        Ok(staged)
    }

    pub(crate) fn failed(&self, error: &io::Error) -> Error {
        // Cancelling pulls the files from under the writer.
        self.cancel.check().err().unwrap_or_else(|| Error::writing(&self.name, error))
    }

    fn check_target(&self) -> Result<()> {
        let Ok(existing) = self.target.metadata() else { return Ok(()) };
        if self.is_folder && existing.is_dir() {
            let files =
                files_below(&self.target).map_err(|error| Error::writing(&self.name, &error))?;
            let ours = fs::read_to_string(self.target.join(CONTENTS)).unwrap_or_default();
            let ours: std::collections::HashSet<&str> = ours.lines().chain([CONTENTS]).collect();
            if let Some(foreign) = files.iter().find(|file| !ours.contains(file.as_str())) {
                let problem =
                    format!("holds `{foreign}`, which Meltpath did not write; name a new folder");
                return Err(refuse(&self.name, &problem));
            }
            if files.is_empty() {
                return Ok(());
            }
        } else if self.is_folder {
            return Err(refuse(
                &self.name,
                "is a file, and this format is a folder; give it another name",
            ));
        } else if !existing.is_file() {
            return Err(refuse(
                &self.name,
                "is a folder or a device, not a file; give the output another name",
            ));
        }
        if self.force {
            Ok(())
        } else {
            Err(refuse(&self.name, "exists already; add `--force` to replace it"))
        }
    }

    /// Waits until the disk has it: a full disk may only show now.
    fn settle(&self) -> io::Result<()> {
        let sync = |path: &Path| File::options().write(true).open(path)?.sync_all();
        if !self.is_folder {
            return sync(&self.path);
        }
        let files = files_below(&self.path)?;
        fs::write(self.path.join(CONTENTS), files.join("\n") + "\n")?;
        files.iter().try_for_each(|file| sync(&self.path.join(file)))
    }

    fn replacement(&self) -> Replacement<'_> {
        Replacement { name: &self.name, written: &self.path, target: &self.target }
    }

    /// Puts all of `outputs` in place, once every one of them is whole.
    pub(crate) fn publish(outputs: &[Self]) -> Result<()> {
        for output in outputs {
            output.settle().map_err(|error| output.failed(&error))?;
            // Something may have taken its name during a long build.
            output.check_target()?;
        }
        let replacements: Vec<_> = outputs.iter().map(Self::replacement).collect();
        outputs.first().map_or(Ok(()), |first| first.cancel.publish(&replacements))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        self.cancel.discard(&self.holder);
    }
}
