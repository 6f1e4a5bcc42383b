//! Cuts a mesh's faces into smaller ones, without moving its surface or opening it.

use hashbrown::HashMap;

use crate::mesh::{Mesh, Vertex, minus, plus_scaled};

/// A corner that is this near to a plane lies on it.
const ON_PLANE_MM: f64 = 1e-3;

/// The planes lie this share of their pitch off the round numbers, which drawings are full of.
const OFFSET: f64 = 0.381_966;

impl Mesh {
    /// Cuts its faces along planes across each axis, `pitch_mm` apart. A long, thin face gives only one row of pieces.
    pub fn refine(&mut self, pitch_mm: f64) {
        let mut faces: Vec<Vec<u32>> = self.triangles.iter().map(|own| own.to_vec()).collect();
        for axis in 0..3 {
            let (mut crossings, mut pieces) = (HashMap::new(), Vec::new());
            for mut face in faces {
                let places = || {
                    face.iter().map(|&own| self.vertices[own as usize][axis] / pitch_mm - OFFSET)
                };
                let (low, high) =
                    (places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max));
                for plane in low.ceil() as i64..=high.floor() as i64 {
                    let [below, above] =
                        self.cut(&face, (axis, (plane as f64 + OFFSET) * pitch_mm), &mut crossings);
                    if below != face && above != face {
                        pieces.push(below);
                        face = above;
                    }
                }
                pieces.push(face);
            }
            faces = pieces;
        }
        let fan = |face: Vec<u32>| (2..face.len()).map(move |at| [face[0], face[at - 1], face[at]]);
        self.triangles = faces.into_iter().flat_map(fan).collect();
    }

    /// The pieces of a convex `face` below and above a plane. Neighbours share the `crossings` of their edges.
    fn cut(
        &mut self,
        face: &[u32],
        (axis, plane_mm): (usize, f64),
        crossings: &mut HashMap<([u32; 2], u64), u32>,
    ) -> [Vec<u32>; 2] {
        let (mut below, mut above) = (Vec::new(), Vec::new());
        for (at, &from) in face.iter().enumerate() {
            let to = face[(at + 1) % face.len()];
            let [start, end] = [from, to].map(|own| self.vertices[own as usize]);
            let [first, second] = [start, end].map(|own| own[axis] - plane_mm);
            below.extend((first <= ON_PLANE_MM).then_some(from));
            above.extend((first >= -ON_PLANE_MM).then_some(from));
            if first.min(second) < -ON_PLANE_MM && first.max(second) > ON_PLANE_MM {
                let key = ([from.min(to), from.max(to)], plane_mm.to_bits());
                let crossing = *crossings.entry(key).or_insert_with(|| {
                    self.vertices.push(plus_scaled(
                        start,
                        minus(end, start),
                        first / (first - second),
                    ));
                    self.vertices.len() as u32 - 1
                });
                below.push(crossing);
                above.push(crossing);
            }
        }
        [below, above]
    }

    /// The same triangles between other `vertices`, of which there are as many.
    pub fn with_vertices(&self, vertices: Vec<Vertex>) -> Self {
        Self { vertices, ..self.clone() }
    }
}
