//! Which keys have no effect on a scan file, whose exposures are already planned.

use super::of_job::{OF_COUPLING, unused_beam_key};
use super::work::{Given, Reason, ScanFacts, Work};
use crate::keys::name::*;
use crate::schema::Table;
use crate::settings::Settings;

const PLANNED: Reason = "a scan keeps its own paths and their order; to plan anew, give the mesh";
const STATED: Reason =
    "the scan states its own; to change it, give the mesh, or a slice file with `--as outlines`";

/// A scan is often checked, converted or merged under the job that planned it. So a job file's keys
/// only get a warning from `build`, where the user may expect them to be followed.
pub(super) fn unused(
    settings: &Settings,
    key: Given<'_>,
    scan: ScanFacts,
    work: Work,
) -> Option<Reason> {
    let is_single = key.origin.is_single_setting();
    let work = work.against(key.origin);
    let scores_grain = work.simulates && settings.layout.target.is_some();
    match (key.table, key.name) {
        // A pass tells how the sweeps that a scan already has heat the metal.
        (_, PASS) => {
            let is_matched = scan.has_sweeps && (scan.is_tuned || (work.simulates && !work.builds));
            (!is_matched && !settings.planning.recipes.passes.is_empty())
                .then_some("no sweeps are added to a scan; to add them, give the mesh")
        }
        _ if !work.builds && !is_single => None,
        (_, TUNE_KIND) if settings.planning.tuning.is_some() && !scan.is_tuned => {
            Some("only `build` and `compare` tune a scan")
        }
        (_, name) if OF_COUPLING.contains(&name) => unused_beam_key(settings, name, work),
        (Table::Beam, _) if scores_grain => None,
        (Table::Beam, BEAM_POWER_W) => (!scan.assumed.power).then_some(STATED),
        (Table::Beam, BEAM_SPEED_MM_S) => (!scan.assumed.speed).then_some(STATED),
        (Table::Beam, BEAM_DWELL_US) => (!scan.assumed.dwell).then_some(STATED),
        (Table::Beam, BEAM_DIAMETER_MM) => (!scan.assumed.diameter).then_some(STATED),
        (Table::Beam, _) => Some(STATED),
        (_, MACHINE_JUMP_MM_S) if !scan.assumed.jumps && !work.writes_files => Some(STATED),
        (_, PART_SOURCE | MACHINE_SHARE | MACHINE_SEAM_OVERLAP_MM) => Some(PLANNED),
        (_, SLICE_UNIT | SLICE_PLACE) | (Table::Part, _) => {
            (!scan.has_outlines).then_some("a scan keeps its own place")
        }
        (_, SUPPORT_ANGLE_DEG | SUPPORT_REACH_MM) => {
            (!scan.has_outlines).then_some("a scan's overhangs are only found with `--part`")
        }
        (_, ORDER_TARGET | ORDER_TARGET_MM | ORDER_MELT_DEPTH_MM) => None,
        (_, FILL_SPACING_MM | FILL_ANGLE_DEG | FILL_ROTATE_DEG) if scores_grain => None,
        (_, FILL_SPACING_MM) if scan.is_tuned || (work.writes_arcam && is_single) => None,
        (_, CONTOUR_OFFSET_MM) if work.simulates && !work.builds => None,
        (table, name) => (table.is_of_parts() || name == MACHINE_BEAMS).then_some(PLANNED),
    }
}
