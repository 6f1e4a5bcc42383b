//! Conduction alone, over any time, in about the square root of the steps that explicit Euler needs.
//!
//! This is the first-order Runge-Kutta-Legendre method of Meyer, Balsara and Aslam (2014).

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::Sheet;
use super::nodes::Nodes;
use super::sweep::at;
use crate::lanes::LANES;

impl Sheet {
    /// How many passes over the nodes [`Self::conduct`] makes.
    pub(super) fn stages(&self, time_us: f64) -> f64 {
        // s stages are stable for (s² + s) / 2 steps at Euler's limit, which is twice the model's own step.
        let steps = time_us / (1.9 * self.longest_step_us());
        ((0.25 + 2.0 * steps).sqrt() - 0.5).ceil()
    }

    /// Lets the first of `rises` even out for `time_us`. The second is room to work in.
    pub(super) fn conduct(&self, rises: &mut [Vec<f32>; 2], time_us: f64) {
        let stages = self.stages(time_us);
        let conduction =
            time_us / (8.0 * self.longest_step_us()) * 2.0 / (stages * stages + stages);
        for stage in (1..=stages as u32).map(f64::from) {
            let weights = [(2.0 * stage - 1.0) / stage * conduction, (stage - 1.0) / stage]
                .map(|weight| weight as f32);
            let [now, before] = rises;
            dispatch!(self.level, simd => pass(simd, &self.nodes, now, before, weights));
            rises.swap(0, 1);
        }
    }
}

/// Replaces the stage before `now` with the one after it.
#[simd]
fn pass<S: Simd>(simd: S, nodes: &Nodes, now: &[f32], before: &mut [f32], weights: [f32; 2]) {
    let (stride, [conduction, momentum], [along, across]) = (nodes.stride, weights, &nodes.links);
    for block in nodes.rows.iter().flatten() {
        let start = block.start;
        let around = &now[start - stride..start + stride + LANES];
        let rise = at(simd, around, stride);
        let (west, east) =
            (at(simd, around, stride - 1) - rise, at(simd, around, stride + 1) - rise);
        let (south, north) = (at(simd, around, 0) - rise, at(simd, around, 2 * stride) - rise);
        let flow = if block.is_plain {
            (west + east) + (south + north)
        } else {
            let flow = (west * at(simd, along, start - 1) + east * at(simd, along, start))
                + (south * at(simd, across, start - stride) + north * at(simd, across, start));
            flow / at(simd, &nodes.thickness, start).max(1e-3)
        };
        let next = rise + (flow * conduction + (rise - at(simd, before, start)) * momentum);
        // This rounds away what would become subnormal.
        ((next + 1e-3) - 1e-3).store_slice(&mut before[start..start + LANES]);
    }
}
