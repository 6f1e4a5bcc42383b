//! How far the melt of a track or a spot reaches, from the sum of its heat over all ages.

use std::f64::consts::PI;

use meltpath_scan_model::Material;

/// Gauss-Legendre's four nodes and weights, from 0 to 1.
pub(super) const NODES: [(f64, f64); 4] = [
    (0.069_431_844_202_974, 0.173_927_422_568_727),
    (0.330_009_478_207_572, 0.326_072_577_431_273),
    (0.669_990_521_792_428, 0.326_072_577_431_273),
    (0.930_568_155_797_026, 0.173_927_422_568_727),
];

/// How far the melt reaches in one direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The square of the distance. It goes on below 0 where nothing melts, so that a fit finds its way back.
    pub(crate) square_mm2: f64,
    /// Its derivatives by the logarithms of absorptivity, depth and spread.
    pub(crate) slopes: [f64; 3],
}

/// The rise, over the rise that melts, is this times the integral of a Gaussian / Vxy over √Vz.
pub(super) fn scale(material: &Material, absorbed_w: f64) -> f64 {
    let melting_j_mm3 = material.capacity_j_mm3_k() * (material.liquidus_k - material.preheat_k);
    2.0 * absorbed_w / (melting_j_mm3 * 2.0 * PI * (2.0 * PI).sqrt() * material.diffusivity_mm2_s())
}

/// What the heat of one age is multiplied by, for the four sums that [`find`] takes: the rise, its fall
/// with the square in `direction`, and its derivatives by the logarithms of depth and spread.
///
/// `source` has the source's own variances, and `offset` is the distance along the track.
pub(super) fn factors(
    source: [f64; 2],
    per_variance: [f64; 2],
    offset: f64,
    squares: [f64; 2],
    direction: usize,
) -> [f64; 4] {
    let [across, down] = per_variance;
    [
        1.0,
        0.5 * per_variance[direction],
        source[1] * down * (squares[1] * down - 1.0),
        source[0] * across * ((offset * offset + squares[0]) * across - 2.0),
    ]
}

/// To the side (0) or down (1). `sums_at_peak` takes the squares of a point's distances in both.
///
/// The logarithm of the peak is convex in the distance's square, so Newton's method comes from within
/// and never overshoots.
pub(super) fn find(direction: usize, mut sums_at_peak: impl FnMut([f64; 2]) -> [f64; 4]) -> Reach {
    let (mut squares, mut reach) = ([0.0; 2], Reach { square_mm2: 0.0, slopes: [0.0; 3] });
    for _ in 0..100 {
        let [rise, fall, by_depth, by_spread] = sums_at_peak(squares);
        let excess = libm::log(rise);
        squares[direction] += excess * rise / fall;
        let slopes = [rise, by_depth, by_spread].map(|slope| slope / fall);
        reach = Reach { square_mm2: squares[direction], slopes };
        if excess < 1e-4 {
            break;
        }
    }
    reach
}
