//! The surrogate's file: one JSON document, with the settings that it holds for.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use meltpath_file_io::{FileError, Place, text};
use meltpath_path_planning::grain::{Process, Surrogate};
use meltpath_scan_model::{Refusal, Result, tidy};
use meltpath_thermal_check::grain::network::Network;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const FORMAT: &str = "meltpath-grain-surrogate";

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

/// The values of `key` for which a surrogate holds, if it was made for `trained`.
fn range(key: &str, trained: f64) -> RangeInclusive<f64> {
    match key {
        DEPTH => tidy(DEPTHS[0] * trained)..=tidy(DEPTHS[1] * trained),
        DWELLS => 1.0..=trained,
        // A slice file's heights are rounded.
        "slice.layer_mm" => 0.998 * trained..=1.002 * trained,
        _ => trained..=trained,
    }
}

#[derive(Serialize, Deserialize)]
struct Document<T> {
    format: String,
    version: u64,
    made_for: BTreeMap<String, f64>,
    /// For people: the seed, and the errors on the histories that were held out.
    training: T,
    weights: Vec<f32>,
}

/// A surrogate's file that was read.
pub struct StoredSurrogate {
    /// The settings that it holds for, by their keys.
    pub made_for: BTreeMap<String, f64>,
    /// What it says of its training. That is for people, and is passed on as it stands.
    pub training: Value,
    surrogate: Surrogate,
}

fn contents(path: &Path) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    if path.metadata()?.is_file() {
        std::fs::File::open(path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(text::decode(&bytes).into_owned())
}

impl StoredSurrogate {
    /// The version of the file's format.
    pub const VERSION: u64 = 1;

    /// The text of the file for `surrogate`.
    pub(crate) fn text(
        process: &Process,
        surrogate: &Surrogate,
        training: impl Serialize,
    ) -> String {
        let document = Document {
            format: FORMAT.to_owned(),
            version: Self::VERSION,
            made_for: made_for(process).map(|(key, value)| (key.to_owned(), value)).into(),
            training,
            weights: surrogate.network.weights().into(),
        };
        serde_json::to_string(&document).expect("its keys are text") + "\n"
    }

    /// Reads `path` if it looks like a surrogate.
    pub fn read_if_one(path: &Path) -> Result<Option<Self>> {
        let is_one =
            |contents: String| contents.trim_start().starts_with('{') && contents.contains(FORMAT);
        contents(path).is_ok_and(is_one).then(|| Self::read(path)).transpose()
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let contents =
            contents(path).map_err(|error| Refusal::input(path, FileError::from(error)))?;
        Self::parse(&contents).map_err(|error| Refusal::input(path, error))
    }

    fn parse(contents: &str) -> Result<Self, FileError> {
        let refuse = |problem: String| {
            FileError::new(Place::Whole, problem, "make one with `meltpath train`")
        };
        let damaged = |what: String| refuse(format!("the surrogate is damaged or cut off: {what}"));
        if !contents.contains(FORMAT) {
            return Err(refuse("is no grain surrogate".to_owned()));
        }
        let json: Value =
            serde_json::from_str(contents).map_err(|error| damaged(error.to_string()))?;
        if let Some(version) = json["version"].as_u64().filter(|&version| version != Self::VERSION)
        {
            return Err(refuse(format!(
                "is a surrogate of version {version}, and this release reads version {}",
                Self::VERSION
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
    pub(crate) fn into_surrogate_for(self, process: &Process, path: &Path) -> Result<Surrogate> {
        let number =
            |value: f64| if value < 1e6 { format!("{value}") } else { format!("{value:e}") };
        let differs = |(key, value): (&str, f64)| {
            let trained = self.made_for.get(key);
            if trained.is_some_and(|&trained| range(key, trained).contains(&value)) {
                return None;
            }
            let trained = trained.map_or("not stated".to_owned(), |&trained| number(trained));
            Some(format!("`{key}` is {trained} there and {} here", number(value)))
        };
        let differences: Vec<String> = made_for(process).into_iter().filter_map(differs).collect();
        if differences.is_empty() {
            return Ok(self.surrogate);
        }
        let message = format!(
            "{}: the surrogate was made for another material, beam or depth: {}; make one for this job with `meltpath train`, or remove `order.surrogate`",
            path.display(),
            differences.join(", ")
        );
        Err(Refusal::new("surrogate", message))
    }
}
