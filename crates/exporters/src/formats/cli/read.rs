//! Reads CLI a layer at a time, as slices or as a scan.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use meltpath_file_io::FileError;
use meltpath_scan_model::{Exposure, LayerNumber, Role, Segment, Timing};

use super::records::{CliHeader, Record, Records};
use super::settings::Settings;
use super::{PathKind, SliceLayer, SlicePath};
use crate::read::{Builder, Facts, LAYER_EXPOSURES, Numbering, Opened, Source, Stated};

/// The paths at each height of a file, in its order.
pub(super) struct Heights<R> {
    pub(super) records: Records<R>,
    next_mm: Option<f64>,
    /// How many vectors the latest height has.
    pub(super) vectors: u64,
}

impl<R: Read> Heights<R> {
    pub(super) fn open(source: R, skim: bool) -> Result<Self, FileError> {
        let mut records = Records::open(source, skim)?;
        let next_mm = match records.next()? {
            Some(Record::Layer(z_mm)) => Some(z_mm),
            Some(Record::Path(path)) => {
                return Err(FileError::damaged(path.place, "a path comes before any layer"));
            }
            None => None,
        };
        Ok(Self { records, next_mm, vectors: 0 })
    }

    /// A survey keeps only one of each height's paths, and none that is empty.
    pub(super) fn next(&mut self) -> Result<Option<(f64, Vec<SlicePath>)>, FileError> {
        let Some(z_mm) = self.next_mm.take() else { return Ok(None) };
        let mut paths = Vec::new();
        self.vectors = 0;
        while let Some(record) = self.records.next()? {
            match record {
                Record::Path(path) => {
                    self.vectors = self.vectors.saturating_add(path.vectors());
                    LAYER_EXPOSURES.check(self.vectors, || path.place.clone())?;
                    if !self.records.skim || (paths.is_empty() && path.count > 0) {
                        paths.push(path);
                    }
                }
                Record::Layer(next_mm) => {
                    self.next_mm = Some(next_mm);
                    break;
                }
            }
        }
        Ok(Some((z_mm, paths)))
    }

    /// Its header and, in a file of ours, the id of its first path's part.
    pub(super) fn first_id(mut self) -> Result<(CliHeader, Option<i64>), FileError> {
        while self.records.header.machine.is_some()
            && let Some(record) = self.records.next()?
        {
            if let Record::Path(path) = record {
                return Ok((self.records.header, Some(path.id)));
            }
        }
        Ok((self.records.header, None))
    }

    /// Refuses a file that has ended after `found` layers, if it declares more.
    pub(super) fn check_declared_layers(&self, found: usize) -> Result<(), FileError> {
        match self.records.header.layers.filter(|&declared| declared > found as f64) {
            Some(declared) => Err(FileError::damaged(
                self.records.place(),
                format!("ends after {found} of its {declared} layers"),
            )),
            None => Ok(()),
        }
    }
}

/// An open CLI file.
pub struct SliceFile {
    heights: Heights<File>,
    numbering: Numbering,
    done: usize,
}

/// The box that starts at `least_mm` gives the thickness of a lone layer, and else `fallback_mm` does.
pub(super) fn number_layers(
    layers: &[(f64, bool)],
    least_mm: Option<[f64; 3]>,
    fallback_mm: f64,
) -> Result<Numbering, FileError> {
    let extent_mm = match (layers, least_mm) {
        ([(z_mm, _)], Some(least_mm)) => Some(((z_mm - least_mm[2]) * 1e5).round() / 1e5),
        _ => None,
    };
    let extent_mm = extent_mm.filter(|mm| (0.001..=1.0).contains(mm));
    let mut numbering = Numbering::new(layers, extent_mm.unwrap_or(fallback_mm))?;
    numbering.layer_mm = numbering.layer_mm.or(extent_mm);
    Ok(numbering)
}

impl SliceFile {
    /// Surveys the file's heights, and stops before its first layer. `fallback_mm` numbers a file
    /// that has only one.
    pub fn open(path: &Path, fallback_mm: f64) -> Result<Self, FileError> {
        let mut survey = Heights::open(File::open(path)?, true)?;
        let mut layers = Vec::new();
        while let Some((z_mm, paths)) = survey.next()? {
            layers.push((z_mm, !paths.is_empty()));
        }
        survey.check_declared_layers(layers.len())?;
        let numbering = number_layers(&layers, survey.records.header.least_mm, fallback_mm)?;
        Ok(Self { heights: Heights::open(File::open(path)?, false)?, numbering, done: 0 })
    }

