//! From the files that a command is given to the layers that it works on.

mod drift;
mod files;
mod flaws;
mod history;
mod kind;
mod layer;
mod placement;
mod plate;
mod scans;
mod slices;

use meltpath_exporters::Header;

use crate::job::{ScanFacts, Settings, Work, WorkInput, is_same_thickness};
use crate::ordered::Searchers;
use crate::warnings::Warnings;
use crate::{Error, Job, Options, ReadAs, Result, ordered};
pub(crate) use files::Files;
pub(crate) use flaws::enclosed_warning;
pub(crate) use kind::{Kind, read_mesh};
pub(crate) use layer::Layer;
use layer::Maker;
pub(crate) use plate::Parts;
use scans::Scans;

/// Where layers come from.
pub(crate) enum Source {
    Parts(Parts),
    Scans(Box<Scans>),
}

/// A command's inputs, opened.
pub(crate) struct Input {
    pub(crate) settings: Settings,
    pub(crate) source: Source,
    /// The parts that a scan file melts, if the user named them.
    outlines: Option<Parts>,
    /// Whether a scan file is tuned as the job says. What is planned always is.
    tunes_scans: bool,
    /// Whether its layers will be simulated.
    is_judged: bool,
    /// What the command does with the layers, beyond that.
    pub(crate) work: Work,
    pub(crate) warnings: Warnings,
}

impl Input {
    /// Gives a scan file the outlines of `--part`. They are placed as `build` would place them.
    pub(crate) fn with_parts(mut self, job: &Job, options: &Options) -> Result<Self> {
        let Some(first) = options.parts.first() else { return Ok(self) };
        if matches!(self.source, Source::Parts(_)) {
            let problem = "`--part` gives a scan file its outline, and the input is no scan";
            return Err(Error::usage(format!("{}: {problem}; leave it out", first.display())));
        }
        let mut files = Files::new(job, &options.parts)?;
        files.settings.thermal = self.settings.thermal.clone();
        files.settings.adopt_layer_mm(first, self.settings.layer_mm)?;
        let opened = files.open(ReadAs::Outlines, &Options { read_as: None, ..options.clone() })?;
        let Source::Parts(parts) = opened.source else {
            return Err(Error::usage(format!(
                "{}: is no part; give `--part` a mesh, a slice file or a job",
                first.display()
            )));
        };
        if !is_same_thickness(opened.settings.layer_mm, self.settings.layer_mm) {
            let problem = format!(
                "has layers of {} mm, and the scan of {} mm",
                opened.settings.layer_mm, self.settings.layer_mm
            );
            return Err(Error::new(
                "input",
                format!("{}: {problem}; give `--part` the mesh", first.display()),
            ));
        }
        self.warnings.absorb(opened.warnings);
        self.settings.grain.placed = opened.settings.grain.placed;
        Ok(Self { outlines: Some(parts), ..self })
    }

    pub(crate) fn header(&self) -> Header {
        match &self.source {
            Source::Parts(parts) => self.settings.header(parts.names.to_vec()),
            Source::Scans(scans) => scans.header(&self.settings),
        }
    }

    /// How many layers are wanted, if that is known before they are read.
    pub(crate) fn layer_count(&self, options: &Options) -> Result<Option<u64>> {
        Ok(match &self.source {
            Source::Parts(parts) => Some(parts.layers(options)?.len() as u64),
            Source::Scans(scans) => scans.layer_count().filter(|_| options.layers.is_none()),
        })
    }

    /// Calls `work` on the wanted layers in parallel, and `sink` on them in order.
    pub(crate) fn for_each_layer<T: Send>(
        &mut self,
        options: &Options,
        work: impl Fn(&Layer) -> Result<T> + Sync,
        mut sink: impl FnMut(Layer, T) -> Result<()> + Send,
    ) -> Result<()> {
        let (threads, cancel, settings) = (options.thread_count(), &options.cancel, &self.settings);
        let layer_count = self.layer_count(options)?;
        let volume = settings.thermal.volume.as_ref().filter(|_| self.is_judged);
        let replayed = volume.map_or(0, |own| own.history_layers as u32);
        if let Source::Parts(parts) = &self.source {
            settings.check_order(&parts.settings())?;
            self.warnings.extend(crate::grain::prepare(settings)?);
        }
        let maker = Maker { settings, searchers: Searchers::new(settings, options)? };
        let work =
            |layer: Result<Layer>| layer.and_then(|own| work(&own).map(|result| (own, result)));
        let (mut done, mut seen, warnings) = (0, None, &mut self.warnings);
        let (is_scan, mut has_sweeps) = (matches!(self.source, Source::Scans(_)), false);
        let sink = |(mut layer, result): (Layer, T)| {
            warnings.extend(layer.warnings.drain(..));
            seen.get_or_insert([layer.scan.number; 2])[1] = layer.scan.number;
            has_sweeps =
                has_sweeps || is_scan && layer.scan.exposures().any(|e| e.role.only_warms());
            sink(layer, result)?;
            done += 1;
            options.report_progress(done, layer_count);
            Ok(())
        };
        // The caller may end the run early with an error of its own, and then still wants the warnings.
        let (outcome, input) = match &mut self.source {
            Source::Parts(parts) => {
                let numbers = parts.layers(options)?.into_iter().map(Ok);
                let plan = |number| work(maker.plan(parts, number, replayed));
                (ordered::for_each(threads, cancel, numbers, plan, sink), parts.described)
            }
            Source::Scans(scans) => {
                let (outlines, wider) =
                    (self.outlines.as_ref(), history::widened(options, replayed)?);
                let read = history::read(scans.layers(&wider)?, options, replayed);
                let take =
                    |(scan, earlier)| work(maker.take(scan, earlier, outlines, self.tunes_scans));
                let outcome = ordered::for_each(threads, cancel, read, take, sink);
                self.warnings.extend(scans.warnings());
                let judged = outlines.zip(seen).filter(|_| outcome.is_ok());
                self.warnings.extend(judged.and_then(|(parts, seen)| parts.beyond(seen, options)));
                let facts = ScanFacts {
                    assumed: scans.assumed,
                    has_sweeps,
                    is_tuned: self.tunes_scans,
                    has_outlines: outlines.is_some(),
                };
                (outcome, WorkInput::Scan(facts))
            }
        };
        let work = Work { input, simulates: self.is_judged, ..self.work };
        self.warnings.extend(settings.without_effect(work));
        outcome
    }
}
