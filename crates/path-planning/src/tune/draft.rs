//! The scan with its lines cut into segments, whose settings change as a solver goes.

use std::ops::Range;

use meltpath_scan_model::Exposure;

use super::goals::Misses;
use super::levels::{Ladder, cools_upward};
use super::lines::fewest;
use super::{Held, Limits, Task, apart};

/// The logarithms of a segment's power, speed and diameter over its own at first.
pub(super) type Controls = [f64; 3];

pub(super) const SPEED: usize = 1;

/// A stretch ends where more exposures than this lie between two lines, or else at about so many segments.
const MOST_BETWEEN: usize = 4;
const LONGEST_STRETCH: usize = 1500;

/// A sample misses if it is off by this share of its target. A bound is named if this share of all do on it.
const MISSES: f64 = 0.05;
const WORTH_NAMING: f64 = 1.0 / 3.0;

/// The power, speed and diameter of a vector.
pub(super) fn settings(exposure: &Exposure) -> [f64; 3] {
    [exposure.power_w, exposure.speed_mm_s().expect("a line's beam moves"), exposure.diameter_mm]
}

/// Lines of one cell that follow each other closely.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) beam: usize,
    pub(super) lines: Range<usize>,
    pub(super) exposures: Range<usize>,
    /// Whether its speeds stay, to keep the beams apart.
    pub(super) keeps_speed: bool,
}

pub(super) struct Draft {
    /// One beam's after another's: as they came, and as they are now.
    pub(super) base: Vec<Exposure>,
    pub(super) exposures: Vec<Exposure>,
    pub(super) controls: Vec<Controls>,
    /// The least and the most of each control.
    pub(super) bounds: Vec<[[f64; 2]; 3]>,
    /// Before each exposure.
    gaps_us: Vec<f64>,
    pub(super) beams: Vec<Range<usize>>,
    /// Each line's segments.
    pub(super) lines: Vec<Range<usize>>,
    pub(super) stretches: Vec<Stretch>,
    /// Whether each stretch must last as long as it did, as beams come near each other.
    pub(super) keeps_time: bool,
    pub(super) was_outside: bool,
}

impl Task<'_> {
    /// The least and the most power, speed and diameter for `segment`, as it came, on `beam`.
    pub(super) fn ranges(&self, beam: usize, segment: &Exposure) -> [[f64; 2]; 3] {
        let own = settings(segment);
        std::array::from_fn(|control| {
            let bounds = self.levels.bounds(control, own[control]);
            match self.ladder(beam, control, own[control]) {
                Some(ladder) => ladder.range(),
                None if self.tuning.limits[control] == Limits::Fixed => bounds,
                None => bounds.map(|bound| bound.min(self.most(beam, control))),
            }
        })
    }

    /// The values that `control` may take on `beam`, unless it is fixed or may take any.
    pub(super) fn ladder(&self, beam: usize, control: usize, own: f64) -> Option<Ladder> {
        Some(self.levels.ladder(control, own)?.up_to(self.most(beam, control)))
    }

    fn most(&self, beam: usize, control: usize) -> f64 {
        if control == 0 { self.most_power_w(beam) } else { f64::MAX }
    }

    fn most_power_w(&self, beam: usize) -> f64 {
        self.context.sources.get(beam).and_then(|source| source.max_power_w).unwrap_or(f64::MAX)
    }
}

