//! Splits a filled region into downskin, upskin and core.

use std::sync::{Arc, OnceLock};

use meltpath_scan_model::{Bounds, Outline, Polygon, Role};
use meltpath_slicing_geometry::{BoxTree, region};

use super::PartLayer;
use crate::job::Skin;

/// An upright wall's sections differ by rounding. What that leaves over is no skin.
const NO_SKIN_MM: f64 = 0.002;

/// Everything that is solid in one layer. Its polygons may overlap.
pub(crate) struct Solids {
    polygons: Vec<Polygon>,
    /// Each ring, as its polygon's index and its own.
    rings: OnceLock<BoxTree<(usize, usize)>>,
}

impl Solids {
    pub(crate) fn new<'a>(outlines: impl Iterator<Item = &'a Outline>) -> Self {
        let polygons = outlines.flat_map(|outline| &outline.polygons).cloned().collect();
        Self { polygons, rings: OnceLock::new() }
    }

    pub(crate) fn polygons(&self) -> impl Iterator<Item = &Polygon> {
        self.polygons.iter()
    }

    /// What is solid within `bounds`. Polygons and holes that lie outside are left out.
    fn near(&self, bounds: Bounds) -> Outline {
        let ring = |(polygon, ring): (usize, usize)| &self.polygons[polygon].rings[ring];
        let tree = self.rings.get_or_init(|| {
            let all = self.polygons.iter().enumerate();
            let all =
                all.flat_map(|(index, own)| (0..own.rings.len()).map(move |ring| (index, ring)));
            BoxTree::new(all.map(|at| (Bounds::around(ring(at).iter().copied()), at)))
        });
        let mut found = tree.meeting(bounds);
        found.sort_unstable();
        let polygon =
            |own: &[_]| Polygon { rings: own.iter().map(|&at| ring(at).clone()).collect() };
        found.chunk_by(|a, b| a.0 == b.0).map(polygon).collect()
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
