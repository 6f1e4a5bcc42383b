//! The melt of one spot in the half-space.
//!
//! Ages are on the model's clock, in mm² of variance.

use meltpath_scan_model::{Coupling, Material};

use super::reach::{self, NODES, Reach};
use crate::setting::Setting;
use crate::spreading;

/// The heat of a beam that rested for a while.
pub(super) struct Spot {
    /// The source's own variances.
    source: [f64; 2],
    dwell: f64,
    scale: f64,
}

impl Spot {
    pub(super) fn new(
        material: &Material,
        setting: Setting,
        dwell_us: f64,
        coupling: Coupling,
    ) -> Self {
        Self {
            source: spreading::variances_mm2(coupling, setting.diameter_mm),
            dwell: dwell_us * spreading::clock_per_us(material),
            scale: reach::scale(material, coupling.absorptivity * setting.power_w),
        }
    }

    /// The sums of [`reach::factors`], `since` after the beam went off.
    fn sums(&self, since: f64, squares: [f64; 2], direction: usize) -> [f64; 4] {
        let [width, depth] = self.source;
        let [mut low, end] = [since, since + self.dwell].map(|age| (depth + age).sqrt());
        let mut sums = [0.0; 4];
        while low < end {
            let high = (low + (low / 2.0).max(end / 2000.0)).min(end);
            for (node, weight) in NODES {
                let u = low + node * (high - low);
                let per_variance = [1.0 / (width + (u * u - depth)), 1.0 / (u * u)];
                let exponent = -0.5 * (squares[0] * per_variance[0] + squares[1] * per_variance[1]);
                let rise = self.scale
                    * weight
                    * (high - low)
                    * per_variance[0]
                    * libm::exp(exponent.max(-200.0));
                let factors = reach::factors(self.source, per_variance, 0.0, squares, direction);
                sums.iter_mut().zip(factors).for_each(|(sum, factor)| *sum += rise * factor);
            }
            low = high;
        }
        sums
    }

    /// How long after the beam went off a point last stops warming.
    fn last_peak(&self, squares: [f64; 2]) -> f64 {
        let log_heat = |age: f64| {
            let [across, down] = self.source.map(|own| own + age);
            -0.5 * (squares[0] / across + squares[1] / down + libm::log(across * across * down))
        };
        let is_warming = |since: f64| log_heat(since + self.dwell) > log_heat(since);
        // Heat that is older than the distance's square only fades.
        let earlier =
            std::iter::successors(Some(squares[0] + squares[1]), |since| Some(0.7 * since));
        let Some(mut low) = earlier.take(30).find(|&since| is_warming(since)) else { return 0.0 };
        let mut high = low / 0.7;
        for _ in 0..12 {
            let middle = (low + high) / 2.0;
            *(if is_warming(middle) { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// To the side (0) or down (1).
    pub(super) fn reach(&self, direction: usize) -> Reach {
        reach::find(direction, |squares| {
            // The beam's rim can warm a point more than the heat that comes later from its middle.
            let [at_end, later] =
                [0.0, self.last_peak(squares)].map(|since| self.sums(since, squares, direction));
            if later[0] > at_end[0] { later } else { at_end }
        })
    }
}
