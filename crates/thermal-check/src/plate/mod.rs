//! The `plate` model: one insulated sheet in the part's outline, stepped by explicit Euler.
//!
//! Each node is a full cell of g x g x h. It conducts to those of its four neighbours that exist,
//! takes the beam's Gaussian integrated over its cell, and radiates.
//!
//! The model follows El Gaaly's dissertation (see `docs/references.md`). Our copy of that text lacks
//! the beam's source term, so the one here is a fit to its tables.

mod coarse;
mod cooling;
mod draft;
mod heating;
mod nodes;
mod responses;
mod sweep;

use fearless_simd::Level;
use meltpath_scan_model::{Exposure, Material, Point, Run};

use crate::{Couplings, Map, Probe, Switches, TooLarge};
pub use coarse::{Blocks, Modes};
pub use draft::{Draft, Stamp};
use heating::Heating;
use nodes::Nodes;
pub use responses::Response;

/// The sheet's extent.
#[derive(Clone, Copy, Debug)]
pub struct SheetShape<'a> {
    /// Nodes are the multiples of this, in x and y.
    pub grid_mm: f64,
    /// The sheet's thickness.
    pub thickness_mm: f64,
    /// Its nodes, sorted.
    pub nodes: &'a [Run],
    /// The points that lie on solid metal, sorted; `None` if all do.
    pub supported: Option<&'a [Run]>,
    /// The share of the thickness that a node over powder has.
    pub overhang_ratio: f64,
}

/// What to find out.
#[derive(Clone, Copy, Debug)]
pub struct SheetRequest<'a> {
    /// The temperatures at which switches are counted.
    pub thresholds_k: &'a [f64],
    /// From where on a node counts as overheated.
    pub overheat_k: f64,
    /// Where and when the temperature is wanted. A probe reads its nearest node, whatever its depth.
    pub probes: &'a [Probe],
    /// Whether to keep a map of the nodes.
    pub with_map: bool,
    /// Whether to take the figures of [`Evenness`], which is half the work.
    pub with_evenness: bool,
}

/// How evenly the sheet is heated. Each figure is taken over the nodes after every step, and then
/// over time, up to the end of the last exposure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Evenness {
    /// The mean of the temperature's standard deviation, over the liquidus.
    pub nonuniformity: f64,
    /// The standard deviation of that standard deviation.
    pub temperature_sd_sd_k: f64,
    /// The mean of the mean difference to the west and south neighbours, summed.
    pub gradient_sum_k: f64,
    /// The mean of the mean rise, times the share of the time still to come.
    pub expansion_k: f64,
    /// The mean of the mean temperature, with 0 for the nodes that are not overheated.
    pub overheated_k: f64,
    /// The mean of the gradient's mean.
    pub gradient_mean_k_m: f64,
    /// The standard deviation of the gradient's mean.
    pub gradient_mean_sd_k_m: f64,
    /// The standard deviation of the gradient's standard deviation.
    pub gradient_sd_sd_k_m: f64,
}

/// What a scan does to the sheet.
#[derive(Clone, Debug)]
pub struct SheetResult {
    /// The hottest that any node gets, and where.
    pub peak: (f64, Point),
    /// For each threshold.
    pub switches: Vec<Switches>,
    /// How even the heat is.
    pub evenness: Evenness,
    /// The heat that the sheet holds when the last exposure ends.
    pub stored_j: f64,
    /// The probes' temperatures.
    pub probes_k: Vec<f64>,
    /// The nodes, if they were asked for.
    pub map: Map,
}

impl SheetResult {
    /// The switches at all the thresholds together, and the peak temperature.
    pub fn switches_and_peak(&self) -> (u64, f64) {
        (self.switches.iter().map(|switches| switches.total).sum(), self.peak.0)
    }
}

/// A sheet, ready for any number of scans.
pub struct Sheet {
    nodes: Nodes,
    material: Material,
    /// The heat that warms a node of the full thickness by one kelvin.
    capacity_j_k: f64,
    level: Level,
}

/// One step of time, and the exposures that are on in it.
struct Step<'a> {
    from_us: f64,
    to_us: f64,
    lit: &'a [&'a Exposure],
}

impl Sheet {
    /// Lays out the nodes.
    pub fn new(shape: &SheetShape<'_>, material: &Material) -> Result<Self, TooLarge> {
        let capacity_j_k = material.capacity_j_mm3_k() * shape.thickness_mm * shape.grid_mm.powi(2);
        Ok(Self {
            nodes: Nodes::new(shape)?,
            material: *material,
            capacity_j_k,
            level: Level::new(),
        })
    }

