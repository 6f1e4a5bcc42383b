//! Open Build File: `buildInfo.json` names the patterns of each layer.
//!
//! We write the 3.0 folder's `obp/` and `buildInfo.json`, for a machine's own template: the build
//! processor that drives the recoater and the high voltage is not ours to invent. We read 1.0 and
//! 3.0, as a folder or a zip.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use meltpath_scan_model::archive::Archive;
use meltpath_scan_model::{
    Exposure, FileError, LayerNumber, LayerScan, Place, Role, excerpt, text,
};
use serde_json::{Value, json};

use super::{read, write};
use crate::read::{Builder, Facts, Opened, Source, files_in, layer_number};
use crate::write::{EvenSteps, in_time_order};
use crate::{Header, Sink, WriteError};

const INDEX: &str = "buildInfo.json";

/// A layer's stages, in the order in which they run.
const STAGES: [(&str, Role); 4] = [
    ("jumpSafe", Role::Preheat),
    ("spatterSafe", Role::Preheat),
    ("melt", Role::Hatch),
    ("heatBalance", Role::Heat),
];

/// The format has no layer numbers, so our file names carry them.
const NAME_START: &str = "obp/layer_";

struct Folder {
    path: PathBuf,
    header: Header,
    index: BufWriter<File>,
    steps: EvenSteps,
    has_layer: bool,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    fs::create_dir(path.join("obp"))?;
    let defaults = json!({"layerFeed": {
        "buildPistonDistance": -header.layer_mm,
        "powderPistonDistance": 2.0 * header.layer_mm,
        "recoaterAdvanceSpeed": 100.0,
        "recoaterRetractSpeed": 100.0,
        "recoaterDwellTime": 0,
        "recoaterFullRepeats": 0,
        "recoaterBuildRepeats": 0,
        "triggeredStart": true,
    }});
    let mut index = BufWriter::new(File::create(path.join(INDEX))?);
    write!(index, "{{\n  \"layerDefaults\": {defaults},\n  \"layers\": [")?;
    Ok(Box::new(Folder {
        path: path.to_owned(),
        header: header.clone(),
        index,
        steps: EvenSteps::default(),
        has_layer: false,
    }))
}

impl Folder {
    fn add(&mut self, number: LayerNumber, exposures: &[&Exposure]) -> Result<(), WriteError> {
        let preheat = exposures.iter().take_while(|e| e.role == Role::Preheat).count();
        let after = exposures[preheat..].iter().rev().take_while(|e| e.role == Role::Heat).count();
        let melt_end = exposures.len() - after;
        let stages = [
            (STAGES[0].0, 0..preheat),
            (STAGES[2].0, preheat..melt_end),
            (STAGES[3].0, melt_end..exposures.len()),
        ];
        let mut layer = json!({});
        for (stage, range) in
            stages.into_iter().filter(|(stage, range)| *stage == "melt" || !range.is_empty())
        {
            let (name, mut bytes) =
                (format!("{NAME_START}{:07}_{stage}.obp", number.0), Vec::new());
            let before = exposures[..range.start].last().copied();
            write::append(&mut bytes, number, before, &exposures[range], &self.header)?;
            fs::write(self.path.join(&name), bytes)?;
            layer[stage] = json!([{"file": name, "repetitions": 1}]);
        }
        let comma = if std::mem::replace(&mut self.has_layer, true) { "," } else { "" };
        Ok(write!(self.index, "{comma}\n    {layer}")?)
    }
}

impl Sink for Folder {
    fn append(&mut self, scan: &LayerScan, _: &[u8]) -> Result<(), WriteError> {
        for empty in self.steps.missing_before(scan, self.header.layer_mm)? {
            self.add(empty.number, &[])?;
        }
        if scan.number.0 == 0 { Ok(()) } else { self.add(scan.number, &in_time_order(scan)) }
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        self.index.write_all(b"\n  ]\n}\n")?;
        Ok(self.index.flush()?)
    }
}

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
    layer_mm: f64,
    first: u32,
    done: usize,
}

fn damaged(problem: String) -> FileError {
    FileError::damaged(Place::Whole, problem).in_member(INDEX)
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
    let count =
        index["layers"].as_array().ok_or_else(|| damaged("has no list `layers`".to_owned()))?.len();
    let feeds =
        ["/layerDefaults/layerFeed/buildPistonDistance", "/global/layerfeed/build_piston_distance"];
    let layer_mm = feeds
        .iter()
        .find_map(|feed| index.pointer(feed)?.as_f64())
        .map(f64::abs)
        .filter(|&mm| mm > 0.0);
    let first = index.pointer("/layers/0/melt/0/file").and_then(|name| {
        name.as_str()?.strip_prefix(NAME_START)?.strip_suffix("_melt.obp")?.parse().ok()
    });
    let build = Build {
        container,
        base: name[..name.rfind('/').map_or(0, |slash| slash + 1)].to_owned(),
        index,
        layer_mm: layer_mm.unwrap_or(builder.defaults.layer_mm),
        first: first.unwrap_or(1),
        done: 0,
    };
    Ok((Facts { layer_mm, layer_count: Some(count as u64), ..Facts::default() }, Box::new(build)))
}

/// A stage's files and how often each runs. 3.0 lists `{file, repetitions}`. 1.0 has keys into
/// `files`: alone, in a list, or under `file` or `files`.
fn files(
    stage: &Value,
    repetitions: u64,
    names: &Value,
    found: &mut Vec<(String, u64)>,
) -> Result<(), FileError> {
    match stage {
        Value::Null => {}
        Value::String(name) => {
            found.push((names[name].as_str().unwrap_or(name).to_owned(), repetitions))
        }
        Value::Array(list) => {
            list.iter().try_for_each(|entry| files(entry, repetitions, names, found))?
        }
        Value::Object(entry) if entry.contains_key("file") || entry.contains_key("files") => {
            let repetitions = count(&stage["repetitions"], repetitions)?;
            ["file", "files"]
                .iter()
                .try_for_each(|key| files(&stage[key], repetitions, names, found))?;
        }
        other => return Err(damaged(format!("{} names no pattern", excerpt(&other.to_string())))),
    }
    Ok(())
}

fn count(value: &Value, default: u64) -> Result<u64, FileError> {
    let whole = value
        .as_f64()
        .filter(|count| *count >= 0.0 && count.fract() == 0.0)
        .map(|count| count as u64);
    whole
        .or(value.is_null().then_some(default))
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
            let (mut names, each) = (Vec::new(), count(&layer[format!("{stage}Repetitions")], 1)?);
            files(listed, each, &self.index["files"], &mut names)?;
            for (name, repetitions) in names {
                let name = format!("{}{name}", self.base);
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
        Ok(Some((number, number.top_mm(self.layer_mm))))
    }
}
