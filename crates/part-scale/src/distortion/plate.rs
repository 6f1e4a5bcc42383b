//! A plate that bends between four bolts.
//!
//! Its cubes are far larger than the build's, so it joins the build on a coarse mesh of the multigrid. No finer mesh
//! moves the build's foot, which therefore follows the plate's surface exactly.

use super::mesh::{Cell, Link, Mesh};
use super::model::BoltedPlate;

/// The plate has about this many cubes through its thickness, unless that makes too many.
const THROUGH: f64 = 4.0;
const MOST_CELLS: f64 = 60_000.0;

/// A bolt holds this much of the underside, in from each corner.
const BOLT_MM: f64 = 20.0;

pub(super) struct Plate {
    pub(super) mesh: Mesh,
    /// How often the build's voxels double to give its cubes.
    pub(super) doublings: usize,
    /// Its first column and row, and how many columns, rows and levels it has.
    first: [i32; 2],
    size: [i32; 3],
}

impl Plate {
    pub(super) fn new(&BoltedPlate { bounds, thickness_mm }: &BoltedPlate, voxel_mm: f64) -> Self {
        let edge = |doublings: usize| voxel_mm * 2_f64.powi(doublings as i32);
        let through = |mm: f64| (thickness_mm / mm).round().max(1.0);
        let fits = |mm: f64| {
            through(mm) < 1.5 * THROUGH
                && bounds.size().x * bounds.size().y / (mm * mm) * through(mm) <= MOST_CELLS
        };
        let doublings = (1..30).find(|&own| fits(edge(own))).unwrap_or(30);
        let edge_mm = edge(doublings);
        let first = [bounds.min.x, bounds.min.y].map(|mm| (mm / edge_mm).floor() as i32);
        let end = [bounds.max.x, bounds.max.y].map(|mm| (mm / edge_mm).ceil() as i32);
        let size = [end[0] - first[0], end[1] - first[1], through(edge_mm) as i32];
        // Whole cubes seldom give the true thickness, so their modulus makes up for its bending.
        let weight =
            (edge_mm / voxel_mm * (thickness_mm / (through(edge_mm) * edge_mm)).powi(3)) as f32;
        let bolt = (BOLT_MM / edge_mm).round().max(1.0) as i32;
        let (mut cells, mut links) = (Vec::new(), Vec::new());
        let strides = [1, size[0], size[0] * size[1]];
        for index in 0..strides[2] * size[2] {
            let at = [0, 1, 2].map(|axis| index / strides[axis] % size[axis]);
            let is_at_corner = (0..2).all(|axis| at[axis].min(size[axis] - 1 - at[axis]) < bolt);
            let is_held = at[2] == 0 && is_at_corner;
            cells.push(Cell { at: [at[0] + first[0], at[1] + first[1], at[2]], weight, is_held });
            links.extend((0..3).filter(|&axis| at[axis] > 0).map(|axis| Link {
                cells: [(index - strides[axis]) as u32, index as u32],
                axis: axis as u8,
            }));
        }
        Self { mesh: Mesh::new(cells, links), doublings, first, size }
    }

    /// Its own cells and links, and then those of a build on it, whose cubes are as large as its own.
    pub(super) fn under(&self, build: Vec<Cell>, joints: Vec<Link>) -> (Vec<Cell>, Vec<Link>) {
        let (mut cells, mut links) = (self.mesh.cells.clone(), self.mesh.links.clone());
        let (count, [columns, rows, levels]) = (cells.len() as u32, self.size);
        links.extend(
            joints.iter().map(|link| Link { cells: link.cells.map(|own| own + count), ..*link }),
        );
        for Cell { at: [x, y, z], weight, is_held } in build {
            let [column, row] = [x - self.first[0], y - self.first[1]];
            if is_held {
                let below = ((levels - 1) * rows + row.clamp(0, rows - 1)) * columns
                    + column.clamp(0, columns - 1);
                links.push(Link { cells: [below as u32, cells.len() as u32], axis: 2 });
            }
            cells.push(Cell { at: [x, y, z + levels], weight, is_held: false });
        }
        (cells, links)
    }
}
