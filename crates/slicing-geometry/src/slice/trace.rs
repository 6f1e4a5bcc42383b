//! Follows a plane's cut from triangle to neighbour.

use meltpath_scan_model::{Point, Segment};

use super::ON_PLANE_MM;
use super::height_index::HeightIndex;
use super::topology::{Twins, ends};
use crate::mesh::{Mesh, Vertex, from_above};
use crate::pose::Pose;

/// A run of the cut, with the solid on its left.
pub(super) struct Chain {
    pub(super) points: Vec<Point>,
    pub(super) closed: bool,
    /// One of the triangles that it crosses.
    pub(super) triangle: usize,
}

/// The edges through which the cut enters and leaves a triangle: the one that falls through the
/// plane, and the one that rises.
#[inline]
fn doors(mesh: &Mesh, triangle: usize, z_mm: f64) -> Option<[usize; 2]> {
    let [a, b, c] =
        mesh.triangles[triangle].map(|v| mesh.vertices[v as usize][2] >= z_mm - ON_PLANE_MM);
    let sides = match (a, b, c) {
        (true, false, false) => [0, 2],
        (false, true, false) => [1, 0],
        (false, false, true) => [2, 1],
        (false, true, true) => [2, 0],
        (true, false, true) => [0, 1],
        (true, true, false) => [1, 2],
        _ => return None,
    };
    Some(sides.map(|side| 3 * triangle + side))
}

/// Where the edge from `below` to `above` meets the plane. Both of its triangles get the same point.
#[inline]
fn crossing(below: Vertex, above: Vertex, pose: &Pose, z_mm: f64) -> Point {
    let placed = |vertex: Vertex| pose.apply(from_above(vertex));
    if above[2] <= z_mm + ON_PLANE_MM {
        return placed(above);
    }
    placed(below).lerp(placed(above), (z_mm - below[2]) / (above[2] - below[2]))
}

#[inline]
fn point_on(mesh: &Mesh, pose: &Pose, edge: usize, z_mm: f64) -> Point {
    let (from, to) = ends(mesh, edge);
    let (a, b) = (mesh.vertices[from as usize], mesh.vertices[to as usize]);
    if a[2] < b[2] { crossing(a, b, pose, z_mm) } else { crossing(b, a, pose, z_mm) }
}

/// The cut through one triangle.
pub(super) fn cut(mesh: &Mesh, triangle: usize, z_mm: f64) -> Option<Segment> {
    let [from, to] =
        doors(mesh, triangle, z_mm)?.map(|edge| point_on(mesh, &Pose::default(), edge, z_mm));
    Some(Segment::new(from, to))
}

/// The whole cut at `z_mm`, with the mesh in `pose`. A chain ends where a triangle has no single neighbour.
pub(super) fn chains(
    mesh: &Mesh,
    twins: &Twins,
    index: &HeightIndex,
    pose: &Pose,
    z_mm: f64,
) -> Vec<Chain> {
    const BACK: usize = 0;
    const ON: usize = 1;
    let mut seen = vec![0u64; mesh.len().div_ceil(64)];
    let mut chains = Vec::new();
    for first in index.near(z_mm - ON_PLANE_MM) {
        if seen[first / 64] >> (first % 64) & 1 == 1 || doors(mesh, first, z_mm).is_none() {
            continue;
        }
        // Returns whether the walk came round to its start.
        let mut walk = |way: usize, points: &mut Vec<Point>| {
            let mut triangle = first;
            loop {
                seen[triangle / 64] |= 1 << (triangle % 64);
                let door =
                    doors(mesh, triangle, z_mm).expect("a cut edge's triangles are cut")[way];
                points.push(point_on(mesh, pose, door, z_mm));
                match twins.of(door) {
                    Some(twin) if twin / 3 != first => triangle = twin / 3,
                    end => return end.is_some(),
                }
            }
        };
        let mut points = Vec::new();
        let closed = walk(ON, &mut points);
        if !closed {
            let mut earlier = Vec::new();
            walk(BACK, &mut earlier);
            points.splice(..0, earlier.into_iter().rev());
        }
        chains.push(Chain { points, closed, triangle: first });
    }
    chains
}
