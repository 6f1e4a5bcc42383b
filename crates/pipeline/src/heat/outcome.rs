//! The heat of a build, as values, as text and as JSON.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_scan_model::significant;
use serde_json::{Value, json};

use super::start::Start;
use crate::figures::counted;
use crate::json::document;
use crate::warnings::Warning;

/// What [`heat`](crate::heat) has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BuildHeat {
    /// The wanted layers, from the bottom up.
    pub layers: Vec<LayerHeat>,
    /// The time of those layers, each with its wait and its recoat.
    pub build_time_s: f64,
    /// How much of the absorbed energy is neither held nor known to be lost, as a share of it.
    pub energy_error: f64,
    /// The edge of a voxel.
    pub voxel_mm: f64,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// How one layer starts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerHeat {
    /// Its number.
    pub layer: u32,
    /// The time between its recoat and its first exposure.
    pub wait_s: f64,
    /// The mean temperature of the metal in the layer below, after that wait.
    pub start_k: f64,
    /// The highest.
    pub hottest_k: f64,
    /// The middle of the voxel that has it.
    pub at_mm: [f64; 2],
    pub(crate) scan_s: f64,
    pub(crate) energy_j: f64,
    /// Its whole wait, if it waits to cool. Else it is 0.
    pub(crate) control_s: f64,
    /// Each place's start, if the plan or the check uses that.
    pub(crate) start: Option<Arc<Start>>,
    /// The mean and the highest of each part that has metal in the layer below.
    pub(crate) parts: Vec<(String, [f64; 2])>,
}

impl LayerHeat {
    /// Its plain numbers, in the order of the table's columns.
    pub(super) fn figures(&self) -> [(&'static str, f64); 5] {
        let Self { wait_s, start_k, hottest_k, scan_s, energy_j, .. } = *self;
        [
            ("wait_s", wait_s),
            ("start_k", start_k),
            ("hottest_k", hottest_k),
            ("scan_s", scan_s),
            ("energy_j", energy_j),
        ]
        .map(|(name, value)| (name, significant(value, 6)))
    }

    fn json(&self) -> Value {
        let part = |(name, [start_k, hottest_k]): &(String, [f64; 2])| json!({"name": name, "start_k": significant(*start_k, 6), "hottest_k": significant(*hottest_k, 6)});
        let mut json = json!({"layer": self.layer});
        self.figures().into_iter().for_each(|(name, value)| json[name] = json!(value));
        (json["at_mm"], json["parts"]) = (json!(self.at_mm), self.parts.iter().map(part).collect());
        json
    }
}

impl BuildHeat {
    /// This as a JSON document.
    pub fn to_json(&self) -> String {
        let json = json!({
            "build_time_s": self.build_time_s, "energy_error": significant(self.energy_error, 3), "voxel_mm": self.voxel_mm,
            "layers": self.layers.iter().map(LayerHeat::json).collect::<Value>(),
        });
        document(json, &self.outputs, &self.warnings)
    }
}

impl fmt::Display for BuildHeat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// About this many layers are listed, beside the hottest.
        const ROWS: usize = 10;
        let hottest = self.layers.iter().max_by(|a, b| a.hottest_k.total_cmp(&b.hottest_k));
        let (count, step) = (self.layers.len(), self.layers.len().div_ceil(ROWS).max(1));
        writeln!(f, "layer  start K  hottest K  wait s")?;
        for (index, own) in self.layers.iter().enumerate() {
            if (count - 1 - index).is_multiple_of(step) || Some(own) == hottest {
                writeln!(
                    f,
                    "{:>5}  {:>7.0}  {:>9.0}  {:>6.1}",
                    own.layer, own.start_k, own.hottest_k, own.wait_s
                )?;
            }
        }
        if let Some(LayerHeat { layer, hottest_k, at_mm: [x, y], .. }) = hottest {
            writeln!(
                f,
                "the hottest start is {hottest_k:.0} K, in layer {layer} at ({x}, {y}) mm"
            )?;
        }
        let waits_s = self.layers.iter().fold(0.0, |sum, own| sum + own.wait_s);
        write!(
            f,
            "{} in about {:.0} s, of which {waits_s:.0} s are waits; voxels of {} mm\nNo measurement has validated this model.",
            counted(count as u64, "layer"),
            self.build_time_s,
            self.voxel_mm
        )?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
