//! What planning and checking share of grain control: the target, and the surrogate.

mod picture;
mod region;
mod stored;
mod target;
mod train;

use std::sync::OnceLock;

use meltpath_path_planning::grain::{Band, Surrogate, Trained};
use meltpath_scan_model::{Point, Warning};
use meltpath_slicing_geometry::Extent;

use crate::Result;
use crate::job::Settings;
pub(crate) use picture::size as picture_size;
pub(crate) use region::{MARGIN_MM, Region, near, nearest, pieces};
pub(crate) use stored::describe;
use target::Target;
pub use train::{Training, train};

/// Where the parts went on the plate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    pub(crate) extent: Extent,
    /// How far those without an `at_mm` were moved, in x and y and upward.
    pub(crate) moved: (Point, f64),
}

/// Each is read or made once, by whichever layer needs it first.
#[derive(Default)]
pub(crate) struct Loaded {
    target: OnceLock<Result<Target>>,
    stored: OnceLock<Result<stored::Stored>>,
    trained: OnceLock<Result<Trained>>,
}

impl std::fmt::Debug for Loaded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Loaded").finish_non_exhaustive()
    }
}

/// The band that melts a lattice of `spacing_mm` to depth. Refuses a depth that none gives.
pub(crate) fn band(settings: &Settings, spacing_mm: Point) -> Result<Band> {
    let (process, key) = (settings.process(), "order.melt_depth_mm");
    if process.depth_mm < settings.layer_mm {
        let problem = format!(
            "a melt {} mm deep does not reach through a layer of {} mm",
            process.depth_mm, settings.layer_mm
        );
        return Err(settings.error(key, &problem, "raise it well above `slice.layer_mm`"));
    }
    Band::new(&process, spacing_mm, settings.timing).map_err(|reached_mm| {
        let reached = match reached_mm {
            0.0 => "not even one layer".to_owned(),
            _ => format!("only about {reached_mm:.2} mm"),
        };
        let problem = format!(
            "the beam cannot reach a depth of {} mm anywhere: rows of its longest spots melt {reached}",
            process.depth_mm
        );
        let help = "lower `order.melt_depth_mm`, or raise `order.max_dwells`, `beam.dwell_us` or `beam.power_w`";
        settings.error(key, &problem, help)
    })
}

/// The surrogate that the job's seed, material and beam give.
fn trained(settings: &Settings) -> Result<&Trained> {
    let train = || {
        band(settings, settings.plain_part.core.spacing_mm)?;
        meltpath_path_planning::grain::train(&settings.process(), settings.seed).ok_or_else(|| {
            let problem = "hardly any spot melts near this depth, so no surrogate can be trained";
            let help = "change `order.melt_depth_mm`, `beam.dwell_us` or `beam.power_w`";
            settings.error("order.melt_depth_mm", problem, help)
        })
    };
    settings.grain.loaded.trained.get_or_init(train).as_ref().map_err(Clone::clone)
}

/// The one that the job names, or else one that is trained for it.
pub(crate) fn surrogate(settings: &Settings) -> Result<&Surrogate> {
    let Some(path) = &settings.grain.surrogate else { return Ok(&trained(settings)?.surrogate) };
    let stored = settings.grain.loaded.stored.get_or_init(|| stored::Stored::read(path));
    stored.as_ref().map_err(Clone::clone)?.fitting(path, settings)
}

/// Refuses a job that grain control cannot plan, and says what the user should know of one that it can.
pub(crate) fn prepare(settings: &Settings) -> Result<Vec<Warning>> {
    if !settings.grain.is_order {
        return Ok(Vec::new());
    }
    let refuse = |problem: &str, help: &str| Err(settings.error("order.kind", problem, help));
    let Some(path) = &settings.grain.target else {
        return refuse("the order `grain` has no target", "set `order.target` to a PNG or a mesh");
    };
    if settings.sources.len() > 1 {
        return refuse("the order `grain` plans for one beam", "set `machine.beams = 1`");
    } else if settings.tune.is_some() {
        return refuse("tuning would undo what the order `grain` plans", "remove `tune.kind`");
    }
    let target = Target::of(settings, path)?;
    let mut warnings = target.warnings().to_vec();
    warnings.extend(target.doubt(settings, path));
    band(settings, settings.plain_part.core.spacing_mm)?;
    if settings.grain.surrogate.is_none() {
        let trained = trained(settings)?;
        let message = format!(
            "`order.surrogate` is not set, so a surrogate was trained for this job with seed {}; on other histories it is {:.1}% off in depth and {:.3} in fraction; `meltpath train` saves one",
            settings.seed,
            100.0 * trained.depth.mean,
            trained.fraction.mean
        );
        warnings.push(Warning::new("surrogate-trained", message));
        warnings.extend(train::doubt(trained));
    }
    surrogate(settings).map(|_| warnings)
}
