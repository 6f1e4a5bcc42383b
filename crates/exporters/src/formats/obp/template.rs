//! What a Freemelt package holds beside its layers: the user's own package gives it, and the job overrides that.
//!
//! The build script, which drives the recoater and the high voltage, is not ours to invent.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use meltpath_file_io::count::Limit;
use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{Warning, tidy};
use serde_json::{Map, Value, json};

use super::contents::{Contents, entries, feed_mm, is_key, layer_feed, named_files};
use super::read;
use super::stages::STAGES;
use crate::WriteError;

pub(super) const MANIFEST: &str = "manifest.json";
const DEPENDENCIES: &str = "dependencies.json";
const PROCESSORS: &str = "buildProcessors.json";
const START_HEAT: &str = "obp/start_heat.obp";

/// The name by which we know a manifest of our own.
const WRITER: &str = "Meltpath";

const KEPT_BYTES: Limit = Limit {
    subject: "beside its layers it has",
    most: 1 << 30,
    unit: "bytes",
    cure: "keep only the package's own files in it",
};

/// The job's settings for a Freemelt package.
#[derive(Clone, Debug, Default)]
pub struct PackageSettings {
    /// The user's own package.
    pub template: Option<PathBuf>,
    /// Whether that is the scan which is being converted.
    pub template_is_input: bool,
    /// What overrides the template's start heat.
    pub start_heat: StartHeat,
    /// What overrides its `layerFeed`, under the names that the package has.
    pub layer_feed: Vec<(&'static str, Value)>,
    /// The signal line that is high while a layer melts.
    pub sync_point: Option<String>,
    /// The indices of the job's passes whose stage is `spatterSafe`.
    pub spatter_safe: Vec<usize>,
}

/// How the plate is heated before the first layer.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StartHeat {
    /// The OBP file that is repeated.
    pub file: Option<PathBuf>,
    /// The name of the machine's thermocouple.
    pub sensor: Option<String>,
    /// The temperature that it must reach.
    pub target_k: Option<f64>,
    /// After this, the machine gives up.
    pub timeout_s: Option<usize>,
}

pub(super) fn manifest(id: &str) -> Value {
    json!({
        "formatVersion": "3.0",
        "project": {"id": id, "name": "build", "description": "", "revision": {"number": 1, "note": ""}},
        "author": {"email": ""},
        "reference": {"name": WRITER, "uri": ""},
    })
}

fn dependencies() -> Value {
    json!({"material": {"name": "Unspecified", "powderSize": 0}, "software": {}})
}

fn parsed(bytes: &[u8]) -> Value {
    serde_json::from_str(&text::decode(bytes)).unwrap_or_default()
}

/// Whether the file `name` holds only what we write where there is no template.
pub(super) fn is_our_own(contents: &mut Contents, name: &str) -> bool {
    let mut found = || contents.bytes(name).map(|bytes| parsed(&bytes)).unwrap_or_default();
    match name {
        MANIFEST => Some(found())
            .is_some_and(|own| own == manifest(own["project"]["id"].as_str().unwrap_or_default())),
        DEPENDENCIES => found() == dependencies(),
        _ => false,
    }
}

#[derive(Default)]
pub(super) struct Template {
    /// The index without its layers and their defaults.
    pub(super) settings: Map<String, Value>,
    /// Those defaults without the stages.
    pub(super) defaults: Map<String, Value>,
    pub(super) files: BTreeMap<String, Vec<u8>>,
    pub(super) warnings: Vec<Warning>,
}

fn refusal(key: &str, path: &Path, error: &FileError) -> WriteError {
    WriteError::Cannot(format!("`{key}`: {}: {error}", path.display()))
}

impl Template {
    pub(super) fn new(job: &PackageSettings, layer_mm: f64) -> Result<Self, WriteError> {
        let mut template = Self::default();
        if let Some(path) = &job.template {
            template.load(path, job).map_err(|error| refusal("obf.template", path, &error))?;
        }
        template
            .files
            .entry(DEPENDENCIES.to_owned())
            .or_insert_with(|| format!("{:#}\n", dependencies()).into_bytes());
        template.set_start_heat(&job.start_heat)?;
        template.set_layer_feed(job, layer_mm);
        template.note_missing(layer_mm);
        Ok(template)
    }

    fn load(&mut self, path: &Path, job: &PackageSettings) -> Result<(), FileError> {
        let mut contents = Contents::open(path)?;
        if contents.is_of_first_version() {
            return Err(FileError::new(
                Place::Whole,
                "is a package of version 1.0",
                "give one of version 3.0",
            ));
        }
        let is_of_layers = |key: &str| {
            STAGES.iter().any(|stage| key.starts_with(stage.0)) || key.starts_with("layers")
        };
        let own = |object: &Value| -> Map<String, Value> {
            let kept =
                entries(object).filter(|(key, _)| !is_of_layers(key) && *key != "layerDefaults");
            kept.map(|(key, value)| (key.clone(), value.clone())).collect()
        };
        let defaults = &contents.index["layerDefaults"];
        (self.settings, self.defaults) = (own(&contents.index), own(defaults));
        if job.start_heat.file.is_some()
            && let Some(Value::Object(heat)) = self.settings.get_mut("startHeat")
        {
            heat.insert("file".to_owned(), Value::Null);
        }
        let stages: Vec<&str> = STAGES
            .iter()
            .map(|stage| stage.0)
            .filter(|stage| defaults[stage].get(0).is_some())
            .collect();
        if !stages.is_empty() && !job.template_is_input {
            let message = format!(
                "the template's own {} will not run, since the job's passes take their place; add a `[[pass]]` for each that you need",
                stages.join(" and ")
            );
            self.warnings.push(Warning::new("package", message));
        }
        let (named, needed) = (
            named_files([&contents.index]),
            named_files(self.settings.values().chain(self.defaults.values())),
        );
        let mut total = 0;
        for name in contents.names.clone() {
            let lower = name.to_ascii_lowercase();
            if (needed.contains(&lower) || !named.contains(&lower))
                && !is_our_own(&mut contents, &name)
            {
                let bytes = contents.bytes(&name)?;
                total += bytes.len() as u64;
                KEPT_BYTES.check(total, || Place::Whole)?;
                self.files.insert(name, bytes);
            }
        }
        Ok(())
    }

