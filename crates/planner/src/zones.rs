//! Divides a filled region among the zones of its recipe.

use std::sync::Arc;

use meltpath_job::{LayerGeometry, Zone, ZoneKind};
use meltpath_scan_model::{Outline, Polygon};
use meltpath_slicing_geometry::layer::Solids;
use meltpath_slicing_geometry::region;

/// An upright wall's sections differ by rounding. What that leaves over is no skin.
const NO_SKIN_MM: f64 = 0.002;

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

/// Each of `zones` with its share of `region`. What two zones could claim goes to the first.
pub(crate) fn shares<'a>(
    region: &Polygon,
    zones: &'a [Zone],
    geometry: &'a LayerGeometry,
) -> impl Iterator<Item = (&'a Zone, Outline)> + use<'a> {
    let nearest = |side: &'a [Arc<Solids>], layers: usize| &side[..layers.min(side.len())];
    let mut rest = Outline::from(region.clone());
    zones.iter().map(move |zone| {
        let share = match zone.kind {
            ZoneKind::Downskin(layers) => take_exposed(&mut rest, nearest(&geometry.below, layers)),
            ZoneKind::Upskin(layers) => take_exposed(&mut rest, nearest(&geometry.above, layers)),
            ZoneKind::Core => std::mem::take(&mut rest),
        };
        (zone, share)
    })
}
