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

    pub(super) fn write(&self, mut out: impl Write) -> io::Result<()> {
        let (grid, mm) = (&self.grid, self.grid.voxel_mm);
        let [first, last] = [self.levels.keys().next(), self.levels.keys().next_back()]
            .map(|own| own.copied().unwrap_or(0));
        let (x, y, origin) = (
            grid.square(0).len(),
            grid.square(1).len(),
            grid.bounds(grid.square(1).start * grid.size()[0] + grid.square(0).start).min,
        );
        let extent = format!("0 {x} 0 {y} {first} {}", last + 1);
        writeln!(out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"1.0\">")?;
        writeln!(
            out,
            r#"<ImageData WholeExtent="{extent}" Origin="{} {} 0" Spacing="{mm} {mm} {mm}">"#,
            origin.x, origin.y
        )?;
        writeln!(out, "<Piece Extent=\"{extent}\">\n<CellData Scalars=\"start_k\">")?;
        let none = vec![[0.0; 2]; x * y];
        for (index, name) in ["metal", "start_k"].into_iter().enumerate() {
            writeln!(out, r#"<DataArray type="Float32" Name="{name}" format="ascii">"#)?;
            for row in
                (first..=last).flat_map(|level| self.levels.get(&level).unwrap_or(&none).chunks(x))
            {
                row.iter().try_for_each(|own| write!(out, "{} ", own[index]))?;
                writeln!(out)?;
            }
            writeln!(out, "</DataArray>")?;
        }
        writeln!(out, "</CellData>\n</Piece>\n</ImageData>\n</VTKFile>")?;
        out.flush()
    }
}
