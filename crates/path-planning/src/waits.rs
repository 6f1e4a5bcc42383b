//! Waits that an electron gun can make: none too short, or all spent on a dump with the beam on.

use meltpath_scan_model::{Exposure, Keepout, Point, Role, Timing};

/// A gap that is longer than its jump by less than this is no wait.
const NO_WAIT_US: f64 = 1e-3;

/// The shortest rest on a dump, if the machine names no shortest spot.
const LEAST_REST_US: f64 = 1.0;

/// Beams keep their order in time within this distance of each other, even if no rule keeps them apart.
const SAME_PLACE_MM: f64 = 0.5;

/// They leave this time between them there, for files that round their times.
const GUARD_US: f64 = 10.0;

/// How a gun waits. A wait is the time that a gap has beyond its jump. The default allows any.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Waiting {
    /// The shortest time for which it can be off.
    pub min_wait_us: f64,
    /// Where it rests instead, with the beam on.
    pub dump: Option<Point>,
    /// The shortest spot that it can make there.
    pub min_dwell_us: f64,
}

impl Waiting {
    /// The spot on the dump that fills the gap between two exposures. It keeps the beam of the first.
    fn rest(&self, timing: Timing, before: &Exposure, next: &Exposure) -> Option<Exposure> {
        let dump = self.dump?;
        let spot = Exposure { from: dump, to: dump, role: Role::Heat, cell: None, ..*before };
        let t_us = before.end_us() + timing.gap_us(before, &spot);
        Some(Exposure { t_us, duration_us: next.t_us - timing.gap_us(&spot, next) - t_us, ..spot })
    }

    /// The shortest wait that can come between two exposures.
    pub(crate) fn least_us(&self, timing: Timing, before: &Exposure, next: &Exposure) -> f64 {
        let at_once = Exposure { t_us: before.end_us() + timing.gap_us(before, next), ..*next };
        self.rest(timing, before, &at_once).map_or(self.min_wait_us, |rest| {
            self.min_dwell_us.max(LEAST_REST_US) - rest.duration_us + NO_WAIT_US
        })
    }

    /// Lengthens each wait of `beams` that is too short, and then spends each on the dump, if there is one.
    /// Returns how many rests it has added there.
    pub fn settle(&self, beams: &mut [Vec<Exposure>], timing: Timing, keepout: Keepout) -> usize {
        if self.min_wait_us == 0.0 && self.dump.is_none() {
            return 0;
        }
        let is_short = |pair: &[Exposure]| {
            let wait_us = wait_us(timing, &pair[0], &pair[1]);
            wait_us > NO_WAIT_US && wait_us < self.least_us(timing, &pair[0], &pair[1]) - 1e-6
        };
        if beams.iter().any(|beam| beam.windows(2).any(is_short)) {
            self.lengthen(beams, timing, keepout);
        }
        let mut rests = 0;
        for beam in beams.iter_mut().filter(|_| self.dump.is_some()) {
            let planned = std::mem::take(beam);
            for exposure in &planned {
                let before =
                    beam.last().filter(|before| wait_us(timing, before, exposure) > NO_WAIT_US);
                beam.extend(before.and_then(|before| self.rest(timing, before, exposure)));
                beam.push(*exposure);
            }
            rests += beam.len() - planned.len();
        }
        rests
    }

    /// Times all the exposures again, in the order of their starts. None starts sooner than it did.
    ///
    /// A lone beam keeps every wait, as it waited for the metal to cool. One of several waited for the others,
    /// so it now starts once those exposures have ended that began before it and lie too near.
    fn lengthen(&self, beams: &mut [Vec<Exposure>], timing: Timing, keepout: Keepout) {
        let planned = beams.to_vec();
        let mut done = vec![0; beams.len()];
        while let Some(beam) = (0..beams.len())
            .filter(|&beam| done[beam] < planned[beam].len())
            .min_by(|&a, &b| planned[a][done[a]].t_us.total_cmp(&planned[b][done[b]].t_us))
        {
            let (row, mut next) = (done[beam], planned[beam][done[beam]]);
            let before = row.checked_sub(1).map(|before| beams[beam][before]);
            let arrival_us =
                before.map_or(0.0, |before| before.end_us() + timing.gap_us(&before, &next));
            next.t_us = match (beams.len(), row) {
                (1, 1..) => arrival_us + wait_us(timing, &planned[0][row - 1], &next),
                _ => next.t_us.max(arrival_us),
            };
            let own = keepout.box_of(next.segment());
            let is_near = |other: &&Exposure| {
                let other = keepout.box_of(other.segment());
                keepout.boxes_clash(own.grown(1e-4), other) || own.grown(SAME_PLACE_MM).meets(other)
            };
            for other in (0..beams.len()).filter(|&other| other != beam) {
                let latest = beams[other][..done[other]].iter().rev();
                let near = latest.take_while(|e| e.end_us() + GUARD_US > next.t_us).find(is_near);
                next.t_us = near.map_or(next.t_us, |near| near.end_us() + GUARD_US);
            }
            if let Some(before) = before.filter(|_| next.t_us > arrival_us + NO_WAIT_US) {
                next.t_us = next.t_us.max(arrival_us + self.least_us(timing, &before, &next));
            }
            beams[beam][row] = next;
            done[beam] += 1;
        }
    }
}

fn wait_us(timing: Timing, before: &Exposure, next: &Exposure) -> f64 {
    next.t_us - before.end_us() - timing.gap_us(before, next)
}
