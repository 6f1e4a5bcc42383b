//! The points of a heat model's grid that lie in a layer. The orders by heat and the check use the same ones.

use meltpath_job::LayerGeometry;
use meltpath_path_planning::thermal::Nodes;
use meltpath_scan_model::{Frame, Outline, Point, Polygon, Run};
use meltpath_slicing_geometry::fill::Lattice;
use meltpath_thermal_check::TooLarge;

/// The multiples of `grid_mm` that lie in any of `outlines`.
pub fn grid_points(outlines: impl Iterator<Item = Outline>, grid_mm: f64) -> Vec<Run> {
    let lattice = Lattice::rectangular(Frame::turned(0.0), Point::new(grid_mm, grid_mm));
    Run::merged(outlines.flat_map(|outline| lattice.runs(&outline)).collect())
}

/// Refuses a layer whose parts hold too many points of the grid, before any is made.
pub fn check_grid_size(geometry: &LayerGeometry, grid_mm: f64) -> Result<(), TooLarge> {
    let areas_mm2 =
        geometry.polygons().map(|polygon| polygon.area_mm2() + polygon.perimeter_mm() * grid_mm);
    TooLarge::check_area(areas_mm2.sum(), grid_mm)
}

/// The nodes of the `plate` model within the parts, and the points that lie on solid metal, unless all do.
pub fn sheet_nodes(geometry: &LayerGeometry, grid_mm: f64) -> Result<Nodes, TooLarge> {
    TooLarge::check_reach(geometry.bounds(), grid_mm)?;
    check_grid_size(geometry, grid_mm)?;
    let below = geometry.below.first().map(|solids| {
        TooLarge::check_area(solids.polygons().map(Polygon::area_mm2).sum(), grid_mm)?;
        Ok(grid_points(solids.polygons().cloned().map(Outline::from), grid_mm))
    });
    Ok((grid_points(geometry.outlines().cloned(), grid_mm), below.transpose()?))
}
