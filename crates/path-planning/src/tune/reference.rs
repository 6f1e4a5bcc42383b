//! The peak temperatures that tuning aims for.
//!
//! A target that the job does not give is taken from an ordinary raster at the layer's median settings.
//! Where the peak must not rise, a cold line cannot be helped, so the raster's power is lowered to match it.

use meltpath_scan_model::{Exposure, Point};
use meltpath_thermal_check::TooLarge;
use meltpath_thermal_check::peaks::{Effort, Peaks, Searcher};

use super::draft::settings;
use super::goals::{Goals, Pool};
use super::lines::Line;
use super::{Context, Solver, Tuning};

// Target temperatures come from a plain raster, sampled once it has warmed up.

/// How many zigzag lines the reference raster has.
const REFERENCE_LINES: u32 = 12;
/// The length of each of those lines.
const REFERENCE_LINE_MM: f64 = 5.0;
/// The line in whose middle the peaks are sampled, counted from 0.
const SAMPLED_LINE: f64 = 9.0;

/// A raster whose power is lowered keeps this many times the rise that melts at its edge.
const LEAST_EDGE: f64 = 1.35;

/// Returns the median of `items` by `key`, where each item is weighted by the length paired with it.
fn median<T>(items: impl Iterator<Item = (T, f64)>, key: impl Fn(&T) -> f64) -> T {
    let mut items: Vec<(T, f64)> = items.collect();
    items.sort_by(|a, b| key(&a.0).total_cmp(&key(&b.0)));
    let mut left_mm = items.iter().map(|item| item.1).sum::<f64>() / 2.0;
    let middle = items.iter().position(|item| {
        left_mm -= item.1;
        left_mm <= 0.0
    });
    items.swap_remove(middle.unwrap_or_default()).0
}

/// Returns the goals for one layer. `lines` are the hatch lines of `beams`, and there is at least one.
pub(super) fn goals(
    lines: &[Line],
    beams: &[Vec<Exposure>],
    tuning: &Tuning,
    context: &Context<'_>,
) -> Result<Goals, TooLarge> {
    let rows = || {
        lines
            .iter()
            .flat_map(|line| &beams[line.beam][line.rows.clone()])
            .map(|row| (row, row.segment().length_mm()))
    };
    let [median_power_row, median_speed_row, median_diameter_row] =
        [0, 1, 2].map(|control| *median(rows(), |row| settings(row)[control]));
    let spacing_mm =
        median(lines.iter().map(|line| (line.spacing_mm, line.path.length_mm())), |&mm| mm);
    let duration_us = REFERENCE_LINE_MM / settings(&median_speed_row)[1] * 1e6;
    let line = |line: u32| {
        let [from, to] = [line % 2, 1 - line % 2].map(|end| {
            Point::new(f64::from(end) * REFERENCE_LINE_MM, f64::from(line) * spacing_mm)
        });
        Exposure {
            from,
            to,
            t_us: f64::from(line) * duration_us,
            duration_us,
            diameter_mm: median_diameter_row.diameter_mm,
            ..median_power_row
        }
    };
    let material = &context.material;
    let heat_of = |count: u32| {
        Peaks::new(&(0..count).map(line).collect::<Vec<_>>(), material, context.couplings)
    };
    let rise_in = |peaks: &Peaks, spacings: f64, depth_mm: f64| {
        let at = Point::new(REFERENCE_LINE_MM / 2.0, spacings * spacing_mm);
        let mut watch = peaks.watch(&[at], depth_mm);
        f64::from(Searcher::default().rises_k(peaks, &mut watch, Effort::Whole)[0])
    };
    let raster = heat_of(REFERENCE_LINES)?;
    let full_rise_k =
        |spacings: f64, depth_mm: f64| rise_in(&raster, SAMPLED_LINE + spacings, depth_mm);

    let (depth_mm, melting_k) =
        (tuning.depth_mm.unwrap_or(context.layer_mm), material.liquidus_k - material.preheat_k);
    let pool_mm = |rise_k: &dyn Fn(f64) -> f64| {
        let mut depths_mm = [0.0, REFERENCE_LINE_MM];
        for _ in 0..20 {
            let middle_mm = (depths_mm[0] + depths_mm[1]) / 2.0;
            depths_mm[usize::from(rise_k(middle_mm) < melting_k)] = middle_mm;
        }
        depths_mm[0]
    };
    let mut power_share = 1.0;
    if tuning.keeps_peak {
        let lone = heat_of(1)?;
        let lone_mm = pool_mm(&|depth_mm| rise_in(&lone, 0.0, depth_mm));
        let least = LEAST_EDGE * melting_k / full_rise_k(0.5, depth_mm);
        power_share = (melting_k / full_rise_k(0.0, lone_mm)).max(least).min(1.0);
    }
    let rise_k = |spacings: f64, depth_mm: f64| power_share * full_rise_k(spacings, depth_mm);
    let plain_k = [rise_k(0.5, depth_mm), rise_k(0.0, 0.0)];
    let has_pool = tuning.targets_k == [None; 2]
        && tuning.pool_weight > 0.0
        && tuning.solver == Solver::GaussNewton
        && plain_k[1] > melting_k;
    let pool = has_pool.then(|| Pool {
        depth_mm: pool_mm(&|depth_mm| rise_k(0.0, depth_mm)),
        weight: tuning.pool_weight,
    });
    Ok(Goals {
        depth_mm,
        rises_k: [0, 1].map(|target| {
            tuning.targets_k[target].map_or(plain_k[target], |k| k - material.preheat_k)
        }),
        weights: tuning.weights,
        melting_k,
        layer_mm: context.layer_mm,
        pool,
    })
}
