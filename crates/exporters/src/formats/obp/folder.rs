//! Writes an Open Build File's 3.0 folder: `obp/` and `buildInfo.json`, for a machine's own template.
//!
//! The build processor that drives the recoater and the high voltage is not ours to invent.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Role};
use serde_json::{Value, json};

use super::write;
use crate::write::{EvenSteps, in_time_order};
use crate::{Header, Sink, WriteError};

pub(super) const INDEX: &str = "buildInfo.json";

/// A layer's stages, in the order in which they run.
pub(super) const STAGES: [(&str, Role); 4] = [
    ("jumpSafe", Role::Preheat),
    ("spatterSafe", Role::Preheat),
    ("melt", Role::Hatch),
    ("heatBalance", Role::Heat),
];

/// The format has no layer numbers, so our file names carry them.
pub(super) const NAME_START: &str = "obp/layer_";

struct Folder {
    path: PathBuf,
    header: Header,
    index: BufWriter<File>,
    steps: EvenSteps,
    has_layer: bool,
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

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    fs::create_dir(path.join("obp"))?;
    let defaults = json!({"layerFeed": layer_feed(header.layer_mm)});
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