    /// The same model on the instructions that every processor of its kind has.
    pub fn portable(self) -> Self {
        Self { level: Level::baseline(), ..self }
    }

    /// Whether `at` lies in the cell of a node.
    pub fn holds(&self, at: Point) -> bool {
        self.nodes.nearest(at).is_some()
    }

    /// The longest step that is stable with room to spare, on a grid of `grid_mm`.
    pub fn step_us(grid_mm: f64, material: &Material) -> f64 {
        grid_mm.powi(2) / (8.0 * material.diffusivity_mm2_s()) * 1e6
    }

    /// The same, for this sheet.
    pub fn longest_step_us(&self) -> f64 {
        Self::step_us(self.nodes.grid_mm, &self.material)
    }

    /// The fewest updates of a node that a run of `duration_us` takes.
    pub fn updates(&self, duration_us: f64) -> f64 {
        duration_us / self.longest_step_us() * self.nodes.count.max(1000) as f64
    }

    /// About how many updates of a node it takes to run `beams` until `until_us`.
    pub fn cost(&self, beams: &[Vec<Exposure>], until_us: f64) -> f64 {
        let steps = beams
            .iter()
            .flatten()
            .map(|e| 1.0 + 2.0 * e.segment().length_mm() / self.nodes.grid_mm);
        self.updates(until_us.max(steps.sum::<f64>() * self.longest_step_us()))
    }

    /// Cuts time at each exposure's start and end, and then each piece into the fewest equal steps.
    fn for_each_step(
        &self,
        beams: &[Vec<Exposure>],
        until_us: f64,
        mut visit: impl FnMut(Step<'_>),
    ) {
        // Times that differ by less were meant to be equal.
        const SAME_US: f64 = 1e-5;
        let (mut left, mut now_us, mut lit): (Vec<&[Exposure]>, _, Vec<&Exposure>) =
            (beams.iter().map(Vec::as_slice).collect(), 0.0, Vec::new());
        while now_us < until_us - SAME_US {
            left.iter_mut().for_each(|own| {
                *own = &own[own.iter().take_while(|e| e.end_us() <= now_us + SAME_US).count()..]
            });
            let next = || left.iter().filter_map(|own| own.first());
            lit.clear();
            lit.extend(next().filter(|exposure| exposure.t_us <= now_us + SAME_US));
            let end_us = next()
                .map(|e| if e.t_us <= now_us + SAME_US { e.end_us() } else { e.t_us })
                .fold(until_us, f64::min);
            let per_us = lit
                .iter()
                .map(|e| 2.0 * e.segment().length_mm() / (e.duration_us * self.nodes.grid_mm));
            let count = ((end_us - now_us) * per_us.fold(1.0 / self.longest_step_us(), f64::max)
                - 1e-6)
                .ceil()
                .max(1.0);
            for step in 0..count as u64 {
                let [from_us, to_us] =
                    [step, step + 1].map(|end| now_us + (end_us - now_us) * end as f64 / count);
                visit(Step { from_us, to_us, lit: &lit });
            }
            now_us = end_us;
        }
    }

    /// Steps the sheet through `beams`, from the preheat.
    pub fn run(
        &self,
        beams: &[Vec<Exposure>],
        couplings: Couplings<'_>,
        request: &SheetRequest<'_>,
    ) -> Result<SheetResult, TooLarge> {
        let exposures = || beams.iter().flatten();
        let end_us = exposures().map(Exposure::end_us).fold(0.0, f64::max);
        let last_probe_us = request.probes.iter().map(|probe| probe.t_us).fold(end_us, f64::max);
        TooLarge::check(
            "updates of a node, of which a core makes a billion a second",
            self.cost(beams, last_probe_us),
            4e12,
            true,
        )?;

        let mut run = Heating::new(self, request, request.with_evenness.then_some(end_us));
        self.for_each_step(beams, end_us, |step| run.advance(&step, couplings));
        let mut result = run.finish();
        // A probe after the last exposure sees the sheet cool on.
        let steps = ((last_probe_us - end_us) / self.longest_step_us()).ceil();
        for step in 0..steps as u64 {
            let [from_us, to_us] =
                [step, step + 1].map(|end| end_us + end as f64 * self.longest_step_us());
            run.advance(&Step { from_us, to_us, lit: &[] }, couplings);
        }
        result.probes_k = run.probes_k;
        Ok(result)
    }
}
