//! Orders of spots. Ties go to the first in raster order.
//!
//! They follow El Gaaly's dissertation, *Optimization Models for Melting Patterns in Powder Bed Fusion
//! Additive Manufacturing* (see `docs/references.md`).

mod contour;
mod curves;
mod mtsp;
mod scatter;
mod sites;

use meltpath_scan_model::Point;

use crate::Random;
pub use contour::contour_spots;
pub use mtsp::{Mtsp, Select, Start};
pub use sites::{Site, Sites};

/// A rule for the order of a lattice's spots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpotOrder {
    /// Row by row.
    Raster,
    /// Several rasters, each over every so-many-th spot and row.
    Interlaced {
        /// The step within one raster, along each of the lattice's axes.
        skip_mm: Point,
        /// Whether the four quarters are melted side by side, a spot from each in turn.
        four_islands: bool,
    },
    /// Along a Hilbert curve.
    Hilbert,
    /// Along a Sierpinski curve.
    Sierpinski,
    /// A seeded shuffle.
    Random {
        /// How far each spot should lie from the one before.
        min_jump_mm: f64,
    },
    /// Several melt pools that the beam returns to in turn.
    Mtsp(Mtsp),
}

impl SpotOrder {
    /// The index of every site, each once.
    pub fn arrange(self, sites: &Sites, random: &mut Random) -> Vec<u32> {
        let mut order: Vec<u32> = (0..sites.len() as u32).collect();
        let (columns, rows) = sites.last_indices();
        let side = columns.max(rows);
        match self {
            Self::Raster => {}
            Self::Random { min_jump_mm } => {
                random.shuffle(&mut order);
                scatter::lengthen_jumps(sites, &mut order, min_jump_mm, random);
            }
            Self::Hilbert => sort(sites, &mut order, |i, j| curves::hilbert(i, j, side)),
            Self::Sierpinski => sort(sites, &mut order, |i, j| curves::sierpinski(i, j, side)),
            Self::Interlaced { skip_mm, four_islands: false } => {
                interlace(sites, &mut order, skip_mm)
            }
            Self::Interlaced { skip_mm, four_islands: true } => {
                let mut quarters: [Vec<u32>; 4] = Default::default();
                for site in order {
                    let (i, j) = sites.indices(site as usize);
                    let anticlockwise =
                        [[0, 1], [3, 2]][usize::from(2 * j > rows)][usize::from(2 * i > columns)];
                    quarters[anticlockwise].push(site);
                }
                quarters.iter_mut().for_each(|quarter| interlace(sites, quarter, skip_mm));
                return in_turn(&quarters.each_ref().map(Vec::as_slice));
            }
            Self::Mtsp(mtsp) => return mtsp.arrange(sites, random),
        }
        order
    }
}

/// Sorts by `key` of the lattice indices. Ties keep their raster order.
fn sort(sites: &Sites, order: &mut [u32], key: impl Fn(u32, u32) -> u64) {
    order.sort_by_cached_key(|&site| {
        let (i, j) = sites.indices(site as usize);
        key(i, j)
    });
}

fn interlace(sites: &Sites, order: &mut [u32], skip_mm: Point) {
    let spacing_mm = sites.lattice().spacing_mm;
    // Tidied first, so that 0.25 / 0.1 rounds up as it does on paper.
    let step =
        |skip: f64, spacing: f64| (meltpath_scan_model::tidy(skip / spacing).round() as u32).max(1);
    let (along, across) = (step(skip_mm.x, spacing_mm.x), step(skip_mm.y, spacing_mm.y));
    let indices = order.iter().map(|&site| sites.indices(site as usize));
    let (left, bottom) =
        indices.fold((u32::MAX, u32::MAX), |least, (i, j)| (least.0.min(i), least.1.min(j)));
    sort(sites, order, |i, j| {
        u64::from((j - bottom) % across) << 32 | u64::from((i - left) % along)
    });
}

/// The first of each list, then the second of each, and so on.
fn in_turn<T: Copy>(lists: &[&[T]]) -> Vec<T> {
    let longest = lists.iter().map(|list| list.len()).max().unwrap_or_default();
    (0..longest)
        .flat_map(|turn| lists.iter().filter_map(move |list| list.get(turn)))
        .copied()
        .collect()
}
