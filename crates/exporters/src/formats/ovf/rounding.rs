//! Exposures in the single precision of an OVF file.

use meltpath_scan_model::{Exposure, Point, Role};

use crate::clock::FIRST_SPEED_MM_S;
use crate::number::{as_single, widen};

/// One beam's latest speed and dwell, as they read back. Most exposures share them with the one before.
pub(super) struct Rounding {
    /// A vector of no length takes this too.
    pub(super) speed_mm_s: f64,
    dwell_us: f64,
}

impl Rounding {
    pub(super) const START: Self = Self { speed_mm_s: FIRST_SPEED_MM_S, dwell_us: 0.0 };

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
