//! The ranges of values, which colour scales run over.

use meltpath_scan_model::LayerScan;
use serde_json::{Value, json};

use super::scan::dwell_us;

/// The least and the greatest of some numbers.
#[derive(Clone, Copy, Default)]
pub(super) struct Span(pub(super) Option<[f64; 2]>);

impl Span {
    pub(super) fn note(&mut self, value: f64) {
        let [low, high] = self.0.unwrap_or([value; 2]);
        self.0 = Some([low.min(value), high.max(value)]);
    }
}

/// The ends of the colour scales that all of a page's scans share. Warming sweeps would swamp them.
#[derive(Default)]
pub(super) struct Spans {
    power_w: Span,
    speed_mm_s: Span,
    dwell_us: Span,
}

impl Spans {
    pub(super) fn add(&mut self, scan: &LayerScan) {
        for exposure in scan.exposures().filter(|e| e.is_spot() || !e.role.only_warms()) {
            self.power_w.note(exposure.power_w);
            exposure.speed_mm_s().into_iter().for_each(|speed| self.speed_mm_s.note(speed));
            dwell_us(exposure).into_iter().for_each(|dwell| self.dwell_us.note(dwell));
        }
    }

    pub(super) fn json(&self) -> Value {
        json!({"power": self.power_w.0, "speed": self.speed_mm_s.0, "dwell": self.dwell_us.0})
    }
}
