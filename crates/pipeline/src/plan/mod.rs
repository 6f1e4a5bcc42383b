//! The per-layer planner: from outlines to timed exposures.
//!
//! A layer's scan depends only on the job, the layer's number, its outlines and those that the skins
//! look at. It runs: preheat sweeps, early contours, cells and walls, spots, late contours, and heat
//! sweeps.

mod overlap;
mod passes;
mod paths;
mod skins;

use std::sync::Arc;

use meltpath_path_planning::{CellOrder, Random, Sites, Stop, contour_spots};
use meltpath_scan_model::{Exposure, LayerNumber, Outline, Point, Timeline, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::Result;
use crate::job::{PartSettings, Settings};
pub(crate) use overlap::share_overlaps;
use paths::{Paths, SpotRegion};
pub(crate) use skins::Solids;

/// One part in one layer.
pub(crate) struct PartLayer {
    pub(crate) settings: PartSettings,
    pub(crate) outline: Outline,
    /// Walls of no thickness, each a path.
    pub(crate) walls: Vec<Vec<Point>>,
    /// What is solid in the layers below and above, nearest first. Beyond the lists, all is solid.
    pub(crate) below: Arc<[Arc<Solids>]>,
    pub(crate) above: Arc<[Arc<Solids>]>,
}

pub(crate) struct Plan {
    pub(crate) beams: Vec<Vec<Exposure>>,
    pub(crate) short: ShortVectors,
}

/// Each use of chance has a stream of its own.
#[derive(Clone, Copy)]
enum Stream {
    Cells,
    Contours,
    Spots,
}

/// Plans one layer. `names` are those of `parts`, whose outlines must not overlap.
pub(crate) fn layer(
    settings: &Settings,
    number: LayerNumber,
    parts: &[PartLayer],
    names: &[String],
    warnings: &mut Vec<Warning>,
) -> Result<Plan> {
    let paths = Paths::new(settings, number, parts, names, warnings)?;
    let sweeps = passes::sweeps(settings, number, parts, paths.count)?;
    let mut planner =
        Sequencer { settings, number, parts, timeline: Timeline::new(settings.timing) };
    planner.timeline.reserve(paths.count);
    sweeps
        .iter()
        .filter(|sweep| sweep.before_melt)
        .for_each(|sweep| sweep.run(&mut planner.timeline));
    planner.contours(&paths.early_contours);
    planner.cells(&paths.cells);
    planner.spots(&paths.spots);
    planner.contours(&paths.late_contours);
    sweeps
        .iter()
        .filter(|sweep| !sweep.before_melt)
        .for_each(|sweep| sweep.run(&mut planner.timeline));
    Ok(Plan { beams: vec![planner.timeline.finish()], short: paths.short })
}

struct Sequencer<'a> {
    settings: &'a Settings,
    number: LayerNumber,
    parts: &'a [PartLayer],
    timeline: Timeline,
}

impl Sequencer<'_> {
    fn random(&self, stream: Stream) -> Random {
        Random::new(self.settings.seed, self.number.0, stream as u32)
    }

    fn position(&self) -> Option<Point> {
        self.timeline.exposures().last().map(|last| last.to)
    }

    fn cells(&mut self, stops: &[Stop]) {
        for visit in self.settings.cell_order.arrange(
            stops,
            self.position(),
            &mut self.random(Stream::Cells),
        ) {
            stops[visit.stop].run(visit.way, &mut self.timeline);
        }
    }

    /// Contours take a short route, whatever the order of the cells.
    fn contours(&mut self, stops: &[Stop]) {
        let order = match self.settings.cell_order {
            tsp @ CellOrder::Tsp { .. } => tsp,
            _ => CellOrder::Tsp { effort: 0.0 },
        };
        for visit in order.arrange(stops, self.position(), &mut self.random(Stream::Contours)) {
            let stop = &stops[visit.stop];
            match self.parts[stop.mark.part as usize].settings.contours.spots {
                None => stop.run(visit.way, &mut self.timeline),
                Some((spacing_mm, places)) => {
                    let mut path = Vec::new();
                    stop.track.run(visit.way, |vector| path.push(vector));
                    contour_spots(&path, spacing_mm, places)
                        .into_iter()
                        .for_each(|at| self.timeline.spot(at, &stop.mark));
                }
            }
        }
    }

    /// All the regions on one lattice are ordered together.
    fn spots(&mut self, regions: &[SpotRegion]) {
        let (mut left, mut random): (Vec<&SpotRegion>, _) =
            (regions.iter().collect(), self.random(Stream::Spots));
        while let Some(lattice) = left.first().map(|region| region.lattice) {
            let same: Vec<&SpotRegion> =
                left.extract_if(.., |region| region.lattice == lattice).collect();
            let sites = Sites::new(
                lattice,
                &same.iter().map(|region| &region.runs[..]).collect::<Vec<_>>(),
            );
            for site in self.settings.spot_order.arrange(&sites, &mut random) {
                self.timeline.spot(
                    sites.point(site as usize),
                    &same[sites.site(site as usize).region as usize].mark,
                );
            }
        }
    }
}
