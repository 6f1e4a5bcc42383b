//! How a part's area divides among its zones, for estimates that do without a plan.

use meltpath_job::{LayerGeometry, PartSection, PlanSettings, Zone};
use meltpath_slicing_geometry::fill::Shape;

use crate::task::{Conditions, Task};
use crate::zones::Zones;

/// What one zone takes of a part's area, which still has the room for its contours.
pub struct ZoneArea<'a> {
    /// The zone.
    pub zone: &'a Zone,
    /// Its area.
    pub area_mm2: f64,
    /// The length of its edge.
    pub edge_mm: f64,
}

/// The shares of `part`, which is one of those in `geometry`. A zone has one for each connected area.
pub fn zone_areas<'a>(
    settings: &'a PlanSettings,
    layer_mm: f64,
    geometry: &'a LayerGeometry,
    part: &'a PartSection,
) -> Vec<ZoneArea<'a>> {
    let task = Task {
        settings,
        layer_mm,
        geometry,
        conditions: Conditions::default(),
        steps: &crate::steps::NO_STEPS,
    };
    let is_divided = part.recipe.zones.iter().filter(|zone| zone.kind.is_used()).count() > 1;
    let mut areas = Vec::new();
    for polygon in &part.outline.polygons {
        if !is_divided {
            let (area_mm2, edge_mm) = (polygon.area_mm2(), polygon.perimeter_mm());
            areas.push(ZoneArea { zone: part.recipe.core(), area_mm2, edge_mm });
            continue;
        }
        let shape = Shape::new(polygon, f64::INFINITY);
        let zones = Zones::new(task, part, &shape, &polygon.clone().into());
        areas.extend(zones.shares(polygon).into_iter().map(|(zone, share)| ZoneArea {
            zone,
            area_mm2: share.area_mm2(),
            edge_mm: share.polygons.iter().map(|own| own.perimeter_mm()).sum(),
        }));
    }
    areas
}
