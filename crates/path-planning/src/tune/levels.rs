//! Settings that a machine can follow: few of them, and small steps between those that touch.
//!
//! Each control keeps to the rungs of a [`Ladder`] through its untuned value. The ladders follow from the
//! job alone, so all the layers of a build share them.

use std::collections::HashSet;

use meltpath_scan_model::{Exposure, Role};

use super::draft::{Draft, settings};
use super::{Context, DWELL, Limits, Task, TooMuch, Tuning};

/// Rungs have this many significant digits. The untuned value keeps one more.
const DIGITS: i32 = 4;

/// Rounding two rungs to those digits widens the step between them by less than this.
const ROUNDING: f64 = 0.0012;

/// Closer rungs would change no pool.
const CLOSEST_RUNGS: f64 = 0.002;

/// How many different sets of beam settings there are before tuning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SetCounts {
    /// All of them.
    pub all: usize,
    /// Those that fill with lines of the role `hatch`.
    pub of_lines: usize,
    /// Those that fill with the role `spot`.
    pub of_spots: usize,
}

impl SetCounts {
    /// The counts of `exposures`.
    pub fn of<'a>(exposures: impl Iterator<Item = &'a Exposure>) -> Self {
        let (mut all, mut of_lines, mut of_spots) =
            <(HashSet<_>, HashSet<_>, HashSet<_>)>::default();
        for exposure in exposures.filter(|exposure| exposure.duration_us > 0.0) {
            let set = set_of(exposure);
            all.insert(set);
            match (exposure.role, exposure.is_spot()) {
                (Role::Hatch, false) => of_lines.extend([set]),
                (Role::Spot, true) => of_spots.extend([set]),
                _ => {}
            }
        }
        Self { all: all.len(), of_lines: of_lines.len(), of_spots: of_spots.len() }
    }
}

/// The same for two exposures that have the same settings. A sweep's dwell is a wait, and no setting.
pub(super) fn set_of(exposure: &Exposure) -> ([u64; 4], Option<u32>, u32) {
    let has_dwell = exposure.is_spot() && !exposure.role.only_warms();
    let dwell_us = if has_dwell { exposure.duration_us } else { 0.0 };
    let beam =
        [exposure.power_w, exposure.speed_mm_s().unwrap_or(0.0), exposure.diameter_mm, dwell_us]
            .map(|value| rounded(value, DIGITS + 1).to_bits());
    (beam, exposure.focus_offset_ma.map(f32::to_bits), exposure.focus_mm.to_bits())
}

/// `value` to that many significant digits. It is called too often to go through text.
fn rounded(value: f64, digits: i32) -> f64 {
    if value <= 0.0 {
        return value;
    }
    let places = digits - 1 - libm::log10(value).floor() as i32;
    let scale = (0..places.abs()).fold(1.0, |scale, _| scale * 10.0);
    if places >= 0 { (value * scale).round() / scale } else { (value / scale).round() * scale }
}

/// The values that one control may take. They lie a constant factor apart.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ladder {
    /// The value of rung 0: the untuned one, or else the bound nearest to that.
    anchor: f64,
    /// The logarithm of the factor.
    pitch: f64,
    /// The lowest rung and the highest.
    ends: [i32; 2],
    bounds: [f64; 2],
}

impl Ladder {
    /// At most `count` rungs within `bounds`. A whole number of them makes up `step`, so where they are too
    /// few, they do not reach the bounds.
    fn new(own: f64, bounds: [f64; 2], count: usize, step: Option<f64>) -> Self {
        let anchor = own.clamp(bounds[0], bounds[1]);
        let [down, up] = [anchor / bounds[0], bounds[1] / anchor].map(libm::log);
        let gaps = count.saturating_sub(1) as f64;
        let even = ((down + up) / gaps.max(1.0)).max(CLOSEST_RUNGS);
        let pitch = step.map_or(even, |step| step / (step / even).ceil());
        let within = |reach: f64| (reach / pitch + 1e-6).floor();
        let high = within(up).min((gaps * up / (down + up).max(1e-9)).round());
        let low = within(down).min(gaps - high);
        Self { anchor, pitch, ends: [-low as i32, high as i32], bounds }
    }

    pub(super) fn value(&self, rung: i32) -> f64 {
        let value = match rung {
            0 => self.anchor,
            _ => rounded(self.anchor * libm::exp(f64::from(rung) * self.pitch), DIGITS),
        };
        value.clamp(self.bounds[0], self.bounds[1])
    }

