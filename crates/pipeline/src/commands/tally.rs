//! Adds up the layers that `build`, `convert` and `report` go through.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use meltpath_job::PartSection;
use meltpath_scan_model::{Totals, Warning, path_length_mm};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::check::outcome::{Check, LayerCheck};
use crate::findings::Searches;
use crate::input::layer::Layer;
use crate::input::opened::Input;
use crate::summary::Summary;
use crate::warnings::Warnings;

#[derive(Default)]
pub(super) struct Tally {
    pub(super) totals: Totals,
    recoat_s: f64,
    /// The mass of a square millimetre of one layer, unless the input is a scan, which has no outlines.
    g_per_mm2: Option<f64>,
    layers: Option<RangeInclusive<u32>>,
    parts_mm2: f64,
    supports_mm2: f64,
    short: ShortVectors,
    searches: Searches,
    checked: Vec<LayerCheck>,
    of_check: Warnings,
}

/// The area of a part's single tracks, each as wide as its beam. A crossing counts for both tracks.
fn tracks_mm2(part: &PartSection) -> f64 {
    let given_mm: f64 = part.walls.iter().map(|wall| path_length_mm(wall)).sum();
    let generated_mm: f64 = part.supports.iter().flatten().map(|track| track.length_mm()).sum();
    given_mm * part.recipe.core().parameters.beam.diameter_mm
        + generated_mm * part.recipe.support_parameters.beam.diameter_mm
}

impl Tally {
    /// Notes in `input` that its recoating and its density count, so call this before its layers run.
    pub(super) fn new(input: &mut Input) -> Self {
        input.work.summarises = true;
        let g_per_mm3 = input.settings.check.heat.material.density_kg_m3 * 1e-6;
        Self {
            recoat_s: input.settings.planning.machine.recoat_s,
            g_per_mm2: input.is_planned().then(|| g_per_mm3 * input.layer_mm()),
            ..Self::default()
        }
    }

    /// `totals` are the layer's own, and `judged` is what its check found.
    /// For scans whose parts are not known.
    pub(super) fn of_scans(settings: &meltpath_job::Settings) -> Self {
        Self { recoat_s: settings.planning.machine.recoat_s, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        layer: Layer,
        totals: &Totals,
        judged: Option<(LayerCheck, Vec<Warning>)>,
    ) {
        self.totals.add(totals);
        let number = layer.scan.number.0;
        self.layers = Some(self.layers.as_ref().map_or(number, |seen| *seen.start())..=number);
        for part in &layer.geometry.parts {
            let of_its_kind =
                if part.recipe.is_support { &mut self.supports_mm2 } else { &mut self.parts_mm2 };
            *of_its_kind += part.outline.area_mm2();
            self.supports_mm2 += tracks_mm2(part);
        }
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
        let Self { totals, short, searches, checked, of_check, g_per_mm2, .. } = self;
        if totals.vectors + totals.spots == 0 {
            warnings.extend([Warning::new("empty", "nothing is melted in these layers")]);
        }
        let check = Some(checked)
            .filter(|layers| !layers.is_empty())
            .map(|layers| Check::new(layers, Vec::new(), Vec::new()));
        let warnings = [warnings.finish(), of_check.finish()].concat();
        let [part_mass_g, support_mass_g] =
            [self.parts_mm2, self.supports_mm2].map(|area_mm2| Some(area_mm2 * g_per_mm2?));
        let plain = Summary::new(totals, short, outputs, warnings);
        Summary { check, searches, part_mass_g, support_mass_g, ..plain }
            .with_recoating(self.layers.unwrap_or(0..=0), self.recoat_s)
    }
}
