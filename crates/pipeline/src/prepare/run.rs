//! Orients and arranges the parts, writes their job, and reads it back as `build` will.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use meltpath_file_io::excerpt;
use meltpath_job::{
    PosedTable, Settings, SupportKind, Work, WorkInput, distinct, name, settings_without_effect,
};
use meltpath_layout::{Layout, PosedCopy, Preparation, Sections, Wishes, pose_parts};
use meltpath_scan_model::Warning;
use rayon::prelude::*;

use super::outcome::{PreparedPart, PreparedPlate};
use super::supports::{findings, write_supports};
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::Warnings;

const HEADING: [&str; 4] = [
    "A Meltpath job from `meltpath prepare`. `meltpath build` takes it as it is.",
    "Each part is turned by rotate_deg about x, y and z, raised by lift_mm, turned on the plate",
    "by turn_deg, and moved so that the centre of its box lies at at_mm.",
    "After a change of rotate_deg, `meltpath prepare --keep-orientation` arranges the plate again.",
];

/// What [`prepare`] is told beside its [`Options`]. Start from [`Preparing::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Preparing {
    /// So many of each part, in place of its own `copies`.
    pub copies: Option<u32>,
    /// Whether to keep each part's `rotate_deg`, and only lift and arrange them.
    pub keep_orientation: bool,
    /// An `.stl` file for the generated supports of the whole plate.
    pub supports: Option<PathBuf>,
}

/// Orients the parts of `inputs`, which are meshes, slice files or one job, and arranges them on the
/// plate. Writes a job of version 2 with their poses and with all that `job` sets to `output`.
///
/// Its [`Progress`](crate::Progress) counts the different parts that have been oriented.
pub fn prepare(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    preparing: &Preparing,
    options: &Options,
) -> Result<PreparedPlate> {
    let output = output.as_ref();
    check_call(output, preparing, options)?;
    let mut warnings: Vec<Warning> = upgraded(&Files::new(job, inputs)?).into_iter().collect();
    let files = Files::new(&job.clone().with_setting("version=2")?, inputs)?;
    let names = [Some(output), preparing.supports.as_deref()].into_iter().flatten();
    let outputs: Vec<(&Path, bool)> = names.map(|name| (name, false)).collect();
    let staged = Staged::all(&outputs, &files.paths(), options)?;
    let (settings, pool) = (files.into_listed_parts()?, options.pool()?);

    let copies = pool.install(|| pose(&settings, preparing, options))?;
    let parts = named(&settings, &copies);
    let folder =
        output.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let folder = folder.canonicalize().map_err(|error| Error::writing(output, &error))?;
    let text = settings.posed_job(&HEADING, &tables(&parts, &copies), &folder)?;

    let written = Job::new().with_file_bytes(output, text.as_bytes())?.resolve()?;
    let repair = |meshes: Vec<Preparation>| {
        pool.install(|| {
            meshes.into_par_iter().map(|mesh| options.cancel.check().map(|()| mesh.run())).collect()
        })
    };
    let of_plate = &written.layout;
    let layout = Layout::load::<Error>(
        of_plate,
        &of_plate.parts,
        of_plate.thickness.mm,
        repair,
        &mut warnings,
    )?;
    let input = WorkInput::Parts { has_unlisted: false, has_walls: layout.may_have_walls() };
    warnings.extend(settings_without_effect(&settings, Work { input, ..Work::ANY }));
    warnings.extend(match staged.get(1) {
        Some(mesh) => write_supports(layout, mesh, options)?,
        // Only making the supports shows whether some are sealed in.
        None if layout.may_have_cavities() => findings(&mut Sections::new(layout, 0, 1), options)?,
        None => unheld(&settings, &copies),
    });

    std::fs::write(&staged[0].path, text).map_err(|error| staged[0].failed(&error))?;
    Staged::publish(&staged)?;
    // Every copy repeats the warnings of its file.
    let (mut seen, mut kept) = (HashSet::new(), Warnings::default());
    kept.extend(warnings.into_iter().filter(|warning| seen.insert(warning.message.clone())));
    let outputs = outputs.iter().map(|&(path, _)| path.to_owned()).collect();
    Ok(PreparedPlate { parts, outputs, warnings: kept.finish() })
}

