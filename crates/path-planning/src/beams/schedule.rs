//! Gives each stop its beam and its start, so that no two lit beams ever break a rule.
//!
//! Whichever beam is free first takes the first stop of its queue that is safe beside what the others
//! are doing. If there is none, it takes one from the beam that is furthest behind; only then does it
//! wait. Safety is judged on boxes around whole stretches of time, so it holds at every instant.

use std::cell::OnceCell;
use std::collections::VecDeque;

use meltpath_scan_model::{Bounds, Exposure, Segment, Timeline};
use meltpath_slicing_geometry::fill::Way;

use super::{Beams, GUARD_US, Unreachable, fields};
use crate::spread::Touches;
use crate::{Stop, Visit};

/// How many queued stops a beam looks at, and how many of them closely.
const LOOK_AHEAD: usize = 400;
const LOOK_CLOSELY: usize = 8;

/// Where a beam is between two times, counted from the start of its stop.
#[derive(Clone, Copy)]
struct Stretch {
    from_us: f64,
    to_us: f64,
    bounds: Bounds,
}

/// A stop run one way.
struct Run {
    first: Exposure,
    last: Exposure,
    stretches: Vec<Stretch>,
}

pub(super) struct Job<'a> {
    stop: &'a Stop,
    pub(super) duration_us: f64,
    pub(super) allowed: u16,
    /// In the keepout's frame.
    bounds: Bounds,
    /// By the index of the way.
    runs: [OnceCell<Run>; 4],
}

impl<'a> Job<'a> {
    pub(super) fn new(stop: &'a Stop, beams: &Beams<'_>) -> Result<Self, Unreachable> {
        let allowed = fields::allowed(beams.sources, stop.bounds(), &stop.mark)?;
        let mut job = Self {
            stop,
            duration_us: 0.0,
            allowed,
            bounds: Bounds::EMPTY,
            runs: Default::default(),
        };
        let run = job.run(Way::default(), beams);
        (job.duration_us, job.bounds) = (
            run.last.end_us(),
            run.stretches.iter().fold(Bounds::EMPTY, |all, s| all.union(s.bounds)),
        );
        Ok(job)
    }

    fn run(&self, way: Way, beams: &Beams<'_>) -> &Run {
        self.runs[usize::from(way.mirrored) + 2 * usize::from(way.reversed)].get_or_init(|| {
            let mut timeline = Timeline::new(beams.timing);
            timeline.reserve(self.stop.track.vectors().len());
            self.stop.run(way, &mut timeline);
            let exposures = timeline.finish();
            // Finer boxes than this would gain little beside the separation itself.
            let finest_mm = (0.6 * beams.keepout.separation_mm).max(3.0);
            let mut stretches: Vec<Stretch> = Vec::new();
            for exposure in &exposures {
                let steps = (exposure.segment().length_mm() / finest_mm).ceil().max(1.0);
                for [from, to] in
                    (0..steps as u32).map(|step| [step, step + 1].map(|end| f64::from(end) / steps))
                {
                    let bounds = beams.keepout.box_of(Segment::new(
                        exposure.from.lerp(exposure.to, from),
                        exposure.from.lerp(exposure.to, to),
                    ));
                    let [from_us, to_us] =
                        [from, to].map(|share| exposure.t_us + share * exposure.duration_us);
                    match stretches.last_mut().map(|last| (last.bounds.union(bounds), last)) {
                        Some((both, last)) if both.size().x.max(both.size().y) <= finest_mm => {
                            (last.bounds, last.to_us) = (both, to_us)
                        }
                        _ => stretches.push(Stretch { from_us, to_us, bounds }),
                    }
                }
            }
            Run { first: exposures[0], last: exposures[exposures.len() - 1], stretches }
        })
    }
}

/// One decision of a plan.
pub(super) struct Start {
    pub(super) beam: usize,
    pub(super) visit: Visit,
    pub(super) t_us: f64,
}

