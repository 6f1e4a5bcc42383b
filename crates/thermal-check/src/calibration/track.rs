//! The width and depth of one long straight track in the half-space.
//!
//! Ages are on the model's clock, in mm² of variance.

use std::f64::consts::PI;

use meltpath_scan_model::{Coupling, Material};

use super::Setting;
use crate::spreading;

/// Gauss-Legendre's four nodes and weights, from 0 to 1.
const NODES: [(f64, f64); 4] = [
    (0.069_431_844_202_974, 0.173_927_422_568_727),
    (0.330_009_478_207_572, 0.326_072_577_431_273),
    (0.669_990_521_792_428, 0.326_072_577_431_273),
    (0.930_568_155_797_026, 0.173_927_422_568_727),
];

/// Heat from farther than this many standard deviations is left out.
const REACH: f64 = 6.0;

/// How far the melt reaches in one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    /// The square of the distance. It goes on below 0 where nothing melts, so that a fit finds its way back.
    pub(super) square_mm2: f64,
    /// Its derivatives by the logarithms of absorptivity, depth and spread.
    pub(super) slopes: [f64; 3],
}

/// The heat of one age.
struct Node {
    behind_mm: f64,
    /// The reciprocals of its variances, across the surface and in depth.
    per_variance: [f64; 2],
    /// Its rise at its own centre, over the rise that melts.
    height: f64,
}

/// The heat behind a beam that has always been moving.
struct Wake {
    /// The source's own variances.
    source: [f64; 2],
    speed: f64,
    scale: f64,
    /// Up to which √Vz the nodes go.
    end: f64,
    nodes: Vec<Node>,
}

impl Wake {
    /// Adds older heat until the rest cannot be felt `behind_mm` behind the beam.
    fn extend(&mut self, behind_mm: f64) {
        let [width, depth] = self.source;
        loop {
            let (low, age) = (self.end, self.end * self.end - depth);
            let sigma = (width + age).sqrt();
            if self.speed * age - behind_mm > REACH * sigma {
                return;
            }
            let travel = (low * low + (1.5 * sigma / self.speed).min(sigma * sigma)).sqrt();
            self.end = (low + low.max(sigma / 500.0)).min(travel).max(low.next_up());
            for (node, weight) in NODES {
                let u = low + node * (self.end - low);
                let age = u * u - depth;
                self.nodes.push(Node {
                    behind_mm: self.speed * age,
                    per_variance: [1.0 / (width + age), 1.0 / (u * u)],
                    height: self.scale * weight * (self.end - low) / (width + age),
                });
            }
        }
    }

    /// Sums each node's rise times `factors`, which takes the node and its offset along the track.
    fn sum<const N: usize>(
        &self,
        behind_mm: f64,
        squares: [f64; 2],
        factors: impl Fn(&Node, f64) -> [f64; N],
    ) -> [f64; N] {
        let mut sums = [0.0; N];
        for node in &self.nodes {
            let (offset, [across, down]) = (node.behind_mm - behind_mm, node.per_variance);
            let along = offset * offset * across;
            if along < REACH * REACH {
                let exponent = -0.5 * (along + squares[0] * across + squares[1] * down);
                let rise = node.height * libm::exp(exponent.max(-200.0));
                sums.iter_mut().zip(factors(node, offset)).for_each(|(sum, f)| *sum += rise * f);
            }
        }
        sums
    }

    /// How far behind the beam a point peaks: Newton's method, within a bracket.
    fn peak(&mut self, mut behind_mm: f64, squares: [f64; 2]) -> f64 {
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..100 {
            self.extend(behind_mm);
            let [rise, first, second] = self.sum(behind_mm, squares, |node, offset| {
                let slope = offset * node.per_variance[0];
                [1.0, slope, slope * slope - node.per_variance[0]]
            });
            let (slope, bend) = (first / rise, second / rise - (first / rise).powi(2));
            *(if slope > 0.0 { &mut low } else { &mut high }) = behind_mm;
            let (newton, most) =
                (behind_mm - slope / bend, 3.0 * behind_mm + self.source[0].sqrt());
            if bend < 0.0 && slope * slope < -1e-8 * bend {
                return newton;
            }
            behind_mm = match bend < 0.0 && low < newton && newton < high.min(most) {
                true => newton,
                false => ((low + high) / 2.0).min(most),
            };
        }
        behind_mm
    }

    /// To the side (0) or down (1). The logarithm of the peak is convex in the distance's square, so
    /// Newton's method comes from within and never overshoots.
    fn reach(&mut self, direction: usize) -> Reach {
        let (mut squares, mut behind_mm) = ([0.0; 2], 0.0);
        let mut reach = Reach { square_mm2: 0.0, slopes: [0.0; 3] };
        for _ in 0..100 {
            behind_mm = self.peak(behind_mm, squares);
            let [rise, fall, by_depth, by_spread] = self.sum(behind_mm, squares, |node, offset| {
                let [across, down] = node.per_variance;
                [
                    1.0,
                    0.5 * node.per_variance[direction],
                    self.source[1] * down * (squares[1] * down - 1.0),
                    self.source[0] * across * ((offset * offset + squares[0]) * across - 2.0),
                ]
            });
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
}

/// The melt's half-width and its depth, to about one part in 100,000.
pub(super) fn reaches(material: &Material, setting: Setting, coupling: Coupling) -> [Reach; 2] {
    let alpha = material.diffusivity_mm2_s();
    let melting_j_mm3 = material.capacity_j_mm3_k() * (material.liquidus_k - material.preheat_k);
    let mut wake = Wake {
        source: spreading::variances_mm2(coupling, setting.diameter_mm),
        speed: setting.speed_mm_s / (2.0 * alpha),
        scale: 2.0 * coupling.absorptivity * setting.power_w
            / (melting_j_mm3 * 2.0 * PI * (2.0 * PI).sqrt() * alpha),
        end: coupling.depth_mm / 2.0,
        nodes: Vec::new(),
    };
    [0, 1].map(|direction| wake.reach(direction))
}
