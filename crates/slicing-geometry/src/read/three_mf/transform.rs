//! The affine maps that place build items and components.

use crate::mesh::{Vertex, cross, dot, plus_scaled};

/// The images of the three axes, then the translation.
#[derive(Clone, Copy)]
pub(super) struct Transform(pub(super) [Vertex; 4]);

impl Transform {
    pub(super) const IDENTITY: Self =
        Self([[1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [0., 0., 0.]]);

    fn step(&self, from: Vertex, step: Vertex) -> Vertex {
        (0..3).fold(from, |sum, axis| plus_scaled(sum, self.0[axis], step[axis]))
    }

    pub(super) fn apply(&self, vertex: Vertex) -> Vertex {
        self.step(self.0[3], vertex)
    }

    pub(super) fn after(&self, inner: &Self) -> Self {
        let [x, y, z, origin] = inner.0;
        let axis = |axis| self.step([0.0; 3], axis);
        Self([axis(x), axis(y), axis(z), self.apply(origin)])
    }

    pub(super) fn mirrors(&self) -> bool {
        dot(cross(self.0[0], self.0[1]), self.0[2]) < 0.0
    }
}
