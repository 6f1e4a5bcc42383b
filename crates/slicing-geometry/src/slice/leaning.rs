//! Tells from a solid's faces alone whether it might not hold itself.

use meltpath_scan_model::Ring;

use super::Solid;
use super::topology::ends;
use crate::mesh::{Vertex, dot, from_above, minus, normal, plus_scaled};

/// A face that was drawn at the very limit does not lean too far, though its file rounds it.
const ROUNDING: f64 = 1e-3;

impl Solid {
    /// Convex rings that together cover it, seen from above.
    pub fn shadows(&self) -> impl Iterator<Item = Ring> + '_ {
        let hulls = self.mesh.unmeshed.iter().map(|shape| shape.hull().to_vec());
        self.mesh.corners().map(|corners| corners.map(from_above).to_vec()).chain(hulls)
    }

    /// Its outward normal, as long as twice its area.
    fn outward(&self, triangle: usize) -> Vertex {
        let sign = if self.patches.of(triangle).reversed { -1.0 } else { 1.0 };
        normal(self.mesh.corners_of(triangle)).map(|along| sign * along)
    }

    /// The area of the faces that look down, seen from below.
    pub fn underside_mm2(&self) -> f64 {
        let faces =
            (0..self.mesh.len()).map(|triangle| (-self.outward(triangle)[2]).max(0.0) / 2.0);
        faces.chain(self.mesh.unmeshed.iter().map(|shape| shape.underside_mm2())).sum()
    }

    /// Whether, above `floor_mm`, a face or a keel leans out by more than `lean` for each millimetre that it
    /// rises, or a tip points down. If not, all of the solid holds itself. An open mesh always may, and so
    /// may a shape without faces.
    pub fn may_overhang(&self, lean: f64, floor_mm: f64) -> bool {
        if self.mesh.has_unmeshed() {
            return true;
        }
        let (vertices, count) = (&self.mesh.vertices, self.mesh.vertices.len());
        let is_too_flat =
            |normal: Vertex| from_above(normal).length() * lean < -normal[2] * (1.0 - ROUNDING);
        let (mut has_lower, mut looks_down) = (vec![false; count], vec![false; count]);
        for triangle in 0..self.mesh.len() {
            let outward = self.outward(triangle);
            for edge in 3 * triangle..3 * triangle + 3 {
                let Some(twin) = self.twins.of(edge) else { return true };
                let (from, to) = ends(&self.mesh, edge);
                let (start, end) = (vertices[from as usize], vertices[to as usize]);
                has_lower[from as usize] |= end[2] < start[2];
                looks_down[from as usize] |= outward[2] < 0.0;
                if start[2].max(end[2]) <= floor_mm {
                    continue;
                }
                let along = minus(end, start);
                let is_shallow = along[2].abs() * lean < from_above(along).length();
                let keel = || self.keel_normal(outward, twin, start, along);
                if is_too_flat(outward) || (is_shallow && keel().is_some_and(is_too_flat)) {
                    return true;
                }
            }
        }
        (0..count).any(|at| looks_down[at] && !has_lower[at] && vertices[at][2] > floor_mm)
    }

    /// Of the normals between those of two faces that meet in a convex edge, the one that looks straight across
    /// it. The edge runs from `start` by `along`, between the face with the normal `outward` and that of `twin`.
    fn keel_normal(
        &self,
        outward: Vertex,
        twin: usize,
        start: Vertex,
        along: Vertex,
    ) -> Option<Vertex> {
        let other = self.outward(twin / 3);
        let [own_side, other_side] =
            [outward, other].map(|normal| from_above(along).cross(from_above(normal)));
        let far_corner = self.mesh.corners_of(twin / 3)[(twin + 2) % 3];
        let is_convex = dot(outward, minus(far_corner, start)) < 0.0;
        (is_convex && own_side * other_side < 0.0).then(|| {
            plus_scaled(outward.map(|part| part * other_side.abs()), other, own_side.abs())
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::{Mesh, Sheets, Solid, Vertex};

    fn sheared_cube(bottom_mm: f64, shear: [f64; 2]) -> Solid {
        let mut mesh = Mesh::cuboid([0.0, 0.0, bottom_mm], [5.0, 5.0, bottom_mm + 5.0]);
        mesh.transform(|[x, y, z]| [x + shear[0] * z, y + shear[1] * z, z]);
        Solid::new(mesh, Sheets::AreFlaws)
    }

    #[test]
    fn a_face_or_a_keel_under_the_angle_may_overhang() {
        assert!(!sheared_cube(0.0, [1.0, 0.0]).may_overhang(1.0, 0.02));
        assert!(sheared_cube(0.0, [1.05, 0.0]).may_overhang(1.0, 0.02));
        assert!(sheared_cube(1.0, [0.0, 0.0]).may_overhang(1.0, 0.02));
        // Each face is steep, and the edge between two leans by the root of twice the shear's square.
        assert!(!sheared_cube(0.0, [0.7, 0.7]).may_overhang(1.0, 0.02));
        assert!(sheared_cube(0.0, [0.75, 0.75]).may_overhang(1.0, 0.02));
    }

    #[test]
    fn a_steep_tip_overhangs_only_in_the_air() {
        let spike = |tip_mm: f64| {
            let tip: Vertex = [0.0, 0.0, tip_mm];
            let [a, b, c] = [[1.0, 0.0], [-1.0, 1.0], [-1.0, -1.0]].map(|[x, y]| [x, y, 9.0]);
            let faces = [[a, b, c], [tip, b, a], [tip, c, b], [tip, a, c]];
            Solid::new(Mesh::from_triangles(faces), Sheets::AreFlaws)
        };
        assert!(!spike(0.0).may_overhang(1.0, 0.02));
        assert!(spike(1.0).may_overhang(1.0, 0.02));
    }
}
