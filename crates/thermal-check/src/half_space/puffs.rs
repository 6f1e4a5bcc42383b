//! Sums of Gaussians, sixteen points at a time.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Frame, Point};

use crate::lanes::{LANES, Lanes, Row, exp, load, splat};

/// Heat that has spread as a Gaussian, centred on the surface.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Puff {
    /// The rise that it would make at unit variance, in K mm³.
    pub(crate) strength: f32,
    pub(crate) x: f32,
    pub(crate) y: f32,
    pub(crate) vxx: f32,
    pub(crate) vyy: f32,
    pub(crate) vxy: f32,
    pub(crate) vz: f32,
    /// How far the clock must still run before it exists. Negative if it does.
    pub(crate) born: f32,
}

impl Puff {
    /// `age` later, and placed from `origin`.
    #[inline]
    pub(crate) fn aged(self, age: f32, origin: Point) -> Self {
        let (x, y) = (self.x - origin.x as f32, self.y - origin.y as f32);
        Self { x, y, vxx: self.vxx + age, vyy: self.vyy + age, vz: self.vz + age, ..self }
    }

    /// The least that it may be aged by. Heat that is only just given keeps some depth, as it stands for
    /// a stretch of time.
    #[inline(always)]
    pub(super) fn least_age(&self) -> f32 {
        self.born + if self.born > 0.0 { (self.vxx + self.born) / 16.0 } else { 0.0 }
    }

    /// One puff for both, if they barely differ.
    #[inline]
    pub(crate) fn merged_with(&self, other: &Self) -> Option<Self> {
        let (dx, dy, dv) = (other.x - self.x, other.y - self.y, other.vz - self.vz);
        let least = self.vz.min(other.vz).min(self.vxx).min(self.vyy);
        ((dx * dx + dy * dy) * least + 4.0 * dv * dv < 0.012 * least * least).then(|| {
            let share = other.strength / (self.strength + other.strength);
            let (both, aged) = (share * (1.0 - share), self.aged(share * dv, Point::default()));
            let (vxx, vyy, vxy) =
                (aged.vxx + both * dx * dx, aged.vyy + both * dy * dy, self.vxy + both * dx * dy);
            Self {
                strength: self.strength + other.strength,
                x: self.x + share * dx,
                y: self.y + share * dy,
                vxx,
                vyy,
                vxy,
                ..aged
            }
        })
    }

    /// In the axes of `frame`, from the point `origin` of the present ones.
    #[inline]
    pub(super) fn turned(self, frame: Frame, origin: [f32; 2]) -> Self {
        let (c, s, x, y) =
            (frame.along.x as f32, frame.along.y as f32, self.x - origin[0], self.y - origin[1]);
        let (mean, half) = ((self.vxx + self.vyy) / 2.0, (self.vxx - self.vyy) / 2.0);
        let (c2, s2) = (c * c - s * s, 2.0 * c * s);
        let along = half * c2 + self.vxy * s2;
        Self {
            x: c * x + s * y,
            y: c * y - s * x,
            vxx: mean + along,
            vyy: mean - along,
            vxy: self.vxy * c2 - half * s2,
            ..self
        }
    }

    /// Its rise below the origin.
    pub(super) fn rise_k(&self, depth_mm: f32) -> f32 {
        let determinant = self.vxx * self.vyy - self.vxy * self.vxy;
        let across = (self.vyy * self.x * self.x - 2.0 * self.vxy * self.x * self.y
            + self.vxx * self.y * self.y)
            / determinant;
        self.strength / (determinant * self.vz).sqrt()
            * libm::expf(-0.5 * (across + depth_mm * depth_mm / self.vz))
    }
}

/// The rise at sixteen points, each with its own x, y and depth.
#[simd]
pub(super) fn rises_k<S: Simd>(simd: S, puffs: &[Puff], [x, y, z]: [&Row; 3]) -> Row {
    let (x, y, z) = (load(simd, x), load(simd, y), load(simd, z));
    let (z2, mut sum) = (z * z, splat(simd, 0.0));
    for puff in puffs {
        let determinant = puff.vxx * puff.vyy - puff.vxy * puff.vxy;
        let inverse = 1.0 / (determinant * puff.vz);
        let (scale, dx, dy) = (-0.5 * inverse * puff.vz, x - puff.x, y - puff.y);
        let exponent = dx * (dx * (scale * puff.vyy) - dy * (2.0 * scale * puff.vxy))
            + dy * dy * (scale * puff.vxx)
            + z2 * (-0.5 * inverse * determinant);
        sum += exp(exponent) * (puff.strength * inverse.sqrt());
    }
    sum.to_array()
}

