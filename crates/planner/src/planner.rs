//! The planner's one entry, and the steps of a layer in their order.

use meltpath_job::{BeamShare, LayerGeometry, Order, PlanSettings, SpotOrderer};
use meltpath_path_planning::grain::Surrogate;
use meltpath_path_planning::thermal::usual_spot_orders;
use meltpath_path_planning::{Beams, CellOrder};
use meltpath_scan_model::{Exposure, LayerScan, Result, Role, Warning};

use crate::findings::Findings;
use crate::grain::layer::GrainControl;
use crate::grain::surrogate;
use crate::groups::{Group, goes_in_steps, groups};
use crate::heat_orders::with_heat;
use crate::order::Orderer;
use crate::part_paths::layer_paths;
use crate::passes::{Sweep, sweeps};
use crate::refusals::unreachable;
use crate::steps::{NO_STEPS, Steps};
use crate::task::{Conditions, Stream, Task};
use crate::{homes, tuning, turns};

/// Plans the layers of one job. It changes nothing as it plans, so threads may share it.
pub struct Planner {
    settings: PlanSettings,
    layer_mm: f64,
    /// What grain control predicts with, if that is the order.
    surrogate: Option<Surrogate>,
    /// Each part's beam or `None` for a shared one, if they were chosen for a whole build.
    homes: Option<Vec<Option<usize>>>,
    warnings: Vec<Warning>,
}

/// One layer, planned.
pub struct Planned {
    /// What the beams do.
    pub scan: LayerScan,
    /// What the searches found.
    pub findings: Findings,
    /// What the user should know of this layer.
    pub warnings: Vec<Warning>,
}

impl Planner {
    /// A planner for layers that are `layer_mm` thick. For grain control, this reads the job's surrogate or
    /// trains one, which takes seconds.
    pub fn new(settings: &PlanSettings, layer_mm: f64) -> Result<Self> {
        let mut warnings = Vec::new();
        let controls_grain = settings.order.spots == SpotOrderer::Grain;
        let surrogate = controls_grain
            .then(|| surrogate::for_job(settings, layer_mm, &mut warnings))
            .transpose()?;
        Ok(Self { settings: settings.clone(), layer_mm, surrogate, homes: None, warnings })
    }

    /// Chooses each part's beam for a whole build, if the job shares parts. Each of `samples` is one of its
    /// layers, and how many that stands for. They must not depend on which layers will be planned.
    pub fn assign_beams(&mut self, samples: impl Iterator<Item = (LayerGeometry, f64)>) {
        let machine = &self.settings.machine;
        if machine.share == BeamShare::Parts
            && machine.sources.len() > 1
            && self.surrogate.is_none()
        {
            self.homes = Some(homes::of_build(&self.settings, self.layer_mm, samples));
        }
    }

    /// What the user should know of the job as a whole.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Plans one layer. Searches that work in parallel use rayon's present pool.
    ///
    /// A fill that the job's order does not suit gets its default order. [`PlanSettings::check_order`] refuses
    /// a plate on which it suits none, before a planner is made for it.
    pub fn plan(&self, geometry: &LayerGeometry, conditions: Conditions) -> Result<Planned> {
        self.plan_with(geometry, conditions, &NO_STEPS)
    }

    /// The same with a user's own `steps`.
    pub fn plan_with(
        &self,
        geometry: &LayerGeometry,
        conditions: Conditions,
        steps: &Steps,
    ) -> Result<Planned> {
        let task =
            Task { settings: &self.settings, layer_mm: self.layer_mm, geometry, conditions, steps };
        let mut groups = groups(task);
        if let [only] = &groups[..] {
            return Ok(self.best_of_spot_orders(only, task)?.0);
        }
        for group in groups.iter_mut().filter(|group| group.searches_spots(geometry)) {
            let geometry = &group.alone(geometry);
            group.order = self.best_of_spot_orders(group, Task { geometry, ..task })?.1;
        }
        self.plan_in(&groups, task)
    }

