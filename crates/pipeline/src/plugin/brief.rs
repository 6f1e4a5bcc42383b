//! Tells, from a request and its job alone, that planning it will be over in a moment.

use meltpath_job::{Recipe, Settings};
use meltpath_scan_model::{Bounds, LayerNumber, Point};

use super::request::{Part, Request};

/// Repairing rings may meet each of their edges with every other.
const MOST_POINTS: usize = 256;

/// So many take some milliseconds, or some tens of them in spirals.
const MOST_VECTORS: f64 = 10_000.0;

/// Whether the layer is one small part, which gets lines in an order that is quick to find, and nothing else.
pub(super) fn is_brief(settings: &Settings, request: &Request) -> bool {
    let (planning, [part]) = (&settings.planning, &request.parts[..]) else { return false };
    !request.check
        && !request.quick
        && planning.tuning.is_none()
        && planning.recipes.passes.is_empty()
        && planning.recipes.named(&part.name).turn.order.is_quick()
        && paths(part).map(Vec::len).sum::<usize>() <= MOST_POINTS
        && most_vectors(part, planning.recipes.named(&part.name))
            .is_some_and(|count| count <= MOST_VECTORS)
}

fn paths(part: &Part) -> impl Iterator<Item = &Vec<[f64; 2]>> {
    part.rings.iter().chain(&part.walls).chain(part.below.iter().chain(&part.above).flatten())
}

/// About how many vectors would cover the part's whole box. `None` if it gets spots.
fn most_vectors(part: &Part, recipe: &Recipe) -> Option<f64> {
    let points = || paths(part).flatten().map(|&[x, y]| Point::new(x, y));
    let (size, corners) = (Bounds::around(points()).size(), points().count() as f64);
    let mut count =
        recipe.contours.spots.is_none().then_some(recipe.contours.count as f64 * corners)?;
    if let Some(fill) = recipe.fill {
        for zone in recipe.zones.iter().filter(|zone| zone.kind.is_used()) {
            let lines = fill.lines(LayerNumber(1), zone.spacing_mm.x, None)?;
            count += lines.estimate(size.x * size.y, corners * size.length());
        }
    }
    Some(count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Job;

    #[test]
    fn only_a_small_layer_without_a_search_is_brief() {
        let judge = |mm: f64, setting: &str, check: bool| {
            let square = vec![[0.0, 0.0], [mm, 0.0], [mm, mm], [0.0, mm]];
            let request = Request { check, ..Request::new(1, vec![Part::new("a", vec![square])]) };
            is_brief(&Job::new().with_setting(setting).unwrap().resolve().unwrap(), &request)
        };
        assert!(judge(20.0, "fill.kind=islands", false));
        assert!(!judge(20.0, "fill.kind=islands", true));
        assert!(!judge(200.0, "fill.kind=islands", false));
        let slow =
            ["fill.spacing_mm=0.001", "fill.kind=spots", "contour.kind=spots", "tune.kind=lines"];
        let searches =
            ["order.kind=thermal", "order.kind=ga", "order.kind=grain", "order.effort=50"];
        for setting in slow.into_iter().chain(searches) {
            assert!(!judge(20.0, setting, false), "{setting}");
        }
    }
}
