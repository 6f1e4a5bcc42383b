//! Which voxels are cut from the plate.

use meltpath_scan_model::Point;

use super::model::Model;
use super::stack::{Voxel, find};

/// A foot that reaches no further than this out of the cut is cut whole, as a compensated one does.
const FRINGE_MM: f64 = 1.0;

/// For each voxel of the lowest level, whether it stands on the plate and is cut from it.
pub(super) fn cut_feet(voxels: &[Voxel], model: &Model) -> Vec<bool> {
    let feet = &voxels[..voxels.partition_point(|own| own.at[2] == 0)];
    let is_within = |voxel: &Voxel| {
        let [x, y, _] = voxel.at.map(|index| (f64::from(index) + 0.5) * model.voxel_mm);
        voxel.is_on_plate() && model.cut.is_none_or(|cut| cut.contains(Point::new(x, y)))
    };
    let mut is_cut: Vec<bool> = feet.iter().map(is_within).collect();
    let widest = (FRINGE_MM / model.voxel_mm).max(1.0) as usize;
    for (axis, way) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
        let starts: Vec<usize> = (0..feet.len()).filter(|&index| is_cut[index]).collect();
        for start in starts {
            let beyond = (1..).map_while(|steps| {
                let mut at = feet[start].at;
                at[axis] += way * steps;
                find(feet, at).filter(|&index| feet[index].is_on_plate())
            });
            let fringe: Vec<usize> = beyond.take(widest + 1).collect();
            if fringe.len() <= widest {
                fringe.into_iter().for_each(|index| is_cut[index] = true);
            }
        }
    }
    is_cut
}
