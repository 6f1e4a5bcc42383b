//! When each exposure starts: jumps, delays and skywriting.

use crate::{Beam, Exposure, ParameterSet, Point, Role, Scanner, Segment};

/// Ends closer than this touch: the beam does not jump between them.
const TOUCH_MM: f64 = 1e-6;

/// How long a machine takes between exposures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// The speed with the beam off. Infinite if jumps take no time.
    pub jump_mm_s: f64,
    /// Added to every jump.
    pub jump_delay_us: f64,
    /// Added after each run of touching vectors.
    pub mark_delay_us: f64,
    /// Added at each turn between hatch lines.
    pub skywriting_us: f64,
    /// What a laser's mirrors add.
    pub scanner: Scanner,
}

impl Timing {
    /// One exposure straight after another.
    pub const INSTANT: Self = Self {
        jump_mm_s: f64::INFINITY,
        jump_delay_us: 0.0,
        mark_delay_us: 0.0,
        skywriting_us: 0.0,
        scanner: Scanner::IDEAL,
    };

    /// The time that each millimetre adds to a jump.
    pub fn pace_us_mm(&self) -> f64 {
        1e6 / self.jump_mm_s
    }

    /// The time between two spots that lie `length_mm` apart. Every jump takes at least this long.
    #[inline]
    pub fn jump_us(&self, length_mm: f64) -> f64 {
        length_mm / self.jump_mm_s * 1e6 + self.jump_delay_us
    }

    /// The gap between two exposures that take the place of the pair `old`, which had `old_gap_us` between
    /// them. The machine's share is that of the `new` pair, and any wait beyond it stays.
    pub fn changed_gap_us(&self, old_gap_us: f64, old: [&Exposure; 2], new: [&Exposure; 2]) -> f64 {
        old_gap_us + (self.gap_us(new[0], new[1]) - self.gap_us(old[0], old[1]))
    }

    /// The least time from the end of `before` to the start of `next`.
    ///
    /// A hatch line that goes straight on past a hole makes no turn, and gets no skywriting.
    #[inline]
    pub fn gap_us(&self, before: &Exposure, next: &Exposure) -> f64 {
        let jump = next.from - before.to;
        let jump_mm = jump.length();
        if jump_mm <= TOUCH_MM {
            let ends_run = !before.is_spot() && next.is_spot();
            return if ends_run { self.run_end_us() } else { self.scanner.corner_us(before, next) };
        }
        let mut gap_us = self.jump_us(jump_mm);
        if !before.is_spot() {
            gap_us += self.run_end_us();
            if self.skywriting_us > 0.0 && turns_between_hatches(before, next, jump) {
                gap_us += self.skywriting_us;
            }
        }
        gap_us + self.scanner.skywriting_us(before, next)
    }

    /// The delay after a run of touching vectors.
    #[inline]
    fn run_end_us(&self) -> f64 {
        self.mark_delay_us.max(self.scanner.least_mark_delay_us())
    }
}

fn turns_between_hatches(before: &Exposure, next: &Exposure, jump: Point) -> bool {
    let hatches = |e: &Exposure| e.role.is_hatch() || (e.role == Role::Support && e.cell.is_some());
    let heading = before.segment().step().unit();
    let goes_on = |step: Point| heading.dot(step) > 0.0 && heading.cross(step.unit()).abs() < 1e-4;
    hatches(before)
        && hatches(next)
        && !next.is_spot()
        && !(goes_on(jump) && goes_on(next.segment().step()))
}

/// Everything about an exposure but its place and time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    /// The index of its part.
    pub part: u32,
    /// What it is for.
    pub role: Role,
    /// The cell that it fills.
    pub cell: Option<u32>,
    /// Which of the job's sets of settings it has.
    pub parameter_set: ParameterSet,
    /// The beam's settings.
    pub beam: Beam,
}

impl Mark {
    /// A mark of the first part, in no cell, that belongs to no job.
    pub fn plain(role: Role, beam: Beam) -> Self {
        Self { part: 0, role, cell: None, parameter_set: ParameterSet::Unstated, beam }
    }

    /// The exposure along `path`, starting at time 0.
    #[inline]
    pub fn vector(&self, path: Segment) -> Exposure {
        self.exposure(path, path.length_mm() / self.beam.speed_mm_s * 1e6)
    }

    /// The exposure resting on `at`, starting at time 0.
    #[inline]
    pub fn spot(&self, at: Point) -> Exposure {
        self.exposure(Segment::new(at, at), self.beam.dwell_us)
    }

    #[inline]
    fn exposure(&self, path: Segment, duration_us: f64) -> Exposure {
        Exposure {
            from: path.from,
            to: path.to,
            t_us: 0.0,
            duration_us,
            power_w: self.beam.power_w,
            diameter_mm: self.beam.diameter_mm,
            focus_offset_ma: self.beam.focus_offset_ma,
            focus_mm: self.beam.focus_mm,
            cell: self.cell,
            part: self.part,
            role: self.role,
            parameter_set: self.parameter_set,
        }
    }
}

/// One beam's exposures, each as early as the machine allows. The first starts at time 0.
#[derive(Clone, Debug)]
pub struct Timeline {
    timing: Timing,
    exposures: Vec<Exposure>,
    not_before_us: f64,
}

