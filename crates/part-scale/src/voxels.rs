//! The plate and the layers so far, as levels of voxels.
//!
//! A new level is one real layer. As levels sink, pairs of them merge. Merging keeps each column's metal, its heat,
//! and its whole resistance from the top to the plate, so a neck is as tight in a coarse level as in a fine one.

use crate::{Deposit, Grid, Metal};

/// Two levels merge once there are more than this many of their thickness: below a voxel's edge, and from there on.
const MOST_THIN: usize = 2;
const MOST_THICK: usize = 12;

/// Each of the plate's levels is this many times as thick as the one above it.
const PLATE_GROWTH: f64 = 1.8;

/// One voxel. Its conductances are those of metal that conducts 1 W/mm/K.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) metal_mm3: f32,
    /// Its metal, and as much more as its powder weighs.
    pub(crate) solid_mm3: f32,
    /// Toward +x and +y.
    pub(crate) sideways_mm: [f32; 2],
    /// To the voxel below, or to the plate's underside.
    pub(crate) downward_mm: f32,
    pub(crate) heat_j_mm3: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Level {
    /// How many real layers it holds. One of the plate holds none.
    pub(crate) layers: u32,
    pub(crate) thickness_mm: f64,
    pub(crate) cells: Vec<Cell>,
    /// How each voxel warmed in each step of the last layer. The next layer's steps start from that.
    pub(crate) changes_k: Vec<Vec<f32>>,
}

pub(crate) struct Voxels {
    pub(crate) grid: Grid,
    /// From the bottom up.
    pub(crate) levels: Vec<Level>,
    layer_mm: f64,
}

impl Voxels {
    pub(crate) fn new(grid: Grid, layer_mm: f64, plate_mm: f64) -> Self {
        let mut thicknesses = Vec::new();
        while thicknesses.iter().sum::<f64>() < plate_mm {
            thicknesses.insert(
                0,
                thicknesses.first().map_or(grid.voxel_mm / 2.0, |above| PLATE_GROWTH * above),
            );
        }
        let scale = plate_mm / thicknesses.iter().sum::<f64>();
        let (width, mut below_mm) = (grid.size()[0], 0.0);
        let level = |thickness_mm: f64| {
            let apart_mm = (std::mem::replace(&mut below_mm, thickness_mm) + thickness_mm) / 2.0;
            let cell = |column: usize| {
                let (at, size) = ([column % width, column / width], grid.bounds(column).size());
                let volume_mm3 = (size.x * size.y * thickness_mm) as f32;
                let sideways = |axis: usize| {
                    ([size.y, size.x][axis] * thickness_mm / grid.pitch_mm(axis, at[axis])) as f32
                };
                let downward_mm = (size.x * size.y / apart_mm) as f32;
                Cell {
                    metal_mm3: volume_mm3,
                    solid_mm3: volume_mm3,
                    sideways_mm: [0, 1].map(sideways),
                    downward_mm,
                    heat_j_mm3: 0.0,
                }
            };
            Level {
                layers: 0,
                thickness_mm,
                cells: (0..grid.len()).map(cell).collect(),
                changes_k: Vec::new(),
            }
        };
        let levels = thicknesses.into_iter().map(|mm| mm * scale).map(level).collect();
        Self { grid, levels, layer_mm }
    }