/// A stop that some beam is melting, or is about to.
struct Active<'a> {
    beam: usize,
    t_us: f64,
    bounds: Bounds,
    run: &'a Run,
}

impl Active<'_> {
    /// When its place is free again.
    fn clear_us(&self) -> f64 {
        self.t_us + self.run.last.end_us() + GUARD_US
    }
}

struct Lane {
    queue: VecDeque<Visit>,
    /// The duration of all its queue.
    queued_us: f64,
    /// Its latest exposure, in the layer's time.
    last: Option<Exposure>,
    /// Its last two stops.
    recent: [usize; 2],
    /// When it next decides. Infinite once it has nothing more to do.
    decides_us: f64,
    /// What it decides then may not start before this.
    not_before_us: f64,
}

struct Scheduler<'a> {
    beams: &'a Beams<'a>,
    jobs: &'a [Job<'a>],
    touches: Option<&'a Touches>,
    lanes: Vec<Lane>,
    active: Vec<Active<'a>>,
}

/// Returns when the last beam ends, and every stop's start, each beam's in its order. With
/// `touches`, a beam prefers a stop that touches neither of its last two.
pub(super) fn plan<'a>(
    beams: &'a Beams<'a>,
    jobs: &'a [Job<'a>],
    touches: Option<&'a Touches>,
    queues: Vec<Vec<Visit>>,
) -> (f64, Vec<Start>) {
    let step_us = beams.end_us();
    let lane = |(queue, timeline): (Vec<Visit>, &Timeline)| {
        let last = timeline.exposures().last().copied();
        let others = beams
            .timelines
            .iter()
            .filter(|other| !std::ptr::eq(*other, timeline) && !other.exposures().is_empty());
        let not_before_us = others.map(|other| other.end_us() + GUARD_US).fold(step_us, f64::max);
        let queued_us = queue.iter().map(|visit| jobs[visit.stop].duration_us).sum();
        Lane {
            queue: queue.into(),
            queued_us,
            last,
            recent: [usize::MAX; 2],
            decides_us: not_before_us,
            not_before_us,
        }
    };
    let lanes = queues.into_iter().zip(&beams.timelines).map(lane).collect();
    let mut scheduler = Scheduler { beams, jobs, touches, lanes, active: Vec::new() };
    let (mut starts, mut end_us) = (Vec::with_capacity(jobs.len()), step_us);
    while starts.len() < jobs.len() {
        let lanes = &scheduler.lanes;
        let beam = (0..lanes.len())
            .min_by(|&a, &b| lanes[a].decides_us.total_cmp(&lanes[b].decides_us))
            .expect("there is a beam");
        if let Some(start) = scheduler.decide(beam) {
            end_us = end_us.max(scheduler.lanes[beam].decides_us);
            starts.push(start);
        }
    }
    (end_us, starts)
}

impl<'a> Scheduler<'a> {
    /// When `beam` could start `run`, if it were alone.
    fn ready_us(&self, beam: usize, run: &Run) -> f64 {
        let lane = &self.lanes[beam];
        lane.last
            .map_or(0.0, |last| last.end_us() + self.beams.timing.gap_us(&last, &run.first))
            .max(lane.not_before_us)
    }

