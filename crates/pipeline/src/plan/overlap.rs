//! Where parts overlap, the first listed melts it.

use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, LayerNumber, Outline, Point, Ring, Warning, excerpt, signed_area_mm2,
};
use meltpath_slicing_geometry::{distinct_walls, region};

use super::PartLayer;

/// Starts each ring at its least point, and sorts rings and polygons from the largest down.
fn put_in_order(outline: &mut Outline) {
    // Rounded, so that equal shapes go by their places.
    let rank = |ring: &Ring| {
        let [area, x, y] =
            [-signed_area_mm2(ring).abs(), ring[0].x, ring[0].y].map(|v| (v * 1e6) as i64);
        (area, x, y)
    };
    for polygon in &mut outline.polygons {
        for ring in &mut polygon.rings {
            let least = (0..ring.len()).min_by(|&a, &b| ring[a].total_cmp(&ring[b]));
            ring.rotate_left(least.unwrap_or_default());
        }
        polygon.rings[1..].sort_by_cached_key(rank);
    }
    outline.polygons.sort_by_cached_key(|polygon| rank(&polygon.rings[0]));
}

/// Takes from each part what earlier ones cover, and from each wall what any part covers.
///
/// The result does not depend on the rings' order or first points, in which slicers differ.
pub(crate) fn share_overlaps(
    layer: LayerNumber,
    parts: &mut [PartLayer],
    names: &[String],
    warnings: &mut Vec<Warning>,
) {
    parts.iter_mut().for_each(|part| put_in_order(&mut part.outline));
    let bounds: Vec<Bounds> = parts.iter().map(|part| part.outline.bounds()).collect();
    for later in 1..parts.len() {
        for earlier in (0..later).filter(|&earlier| bounds[earlier].meets(bounds[later])) {
            let shared = region::intersection(&parts[later].outline, &parts[earlier].outline);
            let Some(largest) =
                shared.polygons.iter().max_by(|a, b| a.area_mm2().total_cmp(&b.area_mm2()))
            else {
                continue;
            };
            let mut rest = region::difference(&parts[later].outline, &parts[earlier].outline);
            // Faces that the two have in common leave slivers, which would each get a centre line.
            rest.polygons.retain(|polygon| !polygon.is_sliver(HAIRLINE_MM / 5.0));
            parts[later].outline = rest;
            if !largest.is_sliver(HAIRLINE_MM) {
                let (first, second, area_mm2) =
                    (excerpt(&names[earlier]), excerpt(&names[later]), shared.area_mm2());
                let message = format!(
                    "{first} and {second} overlap by {area_mm2:.3} mm², which {first} melts"
                );
                warnings.push(Warning::located(
                    "overlap",
                    layer,
                    largest.bounds().center(),
                    &message,
                ));
            }
        }
    }
    for index in (0..parts.len()).filter(|_| bounds.len() > 1) {
        let reach = Bounds::around(parts[index].walls.iter().flatten().copied());
        let near = parts.iter().zip(&bounds).filter(|(_, bounds)| bounds.meets(reach));
        let solid: Outline =
            near.flat_map(|(part, _)| part.outline.polygons.iter().cloned()).collect();
        if !solid.is_empty() {
            parts[index].walls = distinct_walls(&parts[index].walls, &solid);
        }
        let earlier = parts[..index]
            .iter()
            .flat_map(|part| &part.walls)
            .filter(|wall| Bounds::around(wall.iter().copied()).meets(reach));
        let earlier: Vec<&[Point]> = earlier.map(Vec::as_slice).collect();
        if !earlier.is_empty() {
            let rest = distinct_walls(
                &parts[index].walls,
                &region::grow_paths(&earlier, HAIRLINE_MM / 10.0),
            );
            let length_mm = |walls: &[Vec<Point>]| {
                walls
                    .iter()
                    .flat_map(|wall| wall.windows(2))
                    .map(|p| p[0].distance(p[1]))
                    .sum::<f64>()
            };
            // Walls that only cross each other stay whole.
            let shared_mm = length_mm(&parts[index].walls) - length_mm(&rest);
            if shared_mm > HAIRLINE_MM * (1 + rest.len()) as f64 {
                let message = format!(
                    "{shared_mm:.3} mm of the walls of {} belong to an earlier part too, which melts them",
                    excerpt(&names[index])
                );
                warnings.push(Warning::located("overlap", layer, reach.center(), &message));
                parts[index].walls = rest;
            }
        }
    }
}
