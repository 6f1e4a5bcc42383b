//! The sections of the meshes of a body's zones, and the warning for a zone that misses its body.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_job::{ListedZone, ZoneRegion};
use meltpath_scan_model::{LayerNumber, Outline, Refusal, Result, Warning};
use meltpath_slicing_geometry::{Solid, region};

use crate::body::Body;
use crate::flaws::highest_layer;

/// The section of each of the listed zones of `body`. It is empty for a zone without a mesh.
pub(crate) fn sections(body: &Body, layer: LayerNumber, layer_mm: f64) -> Result<Vec<Outline>> {
    let section = |(solid, zone): (&Option<Arc<Solid>>, &ListedZone)| {
        let (Some(solid), Some(path)) = (solid, zone.path()) else { return Ok(Outline::default()) };
        let section = solid.section_in(&body.pose, layer.section_mm(layer_mm));
        section
            .map(|section| section.outline)
            .map_err(|error| Refusal::of_file("open-mesh", path, format!("layer {layer}: {error}")))
    };
    body.zones.iter().zip(&body.recipe.listed_zones).map(section).collect()
}

fn layers(body: &Body, layer_mm: f64) -> RangeInclusive<u32> {
    let [below, top] =
        [body.extent().bottom, body.extent().top].map(|mm| highest_layer(mm, layer_mm));
    below.max(0.0) as u32 + 1..=top as u32
}

/// Whether the mesh `solid` has any of `body`. A layer that cannot be cut is refused later, so it counts.
fn meets(body: &Body, solid: &Solid, layer_mm: f64) -> bool {
    layers(body, layer_mm).map(LayerNumber).any(|layer| {
        let Ok(zone) = solid.section_in(&body.pose, layer.section_mm(layer_mm)) else {
            return true;
        };
        let has_some = |own: &Outline| !region::intersection(own, &zone.outline).is_empty();
        !zone.outline.is_empty()
            && body.section(layer, layer_mm).map_or(true, |own| has_some(&own.outline))
    })
}

/// A warning for each listed zone that has nothing of its body. Copies get one together.
pub(crate) fn missing(bodies: &[Body], layer_mm: f64) -> Vec<Warning> {
    let (mut seen, mut warnings) = (HashSet::new(), Vec::new());
    for body in
        bodies.iter().filter(|body| seen.insert((Arc::as_ptr(&body.recipe), body.shape_id())))
    {
        for (zone, solid) in body.recipe.listed_zones.iter().zip(&body.zones) {
            let cure = match zone.region {
                ZoneRegion::Heights([low, high]) => {
                    let mut heights =
                        layers(body, layer_mm).map(|layer| LayerNumber(layer).section_mm(layer_mm));
                    let (bottom, top) = (body.extent().bottom, body.extent().top);
                    (!heights.any(|z_mm| (low..high).contains(&z_mm))).then(|| {
                        format!("give `z_mm` heights above the plate that hold a layer between {bottom:.3} and {top:.3} mm")
                    })
                }
                ZoneRegion::Mesh(_) => (!solid
                    .as_ref()
                    .is_some_and(|solid| meets(body, solid, layer_mm)))
                .then(|| {
                    "draw its `file` as a solid, in the coordinates and the unit of the part's own"
                        .to_owned()
                }),
                ZoneRegion::Rim(_) => None,
            };
            warnings.extend(cure.map(|cure| {
                let message = format!(
                    "{} has no effect, as it misses {}; {cure}",
                    zone.title,
                    excerpt(&body.name)
                );
                Warning::new("no-effect", message).about(zone.path().unwrap_or(&body.path))
            }));
        }
    }
    warnings
}
