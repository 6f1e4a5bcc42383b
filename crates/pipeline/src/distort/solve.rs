//! Simulates the distortion of a layout, and words what goes wrong.

use meltpath_job::Settings;
use meltpath_layout::{Layout, Sections};
use meltpath_part_scale::Solver;
use meltpath_part_scale::distortion::{
    BoltedPlate, Distorted, Elasticity, Model, Problem, Voxel, simulate,
};
use meltpath_scan_model::significant;

pub(crate) use super::voxels::voxel_mm;
use super::voxels::voxels;
use crate::error::{Error, Result};
use crate::input::scans::ScanSource;
use crate::options::Options;

/// A build that is ready to be simulated.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub(super) model: Model,
    voxels: Vec<Voxel>,
    layer_mm: f64,
}

impl Prepared {
    /// The supports of `sections` have been generated.
    pub(crate) fn new(
        (settings, sections, voxel_mm): (&Settings, &Sections, f64),
        scans: Option<ScanSource>,
        options: &Options,
    ) -> Result<Self> {
        let (own, layout) = (&settings.distortion, &sections.layout);
        let yielding_mpa = own.is_plastic.then_some([own.yield_mpa, own.hardening_mpa]);
        let bounds = settings.planning.machine.plate.bounds().union(layout.placement.extent.plan);
        let model = Model {
            voxel_mm,
            metal: Elasticity { modulus_mpa: own.modulus_mpa, poisson: own.poisson, yielding_mpa },
            strain: own.strain,
            bolted: own.bolted_mm.map(|thickness_mm| BoltedPlate { bounds, thickness_mm }),
            cut: own.cut,
            solver: Solver::Fast,
        };
        let voxels = voxels((settings, sections, voxel_mm), scans, options)?;
        Ok(Self { model, voxels, layer_mm: layout.layer_mm })
    }

    pub(crate) fn solve(&self, options: &Options) -> Result<Distorted> {
        let layers = |levels: usize| (levels as f64 * self.model.voxel_mm / self.layer_mm) as u64;
        let count = self.voxels.last().map(|top| layers(top.at[2] as usize + 1));
        let watch = |levels: usize| {
            options.report_progress(layers(levels), count);
            options.cancel.check().is_ok()
        };
        let solved = options.pool()?.install(|| simulate(&self.model, self.voxels.clone(), &watch));
        solved.map_err(|problem| self.error(problem))
    }

    fn error(&self, problem: Problem) -> Error {
        let mm = |index: i32| significant(f64::from(index) * self.model.voxel_mm, 6);
        match problem {
            Problem::Interrupted => Error::interrupted(),
            Problem::Unheld { voxel, volume_mm3 } => {
                let [x, y, z] = self.voxels[voxel].at.map(mm);
                let problem = format!(
                    "nothing holds {} mm³ of metal that start near ({x}, {y}, {z}) mm",
                    significant(volume_mm3, 3)
                );
                Error::new(
                    "floating",
                    format!("{problem}; stand it on the plate, or set `support.kind = \"auto\"`"),
                )
            }
            Problem::CutMisses => {
                let foot = || self.voxels.iter().take_while(|own| own.at[2] == 0);
                let low = [0, 1].map(|axis| foot().map(|own| own.at[axis]).min().map(mm));
                let high = [0, 1].map(|axis| foot().map(|own| own.at[axis] + 1).max().map(mm));
                let ([Some(x0), Some(y0)], [Some(x1), Some(y1)]) = (low, high) else {
                    return Error::new(
                        "input",
                        "the build has too little metal to fill a voxel; lower `distortion.voxel_mm`",
                    );
                };
                let problem = format!(
                    "`distortion.cut_mm` misses the build, which stands within [{x0}, {y0}, {x1}, {y1}] on the plate"
                );
                Error::new(
                    "job",
                    format!("{problem}; move the cut there, or leave it out to cut all"),
                )
            }
            Problem::NoRest => Error::new(
                "no-convergence",
                "the distortion does not converge, as where a support gives way; raise `material.hardening_gpa`, or check `distortion.strain`",
            ),
        }
    }
}

/// The name of the body that most of `voxel` belongs to.
pub(super) fn owner<'a>(layout: &'a Layout, voxel: &Voxel) -> &'a str {
    &layout.names[voxel.owner as usize]
}