    /// Puts a layer on top, at the preheat.
    pub(crate) fn add(&mut self, deposit: &Deposit, metal: &Metal) {
        self.merge();
        let (grid, layer_mm, below) = (&self.grid, self.layer_mm, self.levels.last());
        let (width, density_ratio) =
            (grid.size()[0], metal.powder.map_or(0.0, |own| own.density_ratio));
        let whole_mm2 = |column: usize| grid.bounds(column).size().x * grid.bounds(column).size().y;
        let area_mm2 = |column: usize| {
            deposit.metal_mm2.get(column).map_or(0.0, |own| own.min(whole_mm2(column)))
        };
        let cell = |column: usize| {
            let own_mm2 = area_mm2(column);
            let solid_mm3 =
                ((own_mm2 + density_ratio * (whole_mm2(column) - own_mm2)) * layer_mm) as f32;
            if own_mm2 <= 0.0 {
                return Cell { solid_mm3, ..Cell::default() };
            }
            let sideways = |axis: usize| {
                let (open_mm, next_mm2) = (
                    deposit.open_mm[axis][column].min(grid.voxel_mm),
                    area_mm2(column + [1, width][axis]),
                );
                // The middle of a sliver's metal is nearer than that of its voxel.
                let apart_mm = ((own_mm2 + next_mm2) / (2.0 * open_mm))
                    .clamp(0.3 * grid.voxel_mm, grid.voxel_mm);
                if next_mm2 > 0.0 { (open_mm * layer_mm / apart_mm) as f32 } else { 0.0 }
            };
            let downward_mm = match below {
                Some(level) if level.layers > 0 => {
                    own_mm2.min(f64::from(level.cells[column].metal_mm3) / layer_mm) / layer_mm
                }
                Some(plate) => 2.0 / (layer_mm / own_mm2 + plate.thickness_mm / whole_mm2(column)),
                None => 2.0 * own_mm2 / layer_mm,
            };
            Cell {
                metal_mm3: (own_mm2 * layer_mm) as f32,
                solid_mm3,
                sideways_mm: [0, 1].map(sideways),
                downward_mm: downward_mm as f32,
                heat_j_mm3: 0.0,
            }
        };
        let changes_k = below.map_or(Vec::new(), |level| level.changes_k.clone());
        let cells = (0..grid.len()).map(cell).collect();
        self.levels.push(Level { layers: 1, thickness_mm: layer_mm, cells, changes_k });
    }

    fn merge(&mut self) {
        let mut layers = 1;
        while let Some(lowest) = self.levels.iter().position(|level| level.layers == layers) {
            let is_thin = 2.0 * self.levels[lowest].thickness_mm <= 1.3 * self.grid.voxel_mm;
            let count = self.levels.iter().filter(|level| level.layers == layers).count();
            if count > if is_thin { MOST_THIN } else { MOST_THICK } {
                let upper = self.levels.remove(lowest + 1);
                let [lower, above] = self
                    .levels
                    .get_disjoint_mut([lowest, lowest + 1])
                    .expect("a third level lies above");
                lower.take_in(&upper, above);
            }
            layers *= 2;
        }
    }
}

impl Level {
    fn take_in(&mut self, upper: &Self, above: &mut Self) {
        let thickness_mm = upper.thickness_mm as f32;
        for ((own, upper), above) in self.cells.iter_mut().zip(&upper.cells).zip(&mut above.cells) {
            let (metal_mm3, solid_mm3) =
                (own.metal_mm3 + upper.metal_mm3, own.solid_mm3 + upper.solid_mm3);
            if upper.metal_mm3 > 0.0 {
                // The merged voxel's middle divides the resistance between the two as their metal does. Where they
                // hardly touch, the break goes below it, so that the upper body is not cut in two.
                let between = upper.downward_mm.recip();
                let to_above = own.metal_mm3 / metal_mm3
                    * between.min(8.0 * thickness_mm * thickness_mm / metal_mm3);
                above.downward_mm = (above.downward_mm.recip() + to_above).recip();
                own.downward_mm = (own.downward_mm.recip() + between - to_above).recip();
            }
            let heat_j = own.heat_j_mm3 * own.solid_mm3 + upper.heat_j_mm3 * upper.solid_mm3;
            own.heat_j_mm3 = if solid_mm3 > 0.0 { heat_j / solid_mm3 } else { 0.0 };
            own.sideways_mm = [0, 1].map(|axis| own.sideways_mm[axis] + upper.sideways_mm[axis]);
            (own.metal_mm3, own.solid_mm3) = (metal_mm3, solid_mm3);
        }
        for (own, upper) in self.changes_k.iter_mut().zip(&upper.changes_k) {
            own.iter_mut().zip(upper).for_each(|(own, upper)| *own = own.midpoint(*upper));
        }
        (self.layers, self.thickness_mm) =
            (self.layers + upper.layers, self.thickness_mm + upper.thickness_mm);
    }
}