/// A square of 16 x 16 values, row by row.
pub(super) type Plane = [Row; LANES];

/// Puffs on a grid of 16 x 16 points. A Gaussian factors into x, y and z, so each costs three
/// exponentials of sixteen, and then one multiplication and one addition a point.
#[derive(Default)]
pub(super) struct Factors {
    /// Each upright puff: its x and y, −1 / 2V along both, and its height.
    shapes: Vec<[f32; 5]>,
    /// Each one's factors along x and y.
    along: Vec<[Row; 2]>,
    /// −1 / 2Vz of each.
    falloffs: Vec<f32>,
    /// Each one's factor at the present depth.
    weights: Vec<f32>,
}

impl Factors {
    /// Takes `puffs` on the grid of `xs` and `ys`.
    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, simd: S, puffs: &[Puff], xs: &Row, ys: &Row) {
        self.shapes.clear();
        self.falloffs.clear();
        for puff in puffs {
            // A slanted puff does not factor. Two upright ones on its diagonal have its variances.
            let slant = if puff.vxy.abs() > 0.003 * puff.vxx { puff.vxy.abs() } else { 0.0 };
            let (vxx, vyy) = (puff.vxx - slant, puff.vyy - slant);
            let inverse = 1.0 / (vxx * vyy * puff.vz);
            let (height, scale) = (puff.strength * inverse.sqrt(), -0.5 * inverse);
            let mut add = |offset: [f32; 2], height: f32| {
                self.shapes.push([
                    puff.x + offset[0],
                    puff.y + offset[1],
                    scale * vyy * puff.vz,
                    scale * vxx * puff.vz,
                    height,
                ]);
                self.falloffs.push(scale * vxx * vyy);
            };
            if slant > 0.0 {
                let offset = [slant.sqrt(), slant.sqrt().copysign(puff.vxy)];
                add(offset, height / 2.0);
                add(offset.map(|mm| -mm), height / 2.0);
            } else {
                add([0.0; 2], height);
            }
        }
        // They only grow, so that nothing is filled in vain.
        let (xs, ys, room) =
            (load(simd, xs), load(simd, ys), self.along.len().max(self.shapes.len()));
        self.along.resize(room, [[0.0; LANES]; 2]);
        for (along, &[x, y, per_x2, per_y2, height]) in self.along.iter_mut().zip(&self.shapes) {
            let (dx, dy) = (xs - x, ys - y);
            *along =
                [(exp(dx * dx * per_x2) * height).to_array(), exp(dy * dy * per_y2).to_array()];
        }
        self.falloffs.resize(self.shapes.len().next_multiple_of(LANES), 0.0);
        self.weights.resize(self.falloffs.len(), 0.0);
    }

    /// Adds their rise at `depth_mm` to `plane`, and returns its greatest value then.
    #[inline(always)]
    pub(super) fn add_to<S: Simd>(&mut self, simd: S, depth_mm: f32, plane: &mut Plane) -> f32 {
        for (weights, falloffs) in
            self.weights.chunks_exact_mut(LANES).zip(self.falloffs.chunks_exact(LANES))
        {
            exp(Lanes::from_slice(simd, falloffs) * (depth_mm * depth_mm)).store_slice(weights);
        }
        // As many rows at a time as fit in the registers.
        if S::f32s::LEN >= LANES {
            self.add_rows::<S, 16>(simd, plane)
        } else {
            self.add_rows::<S, 4>(simd, plane)
        }
    }

    #[inline(always)]
    fn add_rows<S: Simd, const ROWS: usize>(&self, simd: S, plane: &mut Plane) -> f32 {
        let mut most = splat(simd, 0.0);
        for first in (0..LANES).step_by(ROWS) {
            let mut sums = [most; ROWS];
            for (row, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, &plane[first + row]);
            }
            for ([along_x, along_y], &weight) in
                self.along[..self.shapes.len()].iter().zip(&self.weights)
            {
                let scaled = load(simd, along_x) * weight;
                for (row, sum) in sums.iter_mut().enumerate() {
                    *sum += scaled * along_y[first + row];
                }
            }
            for (row, sum) in sums.iter().enumerate() {
                plane[first + row] = sum.to_array();
                most = most.max(*sum);
            }
        }
        most.reduce_max()
    }
}
