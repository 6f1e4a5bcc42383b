//! Reads an Open Build File, 1.0 or 3.0, as a folder or a zip. Its `buildInfo.json` names the patterns
//! of each layer.

use std::path::Path;

use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_scan_model::{LayerNumber, ParameterSet, tidy};
use serde_json::Value;

use super::contents::{
    Contents, INDEX, NAME_START, entries, feed_mm, field, is_key, layer_feed, named_files,
    with_slashes,
};
use super::read;
use super::stages::STAGES;
use super::template::is_our_own;
use crate::read::{Builder, Facts, Notes, Opened, Source, layer_number};

struct Build {
    contents: Contents,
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

/// How the warning starts that is needless where the package is the template of every output.
pub const ONLY_PACKAGES_KEEP: &str = "only a Freemelt package that is made from it keeps these";

/// Warns of every setting and every file that a package of ours would not have by itself.
fn note_lost(contents: &mut Contents, notes: &mut Notes) {
    const NOWHERE: &str = "these are not read, so no output has them";
    let of_build = if contents.is_of_first_version() { NOWHERE } else { ONLY_PACKAGES_KEEP };
    let index = &contents.index;
    let is_read = |key: &str| DEFAULTS.contains(&key) || key == "layers" || key == "files";
    for (key, _) in entries(index).filter(|(key, value)| !is_read(key) && !value.is_null()) {
        notes.list("loss", of_build, key);
    }
    let layers = index["layers"].as_array().into_iter().flatten().map(|layer| (layer, NOWHERE));
    for (settings, message) in DEFAULTS.iter().map(|key| (&index[key], of_build)).chain(layers) {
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
                    .for_each(|(key, _)| notes.list("loss", message, key));
            } else if STAGES.iter().all(|known| known.0 != stage) {
                notes.list("loss", message, key);
            }
        }
    }
    let patterns = named_files([index]);
    for name in contents.names.clone() {
        let lower = name.to_ascii_lowercase();
        if !(lower.contains(".obp") && patterns.contains(&lower) || is_our_own(contents, &name)) {
            notes.list("loss", of_build, &name);
        }
    }
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let mut contents = Contents::open(path)?;
    note_lost(&mut contents, &mut builder.notes);
    let package = (!contents.is_of_first_version()).then(|| path.to_owned());
    let index = &contents.index;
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
    let first = index.pointer("/layers/0/melt/0/file").and_then(|name| {
        with_slashes(name.as_str()?)
            .strip_prefix(NAME_START)?
            .strip_suffix("_melt.obp")?
            .parse()
            .ok()
    });
    let build = Build {
        contents,
        layer_mm: layer_mm.unwrap_or(builder.defaults.layer_mm),
        default_mm: default_mm.filter(|&mm| mm > 0.0),
        extra_mm: 0.0,
        first: first.unwrap_or(1),
        done: 0,
    };
    Ok((
        Facts { layer_mm, package, layer_count: Some(count as u64), ..Facts::default() },
        Box::new(build),
    ))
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
        let Some(layer) = &self.contents.index["layers"].get(self.done).cloned() else {
            return Ok(None);
        };
        let number = layer_number(f64::from(self.first) + self.done as f64, 1, || Place::Whole)?;
        self.done += 1;
        let (mut patterns, mut total) = (Vec::new(), 0_u64);
        for (stage, role) in STAGES {
            let index = &self.contents.index;
            let choices = [layer, &index["layerDefaults"], &index["global"]];
            let Some(listed) = choices.iter().find_map(|place| place.get(stage)) else { continue };
            let stated = choices.iter().find_map(|place| place.get(format!("{stage}Repetitions")));
            let (mut names, each) = (Vec::new(), count(stated.unwrap_or(&Value::Null))?);
            files(listed, each, &index["files"], &mut names)?;
            for (name, repetitions) in names {
                if repetitions.is_none() && role.only_warms() {
                    let message = "these stages state no repetitions, and are read as running once";
                    builder.notes.list("assumed", message, stage);
                }
                let (member, repetitions) = (self.contents.member(&name), repetitions.unwrap_or(1));
                let bytes = self.contents.bytes(&name)?;
                let own = read::count(&bytes[..], bytes.len() as u64)
                    .map_err(|e| e.in_member(&member))?;
                total = total.saturating_add(own.saturating_mul(repetitions));
                builder.expect(total, || Place::Whole).map_err(|error| error.in_member(&member))?;
                let set = match role.only_warms() {
                    true => ParameterSet::Pattern {
                        index: patterns.len() as u8,
                        is_spatter_safe: stage == "spatterSafe",
                    },
                    false => ParameterSet::Unstated,
                };
                patterns.push((name, role, set, repetitions));
            }
        }
        for (name, role, set, repetitions) in patterns {
            let bytes = self.contents.bytes(&name)?;
            let mut add = || {
                let steps = read::pattern(&bytes[..], bytes.len() as u64, role, builder)?;
                let total = (repetitions as usize).saturating_mul(steps.len());
                for (done, step) in (1..).zip(steps.iter().cycle().take(total)) {
                    step.add(set, builder)?;
                    if done % steps.len() == 0 {
                        builder.place_sync_points(true);
                    }
                }
                Ok(())
            };
            add().map_err(|error: FileError| error.in_member(&self.contents.member(&name)))?;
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
