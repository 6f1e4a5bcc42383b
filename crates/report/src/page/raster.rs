//! Values on a grid as a chunk. `web/raster.js` reads it.

use serde_json::{Value, json};

use super::chunk::{Chunk, steps};
use super::span::Span;

/// Points are pooled until their box has no more cells than this, and no side that a canvas refuses.
const MOST_CELLS: i64 = 1_500_000;
const LONGEST_SIDE: i64 = 8192;

/// What a cell shows when it holds several points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pooling {
    /// The greatest.
    Highest,
    /// The least.
    Lowest,
    /// Their mean.
    Mean,
    /// The share of the cell that they take, or a little more.
    Share,
}

/// What a map shows, and how.
#[derive(Debug)]
pub(crate) struct MapKind {
    /// Its name for `--color`, and in links.
    pub(crate) key: &'static str,
    /// Its name for people.
    pub(crate) label: &'static str,
    /// The unit of its values.
    pub(crate) unit: &'static str,
    /// To what its values are rounded.
    pub(crate) step: f64,
    /// What a cell of several points shows.
    pub(crate) pooling: Pooling,
    /// `viridis`, `inferno` or `cividis`; or `flag`, which marks its points in red over the scan.
    pub(crate) ramp: &'static str,
    /// Values that its colour scale includes, whatever the data.
    pub(crate) includes: &'static [f64],
}

/// One map of one layer.
pub struct Raster {
    pub(super) kind: &'static MapKind,
    pub(super) span: Span,
    header: Value,
    /// For each cell with a value, row by row: how many without lie before it, and the value in steps.
    skips: Vec<i64>,
    values: Vec<i64>,
}

impl Raster {
    /// Each of `points` is a column and a row of the grid through the origin, with a value.
    pub(crate) fn new(
        kind: &'static MapKind,
        grid_mm: f64,
        points: impl Iterator<Item = ([i32; 2], f32)> + Clone,
    ) -> Self {
        Self::of_cells(kind, grid_mm, -0.5, points)
    }

    /// The same for cells whose corners lie `corner` cells from those of that grid.
    pub(crate) fn of_cells(
        kind: &'static MapKind,
        grid_mm: f64,
        corner: f64,
        points: impl Iterator<Item = ([i32; 2], f32)> + Clone,
    ) -> Self {
        let boxes = points.clone().map(|(index, _)| index.map(|own| [i64::from(own); 2]));
        let extent = boxes
            .reduce(|a, b| {
                [0, 1].map(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])])
            })
            .unwrap_or_default();
        let sizes = |together: i64| extent.map(|[low, high]| (high - low) / together + 1);
        let fits = |&together: &i64| {
            let [width, height] = sizes(together);
            width.max(height) <= LONGEST_SIDE && width * height <= MOST_CELLS
        };
        let together = (1..).find(fits).expect("a single cell fits");
        let [width, height] = sizes(together);

        let mut cells = vec![(0f32, 0u32); (width * height) as usize];
        for (index, value) in points.filter(|point| point.1.is_finite()) {
            let [column, row] =
                [0, 1].map(|axis| (i64::from(index[axis]) - extent[axis][0]) / together);
            let (pooled, count) = &mut cells[(row * width + column) as usize];
            *count += 1;
            *pooled = match kind.pooling {
                Pooling::Share => {
                    (*count as f32 / (together * together) as f32).max(kind.step as f32)
                }
                _ if *count == 1 => value,
                Pooling::Highest => pooled.max(value),
                Pooling::Lowest => pooled.min(value),
                Pooling::Mean => *pooled + (value - *pooled) / *count as f32,
            };
        }
        let header = json!({
            "key": kind.key,
            "step": kind.step,
            "corner_mm": extent.map(|[low, _]| (low as f64 + corner) * grid_mm),
            "cell_mm": together as f64 * grid_mm,
            "pooled": together > 1,
            "size": [width, height],
        });
        let mut raster =
            Self { kind, span: Span::default(), header, skips: vec![], values: vec![] };
        let mut next = 0;
        for (index, &(value, _)) in (0..).zip(&cells).filter(|(_, cell)| cell.1 > 0) {
            let value = steps(value.into(), kind.step);
            raster.span.note(value as f64 * kind.step);
            raster.skips.push(index - next);
            raster.values.push(value);
            next = index + 1;
        }
        raster
    }
}

pub(super) fn pack(rasters: &[Raster]) -> Vec<u8> {
    let mut chunk = Chunk::new(&rasters.iter().map(|raster| raster.header.clone()).collect());
    for raster in rasters {
        chunk.column(&raster.skips);
        chunk.column(&raster.values);
    }
    chunk.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarser_map_keeps_the_worst_point() {
        const KIND: MapKind = MapKind {
            key: "",
            label: "",
            unit: "",
            step: 1.0,
            pooling: Pooling::Lowest,
            ramp: "",
            includes: &[],
        };
        // Three times the longest side, so each cell holds three points.
        let row = (-12288..12288).map(|column| ([column, 7], if column == 1 { 2.0 } else { 9.0 }));
        let raster = Raster::new(&KIND, 0.5, row);
        assert_eq!(raster.header["cell_mm"], 1.5);
        assert_eq!(raster.header["corner_mm"], json!([-6144.25, 3.25]));
        assert_eq!((raster.values.len(), &raster.values[4095..4098]), (8192, &[9, 2, 9][..]));
    }
}