impl Timeline {
    /// A beam that has done nothing yet.
    pub fn new(timing: Timing) -> Self {
        Self { timing, exposures: Vec::new(), not_before_us: 0.0 }
    }

    /// A beam that has made `exposures`.
    pub fn after(timing: Timing, exposures: Vec<Exposure>) -> Self {
        Self { exposures, ..Self::new(timing) }
    }

    /// Makes room for `count` more exposures.
    pub fn reserve(&mut self, count: usize) {
        self.exposures.reserve(count);
    }

    /// Appends `exposure`, replacing its start time.
    #[inline]
    pub fn push(&mut self, mut exposure: Exposure) {
        exposure.t_us = self.ready_us(&exposure);
        self.exposures.push(exposure);
    }

    /// Appends `exposures` that are timed already, each `shift_us` later. The first must not come too early.
    pub fn extend_shifted(&mut self, exposures: &[Exposure], shift_us: f64) {
        let shifted =
            |exposure: &Exposure| Exposure { t_us: exposure.t_us + shift_us, ..*exposure };
        self.exposures.extend(exposures.iter().map(shifted));
    }

    /// Appends a vector.
    #[inline]
    pub fn vector(&mut self, path: Segment, mark: &Mark) {
        self.push(mark.vector(path));
    }

    /// Appends a spot.
    #[inline]
    pub fn spot(&mut self, at: Point, mark: &Mark) {
        self.push(mark.spot(at));
    }

    /// When `exposure` would start if it came next.
    #[inline]
    pub fn ready_us(&self, exposure: &Exposure) -> f64 {
        let arrival_us = self
            .exposures
            .last()
            .map_or(0.0, |before| before.end_us() + self.timing.gap_us(before, exposure));
        if self.not_before_us > arrival_us { self.not_before_us } else { arrival_us }
    }

    /// Makes the next exposure wait until `t_us`, if it would be ready earlier.
    pub fn not_before(&mut self, t_us: f64) {
        self.not_before_us = t_us;
    }

    /// When the last exposure ends.
    pub fn end_us(&self) -> f64 {
        self.exposures.last().map_or(0.0, Exposure::end_us)
    }

    /// The exposures so far.
    pub fn exposures(&self) -> &[Exposure] {
        &self.exposures
    }

    /// The timed exposures.
    pub fn finish(self) -> Vec<Exposure> {
        self.exposures
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMING: Timing = Timing {
        jump_mm_s: 2000.0,
        jump_delay_us: 1.0,
        mark_delay_us: 20.0,
        skywriting_us: 300.0,
        scanner: Scanner::IDEAL,
    };

    fn starts_us(role: Role, paths: &[[f64; 4]]) -> Vec<f64> {
        let beam = Beam { speed_mm_s: 1000.0, dwell_us: 50.0, ..Beam::default() };
        let mark = Mark::plain(role, beam);
        let mut timeline = Timeline::new(TIMING);
        for &[x0, y0, x1, y1] in paths {
            let path = Segment::new(Point::new(x0, y0), Point::new(x1, y1));
            timeline.push(if path.from == path.to {
                mark.spot(path.from)
            } else {
                mark.vector(path)
            });
        }
        timeline.finish().iter().map(|exposure| exposure.t_us).collect()
    }

    #[test]
    fn a_turn_costs_the_jump_both_delays_and_skywriting() {
        let starts = starts_us(Role::Hatch, &[[0., 0., 4., 0.], [4., 1., 0., 1.]]);
        assert_eq!(starts, [0.0, 4000.0 + 500.0 + 1.0 + 20.0 + 300.0]);
    }

    #[test]
    fn a_changed_pair_gets_its_own_jump_and_keeps_the_wait() {
        let mark = Mark::plain(Role::Spot, Beam { dwell_us: 50.0, ..Beam::default() });
        let [start, near, far] = [0.0, 1.0, 3.0].map(|x| mark.spot(Point::new(x, 0.0)));
        let wait_us = 70.0;
        let gap_us = TIMING.changed_gap_us(501.0 + wait_us, [&start, &near], [&start, &far]);
        assert_eq!(gap_us, 1501.0 + wait_us);
    }

    #[test]
    fn passing_a_hole_is_no_turn() {
        let starts = starts_us(Role::Hatch, &[[0., 0., 1., 0.], [3., 0., 4., 0.]]);
        assert_eq!(starts, [0.0, 1000.0 + 1000.0 + 1.0 + 20.0]);
    }

    #[test]
    fn touching_contour_vectors_share_one_mark_delay() {
        let paths = [[0., 0., 1., 0.], [1., 0., 1., 1.], [1., 2., 0., 2.]];
        assert_eq!(starts_us(Role::Contour, &paths), [0.0, 1000.0, 2000.0 + 500.0 + 1.0 + 20.0]);
    }

    #[test]
    fn spots_pay_for_the_jump_alone() {
        let starts = starts_us(Role::Spot, &[[0., 0., 0., 0.], [1., 0., 1., 0.]]);
        assert_eq!(starts, [0.0, 50.0 + 500.0 + 1.0]);
    }
}
