//! The plugin: a slicer gives one layer's outlines, and gets its scan.

mod answer;
mod file;
mod json;
mod outlines;
mod request;
mod rings;
mod scan;

use std::borrow::Borrow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex};

use meltpath_scan_model::{LayerScan, Warning};

use crate::check::{Checker, Keep};
use crate::input::{Files, Source};
use crate::job::{Settings, Work};
use crate::ordered::Searchers;
use crate::{Error, Job, Options, Result, ordered, plan};
pub use request::{Part, Request};
pub use scan::{Exposure, Scan};

/// Plans single layers under one job. It may be shared between threads.
///
/// A layer's scan is the one that [`build`](crate::build) makes of the same outlines, whatever was
/// planned before it.
///
/// ```
/// use meltpath::{Job, Part, Planner, Request};
///
/// let planner = Planner::new(Job::new().with_setting("fill.kind=none")?)?;
/// let square = vec![[0.0, 0.0], [9.0, 0.0], [9.0, 9.0], [0.0, 9.0]];
/// let request = Request::new(1, vec![Part::new("a", vec![square])]);
/// let scan = planner.plan_layer(&request)?;
/// assert_eq!(scan.exposures.len(), 4);
/// assert_eq!((scan.exposures[0].role, scan.exposures[0].x0_mm), ("contour", 0.05));
/// # Ok::<(), meltpath::Error>(())
/// ```
#[derive(Debug)]
pub struct Planner {
    job: Job,
    settings: Settings,
    /// Every scan has these, about the job's settings that have no effect.
    job_warnings: Vec<Warning>,
    threads: Option<usize>,
    /// The latest `set` of a JSON request, and its planner. Hosts tend to repeat theirs.
    latest_set: Mutex<Option<(String, Arc<Self>)>>,
}

impl Planner {
    /// Checks `job`. The files of its `[[part]]` tables are not read: a table only gives its
    /// settings to the part of its name.
    pub fn new(job: impl Borrow<Job>) -> Result<Self> {
        let job = job.borrow().clone();
        let settings = job.resolve()?;
        let job_warnings = settings.without_effect(Work::ANY);
        Ok(Self { settings, job_warnings, job, threads: None, latest_set: Mutex::default() })
    }

    /// Lets one layer's searches and check use only so many threads. By default it has one for each core.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), latest_set: Mutex::default(), ..self }
    }

    /// Plans one layer. What had to be repaired in its rings is among the scan's warnings.
    pub fn plan_layer(&self, request: &Request) -> Result<Scan> {
        guarded(|| self.plan(request))
    }

    /// Plans layers in parallel, and gives their scans to `sink` in the order of `requests`. Only a
    /// few are in memory at a time, and the first error ends the work.
    ///
    /// Of `options`, it follows `threads`, `on_progress` and `cancel`, which takes effect between layers.
    pub fn plan_layers<E: From<Error> + Send>(
        &self,
        requests: impl IntoIterator<Item = Request, IntoIter: Send>,
        options: &Options,
        mut sink: impl FnMut(Scan) -> std::result::Result<(), E> + Send,
    ) -> std::result::Result<(), E> {
        let requests = requests.into_iter();
        let (least, most) = requests.size_hint();
        let layer_count = (most == Some(least)).then_some(least as u64);
        let (mut done, mut of_sink) = (0, None);
        let pass_on = |scan| {
            options.cancel.check()?;
            sink(scan).map_err(|error| {
                of_sink = Some(error);
                Error::interrupted()
            })?;
            done += 1;
            options.report_progress(done, layer_count);
            Ok(())
        };
        let plan = |request| self.plan_layer(&request);
        let threads = options.thread_count();
        let outcome = ordered::for_each(threads, &options.cancel, requests.map(Ok), plan, pass_on);
        of_sink.map_or(outcome.map_err(E::from), Err)
    }

    fn plan(&self, request: &Request) -> Result<Scan> {
        let (settings, number, mut warnings) =
            (&self.settings, request.number()?, self.job_warnings.clone());
        let format = request.format.as_deref().map(file::format_named).transpose()?;
        let (parts, names) = outlines::of(settings, number, &request.parts, &mut warnings)?;
        settings.check_order(&plan::settings_of(&parts))?;
        warnings.extend(crate::grain::prepare(settings)?);
        // Any threads end with the call, so a host may fork between calls.
        let options = Options { threads: self.threads, ..Options::default() };
        let plan = Searchers::new(settings, &options)?
            .run(|| plan::layer(settings, number, &parts, &names, &mut warnings))?;
        let z_mm = number.top_mm(settings.layer_mm);
        let scan = LayerScan { number, z_mm, parts: names.into(), beams: plan.beams };

        let write = |format| file::write(settings, format, &scan, request, &mut warnings);
        let file = format.map(write).transpose()?;
        let mut check = None;
        if request.check {
            let simulated =
                Checker::new(settings, &options, Keep::default())?.layer(&scan, &parts)?;
            warnings.extend(simulated.warnings);
            check = Some(simulated.check);
        }
        Ok(Scan { file, check, records: plan.records, ..Scan::new(&scan, warnings) })
    }
}

/// One layer must not take its host down, and planning changes nothing that outlasts it.
fn guarded(plan: impl FnOnce() -> Result<Scan>) -> Result<Scan> {
    catch_unwind(AssertUnwindSafe(plan)).unwrap_or_else(|_| {
        let problem = "Meltpath itself failed; please report it, with the job and this layer";
        Err(Error::new("internal", problem))
    })
}

/// The numbers of the layers that [`build`](crate::build) would plan of `inputs`, from the bottom up.
/// Cut them into runs to shard a build with [`Options::layers`].
pub fn layers(job: &Job, inputs: &[impl AsRef<Path>], options: &Options) -> Result<Vec<u32>> {
    let numbers = match Files::new(job, inputs)?.open_to_build(options)?.source {
        Source::Parts(parts) => parts.layers(options)?,
        Source::Scans(mut scans) => scans.numbers(options)?,
    };
    Ok(numbers.into_iter().map(|number| number.0).filter(|&number| number > 0).collect())
}
