//! Reads a solver's path file, or a folder of them, as layers.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use meltpath_file_io::{FileError, Place, text};
use meltpath_scan_model::{Exposure, LayerNumber};

use super::heading::Heading;
use super::path_file::{Lit, PathFile, SAME_HEIGHT_MM};
use super::{ADAMANTINE, ADDITIVEFOAM, Solver, THESIS};
use crate::read::{
    Builder, Facts, Numbering, Opened, Probe, SOLVER_LINES, Source, files_in, layer_number,
};

/// The number from 1 in `name`, if it is one of the solver's path files. Meltpath 0.1.0 named a beam's
/// further sources as in `Path.1_2.txt`.
fn number_of(name: &str, solver: Solver) -> Option<f64> {
    let [name, prefix] =
        [name.rsplit('/').next()?, solver.path_prefix()].map(str::to_ascii_lowercase);
    let rest = name.strip_prefix(&prefix[..prefix.len() - 1])?;
    match rest.strip_suffix(".txt").unwrap_or(rest) {
        "" => Some(1.0),
        numbered => text::finite(numbered.strip_prefix(['.', '_'])?.split('_').next()?),
    }
}

/// The name of the format.
pub(super) fn detect(probe: &Probe<'_>) -> Option<&'static str> {
    if !probe.members.is_empty() {
        let has_paths = |solver| probe.members.iter().any(|name| number_of(name, solver).is_some());
        let solvers = [
            (Solver::Thesis, THESIS.name),
            (Solver::AdditiveFoam, ADDITIVEFOAM.name),
            (Solver::Adamantine, ADAMANTINE.name),
        ];
        return solvers.into_iter().find_map(|(solver, name)| has_paths(solver).then_some(name));
    }
    let heading = Heading::new(probe.text, None);
    // Below a longer text, six numbers in a line could be anything.
    (heading.rows_start.is_some() && !heading.is_doubtful).then_some(match heading {
        Heading { in_metres: false, .. } => THESIS.name,
        Heading { in_watts: true, .. } => ADDITIVEFOAM.name,
        _ => ADAMANTINE.name,
    })
}

/// Adds the lines of `path` to the `lines_before` of the layer's other files, and refuses too many.
fn check_lines(path: &Path, lines_before: u64) -> Result<u64, FileError> {
    SOLVER_LINES.check_lines(File::open(path)?, lines_before)
}

pub(super) fn open(path: &Path, builder: &mut Builder, solver: Solver) -> Opened {
    if !path.is_dir() {
        return open_file(path, builder, solver);
    }
    let mut layers: BTreeMap<LayerNumber, Vec<(String, f64)>> = BTreeMap::new();
    let mut folders = Vec::new();
    for name in files_in(path)? {
        let place = || Place::Member(name.clone(), Box::new(Place::Whole));
        let folder = name.split_once('/').map_or("", |(folder, _)| folder).to_ascii_lowercase();
        let stated = folder.strip_prefix("layer_").and_then(text::finite);
        let number = layer_number(stated.unwrap_or(1.0), 0, place)?;
        folders.extend(stated.map(|_| number));
        if let Some(source) = number_of(&name, solver) {
            layers.entry(number).or_default().push((name, source));
        }
    }
    if let Some(number) = folders.iter().find(|number| !layers.contains_key(number)) {
        let problem =
            format!("the folder of layer {number} has no `{}1.txt`", solver.path_prefix());
        return Err(FileError::new(Place::Whole, problem, "restore it, or remove the folder"));
    }
    let mut heights = Vec::new();
    for (number, files) in layers.iter().take(2) {
        check_layer(path, files)?;
        let rows = PathFile::read(&path.join(&files[0].0), solver, true, builder)
            .map_err(|error| error.in_member(&files[0].0))?;
        heights.extend(rows.z_mm.map(|z_mm| (f64::from(number.0), z_mm)));
    }
    let mut facts = Facts { layer_count: Some(layers.len() as u64), ..Facts::default() };
    facts.learn_thickness(&heights);
    Ok((facts, Box::new(Folder { path: path.to_owned(), solver, layers })))
}

fn check_layer(folder: &Path, files: &[(String, f64)]) -> Result<u64, FileError> {
    files.iter().try_fold(0, |lines, (name, _)| {
        check_lines(&folder.join(name), lines).map_err(|error| error.in_member(name))
    })
}

struct Folder {
    path: PathBuf,
    solver: Solver,
    /// Each layer's files, with the numbers in their names.
    layers: BTreeMap<LayerNumber, Vec<(String, f64)>>,
}

impl Source for Folder {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some((number, files)) = self.layers.pop_first() else { return Ok(None) };
        check_layer(&self.path, &files)?;
        let mut z_mm = None;
        for (name, source) in files {
            let mut add = || {
                let file = PathFile::read(&self.path.join(&name), self.solver, true, builder)?;
                let beam = Builder::beam_index(file.beam.unwrap_or(source - 1.0), || Place::Whole)?;
                z_mm = file.z_mm.or(z_mm);
                if file.lit.iter().any(|lit| lit.z_mm.abs() > SAME_HEIGHT_MM) {
                    let message = "in a folder, the heights of the rows are not read; name a path file itself to keep them";
                    builder.notes.add("unread", message);
                }
                file.lit
                    .into_iter()
                    .try_for_each(|lit| builder.push(beam, lit.exposure, || Place::Line(lit.line)))
            };
            add().map_err(|error| error.in_member(&name))?;
        }
        let layer_mm = builder.defaults.layer_mm;
        if z_mm.is_none() {
            builder.notes.assume_heights(layer_mm);
        }
        Ok(Some((number, z_mm.unwrap_or(number.top_mm(layer_mm)))))
    }
}

/// A lone file may climb through several layers.
fn open_file(path: &Path, builder: &mut Builder, solver: Solver) -> Opened {
    check_lines(path, 0)?;
    let rows = PathFile::read(path, solver, false, builder)?;
    let layers: Vec<Vec<_>> = rows
        .lit
        .chunk_by(|a, b| (a.z_mm - b.z_mm).abs() <= SAME_HEIGHT_MM)
        .map(<[_]>::to_vec)
        .collect();
    let heights: Vec<_> =
        layers.iter().map(|lit| (lit[0].z_mm + rows.z_mm.unwrap_or_default(), true)).collect();
    if layers.len() > 1 {
        builder.notes.add("unread", "the time between its layers is not read");
    }
    let numbering = Numbering::new(&heights, builder.defaults.layer_mm)?;
    let facts = Facts {
        layer_mm: numbering.layer_mm,
        layer_count: Some(numbering.count()),
        ..Facts::default()
    };
    let numbered =
        numbering.numbers.into_iter().zip(heights).map(|(number, (z_mm, _))| (number, z_mm));
    Ok((
        facts,
        Box::new(Lone { layers: numbered.zip(layers).rev().collect(), start_us: Some(0.0) }),
    ))
}

struct Lone {
    /// The next is last.
    layers: Vec<((LayerNumber, f64), Vec<Lit>)>,
    /// The first layer starts with the file; each later one, with its first exposure.
    start_us: Option<f64>,
}

impl Source for Lone {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some((layer, lit)) = self.layers.pop() else { return Ok(None) };
        let start_us = self.start_us.take().unwrap_or(lit[0].exposure.t_us);
        for Lit { exposure, line, .. } in lit {
            builder.push(0, Exposure { t_us: exposure.t_us - start_us, ..exposure }, || {
                Place::Line(line)
            })?;
        }
        Ok(Some(layer))
    }
}
