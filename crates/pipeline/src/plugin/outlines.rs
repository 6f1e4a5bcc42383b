//! A request's parts, as the planner takes them.

use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{LayerNumber, Outline, Warning};

use super::Part;
use super::request::refusal;
use super::rings::{Path, Rings};
use crate::Result;
use crate::job::{Settings, distinct};
use crate::plan::{self, PartLayer, Solids};

/// Parts may all overlap one another. One part may have any number of rings.
const MOST_PARTS: usize = 10_000;

/// No skin looks farther.
const MOST_NEIGHBOURS: usize = 100;

/// The parts, of which no two overlap, and the names that the layer's exposures index.
pub(super) fn of(
    settings: &Settings,
    layer: LayerNumber,
    given: &[Part],
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<PartLayer>, Vec<String>)> {
    if given.len() > MOST_PARTS {
        let problem =
            format!("layer {layer} has {} parts, and the limit is {MOST_PARTS}", given.len());
        return Err(refusal(format!("{problem}; give several of them as the rings of one")));
    }
    let name =
        |part: &Part| if part.name.is_empty() { "part".to_owned() } else { part.name.clone() };
    let mut names = distinct(given.iter().map(name));
    let (listed, mut parts) = (settings.listed(), Vec::with_capacity(given.len()));
    for (part, name) in given.iter().zip(&names) {
        let own = listed.get(name).copied().unwrap_or(settings.plain_part);
        let rings = Rings { layer, part: name };
        let outline = rings.outline(&part.rings, settings.plate, warnings)?;
        parts.push(PartLayer {
            name: name.as_str().into(),
            settings: if part.is_support { own.as_support() } else { own },
            walls: rings.walls(&part.walls, &outline, settings.plate, warnings)?,
            outline,
            below: Arc::default(),
            above: Arc::default(),
        });
    }
    warnings.extend(missing_neighbours(layer, given, &parts));

    let mut below = neighbours(layer, given, &parts, "below", |part| &part.below)?;
    // A slicer finds nothing under the first layer, and there the plate is solid.
    while below.len() >= layer.0 as usize
        && below.pop_if(|solids| solids.polygons().next().is_none()).is_some()
    {}
    let above = neighbours(layer, given, &parts, "above", |part| &part.above)?;
    let (below, above): (Arc<[_]>, Arc<[_]>) = (below.into(), above.into());
    for part in &mut parts {
        (part.below, part.above) = (below.clone(), above.clone());
    }
    names.extend((!settings.passes.is_empty()).then(String::new));
    plan::share_overlaps(layer, &mut parts, &names, warnings);
    Ok((parts, names))
}

/// What is solid in each layer on one `side`. As in a build, a part may rest on another.
fn neighbours(
    layer: LayerNumber,
    given: &[Part],
    parts: &[PartLayer],
    side: &str,
    outlines: fn(&Part) -> &[Vec<Path>],
) -> Result<Vec<Arc<Solids>>> {
    let count = given.iter().map(|part| outlines(part).len()).max().unwrap_or(0);
    let solids = |index: usize| {
        let own = |(given, part): (&Part, &PartLayer)| match outlines(given).get(index) {
            Some(rings) => {
                Rings { layer, part: &part.name }.neighbour(rings, &format!("{side}[{index}]"))
            }
            None => Ok(part.outline.clone()),
        };
        let all: Vec<Outline> = given.iter().zip(parts).map(own).collect::<Result<_>>()?;
        Ok(Arc::new(Solids::new(all.iter())))
    };
    (0..count.min(MOST_NEIGHBOURS)).map(solids).collect()
}

/// A skin that is silently left out would be melted with the wrong power.
fn missing_neighbours(layer: LayerNumber, given: &[Part], parts: &[PartLayer]) -> Option<Warning> {
    given.iter().zip(parts).filter(|(_, part)| !part.outline.is_empty()).find_map(|(given, part)| {
        let below = part.settings.downskin.layers.min(layer.0 as usize - 1);
        let sides = [
            ("downskin", "below", below, given.below.len()),
            ("upskin", "above", part.settings.upskin.layers, given.above.len()),
        ];
        let (skin, side, needed, count) = sides.into_iter().find(|side| side.3 < side.2)?;
        let message = format!(
            "{} has {count} of the {needed} outlines `{side}` that its {skin} looks at, and the rest count as solid; \
             give them all, with an empty one where there is only powder",
            excerpt(&part.name)
        );
        Some(Warning::located("missing-neighbours", layer, part.outline.bounds().center(), &message))
    })
}
