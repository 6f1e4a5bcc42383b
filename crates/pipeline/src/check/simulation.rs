//! What every heat model is given, and what it gives back.

use std::path::Path;

use meltpath_job::{CheckSettings, LayerGeometry};
use meltpath_scan_model::{Exposure, LayerScan, Warning};
use meltpath_thermal_check::{Freezing, Map, Probe, TooLarge};

use super::outcome::LayerCheck;
use crate::error::Error;
use crate::heat::start::Start;

/// What to keep of a simulation beside its figures.
#[derive(Clone, Copy, Default)]
pub(crate) struct Keep {
    pub(crate) freezings: bool,
    pub(crate) map: bool,
}

/// One layer, simulated.
pub(crate) struct Simulated {
    pub(crate) check: LayerCheck,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) freezings: Vec<Freezing>,
    pub(crate) map: Map,
}

/// One layer to simulate.
#[derive(Clone, Copy)]
pub(crate) struct Simulation<'a> {
    pub(super) settings: &'a CheckSettings,
    pub(super) layer_mm: f64,
    pub(super) scan: &'a LayerScan,
    /// Without any parts in it, the area that the scan covers stands in.
    pub(super) geometry: &'a LayerGeometry,
    pub(super) probes: &'a [Probe],
    pub(super) probes_file: &'a Path,
    pub(super) keep: Keep,
    /// Each place's start, if that is not the preheat of `settings` everywhere.
    pub(super) start: Option<&'a Start>,
}

impl Simulation<'_> {
    /// How many times as strong `exposure` must be on the layer's mean start to melt what it does on its own. The
    /// half-space is linear, so this is exact where the start changes little across a pool.
    pub(super) fn gain(&self, exposure: &Exposure) -> f64 {
        let material = &self.settings.heat.material;
        let own = |start: &Start| {
            (material.liquidus_k - material.preheat_k)
                / (material.liquidus_k - start.under(exposure))
        };
        self.start.map_or(1.0, own)
    }

    /// Whether the build has made the place of `exposure` markedly hotter than the job's preheat.
    pub(super) fn starts_hot(&self, exposure: &Exposure) -> bool {
        self.start.is_some_and(|start| start.rise_under(exposure) > 100.0)
    }

    pub(super) fn too_large(&self, large: &TooLarge) -> Error {
        let cure = match large.is_grid {
            true => format!("raise `thermal.grid_mm` from {}", self.settings.heat.grid_mm),
            false => "split the scan, or raise `fill.spacing_mm`".to_owned(),
        };
        Error::new("limit", format!("layer {}: the check {large}; {cure}", self.scan.number))
    }
}
