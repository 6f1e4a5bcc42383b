//! The order of the cells and the pattern of each, against the gradient and the overheating together.
//!
//! This is NSGA-II with the operators of Ahrari, Deb, Mohanty and Hattel, *Multi-Objective Optimization
//! of Cellular Scanning Strategy in Selective Laser Melting* (see `docs/references.md`). It scores a plan
//! by adding up the heat of its cells, each simulated once, and judges its last front by the full model.

use std::collections::HashMap;

use meltpath_scan_model::{Exposure, Point, Timeline};
use meltpath_slicing_geometry::fill::{Track, Variant, Way};
use meltpath_thermal_check::{Response, Sheet, TooLarge};
use rayon::prelude::*;

use super::pareto::{self, Scores};
use super::{Heat, MOST_UPDATES, Refusal};
use crate::genetic::{self, CROSSOVER_SHARE};
use crate::{Genetics, Random, Share, Stop};

/// The most memory for the cells' responses, which are all held throughout the search.
const MOST_BYTES: f64 = 1e9;

/// How many plans of the last front get a local search, and how many at most are judged in full.
const POLISHED: usize = 6;
const JUDGED: usize = 100;

/// Which plan of the front is melted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// Where neither score can fall without the other rising much.
    Knee,
    /// The least `gradient_sum_k`.
    Gradient,
    /// The least `overheated_k`.
    Overheat,
}

/// A plan that no other beats in both scores.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// By the full model.
    pub gradient_sum_k: f64,
    /// By the full model.
    pub overheated_k: f64,
    /// Each cell's number, with the name of its pattern, in their order.
    pub cells: Vec<(Option<u32>, &'static str)>,
    /// Whether it is the one that is melted.
    pub is_picked: bool,
}

/// One pattern of one cell.
struct Choice<'a> {
    name: &'static str,
    family: u8,
    track: &'a Track,
    ends: [Exposure; 2],
    response: Response,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Plan {
    order: Vec<usize>,
    /// For each cell, the index of its choice.
    patterns: Vec<usize>,
}

struct Search<'a> {
    heat: &'a Heat<'a>,
    sheet: Sheet,
    stops: Vec<&'a Stop>,
    choices: Vec<Vec<Choice<'a>>>,
}

impl Heat<'_> {
    /// The stops of `share` in order, each with its pattern, and the front that they were picked from.
    ///
    /// `variants` holds the patterns of each cell, by its number.
    pub fn evolve_cells(
        &self,
        share: &Share<'_>,
        variants: &[Vec<Variant>],
        (genetics, pick): (Genetics, Pick),
        random: &mut Random,
    ) -> Result<(Vec<Stop>, Vec<Candidate>), Refusal> {
        if share.own.is_empty() {
            return Ok(Default::default());
        }
        let search = Search::new(self, share, variants, genetics)?;
        let (mut plans, mut scores) = search.evolve(genetics, random);
        let front = pareto::fronts(&scores).remove(0);
        let spread = |count: usize| {
            let mut some: Vec<usize> =
                (0..count).map(|step| front[step * (front.len() - 1) / (count - 1)]).collect();
            some.push(pareto::knee(&scores, &front));
            some.sort_unstable();
            some.dedup();
            some
        };
        let (rough, mut judged) = (spread(POLISHED - 1), spread(JUDGED - POLISHED));
        let tries = genetics.population * genetics.generations / 15 / POLISHED;
        let polished: Vec<Plan> = rough
            .par_iter()
            .map(|&plan| search.polish(plans[plan].clone(), scores[plan], tries))
            .collect();
        judged.extend(plans.len()..plans.len() + polished.len());
        plans.extend(polished);

        scores =
            judged.par_iter().map(|&plan| search.judge(&plans[plan])).collect::<Result<_, _>>()?;
        let front = pareto::fronts(&scores).remove(0);
        let picked = match pick {
            Pick::Knee => pareto::knee(&scores, &front),
            Pick::Gradient => front[0],
            Pick::Overheat => front[front.len() - 1],
        };
        let candidate = |&member: &usize| Candidate {
            gradient_sum_k: scores[member][0],
            overheated_k: scores[member][1],
            cells: search
                .steps(&plans[judged[member]])
                .map(|(stop, choice)| (stop.mark.cell, choice.name))
                .collect(),
            is_picked: member == picked,
        };
        Ok((search.stops(&plans[judged[picked]]).collect(), front.iter().map(candidate).collect()))
    }
}

