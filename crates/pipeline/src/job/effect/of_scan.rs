//! Which keys have no effect on a scan file, whose exposures are already planned.

use meltpath_exporters::Assumed;

use super::{Reason, Work};
use crate::job::values::Origin;
use crate::job::{Settings, keys};

/// What was found in the layers of a scan file that were read.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScanFacts {
    /// What its reader took from the job.
    pub(crate) assumed: Assumed,
    /// Whether it has exposures that only warm.
    pub(crate) has_sweeps: bool,
    /// Whether it is tuned as the job says.
    pub(crate) is_tuned: bool,
    /// Whether `--part` gives it outlines.
    pub(crate) has_outlines: bool,
}

const PLANNED: Reason = "a scan keeps its own paths and their order; to plan anew, give the mesh";
const STATED: Reason =
    "the scan states its own; to change it, give the mesh, or a slice file with `--as outlines`";

/// A scan is often checked, converted or merged under the job that planned it. So a job file's keys
/// only get a warning from `build`, where the user may expect them to be followed.
pub(super) fn unused(
    settings: &Settings,
    key: &str,
    origin: &Origin,
    scan: ScanFacts,
    work: Work,
) -> Option<Reason> {
    let is_expected = work.builds || origin.is_single_setting();
    let work = work.against(origin);
    let needs_heat = work.simulates || scan.is_tuned;
    let scores_grain = work.simulates && settings.grain.target.is_some();
    match keys::split(key) {
        // A pass tells how the sweeps that a scan already has heat the metal.
        ("", "pass") => {
            let is_matched = scan.has_sweeps && (!work.builds && needs_heat || scan.is_tuned);
            (!is_matched && !settings.passes.is_empty())
                .then_some("no sweeps are added to a scan; to add them, give the mesh")
        }
        _ if !is_expected => None,
        ("tune", "kind") if settings.tune.is_some() && !scan.is_tuned => {
            Some("only `build` and `compare` tune a scan")
        }
        (_, name @ ("absorptivity" | "depth_mm" | "spread")) if !key.starts_with("tune.") => {
            super::of_job::unused_beam_key(settings, name, work)
        }
        ("beam", _) if scores_grain => None,
        ("beam", "power_w") => (!scan.assumed.power).then_some(STATED),
        ("beam", "speed_mm_s") => (!scan.assumed.speed).then_some(STATED),
        ("beam", "dwell_us") => (!scan.assumed.dwell).then_some(STATED),
        ("beam", "diameter_mm") => (!scan.assumed.diameter).then_some(STATED),
        ("beam", _) => Some(STATED),
        ("machine", "jump_mm_s") if !scan.assumed.jumps && !work.writes_files => Some(STATED),
        ("slice", "unit" | "place") => (!scan.has_outlines).then_some("a scan keeps its own place"),
        ("order", "target" | "target_mm" | "melt_depth_mm") => None,
        ("fill", "spacing_mm" | "angle_deg" | "rotate_deg") if scores_grain => None,
        ("fill", "spacing_mm")
            if scan.is_tuned || (work.writes_arcam && origin.is_single_setting()) =>
        {
            None
        }
        ("contour", "offset_mm") if work.simulates && !work.builds => None,
        ("fill" | "order" | "contour" | "downskin" | "upskin", _) | ("machine", "beams") => {
            Some(PLANNED)
        }
        _ => None,
    }
}
