//! The order of spots with the fewest switches.
//!
//! Sweeps and settings of `mtsp` are tried on a draft of the sheet that takes several spots a step, and
//! the best are varied. The last few then meet the usual orders in the full model. A layer too large for
//! that is tried on a window at its middle, whose spots keep the times that they have in the whole.

use meltpath_scan_model::{Bounds, Exposure, Mark, Point, Run, Timeline};
use meltpath_thermal_check::{Sheet, Stamp, TooLarge};
use rayon::prelude::*;

use super::guided::{self, Core};
use super::sweeps::{self, Piece, Sweep};
use super::{Heat, MOST_UPDATES, Nodes, Refusal};
use crate::{Mtsp, Random, Select, Sites, SpotOrder, Start};

/// The updates of a node in one draft of a window, and in one run of the full model over the layer.
const DRAFT_UPDATES: f64 = 6e8;
const FULL_UPDATES: f64 = 1e10;

/// About how many drafts a search makes.
const DRAFTS: f64 = 60.0;

/// How many of the best go on to the last round.
const FINALISTS: usize = 3;

/// A guide keeps nodes above one temperature, so it cannot serve many.
const MOST_GUIDED_THRESHOLDS: usize = 3;

/// After this long without the beam, a window is as even as it will get.
const LONGEST_REST_US: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Recipe {
    Plain(SpotOrder),
    Sweep(Sweep),
}

const fn mtsp(spots_between: usize, radius_mm: f64) -> SpotOrder {
    let (start, select) = (Start::Corner, Select::MostAffected);
    SpotOrder::Mtsp(Mtsp {
        spots_between,
        return_mm: radius_mm,
        effect_mm: radius_mm,
        start,
        select,
    })
}

/// What the result must be no worse than. Without a `rival`, its `mtsp` is the dissertation's.
pub fn usual_spot_orders(rival: Option<Mtsp>) -> [SpotOrder; 3] {
    [rival.map_or(mtsp(4, 0.2), SpotOrder::Mtsp), SpotOrder::Raster, SpotOrder::Sierpinski]
}

/// What the search for an order of spots found.
pub struct SteadySpots {
    /// The index of every site, each once.
    pub order: Vec<u32>,
    /// The hottest that the sheet gets, if it passes none of the thresholds. The search then had
    /// nothing to go by, and the order is the first of the usual ones.
    pub idle_peak_k: Option<f64>,
}

struct Search<'a> {
    heat: &'a Heat<'a>,
    sites: &'a Sites,
    marks: &'a [Mark],
    pieces: Vec<Piece>,
    sheet: Sheet,
    /// For each site of the window.
    stamps: Vec<Option<Stamp>>,
}

fn clipped((nodes, supported): &Nodes, bounds: Bounds, grid_mm: f64) -> Nodes {
    let [left, bottom] = [bounds.min.x, bounds.min.y].map(|mm| (mm / grid_mm).ceil() as i32);
    let [right, top] = [bounds.max.x, bounds.max.y].map(|mm| (mm / grid_mm).floor() as i32);
    let clip = |runs: &Vec<Run>| {
        let cut = runs.iter().map(|run| Run {
            first: run.first.max(left),
            last: run.last.min(right),
            ..*run
        });
        cut.filter(|run| run.first <= run.last && (bottom..=top).contains(&run.row)).collect()
    };
    (clip(nodes), supported.as_ref().map(clip))
}

fn node_count(nodes: &Nodes) -> f64 {
    nodes.0.iter().map(|run| run.count() as f64).sum()
}

