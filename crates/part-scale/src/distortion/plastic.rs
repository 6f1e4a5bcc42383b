//! The stress at a cube's eight Gauss points, under von Mises' yield with linear, isotropic hardening.
//!
//! Stresses are in units of the modulus.

use glam::{Vec3A, Vec3Swizzles};

use super::cube::{Eight, Lame, corner_forces, modes};

/// A symmetric tensor: xx, yy and zz, and then xy, yz and zx.
pub(super) type Tensor = [Vec3A; 2];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Points {
    stresses: [Tensor; 8],
    /// How far each point's yield stress has risen.
    hardened: [f32; 8],
}

impl Points {
    pub(super) fn mean(&self) -> Tensor {
        [0, 1].map(|half| self.stresses.iter().map(|own| own[half]).sum::<Vec3A>() / 8.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Law {
    pub(super) lame: Lame,
    /// Infinite for a metal that stays elastic.
    pub(super) yield_stress: f32,
    /// The rise of the yield stress with the plastic strain.
    pub(super) hardening: f32,
}

/// From a cube's middle to its Gauss points, in halves of its edge.
const GAUSS: f32 = 0.577_350_26;

/// For each axis, the modes of the gradient along it: the mean, the slopes along the other two axes, and the twist.
const GRADIENTS: [[usize; 4]; 3] = [[1, 3, 5, 7], [2, 3, 6, 7], [4, 5, 6, 7]];

/// The square of the von Mises stress.
#[inline(always)]
pub(super) fn mises_squared([normal, shear]: Tensor) -> f32 {
    let differences = normal - normal.yzx();
    (differences * differences * 0.5 + shear * shear * 3.0).element_sum()
}

impl Law {
    #[inline(always)]
    fn stress_of(self, [normal, shear]: Tensor) -> Tensor {
        let trace = normal + normal.yzx() + normal.zxy();
        [normal * (2.0 * self.lame.mu) + trace * self.lame.lambda, shear * (2.0 * self.lame.mu)]
    }

    /// Lets a cube that is free of stress shrink by `strain`, while its corners stay. Yield follows in [`Self::moved`].
    pub(super) fn shrunk(self, strain: Tensor) -> Points {
        Points { stresses: [self.stress_of(strain.map(|own| -own)); 8], hardened: [0.0; 8] }
    }

    /// The points after the corners' `moves`, and the forces that then hold a cube of the stiffness `weight`.
    #[inline(always)]
    pub(super) fn moved(self, before: &Points, moves: Eight, weight: f32) -> (Points, Eight) {
        let own = modes(moves);
        // The gradient along an axis is the same at the two points that lie along it.
        let gradients = GRADIENTS.map(|[mean, first, second, twist]| {
            let (mean, twist) = (own[mean] * 0.25, own[twist] * (0.25 * GAUSS * GAUSS));
            let [first, second] = [own[first], own[second]].map(|slope| slope * (0.25 * GAUSS));
            let (low, high, down, up) =
                (mean - second, mean + second, first - twist, first + twist);
            [low - down, low + down, high - up, high + up]
        });
        let (mut after, mut sums) = (*before, [[Vec3A::ZERO; 4]; 3]);
        for point in 0..8 {
            let places = [point >> 1, (point & 1) | ((point >> 2) << 1), point & 3];
            let [x, y, z] = [0, 1, 2].map(|axis| gradients[axis][places[axis]]);
            let shear = (Vec3A::new(y.x, z.y, x.z) + Vec3A::new(x.y, y.z, z.x)) * 0.5;
            let added = self.stress_of([Vec3A::new(x.x, y.y, z.z), shear]);
            let [mut normal, mut shear] =
                [0, 1].map(|half| before.stresses[point][half] + added[half]);
            let (squared, limit) =
                (mises_squared([normal, shear]), self.yield_stress + before.hardened[point]);
            if squared > limit * limit {
                let trial = squared.sqrt();
                let gain = (trial - limit) * self.hardening / (3.0 * self.lame.mu + self.hardening);
                let (kept, pressure) =
                    ((limit + gain) / trial, (normal + normal.yzx() + normal.zxy()) / 3.0);
                (normal, shear) = (pressure + (normal - pressure) * kept, shear * kept);
                after.hardened[point] += gain;
            }
            after.stresses[point] = [normal, shear];
            sums[0][places[0]] += Vec3A::new(normal.x, shear.x, shear.z);
            sums[1][places[1]] += Vec3A::new(shear.x, normal.y, shear.y);
            sums[2][places[2]] += Vec3A::new(shear.z, shear.y, normal.z);
        }
        let (mut forces, weight) = ([Vec3A::ZERO; 8], weight / 32.0);
        for ([mean, first, second, twist], [a, b, c, d]) in GRADIENTS.into_iter().zip(sums) {
            let (low, high, down, up) = (a + b, c + d, b - a, d - c);
            forces[mean] += (low + high) * weight;
            forces[first] += (down + up) * (GAUSS * weight);
            forces[second] += (high - low) * (GAUSS * weight);
            forces[twist] += (up - down) * (GAUSS * GAUSS * weight);
        }
        (after, corner_forces(forces))
    }
}
