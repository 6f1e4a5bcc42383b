//! The network that stands in for a column's simulation, and what it is shown.

use meltpath_thermal_check::grain::network::{INPUTS, Network};
use meltpath_thermal_check::grain::{Column, Outlook};

use super::{Prediction, Predictor, ripeness};

/// The lowest ripeness that the network learns. It stands for an equiaxed fraction of 0.002.
const LEAST_RIPENESS: f64 = -6.0;

/// The highest ripeness that the network learns. It stands for a fraction within 2e-9 of 1.
const MOST_RIPENESS: f64 = 3.0;

/// The network's first output is the logarithm of the depth, times this.
const DEPTH_GAIN: f64 = 5.0;

/// The network's second output is the ripeness, times this.
const RIPENESS_GAIN: f64 = 0.6;

/// A trained network.
#[derive(Clone, Debug, PartialEq)]
pub struct Surrogate {
    /// The depth that it was trained around.
    pub scale_mm: f64,
    /// Stored files hold its weights, so what goes in and comes out must never change.
    pub network: Network,
}

/// What the network is shown. If the melt ends above or below all the outlook's depths, the error is
/// the depth to predict.
///
/// The depth follows from the shape of the excess over the liquidus alone, and the grain from its size
/// too. So the two are given apart.
pub(super) fn inputs(so_far: &Outlook, own: &Outlook) -> Result<[f32; INPUTS], f64> {
    let excess: [f32; 16] = std::array::from_fn(|lane| so_far.rise[lane] + own.rise[lane] - 1.0);
    let melts = |depth: usize| excess[4 * depth..][..4].iter().any(|&excess| excess >= 0.0);
    if melts(3) {
        return Err(f64::INFINITY);
    } else if !melts(0) {
        return Err(0.0);
    }
    let size = (excess[1] - excess[13]).max(1e-4);
    let squashed = |value: f32| {
        let value = 3.0 * value / size;
        value / (1.0 + 0.1 * value * value).sqrt()
    };
    let mut inputs = [0.0; INPUTS];
    inputs[..16].copy_from_slice(&excess.map(squashed));
    inputs[16..19].copy_from_slice(&[so_far.slope[5], so_far.slope[10], own.rise[9]].map(squashed));
    inputs[19] = libm::logf(size) + 0.5;
    Ok(inputs)
}

/// What the network should give for `column`.
pub(super) fn outputs(column: Column, scale_mm: f64) -> [f32; 2] {
    let ripeness = ripeness(column.fraction.min(1.0)).clamp(LEAST_RIPENESS, MOST_RIPENESS);
    [DEPTH_GAIN * libm::log(column.depth_mm / scale_mm), RIPENESS_GAIN * ripeness]
        .map(|own| own as f32)
}

impl Surrogate {
    pub(super) fn apply(&self, inputs: &[f32; INPUTS]) -> Prediction {
        let [depth, ripeness] = self.network.apply(inputs).map(f64::from);
        let depth_mm = self.scale_mm * libm::exp(depth / DEPTH_GAIN);
        Prediction { depth_mm, ripeness: ripeness / RIPENESS_GAIN }
    }
}

impl Predictor for Surrogate {
    fn scale_mm(&self) -> f64 {
        self.scale_mm
    }

    fn predict(&self, so_far: &Outlook, own: &Outlook) -> Prediction {
        match inputs(so_far, own) {
            Ok(inputs) => self.apply(&inputs),
            Err(depth_mm) => {
                let ripeness = if depth_mm > 0.0 { MOST_RIPENESS } else { LEAST_RIPENESS };
                Prediction { depth_mm, ripeness }
            }
        }
    }
}
