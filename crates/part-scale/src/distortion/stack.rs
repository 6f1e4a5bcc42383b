//! Gathers real layers into cubic voxels.

use meltpath_scan_model::{Outline, Point, Segment};

use crate::deposit::for_each_piece;
use crate::{Deposit, Grid};

/// A smaller share of a voxel, or of one of its faces, is rounding.
const LEAST_SHARE: f32 = 2e-4;

/// One voxel with metal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Voxel {
    /// Its lowest corner, in voxels from the origin.
    pub at: [i32; 3],
    /// How much of it is a part, and how much is a support.
    pub shares: [f32; 2],
    /// The part that has the most of it.
    pub owner: u32,
    /// Whether any metal, and whether a part's, passes through its lower face along x, y and z.
    pub(super) joins: [[bool; 3]; 2],
    /// The mean cosine and sine of twice the angle of its vectors. Both are 0 where no direction prevails.
    pub(super) texture: [f32; 2],
}

/// One real layer.
pub struct Slab {
    /// Of the parts, and of the supports.
    deposits: [Deposit; 2],
    /// A column, a part, and that part's area in it.
    owners: Vec<(u32, u32, f32)>,
    /// For each column, the length of its vectors, and the sums for their texture.
    textures: Vec<[f32; 3]>,
}

impl Slab {
    /// A layer of powder alone.
    pub fn new(grid: &Grid) -> Self {
        let deposits = [(); 2].map(|()| Deposit::new(grid));
        Self { deposits, owners: Vec::new(), textures: vec![[0.0; 3]; grid.len()] }
    }

    /// Adds the area of the part `owner`, or else of a solid support.
    pub fn add_area(&mut self, grid: &Grid, outline: &Outline, owner: Option<u32>) {
        let share = self.deposits[usize::from(owner.is_none())].add_area(grid, outline, 0.0);
        if let Some(owner) = owner {
            self.owners.extend(share.into_iter().map(|(column, mm2)| (column, owner, mm2)));
        }
    }

    /// Adds one track of a support.
    pub fn add_wall(&mut self, grid: &Grid, line: Segment, width_mm: f64) {
        self.deposits[1].add_wall(grid, line, width_mm);
        // A leaning wall passes into the next column by its width.
        let reach = width_mm / 2.0;
        for (axis, way) in [Point::new(reach, 0.0), Point::new(0.0, reach)].into_iter().enumerate()
        {
            let [low, high] =
                [line.middle() - way, line.middle() + way].map(|at| grid.column_at(at));
            if low != high {
                self.deposits[1].open_mm[axis][low] += width_mm;
                [low, high]
                    .into_iter()
                    .for_each(|own| self.deposits[1].metal_mm2[own] += 0.1 * reach * reach);
            }
        }
    }

    /// Notes the direction of a vector that melts.
    pub fn add_vector(&mut self, grid: &Grid, line: Segment) {
        let Point { x, y } = line.step() * line.length_mm().max(1e-12).recip();
        let (width, texture) = (grid.size()[0], [1.0, x * x - y * y, 2.0 * x * y]);
        for_each_piece(grid, line, |[x, y], piece| {
            let sums = self.textures[y * width + x].iter_mut().zip(texture);
            sums.for_each(|(sum, own)| *sum += (own * piece.length_mm()) as f32);
        });
    }
}

/// What one column has gathered in the open level.
#[derive(Clone, Copy, Default)]
struct Gathered {
    shares: [f32; 2],
    /// For parts and for supports: how much of the faces toward +x and +y is metal.
    open: [[f32; 2]; 2],
    stands: [bool; 2],
    texture: [f32; 3],
    owner: (u32, f32),
}

/// The voxels of the layers so far.
pub struct Stack {
    grid: Grid,
    voxels: Vec<Voxel>,
    level: i32,
    is_fresh: bool,
    gathered: Vec<Gathered>,
    /// For each column, whether the last layer has any metal there, and whether a part's. The plate has both.
    below: Vec<[bool; 2]>,
    top_mm: f64,
}

