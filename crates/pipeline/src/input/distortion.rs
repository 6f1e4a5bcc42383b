//! Makes an input ready for the simulation of its distortion.

use super::opened::Input;
use crate::distort::maps::Warp;
use crate::distort::outcome::parts;
use crate::distort::solve::{Prepared, voxel_mm};
use crate::error::Result;
use crate::options::Options;

impl Input {
    /// Generates the supports, and gathers every layer up to the last wanted one into voxels.
    pub(crate) fn voxelised(&mut self, options: &Options) -> Result<Prepared> {
        // Too many voxels are refused before the supports take their time.
        let voxel_mm = voxel_mm(&self.settings, self.sections()?)?;
        self.hold(options)?;
        self.work.distorts = true;
        let scans = self.scans_again();
        Prepared::new((&self.settings, self.sections()?, voxel_mm), scans, options)
    }

    /// The distortion, for a command that goes through the layers afterwards. All count, whichever are wanted.
    pub(crate) fn warp(&mut self, options: &Options) -> Result<Warp> {
        let (options, found) =
            (&Options { layers: None, ..options.clone() }, std::mem::take(&mut self.warnings));
        let distorted = self.voxelised(options)?.solve(options)?;
        // The run through the layers warns of their overhangs again.
        self.warnings = found;
        let warp = Warp::new(distorted, &self.sections()?.layout);
        self.warnings.extend(warp.warnings(&self.settings, self.layer_mm()));
        Ok(warp)
    }

    /// The largest move of any part.
    pub(crate) fn distortion_mm(&mut self, options: &Options) -> Result<f64> {
        let parts = parts(&self.warp(options)?.distorted, &self.sections()?.layout);
        Ok(parts.iter().map(|own| own.distortion_mm).fold(0.0, f64::max))
    }
}
