//! Takes a build through its layers: each is melted, and then cools.
//!
//! A layer's energy enters its own level evenly over its scan time. Each stretch of time is crossed in a few equal
//! steps: a backward Euler step, and then steps of the second-order backward formula. The properties are those at the
//! layer's start. What a voxel keeps is its heat, so none is lost when they change.

use crate::conduction::{Network, Solver, dot};
use crate::voxels::Voxels;
use crate::{Deposit, Grid, Metal};

/// The steps of a scan, of the time after it, and of each stretch of a wait.
const SCAN_STEPS: usize = 3;
const COOLING_STEPS: usize = 6;
const WAIT_STEPS: usize = 4;

/// A scan that is shorter than this share of the time after it needs only one step.
const BRIEF: f64 = 0.15;

/// The solver may misplace this share of a layer's energy in each step.
const SLACK: f64 = 2e-3;

/// The heat of a build, after the layers so far.
pub struct Build {
    voxels: Voxels,
    metal: Metal,
    solver: Solver,
    network: Network,
    /// The rises as the latest layer started and as they are now, in the network's order and by its capacities.
    start_k: Vec<f32>,
    rises_k: Vec<f32>,
    /// How long the latest layer has cooled.
    cooled_s: f64,
    slack_j: f64,
    absorbed_j: f64,
    lost_j: f64,
}

/// What lies at one place of the build.
#[derive(Clone, Copy, Debug)]
pub struct Voxel {
    /// The share of it that is metal.
    pub metal: f32,
    /// Its temperature.
    pub temperature_k: f32,
}

impl Build {
    /// The memory that one column needs at most, for a build that is a metre tall.
    pub const COLUMN_BYTES: f64 = 12_000.0;

    /// A bare plate of `plate_mm`, at the preheat. With none, the first layer's underside stays at the preheat.
    pub fn new(grid: Grid, metal: Metal, [layer_mm, plate_mm]: [f64; 2], solver: Solver) -> Self {
        let (voxels, (network, start_k, rises_k)) =
            (Voxels::new(grid, layer_mm, plate_mm), Default::default());
        Self {
            voxels,
            metal,
            solver,
            network,
            start_k,
            rises_k,
            cooled_s: 0.0,
            slack_j: 1e-9,
            absorbed_j: 0.0,
            lost_j: 0.0,
        }
    }

    /// Its columns.
    pub fn grid(&self) -> &Grid {
        &self.voxels.grid
    }

    /// Where a voxel is in the network's fields.
    fn place(&self, level: usize, column: usize) -> usize {
        let columns = self.voxels.grid.size()[0];
        column / columns * self.network.slab() + level * self.network.width + column % columns
    }

    fn heat_j_mm3(&self, level: usize, column: usize) -> f32 {
        let (cell, at) = (self.voxels.levels[level].cells[column], self.place(level, column));
        match self.rises_k.get(at) {
            Some(rise_k) if cell.solid_mm3 > 0.0 => {
                cell.heat_j_mm3
                    + self.network.capacity[at] * (rise_k - self.start_k[at]) / cell.solid_mm3
            }
            _ => cell.heat_j_mm3,
        }
    }

    /// Melts `deposit` in `scan_s`, and lets it cool for `then_s`.
    pub fn add_layer(&mut self, deposit: &Deposit, scan_s: f64, then_s: f64) {
        self.keep_heat();
        self.voxels.add(deposit, &self.metal);
        self.start_k = self.network.set(&self.voxels, &self.metal);
        self.rises_k.clone_from(&self.start_k);
        let (top, scan_s) = (self.voxels.levels.len() - 1, scan_s.max(1e-4));
        let (mut sources_w, mut energy_j) = (vec![0.0; self.rises_k.len()], 0.0);
        // Without powder, a beam that misses the metal heats nothing.
        for (column, own_j) in deposit
            .energy_j
            .iter()
            .enumerate()
            .filter(|own| self.voxels.levels[top].cells[own.0].solid_mm3 > 0.0)
        {
            sources_w[self.place(top, column)] = (own_j / scan_s) as f32;
            energy_j += own_j;
        }
        self.absorbed_j += energy_j;
        // A layer that melts little must not ask for a precision that the heat below it cannot have.
        self.slack_j = (SLACK * energy_j).max(0.9 * self.slack_j);
        let steps = if scan_s < BRIEF * then_s { 1 } else { SCAN_STEPS };
        self.pass(scan_s, steps, Some(&sources_w), Some(0));
        self.pass(then_s, COOLING_STEPS, None, Some(SCAN_STEPS));
        self.cooled_s = then_s;
    }

