//! What the orders that are chosen by heat are told of a layer, and what they have to say of it.

use meltpath_job::{CellOrderer, Order};
use meltpath_path_planning::thermal::Heat;
use meltpath_scan_model::{Point, Refusal, Warning};
use meltpath_thermal_check::TooLarge;

use crate::sheet::sheet_nodes;
use crate::task::Task;

/// Calls `work` with what the searches need to know of the layer.
pub(crate) fn with_heat<T>(task: Task<'_>, order: Order, work: impl FnOnce(&Heat<'_>) -> T) -> T {
    let (settings, recipes) = (task.settings, task.recipes());
    work(&Heat {
        nodes: &|grid_mm| sheet_nodes(task.geometry, grid_mm),
        grid_mm: settings.heat.grid_mm,
        thickness_mm: settings.heat.thickness_mm,
        overhang_ratio: settings.heat.overhang_ratio,
        material: task.material(),
        couplings: &|exposure| recipes.coupling(exposure),
        thresholds_k: &settings.heat.thresholds_k,
        overheat_k: settings.heat.overheat_k,
        timing: settings.machine.timing,
        effort: order.effort,
    })
}

/// Says that the spots around `at` heat the sheet to `peak_k`, and through none of the job's thresholds.
pub(crate) fn no_switches_warning(task: Task<'_>, peak_k: f64, at: Point) -> Warning {
    /// Where between the preheat and the peak most nodes pass, and some pass again.
    const SHARES: [f64; 2] = [0.4, 0.6];
    let preheat_k = task.material().preheat_k;
    let [low_k, high_k] = SHARES.map(|share| preheat_k + share * (peak_k - preheat_k));
    let message = format!(
        "the order `thermal` has no switches to avoid, so the spots take the order `mtsp`: they heat its sheet from {preheat_k} K to {peak_k:.0} K, \
             through none of `thermal.thresholds_k`; set `thermal.thresholds_k = [{low_k:.0}, {high_k:.0}]`, or lower `thermal.thickness_mm`"
    );
    Warning::located("no-effect", task.layer(), at.tidy(), &message)
}

/// The refusal of a sheet, or of `nsga2`'s search on it.
pub(crate) fn too_large(
    task: Task<'_>,
    order: Order,
    large: &TooLarge,
    is_search: bool,
) -> Refusal {
    let grid = format!("raise `thermal.grid_mm` from {}", task.settings.heat.grid_mm);
    let cure = match order.cells {
        CellOrderer::Nsga2(genetics, _) if is_search => format!(
            "lower `order.population` from {} or `order.generations` from {}, {grid}, or use `order.kind = \"thermal\"`",
            genetics.population, genetics.generations
        ),
        _ => grid,
    };
    Refusal::new(
        "limit",
        format!("layer {}: the search for an order {large}; {cure}", task.layer()),
    )
}
