//! What the `half-space` and `volume` models find out about the grid's points.

use meltpath_scan_model::Run;

use crate::{Map, Mean, Switches, Unmelted};

/// What became of the grid's points.
#[derive(Clone, Debug)]
pub struct Melt {
    /// The judged points that never melt.
    pub unmelted: Unmelted,
    /// The points that melt on the surface, row by row.
    pub surface: Vec<Run>,
    /// Of the surface's points, for each threshold.
    pub switches: Vec<Switches>,
    /// The cooling rate in K/s at each melted point's last solidification. Its weight is their number.
    pub cooling: Mean,
    /// Those solidifications, if they were asked for.
    pub freezings: Vec<Freezing>,
    /// The surface, if it was asked for.
    pub map: Map,
}

impl Melt {
    /// Before any point is taken in.
    pub(crate) fn blank(grid_mm: f64, thresholds_k: &[f64]) -> Self {
        Self {
            unmelted: Unmelted::default(),
            surface: Vec::new(),
            switches: thresholds_k.iter().copied().map(Switches::none).collect(),
            cooling: Mean::default(),
            freezings: Vec::new(),
            map: Map { grid_mm, ..Map::default() },
        }
    }
}

/// A grid point's last solidification.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Freezing {
    /// Its indices along x and y, and downward from the surface.
    pub index: [i32; 3],
    /// The size of the temperature's gradient.
    pub gradient_k_m: f32,
    /// How fast it cools.
    pub cooling_k_s: f32,
}

impl Freezing {
    /// The speed of the front.
    pub fn velocity_m_s(&self) -> f32 {
        self.cooling_k_s / self.gradient_k_m
    }
}
