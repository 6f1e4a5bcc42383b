//! Whether metal freezes as columns or as equiaxed grains, and what planning for that needs to know.
//!
//! The method follows Stump, *An Algorithm for Physics Informed Scan Path Optimization in Additive
//! Manufacturing* (see `docs/references.md`).

pub mod network;
mod warmth;

pub use warmth::{Outlook, Warmth};

/// The constants of Gäumann's form of Hunt's columnar-to-equiaxed transition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nucleation {
    /// The density of nuclei.
    pub nuclei_per_m3: f64,
    /// The exponent n of the undercooling law.
    pub exponent: f64,
    /// Its constant a, in Kⁿ s/m.
    pub constant: f64,
}

impl Nucleation {
    /// The equiaxed share of metal that freezes in this gradient, at this speed.
    pub fn equiaxed(&self, gradient_k_m: f64, velocity_m_s: f64) -> f64 {
        let undercooling_k = (self.constant * velocity_m_s).powf(1.0 / self.exponent);
        let radius_m = undercooling_k / ((self.exponent + 1.0) * gradient_k_m.max(1e-30));
        -(-4.0 / 3.0 * std::f64::consts::PI * self.nuclei_per_m3 * radius_m.powi(3)).exp_m1()
    }
}

/// The repeated element: the lowest `layer_mm` of a column's melt, which later layers leave alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    /// Its thickness.
    pub layer_mm: f64,
    /// How it freezes.
    pub nucleation: Nucleation,
}

/// What became of the metal below one place. Both are 0 if it never melts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Column {
    /// The lowest that the liquidus ever reaches.
    pub depth_mm: f64,
    /// The equiaxed fraction of its repeated element.
    pub fraction: f64,
}
