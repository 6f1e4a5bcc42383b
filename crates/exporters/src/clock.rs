//! The times in a file that states none, but only its machine's jumps and delays.
//!
//! Such a file has a pause only where a beam waits for longer than the machine needs. Pauses and the order
//! of the records follow the clock that a reader will compute from the file's own rounded numbers. So a file
//! that is read and written again has the same bytes.

use meltpath_scan_model::{Exposure, LayerScan, Point, Role, Scanner, Timing};

use crate::number::as_decimal;

/// Stands for jumps that take no time, where the file must state a speed.
const FASTEST_JUMP_MM_S: f64 = 1e12;

/// Pauses are whole microseconds. This leaves room for the noise in a difference of two times.
const SHORTEST_PAUSE_US: f64 = 0.999;

/// The speed of a vector of no length that follows no other.
pub(crate) const FIRST_SPEED_MM_S: f64 = 1000.0;

pub(crate) fn has_several_beams(scan: &LayerScan) -> bool {
    scan.beams.iter().filter(|beam| !beam.is_empty()).count() > 1
}

/// The timing to state for `scan`, with each number passed through `round`. It is the job's, unless one of
/// several beams jumps faster somewhere: they must keep their times, and a pause cannot make up for that.
pub(crate) fn timing_to_state(scan: &LayerScan, job: Timing, round: fn(f64) -> f64) -> Timing {
    let pairs = || scan.beams.iter().flat_map(|beam| beam.windows(2));
    let gap_us = |pair: &[Exposure]| pair[1].t_us - pair[0].end_us();
    let fits = |timing: &Timing| {
        !has_several_beams(scan)
            || pairs()
                .all(|pair| gap_us(pair) >= timing.gap_us(&pair[0], &pair[1]) * (1.0 - 1e-6) - 1e-3)
    };
    let bare =
        Timing { jump_mm_s: job.jump_mm_s, jump_delay_us: job.jump_delay_us, ..Timing::INSTANT };
    let timing = [job, bare].into_iter().find(fits).unwrap_or_else(|| {
        let speeds =
            pairs().map(|pair| pair[0].to.distance(pair[1].from) * 1e6 / gap_us(pair).max(1e-6));
        Timing { jump_mm_s: speeds.fold(1.0, f64::max).min(FASTEST_JUMP_MM_S), ..Timing::INSTANT }
    });
    Timing {
        jump_mm_s: if timing.jump_mm_s.is_finite() {
            round(timing.jump_mm_s)
        } else {
            f64::INFINITY
        },
        jump_delay_us: round(timing.jump_delay_us),
        mark_delay_us: round(timing.mark_delay_us),
        scanner: Scanner {
            laser_on_us: round(timing.scanner.laser_on_us),
            laser_off_us: round(timing.scanner.laser_off_us),
            polygon_delay_us: round(timing.scanner.polygon_delay_us),
            ..timing.scanner
        },
        ..timing
    }
}

/// How long the mirrors run with the laser off before `exposure`, and again after it. `None` if it has no
/// skywriting.
pub(crate) fn run_up_us(timing: Timing, exposure: &Exposure, speed_mm_s: f64) -> Option<f64> {
    let fills =
        exposure.role.is_hatch() || (exposure.role == Role::Support && exposure.cell.is_some());
    let fixed_us =
        Some(timing.skywriting_us / 2.0).filter(|&us| us > 0.0 && fills && !exposure.is_spot());
    match timing.scanner.skywriting_mm_s2 {
        Some(_) if exposure.is_spot() => Some(0.0),
        Some(mm_s2) => Some(speed_mm_s / mm_s2 * 1e6 + fixed_us.unwrap_or(0.0)),
        None => fixed_us,
    }
}

/// The timing that a file of ours states for an exposure. The delays are those of a jump and a mark, and then those
/// of the laser going on, of it going off, and of a corner. Skywriting is that of the machine `noted` in our own
/// description, if the exposure has any.
pub(crate) fn stated_timing(
    jump_mm_s: f64,
    delays_us: [f64; 5],
    has_skywriting: bool,
    noted: Timing,
) -> Timing {
    let [jump_delay_us, mark_delay_us, laser_on_us, laser_off_us, polygon_delay_us] = delays_us;
    let skywriting_mm_s2 = noted.scanner.skywriting_mm_s2.filter(|_| has_skywriting);
    Timing {
        jump_mm_s,
        jump_delay_us,
        mark_delay_us,
        skywriting_us: if has_skywriting { noted.skywriting_us } else { 0.0 },
        scanner: Scanner { skywriting_mm_s2, laser_on_us, laser_off_us, polygon_delay_us },
    }
}

