//! One implicit step of conduction, by conjugate gradients.
//!
//! Voxels are far thinner than they are wide, so each column is solved exactly, and the iteration only carries heat
//! sideways. A field is a list of slabs, one for each row of columns, which the threads share. A slab holds its row
//! level by level, so every loop runs along x and becomes vector instructions. Sums are taken in one order, whatever
//! the number of threads.

use rayon::prelude::*;

use crate::Metal;
use crate::voxels::Voxels;

/// Rows are padded to a multiple of this, with at least one empty voxel.
const LANES: usize = 8;

/// A thread takes at least this many voxels.
const LEAST_SHARE: usize = 20_000;

const MOST_ITERATIONS: usize = 5000;

/// How a step is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// As this module says.
    Fast,
    /// By relaxing one voxel after another in double precision. It is the reference for tests.
    Plain,
}

/// The voxels' capacities in J/K and conductances in W/K, at their present temperatures.
#[derive(Default)]
pub(crate) struct Network {
    pub(crate) width: usize,
    pub(crate) levels: usize,
    pub(crate) capacity: Vec<f32>,
    east: Vec<f32>,
    north: Vec<f32>,
    /// In the lowest level, this is 0 and `outward` has it.
    down: Vec<f32>,
    /// To what stays at the preheat.
    pub(crate) outward: Vec<f32>,
    /// For the present step: what each voxel takes up or loses by itself, and the columns' elimination.
    own: Vec<f32>,
    pivots: Vec<f32>,
    rate: f32,
}

fn sum_of(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    sums.into_iter().map(f64::from).sum()
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.chunks(1024).zip(b.chunks(1024)).map(|(a, b)| sum_of(a, b, |a, b| a * b)).sum()
}

/// Adds to `out` what flows from `here` to `there` through `links`.
#[inline]
fn add_flow(out: &mut [f32], links: &[f32], here: &[f32], there: &[f32]) {
    for (((out, link), here), there) in out.iter_mut().zip(links).zip(here).zip(there) {
        *out += link * (here - there);
    }
}

impl Network {
    pub(crate) fn slab(&self) -> usize {
        self.width * self.levels
    }

    /// Takes the state of `voxels`, and returns each one's rise.
    pub(crate) fn set(&mut self, voxels: &Voxels, metal: &Metal) -> Vec<f32> {
        let (grid, levels, [columns, rows]) = (&voxels.grid, &voxels.levels, voxels.grid.size());
        (self.width, self.levels, self.rate) =
            ((columns + 1).next_multiple_of(LANES), levels.len(), 0.0);
        let (width, slab) = (self.width, self.slab());
        let (mut rises, mut conductivities) =
            (vec![0.0; rows * slab], vec![0.0; (rows + 1) * slab]);
        for field in
            [&mut self.capacity, &mut self.east, &mut self.north, &mut self.down, &mut self.outward]
        {
            field.clear();
            field.resize(rows * slab, 0.0);
        }
        let each_row =
            || (0..rows).flat_map(|y| (0..levels.len()).map(move |z| (y, z, y * slab + z * width)));
        for (y, z, start) in each_row() {
            for (at, cell) in (start..).zip(&levels[z].cells[y * columns..][..columns]) {
                let state = metal.state(cell.heat_j_mm3);
                (rises[at], conductivities[at]) = (state.rise_k, state.conductivity_w_mm_k);
                self.capacity[at] = cell.solid_mm3 * state.capacity_j_mm3_k;
            }
        }
        let widths: Vec<[f32; 2]> = (0..columns)
            .map(|x| [grid.width_mm(0, x) as f32, grid.pitch_mm(0, x).recip() as f32])
            .collect();
        for (y, z, start) in each_row() {
            let (level, below_mm) =
                (&levels[z], z.checked_sub(1).map_or(0.0, |z| levels[z].thickness_mm));
            let powder = metal
                .powder
                .filter(|_| level.layers > 0)
                .map_or(0.0, |own| own.conductivity_w_mm_k);
            let (depth_mm, thickness_mm) = (grid.width_mm(1, y), level.thickness_mm);
            let through_powder = [
                depth_mm * thickness_mm,
                thickness_mm / grid.pitch_mm(1, y),
                2.0 * depth_mm / (thickness_mm + below_mm),
            ];
            let through_powder = through_powder.map(|own| (powder * own) as f32);
            for ((at, cell), [width_mm, per_pitch]) in
                (start..).zip(&level.cells[y * columns..][..columns]).zip(&widths)
            {
                let mean = |other: usize| 0.5 * (conductivities[at] + conductivities[other]);
                let loose =
                    (1.0 - cell.metal_mm3 / (width_mm * (depth_mm * thickness_mm) as f32)).max(0.0);
                self.east[at] =
                    cell.sideways_mm[0] * mean(at + 1) + loose * through_powder[0] * per_pitch;
                self.north[at] =
                    cell.sideways_mm[1] * mean(at + slab) + loose * through_powder[1] * width_mm;
                let down = cell.downward_mm * mean(if z > 0 { at - width } else { at })
                    + loose * through_powder[2] * width_mm;
                *if z > 0 { &mut self.down[at] } else { &mut self.outward[at] } = down;
                if z + 1 == levels.len() && cell.solid_mm3 > 0.0 {
                    // The new layer is still at the preheat, so the one below it tells how hot the top is.
                    let rise_k = rises[if z > 0 { at - width } else { at }];
                    self.outward[at] += metal.loss_w_mm2_k(rise_k) * width_mm * depth_mm as f32;
                }
            }
        }
        rises
    }

