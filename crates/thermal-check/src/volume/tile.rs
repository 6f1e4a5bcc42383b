//! Sixteen by sixteen columns of cells, on one level of the mesh.

use std::ops::{Deref, DerefMut, Range};

use fearless_simd::prelude::*;
use meltpath_scan_model::{Bounds, Point};

use super::metal::{Cells, Metal, flushed};
use super::record::Record;
use super::seam::Seam;
use crate::lanes::{LANES, Row, load, splat};

/// A tile's row and column on its level. Its parent's are half of them, rounded down.
pub(super) type Key = [i32; 2];

/// The steps to the neighbours on the west, east, south and north. Opposite sides differ in the last bit.
pub(super) const SIDES: [Key; 4] = [[0, -1], [0, 1], [-1, 0], [1, 0]];

pub(super) fn parent(key: Key) -> Key {
    key.map(|index| index >> 1)
}

pub(super) fn beside(key: Key, side: usize) -> Key {
    [key[0] + SIDES[side][0], key[1] + SIDES[side][1]]
}

/// The sizes of one level. The finest cells are centred on the multiples of the grid step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) grid_mm: f64,
    pub(super) level: usize,
}

impl Scale {
    pub(super) fn cell_mm(self) -> f64 {
        self.grid_mm * (1u64 << self.level) as f64
    }

    pub(super) fn tile_mm(self) -> f64 {
        self.cell_mm() * LANES as f64
    }

    /// How many of the finest level's steps one of this level's takes.
    pub(super) fn ticks(self) -> u64 {
        1 << (2 * self.level)
    }

    /// A coordinate in cells, of which the whole part is the cell's index.
    pub(super) fn in_cells(self, mm: f64) -> f64 {
        (mm + self.grid_mm / 2.0) / self.cell_mm()
    }

    pub(super) fn key_at(self, at: Point) -> Key {
        [at.y, at.x].map(|mm| (self.in_cells(mm) / LANES as f64).floor() as i32)
    }

    /// The box around the cells from the first to before the second of `rows` and `columns` of a tile.
    pub(super) fn bounds(self, key: Key, [rows, columns]: [[u32; 2]; 2]) -> Bounds {
        let mm = |tile: i32, cell: u32| {
            f64::from(tile) * self.tile_mm() + f64::from(cell) * self.cell_mm() - self.grid_mm / 2.0
        };
        let [min, max] =
            [0, 1].map(|end| Point::new(mm(key[1], columns[end]), mm(key[0], rows[end])));
        Bounds { min, max }
    }
}

/// One value for each cell at one depth, row by row.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct Plane(pub(super) [Row; LANES]);

impl Plane {
    pub(super) const ZERO: Self = Self([[0.0; LANES]; LANES]);
    pub(super) const ONE: Self = Self([[1.0; LANES]; LANES]);

