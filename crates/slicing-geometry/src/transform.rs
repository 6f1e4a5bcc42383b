//! The affine maps that place shapes.

use crate::mesh::{Vertex, cross, dot, minus, plus_scaled};

/// The images of the three axes, then the translation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform(pub(crate) [Vertex; 4]);

impl Transform {
    pub(crate) const IDENTITY: Self =
        Self([[1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [0., 0., 0.]]);

    fn step(&self, from: Vertex, step: Vertex) -> Vertex {
        (0..3).fold(from, |sum, axis| plus_scaled(sum, self.0[axis], step[axis]))
    }

    pub(crate) fn apply(&self, vertex: Vertex) -> Vertex {
        self.step(self.0[3], vertex)
    }

    pub(crate) fn after(&self, inner: &Self) -> Self {
        let [x, y, z, origin] = inner.0;
        let axis = |axis| self.step([0.0; 3], axis);
        Self([axis(x), axis(y), axis(z), self.apply(origin)])
    }

    /// This, followed by `map`, which is affine too.
    pub(crate) fn then(&self, map: impl Fn(Vertex) -> Vertex) -> Self {
        let [x, y, z, origin] = self.0;
        let axis = |axis| minus(map(axis), map([0.0; 3]));
        Self([axis(x), axis(y), axis(z), map(origin)])
    }

    /// How a measure along `direction` grows with each of the axes before the map.
    pub(crate) fn gradient(&self, direction: Vertex) -> Vertex {
        [0, 1, 2].map(|axis| dot(self.0[axis], direction))
    }

    /// Whether level planes stay level, and in their order.
    pub(crate) fn keeps_levels(&self) -> bool {
        let [x, y, z, _] = self.0;
        z[2] > 0.0 && [x[2], y[2], z[0], z[1]].iter().all(|lean| lean.abs() < 1e-9 * z[2])
    }

    fn determinant(&self) -> f64 {
        dot(cross(self.0[0], self.0[1]), self.0[2])
    }

    /// Whether it leaves no volume.
    pub(crate) fn is_flat(&self) -> bool {
        !self.determinant().is_normal()
    }

    pub(crate) fn mirrors(&self) -> bool {
        self.determinant() < 0.0
    }
}
