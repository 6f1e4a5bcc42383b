//! Recognises a command's inputs, and opens them as parts to plan or as scans to read.

use std::path::{Path, PathBuf};

use meltpath_job::{PartFile, Settings, is_same_thickness};
use meltpath_layout::{FileKind, Layout, Preparation, Sections};
use meltpath_scan_model::{Refusal, Warning};

use super::opened::{Input, Origin};
use super::scans::Scans;
use super::slice_files;
use crate::distort::compensate::{compensate, simulated};
use crate::distort::risks::unfitted;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::options::{Options, ReadAs};
use crate::ordered;

/// A command's inputs, recognised and not yet read.
pub(crate) struct Files {
    pub(crate) settings: Settings,
    files: Vec<(PathBuf, FileKind)>,
    /// The job file among the inputs.
    job: Option<PathBuf>,
}

fn misused(path: &Path, problem: &str) -> Error {
    Refusal::of_file("usage", path, problem).into()
}

impl Files {
    pub(crate) fn new(job: &Job, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let recognise = |path: &Path| Ok((path.to_owned(), FileKind::of(path)?));
        let all =
            inputs.iter().map(|input| recognise(input.as_ref())).collect::<Result<Vec<_>>>()?;
        let (jobs, files): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|(_, kind)| matches!(kind, FileKind::Job));
        let settings = match &jobs[..] {
            [] => job.resolve()?,
            [(path, _)] => job.resolve_over(path)?,
            [_, (second, _), ..] => {
                return Err(misused(second, "is a second job; layer it on with `--job`"));
            }
        };
        let settings = {
            let unlisted = unlisted(&files, &settings);
            settings.reaching(&unlisted)?
        };
        Ok(Self { settings, files, job: jobs.into_iter().next().map(|(path, _)| path) })
    }

    /// Every file that will be read.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let package = &self.settings.files.package;
        let of_package = package.template.iter().chain(&package.start_heat.file);
        let of_job =
            self.settings.paths().chain(&self.settings.planning.grain.surrogate).chain(of_package);
        self.files.iter().map(|(path, _)| path).chain(of_job).cloned().collect()
    }

    /// The inputs that are not the job.
    pub(crate) fn named(&self) -> Vec<PathBuf> {
        self.files.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Whether a job file is among the inputs.
    pub(crate) fn has_job(&self) -> bool {
        self.job.is_some()
    }

    /// The settings, with a `[[part]]` table for every part. There is at least one.
    pub(crate) fn into_listed_parts(self) -> Result<Settings> {
        if let Some((path, _)) = self.files.iter().find(|(_, kind)| is_mere_scan(*kind)) {
            return Err(misused(path, "is a scan; give a mesh, a slice file or a job"));
        }
        self.parts()?;
        let unlisted = unlisted(&self.files, &self.settings);
        Ok(self.settings.listing(&unlisted)?)
    }

    /// Whether the job has a target for the grain.
    pub(crate) fn has_target(&self) -> bool {
        self.settings.layout.target.is_some()
    }

    /// Refuses anything but scan files.
    pub(crate) fn require_scans(&self) -> Result<()> {
        let others = self
            .files
            .iter()
            .filter(|(_, kind)| !matches!(kind, FileKind::Scan(_)))
            .map(|(path, _)| path);
        match others.chain(&self.job).next() {
            Some(path) => Err(misused(path, "is no scan; plan it with `meltpath build`")),
            None if self.files.is_empty() => {
                Err(Error::usage("no input is named; give a scan file"))
            }
            None => Ok(()),
        }
    }

    /// Opens the inputs. `slices_as` is the command's own choice for a slice file.
    pub(crate) fn open(self, slices_as: ReadAs, options: &Options) -> Result<Input> {
        let as_scan = options.read_as.unwrap_or(slices_as) == ReadAs::Scan;
        let scan = |(path, kind): &(PathBuf, FileKind)| match *kind {
            FileKind::Scan(kind) if as_scan || !kind.is_slice_file() => Some((path.clone(), kind)),
            _ => None,
        };
        let (scans, mut warnings) =
            (self.files.iter().filter_map(scan).collect::<Vec<_>>(), Vec::new());
        let origin = match scans.first() {
            Some((path, _)) if scans.len() < self.files.len() => {
                return Err(misused(
                    path,
                    "is a scan, and other inputs are parts to plan; give one kind or the other",
                ));
            }
            Some((path, kind)) if options.read_as == Some(ReadAs::Outlines) => {
                let problem = format!(
                    "is a scan in the format `{}`, which has no outlines; leave out `--as`",
                    kind.name
                );
                return Err(misused(path, &problem));
            }
            Some(_) => Origin::Scans {
                scans: Box::new(Scans::open(scans, &self.settings.files)?),
                outlines: None,
            },
            None => {
                let parts = self.parts()?;
                let layout =
                    self.load(&parts, self.settings.layout.thickness.mm, options, &mut warnings)?;
                let has_unlisted = parts.len() > self.settings.layout.parts.len();
                Origin::Parts { sections: sections(layout, &self.settings, options), has_unlisted }
            }
        };
        Ok(Input::new(self.settings, origin, options.check, warnings))
    }

    /// The job's own parts, and then the inputs that it does not list. There is at least one.
    fn parts(&self) -> Result<Vec<PartFile>> {
        let (listed, plain) = (&self.settings.layout.parts, &self.settings.layout.recipes.plain);
        self.settings.require_named_parts()?;
        let unlisted = unlisted(&self.files, &self.settings);
        let parts: Vec<PartFile> = listed
            .iter()
            .cloned()
            .chain(unlisted.iter().map(|path| PartFile::unlisted(path, plain.clone())))
            .collect();
        if parts.is_empty() {
            let job =
                self.job.as_ref().map_or("the job".to_owned(), |path| path.display().to_string());
            return Err(Error::new(
                "job",
                format!("{job} lists no part; add a `[[part]]` with its `file`, or name a mesh"),
            ));
        }
        Ok(parts)
    }

    fn load(
        &self,
        parts: &[PartFile],
        layer_mm: f64,
        options: &Options,
        warnings: &mut Vec<Warning>,
    ) -> Result<Layout> {
        let prepare = |meshes: Vec<Preparation>| -> Result<_> {
            let mut solids = Vec::new();
            let keep = |solid| {
                solids.push(solid);
                Ok(())
            };
            ordered::for_each(
                options.thread_count(),
                &options.cancel,
                meshes.into_iter().map(Ok),
                |mesh| Ok(mesh.run()),
                keep,
            )?;
            Ok(solids)
        };
        let layout = Layout::load(&self.settings.layout, parts, layer_mm, prepare, warnings)?;
        let bodies = layout.bodies.iter().enumerate();
        let bent: Vec<usize> = bodies.filter(|own| own.1.is_compensated).map(|own| own.0).collect();
        if bent.is_empty() {
            return Ok(layout);
        }
        bent.iter().try_for_each(|&index| layout.bodies[index].bendable_mesh().map(drop))?;
        let first = simulated(&self.settings, &layout, None, options)?;
        let compensated = compensate((&self.settings, &layout, &bent), &first, options)?;
        warnings.extend(compensated.warnings.into_iter().chain(unfitted(&self.settings)));
        Ok(compensated.layout)
    }

    /// Whether all are scan files, or slice files with hatches.
    fn are_filled(&self) -> bool {
        self.files.iter().all(|(path, kind)| match kind {
            FileKind::Scan(kind) => {
                !kind.is_slice_file()
                    || slice_files::has_hatches(path, kind, self.settings.files.defaults())
            }
            _ => false,
        })
    }

    /// Opens the inputs of `build`. A job that tunes takes a slice file's vectors, if it has any.
    pub(crate) fn open_to_build(self, options: &Options) -> Result<Input> {
        let tunes_scans = self.settings.planning.tuning.is_some();
        let slices_as =
            if tunes_scans && self.are_filled() { ReadAs::Scan } else { ReadAs::Outlines };
        Ok(Input { tunes_scans, ..self.open(slices_as, options)? })
    }

    /// Opens the inputs of a command that draws them as they are, with the parts of `--part`.
    pub(crate) fn open_to_draw(self, job: &Job, options: &Options) -> Result<Input> {
        with_outlines(self.open(ReadAs::Scan, options)?, job, options)
    }

    /// Opens the inputs of a command that simulates them, with the parts of `--part`.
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
        let slice_files = self.files.iter().filter(|(_, kind)| matches!(kind, FileKind::Scan(_)));
        let replaced: Vec<_> =
            slice_files.map(|(path, _)| slice_files::replaced().about(path)).collect();
        let mut input = self.open(slices_as, options)?;
        (input.work.simulates, input.judges) = (true, true);
        if is_replanned && input.is_planned() && !input.warnings.has("refilled") {
            input.warnings.extend(replaced);
        }
        with_outlines(input, job, options)
    }

    /// The same, but a scan file is tuned if the job says so.
    pub(crate) fn open_to_compare(self, job: &Job, options: &Options) -> Result<Input> {
        Ok(Input {
            tunes_scans: self.settings.planning.tuning.is_some(),
            ..self.open_to_judge(job, options)?
        })
    }
}

