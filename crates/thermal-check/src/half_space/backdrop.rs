//! Old heat within one tile and one epoch, as a cubic in x, y, z² and time.
//!
//! Each of the four is scaled to run from −1 to 1, and the cubic goes through Chebyshev's nodes.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;

use super::puffs::{Plane, Puff};
use crate::lanes::{LANES, Lanes, Row, exp, load, splat};

const NODES: [f32; 4] = [-0.923_879_5, -0.382_683_43, 0.382_683_43, 0.923_879_5];

/// The coefficients of 1, s, s² and s³ in the cubic that is 1 at each node and 0 at the others.
const CUBICS: [[f32; 4]; 4] = [
    [-0.103_553_39, 0.112_085_38, FRAC_1_SQRT_2, -0.765_366_85],
    [0.603_553_4, -1.577_161, -FRAC_1_SQRT_2, 1.847_759],
    [0.603_553_4, 1.577_161, -FRAC_1_SQRT_2, -1.847_759],
    [-0.103_553_39, -0.112_085_38, FRAC_1_SQRT_2, 0.765_366_85],
];

fn weights(at: f32) -> [f32; 4] {
    CUBICS.map(|[a, b, c, d]| a + at * (b + at * (c + at * d)))
}

/// The size of a tile and of an epoch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) half_mm: f32,
    pub(super) deepest_mm: f32,
    /// An epoch's length on the clock. Heat whose variances are at least this is old.
    pub(super) epoch: f32,
    /// For each node, its weight at each of the tile's sixteen points.
    spread: [Row; 4],
}

impl Scale {
    pub(super) fn new(grid_mm: f32, deepest_mm: f32) -> Self {
        let half_mm = grid_mm * (LANES - 1) as f32 / 2.0;
        let spread = [0, 1, 2, 3].map(|node| {
            std::array::from_fn(|point| weights(point as f32 * grid_mm / half_mm - 1.0)[node])
        });
        // The cubics are then within 0.3% of each puff.
        Self { half_mm, deepest_mm, epoch: (1.5 * half_mm).max(0.5 * deepest_mm).powi(2), spread }
    }
}

/// The rise at the nodes: by time and z², then by y and x.
#[derive(Clone)]
pub(super) struct Backdrop([[Row; 4]; 4]);

/// The same at one time.
pub(super) struct Still([Row; 4]);

impl Backdrop {
    /// `puffs` are as at the epoch's start, and placed from the tile's centre.
    #[inline(always)]
    pub(super) fn new<S: Simd>(simd: S, puffs: &[Puff], scale: &Scale) -> Self {
        let fast: Row = std::array::from_fn(|lane| NODES[lane % 4]);
        let slow: Row = std::array::from_fn(|lane| NODES[lane / 4]);
        let (fast, slow) = (load(simd, &fast), load(simd, &slow));
        let (xs, ys) = (fast * scale.half_mm, slow * scale.half_mm);
        let (z2, later) = (
            (fast + 1.0) * (scale.deepest_mm * scale.deepest_mm / 2.0),
            (slow + 1.0) * (scale.epoch / 2.0),
        );
        let mut sums = [[splat(simd, 0.0); 4]; 4];
        for puff in puffs {
            let (vxx, vyy, vz) = (later + puff.vxx, later + puff.vyy, later + puff.vz);
            let determinant = vxx * vyy - puff.vxy * puff.vxy;
            let inverse = splat(simd, 1.0) / (determinant * vz);
            let heights = (exp(z2 * inverse * determinant * -0.5) * inverse.sqrt() * puff.strength)
                .to_array();
            let scales = (inverse * vz * -0.5).to_array();
            let (dx, dy) = (xs - puff.x, ys - puff.y);
            let (now, growth) = (
                dx * (dx * puff.vyy - dy * (2.0 * puff.vxy)) + dy * dy * puff.vxx,
                dx * dx + dy * dy,
            );
            for (time, sums) in sums.iter_mut().enumerate() {
                let across =
                    exp((now + growth * ((NODES[time] + 1.0) * (scale.epoch / 2.0)))
                        * scales[4 * time]);
                for (depth, sum) in sums.iter_mut().enumerate() {
                    *sum += across * heights[4 * time + depth];
                }
            }
        }
        Self(sums.map(|at_time| at_time.map(|sum| sum.to_array())))
    }

