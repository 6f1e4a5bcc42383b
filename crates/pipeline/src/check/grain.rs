//! Scores the grain against the job's target. It simulates each column, and never asks the surrogate.

use meltpath_report::GrainMap;
use meltpath_scan_model::runs::{grown, holds, points, without};
use meltpath_scan_model::{Exposure, Frame, LayerScan, Point, Polygon, Run};
use meltpath_slicing_geometry::fill::Lattice;
use meltpath_slicing_geometry::grain_target::{MARGIN_MM, near};
use meltpath_thermal_check::grain::{Column, Element};
use meltpath_thermal_check::{Edge, HalfSpace, TooLarge, covered};

use super::scores::{ON_DEPTH_MM, Scores};
use super::simulation::Simulation;
use crate::error::{Error, Result};

/// Each takes about a millisecond.
const MOST_COLUMNS: f64 = 2e7;

/// The columns of one layer, on a lattice whose points lie on the sites and between them in turn.
pub(super) struct Survey<'a> {
    layer: Simulation<'a>,
    lattice: Lattice,
    all: Vec<Run>,
    equiaxed: Vec<Run>,
    /// Those beyond the margin of the outline and of the target's border.
    scored: Vec<Run>,
}

fn too_large(scan: &LayerScan, large: &TooLarge) -> Error {
    let cure = "raise `order.melt_depth_mm` or `fill.spacing_mm`, or split the scan";
    Error::new("limit", format!("layer {}: scoring the grain {large}; {cure}", scan.number))
}

impl<'a> Survey<'a> {
    /// `None` unless the layer has a target.
    pub(super) fn new(layer: Simulation<'a>) -> Result<Option<Self>> {
        let (Simulation { settings, scan, geometry, .. }, parts) = (layer, &layer.geometry.parts);
        let Some(target) = &geometry.grain_target else { return Ok(None) };
        let bounds = if parts.is_empty() { scan.bounds() } else { geometry.bounds() };
        let solid = || parts.iter().filter(|part| !part.recipe.is_support);
        let recipe = solid().next().map_or(&settings.recipes.plain, |part| &part.recipe);
        let spacing_mm = recipe.core().spacing_mm;
        let frame = recipe
            .fill
            .map_or(Frame::turned(0.0), |fill| fill.lattice(scan.number, spacing_mm).frame);
        let [x, y] = [spacing_mm.x, spacing_mm.y]
            .map(|mm| mm * ((0.75 * settings.grain_depth_mm / mm).floor() + 0.5));
        let lattice = Lattice::rectangular(frame, Point::new(x, y));
        let limited = |large| too_large(scan, &large);
        let size = if bounds.is_empty() { Point::default() } else { bounds.size() };
        TooLarge::check("columns", size.x * size.y / (x * y), MOST_COLUMNS, false)
            .map_err(limited)?;

        let (all, inner) = if parts.is_empty() {
            let within = |edge, more| on_scan(scan, lattice, edge, more).map_err(limited);
            // The area's edge is notched between the outermost spots.
            (within(Edge::Outer, 1.0)?, within(Edge::Inner(MARGIN_MM - 1e-3), 0.0)?)
        } else {
            let all = Run::merged(solid().flat_map(|part| lattice.runs(&part.outline)).collect());
            let edges = solid().flat_map(|part| &part.outline.polygons).flat_map(Polygon::edges);
            let inner = without(&all, &near(lattice, edges, bounds));
            (all, inner)
        };
        let (equiaxed, scored) =
            (target.among(lattice, &all), without(&inner, &near(lattice, target.border(), bounds)));
        Ok(Some(Self { layer, lattice, all, equiaxed, scored }))
    }

    /// Runs on rayon's present pool.
    fn simulate(&self, runs: &[Run]) -> Result<Vec<Column>> {
        let Simulation { settings, scan, geometry, layer_mm, .. } = self.layer;
        let recipes = settings.recipes.of_scan(&scan.parts, geometry);
        let couplings = |exposure: &Exposure| recipes.coupling(exposure);
        let model = HalfSpace::new(&scan.beams, &settings.heat.material, &couplings)
            .map_err(|large| too_large(scan, &large))?;
        let element = Element { layer_mm, nucleation: settings.heat.nucleation };
        let places: Vec<Point> =
            points(runs).map(|(column, row)| self.lattice.point(column, row)).collect();
        Ok(model.columns(&places, &element, settings.grain_depth_mm))
    }

    /// `columns` are those of `runs`.
    fn score(&self, runs: &[Run], columns: &[Column]) -> Scores {
        Scores([false, true].map(|is_equiaxed| {
            let is_of_kind = |&((x, y), _): &((i32, i32), _)| {
                holds(&self.scored, x, y) && holds(&self.equiaxed, x, y) == is_equiaxed
            };
            let of_kind: Vec<&Column> =
                points(runs).zip(columns).filter(is_of_kind).map(|(_, column)| column).collect();
            let mean = |of: &dyn Fn(&Column) -> f64| {
                of_kind.iter().map(|column| of(column)).sum::<f64>() / of_kind.len() as f64
            };
            let figures = (!of_kind.is_empty()).then(|| {
                [
                    mean(&|column| column.fraction),
                    // What never melts has no grain of either kind.
                    mean(&|column| {
                        (column.depth_mm > 0.0 && (column.fraction > 0.5) == is_equiaxed).into()
                    }),
                    mean(&|column| column.depth_mm),
                    of_kind.iter().map(|column| column.depth_mm).fold(f64::INFINITY, f64::min),
                    mean(&|column| {
                        ((column.depth_mm - self.layer.settings.grain_depth_mm).abs()
                            <= ON_DEPTH_MM)
                            .into()
                    }),
                ]
            });
            (of_kind.len(), figures)
        }))
    }

    pub(super) fn scores(&self) -> Result<Scores> {
        Ok(self.score(&self.scored, &self.simulate(&self.scored)?))
    }

    /// Every column, those in the margins too.
    pub(super) fn map(&self) -> Result<GrainMap> {
        let columns = self.simulate(&self.all)?;
        let cell = |((x, y), column): ((i32, i32), &Column)| {
            (
                [x, y],
                holds(&self.equiaxed, x, y),
                (column.depth_mm > 0.0).then_some(column.fraction),
            )
        };
        Ok(GrainMap {
            frame: self.lattice.frame,
            spacing_mm: self.lattice.spacing_mm,
            cells: points(&self.all).zip(&columns).map(cell).collect(),
            notes: self.score(&self.all, &columns).lines(),
        })
    }
}

/// The points of `lattice` in the area that `scan` covers, or within `more` sixths of a step of it.
fn on_scan(
    scan: &LayerScan,
    lattice: Lattice,
    edge: Edge,
    more: f64,
) -> std::result::Result<Vec<Run>, TooLarge> {
    let mut runs = Vec::new();
    if scan.is_empty() {
        return Ok(runs);
    }
    let grid_mm = lattice.spacing_mm.x.min(lattice.spacing_mm.y) / 6.0;
    let area = grown(&covered(&scan.beams, grid_mm, edge)?, more, Point::new(1.0, 1.0));
    for (column, row) in points(&lattice.runs(&Polygon::from(scan.bounds().grown(grid_mm)).into()))
    {
        let at = lattice.point(column, row);
        if holds(&area, (at.x / grid_mm).round() as i32, (at.y / grid_mm).round() as i32) {
            Run::push_point(&mut runs, column, row);
        }
    }
    Ok(runs)
}
