//! Holds a tuned scan to the rules that keep beams apart.

use meltpath_scan_model::{Bounds, Exposure, Keepout};
use meltpath_thermal_check::{closest_approach, plume_breach};

/// Whether two beams could break a rule at any timing at all.
pub(super) fn may_meet(beams: &[Vec<Exposure>], keepout: Keepout) -> bool {
    let around = |beam: &Vec<Exposure>| {
        beam.iter().fold(Bounds::EMPTY, |all, e| all.union(keepout.box_of(e.segment())))
    };
    let boxes: Vec<Bounds> = beams.iter().filter(|beam| !beam.is_empty()).map(around).collect();
    // Beams that share a place must also keep their order there.
    let meet = |a: Bounds, b: Bounds| keepout.boxes_clash(a, b) || a.grown(1.0).meets(b);
    (0..boxes.len()).any(|a| boxes[..a].iter().any(|&b| meet(boxes[a], b)))
}

/// Whether `tuned` breaks a rule, and does so worse than `input` does.
pub(super) fn is_broken(
    tuned: &[Vec<Exposure>],
    input: &[Vec<Exposure>],
    keepout: Keepout,
) -> bool {
    let nearest_mm = |beams| closest_approach(beams).map_or(f64::MAX, |near| near.distance_mm);
    let tuned_mm = nearest_mm(tuned) + 1e-9;
    (tuned_mm < keepout.separation_mm && tuned_mm < nearest_mm(input))
        || keepout.plume.is_some_and(|plume| {
            plume_breach(tuned, plume).is_some() && plume_breach(input, plume).is_none()
        })
}

/// The same for what `beam` does between two times.
pub(super) fn is_broken_by(
    beam: usize,
    [from_us, to_us]: [f64; 2],
    scans: [&[Vec<Exposure>]; 2],
    keepout: Keepout,
) -> bool {
    let during = |exposures: &[Exposure]| {
        let started = &exposures[..exposures.partition_point(|e| e.t_us < to_us - 1e-3)];
        started[started.partition_point(|e| e.end_us() <= from_us + 1e-3)..].to_vec()
    };
    (0..scans[0].len()).filter(|&other| other != beam).any(|other| {
        let [tuned, input] = scans.map(|scan| [during(&scan[beam]), during(&scan[other])]);
        is_broken(&tuned, &input, keepout)
    })
}
