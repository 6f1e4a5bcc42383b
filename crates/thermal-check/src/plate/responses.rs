//! Scores an order of cells by adding each one's own heat, worked out once, to what the earlier ones left.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};
use fearless_simd_macros::simd;
use meltpath_scan_model::Exposure;

use super::heating::Heating;
use super::nodes::{LANES, Nodes, at};
use super::{Sheet, SheetRequest};
use crate::Couplings;

/// How often the sheet is looked at while a cell is melted.
const SAMPLES: usize = 10;

/// The earlier cells' heat changes ever more slowly, so runs of this many samples share one state of it.
const SHARING: [usize; 5] = [1, 1, 2, 3, 3];

/// What one cell does to a cold sheet.
pub struct Response {
    /// Each one's time, and the rises. The last is at the cell's end, and is not scored.
    samples: Vec<(f64, Vec<f32>)>,
    duration_us: f64,
}

impl Sheet {
    /// The bytes that a response holds.
    pub fn response_bytes(&self) -> f64 {
        (4 * (SAMPLES + 1) * self.nodes.size()) as f64
    }

    /// How many updates of a node it takes to score a cell of `duration_us`.
    pub fn scoring_updates(&self, duration_us: f64) -> f64 {
        let passes = (SHARING.len() + 1) as f64 * self.stages(duration_us / SHARING.len() as f64);
        (passes + 2.0 * SAMPLES as f64) * self.nodes.count.max(1000) as f64
    }

    /// The response to the exposures of one beam, which start at time 0.
    pub fn response(&self, exposures: &[Exposure], couplings: Couplings<'_>) -> Response {
        let duration_us = exposures.last().map_or(0.0, Exposure::end_us);
        let request = SheetRequest {
            thresholds_k: &[],
            overheat_k: 0.0,
            probes: &[],
            with_map: false,
            with_evenness: false,
        };
        let (mut heating, mut samples) = (Heating::new(self, &request, None), Vec::new());
        // Golden steps keep the samples from all falling on the same place of a line.
        let due_us = |sample: usize| {
            (sample as f64 + (0.5 + 0.618 * sample as f64).fract()) / SAMPLES as f64 * duration_us
        };
        self.for_each_step(&[exposures.to_vec()], duration_us, |step| {
            heating.advance(&step, couplings);
            while samples.len() < SAMPLES && due_us(samples.len()) <= step.to_us {
                samples.push((step.to_us, heating.rises[0].clone()));
            }
        });
        samples.push((duration_us, heating.rises[0].clone()));
        Response { samples, duration_us }
    }

    /// About the `gradient_sum_k` and `overheated_k` of melting `cells` in turn, each after its pause.
    pub fn superpose<'a>(
        &self,
        cells: impl Iterator<Item = (f64, &'a Response)>,
        overheat_k: f64,
    ) -> [f64; 2] {
        let mut earlier = [(); 2].map(|()| vec![0.0; self.nodes.size()]);
        let (mut sums, mut total_us) = ([0.0; 2], 1e-9);
        let kelvins = [self.material.preheat_k as f32, overheat_k as f32];
        for (pause_us, response) in cells {
            let Some(((end_us, left), mut scored)) = response.samples.split_last() else {
                continue;
            };
            let (weight_us, mut now_us) = (response.duration_us / scored.len() as f64, -pause_us);
            for group in SHARING.iter().map_while(|&count| scored.split_off(..count)) {
                let middle_us =
                    group.iter().map(|sample| sample.0).sum::<f64>() / group.len() as f64;
                self.conduct(
                    &mut earlier,
                    (middle_us - std::mem::replace(&mut now_us, middle_us)).max(0.0),
                );
                for (_, own) in group {
                    let found = dispatch!(self.level, simd => figures(simd, &self.nodes, &earlier[0], own, kelvins));
                    sums = [0, 1].map(|figure| sums[figure] + f64::from(found[figure]) * weight_us);
                }
            }
            self.conduct(&mut earlier, end_us - now_us);
            earlier[0].iter_mut().zip(left).for_each(|(rise, own)| *rise += own);
            total_us += response.duration_us;
        }
        sums.map(|sum| sum / (total_us * self.nodes.count.max(1) as f64))
    }
}

/// Over the nodes: the differences to the west and south, and the overheated temperatures.
#[simd]
fn figures<S: Simd>(
    simd: S,
    nodes: &Nodes,
    earlier: &[f32],
    own: &[f32],
    kelvins: [f32; 2],
) -> [f32; 2] {
    let (zero, [preheat_k, overheat_k]) = (f32x8::splat(simd, 0.0), kelvins);
    let (mut differences, mut overheated) = (zero, zero);
    for span in nodes.rows.iter().flatten() {
        for block in 0..span.blocks {
            let start = span.start + block * LANES;
            let below = start - nodes.stride;
            let rise = at(simd, earlier, start) + at(simd, own, start);
            let mut west = (at(simd, earlier, start - 1) + at(simd, own, start - 1) - rise).abs();
            let mut south = (at(simd, earlier, below) + at(simd, own, below) - rise).abs();
            let mut kelvin = rise + preheat_k;
            if !span.is_plain {
                west = at(simd, &nodes.links[0], start - 1).simd_gt(0.0).select(west, zero);
                south = at(simd, &nodes.links[1], below).simd_gt(0.0).select(south, zero);
                kelvin = at(simd, &nodes.thickness, start).simd_gt(0.0).select(kelvin, zero);
            }
            differences += west + south;
            overheated += kelvin.simd_ge(overheat_k).select(kelvin, zero);
        }
    }
    [differences.reduce_sum(), overheated.reduce_sum()]
}
