//! Runs the `half-space` model on one layer.

use meltpath_thermal_check::{HalfSpace, LoneTracks, MeltRequest, TooLarge};
use rayon::prelude::*;

use super::judge::Judge;
use super::points;
use super::simulation::{Simulated, Simulation};

/// With `tracks`, it gives only what the verdict needs.
pub(super) fn simulate(
    layer: Simulation<'_>,
    model: &HalfSpace<'_>,
    tracks: Option<&LoneTracks>,
    out: &mut Simulated,
) -> Result<(), TooLarge> {
    let heat = &layer.settings.heat;
    model.check_grid(heat.grid_mm)?;
    let judged = points::to_melt(layer)?;
    out.check.probes_k = layer.probes.par_iter().map(|&probe| model.temperature_k(probe)).collect();
    let mut judge = Judge::new(layer, out);
    judge.points(&judged);
    judge.depth_in(model);
    if let Some(tracks) = tracks {
        let unmelted = model.unmelted(&judged, heat.grid_mm, tracks);
        judge.overmelt(Some(model), &[]);
        judge.fusion(&unmelted, &judged, None)?;
        if layer.settings.limits.peak_k.is_some() {
            judge.peaks(&model.pools());
        }
        out.map.unmelted = unmelted.runs;
        return Ok(());
    }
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
        melt.map = model.melt(&finer)?.map;
        pools.peak.into_iter().for_each(|peak| melt.map.show_peak(peak));
    }

    judge.overmelt(Some(model), &melt.surface);
    judge.melt(&pools, melt, &judged)
}