    /// `later` is counted from the epoch's start.
    #[inline(always)]
    pub(super) fn at<S: Simd>(&self, simd: S, later: f32, scale: &Scale) -> Still {
        let (weights, mut still) = (weights(2.0 * later / scale.epoch - 1.0), [[0.0; LANES]; 4]);
        for (depth, row) in still.iter_mut().enumerate() {
            let mut sum = splat(simd, 0.0);
            for (at_time, weight) in self.0.iter().zip(weights) {
                sum += load(simd, &at_time[depth]) * weight;
            }
            *row = sum.to_array();
        }
        Still(still)
    }

    /// At sixteen points: the rise, and its slopes along x, y, depth and the clock.
    #[inline(always)]
    pub(super) fn with_slopes<S: Simd>(
        &self,
        simd: S,
        [x, y, z, later]: [Lanes<S>; 4],
        scale: &Scale,
    ) -> [Lanes<S>; 5] {
        let (per_mm, per_z2, per_clock) =
            (1.0 / scale.half_mm, 2.0 / (scale.deepest_mm * scale.deepest_mm), 2.0 / scale.epoch);
        let zero = splat(simd, 0.0);
        let (mut values, mut slopes) = ([[zero; 4]; 4], [[zero; 4]; 4]);
        for (axis, at) in [x * per_mm, y * per_mm, z * z * per_z2 - 1.0, later * per_clock - 1.0]
            .into_iter()
            .enumerate()
        {
            for (node, [a, b, c, d]) in CUBICS.into_iter().enumerate() {
                (values[axis][node], slopes[axis][node]) =
                    (((at * d + c) * at + b) * at + a, (at * (3.0 * d) + 2.0 * c) * at + b);
            }
        }
        let mut sums = [zero; 5];
        for (time, at_time) in self.0.iter().enumerate() {
            for (depth, plane) in at_time.iter().enumerate() {
                let mut in_plane = [zero; 3];
                for (row, nodes) in plane.chunks_exact(4).enumerate() {
                    let (mut value, mut slope) = (zero, zero);
                    for (column, &node) in nodes.iter().enumerate() {
                        (value, slope) =
                            (value + values[0][column] * node, slope + slopes[0][column] * node);
                    }
                    in_plane = [
                        in_plane[0] + value * values[1][row],
                        in_plane[1] + slope * values[1][row],
                        in_plane[2] + value * slopes[1][row],
                    ];
                }
                let weight = values[2][depth] * values[3][time];
                for (sum, own) in sums.iter_mut().zip(in_plane) {
                    *sum += own * weight;
                }
                sums[3] += in_plane[0] * slopes[2][depth] * values[3][time];
                sums[4] += in_plane[0] * values[2][depth] * slopes[3][time];
            }
        }
        [
            sums[0],
            sums[1] * per_mm,
            sums[2] * per_mm,
            sums[3] * z * (2.0 * per_z2),
            sums[4] * per_clock,
        ]
    }
}

impl Still {
    /// Sets `plane` to the rise at the tile's points at `depth_mm`.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(&self, simd: S, depth_mm: f32, scale: &Scale, plane: &mut Plane) {
        let mut nodes = splat(simd, 0.0);
        for (at_depth, weight) in
            self.0.iter().zip(weights(2.0 * (depth_mm / scale.deepest_mm).powi(2) - 1.0))
        {
            nodes += load(simd, at_depth) * weight;
        }
        let (nodes, mut rows) = (nodes.to_array(), [splat(simd, 0.0); 4]);
        for (index, node) in nodes.into_iter().enumerate() {
            rows[index / 4] += load(simd, &scale.spread[index % 4]) * node;
        }
        for (point, out) in plane.iter_mut().enumerate() {
            let [a, b, c, d] = &scale.spread;
            *out =
                (rows[0] * a[point] + rows[1] * b[point] + rows[2] * c[point] + rows[3] * d[point])
                    .to_array();
        }
    }
}
