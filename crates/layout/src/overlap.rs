//! Where parts overlap, the first listed melts it.

use meltpath_file_io::excerpt;
use meltpath_job::PartSection;
use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, LayerNumber, Outline, Point, Ring, Warning, path_length_mm,
    signed_area_mm2,
};
use meltpath_slicing_geometry::region::{self, Divided};
use meltpath_slicing_geometry::{BoxTree, distinct_walls};

/// Two files may round a face that their parts have in common this differently. What lay between the
/// two would get a centre line.
const SHARED_FACE_MM: f64 = HAIRLINE_MM / 5.0;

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
    parts: &mut [PartSection],
    names: &[String],
    warnings: &mut Vec<Warning>,
) {
    parts.iter_mut().for_each(|part| put_in_order(&mut part.outline));
    if parts.len() > 1 {
        let solids = Boxes::new(parts, |part| part.outline.bounds());
        share_areas(layer, parts, &solids, names, warnings);
        share_walls(layer, parts, &solids, names, warnings);
    }
}

/// A box for each part.
struct Boxes {
    each: Vec<Bounds>,
    tree: BoxTree<usize>,
}

impl Boxes {
    fn new(parts: &[PartSection], of: impl Fn(&PartSection) -> Bounds) -> Self {
        let each: Vec<Bounds> = parts.iter().map(of).collect();
        let filled = each.iter().copied().zip(0..).filter(|(bounds, _)| !bounds.is_empty());
        Self { tree: BoxTree::new(filled), each }
    }

    /// The parts below the index `end` whose boxes meet `bounds`, in their order.
    fn meeting(&self, bounds: Bounds, end: usize) -> Vec<usize> {
        let mut found = self.tree.meeting(bounds);
        found.retain(|&index| index < end);
        found.sort_unstable();
        found
    }
}

fn share_areas(
    layer: LayerNumber,
    parts: &mut [PartSection],
    solids: &Boxes,
    names: &[String],
    warnings: &mut Vec<Warning>,
) {
    for (later, &bounds) in solids.each.iter().enumerate() {
        for earlier in solids.meeting(bounds, later) {
            let Some(Divided { inside: shared, outside }) =
                region::divide(&parts[later].outline, &parts[earlier].outline, SHARED_FACE_MM)
            else {
                continue;
            };
            parts[later].outline = outside;
            let largest =
                shared.polygons.iter().max_by(|a, b| a.area_mm2().total_cmp(&b.area_mm2()));
            if let Some(largest) = largest.filter(|largest| !largest.is_sliver(HAIRLINE_MM)) {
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
}

fn share_walls(
    layer: LayerNumber,
    parts: &mut [PartSection],
    solids: &Boxes,
    names: &[String],
    warnings: &mut Vec<Warning>,
) {
    let walls = Boxes::new(parts, |part| Bounds::around(part.walls.iter().flatten().copied()));
    for (index, &reach) in walls.each.iter().enumerate().filter(|(_, reach)| !reach.is_empty()) {
        let near = solids.meeting(reach, parts.len()).into_iter();
        let solid: Outline = near.flat_map(|near| parts[near].outline.polygons.clone()).collect();
        if !solid.is_empty() {
            parts[index].walls = distinct_walls(&parts[index].walls, &solid);
        }
        let earlier = (walls.meeting(reach, index).into_iter())
            .flat_map(|earlier| &parts[earlier].walls)
            .filter(|wall| Bounds::around(wall.iter().copied()).meets(reach));
        let earlier: Vec<&[Point]> = earlier.map(Vec::as_slice).collect();
        if !earlier.is_empty() {
            let rest = distinct_walls(
                &parts[index].walls,
                &region::grow_paths(&earlier, HAIRLINE_MM / 10.0),
            );
            let length_mm =
                |walls: &[Vec<Point>]| walls.iter().map(|wall| path_length_mm(wall)).sum::<f64>();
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
