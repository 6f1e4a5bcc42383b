//! Divides a filled region among the zones of its recipe.

use std::sync::Arc;

use meltpath_job::{PartSection, Skin, Zone, ZoneKind, ZoneRegion};
use meltpath_scan_model::{Outline, Polygon};
use meltpath_slicing_geometry::fill::Shape;
use meltpath_slicing_geometry::layer::Solids;
use meltpath_slicing_geometry::region;

use crate::skins::{NO_SKIN_MM, Side};
use crate::task::Task;

/// What a zone takes of all that the zones before it have left.
enum Claim<'a> {
    All,
    /// What has powder in any of these layers.
    AtPowder(&'a [Arc<Solids>]),
    /// What lies in an area. Its lines reach into the second, if they overlap others.
    Inside(Outline, Option<Outline>),
    /// The same for what lies outside one.
    Outside(Outline, Option<Outline>),
}

/// The zones of one connected area of a part.
pub(crate) struct Zones<'a> {
    claims: Vec<(&'a Zone, Claim<'a>)>,
}

impl<'a> Zones<'a> {
    /// `filled` is what the fill of `part` covers in `shape`.
    pub(crate) fn new(
        task: Task<'a>,
        part: &'a PartSection,
        shape: &Shape<'_>,
        filled: &Outline,
    ) -> Self {
        let (recipe, geometry) = (&*part.recipe, task.geometry);
        let (mut claims, inset_mm) = (Vec::new(), recipe.fill.map_or(0.0, |fill| fill.inset_mm));
        for zone in recipe.zones.iter().filter(|zone| zone.kind.is_used()) {
            let has_lines = zone.fill.is_some_and(|fill| fill.has_lines());
            let overlap_mm = Some(zone.overlap_mm).filter(|&mm| mm > 0.0 && has_lines);
            let inside = |area: Outline| {
                let wider = overlap_mm
                    .map(|mm| region::grow_each(area.polygons.iter().map(|one| (one, mm))));
                (!area.is_empty()).then_some(Claim::Inside(area, wider))
            };
            let of_skin = |skin: Skin, known| match Side::new(skin, known, task.layer_mm) {
                side if side.is_plain() && overlap_mm.is_none() => {
                    Some(Claim::AtPowder(side.layers))
                }
                side => inside(side.claim(shape, filled, inset_mm)),
            };
            let claim = match zone.kind {
                ZoneKind::Core => Some(Claim::All),
                ZoneKind::Downskin(skin) => of_skin(skin, &geometry.below),
                ZoneKind::Upskin(skin) => of_skin(skin, &geometry.above),
                ZoneKind::Listed(index) => match recipe.listed_zones[index].region {
                    ZoneRegion::Heights([low, high]) => {
                        let z_mm = task.layer().section_mm(task.layer_mm);
                        (low..high).contains(&z_mm).then_some(Claim::All)
                    }
                    ZoneRegion::Mesh(_) => part.zones.get(index).cloned().and_then(inside),
                    ZoneRegion::Rim(within_mm) => {
                        let inner = |beyond_mm: f64| shape.inset(within_mm + beyond_mm).outline;
                        (inset_mm < within_mm)
                            .then(|| Claim::Outside(inner(0.0), overlap_mm.map(inner)))
                    }
                },
            };
            claims.extend(claim.map(|claim| (zone, claim)));
        }
        Self { claims }
    }

    /// Each zone that has a share of `region`, with that share. What two zones could claim goes to the first.
    pub(crate) fn shares(&self, region: &Polygon) -> Vec<(&'a Zone, Outline)> {
        let (mut rest, mut shares) = (Outline::from(region.clone()), Vec::new());
        for (zone, claim) in &self.claims {
            let (inside, outside) = (region::inside_of, region::outside_of);
            let share = match claim {
                _ if rest.is_empty() => break,
                Claim::All => std::mem::take(&mut rest),
                Claim::AtPowder(layers) => take_exposed(&mut rest, layers),
                Claim::Inside(area, wider) => take(
                    &mut rest,
                    |rest| inside(rest, wider.as_ref().unwrap_or(area)),
                    |rest| outside(rest, area),
                ),
                Claim::Outside(area, less) => take(
                    &mut rest,
                    |rest| outside(rest, less.as_ref().unwrap_or(area)),
                    |rest| inside(rest, area),
                ),
            };
            shares.extend((!share.is_empty()).then_some((*zone, share)));
        }
        shares
    }
}

/// Returns the `share` of `region`, and leaves its `rest`. A share that only rounding makes is none.
fn take(
    region: &mut Outline,
    share: impl FnOnce(&Outline) -> Outline,
    rest: impl FnOnce(&Outline) -> Outline,
) -> Outline {
    let mut taken = share(region);
    taken.polygons.retain(|polygon| !polygon.is_sliver(NO_SKIN_MM));
    if !taken.is_empty() {
        *region = rest(region);
    }
    taken
}

/// Takes from `region` what has powder in any of `layers`, and returns that.
fn take_exposed(region: &mut Outline, layers: &[Arc<Solids>]) -> Outline {
    if layers.is_empty() {
        return Outline::default();
    }
    let bounds = region.bounds();
    let covered = layers.iter().fold(region.clone(), |covered, solids| {
        region::intersection(&covered, &solids.near(bounds))
    });
    take(region, |region| region::difference(region, &covered), |_| covered.clone())
}
