//! The heat that a layer scan makes.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`HalfSpace`] is solid metal below an insulated surface: it tells where the metal melts, and how it
//! freezes. [`Sheet`] is the `plate` model, one thin sheet in the part's true outline: it tells how
//! evenly an order heats. [`volume`] adds powder, latent heat and evaporation, on the part's true shape.
//! All three take any scan. [`peaks`] and [`grain`] ask the half-space what planners need to know, and
//! [`calibration`] fits its source to measured tracks, as a [`Law`] over each [`Setting`]. [`lone`] gives the
//! pool of a single track or spot, and a [`RiskModel`] its keyhole number and its chance of balling.
//!
//! Work within a layer runs on rayon's present pool, and no result depends on its size.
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
//! let spot = Mark::plain(Role::Spot, beam).spot(Point::default());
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
mod law;
pub mod lone;
mod melt;
mod metrics;
mod parabola;
pub mod peaks;
mod plate;
mod pools;
mod risks;
mod separation;
mod setting;
mod spreading;
mod too_large;
mod unmelted;
pub mod volume;

use meltpath_scan_model::{Coupling, Exposure, Point};

pub use coverage::{Edge, covered};
pub use grain::Nucleation;
pub use half_space::{HalfSpace, LoneTracks, MeltRequest, Watcher, direct_temperature_k};
pub use law::Law;
pub use melt::{Freezing, Melt};
pub use metrics::{Map, Mean, Switches};
pub use plate::{
    Blocks, Draft, Evenness, Modes, Response, Sheet, SheetRequest, SheetResult, SheetShape, Stamp,
};
pub use pools::{PartPeak, Pool, PoolSample, Pools};
pub use risks::{Absorption, Balling, RiskModel, Risks};
pub use separation::{Approach, closest_approach, plume_breach};
pub use setting::{Motion, Setting, SettingRange};
pub use too_large::TooLarge;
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
