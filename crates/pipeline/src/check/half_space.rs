//! Runs the `half-space` model on one layer.

use meltpath_scan_model::Exposure;
use meltpath_thermal_check::{HalfSpace, Map, MeltRequest, TooLarge};
use rayon::prelude::*;

use super::judge::Judge;
use super::points;
use super::simulation::{Simulated, Simulation};

pub(super) fn simulate(layer: Simulation<'_>, out: &mut Simulated) -> Result<(), TooLarge> {
    let (heat, recipes) =
        (&layer.settings.heat, layer.settings.recipes.of_scan(&layer.scan.parts, layer.geometry));
    let couplings = |exposure: &Exposure| recipes.coupling(exposure);
    let model = HalfSpace::new(&layer.scan.beams, &heat.material, &couplings)?;
    model.check_grid(heat.grid_mm)?;
    let judged = points::to_melt(layer)?;
    Judge::new(layer, out).points(&judged);
    let pools = model.pools();
    let [deepest] = pools.percentiles([0.99]);
    let request = MeltRequest {
        grid_mm: heat.grid_mm,
        layer_mm: layer.layer_mm,
        judged: &judged,
        thresholds_k: &heat.thresholds_k,
        deepest_mm: deepest.depth_mm,
        with_freezings: layer.keep.freezings,
        with_maps: false,
    };
    let mut melt = model.melt(&request)?;
    // A map's finer steps would shift the figures, and so perhaps the verdict.
    if layer.keep.map {
        let finer = MeltRequest { with_freezings: false, with_maps: true, ..request };
        melt.map = Map { unmelted: melt.map.unmelted, ..model.melt(&finer)?.map };
        pools.peak.into_iter().for_each(|peak| melt.map.show_peak(peak));
    }

    out.check.probes_k = layer.probes.par_iter().map(|&probe| model.temperature_k(probe)).collect();
    Judge::new(layer, out).melt(&pools, melt);
    Ok(())
}
