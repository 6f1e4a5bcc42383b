//! Machine files, one layer at a time: [`read`] and [`Writer`].

use std::collections::VecDeque;
use std::fmt;
use std::path::Path;

use meltpath_exporters::{Format, Usage};
use meltpath_job::Settings;
use meltpath_planner::Findings;
use meltpath_scan_model::{LayerScan, Totals, Warning};

use super::export::formats;
use super::sinks::{Sinks, Target};
use super::spool::Spool;
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::input::opened::Origin;
use crate::options::{Options, ReadAs};
use crate::output::Staged;
use crate::plugin::own_scan;
use crate::warnings::{Warnings, published};
use crate::{Job, Planner, Request, Scan, Summary};

/// Reads scan files of any format, one layer at a time. Several inputs are shards of one build.
///
/// The job only supplies what the inputs do not state. The warnings come with the last layer.
pub fn read<P: AsRef<Path>>(
    job: &Job,
    inputs: &[P],
    options: &Options,
) -> Result<impl Iterator<Item = Result<Scan>> + Send + use<P>> {
    let (files, wanted) = (Files::new(job, inputs)?, options.wanted_layers()?);
    files.require_scans()?;
    let Origin::Scans { mut scans, .. } = files.open(ReadAs::Scan, options)?.origin else {
        return Err(Error::usage("only scan files can be read; build the parts first"));
    };
    let mut read = move || loop {
        match scans.next_layer()? {
            Some(scan) if scan.number.0 < *wanted.start() => {}
            Some(scan) if scan.number.0 <= *wanted.end() => return Ok((Some(scan), Vec::new())),
            _ => return Ok((None, scans.warnings())),
        }
    };
    let mut ahead = read().map(|own| own.0).transpose();
    let next = move || {
        let own = match ahead.take()? {
            Ok(own) => own,
            Err(error) => return Some(Err(error)),
        };
        let warnings;
        (ahead, warnings) = read().map_or_else(
            |error| (Some(Err(error)), Vec::new()),
            |(scan, warnings)| (scan.map(Ok), warnings),
        );
        Some(Ok(Scan::new(&own, Findings::default(), warnings)))
    };
    Ok(std::iter::from_fn(next))
}

/// The name and the rings of each part of one layer.
type Outlines = Vec<(String, Vec<Vec<[f64; 2]>>)>;

/// Writes layer after layer into machine files, with flat memory. They appear at [`Self::finish`], or not at all.
pub struct Writer {
    planner: Planner,
    options: Options,
    formats: Vec<&'static Format>,
    staged: Vec<Staged>,
    spool: Spool,
    /// The last layers that it has planned, nearest first.
    below: VecDeque<Outlines>,
    is_planned: bool,
    warnings: Vec<crate::Warning>,
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("planner", &self.planner).finish_non_exhaustive()
    }
}

/// Gives each part of `request` that says nothing of them the outlines in `below`, and remembers its own there.
fn recall(
    below: &mut VecDeque<Outlines>,
    request: &mut Request,
    last: Option<u32>,
    settings: &Settings,
) {
    /// A later request's own settings may look further down than this one's.
    const LEAST_KEPT: usize = 16;
    let depth = settings
        .planning
        .skin_layers_below()
        .max(settings.layers_below(settings.layout.thickness.mm));
    if last.is_none_or(|last| last + 1 != request.layer) {
        below.clear();
    }
    let own: Outlines =
        request.parts.iter().map(|part| (part.name.clone(), part.rings.clone())).collect();
    for (index, part) in request.parts.iter_mut().enumerate().filter(|own| own.1.below.is_empty()) {
        // What lies on a part that has ended is no overhang, so the first part takes its outlines too.
        let counts = |name: &String| {
            *name == part.name || (index == 0 && own.iter().all(|other| other.0 != *name))
        };
        let rings = |layer: &Outlines| {
            layer.iter().filter(|old| counts(&old.0)).flat_map(|old| old.1.clone()).collect()
        };
        part.below = below.iter().take(depth).map(rings).collect();
    }
    below.push_front(own);
    below.truncate(depth.max(LEAST_KEPT));
}

impl Writer {
    /// Each of `outputs` gets the format that its name asks for, as in [`build`](crate::build).
    pub fn new(job: &Job, outputs: &[impl AsRef<Path>], options: &Options) -> Result<Self> {
        let planner = options.threads.into_iter().fold(Planner::new(job)?, Planner::with_threads);
        let formats = formats(outputs, options)?;
        let named: Vec<_> = outputs
            .iter()
            .zip(&formats)
            .map(|(path, format)| (path.as_ref(), format.is_folder))
            .collect();
        let staged = Staged::all(&named, &[], options)?;
        let spool = Spool::new(staged[0].path.parent().unwrap_or(Path::new(".")))
            .map_err(|error| staged[0].failed(&error))?;
        let (below, warnings, options) = (VecDeque::new(), Vec::new(), options.clone());
        Ok(Self { planner, options, formats, staged, spool, below, is_planned: true, warnings })
    }

