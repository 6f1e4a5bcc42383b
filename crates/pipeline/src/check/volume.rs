//! Runs the `volume` model on one layer.

use std::sync::Arc;

use meltpath_job::{LayerGeometry, PartSection};
use meltpath_scan_model::{Bounds, Exposure, LayerScan, Outline, Polygon, Run, Warning};
use meltpath_slicing_geometry::region;
use meltpath_thermal_check::TooLarge;
use meltpath_thermal_check::volume::{Bed, Cost, Halt, Pass, Request, Setup, Volume};

use super::judge::Judge;
use super::points;
use super::simulation::{Simulated, Simulation};
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// `earlier` are the layers to replay, from the lowest, if the caller has any way to know them.
pub(super) fn simulate(
    layer: Simulation<'_>,
    earlier: Option<&[Arc<LayerScan>]>,
    cancel: &Cancel,
    out: &mut Simulated,
) -> Result<()> {
    let Simulation { settings, scan, geometry, layer_mm, .. } = layer;
    let (heat, volume) =
        (&settings.heat, settings.volume.as_ref().expect("the `volume` model has its settings"));
    let scans = || earlier.into_iter().flatten().map(|scan| &**scan).chain([scan]);
    let bounds = scans().map(LayerScan::bounds).fold(Bounds::EMPTY, Bounds::union);
    TooLarge::check_reach(bounds, heat.grid_mm).map_err(|large| layer.too_large(&large))?;
    let recipes = scans().map(|scan| settings.recipes.of_scan(&scan.parts, geometry));
    let couplings: Vec<_> =
        recipes.map(|recipes| move |exposure: &Exposure| recipes.coupling(exposure)).collect();
    let passes: Vec<Pass<'_>> = (scans().zip(&couplings))
        .map(|(replayed, couplings)| Pass {
            beams: &replayed.beams,
            couplings,
            layers_down: (scan.number.0 - replayed.number.0) as usize,
        })
        .collect();
    let setup = Setup {
        alloy: &volume.alloy,
        grid_mm: heat.grid_mm,
        window: volume.window,
        thresholds_k: &heat.thresholds_k,
    };
    let below = &geometry.below;
    let outlines: Vec<Vec<_>> = below.iter().map(|solids| solids.polygons().collect()).collect();
    // Beyond a list that the plugin's caller has cut short, all is solid.
    let is_short = (1..volume.outlines(layer_mm)).contains(&below.len());
    let layers_beneath = (scan.number.0 as usize).saturating_sub(1);
    let bed = Bed {
        layer_mm,
        layers_beneath: if is_short { layers_beneath.min(below.len()) } else { layers_beneath },
        outlines: &outlines,
    };
    let last_probe_us = layer.probes.iter().map(|probe| probe.t_us).fold(0.0, f64::max);
    let refuse = |halt| refusal(halt, scan, heat.grid_mm, passes.len() - 1);
    let model =
        Volume::new(setup, bed, (&passes, volume.recoat_s), last_probe_us).map_err(refuse)?;
    let judged = to_melt(layer, volume.window).map_err(|large| layer.too_large(&large))?;
    let request = Request {
        judged: &judged,
        probes: layer.probes,
        with_freezings: layer.keep.freezings,
        with_maps: layer.keep.map,
        stop: &|| cancel.check().is_err(),
    };
    let outcome = model.run(&request).map_err(refuse)?;

    let mut warn = |code, at, message: &str| {
        out.warnings.push(Warning::located(code, scan.number, at, message));
    };
    if earlier.is_none() && volume.history_layers > 0 && scan.number.0 > 1 {
        let message = "no earlier layer is known here, so `thermal.history_layers` replays none";
        warn("no-history", scan.bounds().center(), message);
    }
    if let Some(window) = volume.window {
        let is_near = |e: &Exposure| Bounds::around([e.from, e.to]).meets(window);
        if !scan.is_empty() && !scan.exposures().any(is_near) {
            let message = "no beam enters `thermal.window_mm`, so the figures say nothing of the scan; move the window";
            warn("empty-window", window.center(), message);
        }
        if let Some(off) = layer.probes.iter().find(|probe| !window.contains(probe.at)) {
            let message =
                "a probe lies outside `thermal.window_mm`, and reads the mean of a coarse cell";
            warn("probe-outside", off.at, message);
        }
    }
    out.check.probes_k = outcome.probes_k;
    let mut judge = Judge::new(layer, out);
    judge.depth_of(&outcome.pools);
    judge.overmelt(None, &outcome.melt.surface);
    judge.melt(&outcome.pools, outcome.melt, &judged).map_err(|large| layer.too_large(&large))?;
    out.check.figures.push(("energy_error", outcome.energy_error));
    Ok(())
}

