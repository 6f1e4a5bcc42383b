//! The sheet's state during one scan, and the figures that are taken from it.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::sweep::{self, Band, Constants, Sums, Thresholds};
use super::{Evenness, Sheet, SheetRequest, SheetResult, Step};
use crate::{Couplings, Map, Mean, Switches};

const STEFAN_BOLTZMANN_W_MM2_K4: f64 = 5.67e-14;

/// A band of rows is one thread's share of a step. Sums are taken band by band, in order.
const NODES_IN_A_BAND: usize = 1 << 16;

/// The sheet during one scan.
pub(super) struct Heating<'a> {
    pub(super) sheet: &'a Sheet,
    request: &'a SheetRequest<'a>,
    /// When the scan ends. Without it, no figures of evenness are taken.
    end_us: Option<f64>,
    /// Each node's rise, and room for the next.
    pub(super) rises: [Vec<f32>; 2],
    thresholds: Thresholds,
    /// For each node: the thresholds on either side of its rise, its rises through each, and its peak.
    bounds: [Vec<f32>; 2],
    crossings: Vec<u32>,
    hottest: Vec<f32>,
    /// The step that made the present rises: its end and its length.
    last_us: (f64, f64),
    mean_k: f32,
    peak: (f32, usize),
    /// Over time: the rise's standard deviation, the summed differences, the expansion, the overheated
    /// temperature, and the gradient's mean and standard deviation.
    over_time: [Mean; 6],
    /// The probes' indices, with the latest first.
    waiting: Vec<usize>,
    pub(super) probes_k: Vec<f64>,
}

