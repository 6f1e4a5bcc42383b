//! Melts a layer's cells and spots in the orders that are chosen by heat.

use meltpath_path_planning::thermal::{Candidate, Heat, Refusal};
use meltpath_path_planning::{Beams, Random, Share};
use meltpath_scan_model::{Exposure, LayerNumber};
use meltpath_slicing_geometry::fill::Way;
use meltpath_thermal_check::TooLarge;
use serde_json::json;

use super::paths::Paths;
use super::{PartLayer, Record};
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
    let own = |exposure: &Exposure| {
        parts.get(exposure.part as usize).map_or(&settings.plain_part, |part| &part.settings)
    };
    work(&Heat {
        nodes: &|grid_mm| sheet_nodes(parts, grid_mm),
        grid_mm: thermal.grid_mm,
        thickness_mm: thermal.thickness_mm,
        overhang_ratio: thermal.overhang_ratio,
        material: thermal.material,
        couplings: &|exposure| settings.coupling(exposure, own(exposure)),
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
