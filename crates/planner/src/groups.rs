//! Which parts of a layer are put in order together.

use meltpath_job::{BeamShare, LayerGeometry, Order, PartSection, PartSequence, SpotOrderer};

use crate::task::Task;

/// Parts that one order runs over.
#[derive(Clone)]
pub(crate) struct Group {
    /// Their indices in the layer, rising.
    pub(crate) parts: Vec<usize>,
    pub(crate) order: Order,
    /// Whether the order is the part's own, which other beams must not change.
    pub(crate) is_own: bool,
}

/// Whether the layer is melted in steps that each cover all the parts and all the beams. Otherwise each beam
/// takes its groups in turn.
pub(crate) fn goes_in_steps(task: Task<'_>) -> bool {
    let (settings, machine) = (task.settings, &task.settings.machine);
    let turns = || task.geometry.parts.iter().map(|part| &part.recipe.turn);
    let shares_cells = machine.share == BeamShare::Cells
        && machine.seam_overlap_mm == 0.0
        && turns().all(|turn| turn.source.is_none());
    let has_one_order =
        settings.sequence == PartSequence::Together && turns().all(|turn| !turn.has_own_order);
    settings.order.spots == SpotOrderer::Grain
        || (has_one_order && (machine.sources.len() == 1 || shares_cells))
}

/// The groups of a layer. There is at least one, and in steps only one.
pub(crate) fn groups(task: Task<'_>) -> Vec<Group> {
    let parts = &task.geometry.parts;
    let mut together = Group { parts: Vec::new(), order: task.settings.order, is_own: false };
    if goes_in_steps(task) {
        return vec![Group { parts: (0..parts.len()).collect(), ..together }];
    }
    let mut groups = Vec::new();
    for (index, PartSection { outline, walls, supports, recipe, .. }) in parts.iter().enumerate() {
        if outline.is_empty() && walls.is_empty() && supports.is_empty() {
            continue;
        }
        let (order, is_own) = (recipe.turn.order, recipe.turn.has_own_order);
        if is_own || task.settings.sequence == PartSequence::InTurn {
            groups.push(Group { parts: vec![index], order, is_own });
        } else {
            together.parts.push(index);
        }
    }
    if groups.is_empty() || !together.parts.is_empty() {
        groups.push(together);
    }
    groups
}

impl Group {
    /// `geometry` with nothing of the other parts, which keep their indices.
    pub(crate) fn alone(&self, geometry: &LayerGeometry) -> LayerGeometry {
        let mut alone = geometry.clone();
        for (index, part) in alone.parts.iter_mut().enumerate() {
            if self.parts.binary_search(&index).is_err() {
                (part.outline, part.walls, part.supports) = Default::default();
            }
        }
        alone
    }

    /// Whether it has spots that a search by heat puts in order.
    pub(crate) fn searches_spots(&self, geometry: &LayerGeometry) -> bool {
        let has_spots =
            |&part: &usize| geometry.parts[part].recipe.fill.is_some_and(|fill| !fill.has_lines());
        self.order.spots == SpotOrderer::Thermal && self.parts.iter().any(has_spots)
    }
}
