//! The sheet in square blocks of nodes, without radiation: linear, and small enough to search on.

use hashbrown::HashMap;
use meltpath_scan_model::runs::holds;
use meltpath_scan_model::{Material, Point};
use nalgebra::DMatrix;

use super::SheetShape;

/// How much faster than a whole block a sliver of one may follow its neighbour. More would shorten every step.
const SLIVER_PACE: f32 = 1.5;

/// The blocks, with what each holds and conducts. Heat is counted in mm² of the full thickness times kelvin.
#[derive(Clone, Debug)]
pub struct Blocks {
    grid_mm: f64,
    side: i32,
    diffusivity_mm2_s: f64,
    index: HashMap<[i32; 2], u32>,
    /// Each one's area, times its share of the thickness.
    capacities_mm2: Vec<f32>,
    /// Two blocks, and the share of a whole block's edge that joins them.
    links: Vec<([u32; 2], f32)>,
}

/// The slowest ways in which the blocks' heat evens out. Each fades by itself, and the squares of their
/// amplitudes add up to the variance of the temperature, times the sheet's capacity.
pub struct Modes {
    /// How fast each fades.
    pub rates_per_s: Vec<f32>,
    /// For each block, the amplitudes that a unit of heat there gives.
    pub amplitudes: Vec<Vec<f32>>,
}

impl Blocks {
    /// Gathers the nodes into squares of `side` by `side`.
    pub fn new(shape: &SheetShape<'_>, side: i32, material: &Material) -> Self {
        let thickness = |column, row| match shape.supported {
            Some(runs) if !holds(runs, column, row) => shape.overhang_ratio as f32,
            _ => 1.0,
        };
        let (mut index, mut capacities_mm2, mut onward) = (HashMap::new(), Vec::new(), Vec::new());
        for (column, row) in shape
            .nodes
            .iter()
            .flat_map(|run| (run.first..=run.last).map(|column| (column, run.row)))
        {
            let key = [column, row].map(|node| node.div_euclid(side));
            let block = *index.entry(key).or_insert_with(|| {
                capacities_mm2.push(0.0);
                onward.push((key, [0.0; 2]));
                onward.len() as u32 - 1
            }) as usize;
            let own = thickness(column, row);
            capacities_mm2[block] += own * shape.grid_mm.powi(2) as f32;
            for (axis, next) in [[column + 1, row], [column, row + 1]].into_iter().enumerate() {
                if next[axis].rem_euclid(side) == 0 && holds(shape.nodes, next[0], next[1]) {
                    let other = thickness(next[0], next[1]);
                    onward[block].1[axis] += 2.0 * own * other / (own + other) / side as f32;
                }
            }
        }
        let mut links = Vec::new();
        for (block, ([x, y], shares)) in (0..).zip(onward) {
            let joined =
                [[x + 1, y], [x, y + 1]].into_iter().zip(shares).filter(|link| link.1 > 0.0);
            links.extend(joined.map(|(next, share)| ([block, index[&next]], share)));
        }
        let (grid_mm, diffusivity_mm2_s) = (shape.grid_mm, material.diffusivity_mm2_s());
        let mut blocks = Self { grid_mm, side, diffusivity_mm2_s, index, capacities_mm2, links };
        blocks.keep(|_| 1.0);
        blocks
    }

    /// Keeps only a share of each block, as when other beams melt the rest. What has none is left out.
    pub fn keep(&mut self, share: impl Fn(usize) -> f32) {
        let (mut numbers, mut kept) = (Vec::new(), Vec::new());
        for (block, capacity_mm2) in self.capacities_mm2.iter().enumerate() {
            numbers.push((share(block) > 0.0).then_some(kept.len() as u32));
            kept.extend(numbers[block].map(|_| capacity_mm2 * share(block)));
        }
        self.index
            .retain(|_, block| numbers[*block as usize].map(|number| *block = number).is_some());
        let whole_mm2 = self.side_mm().powi(2) as f32;
        self.links.retain_mut(|(ends, link)| {
            let [Some(a), Some(b)] = ends.map(|end| numbers[end as usize]) else { return false };
            (*ends, *link) = (
                [a, b],
                link.min(SLIVER_PACE * kept[a as usize].min(kept[b as usize]) / whole_mm2),
            );
            true
        });
        self.capacities_mm2 = kept;
    }

