//! What the search needs to know of a part's surface, whichever way it is turned.

use std::cmp::Reverse;

use meltpath_slicing_geometry::Mesh;

use super::tree::Tree;
use super::vector::{Vector, cos_deg, normal};

/// Faces that meet at less than this angle make no edge that a support would have to hold.
const CREASE_DEG: f64 = 10.0;

/// A flat face's corners lie this near its plane.
const FLAT_MM: f64 = 0.002;

/// So many of the largest flat faces are kept.
const MOST_FLATS: usize = 1000;

/// A sharp outer edge.
#[derive(Clone, Copy)]
pub(super) struct Crease {
    pub(super) ends: [Vector; 2],
    /// The unit vector along it.
    along: Vector,
    /// The normals of its two faces, and the ways into them, square to the edge.
    pub(super) normals: [Vector; 2],
    inward: [Vector; 2],
}

impl Crease {
    /// If it is a keel: its length seen from above, as a share of its length. A keel is an edge that
    /// is too flat to hold itself, from which two faces rise that do. `limit` is the cosine of the
    /// flattest slope that holds.
    #[inline]
    pub(super) fn as_keel(&self, up: Vector, limit: f64) -> Option<f64> {
        let rises =
            |side: usize| self.inward[side].dot(up) > 0.0 && -self.normals[side].dot(up) <= limit;
        if !rises(0) || !rises(1) {
            return None;
        }
        let slope = self.along.dot(up);
        Some((1.0 - slope * slope).sqrt()).filter(|&level| level > limit)
    }
}

/// A corner so sharp that all its edges may be steep at once.
pub(super) struct Tip {
    pub(super) at: Vector,
    /// The unit vectors along its edges.
    pub(super) edges: Vec<Vector>,
}

/// Connected triangles in one plane.
#[derive(Clone, Copy)]
pub(super) struct Flat {
    pub(super) normal: Vector,
    /// A point of it.
    pub(super) at: Vector,
    pub(super) area_mm2: f64,
}

pub(super) struct Surface {
    pub(super) vertices: Vec<Vector>,
    triangles: Vec<[u32; 3]>,
    /// Each triangle's unit normal and area.
    pub(super) faces: Vec<(Vector, f64)>,
    /// Those that face the same way follow each other.
    pub(super) creases: Vec<Crease>,
    pub(super) tips: Vec<Tip>,
    /// The largest first.
    pub(super) flats: Vec<Flat>,
    pub(super) tree: Tree,
    pub(super) volume_mm3: f64,
    /// The cosine of the flattest slope that holds itself.
    pub(super) limit: f64,
}

impl Surface {
    /// `mesh` has a triangle, and faces outward. Faces hold themselves from `angle_deg` up.
    pub(super) fn new(mesh: &Mesh, angle_deg: f64) -> Self {
        let (vertices, triangles) = mesh.indexed();
        let vertices: Vec<Vector> = vertices.iter().copied().map(Vector).collect();
        let corners = || mesh.corners().map(|corners| corners.map(Vector));
        let faces: Vec<_> = corners().map(normal).map(|n| (n.unit(), n.length() / 2.0)).collect();
        let cones =
            corners().zip(&faces).map(|([a, ..], face)| (a - vertices[0]).dot(face.0) * face.1);
        let neighbours = neighbours(triangles);
        let flats = flats(&vertices, triangles, &faces, &neighbours);
        let tree = Tree::new(corners(), axes(&flats));
        Self {
            volume_mm3: cones.sum::<f64>().abs() / 3.0,
            creases: creases(&vertices, triangles, &faces, &neighbours),
            tips: tips(&vertices, triangles, angle_deg),
            limit: cos_deg(angle_deg),
            triangles: triangles.to_vec(),
            vertices,
            faces,
            flats,
            tree,
        }
    }

    #[inline]
    pub(super) fn corners(&self, triangle: usize) -> [Vector; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    /// The heights of its lowest and its highest point.
    pub(super) fn span(&self, up: Vector) -> [f64; 2] {
        [-up, up].map(|toward| self.tree.furthest(toward).dot(up))
    }

    /// The heights of the corners that have no lower neighbour.
    pub(super) fn low_points(&self, up: Vector) -> Vec<f64> {
        let heights: Vec<f64> = self.vertices.iter().map(|vertex| vertex.dot(up)).collect();
        let mut is_lowest = vec![true; heights.len()];
        for triangle in &self.triangles {
            let own = triangle.map(|vertex| heights[vertex as usize]);
            let least = own[0].min(own[1]).min(own[2]);
            (0..3).for_each(|i| is_lowest[triangle[i] as usize] &= own[i] <= least);
        }
        heights.into_iter().zip(is_lowest).filter(|point| point.1).map(|point| point.0).collect()
    }
}

/// The triangle across each edge, where there is exactly one. Edge `3t + i` starts at corner `i`.
fn neighbours(triangles: &[[u32; 3]]) -> Vec<Option<u32>> {
    let key = |edge: usize| {
        let (from, to) = (triangles[edge / 3][edge % 3], triangles[edge / 3][(edge + 1) % 3]);
        (u64::from(from.min(to)) << 32 | u64::from(from.max(to)), edge as u32)
    };
    let mut edges: Vec<_> = (0..3 * triangles.len()).map(key).collect();
    edges.sort_unstable_by_key(|edge| edge.0);
    let mut across = vec![None; edges.len()];
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, a), (_, b)] = same {
            (across[a as usize], across[b as usize]) = (Some(b / 3), Some(a / 3));
        }
    }
    across
}

