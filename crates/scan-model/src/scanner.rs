//! What a laser's mirrors cost in time: stopping and starting, corners, and waiting for the laser.

use crate::{Exposure, Point};

/// The settings of a scanner's controller.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scanner {
    /// With skywriting, the acceleration at which the mirrors stop after a vector and start before one.
    pub skywriting_mm_s2: Option<f64>,
    /// How long after the mirrors are told to start a vector the laser comes on.
    pub laser_on_us: f64,
    /// How long after they are told to stop it goes off.
    pub laser_off_us: f64,
    /// The delay at a right angle between two touching vectors.
    pub polygon_delay_us: f64,
}

impl Scanner {
    /// One that needs no time.
    pub const IDEAL: Self =
        Self { skywriting_mm_s2: None, laser_on_us: 0.0, laser_off_us: 0.0, polygon_delay_us: 0.0 };

    /// A controller moves its mirrors, and counts their delays, in steps of this length.
    pub const CYCLE_US: f64 = 10.0;

    /// The least delay after a run of vectors. The laser's delays shift its light to where the mirrors
    /// really are, and so cost no time, but no jump may start while it is still on.
    #[inline]
    pub fn least_mark_delay_us(&self) -> f64 {
        self.laser_off_us - self.laser_on_us
    }

    /// The delay between two touching vectors: the polygon delay times 1 − cos φ for a turn by φ, in whole
    /// cycles. So the facets of a curve cost nothing, and nor do the segments of a tuned line.
    #[inline]
    pub(crate) fn corner_us(&self, before: &Exposure, next: &Exposure) -> f64 {
        /// Half a cycle rounds up, whatever the noise in the angle.
        const HALF: f64 = 0.501;
        if self.polygon_delay_us == 0.0 {
            return 0.0;
        }
        let (first, second) = (before.segment().step(), next.segment().step());
        let lengths_mm2 = (first.dot(first) * second.dot(second)).sqrt();
        if lengths_mm2 == 0.0 {
            return 0.0;
        }
        let delay_us = self.polygon_delay_us * (1.0 - first.dot(second) / lengths_mm2);
        (delay_us / Self::CYCLE_US + HALF).floor() * Self::CYCLE_US
    }

    /// The time to stop after `before` and to start again for `next`, each at its own speed. A line that
    /// goes straight on past a hole needs neither.
    #[inline]
    pub(crate) fn skywriting_us(&self, before: &Exposure, next: &Exposure) -> f64 {
        let Some(acceleration_mm_s2) = self.skywriting_mm_s2 else { return 0.0 };
        let (heading, step) = (before.segment().step(), next.segment().step());
        if is_along(heading, next.from - before.to) && is_along(heading, step) {
            return 0.0;
        }
        let speed_mm_us = |step: Point, duration_us: f64| {
            if duration_us > 0.0 { step.length() / duration_us } else { 0.0 }
        };
        (speed_mm_us(heading, before.duration_us) + speed_mm_us(step, next.duration_us))
            * (1e12 / acceleration_mm_s2)
    }
}

/// Whether `step` goes on in the direction of `heading`, within a ten-thousandth of a radian.
#[inline]
fn is_along(heading: Point, step: Point) -> bool {
    heading.cross(step).abs() < 1e-4 * heading.dot(step)
}
