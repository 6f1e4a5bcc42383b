//! The `half-space` model: constant properties, an insulated surface, and solid everywhere below.
//!
//! Heat that was given at one place spreads as a Gaussian, whose variance grows by 2α each second.
//! So time is kept here as that growth, the **clock**, in mm². The temperature is a sum of such
//! Gaussians, or **puffs**. Four things keep the sum short and its cost linear in the scan:
//!
//! - a [`tree`] merges heat into ever fewer, wider puffs as it ages, and leaves out what is too far;
//! - the grid is followed a [`tile`] at a time, and only while a bound says that the tile may be hot;
//! - old heat is smooth across a tile, and becomes one polynomial, the [`backdrop`];
//! - heat of middle age is smooth in time, and becomes the [`haze`].
//!
//! A verdict needs less than that, and [`quick`] works out no more.

mod backdrop;
mod columns;
mod direct;
mod freezing;
mod haze;
mod hottest;
mod melt;
pub(crate) mod moments;
pub(crate) mod pieces;
mod pools;
pub(crate) mod puffs;
mod quick;
mod stepping;
mod tile;
mod tree;

use fearless_simd::Level;
use meltpath_scan_model::{Bounds, Exposure, Material};

use crate::{Couplings, Probe, TooLarge, spreading};
pub use direct::direct_temperature_k;
pub use melt::MeltRequest;
pub use quick::{LoneTracks, Watcher};
use tree::{Tree, Zone};

/// One layer's heat, ready to be asked about any place and time.
pub struct HalfSpace<'a> {
    beams: &'a [Vec<Exposure>],
    material: Material,
    couplings: Couplings<'a>,
    /// How far the clock runs in a microsecond.
    clock_per_us: f64,
    tree: Tree,
    level: Level,
}

impl<'a> HalfSpace<'a> {
    /// Prepares the heat of `beams`, each a list of exposures in time order.
    pub fn new(
        beams: &'a [Vec<Exposure>],
        material: &Material,
        couplings: Couplings<'a>,
    ) -> Result<Self, TooLarge> {
        let clock_per_us = spreading::clock_per_us(material);
        let tree = Tree::new(
            pieces::cut(beams, material, couplings, clock_per_us)?,
            material.liquidus_k - material.preheat_k,
        );
        Ok(Self { beams, material: *material, couplings, clock_per_us, tree, level: Level::new() })
    }

    /// The same model on the instructions that every processor of its kind has. It gives the same bits.
    pub fn portable(self) -> Self {
        Self { level: Level::baseline(), ..self }
    }

    /// The temperature at `probe`, within 0.2% of its rise or 0.4 K of [`direct_temperature_k`].
    pub fn temperature_k(&self, probe: Probe) -> f64 {
        /// One point costs so little that it can have more care than a grid.
        const CARE: f32 = 6.0;
        let zone =
            Zone::new(Bounds::around([probe.at]), probe.t_us * self.clock_per_us, probe.depth_mm);
        self.material.preheat_k + f64::from(self.rise_k(&zone.with_care(CARE), probe.depth_mm))
    }

    /// The rise below the zone's origin.
    fn rise_k(&self, zone: &Zone, depth_mm: f64) -> f32 {
        let mut puffs = Vec::new();
        self.tree.gather(self.tree.root(), zone, &mut puffs);
        puffs.iter().map(|puff| puff.rise_k(depth_mm as f32)).sum()
    }

    /// How far above the preheat the metal melts.
    fn melting_rise_k(&self) -> f32 {
        (self.material.liquidus_k - self.material.preheat_k) as f32
    }
}
