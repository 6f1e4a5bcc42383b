//! Everything that melts one layer, not yet in order.

use std::collections::HashMap;

use meltpath_path_planning::Stop;
use meltpath_scan_model::runs::{points, without};
use meltpath_scan_model::{LayerNumber, MAX_EXPOSURES, Mark, Outline, Point, Refusal, Result, Run};
use meltpath_slicing_geometry::fill::{Lattice, ShortVectors, Variant};
use meltpath_slicing_geometry::region::GRID_MM;

/// Lattice points with the same settings.
pub(crate) struct SpotRegion {
    pub(crate) lattice: Lattice,
    pub(crate) runs: Vec<Run>,
    pub(crate) mark: Mark,
}

/// Each lattice, with the runs and the mark of each region on it. Those are ordered together.
pub(crate) fn by_lattice(
    regions: &[SpotRegion],
) -> impl Iterator<Item = (Lattice, Vec<&[Run]>, Vec<Mark>)> {
    let mut left: Vec<&SpotRegion> = regions.iter().collect();
    std::iter::from_fn(move || {
        let lattice = left.first()?.lattice;
        let same = left.extract_if(.., |region| region.lattice == lattice);
        let (runs, marks) = same.map(|region| (&region.runs[..], region.mark)).unzip();
        Some((lattice, runs, marks))
    })
}

#[derive(Default)]
pub(crate) struct Paths {
    pub(crate) early_contours: Vec<Stop>,
    /// With the walls of no thickness, and the blocks of generated supports.
    pub(crate) cells: Vec<Stop>,
    /// By a cell's number: the patterns that `nsga2` chooses from.
    pub(crate) variants: Vec<Vec<Variant>>,
    pub(crate) spots: Vec<SpotRegion>,
    pub(crate) late_contours: Vec<Stop>,
    pub(crate) short: ShortVectors,
    /// About how many exposures they make.
    pub(crate) count: usize,
    /// The spots on the edges of their regions, by their places on the polygon grid, with their lattices.
    edge_spots: HashMap<[i64; 2], Lattice>,
}

/// Refuses a layer of `count` exposures, if that is past the limit.
pub(crate) fn check_count(layer: LayerNumber, count: f64, cure: &str) -> Result<()> {
    if count <= MAX_EXPOSURES as f64 {
        return Ok(());
    }
    let problem = format!(
        "layer {layer} would need about {count:.0} exposures, and the limit is {MAX_EXPOSURES}"
    );
    Err(Refusal::new("limit", format!("{problem}; {cure}")))
}

impl Paths {
    /// Adds a cell, and gives it the next number.
    pub(crate) fn add_cell(&mut self, mut stop: Stop, variants: Vec<Variant>) {
        stop.mark.cell = Some(self.variants.len() as u32);
        self.variants.push(variants);
        self.cells.push(stop);
    }

    /// Adds the points of `lattice` in `area`. A place on the border of two zones or parts may be a point of
    /// both their lattices, and goes to the first.
    pub(crate) fn add_spots(&mut self, lattice: Lattice, area: &Outline, mark: Mark) {
        let ((runs, on_edge), mut taken) = (lattice.runs_and_edge(area), Vec::new());
        for (column, row) in points(&on_edge) {
            let Point { x, y } = lattice.point(column, row);
            let place = [x, y].map(|mm| (mm / GRID_MM).round() as i64);
            // Regions on the same lattice are ordered together, which melts each point once.
            if *self.edge_spots.entry(place).or_insert(lattice) != lattice {
                Run::push_point(&mut taken, column, row);
            }
        }
        let runs = without(&runs, &taken);
        self.count += runs.iter().map(|run| run.count()).sum::<usize>();
        self.spots.push(SpotRegion { lattice, runs, mark });
    }
}
