//! Follows the heat from the first layer up, and finds each layer's wait.

use std::mem::replace;
use std::sync::Arc;

use meltpath_job::Settings;
use meltpath_layout::Sections;
use meltpath_part_scale::{Build, Grid, Losses, Metal, Powder, Share, Solver};
use meltpath_scan_model::{LayerNumber, LayerScan, Point, Warning};
use meltpath_thermal_check::volume::Alloy;

use super::outcome::LayerHeat;
use super::sources::Source;
use super::start::Start;
use crate::error::{Error, Result};
use crate::input::scans::{ScanSource, by_number};
use crate::options::Options;
use crate::ordered;

/// The grid may take this much memory.
const MOST_BYTES: f64 = 8e9;

/// What the pass has found.
pub(crate) struct Passed {
    /// Every layer from the first.
    pub(crate) layers: Vec<LayerHeat>,
    pub(crate) energy_error: f64,
    pub(crate) voxel_mm: f64,
    pub(crate) warnings: Vec<Warning>,
}

fn metal(alloy: &Alloy) -> Metal {
    let powder = alloy.powder.as_ref().map(|own| Powder {
        density_ratio: own.density_ratio,
        conductivity_w_mm_k: 1e-3 * own.conductivity_w_m_k,
    });
    let losses = alloy.surface.as_ref().map(|own| Losses {
        emissivity: own.emissivity,
        convection_w_mm2_k: 1e-6 * own.convection_w_m2_k,
    });
    Metal::new(alloy.preheat_k, |temperature_k| alloy.at(temperature_k), powder, losses)
}

/// The grid depends on the whole layout, and not on which layers are wanted.
pub(crate) fn grid(settings: &Settings, sections: &Sections) -> Result<Grid> {
    let bounds = sections.layout.placement.extent.plan;
    let voxel_mm = settings.build_heat.voxel_mm.unwrap_or_else(|| Grid::usual_voxel_mm(bounds));
    let bytes = Grid::count_for(bounds, voxel_mm) * Build::COLUMN_BYTES;
    if bytes > MOST_BYTES {
        let least_mm = (100.0 * voxel_mm * (bytes / MOST_BYTES).sqrt()).ceil() / 100.0 + 0.01;
        let problem = format!(
            "voxels of {voxel_mm} mm would take up to {:.0} GB for the build's heat",
            bytes / 1e9
        );
        return Err(Error::new(
            "limit",
            format!("{problem}; raise `heat.voxel_mm` to {least_mm:.2} or more"),
        ));
    }
    Ok(Grid::new(bounds, settings.planning.machine.plate.bounds(), voxel_mm))
}

/// How much longer a layer of `scan_s` must be to last `machine.min_layer_s`.
fn padding_s(settings: &Settings, scan_s: f64) -> f64 {
    (settings.build_heat.min_layer_s - settings.planning.machine.recoat_s - scan_s).max(0.0)
}

/// Lets a planned `scan` start after `wait_s`, or later if it would be too short. Waits are whole microseconds.
pub(crate) fn delay(settings: &Settings, scan: &mut LayerScan, wait_s: f64) {
    let wait_us = (1e6 * wait_s.max(padding_s(settings, scan.duration_us() / 1e6))).ceil();
    if wait_us > 0.0 {
        scan.beams.iter_mut().flatten().for_each(|exposure| exposure.t_us += wait_us);
    }
}

