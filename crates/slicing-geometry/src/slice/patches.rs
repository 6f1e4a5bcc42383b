//! Patches: the sets of triangles that neighbours connect. A clean solid is one closed patch.

use hashbrown::{HashMap, HashSet};

use super::topology::{Groups, Hole, Twins, ends};
use super::{NO_THICKNESS_MM, Sheets};
use crate::mesh::{Extent, Mesh, Vertex, dot, length, minus, normal};

/// Sums over triangles, from which to judge whether they enclose anything.
#[derive(Clone, Copy, Default)]
struct Measures {
    area_mm2: f64,
    volume_mm3: f64,
    /// Seen from above, the area that faces up, and that faces down.
    roof_mm2: f64,
    floor_mm2: f64,
}

impl Measures {
    fn add(&mut self, corners: [Vertex; 3], origin: Vertex) {
        let normal = normal(corners);
        self.area_mm2 += length(normal) / 2.0;
        self.volume_mm3 += dot(normal, minus(corners[0], origin)) / 6.0;
        self.roof_mm2 += normal[2].max(0.0) / 2.0;
        self.floor_mm2 += (-normal[2]).max(0.0) / 2.0;
    }

    fn has_thickness(&self) -> bool {
        2.0 * self.volume_mm3.abs() > NO_THICKNESS_MM * self.area_mm2
    }

    /// A tube of wall surrounds a volume too, but it has no roof and floor to match.
    fn encloses(&self) -> bool {
        let (least, most) = (self.roof_mm2.min(self.floor_mm2), self.roof_mm2.max(self.floor_mm2));
        self.has_thickness() && least > 0.75 * most && least > 1e-5 * self.area_mm2
    }
}

pub(super) struct Patch {
    measures: Measures,
    /// Whether its own edges all pair up.
    closed: bool,
    /// One of its vertices.
    vertex: u32,
    pub(super) extent: Extent,
    /// Whether it is a surface of no thickness.
    pub(super) is_sheet: bool,
    /// Whether its faces are to be read as turned over.
    pub(super) reversed: bool,
}

impl Patch {
    pub(super) fn is_shell(&self) -> bool {
        self.closed && !self.is_sheet
    }

    /// Negative for a cavity.
    pub(super) fn volume_mm3(&self) -> f64 {
        if self.reversed { -self.measures.volume_mm3 } else { self.measures.volume_mm3 }
    }
}

pub(super) struct Patches {
    pub(super) list: Vec<Patch>,
    pub(super) of_triangle: Vec<u32>,
}

impl Patches {
    pub(super) fn new(mesh: &Mesh, twins: &Twins, holes: &[Hole], sheets: Sheets) -> Self {
        let mut patches = Self { list: Vec::new(), of_triangle: vec![0; mesh.len()] };
        let mut unpaired: HashMap<(u32, u32), i32> = HashMap::new();
        twins.for_each_patch(|triangles| {
            let vertex = mesh.triangles[triangles[0].0 as usize][0];
            let (mut measures, mut extent) = (Measures::default(), Extent::EMPTY);
            unpaired = HashMap::new();
            for triangle in triangles.iter().map(|&(triangle, _)| triangle as usize) {
                patches.of_triangle[triangle] = patches.list.len() as u32;
                let corners = mesh.corners_of(triangle);
                measures.add(corners, mesh.vertices[vertex as usize]);
                extent = corners.into_iter().fold(extent, Extent::with);
                for edge in (3 * triangle..3 * triangle + 3).filter(|&e| twins.of(e).is_none()) {
                    let (from, to) = ends(mesh, edge);
                    *unpaired.entry((from.min(to), from.max(to))).or_default() +=
                        if from < to { 1 } else { -1 };
                }
            }
            let closed = unpaired.values().all(|&balance| balance == 0);
            let is_sheet = closed && !measures.has_thickness();
            patches.list.push(Patch {
                measures,
                closed,
                vertex,
                extent,
                is_sheet,
                reversed: false,
            });
        });
        if sheets == Sheets::AreWalls {
            patches.mark_walls(mesh, holes);
        }
        patches
    }

    /// An open patch of a support is a wall, unless it encloses a volume: by itself, or with the
    /// patches that it touches, if together they leave no hole.
    fn mark_walls(&mut self, mesh: &Mesh, holes: &[Hole]) {
        let mut bodies = Groups::new(mesh.vertices.len());
        for &[a, b, c] in &mesh.triangles {
            bodies.join(a, b);
            bodies.join(a, c);
        }
        let holed: HashSet<u32> = holes.iter().map(|hole| bodies.leader(hole.vertex)).collect();
        let mut measures: HashMap<u32, Measures> = HashMap::new();
        for (triangle, corners) in mesh.triangles.iter().zip(mesh.corners()) {
            let body = bodies.leader(triangle[0]);
            measures.entry(body).or_default().add(corners, mesh.vertices[body as usize]);
        }
        for patch in self.list.iter_mut().filter(|patch| !patch.closed) {
            let body = bodies.leader(patch.vertex);
            let in_solid = !holed.contains(&body) && measures[&body].encloses();
            patch.is_sheet = !(in_solid || patch.measures.encloses());
        }
    }
}
