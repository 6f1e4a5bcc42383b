//! The heat source as a law over power, speed and diameter.

use meltpath_scan_model::Coupling;

use crate::setting::{Setting, SettingRange};

/// A law is followed up to this factor outside its range, and stays as it is from there on. Its
/// steep powers would soon give sources that no beam has.
const FARTHEST_OUTSIDE: f64 = 3.0;

/// A law's depth and spread stay between these. The least depth is as good as a surface flux.
pub(crate) const DEPTHS_MM: [f64; 2] = [1e-4, 10.0];
pub(crate) const SPREADS: [f64; 2] = [0.1, 10.0];

/// A source whose absorptivity, depth and spread are each a product of powers of [`Setting::values`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    /// The power, the speed and the diameter at which the source is `anchored`.
    pub anchor: [f64; 3],
    /// The source there, before any limit: its absorptivity may exceed 1.
    pub anchored: Coupling,
    /// For the absorptivity, the depth and the spread: the exponents of power, speed and diameter.
    pub exponents: [[f64; 3]; 3],
    /// Where it rests on measurements.
    pub range: SettingRange,
}

impl Law {
    /// The logarithms of the values of `setting` over the anchor's.
    pub(crate) fn rises(&self, setting: Setting) -> [f64; 3] {
        let [own, anchor] = [setting.values(), self.anchor]
            .map(|values| self.range.nearest(values, FARTHEST_OUTSIDE));
        [0, 1, 2].map(|index| libm::log(own[index] / anchor[index]))
    }

    /// The source at `setting`, before any limit.
    pub fn unlimited_at(&self, setting: Setting) -> Coupling {
        let rises = self.rises(setting);
        let [absorptivity, depth, spread] = self
            .exponents
            .map(|own| libm::exp(own[0] * rises[0] + own[1] * rises[1] + own[2] * rises[2]));
        Coupling {
            absorptivity: self.anchored.absorptivity * absorptivity,
            depth_mm: self.anchored.depth_mm * depth,
            spread: self.anchored.spread * spread,
        }
    }

    /// The source at `setting`. Its absorptivity is at most 1, and at the anchor nothing else is limited.
    pub fn at(&self, setting: Setting) -> Coupling {
        let (Coupling { absorptivity, depth_mm, spread }, anchored) =
            (self.unlimited_at(setting), self.anchored);
        Coupling {
            absorptivity: absorptivity.min(1.0),
            depth_mm: depth_mm.min(DEPTHS_MM[1].max(anchored.depth_mm)),
            spread: spread.clamp(SPREADS[0].min(anchored.spread), SPREADS[1].max(anchored.spread)),
        }
    }
}
