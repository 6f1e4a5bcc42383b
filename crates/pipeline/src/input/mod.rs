//! From the files that a command is given to the layers that it works on.

mod history;
mod kind;
mod placement;
mod plate;
mod scans;
mod slices;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_exporters::Header;
use meltpath_scan_model::{LayerScan, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::job::Settings;
use crate::ordered::Searchers;
use crate::plan::{self, PartLayer, Record};
use crate::warnings::Warnings;
use crate::{Error, Job, Options, ReadAs, Result, ordered};
pub(crate) use kind::Kind;
pub(crate) use plate::Parts;
use scans::Scans;

/// One layer, planned or read.
pub(crate) struct Layer {
    pub(crate) scan: LayerScan,
    /// Each part's outline. A scan file has none, unless its parts were named with it.
    pub(crate) parts: Vec<PartLayer>,
    /// The scans below it that the check replays.
    pub(crate) earlier: history::Earlier,
    pub(crate) short: ShortVectors,
    pub(crate) records: Vec<Record>,
    warnings: Vec<Warning>,
}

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
    pub(crate) warnings: Warnings,
}

/// A command's inputs, recognised and not yet read.
pub(crate) struct Files {
    settings: Settings,
    files: Vec<(PathBuf, Kind)>,
    /// The job file among the inputs.
    job: Option<PathBuf>,
}

