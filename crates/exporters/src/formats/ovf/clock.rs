//! The times in an OVF file, which states none.
//!
//! A wait becomes a pause. With several beams, every difference between the plan
//! and the file's own jump speed and delay becomes one, so that the beams keep their planned times.
//!
//! Pauses and the order of the blocks follow the clock that a reader will compute from the file's own
//! rounded numbers. So a file that is read and written again has the same bytes.

use meltpath_scan_model::{Exposure, LayerScan, Point, Role, Timing};

use crate::number::{as_single, widen};

/// Stands for jumps that take no time, where the file must state a speed.
const FASTEST_JUMP_MM_S: f64 = 1e12;

/// Pauses are whole microseconds. This leaves room for the noise in a difference of two times.
const SHORTEST_PAUSE_US: f64 = 0.999;

/// The timing to state for several beams: the job's jump speed and delay, unless the scan jumps
/// faster somewhere. A pause cannot make up for that.
pub(super) fn timing_for_beams(scan: &LayerScan, job: Timing) -> Timing {
    let jump_mm_s = job.jump_mm_s.min(FASTEST_JUMP_MM_S);
    let timing = Timing { jump_mm_s, jump_delay_us: job.jump_delay_us, ..Timing::INSTANT };
    let pairs = || scan.beams.iter().flat_map(|beam| beam.windows(2));
    let gap_us = |pair: &[Exposure]| pair[1].t_us - pair[0].end_us();
    if pairs().all(|pair| gap_us(pair) >= timing.gap_us(&pair[0], &pair[1]) * (1.0 - 1e-6) - 1e-3) {
        return timing;
    }
    let speeds =
        pairs().map(|pair| pair[0].to.distance(pair[1].from) * 1e6 / gap_us(pair).max(1e-6));
    Timing { jump_mm_s: speeds.fold(1.0, f64::max).min(FASTEST_JUMP_MM_S), ..Timing::INSTANT }
}

/// One beam's clock, as a reader of the file keeps it.
pub(super) struct Clock {
    /// What the file states, as it reads back.
    timing: Timing,
    /// The same with what the machine adds by itself at turns and corners, which needs no pause.
    of_machine: Timing,
    /// Whether to keep to the planned times, for other beams, and not only to the planned waits.
    keeps_times: bool,
    /// The last exposure as the file holds it, and its planned end.
    last: Option<(Exposure, f64)>,
}

impl Clock {
    pub(super) fn new(timing: Timing, keeps_times: bool) -> Self {
        let read_back = |value: f64| if value.is_finite() { widen(value as f32) } else { value };
        let stated = Timing {
            jump_mm_s: read_back(timing.jump_mm_s),
            jump_delay_us: read_back(timing.jump_delay_us),
            mark_delay_us: read_back(timing.mark_delay_us),
            ..Timing::INSTANT
        };
        let of_machine =
            Timing { skywriting_us: timing.skywriting_us, scanner: timing.scanner, ..stated };
        Self { timing: stated, of_machine, keeps_times, last: None }
    }

    /// The pause before `planned`, or 0, and the time at which that pause starts. The file holds the
    /// exposure as `stored`.
    pub(super) fn advance(&mut self, planned: &Exposure, stored: Exposure) -> (f64, f64) {
        let (mut ready_us, mut late_us, mut turn_us) = (0.0, planned.t_us, 0.0);
        if let Some((last, planned_end_us)) = &self.last {
            let gap_us = self.timing.gap_us(last, &stored);
            ready_us = last.end_us() + gap_us;
            late_us -= if self.keeps_times { ready_us } else { planned_end_us + gap_us };
            if late_us >= SHORTEST_PAUSE_US {
                turn_us = self.of_machine.gap_us(last, &stored) - gap_us;
            }
        }
        let waits = late_us >= SHORTEST_PAUSE_US && late_us.round() - turn_us >= SHORTEST_PAUSE_US;
        let pause_us = if waits { late_us.round() } else { 0.0 };
        self.last = Some((Exposure { t_us: ready_us + pause_us, ..stored }, planned.end_us()));
        (pause_us, ready_us)
    }
}

/// One beam's latest speed and dwell, as they read back. Most exposures share them with the one before.
pub(super) struct Rounding {
    /// A vector of no length takes this too.
    pub(super) speed_mm_s: f64,
    dwell_us: f64,
}

impl Rounding {
    pub(super) const START: Self = Self { speed_mm_s: 1000.0, dwell_us: 0.0 };

    /// `exposure` as it reads back.
    pub(super) fn stored(&mut self, exposure: &Exposure) -> Exposure {
        let update = |latest: &mut f64, value: f64| {
            if *latest as f32 != value as f32 {
                *latest = widen(value as f32);
            }
            *latest
        };
        let [from, to] =
            [exposure.from, exposure.to].map(|p| Point::new(as_single(p.x), as_single(p.y)));
        let duration_us = match exposure.speed_mm_s() {
            Some(own) if from != to => from.distance(to) / update(&mut self.speed_mm_s, own) * 1e6,
            _ if exposure.is_spot() => update(&mut self.dwell_us, exposure.duration_us),
            _ => 0.0,
        };
        let role = if exposure.role.only_warms() { Role::Hatch } else { exposure.role };
        Exposure { from, to, duration_us, role, ..*exposure }
    }
}
