//! The job: presets, job files and single settings, layered into one set of values.

mod effect;
mod grain;
mod json;
mod keys;
mod machine;
mod orders;
mod parse;
mod part;
mod presets;
mod print;
mod rule;
mod settings;
mod thermal;
pub(crate) mod tune;
mod values;
mod volume;

use std::path::{Path, PathBuf};

use meltpath_file_io::text;

use crate::{Error, Result};
pub(crate) use effect::{ScanFacts, Work, WorkInput};
pub(crate) use orders::HeatOrder;
pub(crate) use part::{Fill, PartSettings, Skin};
pub(crate) use settings::{PartFile, Place, Settings, distinct, is_same_thickness};
pub(crate) use thermal::Model;
use values::{Source, Values};
pub(crate) use volume::VolumeSettings;

/// No job is nearly this long.
const MAX_BYTES: u64 = 16 << 20;

/// Every setting of a build.
///
/// Later beats earlier: the preset, the named alloy, job files in their order, then single settings.
/// A part's own tables beat them all. Each step is checked as it is added.
#[derive(Clone, Debug, Default)]
pub struct Job {
    files: Vec<Values>,
    /// Of those that were read.
    paths: Vec<PathBuf>,
    preset: Values,
    settings: Values,
}

impl Job {
    /// The default preset, and nothing else.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from the preset `name`, whatever a job file names.
    pub fn with_preset(mut self, name: &str) -> Result<Self> {
        self.preset = parse::setting("--preset", name, "preset", 0)?;
        Ok(self)
    }

    /// Adds a job file. Paths in it are relative to it.
    pub fn with_file(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.files.push(read_file(path.as_ref())?);
        self.paths.push(path.as_ref().to_owned());
        Ok(self)
    }

    /// The same as [`Self::with_file`], where `bytes` were read from `path` earlier or on another machine.
    #[doc(hidden)]
    pub fn with_file_bytes(mut self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        self.files.push(parse_file(path.as_ref(), bytes)?);
        self.paths.push(path.as_ref().to_owned());
        Ok(self)
    }

    /// Adds the text of a job file. Paths in it are relative to the working folder.
    pub fn with_text(mut self, toml: &str) -> Result<Self> {
        self.files.push(parse::document(Source::user("job", toml, Path::new("")))?);
        Ok(self)
    }

    /// Sets one key, given as `table.key=value`. The value is TOML; bare words are strings.
    pub fn with_setting(self, setting: &str) -> Result<Self> {
        self.with_flag("--set", setting)
    }

    /// The same, where errors name `flag` as its origin.
    pub(crate) fn with_flag(mut self, flag: &'static str, setting: &str) -> Result<Self> {
        let (key, _) = setting.split_once('=').ok_or_else(|| {
            Error::new("job", format!("`--set {setting}` has no value; write it as `key=value`, such as `fill.kind=stripes`"))
        })?;
        self.settings.layer(&parse::setting(flag, setting, key, key.len() + 1)?);
        Ok(self)
    }

    /// Sets each key of a JSON object, such as `{"fill.kind": "stripes", "beam": {"power_w": 200}}`.
    pub fn with_json(mut self, object: &str) -> Result<Self> {
        for (key, value) in json::settings(object)? {
            self.settings.layer(&parse::setting(
                "set",
                &format!("{key}={value}"),
                &key,
                key.len() + 1,
            )?);
        }
        Ok(self)
    }

    /// The job as a job file, with every key explained. Values that are not the preset's own are set,
    /// and the others are shown as comments.
    pub fn template(&self) -> Result<String> {
        self.resolve().map(|settings| print::template(&settings.values))
    }

    /// With a job file that was given as the input: it comes before the others.
    pub(crate) fn under(&self, path: &Path) -> Result<Self> {
        let mut job = self.clone();
        job.files.insert(0, read_file(path)?);
        job.paths.push(path.to_owned());
        Ok(job)
    }

    pub(crate) fn resolve(&self) -> Result<Settings> {
        let mut user = Values::default();
        self.files
            .iter()
            .chain([&self.preset, &self.settings])
            .for_each(|values| user.layer(values));
        let mut values = presets::beneath(&user);
        values.layer(&user);
        Settings::new(values, self.paths.clone())
    }
}

fn read_file(path: &Path) -> Result<Values> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
        .map_err(|error| Error::reading(path, error))?;
    parse_file(path, &bytes)
}

fn parse_file(path: &Path, bytes: &[u8]) -> Result<Values> {
    if bytes.len() as u64 >= MAX_BYTES {
        return Err(Error::new(
            "job",
            format!("{}: is too large for a job file; check the path", path.display()),
        ));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    parse::document(Source::user(&path.display().to_string(), &text::decode(bytes), folder))
}

/// Whether the start of a file looks like a job: it sets a key or opens a table that jobs have.
pub(crate) fn is_job(start: &str) -> bool {
    let mut lines = text::numbered_lines(start).map(|(_, line)| line.trim());
    lines.find(|line| !line.is_empty() && !line.starts_with('#')).is_some_and(|line| {
        let name = line
            .trim_start_matches(['[', ' '])
            .split(['=', ']', '.', ' '])
            .next()
            .unwrap_or_default();
        line.contains(['=', '['])
            && keys::names_in("").any(|known| known.eq_ignore_ascii_case(name))
    })
}
