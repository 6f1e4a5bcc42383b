//! The `volume` model: powder, melting and evaporation on the part's true shape.
//!
//! It takes finite volumes in enthalpy form. Seen from above, the [`mesh`] is a quadtree of [`tile`]s
//! that is fine at the beam and the melt, and coarser the older the heat is. All its levels share the
//! same [`depths`], so a thin overhang stays thin on each. A level with twice the cell takes four times
//! the [`step`], and the [`seam`]s between levels keep the heat. So the cost follows the time for which
//! the beam is on, and not the area.

mod alloy;
mod clock;
mod cost;
mod depths;
mod mesh;
mod metal;
mod model;
mod pools;
mod probes;
mod record;
mod seam;
mod shape;
mod source;
mod step;
mod surface;
#[cfg(test)]
mod tests;
mod tile;
mod transfer;

use fearless_simd::Level;
use meltpath_scan_model::{Bounds, Exposure, Polygon, Run};

use crate::{Couplings, Melt, Pools, Probe};
pub use alloy::{Alloy, Powder, Properties, Surface};
use clock::Clock;
pub use cost::Cost;
use mesh::Mesh;
use model::Model;
use pools::PoolGauge;
use probes::ProbeGauge;
use shape::Shape;
use source::Source;
use tile::Tile;

/// Outlines count within this distance of the scan or the window. Beyond it, all is solid.
const OUTLINES_WITHIN_MM: f64 = 10.0;

/// The metal and the grid.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    /// The metal.
    pub alloy: &'a Alloy,
    /// The finest cells are centred on the multiples of this, in x, y and z.
    pub grid_mm: f64,
    /// Where the grid may be fine, and what is reported. The heat from outside it still counts.
    pub window: Option<Bounds>,
    /// The temperatures at which switches are counted. The grid stays fine wherever one is exceeded.
    pub thresholds_k: &'a [f64],
}

/// What lies under the layer of powder.
#[derive(Clone, Copy, Debug)]
pub struct Bed<'a> {
    /// The thickness of each layer.
    pub layer_mm: f64,
    /// How many layers lie between the powder and the plate.
    pub layers_beneath: usize,
    /// What is solid in each, nearest first. The last goes on down to the plate. Without any, all is solid.
    pub outlines: &'a [Vec<&'a Polygon>],
}

/// One layer's scan.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    /// For each beam, its exposures in time order.
    pub beams: &'a [Vec<Exposure>],
    /// How each heats the metal.
    pub couplings: Couplings<'a>,
    /// How many layers it lies below the one that is judged.
    pub layers_down: usize,
}

/// Asked every few steps whether to give up.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// What to find out about the last layer.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The grid's points that must melt to the depth of the layer.
    pub judged: &'a [Run],
    /// Where and when the temperature is wanted.
    pub probes: &'a [Probe],
    /// Whether to keep each point's last solidification.
    pub with_freezings: bool,
    /// Whether to keep a map of the surface.
    pub with_maps: bool,
    /// Whether to give up.
    pub stop: Stop<'a>,
}

/// What the last layer's scan does.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// What became of the grid's points.
    pub melt: Melt,
    /// The pools, and the peak.
    pub pools: Pools,
    /// The probes' temperatures.
    pub probes_k: Vec<f64>,
    /// The size of the heat that went in, less what is stored and lost, over what went in.
    pub energy_error: f64,
    /// What it took.
    pub spent: Cost,
}

/// Why a simulation did not end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// It would cost this much, and is not started. The window would fit, if there is one.
    TooLarge(Cost, Option<Bounds>),
    /// So much stayed molten that it had cost this much, far beyond the estimate and the limit.
    Overrun(Cost),
    /// It was told to stop.
    Stopped,
}

/// Some layers' scans, ready to be simulated.
pub struct Volume<'a> {
    setup: Setup<'a>,
    bed: Bed<'a>,
    passes: &'a [Pass<'a>],
    sources: Vec<Source<'a>>,
    model: Model,
    simd: Level,
}

