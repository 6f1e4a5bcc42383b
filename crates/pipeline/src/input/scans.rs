//! Scan files as one run of layers. Several are shards of one build, in any order.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_exporters::{Assumed, Defaults, Facts, Header, ScanFile, ScanKind};
use meltpath_scan_model::{LayerNumber, LayerScan, Timing, Warning};

use crate::job::{Settings, is_same_thickness};
use crate::warnings::about;
use crate::{Error, Options, Result};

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
        settings: &mut Settings,
    ) -> Result<Self> {
        let (defaults, several) = (settings.read_defaults(), files.len() > 1);
        let (mut shards, mut kept, mut layer_mm) = (Vec::new(), None, None::<(f64, PathBuf)>);
        for (path, kind) in files {
            let mut file = ScanFile::open(&path, kind, defaults)
                .map_err(|error| Error::reading(&path, error))?;
            let (facts, parts) = (file.facts.clone(), file.parts().to_vec());
            if let Some(own_mm) = facts.layer_mm {
                let (first_mm, first) = layer_mm.get_or_insert((own_mm, path.clone()));
                if !is_same_thickness(own_mm, *first_mm) {
                    let (path, first) = (path.display(), first.display());
                    let problem =
                        format!("{path} has layers of {own_mm} mm, and {first} of {first_mm} mm");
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
        if let Some((layer_mm, path)) = layer_mm {
            settings.adopt_layer_mm(&path, layer_mm)?;
        } else if !settings.sets("slice.layer_mm") {
            // Shards of one layer each still show their step together.
            let mut heights: Vec<(f64, f64)> = shards
                .iter()
                .filter_map(|shard| shard.0)
                .map(|(number, z_mm)| (f64::from(number.0), z_mm))
                .collect();
            heights.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut facts = shards[0].2.facts.clone();
            facts.learn_thickness(&heights);
            settings.layer_mm =
                facts.layer_mm.or(facts.likely_layer_mm).unwrap_or(settings.layer_mm);
        }
        shards.sort_by_key(|shard| shard.0.map(|first| first.0));
        let mut scans = Self {
            shards: Vec::new(),
            defaults,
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

    pub(super) fn header(&self, settings: &Settings) -> Header {
        let (job, facts) = (settings.header(self.names.to_vec()), &self.shards[0].facts);
        let sets_keepout = ["machine.separation_mm", "machine.plume_mm", "machine.gas_flow_deg"]
            .into_iter()
            .any(|key| settings.sets(key));
        Header {
            keepout: facts.keepout.filter(|_| !sets_keepout).unwrap_or(job.keepout),
            line_offset_mm: facts
                .line_offset_mm
                .or(job.line_offset_mm.filter(|_| settings.sets("fill.spacing_mm"))),
            timing: facts.timing.map_or(job.timing, |file| {
                let pick = |key: &str, of: fn(Timing) -> f64| {
                    of(if settings.sets(key) { job.timing } else { file })
                };
                Timing {
                    jump_mm_s: pick("machine.jump_mm_s", |timing| timing.jump_mm_s),
                    jump_delay_us: pick("machine.jump_delay_us", |timing| timing.jump_delay_us),
                    mark_delay_us: pick("machine.mark_delay_us", |timing| timing.mark_delay_us),
                    skywriting_us: pick("machine.skywriting_us", |timing| timing.skywriting_us),
                }
            }),
            voltage_kv: facts
                .voltage_kv
                .filter(|_| !settings.sets("machine.voltage_kv"))
                .unwrap_or(job.voltage_kv),
            ..job
        }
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
        self.warnings
            .extend(self.file.take().iter().flat_map(ScanFile::warnings).map(|w| about(path, w)));
        self.present += 1;
    }

    fn next_layer(&mut self) -> Result<Option<LayerScan>> {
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
    pub(super) fn warnings(&mut self) -> Vec<Warning> {
        if self.present < self.shards.len() {
            self.close_shard();
        }
        std::mem::take(&mut self.warnings)
    }
}
