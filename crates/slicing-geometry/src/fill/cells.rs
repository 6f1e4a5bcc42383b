//! Cuts a region into the cells that are melted one at a time.

use meltpath_scan_model::{Frame, Point, Polygon, tidy};

use super::cut::Bands;

/// How a region is cut into cells. Sizes are positive, and larger than overlaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// Each connected region is one cell.
    Meander,
    /// Bands across the hatch direction.
    Stripes {
        /// A band's width, and so the length of its vectors.
        size_mm: f64,
        /// How far neighbours overlap.
        overlap_mm: f64,
        /// How far the bands lie from their places through the origin.
        shift_mm: f64,
    },
    /// Squares, whose neighbours are hatched at right angles.
    Islands {
        /// A square's edge.
        size_mm: f64,
        /// How far neighbours overlap.
        overlap_mm: f64,
        /// How far the grid lies from the origin, along both of its axes.
        shift_mm: f64,
        /// The grid's axes.
        grid: Frame,
    },
    /// Squares that give way to the outline, all hatched one way.
    MeshIslands {
        /// A square's edge.
        size_mm: f64,
        /// How far neighbours' vectors overlap.
        overlap_mm: f64,
        /// How far the grid lies from the origin, in sizes, from 0 to 1.
        phase: f64,
    },
}

/// A cell's place in the serpentine that advances against the gas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    /// How far upwind its row lies. The cells of one row have exactly the same value.
    pub row_mm: f64,
    /// Its place along the row.
    pub along_mm: f64,
    /// Its colour on the chessboard.
    pub dark: bool,
}

impl Slot {
    /// The slot of something that lies on no grid.
    pub fn at(middle: Point, gas: Option<Point>) -> Self {
        let upwind = upwind(gas);
        Self { row_mm: tidy(upwind.dot(middle)), along_mm: middle.cross(upwind), dark: false }
    }
}

/// Without a gas flow, rows advance from the front of the plate to its back.
pub(super) fn upwind(gas: Option<Point>) -> Point {
    gas.map_or(Point::new(0.0, 1.0), |gas| -gas)
}

/// A connected piece of a region.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) polygon: Polygon,
    /// Its lines run along this frame's x axis.
    pub(super) frame: Frame,
    pub(super) slot: Slot,
}

impl Layout {
    pub(super) fn cells(self, region: &Polygon, frame: Frame, gas: Option<Point>) -> Vec<Cell> {
        let upwind = upwind(gas);
        // Cells of one row lie across `axis`, in band `band`.
        let slot = |polygon: &Polygon, bands: Bands, band: i64, dark: bool| {
            let forward = if bands.normal.dot(upwind) < 0.0 { -1.0 } else { 1.0 };
            let row_mm = forward * (bands.start_mm + (band as f64 + 0.5) * bands.width_mm);
            let along = -bands.normal.left() * forward;
            let levels = polygon.rings[0].iter().map(|&point| along.dot(point));
            Slot { row_mm, along_mm: levels.fold(f64::MAX, f64::min), dark }
        };
        match self {
            // Mesh islands are cut from the lines of the whole region.
            Self::Meander | Self::MeshIslands { .. } => {
                let slot = Slot::at(region.bounds().center(), gas);
                vec![Cell { polygon: region.clone(), frame, slot }]
            }
            Self::Stripes { size_mm, overlap_mm, shift_mm } => {
                let bands = Bands {
                    normal: frame.along,
                    start_mm: shift_mm,
                    width_mm: size_mm,
                    overlap_mm,
                };
                let cell = |(band, polygon): (i64, Polygon)| Cell {
                    slot: slot(&polygon, bands, band, band % 2 != 0),
                    polygon,
                    frame,
                };
                bands.split(region.clone()).into_iter().map(cell).collect()
            }
            Self::Islands { size_mm, overlap_mm, shift_mm, grid } => {
                let bands =
                    |normal| Bands { normal, start_mm: shift_mm, width_mm: size_mm, overlap_mm };
                let (mut rows, mut columns) = (bands(grid.across()), bands(grid.along));
                if grid.along.dot(upwind).abs() > grid.across().dot(upwind).abs() {
                    std::mem::swap(&mut rows, &mut columns);
                }
                let mut cells = Vec::new();
                for (row, strip) in rows.split(region.clone()) {
                    for (column, polygon) in columns.split(strip) {
                        let dark = (row + column) % 2 != 0;
                        let frame = if dark { frame.quarter_turned() } else { frame };
                        cells.push(Cell { slot: slot(&polygon, rows, row, dark), polygon, frame });
                    }
                }
                cells
            }
        }
    }
}