    fn set_start_heat(&mut self, job: &StartHeat) -> Result<(), WriteError> {
        if *job == StartHeat::default() {
            return Ok(());
        }
        let mut heat = json!({"file": null, "temperatureSensor": "Sensor1", "targetTemperature": null, "timeout": 3600});
        for (key, value) in self.settings.get("startHeat").into_iter().flat_map(entries) {
            heat[key] = value.clone();
        }
        if let Some(path) = &job.file {
            let read = |bytes: Vec<u8>| match read::count(&bytes[..], bytes.len() as u64)? {
                0 => Err(FileError::new(
                    Place::Whole,
                    "holds no exposure",
                    "give an OBP file that heats the plate",
                )),
                _ => Ok(bytes),
            };
            let bytes = fs::read(path).map_err(FileError::from).and_then(read);
            let bytes = bytes.map_err(|error| refusal("obf.start_heat.file", path, &error))?;
            let name = if bytes.starts_with(&read::GZIP) {
                format!("{START_HEAT}.gz")
            } else {
                START_HEAT.to_owned()
            };
            heat["file"] = json!(name);
            self.files.insert(name, bytes);
        }
        let celsius = job.target_k.map(|kelvin| tidy(kelvin - 273.15));
        for (key, value) in [
            ("temperatureSensor", json!(job.sensor)),
            ("targetTemperature", json!(celsius)),
            ("timeout", json!(job.timeout_s)),
        ] {
            if !value.is_null() {
                heat[key] = value;
            }
        }
        if let Some((_, key)) = [("file", "file"), ("targetTemperature", "target_k")]
            .iter()
            .find(|own| heat[own.0].is_null())
        {
            return Err(WriteError::Cannot(format!(
                "the start heat needs `obf.start_heat.{key}`; set it, or give an `obf.template` that has a start heat"
            )));
        }
        self.settings.insert("startHeat".to_owned(), heat);
        Ok(())
    }

    fn set_layer_feed(&mut self, job: &PackageSettings, layer_mm: f64) {
        let (defaults, mut feed) = (Value::Object(self.defaults.clone()), layer_feed(layer_mm));
        self.defaults.retain(|key, _| !is_key(key, "layerFeed"));
        let sets_powder = job.layer_feed.iter().any(|own| own.0 == "powderPistonDistance");
        if let Some(own_mm) =
            feed_mm(&defaults).filter(|mm| (mm - layer_mm).abs() > 1e-6 && !sets_powder)
        {
            let message = format!(
                "the template's layers are {own_mm} mm thick, and these {layer_mm} mm, but its feed of powder is kept; set `obf.layer_feed.powder_mm`"
            );
            self.warnings.push(Warning::new("package", message));
        }
        let kept = entries(&defaults["layerFeed"]).map(|(key, value)| (key.as_str(), value));
        for (key, value) in kept.chain(job.layer_feed.iter().map(|(key, value)| (*key, value))) {
            feed[key] = value.clone();
        }
        feed["buildPistonDistance"] = json!(-layer_mm);
        self.defaults.insert("layerFeed".to_owned(), feed);
    }

    fn note_missing(&mut self, layer_mm: f64) {
        let mut missing = Vec::new();
        let has = |name: &str| self.files.keys().any(|own| own.eq_ignore_ascii_case(name));
        let processors = self.files.get(PROCESSORS).map(|bytes| parsed(bytes)).unwrap_or_default();
        let heat = self.settings.get("startHeat").map(|heat| &heat["file"]);
        let mut absent = Vec::from_iter(named_files(
            entries(&processors).map(|own| &own.1["entryPoint"]).chain(heat),
        ));
        absent.sort();
        if !processors.is_object() {
            missing.push(format!("the machine's build script with its `{PROCESSORS}`"));
        }
        missing.extend(
            absent
                .iter()
                .filter(|name| !has(name))
                .map(|name| format!("the file {}", excerpt(name))),
        );
        if heat.is_none() {
            missing.push("a start heat (`[obf.start_heat]`)".to_owned());
        }
        if !processors.is_object() && self.defaults["layerFeed"] == layer_feed(layer_mm) {
            missing.push("true settings for the recoater (`[obf.layer_feed]`)".to_owned());
        }
        if !missing.is_empty() {
            let message = format!(
                "a machine cannot run this package yet, as it lacks {}; set `obf.template` to a whole package that has run on your machine",
                missing.join(", and ")
            );
            self.warnings.push(Warning::new("package", message));
        }
    }
}
