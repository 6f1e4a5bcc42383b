//! Scores the grain against the job's target. It simulates each column, and never asks the surrogate.

use meltpath_report::GrainMap;
use meltpath_scan_model::runs::{grown, holds, points, without};
use meltpath_scan_model::{Bounds, Exposure, Frame, LayerScan, Point, Polygon, Run, Warning};
use meltpath_slicing_geometry::fill::Lattice;
use meltpath_thermal_check::grain::Column;
use meltpath_thermal_check::{Edge, HalfSpace, TooLarge, covered};
use serde_json::{Value, json};

use crate::grain::{MARGIN_MM, Region, near};
use crate::job::Settings;
use crate::plan::PartLayer;
use crate::{Error, Result};

/// A column within this of `order.melt_depth_mm` is on depth.
const ON_DEPTH_MM: f64 = 0.1;

/// Each takes about a millisecond.
const MOST_COLUMNS: f64 = 2e7;

const KINDS: [&str; 2] = ["columnar", "equiaxed"];
const FIGURES: [&str; 5] =
    ["mean_fraction", "correct_fraction", "mean_depth_mm", "min_depth_mm", "on_depth_fraction"];

/// For each of [`KINDS`], how many columns it has, and its [`FIGURES`] unless that is none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scores([(usize, Option<[f64; 5]>); 2]);

impl Scores {
    /// `name` is as in `equiaxed.mean_fraction`.
    pub(crate) fn metric(&self, name: &str) -> Option<f64> {
        let (kind, figure) = name.split_once('.')?;
        let (count, figures) = self.0[KINDS.iter().position(|own| *own == kind)?];
        match figure {
            "columns" => Some(count as f64),
            _ => Some(figures?[FIGURES.iter().position(|own| *own == figure)?]),
        }
    }

    pub(super) fn json(&self) -> Value {
        let mut json = json!({});
        for (kind, (count, figures)) in KINDS.into_iter().zip(self.0) {
            json[kind] = json!({"columns": count});
            for (index, name) in FIGURES.into_iter().enumerate() {
                json[kind][name] = json!(figures.map(|own| (1e6 * own[index]).round() / 1e6));
            }
        }
        json
    }

    /// A line for each kind.
    pub(crate) fn lines(&self) -> [String; 2] {
        [0, 1].map(|index| match self.0[index] {
            (_, None) => format!("{}: no column to score", KINDS[index]),
            (count, Some([fraction, correct, mean_mm, least_mm, on_depth])) => format!(
                "{}: fraction {fraction:.3}, {:.1}% of {count} columns correct; depth {mean_mm:.3} mm, least {least_mm:.3}, {:.1}% on depth",
                KINDS[index],
                100.0 * correct,
                100.0 * on_depth
            ),
        })
    }
}

/// The columns of one layer, on a lattice whose points lie on the sites and between them in turn.
pub(crate) struct Survey<'a> {
    settings: &'a Settings,
    scan: &'a LayerScan,
    parts: &'a [PartLayer],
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
    /// `None` unless the job has a target. Without `parts`, the area that the scan covers stands in.
    pub(crate) fn new(
        settings: &'a Settings,
        scan: &'a LayerScan,
        parts: &'a [PartLayer],
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Self>> {
        let outlines = parts.iter().map(|part| part.outline.bounds());
        let bounds = outlines.reduce(Bounds::union).unwrap_or_else(|| scan.bounds());
        let Some(target) = Region::of(settings, scan.number, bounds, warnings)? else {
            return Ok(None);
        };
        let solid = || parts.iter().filter(|part| !part.settings.is_support);
        let own = solid().next().map_or(&settings.plain_part, |part| &part.settings);
        let frame =
            own.fill.map_or(Frame::turned(0.0), |fill| fill.lattice(scan.number, &own.core).frame);
        let [x, y] = [own.core.spacing_mm.x, own.core.spacing_mm.y]
            .map(|mm| mm * ((0.75 * settings.grain.depth_mm / mm).floor() + 0.5));
        let lattice = Lattice { frame, spacing_mm: Point::new(x, y) };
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
        Ok(Some(Self { settings, scan, parts, lattice, all, equiaxed, scored }))
    }

    /// Runs on rayon's present pool.
    fn simulate(&self, runs: &[Run]) -> Result<Vec<Column>> {
        let (settings, process) = (self.settings, self.settings.process());
        let own = settings.of_parts(&self.scan.parts, self.parts);
        let couplings = |e: &Exposure| settings.coupling(e, &own);
        let model = HalfSpace::new(&self.scan.beams, &process.material, &couplings)
            .map_err(|large| too_large(self.scan, &large))?;
        let places: Vec<Point> =
            points(runs).map(|(column, row)| self.lattice.point(column, row)).collect();
        Ok(model.columns(&places, &process.element, process.depth_mm))
    }

    /// `columns` are those of `runs`.
    fn score(&self, runs: &[Run], columns: &[Column]) -> Scores {
        Scores([false, true].map(|is_equiaxed| {
            let is_own = |&((x, y), _): &((i32, i32), _)| {
                holds(&self.scored, x, y) && holds(&self.equiaxed, x, y) == is_equiaxed
            };
            let own: Vec<&Column> =
                points(runs).zip(columns).filter(is_own).map(|own| own.1).collect();
            let mean = |of: &dyn Fn(&Column) -> f64| {
                own.iter().map(|own| of(own)).sum::<f64>() / own.len() as f64
            };
            let figures = (!own.is_empty()).then(|| {
                [
                    mean(&|own| own.fraction),
                    // What never melts has no grain of either kind.
                    mean(&|own| (own.depth_mm > 0.0 && (own.fraction > 0.5) == is_equiaxed).into()),
                    mean(&|own| own.depth_mm),
                    own.iter().map(|own| own.depth_mm).fold(f64::INFINITY, f64::min),
                    mean(&|own| {
                        ((own.depth_mm - self.settings.grain.depth_mm).abs() <= ON_DEPTH_MM).into()
                    }),
                ]
            });
            (own.len(), figures)
        }))
    }

    pub(super) fn scores(&self) -> Result<Scores> {
        Ok(self.score(&self.scored, &self.simulate(&self.scored)?))
    }

    /// Every column, those in the margins too.
    pub(crate) fn map(&self) -> Result<GrainMap> {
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
