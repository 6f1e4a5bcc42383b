//! Which points of the grid belong to a layer.

use meltpath_path_planning::thermal::Nodes;
use meltpath_scan_model::{Bounds, Frame, LayerScan, Outline, Point, Polygon, Run};
use meltpath_slicing_geometry::fill::Lattice;
use meltpath_slicing_geometry::region;
use meltpath_thermal_check::{Edge, TooLarge, covered};

use crate::job::Settings;
use crate::plan::PartLayer;

fn inside(outlines: impl Iterator<Item = Outline>, grid_mm: f64) -> Vec<Run> {
    let lattice = Lattice { frame: Frame::turned(0.0), spacing_mm: Point::new(grid_mm, grid_mm) };
    Run::merged(outlines.flat_map(|outline| lattice.runs(&outline)).collect())
}

fn check_size(parts: &[PartLayer], grid_mm: f64) -> Result<(), TooLarge> {
    let polygons = parts.iter().flat_map(|part| &part.outline.polygons);
    TooLarge::check_area(polygons.map(|p| p.area_mm2() + p.perimeter_mm() * grid_mm).sum(), grid_mm)
}

/// The points that must melt: those at least `contour.offset_mm` inside a part. Supports may be porous.
pub(super) fn to_melt(
    settings: &Settings,
    scan: &LayerScan,
    parts: &[PartLayer],
) -> Result<Vec<Run>, TooLarge> {
    let grid_mm = settings.thermal.grid_mm;
    if parts.is_empty() {
        return covered(&scan.beams, grid_mm, Edge::Inner(settings.plain_part.contours.offset_mm));
    }
    check_size(parts, grid_mm)?;
    let insets = parts.iter().filter(|part| !part.settings.is_support).flat_map(|part| {
        let inset =
            |polygon: &Polygon| region::inset(polygon, part.settings.contours.offset_mm).outline;
        part.outline.polygons.iter().map(inset)
    });
    Ok(inside(insets, grid_mm))
}

/// The nodes of the `plate` model. Without `parts`, the area that the scan covers stands in.
pub(super) fn of_sheet(
    settings: &Settings,
    scan: &LayerScan,
    parts: &[PartLayer],
) -> Result<Nodes, TooLarge> {
    let grid_mm = settings.thermal.grid_mm;
    if parts.is_empty() {
        return Ok((covered(&scan.beams, grid_mm, Edge::Outer)?, None));
    }
    sheet_nodes(parts, grid_mm)
}

/// The nodes of the `plate` model within `parts`, and the points that lie on solid metal, unless all do.
pub(crate) fn sheet_nodes(parts: &[PartLayer], grid_mm: f64) -> Result<Nodes, TooLarge> {
    TooLarge::check_reach(
        parts.iter().map(|part| part.outline.bounds()).fold(Bounds::EMPTY, Bounds::union),
        grid_mm,
    )?;
    check_size(parts, grid_mm)?;
    let below = parts.first().and_then(|part| part.below.first()).map(|solids| {
        TooLarge::check_area(solids.polygons().map(Polygon::area_mm2).sum(), grid_mm)?;
        Ok(inside(solids.polygons().cloned().map(Outline::from), grid_mm))
    });
    Ok((inside(parts.iter().map(|part| part.outline.clone()), grid_mm), below.transpose()?))
}
