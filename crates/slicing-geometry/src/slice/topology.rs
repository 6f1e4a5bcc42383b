//! Which triangles are neighbours, and the repairs that need no more than that.

use hashbrown::HashMap;
use meltpath_scan_model::{Groups, HAIRLINE_MM};

use super::{Flaw, FlawKind};
use crate::mesh::{Extent, Mesh, Vertex, cross, from_above, length, minus, normal, plus_scaled};

const UNPAIRED: u32 = u32::MAX;

/// Edge `3t + i` runs from corner `i` of triangle `t` to the next corner.
#[inline]
pub(super) fn ends(mesh: &Mesh, edge: usize) -> (u32, u32) {
    let triangle = mesh.triangles[edge / 3];
    (triangle[edge % 3], triangle[(edge + 1) % 3])
}

/// Where an edge starts and ends in space.
pub(super) fn end_vertices(mesh: &Mesh, edge: usize) -> [Vertex; 2] {
    <[u32; 2]>::from(ends(mesh, edge)).map(|vertex| mesh.vertices[vertex as usize])
}

/// For each edge that exactly two triangles share, the other triangle's edge.
pub(super) struct Twins {
    twin: Vec<u32>,
    rim: Vec<u32>,
}

impl Twins {
    pub(super) fn new(mesh: &Mesh) -> Self {
        let count = 3 * mesh.len();
        let sorted_ends = |edge: usize| {
            let (from, to) = ends(mesh, edge);
            (from.min(to) as usize, from.max(to))
        };
        // A counting sort by the lower vertex leaves a handful of edges to compare at each.
        let mut next = vec![0u32; mesh.vertices.len() + 1];
        (0..count).for_each(|edge| next[sorted_ends(edge).0 + 1] += 1);
        (1..next.len()).for_each(|vertex| next[vertex] += next[vertex - 1]);
        let mut sorted = vec![(0u32, 0u32); count];
        for edge in 0..count {
            let (low, high) = sorted_ends(edge);
            sorted[next[low] as usize] = (high, edge as u32);
            next[low] += 1;
        }

        let (mut twin, mut rim, mut start) = (vec![UNPAIRED; count], Vec::new(), 0);
        for end in next {
            let at_vertex = &mut sorted[start..end as usize];
            at_vertex.sort_unstable();
            for same in at_vertex.chunk_by(|a, b| a.0 == b.0) {
                match *same {
                    [(_, only)] => rim.push(only),
                    [(_, a), (_, b)] => (twin[a as usize], twin[b as usize]) = (b, a),
                    _ => {}
                }
            }
            start = end as usize;
        }
        Self { twin, rim }
    }

    #[inline]
    pub(super) fn of(&self, edge: usize) -> Option<usize> {
        let twin = self.twin[edge];
        (twin != UNPAIRED).then_some(twin as usize)
    }

    /// The edges that only one triangle has.
    pub(super) fn rim(&self) -> &[u32] {
        &self.rim
    }

    fn disagrees(&self, mesh: &Mesh, edge: usize) -> bool {
        self.of(edge).is_some_and(|twin| ends(mesh, twin).0 == ends(mesh, edge).0)
    }

    /// Parts the neighbours that still face opposite ways, as on a Möbius strip.
    pub(super) fn keep_consistent(&mut self, mesh: &Mesh) {
        for edge in 0..self.twin.len() {
            if self.disagrees(mesh, edge) {
                let twin = std::mem::replace(&mut self.twin[edge], UNPAIRED);
                self.twin[twin as usize] = UNPAIRED;
            }
        }
    }

    /// Calls `visit` for each set of triangles that neighbours connect. Each triangle comes with the
    /// edge of its own through which it was reached; the first has none.
    pub(super) fn for_each_patch(&self, mut visit: impl FnMut(&[(u32, Option<u32>)])) {
        let mut seen = vec![false; self.twin.len() / 3];
        let mut patch = Vec::new();
        for first in 0..seen.len() {
            if std::mem::replace(&mut seen[first], true) {
                continue;
            }
            patch.clear();
            patch.push((first as u32, None));
            let mut done = 0;
            while let Some(&(triangle, _)) = patch.get(done) {
                for twin in (0..3).filter_map(|side| self.of(3 * triangle as usize + side)) {
                    if !std::mem::replace(&mut seen[twin / 3], true) {
                        patch.push(((twin / 3) as u32, Some(twin as u32)));
                    }
                }
                done += 1;
            }
            visit(&patch);
        }
    }
}

