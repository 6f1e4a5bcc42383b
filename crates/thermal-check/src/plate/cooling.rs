//! Conduction alone, over any time, in about the square root of the steps that explicit Euler needs.
//!
//! This is the first-order Runge-Kutta-Legendre method of Meyer, Balsara and Aslam (2014).

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::Sheet;
use super::nodes::{Around, LANES, Nodes, at, flushed};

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
    let (stride, [conduction, momentum], size) =
        (nodes.stride, weights, now.len() - 2 * nodes.stride);
    let (around, before) = (Around::new(nodes, now, stride, size), &mut before[stride..][..size]);
    for span in nodes.rows.iter().flatten() {
        for block in 0..span.blocks {
            let start = span.start - stride + block * LANES;
            let rise = at(simd, around.own, start);
            let [west, east, south, north] = around.differences(simd, start, rise);
            let mut flow = (west + east) + (south + north);
            if !span.is_plain {
                let links = around.links(simd, start);
                flow = (west * links[0] + east * links[1]) + (south * links[2] + north * links[3]);
                if nodes.has_overhang {
                    flow /= at(simd, around.thickness, start).max(1e-3);
                }
            }
            let next = rise + (flow * conduction + (rise - at(simd, before, start)) * momentum);
            flushed(next).store_slice(&mut before[start..start + LANES]);
        }
    }
}
