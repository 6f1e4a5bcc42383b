//! A command's inputs once they are open, and the run through their layers.

use std::collections::BTreeMap;

use meltpath_exporters::Header;
use meltpath_job::{ScanFacts, Settings, SpotOrderer, Work, WorkInput, settings_without_effect};
use meltpath_layout::{Finding, GrainTarget, Layout, Sections};
use meltpath_planner::Planner;
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Warning};
use meltpath_thermal_check::{Setting, SettingRange};

use super::layer::{Layer, LayerMaker};
use super::scans::{ScanSource, Scans};
use super::{history, holding};
use crate::error::Result;
use crate::options::Options;
use crate::ordered;
use crate::threads::Searchers;
use crate::warnings::Warnings;

/// Where layers come from.
pub(crate) enum Origin {
    /// Parts, which are planned. Some may not be among the job's `[[part]]` tables.
    Parts { sections: Sections, has_unlisted: bool },
    /// Scan files, with the parts that they melt if the user named them.
    Scans { scans: Box<Scans>, outlines: Option<Sections> },
}

/// A command's inputs, opened.
pub(crate) struct Input {
    pub(crate) settings: Settings,
    pub(crate) origin: Origin,
    /// Whether a scan file is tuned as the job says. What is planned always is.
    pub(super) tunes_scans: bool,
    /// Whether the command gives a verdict.
    pub(crate) judges: bool,
    /// Whether the command shows the build's heat, though nothing else may need it.
    pub(crate) draws_heat: bool,
    /// A job that `--part` names, if its settings are not the command's too.
    pub(super) lent_job: Option<std::path::PathBuf>,
    /// What the command does with the layers.
    pub(crate) work: Work,
    pub(crate) warnings: Warnings,
}

impl Input {
    pub(super) fn new(
        settings: Settings,
        origin: Origin,
        simulates: bool,
        of_opening: Vec<Warning>,
    ) -> Self {
        let mut warnings = Warnings::default();
        warnings.extend(of_opening);
        Self {
            settings,
            origin,
            tunes_scans: false,
            draws_heat: false,
            lent_job: None,
            judges: simulates,
            work: Work { simulates, ..Work::NOTHING },
            warnings,
        }
    }

    pub(crate) fn is_planned(&self) -> bool {
        matches!(self.origin, Origin::Parts { .. })
    }

    /// The parts, which a scan needs to have been given.
    pub(crate) fn sections(&self) -> Result<&Sections> {
        match &self.origin {
            Origin::Parts { sections, .. } | Origin::Scans { outlines: Some(sections), .. } => {
                Ok(sections)
            }
            Origin::Scans { outlines: None, .. } => Err(crate::Error::usage(
                "a scan alone does not say where its metal is; name its part with `--part`",
            )),
        }
    }

    /// Its scans from the first layer on, for a pass over the whole build. Parts have none.
    pub(super) fn scans_again(&self) -> Option<ScanSource> {
        let Origin::Scans { scans, .. } = &self.origin else { return None };
        let mut reader = scans.reopened();
        Some(Box::new(move || reader.next_layer()))
    }

    /// Says so if a job gives a scan its parts, and nothing else.
    pub(crate) fn warn_of_lent_job(&mut self) {
        let message = "`--part` takes only this job's parts; give it as `--job` too, for its preset and its settings";
        self.warnings
            .extend(self.lent_job.take().map(|path| Warning::new("assumed", message).about(&path)));
    }

    /// The thickness of a layer: a file's own, or else the job's.
    pub(crate) fn layer_mm(&self) -> f64 {
        match &self.origin {
            Origin::Parts { sections, .. } => sections.layout.layer_mm,
            Origin::Scans { scans, .. } => scans.layer_mm,
        }
    }

    pub(crate) fn header(&self) -> Header {
        match &self.origin {
            Origin::Parts { sections, .. } => {
                self.settings.files.header(&sections.layout.names, self.layer_mm())
            }
            Origin::Scans { scans, .. } => scans.header(&self.settings.files),
        }
    }

