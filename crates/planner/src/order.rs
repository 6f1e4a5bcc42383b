//! The one place where an orderer plugs in: each is one arm of a match here.

use meltpath_job::{CellOrderer, Order, SpotOrderer};
use meltpath_path_planning::thermal::{Heat, Refusal};
use meltpath_path_planning::{Beams, Random, Share, Sites};
use meltpath_scan_model::{Bounds, Mark, Warning};
use meltpath_slicing_geometry::fill::{Variant, Way};

use crate::findings::{Findings, FrontPlan};
use crate::grain::layer::GrainControl;
use crate::heat_orders::{no_switches_warning, too_large, with_heat};
use crate::paths::{Paths, by_lattice};
use crate::refusals::unreachable;
use crate::steps::{self, Stops};
use crate::task::{Stream, Task};
use meltpath_path_planning::Stop;

/// Melts one layer's cells and spots in the job's order, and keeps what the searches find.
pub(crate) struct Orderer<'a> {
    task: Task<'a>,
    order: Order,
    grain: Option<GrainControl<'a>>,
    front: Vec<FrontPlan>,
    /// Of the first search for spots that had no switches to avoid.
    idle_search: Option<Warning>,
    /// Why the user's function gave no order. The stops then go as they come, and the layer is refused.
    failure: Option<meltpath_scan_model::Refusal>,
}

impl<'a> Orderer<'a> {
    /// The order `grain` needs its `grain` control.
    pub(crate) fn new(task: Task<'a>, order: Order, grain: Option<GrainControl<'a>>) -> Self {
        Self { task, order, grain, front: Vec::new(), idle_search: None, failure: None }
    }

    /// Gives the beams the steps that melt `paths`, one after another. `variants` are those of the layer's cells.
    pub(crate) fn melt(
        &mut self,
        beams: &mut Beams<'_>,
        paths: &Paths,
        variants: &[Vec<Variant>],
    ) -> meltpath_scan_model::Result<()> {
        let (task, order) = (self.task, self.order);
        let steps = |heat: &Heat<'_>| -> Result<(), Refusal> {
            let of_contours = order.of_contours();
            beams.melt(&paths.early_contours, of_contours, &mut task.random(Stream::Contours))?;
            self.melt_cells(beams, paths, variants, heat, &mut task.random(Stream::Cells))?;
            self.melt_spots(beams, paths, heat, &mut task.random(Stream::Spots))?;
            Ok(beams.melt(&paths.late_contours, of_contours, &mut task.random(Stream::Contours))?)
        };
        let outcome = with_heat(task, order, steps);
        self.failure.take().map_or(Ok(()), Err)?;
        outcome.map_err(|refusal| match refusal {
            Refusal::Unreachable(what) => unreachable(task, &what),
            Refusal::Sheet(large) => too_large(task, order, &large, false),
            Refusal::Search(large) => too_large(task, order, &large, true),
        })
    }

    /// A search is given one beam's share of the cells, and returns them in order, each with the way to run it.
    fn melt_cells(
        &mut self,
        beams: &mut Beams<'_>,
        paths: &Paths,
        variants: &[Vec<Variant>],
        heat: &Heat<'_>,
        random: &mut Random,
    ) -> Result<(), Refusal> {
        let task = self.task;
        if task.steps.order.is_some() || task.steps.fill.is_some() {
            return beams.melt_as_searched(&paths.cells, random, |share: &Share<'_>, _| {
                Ok(self.own_cells(share))
            });
        }
        match self.order.cells {
            CellOrderer::Rule(rule) => Ok(beams.melt(&paths.cells, rule, random)?),
            CellOrderer::Thermal => {
                beams.melt_as_searched(&paths.cells, random, |share: &Share<'_>, random| {
                    let visits = heat.even_cells(share, random)?;
                    Ok(visits
                        .into_iter()
                        .map(|visit| (share.stops[visit.stop].clone(), visit.way))
                        .collect())
                })
            }
            CellOrderer::Nsga2(genetics, pick) => {
                beams.melt_as_searched(&paths.cells, random, |share: &Share<'_>, random| {
                    let (stops, front) =
                        heat.evolve_cells(share, variants, (genetics, pick), random)?;
                    let (layer, beam) = (self.task.layer(), share.beam);
                    self.front.extend(front.into_iter().map(|candidate| FrontPlan {
                        layer,
                        beam,
                        candidate,
                    }));
                    Ok(stops.into_iter().map(|stop| (stop, Way::default())).collect())
                })
            }
        }
    }

    /// A rule or a search is given one beam's share of a lattice, and returns the index of each site in order.
    fn melt_spots(
        &mut self,
        beams: &mut Beams<'_>,
        paths: &Paths,
        heat: &Heat<'_>,
        random: &mut Random,
    ) -> Result<(), Refusal> {
        let keeps_order = self.order.min_jump_mm() > 0.0;
        if self.task.steps.order.is_some() {
            return melt_lattices(beams, paths, keeps_order, |sites, marks| {
                let (task, marks) =
                    (self.task, (0..sites.len()).map(|site| *sites.mark(site, marks)));
                let order = self
                    .own_order(sites.len(), || Stops::new(task, sites.points(), Vec::new(), marks));
                Ok(order.into_iter().map(|site| site as u32).collect())
            });
        }
        match self.order.spots {
            SpotOrderer::Rule(rule) => {
                melt_lattices(beams, paths, keeps_order, |sites, _| Ok(rule.arrange(sites, random)))
            }
            SpotOrderer::Thermal => melt_lattices(beams, paths, keeps_order, |sites, marks| {
                let found = heat.steady_spots(sites, marks, self.order.rival)?;
                if let (None, Some(peak_k)) = (&self.idle_search, found.idle_peak_k) {
                    self.idle_search = Some(no_switches_warning(
                        self.task,
                        peak_k,
                        Bounds::around(sites.points()).center(),
                    ));
                }
                Ok(found.order)
            }),
            SpotOrderer::Grain => {
                Ok(self.grain.as_mut().expect("the order `grain` has its control").melt(beams)?)
            }
        }
    }

    pub(crate) fn finish(self, warnings: &mut Vec<Warning>) -> Findings {
        warnings.extend(self.idle_search);
        Findings {
            front: self.front,
            grain: self.grain.map(|grain| grain.finish(warnings)),
            ..Findings::default()
        }
    }
}

