//! The heat that a layer scan makes.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`HalfSpace`] is solid metal below an insulated surface: it tells where the metal melts, and how it
//! freezes. [`Sheet`] is the `plate` model, one thin sheet in the part's true outline: it tells how
//! evenly an order heats. Both take any scan. Work within a layer runs on rayon's present pool, and
//! no result depends on its size.
//!
//! ```
//! use meltpath_scan_model::{Beam, Coupling, Exposure, Mark, Material, Point, Role};
//! use meltpath_thermal_check::{HalfSpace, Probe};
//!
//! let material = Material {
//!     density_kg_m3: 7451.0, specific_heat_j_kg_k: 600.0, conductivity_w_m_k: 26.6,
//!     emissivity: 0.6, liquidus_k: 1610.0, preheat_k: 353.0,
//! };
//! let beam = Beam { power_w: 100.0, diameter_mm: 0.1, dwell_us: 50.0, ..Beam::default() };
//! let spot = Mark { part: 0, role: Role::Spot, cell: None, beam }.spot(Point::default());
//! let coupling = Coupling { absorptivity: 0.4, depth_mm: 0.0, spread: 1.0 };
//! let (beams, couplings) = ([vec![spot]], |_: &Exposure| coupling);
//! let model = HalfSpace::new(&beams, &material, &couplings)?;
//! let probe = Probe { at: Point::default(), depth_mm: 0.0, t_us: 50.0 };
//! assert!(model.temperature_k(probe) > material.liquidus_k);
//! # Ok::<(), meltpath_thermal_check::TooLarge>(())
//! ```

pub mod calibration;
mod coverage;
pub mod grain;
mod half_space;
mod lanes;
mod metrics;
pub mod peaks;
mod plate;
mod separation;
mod unmelted;
pub mod volume;

use meltpath_scan_model::{Bounds, Coupling, Exposure, Point};

pub use coverage::{Edge, covered};
pub use grain::Nucleation;
pub use half_space::{Freezing, HalfSpace, Melt, MeltRequest, Pool, Pools, direct_temperature_k};
pub use metrics::{Map, Mean, Switches};
pub use plate::{
    Blocks, Draft, Evenness, Modes, Response, Sheet, SheetRequest, SheetResult, SheetShape, Stamp,
};
pub use separation::{Approach, closest_approach, plume_breach};
pub use unmelted::Unmelted;

/// How each exposure heats the metal.
pub type Couplings<'a> = &'a (dyn Fn(&Exposure) -> Coupling + Sync);

/// A place and a time at which the temperature is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    /// Seen from above.
    pub at: Point,
    /// How far below the surface.
    pub depth_mm: f64,
    /// From the start of the layer.
    pub t_us: f64,
}

/// Work that would not fit in memory, or in a day. It is refused before it starts.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("needs about {estimate:.1e} {what}, and the limit is {limit:.0e}")]
pub struct TooLarge {
    what: &'static str,
    estimate: f64,
    limit: f64,
    /// Whether a coarser grid would help.
    pub is_grid: bool,
}

impl TooLarge {
    /// Refuses an `estimate` of `what` that is over `limit`.
    pub fn check(what: &'static str, estimate: f64, limit: f64, is_grid: bool) -> Result<(), Self> {
        if estimate <= limit { Ok(()) } else { Err(Self { what, estimate, limit, is_grid }) }
    }

    /// Refuses a grid so fine that its points within `bounds` cannot be numbered from the origin.
    pub fn check_reach(bounds: Bounds, grid_mm: f64) -> Result<(), Self> {
        if bounds.is_empty() {
            return Ok(());
        }
        let far_mm = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y]
            .into_iter()
            .fold(0.0, |far: f64, mm| far.max(mm.abs()));
        Self::check(
            "grid points from the origin to its farthest place",
            far_mm / grid_mm,
            1e8,
            true,
        )
    }

    /// Refuses a grid of `grid_mm` over `area_mm2` that has too many points.
    pub fn check_area(area_mm2: f64, grid_mm: f64) -> Result<(), Self> {
        Self::check(
            "grid points in the plane, at 20 bytes or more each",
            area_mm2 / (grid_mm * grid_mm),
            2e8,
            true,
        )
    }
}
