//! The peaks that are wanted along the lines, and how far a scan is from them.

use meltpath_scan_model::Point;
use meltpath_thermal_check::peaks::{Effort, POINTS, Peaks, Row, Searcher, Watch};
use rayon::prelude::*;

use super::Score;
use super::lines::Line;

/// The points below the lines that should just melt.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pool {
    pub(super) depth_mm: f64,
    pub(super) weight: f64,
}

/// Temperatures are rises above the preheat. Pairs are of the edge and the surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goals {
    pub(super) depth_mm: f64,
    pub(super) rises_k: [f64; 2],
    pub(super) weights: [f64; 2],
    pub(super) melting_k: f64,
    pub(super) layer_mm: f64,
    pub(super) pool: Option<Pool>,
}

/// For each sample of each line: how much too hot its edge and its surface get.
pub(super) type Misses = Vec<Vec<[f32; 2]>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// Edge or surface points.
    Score,
    /// Points at the pool's bottom.
    Pool,
    /// Points that may be hotter than their targets.
    Guard,
}

/// Up to sixteen points and their targets.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) watch: Watch,
    pub(super) targets_k: Row,
    /// In millimetres. Those of lanes without a point are 0.
    pub(super) weights: Row,
    pub(super) aim: Aim,
    /// Whether it is a guard that is far from mattering.
    pub(super) is_asleep: bool,
}

impl Block {
    pub(super) fn new(
        peaks: &Peaks,
        points: &[Point],
        depth_mm: f64,
        target_k: f64,
        weight: f64,
    ) -> Self {
        Self {
            watch: peaks.watch(points, depth_mm),
            targets_k: [target_k as f32; POINTS],
            weights: std::array::from_fn(
                |lane| if lane < points.len() { weight as f32 } else { 0.0 },
            ),
            aim: Aim::Score,
            is_asleep: false,
        }
    }

    /// The weights that count while its points miss by `misses_k`.
    #[inline]
    pub(super) fn weights_at(&self, misses_k: &Row) -> Row {
        std::array::from_fn(|lane| {
            if self.aim == Aim::Guard && misses_k[lane] > 0.0 { 0.0 } else { self.weights[lane] }
        })
    }
}

/// The weighted sum of the squares of `misses_k`.
#[inline]
pub(super) fn squares_k2(weights: &Row, misses_k: &Row) -> f64 {
    (0..POINTS).map(|lane| weights[lane] * misses_k[lane] * misses_k[lane]).sum::<f32>().into()
}

fn points(line: &Line, along_mm: &[f64], across: f64) -> Vec<Point> {
    along_mm.iter().map(|&mm| line.point(mm, across)).collect()
}

impl Goals {
    /// About what it costs, for each millimetre, to be off by the whole rise that melts.
    pub(super) fn unit_k2(&self) -> f64 {
        (self.weights[0] + self.weights[1]) * self.melting_k * self.melting_k
    }

    /// What a millimetre that gets no heat costs.
    pub(super) fn whole_k2(&self) -> f64 {
        (0..2).map(|own| self.weights[own] * self.rises_k[own].powi(2)).sum()
    }

    pub(super) fn misses(&self, lines: &[Line], peaks: &Peaks) -> Misses {
        let of_line =
            |searcher: &mut Searcher, line: &Line| {
                let mut misses = Vec::new();
                for along_mm in line.sampled_mm().chunks(POINTS) {
                    let rises_k = [(1.0, self.depth_mm), (0.0, 0.0)].map(|(across, depth_mm)| {
                        searcher.rises_k(
                            peaks,
                            &mut peaks.watch(&points(line, along_mm, across), depth_mm),
                            Effort::Whole,
                        )
                    });
                    misses.extend((0..along_mm.len()).map(|lane| {
                        [0, 1].map(|own| rises_k[own][lane] - self.rises_k[own] as f32)
                    }));
                }
                misses
            };
        lines.par_iter().map_init(Searcher::default, of_line).collect()
    }

    pub(super) fn score(&self, lines: &[Line], misses: &Misses) -> Score {
        let (mut squares, mut length_mm) = ([0.0; 2], 0.0);
        for (line, misses) in lines.iter().zip(misses) {
            let (count, piece_mm) = line.samples();
            length_mm += count as f64 * piece_mm;
            for (own, sum) in squares.iter_mut().enumerate() {
                *sum +=
                    piece_mm * misses.iter().map(|miss| f64::from(miss[own]).powi(2)).sum::<f64>();
            }
        }
        Score {
            cost_k2_m: (self.weights[0] * squares[0] + self.weights[1] * squares[1]) / 1000.0,
            rms_k: squares.map(|sum| if length_mm > 0.0 { (sum / length_mm).sqrt() } else { 0.0 }),
        }
    }

    /// The edge points of those samples of `line` that lie at `along_mm`.
    pub(super) fn edges(&self, peaks: &Peaks, line: &Line, along_mm: &[f64]) -> Vec<Block> {
        let weight = self.weights[0] * line.samples().1;
        let block = |along_mm| {
            Block::new(peaks, &points(line, along_mm, 1.0), self.depth_mm, self.rises_k[0], weight)
        };
        along_mm.chunks(POINTS).filter(|_| weight > 0.0).map(block).collect()
    }

    /// All their points.
    pub(super) fn blocks(&self, peaks: &Peaks, line: &Line, along_mm: &[f64]) -> Vec<Block> {
        let mut blocks = self.edges(peaks, line, along_mm);
        let pool = self.pool.map(|pool| (Aim::Pool, pool.depth_mm, self.melting_k, pool.weight));
        for (aim, depth_mm, target_k, weight) in
            [(Aim::Score, 0.0, self.rises_k[1], self.weights[1])].into_iter().chain(pool)
        {
            let block = |along_mm| Block {
                aim,
                ..Block::new(
                    peaks,
                    &points(line, along_mm, 0.0),
                    depth_mm,
                    target_k,
                    weight * line.samples().1,
                )
            };
            blocks.extend(along_mm.chunks(POINTS).filter(|_| weight > 0.0).map(block));
        }
        blocks
    }
}