impl Draft {
    pub(super) fn new(task: &Task<'_>) -> Self {
        let (mut base, mut gaps_us, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        let (mut beams, mut lines) = (Vec::new(), Vec::new());
        let mut coming = task.lines.iter().peekable();
        for (beam, rows) in task.input.iter().enumerate() {
            let (first, mut row) = (base.len(), 0);
            while row < rows.len() {
                gaps_us.push(
                    rows[row].t_us - row.checked_sub(1).map_or(0.0, |before| rows[before].end_us()),
                );
                let Some(line) = coming.next_if(|line| (line.beam, line.rows.start) == (beam, row))
                else {
                    base.push(rows[row]);
                    bounds.push([[0.0; 2]; 3]);
                    row += 1;
                    continue;
                };
                let (path, count) =
                    (line.path, fewest(line.path.length_mm(), task.tuning.segment_mm).max(1));
                let end = |index: usize| {
                    if index == count {
                        path.to
                    } else {
                        path.from.lerp(path.to, index as f64 / count as f64)
                    }
                };
                for index in 0..count {
                    // It takes after the row that holds its middle.
                    let (from, to) = (end(index), end(index + 1));
                    while row + 1 < line.rows.end
                        && (rows[row].to - from.lerp(to, 0.5)).dot(path.step()) < 0.0
                    {
                        row += 1;
                    }
                    let duration_us = rows[row].duration_us
                        * (from.distance(to) / rows[row].segment().length_mm());
                    let (own, ranges) = (settings(&rows[row]), task.ranges(beam, &rows[row]));
                    base.push(Exposure { from, to, duration_us, ..rows[row] });
                    bounds.push(std::array::from_fn(|control| {
                        ranges[control].map(|value| libm::log(value / own[control]))
                    }));
                }
                gaps_us.resize(base.len(), 0.0);
                lines.push(base.len() - count..base.len());
                row = line.rows.end;
            }
            beams.push(first..base.len());
        }
        let mut draft = Self {
            exposures: base.clone(),
            controls: vec![[0.0; 3]; base.len()],
            was_outside: bounds
                .as_flattened()
                .iter()
                .any(|[low, high]| *low > 1e-6 || *high < -1e-6),
            base,
            bounds,
            gaps_us,
            beams,
            stretches: stretches(task, &lines),
            lines,
            keeps_time: task.tuning.limits[SPEED] != Limits::Fixed
                && apart::may_meet(task.input, task.context.keepout),
        };
        draft.retime_all();
        draft.base.clone_from(&draft.exposures);
        draft
    }

    /// Gives `exposures`, which are of `beam`, the settings of their controls, and the times that follow.
    pub(super) fn retime(&mut self, beam: usize, exposures: Range<usize>) {
        let mut end_us = if exposures.start > self.beams[beam].start {
            self.exposures[exposures.start - 1].end_us()
        } else {
            0.0
        };
        for index in exposures {
            let (base, [power, speed, diameter]) =
                (self.base[index], self.controls[index].map(libm::exp));
            self.exposures[index] = Exposure {
                t_us: end_us + self.gaps_us[index],
                duration_us: base.duration_us / speed,
                power_w: base.power_w * power,
                diameter_mm: base.diameter_mm * diameter,
                ..base
            };
            end_us = self.exposures[index].end_us();
        }
    }

    /// The same for every exposure.
    pub(super) fn retime_all(&mut self) {
        (0..self.beams.len()).for_each(|beam| self.retime(beam, self.beams[beam].clone()));
    }

    pub(super) fn gap_us(&self, exposure: usize) -> f64 {
        self.gaps_us[exposure]
    }

    pub(super) fn keep_speed(&mut self, stretch: usize) {
        self.stretches[stretch].keeps_speed = true;
        self.bounds[self.stretches[stretch].exposures.clone()]
            .iter_mut()
            .for_each(|bounds| bounds[SPEED] = [0.0; 2]);
    }

    /// The share of the segments whose speed stays.
    pub(super) fn kept_speed(&self) -> f64 {
        let count = |stretch: &Stretch| stretch.exposures.len() as f64;
        let kept = self.stretches.iter().filter(|stretch| stretch.keeps_speed);
        kept.map(count).fold(0.0, |sum, count| sum + count)
            / self.stretches.iter().map(count).sum::<f64>()
    }

    /// The bounds that many of the samples which miss rest on.
    pub(super) fn held(&self, task: &Task<'_>, misses: &Misses) -> Vec<Held> {
        let (goals, mut scored_mm) = (&task.goals, 0.0);
        let mut found: [Option<(f64, Held)>; 6] = [None; 6];
        for ((line, segments), misses) in task.lines.iter().zip(&self.lines).zip(misses) {
            let piece_mm = line.samples().1;
            for (along_mm, miss) in line.sampled_mm().into_iter().zip(misses) {
                scored_mm += piece_mm;
                let share = |own: usize| {
                    f64::from(miss[own].abs()) / goals.rises_k[own].max(goals.melting_k)
                };
                let off =
                    (0..2).filter(|&own| goals.weights[own] > 0.0).map(share).fold(0.0, f64::max);
                let segment = segments.start
                    + (along_mm / line.path.length_mm() * segments.len() as f64) as usize;
                if off <= MISSES {
                    continue;
                }
                let ranges = task.ranges(line.beam, &self.base[segment]);
                for (bound, found) in found.iter_mut().enumerate() {
                    let (control, is_high) = (bound / 2, bound % 2 == 1);
                    let value = ranges[control][bound % 2];
                    let is_on =
                        (settings(&self.exposures[segment])[control] / value - 1.0).abs() < 0.005;
                    if is_on && task.tuning.limits[control] != Limits::Fixed {
                        let is_source = control == 0 && value == task.most_power_w(line.beam);
                        let new = Held {
                            control,
                            is_high,
                            is_source,
                            is_untuned: task.tuning.keeps_peak && is_high != cools_upward(control),
                            value,
                            share: 0.0,
                            at: line.point(along_mm, 0.0),
                        };
                        let (worst, held) = found.get_or_insert((off, new));
                        let share = held.share + piece_mm;
                        (*held, *worst) = (
                            Held { share, ..if off > *worst { new } else { *held } },
                            off.max(*worst),
                        );
                    }
                }
            }
        }
        let shared = |(_, held): (f64, Held)| Held { share: held.share / scored_mm, ..held };
        let mut held: Vec<Held> = found
            .into_iter()
            .flatten()
            .map(shared)
            .filter(|held| held.share >= WORTH_NAMING)
            .collect();
        held.sort_by(|a, b| b.share.total_cmp(&a.share));
        held
    }
}

/// `segments` are each line's.
fn stretches(task: &Task<'_>, segments: &[Range<usize>]) -> Vec<Stretch> {
    let lines = task.lines;
    let follows = |&a: &usize, &b: &usize| {
        (lines[a].beam, lines[a].cell) == (lines[b].beam, lines[b].cell)
            && segments[b].start - segments[a].end <= MOST_BETWEEN
    };
    let mut stretches = Vec::new();
    for run in (0..lines.len()).collect::<Vec<_>>().chunk_by(follows) {
        let (first, count) =
            (segments[run[0]].start, segments[run[run.len() - 1]].end - segments[run[0]].start);
        let each = count.div_ceil(count.div_ceil(LONGEST_STRETCH));
        for own in run.chunk_by(|&a, &b| {
            (segments[a].start - first) / each == (segments[b].start - first) / each
        }) {
            let (first, last) = (own[0], own[own.len() - 1]);
            let exposures = segments[first].start..segments[last].end;
            stretches.push(Stretch {
                beam: lines[first].beam,
                lines: first..last + 1,
                exposures,
                keeps_speed: false,
            });
        }
    }
    stretches
}
