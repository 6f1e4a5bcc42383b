//! The columns of voxels, seen from above.

use meltpath_scan_model::{Bounds, Point};

/// Around the parts, the plate and the powder go on for this far, in this many ever wider columns.
const MARGIN_MM: f64 = 50.0;
const MARGIN_COLUMNS: usize = 5;

/// Square columns over the parts, at multiples of their edge from the origin, within a margin of wider ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The edge of the square ones.
    pub voxel_mm: f64,
    /// The columns' sides along x, and along y.
    sides_mm: [Vec<f64>; 2],
}

impl Grid {
    /// The voxel for parts within `bounds`: 0.5 mm for a part of 10 mm, and 5 mm for a plate of 250 mm.
    pub fn usual_voxel_mm(bounds: Bounds) -> f64 {
        let wanted_mm = (bounds.size().x * bounds.size().y).max(0.0).sqrt().powf(0.75) / 14.0;
        let round = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0];
        round.into_iter().find(|&mm| mm >= wanted_mm).unwrap_or(wanted_mm.ceil())
    }

    /// About how many columns [`Self::new`] would give.
    pub fn count_for(bounds: Bounds, voxel_mm: f64) -> f64 {
        let count = |mm: f64| mm / voxel_mm + 2.0 * (MARGIN_COLUMNS + 1) as f64;
        count(bounds.size().x) * count(bounds.size().y)
    }

    /// Over `bounds`, on a plate that lies within `plate`.
    pub fn new(bounds: Bounds, plate: Bounds, voxel_mm: f64) -> Self {
        let sides = |of: fn(Point) -> f64| {
            let first = (of(bounds.min) / voxel_mm + 1e-6).floor();
            let count = ((of(bounds.max) / voxel_mm - 1e-6).ceil() - first).max(1.0);
            let [low, high] = [first, first + count].map(|index| index * voxel_mm);
            let margin = |room_mm: f64| {
                let least_mm = 0.2 * voxel_mm;
                let (room_mm, steps) =
                    (room_mm.clamp(least_mm, MARGIN_MM.max(least_mm)), MARGIN_COLUMNS as f64);
                let first_mm = voxel_mm.min(room_mm / steps);
                let widen = move |step: usize| {
                    first_mm * (room_mm / first_mm).powf(step as f64 / (steps - 1.0))
                };
                (0..MARGIN_COLUMNS).map(widen)
            };
            let before = margin(low - of(plate.min)).rev().map(|mm| low - mm);
            let square = (0..=count as usize).map(|index| (first + index as f64) * voxel_mm);
            before.chain(square).chain(margin(of(plate.max) - high).map(|mm| high + mm)).collect()
        };
        Self { voxel_mm, sides_mm: [sides(|at| at.x), sides(|at| at.y)] }
    }

    /// How many columns it has along x and along y.
    pub fn size(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.sides_mm[axis].len() - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.size()[0] * self.size()[1]
    }

    /// The indices of the square columns along `axis`.
    pub fn square(&self, axis: usize) -> std::ops::Range<usize> {
        MARGIN_COLUMNS..self.size()[axis] - MARGIN_COLUMNS
    }

    pub(crate) fn sides_mm(&self, axis: usize) -> &[f64] {
        &self.sides_mm[axis]
    }

    pub(crate) fn width_mm(&self, axis: usize, index: usize) -> f64 {
        self.sides_mm[axis][index + 1] - self.sides_mm[axis][index]
    }

    /// From the middle of a column to that of the next. Beyond the last, it is infinite.
    pub(crate) fn pitch_mm(&self, axis: usize, index: usize) -> f64 {
        let sides = &self.sides_mm[axis];
        sides.get(index + 2).map_or(f64::INFINITY, |far| (far - sides[index]) / 2.0)
    }

    /// The column of `at`. What lies beyond the grid is in its outermost one.
    pub fn column_at(&self, at: Point) -> usize {
        self.index(1, at.y) * self.size()[0] + self.index(0, at.x)
    }

    pub(crate) fn index(&self, axis: usize, at_mm: f64) -> usize {
        self.sides_mm[axis].partition_point(|&side| side <= at_mm).clamp(1, self.size()[axis]) - 1
    }

    /// The box of a column. Columns count row by row.
    pub fn bounds(&self, column: usize) -> Bounds {
        let (x, y) = (column % self.size()[0], column / self.size()[0]);
        let corner =
            |more: usize| Point::new(self.sides_mm[0][x + more], self.sides_mm[1][y + more]);
        Bounds { min: corner(0), max: corner(1) }
    }
}
