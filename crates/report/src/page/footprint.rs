//! The build seen from above: which part is on top at each place, and how high.

use meltpath_scan_model::{LayerScan, Plate};

use super::raster::{self, MapKind, Pooling, Raster};

/// The grid reaches two plates' widths each way, as a scan file may have its origin in a corner.
const SIDE: usize = 2048;
const CELLS_A_PLATE: f64 = 500.0;
const FINEST_MM: f64 = 0.2;

const fn kind(key: &'static str, step: f64) -> MapKind {
    MapKind { key, label: "", unit: "", step, pooling: Pooling::Highest, ramp: "", includes: &[] }
}
static PART: MapKind = kind("part", 1.0);
static HEIGHT: MapKind = kind("height", 0.01);

pub(super) struct Footprint {
    cell_mm: f64,
    /// The part's index plus one, or 0 where nothing is melted; and the bits of the height.
    cells: Vec<[u32; 2]>,
}

impl Footprint {
    pub(super) fn new(plate: Plate) -> Self {
        let size = plate.bounds().size();
        let cell_mm = (size.x.max(size.y) / CELLS_A_PLATE).max(FINEST_MM);
        Self { cell_mm, cells: vec![[0; 2]; SIDE * SIDE] }
    }

    pub(super) fn add(&mut self, scan: &LayerScan) {
        let (per_mm, middle) = (1.0 / self.cell_mm, SIDE as f64 / 2.0 + 0.5);
        for exposure in scan.exposures().filter(|exposure| !exposure.role.only_warms()) {
            let (from, step) = (exposure.from * per_mm, exposure.segment().step() * per_mm);
            let count = step.x.abs().max(step.y.abs()) as u32 + 1;
            let step = step * (1.0 / f64::from(count));
            for at in (0..=count).map(|index| from + step * f64::from(index)) {
                let (x, y) = (at.x + middle, at.y + middle);
                if x.min(y) >= 0.0 && x.max(y) < SIDE as f64 {
                    self.cells[y as u32 as usize * SIDE + x as u32 as usize] =
                        [exposure.part + 1, (scan.z_mm as f32).to_bits()];
                }
            }
        }
    }

    pub(super) fn pack(&self) -> Vec<u8> {
        let place =
            |index: usize| [index % SIDE, index / SIDE].map(|own| own as i32 - SIDE as i32 / 2);
        let melted = self.cells.iter().enumerate().filter(|(_, cell)| cell[0] > 0);
        let parts = melted.clone().map(|(index, cell)| (place(index), (cell[0] - 1) as f32));
        let heights = melted.map(|(index, cell)| (place(index), f32::from_bits(cell[1])));
        raster::pack(&[
            Raster::new(&PART, self.cell_mm, parts),
            Raster::new(&HEIGHT, self.cell_mm, heights),
        ])
    }
}
