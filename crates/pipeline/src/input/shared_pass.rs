//! The passes over the whole build, run once and kept in a file for the shards of a cluster.
//!
//! Each line is a layer's number, a space, and JSON. The file lasts for one run, so it has no version.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use meltpath_layout::Finding;
use meltpath_scan_model::{LayerNumber, Point, Segment, Warning};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::files::Files;
use super::opened::{Input, Origin};
use crate::error::{Error, Result};
use crate::heat::outcome::LayerHeat;
use crate::heat::pass::grid;
use crate::heat::start::{Start, StoredStart};
use crate::{Job, Options, ordered};

/// What fails the check, by the first wanted layer that has it, and how each layer starts.
pub(super) type Passes = (BTreeMap<u32, Vec<Finding>>, Vec<LayerHeat>);

#[derive(Serialize, Deserialize)]
struct StoredFinding {
    is_floating: bool,
    message: String,
    layer: Option<u32>,
    at_mm: Option<[f64; 2]>,
    layers: [u32; 2],
    failing_mm2: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredLayer {
    supports: Vec<Vec<Vec<[f64; 4]>>>,
    unheld: Vec<StoredFinding>,
    heat: Option<([f64; 8], Option<StoredStart>)>,
}

impl StoredFinding {
    fn new(Finding { warning, layers, failing_mm2 }: &Finding) -> Self {
        Self {
            is_floating: warning.code == "floating",
            message: warning.message.clone(),
            layer: warning.layer.map(|own| own.0),
            at_mm: warning.at.map(|at| [at.x, at.y]),
            layers: [*layers.start(), *layers.end()],
            failing_mm2: *failing_mm2,
        }
    }

    fn restored(self) -> Finding {
        let (code, at) = (
            if self.is_floating { "floating" } else { "unsupported" },
            self.at_mm.map(|[x, y]| Point::new(x, y)),
        );
        let warning =
            Warning { code, message: self.message, layer: self.layer.map(LayerNumber), at };
        Finding { warning, layers: self.layers[0]..=self.layers[1], failing_mm2: self.failing_mm2 }
    }
}

fn nested<A, B>(parts: &[Vec<Vec<A>>], with: impl Fn(&A) -> B) -> Vec<Vec<Vec<B>>> {
    parts
        .iter()
        .map(|part| part.iter().map(|patch| patch.iter().map(&with).collect()).collect())
        .collect()
}

/// Runs the passes of `build`, or else of `check`, and keeps them at `path` for [`Options::pass_file`]. Returns their
/// warnings as JSON. It is for the bindings, and not promised.
#[doc(hidden)]
pub fn write_passes(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    builds: bool,
    path: &Path,
    options: &Options,
) -> Result<String> {
    let files = Files::new(job, inputs)?;
    let mut input =
        if builds { files.open_to_build(options) } else { files.open_to_judge(job, options) }?;
    let (unheld, heat) = input.passes(options)?;
    let supported = match &input.origin {
        Origin::Parts { sections, .. } => Some(sections).filter(|own| own.layout.gets_supports()),
        Origin::Scans { .. } => None,
    };
    let line = |number: u32| {
        let cut = supported.filter(|own| own.layout.has_layer(LayerNumber(number)));
        // A layer that cannot be cut is refused by the shard that wants it.
        let geometry = cut.and_then(|own| own.geometry(LayerNumber(number), &mut Vec::new()).ok());
        let tracks: Vec<_> =
            geometry.into_iter().flat_map(|own| own.parts).map(|part| part.supports).collect();
        let stored = StoredLayer {
            supports: nested(&tracks, |Segment { from, to }| [from.x, from.y, to.x, to.y]),
            unheld: unheld.get(&number).into_iter().flatten().map(StoredFinding::new).collect(),
            heat: heat.get(number as usize - 1).map(|own @ &LayerHeat { at_mm: [x, y], .. }| {
                let figures = [
                    own.wait_s,
                    own.start_k,
                    own.hottest_k,
                    x,
                    y,
                    own.scan_s,
                    own.energy_j,
                    own.control_s,
                ];
                (figures, own.start.as_deref().map(Start::stored))
            }),
        };
        Ok(format!(
            "{number} {}\n",
            serde_json::to_string(&stored).expect("numbers and text are JSON")
        ))
    };
    let failed = |error| Error::writing(path, &error);
    let mut file = BufWriter::new(File::create(path).map_err(failed)?);
    let numbers = (1..=input.sections().map_or(0, |own| *own.layout.layer_range.end())).map(Ok);
    let write = |line: String| file.write_all(line.as_bytes()).map_err(failed);
    ordered::for_each(options.thread_count(), &options.cancel, numbers, line, write)?;
    file.flush().map_err(failed)?;
    Ok(json!(input.warnings.finish().iter().map(crate::Warning::json).collect::<Vec<_>>())
        .to_string())
}

impl Input {
    /// Generates the supports and follows the heat, or reads both from [`Options::pass_file`].
    pub(super) fn passes(&mut self, options: &Options) -> Result<Passes> {
        if let Some(path) = &options.pass_file {
            return self.read_passes(path, options);
        }
        let unheld = self.hold(options)?;
        let heat =
            self.needs_heat().then(|| self.follow_heat(true, options, |_, _| ())).transpose()?;
        Ok((unheld, heat.map_or(Vec::new(), |passed| passed.layers)))
    }

    fn read_passes(&mut self, path: &Path, options: &Options) -> Result<Passes> {
        let (Ok(sections), mut passes) = (self.sections(), Passes::default()) else {
            return Ok(Passes::default());
        };
        let replayed = self.settings.check.replayed_layers();
        let (wanted, samples) = (options.wanted_layers()?, sections.layout.sample_layers());
        let wanted = wanted.start().saturating_sub(replayed)..=*wanted.end();
        let grid =
            self.needs_heat().then(|| grid(&self.settings, sections)).transpose()?.map(Arc::new);
        self.work.heats_build = grid.is_some();
        let mut read = || -> io::Result<()> {
            for line in BufReader::new(File::open(path)?).lines() {
                let line = line?;
                let (number, text) = line.split_once(' ').unwrap_or_default();
                let layer: u32 = number.parse().map_err(io::Error::other)?;
                if !wanted.contains(&layer) && samples.iter().all(|own| own.0.0 != layer) {
                    continue;
                }
                let StoredLayer { supports, unheld, heat } = serde_json::from_str(text)?;
                if let Origin::Parts { sections, .. } = &mut self.origin {
                    let track = |&[x0, y0, x1, y1]: &[f64; 4]| {
                        Segment::new(Point::new(x0, y0), Point::new(x1, y1))
                    };
                    sections.given_supports.insert(layer, nested(&supports, track));
                }
                passes.0.insert(layer, unheld.into_iter().map(StoredFinding::restored).collect());
                passes.1.extend(heat.map(
                    |([wait_s, start_k, hottest_k, x, y, scan_s, energy_j, control_s], start)| {
                        let start = start
                            .zip(grid.clone())
                            .map(|(own, grid)| Arc::new(Start::restored(grid, own)));
                        LayerHeat {
                            layer,
                            wait_s,
                            start_k,
                            hottest_k,
                            at_mm: [x, y],
                            scan_s,
                            energy_j,
                            control_s,
                            start,
                            parts: Vec::new(),
                        }
                    },
                ));
            }
            Ok(())
        };
        read().map_err(|error| Error::reading(path, error))?;
        Ok(passes)
    }
}
