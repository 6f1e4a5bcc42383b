//! The files and the index of an Open Build File, as a folder or a zip.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};

use meltpath_file_io::archive::Archive;
use meltpath_file_io::{FileError, Place, text};
use serde_json::{Value, json};

pub(super) const INDEX: &str = "buildInfo.json";

/// The format has no layer numbers, so our file names carry them.
pub(super) const NAME_START: &str = "obp/layer_";

enum Container {
    Folder(PathBuf),
    Zip(Archive<File>),
}

impl Container {
    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, FileError> {
        if !Path::new(name)
            .components()
            .all(|step| matches!(step, Component::Normal(_) | Component::CurDir))
        {
            let error = FileError::new(
                Place::Whole,
                "its name leaves the build's folder",
                "export it again",
            );
            return Err(error.in_member(name));
        }
        match self {
            Self::Folder(path) => {
                fs::read(path.join(name)).map_err(|e| FileError::from(e).in_member(name))
            }
            Self::Zip(archive) => archive.bytes(name),
        }
    }
}

pub(super) struct Contents {
    container: Container,
    /// The folder of the index within the container, with its slash.
    base: String,
    pub(super) index: Value,
    /// Its other files, from that folder on. Hidden ones are left out.
    pub(super) names: Vec<String>,
}

impl Contents {
    pub(super) fn open(path: &Path) -> Result<Self, FileError> {
        let (names, mut container) = if path.is_dir() {
            (crate::folder::all_files_in(path)?, Container::Folder(path.to_owned()))
        } else {
            let archive = Archive::open(File::open(path)?)?;
            (archive.names().map(str::to_owned).collect(), Container::Zip(archive))
        };
        let is_index = |name: &&String| name.to_ascii_lowercase().ends_with("buildinfo.json");
        let name =
            names.iter().filter(is_index).min_by_key(|name| name.len()).map_or(INDEX, |name| name);
        let index: Value =
            serde_json::from_str(&text::decode(&container.bytes(name)?)).map_err(|error| {
                FileError::damaged(Place::Line(error.line() as u64), error.to_string())
                    .in_member(name)
            })?;
        let base = name[..name.rfind('/').map_or(0, |slash| slash + 1)].to_owned();
        let others = names
            .iter()
            .filter(|other| *other != name)
            .filter_map(|other| other.strip_prefix(&base));
        let names = others.filter(|other| !other.starts_with('.')).map(str::to_owned).collect();
        Ok(Self { container, base, index, names })
    }

    pub(super) fn bytes(&mut self, name: &str) -> Result<Vec<u8>, FileError> {
        self.container.bytes(&self.member(name))
    }

    /// The full name of a file that the index names.
    pub(super) fn member(&self, name: &str) -> String {
        format!("{}{name}", self.base)
    }

    /// Whether it is of version 1.0, which names its files in a table.
    pub(super) fn is_of_first_version(&self) -> bool {
        ["files", "global"].iter().any(|key| self.index.get(key).is_some())
    }
}

/// Whether `key` is `name`, in the spelling of either generation.
pub(super) fn is_key(key: &str, name: &str) -> bool {
    key.replace('_', "").eq_ignore_ascii_case(name)
}

pub(super) fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

pub(super) fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    entries(object).find(|entry| is_key(entry.0, name)).map(|entry| entry.1)
}

/// How far the plate sinks, if a layer or the defaults state it.
pub(super) fn feed_mm(settings: &Value) -> Option<f64> {
    field(field(settings, "layerFeed")?, "buildPistonDistance")?.as_f64().map(f64::abs)
}

/// A build that was made on Windows has backslashes in its paths.
pub(super) fn with_slashes(name: &str) -> String {
    name.replace('\\', "/")
}

/// The files that `settings` name at any depth, in lower case.
pub(super) fn named_files<'a>(settings: impl IntoIterator<Item = &'a Value>) -> HashSet<String> {
    let (mut names, mut unseen) = (HashSet::new(), Vec::from_iter(settings));
    while let Some(value) = unseen.pop() {
        unseen.extend(
            entries(value).map(|entry| entry.1).chain(value.as_array().into_iter().flatten()),
        );
        names.extend(
            value
                .as_str()
                .map(|name| with_slashes(name).trim_start_matches("./").to_ascii_lowercase()),
        );
    }
    names
}

/// The plate's step, and placeholders for the recoater.
pub(super) fn layer_feed(layer_mm: f64) -> Value {
    json!({
        "buildPistonDistance": -layer_mm,
        "powderPistonDistance": 2.0 * layer_mm,
        "recoaterAdvanceSpeed": 100.0,
        "recoaterRetractSpeed": 100.0,
        "recoaterDwellTime": 0,
        "recoaterFullRepeats": 0,
        "recoaterBuildRepeats": 0,
        "triggeredStart": true,
    })
}
