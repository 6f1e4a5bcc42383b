//! Plans single layers for a slicer.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock};

use meltpath_file_io::excerpt;
use meltpath_job::{LayerGeometry, Settings, SpotOrderer, Work, settings_without_effect};
use meltpath_layout::{GivenPart, GrainTarget, given_geometry};
use meltpath_planner::{Conditions, Findings, Planned};
use meltpath_scan_model::{LayerScan, Point, Refusal, Segment, Warning};

use super::request::{Part, Request, refusal};
use super::scan::Scan;
use super::{brief, file, own_scan};
use crate::check::checker::Checker;
use crate::check::simulation::Keep;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::options::Options;
use crate::ordered;
use crate::threads::Searchers;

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
pub struct Planner {
    pub(super) job: Job,
    settings: Settings,
    /// Every scan has these, about the job's settings that have no effect.
    job_warnings: Vec<Warning>,
    /// Both may read files or train for seconds, so they wait for the first layer that needs them.
    planner: OnceLock<Result<meltpath_planner::Planner, Refusal>>,
    target: OnceLock<Result<Option<GrainTarget>, Refusal>>,
    threads: Option<usize>,
    /// The latest `set` of a JSON request, and its planner. Hosts tend to repeat theirs.
    pub(super) latest_set: Mutex<Option<(String, Arc<Self>)>>,
}