    fn keep_heat(&mut self) {
        let (columns, width, slab) =
            (self.voxels.grid.size()[0], self.network.width, self.network.slab());
        for (z, level) in
            self.voxels.levels.iter_mut().enumerate().filter(|_| !self.rises_k.is_empty())
        {
            for (y, row) in level.cells.chunks_mut(columns).enumerate() {
                for (at, cell) in
                    (y * slab + z * width..).zip(row).filter(|own| own.1.solid_mm3 > 0.0)
                {
                    cell.heat_j_mm3 += self.network.capacity[at]
                        * (self.rises_k[at] - self.start_k[at])
                        / cell.solid_mm3;
                }
            }
        }
    }

    /// Lets `time_s` pass. The steps' guesses are kept from `first_guess` on, if every layer has such steps.
    fn pass(
        &mut self,
        time_s: f64,
        steps: usize,
        sources_w: Option<&[f32]>,
        first_guess: Option<usize>,
    ) {
        if time_s < 1e-9 || self.rises_k.is_empty() {
            return;
        }
        let (step_s, count) = (time_s / steps as f64, self.rises_k.len());
        let (mut changes, mut wanted, mut lost_j) = (vec![0.0; count], vec![0.0; count], 0.0);
        // A wait has no guesses, and any number of steps, whose errors must not add up.
        let slack_j = if first_guess.is_some() { self.slack_j } else { 0.05 * self.slack_j };
        for step in 0..steps {
            let [now, before] = if step == 0 { [1.0, 0.0] } else { [1.5, 0.5] };
            self.network.losses(&self.rises_k, &mut wanted);
            let carried = (before / step_s) as f32;
            for ((wanted, capacity), change) in
                wanted.iter_mut().zip(&self.network.capacity).zip(&changes)
            {
                *wanted = carried * capacity * change - *wanted;
            }
            wanted
                .iter_mut()
                .zip(sources_w.unwrap_or_default())
                .for_each(|(wanted, source)| *wanted += source);
            let guess = first_guess.map(|first| first + step);
            self.each_guess(guess, &mut changes, |kept, changes| changes.copy_from_slice(kept));
            self.network.solve(
                self.solver,
                (now / step_s) as f32,
                &mut wanted,
                &mut changes,
                slack_j / step_s,
            );
            self.each_guess(guess, &mut changes, |kept, changes| kept.copy_from_slice(changes));
            self.rises_k.iter_mut().zip(&changes).for_each(|(rise, change)| *rise += change);
            lost_j = (step_s * dot(&self.network.outward, &self.rises_k) + before * lost_j) / now;
            self.lost_j += lost_j;
        }
    }

    /// Calls `copy` on each row of the kept `guess`, and the same row of `changes`.
    fn each_guess(
        &mut self,
        guess: Option<usize>,
        changes: &mut [f32],
        copy: impl Fn(&mut [f32], &mut [f32]),
    ) {
        let Some(guess) = guess else { return };
        let (width, slab, rows) =
            (self.network.width, self.network.slab(), self.voxels.grid.size()[1]);
        for (z, level) in self.voxels.levels.iter_mut().enumerate() {
            level.changes_k.resize_with(SCAN_STEPS + COOLING_STEPS, || vec![0.0; rows * width]);
            for (y, kept) in level.changes_k[guess].chunks_mut(width).enumerate() {
                copy(kept, &mut changes[y * slab + z * width..][..width]);
            }
        }
    }