    fn rows_in_a_share(&self) -> usize {
        LEAST_SHARE.div_ceil(self.slab())
    }

    /// Writes into `out` what leaves each voxel of the row `y`, with `own` for what it loses by itself.
    fn flows(&self, own: &[f32], field: &[f32], y: usize, out: &mut [f32]) {
        let (slab, width) = (self.slab(), self.width);
        let of = |all: &'_ [f32], y: usize| y * slab..(y * slab + slab).min(all.len());
        let (here, east, down) =
            (&field[of(field, y)], &self.east[of(field, y)], &self.down[of(field, y)]);
        out.iter_mut()
            .zip(&own[of(own, y)])
            .zip(here)
            .for_each(|((out, own), here)| *out = own * here);
        add_flow(out, east, here, &here[1..]);
        add_flow(&mut out[1..], east, &here[1..], here);
        add_flow(out, &down[width..], here, &here[width..]);
        add_flow(&mut out[width..], &down[width..], &here[width..], here);
        add_flow(out, &self.north[of(field, y)], here, &field[of(field, y + 1)]);
        if y > 0 {
            add_flow(out, &self.north[of(field, y - 1)], here, &field[of(field, y - 1)]);
        }
    }

    /// What each voxel loses at `rises`, in W.
    pub(crate) fn losses(&self, rises: &[f32], out: &mut [f32]) {
        let slabs = out.par_chunks_mut(self.slab()).with_min_len(self.rows_in_a_share());
        slabs.enumerate().for_each(|(y, out)| self.flows(&self.outward, rises, y, out));
    }

    fn eliminate(&mut self, rate: f32) {
        let (slab, width) = (self.slab(), self.width);
        self.rate = rate;
        self.own.clear();
        self.own.extend(
            self.capacity.iter().zip(&self.outward).map(|(capacity, out)| rate * capacity + out),
        );
        self.pivots.clone_from(&self.own);
        for (links, step) in
            [(&self.east, 0), (&self.east, 1), (&self.north, 0), (&self.north, slab)]
        {
            self.pivots[step..].iter_mut().zip(links).for_each(|(sum, link)| *sum += link);
        }
        // What a column's lower part takes is summed by itself, so no large numbers cancel.
        let (mut taken, none) = (vec![0.0; width], vec![0.0; width]);
        for (row, pivots) in self.pivots.chunks_mut(width).enumerate() {
            if row % self.levels == 0 {
                taken.fill(0.0);
            }
            let up = self.down.get((row + 1) * width..(row + 2) * width).unwrap_or(&none);
            for ((pivot, taken), up) in pivots.iter_mut().zip(&mut taken).zip(up) {
                let below = *pivot + *taken;
                *pivot = (below + up).max(1e-12).recip();
                *taken = below * up * *pivot;
            }
        }
    }

