//! Levenberg and Marquardt's method on the settings of some segments that follow each other.
//!
//! The unknowns are logarithms. A group has `M` of them for each control: a free segment has one, and a
//! line's curve has four.

use std::ops::Range;

use meltpath_thermal_check::peaks::{Effort, POINTS, Peaks, Row, Searcher, Slopes};

use super::draft::{Controls, Draft, SPEED, settings};
use super::goals::{Aim, Block, squares_k2};
use super::step::Model;
use super::{Limits, Task};

/// How strongly the steps are held back. More damping makes a step shorter and safer.
struct Damping {
    /// The damping of the first step.
    initial: f64,
    /// Multiplies the damping after a good step.
    factor_after_success: f64,
    /// Multiplies the damping after a bad step, which is partly taken back.
    factor_after_failure: f64,
}

const DAMPING: Damping =
    Damping { initial: 0.02, factor_after_success: 0.4, factor_after_failure: 4.0 };

/// It also ends when a step promises less than mending an error of this share of the targets would.
const LEAST_ERROR: f64 = 0.002;

/// A step that fails is cut to this share.
const RETREAT: f64 = 0.35;

/// The descent ends when two steps in a row each gain less than this share of the cost.
const LEAST_ACHIEVED_GAIN: f64 = 0.02;

/// It also ends when the next step is predicted to gain less than this share of the cost.
const LEAST_PREDICTED_GAIN: f64 = 0.01;

/// The pool's points are weighted down until they cost at most this share of what the rest does. So
/// where an even pool and the targets disagree, the targets win. That does not hold for a source whose depth follows
/// its power: there, the power that meets the targets would make the pool less even than it was.
const MOST_FOR_POOL: f64 = 0.15;

/// A guard whose points are all this share above their targets is left out until the next whole search.
const FAR_ABOVE: f32 = 0.25;

/// One number for each unknown of a group.
pub(super) type Unknowns<const M: usize> = [[f64; M]; 3];

/// Segments that share their unknowns.
#[derive(Clone, Debug)]
pub(super) struct Group<const M: usize> {
    pub(super) segments: Range<usize>,
    /// The least and the most of each unknown.
    pub(super) bounds: [Unknowns<M>; 2],
}

impl<const M: usize> Group<M> {
    /// The groups of the line of `segments`.
    pub(super) fn of_line(draft: &Draft, segments: Range<usize>) -> impl Iterator<Item = Self> {
        let each = if M == 1 { 1 } else { segments.len() };
        segments.step_by(each).map(move |first| {
            // A curve's last two are how many segments along it is half way, and how steep it is there.
            let shape = [[0.3, 4.0 * each as f64], [0.5, 10.0]].map(|range| range.map(libm::log));
            let bound = |side: usize| {
                draft.bounds[first].map(|own| {
                    std::array::from_fn(|index| {
                        if index < 2 || own[0] == own[1] {
                            own[side]
                        } else {
                            shape[index - 2][side]
                        }
                    })
                })
            };
            Self { segments: first..first + each, bounds: [bound(0), bound(1)] }
        })
    }

    pub(super) fn start(&self) -> Unknowns<M> {
        let curve = [0.0, 0.0, libm::log(0.2 * self.segments.len() as f64), libm::log(2.0)];
        self.clamped([std::array::from_fn(|index| curve[index]); 3])
    }

    pub(super) fn clamped(&self, unknowns: Unknowns<M>) -> Unknowns<M> {
        let [low, high] = &self.bounds;
        std::array::from_fn(|c| {
            std::array::from_fn(|m| unknowns[c][m].clamp(low[c][m], high[c][m]))
        })
    }