    fn plan_in(&self, groups: &[Group], task: Task<'_>) -> Result<Planned> {
        let (geometry, machine, mut warnings) = (task.geometry, &self.settings.machine, Vec::new());
        let with_variants = groups.iter().any(|group| group.order.chooses_patterns());
        let mut paths = layer_paths(task, with_variants, &mut warnings)?;
        let (sweeps, short_vectors) = (sweeps(task, paths.count)?, paths.short);
        let grain = self
            .surrogate
            .as_ref()
            .map(|surrogate| GrainControl::new(task, surrogate, &paths.spots))
            .transpose()?;

        let mut beams = Beams::new(&machine.sources, machine.timing, machine.keepout);
        warm(task, &sweeps, Role::Preheat, &mut beams)?;
        let of_orders = if goes_in_steps(task) {
            let mut orderer = Orderer::new(task, groups[0].order, grain);
            beams.reserve(paths.count);
            let mut variants = std::mem::take(&mut paths.variants);
            paths.face_the_gas(task, groups[0].order, &mut variants);
            orderer.melt(&mut beams, &paths, &variants)?;
            orderer.finish(&mut warnings)
        } else {
            turns::melt(task, groups, self.homes.as_deref(), paths, &mut beams, &mut warnings)?
        };
        warm(task, &sweeps, Role::Heat, &mut beams)?;

        let mut findings = Findings { short_vectors, ..of_orders };
        let mut scan = LayerScan {
            number: geometry.number,
            z_mm: geometry.z_mm,
            parts: geometry.names.clone(),
            beams: beams.finish(),
            sync_points: Vec::new(),
        };
        findings.tuning = tuning::tune(task, &mut scan, &mut warnings)?;
        crate::steps::tune(task, &mut scan)?;
        crate::gun::finish(task, &mut scan, &mut warnings)?;
        Ok(Planned { scan, findings, warnings })
    }

    /// Plans a layer of one `group`, and says in which order.
    ///
    /// The search for an order of spots sees one beam's spots alone. Where the layer holds more, what it found
    /// meets the usual orders as a whole layer, and gives way to one that switches less.
    fn best_of_spot_orders(&self, group: &Group, task: Task<'_>) -> Result<(Planned, Order)> {
        let mut searched = self.plan_in(std::slice::from_ref(group), task)?;
        let is_alone = |scan: &LayerScan| {
            scan.beams.len() == 1
                && group.parts.len() == 1
                && scan.exposures().all(|spot| spot.role == Role::Spot)
        };
        if !group.searches_spots(task.geometry)
            || task.steps.order.is_some()
            || is_alone(&searched.scan)
        {
            return Ok((searched, group.order));
        }
        let warnings = std::mem::take(&mut searched.warnings);
        let mut plans = vec![(searched, group.order)];
        for rule in usual_spot_orders(group.order.rival) {
            let order = group.order.with_plain_spots(rule);
            plans.push((self.plan_in(&[Group { order, ..group.clone() }], task)?, order));
        }
        let layers: Vec<&[Vec<Exposure>]> =
            plans.iter().map(|plan| &plan.0.scan.beams[..]).collect();
        // A layer that is too large to simulate whole keeps what the search found on its window.
        let best =
            with_heat(task, group.order, |heat| heat.fewest_switches(&layers)).ok().flatten();
        let (planned, order) = plans.swap_remove(best.unwrap_or(0));
        Ok((Planned { warnings, ..planned }, order))
    }
}

/// Gives the beams the sweeps of one `role`.
fn warm(task: Task<'_>, sweeps: &[Sweep], role: Role, beams: &mut Beams<'_>) -> Result<()> {
    let of_role = sweeps.iter().filter(|sweep| sweep.role == role);
    let mut repeated = of_role.flat_map(|sweep| std::iter::repeat_n(&sweep.stops, sweep.repeats));
    repeated
        .try_for_each(|stops| {
            beams.melt(stops, CellOrder::Sequential, &mut task.random(Stream::Contours))
        })
        .map_err(|what| unreachable(task, &what))
}