fn creases(
    vertices: &[Vector],
    triangles: &[[u32; 3]],
    faces: &[(Vector, f64)],
    neighbours: &[Option<u32>],
) -> Vec<Crease> {
    let smooth = cos_deg(CREASE_DEG);
    let crease = |(edge, other): (usize, &Option<u32>)| {
        let (own, other) = (edge / 3, (*other)? as usize);
        let normals = [faces[own].0, faces[other].0];
        if own > other || normals[0].dot(normals[1]) > smooth {
            return None;
        }
        let ends = [edge, edge + 1].map(|corner| vertices[triangles[own][corner % 3] as usize]);
        let along = (ends[1] - ends[0]).unit();
        let inward = [normals[0].cross(along), along.cross(normals[1])];
        (inward[0].dot(normals[1]) < 0.0).then_some(Crease { ends, along, normals, inward })
    };
    let mut creases: Vec<Crease> = neighbours.iter().enumerate().filter_map(crease).collect();
    creases.sort_by_cached_key(|crease| (crease.normals[0] + crease.normals[1]).unit().order_key());
    creases
}

/// If every edge of a corner rises at `angle_deg` or more, all lie in a cone. So each is within
/// that cone's full width of the first.
fn tips(vertices: &[Vector], triangles: &[[u32; 3]], angle_deg: f64) -> Vec<Tip> {
    let widest = cos_deg(180.0 - 2.0 * angle_deg) - 1e-3;
    let edges = || {
        let own = |&[a, b, c]: &[u32; 3]| [(a, b), (b, c), (c, a)];
        let pairs = triangles.iter().flat_map(own).map(|(from, to)| (from as usize, to as usize));
        pairs.map(|(from, to)| (from, (vertices[to] - vertices[from]).unit()))
    };
    let (mut first, mut is_sharp) = (vec![None; vertices.len()], vec![true; vertices.len()]);
    for (from, along) in edges() {
        is_sharp[from] &= first[from].get_or_insert(along).dot(along) >= widest;
    }
    let mut sharp: Vec<_> = edges().filter(|edge| is_sharp[edge.0]).collect();
    sharp.sort_by_key(|edge| edge.0);
    let tip = |own: &[(usize, Vector)]| Tip {
        at: vertices[own[0].0],
        edges: own.iter().map(|edge| edge.1).collect(),
    };
    sharp.chunk_by(|a, b| a.0 == b.0).map(tip).collect()
}

/// Grows each flat face from its largest triangle, whose normal is the surest.
fn flats(
    vertices: &[Vector],
    triangles: &[[u32; 3]],
    faces: &[(Vector, f64)],
    neighbours: &[Option<u32>],
) -> Vec<Flat> {
    let mut seeds: Vec<_> = faces.iter().map(|face| Reverse(face.1.to_bits())).zip(0..).collect();
    seeds.sort_unstable();
    let (mut is_taken, mut flats, mut waiting) = (vec![false; faces.len()], Vec::new(), Vec::new());
    for (_, seed) in seeds {
        if std::mem::replace(&mut is_taken[seed], true) || faces[seed].1 == 0.0 {
            continue;
        }
        let (at, mut sum) = (vertices[triangles[seed][0] as usize], Vector::default());
        waiting.push(seed);
        while let Some(own) = waiting.pop() {
            sum = sum + faces[own].0 * faces[own].1;
            let plane = sum.unit();
            let is_in = |vertex: &u32| (vertices[*vertex as usize] - at).dot(plane).abs() < FLAT_MM;
            for other in neighbours[3 * own..][..3].iter().flatten().map(|&other| other as usize) {
                if !is_taken[other] && triangles[other].iter().all(is_in) {
                    is_taken[other] = true;
                    waiting.push(other);
                }
            }
        }
        if sum.length() > 0.0 {
            flats.push(Flat { normal: sum.unit(), at, area_mm2: sum.length() });
        }
    }
    flats.sort_by(|a, b| b.area_mm2.total_cmp(&a.area_mm2));
    flats.truncate(MOST_FLATS);
    flats
}

/// Axes along the largest flat faces, which are likely those that the part was drawn in.
fn axes(flats: &[Flat]) -> [Vector; 3] {
    let z = flats.first().map_or(Vector::Z, |flat| flat.normal);
    let other = flats.iter().map(|flat| flat.normal.cross(z)).find(|cross| cross.length() > 0.1);
    let x = other.map_or(z.across()[0], Vector::unit);
    [x, z.cross(x), z]
}
