//! A distorted build, layer by layer, for a page.

use meltpath_layout::Layout;
use meltpath_part_scale::distortion::Distorted;
use meltpath_report::{Raster, distortion_maps};

use super::outcome::Clearance;
use super::risks::clearances;

pub(crate) struct Warp {
    pub(crate) distorted: Distorted,
    clearances: Vec<Clearance>,
}

/// The figures of one layer.
#[derive(Clone, Copy)]
pub(crate) struct LayerWarp {
    pub(crate) distortion_mm: Option<f64>,
    pub(crate) stress_mpa: Option<f64>,
    pub(crate) clearance: Option<f64>,
}

impl Warp {
    pub(crate) fn new(distorted: Distorted, layout: &Layout) -> Self {
        Self { clearances: clearances(&distorted, layout), distorted }
    }

    pub(crate) fn warnings(
        &self,
        settings: &meltpath_job::Settings,
        layer_mm: f64,
    ) -> Vec<meltpath_scan_model::Warning> {
        let mut warnings =
            super::risks::warnings(settings, &self.distorted, &self.clearances, layer_mm);
        warnings.extend(super::risks::unfitted(settings));
        warnings
    }

    /// The maps and the figures of the parts at the height `z_mm`.
    pub(crate) fn at(&self, z_mm: f64) -> ([Raster; 2], LayerWarp) {
        let (voxels, voxel_mm) = (&self.distorted.voxels, self.distorted.model.voxel_mm);
        let (level, height) = ((z_mm / voxel_mm) as i32, (z_mm / voxel_mm).fract());
        let [first, end] =
            [level, level + 1].map(|level| voxels.partition_point(|own| own.at[2] < level));
        let cell = |index: usize| {
            let (sample, [x, y, _]) =
                (self.distorted.within(index, [0.5, 0.5, height]), voxels[index].at);
            ([x, y], [sample.distortion_mm() as f32, sample.mises_mpa as f32])
        };
        let cells: Vec<_> =
            (first..end).filter(|&index| voxels[index].shares[0] > 0.0).map(cell).collect();
        let [distortion_mm, stress_mpa] =
            [0, 1].map(|kind| cells.iter().map(|own| f64::from(own.1[kind])).reduce(f64::max));
        let of_level =
            self.clearances.iter().find(|own| (own.z_mm - voxel_mm..own.z_mm).contains(&z_mm));
        let figures =
            LayerWarp { distortion_mm, stress_mpa, clearance: of_level.map(|own| own.clearance) };
        (distortion_maps(voxel_mm, &cells), figures)
    }
}
