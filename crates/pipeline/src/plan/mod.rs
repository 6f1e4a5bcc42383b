//! The per-layer planner: from outlines to timed exposures.
//!
//! A layer's scan depends only on the job, the layer's number, its outlines and those that the skins
//! look at. It runs: preheat sweeps, early contours, cells and walls, spots, late contours, and heat
//! sweeps.

mod gaps;
mod grain;
mod heat;
mod overlap;
mod passes;
mod paths;
mod skins;
mod tune;

use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_path_planning::thermal::{Heat, Refusal};
use meltpath_path_planning::{Beams, CellOrder, Random, Sites, Unreachable};
use meltpath_scan_model::{Exposure, LayerNumber, Mark, Outline, Point, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use crate::job::{HeatOrder, PartSettings, Settings};
use crate::{Error, Result};
pub(crate) use overlap::share_overlaps;
use paths::{Paths, SpotRegion, by_lattice};
pub(crate) use skins::Solids;
pub(crate) use tune::tune;

/// One part in one layer.
pub(crate) struct PartLayer {
    pub(crate) name: Arc<str>,
    pub(crate) settings: PartSettings,
    pub(crate) outline: Outline,
    /// Walls of no thickness, each a path.
    pub(crate) walls: Vec<Vec<Point>>,
    /// What is solid in the layers below and above, nearest first. Beyond the lists, all is solid.
    pub(crate) below: Arc<[Arc<Solids>]>,
    pub(crate) above: Arc<[Arc<Solids>]>,
}

pub(crate) fn settings_of(parts: &[PartLayer]) -> Vec<PartSettings> {
    parts.iter().map(|part| part.settings).collect()
}

/// What a search found in one layer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    /// The list in the JSON that it joins.
    pub(crate) list: &'static str,
    pub(crate) entry: serde_json::Value,
}

pub(crate) struct Plan {
    pub(crate) beams: Vec<Vec<Exposure>>,
    pub(crate) short: ShortVectors,
    pub(crate) records: Vec<Record>,
}

/// Each use of chance has a stream of its own.
#[derive(Clone, Copy)]
enum Stream {
    Cells,
    Contours,
    Spots,
}

/// Plans one layer. `names` are those of `parts`, whose outlines must not overlap.
pub(crate) fn layer(
    settings: &Settings,
    number: LayerNumber,
    parts: &[PartLayer],
    names: &[String],
    warnings: &mut Vec<Warning>,
) -> Result<Plan> {
    let plan = planned(settings, number, parts, names, warnings)?;
    heat::or_usual_spots(plan, settings, parts, |usual| {
        planned(usual, number, parts, names, &mut Vec::new())
    })
}

fn planned(
    settings: &Settings,
    number: LayerNumber,
    parts: &[PartLayer],
    names: &[String],
    warnings: &mut Vec<Warning>,
) -> Result<Plan> {
    let paths = Paths::new(settings, number, parts, names, warnings)?;
    let sweeps = passes::sweeps(settings, number, parts, paths.count)?;
    let mut grains = grain::Grains::new(settings, number, parts, &paths.spots)?;
    let mut beams = Beams::new(&settings.sources, settings.timing, settings.keepout);
    beams.reserve(paths.count);
    let random = |stream: Stream| Random::new(settings.seed, number.0, stream as u32);
    // Contours and sweeps take a short route, whatever the order of the cells.
    let short_route = match settings.cell_order {
        tsp @ CellOrder::Tsp { .. } => tsp,
        _ => CellOrder::Tsp { effort: 0.0 },
    };
    let warm = |beams: &mut Beams<'_>, before_melt: bool| {
        let own = sweeps.iter().filter(|sweep| sweep.before_melt == before_melt);
        let mut repeated = own.flat_map(|sweep| std::iter::repeat_n(&sweep.stops, sweep.repeats));
        repeated.try_for_each(|stops| {
            beams.melt(stops, CellOrder::Sequential, &mut random(Stream::Contours))
        })
    };
    let mut idle = None;
    let melt = |heat: &Heat<'_>| {
        warm(&mut beams, true)?;
        beams.melt(&paths.early_contours, short_route, &mut random(Stream::Contours))?;
        let (mut records, of_cells) = (Vec::new(), &mut random(Stream::Cells));
        match settings.heat_order {
            Some(order) => {
                records = heat::melt_cells(&mut beams, heat, order, &paths, number, of_cells)?
            }
            None => beams.melt(&paths.cells, settings.cell_order, of_cells)?,
        }
        let mut of_spots = random(Stream::Spots);
        match &mut grains {
            Some(grains) => grains.melt(&mut beams)?,
            None => {
                melt_spots(&mut beams, &paths.spots, |sites, marks| match settings.heat_order {
                    Some(HeatOrder::Thermal) => heat::order_spots(heat, sites, marks, &mut idle),
                    _ => Ok(settings.spot_order.arrange(sites, &mut of_spots)),
                })?
            }
        }
        beams.melt(&paths.late_contours, short_route, &mut random(Stream::Contours))?;
        warm(&mut beams, false)?;
        Ok(records)
    };
    let mut records = heat::with_heat(settings, parts, melt).map_err(|refusal| match refusal {
        Refusal::Unreachable(what) => unreachable(number, names, &what),
        Refusal::Sheet(large) => heat::too_large(settings, number, &large, false),
        Refusal::Search(large) => heat::too_large(settings, number, &large, true),
    })?;
    warnings.extend(idle.map(|idle| idle.warning(settings, number)));
    records.extend(grains.map(|grains| grains.finish(warnings)));
    let mut beams = beams.finish();
    if settings.tune.is_some() {
        records.extend(tune(
            settings,
            number,
            &mut beams,
            &settings.of_parts(names, parts),
            warnings,
        )?);
    }
    Ok(Plan { beams, short: paths.short, records })
}

fn melt_spots(
    beams: &mut Beams<'_>,
    regions: &[SpotRegion],
    mut arrange: impl FnMut(&Sites, &[Mark]) -> std::result::Result<Vec<u32>, Refusal>,
) -> std::result::Result<(), Refusal> {
    for (lattice, runs, marks) in by_lattice(regions) {
        beams.melt_spots(&Sites::new(lattice, &runs), &marks, |sites| arrange(sites, &marks))?;
    }
    Ok(())
}

fn unreachable(
    layer: LayerNumber,
    names: &[String],
    &Unreachable { at, mark, most_power_w }: &Unreachable,
) -> Error {
    let name = names.get(mark.part as usize).filter(|name| !name.is_empty());
    let of_part = name.map(|name| format!(" of {}", excerpt(name))).unwrap_or_default();
    let what = format!("the {}{of_part}", mark.cell.map_or(mark.role.name(), |_| "cell"));
    let problem = match (most_power_w, mark.cell) {
        (Some(most_w), _) => format!(
            "{what} needs {} W, and the sources that reach it give at most {most_w} W; lower `power_w`, or raise `max_power_w`",
            mark.beam.power_w
        ),
        (None, Some(_)) => format!(
            "no source's field holds all of {what}; move the part, widen `field_mm` so that fields overlap by a whole cell, or lower `fill.size_mm`"
        ),
        (None, None) => {
            format!("no source's field reaches {what}; move the part, or widen `field_mm`")
        }
    };
    Error::new("unreachable", format!("layer {layer} at {at}: {problem}"))
}
