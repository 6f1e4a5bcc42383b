//! What the user wrote: a preset, job files and single settings, in layers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_file_io::{FileError, text};
use meltpath_scan_model::{Refusal, Result};

use crate::keys::name;
use crate::origin::JobText;
use crate::part_settings::PartSettings;
use crate::schema::Table;
use crate::settings::{Settings, Written};
use crate::values::Values;
use crate::{json, parse, presets};

/// No job is nearly this long.
const MAX_BYTES: u64 = 16 << 20;

/// A job that is not yet resolved.
///
/// Later beats earlier: the preset, the named alloy, job files in their order, then single settings.
/// A part's own tables beat them all, and single settings of `part` or `parts.NAME` beat those. Each
/// step is checked as it is added.
#[derive(Clone, Debug, Default)]
pub struct Job {
    files: Vec<Values>,
    /// Of the files that were read.
    paths: Vec<PathBuf>,
    preset: Values,
    settings: Values,
    part_settings: PartSettings,
}

impl Job {
    /// Starts from the preset `preset`, whatever a job file names.
    pub fn with_preset(mut self, preset: &str) -> Result<Self> {
        self.preset = parse::setting("--preset", preset, name::PRESET.path(), 0)?;
        Ok(self)
    }

    /// Adds a job file. Paths in it are relative to it.
    pub fn with_file(self, path: &Path) -> Result<Self> {
        self.with_file_bytes(path, &read_file(path)?)
    }

    /// The same, where `bytes` were read from `path` earlier or on another machine.
    pub fn with_file_bytes(mut self, path: &Path, bytes: &[u8]) -> Result<Self> {
        self.files.push(parse_file(path, bytes)?);
        self.paths.push(path.to_owned());
        Ok(self)
    }

    /// Adds a job file that was given as the input: it comes before the others.
    pub fn with_input_file(self, path: &Path) -> Result<Self> {
        let mut job = self.with_file(path)?;
        job.files.rotate_right(1);
        Ok(job)
    }

    /// Adds the text of a job file. Paths in it are relative to the working folder.
    pub fn with_text(mut self, toml: &str) -> Result<Self> {
        self.files.push(parse::document(JobText::file("job", toml, Path::new("")))?);
        Ok(self)
    }

    /// Sets one key, given as `table.key=value`. Refusals name `flag` as its origin.
    pub fn with_setting(mut self, flag: &str, setting: &str) -> Result<Self> {
        let key = parse::key_of(setting).ok_or_else(|| {
            let cure = "write it as `key=value`, such as `fill.kind=stripes`";
            Refusal::new("job", format!("`--set {setting}` has no value; {cure}"))
        })?;
        self.set(flag, setting, key)?;
        Ok(self)
    }

    /// `setting` is `key`, an equals sign, and the value.
    fn set(&mut self, flag: &str, setting: &str, key: &str) -> Result<()> {
        match parse::part_setting(flag, setting, key)? {
            Some(of_parts) => self.part_settings.0.push(of_parts),
            None => self.settings.layer(&parse::setting(flag, setting, key, key.len() + 1)?),
        }
        Ok(())
    }

    /// Sets each key of a JSON object, dotted or nested.
    pub fn with_json(mut self, object: &str) -> Result<Self> {
        for (key, value) in json::settings(object)? {
            self.set("set", &format!("{key}={value}"), &key)?;
        }
        Ok(self)
    }

    /// Lays all of it over the preset, and checks the values against each other.
    pub fn resolve(&self) -> Result<Settings> {
        let mut user = Values::default();
        self.files
            .iter()
            .chain([&self.preset, &self.settings])
            .for_each(|values| user.layer_with_source(values));
        let mut values = presets::beneath(&user);
        values.layer_with_source(&user);
        presets::follow_the_beam(&mut values);
        let (part_settings, job_files) = (self.part_settings.clone(), self.paths.clone());
        Settings::new(Arc::new(Written { values, part_settings, job_files }), &[])
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
        .map_err(|error| Refusal::input(path, FileError::from(error)))?;
    Ok(bytes)
}

fn parse_file(path: &Path, bytes: &[u8]) -> Result<Values> {
    if bytes.len() as u64 >= MAX_BYTES {
        return Err(Refusal::new(
            "job",
            format!("{}: is too large for a job file; check the path", path.display()),
        ));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    parse::document(JobText::file(&path.display().to_string(), &text::decode(bytes), folder))
}

/// Whether the start of a file looks like a job: it sets a key or opens a table that jobs have.
pub fn is_job(start: &str) -> bool {
    let mut lines = text::numbered_lines(start).map(|(_, line)| line.trim());
    lines.find(|line| !line.is_empty() && !line.starts_with('#')).is_some_and(|line| {
        let name = line
            .trim_start_matches(['[', ' '])
            .split(['=', ']', '.', ' '])
            .next()
            .unwrap_or_default();
        line.contains(['=', '['])
            && Table::Top.names().any(|known| known.eq_ignore_ascii_case(name))
    })
}
