//! Recognises a command's inputs, and opens them as parts to plan or as scans to read.

use std::path::{Path, PathBuf};

use super::scans::Scans;
use super::{Input, Kind, Parts, Source, slices};
use crate::job::{Settings, Work};
use crate::warnings::{Warnings, about};
use crate::{Error, Job, Options, ReadAs, Result};

/// A command's inputs, recognised and not yet read.
pub(crate) struct Files {
    pub(super) settings: Settings,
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
        let of_job = self.settings.paths().chain(&self.settings.grain.surrogate);
        self.files.iter().map(|(path, _)| path).chain(of_job).cloned().collect()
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
            work: Work::NOTHING,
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
    /// A slice file is taken as it is if it has hatches. With outlines alone, it is a part to plan,
    /// with a warning unless the user asked for that.
    pub(crate) fn open_to_judge(self, job: &Job, options: &Options) -> Result<Input> {
        let slices_as = if options.parts.is_empty() && !self.are_filled() {
            ReadAs::Outlines
        } else {
            ReadAs::Scan
        };
        let is_replanned = options.read_as.is_none() && slices_as == ReadAs::Outlines;
        let slice_files = self.files.iter().filter(|(_, kind)| matches!(kind, Kind::Scan(_)));
        let replaced: Vec<_> =
            slice_files.map(|(path, _)| about(path, slices::replaced())).collect();
        let mut input = Input { is_judged: true, ..self.open(slices_as, options)? };
        if is_replanned
            && matches!(input.source, Source::Parts(_))
            && !input.warnings.has("refilled")
        {
            input.warnings.extend(replaced);
        }
        input.with_parts(job, options)
    }

    /// The same, but a scan file is tuned if the job says so.
    pub(crate) fn open_to_compare(self, job: &Job, options: &Options) -> Result<Input> {
        Ok(Input { tunes_scans: self.settings.tune.is_some(), ..self.open_to_judge(job, options)? })
    }
}