impl<'a> Volume<'a> {
    /// Prepares `passes`, from the lowest to the one that is judged, with `recoat_s` for each layer
    /// between one's end and the next one's start. No probe will be later than `last_probe_us`.
    pub fn new(
        setup: Setup<'a>,
        bed: Bed<'a>,
        (passes, recoat_s): (&'a [Pass<'a>], f64),
        last_probe_us: f64,
    ) -> Result<Self, Halt> {
        /// A pool over powder may take this long to freeze.
        const FREEZING_S: f64 = 0.02;
        let mut sources: Vec<Source<'_>> =
            passes.iter().map(|pass| Source::new(pass.beams, pass.couplings)).collect();
        let mut starts_s = vec![0.0];
        for (pair, source) in passes.windows(2).zip(&sources) {
            let recoats = (pair[0].layers_down - pair[1].layers_down) as f64;
            starts_s.push(
                starts_s[starts_s.len() - 1] + source.duration_us() * 1e-6 + recoats * recoat_s,
            );
        }
        let last_us = sources.last().map_or(0.0, Source::duration_us).max(last_probe_us);
        let horizon_s = starts_s[starts_s.len() - 1] + last_us * 1e-6 + FREEZING_S;
        let model = Model::new(&setup, &bed, &sources, horizon_s);

        let mut cost = cost::estimate(&model, &sources, setup.window);
        // The clock counts in 64 bits.
        if horizon_s / model.tick_s > 1e18 {
            cost.updates = cost.updates.max(horizon_s / model.tick_s);
            return Err(Halt::TooLarge(cost, None));
        }
        if cost.share() > 1.0 {
            return Err(Halt::TooLarge(cost, cost::fitting_window(&model, &sources)));
        }
        let mut free = 0;
        for (source, start_s) in sources.iter_mut().zip(starts_s) {
            source.set_clock(((start_s / model.tick_s).round() as u64).max(free), &model);
            free = source.end();
        }
        Ok(Self { setup, bed, passes, sources, model, simd: Level::new() })
    }

    fn shape(&self, pass: usize) -> Shape {
        let Model { depths, grid_mm, scanned, window, .. } = &self.model;
        let region = window.unwrap_or(*scanned).grown(OUTLINES_WITHIN_MM);
        let [first, last] = self.model.roots;
        let scale = self.model.scale(self.model.top_level);
        let mesh = scale.bounds(first, Tile::CELLS).union(scale.bounds(last, Tile::CELLS));
        let region = model::common(region, mesh);
        match self.setup.alloy.powder {
            Some(_) if region.is_empty() => {
                Shape::new(&Bed { outlines: &[], ..self.bed }, 0, depths, (*grid_mm, region))
            }
            Some(_) => {
                Shape::new(&self.bed, self.passes[pass].layers_down, depths, (*grid_mm, region))
            }
            None => Shape::solid(*grid_mm, depths),
        }
    }

    /// Simulates every pass, and then on until the last pool has frozen and the last probe is read.
    pub fn run(&self, request: &Request<'_>) -> Result<Outcome, Halt> {
        let (model, last) = (&self.model, self.passes.len() - 1);
        let mut clock = Clock {
            mesh: Mesh::new(model, self.shape(0), self.simd),
            now: 0,
            pools: PoolGauge::default(),
            probes: ProbeGauge::default(),
            stop: request.stop,
            spent: Cost::default(),
        };
        for (next, pair) in (1..).zip(self.passes.windows(2)) {
            clock.run_to(&self.sources[next - 1], self.sources[next].start)?;
            let layers = (pair[0].layers_down - pair[1].layers_down) as f64;
            clock.mesh.recoat(self.shape(next), layers * model.layer_mm);
        }

        let (Pass { beams, couplings, .. }, source) = (self.passes[last], &self.sources[last]);
        clock.mesh.start_records();
        clock.pools = PoolGauge::new(beams, couplings, source, model);
        clock.probes = ProbeGauge::new(request.probes, source);
        clock.run_to(source, source.end())?;
        let is_molten = |clock: &Clock<'_>| {
            let mut slabs = clock.mesh.levels[0].iter().flat_map(|tile| &tile.slabs);
            slabs.any(|slab| slab.highest >= model.metal.phases.solidus_potential)
        };
        while is_molten(&clock) {
            clock.run_to(source, clock.now + 64)?;
        }
        clock.run_to(source, clock.probes.end())?;

        let given_j: f64 = self.sources.iter().flat_map(Source::strokes).map(|s| s.joules()).sum();
        let missing_j = given_j - clock.mesh.stored_j() - clock.mesh.lost_j();
        let (melt, peak) =
            record::gather(&clock.mesh.into_records(), model, self.setup.thresholds_k, request);
        Ok(Outcome {
            melt,
            pools: Pools { samples: clock.pools.finish(), peak, part_peaks: Vec::new() },
            probes_k: clock
                .probes
                .potentials
                .iter()
                .map(|&own| model.metal.kelvin_of(own))
                .collect(),
            energy_error: if given_j > 0.0 { (missing_j / given_j).abs() } else { 0.0 },
            spent: clock.spent,
        })
    }
}
