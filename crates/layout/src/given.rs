//! The geometry of a layer that a slicer has cut for itself.

use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_job::{LayerGeometry, LayoutSettings, PartSection};
use meltpath_scan_model::{LayerNumber, Outline, Refusal, Result, Warning};
use meltpath_slicing_geometry::layer::Solids;

use crate::overlap::share_overlaps;
use crate::rings::{Path, Rings};

/// Parts may all overlap one another. One part may have any number of rings.
const MOST_PARTS: usize = 10_000;

/// No skin looks farther.
const MOST_NEIGHBOURS: usize = 100;

/// One part in one layer, as a slicer gives it.
#[derive(Clone, Copy, Default)]
pub struct GivenPart<'a> {
    /// It gets the recipe of the job's `[[part]]` of this name.
    pub name: &'a str,
    /// Its outline, filled by non-zero winding.
    pub rings: &'a [Path],
    /// Its walls of no thickness.
    pub walls: &'a [Path],
    /// Its outlines in the layers below, nearest first.
    pub below: &'a [Vec<Path>],
    /// The same for the layers above.
    pub above: &'a [Vec<Path>],
    /// Whether it is a support, even if the job does not say so.
    pub is_support: bool,
}

/// The geometry that a layout with these sections would give. Nothing is moved, and whatever has to be
/// mended is added to `warnings`.
pub fn given_geometry(
    settings: &LayoutSettings,
    number: LayerNumber,
    given: &[GivenPart<'_>],
    warnings: &mut Vec<Warning>,
) -> Result<LayerGeometry> {
    if given.len() > MOST_PARTS {
        let problem =
            format!("layer {number} has {} parts, and the limit is {MOST_PARTS}", given.len());
        return Err(Refusal::new(
            "request",
            format!("{problem}; give several of them as the rings of one"),
        ));
    }
    let name =
        |part: &GivenPart<'_>| if part.name.is_empty() { "part" } else { part.name }.to_owned();
    let mut geometry = LayerGeometry {
        names: settings.recipes.scan_names(given.iter().map(name)),
        ..LayerGeometry::unknown(number, number.top_mm(settings.thickness.mm))
    };
    for (part, name) in given.iter().zip(&*geometry.names) {
        let (rings, recipe) = (Rings { layer: number, part: name }, settings.recipes.named(name));
        let outline = rings.outline(part.rings, settings.plate, warnings)?;
        geometry.parts.push(PartSection {
            walls: rings.walls(part.walls, &outline, settings.plate, warnings)?,
            outline,
            supports: Vec::new(),
            zones: Vec::new(),
            recipe: if part.is_support { Arc::new(recipe.for_support()) } else { recipe.clone() },
        });
    }
    warnings.extend(missing_neighbours(&geometry, given));

    geometry.below = neighbours(&geometry, given, "below", |part| part.below)?;
    // A slicer finds nothing under the first layer, and there the plate is solid.
    while geometry.below.len() >= number.0 as usize
        && geometry.below.pop_if(|solids| solids.polygons().next().is_none()).is_some()
    {}
    geometry.above = neighbours(&geometry, given, "above", |part| part.above)?;
    share_overlaps(number, &mut geometry.parts, &geometry.names, warnings);
    Ok(geometry)
}

/// What is solid in each layer on one `side`. As in a build, a part may rest on another.
fn neighbours<'a>(
    geometry: &LayerGeometry,
    given: &[GivenPart<'a>],
    side: &str,
    outlines: fn(&GivenPart<'a>) -> &'a [Vec<Path>],
) -> Result<Vec<Arc<Solids>>> {
    let count = given.iter().map(|part| outlines(part).len()).max().unwrap_or(0);
    let solids = |distance: usize| {
        let of_part = |(index, part): (usize, &GivenPart<'a>)| match outlines(part).get(distance) {
            Some(rings) => Rings { layer: geometry.number, part: &geometry.names[index] }
                .neighbour(rings, &format!("{side}[{distance}]")),
            None => Ok(geometry.parts[index].outline.clone()),
        };
        let all: Vec<Outline> = given.iter().enumerate().map(of_part).collect::<Result<_>>()?;
        Ok(Arc::new(Solids::new(all.iter())))
    };
    (0..count.min(MOST_NEIGHBOURS)).map(solids).collect()
}

/// A skin that is silently left out would be melted with the wrong power.
fn missing_neighbours(geometry: &LayerGeometry, given: &[GivenPart<'_>]) -> Option<Warning> {
    let parts = given.iter().zip(&geometry.parts).zip(&*geometry.names);
    parts.filter(|((_, part), _)| !part.outline.is_empty()).find_map(|((given, part), name)| {
        let [below, above] = part.recipe.reach();
        let sides = [
            ("downskin", "below", below.min(geometry.number.0 as usize - 1), given.below.len()),
            ("upskin", "above", above, given.above.len()),
        ];
        let (skin, side, needed, count) = sides.into_iter().find(|(.., needed, count)| count < needed)?;
        let message = format!(
            "{} has {count} of the {needed} outlines `{side}` that its {skin} looks at, and the rest count as solid; \
             give them all, with an empty one where there is only powder",
            excerpt(name)
        );
        Some(Warning::located("missing-neighbours", geometry.number, part.outline.bounds().center(), &message))
    })
}
