//! What one layer adds to each column: metal, the ways in which that conducts, and energy.

use meltpath_scan_model::{Bounds, Outline, Point, Segment, edges};

use crate::Grid;

/// Less of a column's area than this is rounding.
const LEAST_SHARE: f64 = 1e-5;

/// An edge that is this near to a column's side lies on it.
const ON_SIDE_MM: f64 = 1e-3;

/// Each column that something has metal in, with the area of that metal in mm².
pub type Share = Vec<(u32, f32)>;

/// One layer on the grid.
#[derive(Clone, Debug)]
pub struct Deposit {
    pub(crate) metal_mm2: Vec<f64>,
    /// How much of each column's side toward +x, and toward +y, is metal.
    pub(crate) open_mm: [Vec<f64>; 2],
    pub(crate) energy_j: Vec<f64>,
}

/// Calls `visit` with each piece of `line` that lies in one column, in order.
pub(crate) fn for_each_piece(
    grid: &Grid,
    line: Segment,
    mut visit: impl FnMut([usize; 2], Segment),
) {
    let [from, to] = [line.from, line.to].map(|at| [at.x, at.y]);
    let [mut cell, last] = [from, to].map(|at| [0, 1].map(|axis| grid.index(axis, at[axis])));
    let mut start = line.from;
    while cell != last {
        let leaves = |axis: usize| match cell[axis].cmp(&last[axis]) {
            std::cmp::Ordering::Equal => f64::INFINITY,
            way => {
                (grid.sides_mm(axis)[cell[axis] + usize::from(way.is_lt())] - from[axis])
                    / (to[axis] - from[axis])
            }
        };
        let axis = usize::from(leaves(1) < leaves(0));
        let end = line.from.lerp(line.to, leaves(axis));
        visit(cell, Segment::new(start, end));
        cell[axis] = if cell[axis] < last[axis] { cell[axis] + 1 } else { cell[axis] - 1 };
        start = end;
    }
    visit(cell, Segment::new(start, line.to));
}

impl Deposit {
    /// A layer of powder alone.
    pub fn new(grid: &Grid) -> Self {
        let none = vec![0.0; grid.len()];
        Self { metal_mm2: none.clone(), open_mm: [none.clone(), none.clone()], energy_j: none }
    }

    /// Adds the metal within `outline`, each square millimetre of which absorbs `j_mm2`. The areas and the open
    /// sides are exact: each edge adds what lies between it and the far end of its row or column.
    pub fn add_area(&mut self, grid: &Grid, outline: &Outline, j_mm2: f64) -> Share {
        if outline.is_empty() {
            return Share::new();
        }
        let (bounds, width) = (outline.bounds(), grid.size()[0]);
        let [low, high] =
            [bounds.min, bounds.max].map(|at| [grid.index(0, at.x), grid.index(1, at.y)]);
        let span = high[0] - low[0] + 1;
        // For each column: the area beyond its own edges, and what they add to the open sides.
        let mut sums = vec![[0.0; 3]; span * (high[1] - low[1] + 1)];
        let mut shut = Vec::new();
        for edge in
            outline.polygons.iter().flat_map(|polygon| &polygon.rings).flat_map(|ring| edges(ring))
        {
            for_each_piece(grid, edge, |[x, y], piece| {
                let (own, step) = (&mut sums[(y - low[1]) * span + x - low[0]], piece.step());
                *own = [
                    own[0] - step.y * (grid.sides_mm(0)[x + 1] - piece.middle().x),
                    own[1] - step.y,
                    own[2] + step.x,
                ];
                // Metal that ends on a side does not pass through it.
                let lies_on = |axis: usize, side: usize| {
                    let gap_mm = |at: Point| [at.x, at.y][axis] - grid.sides_mm(axis)[side];
                    gap_mm(piece.from).abs().max(gap_mm(piece.to).abs()) < ON_SIDE_MM
                };
                for (axis, index, outward) in [(0, x, step.y), (1, y, -step.x)] {
                    if outward > 0.0 && index > 0 && lies_on(axis, index) {
                        shut.push((axis, y * width + x - [1, width][axis], outward));
                    } else if outward < 0.0 && lies_on(axis, index + 1) {
                        shut.push((axis, y * width + x, -outward));
                    }
                }
            });
        }
        let (mut share, mut upward_mm) = (Share::new(), vec![0.0; span]);
        for (y, row) in (low[1]..).zip(sums.chunks(span)) {
            let mut across_mm = 0.0;
            for ((x, own), upward_mm) in (low[0]..).zip(row).zip(&mut upward_mm) {
                let (column, area_mm2) = (y * width + x, own[0] + across_mm * grid.width_mm(0, x));
                (across_mm, *upward_mm) = (across_mm + own[1], *upward_mm + own[2]);
                if area_mm2 > LEAST_SHARE * grid.voxel_mm * grid.voxel_mm {
                    self.metal_mm2[column] += area_mm2;
                    self.open_mm[0][column] += across_mm.max(0.0);
                    self.open_mm[1][column] += upward_mm.max(0.0);
                    self.energy_j[column] += j_mm2 * area_mm2;
                    share.push((column as u32, area_mm2 as f32));
                }
            }
        }
        for (axis, column, length_mm) in shut {
            self.open_mm[axis][column] = (self.open_mm[axis][column] - length_mm).max(0.0);
        }
        share
    }

    /// Adds a wall of `width_mm` along `line`. It conducts sideways only where it runs from one column to the next.
    pub fn add_wall(&mut self, grid: &Grid, line: Segment, width_mm: f64) {
        let (width, mut before) = (grid.size()[0], None::<[usize; 2]>);
        let along = line.step() * line.length_mm().max(1e-12).recip();
        for_each_piece(grid, line, |cell @ [x, y], piece| {
            // A spot melts a disc.
            let length_mm = if line.from == line.to { 0.8 * width_mm } else { piece.length_mm() };
            self.metal_mm2[y * width + x] += width_mm * length_mm;
            if let Some([other_x, other_y]) = before.replace(cell) {
                let (axis, slant) = if other_x == x { (1, along.y) } else { (0, along.x) };
                self.open_mm[axis][y.min(other_y) * width + x.min(other_x)] +=
                    width_mm * slant.abs();
            }
        });
    }

    /// Spreads `energy_j` evenly along `line`.
    pub fn heat_line(&mut self, grid: &Grid, line: Segment, energy_j: f64) {
        let (width, length_mm) = (grid.size()[0], line.length_mm());
        for_each_piece(grid, line, |[x, y], piece| {
            self.energy_j[y * width + x] +=
                energy_j * if length_mm > 0.0 { piece.length_mm() / length_mm } else { 1.0 };
        });
    }

    /// Gives `j_mm2` to all within `area`, be it metal or powder.
    pub fn heat_box(&mut self, grid: &Grid, area: Bounds, j_mm2: f64) {
        for (column, energy_j) in self.energy_j.iter_mut().enumerate() {
            let own = grid.bounds(column);
            let shared = |of: fn(Point) -> f64| {
                (of(own.max).min(of(area.max)) - of(own.min).max(of(area.min))).max(0.0)
            };
            *energy_j += j_mm2 * shared(|at| at.x) * shared(|at| at.y);
        }
    }

    /// The energy of the whole layer.
    pub fn energy_j(&self) -> f64 {
        self.energy_j.iter().sum()
    }
}
