//! Melts a layer's cells and spots in the orders that are chosen by heat.

use meltpath_path_planning::thermal::{Candidate, Heat, Refusal, USUAL_SPOT_ORDERS};
use meltpath_path_planning::{Beams, Random, Share, Sites};
use meltpath_scan_model::{Bounds, Exposure, LayerNumber, Mark, Point, Role, Warning};
use meltpath_slicing_geometry::fill::Way;
use meltpath_thermal_check::TooLarge;
use serde_json::json;

use super::paths::Paths;
use super::{PartLayer, Plan, Record, settings_of};
use crate::Error;
use crate::check::sheet_nodes;
use crate::job::{HeatOrder, Settings};

/// Calls `work` with what the searches need to know of the layer.
pub(super) fn with_heat<T>(
    settings: &Settings,
    parts: &[PartLayer],
    work: impl FnOnce(&Heat<'_>) -> T,
) -> T {
    let thermal = &settings.thermal;
    let own = settings_of(parts);
    work(&Heat {
        nodes: &|grid_mm| sheet_nodes(parts, grid_mm),
        grid_mm: thermal.grid_mm,
        thickness_mm: thermal.thickness_mm,
        overhang_ratio: thermal.overhang_ratio,
        material: thermal.material,
        couplings: &|exposure| settings.coupling(exposure, &own),
        thresholds_k: &thermal.thresholds_k,
        overheat_k: thermal.overheat_k,
        timing: settings.timing,
        effort: settings.effort,
    })
}

/// Returns the fronts that `nsga2` picked from.
pub(super) fn melt_cells(
    beams: &mut Beams<'_>,
    heat: &Heat<'_>,
    order: HeatOrder,
    paths: &Paths,
    layer: LayerNumber,
    random: &mut Random,
) -> Result<Vec<Record>, Refusal> {
    let mut records = Vec::new();
    beams.melt_as_searched(&paths.cells, random, |share: &Share<'_>, random| match order {
        HeatOrder::Thermal => {
            let visits = heat.even_cells(share, random)?;
            Ok::<_, Refusal>(
                visits
                    .into_iter()
                    .map(|visit| (share.stops[visit.stop].clone(), visit.way))
                    .collect(),
            )
        }
        HeatOrder::Nsga2(genetics, pick) => {
            let (stops, front) =
                heat.evolve_cells(share, &paths.variants, (genetics, pick), random)?;
            records.extend(front.iter().map(|candidate| record(candidate, layer, share.beam)));
            Ok(stops.into_iter().map(|stop| (stop, Way::default())).collect())
        }
    })?;
    Ok(records)
}

/// A search for an order of spots on a sheet that passed none of the thresholds.
pub(super) struct IdleSearch {
    peak_k: f64,
    at: Point,
}

impl IdleSearch {
    pub(super) fn warning(&self, settings: &Settings, layer: LayerNumber) -> Warning {
        /// Where between the preheat and the peak most nodes pass, and some pass again.
        const SHARES: [f64; 2] = [0.4, 0.6];
        let (preheat_k, peak_k) = (settings.thermal.material.preheat_k, self.peak_k);
        let [low_k, high_k] = SHARES.map(|share| preheat_k + share * (peak_k - preheat_k));
        let message = format!(
            "the order `thermal` has no switches to avoid, so the spots take the order `mtsp`: they heat its sheet from {preheat_k} K to {peak_k:.0} K, \
             through none of `thermal.thresholds_k`; set `thermal.thresholds_k = [{low_k:.0}, {high_k:.0}]`, or lower `thermal.thickness_mm`"
        );
        Warning::located("no-effect", layer, self.at.tidy(), &message)
    }
}

/// The order of `sites` with the fewest switches. `idle` keeps the first search that had none to avoid.
pub(super) fn order_spots(
    heat: &Heat<'_>,
    sites: &Sites,
    marks: &[Mark],
    idle: &mut Option<IdleSearch>,
) -> Result<Vec<u32>, Refusal> {
    let found = heat.steady_spots(sites, marks)?;
    if let Some(peak_k) = found.idle_peak_k {
        idle.get_or_insert(IdleSearch { peak_k, at: Bounds::around(sites.points()).center() });
    }
    Ok(found.order)
}

/// The search for spots sees one beam's spots alone. Where `own` holds more, it meets the usual orders as a
/// whole layer, and gives way to one that switches less.
pub(super) fn or_usual_spots(
    own: Plan,
    settings: &Settings,
    parts: &[PartLayer],
    plan: impl Fn(&Settings) -> crate::Result<Plan>,
) -> crate::Result<Plan> {
    let has_spots = |part: &PartLayer| part.settings.fill.is_some_and(|fill| !fill.has_lines());
    let is_alone = || {
        own.beams.len() == 1
            && parts.len() == 1
            && own.beams[0].iter().all(|e| e.role == Role::Spot)
    };
    if settings.heat_order != Some(HeatOrder::Thermal) || !parts.iter().any(has_spots) || is_alone()
    {
        return Ok(own);
    }
    let mut plans = vec![own];
    for spot_order in USUAL_SPOT_ORDERS {
        let mut usual = settings.clone();
        (usual.heat_order, usual.spot_order) = (None, spot_order);
        plans.push(plan(&usual)?);
    }
    let layers: Vec<&[Vec<Exposure>]> = plans.iter().map(|plan| &plan.beams[..]).collect();
    // A layer that is too large to simulate whole keeps what the search found on its window.
    let best = with_heat(settings, parts, |heat| heat.fewest_switches(&layers));
    Ok(plans.swap_remove(best.ok().flatten().unwrap_or(0)))
}

fn record(candidate: &Candidate, layer: LayerNumber, beam: usize) -> Record {
    let (cells, patterns): (Vec<_>, Vec<_>) = candidate.cells.iter().copied().unzip();
    let entry = json!({
        "layer": layer.0,
        "beam": beam,
        "gradient_sum_k": candidate.gradient_sum_k,
        "overheated_k": candidate.overheated_k,
        "picked": candidate.is_picked,
        "cells": cells,
        "patterns": patterns,
    });
    Record { list: "front", entry }
}

/// The refusal of a sheet, or of `nsga2`'s search on it.
pub(super) fn too_large(
    settings: &Settings,
    layer: LayerNumber,
    large: &TooLarge,
    is_search: bool,
) -> Error {
    let grid = format!("raise `thermal.grid_mm` from {}", settings.thermal.grid_mm);
    let cure = match settings.heat_order {
        Some(HeatOrder::Nsga2(genetics, _)) if is_search => format!(
            "lower `order.population` from {} or `order.generations` from {}, {grid}, or use `order.kind = \"thermal\"`",
            genetics.population, genetics.generations
        ),
        _ => grid,
    };
    Error::new("limit", format!("layer {layer}: the search for an order {large}; {cure}"))
}
