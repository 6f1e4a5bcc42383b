//! Faces with any number of corners.

use meltpath_scan_model::{Point, edges};

use crate::mesh::{MeshBuilder, Vertex, dot, length, minus, normal, plus_scaled};
use crate::region;

/// A face whose corners leave its plane by this share of its size has no one shape.
const BENT_SHARE: f64 = 0.05;

/// The warning about such faces.
pub(super) const BENT: &str = "faces that are not flat are cut into triangles, and could bend another way; export the part as triangles";

fn fan(corners: &[Vertex]) -> impl Iterator<Item = [Vertex; 3]> + '_ {
    (2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]])
}

/// The face's mean normal, as long as twice its area.
fn face_normal(corners: &[Vertex]) -> Vertex {
    fan(corners).fold([0.0; 3], |sum, triangle| plus_scaled(sum, normal(triangle), 1.0))
}

pub(super) fn is_bent(corners: &[Vertex]) -> bool {
    let steps = || corners.iter().map(|&corner| minus(corner, corners[0]));
    corners.len() > 3 && {
        let (up, size) = (face_normal(corners), steps().map(length).fold(0.0, f64::max));
        steps().any(|step| dot(step, up).abs() > BENT_SHARE * size * length(up))
    }
}

/// A fan would cover the notch of a concave face, so those are cut by ears.
pub(super) fn triangulate(corners: &[Vertex], builder: &mut MeshBuilder) {
    let up = face_normal(corners);
    let axis = (0..3).max_by(|&a, &b| up[a].abs().total_cmp(&up[b].abs())).unwrap_or_default();
    let flatten = |v: Vertex| Point::new(v[(axis + 1) % 3] * up[axis].signum(), v[(axis + 2) % 3]);
    if fan(corners).all(|triangle| normal(triangle)[axis] * up[axis] >= 0.0) {
        return fan(corners).for_each(|triangle| builder.push(triangle));
    }
    let flat: Vec<Point> = corners.iter().copied().map(flatten).collect();
    for mut triangle in region::triangulate(&flat) {
        let turn: f64 =
            edges(&triangle.map(|i| flat[i])).map(|edge| edge.from.cross(edge.to)).sum();
        if turn < 0.0 {
            triangle.swap(1, 2);
        }
        builder.push(triangle.map(|index| corners[index]));
    }
}