impl Heat<'_> {
    /// Orders `sites`, each of which has the mark of its region. `rival` is among the [`usual_spot_orders`].
    pub fn steady_spots(
        &self,
        sites: &Sites,
        marks: &[Mark],
        rival: Option<Mtsp>,
    ) -> Result<SteadySpots, Refusal> {
        if sites.len() < 3 {
            return Ok(SteadySpots { order: (0..sites.len() as u32).collect(), idle_peak_k: None });
        }
        let places = sites.points();
        let (bounds, spacing_mm) =
            (Bounds::around(places.iter().copied()), sites.lattice().spacing_mm);
        // The margin holds the rim that the fill's inset leaves.
        let whole = clipped(&(self.nodes)(self.grid_mm)?, bounds.grown(2.0), self.grid_mm);
        let dwell_us =
            (0..sites.len()).map(|site| sites.mark(site, marks).beam.dwell_us).sum::<f64>()
                / sites.len() as f64;
        let steps_a_spot = dwell_us / Sheet::step_us(self.grid_mm, &self.material);
        let updates = |steps_a_spot: f64| steps_a_spot * sites.len() as f64 * node_count(&whole);

        // The work grows with the square of the window's area.
        let share = (DRAFT_UPDATES * self.effort.max(0.01) / updates(steps_a_spot.max(0.2))).sqrt();
        let window = (share < 1.0).then(|| {
            middle(&places, ((share * sites.len() as f64) as usize).max(100))
                .grown(spacing_mm.x.min(spacing_mm.y) / 2.0)
        });
        let nodes = window.map(|window| clipped(&whole, window, self.grid_mm));
        let sheet = self.sheet(nodes.as_ref().unwrap_or(&whole))?;
        let drafted = places.iter().filter(|&&at| window.is_none_or(|window| window.contains(at)));
        let work = DRAFTS * sheet.updates(drafted.count() as f64 * dwell_us);
        TooLarge::check("updates of a node", work, MOST_UPDATES * self.effort.max(1.0), true)?;
        let mut search = Search {
            heat: self,
            sites,
            marks,
            pieces: sweeps::pieces(sites),
            sheet,
            stamps: Vec::new(),
        };
        let stamp = |site: usize| {
            window
                .is_none_or(|window| window.contains(places[site]))
                .then(|| search.sheet.stamp(&search.spot(site as u32), self.couplings))
        };
        search.stamps = (0..sites.len()).into_par_iter().map(stamp).collect();

        let fits_in_full = updates(steps_a_spot.ceil()) <= FULL_UPDATES * self.effort.max(0.2);
        let whole_sheet = fits_in_full.then(|| self.sheet(&whole)).transpose()?;
        let last_round = |order: &Vec<u32>| match &whole_sheet {
            Some(sheet) => search.in_full(sheet, order),
            None => Ok(search.draft(order, 0.0)),
        };
        // The first finalist wins all ties, so if it has no switches, there is nothing to search for.
        let usual = usual_spot_orders(rival).map(Recipe::Plain);
        let first = search.order(usual[0]);
        let (switches, peak_k) = last_round(&first)?;
        if switches == 0 {
            let is_passed = |&kelvin: &f64| self.material.preheat_k < kelvin && kelvin <= peak_k;
            let is_idle = !self.thresholds_k.iter().any(is_passed);
            return Ok(SteadySpots { order: first, idle_peak_k: is_idle.then_some(peak_k) });
        }

        let steered = if window.is_none() { search.steered() } else { None };
        let others = search.screen().into_iter().filter(|recipe| !usual.contains(recipe));
        let recipes =
            usual.into_iter().chain(others.take(FINALISTS - usize::from(steered.is_some())));
        let mut finalists: Vec<Vec<u32>> =
            recipes.map(|recipe| search.order(recipe)).chain(steered).collect();
        let mut results: Vec<(u64, f64)> =
            finalists[1..].par_iter().map(last_round).collect::<Result<_, _>>()?;
        results.insert(0, (switches, peak_k));
        // Fewer switches must not be bought with a higher peak than the usual orders have.
        let hottest_k = results[..usual.len()].iter().map(|result| result.1).fold(0.0, f64::max);
        let best = (0..results.len())
            .filter(|&index| results[index].1 <= hottest_k)
            .min_by_key(|&index| results[index].0);
        Ok(SteadySpots {
            order: finalists.swap_remove(best.unwrap_or_default()),
            idle_peak_k: None,
        })
    }

    /// The index of that one of the whole `layers` with the fewest switches; of equals, the first. `None` if
    /// they are too large to simulate in passing.
    pub fn fewest_switches(&self, layers: &[&[Vec<Exposure>]]) -> Result<Option<usize>, Refusal> {
        let sheet = self.sheet(&(self.nodes)(self.grid_mm)?)?;
        let last_us =
            layers.iter().copied().flatten().flatten().map(Exposure::end_us).fold(0.0, f64::max);
        if layers
            .iter()
            .any(|beams| sheet.cost(beams, last_us) > FULL_UPDATES * self.effort.max(0.2))
        {
            return Ok(None);
        }
        let count = |beams: &&[Vec<Exposure>]| Ok(self.switches(&sheet, beams)?.0);
        let Some((first, others)) = layers.split_first() else { return Ok(None) };
        let mut counts = vec![count(first)?];
        if counts[0] > 0 {
            counts.extend(others.par_iter().map(count).collect::<Result<Vec<_>, Refusal>>()?);
        }
        Ok((0..counts.len()).min_by_key(|&index| counts[index]))
    }

    /// The switches at all the thresholds together, and the peak, by the full model.
    fn switches(&self, sheet: &Sheet, beams: &[Vec<Exposure>]) -> Result<(u64, f64), Refusal> {
        Ok(sheet.run(beams, self.couplings, &self.request(false))?.switches_and_peak())
    }
}

