//! One pass over the nodes. The step and the statistics need the same neighbours, so they share it.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::nodes::{Around, LANES, Nodes, Span, at, flushed};
use crate::lanes::each_lane;

/// The rises at which switches are counted, sorted and each once.
pub(super) struct Thresholds(Vec<f32>);

impl Thresholds {
    pub(super) fn new(rises_k: impl Iterator<Item = f32>) -> Self {
        let mut sorted: Vec<f32> = rises_k.collect();
        sorted.sort_by(f32::total_cmp);
        sorted.dedup();
        Self(sorted)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn index_of(&self, rise_k: f32) -> usize {
        self.0.partition_point(|&threshold| threshold < rise_k)
    }

    /// How many `rise_k` has reached. One at the preheat or below is always reached, so rounding in cold
    /// metal cannot count as a switch.
    fn reached(&self, rise_k: f32) -> usize {
        self.0.partition_point(|&threshold| threshold <= rise_k.max(0.0))
    }

    /// The highest that `rise_k` has reached, and the next.
    pub(super) fn around(&self, rise_k: f32) -> [f32; 2] {
        let reached = self.reached(rise_k);
        [
            self.0[..reached].last().copied().filter(|&low| low > 0.0).unwrap_or(f32::MIN),
            self.0.get(reached).copied().unwrap_or(f32::MAX),
        ]
    }
}

pub(super) struct Constants {
    /// What a step takes from each kelvin of difference to a neighbour, and from each K⁴ of radiation.
    pub(super) conduction: f32,
    pub(super) radiation: f32,
    pub(super) preheat_k: f32,
    pub(super) overheat_k: f32,
    /// Near the mean rise. Squares are taken about it, which single precision needs.
    pub(super) mean_k: f32,
    pub(super) with_map: bool,
}

/// Some rows' share of everything that a pass writes.
pub(super) struct Band<'a> {
    pub(super) first_row: usize,
    pub(super) next: &'a mut [f32],
    pub(super) lows: &'a mut [f32],
    pub(super) highs: &'a mut [f32],
    pub(super) hottest: &'a mut [f32],
    pub(super) crossings: &'a mut [u32],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// Of the rise less the mean and its square; of the differences to the west and south; of the
    /// overheated temperatures; and of the central difference's size and its square.
    pub(super) values: [f64; 6],
    /// The greatest rise, and its row.
    pub(super) most_k: f32,
    pub(super) most_row: usize,
}

impl Sums {
    pub(super) fn with(self, other: Self) -> Self {
        let values = std::array::from_fn(|index| self.values[index] + other.values[index]);
        Self { values, ..if other.most_k > self.most_k { other } else { self } }
    }
}

/// Rows whose sums are kept in single precision before they are added up in double.
const ROWS_AT_A_TIME: usize = 8;

#[simd]
pub(super) fn band<S: Simd, const WITH_FIGURES: bool>(
    simd: S,
    nodes: &Nodes,
    now: &[f32],
    thresholds: &Thresholds,
    constants: &Constants,
    band: &mut Band<'_>,
) -> Sums {
    let (zero, stride, first) =
        (f32x8::splat(simd, 0.0), nodes.stride, band.first_row * nodes.stride);
    let mut total = Sums::default();
    let rows = &nodes.rows[band.first_row..][..band.next.len() / stride];
    // The outermost rows are blank.
    let inner = first.max(stride);
    let size = (first + band.next.len()).min(now.len() - stride).saturating_sub(inner);
    if size == 0 {
        return total;
    }
    let around = Around::new(nodes, now, inner, size);
    let (nexts, hottest) =
        (&mut band.next[inner - first..][..size], &mut band.hottest[inner - first..][..size]);
    let (lows, highs) =
        (&mut band.lows[inner - first..][..size], &mut band.highs[inner - first..][..size]);
    let crossings = &mut band.crossings[(inner - first) * thresholds.len()..];
    for (index, rows) in rows.chunks(ROWS_AT_A_TIME).enumerate() {
        let (mut sums, mut most) = ([zero; 6], zero);
        for row in rows {
            for span in row {
                let span = Span { start: span.start - inner, ..*span };
                sums = match span.is_plain {
                    true => {
                        step::<S, true, WITH_FIGURES>(simd, &around, span, constants, nexts, sums)
                    }
                    false => {
                        step::<S, false, WITH_FIGURES>(simd, &around, span, constants, nexts, sums)
                    }
                };
            }
        }
        // A pass of its own, or each rare call would cost the sums their registers.
        for span in rows.iter().flatten() {
            for block in 0..span.blocks {
                let start = span.start - inner + block * LANES;
                let rise = at(simd, around.own, start);
                most = most.max(rise);
                let has_crossed =
                    rise.simd_lt(at(simd, lows, start)) | rise.simd_ge(at(simd, highs, start));
                if has_crossed.any_true() {
                    let nodes = each_lane(has_crossed.to_bitmask()).map(|lane| start + lane);
                    note_crossings(nodes, around.own, thresholds, [lows, highs], crossings);
                }
                if constants.with_map {
                    at(simd, hottest, start)
                        .max(rise)
                        .store_slice(&mut hottest[start..start + LANES]);
                }
            }
        }
        let values = [
            sums[0].reduce_sum(),
            sums[1].reduce_sum(),
            sums[2].reduce_sum(),
            sums[3].reduce_sum(),
            sums[4].reduce_sum(),
            sums[5].reduce_sum(),
        ];
        total = total.with(Sums {
            values: values.map(f64::from),
            most_k: most.reduce_max(),
            most_row: band.first_row + index * ROWS_AT_A_TIME,
        });
    }
    total
}

