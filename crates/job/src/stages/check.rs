//! What the check needs.

use std::sync::Arc;

use meltpath_scan_model::Keepout;
use meltpath_thermal_check::RiskModel;

use crate::choices::Model;
use crate::tables::recipes::Recipes;
use crate::tables::risks::RiskLimits;
use crate::tables::thermal::{Heat, Limits};
use crate::tables::volume::VolumeSettings;
use crate::typed::Origins;

/// The settings for simulating a layer and judging it.
#[derive(Clone, Debug)]
pub struct CheckSettings {
    /// The heat model.
    pub model: Model,
    /// What every model needs.
    pub heat: Heat,
    /// What the `volume` model needs, if that is the model.
    pub volume: Option<VolumeSettings>,
    /// What a layer must stay within.
    pub limits: Limits,
    /// It gives the keyhole number of any track, and its probability of balling.
    pub risks: RiskModel,
    /// What those must stay within.
    pub risk_limits: RiskLimits,
    /// The hottest that a layer may start, by the heat of the whole build.
    pub start_limit_k: Option<f64>,
    /// Whether each layer starts from that heat.
    pub starts_from_build: bool,
    /// The rules that keep the beams apart.
    pub keepout: Keepout,
    /// They tell how each exposure heats the metal.
    pub recipes: Arc<Recipes>,
    /// How deep the columns should melt whose grain is scored.
    pub grain_depth_mm: f64,
    /// For refusals that point at a key.
    pub origins: Origins,
}

impl CheckSettings {
    /// How many layers below a checked one are simulated with it. Only the `volume` model has any.
    pub fn replayed_layers(&self) -> u32 {
        self.volume.as_ref().map_or(0, |own| own.history_layers as u32)
    }

    /// The same for a layer that starts at `start_k` in the place of the preheat.
    pub fn starting_at(&self, start_k: f64) -> Self {
        let mut own = self.clone();
        own.heat.material.preheat_k = start_k;
        own.volume
            .iter_mut()
            .for_each(|volume| volume.alloy.preheat_k = start_k.min(volume.alloy.solidus_k - 1.0));
        own
    }

    /// How many layers below the one that it simulates the model looks at.
    pub fn layers_below(&self, layer_mm: f64) -> usize {
        match &self.volume {
            Some(volume) => volume.outlines(layer_mm),
            None => usize::from(self.model == Model::Plate),
        }
    }
}