impl<'a> Heating<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        request: &'a SheetRequest<'a>,
        end_us: Option<f64>,
    ) -> Self {
        let (size, preheat_k) = (sheet.nodes.size(), sheet.material.preheat_k);
        let thresholds =
            Thresholds::new(request.thresholds_k.iter().map(|k| (k - preheat_k) as f32));
        let mut waiting: Vec<usize> = (0..request.probes.len()).collect();
        waiting.sort_by(|&a, &b| request.probes[b].t_us.total_cmp(&request.probes[a].t_us));
        Self {
            sheet,
            request,
            end_us,
            rises: [vec![0.0; size], vec![0.0; size]],
            bounds: thresholds.around(0.0).map(|bound| vec![bound; size]),
            crossings: vec![0; size * thresholds.len()],
            hottest: vec![0.0; size],
            thresholds,
            last_us: (0.0, 0.0),
            mean_k: 0.0,
            peak: (0.0, 0),
            over_time: Default::default(),
            waiting,
            probes_k: vec![preheat_k; request.probes.len()],
        }
    }

    /// One pass over the nodes samples the present rises, and works out those after so much
    /// conduction and radiation.
    pub(super) fn sweep(&mut self, conduction_us: f64, radiation_us: f64) {
        let (nodes, material) = (&self.sheet.nodes, &self.sheet.material);
        let constants = Constants {
            conduction: (material.diffusivity_mm2_s() * conduction_us * 1e-6
                / nodes.grid_mm.powi(2)) as f32,
            radiation: (material.emissivity
                * STEFAN_BOLTZMANN_W_MM2_K4
                * nodes.grid_mm.powi(2)
                * radiation_us
                * 1e-6
                / self.sheet.capacity_j_k) as f32,
            preheat_k: material.preheat_k as f32,
            overheat_k: self.request.overheat_k as f32,
            mean_k: self.mean_k,
            with_map: self.request.with_map,
        };
        let ([now, next], [lows, highs]) = (&mut self.rises, &mut self.bounds);
        let (rows, thresholds) = (NODES_IN_A_BAND.div_ceil(nodes.stride), &self.thresholds);
        let size = rows * nodes.stride;
        let states = next
            .chunks_mut(size)
            .zip(lows.chunks_mut(size))
            .zip(highs.chunks_mut(size))
            .zip(self.hottest.chunks_mut(size));
        let mut crossings = self.crossings.chunks_mut((size * thresholds.len()).max(1));
        let band = |(index, (((next, lows), highs), hottest))| Band {
            first_row: index * rows,
            next,
            lows,
            highs,
            hottest,
            crossings: crossings.next().unwrap_or_default(),
        };
        let mut bands: Vec<Band<'_>> = states.enumerate().map(band).collect();
        let sweep = |band: &mut Band<'_>| match self.end_us {
            Some(_) => {
                dispatch!(self.sheet.level, simd => sweep::band::<_, true>(simd, nodes, now, thresholds, &constants, band))
            }
            None => {
                dispatch!(self.sheet.level, simd => sweep::band::<_, false>(simd, nodes, now, thresholds, &constants, band))
            }
        };
        let sums = match &mut bands[..] {
            [only] => sweep(only),
            _ => bands
                .par_iter_mut()
                .map(sweep)
                .collect::<Vec<_>>()
                .into_iter()
                .fold(Sums::default(), Sums::with),
        };

        if sums.most_k > self.peak.0 {
            self.peak = (
                sums.most_k,
                now[sums.most_row * nodes.stride..]
                    .iter()
                    .position(|&rise| rise == sums.most_k)
                    .unwrap_or_default()
                    + sums.most_row * nodes.stride,
            );
        }
        let Some(end_us) = self.end_us else { return };
        let [offset, squares, differences, overheated, gradients, gradient_squares] =
            sums.values.map(|sum| sum / nodes.count.max(1) as f64);
        let (mean_k, per_m, (sampled_us, weight)) =
            (f64::from(self.mean_k) + offset, 1e3 / (2.0 * nodes.grid_mm), self.last_us);
        let sd = |mean: f64, squares: f64| (squares - mean * mean).max(0.0).sqrt();
        let to_come = 1.0 - sampled_us / end_us.max(1e-30);
        let figures = [
            sd(offset, squares),
            differences,
            mean_k * to_come,
            overheated,
            gradients * per_m,
            sd(gradients, gradient_squares) * per_m,
        ];
        self.over_time.iter_mut().zip(figures).for_each(|(mean, figure)| mean.note(figure, weight));
        self.mean_k = mean_k as f32;
    }

    pub(super) fn advance(&mut self, step: &Step<'_>, couplings: Couplings<'_>) {
        let step_us = step.to_us - step.from_us;
        self.sweep(step_us, step_us);
        let (nodes, [now, next]) = (&self.sheet.nodes, &mut self.rises);
        for exposure in step.lit {
            let rise_k = couplings(exposure).absorptivity * exposure.power_w * step_us * 1e-6
                / self.sheet.capacity_j_k;
            nodes.share(
                exposure.position((step.from_us + step.to_us) / 2.0),
                exposure.diameter_mm / 4.0,
                rise_k,
                |node, share_k| next[node] += share_k,
            );
        }
        while let Some(index) =
            self.waiting.pop_if(|index| self.request.probes[*index].t_us <= step.to_us + 1e-5)
        {
            let probe = self.request.probes[index];
            let share = ((probe.t_us - step.from_us) / step_us).clamp(0.0, 1.0);
            let rise_k = nodes.nearest(probe.at).map_or(0.0, |node| {
                f64::from(now[node]) * (1.0 - share) + f64::from(next[node]) * share
            });
            self.probes_k[index] += rise_k;
        }
        self.rises.swap(0, 1);
        self.last_us = (step.to_us, step_us);
    }

    pub(super) fn finish(&mut self) -> SheetResult {
        self.sweep(0.0, 0.0);
        let (nodes, material) = (&self.sheet.nodes, &self.sheet.material);
        let rises_through = |node: usize, threshold_k: &f64| {
            let index = self.thresholds.index_of((threshold_k - material.preheat_k) as f32);
            self.crossings[node * self.thresholds.len() + index]
        };
        let switches = |threshold_k: &f64| {
            let mut switches = Switches::none(*threshold_k);
            nodes.all().for_each(|node| switches.note(rises_through(node, threshold_k)));
            switches
        };
        let mut map = Map { grid_mm: nodes.grid_mm, ..Map::default() };
        for node in nodes.all().filter(|_| self.request.with_map) {
            map.places.push(nodes.place(node));
            map.peak_k.push(material.preheat_k as f32 + self.hottest[node]);
            map.switches.push(
                self.request
                    .thresholds_k
                    .first()
                    .map_or(0, |first| rises_through(node, first).saturating_sub(1))
                    as f32,
            );
        }
        let [spread, differences, expansion, overheated, gradient, gradient_spread] =
            self.over_time;
        SheetResult {
            peak: (material.preheat_k + f64::from(self.peak.0), nodes.place(self.peak.1)),
            switches: self.request.thresholds_k.iter().map(switches).collect(),
            evenness: Evenness {
                nonuniformity: spread.mean() / material.liquidus_k,
                temperature_sd_sd_k: spread.sd(),
                gradient_sum_k: differences.mean(),
                expansion_k: expansion.mean(),
                overheated_k: overheated.mean(),
                gradient_mean_k_m: gradient.mean(),
                gradient_mean_sd_k_m: gradient.sd(),
                gradient_sd_sd_k_m: gradient_spread.sd(),
            },
            stored_j: nodes
                .all()
                .map(|node| f64::from(self.rises[0][node] * nodes.thickness[node]))
                .sum::<f64>()
                * self.sheet.capacity_j_k,
            probes_k: Vec::new(),
            map,
        }
    }
}