impl Planner {
    /// Checks `job`. The files of its `[[part]]` tables are not read: a table only gives its
    /// settings to the part of its name.
    pub fn new(job: impl Borrow<Job>) -> Result<Self> {
        let job = job.borrow().clone();
        let settings = job.resolve()?;
        let job_warnings = settings_without_effect(&settings, Work::PLUGIN);
        let (planner, target, latest_set) = Default::default();
        Ok(Self { settings, job_warnings, job, planner, target, threads: None, latest_set })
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

    /// Whether `request` is sure to take only a moment. It is for the bindings, and not promised.
    #[doc(hidden)]
    pub fn is_brief(&self, request: &Request) -> bool {
        request.steps == crate::Steps::default() && brief::is_brief(&self.settings, request)
    }

    /// Plans layers in parallel, and gives their scans to `sink` in the order of `requests`. Only a
    /// few are in memory at a time, and the first error ends the work.
    ///
    /// Of `options`, it follows `threads`, `on_progress` and `cancel`, which takes effect between layers.
    pub fn plan_layers<E: From<Error> + Send>(
        &self,
        requests: impl IntoIterator<Item = Request, IntoIter: Send>,
        options: &Options,
        mut sink: impl FnMut(Scan) -> Result<(), E> + Send,
    ) -> Result<(), E> {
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

    pub(super) fn plan(&self, request: &Request) -> Result<Scan> {
        Ok(self.plan_whole(request)?.0)
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The layer for the user, and with all that the writers of files take.
    pub(crate) fn plan_whole(&self, request: &Request) -> Result<(Scan, LayerScan)> {
        let (settings, number, mut warnings) =
            (&self.settings, request.number()?, self.job_warnings.clone());
        let (layer_mm, format) = (
            settings.layout.thickness.mm,
            request.format.as_deref().map(file::format_named).transpose()?,
        );
        let parts: Vec<GivenPart<'_>> = request.parts.iter().map(given).collect();
        if let Some(part) = request
            .parts
            .iter()
            .find(|part| part.spots.is_some() && (part.rings.is_empty() || part.is_support))
        {
            return Err(refusal(format!(
                "{} has `spots`, which only fill a part; give its `rings`, and no role",
                excerpt(&part.name)
            )));
        }
        let mut geometry = match &request.scan {
            Some(own) if parts.is_empty() => LayerGeometry::unknown(number, own.z_mm),
            _ => given_geometry(&settings.layout, number, &parts, &mut warnings)?,
        };
        settings.planning.check_order(geometry.parts.iter().map(|part| &part.recipe))?;

        let steers = settings.planning.order.spots == SpotOrderer::Grain;
        let load_target =
            || made_once(&self.target, || GrainTarget::load(&settings.layout, None, layer_mm));
        if let Some(Some(target)) = (steers || request.check).then(load_target).transpose()? {
            warnings.extend(steers.then(|| target.warnings()).into_iter().flatten());
            geometry.grain_target =
                Some(target.in_layer(number, geometry.bounds(), &mut warnings)?);
        }
        let planner = made_once(&self.planner, || {
            meltpath_planner::Planner::new(&settings.planning, layer_mm)
        })?;
        warnings.extend_from_slice(planner.warnings());
        // Any threads end with the call, so a host may fork between calls.
        let options = Options { threads: self.threads, quick: request.quick, ..Options::default() };
        // The `volume` model needs solid metal to start from.
        let solidus_k = settings.check.volume.as_ref().map(|own| own.alloy.solidus_k);
        let melting_k = solidus_k.unwrap_or(settings.check.heat.material.liquidus_k);
        if let Some(start_k) =
            request.start_k.filter(|own_k| !(1.0..melting_k - 1.0).contains(own_k))
        {
            let cure =
                format!("give it in kelvin, and below the {melting_k} K at which the metal melts");
            return Err(Error::new("input", format!("`start_k` is {start_k}; {cure}")));
        }
        let conditions = Conditions { start_k: request.start_k, ..Conditions::default() };
        let (scan, findings) = match &request.scan {
            Some(own) => (own_scan::taken(settings, number, own)?, Findings::default()),
            None => {
                let steps = steps(request, &geometry.names);
                let Planned { mut scan, findings, warnings: of_plan } =
                    Searchers::new(&settings.planning, &options)?
                        .run(|| planner.plan_with(&geometry, conditions, &steps))?;
                warnings.extend(of_plan);
                crate::heat::pass::delay(settings, &mut scan, 0.0);
                (scan, findings)
            }
        };

        let write = |format| file::write(&settings.files, format, &scan, request, &mut warnings);
        let file = format.map(write).transpose()?;
        let mut check = None;
        if request.check || request.quick {
            let warm = request.start_k.map(|start_k| settings.check.starting_at(start_k));
            let checker = Checker::new(
                warm.as_ref().unwrap_or(&settings.check),
                layer_mm,
                &options,
                Keep::default(),
            )?;
            let simulated = checker.simulate(&scan, &geometry, None, None)?;
            warnings.extend(simulated.warnings);
            check = Some(simulated.check);
        }
        Ok((Scan { file, check, ..Scan::new(&scan, findings, warnings) }, scan))
    }

    /// The same planner for another job.
    pub(super) fn with_job(&self, job: Job) -> Result<Self> {
        Ok(Self { threads: self.threads, ..Self::new(job)? })
    }
}

impl fmt::Debug for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planner")
            .field("job", &self.job)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// The request's steps. The spots of a part, which has the same place in `names`, are its fill.
fn steps(request: &Request, names: &[String]) -> meltpath_planner::Steps {
    let spot = |&[x, y]: &[f64; 2]| Segment::new(Point::new(x, y), Point::new(x, y));
    let own = |(name, part): (&String, &Part)| {
        Some((name.clone(), part.spots.as_ref()?.iter().map(spot).collect()))
    };
    let spots: HashMap<String, Vec<Segment>> =
        names.iter().zip(&request.parts).filter_map(own).collect();
    let mut steps = request.steps.0.clone();
    if !spots.is_empty() {
        let others = steps.fill.take();
        steps.fill = Some(Arc::new(move |region| match spots.get(&region.part) {
            Some(spots) => Ok(Some(spots.clone())),
            None => others.as_ref().map_or(Ok(None), |fill| fill(region)),
        }));
    }
    steps
}

fn given(Part { name, rings, walls, below, above, is_support, .. }: &Part) -> GivenPart<'_> {
    GivenPart { name, rings, walls, below, above, is_support: *is_support }
}

fn made_once<T>(
    slot: &OnceLock<Result<T, Refusal>>,
    make: impl FnOnce() -> Result<T, Refusal>,
) -> Result<&T> {
    slot.get_or_init(make).as_ref().map_err(|refusal| refusal.clone().into())
}

/// One layer must not take its host down, and planning changes nothing that outlasts it.
pub(super) fn guarded(plan: impl FnOnce() -> Result<Scan>) -> Result<Scan> {
    catch_unwind(AssertUnwindSafe(plan)).unwrap_or_else(|_| {
        let problem = "Meltpath itself failed; please report it, with the job and this layer";
        Err(Error::new("internal", problem))
    })
}
