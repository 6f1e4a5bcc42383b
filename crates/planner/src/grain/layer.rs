//! Melts a layer's spots for their grain, and says where the target cannot be had.

use meltpath_file_io::excerpt;
use meltpath_job::name;
use meltpath_path_planning::grain::{Band, Control, HeatModel, Process, Surrogate, Tally};
use meltpath_path_planning::{Beams, Sites, Unreachable};
use meltpath_scan_model::runs::{common, grown, holds, points, too_thin, without};
use meltpath_scan_model::{Mark, Outline, Point, Polygon, Result, Run, Warning, tidy};
use meltpath_slicing_geometry::grain_target::{MARGIN_MM, Target, near, nearest, pieces};
use meltpath_thermal_check::grain::Warmth;

use super::surrogate::{band, process};
use crate::findings::GrainResult;
use crate::paths::{SpotRegion, by_lattice, check_count};
use crate::task::{Conditions, Task};

/// A soak loses too much heat sideways where it is narrower than this many melt depths.
const EQUIAXED_DEPTHS: f64 = 4.0;

/// The soaks on both sides melt a columnar strip again that is narrower than this many.
const COLUMNAR_DEPTHS: f64 = 2.0;

/// A warning is due if this share of one kind's sites is predicted to freeze as the other kind.
const MOST_WRONG: f64 = 0.05;

/// About the most exposures that one site needs.
const SPOTS_PER_SITE: f64 = 8.0;

/// The sites of one lattice.
struct Group {
    sites: Sites,
    marks: Vec<Mark>,
    band: Band,
    all: Vec<Run>,
    equiaxed: Vec<Run>,
    /// Those beyond the margin of the outline and of the target's border.
    judged: Vec<Run>,
}

/// One layer's grain control, with all that may be refused behind it.
pub(crate) struct GrainControl<'a> {
    task: Task<'a>,
    process: Process,
    surrogate: &'a Surrogate,
    groups: Vec<Group>,
    tally: Tally,
    warnings: Vec<Warning>,
}

impl<'a> GrainControl<'a> {
    pub(crate) fn new(
        task: Task<'a>,
        surrogate: &'a Surrogate,
        regions: &[SpotRegion],
    ) -> Result<Self> {
        let (geometry, process) = (task.geometry, process(task.settings, task.layer_mm));
        let (bounds, no_target) = (geometry.bounds(), Target::Outline(Outline::default()));
        let target = geometry.grain_target.as_ref().unwrap_or(&no_target);
        let count: usize =
            regions.iter().flat_map(|region| &region.runs).map(|run| run.count()).sum();
        check_count(task.layer(), SPOTS_PER_SITE * count as f64, "raise `fill.spacing_mm`")?;
        check_process(task, &process, regions)?;
        let (groups, tally, warnings) = Default::default();
        let mut grains = Self { task, process, surrogate, groups, tally, warnings };

        for (lattice, runs, marks) in by_lattice(regions) {
            let (all, band) =
                (Run::merged(runs.concat()), band(task.settings, &process, lattice.spacing_mm)?);
            let by_outline = near(lattice, geometry.polygons().flat_map(Polygon::edges), bounds);
            let group = Group {
                sites: Sites::new(lattice, &runs),
                marks,
                band,
                equiaxed: target.among(lattice, &all),
                judged: without(
                    &without(&all, &by_outline),
                    &near(lattice, target.border(), bounds),
                ),
                all,
            };
            grains.warn_of_shapes(&group, target, &by_outline);
            grains.groups.push(group);
        }
        let is_missed = count > 0 && grains.groups.iter().all(|group| group.equiaxed.is_empty());
        let is_explained = grains.warnings.iter().any(|warning| warning.code == "grain-thin");
        if let Some(edge) = target.border().next().filter(|_| is_missed && !is_explained) {
            let message = "the target holds no site of this layer, so all of it is columnar; check `order.target_mm`, or the mesh's place";
            grains.warn("grain-no-target", edge.from, message);
        }
        Ok(grains)
    }

    fn warn(&mut self, code: &'static str, at: Point, message: &str) {
        self.warnings.push(Warning::located(code, self.task.layer(), at.tidy(), message));
    }

    fn warn_of_shapes(&mut self, group: &Group, target: &Target, by_outline: &[Run]) {
        let (lattice, depth_mm) = (group.sites.lattice(), self.process.depth_mm);
        let (spacing_mm, Group { all, equiaxed, .. }) = (lattice.spacing_mm, group);
        let middle = |runs: &[Run]| {
            let run = runs.get(runs.len() / 2)?;
            Some(lattice.point(run.first.midpoint(run.last), run.row))
        };
        let [wide_mm, narrow_mm] =
            [EQUIAXED_DEPTHS, COLUMNAR_DEPTHS].map(|depths| tidy(depths * depth_mm));
        // A part of the target that lies between the sites shows only by its border.
        let soaked = grown(equiaxed, wide_mm + spacing_mm.length(), spacing_mm);
        let is_lost = |&at: &Point| {
            let (column, row) = nearest(lattice, at);
            holds(&group.all, column, row)
                && !holds(&soaked, column, row)
                && !holds(by_outline, column, row)
        };
        let lost = || pieces(target.border()).map(|edge| edge.middle()).find(is_lost);
        if let Some(at) = middle(&too_thin(equiaxed, wide_mm / 2.0, spacing_mm)).or_else(lost) {
            let message = format!(
                "the target is too thin to freeze equiaxed, as a soak loses its heat sideways; make it at least {wide_mm} mm wide"
            );
            self.warn("grain-thin", at, &message);
        }
        let strips = too_thin(&without(all, equiaxed), narrow_mm / 2.0, spacing_mm);
        let strips = common(&without(&strips, by_outline), &grown(equiaxed, narrow_mm, spacing_mm));
        if let Some(at) = middle(&strips) {
            let message = format!(
                "a gap in the target is too thin to stay columnar, as the soak beside it melts it again; make it at least {narrow_mm} mm wide"
            );
            self.warn("grain-thin", at, &message);
        }
        if let Some(at) = middle(&common(equiaxed, by_outline)) {
            let message = format!(
                "the target is too near the edge to freeze equiaxed up to it, as nothing beyond the outline is warmed; keep it {MARGIN_MM} mm inside"
            );
            self.warn("grain-edge", at, &message);
        }
    }

