//! Hands heat from one level to the next, and down when a layer is added. Each keeps the heat exactly.

use fearless_simd::prelude::*;

use super::depths::Depths;
use super::metal::Phases;
use super::seam::limited;
use super::tile::{Plane, Slab, Tile};
use crate::lanes::{LANES, load};

const HALF: usize = LANES / 2;

/// The border's far side, where a tile's own cells count from 1.
const PAST_END: usize = LANES + 1;

#[inline(always)]
fn average<S: Simd>(simd: S, fine: &Plane, coarse: &mut Plane, quarter: usize) {
    let [rows, columns] = Tile::quarter(quarter);
    for (pair, row) in fine.chunks_exact(2).zip(&mut coarse[rows]) {
        let sums = load(simd, &pair[0]) + load(simd, &pair[1]);
        let means = ((sums.unzip_low(sums) + sums.unzip_high(sums)) * 0.25).to_array();
        row[columns.start..columns.start + HALF].copy_from_slice(&means[..HALF]);
    }
}

/// Replaces one quarter of `parent` by the means of `child`'s cells. The parent is still to settle.
#[inline(always)]
pub(super) fn restrict<S: Simd>(simd: S, child: &Tile, parent: &mut Tile, quarter: usize) {
    for (fine, coarse) in child.slabs.iter().zip(&mut parent.slabs) {
        average(simd, &fine.heat, &mut coarse.heat, quarter);
        if fine.has_powder || coarse.has_powder {
            average(simd, &fine.solid, &mut coarse.solid, quarter);
            coarse.has_powder = true;
        }
    }
}

/// Shares the heat of one quarter of `parent` among `child`'s cells, so that their temperatures
/// follow its slopes. `around` are the parent's neighbours. The child is still to settle.
pub(super) fn prolong(
    phases: Phases,
    (parent, around): (&Tile, [Option<&Tile>; 4]),
    child: &mut Tile,
    quarter: usize,
) {
    let density = |solid: f32| (solid - 1.0) * phases.porosity + 1.0;
    let dense = |slab: &Slab, row: usize, column: usize| match slab.has_powder {
        true => slab.heat[row][column] / density(slab.solid[row][column]),
        false => slab.heat[row][column],
    };
    let [first_row, first_column] = Tile::quarter(quarter).map(|range| range.start);
    for (plane, (coarse, fine)) in parent.slabs.iter().zip(&mut child.slabs).enumerate() {
        // The quarter's dense heats, with a border. Where there is no neighbour, the edge repeats.
        let mut known = [[0.0; HALF + 2]; HALF + 2];
        for (y, x) in (0..HALF + 2).flat_map(|y| (0..HALF + 2).map(move |x| (y, x))) {
            let [row, column] = [first_row + y, first_column + x];
            let [y_in, x_in] = [row, column].map(|index| index.clamp(1, LANES) - 1);
            let beyond = match (row, column) {
                (_, 0) => around[0].map(|tile| (tile, y_in, LANES - 1)),
                (_, PAST_END) => around[1].map(|tile| (tile, y_in, 0)),
                (0, _) => around[2].map(|tile| (tile, LANES - 1, x_in)),
                (PAST_END, _) => around[3].map(|tile| (tile, 0, x_in)),
                _ => None,
            };
            let (tile, row, column) = beyond.unwrap_or((parent, y_in, x_in));
            known[y][x] = dense(&tile.slabs[plane], row, column).max(0.0);
        }
        for (y, x) in (0..HALF).flat_map(|y| (0..HALF).map(move |x| (y, x))) {
            let (own, cells) = (known[y + 1][x + 1], [[0, 0], [0, 1], [1, 0], [1, 1]]);
            let slopes = [
                limited(own - known[y][x + 1], known[y + 2][x + 1] - own),
                limited(own - known[y + 1][x], known[y + 1][x + 2] - own),
            ];
            let mut heats = cells.map(|[up, right]| {
                own + (up as f32 - 0.5) * slopes[0] / 2.0 + (right as f32 - 0.5) * slopes[1] / 2.0
            });
            let (row, column) = (first_row + y, first_column + x);
            if fine.has_powder {
                let solids = cells.map(|[up, right]| fine.solid[2 * y + up][2 * x + right]);
                // Outside the window, powder melts on a coarse level.
                let mean = solids.iter().sum::<f32>() / 4.0;
                let more = coarse.solid[row][column] - mean;
                let melted = if more > 1e-3 { (more / (1.0 - mean)).min(1.0) } else { 0.0 };
                for (([up, right], solid), heat) in cells.into_iter().zip(solids).zip(&mut heats) {
                    let solid = solid + melted * (1.0 - solid);
                    fine.solid[2 * y + up][2 * x + right] = solid;
                    *heat *= density(solid);
                }
            }
            let (wanted, mean) = (coarse.heat[row][column], heats.iter().sum::<f32>() / 4.0);
            for ([up, right], heat) in cells.into_iter().zip(heats) {
                fine.heat[2 * y + up][2 * x + right] =
                    if mean > 1e-15 { heat * (wanted / mean) } else { wanted };
            }
        }
    }
}

/// The columns of `planes` lowered by `by_mm`, with nothing above them.
pub(super) fn lowered<'a>(
    depths: &Depths,
    planes: impl Fn(usize) -> &'a Plane,
    by_mm: f64,
) -> Vec<Plane> {
    let lower = |plane: usize| {
        let mut sum = Plane::ZERO;
        for old in 0..=plane {
            let span_mm = depths.span_mm(old);
            let share = depths.overlap(plane, span_mm.start + by_mm..span_mm.end + by_mm);
            if share > 1e-9 {
                sum.add(planes(old), share as f32);
            }
        }
        sum
    };
    (0..depths.len()).map(lower).collect()
}
