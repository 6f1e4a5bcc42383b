//! What the planner needs.

use std::sync::Arc;

use meltpath_path_planning::tune::Tuning;
use meltpath_path_planning::{CellOrder, SpotOrder};
use meltpath_scan_model::Result;

use crate::choices::PartSequence;
use crate::keys::name;
use crate::tables::grain::Grain;
use crate::tables::machine::Machine;
use crate::tables::order::{CellOrderer, Order, SpotOrderer};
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
    /// How the parts of a layer follow each other.
    pub sequence: PartSequence,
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
    /// Refuses an order that suits the fill of none of a plate's `recipes` that it is for.
    pub fn check_order<'a>(&self, recipes: impl Iterator<Item = &'a Arc<Recipe>>) -> Result<()> {
        let mut fills = Vec::new();
        for Recipe { turn, fill, .. } in recipes.map(Arc::as_ref) {
            if self.order.spots == SpotOrderer::Grain
                && (turn.has_own_order || turn.source.is_some())
            {
                let problem = "the order `grain` times all the parts together, with the first beam";
                let help = "remove each `[part.order]` and `source`, or use another order";
                return Err(self.origins.refuse(name::ORDER_KIND, problem, help));
            }
            match &turn.own_kind {
                Some(verdict) => verdict.clone()?,
                None => fills.extend(*fill),
            }
        }
        self.order.check_suits(fills.into_iter(), &self.origins)
    }

    /// The same vectors and spots, in an order that takes no search, and untuned.
    pub fn unordered(&self) -> Self {
        let mut plain = Self { tuning: None, ..self.clone() };
        plain.order.cells = CellOrderer::Rule(CellOrder::Sequential);
        (plain.order.spots, plain.order.rival) = (SpotOrderer::Rule(SpotOrder::Raster), None);
        plain
    }

    /// How many layers the skins of any part look down.
    pub fn skin_layers_below(&self) -> usize {
        let recipes = self.recipes.listed.values().chain([&self.recipes.plain]);
        recipes.map(|recipe| recipe.reach()[0]).max().unwrap_or(0)
    }

    /// The job's order, and each that a part has for itself.
    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        let recipes = self.recipes.listed.values().chain([&self.recipes.plain]);
        let own = recipes.filter(|recipe| recipe.turn.has_own_order);
        own.map(|recipe| &recipe.turn.order).chain([&self.order])
    }

    /// Whether some order is chosen by simulating the layer as a sheet.
    pub fn simulates_sheet(&self) -> bool {
        self.orders().any(Order::simulates_sheet)
    }

    /// Whether planning one layer can use several threads.
    pub fn searches_in_parallel(&self) -> bool {
        self.simulates_sheet() || self.tuning.is_some()
    }
}
