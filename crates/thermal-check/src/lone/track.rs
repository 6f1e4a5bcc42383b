//! The pool of one long straight track in the half-space.
//!
//! Ages are on the model's clock, in mm² of variance.

use meltpath_scan_model::{Coupling, Material};

use super::reach::{self, NODES, Reach};
use crate::setting::Setting;
use crate::spreading;

/// Heat from farther than this many standard deviations is left out.
const REACH: f64 = 6.0;

/// The search for a tail ends here, so that an absurd setting costs little.
const LONGEST_MM: f64 = 100.0;

/// The heat of one age.
struct Node {
    behind_mm: f64,
    /// The reciprocals of its variances, across the surface and in depth.
    per_variance: [f64; 2],
    /// Its rise at its own centre, over the rise that melts.
    height: f64,
}

/// The heat behind a beam that has always been moving.
pub(super) struct Wake {
    /// The source's own variances.
    source: [f64; 2],
    speed: f64,
    scale: f64,
    /// Up to which √Vz the nodes go.
    end: f64,
    nodes: Vec<Node>,
}

impl Wake {
    pub(super) fn new(material: &Material, setting: Setting, coupling: Coupling) -> Self {
        Self {
            source: spreading::variances_mm2(coupling, setting.diameter_mm),
            speed: setting.speed_mm_s() / (2.0 * material.diffusivity_mm2_s()),
            scale: reach::scale(material, coupling.absorptivity * setting.power_w),
            end: coupling.depth_mm / 2.0,
            nodes: Vec::new(),
        }
    }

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

    /// To the side (0) or down (1).
    pub(super) fn reach(&mut self, direction: usize) -> Reach {
        let mut behind_mm = 0.0;
        reach::find(direction, |squares| {
            behind_mm = self.peak(behind_mm, squares);
            self.sum(behind_mm, squares, |node, offset| {
                reach::factors(self.source, node.per_variance, offset, squares, direction)
            })
        })
    }

    /// From the front of the melt to its tail, along the surface.
    pub(super) fn length_mm(&mut self) -> f64 {
        let (hottest_mm, first_step_mm) = (self.peak(0.0, [0.0; 2]), self.source[0].sqrt());
        let mut is_molten = |behind_mm: f64| {
            self.extend(behind_mm);
            self.sum(behind_mm, [0.0; 2], |_, _| [1.0])[0] >= 1.0
        };
        if !is_molten(hottest_mm) {
            return 0.0;
        }
        let to_end = |way: f64| {
            let (mut inside, mut outside) = (0.0, first_step_mm);
            while outside < LONGEST_MM && is_molten(hottest_mm + way * outside) {
                (inside, outside) = (outside, 2.0 * outside);
            }
            for _ in 0..14 {
                let middle = (inside + outside) / 2.0;
                *(if is_molten(hottest_mm + way * middle) { &mut inside } else { &mut outside }) =
                    middle;
            }
            (inside + outside) / 2.0
        };
        [-1.0, 1.0].map(to_end).into_iter().sum()
    }
}
