//! What a layer adds to the build, and how long that takes: from its scan, or else estimated from its outlines.

use std::f64::consts::PI;

use meltpath_job::{LayerGeometry, Parameters, PartSection, Settings};
use meltpath_part_scale::{Deposit, Grid, Share};
use meltpath_scan_model::{Bounds, LayerScan, Mark, Point, Role, Segment, Timing};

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
const WALL_DIAMETERS: f64 = 1.4;

/// Absorbed energy and time.
#[derive(Clone, Copy, Default)]
struct Cost {
    energy_j: f64,
    time_s: f64,
}

impl Cost {
    fn add(&mut self, other: Self) {
        *self =
            Self { energy_j: self.energy_j + other.energy_j, time_s: self.time_s + other.time_s };
    }

    /// Of `count` lines, which are `length_mm` long in all and `apart_mm` from each other's ends.
    fn of_lines(
        parameters: &Parameters,
        timing: &Timing,
        length_mm: f64,
        count: f64,
        apart_mm: f64,
    ) -> Self {
        let (beam, mark) = (parameters.beam, Mark::plain(Role::Hatch, parameters.beam));
        let line =
            |x: f64, y: f64| mark.vector(Segment::new(Point::new(x, y), Point::new(1.0 - x, y)));
        let lit_s = length_mm / beam.speed_mm_s;
        let time_s = lit_s + count * timing.gap_us(&line(0.0, 0.0), &line(1.0, apart_mm)) / 1e6;
        Self { energy_j: parameters.coupling.absorptivity * beam.power_w * lit_s, time_s }
    }

    fn of_spots(parameters: &Parameters, timing: &Timing, count: f64, apart_mm: f64) -> Self {
        let (beam, mark) = (parameters.beam, Mark::plain(Role::Spot, parameters.beam));
        let [first, next] = [0.0, apart_mm].map(|x| mark.spot(Point::new(x, 0.0)));
        let lit_s = count * first.duration_us / 1e6;
        let time_s = lit_s + count * timing.gap_us(&first, &next) / 1e6;
        Self { energy_j: parameters.coupling.absorptivity * beam.power_w * lit_s, time_s }
    }
}

/// The contours and the fill of a part's area. All of its fill counts as its core.
fn of_area(PartSection { outline, recipe, .. }: &PartSection, timing: &Timing) -> Cost {
    if outline.is_empty() {
        return Cost::default();
    }
    let (area_mm2, mut cost) = (outline.area_mm2(), Cost::default());
    let edge_mm: f64 = outline.polygons.iter().map(|polygon| polygon.perimeter_mm()).sum();
    let rings: f64 = outline.polygons.iter().map(|polygon| polygon.rings.len() as f64).sum();
    // Each island's edge shortens as it moves in, and each hole's lengthens.
    let turns = 2.0 * outline.polygons.len() as f64 - rings;
    let edge_at = |inset_mm: f64| (edge_mm - 2.0 * PI * turns * inset_mm).max(0.0);
    // About how far the beam jumps to each ring, and to each island's fill.
    let (contours, hop_mm) =
        (&recipe.contours, outline.bounds().size().length() / 2.0 / rings.sqrt());
    for index in 0..contours.count {
        let inset_mm = contours.offset_mm + index as f64 * contours.spacing_mm;
        // A wall that is too thin for both sides gets one line along its middle, or none.
        let length_mm = match area_mm2 > edge_mm * inset_mm {
            true => edge_at(inset_mm),
            false => {
                if index == 0 {
                    edge_mm / 2.0
                } else {
                    0.0
                }
            }
        };
        cost.add(match contours.spots {
            Some((apart_mm, _)) => {
                Cost::of_spots(&contours.parameters, timing, length_mm / apart_mm, 2.0)
            }
            None => Cost::of_lines(&contours.parameters, timing, length_mm, rings, hop_mm),
        });
    }
    if let Some(fill) = recipe.fill {
        let (core, inset_mm) = (recipe.core(), fill.inset_mm);
        let filled_mm2 = (area_mm2 - inset_mm * edge_at(inset_mm / 2.0)).max(0.0);
        let (spacing, cell_mm) = (core.spacing_mm, fill.wall_cell_mm());
        cost.add(Cost::of_lines(
            &core.parameters,
            timing,
            0.0,
            outline.polygons.len() as f64,
            hop_mm,
        ));
        // The beam jumps from cell to cell, and an edge cuts cells into more.
        let cells = if fill.has_lines() {
            filled_mm2 / (cell_mm * cell_mm) + edge_mm / (4.0 * cell_mm)
        } else {
            0.0
        };
        cost.add(Cost::of_lines(&core.parameters, timing, 0.0, cells, cell_mm.min(2.0 * hop_mm)));
        let cuts = if fill.has_stripes() { filled_mm2 / cell_mm } else { 0.0 };
        cost.add(match fill.has_lines() {
            _ if filled_mm2 == 0.0 => Cost::default(),
            true if 2.0 * area_mm2 < fill.thin_mm * edge_mm => {
                // A thin wall gets even tracks between its contours.
                let gaps = (2.0 * area_mm2 / edge_mm - 2.0 * contours.offset_mm) / spacing.x;
                let tracks = (gaps.ceil() - f64::from(contours.count > 0)).max(0.0);
                Cost::of_lines(
                    &core.parameters,
                    timing,
                    tracks * edge_at(2.0 * area_mm2 / edge_mm) / 2.0,
                    tracks * rings,
                    spacing.x,
                )
            }
            true => {
                let count = (edge_at(inset_mm) / PI + cuts) / spacing.x;
                Cost::of_lines(
                    &core.parameters,
                    timing,
                    filled_mm2 / spacing.x,
                    count,
                    PI / 2.0 * spacing.x,
                )
            }
            false => Cost::of_spots(
                &core.parameters,
                timing,
                filled_mm2 / (spacing.x * spacing.y),
                spacing.x,
            ),
        });
    }
    cost
}

impl Source {
    /// A layer as the job would melt it. It does not plan, since the plan may depend on this heat.
    pub(super) fn estimated(settings: &Settings, grid: &Grid, geometry: &LayerGeometry) -> Self {
        let (machine, mut deposit) = (&settings.planning.machine, Deposit::new(grid));
        let (mut parts, mut melting_s, mut melted) = (Vec::new(), 0.0, Bounds::EMPTY);
        for part in &geometry.parts {
            let cost = of_area(part, &machine.timing);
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
