//! The temperature on which each place of the build is melted, as a VTK image.

use std::collections::BTreeMap;
use std::io::{self, Write};

use meltpath_part_scale::{Build, Grid};

/// Cubic voxels over the parts.
pub(super) struct StartMap {
    grid: Grid,
    layer_mm: f64,
    /// For each level of voxels and each square column: its share of metal, and the hottest start on that metal.
    levels: BTreeMap<usize, Vec<[f32; 2]>>,
}

impl StartMap {
    pub(super) fn new(grid: Grid, layer_mm: f64) -> Self {
        Self { grid, layer_mm, levels: BTreeMap::new() }
    }

    /// Takes in the top of `build`, on which the layer `number` is about to be melted.
    pub(super) fn add(&mut self, number: u32, build: &Build) {
        let (grid, share) = (&self.grid, (self.layer_mm / self.grid.voxel_mm).min(1.0) as f32);
        let level = ((f64::from(number) - 1.5) * self.layer_mm / grid.voxel_mm) as usize;
        let own = self
            .levels
            .entry(level)
            .or_insert_with(|| vec![[0.0; 2]; grid.square(0).len() * grid.square(1).len()]);
        let columns =
            grid.square(1).flat_map(|y| grid.square(0).map(move |x| y * grid.size()[0] + x));
        for (own, voxel) in own
            .iter_mut()
            .zip(columns.map(|column| build.top(column)))
            .filter(|own| own.1.metal > 0.0)
        {
            *own = [(own[0] + share * voxel.metal).min(1.0), own[1].max(voxel.temperature_k)];
        }
    }

    pub(super) fn write(&self, out: impl Write) -> io::Result<()> {
        let (grid, mm) = (&self.grid, self.grid.voxel_mm);
        let [first, last] = [self.levels.keys().next(), self.levels.keys().next_back()]
            .map(|own| own.map_or(0, |&level| level as i32));
        let corner = grid.bounds(grid.square(1).start * grid.size()[0] + grid.square(0).start).min;
        let [x, y] = [corner.x, corner.y].map(|own| (own / mm).round() as i32);
        let [width, depth] = [0, 1].map(|axis| grid.square(axis).len() as i32);
        let value = |at: [i32; 3], index: usize| {
            let level = self.levels.get(&(at[2] as usize));
            [level.map_or(0.0, |own| own[((at[1] - y) * width + at[0] - x) as usize][index]); 6]
        };
        let extent = [[x, y, first], [x + width - 1, y + depth - 1, last]];
        crate::vti::write(
            out,
            mm,
            extent,
            &[("metal", 1, &|at| value(at, 0)), ("start_k", 1, &|at| value(at, 1))],
        )
    }
}
