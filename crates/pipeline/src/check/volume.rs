//! Runs the `volume` model on one layer.

use std::sync::Arc;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, Outline, Polygon, Run, Warning};
use meltpath_slicing_geometry::region;
use meltpath_thermal_check::TooLarge;
use meltpath_thermal_check::volume::{Bed, Cost, Halt, Pass, Request, Setup, Volume};

use super::{Checker, Simulated, points};
use crate::job::{Settings, VolumeSettings};
use crate::plan::PartLayer;
use crate::{Error, Result};

impl Checker {
    /// `earlier` are the layers to replay, from the lowest, if the caller has any way to know them.
    pub(super) fn volume(
        &self,
        own: &VolumeSettings,
        (scan, parts): (&LayerScan, &[PartLayer]),
        earlier: Option<&[Arc<LayerScan>]>,
        out: &mut Simulated,
    ) -> Result<()> {
        let (settings, thermal) = (&self.settings, &self.settings.thermal);
        let scans = || earlier.into_iter().flatten().map(|scan| &**scan).chain([scan]);
        let bounds = scans().map(LayerScan::bounds).fold(Bounds::EMPTY, Bounds::union);
        TooLarge::check_reach(bounds, thermal.grid_mm)
            .map_err(|large| self.too_large(scan, &large))?;
        let couplings: Vec<_> = scans().map(|scan| self.couplings(scan, parts)).collect();
        let passes: Vec<Pass<'_>> = (scans().zip(&couplings))
            .map(|(own, couplings)| Pass {
                beams: &own.beams,
                couplings,
                layers_down: (scan.number.0 - own.number.0) as usize,
            })
            .collect();
        let setup = Setup {
            alloy: &own.alloy,
            grid_mm: thermal.grid_mm,
            window: own.window,
            thresholds_k: &thermal.thresholds_k,
        };
        let below = parts.first().map_or(&[][..], |part| &part.below);
        let outlines: Vec<Vec<_>> =
            below.iter().map(|solids| solids.polygons().collect()).collect();
        // Beyond a list that the plugin's caller has cut short, all is solid.
        let is_short = (1..own.outlines(settings.layer_mm)).contains(&below.len());
        let layers_beneath = (scan.number.0 as usize).saturating_sub(1);
        let bed = Bed {
            layer_mm: settings.layer_mm,
            layers_beneath: if is_short { layers_beneath.min(below.len()) } else { layers_beneath },
            outlines: &outlines,
        };
        let last_probe_us = self.probes().iter().map(|probe| probe.t_us).fold(0.0, f64::max);
        let refuse = |halt| refusal(halt, scan, settings, passes.len() - 1);
        let model =
            Volume::new(setup, bed, (&passes, own.recoat_s), last_probe_us).map_err(refuse)?;
        let judged = to_melt(settings, scan, parts, own.window);
        let request = Request {
            judged: &judged.map_err(|large| self.too_large(scan, &large))?,
            probes: self.probes(),
            with_freezings: self.keep.freezings,
            with_maps: self.keep.map,
            stop: &|| self.cancel.check().is_err(),
        };
        let outcome = model.run(&request).map_err(refuse)?;

        let mut warn = |code, at, message: &str| {
            out.warnings.push(Warning::located(code, scan.number, at, message));
        };
        if earlier.is_none() && own.history_layers > 0 && scan.number.0 > 1 {
            let message =
                "no earlier layer is known here, so `thermal.history_layers` replays none";
            warn("no-history", scan.bounds().center(), message);
        }
        if let Some(window) = own.window {
            let is_near = |e: &Exposure| Bounds::around([e.from, e.to]).meets(window);
            if !scan.is_empty() && !scan.exposures().any(is_near) {
                let message = "no beam enters `thermal.window_mm`, so the figures say nothing of the scan; move the window";
                warn("empty-window", window.center(), message);
            }
            if let Some(off) = self.probes().iter().find(|probe| !window.contains(probe.at)) {
                let message =
                    "a probe lies outside `thermal.window_mm`, and reads the mean of a coarse cell";
                warn("probe-outside", off.at, message);
            }
        }
        out.check.probes_k = outcome.probes_k;
        self.judge_melt(scan, &outcome.pools, outcome.melt, out);
        out.check.figures.push(("energy_error", outcome.energy_error));
        Ok(())
    }
}

/// The points that must melt, in and a little around the `window`.
fn to_melt(
    settings: &Settings,
    scan: &LayerScan,
    parts: &[PartLayer],
    window: Option<Bounds>,
) -> std::result::Result<Vec<Run>, TooLarge> {
    /// Farther out, no path bears on the area that the scan covers.
    const NEAR_MM: f64 = 6.0;
    let Some(window) = window else { return points::to_melt(settings, scan, parts) };
    let is_near = |e: &&Exposure| Bounds::around([e.from, e.to]).meets(window.grown(NEAR_MM));
    let beams = scan.beams.iter().map(|beam| beam.iter().filter(is_near).copied().collect());
    let near = LayerScan { beams: beams.collect(), parts: scan.parts.clone(), ..*scan };
    let cut = |part: &PartLayer| {
        let frame = window.grown(part.settings.contours.offset_mm + 1.0);
        PartLayer {
            name: part.name.clone(),
            settings: part.settings,
            outline: region::intersection(&part.outline, &Outline::from(Polygon::from(frame))),
            walls: Vec::new(),
            below: part.below.clone(),
            above: part.above.clone(),
        }
    };
    points::to_melt(settings, &near, &parts.iter().map(cut).collect::<Vec<_>>())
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

fn refusal(halt: Halt, scan: &LayerScan, settings: &Settings, replayed: usize) -> Error {
    let mut cure = format!("raise `thermal.grid_mm` from {}", settings.thermal.grid_mm);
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
