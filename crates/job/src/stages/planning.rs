//! What the planner needs.

use std::sync::Arc;

use meltpath_path_planning::tune::Tuning;
use meltpath_scan_model::Result;

use crate::tables::grain::Grain;
use crate::tables::machine::Machine;
use crate::tables::order::Order;
use crate::tables::recipe::Recipe;
use crate::tables::recipes::Recipes;
use crate::tables::thermal::Heat;
use crate::typed::Origins;

/// The settings for planning a layer. Each part's own recipe comes with the layer's geometry.
#[derive(Clone, Debug)]
pub struct PlanSettings {
    /// For every random choice.
    pub seed: u64,
    /// The machine that the scan is for.
    pub machine: Machine,
    /// The order of cells and of spots.
    pub order: Order,
    /// The plain recipe, and the warming sweeps.
    pub recipes: Arc<Recipes>,
    /// How the beam is tuned along its lines, if at all.
    pub tuning: Option<Tuning>,
    /// For the orders by heat, for tuning and for grain control.
    pub heat: Heat,
    /// For grain control.
    pub grain: Grain,
    /// For refusals that point at a key.
    pub origins: Origins,
}

impl PlanSettings {
    /// Refuses an order that suits the fill of none of a plate's `recipes`.
    pub fn check_order<'a>(&self, recipes: impl Iterator<Item = &'a Arc<Recipe>>) -> Result<()> {
        self.order.check_suits(recipes.filter_map(|recipe| recipe.fill), &self.origins)
    }

    /// Whether planning one layer can use several threads.
    pub fn searches_in_parallel(&self) -> bool {
        self.order.simulates_sheet() || self.tuning.is_some()
    }
}
