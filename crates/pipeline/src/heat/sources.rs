//! What a layer adds to the build, and how long that takes: from its scan, or else estimated from its outlines.

use meltpath_job::{LayerGeometry, Settings};
use meltpath_part_scale::{Deposit, Grid, Share};
use meltpath_planner::zone_areas;
use meltpath_scan_model::{Bounds, LayerScan, Point, Role, Segment};

use super::cost::{Cost, of_area};

/// One layer, ready to be added.
pub(super) struct Source {
    pub(super) deposit: Deposit,
    /// Where each part has metal.
    pub(super) parts: Vec<Share>,
    pub(super) scan_s: f64,
    /// The time before the first exposure, if a scan gives it.
    pub(super) wait_s: Option<f64>,
}

/// A wall of one track is about this many beam diameters thick.
pub(crate) const WALL_DIAMETERS: f64 = 1.4;

impl Source {
    /// A layer as the job would melt it. It does not plan, since the plan may depend on this heat.
    pub(super) fn estimated(
        settings: &Settings,
        grid: &Grid,
        geometry: &LayerGeometry,
        layer_mm: f64,
    ) -> Self {
        let (machine, mut deposit) = (&settings.planning.machine, Deposit::new(grid));
        let (mut parts, mut melting_s, mut melted) = (Vec::new(), 0.0, Bounds::EMPTY);
        for part in &geometry.parts {
            let zones = zone_areas(&settings.planning, layer_mm, geometry, part);
            let cost = of_area(part, &zones, &machine.timing);
            parts.push(deposit.add_area(
                grid,
                &part.outline,
                cost.energy_j / part.outline.area_mm2().max(1e-12),
            ));
            (melting_s, melted) = (melting_s + cost.time_s, melted.union(part.outline.bounds()));
            let walls = part
                .walls
                .iter()
                .flat_map(|wall| wall.windows(2).map(|pair| Segment::new(pair[0], pair[1])));
            let (parameters, mut last) = (&part.recipe.support_parameters, None::<Point>);
            for line in walls.chain(part.supports.iter().flatten().copied()) {
                let apart_mm = last.replace(line.to).map_or(0.0, |end| end.distance(line.from));
                let cost = Cost::of_lines(
                    parameters,
                    &machine.timing,
                    line.length_mm(),
                    f64::from(apart_mm > 0.0),
                    apart_mm,
                );
                deposit.add_wall(grid, line, WALL_DIAMETERS * parameters.beam.diameter_mm);
                deposit.heat_line(grid, line, cost.energy_j);
                (melting_s, melted) = (melting_s + cost.time_s, melted.with(line.from));
            }
        }
        let mut scan_s = melting_s / machine.sources.len().max(1) as f64;
        for pass in settings.planning.recipes.passes.iter().filter(|_| !melted.is_empty()) {
            let plate = machine.plate.bounds();
            let area = pass.margin_mm.map_or(plate, |margin_mm| melted.grown(margin_mm));
            let (size, repeats) = (area.size(), pass.repeats as f64);
            let lines = repeats * size.y / pass.spacing_mm;
            let cost = Cost::of_lines(
                &pass.parameters,
                &machine.timing,
                lines * size.x,
                lines,
                pass.spacing_mm,
            );
            deposit.heat_box(grid, area, cost.energy_j / (size.x * size.y).max(1e-12));
            scan_s += cost.time_s;
        }
        Self { deposit, parts, scan_s, wait_s: None }
    }

    /// A layer as `scan` melts it. Its supports are those of the scan.
    pub(super) fn of_scan(
        settings: &Settings,
        grid: &Grid,
        geometry: &LayerGeometry,
        scan: &LayerScan,
    ) -> Self {
        let (mut deposit, recipes) =
            (Deposit::new(grid), settings.check.recipes.of_scan(&scan.parts, geometry));
        let parts =
            geometry.outlines().map(|outline| deposit.add_area(grid, outline, 0.0)).collect();
        for exposure in scan.exposures() {
            let energy_j =
                recipes.coupling(exposure).absorptivity * exposure.power_w * exposure.duration_us
                    / 1e6;
            deposit.heat_line(grid, exposure.segment(), energy_j);
            if exposure.role == Role::Support {
                deposit.add_wall(grid, exposure.segment(), WALL_DIAMETERS * exposure.diameter_mm);
            }
        }
        let wait_s =
            scan.exposures().map(|exposure| exposure.t_us).reduce(f64::min).unwrap_or(0.0) / 1e6;
        Self { deposit, parts, scan_s: scan.duration_us() / 1e6 - wait_s, wait_s: Some(wait_s) }
    }
}
