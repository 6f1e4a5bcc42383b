//! Which points of the grid belong to a layer.

use meltpath_job::PartSection;
use meltpath_planner::{Nodes, check_grid_size, grid_points, sheet_nodes};
use meltpath_scan_model::Run;
use meltpath_slicing_geometry::region;
use meltpath_thermal_check::{Edge, TooLarge, covered};

use super::simulation::Simulation;

/// The points that must melt: those at least `contour.offset_mm` inside a part. Supports may be porous.
pub(super) fn to_melt(
    Simulation { settings, scan, geometry, .. }: Simulation<'_>,
) -> Result<Vec<Run>, TooLarge> {
    let grid_mm = settings.heat.grid_mm;
    if geometry.parts.is_empty() {
        return covered(
            &scan.beams,
            grid_mm,
            Edge::Inner(settings.recipes.plain.contours.offset_mm),
        );
    }
    check_grid_size(geometry, grid_mm)?;
    let solid = geometry.parts.iter().filter(|part| !part.recipe.is_support);
    let insets = solid.flat_map(|PartSection { outline, recipe, .. }| {
        outline
            .polygons
            .iter()
            .map(|polygon| region::inset(polygon, recipe.contours.offset_mm).outline)
    });
    Ok(grid_points(insets, grid_mm))
}

/// The nodes of the `plate` model.
pub(super) fn of_sheet(
    Simulation { settings, scan, geometry, .. }: Simulation<'_>,
) -> Result<Nodes, TooLarge> {
    match geometry.parts.is_empty() {
        true => Ok((covered(&scan.beams, settings.heat.grid_mm, Edge::Outer)?, None)),
        false => sheet_nodes(geometry, settings.heat.grid_mm),
    }
}