/// One beam's clock, as a reader of the file keeps it.
pub(crate) struct Clock {
    /// What the file states, as it reads back.
    timing: Timing,
    /// Whether to keep to the planned times, for other beams, and not only to the planned waits.
    keeps_times: bool,
    /// The last exposure as it was planned, and as the file holds it.
    last: Option<(Exposure, Exposure)>,
    /// Waits that were too short for a pause of their own.
    owed_us: f64,
}

impl Clock {
    pub(crate) fn new(timing: Timing, keeps_times: bool) -> Self {
        Self { timing, keeps_times, last: None, owed_us: 0.0 }
    }

    /// The pause before `planned`, or 0, and the time at which that pause starts. The file holds the
    /// exposure as `stored`.
    pub(crate) fn advance(&mut self, planned: &Exposure, stored: Exposure) -> (f64, f64) {
        let ready_us =
            |last: &Exposure, next: &Exposure| last.end_us() + self.timing.gap_us(last, next);
        let (planned_ready_us, ready_us) = match &self.last {
            Some((last_planned, last_stored)) => {
                (ready_us(last_planned, planned), ready_us(last_stored, &stored))
            }
            None => (0.0, 0.0),
        };
        let wait_us = planned.t_us - planned_ready_us + std::mem::take(&mut self.owed_us);
        let pause_us = match (wait_us >= SHORTEST_PAUSE_US, self.keeps_times) {
            (true, true) => (planned.t_us - ready_us).round().max(0.0),
            (true, false) => wait_us.round(),
            (false, keeps_times) => {
                self.owed_us = if keeps_times { wait_us } else { 0.0 };
                0.0
            }
        };
        self.last = Some((*planned, Exposure { t_us: ready_us + pause_us, ..stored }));
        (pause_us, ready_us)
    }
}

/// A vector as it reads back from a text with six decimals.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(crate) exposure: Exposure,
    pub(crate) speed_mm_s: f64,
    /// How long the beam waits before it.
    pub(crate) pause_us: f64,
}

/// The timing that such a text states for `scan`, and each beam's vectors. The file holds each role as the
/// one that `role_of` gives.
pub(crate) fn in_decimals(
    scan: &LayerScan,
    job: Timing,
    role_of: fn(&Exposure) -> Role,
) -> (Timing, Vec<Vec<Stored>>) {
    let timing = timing_to_state(scan, job, as_decimal);
    let beam = |exposures: &Vec<Exposure>| {
        let (mut clock, mut speed_mm_s) =
            (Clock::new(timing, has_several_beams(scan)), FIRST_SPEED_MM_S);
        let stored = |planned: &Exposure| {
            let [from, to] =
                [planned.from, planned.to].map(|p| Point::new(as_decimal(p.x), as_decimal(p.y)));
            let own_mm_s = planned.speed_mm_s().filter(|_| from != to);
            speed_mm_s = own_mm_s.map_or(speed_mm_s, |mm_s| as_decimal(mm_s).max(1e-6));
            let exposure = Exposure {
                from,
                to,
                duration_us: from.distance(to) / speed_mm_s * 1e6,
                power_w: as_decimal(planned.power_w),
                diameter_mm: as_decimal(planned.diameter_mm),
                role: role_of(planned),
                ..*planned
            };
            let (pause_us, ready_us) = clock.advance(planned, exposure);
            Stored {
                exposure: Exposure { t_us: ready_us + pause_us, ..exposure },
                speed_mm_s,
                pause_us,
            }
        };
        exposures.iter().map(stored).collect()
    };
    (timing, scan.beams.iter().map(beam).collect())
}

impl Stored {
    /// Its power, speed, focus shift and diameter.
    pub(crate) fn settings(&self) -> [f64; 4] {
        let Exposure { power_w, focus_mm, diameter_mm, .. } = self.exposure;
        [power_w, self.speed_mm_s, as_decimal(focus_mm.into()), diameter_mm]
    }

    /// Whether `next` can be in one record with it, if neither has a pause.
    pub(crate) fn goes_on_with(&self, next: &Self) -> bool {
        let (a, b) = (&self.exposure, &next.exposure);
        let is_outline = crate::write::is_outline(a);
        (a.part, a.role, self.settings()) == (b.part, b.role, next.settings())
            && is_outline == crate::write::is_outline(b)
            && if is_outline { a.to == b.from } else { a.cell == b.cell }
    }
}
