//! The Gaussian that an exposure's heat starts as, and how fast it spreads.

use meltpath_scan_model::{Coupling, Material};

/// The source's standard deviations: along the surface, and in depth.
#[inline]
pub(crate) fn sigmas_mm(coupling: Coupling, diameter_mm: f64) -> [f64; 2] {
    [coupling.spread * diameter_mm / 4.0, coupling.depth_mm / 2.0]
}

/// Their squares.
#[inline]
pub(crate) fn variances_mm2(coupling: Coupling, diameter_mm: f64) -> [f64; 2] {
    sigmas_mm(coupling, diameter_mm).map(|sigma| sigma * sigma)
}

/// The variance that heat gains in a microsecond, in mm²: the pace of the half-space's clock.
#[inline]
pub(crate) fn clock_per_us(material: &Material) -> f64 {
    2.0 * material.diffusivity_mm2_s() * 1e-6
}
