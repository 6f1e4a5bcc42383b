//! Scan files as one run of layers. Several are shards of one build, in any order.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_exporters::{Assumed, Defaults, Facts, Header, ScanFile, ScanKind};
use meltpath_job::{FileSettings, is_same_thickness};
use meltpath_scan_model::{LayerNumber, LayerScan, Warning};

use crate::error::{Error, Result};
use crate::options::Options;

#[derive(Clone)]
struct Shard {
    path: PathBuf,
    kind: &'static ScanKind,
    facts: Facts,
}

/// Only one shard is open at a time, so a build may have thousands.
pub(crate) struct Scans {
    /// From the bottom up.
    shards: Vec<Shard>,
    defaults: Defaults,
    /// The thickness of a layer: their own, or else the job's.
    pub(super) layer_mm: f64,
    /// The index of the shard that is being read, and its reader once it is open.
    present: usize,
    file: Option<ScanFile>,
    /// The first layer, and the latest with its shard.
    seen: Option<(LayerNumber, LayerNumber, usize)>,
    names: Arc<[String]>,
    warnings: Vec<Warning>,
    /// Of the shards that were closed.
    pub(super) assumed: Assumed,
}

impl Scans {
    pub(super) fn open(
        files: Vec<(PathBuf, &'static ScanKind)>,
        settings: &FileSettings,
    ) -> Result<Self> {
        let (defaults, several) = (settings.defaults(), files.len() > 1);
        let (mut shards, mut kept, mut layer_mm) = (Vec::new(), None, None::<(f64, PathBuf)>);
        for (path, kind) in files {
            let mut file = ScanFile::open(&path, kind, defaults)
                .map_err(|error| Error::reading(&path, error))?;
            let (facts, parts) = (file.facts.clone(), file.parts().to_vec());
            if let Some(shard_mm) = facts.layer_mm {
                let (first_mm, first) = layer_mm.get_or_insert((shard_mm, path.clone()));
                if !is_same_thickness(shard_mm, *first_mm) {
                    let (path, first) = (path.display(), first.display());
                    let problem =
                        format!("{path} has layers of {shard_mm} mm, and {first} of {first_mm} mm");
                    return Err(Error::new(
                        "shards",
                        format!("{problem}; merge only the shards of one build"),
                    ));
                }
            }
            let mut first = None;
            if several {
                first = file
                    .next_layer()
                    .map_err(|error| Error::reading(&path, error))?
                    .map(|scan| (scan.number, scan.z_mm));
            } else {
                kept = Some(file);
            }
            shards.push((first, parts, Shard { path, kind, facts }));
        }
        let layer_mm = if let Some((stated_mm, path)) = layer_mm {
            settings.thickness.allow(&path, stated_mm)?;
            stated_mm
        } else if settings.thickness.is_set() {
            settings.thickness.mm
        } else {
            // Shards of one layer each still show their step together.
            let mut heights: Vec<(f64, f64)> = shards
                .iter()
                .filter_map(|shard| shard.0)
                .map(|(number, z_mm)| (f64::from(number.0), z_mm))
                .collect();
            heights.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut facts = shards[0].2.facts.clone();
            facts.learn_thickness(&heights);
            facts.layer_mm.or(facts.likely_layer_mm).unwrap_or(settings.thickness.mm)
        };
        shards.sort_by_key(|shard| shard.0.map(|first| first.0));
        let mut scans = Self {
            shards: Vec::new(),
            defaults,
            layer_mm,
            present: 0,
            file: kept,
            seen: None,
            names: Arc::new([]),
            warnings: Vec::new(),
            assumed: Assumed::default(),
        };
        for (_, parts, shard) in shards {
            scans.indices_of(&parts);
            scans.shards.push(shard);
        }
        Ok(scans)
    }

    /// The same files, to be read from their start.
    pub(super) fn reopened(&self) -> Self {
        Self {
            shards: self.shards.clone(),
            present: 0,
            file: None,
            seen: None,
            names: self.names.clone(),
            warnings: Vec::new(),
            ..*self
        }
    }

    pub(super) fn header(&self, settings: &FileSettings) -> Header {
        settings.header_of_file(&self.names, self.layer_mm, &self.shards[0].facts)
    }

    pub(super) fn layer_count(&self) -> Option<u64> {
        self.shards.iter().map(|shard| shard.facts.layer_count).sum()
    }

    /// The index among all the shards' parts of each of `parts`.
    fn indices_of(&mut self, parts: &[String]) -> Vec<u32> {
        let mut known: HashMap<&str, u32> =
            self.names.iter().map(String::as_str).zip(0..).collect();
        let mut added = Vec::new();
        let index = |name| {
            *known.entry(String::as_str(name)).or_insert_with(|| {
                added.push(name.clone());
                (self.names.len() + added.len() - 1) as u32
            })
        };
        let indices = parts.iter().map(index).collect();
        if !added.is_empty() {
            self.names = self.names.iter().cloned().chain(added).collect();
        }
        indices
    }

    fn close_shard(&mut self) {
        let path = &self.shards[self.present].path;
        self.file.iter().for_each(|file| file.note_assumed(&mut self.assumed));
        self.warnings.extend(
            self.file.take().iter().flat_map(ScanFile::warnings).map(|warning| warning.about(path)),
        );
        self.present += 1;
    }

    pub(crate) fn next_layer(&mut self) -> Result<Option<LayerScan>> {
        while let Some(Shard { path, kind, .. }) = self.shards.get(self.present) {
            let failed = |error| Error::reading(path, error);
            let file = match &mut self.file {
                Some(file) => file,
                closed => closed.insert(ScanFile::open(path, kind, self.defaults).map_err(failed)?),
            };
            let Some(mut scan) = file.next_layer().map_err(failed)? else {
                self.close_shard();
                continue;
            };
            if let Some((_, last, shard)) = self.seen.filter(|seen| seen.2 != self.present) {
                let (path, before) = (path.display(), self.shards[shard].path.display());
                if scan.number <= last {
                    let problem =
                        format!("{before} and {path} overlap: both hold layer {}", scan.number);
                    return Err(Error::new(
                        "shards",
                        format!("{problem}; give each layer to one shard"),
                    ));
                }
                if scan.number.0 > last.0 + 1 {
                    let (low, high) = (LayerNumber(last.0 + 1), scan.number.0 - 1);
                    let message = format!(
                        "a gap between {before} and {path}: no shard holds layers {low} to {high}; \
                         unless they are empty, a shard is missing"
                    );
                    self.warnings
                        .push(Warning { layer: Some(low), ..Warning::new("shard-gap", message) });
                }
            }
            self.seen =
                Some((self.seen.map_or(scan.number, |seen| seen.0), scan.number, self.present));
            if self.shards.len() > 1 {
                let indices = self.indices_of(&scan.parts);
                scan.beams
                    .iter_mut()
                    .flatten()
                    .for_each(|exposure| exposure.part = indices[exposure.part as usize]);
                scan.parts = self.names.clone();
            }
            return Ok(Some(scan));
        }
        Ok(None)
    }

    /// The wanted layers. The files are read no further than the last of them.
    pub(super) fn layers<'a>(
        &'a mut self,
        options: &'a Options,
    ) -> Result<impl Iterator<Item = Result<LayerScan>> + 'a> {
        let (wanted, mut found) = (options.wanted_layers()?, false);
        let mut next = move || {
            while !(found && self.seen.is_some_and(|seen| seen.1.0 >= *wanted.end())) {
                match self.next_layer()? {
                    Some(scan) if wanted.contains(&scan.number.0) => {
                        found = true;
                        return Ok(Some(scan));
                    }
                    Some(_) => {}
                    None => break,
                }
            }
            match self.seen {
                _ if found => Ok(None),
                Some((first, last, _)) => Err(options.no_such_layers(first.0.max(1)..=last.0)),
                None => Err(Error::new(
                    "input",
                    format!("{}: holds no layer; export it again", self.shards[0].path.display()),
                )),
            }
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    /// The numbers of the wanted layers.
    pub(crate) fn numbers(&mut self, options: &Options) -> Result<Vec<LayerNumber>> {
        self.layers(options)?
            .map(|scan| options.cancel.check().and(scan).map(|scan| scan.number))
            .collect()
    }

    /// What the files' readers assumed or passed over.
    pub(crate) fn warnings(&mut self) -> Vec<Warning> {
        if self.present < self.shards.len() {
            self.close_shard();
        }
        std::mem::take(&mut self.warnings)
    }
}

/// Gives one scan after another, from the bottom up.
pub(crate) type ScanSource = Box<dyn FnMut() -> Result<Option<LayerScan>> + Send>;

/// The layers from 1 to `last`, each with its scan if `scans` has one.
pub(crate) fn by_number(
    mut scans: Option<ScanSource>,
    last: u32,
) -> impl Iterator<Item = Result<(LayerNumber, Option<LayerScan>)>> + Send {
    let mut ahead = None::<LayerScan>;
    (1..=last).map(move |number| {
        while let Some(next) =
            scans.as_mut().filter(|_| ahead.as_ref().is_none_or(|own| own.number.0 < number))
        {
            ahead = next()?;
            if ahead.is_none() {
                scans = None;
            }
        }
        Ok((LayerNumber(number), ahead.take_if(|own| own.number.0 == number)))
    })
}
