//! A contour as spots, taken from several places in turn so that each has time to cool.

use meltpath_scan_model::{Point, Segment};

/// Spots along `path`, evenly spaced and at most `spacing_mm` apart along it.
///
/// The path is cut into `places` stretches, and one spot is taken from each in turn. An open path has
/// a spot on each end.
pub fn contour_spots(path: &[Segment], spacing_mm: f64, places: usize) -> Vec<Point> {
    let (Some(first), Some(last)) = (path.first(), path.last()) else { return Vec::new() };
    let length_mm: f64 = path.iter().map(|vector| vector.length_mm()).sum();
    let steps = (length_mm / spacing_mm - 1e-6).ceil().max(1.0);
    let (mut vector, mut passed_mm) = (0, 0.0);
    let spot = |step: usize| {
        let along_mm = step as f64 * length_mm / steps;
        while vector + 1 < path.len() && passed_mm + path[vector].length_mm() < along_mm {
            passed_mm += path[vector].length_mm();
            vector += 1;
        }
        let Segment { from, to } = path[vector];
        from.lerp(to, ((along_mm - passed_mm) / from.distance(to)).min(1.0)).tidy()
    };
    let spots: Vec<Point> =
        (0..steps as usize + usize::from(first.from != last.to)).map(spot).collect();
    let places = places.clamp(1, spots.len());
    // Rounding up puts the longer stretches first, so the last turn is short at its end only.
    let start = |place: usize| place * (spots.len() / places) + place.min(spots.len() % places);
    let stretches: Vec<&[Point]> =
        (0..places).map(|place| &spots[start(place)..start(place + 1)]).collect();
    super::in_turn(&stretches)
}