    /// Melts the spots after whatever the beam has done so far, and minds that heat too.
    pub(crate) fn melt(&mut self, beams: &mut Beams<'_>) -> Result<(), Unreachable> {
        let (process, recipes) = (self.process, self.task.recipes());
        let (mut heat, mut known) = (Warmth::new(&process.material, self.surrogate.scale_mm), 0);
        for Group { sites, marks, band, equiaxed, .. } in &self.groups {
            let timeline = beams.first_timeline(sites, marks)?;
            for exposure in &timeline.exposures()[known..] {
                heat.expose(exposure, recipes.coupling(exposure));
            }
            let control = Control {
                process: &process,
                timing: self.task.settings.machine.timing,
                waiting: self.task.settings.machine.waiting,
                heat: &mut heat,
                predictor: self.surrogate,
                timeline,
                tally: &mut self.tally,
            };
            control.melt(sites, marks, equiaxed, band);
            known = timeline.exposures().len();
        }
        Ok(())
    }

    /// What it did. What went wrong is added to `warnings`.
    pub(crate) fn finish(mut self, warnings: &mut Vec<Warning>) -> GrainResult {
        let (tally, depth_mm) = (std::mem::take(&mut self.tally), self.process.depth_mm);
        for group in std::mem::take(&mut self.groups) {
            self.warn_of_misses(&group, &tally.wrong_sites);
        }
        let miss_mm = |&&(_, reached_mm): &&(Point, f64)| (reached_mm - depth_mm).abs();
        if let Some(&(at, reached_mm)) =
            tally.off_depth.iter().max_by(|a, b| miss_mm(a).total_cmp(&miss_mm(b)))
        {
            let cure = match reached_mm < depth_mm {
                true => {
                    "the region is too small for its longest spots, so raise `order.max_dwells`"
                }
                false => {
                    "its shortest spots melt more, so lower `beam.dwell_us` or raise `fill.spacing_mm`"
                }
            };
            let message = format!(
                "the beam melts a depth of about {reached_mm:.2} mm, not {depth_mm} mm ({} sites are off); {cure}",
                tally.off_depth.len()
            );
            self.warn("grain-depth", at, &message);
        }
        warnings.append(&mut self.warnings);
        let Tally { sites, heat_spots, forced_sites, wait_us, .. } = tally;
        GrainResult {
            layer: self.task.layer(),
            sites,
            heat_spots,
            wait_s: tidy(wait_us / 1e6),
            forced_sites,
        }
    }

    fn warn_of_misses(&mut self, group: &Group, wrong: &[Point]) {
        let kinds = [
            (
                "equiaxed",
                common(&group.judged, &group.equiaxed),
                "widen the target, or raise `material.preheat_k` or `order.melt_depth_mm`",
            ),
            (
                "columnar",
                without(&group.judged, &group.equiaxed),
                "lower `material.preheat_k` or `order.melt_depth_mm`",
            ),
        ];
        for (kind, runs, cure) in kinds {
            let is_of_kind = |&&at: &&Point| {
                let (column, row) = nearest(group.sites.lattice(), at);
                holds(&runs, column, row)
            };
            let (missed, count): (Vec<&Point>, _) =
                (wrong.iter().filter(is_of_kind).collect(), points(&runs).count());
            if missed.len() as f64 > MOST_WRONG * count as f64 {
                let message = format!(
                    "{} of {count} sites are predicted not to freeze {kind}, however long the beam waits; {cure}",
                    missed.len()
                );
                self.warn("grain-missed", *missed[missed.len() / 2], &message);
            }
        }
    }
}

/// The surrogate knows only the job's own beam and preheat.
fn check_process(task: Task<'_>, process: &Process, regions: &[SpotRegion]) -> Result<()> {
    let refuse = |problem: &str, help: &str| {
        Err(task.settings.origins.refuse(name::ORDER_KIND, problem, help))
    };
    if task.conditions != Conditions::default() {
        return refuse(
            "the order `grain` cannot follow a layer's own start temperature or power",
            "use another order",
        );
    }
    let recipes = task.recipes();
    let differs = |mark: &&Mark| {
        let spot = mark.spot(Point::default());
        !(process.beam.makes(&spot)
            && process.beam.dwell_us == spot.duration_us
            && process.coupling == recipes.coupling(&spot))
    };
    let Some(mark) = regions.iter().map(|region| &region.mark).find(differs) else { return Ok(()) };
    let (name, role) = (excerpt(&task.geometry.names[mark.part as usize]), mark.role.name());
    let problem = format!(
        "the order `grain` plans for the job's `[beam]`, and the `{role}` rows of {name} have their own"
    );
    refuse(&problem, "remove the beam keys of that part or skin")
}
