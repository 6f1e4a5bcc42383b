//! Reads an Open Build File, 1.0 or 3.0, as a folder or a zip. Its `buildInfo.json` names the patterns
//! of each layer.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};

use meltpath_file_io::archive::Archive;
use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{LayerNumber, tidy};
use serde_json::Value;

use super::folder::{INDEX, NAME_START, STAGES, layer_feed};
use super::read;
use crate::read::{Builder, Facts, Notes, Opened, Source, files_in, layer_number};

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

struct Build {
    container: Container,
    /// The folder of the index within the container, with its slash.
    base: String,
    index: Value,
    /// The commonest step, and that of a layer which states none.
    layer_mm: f64,
    default_mm: Option<f64>,
    /// How much higher the layers so far reach than the commonest step would take them.
    extra_mm: f64,
    first: u32,
    done: usize,
}

fn damaged(problem: String) -> FileError {
    FileError::damaged(Place::Whole, problem).in_member(INDEX)
}

/// Where 3.0 and 1.0 keep what holds for every layer.
const DEFAULTS: [&str; 2] = ["layerDefaults", "global"];

/// Whether `key` is `name`, in the spelling of either generation.
fn is_key(key: &str, name: &str) -> bool {
    key.replace('_', "").eq_ignore_ascii_case(name)
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    entries(object).find(|entry| is_key(entry.0, name)).map(|entry| entry.1)
}

/// How far the plate sinks, if a layer or the defaults state it.
fn feed_mm(settings: &Value) -> Option<f64> {
    field(field(settings, "layerFeed")?, "buildPistonDistance")?.as_f64().map(f64::abs)
}

/// A build that was made on Windows has backslashes in its paths.
fn with_slashes(name: &str) -> String {
    name.replace('\\', "/")
}

/// Warns of every setting that a build folder of ours would not have again.
fn note_lost_settings(index: &Value, notes: &mut Notes) {
    let mut lost =
        |key: &str| notes.list("loss", "these settings are not read, so no output has them", key);
    let is_read = |key: &str| DEFAULTS.contains(&key) || key == "layers" || key == "files";
    entries(index)
        .filter(|(key, value)| !is_read(key) && !value.is_null())
        .for_each(|entry| lost(entry.0));
    let layers = index["layers"].as_array().into_iter().flatten();
    for settings in DEFAULTS.iter().map(|key| &index[key]).chain(layers) {
        for (key, value) in entries(settings).filter(|entry| !entry.1.is_null()) {
            let stage = key.strip_suffix("Repetitions").unwrap_or(key);
            if is_key(key, "layerFeed") {
                let ours = layer_feed(feed_mm(settings).unwrap_or_default());
                let is_kept = |key: &str, value: &Value| {
                    let same = |own: &Value| {
                        own == value || (own.is_number() && own.as_f64() == value.as_f64())
                    };
                    field(&ours, &key.replace('_', "")).is_some_and(same)
                };
                entries(value)
                    .filter(|(key, value)| !is_kept(key, value))
                    .for_each(|entry| lost(entry.0));
            } else if STAGES.iter().all(|known| known.0 != stage) {
                lost(key);
            }
        }
    }
}

/// Warns of the `members` that are no pattern which the index names, such as the manifest.
fn note_lost_members<'a>(
    index: &Value,
    members: impl Iterator<Item = &'a String>,
    base: &str,
    notes: &mut Notes,
) {
    let (mut patterns, mut unseen) = (HashSet::new(), vec![index]);
    while let Some(value) = unseen.pop() {
        unseen.extend(
            entries(value).map(|entry| entry.1).chain(value.as_array().into_iter().flatten()),
        );
        let name = value.as_str().map(|name| with_slashes(name).to_ascii_lowercase());
        patterns.extend(
            name.filter(|name| name.contains(".obp"))
                .map(|name| name.trim_start_matches("./").to_owned()),
        );
    }
    for member in members {
        let name = member.strip_prefix(base).unwrap_or(member);
        if !name.starts_with('.') && !patterns.contains(&name.to_ascii_lowercase()) {
            notes.list("loss", "these members are not read, so no output has them", name);
        }
    }
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let (names, mut container) = if path.is_dir() {
        (files_in(path)?, Container::Folder(path.to_owned()))
    } else {
        let archive = Archive::open(File::open(path)?)?;
        (archive.names().map(str::to_owned).collect(), Container::Zip(archive))
    };
    let is_index = |name: &&String| name.to_ascii_lowercase().ends_with("buildinfo.json");
    let name =
        names.iter().filter(is_index).min_by_key(|name| name.len()).map_or(INDEX, |name| name);
    let index: Value =
        serde_json::from_str(&text::decode(&container.bytes(name)?)).map_err(|error| {
            FileError::damaged(Place::Line(error.line() as u64), error.to_string()).in_member(name)
        })?;
    let layers =
        index["layers"].as_array().ok_or_else(|| damaged("has no list `layers`".to_owned()))?;
    let (count, default_mm) = (layers.len(), DEFAULTS.iter().find_map(|key| feed_mm(&index[key])));
    let mut steps_mm: Vec<f64> = layers
        .iter()
        .filter_map(|layer| feed_mm(layer).or(default_mm))
        .filter(|&mm| mm > 0.0)
        .collect();
    steps_mm.sort_by(f64::total_cmp);
    let commonest = steps_mm
        .chunk_by(|a, b| a == b)
        .max_by_key(|same| (same.len(), Some(same[0]) == default_mm));
    let layer_mm = commonest.map(|same| same[0]).or(default_mm).filter(|&mm| mm > 0.0);
    let base = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
    note_lost_settings(&index, &mut builder.notes);
    note_lost_members(
        &index,
        names.iter().filter(|other| *other != name),
        base,
        &mut builder.notes,
    );
    let first = index.pointer("/layers/0/melt/0/file").and_then(|name| {
        with_slashes(name.as_str()?)
            .strip_prefix(NAME_START)?
            .strip_suffix("_melt.obp")?
            .parse()
            .ok()
    });
    let build = Build {
        container,
        base: base.to_owned(),
        index,
        layer_mm: layer_mm.unwrap_or(builder.defaults.layer_mm),
        default_mm: default_mm.filter(|&mm| mm > 0.0),
        extra_mm: 0.0,
        first: first.unwrap_or(1),
        done: 0,
    };
    Ok((Facts { layer_mm, layer_count: Some(count as u64), ..Facts::default() }, Box::new(build)))
}

