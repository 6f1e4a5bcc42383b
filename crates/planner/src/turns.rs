//! Melts a layer part by part: each beam's piece of each group is planned as if it were alone.

use std::collections::BTreeMap;

use meltpath_job::{LayerGeometry, PartSection};
use meltpath_path_planning::{Beams, Seams, Sharing, Stop, Turn, Unreachable};
use meltpath_scan_model::runs::points;
use meltpath_scan_model::{Bounds, Point, Result, Run, Warning};
use meltpath_slicing_geometry::fill::{Slot, Variant};

use crate::findings::Findings;
use crate::groups::Group;
use crate::order::Orderer;
use crate::paths::{Paths, SpotRegion};
use crate::task::{Stream, Task};
use crate::{homes, refusals};

/// No seam leaves a shorter vector in a cell, even if the fill allows one.
const SHORTEST_MM: f64 = 0.2;

/// Gives `beams` all of `paths`. `of_build` holds each part's beam, if they were chosen for a whole build.
pub(crate) fn melt(
    task: Task<'_>,
    groups: &[Group],
    of_build: Option<&[Option<usize>]>,
    mut paths: Paths,
    beams: &mut Beams<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Findings> {
    let (geometry, machine) = (task.geometry, &task.settings.machine);
    let mut variants = std::mem::take(&mut paths.variants);
    let mut parts = paths.by_part(geometry.parts.len());
    let homes = homes::in_layer(task, beams, of_build, &parts)?;
    let seams = seams(task, beams, &parts, &homes);

    let mut lanes: Vec<Vec<Turn>> = machine.sources.iter().map(|_| Vec::new()).collect();
    let (mut findings, mut upwind): (_, Vec<&Group>) =
        (Findings::default(), groups.iter().collect());
    upwind.sort_by_cached_key(|group| rank(group, geometry, machine.gas));
    for group in upwind {
        let mut pieces = BTreeMap::<usize, Paths>::new();
        for &part in &group.parts {
            let paths = std::mem::take(&mut parts[part]);
            match (homes[part], &seams) {
                (Some(beam), _) => pieces.entry(beam).or_default().append(paths),
                (None, Some(seams)) => share(paths, seams, &mut variants, &mut pieces)
                    .map_err(|what| refusals::unreachable(task, &what))?,
                (None, None) => {}
            }
        }
        let alone =
            (group.order.simulates_sheet() && groups.len() > 1).then(|| group.alone(geometry));
        let task = Task { geometry: alone.as_ref().unwrap_or(geometry), ..task };
        for (beam, mut paths) in pieces {
            paths.face_the_gas(task, group.order, &mut variants);
            let (mut solo, mut orderer) = (beams.solo(beam), Orderer::new(task, group.order, None));
            solo.reserve(paths.exposure_count());
            orderer.melt(&mut solo, &paths, &variants)?;
            findings.front.extend(orderer.finish(warnings).front);
            let exposures = solo.finish().swap_remove(0);
            lanes[beam].extend(
                (!exposures.is_empty()).then_some(Turn { exposures, keeps_order: group.is_own }),
            );
        }
    }
    beams.melt_turns(lanes, &mut task.random(Stream::Turns));
    Ok(findings)
}

/// Groups are melted in the order of this: against the gas, and then across it.
fn rank(group: &Group, geometry: &LayerGeometry, gas: Option<Point>) -> [i64; 2] {
    let around = |PartSection { outline, walls, supports, .. }: &PartSection| {
        let of_supports = supports.iter().flatten().flat_map(|track| [track.from, track.to]);
        outline.bounds().union(Bounds::around(walls.iter().flatten().copied().chain(of_supports)))
    };
    let bounds = group
        .parts
        .iter()
        .map(|&part| around(&geometry.parts[part]))
        .fold(Bounds::EMPTY, Bounds::union);
    let slot = Slot::at(bounds.center(), gas);
    // Copies in one row differ by rounding. The odd offset keeps round places off the border between two ranks.
    [slot.row_mm, slot.along_mm].map(|mm| (mm * 100.0 + 0.27).round() as i64)
}

/// The territories in the parts that have no home, if there is anything to melt of those.
fn seams<'a>(
    task: Task<'_>,
    beams: &Beams<'a>,
    parts: &[Paths],
    homes: &[Option<usize>],
) -> Option<Seams<'a>> {
    let machine = &task.settings.machine;
    let shared =
        || (0..parts.len()).filter(|&part| homes[part].is_none() && !parts[part].is_empty());
    shared().next()?;
    let (mut busy_us, mut weights) = (vec![0.0; machine.sources.len()], Vec::new());
    for (paths, home) in parts.iter().zip(homes) {
        match *home {
            Some(beam) => busy_us[beam] += paths.work_us(machine.timing),
            None => paths.weigh(machine.timing, |weight| weights.push(weight)),
        }
    }
    let fill = |part: usize| task.geometry.parts[part].recipe.fill;
    let sharing = Sharing {
        bounds: shared().map(|part| parts[part].bounds()).fold(Bounds::EMPTY, Bounds::union),
        power_w: shared().map(|part| parts[part].fill_power_w()).fold(0.0, f64::max),
        busy_us: &busy_us,
        gas: machine.gas,
        phase: task.layer().phase(),
        overlap_mm: machine.seam_overlap_mm,
        shortest_mm: shared()
            .filter_map(fill)
            .map(|fill| fill.min_vector_mm)
            .fold(SHORTEST_MM, f64::max),
    };
    Some(beams.seams(weights, &sharing))
}

/// Adds each beam's piece of `paths` to `pieces`. Each piece of a cell is a new cell, which has no `variants`.
fn share(
    mut paths: Paths,
    seams: &Seams<'_>,
    variants: &mut Vec<Vec<Variant>>,
    pieces: &mut BTreeMap<usize, Paths>,
) -> Result<(), Unreachable> {
    for step in Paths::STEPS {
        for stop in std::mem::take(step(&mut paths)) {
            let cut: Vec<(usize, Stop)> = seams.cut(stop)?;
            let is_whole = cut.len() == 1;
            for (beam, mut stop) in cut {
                if let Some(cell) = stop.mark.cell.as_mut().filter(|_| !is_whole) {
                    *cell = variants.len() as u32;
                    variants.push(Vec::new());
                }
                step(pieces.entry(beam).or_default()).push(stop);
            }
        }
    }
    for region in paths.spots {
        let mut by_beam = BTreeMap::<usize, Vec<Run>>::new();
        for (column, row) in points(&region.runs) {
            let beam = seams.beam_at(region.lattice.point(column, row), &region.mark)?;
            Run::push_point(by_beam.entry(beam).or_default(), column, row);
        }
        for (beam, runs) in by_beam {
            pieces.entry(beam).or_default().spots.push(SpotRegion { runs, ..region });
        }
    }
    Ok(())
}
