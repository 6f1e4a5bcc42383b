//! Scales the strain until the build rises at its cut as a measured one did.

use meltpath_job::Distortion;
use meltpath_part_scale::distortion::Distorted;
use meltpath_scan_model::significant;

use super::outcome::StrainFit;
use super::places::Places;
use super::solve::Prepared;
use crate::error::Result;
use crate::options::Options;

const MOST_ROUNDS: usize = 12;

/// The fit ends when the rises are this near to their best size.
const ENOUGH: f64 = 1e-3;

/// The most that a job takes.
const MOST_STRAIN: f64 = 0.1;

/// Yield limits the stress. Beyond this share of the yield strain, more mean strain gives little more rise, and how
/// much depends on the voxel. From there on, the yield stress grows with the strain, by up to this factor.
const KNEE: f64 = 0.9;
const MOST_YIELD_FACTOR: f64 = 2.0;

pub(super) fn fit(
    mut prepared: Prepared,
    measured: &Places,
    options: &Options,
) -> Result<(Distorted, StrainFit)> {
    let start = Some(prepared.model.strain).filter(|own| *own != [0.0; 2]).unwrap_or([-0.005; 2]);
    let ([along, across], metal) = (start.map(f64::abs), prepared.model.metal);
    let knee = metal.yielding_mpa.map_or(f64::INFINITY, |[yield_mpa, _]| {
        KNEE * yield_mpa / metal.modulus_mpa / along.midpoint(across)
    });
    let most = (MOST_STRAIN / along.max(across)).min(MOST_YIELD_FACTOR * knee);
    // The scale; and the last one, with the size of its rises as a share of the best size.
    let (mut scale, mut last) = (knee.min(1.0), [0.0, 0.0]);
    for _ in 0..MOST_ROUNDS {
        prepared.model.strain = start.map(|own| significant(own * scale, 5));
        let raised_mpa = metal
            .yielding_mpa
            .filter(|_| scale > knee)
            .map(|own| significant(own[0] * scale / knee, 5));
        prepared.model.metal.yielding_mpa =
            metal.yielding_mpa.map(|[own, hardening]| [raised_mpa.unwrap_or(own), hardening]);
        let distorted = prepared.solve(options)?;
        let rises: Vec<f64> =
            measured.samples(&distorted)?.iter().map(|own| own.released_mm[2]).collect();
        let pairs = || rises.iter().zip(&measured.rows).map(|(&own, row)| (own, row.1));
        let [squares, products] =
            pairs().fold([0.0; 2], |[a, b], (own, wanted)| [a + own * own, b + own * wanted]);
        if squares.sqrt() < along.max(across) * scale * prepared.model.voxel_mm || products <= 0.0 {
            return Err(measured.error(
                "the build does not move that way at these places when it is cut",
                "give rises as positive numbers, at places over `distortion.cut_mm`",
            ));
        }
        let size = squares / products;
        if (size - 1.0).abs() <= ENOUGH {
            let misses: f64 = pairs().map(|(own, wanted)| (own - wanted).powi(2)).sum();
            let (strain, rms_mm) = (prepared.model.strain, (misses / rises.len() as f64).sqrt());
            return Ok((
                distorted,
                StrainFit { strain, yield_mpa: raised_mpa, rms_mm, rises_mm: rises },
            ));
        } else if size < 1.0 && scale >= most {
            break;
        }
        // Beyond the knee, the rise is in proportion to the scale.
        let slope = (size - last[1]) / (scale - last[0]);
        let is_beyond = scale >= knee && scale / size >= knee;
        let wanted =
            if is_beyond || slope <= 0.0 { scale / size } else { scale + (1.0 - size) / slope };
        let highest = if scale < knee { knee.min(most) } else { most };
        (last, scale) = ([scale, size], wanted.max(scale / 10.0).min(highest));
    }
    let cure = match metal.yielding_mpa {
        Some(_) => {
            "check that they are in millimetres, and that `material.yield_mpa` is that of the metal as built"
        }
        None => "check that they are in millimetres",
    };
    Err(measured.error("no strain gives these rises", cure))
}

/// The fit as a job file. A strain holds only with the settings that it was fitted with, so they go with it. The file
/// names no version, and so leaves a job its own.
pub(super) fn job_text(fit: &StrainFit, settings: &Distortion, voxel_mm: f64) -> String {
    let Distortion { is_plastic, poisson, yield_mpa, .. } = *settings;
    let [modulus_gpa, hardening_gpa] =
        [settings.modulus_mpa, settings.hardening_mpa].map(|mpa| significant(mpa / 1e3, 9));
    let strain = match fit.strain {
        [along, across] if along == across => along.to_string(),
        [along, across] => format!("[{along}, {across}]"),
    };
    format!(
        "# Meltpath strain fit, format 1. It is {} mm rms from the measured rises, with voxels of {voxel_mm} mm.\n\n\
         [distortion]\nstrain = {strain}\nplastic = {is_plastic}\n\n\
         [material]\nmodulus_gpa = {modulus_gpa}\npoisson = {poisson}\nyield_mpa = {yield_mpa}\nhardening_gpa = {hardening_gpa}\n",
        significant(fit.rms_mm, 2)
    )
}