impl<'a> Search<'a> {
    fn new(
        heat: &'a Heat<'a>,
        share: &Share<'a>,
        variants: &'a [Vec<Variant>],
        genetics: Genetics,
    ) -> Result<Self, Refusal> {
        let sheet = heat.sheet(&(heat.nodes)(heat.grid_mm)?)?;
        let stops: Vec<&Stop> = share.own.iter().map(|&stop| &share.stops[stop]).collect();
        let duration_us =
            |stop: &&Stop| heat.exposures(stop, &stop.track).last().map_or(0.0, Exposure::end_us);
        let durations_us: Vec<f64> = stops.iter().map(duration_us).collect();
        let scores = genetics.population as f64 * (genetics.generations as f64 + 1.0);
        let in_full =
            (genetics.population.min(JUDGED) + 6) as f64 * sheet.updates(durations_us.iter().sum());
        let updates = scores
            * durations_us.iter().map(|&us| sheet.scoring_updates(us)).sum::<f64>()
            + 2.0 * in_full;
        TooLarge::check("updates of a node", updates, MOST_UPDATES, false)
            .and(TooLarge::check(
                "bytes for the cells' responses",
                6.0 * stops.len() as f64 * sheet.response_bytes(),
                MOST_BYTES,
                true,
            ))
            .map_err(Refusal::Search)?;

        let choices = |&stop: &&'a Stop| {
            let all =
                stop.mark.cell.and_then(|cell| variants.get(cell as usize)).into_iter().flatten();
            let mut own: Vec<_> = all
                .filter(|variant| share.reaches(&variant.track))
                .map(|v| (v.name, v.family, &v.track))
                .collect();
            own.extend(own.is_empty().then_some(("as-filled", 0, &stop.track)));
            let choice = |(name, family, track)| {
                let exposures = heat.exposures(stop, track);
                let ends = [exposures[0], exposures[exposures.len() - 1]];
                Choice {
                    name,
                    family,
                    track,
                    ends,
                    response: sheet.response(&exposures, heat.couplings),
                }
            };
            own.into_iter().map(choice).collect()
        };
        Ok(Self { heat, choices: stops.par_iter().map(choices).collect(), sheet, stops })
    }

    fn steps(&self, plan: &Plan) -> impl Iterator<Item = (&Stop, &Choice<'a>)> {
        plan.order.iter().map(|&cell| (self.stops[cell], &self.choices[cell][plan.patterns[cell]]))
    }

    fn stops(&self, plan: &Plan) -> impl Iterator<Item = Stop> {
        self.steps(plan).map(|(stop, choice)| Stop { track: choice.track.clone(), ..*stop })
    }

    fn score(&self, plan: &Plan) -> Scores {
        let mut last: Option<&Exposure> = None;
        let cells = self.steps(plan).map(|(_, choice)| {
            let pause_us = last
                .replace(&choice.ends[1])
                .map(|last| self.heat.timing.gap_us(last, &choice.ends[0]));
            (pause_us.unwrap_or(0.0), &choice.response)
        });
        self.sheet.superpose(cells, self.heat.overheat_k)
    }

    fn judge(&self, plan: &Plan) -> Result<Scores, TooLarge> {
        let mut timeline = Timeline::new(self.heat.timing);
        self.stops(plan).for_each(|stop| stop.run(Way::default(), &mut timeline));
        let evenness = self
            .sheet
            .run(&[timeline.finish()], self.heat.couplings, &self.heat.request(true))?
            .evenness;
        Ok([evenness.gradient_sum_k, evenness.overheated_k])
    }

    /// The last generation, from the fittest, with its scores.
    fn evolve(&self, genetics: Genetics, random: &mut Random) -> (Vec<Plan>, Vec<Scores>) {
        let places: Vec<Point> = self.stops.iter().map(|stop| stop.center()).collect();
        let (mut plans, mut scores): (Vec<Plan>, Vec<Scores>) = Default::default();
        for generation in 0..=genetics.generations {
            let child = |_| match generation {
                0 => self.founder(random),
                _ => self.child(genetic::parents(&plans, random), genetics, &places, random),
            };
            let children: Vec<Plan> = (0..genetics.population).map(child).collect();
            let known: HashMap<&Plan, &Scores> = plans.iter().zip(&scores).collect();
            let score =
                |child: &Plan| known.get(child).map_or_else(|| self.score(child), |&&twin| twin);
            let found: Vec<Scores> = children.par_iter().map(score).collect();
            scores.extend(found);
            plans.extend(children);
            let fittest = pareto::by_fitness(&scores).into_iter().take(genetics.population);
            (plans, scores) = fittest.map(|plan| (plans[plan].clone(), scores[plan])).unzip();
        }
        (plans, scores)
    }

    fn founder(&self, random: &mut Random) -> Plan {
        let mut order: Vec<usize> = (0..self.stops.len()).collect();
        random.shuffle(&mut order);
        Plan { order, patterns: self.choices.iter().map(|own| random.below(own.len())).collect() }
    }

    fn child(
        &self,
        [first, second]: [&Plan; 2],
        genetics: Genetics,
        places: &[Point],
        random: &mut Random,
    ) -> Plan {
        let (mut child, count) = (first.clone(), places.len());
        if random.share() < CROSSOVER_SHARE {
            child.order = genetics.crossover.apply(&first.order, &second.order, places, random);
            let cuts = [random.below(count + 1), random.below(count + 1)];
            let stretch = cuts[0].min(cuts[1])..cuts[0].max(cuts[1]);
            child.patterns[stretch.clone()].copy_from_slice(&second.patterns[stretch]);
        }
        for cell in 0..count {
            if random.below(count) == 0 {
                child.order.swap(cell, random.below(count));
            }
            if random.below(count) == 0 {
                // The pattern that is most like the present one is twice as likely as each of the others.
                let (own, present) = (&self.choices[cell], child.patterns[cell]);
                let others = || (0..own.len()).filter(move |&other| other != present);
                let urn: Vec<usize> = others()
                    .chain(others().filter(|&other| own[other].family == own[present].family))
                    .collect();
                child.patterns[cell] =
                    urn.get(random.below(urn.len().max(1))).copied().unwrap_or(present);
            }
        }
        child
    }

    /// Takes any other pattern of one cell, or any swap of two, that dominates: until none does, or for `tries`.
    fn polish(&self, mut plan: Plan, mut scores: Scores, tries: usize) -> Plan {
        let count = plan.order.len();
        let patterns = (0..count).flat_map(|cell| {
            (0..self.choices[cell].len()).map(move |pattern| (cell, pattern, false))
        });
        let swaps =
            (1..count).flat_map(|gap| (gap..count).map(move |later| (later - gap, later, true)));
        let changes: Vec<_> = patterns.chain(swaps).take(tries).collect();
        let mut failures = 0;
        for &(place, other, is_swap) in changes.iter().cycle().take(tries) {
            let mut trial = plan.clone();
            if is_swap {
                trial.order.swap(place, other)
            } else {
                trial.patterns[place] = other
            }
            let found = self.score(&trial);
            failures += 1;
            if pareto::dominates(found, scores) {
                (plan, scores, failures) = (trial, found, 0);
            } else if failures >= changes.len() {
                break;
            }
        }
        plan
    }
}
