//! Keeps several beams apart in a format that has no clock.
//!
//! Trajectories run in turn, and within one the beams run freely. So a trajectory may only hold
//! exposures that are safe beside each other whenever they happen.

use std::ops::Range;

use meltpath_scan_model::{Bounds, Exposure, Keepout};

/// Exposures in a row share one box for a first test.
const EXPOSURES_PER_GROUP: usize = 16;

/// Bounds the work of each test. A stop now and then costs little, as all beams reach it together.
const MOST_EXPOSURES: usize = 1 << 14;

/// The boxes around one beam's exposures in the present trajectory.
#[derive(Clone)]
struct Covered {
    all: Bounds,
    groups: Vec<Bounds>,
    each: Vec<Bounds>,
}

impl Covered {
    const NOTHING: Self = Self { all: Bounds::EMPTY, groups: Vec::new(), each: Vec::new() };

    fn add(&mut self, bounds: Bounds) {
        self.groups.resize(self.each.len() / EXPOSURES_PER_GROUP + 1, Bounds::EMPTY);
        let group = self.groups.len() - 1;
        self.groups[group] = self.groups[group].union(bounds);
        self.all = self.all.union(bounds);
        self.each.push(bounds);
    }

    fn clashes(&self, bounds: Bounds, keepout: &Keepout) -> bool {
        let clash = |other: &Bounds| keepout.boxes_clash(*other, bounds);
        let mut groups = self.groups.iter().zip(self.each.chunks(EXPOSURES_PER_GROUP));
        clash(&self.all) && groups.any(|(group, each)| clash(group) && each.iter().any(clash))
    }
}

/// For each trajectory, each beam's range of exposures.
///
/// Exposures join in the order of their planned starts, so the beams' shares of a trajectory take
/// about the same time. Of several that start at once, one that ends the trajectory comes first. A
/// reader starts a trajectory's beams at once, so what it has read is cut in the same places again.
pub(super) fn cut(beams: &[Vec<Exposure>], keepout: &Keepout) -> Vec<Vec<Range<usize>>> {
    if beams.iter().filter(|beam| !beam.is_empty()).count() < 2 {
        return vec![beams.iter().map(|beam| 0..beam.len()).collect()];
    }
    let mut trajectories = Vec::new();
    let mut present = vec![0..0; beams.len()];
    let mut covered = vec![Covered::NOTHING; beams.len()];
    loop {
        let next =
            (0..beams.len()).filter_map(|beam| Some((beam, beams[beam].get(present[beam].end)?)));
        let Some((earliest, first)) = next.clone().min_by(|a, b| a.1.t_us.total_cmp(&b.1.t_us))
        else {
            break;
        };
        let ends_trajectory = |&(beam, exposure): &(usize, &Exposure)| {
            let bounds = keepout.box_of(exposure.segment());
            let clashes = |other: usize| other != beam && covered[other].clashes(bounds, keepout);
            covered[beam].each.len() == MOST_EXPOSURES || (0..beams.len()).any(clashes)
        };
        let ending = next.filter(|(_, exposure)| exposure.t_us == first.t_us).find(ends_trajectory);
        let (beam, exposure) = ending.unwrap_or((earliest, first));
        if ending.is_some() {
            trajectories.push(present.clone());
            present.iter_mut().for_each(|range| range.start = range.end);
            covered.fill(Covered::NOTHING);
        }
        present[beam].end += 1;
        covered[beam].add(keepout.box_of(exposure.segment()));
    }
    trajectories.push(present);
    trajectories
}