    fn side_mm(&self) -> f64 {
        self.grid_mm * f64::from(self.side)
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.capacities_mm2.len()
    }

    /// The block that holds the node nearest to `at`.
    pub fn block_at(&self, at: Point) -> Option<usize> {
        let key = [at.x, at.y].map(|mm| ((mm / self.grid_mm).round() as i32).div_euclid(self.side));
        self.index.get(&key).map(|&block| block as usize)
    }

    /// The longest step in which no block overshoots its neighbours.
    pub fn longest_step_s(&self) -> f64 {
        self.side_mm().powi(2) / (4.0 * f64::from(SLIVER_PACE) * self.diffusivity_mm2_s)
    }

    /// Adds `heat` to a block.
    pub fn warm(&self, rises_k: &mut [f32], block: usize, heat: f32) {
        rises_k[block] += heat / self.capacities_mm2[block];
    }

    /// Lets `rises_k` even out for one step.
    pub fn conduct(&self, rises_k: &mut [f32], step_s: f64) {
        let (mut gains, reach_mm2) =
            (vec![0.0; rises_k.len()], (self.diffusivity_mm2_s * step_s) as f32);
        for &([a, b], link) in &self.links {
            let flow = link * (rises_k[b as usize] - rises_k[a as usize]);
            gains[a as usize] += flow;
            gains[b as usize] -= flow;
        }
        for ((rise_k, gain), capacity_mm2) in
            rises_k.iter_mut().zip(gains).zip(&self.capacities_mm2)
        {
            // Heat that has only just arrived would be subnormal, and a hundred times slower.
            let next_k = *rise_k + gain * reach_mm2 / capacity_mm2;
            *rise_k = if next_k > 1e-25 { next_k } else { 0.0 };
        }
    }

    /// The `count` slowest modes. The time that this takes grows with the cube of the number of blocks.
    pub fn modes(&self, count: usize) -> Modes {
        // The eigensolver panics on an empty matrix.
        if self.count() == 0 {
            return Modes { rates_per_s: Vec::new(), amplitudes: Vec::new() };
        }
        let roots: Vec<f64> =
            self.capacities_mm2.iter().map(|&mm2| f64::from(mm2).sqrt()).collect();
        let mut matrix = DMatrix::<f64>::zeros(roots.len(), roots.len());
        for &(ends, link) in &self.links {
            let ([a, b], flow) =
                (ends.map(|end| end as usize), f64::from(link) * self.diffusivity_mm2_s);
            for (row, column, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                matrix[(row, column)] += sign * flow / (roots[row] * roots[column]);
            }
        }
        let solved = matrix.symmetric_eigen();
        let mut slowest: Vec<usize> = (0..roots.len()).collect();
        slowest.sort_by(|&a, &b| solved.eigenvalues[a].total_cmp(&solved.eigenvalues[b]));
        slowest.truncate(count);
        // Heat that is spread evenly makes no variance, so that much is taken off each unit.
        let total_mm2: f64 = roots.iter().map(|root| root * root).sum();
        let even = |mode: &usize| {
            solved
                .eigenvectors
                .column(*mode)
                .iter()
                .zip(&roots)
                .map(|(v, root)| v * root)
                .sum::<f64>()
                / total_mm2
        };
        let evens: Vec<f64> = slowest.iter().map(even).collect();
        let amplitudes = |block: usize| {
            slowest
                .iter()
                .zip(&evens)
                .map(|(&mode, even)| {
                    (solved.eigenvectors[(block, mode)] / roots[block] - even) as f32
                })
                .collect()
        };
        Modes {
            rates_per_s: slowest
                .iter()
                .map(|&mode| solved.eigenvalues[mode].max(0.0) as f32)
                .collect(),
            amplitudes: (0..roots.len()).map(amplitudes).collect(),
        }
    }
}
