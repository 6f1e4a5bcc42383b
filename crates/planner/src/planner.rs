//! The planner's one entry, and the steps of a layer in their order.

use meltpath_file_io::excerpt;
use meltpath_job::{LayerGeometry, Order, PlanSettings, SpotOrderer};
use meltpath_path_planning::grain::Surrogate;
use meltpath_path_planning::thermal::{self, Heat, USUAL_SPOT_ORDERS};
use meltpath_path_planning::{Beams, CellOrder, Random, Unreachable};
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Refusal, Result, Role, Warning};

use crate::findings::Findings;
use crate::grain::layer::GrainControl;
use crate::grain::surrogate;
use crate::heat_orders::{too_large, with_heat};
use crate::order::Orderer;
use crate::part_paths::layer_paths;
use crate::passes::{Sweep, sweeps};
use crate::paths::Paths;
use crate::task::{Conditions, Task};
use crate::tuning;

/// Plans the layers of one job. It changes nothing as it plans, so threads may share it.
pub struct Planner {
    settings: PlanSettings,
    layer_mm: f64,
    /// What grain control predicts with, if that is the order.
    surrogate: Option<Surrogate>,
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

/// Each use of chance has a stream of its own, so that one cannot change another's draws.
#[derive(Clone, Copy)]
enum Stream {
    Cells,
    Contours,
    Spots,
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
        Ok(Self { settings: settings.clone(), layer_mm, surrogate, warnings })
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
        let task = Task { settings: &self.settings, layer_mm: self.layer_mm, geometry, conditions };
        let order = self.settings.order;
        let planned = self.plan_in(order, task)?;
        if order.spots == SpotOrderer::Thermal {
            self.best_of_spot_orders(planned, task)
        } else {
            Ok(planned)
        }
    }

    fn plan_in(&self, order: Order, task: Task<'_>) -> Result<Planned> {
        let (geometry, mut warnings) = (task.geometry, Vec::new());
        let paths = layer_paths(task, order.chooses_patterns(), &mut warnings)?;
        let sweeps = sweeps(task, paths.count)?;
        let grain = self
            .surrogate
            .as_ref()
            .map(|surrogate| GrainControl::new(task, surrogate, &paths.spots))
            .transpose()?;
        let mut orderer = Orderer::new(task, order, grain);
        let beams = with_heat(task, |heat| melt(task, &paths, &sweeps, &mut orderer, heat))
            .map_err(|refusal| match refusal {
                thermal::Refusal::Unreachable(what) => {
                    unreachable(task.layer(), &geometry.names, &what)
                }
                thermal::Refusal::Sheet(large) => too_large(task, &large, false),
                thermal::Refusal::Search(large) => too_large(task, &large, true),
            })?;
        let mut findings = Findings { short_vectors: paths.short, ..orderer.finish(&mut warnings) };
        let mut scan = LayerScan {
            number: geometry.number,
            z_mm: geometry.z_mm,
            parts: geometry.names.clone(),
            beams,
        };
        findings.tuning = tuning::tune(task, &mut scan, &mut warnings)?;
        Ok(Planned { scan, findings, warnings })
    }

    /// The search for an order of spots sees one beam's spots alone. Where the layer holds more, `searched`
    /// meets the usual orders as a whole layer, and gives way to one that switches less.
    fn best_of_spot_orders(&self, mut searched: Planned, task: Task<'_>) -> Result<Planned> {
        let (parts, scan) = (&task.geometry.parts, &searched.scan);
        let has_spots =
            parts.iter().any(|part| part.recipe.fill.is_some_and(|fill| !fill.has_lines()));
        let is_alone = scan.beams.len() == 1
            && parts.len() == 1
            && scan.exposures().all(|spot| spot.role == Role::Spot);
        if !has_spots || is_alone {
            return Ok(searched);
        }
        let warnings = std::mem::take(&mut searched.warnings);
        let mut plans = vec![searched];
        for rule in USUAL_SPOT_ORDERS {
            plans.push(self.plan_in(self.settings.order.with_plain_spots(rule), task)?);
        }
        let layers: Vec<&[Vec<Exposure>]> = plans.iter().map(|plan| &plan.scan.beams[..]).collect();
        // A layer that is too large to simulate whole keeps what the search found on its window.
        let best = with_heat(task, |heat| heat.fewest_switches(&layers)).ok().flatten();
        Ok(Planned { warnings, ..plans.swap_remove(best.unwrap_or(0)) })
    }
}

/// Gives the beams all of a layer's steps in turn, and returns their exposures.
fn melt(
    task: Task<'_>,
    paths: &Paths,
    sweeps: &[Sweep],
    orderer: &mut Orderer<'_>,
    heat: &Heat<'_>,
) -> Result<Vec<Vec<Exposure>>, thermal::Refusal> {
    let machine = &task.settings.machine;
    let mut beams = Beams::new(&machine.sources, machine.timing, machine.keepout);
    beams.reserve(paths.count);
    let random = |stream: Stream| Random::new(task.settings.seed, task.layer().0, stream as u32);
    let warm = |beams: &mut Beams<'_>, role: Role| {
        let of_role = sweeps.iter().filter(|sweep| sweep.role == role);
        let mut repeated =
            of_role.flat_map(|sweep| std::iter::repeat_n(&sweep.stops, sweep.repeats));
        repeated.try_for_each(|stops| {
            beams.melt(stops, CellOrder::Sequential, &mut random(Stream::Contours))
        })
    };
    let of_contours = task.settings.order.of_contours();

    warm(&mut beams, Role::Preheat)?;
    beams.melt(&paths.early_contours, of_contours, &mut random(Stream::Contours))?;
    orderer.melt_cells(&mut beams, paths, heat, &mut random(Stream::Cells))?;
    orderer.melt_spots(&mut beams, paths, heat, &mut random(Stream::Spots))?;
    beams.melt(&paths.late_contours, of_contours, &mut random(Stream::Contours))?;
    warm(&mut beams, Role::Heat)?;
    Ok(beams.finish())
}

fn unreachable(
    layer: LayerNumber,
    names: &[String],
    &Unreachable { at, mark, most_power_w }: &Unreachable,
) -> Refusal {
    let name = names.get(mark.part as usize).filter(|name| !name.is_empty());
    let of_part = name.map(|name| format!(" of {}", excerpt(name))).unwrap_or_default();
    let what = format!("the {}{of_part}", mark.cell.map_or(mark.role.name(), |_| "cell"));
    let problem = match (most_power_w, mark.cell) {
        (Some(most_w), _) => format!(
            "{what} needs {} W, and the sources that reach it give at most {most_w} W; lower `power_w`, or raise `max_power_w`",
            mark.beam.power_w
        ),
        (None, Some(_)) => format!(
            "no source's field holds all of {what}; move the part, widen `field_mm` so that fields overlap by a whole cell, or lower `fill.size_mm`"
        ),
        (None, None) => {
            format!("no source's field reaches {what}; move the part, or widen `field_mm`")
        }
    };
    Refusal::new("unreachable", format!("layer {layer} at {at}: {problem}"))
}
