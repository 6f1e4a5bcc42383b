//! The surrogate's file: one JSON document, with the settings that it holds for.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use meltpath_file_io::{FileError, Place, text};
use meltpath_path_planning::grain::{Process, Surrogate};
use meltpath_scan_model::tidy;
use meltpath_thermal_check::grain::network::Network;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::job::Settings;
use crate::{Error, Result};

const FORMAT: &str = "meltpath-grain-surrogate";
const VERSION: u64 = 1;

/// Its files are a hundredth of this.
const MOST_BYTES: u64 = 4 << 20;

const DEPTH: &str = "order.melt_depth_mm";
const DWELLS: &str = "order.max_dwells";

/// The depths that a surrogate serves, as shares of its own.
const DEPTHS: [f64; 2] = [0.75, 1.25];

/// Every setting that the predictions depend on.
fn made_for(process: &Process) -> [(&'static str, f64); 17] {
    let Process { material, element, beam, coupling, depth_mm, max_dwells } = *process;
    [
        ("material.density_kg_m3", material.density_kg_m3),
        ("material.specific_heat_j_kg_k", material.specific_heat_j_kg_k),
        ("material.conductivity_w_m_k", material.conductivity_w_m_k),
        ("material.liquidus_k", material.liquidus_k),
        ("material.preheat_k", material.preheat_k),
        ("material.nuclei_per_m3", element.nucleation.nuclei_per_m3),
        ("material.cet_exponent", element.nucleation.exponent),
        ("material.cet_constant", element.nucleation.constant),
        ("beam.power_w", beam.power_w),
        ("beam.diameter_mm", beam.diameter_mm),
        ("beam.dwell_us", beam.dwell_us),
        ("beam.absorptivity", coupling.absorptivity),
        ("beam.depth_mm", coupling.depth_mm),
        ("beam.spread", coupling.spread),
        ("slice.layer_mm", element.layer_mm),
        (DEPTH, depth_mm),
        (DWELLS, max_dwells as f64),
    ]
}

/// The values of `key` for which a surrogate holds, if it was made for `own`.
fn range(key: &str, own: f64) -> RangeInclusive<f64> {
    match key {
        DEPTH => tidy(DEPTHS[0] * own)..=tidy(DEPTHS[1] * own),
        DWELLS => 1.0..=own,
        // A slice file's heights are rounded.
        "slice.layer_mm" => 0.998 * own..=1.002 * own,
        _ => own..=own,
    }
}

#[derive(Serialize, Deserialize)]
struct Document {
    format: String,
    version: u64,
    made_for: BTreeMap<String, f64>,
    /// For people: the seed, and the errors on the histories that were held out.
    training: Value,
    weights: Vec<f32>,
}

/// The file of `surrogate`.
pub(super) fn text(process: &Process, surrogate: &Surrogate, training: Value) -> String {
    let document = Document {
        format: FORMAT.to_owned(),
        version: VERSION,
        made_for: made_for(process).map(|(key, value)| (key.to_owned(), value)).into(),
        training,
        weights: surrogate.network.weights().into(),
    };
    serde_json::to_string(&document).expect("its keys are text") + "\n"
}

/// A file that was read.
pub(super) struct Stored {
    made_for: BTreeMap<String, f64>,
    training: Value,
    surrogate: Surrogate,
}

fn contents(path: &Path) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    if path.metadata()?.is_file() {
        std::fs::File::open(path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(text::decode(&bytes).into_owned())
}

impl Stored {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let contents = contents(path).map_err(|error| Error::reading(path, error))?;
        Self::parse(&contents).map_err(|error| Error::reading(path, error))
    }

    fn parse(contents: &str) -> std::result::Result<Self, FileError> {
        let refuse = |problem: String| {
            FileError::new(Place::Whole, problem, "make one with `meltpath train`")
        };
        let damaged = |what: String| refuse(format!("the surrogate is damaged or cut off: {what}"));
        if !contents.contains(FORMAT) {
            return Err(refuse("is no grain surrogate".to_owned()));
        }
        let json: Value =
            serde_json::from_str(contents).map_err(|error| damaged(error.to_string()))?;
        if let Some(version) = json["version"].as_u64().filter(|&version| version != VERSION) {
            return Err(refuse(format!(
                "is a surrogate of version {version}, and this release reads version {VERSION}"
            )));
        }
        let Document { made_for, training, weights, .. } =
            serde_json::from_value(json).map_err(|error| damaged(error.to_string()))?;
        let network = Network::from_weights(weights)
            .ok_or_else(|| damaged(format!("it needs {} finite weights", Network::SIZE)))?;
        let scale_mm =
            made_for.get(DEPTH).copied().ok_or_else(|| damaged(format!("no `{DEPTH}`")))?;
        Ok(Self { made_for, training, surrogate: Surrogate { scale_mm, network } })
    }

    /// Its surrogate, unless that was made for other settings.
    pub(super) fn fitting(&self, path: &Path, settings: &Settings) -> Result<&Surrogate> {
        let number =
            |value: f64| if value < 1e6 { format!("{value}") } else { format!("{value:e}") };
        let differs = |(key, value): (&str, f64)| {
            let own = self.made_for.get(key);
            if own.is_some_and(|&own| range(key, own).contains(&value)) {
                return None;
            }
            let own = own.map_or("not stated".to_owned(), |&own| number(own));
            Some(format!("`{key}` is {own} there and {} here", number(value)))
        };
        let differences: Vec<String> =
            made_for(&settings.process()).into_iter().filter_map(differs).collect();
        if differences.is_empty() {
            return Ok(&self.surrogate);
        }
        let message = format!(
            "{}: the surrogate was made for another material, beam or depth: {}; make one for this job with `meltpath train`, or remove `order.surrogate`",
            path.display(),
            differences.join(", ")
        );
        Err(Error::new("surrogate", message))
    }
}

/// What `info` says of `path`, as text and as JSON, if it is a surrogate.
pub(crate) fn describe(path: &Path) -> Result<Option<(String, Value)>> {
    let is_one =
        |contents: String| contents.trim_start().starts_with('{') && contents.contains(FORMAT);
    if !contents(path).is_ok_and(is_one) {
        return Ok(None);
    }
    let Stored { made_for, training, .. } = Stored::read(path)?;
    let lines: Vec<_> = made_for.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    let text = format!("grain surrogate, version {VERSION}, made for\n{}", lines.join("\n"));
    Ok(Some((text, json!({"made_for": made_for, "training": training}))))
}