    /// The controls of its segment `segment`, and their derivatives.
    pub(super) fn controls(
        &self,
        draft: &Draft,
        unknowns: &Unknowns<M>,
        segment: usize,
    ) -> (Controls, Unknowns<M>) {
        let (mut controls, mut slopes) = (unknowns.map(|own| own[0]), [[1.0; M]; 3]);
        for (control, own) in unknowns.iter().enumerate() {
            let &[far, start, half_way, steepness] = &own[..] else { continue };
            // c1 (1 + c2 / (1 + c3 s^c4)) is c1 far along the line, and c1 (1 + c2) at its start.
            let [far, start, steepness] = [far, start, steepness].map(libm::exp);
            let beyond = steepness
                * (libm::log(((segment - self.segments.start) as f64).max(1e-100)) - half_way);
            let share = 1.0 / (1.0 + libm::exp(beyond));
            let (value, turn) =
                (far + (start - far) * share, (start - far) * share * (1.0 - share));
            let came_as =
                [self.segments.start, segment].map(|index| settings(&draft.base[index])[control]);
            let (free, [low, high]) =
                (libm::log(value * came_as[0] / came_as[1]), draft.bounds[segment][control]);
            controls[control] = free.clamp(low, high);
            let scale = if (free - controls[control]).abs() < 1e-9 { 1.0 / value } else { 0.0 };
            let all = [far * (1.0 - share), start * share, turn * steepness, -turn * beyond];
            slopes[control] = std::array::from_fn(|index| all[index] * scale);
        }
        (controls, slopes)
    }
}

pub(super) struct Descent<const M: usize> {
    /// From the first group to the last.
    pub(super) exposures: Range<usize>,
    pub(super) groups: Vec<Group<M>>,
    pub(super) unknowns: Vec<Unknowns<M>>,
    pub(super) blocks: Vec<Block>,
    /// Whether it must last as long as it did.
    pub(super) keeps_time: bool,
    pub(super) damping: f64,
    /// How much of their weight the pool's points have for now.
    pub(super) pool_share: f64,
    /// The latest unknowns that were accepted, and their cost in K² mm: the rest's, and the pool's.
    best: Vec<Unknowns<M>>,
    costs: [f64; 2],
    /// How often in a row a step has failed, and has gained next to nothing.
    failures: u32,
    stalls: u32,
    pub(super) is_done: bool,
}

impl<const M: usize> Descent<M> {
    pub(super) fn new(groups: Vec<Group<M>>, blocks: Vec<Block>, keeps_time: bool) -> Self {
        Self {
            exposures: groups[0].segments.start..groups[groups.len() - 1].segments.end,
            unknowns: groups.iter().map(Group::start).collect(),
            groups,
            blocks,
            keeps_time,
            damping: DAMPING.initial,
            best: Vec::new(),
            pool_share: 1.0,
            costs: [f64::MAX, 0.0],
            failures: 0,
            stalls: 0,
            is_done: false,
        }
    }

    fn segments(&self) -> impl Iterator<Item = (usize, usize)> {
        self.groups
            .iter()
            .enumerate()
            .flat_map(|(index, group)| group.segments.clone().map(move |segment| (index, segment)))
    }

    fn length_mm(&self, draft: &Draft) -> f64 {
        self.segments().map(|(_, segment)| draft.base[segment].segment().length_mm()).sum()
    }

    /// Its cost for each millimetre.
    pub(super) fn density(&self, draft: &Draft) -> f64 {
        self.costs[0] / self.length_mm(draft)
    }

    /// Sets its segments' controls in `draft`.
    pub(super) fn write(&self, draft: &mut Draft) {
        for (group, segment) in self.segments() {
            draft.controls[segment] =
                self.groups[group].controls(draft, &self.unknowns[group], segment).0;
        }
    }

    /// Goes back to the best unknowns that it has looked at.
    pub(super) fn finish(&mut self) {
        if !self.best.is_empty() {
            self.unknowns.clone_from(&self.best);
        }
        self.is_done = true;
    }

