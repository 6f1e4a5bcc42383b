//! Layer numbers for a file that has only heights.

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{LayerNumber, tidy};

/// Heights within this are equal: single precision, written out in decimal.
const SAME_MM: f64 = 1e-4;

/// `value` as a layer's number. Only an empty layer may have number 0.
pub(crate) fn layer_number(
    value: f64,
    least: u32,
    place: impl FnOnce() -> Place,
) -> Result<LayerNumber, FileError> {
    if value.fract() == 0.0 && (f64::from(least)..=f64::from(LayerNumber::MAX.0)).contains(&value) {
        return Ok(LayerNumber(value as u32));
    }
    let cure = format!("number the layers from 1 to at most {}", LayerNumber::MAX);
    Err(FileError::new(place(), format!("{value} is no layer number"), cure))
}

/// Each height's number is z / h, rounded, with h the commonest step.
pub(crate) struct Numbering {
    /// Equal heights have equal numbers; the others rise.
    pub(crate) numbers: Vec<LayerNumber>,
    /// The commonest step, if there are two heights.
    pub(crate) layer_mm: Option<f64>,
}

impl Numbering {
    /// `layers` holds each height and whether anything lies there. A lone height is numbered by
    /// `fallback_mm` if it is a multiple of it, and is layer 1 otherwise.
    pub(crate) fn new(layers: &[(f64, bool)], fallback_mm: f64) -> Result<Self, FileError> {
        let refuse = |problem: String, cure| Err(FileError::new(Place::Whole, problem, cure));
        if let Some((z, _)) = layers.iter().find(|(z, _)| !(-SAME_MM..1e5).contains(z)) {
            return refuse(format!("has a layer at z = {z} mm"), "move the part onto the plate");
        }
        if let Some(pair) = layers.windows(2).find(|pair| pair[1].0 < pair[0].0 - SAME_MM) {
            let problem =
                format!("the layer at z = {} mm comes after z = {} mm", pair[1].0, pair[0].0);
            return refuse(problem, "sort the layers from the bottom");
        }
        let mut steps: Vec<f64> =
            layers.windows(2).map(|p| p[1].0 - p[0].0).filter(|&s| s > SAME_MM).collect();
        steps.sort_by(f64::total_cmp);
        let commonest = steps.chunk_by(|a, b| b - a < SAME_MM).rev().max_by_key(|same| same.len());
        let layer_mm = commonest
            .map(|same| (same.iter().sum::<f64>() / same.len() as f64 * 1e6).round() / 1e6);

        let has_ground = layers.iter().any(|&(z, is_used)| is_used && z < SAME_MM);
        let mut numbers: Vec<LayerNumber> = Vec::with_capacity(layers.len());
        for (index, &(z, is_used)) in layers.iter().enumerate() {
            let steps = z / layer_mm.unwrap_or(fallback_mm);
            let own = match layer_mm {
                None if (steps - steps.round()).abs() > 0.01 => 1.0,
                // Heights at the layers' middles must all round the same way.
                _ => (steps + 0.01).round() + f64::from(has_ground),
            };
            let number = match numbers.last() {
                Some(last) if z - layers[index - 1].0 <= SAME_MM => f64::from(last.0),
                Some(last) => own.max(f64::from(last.0 + 1)),
                None => own.max(f64::from(is_used)),
            };
            numbers.push(layer_number(number, 0, || Place::Whole)?);
        }
        Ok(Self { numbers, layer_mm: layer_mm.map(tidy) })
    }

    /// How many different layers there are.
    pub(crate) fn count(&self) -> u64 {
        self.numbers.chunk_by(|a, b| a == b).count() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(layers: &[(f64, bool)]) -> Vec<u32> {
        Numbering::new(layers, 0.04).unwrap().numbers.iter().map(|number| number.0).collect()
    }

    #[test]
    fn numbers_follow_the_commonest_step() {
        assert_eq!(
            numbers(&[(3.99, true), (4.02, true), (4.05, true), (4.14, true)]),
            [133, 134, 135, 138]
        );
        assert_eq!(numbers(&[(0.02, true), (0.06, true), (0.1, true)]), [1, 2, 3]);
    }

    #[test]
    fn geometry_on_the_plate_moves_every_layer_up() {
        assert_eq!(numbers(&[(0.0, true), (0.05, true)]), [1, 2]);
        assert_eq!(numbers(&[(0.0, false), (0.05, true)]), [0, 1]);
    }

    #[test]
    fn a_lone_layer_uses_the_jobs_thickness_if_it_fits() {
        assert_eq!(numbers(&[(1.6, true)]), [40]);
        assert_eq!(numbers(&[(2.5, true)]), [1]);
    }
}