    /// How many layers are wanted, if that is known before they are read.
    pub(crate) fn layer_count(&self, options: &Options) -> Result<Option<u64>> {
        Ok(match &self.origin {
            Origin::Parts { sections, .. } => {
                Some(options.layers_of(&sections.layout)?.len() as u64)
            }
            Origin::Scans { scans, .. } => scans.layer_count().filter(|_| options.layers.is_none()),
        })
    }

    /// The target of the grain, if it steers the plan or the check scores it.
    fn grain_target(&mut self) -> Result<Option<GrainTarget>> {
        let steers = self.is_planned() && self.settings.planning.order.spots == SpotOrderer::Grain;
        if !steers && !self.work.simulates {
            return Ok(None);
        }
        let placement = match &self.origin {
            Origin::Parts { sections, .. } => Some(sections.layout.placement),
            Origin::Scans { outlines, .. } => {
                outlines.as_ref().map(|sections| sections.layout.placement)
            }
        };
        let target = GrainTarget::load(&self.settings.layout, placement, self.layer_mm())?;
        self.warnings.extend(target.iter().filter(|_| steers).flat_map(GrainTarget::warnings));
        Ok(target)
    }

    /// Generates the supports, and warns of the metal that nothing holds. What fails a check instead is returned,
    /// by the first wanted layer that has it.
    pub(super) fn hold(&mut self, options: &Options) -> Result<BTreeMap<u32, Vec<Finding>>> {
        let findings = match &mut self.origin {
            Origin::Parts { sections, .. } => holding::hold(sections, options)?,
            Origin::Scans { scans, outlines: Some(parts) } => {
                holding::judge_scans(scans, parts, options)?
            }
            Origin::Scans { outlines: None, .. } => Vec::new(),
        };
        let mut failures = BTreeMap::<_, Vec<_>>::new();
        for finding in findings {
            if finding.failing_mm2.is_some() && self.judges {
                failures.entry(*finding.layers.start()).or_default().push(finding);
            } else {
                self.warnings.extend([finding.warning]);
            }
        }
        Ok(failures)
    }

