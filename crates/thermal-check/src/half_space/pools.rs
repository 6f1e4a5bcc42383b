//! The melt pool at the beam.
//!
//! Each sample lays its own grid of 16 x 16 points over the pool, along the beam's travel, so the
//! sizes do not depend on the check's grid.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Bounds, Point};
use rayon::prelude::*;

use super::HalfSpace;
use super::hottest::{Hot, Surroundings};
use super::puffs::{Plane, rises_k};
use crate::lanes::{LANES, Row};
use crate::parabola::summit;
use crate::pools::{Pool, PoolSample, Pools, Sample, samples};

/// Each sample starts from the size of the one before, in runs of this many.
const SAMPLES_IN_A_RUN: usize = 128;

/// How far a pool reaches from its grid's origin: back, ahead, to the right, to the left, and down.
type Reach = [f32; 5];

#[derive(Default)]
struct Workspace {
    around: Surroundings,
    reach: Option<Reach>,
}

impl HalfSpace<'_> {
    /// Samples the pools along the beams' paths, and finds the surface's peak.
    pub fn pools(&self) -> Pools {
        let samples = samples(self.beams);
        let run = |samples: &[Sample<'_>]| {
            let mut work = Workspace::default();
            samples
                .iter()
                .map(
                    |&sample| dispatch!(self.level, simd => measure(simd, self, sample, &mut work)),
                )
                .collect::<Vec<_>>()
        };
        let measured: Vec<(Hot, Pool)> =
            samples.par_chunks(SAMPLES_IN_A_RUN).flat_map_iter(run).collect();
        let both = || samples.iter().zip(&measured);
        let pooled = |(Sample { exposure, t_us, .. }, found): (&Sample<'_>, &(Hot, Pool))| {
            PoolSample { at: exposure.position(*t_us), part: exposure.part, pool: found.1 }
        };
        let (peak, part_peaks) =
            self.peaks(both().map(|(&sample, found)| (sample, found.0)).collect());
        Pools {
            samples: both().filter(|(sample, _)| sample.is_pool).map(pooled).collect(),
            peak,
            part_peaks,
        }
    }
}

/// Sixteen coordinates from `-behind` to `ahead`, closer together near 0, and the index of that one.
fn axis(behind: f32, ahead: f32) -> (Row, usize) {
    let last = LANES - 1;
    let zero = ((last as f32 * behind.sqrt() / (behind.sqrt() + ahead.sqrt())).round() as usize)
        .clamp(3, last - 3);
    let spaced = |share: f32| share * (0.5 + 0.5 * share);
    let at = |point: usize| match point < zero {
        true => -behind * spaced((zero - point) as f32 / zero as f32),
        false => ahead * spaced((point - zero) as f32 / (last - zero) as f32),
    };
    (std::array::from_fn(at), zero)
}

/// Where the rise falls to `rise_k` between a hot point and the cold one beyond it. Its logarithm is
/// taken as a parabola through those and the point before, as a Gaussian's is.
fn edge(at: [f32; 3], values: [f32; 3], rise_k: f32) -> f32 {
    let [before, hot, cold] = values.map(|value| libm::logf(value.max(1e-6) / rise_k));
    let (step, slope) = (at[2] - at[1], (cold - hot) / (at[2] - at[1]));
    let bend = if at[0] == at[1] {
        0.0
    } else {
        (slope - (hot - before) / (at[1] - at[0])) / (at[2] - at[0])
    };
    let (linear, constant) = (cold - hot - bend * step * step, hot);
    let root = (linear * linear - 4.0 * bend * step * step * constant).max(0.0).sqrt();
    at[1] + step * (2.0 * constant / (root - linear).max(1e-12)).clamp(0.0, 1.0)
}

