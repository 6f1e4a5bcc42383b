//! The trilinear cube, with an edge of 1 and a modulus of 1.
//!
//! Bit 0, 1 and 2 of a corner's index tell its side along x, y and z. The cube works on *modes*: the Hadamard
//! transform of its corners' moves. There its stiffness has 45 entries, and not 576. Mode 0 is the translation; 1, 2
//! and 4 are the mean gradient; and the others are how that gradient changes across the cube.

use glam::{Mat3A, Vec3A};

pub(super) type Eight = [Vec3A; 8];

/// The modes of the corners' moves, each four times its true size.
#[inline(always)]
pub(super) fn modes(mut values: Eight) -> Eight {
    for bit in [1, 2, 4] {
        for low in [0, 1, 2, 3].map(|pair| (pair & !(bit - 1)) + pair) {
            (values[low], values[low + bit]) =
                (values[low + bit] + values[low], values[low + bit] - values[low]);
        }
    }
    values
}

/// The transpose of [`modes`]: the forces on the corners, from those on the modes.
#[inline(always)]
pub(super) fn corner_forces(mut values: Eight) -> Eight {
    for bit in [1, 2, 4] {
        for low in [0, 1, 2, 3].map(|pair| (pair & !(bit - 1)) + pair) {
            (values[low], values[low + bit]) =
                (values[low] - values[low + bit], values[low] + values[low + bit]);
        }
    }
    values
}

/// Lamé's constants.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lame {
    pub(super) lambda: f32,
    pub(super) mu: f32,
}

impl Lame {
    pub(super) fn new(poisson: f64) -> Self {
        let mu = 0.5 / (1.0 + poisson);
        Self { lambda: (2.0 * mu * poisson / (1.0 - 2.0 * poisson)) as f32, mu: mu as f32 }
    }

    /// The largest eigenvalue of the cube's stiffness.
    pub(super) fn stiffest(self) -> f32 {
        1.5 * self.lambda + self.mu
    }

    /// The forces that hold a cube of the stiffness `weight` in the shape `moves`.
    #[inline(always)]
    pub(super) fn forces(self, moves: Eight, weight: f32) -> Eight {
        let Self { lambda, mu } = self;
        let (own, weight) = (modes(moves), weight / 16.0);
        let axes = [Vec3A::X, Vec3A::Y, Vec3A::Z];
        let columns = |a, b, c| {
            let turned = Mat3A::from_cols(a, b, c).transpose();
            let trace = Vec3A::splat(a.x) + Vec3A::splat(b.y) + Vec3A::splat(c.z);
            ([a, b, c], [turned.x_axis, turned.y_axis, turned.z_axis], trace)
        };
        let (mean, turned, trace) = columns(own[1], own[2], own[4]);
        let [x, y, z] = [0, 1, 2].map(|axis| {
            ((mean[axis] + turned[axis]) * mu + trace * (axes[axis] * lambda)) * weight
        });
        let (bent, turned, trace) = columns(own[6], own[5], own[3]);
        let [yz, xz, xy] = [0, 1, 2].map(|axis| {
            let (along, across) = (axes[axis] * (mu / 3.0), (1.0 - axes[axis]) / 3.0);
            (bent[axis] * (along + across * (lambda + 3.0 * mu))
                + turned[axis] * (across * lambda)
                + trace * along)
                * weight
        });
        let xyz = own[7] * ((lambda + 4.0 * mu) / 9.0 * weight);
        corner_forces([Vec3A::ZERO, x, y, xy, z, xz, yz, xyz])
    }
}