fn check_call(output: &Path, preparing: &Preparing, options: &Options) -> Result<()> {
    let misnamed = |path: &Path, what: &str, ending: &str| {
        (extension(path) != ending)
            .then(|| format!("{}: {what}; end the name in .{ending}", path.display()))
    };
    let problems = [
        misnamed(output, "`prepare` writes a job file, for `build` to take", "toml"),
        preparing
            .supports
            .as_deref()
            .and_then(|path| misnamed(path, "the supports are written as STL", "stl")),
        (preparing.copies == Some(0))
            .then(|| "`--copies 0` asks for nothing; give 1 or more".to_owned()),
        options
            .layers
            .as_ref()
            .map(|_| "`prepare` places whole parts; leave out `--layers`".to_owned()),
    ];
    problems.into_iter().flatten().next().map_or(Ok(()), |problem| Err(Error::usage(problem)))
}

/// Says so if the user's job is of version 1.
fn upgraded(files: &Files) -> Option<Warning> {
    let is_meant = files.has_job() || files.settings.layout.origins.is_set(name::VERSION);
    let message = "the job is of version 1, and is written as version 2: that generates supports, and fails on every limit; set `support.kind = \"none\"` to do without supports";
    (is_meant && files.settings.version() == 1).then(|| Warning::new("new-version", message))
}

fn pose(settings: &Settings, preparing: &Preparing, options: &Options) -> Result<Vec<PosedCopy>> {
    let done = Mutex::new(0);
    let on_part = |count: usize| {
        // The lock keeps the reports in order.
        let mut done = done.lock().expect("reporting progress does not panic");
        *done += 1;
        options.report_progress(*done, Some(count as u64));
    };
    let wishes = Wishes {
        copies: preparing.copies.map(|copies| copies as usize),
        keep_orientation: preparing.keep_orientation,
        is_cancelled: &|| options.cancel.check().is_err(),
        on_part: &on_part,
    };
    let copies = pose_parts(settings, &wishes);
    options.cancel.check()?;
    Ok(copies?)
}

fn named(settings: &Settings, copies: &[PosedCopy]) -> Vec<PreparedPart> {
    let names = distinct(copies.iter().map(|copy| settings.layout.parts[copy.table].name.clone()));
    let part = |(index, name): (usize, String)| {
        let is_alike =
            |before: &PosedCopy| Arc::ptr_eq(&before.orientations, &copies[index].orientations);
        PreparedPart::new(name, &copies[index], copies[..index].last().is_some_and(is_alike))
    };
    names.into_iter().enumerate().map(part).collect()
}

/// The first copy of each part bears the figures and the alternatives.
fn tables(parts: &[PreparedPart], copies: &[PosedCopy]) -> Vec<PosedTable> {
    let table = |(part, copy): (&PreparedPart, &PosedCopy)| PosedTable {
        table: copy.table,
        name: part.name.clone(),
        orientation: (!copy.is_sliced)
            .then_some((part.orientation.rotate_deg, part.orientation.lift_mm)),
        turn_deg: copy.turn_deg,
        at_mm: copy.at_mm,
        comments: if part.repeats { Vec::new() } else { part.notes() },
    };
    parts.iter().zip(copies).map(table).collect()
}

/// Warnings for the parts that need supports, and will have none.
fn unheld(settings: &Settings, copies: &[PosedCopy]) -> Vec<Warning> {
    let has_meshes = settings.layout.parts.iter().any(|file| file.recipe.is_support);
    let warning = |copy: &PosedCopy| {
        let file = &settings.layout.parts[copy.table];
        let gets_none =
            file.recipe.support.kind == SupportKind::None && file.supports.is_none() && !has_meshes;
        (gets_none && copy.orientations[0].needs_supports).then(|| {
            let message = format!("{} does not hold itself in this pose, and its `support.kind` is `none`; set that to `auto`", excerpt(&file.name));
            Warning::new("unsupported", message).about(&file.path)
        })
    };
    copies.iter().filter_map(warning).collect()
}
