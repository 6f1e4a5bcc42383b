//! The targets. Those that are not given are the peaks of a plain raster.

use meltpath_scan_model::{Exposure, Point};
use meltpath_thermal_check::TooLarge;
use meltpath_thermal_check::peaks::{Effort, Peaks, Searcher};

use super::draft::settings;
use super::goals::{Goals, Pool};
use super::lines::Line;
use super::{Context, Solver, Tuning};

/// The raster has this many lines of this length, and is looked at in the middle of this one.
const LINES: u32 = 12;
const LENGTH_MM: f64 = 5.0;
const WATCHED: f64 = 9.0;

/// The value that half the length lies below.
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

/// `lines` are those of `beams`, and there is at least one.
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
    let [usual, fast, wide] =
        [0, 1, 2].map(|control| *median(rows(), |row| settings(row)[control]));
    let spacing_mm =
        median(lines.iter().map(|line| (line.spacing_mm, line.path.length_mm())), |&mm| mm);
    let duration_us = LENGTH_MM / settings(&fast)[1] * 1e6;
    let line = |line: u32| {
        let [from, to] = [line % 2, 1 - line % 2]
            .map(|end| Point::new(f64::from(end) * LENGTH_MM, f64::from(line) * spacing_mm));
        Exposure {
            from,
            to,
            t_us: f64::from(line) * duration_us,
            duration_us,
            diameter_mm: wide.diameter_mm,
            ..usual
        }
    };
    let material = &context.material;
    let raster =
        Peaks::new(&(0..LINES).map(line).collect::<Vec<_>>(), material, context.couplings)?;
    let rise_k = |spacings: f64, depth_mm: f64| {
        let mut watch = raster
            .watch(&[Point::new(LENGTH_MM / 2.0, (WATCHED + spacings) * spacing_mm)], depth_mm);
        f64::from(Searcher::default().rises_k(&raster, &mut watch, Effort::Whole)[0])
    };

    let (depth_mm, melting_k) =
        (tuning.depth_mm.unwrap_or(context.layer_mm), material.liquidus_k - material.preheat_k);
    let plain_k = [rise_k(0.5, depth_mm), rise_k(0.0, 0.0)];
    let has_pool = tuning.targets_k == [None; 2]
        && tuning.pool_weight > 0.0
        && tuning.solver == Solver::GaussNewton
        && plain_k[1] > melting_k;
    let pool = has_pool.then(|| {
        let mut depths_mm = [0.0, LENGTH_MM];
        for _ in 0..20 {
            let middle_mm = (depths_mm[0] + depths_mm[1]) / 2.0;
            depths_mm[usize::from(rise_k(0.0, middle_mm) < melting_k)] = middle_mm;
        }
        Pool { depth_mm: depths_mm[0], weight: tuning.pool_weight }
    });
    Ok(Goals {
        depth_mm,
        rises_k: [0, 1]
            .map(|own| tuning.targets_k[own].map_or(plain_k[own], |k| k - material.preheat_k)),
        weights: tuning.weights,
        melting_k,
        layer_mm: context.layer_mm,
        pool,
    })
}