    /// The commonest step between its layers.
    pub fn layer_mm(&self) -> Option<f64> {
        self.numbering.layer_mm
    }

    /// The names that the header gives to parts' ids.
    pub fn labels(&self) -> &[(i64, String)] {
        &self.heights.records.header.labels
    }

    /// The next layer. Records at one height are one layer.
    pub fn next_layer(&mut self) -> Result<Option<SliceLayer>, FileError> {
        let Some(&number) = self.numbering.numbers.get(self.done) else { return Ok(None) };
        let mut layer = SliceLayer { number, z_mm: 0.0, paths: Vec::new() };
        while self.numbering.numbers.get(self.done) == Some(&number) {
            let (z_mm, paths) = self.heights.next()?.unwrap_or_default();
            layer.z_mm = z_mm;
            layer.paths.extend(paths);
            self.done += 1;
        }
        Ok(Some(layer))
    }
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let file = SliceFile::open(path, builder.defaults.layer_mm)?;
    let parts = file.labels().iter().map(|(id, name)| (*id, builder.part(name))).collect();
    let (timing, keepout) = file.heights.records.header.machine.unzip();
    let facts = Facts {
        timing,
        keepout,
        layer_mm: file.layer_mm(),
        layer_count: Some(file.numbering.count()),
        ..Facts::default()
    };
    Ok((facts, Box::new(CliScan { file, parts })))
}

struct CliScan {
    file: SliceFile,
    parts: std::collections::HashMap<i64, u32>,
}

impl Source for CliScan {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some(layer) = self.file.next_layer()? else { return Ok(None) };
        for path in &layer.paths {
            let part = *self
                .parts
                .entry(path.id)
                .or_insert_with(|| builder.part(&format!("part{}", path.id)));
            let role = if path.kind == PathKind::Hatches { Role::Hatch } else { Role::Contour };
            add_path(path, Stated::nothing(part, role), 0.0, builder)?;
        }
        builder.notes.absorb(&mut self.file.heights.records.notes);
        Ok(Some((layer.number, layer.z_mm)))
    }
}

/// Each set of hatches is a cell. The path's own settings beat `stated` and `focus_mm`.
pub(super) fn add_path(
    path: &SlicePath,
    stated: Stated,
    focus_mm: f32,
    builder: &mut Builder,
) -> Result<(), FileError> {
    let settings = &*path.settings;
    if settings.beam > 0 && settings.noted.is_none() {
        builder.notes.add("assumed", "does not say when each laser runs; all start with the layer");
    }
    if path.points.len() == 1 {
        builder.notes.add("unread", "polylines of a single point are not read");
    }
    let (timing, wait_us) =
        settings.own_timing().unwrap_or_else(|| (timing(settings, builder), 0.0));
    let are_hatches = path.kind == PathKind::Hatches;
    let cell = are_hatches.then(|| builder.new_cell());
    for (index, pair) in (0..).zip(path.points.windows(2).step_by(if are_hatches { 2 } else { 1 }))
    {
        let power_w = settings.powers_w.at(index).or(settings.power_w);
        let speed_mm_s = settings.speeds_mm_s.at(index).or(settings.speed_mm_s);
        let mut of_path = Stated { diameter_mm: settings.diameter_mm, ..stated }
            .with_power_and_speed(power_w.or(stated.power_w), speed_mm_s.or(stated.speed_mm_s));
        if speed_mm_s.is_none() {
            // Only beside a speed of 0 does a power of 0 mean that nothing is stated.
            of_path.power_w = power_w.or(of_path.power_w);
        }
        builder.wait(settings.beam, if are_hatches || index == 0 { wait_us } else { 0.0 });
        let exposure = Exposure {
            cell,
            focus_mm: if settings.focus_mm == 0.0 { focus_mm } else { settings.focus_mm },
            ..builder.vector(Segment::new(pair[0], pair[1]), &of_path)
        };
        builder.push_next(settings.beam, exposure, timing, || path.place.clone())?;
    }
    Ok(())
}

/// The jump speed and the delays that the file states, and the job's for the rest.
fn timing(settings: &Settings, builder: &mut Builder) -> Timing {
    let stated = [settings.jump_mm_s, settings.jump_delay_us, settings.mark_delay_us];
    let job = if stated.contains(&None) { builder.assume_timing() } else { Timing::INSTANT };
    Timing {
        jump_mm_s: settings.jump_mm_s.unwrap_or(job.jump_mm_s),
        jump_delay_us: settings.jump_delay_us.unwrap_or(job.jump_delay_us),
        mark_delay_us: settings.mark_delay_us.unwrap_or(job.mark_delay_us),
        ..job
    }
}
