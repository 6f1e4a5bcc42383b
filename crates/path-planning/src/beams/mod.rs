//! Shares a layer among the machine's beams, and keeps them apart at every instant.
//!
//! A layer is a series of steps, such as its cells and then its contours. Each step is shared so
//! that the last beam ends as early as it can, and starts when the one before has ended.
//!
//! Or parts keep their beams, which `homes` chooses, and `seams` divides the rest. Each beam then works
//! through its parts in `turns`.

mod fields;
mod homes;
mod schedule;
mod seam;
mod seams;
mod searched;
mod spots;
mod stagger;
mod territory;
mod turns;

use meltpath_scan_model::{Bounds, Exposure, Keepout, Mark, Point, Timeline, Timing};

use crate::spread::Touches;
use crate::tour::{Ends, MinMax, shortest_path};
use crate::{CellOrder, Random, Stop, Visit};
pub use homes::{MOST_TIME, PartLoad};
use schedule::Job;
pub use seams::{Seams, Sharing, Weight};
pub use searched::Share;
use territory::Division;
pub use turns::Turn;

/// Time that two beams leave between them at one place, for files that round their times.
const GUARD_US: f64 = 10.0;

/// Space that they leave beyond the rules, for files that round their coordinates.
const GUARD_MM: f64 = 1e-4;

/// A plan within this share of the even load is not worth a second try.
const GOOD_ENOUGH: f64 = 1.015;

/// Among several beams, a share's tour gets this much of the effort. The schedule takes stops out of
/// turn anyway, and the rest would save under a thousandth of the time.
const SHARED_EFFORT: f64 = 0.35;

/// One beam of the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Source {
    /// The area that it reaches, unless that is the whole plate.
    pub field: Option<Bounds>,
    /// The most that it emits, if that is limited.
    pub max_power_w: Option<f64>,
}

/// Something that no beam can melt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unreachable {
    /// Where it is.
    pub at: Point,
    /// What it is.
    pub mark: Mark,
    /// The most power of any source whose field holds it, if there is one.
    pub most_power_w: Option<f64>,
}

/// A machine's beams, and what they have been given so far in one layer.
#[derive(Clone, Debug)]
pub struct Beams<'a> {
    sources: &'a [Source],
    timing: Timing,
    keepout: Keepout,
    timelines: Vec<Timeline>,
    /// If these are one of a machine's beams alone, its index.
    solo: Option<usize>,
}

/// What is to be shared: each stop's place, its time, and a bit for each beam that may melt it.
struct Load {
    places: Vec<Point>,
    work: Vec<f64>,
    allowed: Vec<u16>,
}

impl Load {
    fn new(stops: &[Stop], jobs: &[Job<'_>]) -> Self {
        let (work, allowed) = jobs.iter().map(|job| (job.duration_us, job.allowed)).unzip();
        Self { places: stops.iter().map(Stop::center).collect(), work, allowed }
    }

    fn problem(&self, timing: Timing) -> MinMax<'_> {
        // Even jumps that take no time should be short.
        let pace = timing.pace_us_mm().max(1.0);
        MinMax { places: &self.places, work: &self.work, allowed: &self.allowed, pace, depot: None }
    }
}

impl<'a> Beams<'a> {
    /// `sources` holds from 1 to 16.
    pub fn new(sources: &'a [Source], timing: Timing, keepout: Keepout) -> Self {
        Self {
            sources,
            timing,
            keepout,
            timelines: vec![Timeline::new(timing); sources.len()],
            solo: None,
        }
    }

    /// One of them alone, at the start of a layer. It must be able to melt all that it is given.
    pub fn solo(&self, beam: usize) -> Self {
        Self {
            solo: Some(beam),
            ..Self::new(&self.sources[beam..=beam], self.timing, self.keepout)
        }
    }

    /// Makes room for `count` more exposures.
    pub fn reserve(&mut self, count: usize) {
        self.timelines.iter_mut().for_each(|timeline| timeline.reserve(count / self.sources.len()));
    }

    /// Each beam's exposures.
    pub fn finish(self) -> Vec<Vec<Exposure>> {
        self.timelines.into_iter().map(Timeline::finish).collect()
    }

    fn is_alone_and_free(&self) -> bool {
        self.solo.is_some() || self.sources == [Source::default()]
    }

    fn position(&self, beam: usize) -> Option<Point> {
        self.timelines[beam].exposures().last().map(|last| last.to)
    }

    /// When the last beam ends, and so when the next step may start.
    fn end_us(&self) -> f64 {
        self.timelines.iter().map(Timeline::end_us).fold(0.0, f64::max)
    }

    /// Whether two beams, each in its box, could break a rule. The boxes are in the keepout's frame.
    #[inline]
    fn clash(&self, a: Bounds, b: Bounds) -> bool {
        self.keepout.boxes_clash(a.grown(GUARD_MM), b)
    }

