//! The plain sum over every exposure, in double precision: the reference for the fast model.

use std::f64::consts::PI;

use meltpath_scan_model::{Exposure, Material};

use crate::{Couplings, Probe};

/// Gauss-Legendre's five nodes and weights, from −1 to 1.
const NODES: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189),
    (-0.538_469_310_105_683, 0.478_628_670_499_366),
    (0.0, 0.568_888_888_888_889),
    (0.538_469_310_105_683, 0.478_628_670_499_366),
    (0.906_179_845_938_664, 0.236_926_885_056_189),
];

/// The half-space's temperature at `probe`, to about one part in a million of its rise.
///
/// It integrates over u = √Vz, which takes away a surface flux's singularity.
pub fn direct_temperature_k(
    beams: &[Vec<Exposure>],
    material: &Material,
    couplings: Couplings<'_>,
    probe: Probe,
) -> f64 {
    let alpha = material.diffusivity_mm2_s();
    let mut rise_k = 0.0;
    for exposure in beams.iter().flatten().filter(|e| e.t_us < probe.t_us && e.duration_us > 0.0) {
        let coupling = couplings(exposure);
        let (sigma, sigma_z) =
            (coupling.spread * exposure.diameter_mm / 4.0, coupling.depth_mm / 2.0);
        let u_at = |t_us: f64| {
            (sigma_z * sigma_z + 2.0 * alpha * (probe.t_us - t_us).max(0.0) * 1e-6).sqrt()
        };
        let age_s = |u: f64| (u * u - sigma_z * sigma_z) / (2.0 * alpha);
        let speed_mm_s = exposure.segment().length_mm() / exposure.duration_us * 1e6;
        let (mut low, end, mut sum) = (u_at(exposure.end_us()), u_at(exposure.t_us), 0.0);
        while low < end {
            // The beam moves at most one standard deviation in a step, and u grows by a third.
            let travel = (low * low
                + 2.0 * alpha * (sigma * sigma + 2.0 * alpha * age_s(low)).sqrt() / speed_mm_s)
                .sqrt();
            let high =
                (low + (low / 3.0).max(sigma / 500.0)).min(travel).min(end).max(low.next_up());
            for (node, weight) in NODES {
                let u = (low + high + node * (high - low)) / 2.0;
                let (offset, v_xy) = (
                    probe.at - exposure.position(probe.t_us - age_s(u) * 1e6),
                    sigma * sigma + 2.0 * alpha * age_s(u),
                );
                let exponent =
                    offset.dot(offset) / (2.0 * v_xy) + probe.depth_mm.powi(2) / (2.0 * u * u);
                sum += weight * (high - low) / 2.0 * (-exponent).exp() / v_xy;
            }
            low = high;
        }
        rise_k += 2.0 * coupling.absorptivity * exposure.power_w
            / (material.capacity_j_mm3_k() * (2.0 * PI).powf(1.5) * alpha)
            * sum;
    }
    material.preheat_k + rise_k
}