/// The points that must melt, in and a little around the `window`.
fn to_melt(layer: Simulation<'_>, window: Option<Bounds>) -> Result<Vec<Run>, TooLarge> {
    /// Farther out, no path bears on the area that the scan covers.
    const NEAR_MM: f64 = 6.0;
    let Some(window) = window else { return points::to_melt(layer) };
    let (scan, geometry) = (layer.scan, layer.geometry);
    let is_near = |e: &&Exposure| Bounds::around([e.from, e.to]).meets(window.grown(NEAR_MM));
    let beams = scan.beams.iter().map(|beam| beam.iter().filter(is_near).copied().collect());
    let near = LayerScan {
        beams: beams.collect(),
        parts: scan.parts.clone(),
        sync_points: Vec::new(),
        ..*scan
    };
    let cut = |part: &PartSection| {
        let frame =
            Outline::from(Polygon::from(window.grown(part.recipe.contours.offset_mm + 1.0)));
        PartSection {
            outline: region::intersection(&part.outline, &frame),
            walls: Vec::new(),
            supports: Vec::new(),
            zones: Vec::new(),
            recipe: part.recipe.clone(),
        }
    };
    let parts = geometry.parts.iter().map(cut).collect();
    let in_window = LayerGeometry { parts, ..LayerGeometry::unknown(scan.number, scan.z_mm) };
    points::to_melt(Simulation { scan: &near, geometry: &in_window, ..layer })
}

fn described(cost: Cost) -> String {
    let time = match cost.core_s() {
        seconds if seconds < 90.0 => format!("{seconds:.0} s"),
        seconds if seconds < 7200.0 => format!("{:.0} minutes", seconds / 60.0),
        seconds if seconds < 3.6e7 => format!("{:.0} hours", seconds / 3600.0),
        seconds => format!("{:.0e} hours", seconds / 3600.0),
    };
    let memory = match cost.bytes / 1e9 {
        gigabytes if gigabytes < 1e4 => format!("{gigabytes:.1}"),
        gigabytes => format!("{gigabytes:.0e}"),
    };
    format!("{:.1e} cell updates ({time} of one core) and {memory} GB", cost.updates)
}

fn refusal(halt: Halt, scan: &LayerScan, grid_mm: f64, replayed: usize) -> Error {
    let mut cure = format!("raise `thermal.grid_mm` from {grid_mm}");
    cure += if replayed > 0 { ", or lower `thermal.history_layers`" } else { "" };
    let (problem, cure) = match halt {
        Halt::Stopped => return Error::interrupted(),
        Halt::TooLarge(cost, window) => (
            format!("needs an estimated {}", described(cost)),
            match window {
                Some(Bounds { min, max }) => format!(
                    "set `thermal.window_mm = [{}, {}, {}, {}]`, which fits, or {cure}",
                    min.x, min.y, max.x, max.y
                ),
                None => format!(
                    "no `thermal.window_mm` would fit, so check the beam's units, or {cure}"
                ),
            },
        ),
        Halt::Overrun(cost) => (
            format!("found so much hot metal that it gave up after {}", described(cost)),
            format!("set a small `thermal.window_mm`, raise `thermal.thresholds_k`, or {cure}"),
        ),
    };
    let limit = described(Cost::LIMIT);
    Error::new(
        "limit",
        format!(
            "layer {}: the `volume` model {problem}, and the limit is {limit}; {cure}",
            scan.number
        ),
    )
}