    /// Melts each of `stops` once. Each beam takes its share in `order`, but for where that would make
    /// it wait.
    pub fn melt(
        &mut self,
        stops: &[Stop],
        order: CellOrder,
        random: &mut Random,
    ) -> Result<(), Unreachable> {
        if self.is_alone_and_free() {
            for visit in order.arrange(stops, self.position(0), random) {
                stops[visit.stop].run(visit.way, &mut self.timelines[0]);
            }
            return Ok(());
        }
        let stops = &fields::cut_to_fit(stops, self.sources);
        let jobs = self.jobs(stops)?;
        let load = Load::new(stops, &jobs);
        let (Load { places, work, .. }, problem) = (&load, load.problem(self.timing));

        let even_us = (work.iter().sum::<f64>() / self.sources.len() as f64)
            .max(work.iter().copied().fold(0.0, f64::max));
        let touches = if let CellOrder::Spread { touch_mm, .. } = order {
            Some(Touches::new(stops, touch_mm))
        } else {
            None
        };
        let mut best: Option<(f64, Vec<schedule::Start>)> = None;
        'search: for division in Division::worth_trying(self, places) {
            let shares = self.balanced(&problem, division, order, random);
            for sweeps in [false, true].into_iter().take(if order.is_free() { 2 } else { 1 }) {
                let queue = |(beam, share): (usize, &Vec<usize>)| match sweeps {
                    true => territory::sweep(share, places, self.across(places)),
                    false => self.arranged(beam, share, stops, order, random),
                };
                let (end_us, starts) = schedule::plan(
                    self,
                    &jobs,
                    touches.as_ref(),
                    shares.iter().enumerate().map(queue).collect(),
                );
                // A later try gives up some of the order that was asked for, so it must gain something.
                if best.as_ref().is_none_or(|best| end_us < best.0 - 0.002 * even_us) {
                    best = Some((end_us, starts));
                }
                if end_us <= self.end_us() + GOOD_ENOUGH * even_us {
                    break 'search;
                }
            }
        }
        self.start(stops, best.map(|best| best.1).unwrap_or_default());
        Ok(())
    }

    fn jobs<'s>(&self, stops: &'s [Stop]) -> Result<Vec<Job<'s>>, Unreachable> {
        stops.iter().map(|stop| Job::new(stop, self)).collect()
    }

    fn start(&mut self, stops: &[Stop], starts: Vec<schedule::Start>) {
        for start in starts {
            self.timelines[start.beam].not_before(start.t_us);
            stops[start.visit.stop].run(start.visit.way, &mut self.timelines[start.beam]);
        }
    }

    /// Territories, evened out by the min-max solver.
    fn balanced(
        &self,
        problem: &MinMax<'_>,
        division: Division,
        order: CellOrder,
        random: &mut Random,
    ) -> Vec<Vec<usize>> {
        let shares = division.shares(self, problem.places, problem.work, problem.allowed);
        if division == Division::Alone {
            return shares;
        }
        let route = |share: &Vec<usize>| {
            let places: Vec<Point> = share.iter().map(|&stop| problem.places[stop]).collect();
            shortest_path(&Ends::of_points(&places), None, 0.0, random)
                .into_iter()
                .map(|index| share[index])
                .collect()
        };
        let routes: Vec<Vec<usize>> = shares.iter().map(route).collect();
        let steps = |effort: f64| (effort * (problem.places.len() as f64 + 100.0)) as usize;
        match order {
            CellOrder::Tsp { effort } => problem.improve(&routes, steps(effort.max(1.0)), random),
            CellOrder::Ga(genetics) => {
                problem.evolve(&problem.improve(&routes, steps(1.0), random), genetics, random)
            }
            _ => problem.improve(&routes, steps(1.0), random),
        }
    }

    fn arranged(
        &self,
        beam: usize,
        share: &[usize],
        stops: &[Stop],
        order: CellOrder,
        random: &mut Random,
    ) -> Vec<Visit> {
        let own: Vec<Stop> = share.iter().map(|&stop| stops[stop].clone()).collect();
        let order = match order {
            CellOrder::Tsp { effort } if self.sources.len() > 1 => {
                CellOrder::Tsp { effort: SHARED_EFFORT * effort }
            }
            other => other,
        };
        let visits = order.arrange(&own, self.position(beam), random);
        visits.into_iter().map(|visit| Visit { stop: share[visit.stop], ..visit }).collect()
    }

    /// The direction in which beams are best lined up: across the plume, or along the longer side.
    fn across(&self, places: &[Point]) -> Point {
        let longer = territory::longer_side(places.iter().copied());
        self.keepout.plume.map_or(longer, |plume| plume.frame.across())
    }
}