    /// Looks at `peaks`, which follow its unknowns, and moves those on.
    pub(super) fn advance(
        &mut self,
        task: &Task<'_>,
        (draft, peaks): (&Draft, &Peaks),
        effort: Effort,
        searcher: &mut Searcher,
    ) {
        let mut slopes =
            Slopes::new(peaks, self.exposures.clone(), task.tuning.limits[2] != Limits::Fixed);
        let (mut rows, mut costs) = (Vec::new(), [0.0; 2]);
        for (index, block) in self.blocks.iter_mut().enumerate() {
            if block.is_asleep && effort == Effort::Contenders {
                continue;
            }
            let rises_k = searcher.rises_k(peaks, &mut block.watch, effort);
            let misses_k: Row = std::array::from_fn(|lane| rises_k[lane] - block.targets_k[lane]);
            block.is_asleep = block.aim == Aim::Guard
                && (0..POINTS).all(|lane| misses_k[lane] > FAR_ABOVE * block.targets_k[lane]);
            if !block.is_asleep {
                let weights = block.weights_at(&misses_k);
                let is_pool = block.aim == Aim::Pool;
                costs[usize::from(is_pool)] += squares_k2(&weights, &misses_k);
                slopes.push(
                    peaks,
                    searcher,
                    &if is_pool {
                        weights.map(|weight| weight * self.pool_share as f32)
                    } else {
                        weights
                    },
                );
                rows.push((index, misses_k));
            }
        }
        let follows_power =
            super::step::gains(task, draft.exposures.get(self.exposures.start))[0] > 1.0;
        self.pool_share =
            if follows_power { 1.0 } else { (MOST_FOR_POOL * costs[0] / costs[1]).min(1.0) };
        let model = Model::new(self, draft, task, slopes, rows);
        costs[0] += model.roughness();
        let [cost, least] = [costs, self.costs].map(|[rest, pool]| rest + self.pool_share * pool);
        // A second failure is more likely the neighbours' doing, as they move too.
        if cost > least && self.failures == 0 {
            for (own, best) in self
                .unknowns
                .as_flattened_mut()
                .as_flattened_mut()
                .iter_mut()
                .zip(self.best.as_flattened().as_flattened())
            {
                *own = best + RETREAT * (*own - best);
            }
            (self.failures, self.damping) = (1, DAMPING.factor_after_failure * self.damping);
            return self.keep_time(draft);
        }
        let stalls = if cost > (1.0 - LEAST_ACHIEVED_GAIN) * least { self.stalls + 1 } else { 0 };
        if stalls == 2 && cost > least {
            return self.finish();
        }
        let (step, gain) = if stalls < 2 { model.solve() } else { (Vec::new(), 0.0) };
        self.damping *= if self.failures == 0 { DAMPING.factor_after_success } else { 1.0 };
        (self.costs, self.failures, self.stalls) = (costs, 0, stalls);
        self.best.clone_from(&self.unknowns);
        let slight = LEAST_ERROR * LEAST_ERROR * task.goals.whole_k2() * self.length_mm(draft);
        if !(gain + cost).is_finite() || gain <= (LEAST_PREDICTED_GAIN * cost).max(slight) {
            return self.finish();
        }
        for ((group, unknowns), step) in self.groups.iter().zip(&mut self.unknowns).zip(step) {
            *unknowns = group.clamped(std::array::from_fn(|c| {
                std::array::from_fn(|m| unknowns[c][m] + step[c][m])
            }));
        }
        self.keep_time(draft);
    }

    /// Scales the speeds alike, as far as their bounds allow, so that it lasts as long as it did.
    pub(super) fn keep_time(&mut self, draft: &Draft) {
        if !self.keeps_time {
            return;
        }
        let scaled = |group: usize, shift: f64| {
            let mut unknowns = self.unknowns[group];
            unknowns[SPEED].iter_mut().take(2).for_each(|own| *own += shift);
            self.groups[group].clamped(unknowns)
        };
        let excess_us = |shift: f64| {
            let excess_us = |(group, segment): (usize, usize)| {
                let speed =
                    self.groups[group].controls(draft, &scaled(group, shift), segment).0[SPEED];
                draft.base[segment].duration_us * libm::expm1(-speed)
            };
            self.segments().map(excess_us).sum::<f64>()
        };
        // The secant method, within a bracket.
        let (mut bracket, mut older, mut latest) =
            ([-10.0, 10.0], (0.01, excess_us(0.01)), (0.0, excess_us(0.0)));
        for _ in 0..60 {
            if latest.1.abs() < 1e-6 {
                break;
            }
            bracket[usize::from(latest.1 < 0.0)] = latest.0;
            let secant = latest.0 - latest.1 * (latest.0 - older.0) / (latest.1 - older.1);
            let shift = if bracket[0] < secant && secant < bracket[1] {
                secant
            } else {
                (bracket[0] + bracket[1]) / 2.0
            };
            (older, latest) = (latest, (shift, excess_us(shift)));
        }
        self.unknowns = (0..self.groups.len()).map(|group| scaled(group, latest.0)).collect();
    }
}
