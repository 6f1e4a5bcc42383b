//! Runs the `plate` model on one layer.

use meltpath_scan_model::Warning;
use meltpath_thermal_check::{Evenness, Sheet, SheetRequest, SheetShape, TooLarge};

use super::judge::Judge;
use super::points;
use super::simulation::{Simulated, Simulation};

pub(super) fn simulate(layer: Simulation<'_>, out: &mut Simulated) -> Result<(), TooLarge> {
    let (scan, heat) = (layer.scan, &layer.settings.heat);
    let recipes = layer.settings.recipes.of_scan(&scan.parts, layer.geometry);
    let (nodes, supported) = points::of_sheet(layer)?;
    let shape = SheetShape {
        grid_mm: heat.grid_mm,
        thickness_mm: heat.thickness_mm,
        nodes: &nodes,
        supported: supported.as_deref(),
        overhang_ratio: heat.overhang_ratio,
    };
    let request = SheetRequest {
        thresholds_k: &heat.thresholds_k,
        overheat_k: heat.overheat_k,
        probes: layer.probes,
        with_map: layer.keep.map,
        with_evenness: true,
    };
    let sheet = Sheet::new(&shape, &heat.material)?;
    let result = sheet.run(&scan.beams, &|exposure| recipes.coupling(exposure), &request)?;

    Judge::new(layer, out).peak(result.peak);
    if let Some(off) = layer.probes.iter().find(|probe| !sheet.holds(probe.at)) {
        let message = format!(
            "a probe of {} lies off the sheet, and reads the preheat",
            layer.probes_file.display()
        );
        out.warnings.push(Warning::located("probe-outside", scan.number, off.at, &message));
    }
    if nodes.is_empty() && !scan.is_empty() {
        let message = "no node of the sheet lies in the outline, so nothing is heated; lower `thermal.grid_mm`";
        out.warnings.push(Warning::located(
            "no-nodes",
            scan.number,
            scan.bounds().center(),
            message,
        ));
    }
    let Evenness {
        nonuniformity,
        temperature_sd_sd_k,
        gradient_sum_k,
        expansion_k,
        overheated_k,
        gradient_mean_k_m,
        gradient_mean_sd_k_m,
        gradient_sd_sd_k_m,
    } = result.evenness;
    out.check.figures.extend([
        ("peak_k", result.peak.0),
        ("nonuniformity", nonuniformity),
        ("gradient_sum_k", gradient_sum_k),
        ("expansion_k", expansion_k),
        ("overheated_k", overheated_k),
        ("temperature_sd_sd_k", temperature_sd_sd_k),
        ("gradient_mean_k_m", gradient_mean_k_m),
        ("gradient_mean_sd_k_m", gradient_mean_sd_k_m),
        ("gradient_sd_sd_k_m", gradient_sd_sd_k_m),
        ("stored_j", result.stored_j),
    ]);
    (out.check.switches, out.check.probes_k, out.map) =
        (result.switches, result.probes_k, result.map);
    Ok(())
}
