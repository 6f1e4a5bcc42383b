//! The table `[tune]`.

use meltpath_path_planning::tune::{Kind, Limits, SetCounts, Tuning};
use meltpath_scan_model::{Exposure, Mark, Point, Result, Role, Segment};

use super::parameters::Parameters;
use super::recipe::Recipe;
use super::recipes::Recipes;
use crate::choices::{Control, Named, OrderKind, TuneKind};
use crate::keys::{key, name};
use crate::typed::{Key, Name};
use crate::values::Values;

/// The key that bounds `control`, and the bounds without it, as multiples of each vector's own value.
fn bounds(control: Control) -> (Key<Option<[f64; 2]>>, [f64; 2]) {
    match control {
        Control::Power => (key::TUNE_POWER_W, [0.25, 1.25]),
        Control::Speed => (key::TUNE_SPEED_MM_S, [0.5, 2.0]),
        Control::Diameter => (key::TUNE_DIAMETER_MM, [0.25, 1.5]),
        Control::Dwell => (key::TUNE_DWELL_US, [0.25, 2.0]),
    }
}

/// The key that bounds `control`.
pub fn bounds_key(control: Control) -> Name {
    bounds(control).0.spec.name
}

fn limits(values: &Values, control: Control) -> Result<Limits> {
    let (key, multiples) = bounds(control);
    match values.get(key) {
        Some([low, high]) if low > high => {
            let problem = format!("the least {}, {low}, is above the most, {high}", control.name());
            Err(values.refuse(&[key.spec.name], &problem, &format!("write `[{high}, {low}]`")))
        }
        _ if !values.get(key::TUNE_CONTROLS).contains(&control) => Ok(Limits::Fixed),
        // Grain control has chosen each dwell.
        _ if control == Control::Dwell && values.get(key::ORDER_KIND) == Some(OrderKind::Grain) => {
            Ok(Limits::Fixed)
        }
        Some(stated) => Ok(Limits::Values(stated)),
        None => Ok(Limits::Multiples(multiples)),
    }
}

/// `None` if the job asks for no tuning.
pub(crate) fn tuning(values: &Values) -> Result<Option<Tuning>> {
    let kind = match values.get(key::TUNE_KIND) {
        TuneKind::None => return Ok(None),
        TuneKind::Lines => Kind::Lines,
        TuneKind::Segments => Kind::Segments,
    };
    let weights = values.get(key::TUNE_WEIGHTS);
    if weights[0] + weights[1] < 1e-6 {
        let (problem, help) = (
            "with no weight, there is nothing to tune for",
            "give one above 0, as in `[0.7, 0.3]`",
        );
        return Err(values.refuse(&[name::TUNE_WEIGHTS], problem, help));
    }
    let preheat_k = values.get(key::MATERIAL_PREHEAT_K);
    let [edge_k, surface_k] =
        [key::TUNE_EDGE_K, key::TUNE_SURFACE_K].map(|key| match values.get(key) {
            Some(target_k) if target_k <= preheat_k => Err(values.refuse(
                &[key.spec.name],
                &format!("a peak of {target_k} K is not above the preheat of {preheat_k} K"),
                "give it in kelvin, or as \"auto\"",
            )),
            target_k => Ok(target_k),
        });
    let [power, speed, diameter, dwell] = Control::ALL.map(|control| limits(values, control));
    Ok(Some(Tuning {
        kind,
        solver: values.get(key::TUNE_SOLVER),
        limits: [power?, speed?, diameter?, dwell?],
        levels: Some(values.get(key::TUNE_LEVELS)).filter(|&levels| levels > 0),
        max_step: values.get(key::TUNE_MAX_STEP),
        keeps_peak: values.get(key::TUNE_KEEP_PEAK),
        segment_mm: values.get(key::TUNE_SEGMENT_MM),
        margin_mm: values.get(key::TUNE_MARGIN_MM),
        depth_mm: values.get(key::TUNE_DEPTH_MM),
        targets_k: [edge_k?, surface_k?],
        weights,
        pool_weight: values.get(key::TUNE_POOL_WEIGHT),
    }))
}

/// An exposure with `parameters`.
fn example(role: Role, parameters: &Parameters, is_spot: bool) -> Exposure {
    let (mark, origin) = (Mark::plain(role, parameters.beam), Point::default());
    if is_spot {
        mark.spot(origin)
    } else {
        mark.vector(Segment::new(origin, Point::new(1.0, 0.0)))
    }
}

/// One exposure of each kind that `recipe` can make in any layer.
fn examples(recipe: &Recipe) -> Vec<Exposure> {
    let (contours, has_spots) =
        (&recipe.contours, recipe.fill.is_some_and(|fill| !fill.has_lines()));
    // A support mesh may have walls, and be filled like its part.
    let mut all: Vec<Exposure> = [false, has_spots]
        .map(|is_spot| example(Role::Support, &recipe.support_parameters, is_spot))
        .into();
    if contours.count > 0 {
        let is_spot = contours.spots.is_some();
        all.extend(recipe.of_contours().map(|beam| example(Role::Contour, beam, is_spot)));
    }
    if let Some(fill) = recipe.fill.filter(|_| !recipe.is_support) {
        let zones = recipe.zones.iter().filter(|zone| zone.kind.is_used());
        all.extend(zones.map(|zone| example(zone.kind.role(&fill), &zone.parameters, has_spots)));
    }
    all
}

impl Recipes {
    /// How many sets of beam settings a whole build can have before it is tuned.
    pub fn set_counts(&self) -> SetCounts {
        let recipes = self.listed.values().chain([&self.plain]);
        let passes = self.passes.iter().map(|pass| example(pass.role, &pass.parameters, false));
        let all: Vec<Exposure> =
            recipes.flat_map(|recipe| examples(recipe)).chain(passes).collect();
        SetCounts::of(all.iter())
    }
}
