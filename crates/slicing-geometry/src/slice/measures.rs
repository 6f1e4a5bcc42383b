//! A repaired mesh's volume and overhanging area, from its faces.
//!
//! Shells are not joined first, so what two of them share counts twice.

use meltpath_scan_model::{Groups, HAIRLINE_MM, Point};

use super::Solid;
use super::topology::ends;
use crate::mesh::{Vertex, dot, length, minus, normal};

/// A face that was drawn at the very angle is not flatter, however single precision has rounded it.
const SAME_ANGLE_DEG: f64 = 0.01;

impl Solid {
    /// The volume within its shells, less their cavities. A hole is closed by a fan from one of its
    /// corners, which is exact if its rim is flat.
    pub fn volume_mm3(&self) -> f64 {
        self.enclosed_mm3() + self.mesh.unmeshed_mm3()
    }

    fn enclosed_mm3(&self) -> f64 {
        let Some(&origin) = self.mesh.vertices.first() else { return 0.0 };
        let rim = || self.twins.rim().iter().map(|&edge| edge as usize);
        let mut holes = Groups::new(self.mesh.vertices.len());
        rim().map(|edge| ends(&self.mesh, edge)).for_each(|(from, to)| holes.join(from, to));
        let lids = rim().filter_map(|edge| {
            let (from, to) = ends(&self.mesh, edge);
            let corners = [to, from, holes.leader(from)].map(|at| self.mesh.vertices[at as usize]);
            self.facing_out(edge / 3, corners)
        });
        let cone_mm3 = |face: [Vertex; 3]| dot(normal(face), minus(face[0], origin)) / 6.0;
        // An open surface may face either way, since it has no inside to tell by.
        self.outward_faces().chain(lids).map(cone_mm3).sum::<f64>().abs()
    }

    /// The area of the faces that look down and are flatter than `angle_deg` from the level, the ceilings
    /// of cavities among them. Faces that lie level with its lowest point are on the plate, and do not count.
    pub fn overhang_mm2(&self, angle_deg: f64) -> f64 {
        let least_cosine = Point::direction(angle_deg - SAME_ANGLE_DEG).x;
        let plate_mm = self.mesh.extent().bottom + HAIRLINE_MM;
        self.outward_faces()
            .filter(|face| face.iter().any(|corner| corner[2] > plate_mm))
            .map(normal)
            .filter(|&normal| -normal[2] > least_cosine * length(normal))
            .fold(0.0, |sum_mm2, normal| sum_mm2 + length(normal) / 2.0)
    }

    fn outward_faces(&self) -> impl Iterator<Item = [Vertex; 3]> + '_ {
        let faces = self.mesh.corners().enumerate();
        faces.filter_map(|(triangle, corners)| self.facing_out(triangle, corners))
    }

    /// `corners`, turned over if `triangle` is to be. A surface of no thickness has no outside.
    fn facing_out(&self, triangle: usize, [a, b, c]: [Vertex; 3]) -> Option<[Vertex; 3]> {
        let patch = self.patches.of(triangle);
        (!patch.is_sheet).then_some(if patch.reversed { [a, c, b] } else { [a, b, c] })
    }
}