impl Files {
    pub(crate) fn new(job: &Job, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let recognise = |path: &Path| Ok((path.to_owned(), Kind::of(path)?));
        let all =
            inputs.iter().map(|input| recognise(input.as_ref())).collect::<Result<Vec<_>>>()?;
        let (jobs, files): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|(_, kind)| matches!(kind, Kind::Job));
        let settings = match &jobs[..] {
            [] => job.resolve()?,
            [(path, _)] => job.under(path)?.resolve()?,
            [_, (second, _), ..] => {
                return Err(Error::usage(format!(
                    "{}: is a second job; layer it on with `--job`",
                    second.display()
                )));
            }
        };
        Ok(Self { settings, files, job: jobs.into_iter().next().map(|(path, _)| path) })
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Every file that will be read.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let parts =
            self.settings.parts.iter().map(|part| &part.path).chain(self.settings.grain.paths());
        self.files.iter().map(|(path, _)| path).chain(&self.job).chain(parts).cloned().collect()
    }

    /// Whether the job has a target for the grain.
    pub(crate) fn has_target(&self) -> bool {
        self.settings.grain.target.is_some()
    }

    /// Refuses anything but scan files.
    pub(crate) fn require_scans(&self) -> Result<()> {
        let others = self
            .files
            .iter()
            .filter(|(_, kind)| !matches!(kind, Kind::Scan(_)))
            .map(|(path, _)| path);
        match others.chain(&self.job).next() {
            Some(path) => Err(Error::usage(format!(
                "{}: is no scan; plan it with `meltpath build`",
                path.display()
            ))),
            None if self.files.is_empty() => {
                Err(Error::usage("no input is named; give a scan file"))
            }
            None => Ok(()),
        }
    }

    /// `slices_as` is the command's own choice for a slice file.
    pub(crate) fn open(self, slices_as: ReadAs, options: &Options) -> Result<Input> {
        let Self { mut settings, files, job } = self;
        let as_scan = options.read_as.unwrap_or(slices_as) == ReadAs::Scan;
        let scan_kind = |kind: &Kind| match *kind {
            Kind::Scan(kind) if as_scan || !kind.is_slice_file() => Some(kind),
            _ => None,
        };
        let scans: Vec<_> = files
            .iter()
            .filter_map(|(path, kind)| Some((path.clone(), scan_kind(kind)?)))
            .collect();
        let mut warnings = Warnings::default();
        let source = match scans.first() {
            Some((path, _)) if scans.len() < files.len() => {
                let problem =
                    "is a scan, and other inputs are parts to plan; give one kind or the other";
                return Err(Error::usage(format!("{}: {problem}", path.display())));
            }
            Some((path, kind)) if options.read_as == Some(ReadAs::Outlines) => {
                let problem = format!(
                    "is a scan in the format `{}`, which has no outlines; leave out `--as`",
                    kind.name
                );
                return Err(Error::usage(format!("{}: {problem}", path.display())));
            }
            Some(_) => Source::Scans(Box::new(Scans::open(scans, &mut settings)?)),
            None => {
                let same = |a: &Path, b: &Path| {
                    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
                };
                let unlisted = files
                    .iter()
                    .filter(|(path, _)| !settings.parts.iter().any(|part| same(&part.path, path)));
                let mut parts = settings.parts.clone();
                parts.extend(unlisted.map(|(path, _)| settings.plain_file(path)));
                if parts.is_empty() {
                    let job = job.map_or("the job".to_owned(), |path| path.display().to_string());
                    return Err(Error::new(
                        "job",
                        format!(
                            "{job} lists no part; add a `[[part]]` with its `file`, or name a mesh"
                        ),
                    ));
                }
                Source::Parts(Parts::load(parts, &mut settings, options, &mut warnings)?)
            }
        };
        Ok(Input {
            settings,
            source,
            outlines: None,
            tunes_scans: false,
            is_judged: options.check,
            warnings,
        })
    }

    /// Opens the inputs of `build`. A job that tunes takes a slice file's vectors, if it has any.
    pub(crate) fn open_to_build(self, options: &Options) -> Result<Input> {
        let tunes_scans = self.settings.tune.is_some();
        let slices_as =
            if tunes_scans && self.are_filled() { ReadAs::Scan } else { ReadAs::Outlines };
        Ok(Input { tunes_scans, ..self.open(slices_as, options)? })
    }

    /// Whether all are scan files, or slice files with hatches.
    fn are_filled(&self) -> bool {
        self.files.iter().all(|(path, kind)| match kind {
            Kind::Scan(kind) => {
                !kind.is_slice_file() || slices::has_hatches(path, kind, &self.settings)
            }
            _ => false,
        })
    }

    /// Opens the inputs of a command that judges or draws them, with the parts of `--part`.
    ///
    /// A slice file is taken as it is if it has hatches. With outlines alone, it is a part to plan.
    pub(crate) fn open_to_judge(self, job: &Job, options: &Options) -> Result<Input> {
        let slices_as = if options.parts.is_empty() && !self.are_filled() {
            ReadAs::Outlines
        } else {
            ReadAs::Scan
        };
        Input { is_judged: true, ..self.open(slices_as, options)? }.with_parts(job, options)
    }

    /// The same, but a scan file is tuned if the job says so.
    pub(crate) fn open_to_compare(self, job: &Job, options: &Options) -> Result<Input> {
        Ok(Input { tunes_scans: self.settings.tune.is_some(), ..self.open_to_judge(job, options)? })
    }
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
        if (opened.settings.layer_mm / self.settings.layer_mm - 1.0).abs() > 0.002 {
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
            Source::Parts(parts) => self.settings.header(parts.names().to_vec()),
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
        if let Source::Parts(parts) = &self.source {
            settings.check_order(&parts.settings())?;
            self.warnings.extend(crate::grain::prepare(settings)?);
        }
        let searchers = Searchers::new(settings, options)?;
        let volume = settings.thermal.volume.as_ref().filter(|_| self.is_judged);
        let replayed = volume.map_or(0, |own| own.history_layers as u32);
        let work = |layer: Layer| work(&layer).map(|result| (layer, result));
        let (mut done, mut seen, warnings) = (0, None, &mut self.warnings);
        let sink = |(mut layer, result): (Layer, T)| {
            warnings.extend(layer.warnings.drain(..));
            seen.get_or_insert([layer.scan.number; 2])[1] = layer.scan.number;
            sink(layer, result)?;
            done += 1;
            options.report_progress(done, layer_count);
            Ok(())
        };
        match &mut self.source {
            Source::Parts(parts) => {
                let names: Arc<[String]> = parts.names().into();
                let plan = |number| {
                    let (outlines, mut warnings) = parts.layer(number)?;
                    let plan = searchers.run(|| {
                        plan::layer(settings, number, &outlines.parts, &names, &mut warnings)
                    })?;
                    let scan = LayerScan {
                        number,
                        z_mm: outlines.z_mm,
                        parts: names.clone(),
                        beams: plan.beams,
                    };
                    Ok(Layer {
                        scan,
                        earlier: Vec::new(),
                        parts: outlines.parts,
                        short: plan.short,
                        records: plan.records,
                        warnings,
                    })
                };
                let with_history = |number| {
                    let earlier = history::planned(parts, number, replayed, |n| Ok(plan(n)?.scan))?;
                    work(Layer { earlier, ..plan(number)? })
                };
                ordered::for_each(
                    threads,
                    cancel,
                    parts.layers(options)?.into_iter().map(Ok),
                    with_history,
                    sink,
                )
            }
            Source::Scans(scans) => {
                let read = |mut scan: LayerScan| {
                    settings.check_dwells(&scan)?;
                    let cut = |parts: &Parts| {
                        parts
                            .layer(scan.number)
                            .map(|(outlines, warnings)| (outlines.parts, warnings))
                    };
                    let (parts, mut warnings) =
                        self.outlines.as_ref().map(cut).transpose()?.unwrap_or_default();
                    let mut records = Vec::new();
                    if self.tunes_scans {
                        let own = settings.of_parts(&scan.parts, &parts);
                        records.extend(searchers.run(|| {
                            plan::tune(settings, scan.number, &mut scan.beams, &own, &mut warnings)
                        })?);
                    }
                    let (earlier, short) = (Vec::new(), ShortVectors::default());
                    Ok(Layer { scan, parts, earlier, short, records, warnings })
                };
                let with_history = |(scan, mut earlier): (LayerScan, history::Earlier)| {
                    for old in earlier.iter_mut().filter(|_| self.tunes_scans) {
                        *old = Arc::new(read(LayerScan::clone(old))?.scan);
                    }
                    work(Layer { earlier, ..read(scan)? })
                };
                let wider = history::widened(options, replayed)?;
                let layers = history::read(scans.layers(&wider)?, options, replayed);
                ordered::for_each(threads, cancel, layers, with_history, sink)?;
                self.warnings.extend(scans.warnings());
                let missed = self
                    .outlines
                    .as_ref()
                    .zip(seen)
                    .map(|(parts, seen)| parts.beyond(seen, options));
                self.warnings.extend(missed.flatten());
                Ok(())
            }
        }
    }
}