    pub(super) fn nearest(&self, value: f64) -> i32 {
        let rung = (libm::log(value / self.anchor) / self.pitch).round() as i32;
        rung.clamp(self.ends[0], self.ends[1])
    }

    /// Its least and its greatest value.
    pub(super) fn range(&self) -> [f64; 2] {
        self.ends.map(|rung| self.value(rung))
    }

    /// The same without the rungs above `most`. If that leaves none, `most` is its only value.
    pub(super) fn up_to(mut self, most: f64) -> Self {
        while self.ends[1] > self.ends[0] && self.value(self.ends[1]) > most {
            self.ends[1] -= 1;
        }
        Self { bounds: self.bounds.map(|bound| bound.min(most)), ..self }
    }
}

/// What each control may become.
#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    limits: [Limits; 4],
    keeps_peak: bool,
    min_dwell_us: f64,
    /// How many sets each tuned one may gain, if the controls keep to ladders.
    spare: Option<usize>,
    /// The most by which a control's logarithm changes between touching segments.
    pub(super) step: Option<f64>,
}

impl Levels {
    pub(super) fn new(
        beams: &[Vec<Exposure>],
        tuning: &Tuning,
        context: &Context<'_>,
    ) -> Result<Self, TooMuch> {
        let spare = |most: usize| {
            // A scan from elsewhere may have sets that the job does not know.
            let (job, layer) = (context.sets, SetCounts::of(beams.iter().flatten()));
            let of_lines = usize::from(tuning.tunes_lines()) * job.of_lines.max(layer.of_lines);
            let of_spots = usize::from(tuning.tunes_spots()) * job.of_spots.max(layer.of_spots);
            let (all, tuned) = (job.all.max(layer.all), of_lines + of_spots);
            match most.saturating_sub(all) / tuned.max(1) {
                0 if tuned > 0 => Err(TooMuch::Sets { all, tuned }),
                spare => Ok(spare),
            }
        };
        /// As good as no limit.
        const PLENTY: usize = 1 << 30;
        Ok(Self {
            limits: tuning.limits,
            keeps_peak: tuning.keeps_peak,
            min_dwell_us: context.min_dwell_us,
            spare: tuning.levels.map(spare).transpose()?.or(tuning.max_step.map(|_| PLENTY)),
            step: tuning.max_step.map(|step| libm::log1p(step) - ROUNDING),
        })
    }

    pub(super) fn has_ladders(&self) -> bool {
        self.spare.is_some()
    }

    /// The least and the most of a control whose untuned value is `own`, whatever its ladder.
    pub(super) fn bounds(&self, control: usize, own: f64) -> [f64; 2] {
        let bounds = match self.limits[control] {
            Limits::Fixed => return [own; 2],
            Limits::Multiples(multiples) => multiples.map(|multiple| multiple * own),
            Limits::Values(values) => values,
        };
        bounds.map(|bound| {
            let bound = match (self.keeps_peak, cools_upward(control)) {
                (false, _) => bound,
                (true, true) => bound.max(own),
                (true, false) => bound.min(own),
            };
            if control == DWELL { bound.max(self.min_dwell_us) } else { bound }
        })
    }

    /// `None` for a control that is fixed, or that may take any value.
    pub(super) fn ladder(&self, control: usize, own: f64) -> Option<Ladder> {
        let spare = self.spare.filter(|_| self.limits[control] != Limits::Fixed)?;
        let is_free = |control: &usize| self.limits[*control] != Limits::Fixed;
        let together = if control == DWELL { DWELL..DWELL + 1 } else { 0..DWELL };
        // Stated bounds may leave the untuned set out, which is then no rung.
        let holds_own = together
            .clone()
            .all(|control| self.keeps_peak || !matches!(self.limits[control], Limits::Values(_)));
        // Every rung of one control may meet every rung of another, so their counts multiply.
        let (mut left, mut count) = (spare + usize::from(holds_own), 1);
        for other in (together.start..=control).filter(is_free) {
            let sharing = (other..together.end).filter(is_free).count();
            count = (libm::pow(left as f64, 1.0 / sharing as f64) + 1e-9) as usize;
            left /= count;
        }
        let (own, step) = (rounded(own, DIGITS + 1), self.step.filter(|_| control != DWELL));
        Some(Ladder::new(own, self.bounds(control, own), count, step))
    }
}

