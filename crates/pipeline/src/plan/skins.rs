//! Splits a filled region into downskin, upskin and core.

use std::sync::Arc;

use meltpath_scan_model::{Bounds, Outline, Polygon, Role};
use meltpath_slicing_geometry::region;

use super::PartLayer;
use crate::job::Skin;

/// An upright wall's sections differ by rounding. What that leaves over is no skin.
const NO_SKIN_MM: f64 = 0.002;

/// Everything that is solid in one layer. Its polygons may overlap.
pub(crate) struct Solids(Vec<(Bounds, Polygon)>);

impl Solids {
    pub(crate) fn new<'a>(outlines: impl Iterator<Item = &'a Outline>) -> Self {
        Self(
            outlines
                .flat_map(|outline| &outline.polygons)
                .map(|polygon| (polygon.bounds(), polygon.clone()))
                .collect(),
        )
    }

    pub(crate) fn polygons(&self) -> impl Iterator<Item = &Polygon> {
        self.0.iter().map(|(_, polygon)| polygon)
    }

    fn near(&self, bounds: Bounds) -> Outline {
        self.0
            .iter()
            .filter(|(own, _)| own.meets(bounds))
            .map(|(_, polygon)| polygon.clone())
            .collect()
    }
}

/// Takes from `region` what has powder in any of `layers`, and returns that.
fn take_exposed(region: &mut Outline, layers: &[Arc<Solids>]) -> Outline {
    if layers.is_empty() || region.is_empty() {
        return Outline::default();
    }
    let bounds = region.bounds();
    let covered = layers.iter().fold(region.clone(), |covered, solids| {
        region::intersection(&covered, &solids.near(bounds))
    });
    let mut exposed = region::difference(region, &covered);
    exposed.polygons.retain(|polygon| !polygon.is_sliver(NO_SKIN_MM));
    if !exposed.is_empty() {
        *region = covered;
    }
    exposed
}

/// The zones of `region`, each with its role and its settings. What is both skins is downskin.
pub(super) fn zones<'a>(
    region: &Polygon,
    part: &'a PartLayer,
    core_role: Role,
) -> [(Outline, Role, &'a Skin); 3] {
    let settings = &part.settings;
    let mut core = Outline::from(region.clone());
    let down =
        take_exposed(&mut core, &part.below[..settings.downskin.layers.min(part.below.len())]);
    let up = take_exposed(&mut core, &part.above[..settings.upskin.layers.min(part.above.len())]);
    [
        (down, Role::Downskin, &settings.downskin),
        (up, Role::Upskin, &settings.upskin),
        (core, core_role, &settings.core),
    ]
}
