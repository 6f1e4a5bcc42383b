//! Which beam melts each part of a layer, unless the beams share it.

use meltpath_job::{BeamShare, LayerGeometry, PlanSettings};
use meltpath_path_planning::{Beams, MOST_TIME, PartLoad, Source};
use meltpath_scan_model::{Bounds, Result};

use crate::part_paths::layer_paths;
use crate::paths::Paths;
use crate::refusals;
use crate::task::{Conditions, Task};

/// Each part's beam for a whole build, from `samples` of its layers, each with how many it stands for.
pub(crate) fn of_build(
    settings: &PlanSettings,
    layer_mm: f64,
    samples: impl Iterator<Item = (LayerGeometry, f64)>,
) -> Vec<Option<usize>> {
    let (machine, mut loads) = (&settings.machine, Vec::<PartLoad>::new());
    for (geometry, layers) in samples {
        let task = Task {
            settings,
            layer_mm,
            geometry: &geometry,
            conditions: Conditions::default(),
            steps: &crate::steps::NO_STEPS,
        };
        // A layer that cannot be planned is refused when it is wanted, and must not stop the others.
        let Ok(paths) = layer_paths(task, false, &mut Vec::new()) else { continue };
        let unseen = geometry.parts.iter().skip(loads.len()).map(|part| PartLoad {
            work_us: Vec::new(),
            bounds: Bounds::EMPTY,
            power_w: 0.0,
            pin: part.recipe.turn.source,
        });
        loads.extend(unseen);
        for (load, paths) in loads.iter_mut().zip(paths.by_part(geometry.parts.len())) {
            load.work_us.push(layers * paths.work_us(machine.timing));
            load.bounds = load.bounds.union(paths.bounds());
            load.power_w = load.power_w.max(paths.power_w());
        }
    }
    Beams::new(&machine.sources, machine.timing, machine.keepout).homes(&loads, machine.gas)
}

/// The beam of each of a layer's `parts`, or `None` if it is shared. `of_build` is lacking for a slicer's layers.
pub(crate) fn in_layer(
    task: Task<'_>,
    beams: &Beams<'_>,
    of_build: Option<&[Option<usize>]>,
    parts: &[Paths],
) -> Result<Vec<Option<usize>>> {
    let machine = &task.settings.machine;
    let can_melt = |beam: usize, paths: &Paths| {
        let source = machine.sources[beam];
        source == Source::default()
            || paths.is_empty()
            || source.can_melt(paths.bounds(), paths.power_w())
    };
    let wanted = match of_build {
        _ if machine.sources.len() == 1 => vec![Some(0); parts.len()],
        _ if machine.share == BeamShare::Cells => Vec::new(),
        Some(homes) => homes.to_vec(),
        None => dealt(task, beams, parts, can_melt),
    };
    let home = |(index, paths): (usize, &Paths)| match task.geometry.parts[index].recipe.turn.source
    {
        Some(beam) if can_melt(beam, paths) => Ok(Some(beam)),
        Some(beam) => Err(refusals::pinned(task, index, beam, paths)),
        None => Ok(wanted.get(index).copied().flatten().filter(|&beam| can_melt(beam, paths))),
    };
    parts.iter().enumerate().map(home).collect()
}

/// Without a layout, the parts are dealt out as they are listed, which is the same in every layer. One that alone
/// has more than a beam's share of this layer is shared.
fn dealt(
    task: Task<'_>,
    beams: &Beams<'_>,
    parts: &[Paths],
    can_melt: impl Fn(usize, &Paths) -> bool,
) -> Vec<Option<usize>> {
    let (timing, count) = (task.settings.machine.timing, task.settings.machine.sources.len());
    let works_us: Vec<f64> = parts.iter().map(|paths| paths.work_us(timing)).collect();
    let most_us = MOST_TIME * works_us.iter().sum::<f64>() / count as f64;
    let home = |(index, paths): (usize, &Paths)| {
        if works_us[index] > most_us && beams.room(paths.bounds()) > 1 {
            return None;
        }
        let own = index * count / parts.len();
        (own..count).chain(0..own).find(|&beam| can_melt(beam, paths))
    };
    parts.iter().enumerate().map(home).collect()
}
