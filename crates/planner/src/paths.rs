//! Everything that melts one layer, not yet in order.

use std::collections::HashMap;

use meltpath_job::Order;
use meltpath_path_planning::{Stop, Weight, divide_into_fronts};
use meltpath_scan_model::runs::{points, without};
use meltpath_scan_model::{
    Bounds, LayerNumber, MAX_EXPOSURES, Mark, Outline, Point, Refusal, Result, Run, Timing,
};
use meltpath_slicing_geometry::fill::{Lattice, ShortVectors, Variant};
use meltpath_slicing_geometry::region::GRID_MM;

use crate::task::Task;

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
    /// The spots on the edges of their regions, by their places on the polygon grid, with their lattices and parts.
    edge_spots: HashMap<[i64; 2], (Lattice, u32)>,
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

/// Picks one of the lists of stops.
type Step = fn(&mut Paths) -> &mut Vec<Stop>;

impl Paths {
    pub(crate) const STEPS: [Step; 3] = [
        |paths| &mut paths.early_contours,
        |paths| &mut paths.cells,
        |paths| &mut paths.late_contours,
    ];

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
            // A part's regions on the same lattice are ordered together, which melts each point once.
            if *self.edge_spots.entry(place).or_insert((lattice, mark.part)) != (lattice, mark.part)
            {
                Run::push_point(&mut taken, column, row);
            }
        }
        let runs = without(&runs, &taken);
        self.count += runs.iter().map(|run| run.count()).sum::<usize>();
        self.spots.push(SpotRegion { lattice, runs, mark });
    }
}

/// Paths as the work of a part or of a beam.
impl Paths {
    /// The stops and the spots of each of the layer's `count` parts.
    pub(crate) fn by_part(mut self, count: usize) -> Vec<Self> {
        let mut parts: Vec<Self> = (0..count).map(|_| Self::default()).collect();
        for step in Self::STEPS {
            for stop in std::mem::take(step(&mut self)) {
                step(&mut parts[stop.mark.part as usize]).push(stop);
            }
        }
        self.spots
            .into_iter()
            .for_each(|region| parts[region.mark.part as usize].spots.push(region));
        parts
    }

    /// Adds the stops and the spots of `other`.
    pub(crate) fn append(&mut self, mut other: Self) {
        Self::STEPS.into_iter().for_each(|step| step(self).append(step(&mut other)));
        self.spots.append(&mut other.spots);
    }

    /// Lets the cells advance steadily against the gas, if `order` asks for that. Each new piece of a stripe is a
    /// cell, and joins the layer's `variants` with none.
    pub(crate) fn face_the_gas(
        &mut self,
        task: Task<'_>,
        order: Order,
        variants: &mut Vec<Vec<Variant>>,
    ) {
        let Some(gas) = order.against_gas else { return };
        let is_stripe = |Stop { mark, .. }: &Stop| {
            let mut zones = task.geometry.parts[mark.part as usize].recipe.zones.iter();
            let zone = zones.find(|zone| zone.parameters.set == mark.parameter_set);
            mark.cell.is_some()
                && zone.and_then(|zone| zone.fill).is_some_and(|fill| fill.has_stripes())
        };
        divide_into_fronts(&mut self.cells, gas, is_stripe, |piece| {
            piece.mark.cell = Some(variants.len() as u32);
            variants.push(Vec::new());
        });
    }

    fn stops(&self) -> impl Iterator<Item = &Stop> {
        self.early_contours.iter().chain(&self.cells).chain(&self.late_contours)
    }

    pub(crate) fn exposure_count(&self) -> usize {
        let spots = self.spots.iter().flat_map(|region| &region.runs).map(|run| run.count());
        self.stops().map(|stop| stop.track.vectors().len()).chain(spots).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.exposure_count() == 0
    }

    /// The ends of every vector, and of every row of spots.
    pub(crate) fn ends(&self) -> impl Iterator<Item = Point> {
        let vectors = self.stops().flat_map(|stop| stop.track.vectors());
        let of_spots = self.spots.iter().flat_map(|SpotRegion { lattice, runs, .. }| {
            runs.iter()
                .flat_map(|run| [run.first, run.last].map(|column| lattice.point(column, run.row)))
        });
        vectors.flat_map(|vector| [vector.from, vector.to]).chain(of_spots)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::around(self.ends())
    }

    /// The highest power of its cells and spots.
    pub(crate) fn fill_power_w(&self) -> f64 {
        let spots = self.spots.iter().filter(|region| !region.runs.is_empty());
        let marks =
            self.cells.iter().map(|stop| &stop.mark).chain(spots.map(|region| &region.mark));
        marks.map(|mark| mark.beam.power_w).fold(0.0, f64::max)
    }

    /// The highest of all.
    pub(crate) fn power_w(&self) -> f64 {
        self.stops().map(|stop| stop.mark.beam.power_w).fold(self.fill_power_w(), f64::max)
    }

    /// Calls `add` with about all of the time that one beam needs for it, in pieces.
    pub(crate) fn weigh(&self, timing: Timing, mut add: impl FnMut(Weight)) {
        self.stops().for_each(|stop| stop.weigh(timing, &mut add));
        for SpotRegion { lattice, runs, mark } in &self.spots {
            let work_us = mark.beam.dwell_us + timing.jump_us(lattice.spacing_mm.x);
            points(runs)
                .for_each(|(column, row)| add(Weight { at: lattice.point(column, row), work_us }));
        }
    }

    pub(crate) fn work_us(&self, timing: Timing) -> f64 {
        let mut sum_us = 0.0;
        self.weigh(timing, |weight| sum_us += weight.work_us);
        sum_us
    }
}