/// Writes the next rises of `span`, and adds its present ones to `sums`. Its loop is most of a run's
/// time, so it holds no branch and nothing that might stay a call.
#[inline(always)]
fn step<S: Simd, const IS_PLAIN: bool, const WITH_FIGURES: bool>(
    simd: S,
    around: &Around<'_>,
    span: Span,
    constants: &Constants,
    nexts: &mut [f32],
    mut sums: [f32x8<S>; 6],
) -> [f32x8<S>; 6] {
    let &Constants { conduction, radiation, preheat_k, overheat_k, mean_k, .. } = constants;
    let (zero, cold) = (f32x8::splat(simd, 0.0), (preheat_k * preheat_k) * (preheat_k * preheat_k));
    for block in 0..span.blocks {
        let start = span.start + block * LANES;
        let rise = at(simd, around.own, start);
        let [mut west, mut east, mut south, mut north] = around.differences(simd, start, rise);
        let (kelvin, mut offset) = (rise + preheat_k, rise - mean_k);
        let lost = ((kelvin * kelvin) * (kelvin * kelvin) - cold) * radiation;
        let mut overheated = kelvin.simd_ge(overheat_k).select(kelvin, zero);
        let change = if IS_PLAIN {
            ((west + east) + (south + north)) * conduction - lost
        } else {
            // A missing neighbour is as hot as the node itself, and a missing node counts for nothing.
            let links = around.links(simd, start);
            let flow = (west * links[0] + east * links[1]) + (south * links[2] + north * links[3]);
            west = links[0].simd_gt(0.0).select(west, zero);
            east = links[1].simd_gt(0.0).select(east, zero);
            south = links[2].simd_gt(0.0).select(south, zero);
            north = links[3].simd_gt(0.0).select(north, zero);
            let thickness = at(simd, around.thickness, start);
            let exists = thickness.simd_gt(0.0);
            (offset, overheated) = (exists.select(offset, zero), exists.select(overheated, zero));
            exists.select((flow * conduction - lost) / thickness, zero)
        };
        flushed((rise + change).max(-preheat_k)).store_slice(&mut nexts[start..start + LANES]);

        if WITH_FIGURES {
            let square = (east - west) * (east - west) + (north - south) * (north - south);
            sums[0] += offset;
            sums[1] += offset * offset;
            sums[2] += west.abs() + south.abs();
            sums[3] += overheated;
            sums[4] += square.sqrt();
            sums[5] += square;
        }
    }
    sums
}

#[cold]
#[inline(never)]
fn note_crossings(
    nodes: impl Iterator<Item = usize>,
    rises: &[f32],
    thresholds: &Thresholds,
    [lows, highs]: [&mut [f32]; 2],
    crossings: &mut [u32],
) {
    for node in nodes {
        for threshold in thresholds.reached(lows[node])..thresholds.reached(rises[node]) {
            crossings[node * thresholds.len() + threshold] += 1;
        }
        [lows[node], highs[node]] = thresholds.around(rises[node]);
    }
}
