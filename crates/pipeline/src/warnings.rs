//! Warnings as users get them.

use std::collections::BTreeMap;

use meltpath_scan_model as model;
use serde_json::{Value, json};

/// A torn wall warns on every layer. Beyond this many of one kind, they are only counted.
const MOST_OF_A_KIND: u64 = 2000;

/// Something that the user should know, and that did not stop the work.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind.
    pub code: String,
    /// What happened, where, and what to do about it.
    pub message: String,
    /// The layer, if it is about one.
    pub layer: Option<u32>,
    /// x and y on the plate, if it has a place.
    pub at_mm: Option<[f64; 2]>,
}

impl Warning {
    pub(crate) fn json(&self) -> Value {
        json!({"code": self.code, "message": self.message, "layer": self.layer, "at_mm": self.at_mm})
    }
}

/// Collects warnings in memory that does not grow with the number of layers.
#[derive(Default)]
pub(crate) struct Warnings {
    kept: Vec<model::Warning>,
    /// For each code: how many there were, and the layer of the last.
    counts: BTreeMap<&'static str, (u64, Option<model::LayerNumber>)>,
}

impl Warnings {
    pub(crate) fn extend(&mut self, warnings: impl IntoIterator<Item = model::Warning>) {
        for warning in warnings {
            let (count, last) = self.counts.entry(warning.code).or_default();
            (*count, *last) = (*count + 1, warning.layer);
            if *count <= MOST_OF_A_KIND {
                self.kept.push(warning);
            }
        }
    }

    pub(crate) fn has(&self, code: &str) -> bool {
        self.counts.contains_key(code)
    }

    pub(crate) fn finish(mut self) -> Vec<Warning> {
        for (code, (count, layer)) in
            self.counts.into_iter().filter(|(_, (count, _))| *count > MOST_OF_A_KIND)
        {
            let until = layer.map(|layer| format!(", up to layer {layer}")).unwrap_or_default();
            let message = format!(
                "{} more warnings of the kind `{code}` are not listed{until}",
                count - MOST_OF_A_KIND
            );
            self.kept
                .push(model::Warning { layer, ..model::Warning::new("more-warnings", message) });
        }
        self.kept.into_iter().map(published).collect()
    }
}

pub(crate) fn published(warning: model::Warning) -> Warning {
    let model::Warning { code, message, layer, at } = warning;
    Warning {
        code: code.to_owned(),
        message,
        layer: layer.map(|l| l.0),
        at_mm: at.map(|at| [at.x, at.y]),
    }
}