/// Whether more of the control gives a lower peak, as more speed or a wider beam does.
pub(super) fn cools_upward(control: usize) -> bool {
    matches!(control, 1 | 2)
}

/// Lowers `rungs` until none is more than `most` above its neighbour.
fn shave(rungs: &mut [i32], most: i32) {
    (1..rungs.len()).for_each(|at| rungs[at] = rungs[at].min(rungs[at - 1] + most));
    (1..rungs.len()).rev().for_each(|at| rungs[at - 1] = rungs[at - 1].min(rungs[at] + most));
}

/// The highest rungs below `rungs` whose steps are at most `most`, and the lowest such above them.
fn envelopes(rungs: impl Iterator<Item = i32>, most: i32) -> [Vec<i32>; 2] {
    let (mut below, mut above): (Vec<i32>, Vec<i32>) = rungs.map(|rung| (rung, -rung)).unzip();
    shave(&mut below, most);
    shave(&mut above, most);
    [below, above.into_iter().map(|rung| -rung).collect()]
}

/// Moves every segment of `draft` to rungs near its settings, with no step too large.
pub(super) fn snap(task: &Task<'_>, draft: &mut Draft) {
    let of_lines = task.lines.iter().zip(&draft.lines);
    let segments: Vec<(usize, usize)> = of_lines
        .flat_map(|(line, segments)| segments.clone().map(|segment| (line.beam, segment)))
        .collect();
    let base = &draft.base;
    let touch = |&(beam, a): &(usize, usize), &(other, b): &(usize, usize)| {
        (beam, a + 1) == (other, b)
            && base[a].to.distance(base[b].from) <= super::lines::TOUCH_MM
            && set_of(&base[a]) == set_of(&base[b])
    };
    for chain in segments.chunk_by(touch) {
        let (beam, first) = chain[0];
        for control in 0..DWELL {
            let Some(ladder) = task.ladder(beam, control, settings(&base[first])[control]) else {
                continue;
            };
            let own = |segment: usize| settings(&base[segment])[control];
            let steps = task.levels.step.map_or(1e6, |step| step / ladder.pitch + 1e-6) as i32;
            let of = |log: &dyn Fn(usize) -> f64| {
                let rung = |&(_, at): &(usize, usize)| ladder.nearest(own(at) * libm::exp(log(at)));
                envelopes(chain.iter().map(rung), steps)
            };
            let [below, above] = of(&|segment| draft.controls[segment][control]);
            // A stretch whose speed stays also holds back the segments that touch it.
            let [_, least] = of(&|segment| draft.bounds[segment][control][0]);
            let [most, _] = of(&|segment| draft.bounds[segment][control][1]);
            for (place, &(_, segment)) in chain.iter().enumerate() {
                let middle = (below[place] + above[place] + 1).div_euclid(2);
                let value = ladder.value(middle.max(least[place]).min(most[place]));
                let stays = draft.bounds[segment][control] == [0.0; 2];
                draft.controls[segment][control] =
                    if stays { 0.0 } else { libm::log(value / own(segment)) };
            }
        }
    }
    draft.retime_all();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ladder_keeps_to_its_count_its_bounds_and_its_step() {
        for count in [1, 2, 5, 29, 500] {
            for bounds in [[71.25, 285.0], [100.0, 400.0], [300.0, 350.0], [285.0, 285.0]] {
                let step = libm::log(1.1) - ROUNDING;
                let ladder = Ladder::new(285.0, bounds, count, Some(step));
                let values: Vec<f64> =
                    (ladder.ends[0]..=ladder.ends[1]).map(|rung| ladder.value(rung)).collect();
                let apart = (step / ladder.pitch + 1e-6) as usize;
                assert!(values.len() <= count && apart >= 1, "{ladder:?}");
                assert!(values.iter().all(|value| (bounds[0]..=bounds[1]).contains(value)));
                assert!(values.windows(apart + 1).all(|run| run[apart] <= 1.1 * run[0]));
                assert_eq!(values.contains(&285.0), bounds[0] <= 285.0, "{ladder:?}");
            }
        }
    }

    #[test]
    fn a_cliff_lies_between_two_ramps() {
        let found = envelopes([0, 0, 0, -6, -6, -6].into_iter(), 2);
        assert_eq!(found, [[0, -2, -4, -6, -6, -6], [0, 0, 0, -2, -4, -6]]);
    }
}
