//! Adds up the layers that `build`, `convert` and `report` go through.

use std::path::PathBuf;

use meltpath_scan_model::{Totals, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::check::outcome::{Check, LayerCheck};
use crate::findings::Searches;
use crate::input::layer::Layer;
use crate::summary::Summary;
use crate::warnings::Warnings;

#[derive(Default)]
pub(super) struct Tally {
    pub(super) totals: Totals,
    short: ShortVectors,
    searches: Searches,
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
        self.short.merged += layer.findings.short_vectors.merged;
        self.short.dropped += layer.findings.short_vectors.dropped;
        self.searches.add(layer.findings);
        if let Some((check, warnings)) = judged {
            self.checked.push(check);
            self.of_check.extend(warnings);
        }
    }

    /// `warnings` are those that the check did not give.
    pub(super) fn finish(self, outputs: Vec<PathBuf>, mut warnings: Warnings) -> Summary {
        let Self { totals, short, searches, checked, of_check } = self;
        if totals.vectors + totals.spots == 0 {
            warnings.extend([Warning::new("empty", "nothing is melted in these layers")]);
        }
        let check = Some(checked).filter(|layers| !layers.is_empty()).map(|layers| Check {
            layers,
            outputs: Vec::new(),
            warnings: Vec::new(),
        });
        let warnings = [warnings.finish(), of_check.finish()].concat();
        Summary { check, searches, ..Summary::new(totals, short, outputs, warnings) }
    }
}
