//! What one long track or one spot melts in the half-space, with no other heat around it.

mod reach;
mod spot;
mod track;

use meltpath_scan_model::{Coupling, Material};

use crate::pools::Pool;
use crate::setting::{Motion, Setting};
pub(crate) use reach::Reach;
use spot::Spot;
use track::Wake;

/// The melt's half-width and its depth, to about one part in 100,000.
pub(crate) fn reaches(material: &Material, setting: Setting, coupling: Coupling) -> [Reach; 2] {
    match setting.motion {
        Motion::Line { .. } => {
            let mut wake = Wake::new(material, setting, coupling);
            [0, 1].map(|direction| wake.reach(direction))
        }
        Motion::Spot { dwell_us } => {
            let spot = Spot::new(material, setting, dwell_us, coupling);
            [0, 1].map(|direction| spot.reach(direction))
        }
    }
}

/// The width and the depth of all that ever melts, as a section shows them. They are 0 if nothing melts.
pub fn size_mm(material: &Material, setting: Setting, coupling: Coupling) -> [f64; 2] {
    let [side, down] = reaches(material, setting, coupling);
    [2.0 * side.square_mm2.max(0.0).sqrt(), down.square_mm2.max(0.0).sqrt()]
}

/// The same, with the length of the pool on the surface. A spot is as long as it is wide.
pub fn pool(material: &Material, setting: Setting, coupling: Coupling) -> Pool {
    let [width_mm, depth_mm] = size_mm(material, setting, coupling);
    let length_mm = match setting.is_spot() {
        true => width_mm,
        false => Wake::new(material, setting, coupling).length_mm(),
    };
    Pool { width_mm, depth_mm, length_mm }
}
