//! Orders that are chosen by simulating them in the `plate` model.
//!
//! Each search sees what one beam is to melt, on a sheet that starts from the preheat.

mod anneal;
mod cells;
mod guided;
mod nsga2;
mod pareto;
mod spots;
mod sweeps;

use meltpath_scan_model::{Exposure, Material, Run, Timeline, Timing};
use meltpath_slicing_geometry::fill::{Track, Way};
use meltpath_thermal_check::{Couplings, Sheet, SheetRequest, SheetShape, TooLarge};

use crate::{Stop, Unreachable};
pub use nsga2::{Candidate, Pick};
pub use spots::{SteadySpots, usual_spot_orders};

/// The most updates of a node in one search: about twenty minutes of a core.
const MOST_UPDATES: f64 = 3e12;

/// The sheet's nodes, and the points that lie on solid metal, unless all do.
pub type Nodes = (Vec<Run>, Option<Vec<Run>>);

/// What the searches know of a layer and its metal.
pub struct Heat<'a> {
    /// The layer's nodes on a grid of that many millimetres.
    pub nodes: &'a (dyn Fn(f64) -> Result<Nodes, TooLarge> + Sync),
    /// The grid on which the order will be judged.
    pub grid_mm: f64,
    /// The sheet's thickness.
    pub thickness_mm: f64,
    /// The share of it that a node over powder has.
    pub overhang_ratio: f64,
    /// The metal.
    pub material: Material,
    /// How each exposure heats it.
    pub couplings: Couplings<'a>,
    /// The temperatures at which switches count.
    pub thresholds_k: &'a [f64],
    /// From where on a node counts as overheated.
    pub overheat_k: f64,
    /// The machine's jumps and delays.
    pub timing: Timing,
    /// Scales the work of the searches that have no budget of their own.
    pub effort: f64,
}

/// Why a layer cannot be planned.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// No beam can melt something.
    Unreachable(Unreachable),
    /// The sheet has too many nodes.
    Sheet(TooLarge),
    /// The genetic search would take too long, or too much memory.
    Search(TooLarge),
}

impl From<Unreachable> for Refusal {
    fn from(unreachable: Unreachable) -> Self {
        Self::Unreachable(unreachable)
    }
}

impl From<TooLarge> for Refusal {
    fn from(large: TooLarge) -> Self {
        Self::Sheet(large)
    }
}

impl Heat<'_> {
    fn shape<'a>(&self, grid_mm: f64, (nodes, supported): &'a Nodes) -> SheetShape<'a> {
        let (thickness_mm, overhang_ratio) = (self.thickness_mm, self.overhang_ratio);
        SheetShape { grid_mm, thickness_mm, nodes, supported: supported.as_deref(), overhang_ratio }
    }

    /// The sheet of `nodes`, on the grid that judges the order.
    fn sheet(&self, nodes: &Nodes) -> Result<Sheet, TooLarge> {
        Sheet::new(&self.shape(self.grid_mm, nodes), &self.material)
    }

    fn request(&self, with_evenness: bool) -> SheetRequest<'_> {
        SheetRequest {
            thresholds_k: self.thresholds_k,
            overheat_k: self.overheat_k,
            probes: &[],
            with_map: false,
            with_evenness,
        }
    }

    /// The exposures of `stop` along `track`, from time 0.
    fn exposures(&self, stop: &Stop, track: &Track) -> Vec<Exposure> {
        let mut timeline = Timeline::new(self.timing);
        Stop { track: track.clone(), ..*stop }.run(Way::default(), &mut timeline);
        timeline.finish()
    }
}
