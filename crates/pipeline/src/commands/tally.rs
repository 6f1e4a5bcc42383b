//! Adds up the layers that `build`, `convert` and `report` go through.

use std::path::PathBuf;

use meltpath_scan_model::{Totals, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::input::Layer;
use crate::plan::Record;
use crate::warnings::Warnings;
use crate::{Check, LayerCheck, Summary};

#[derive(Default)]
pub(super) struct Tally {
    pub(super) totals: Totals,
    short: ShortVectors,
    records: Vec<Record>,
    checked: Vec<LayerCheck>,
    of_check: Warnings,
}

impl Tally {
    /// `totals` are the layer's own, and `judged` is what its check found.
    pub(super) fn add(
        &mut self,
        layer: Layer,
        totals: &Totals,
        judged: Option<(LayerCheck, Vec<Warning>)>,
    ) {
        self.totals.add(totals);
        self.short.merged += layer.short.merged;
        self.short.dropped += layer.short.dropped;
        self.records.extend(layer.records);
        if let Some((check, warnings)) = judged {
            self.checked.push(check);
            self.of_check.extend(warnings);
        }
    }

    /// `warnings` are those that the check did not give.
    pub(super) fn finish(self, outputs: Vec<PathBuf>, mut warnings: Warnings) -> Summary {
        let Self { totals, short, records, checked, of_check } = self;
        if totals.vectors + totals.spots == 0 {
            warnings.extend([Warning::new("empty", "nothing is melted in these layers")]);
        }
        let check = Some(checked).filter(|layers| !layers.is_empty()).map(|layers| Check {
            layers,
            outputs: Vec::new(),
            warnings: Vec::new(),
        });
        let warnings = [warnings.finish(), of_check.finish()].concat();
        Summary { check, records, ..Summary::new(totals, short, outputs, warnings) }
    }
}