    /// Calls `work` on the wanted layers in parallel, and `sink` on them in order.
    ///
    /// `sink` may end the run early with an error of its own. The input's warnings are gathered even then.
    pub(crate) fn for_each_layer<T: Send>(
        &mut self,
        options: &Options,
        work: impl Fn(&Layer) -> Result<T> + Sync,
        mut sink: impl FnMut(Layer, T) -> Result<()> + Send,
    ) -> Result<()> {
        let (layer_count, layer_mm, is_planned) =
            (self.layer_count(options)?, self.layer_mm(), self.is_planned());
        if let Origin::Parts { sections, .. } = &self.origin {
            self.settings
                .planning
                .check_order(sections.layout.bodies.iter().map(|body| &body.recipe))?;
        }
        let (unheld, heat) = self.passes(options)?;
        let (target, settings) = (self.grain_target()?, &self.settings);
        let planner = match &self.origin {
            Origin::Parts { sections, .. } => Some(planner_for(settings, sections, options)?),
            Origin::Scans { .. } => None,
        };
        self.warnings.extend(planner.iter().flat_map(|planner| planner.warnings().to_vec()));
        let replayed = if self.work.simulates { settings.check.replayed_layers() } else { 0 };
        let maker = LayerMaker {
            settings,
            layer_mm,
            heat: &heat,
            target,
            steps: &options.steps.0,
            searchers: Searchers::new(&settings.planning, options)?,
        };

        let work = |layer: Result<Layer>| {
            let mut layer = layer?;
            layer.unheld = unheld.get(&layer.scan.number.0).cloned().unwrap_or_default();
            work(&layer).map(|result| (layer, result))
        };
        let (mut done, mut seen, mut has_sweeps, warnings) = (0, None, false, &mut self.warnings);
        let has_law = settings.planning.recipes.plain.core().parameters.law.is_some();
        let mut scan_settings = None;
        let sink = |(mut layer, result): (Layer, T)| {
            warnings.extend(layer.warnings.drain(..));
            seen.get_or_insert([layer.scan.number; 2])[1] = layer.scan.number;
            has_sweeps =
                has_sweeps || !is_planned && layer.scan.exposures().any(|e| e.role.only_warms());
            if has_law && !is_planned {
                let ranges = scan_settings.into_iter().chain(settings_of(&layer.scan));
                scan_settings = ranges.reduce(SettingRange::union);
            }
            sink(layer, result)?;
            done += 1;
            options.report_progress(done, layer_count);
            Ok(())
        };
        let (threads, cancel) = (options.thread_count(), &options.cancel);
        let (outcome, input) = match &mut self.origin {
            &mut Origin::Parts { ref sections, has_unlisted } => {
                let planner = planner.as_ref().expect("parts have a planner");
                let numbers = options.layers_of(&sections.layout)?.into_iter().map(Ok);
                let plan = |number| work(maker.plan(planner, sections, number, replayed));
                let input =
                    WorkInput::Parts { has_unlisted, has_walls: sections.layout.may_have_walls() };
                (ordered::for_each(threads, cancel, numbers, plan, sink), input)
            }
            Origin::Scans { scans, outlines } => {
                let (outlines, is_tuned, wider) =
                    (outlines.as_ref(), self.tunes_scans, history::widened(options, replayed)?);
                let read = history::read(scans.layers(&wider)?, options, replayed);
                let take = |(scan, earlier)| work(maker.take(scan, earlier, outlines, is_tuned));
                let outcome = ordered::for_each(threads, cancel, read, take, sink);
                self.warnings.extend(scans.warnings());
                let judged = outlines.zip(seen).filter(|_| outcome.is_ok());
                self.warnings.extend(
                    judged.and_then(|(parts, seen)| partial_scan(&parts.layout, seen, options)),
                );
                let facts = ScanFacts {
                    assumed: scans.assumed,
                    has_sweeps,
                    is_tuned,
                    has_outlines: outlines.is_some(),
                    settings: scan_settings,
                };
                (outcome, WorkInput::Scan(facts))
            }
        };
        self.warnings.extend(settings_without_effect(settings, Work { input, ..self.work }));
        outcome
    }
}

/// The range of the settings in `scan`. The speed of a very short vector is mostly rounding, and is left out.
fn settings_of(scan: &LayerScan) -> Option<SettingRange> {
    let is_telling = |exposure: &&Exposure| {
        exposure.power_w > 0.0
            && (exposure.is_spot() || exposure.segment().length_mm() > exposure.diameter_mm)
    };
    SettingRange::around(scan.exposures().filter(is_telling).filter_map(Setting::of))
}

/// A planner that knows each part's beam. The layers that decide those are the same whichever are wanted.
fn planner_for(settings: &Settings, sections: &Sections, options: &Options) -> Result<Planner> {
    let mut planner = Planner::new(&settings.planning, sections.layout.layer_mm)?;
    // A layer that cannot be cut is refused when it is wanted, and must not stop the others.
    let sample = |(number, count)| Some((sections.geometry(number, &mut Vec::new()).ok()?, count));
    let layers = sections.layout.sample_layers().into_iter();
    planner.assign_beams(layers.take_while(|_| options.cancel.check().is_ok()).filter_map(sample));
    options.cancel.check()?;
    Ok(planner)
}

/// Says so if wanted layers of `layout` lie below or above those of its scan, from its `first` to its `last`.
fn partial_scan(
    layout: &Layout,
    [first, last]: [LayerNumber; 2],
    options: &Options,
) -> Option<Warning> {
    let wanted = options.layers_of(layout).ok()?;
    let (lowest, highest) = (*wanted.first()?, *wanted.last()?);
    let message = format!(
        "the scan has layers {first} to {last}, and the part {lowest} to {highest}; the rest is not judged, so check that the scan is whole, or give `--layers`"
    );
    (lowest < first || last < highest).then(|| Warning::new("partial-scan", message))
}
