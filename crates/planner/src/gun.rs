//! Holds a planned layer to what an electron gun can do, and says where its jumps are shorter than was asked.

use meltpath_job::name;
use meltpath_scan_model::{Exposure, LayerScan, Result, Role, Warning};

use crate::task::Task;

/// Nearer than this, the beam's rests would melt into a part.
const DUMP_CLEARANCE_MM: f64 = 5.0;

/// The last step of a layer, once its times are known.
pub(crate) fn finish(
    task: Task<'_>,
    scan: &mut LayerScan,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    warnings.extend(short_jumps(task, scan));
    let machine = &task.settings.machine;
    let rests = machine.waiting.settle(&mut scan.beams, machine.timing, machine.keepout);
    let Some(dump) = machine.waiting.dump.filter(|_| rests > 0) else { return Ok(()) };
    let is_near =
        |e: &&Exposure| !e.role.only_warms() && e.segment().distance(dump) < DUMP_CLEARANCE_MM;
    let Some(near) = scan.exposures().find(is_near) else { return Ok(()) };
    let problem = format!(
        "the dump at {dump} is within {DUMP_CLEARANCE_MM} mm of what layer {} melts at {}",
        scan.number, near.from
    );
    Err(task.settings.origins.refuse(
        name::MACHINE_DUMP_MM,
        &problem,
        "move it away from the parts",
    ))
}

fn short_jumps(task: Task<'_>, scan: &LayerScan) -> Option<Warning> {
    let least_mm = |part: u32| task.geometry.parts[part as usize].recipe.turn.order.min_jump_mm();
    if (0..task.geometry.parts.len() as u32).all(|part| least_mm(part) == 0.0) {
        return None;
    }
    // Supports are left out, as their contours have the same role as their fill.
    let fills = |e: &Exposure| e.is_spot() && (e.role == Role::Spot || e.role.is_hatch());
    let is_short = |pair: &&[Exposure]| {
        pair.iter().all(fills)
            && pair[0].part == pair[1].part
            && pair[0].to.distance(pair[1].from) < least_mm(pair[1].part) - 1e-6
    };
    let mut short = scan.beams.iter().flat_map(|beam| beam.windows(2)).filter(is_short);
    let first = short.next()?[1];
    let message = format!(
        "{} jumps between spots are under `order.min_jump_mm`, as no spot was left that far away; lower it from {}",
        1 + short.count(),
        least_mm(first.part)
    );
    Some(Warning::located("short-jumps", scan.number, first.from, &message))
}