    /// Lets the build cool for `time_s` more.
    pub fn wait(&mut self, time_s: f64) {
        self.wait_until(f64::NEG_INFINITY, time_s);
    }

    /// Lets it cool until the top is nowhere above `limit_k`, or for `most_s`. Returns how long that took.
    pub fn wait_until(&mut self, limit_k: f64, most_s: f64) -> f64 {
        let (mut waited_s, mut hot_k) = (0.0, self.hottest().0);
        while hot_k > limit_k && waited_s < most_s - 1e-9 {
            let (before, lost_j) = (self.rises_k.clone(), self.lost_j);
            let mut time_s = (0.3 * self.cooled_s).max(0.25).min(most_s - waited_s);
            self.pass(time_s, WAIT_STEPS, None, None);
            let cool_k = self.hottest().0;
            if cool_k < limit_k {
                let share = (hot_k - limit_k) / (hot_k - cool_k);
                self.rises_k
                    .iter_mut()
                    .zip(before)
                    .for_each(|(rise, before)| *rise = before + share as f32 * (*rise - before));
                (self.lost_j, time_s) = (lost_j + share * (self.lost_j - lost_j), share * time_s);
            }
            (waited_s, self.cooled_s, hot_k) = (waited_s + time_s, self.cooled_s + time_s, cool_k);
        }
        waited_s
    }

    /// The temperature at the top of `column`.
    pub fn top_k(&self, column: usize) -> f64 {
        let heat_j_mm3 =
            self.voxels.levels.len().checked_sub(1).map_or(0.0, |top| self.heat_j_mm3(top, column));
        self.metal.preheat_k + f64::from(self.metal.state(heat_j_mm3).rise_k)
    }

    /// Each column with metal at its top, and a weight that goes as that metal's area.
    fn top_metal(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let top = self
            .voxels
            .levels
            .last()
            .filter(|top| top.layers > 0)
            .map_or(&[][..], |top| &top.cells);
        top.iter().map(|cell| f64::from(cell.metal_mm3)).enumerate().filter(|own| own.1 > 0.0)
    }

    /// The mean temperature of the metal in the latest layer. Without any, it is the preheat.
    pub fn mean_k(&self) -> f64 {
        let [sum, weight] = self.top_metal().fold([0.0; 2], |[sum, all], (column, weight)| {
            [sum + weight * self.top_k(column), all + weight]
        });
        if weight > 0.0 { sum / weight } else { self.metal.preheat_k }
    }

    /// The highest temperature of that metal, and its column.
    pub fn hottest(&self) -> (f64, Option<usize>) {
        let all = self.top_metal().map(|(column, _)| (self.top_k(column), Some(column)));
        all.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((self.metal.preheat_k, None))
    }

    /// What is held and what was lost, against what was absorbed, as a share of that.
    pub fn energy_error(&self) -> f64 {
        let of_level = |(z, level): (usize, &crate::voxels::Level)| {
            let cells = level.cells.iter().enumerate();
            cells
                .map(|(column, cell)| f64::from(cell.solid_mm3 * self.heat_j_mm3(z, column)))
                .sum::<f64>()
        };
        let held_j: f64 = self.voxels.levels.iter().enumerate().map(of_level).sum();
        if self.absorbed_j > 0.0 {
            ((held_j + self.lost_j) / self.absorbed_j - 1.0).abs()
        } else {
            0.0
        }
    }

    /// What the latest layer has in `column`.
    pub fn top(&self, column: usize) -> Voxel {
        let size = self.grid().bounds(column).size();
        let top = self.voxels.levels.last().filter(|top| top.layers > 0);
        let metal = top.map_or(0.0, |top| {
            top.cells[column].metal_mm3 / (size.x * size.y * top.thickness_mm) as f32
        });
        Voxel { metal, temperature_k: self.top_k(column) as f32 }
    }
}