fn melt_lattices(
    beams: &mut Beams<'_>,
    paths: &Paths,
    keeps_order: bool,
    mut arrange: impl FnMut(&Sites, &[Mark]) -> Result<Vec<u32>, Refusal>,
) -> Result<(), Refusal> {
    for (lattice, runs, marks) in by_lattice(&paths.spots) {
        beams.melt_spots(&Sites::new(lattice, &runs), &marks, keeps_order, |sites| {
            arrange(sites, &marks)
        })?;
    }
    Ok(())
}

impl Orderer<'_> {
    /// The indices in the user's order, or else as they come.
    fn own_order(&mut self, count: usize, stops: impl FnOnce() -> Stops) -> Vec<usize> {
        let order = self.failure.is_none().then(|| steps::order(self.task, count, stops));
        let order = order.and_then(|own| own.map_err(|refusal| self.failure = Some(refusal)).ok());
        order.flatten().unwrap_or_else(|| (0..count).collect())
    }

    /// One beam's cells in the user's order.
    fn own_cells(&mut self, share: &Share<'_>) -> Vec<(Stop, Way)> {
        let (task, own) = (self.task, || share.own.iter().map(|&index| &share.stops[index]));
        let stops = || {
            let middle = |stop: &Stop| {
                Bounds::around(stop.track.vectors().iter().flat_map(|line| [line.from, line.to]))
                    .center()
            };
            let tracks = own().map(|stop| stop.track.vectors().to_vec()).collect();
            Stops::new(task, own().map(middle).collect(), tracks, own().map(|stop| stop.mark))
        };
        let order = self.own_order(share.own.len(), stops).into_iter();
        order.map(|index| (share.stops[share.own[index]].clone(), Way::default())).collect()
    }
}