/// The top of the curve through `values`, of which those that are not above 0 are missing.
fn highest(at: &Row, values: &Row) -> (f32, f32) {
    let best = (0..LANES).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or_default();
    match best
        .checked_sub(1)
        .and_then(|first| Some((*at[first..].first_chunk()?, *values[first..].first_chunk::<3>()?)))
    {
        Some((at, values)) if values[0].min(values[2]) > 0.0 => summit(at, values),
        _ => (at[best], values[best]),
    }
}

/// The molten points that are connected to the hottest one around `seed`.
fn connected(plane: &Plane, rise_k: f32, seed: [usize; 2]) -> [u16; LANES] {
    let molten: [u16; LANES] =
        plane.map(|row| (0..LANES).map(|lane| u16::from(row[lane] >= rise_k) << lane).sum());
    let mut pool = [0; LANES];
    pool[seed[1]] = molten[seed[1]] & 3 << (seed[0] - 1);
    loop {
        let near = |row: usize| {
            pool[row.saturating_sub(1)..(row + 2).min(LANES)].iter().fold(0, |all, bits| all | bits)
        };
        let grown: [u16; LANES] =
            std::array::from_fn(|row| molten[row] & (near(row) | near(row) << 1 | near(row) >> 1));
        if std::mem::replace(&mut pool, grown) == grown {
            return pool;
        }
    }
}

/// How far the pool reaches to the low or the high side of each line of points; `None` if it fills a line
/// to that end. `value` and `is_in` take a line and a point on it.
fn farthest(
    at: [&Row; 2],
    value: impl Fn(usize, usize) -> f32,
    is_in: impl Fn(usize, usize) -> bool,
    (is_high, rise_k): (bool, f32),
) -> Option<f32> {
    let outward = |step: usize| if is_high { step } else { LANES - 1 - step };
    let mut reaches = [0.0; LANES];
    let last_in = |line: usize| (0..LANES).rev().find(|&step| is_in(line, outward(step)));
    let most = (0..LANES).filter_map(last_in).max()?;
    // A line that ends two points short of the longest is not near the top.
    for (line, last) in
        (0..LANES).filter_map(|line| Some((line, last_in(line).filter(|last| last + 1 >= most)?)))
    {
        let points = [last.saturating_sub(1), last, Some(last + 1).filter(|&cold| cold < LANES)?]
            .map(outward);
        reaches[line] =
            edge(points.map(|point| at[0][point]), points.map(|point| value(line, point)), rise_k)
                * if is_high { 1.0 } else { -1.0 };
    }
    Some(highest(at[1], &reaches).1)
}