/// A square that holds about `count` of `places`, around the one nearest to their middle.
fn middle(places: &[Point], count: usize) -> Bounds {
    let center = Bounds::around(places.iter().copied()).center();
    let center = places
        .iter()
        .copied()
        .min_by(|a, b| a.distance(center).total_cmp(&b.distance(center)))
        .unwrap_or(center);
    let mut reaches: Vec<f64> =
        places.iter().map(|&at| (at.x - center.x).abs().max((at.y - center.y).abs())).collect();
    Bounds::around([center])
        .grown(*reaches.select_nth_unstable_by(count.min(places.len() - 1), f64::total_cmp).1)
}

impl Search<'_> {
    fn spot(&self, site: u32) -> Exposure {
        self.sites.spot(site as usize, self.marks)
    }

    /// Every recipe that was tried, from the best.
    fn screen(&self) -> Vec<Recipe> {
        let spacing_mm = self.sites.lattice().spacing_mm;
        let pools = [1, 3, 5].into_iter().flat_map(|between| {
            [1.0, 2.0].map(|spots| mtsp(between, spots * spacing_mm.x.max(spacing_mm.y)))
        });
        let mut recipes: Vec<Recipe> =
            Sweep::first_tries().map(Recipe::Sweep).chain(pools.map(Recipe::Plain)).collect();
        let mut trials: Vec<(u64, Recipe)> = Vec::new();
        for _ in 0..4 {
            let trial = |&recipe: &Recipe| {
                (self.draft(&self.order(recipe), self.sheet.longest_step_us()).0, recipe)
            };
            trials.par_extend(recipes.par_iter().with_max_len(1).map(trial));
            trials.sort_by_key(|trial| trial.0);
            recipes.clear();
            for recipe in trials
                .iter()
                .take(2)
                .filter(|_| trials[0].0 > 0)
                .flat_map(|trial| neighbours(trial.1))
            {
                recipes.extend(
                    (!recipes.contains(&recipe) && trials.iter().all(|trial| trial.1 != recipe))
                        .then_some(recipe),
                );
            }
        }
        trials.into_iter().map(|trial| trial.1).collect()
    }

    /// The best of the guided sweeps. The sheet must hold all the sites.
    fn steered(&self) -> Option<Vec<u32>> {
        let thresholds_k = self.heat.thresholds_k;
        let threshold_k =
            (thresholds_k.get(thresholds_k.len() / 2)? - self.heat.material.preheat_k) as f32;
        if thresholds_k.len() > MOST_GUIDED_THRESHOLDS || threshold_k <= 0.0 {
            return None;
        }
        let steer = |aspect: f64| {
            let arcs = Sweep::Arcs { heading_deg: 45.0, aspect, stride: 1 };
            self.guided(&arcs.arrange(&self.pieces), threshold_k)
        };
        // Narrow arcs switch less than round ones, and peak higher.
        [2.25, 1.0].into_par_iter().map(steer).min_by_key(|found| found.0).map(|found| found.1)
    }

    fn order(&self, recipe: Recipe) -> Vec<u32> {
        match recipe {
            // Only a rival may draw numbers, and any will do.
            Recipe::Plain(order) => order.arrange(self.sites, &mut Random::new(0, 0, 0)),
            Recipe::Sweep(sweep) => sweep.arrange(&self.pieces),
        }
    }

    /// The switches and the peak in the window. Spots that end within `batch_us` share a step.
    fn draft(&self, order: &[u32], batch_us: f64) -> (u64, f64) {
        let request = self.heat.request(false);
        let (mut draft, mut batch, mut last): (_, Vec<&Stamp>, Option<Exposure>) =
            (self.sheet.draft(&request), Vec::new(), None);
        let (mut lit_us, mut away_us) = (0.0, 0.0);
        for &site in order {
            let spot = self.spot(site);
            away_us += last.replace(spot).map_or(0.0, |last| self.heat.timing.gap_us(&last, &spot));
            let Some(stamp) = &self.stamps[site as usize] else {
                away_us += spot.duration_us;
                continue;
            };
            if !batch.is_empty() && lit_us + away_us + spot.duration_us > batch_us {
                let rests = away_us > self.sheet.longest_step_us();
                draft.melt(&batch, lit_us + if rests { 0.0 } else { away_us });
                if rests {
                    draft.rest(away_us.min(LONGEST_REST_US));
                }
                batch.clear();
            }
            lit_us = spot.duration_us + if batch.is_empty() { 0.0 } else { lit_us + away_us };
            away_us = 0.0;
            batch.push(stamp);
        }
        draft.melt(&batch, lit_us);
        draft.finish()
    }

    /// The switches of `sweep` as it is rearranged to stay above the rise `threshold_k`, and that order.
    fn guided(&self, sweep: &[u32], threshold_k: f32) -> (u64, Vec<u32>) {
        let (request, stamp) =
            (self.heat.request(false), |site: u32| self.stamps[site as usize].as_ref());
        let mut to_come =
            sweep.iter().map(|&site| (site, stamp(site).map(guided::core).unwrap_or_default()));
        let mut next: Vec<(u32, Core)> = to_come.by_ref().take(guided::REACH).collect();
        let (mut draft, mut order, mut spot_us) =
            (self.sheet.draft(&request), Vec::with_capacity(sweep.len()), 0.0);
        while !next.is_empty() {
            let site = next.remove(guided::choose(&next, &draft, threshold_k, spot_us)).0;
            let spot = self.spot(site);
            spot_us = spot.duration_us
                + order
                    .last()
                    .map_or(0.0, |&last| self.heat.timing.gap_us(&self.spot(last), &spot));
            draft.melt(stamp(site).as_slice(), spot_us);
            order.push(site);
            next.extend(to_come.next());
        }
        (draft.finish().0, order)
    }

    fn in_full(&self, sheet: &Sheet, order: &[u32]) -> Result<(u64, f64), Refusal> {
        let mut timeline = Timeline::new(self.heat.timing);
        order.iter().for_each(|&site| timeline.push(self.spot(site)));
        self.heat.switches(sheet, &[timeline.finish()])
    }
}

/// The recipes that differ from `recipe` in one respect.
fn neighbours(recipe: Recipe) -> Vec<Recipe> {
    match recipe {
        Recipe::Sweep(sweep) => sweep.neighbours().into_iter().map(Recipe::Sweep).collect(),
        Recipe::Plain(SpotOrder::Mtsp(Mtsp { spots_between, return_mm, .. })) => {
            [spots_between.saturating_sub(1), spots_between + 1]
                .map(|between| Recipe::Plain(mtsp(between, return_mm)))
                .to_vec()
        }
        Recipe::Plain(_) => Vec::new(),
    }
}