    /// Adds a layer that is already planned. Layers come from the bottom up.
    pub fn add(&mut self, scan: &Scan) -> Result<()> {
        let number = Request::new(scan.layer, Vec::new()).number()?;
        self.is_planned = false;
        self.push(own_scan::taken(self.planner.settings(), number, scan)?)
    }

    /// Plans a layer, and adds it. A part without `below` gets the outlines of the layers that were planned just
    /// before. A layer that fails the check that it asks for is refused.
    pub fn plan(&mut self, request: &Request) -> Result<Scan> {
        let (mut request, last) = (request.clone(), self.last_number());
        recall(&mut self.below, &mut request, last, self.planner.settings());
        let planned = self.planner.plan_whole(&request)?;
        self.take(planned)
    }

    /// The same for a request in JSON, as [`Planner::answer`] takes it.
    pub fn plan_json(&mut self, request: &[u8]) -> Result<Scan> {
        let last = self.last_number();
        let request = request.strip_prefix("\u{feff}".as_bytes()).unwrap_or(request);
        let planned = self.planner.plan_written(request, |request, settings| {
            recall(&mut self.below, request, last, settings)
        })?;
        self.take(planned)
    }

    fn last_number(&self) -> Option<u32> {
        self.spool.last().map(|scan| scan.number.0)
    }

    fn take(&mut self, (scan, whole): (Scan, LayerScan)) -> Result<Scan> {
        if let Some(failure) = scan.check.as_ref().and_then(|check| check.failures.first()) {
            return Err(Error::new("limit", format!("{}; nothing is written", failure.message)));
        }
        let is_new = |own: &&crate::Warning| {
            self.warnings
                .iter()
                .all(|known| known.code != own.code || (own.layer.is_none() && known != *own))
        };
        let fresh: Vec<_> = scan.warnings.iter().filter(is_new).cloned().collect();
        self.warnings.extend(fresh);
        self.push(whole).map(|()| scan)
    }

    fn push(&mut self, scan: LayerScan) -> Result<()> {
        self.options.cancel.check()?;
        if let Some(last) =
            self.spool.last().filter(|last| last.number >= scan.number || last.z_mm >= scan.z_mm)
        {
            let problem = format!(
                "layer {} at {} mm follows layer {} at {} mm",
                scan.number, scan.z_mm, last.number, last.z_mm
            );
            return Err(Error::new(
                "request",
                format!("{problem}; give each layer once, from the bottom up"),
            ));
        }
        if let Some(last) = self.last_number().filter(|&last| last + 1 < scan.number.0) {
            let message = format!(
                "layer {} follows layer {last}, and a machine may spread all between them as one thick layer; give empty layers there",
                scan.number
            );
            self.warnings.push(published(Warning {
                layer: Some(scan.number),
                ..Warning::new("skipped-layers", message)
            }));
        }
        self.spool.add(scan).map_err(|error| self.staged[0].failed(&error))
    }

    /// Writes the files. Of the layers' warnings, the summary has the first of each kind.
    pub fn finish(self) -> Result<Summary> {
        let (settings, failed) = (self.planner.settings(), |error| self.staged[0].failed(&error));
        let Some(last) = self.spool.last() else {
            return Err(Error::new(
                "request",
                "no layer was given, so nothing is written; give at least one",
            ));
        };
        // Layers that were planned elsewhere may be of another thickness than the job's.
        let (usual_mm, own_mm) =
            (settings.layout.thickness.mm, last.z_mm / f64::from(last.number.0));
        let layer_mm = if (own_mm / usual_mm - 1.0).abs() < 1e-6 {
            usual_mm
        } else {
            meltpath_scan_model::significant(own_mm, 9)
        };
        let (names, layers) = self.spool.replay().map_err(failed)?;
        let header = settings.files.header(&names, layer_mm);
        let targets = Target::all(&self.formats, &self.staged, &header);
        let (mut sinks, mut tally) =
            (Sinks::start(&targets, &self.options)?, Tally::of_scans(settings));
        for scan in layers {
            let scan = scan.map_err(failed)?;
            self.options.cancel.check()?;
            sinks.append(
                &scan,
                &Usage::of(&scan, header.timing, self.is_planned),
                Target::encode_all(&targets, &scan),
            )?;
            let totals = Totals::of(&scan);
            tally.add(Layer::bare(scan), &totals, None);
        }
        let of_files = sinks.finish()?;
        Staged::publish(&self.staged)?;
        let mut summary = tally
            .finish(self.staged.iter().map(|own| own.name.clone()).collect(), Warnings::default());
        summary
            .warnings
            .extend(self.warnings.into_iter().chain(of_files.into_iter().map(published)));
        Ok(summary)
    }
}