/// Goes up to the layer `last`. `scans` come in order; a layer that they lack is estimated. `watch` sees the build
/// just before each layer's first exposure.
pub(crate) fn follow(
    (settings, sections, last, keeps_starts): (&Settings, &Sections, u32, bool),
    scans: Option<ScanSource>,
    options: &Options,
    mut watch: impl FnMut(u32, &Build) + Send,
) -> Result<Passed> {
    let (heat, layout, grid) = (&settings.build_heat, &sections.layout, grid(settings, sections)?);
    let (recoat_s, is_planned) = (settings.planning.machine.recoat_s, scans.is_none());
    let mut build = Build::new(
        grid.clone(),
        metal(&heat.alloy.clone()?),
        [layout.layer_mm, heat.plate_mm],
        Solver::Fast,
    );
    let layers = by_number(scans, last);
    let source = |(number, scan): (LayerNumber, Option<LayerScan>)| {
        let geometry = match layout.has_layer(number) {
            true => sections.geometry(number, &mut Vec::new())?,
            false => meltpath_job::LayerGeometry::unknown(number, 0.0),
        };
        Ok(match scan {
            Some(scan) => Source::of_scan(settings, &grid, &geometry, &scan),
            None => Source::estimated(settings, &grid, &geometry, layout.layer_mm),
        })
    };

    let (mut found, mut warnings, mut below) =
        (Vec::<LayerHeat>::new(), Vec::new(), Vec::<Share>::new());
    let (pool, shared) = (options.pool()?, Arc::new(grid.clone()));
    let replayed = settings.check.replayed_layers();
    let wanted = options.wanted_layers()?.start().saturating_sub(replayed)..=last;
    let mut has_lacked = false;
    let add = |source: Source| {
        let number = LayerNumber(found.len() as u32 + 1);
        // An empty layer has no exposure to carry a wait.
        let (is_melted, mut control_s) = (source.scan_s > 0.0, 0.0);
        let mut wait_s = source.wait_s.unwrap_or(if is_melted {
            padding_s(settings, source.scan_s)
        } else {
            0.0
        });
        pool.install(|| build.wait(wait_s));
        let limit_k = heat.max_start_k.filter(|_| is_planned && is_melted);
        if let Some(limit_k) = limit_k {
            let more_s = pool.install(|| build.wait_until(limit_k, heat.max_wait_s - wait_s));
            wait_s += more_s;
            control_s = if more_s > 0.0 { wait_s } else { 0.0 };
        }
        let (hottest_k, column) = build.hottest();
        let at = column.map_or(Point::default(), |column| grid.bounds(column).center().tidy());
        if limit_k.is_some_and(|limit_k| hottest_k > limit_k + 1.0) {
            let message = format!(
                "the layer still starts at {hottest_k:.0} K after the longest wait; raise `control.max_wait_s` or `control.max_start_k`, or give this place more supports"
            );
            warnings.push(Warning::located("too-hot", number, at, &message));
        }
        if !is_planned && is_melted && source.wait_s.is_none() && !replace(&mut has_lacked, true) {
            let message = "the scan lacks this layer; its heat, and that of any other that is missing, is estimated from the job's settings";
            warnings.push(Warning::located("assumed", number, at, message));
        }
        let of_part = |(name, share): (&String, &Share)| {
            let each = || {
                share.iter().map(|&(column, mm2)| (build.top_k(column as usize), f64::from(mm2)))
            };
            let [sum, area] =
                each().fold([0.0; 2], |[sum, area], (own_k, mm2)| [sum + own_k * mm2, area + mm2]);
            Some((name.clone(), [sum / area, each().map(|own| own.0).reduce(f64::max)?]))
        };
        let parts = layout.names.iter().zip(&below).filter_map(of_part).collect();
        let (scan_s, energy_j) = (source.scan_s, source.deposit.energy_j());
        let start = (keeps_starts && wanted.contains(&number.0))
            .then(|| Arc::new(Start::new(shared.clone(), &build, &settings.check.heat.material)));
        found.push(LayerHeat {
            layer: number.0,
            wait_s,
            start_k: build.mean_k(),
            hottest_k,
            at_mm: [at.x, at.y],
            scan_s,
            energy_j,
            control_s,
            start,
            parts,
        });
        watch(number.0, &build);
        pool.install(|| build.add_layer(&source.deposit, source.scan_s, recoat_s));
        below = source.parts;
        Ok(())
    };
    ordered::for_each(options.thread_count(), &options.cancel, layers, source, add)?;
    let energy_error = build.energy_error();
    if !(energy_error.is_finite() && found.iter().all(|layer| layer.hottest_k.is_finite())) {
        return Err(Error::new(
            "limit",
            "the build's temperatures are beyond all range; check the units of the power, the times and `[material]`",
        ));
    }
    Ok(Passed { layers: found, energy_error, voxel_mm: grid.voxel_mm, warnings })
}