/// Whether a file is a scan with no outlines, and so cannot be a part.
fn is_mere_scan(kind: FileKind) -> bool {
    matches!(kind, FileKind::Scan(kind) if !kind.is_slice_file())
}

/// Those of `files` that may be parts, and that no `[[part]]` table stands for.
fn unlisted(files: &[(PathBuf, FileKind)], settings: &Settings) -> Vec<PathBuf> {
    let files = files.iter().filter(|(path, kind)| !is_mere_scan(*kind) && !settings.lists(path));
    files.map(|(path, _)| path.clone()).collect()
}

fn sections(layout: Layout, settings: &Settings, options: &Options) -> Sections {
    let layers_below = settings.layers_below(layout.layer_mm);
    Sections::new(layout, layers_below, options.thread_count())
}

/// Gives a scan file the outlines of `--part`. They are placed as `build` would place them.
fn with_outlines(mut input: Input, job: &Job, options: &Options) -> Result<Input> {
    let Some(first) = options.parts.first() else { return Ok(input) };
    let Origin::Scans { scans, outlines } = &mut input.origin else {
        return Err(misused(
            first,
            "`--part` gives a scan file its outline, and the input is no scan; leave it out",
        ));
    };
    let (files, mut warnings) = (Files::new(job, &options.parts)?, Vec::new());
    files.settings.layout.thickness.allow(first, scans.layer_mm)?;
    if let Some((path, _)) = files.files.iter().find(|(_, kind)| is_mere_scan(*kind)) {
        return Err(misused(path, "is no part; give `--part` a mesh, a slice file or a job"));
    }
    if input.settings.layout.parts.is_empty() && !files.settings.layout.parts.is_empty() {
        input.lent_job = files.job.clone();
    }
    let layout = files.load(&files.parts()?, scans.layer_mm, options, &mut warnings)?;
    if !is_same_thickness(layout.layer_mm, scans.layer_mm) {
        let problem =
            format!("has layers of {} mm, and the scan of {} mm", layout.layer_mm, scans.layer_mm);
        return Err(Refusal::input(first, format!("{problem}; give `--part` the mesh")).into());
    }
    *outlines = Some(sections(layout, &input.settings, options));
    // These files only lend their outlines, so no scan of theirs is replaced.
    input.warnings.extend(warnings.into_iter().filter(|warning| warning.code != "refilled"));
    Ok(input)
}
