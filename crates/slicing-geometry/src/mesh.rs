//! Triangles that share their vertices.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use meltpath_scan_model::{Bounds, Point};

use crate::unmeshed::Unmeshed;

/// x, y and z.
pub type Vertex = [f64; 3];

pub(crate) fn minus(a: Vertex, b: Vertex) -> Vertex {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(crate) fn plus_scaled(a: Vertex, b: Vertex, factor: f64) -> Vertex {
    [a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor]
}

pub(crate) fn cross(a: Vertex, b: Vertex) -> Vertex {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(crate) fn dot(a: Vertex, b: Vertex) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn length(a: Vertex) -> f64 {
    dot(a, a).sqrt()
}

/// The triangle's normal, as long as twice its area.
pub(crate) fn normal([a, b, c]: [Vertex; 3]) -> Vertex {
    cross(minus(b, a), minus(c, a))
}

pub(crate) fn from_above(vertex: Vertex) -> Point {
    Point::new(vertex[0], vertex[1])
}

/// A box in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// Seen from above.
    pub plan: Bounds,
    /// The least z.
    pub bottom: f64,
    /// The greatest z.
    pub top: f64,
}

impl Extent {
    /// Holds no point.
    pub const EMPTY: Self =
        Self { plan: Bounds::EMPTY, bottom: f64::INFINITY, top: f64::NEG_INFINITY };

    /// The least box around this one and `vertex`.
    pub fn with(self, vertex: Vertex) -> Self {
        let plan = self.plan.with(from_above(vertex));
        Self { plan, bottom: self.bottom.min(vertex[2]), top: self.top.max(vertex[2]) }
    }

    /// The least box around both.
    pub fn union(self, other: Self) -> Self {
        let plan = self.plan.union(other.plan);
        Self { plan, bottom: self.bottom.min(other.bottom), top: self.top.max(other.top) }
    }

    /// Its width, depth and height.
    pub fn size(self) -> [f64; 3] {
        [self.plan.size().x, self.plan.size().y, self.top - self.bottom]
    }
}

/// Triangles, anticlockwise when seen from outside. Equal vertices are one, and every one is used.
///
/// A mesh from a 3MF may also hold beam lattices and slice stacks, which have no triangles.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) unmeshed: Vec<Unmeshed>,
}

impl Mesh {
    /// The most triangles in one file. They take about 8 GB to slice.
    pub const MAX_TRIANGLES: usize = 100_000_000;

    /// The mesh of `triangles`. One with two equal corners is left out.
    pub fn from_triangles(triangles: impl IntoIterator<Item = [Vertex; 3]>) -> Self {
        let mut builder = MeshBuilder::default();
        triangles.into_iter().for_each(|triangle| builder.push(triangle));
        builder.finish()
    }

    /// The box between two corners: bottom, top, then the walls at −y, +x, +y and −x, two triangles
    /// each.
    pub fn cuboid(min: Vertex, max: Vertex) -> Self {
        let corner = |bits: usize| [0, 1, 2].map(|axis| [min, max][bits >> axis & 1][axis]);
        let faces =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
        let halves = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        Self::from_triangles(halves.map(|half| half.map(corner)))
    }

    /// How many triangles it has.
    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty() && !self.has_unmeshed()
    }

    /// Whether it holds a lattice or a slice stack, so that its triangles are not all of it.
    pub fn has_unmeshed(&self) -> bool {
        !self.unmeshed.is_empty()
    }

    /// Whether a slice stack in it has been tilted. Such a mesh cannot be cut.
    pub fn has_tilted_slices(&self) -> bool {
        self.unmeshed.iter().any(Unmeshed::is_tilted_stack)
    }

    /// The volume of its lattices and slice stacks.
    pub fn unmeshed_mm3(&self) -> f64 {
        self.unmeshed.iter().fold(0.0, |sum_mm3, shape| sum_mm3 + shape.volume_mm3())
    }

    /// All that this and `other` hold.
    pub fn joined(&self, other: &Self) -> Self {
        let unmeshed = [&self.unmeshed[..], &other.unmeshed].concat();
        Self { unmeshed, ..Self::from_triangles(self.corners().chain(other.corners())) }
    }

    /// The corners of every triangle.
    pub fn corners(&self) -> impl Iterator<Item = [Vertex; 3]> + '_ {
        (0..self.len()).map(|triangle| self.corners_of(triangle))
    }

    #[inline]
    pub(crate) fn corners_of(&self, triangle: usize) -> [Vertex; 3] {
        self.triangles[triangle].map(|index| self.vertices[index as usize])
    }

    /// Its vertices, and each triangle's corners as indices into them.
    pub fn indexed(&self) -> (&[Vertex], &[[u32; 3]]) {
        (&self.vertices, &self.triangles)
    }

    /// The least box around it.
    pub fn extent(&self) -> Extent {
        let meshed = self.vertices.iter().copied().fold(Extent::EMPTY, Extent::with);
        self.unmeshed.iter().map(Unmeshed::extent).fold(meshed, Extent::union)
    }

    /// Its vertices, and the hulls of what has none, seen from above.
    pub fn plan_points(&self) -> impl Iterator<Item = Point> + '_ {
        let hulls = self.unmeshed.iter().flat_map(|shape| shape.hull()).copied();
        self.vertices.iter().copied().map(from_above).chain(hulls)
    }

    /// Moves it by `map`, which must be affine and must not mirror.
    pub fn transform(&mut self, map: impl Fn(Vertex) -> Vertex) {
        self.vertices.iter_mut().for_each(|vertex| *vertex = map(*vertex));
        self.unmeshed.iter_mut().for_each(|shape| shape.transform(&map));
    }
}

/// Joins equal vertices as triangles arrive.
#[derive(Default)]
pub(crate) struct MeshBuilder {
    mesh: Mesh,
    /// Indices into the mesh's vertices, which keeps the table at five bytes a vertex.
    known: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl MeshBuilder {
    pub(crate) fn with_capacity(triangles: usize) -> Self {
        // A closed mesh has half as many vertices as triangles.
        let vertices = triangles / 2 + 8;
        let mesh = Mesh {
            vertices: Vec::with_capacity(vertices),
            triangles: Vec::with_capacity(triangles),
            unmeshed: Vec::new(),
        };
        Self { mesh, known: HashTable::with_capacity(vertices), ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.mesh.len()
    }

    pub(crate) fn push(&mut self, [a, b, c]: [Vertex; 3]) {
        if a != b && b != c && c != a {
            let triangle = [self.index_of(a), self.index_of(b), self.index_of(c)];
            self.mesh.triangles.push(triangle);
        }
    }

    pub(crate) fn push_unmeshed(&mut self, shape: Unmeshed) {
        self.mesh.unmeshed.push(shape);
    }

    fn index_of(&mut self, vertex: Vertex) -> u32 {
        // Adding zero turns −0 into 0, so that equal vertices have equal bits.
        let vertex = vertex.map(|coordinate| coordinate + 0.0);
        let hash =
            |[x, y, z]: Vertex| self.hasher.hash_one((x.to_bits(), y.to_bits(), z.to_bits()));
        let vertices = &mut self.mesh.vertices;
        let entry = self.known.entry(
            hash(vertex),
            |&index| vertices[index as usize] == vertex,
            |&index| hash(vertices[index as usize]),
        );
        *entry
            .or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })
            .get()
    }

    pub(crate) fn finish(self) -> Mesh {
        self.mesh
    }
}
