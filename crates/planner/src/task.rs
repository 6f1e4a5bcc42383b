//! Everything that the plan of one layer depends on.

use meltpath_job::{LayerGeometry, Parameters, PlanSettings, ScanRecipes};
use meltpath_path_planning::Random;
use meltpath_scan_model::{Beam, LayerNumber, Mark, Material, Role};

/// What the rest of the build means for one layer. The default leaves the job as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions {
    /// The temperature of the metal as the layer starts, if it is not the job's preheat. It is below the
    /// liquidus. The orders by heat and tuning start from it.
    pub start_k: Option<f64>,
    /// A factor on the power of everything that melts. Warming sweeps keep their own.
    pub power_scale: f64,
}

impl Default for Conditions {
    fn default() -> Self {
        Self { start_k: None, power_scale: 1.0 }
    }
}

/// Each use of chance has a stream of its own, so that one cannot change another's draws.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Cells,
    Contours,
    Spots,
    Turns,
}

/// One layer to plan.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) settings: &'a PlanSettings,
    pub(crate) layer_mm: f64,
    pub(crate) geometry: &'a LayerGeometry,
    pub(crate) conditions: Conditions,
    pub(crate) steps: &'a crate::Steps,
}

impl<'a> Task<'a> {
    pub(crate) fn layer(&self) -> LayerNumber {
        self.geometry.number
    }

    /// This layer's draws, from their start.
    pub(crate) fn random(&self, stream: Stream) -> Random {
        Random::new(self.settings.seed, self.layer().0, stream as u32)
    }

    /// The alloy, at the temperature from which this layer starts.
    pub(crate) fn material(&self) -> Material {
        let material = self.settings.heat.material;
        Material { preheat_k: self.conditions.start_k.unwrap_or(material.preheat_k), ..material }
    }

    /// The recipes that the exposures of its own scan refer to.
    pub(crate) fn recipes(&self) -> ScanRecipes<'a> {
        self.settings.recipes.of_scan(&self.geometry.names, self.geometry)
    }

    /// What the exposures of the part with the index `part` are, if they melt with `parameters`.
    pub(crate) fn mark(&self, part: usize, role: Role, parameters: &Parameters) -> Mark {
        let role = if self.geometry.parts[part].recipe.is_support { Role::Support } else { role };
        let beam = Beam {
            power_w: parameters.beam.power_w * self.conditions.power_scale,
            ..parameters.beam
        };
        Mark { part: part as u32, role, cell: None, parameter_set: parameters.set, beam }
    }
}