/// The hottest that the surface is near the beam, and the pool if the sample is of one.
#[simd]
fn measure<S: Simd>(
    simd: S,
    model: &HalfSpace<'_>,
    sample: Sample<'_>,
    work: &mut Workspace,
) -> (Hot, Pool) {
    /// The grid reaches this far beyond the pool that it expects.
    const MARGIN: f32 = 1.3;
    let (exposure, rise_k) = (sample.exposure, model.melting_rise_k());
    let sigma = model.sigma_mm(exposure) as f32;
    let mut reach = work.reach.filter(|_| sample.is_pool).unwrap_or([3.0 * sigma; 5]);
    let (mut hot, mut offset, mut found) = (Hot::default(), Point::default(), None);
    let around = &mut work.around;
    for round in 0..40 {
        let sizes = reach.map(|mm| (MARGIN * mm).max(sigma));
        let area = Bounds {
            min: Point::new((-sizes[0]).into(), (-sizes[2]).into()),
            max: Point::new(sizes[1].into(), sizes[3].into()),
        };
        around.gather(model, sample, offset, area);
        if round == 0 {
            hot = around.hottest(simd, exposure, sigma);
            if !sample.is_pool || hot.rise_k < rise_k {
                break;
            }
            // A wide or deep source only melts the metal once its middle has passed. The grid is
            // then laid around the hottest point, so that its origin is in the pool.
            if rises_k(simd, &around.puffs, [&[0.0; LANES]; 3])[0] < rise_k {
                offset = hot.offset;
                around.gather(model, sample, offset, area);
            }
        }

        let ((xs, column), (ys, row)) = (axis(sizes[0], sizes[1]), axis(sizes[2], sizes[3]));
        let mut surface = [[0.0; LANES]; LANES];
        around.factors.set(simd, &around.puffs, &xs, &ys);
        around.factors.add_to(simd, 0.0, &mut surface);
        let pool = connected(&surface, rise_k, [column, row]);
        let is_in = |row: usize, column: usize| pool[row] >> column & 1 == 1;
        let sides = [0, 1, 2, 3].map(|side| match side < 2 {
            true => {
                farthest([&xs, &ys], |line, point| surface[line][point], is_in, (side == 1, rise_k))
            }
            false => farthest(
                [&ys, &xs],
                |line, point| surface[point][line],
                |line, point| is_in(point, line),
                (side == 3, rise_k),
            ),
        });
        let is_empty = pool == [0; LANES];
        (0..4).for_each(|side| {
            reach[side] = sides[side].unwrap_or(if is_empty { 0.3 } else { 1.8 } * sizes[side])
        });
        let is_coarse = |side: usize| {
            round < 8
                && sizes[side] + sizes[side + 1]
                    > 2.5 * (reach[side].max(sigma) + reach[side + 1].max(sigma))
        };
        if is_empty && round >= 3 {
            break;
        }
        if !(sides.contains(&None) || is_coarse(0) || is_coarse(2)) {
            reach[4] = deepest(simd, around, [&xs, &ys], &pool, reach[4].max(sigma / 4.0), rise_k);
            found = Some(reach);
            break;
        }
    }
    let Some(reach) = found else { return (hot, Pool::default()) };
    work.reach = found;
    let size_mm = [reach[0] + reach[1], reach[2] + reach[3]].map(f64::from);
    (hot, Pool::new(size_mm, reach[4].into(), exposure.is_spot()))
}

/// The pool's depth. Its deepest column is the hottest one near that depth, which starts as a guess.
#[inline(always)]
fn deepest<S: Simd>(
    simd: S,
    around: &mut Surroundings,
    [xs, ys]: [&Row; 2],
    pool: &[u16; LANES],
    mut depth_mm: f32,
    rise_k: f32,
) -> f32 {
    for _ in 0..20 {
        let mut plane = [[0.0; LANES]; LANES];
        around.factors.add_to(simd, depth_mm, &mut plane);
        let points =
            (0..LANES * LANES).filter(|point| pool[point / LANES] >> (point % LANES) & 1 == 1);
        let best = points
            .max_by(|a, b| plane.as_flattened()[*a].total_cmp(&plane.as_flattened()[*b]))
            .unwrap_or_default();
        let (row, column) = (best / LANES, best % LANES);
        let near = |own: usize, value: &dyn Fn(usize) -> f32| {
            std::array::from_fn(|point| if point.abs_diff(own) <= 1 { value(point) } else { 0.0 })
        };
        let (x, y) = (
            highest(xs, &near(column, &|point| plane[row][point])).0,
            highest(ys, &near(row, &|point| plane[point][column])).0,
        );
        let zs: Row = std::array::from_fn(|point| depth_mm * point as f32 / 8.0);
        let down = rises_k(simd, &around.puffs, [&[x; LANES], &[y; LANES], &zs]);
        let found_mm = match down.iter().position(|&value| value < rise_k) {
            None => 3.0 * depth_mm,
            Some(0) => depth_mm / 4.0,
            Some(cold) => {
                let points = [cold.saturating_sub(2), cold - 1, cold];
                edge(points.map(|point| zs[point]), points.map(|point| down[point]), rise_k)
            }
        };
        if (found_mm / std::mem::replace(&mut depth_mm, found_mm) - 1.0).abs() < 0.1 {
            break;
        }
    }
    depth_mm
}