/// Joins the vertices of open edges that lie within a hairline. Returns whether it joined any.
pub(super) fn weld_cracks(mesh: &mut Mesh, twins: &Twins) -> bool {
    // Wide enough that most vertices need look in one box only.
    const BOX_MM: f64 = 16.0 * HAIRLINE_MM;
    let mut open: Vec<u32> =
        twins.rim.iter().flat_map(|&edge| <[u32; 2]>::from(ends(mesh, edge as usize))).collect();
    open.sort_unstable();
    open.dedup();

    let mut kept: HashMap<[i32; 3], Vec<u32>> = HashMap::new();
    let mut replaced: HashMap<u32, u32> = HashMap::new();
    for index in open {
        let vertex = mesh.vertices[index as usize];
        let box_at = |shift: f64| vertex.map(|mm| ((mm + shift) / BOX_MM).floor() as i32);
        let (low, high) = (box_at(-HAIRLINE_MM), box_at(HAIRLINE_MM));
        let boxes = (low[0]..=high[0]).flat_map(|x| {
            (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z]))
        });
        let nearest = boxes
            .filter_map(|key| kept.get(&key))
            .flatten()
            .map(|&other| (length(minus(mesh.vertices[other as usize], vertex)), other))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match nearest {
            Some((distance, other)) if distance <= HAIRLINE_MM => {
                replaced.insert(index, other);
            }
            _ => kept.entry(box_at(0.0)).or_default().push(index),
        }
    }
    if replaced.is_empty() {
        return false;
    }
    mesh.triangles.retain_mut(|triangle| {
        *triangle = triangle.map(|index| replaced.get(&index).copied().unwrap_or(index));
        triangle[0] != triangle[1] && triangle[1] != triangle[2] && triangle[2] != triangle[0]
    });
    true
}

/// Turns faces to agree with their neighbours; in each patch, the larger area decides.
pub(super) fn align_faces(mesh: &mut Mesh, twins: &Twins) -> Option<Flaw> {
    if !(0..twins.twin.len()).any(|edge| twins.disagrees(mesh, edge)) {
        return None;
    }
    let mut against_first = vec![false; mesh.len()];
    let mut flipped = Vec::new();
    twins.for_each_patch(|patch| {
        let mut areas = [0.0; 2];
        for &(triangle, through) in patch {
            let against = through.map(|edge| edge as usize).is_some_and(|edge| {
                let from = twins.of(edge).expect("reached through a shared edge") / 3;
                against_first[from] != twins.disagrees(mesh, edge)
            });
            against_first[triangle as usize] = against;
            areas[usize::from(against)] += length(normal(mesh.corners_of(triangle as usize)));
        }
        let wrong = areas[1] <= areas[0];
        flipped
            .extend(patch.iter().map(|&(t, _)| t as usize).filter(|&t| against_first[t] == wrong));
    });
    for &triangle in &flipped {
        mesh.triangles[triangle].swap(1, 2);
    }
    let extent = mesh.corners_of(*flipped.first()?).into_iter().fold(Extent::EMPTY, Extent::with);
    Some(Flaw { kind: FlawKind::FlippedFaces(flipped.len()), extent })
}

/// Open edges that enclose more than a hairline crack.
pub(super) struct Hole {
    pub(super) area_mm2: f64,
    /// The length of its rim, seen from above.
    pub(super) plan_length_mm: f64,
    pub(super) extent: Extent,
    /// A triangle at its rim.
    pub(super) triangle: usize,
}

/// Finds the holes. A crack's two sides run opposite ways, so every integral along its rim cancels.
pub(super) fn holes(mesh: &Mesh, twins: &Twins) -> Vec<Hole> {
    if twins.rim.is_empty() {
        return Vec::new();
    }
    let mut groups = Groups::new(mesh.vertices.len());
    let rim = || twins.rim.iter().map(|&edge| (edge as usize, ends(mesh, edge as usize)));
    rim().for_each(|(_, (from, to))| groups.join(from, to));
    let mut edges: Vec<_> = rim().map(|(edge, (from, _))| (groups.leader(from), edge)).collect();
    edges.sort_unstable();

    let measure = |edges: &[(u32, usize)]| {
        let origin = mesh.vertices[edges[0].0 as usize];
        let mut hole = Hole {
            area_mm2: 0.0,
            plan_length_mm: 0.0,
            extent: Extent::EMPTY,
            triangle: edges[0].1 / 3,
        };
        // The areas of a slit tube's two ends cancel too, but not once they are weighted by height.
        let (mut area, mut moments, mut rim_mm) = ([0.0; 3], [0.0; 2], 0.0);
        for &(_, edge) in edges {
            let [from, to] = end_vertices(mesh, edge);
            let (a, b, step) = (minus(from, origin), minus(to, origin), minus(to, from));
            area = plus_scaled(area, cross(a, b), 0.5);
            for axis in 0..2 {
                moments[axis] += step[1 - axis]
                    * (a[axis] * (2.0 * a[2] + b[2]) + b[axis] * (a[2] + 2.0 * b[2]))
                    / 6.0;
            }
            rim_mm += length(step);
            hole.plan_length_mm += from_above(step).length();
            hole.extent = hole.extent.with(from).with(to);
        }
        hole.area_mm2 =
            length(area).max(moments[0].abs().max(moments[1].abs()) / length(hole.extent.size()));
        (2.0 * hole.area_mm2 > HAIRLINE_MM * rim_mm).then_some(hole)
    };
    edges.chunk_by(|a, b| a.0 == b.0).filter_map(measure).collect()
}