    pub(super) fn values(&self) -> impl Iterator<Item = &f32> {
        self.0.as_flattened().iter()
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut f32> {
        self.0.as_flattened_mut().iter_mut()
    }

    pub(super) fn sum(&self) -> f64 {
        self.values().map(|&value| f64::from(value)).sum()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, other: &Self, weight: f32) {
        for (own, other) in self.values_mut().zip(other.values()) {
            *own += other * weight;
        }
    }

    /// The line of cells that runs along `side`, with the index `across`.
    #[inline(always)]
    pub(super) fn line(&self, side: usize, across: usize) -> Row {
        if side >= 2 {
            return self[across];
        }
        let mut line = [0.0; LANES];
        for row in 0..LANES {
            line[row] = self[row][across];
        }
        line
    }
}

impl Deref for Plane {
    type Target = [Row; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Plane {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A tile's cells at one depth.
#[derive(Clone)]
pub(super) struct Slab {
    pub(super) heat: Plane,
    pub(super) solid: Plane,
    /// It follows from the two others, once the tile has settled.
    pub(super) potential: Plane,
    pub(super) has_powder: bool,
    /// The highest potential.
    pub(super) highest: f32,
}

/// A line of cells along one side of a slab.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Rim {
    pub(super) potential: Row,
    pub(super) solid: Row,
}

impl Rim {
    #[inline(always)]
    pub(super) fn cells<S: Simd>(&self, simd: S) -> Cells<S> {
        Cells { potential: load(simd, &self.potential), solid: load(simd, &self.solid) }
    }
}

impl Slab {
    #[inline(always)]
    pub(super) fn cells<S: Simd>(&self, simd: S, row: usize) -> Cells<S> {
        Cells { potential: load(simd, &self.potential[row]), solid: load(simd, &self.solid[row]) }
    }

    /// Adds `gain`, melts what powder the heat suffices for, and finds the potential.
    ///
    /// Powder turns solid as the heat rises from its own at the solidus to the dense metal's at the
    /// liquidus: the mass that fills its pores arrives at the preheat, and no heat is made.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, gain: &Plane, metal: &Metal) {
        let (phases, zero) = (metal.phases, splat(simd, 0.0));
        let per_heat = 1.0 / (phases.liquidus_heat - phases.powder_heat);
        let (mut most, mut least_solid) = (zero, splat(simd, 1.0));
        for row in 0..LANES {
            let mut heat = load(simd, &self.heat[row]) + load(simd, &gain[row]);
            heat.store_array(&mut self.heat[row]);
            if self.has_powder {
                let melted = ((heat - phases.powder_heat) * per_heat).min(1.0);
                let solid = load(simd, &self.solid[row]).max(melted);
                solid.store_array(&mut self.solid[row]);
                least_solid = least_solid.min(solid);
                heat /= phases.density(solid);
            }
            heat.store_array(&mut self.potential[row]);
            most = most.max(heat);
        }
        self.has_powder &= least_solid.simd_lt(1.0).any_true();

        let most = most.reduce_max();
        let bends = &metal.bends[..metal.bends.partition_point(|bend| bend.heat < most)];
        let mut highest = zero;
        for row in self.potential.iter_mut() {
            let heat = load(simd, row);
            let mut potential = heat * metal.first_slope;
            for bend in bends {
                potential += (heat - bend.heat).max(zero) * bend.turn;
            }
            flushed(simd, potential).store_array(row);
            highest = highest.max(potential);
        }
        self.highest = highest.reduce_max();
    }
}

/// What lies beyond one side of a tile.
#[derive(Default)]
pub(super) enum Link {
    /// The end of the mesh, which is insulated.
    #[default]
    Wall,
    /// A tile of the same level, by its index.
    Tile(usize),
    Seam(Seam),
}

pub(super) struct Tile {
    pub(super) key: Key,
    pub(super) slabs: Vec<Slab>,
    /// Each slab's four sides. While a level steps, its tiles read each other's old ones, and write
    /// into the spare.
    pub(super) rims: Vec<[Rim; 4]>,
    pub(super) spare_rims: Vec<[Rim; 4]>,
    pub(super) links: [Link; 4],
    /// The index of the child in each quarter, row by row.
    pub(super) children: [Option<usize>; 4],
    /// The tick from which it may be dropped.
    pub(super) until: u64,
    /// Whether an outline passes beneath it.
    pub(super) has_edge: bool,
    /// On the finest level: around the columns that must stay on it.
    pub(super) hot: Option<Bounds>,
    /// What has left through the surface and the floor, but for the quarters that have a child.
    pub(super) lost_j: f64,
    pub(super) record: Option<Record>,
}

impl Tile {
    /// All its rows and columns, as [`Scale::bounds`] takes them.
    pub(super) const CELLS: [[u32; 2]; 2] = [[0, LANES as u32]; 2];

    /// At the preheat, and still to settle.
    pub(super) fn new(key: Key, solids: impl Iterator<Item = Plane>) -> Self {
        let slab = |solid| Slab {
            heat: Plane::ZERO,
            solid,
            potential: Plane::ZERO,
            has_powder: solid != Plane::ONE,
            highest: 0.0,
        };
        let slabs: Vec<Slab> = solids.map(slab).collect();
        let rims = vec![[Rim::default(); 4]; slabs.len()];
        Self {
            key,
            slabs,
            spare_rims: rims.clone(),
            rims,
            links: Default::default(),
            children: [None; 4],
            until: 0,
            has_edge: false,
            hot: None,
            lost_j: 0.0,
            record: None,
        }
    }

    /// Brings the potentials and the rims up to date, after adding `gains` to as many slabs.
    #[inline(always)]
    pub(super) fn settle<S: Simd>(&mut self, simd: S, gains: &[Plane], metal: &Metal) {
        for (plane, (slab, rims)) in self.slabs.iter_mut().zip(&mut self.rims).enumerate() {
            slab.settle(simd, gains.get(plane).unwrap_or(&Plane::ZERO), metal);
            for (side, rim) in rims.iter_mut().enumerate() {
                let across = (side & 1) * (LANES - 1);
                rim.potential = slab.potential.line(side, across);
                rim.solid =
                    if slab.has_powder { slab.solid.line(side, across) } else { [1.0; LANES] };
            }
        }
    }

    /// The rows and columns of the quarter with this index.
    pub(super) fn quarter(index: usize) -> [Range<usize>; 2] {
        [index >> 1, index & 1].map(|half| half * LANES / 2..(half + 1) * LANES / 2)
    }

    /// The sum of `plane` over the quarters that have no child.
    #[inline(always)]
    pub(super) fn uncovered_sum<S: Simd>(&self, simd: S, plane: &Plane) -> f64 {
        let mut total = 0.0;
        for (rows, children) in plane.chunks(LANES / 2).zip(self.children.chunks(2)) {
            let mut sums = splat(simd, 0.0);
            for row in rows {
                sums += load(simd, row);
            }
            for (sums, child) in sums.to_array().chunks(LANES / 2).zip(children) {
                total += if child.is_none() { sums.iter().sum::<f32>() } else { 0.0 };
            }
        }
        total.into()
    }
}
