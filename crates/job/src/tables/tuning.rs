//! The table `[tune]`.

use meltpath_path_planning::tune::{Kind, Limits, Tuning};
use meltpath_scan_model::Result;

use crate::choices::{Control, Named, TuneKind};
use crate::keys::{key, name};
use crate::typed::{Key, Name};
use crate::values::Values;

/// The key that bounds `control`, and the bounds without it, as multiples of each vector's own value.
fn bounds(control: Control) -> (Key<Option<[f64; 2]>>, [f64; 2]) {
    match control {
        Control::Power => (key::TUNE_POWER_W, [0.25, 1.25]),
        Control::Speed => (key::TUNE_SPEED_MM_S, [0.5, 2.0]),
        Control::Diameter => (key::TUNE_DIAMETER_MM, [0.25, 1.5]),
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
    let [power, speed, diameter] = Control::ALL.map(|control| limits(values, control));
    Ok(Some(Tuning {
        kind,
        solver: values.get(key::TUNE_SOLVER),
        limits: [power?, speed?, diameter?],
        segment_mm: values.get(key::TUNE_SEGMENT_MM),
        margin_mm: values.get(key::TUNE_MARGIN_MM),
        depth_mm: values.get(key::TUNE_DEPTH_MM),
        targets_k: [edge_k?, surface_k?],
        weights,
        pool_weight: values.get(key::TUNE_POOL_WEIGHT),
    }))
}