    /// Solves the columns of the row `y` as if nothing flowed sideways.
    fn columns(&self, y: usize, wanted: &[f32], out: &mut [f32]) {
        let (slab, width) = (self.slab(), self.width);
        let (pivots, down) = (&self.pivots[y * slab..][..slab], &self.down[y * slab..][..slab]);
        (0..width).for_each(|x| out[x] = wanted[x] * pivots[x]);
        for start in (width..slab).step_by(width) {
            let (below, here) = out[start - width..start + width].split_at_mut(width);
            let links = wanted[start..].iter().zip(&down[start..]).zip(&pivots[start..]);
            for ((here, below), ((wanted, down), pivot)) in here.iter_mut().zip(&*below).zip(links)
            {
                *here = (wanted + down * below) * pivot;
            }
        }
        for start in (width..slab).step_by(width).rev() {
            let (here, above) = out[start - width..start + width].split_at_mut(width);
            for ((here, above), (up, pivot)) in
                here.iter_mut().zip(&*above).zip(down[start..].iter().zip(&pivots[start - width..]))
            {
                *here += up * pivot * above;
            }
        }
    }

    /// Improves `changes` until their flows, and `rate` times the heat that they store, miss the powers `wanted` by
    /// no more than `slack_w` in all.
    pub(crate) fn solve(
        &mut self,
        solver: Solver,
        rate: f32,
        wanted: &mut [f32],
        changes: &mut [f32],
        slack_w: f64,
    ) {
        if rate != self.rate {
            self.eliminate(rate);
        }
        if solver == Solver::Plain {
            return self.relax(wanted, changes);
        }
        let (slab, share) = (self.slab(), self.rows_in_a_share());
        let (mut way, mut flows) = (changes.to_vec(), vec![0.0; changes.len()]);
        changes.fill(0.0);
        let mut product = 0.0;
        for iteration in 0..MOST_ITERATIONS {
            let curvatures: Vec<f64> = (flows.par_chunks_mut(slab).with_min_len(share).enumerate())
                .map(|(y, out)| {
                    self.flows(&self.own, &way, y, out);
                    dot(out, &way[y * slab..])
                })
                .collect();
            let curvature: f64 = curvatures.iter().sum();
            // The first way is the guess, which is scaled to fit.
            let gain = if iteration == 0 { dot(&way, wanted) } else { product };
            let step = if curvature > 0.0 { (gain / curvature) as f32 } else { 0.0 };
            let slabs = (
                changes.par_chunks_mut(slab),
                wanted.par_chunks_mut(slab),
                flows.par_chunks_mut(slab),
            );
            let sums: Vec<[f64; 2]> = (slabs.into_par_iter().with_min_len(share).enumerate())
                .map(|(y, (changes, wanted, flows))| {
                    changes
                        .iter_mut()
                        .zip(&way[y * slab..])
                        .for_each(|(change, way)| *change += step * way);
                    wanted
                        .iter_mut()
                        .zip(&*flows)
                        .for_each(|(wanted, flow)| *wanted -= step * flow);
                    self.columns(y, wanted, flows);
                    [dot(wanted, flows), sum_of(wanted, wanted, |own, _| own.abs())]
                })
                .collect();
            let [next, missed_w] =
                [0, 1].map(|which| sums.iter().map(|own| own[which]).sum::<f64>());
            if missed_w <= slack_w || !next.is_normal() {
                return;
            }
            let kept = if iteration == 0 { 0.0 } else { (next / product) as f32 };
            way.iter_mut().zip(&flows).for_each(|(way, better)| *way = better + kept * *way);
            product = next;
        }
    }

    fn relax(&self, wanted: &[f32], changes: &mut [f32]) {
        let (mut found, mut moved) = (vec![0.0_f64; changes.len()], f64::MAX);
        while moved > 1e-7 {
            moved = 0.0;
            for at in (0..found.len()).filter(|&at| self.own[at] > 0.0) {
                let (mut inflow, mut links) = (f64::from(wanted[at]), f64::from(self.own[at]));
                let before =
                    |step: usize, of: &[f32]| at.checked_sub(step).map(|other| (other, of[other]));
                let neighbours = [
                    Some((at + 1, self.east[at])),
                    Some((at + self.slab(), self.north[at])),
                    self.down.get(at + self.width).map(|&link| (at + self.width, link)),
                    at.checked_sub(self.width).map(|other| (other, self.down[at])),
                    before(1, &self.east),
                    before(self.slab(), &self.north),
                ];
                for (other, link) in neighbours.into_iter().flatten().filter(|own| own.1 > 0.0) {
                    (inflow, links) =
                        (inflow + f64::from(link) * found[other], links + f64::from(link));
                }
                let step = 1.7 * (inflow / links - found[at]);
                (found[at], moved) = (found[at] + step, moved.max(step.abs()));
            }
        }
        changes.iter_mut().zip(found).for_each(|(change, found)| *change = found as f32);
    }
}