    /// The others' stops that `job` comes near at all.
    fn near(&self, beam: usize, job: &Job<'_>) -> impl Iterator<Item = &Active<'a>> {
        let bounds = job.bounds;
        self.active
            .iter()
            .filter(move |other| other.beam != beam && self.beams.clash(bounds, other.bounds))
    }

    /// A start from `t_us` on that is safe beside `other`; `t_us` itself if that is.
    fn safe_beside(&self, run: &Run, mut t_us: f64, other: &Active<'_>) -> f64 {
        let mut least_step_us = GUARD_US;
        while t_us < other.clear_us() {
            let (mut own, mut theirs) =
                (run.stretches.iter().peekable(), other.run.stretches.iter());
            let clash = theirs.find_map(|their| {
                let (from_us, to_us) = (
                    other.t_us + their.from_us - GUARD_US - t_us,
                    other.t_us + their.to_us + GUARD_US - t_us,
                );
                while own.next_if(|own| own.to_us <= from_us).is_some() {}
                let mut meanwhile = own.clone().take_while(|own| own.from_us < to_us);
                meanwhile
                    .find(|own| self.beams.clash(own.bounds, their.bounds))
                    .map(|own| to_us - own.from_us)
            });
            let Some(step_us) = clash else { break };
            // Two long paths that keep meeting must not be pushed apart in a million small steps.
            t_us = (t_us + step_us.max(least_step_us)).min(other.clear_us());
            least_step_us *= 2.0;
        }
        t_us
    }

    /// Starts a stop on `beam`, or sets when it should look again.
    fn decide(&mut self, beam: usize) -> Option<Start> {
        let now_us = self.lanes[beam].decides_us;
        assert!(now_us.is_finite(), "a beam with a queue never retires");
        self.active.retain(|active| active.clear_us() > now_us);
        let finish_us = |lane: &Lane| lane.decides_us.max(now_us) + lane.queued_us;
        let mut donors: Vec<usize> = (0..self.lanes.len())
            .filter(|&other| other != beam && !self.lanes[other].queue.is_empty())
            .collect();
        donors.sort_by(|&a, &b| finish_us(&self.lanes[b]).total_cmp(&finish_us(&self.lanes[a])));

        let own = (0..self.lanes[beam].queue.len()).take(LOOK_AHEAD).map(|index| (beam, index));
        let others = donors.into_iter().flat_map(|donor| {
            (0..self.lanes[donor].queue.len()).rev().take(LOOK_AHEAD).map(move |i| (donor, i))
        });
        let (mut again_us, mut close_looks, mut chosen) = (f64::INFINITY, 0, None);
        for (owner, index) in own.chain(others) {
            let visit = self.lanes[owner].queue[index];
            let job = &self.jobs[visit.stop];
            // Taking over must leave this beam, with its own queue, ending before the other would have.
            let helps = || {
                finish_us(&self.lanes[beam]) + job.duration_us
                    < finish_us(&self.lanes[owner]) - GUARD_US
            };
            if owner != beam && !(job.allowed >> beam & 1 == 1 && helps()) {
                continue;
            }
            let clear_us = self.near(beam, job).map(Active::clear_us).fold(0.0, f64::max);
            if clear_us > 0.0 && close_looks == LOOK_CLOSELY {
                again_us = again_us.min(clear_us);
                continue;
            }
            close_looks += usize::from(clear_us > 0.0);
            let run = job.run(visit.way, self.beams);
            let ready_us = self.ready_us(beam, run);
            match self
                .near(beam, job)
                .map(|other| self.safe_beside(run, ready_us, other))
                .fold(ready_us, f64::max)
            {
                later_us if later_us > ready_us => again_us = again_us.min(later_us),
                _ if self.touches.is_some_and(|t| {
                    self.lanes[beam].recent.iter().any(|&other| t.touch(other, visit.stop))
                }) =>
                {
                    chosen = chosen.or(Some((owner, index, ready_us, run)));
                }
                _ => {
                    chosen = Some((owner, index, ready_us, run));
                    break;
                }
            }
        }

        let Some((owner, index, t_us, run)) = chosen else {
            (self.lanes[beam].decides_us, self.lanes[beam].not_before_us) = (again_us, again_us);
            return None;
        };
        let visit = self.lanes[owner].queue.remove(index).expect("it was just found there");
        let job = &self.jobs[visit.stop];
        self.lanes[owner].queued_us -= job.duration_us;
        let last = Exposure { t_us: t_us + run.last.t_us, ..run.last };
        (self.lanes[beam].last, self.lanes[beam].decides_us) = (Some(last), last.end_us());
        self.lanes[beam].recent = [visit.stop, self.lanes[beam].recent[0]];
        self.active.push(Active { beam, t_us, bounds: job.bounds, run });
        Some(Start { beam, visit, t_us })
    }
}