impl Stack {
    /// A bare plate.
    pub fn new(grid: Grid) -> Self {
        let (gathered, below) =
            (vec![Gathered::default(); grid.len()], vec![[true; 2]; grid.len()]);
        Self { grid, voxels: Vec::new(), level: 0, is_fresh: true, gathered, below, top_mm: 0.0 }
    }

    /// How many voxels its whole levels have.
    pub fn count(&self) -> usize {
        self.voxels.len()
    }

    /// Adds a layer that reaches from the last one up to `top_mm`. Its metal is shared among the levels that it
    /// meets. It joins voxels sideways only in the level of its middle.
    pub fn add(&mut self, slab: &Slab, top_mm: f64) {
        let voxel_mm = self.grid.voxel_mm;
        let [mut from, to] = [self.top_mm, top_mm].map(|mm| mm / voxel_mm);
        let (middle, is_thick) = (from.midpoint(to), to - from > 1.0);
        while to - from > 1e-4 {
            let ceiling = f64::from(self.level + 1);
            let height = to.min(ceiling) - from;
            self.gather(slab, height, is_thick || (from..ceiling).contains(&middle));
            from += height;
            if ceiling - from <= 1e-4 {
                self.close();
            }
        }
        self.top_mm = top_mm;
    }

    fn gather(&mut self, slab: &Slab, height: f64, joins: bool) {
        let (voxel_mm, is_fresh) = (self.grid.voxel_mm, std::mem::take(&mut self.is_fresh));
        for (column, (own, below)) in self.gathered.iter_mut().zip(&mut self.below).enumerate() {
            let shares =
                [0, 1].map(|kind| slab.deposits[kind].metal_mm2[column] / (voxel_mm * voxel_mm));
            let has = [shares[0] + shares[1] > 0.0, shares[0] > 0.0];
            if is_fresh {
                own.stands = [0, 1].map(|kind| has[kind] && below[kind]);
            }
            *below = has;
            for kind in (0..2).filter(|_| has[0]) {
                own.shares[kind] += (shares[kind].min(1.0) * height) as f32;
                for axis in (0..2).filter(|_| joins) {
                    own.open[kind][axis] +=
                        (slab.deposits[kind].open_mm[axis][column] / voxel_mm * height) as f32;
                }
            }
            (0..3).for_each(|sum| own.texture[sum] += slab.textures[column][sum] * height as f32);
        }
        for &(column, owner, mm2) in &slab.owners {
            let own = &mut self.gathered[column as usize].owner;
            *own = if mm2 > own.1 { (owner, mm2) } else { *own };
        }
    }

    fn close(&mut self) {
        let (grid, width) = (&self.grid, self.grid.size()[0]);
        for column in grid.square(1).flat_map(|y| grid.square(0).map(move |x| y * width + x)) {
            let Gathered { shares: [part, support], stands, texture, owner, .. } =
                self.gathered[column];
            if part + support >= LEAST_SHARE {
                let [x, y] = [(0, 1), (1, width)].map(|(axis, step)| {
                    let [part, support] = self.gathered[column - step].open.map(|open| open[axis]);
                    [part + support, part].map(|open| open >= LEAST_SHARE)
                });
                let corner = grid.bounds(column).min * grid.voxel_mm.recip();
                let part = if part < LEAST_SHARE { 0.0 } else { part.min(1.0) };
                self.voxels.push(Voxel {
                    at: [corner.x.round() as i32, corner.y.round() as i32, self.level],
                    shares: [part, support.min(1.0 - part)],
                    owner: owner.0,
                    joins: [0, 1].map(|kind| [x[kind], y[kind], stands[kind]]),
                    texture: [1, 2].map(|sum| texture[sum] / texture[0].max(1e-12)),
                });
            }
        }
        self.gathered.fill(Gathered::default());
        (self.level, self.is_fresh) = (self.level + 1, true);
    }

    /// The voxels, by their level, their row and their column.
    pub fn finish(mut self) -> Vec<Voxel> {
        self.close();
        self.voxels
    }
}

/// The index of the voxel at `at`, among `voxels` in the order of [`Stack::finish`].
pub(super) fn find(voxels: &[Voxel], [x, y, z]: [i32; 3]) -> Option<usize> {
    voxels.binary_search_by_key(&[z, y, x], |own| [own.at[2], own.at[1], own.at[0]]).ok()
}
