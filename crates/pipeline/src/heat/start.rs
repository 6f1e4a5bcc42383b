//! The temperature on which each place of a layer is melted, and the power that answers it.

use std::collections::HashMap;
use std::sync::Arc;

use meltpath_job::{LayerGeometry, Settings};
use meltpath_part_scale::{Build, Grid};
use meltpath_scan_model::{Exposure, LayerScan, Material, significant};
use meltpath_thermal_check::{Setting, lone};

/// The heat models of a layer need solid metal, so a start is taken as at least this far below the liquidus.
const SOLID_BY_K: f64 = 100.0;

/// A layer's mean start is rounded to this, so that layers share what was worked out for one.
const ROUNDED_K: f64 = 10.0;

/// The power goes down to this share of the core's. A longer ladder has coarser rungs, which show in the pool's depth.
const LEAST_POWER: f64 = 0.5;

/// The top of the build before one layer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Start {
    grid: Arc<Grid>,
    /// For each column. It is NaN without metal.
    top_k: Vec<f32>,
    /// The range within which a start is taken.
    solid_k: [f64; 2],
    /// The mean, rounded.
    pub(crate) mean_k: f64,
}

impl Start {
    pub(super) fn new(grid: Arc<Grid>, build: &Build, material: &Material) -> Self {
        let preheat_k = material.preheat_k;
        let solid_k = [preheat_k, preheat_k.max(material.liquidus_k - SOLID_BY_K)];
        let rise_k = ((build.mean_k() - preheat_k) / ROUNDED_K).round() * ROUNDED_K;
        let mean_k = (preheat_k + rise_k).clamp(solid_k[0], solid_k[1]);
        let columns = (0..grid.size()[0] * grid.size()[1]).map(|column| build.top(column));
        let top_k =
            columns.map(|own| if own.metal > 0.0 { own.temperature_k } else { f32::NAN }).collect();
        Self { grid, top_k, solid_k, mean_k }
    }

    /// The edge of the square columns, and the start of each that has metal, by its column and row from the origin.
    pub(crate) fn map(&self) -> (f64, impl Iterator<Item = ([i32; 2], f32)> + Clone) {
        let (grid, voxel_mm) = (&self.grid, self.grid.voxel_mm);
        let point = move |(column, &top_k): (usize, &f32)| {
            let at = grid.bounds(column).center();
            ([at.x, at.y].map(|mm| (mm / voxel_mm).floor() as i32), top_k)
        };
        (voxel_mm, self.top_k.iter().enumerate().filter(|own| !own.1.is_nan()).map(point))
    }

    /// Under the middle of `exposure`.
    pub(crate) fn under(&self, exposure: &Exposure) -> f64 {
        let top_k = self.top_k[self.grid.column_at(exposure.segment().middle())];
        if top_k.is_nan() {
            self.mean_k
        } else {
            f64::from(top_k).clamp(self.solid_k[0], self.solid_k[1])
        }
    }

    /// The same, above the preheat.
    pub(crate) fn rise_under(&self, exposure: &Exposure) -> f64 {
        self.under(exposure) - self.solid_k[0]
    }

    /// Lowers the power of each cell, and of each other exposure that melts a part, until a lone track is as deep
    /// on this start as it is at the preheat. The new powers lie on one ladder, so that the build has at most
    /// `levels` of them. A tuned layer is scaled as a whole, which keeps its steps.
    pub(crate) fn lower_power(
        &self,
        settings: &Settings,
        levels: usize,
        geometry: &LayerGeometry,
        scan: &mut LayerScan,
    ) {
        /// The job's own parameter sets take so many of the levels.
        const OWN_SETS: usize = 6;
        let (names, material) = (scan.parts.clone(), settings.check.heat.material);
        let recipes = settings.check.recipes.of_scan(&names, geometry);
        let is_tuned = settings.planning.tuning.is_some();
        // The rungs are closest at the top, where a coarse one would be much of a small change.
        let count = levels.saturating_sub(OWN_SETS).max(1);
        let ladder =
            (1..=count).map(|rung| LEAST_POWER.powf((rung as f64 / count as f64).powf(1.6)));
        let mut known = HashMap::new();
        let mut lowered = |exposure: &Exposure, start_k: f64| -> Option<f64> {
            let (parameters, core_w) = (
                recipes.parameters(exposure),
                recipes.recipe(exposure).core().parameters.beam.power_w,
            );
            let own = if is_tuned { parameters.setting } else { Setting::of(exposure)? };
            let rise_k = ((start_k - material.preheat_k) / ROUNDED_K).round() * ROUNDED_K;
            let key = (
                exposure.part,
                exposure.role,
                own.values().map(|value| significant(value, 4).to_bits()),
                rise_k.to_bits(),
            );
            Some(*known.entry(key).or_insert_with(|| {
                let depth_mm = |power_w: f64, rise_k: f64| {
                    let (setting, preheat_k) =
                        (Setting { power_w, ..own }, material.preheat_k + rise_k);
                    lone::size_mm(
                        &Material { preheat_k, ..material },
                        setting,
                        parameters.coupling_at(setting),
                    )[1]
                };
                let wanted_mm = depth_mm(own.power_w, 0.0);
                let rungs = ladder.clone().map(|share| significant(core_w * share, 4));
                let rungs: Vec<f64> = rungs.filter(|&own_w| own_w < own.power_w).collect();
                // The weakest that still melts as deep.
                let count = rungs.partition_point(|&own_w| {
                    wanted_mm > 0.0 && depth_mm(own_w, rise_k) >= wanted_mm
                });
                count.checked_sub(1).map_or(1.0, |last| rungs[last] / own.power_w)
            }))
        };
        let is_one_cell = |a: &Exposure, b: &Exposure| {
            a.cell.is_some() && (a.cell, a.part, a.role) == (b.cell, b.part, b.role)
        };
        for cell in scan.beams.iter_mut().flat_map(|beam| beam.chunk_by_mut(is_one_cell)) {
            // The coldest place decides, so that none is left unmelted.
            let start_k = if is_tuned {
                self.mean_k
            } else {
                cell.iter().map(|own| self.under(own)).fold(f64::MAX, f64::min)
            };
            for exposure in cell.iter_mut().filter(|own| own.role.melts_a_part()) {
                if let Some(share) = lowered(exposure, start_k).filter(|&share| share < 1.0) {
                    exposure.power_w = significant(exposure.power_w * share, 4);
                }
            }
        }
    }
}

/// A [`Start`] without its grid. A column without metal has no temperature.
pub(crate) type StoredStart = (Vec<Option<f32>>, [f64; 2], f64);

impl Start {
    pub(crate) fn stored(&self) -> StoredStart {
        (
            self.top_k.iter().map(|&own| Some(own).filter(|own| !own.is_nan())).collect(),
            self.solid_k,
            self.mean_k,
        )
    }

    pub(crate) fn restored(grid: Arc<Grid>, (top_k, solid_k, mean_k): StoredStart) -> Self {
        Self {
            grid,
            top_k: top_k.into_iter().map(|own| own.unwrap_or(f32::NAN)).collect(),
            solid_k,
            mean_k,
        }
    }
}