/// A stage's files and how often each runs. 3.0 lists `{file, repetitions}`. 1.0 has keys into
/// `files`: alone, in a list, or under `file` or `files`.
fn files(
    stage: &Value,
    repetitions: Option<u64>,
    names: &Value,
    found: &mut Vec<(String, Option<u64>)>,
) -> Result<(), FileError> {
    match stage {
        Value::Null => {}
        Value::String(name) => {
            found.push((with_slashes(names[name].as_str().unwrap_or(name)), repetitions))
        }
        Value::Array(list) => {
            list.iter().try_for_each(|entry| files(entry, repetitions, names, found))?
        }
        Value::Object(entry) if entry.contains_key("file") || entry.contains_key("files") => {
            let repetitions = count(&stage["repetitions"])?.or(repetitions);
            ["file", "files"]
                .iter()
                .try_for_each(|key| files(&stage[key], repetitions, names, found))?;
        }
        other => return Err(damaged(format!("{} names no pattern", excerpt(&other.to_string())))),
    }
    Ok(())
}

fn count(value: &Value) -> Result<Option<u64>, FileError> {
    let whole = value
        .as_f64()
        .filter(|count| *count >= 0.0 && count.fract() == 0.0)
        .map(|count| count as u64);
    (whole.is_some() || value.is_null())
        .then_some(whole)
        .ok_or_else(|| damaged(format!("{value} is no number of repetitions")))
}

impl Source for Build {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some(layer) = self.index["layers"].get(self.done) else { return Ok(None) };
        let number = layer_number(f64::from(self.first) + self.done as f64, 1, || Place::Whole)?;
        self.done += 1;
        let (mut patterns, mut total) = (Vec::new(), 0_u64);
        for (stage, role) in STAGES {
            let choices = [layer, &self.index["layerDefaults"], &self.index["global"]];
            let Some(listed) = choices.iter().find_map(|place| place.get(stage)) else { continue };
            let stated = choices.iter().find_map(|place| place.get(format!("{stage}Repetitions")));
            let (mut names, each) = (Vec::new(), count(stated.unwrap_or(&Value::Null))?);
            files(listed, each, &self.index["files"], &mut names)?;
            for (name, repetitions) in names {
                if repetitions.is_none() && role.only_warms() {
                    let message = "these stages state no repetitions, and are read as running once";
                    builder.notes.list("assumed", message, stage);
                }
                if stage == "spatterSafe" {
                    builder
                        .notes
                        .add("loss", "its `spatterSafe` is read as preheat, like `jumpSafe`");
                }
                let (name, repetitions) =
                    (format!("{}{name}", self.base), repetitions.unwrap_or(1));
                let bytes = self.container.bytes(&name)?;
                let own =
                    read::count(&bytes[..], bytes.len() as u64).map_err(|e| e.in_member(&name))?;
                total = total.saturating_add(own.saturating_mul(repetitions));
                builder.expect(total, || Place::Whole).map_err(|error| error.in_member(&name))?;
                patterns.push((name, role, repetitions));
            }
        }
        for (name, role, repetitions) in patterns {
            let bytes = self.container.bytes(&name)?;
            let mut add = || {
                let steps = read::pattern(&bytes[..], bytes.len() as u64, role, builder)?;
                let total = (repetitions as usize).saturating_mul(steps.len());
                steps.iter().cycle().take(total).try_for_each(|step| step.add(builder))
            };
            add().map_err(|error| error.in_member(&name))?;
        }
        match feed_mm(layer).or(self.default_mm) {
            Some(own_mm) => self.extra_mm += own_mm - self.layer_mm,
            None => {
                let message = format!(
                    "layers that state no `layerFeed` are read as {} mm thick",
                    self.layer_mm
                );
                builder.notes.add("assumed", &message);
            }
        }
        Ok(Some((number, tidy(number.top_mm(self.layer_mm) + self.extra_mm))))
    }
}
