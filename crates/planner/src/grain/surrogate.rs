//! The surrogate that grain control predicts with: a small network, read from a file or trained for the job.

use meltpath_job::{PlanSettings, name};
use meltpath_path_planning::grain::{self, Band, Process, Surrogate};
use meltpath_scan_model::{Point, Result, Warning};
use meltpath_thermal_check::grain::Element;
use serde::Serialize;

use super::stored::StoredSurrogate;

/// A surrogate whose mean error is above this, in depth or in fraction, plans badly.
const POOR_ERROR: f64 = 0.05;

/// The metal and the job's own beam, as grain control sees them.
pub(crate) fn process(settings: &PlanSettings, layer_mm: f64) -> Process {
    let parameters = settings.recipes.plain.core().parameters;
    Process {
        material: settings.heat.material,
        element: Element { layer_mm, nucleation: settings.heat.nucleation },
        beam: parameters.beam,
        coupling: parameters.coupling,
        depth_mm: settings.grain.depth_mm,
        max_dwells: settings.grain.max_dwells,
    }
}

/// The band of rows that melts a lattice of `spacing_mm` to depth. Refuses a depth that none gives.
pub(crate) fn band(settings: &PlanSettings, process: &Process, spacing_mm: Point) -> Result<Band> {
    let refuse = |problem: &str, help: &str| {
        settings.origins.refuse(name::ORDER_MELT_DEPTH_MM, problem, help)
    };
    if process.depth_mm < process.element.layer_mm {
        let problem = format!(
            "a melt {} mm deep does not reach through a layer of {} mm",
            process.depth_mm, process.element.layer_mm
        );
        return Err(refuse(&problem, "raise it well above `slice.layer_mm`"));
    }
    Band::new(process, spacing_mm, settings.machine.timing).map_err(|reached_mm| {
        let reached = match reached_mm {
            0.0 => "not even one layer".to_owned(),
            _ => format!("only about {reached_mm:.2} mm"),
        };
        let problem = format!(
            "the beam cannot reach a depth of {} mm anywhere: rows of its longest spots melt {reached}",
            process.depth_mm
        );
        let help = "lower `order.melt_depth_mm`, or raise `order.max_dwells`, `beam.dwell_us` or `beam.power_w`";
        refuse(&problem, help)
    })
}

/// How a surrogate was trained, and how well it predicts histories that it was not trained on. The fields
/// are named as in its file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct TrainingFigures {
    /// The seed of the random histories.
    pub seed: u64,
    /// How many examples it learnt from.
    pub examples: usize,
    /// How many others it was tested on.
    pub held_out: usize,
    /// The mean error in depth, as a share of the depth.
    pub depth_error: f64,
    /// The mean error in the equiaxed fraction.
    pub fraction_error: f64,
    /// The 95th percentile of the first.
    pub depth_error_95: f64,
    /// The 95th percentile of the second.
    pub fraction_error_95: f64,
}

/// A surrogate that has just been trained.
pub struct NewSurrogate {
    /// How good it is.
    pub figures: TrainingFigures,
    process: Process,
    surrogate: Surrogate,
}

impl NewSurrogate {
    /// Trains the one that the job's seed, material and beam give.
    pub fn train(settings: &PlanSettings, layer_mm: f64) -> Result<Self> {
        let process = process(settings, layer_mm);
        band(settings, &process, settings.recipes.plain.core().spacing_mm)?;
        let trained = grain::train(&process, settings.seed).ok_or_else(|| {
            let problem = "hardly any spot melts near this depth, so no surrogate can be trained";
            let help = "change `order.melt_depth_mm`, `beam.dwell_us` or `beam.power_w`";
            settings.origins.refuse(name::ORDER_MELT_DEPTH_MM, problem, help)
        })?;
        let figures = TrainingFigures {
            seed: settings.seed,
            examples: trained.examples[0],
            held_out: trained.examples[1],
            depth_error: trained.depth.mean,
            fraction_error: trained.fraction.mean,
            depth_error_95: trained.depth.high,
            fraction_error_95: trained.fraction.high,
        };
        Ok(Self { figures, process, surrogate: trained.surrogate })
    }

    /// A warning if it predicts poorly.
    pub fn doubt(&self) -> Option<Warning> {
        let message = "the surrogate predicts poorly for this material and beam; judge every plan with `meltpath check`";
        (self.figures.depth_error.max(self.figures.fraction_error) > POOR_ERROR)
            .then(|| Warning::new("poor-surrogate", message))
    }

    /// The text of its file.
    pub fn to_text(&self) -> String {
        StoredSurrogate::text(&self.process, &self.surrogate, self.figures)
    }
}

/// The surrogate that the job names, or else one that is trained for it. Refuses a job that grain control
/// cannot plan.
pub(crate) fn for_job(
    settings: &PlanSettings,
    layer_mm: f64,
    warnings: &mut Vec<Warning>,
) -> Result<Surrogate> {
    let refuse =
        |problem: &str, help: &str| Err(settings.origins.refuse(name::ORDER_KIND, problem, help));
    if settings.grain.target.is_none() {
        return refuse("the order `grain` has no target", "set `order.target` to a PNG or a mesh");
    } else if settings.machine.sources.len() > 1 {
        return refuse("the order `grain` plans for one beam", "set `machine.beams = 1`");
    } else if settings.tuning.is_some() {
        return refuse("tuning would undo what the order `grain` plans", "remove `tune.kind`");
    }
    if let Some(path) = &settings.grain.surrogate {
        let process = process(settings, layer_mm);
        band(settings, &process, settings.recipes.plain.core().spacing_mm)?;
        return StoredSurrogate::read(path)?.into_surrogate_for(&process, path);
    }
    let new = NewSurrogate::train(settings, layer_mm)?;
    let message = format!(
        "`order.surrogate` is not set, so a surrogate was trained for this job with seed {}; on other histories it is {:.1}% off in depth and {:.3} in fraction; `meltpath train` saves one",
        settings.seed,
        100.0 * new.figures.depth_error,
        new.figures.fraction_error
    );
    warnings.push(Warning::new("surrogate-trained", message));
    warnings.extend(new.doubt());
    Ok(new.surrogate)
}
