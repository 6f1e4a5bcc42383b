//! Parts whose overhangs have closed forms.

use meltpath_slicing_geometry::{Mesh, Vertex};

use crate::bench::Bench;

/// A pillar of 2 x 6 mm, left of x = 0, with a slab from z = 4 to 5 that sticks out to `x = length_mm`.
pub fn ledge(length_mm: f64) -> [[f64; 6]; 2] {
    [[-2.0, 0.0, 0.0, 0.0, 6.0, 4.0], [-2.0, 0.0, 4.0, length_mm, 6.0, 5.0]]
}

/// The same, with a second pillar from `x = span_mm` on.
pub fn bridge(span_mm: f64) -> [[f64; 6]; 3] {
    let [pillar, slab] = ledge(span_mm + 2.0);
    [pillar, slab, [span_mm, 0.0, 0.0, span_mm + 2.0, 6.0, 4.0]]
}

/// The walls between two rings that run anticlockwise, with `from` below `to`. They face outward.
fn walls(from: &[Vertex], to: &[Vertex]) -> Vec<[Vertex; 3]> {
    let quad = |at: usize| {
        let next = (at + 1) % from.len();
        [[from[at], from[next], to[next]], [from[at], to[next], to[at]]]
    };
    (0..from.len()).flat_map(quad).collect()
}

fn circle(radius_mm: f64, z_mm: f64) -> Vec<Vertex> {
    let corner = |side: u32| (f64::from(side) * 5.0).to_radians().sin_cos();
    (0..72).map(corner).map(|(sin, cos)| [radius_mm * cos, radius_mm * sin, z_mm]).collect()
}

impl Bench {
    /// A cone that widens upward from `foot_mm`, with its side at `angle_deg` to the level.
    pub fn funnel(&self, name: &str, foot_mm: f64, angle_deg: f64, height_mm: f64) {
        let rim_mm = foot_mm + height_mm / angle_deg.to_radians().tan();
        let rings = [(0.0, 0.0), (foot_mm, 0.0), (rim_mm, height_mm), (0.0, height_mm)];
        let rings = rings.map(|(radius_mm, z_mm)| circle(radius_mm, z_mm));
        self.stl(name, rings.windows(2).flat_map(|pair| walls(&pair[0], &pair[1])));
    }

    /// A block on the plate, 4 mm deep, with a level hole along y.
    pub fn bored_block(&self, name: &str, diameter_mm: f64) {
        let half_mm = diameter_mm / 2.0 + 2.0;
        let square = |y_mm| {
            let push_out = |[x, y, z]: Vertex| {
                let factor = half_mm / f64::max(x.abs(), y.abs());
                [x * factor, y * factor, z]
            };
            circle(1.0, y_mm).into_iter().map(push_out).collect::<Vec<_>>()
        };
        let hole = |y_mm| circle(diameter_mm / 2.0, y_mm);
        let rings = [hole(0.0), square(0.0), square(4.0), hole(4.0), hole(0.0)];
        let faces = rings.windows(2).flat_map(|pair| walls(&pair[0], &pair[1]));
        self.stl(name, faces.map(|face| face.map(|[x, y, z]| [x, -z, y + half_mm])));
    }

    /// A cube of 10 mm on the plate, with a sealed cavity of 6 mm.
    pub fn hollow_cube(&self, name: &str) {
        let (outer, inner) = (Mesh::cuboid([0.0; 3], [10.0; 3]), Mesh::cuboid([2.0; 3], [8.0; 3]));
        self.stl(name, outer.corners().chain(inner.corners().map(|[a, b, c]| [a, c, b])));
    }
}
