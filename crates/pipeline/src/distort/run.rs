//! The command `distort`.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use meltpath_scan_model::Warning;

use super::compensate::{Compensated, compensate};
use super::outcome::{Distortion, DistortionProbe, parts};
use super::places::Places;
use super::{fit, image, risks};
use crate::Job;
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::options::Options;
use crate::output::Staged;
use crate::stl::write_stl;

/// What [`distort`] does beside simulating.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Distorting {
    /// A table of `x_mm`, `y_mm`, `z_mm` and `rise_mm`, to which the strain is fitted first.
    pub fit: Option<PathBuf>,
    /// An `.stl` to write, with the parts bent so that they come out as they were drawn.
    pub compensate: Option<PathBuf>,
}

fn check_names(outputs: &[&Path], distorting: &Distorting, options: &Options) -> Result<()> {
    let refuse =
        |path: &Path, problem: &str| Err(Error::usage(format!("{}: {problem}", path.display())));
    for path in outputs {
        match &*extension(path) {
            "vti" => {}
            "toml" if distorting.fit.is_some() => {}
            "toml" => return refuse(path, "a .toml is for a fitted strain; add `--fit`"),
            _ => {
                return refuse(
                    path,
                    "the distortion is written as .vti, and a fit as .toml; for a mesh, use `--compensate`",
                );
            }
        }
    }
    match &distorting.compensate {
        Some(path) if extension(path) != "stl" => {
            refuse(path, "the compensated mesh is written as .stl; end the name so")
        }
        _ if options.layers.is_some() => {
            Err(Error::usage("the distortion is that of the whole build; leave out `--layers`"))
        }
        _ => Ok(()),
    }
}

/// Predicts how a build warps, on the plate and when it is cut from it.
///
/// It takes what [`build`](crate::build) takes, or a scan with [`Options::parts`]. [`Options::probes`] is a table of
/// `x_mm`, `y_mm` and `z_mm`. Each of `outputs` is a `.vti` with the voxels, or a `.toml` with the fitted strain.
pub fn distort(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    outputs: &[impl AsRef<Path>],
    distorting: &Distorting,
    options: &Options,
) -> Result<Distortion> {
    let mut paths: Vec<&Path> = outputs.iter().map(AsRef::as_ref).collect();
    check_names(&paths, distorting, options)?;
    paths.extend(distorting.compensate.as_deref());
    let probes = options.probes.as_ref().map(|path| Places::read(path, false)).transpose()?;
    let measured = distorting.fit.as_ref().map(|path| Places::read(path, true)).transpose()?;
    let files = Files::new(job, inputs)?;
    let tables = options.probes.iter().chain(&distorting.fit).cloned().collect();
    let names: Vec<_> = paths.iter().map(|&path| (path, false)).collect();
    let staged =
        Staged::all(&names, &[files.paths(), options.parts.clone(), tables].concat(), options)?;
    let mut input = files.open_to_judge(job, options)?;
    (input.work.simulates, input.judges) = (false, false);

    let bodies = &input.sections()?.layout.bodies;
    let bent: Vec<usize> =
        (0..bodies.len()).filter(|&index| !bodies[index].recipe.is_support).collect();
    if distorting.compensate.is_some() {
        if !input.is_planned() || bodies.iter().any(|body| body.is_compensated) {
            return Err(Error::usage(
                "`--compensate` needs the parts as they are drawn; give it no scan, and no part with `compensate = true`",
            ));
        }
        bent.iter().try_for_each(|&index| bodies[index].bendable_mesh().map(drop))?;
    }
    let prepared = input.voxelised(options)?;
    let (distorted, fit) = match &measured {
        Some(measured) => {
            fit::fit(prepared, measured, options).map(|(own, fit)| (own, Some(fit)))?
        }
        None => (prepared.solve(options)?, None),
    };
    input.settings.distortion.strain = distorted.model.strain;
    input.settings.distortion.has_own_strain |= fit.is_some();
    if let Some(raised_mpa) = fit.as_ref().and_then(|fit| fit.yield_mpa) {
        let given_mpa = std::mem::replace(&mut input.settings.distortion.yield_mpa, raised_mpa);
        let message = format!(
            "a yield stress of {given_mpa} MPa would limit such rises, so the fit also raises `material.yield_mpa` to {raised_mpa:.0}; use the two together"
        );
        input.warnings.extend([Warning::new("fit", message)]);
    }
    let (settings, layout) = (&input.settings, &input.sections()?.layout);
    let probes = probes.map_or(Ok(Vec::new()), |places| -> Result<_> {
        let samples = places.rows.iter().zip(places.samples(&distorted)?);
        Ok(samples.map(|(row, sample)| DistortionProbe::new(row.0, sample)).collect())
    })?;
    let compensated = distorting
        .compensate
        .as_ref()
        .map(|_| compensate((settings, layout, &bent), &distorted, options))
        .transpose()?;

    for staged in &staged {
        let written = match (&*extension(&staged.name), &fit, &compensated) {
            ("toml", Some(fit), _) => fs::write(
                &staged.path,
                fit::job_text(fit, &settings.distortion, distorted.model.voxel_mm),
            ),
            ("stl", _, Some(compensated)) => {
                let triangles = compensated.triangles()?;
                write_stl(&staged.path, "Meltpath compensated parts", |add| {
                    triangles.into_iter().for_each(add)
                })
                .map(drop)
            }
            _ => File::create(&staged.path)
                .and_then(|file| image::write(&distorted, BufWriter::new(file))),
        };
        written.map_err(|error| staged.failed(&error))?;
    }
    Staged::publish(&staged)?;
    let (parts, clearances) = (parts(&distorted, layout), risks::clearances(&distorted, layout));
    let mut warnings = risks::warnings(settings, &distorted, &clearances, layout.layer_mm);
    warnings.extend(
        risks::unfitted(settings).filter(|_| !layout.bodies.iter().any(|body| body.is_compensated)),
    );
    warnings.extend(compensated.iter().flat_map(|own| own.warnings.clone()));
    warnings.extend(compensated.as_ref().and_then(Compensated::placing));
    input.warnings.extend(warnings);
    input.warn_of_unused();
    Ok(Distortion {
        parts,
        probes,
        fit,
        compensation: compensated.map(|own| own.figures),
        voxel_mm: distorted.model.voxel_mm,
        outputs: paths.into_iter().map(Path::to_owned).collect(),
        warnings: input.warnings.finish(),
        voxel_count: distorted.voxels.len(),
        clearances,
    })
}
