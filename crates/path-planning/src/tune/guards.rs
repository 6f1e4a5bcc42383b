//! Points that no sample stands for, and that must go on melting.
//!
//! They lie around a line's ends and beside the outer lines of a cell, wherever another cell or a contour
//! is near. Left alone, a solver starves those places, since their heat only spoils the samples.

use meltpath_scan_model::{Exposure, Point, Role};
use meltpath_thermal_check::peaks::{Effort, POINTS, Peaks, Searcher};

use super::goals::{Aim, Block, Goals};
use super::lines::Line;

/// As shares of the rise that melts: a point that reaches the first is kept at the second or more.
const NEARLY_MELTS: f32 = 0.95;
const KEPT_AT: f32 = 1.04;

/// The peaks fall steeply to the middle of a seam. Around a point below this share, the coldest are sought.
const MARGINAL: f32 = 1.6;

/// A point that is some share too cold costs as much as this length of line that is.
const WEIGHT_MM: f64 = 0.2;

/// How far aside an outer line must melt, where its edge is at 1.
const OUTSIDE: f64 = 1.4;

struct Guards<'a> {
    goals: &'a Goals,
    peaks: &'a Peaks,
    searcher: &'a mut Searcher,
}

impl Guards<'_> {
    /// The block of `points`, and the share of the melting rise that each reaches now.
    fn block(&mut self, points: &[Point]) -> (Block, Vec<f32>) {
        let (goals, melting_k) = (self.goals, self.goals.melting_k as f32);
        let weight = WEIGHT_MM * goals.whole_k2() / (goals.melting_k * goals.melting_k);
        let mut block = Block {
            aim: Aim::Guard,
            ..Block::new(self.peaks, points, goals.layer_mm, 0.0, weight)
        };
        let rises_k = self.searcher.rises_k(self.peaks, &mut block.watch, Effort::Whole);
        block.targets_k =
            rises_k.map(
                |rise_k| if rise_k >= NEARLY_MELTS * melting_k { KEPT_AT * melting_k } else { 0.0 },
            );
        (block, rises_k[..points.len()].iter().map(|rise_k| rise_k / melting_k).collect())
    }

    /// The block of the coldest of `points` that nearly melt.
    fn coldest(&mut self, points: &[Point]) -> Option<Block> {
        let mut warm: Vec<(f32, Point)> = Vec::new();
        for points in points.chunks(POINTS) {
            warm.extend(
                self.block(points)
                    .1
                    .into_iter()
                    .zip(points.iter().copied())
                    .filter(|own| (NEARLY_MELTS..MARGINAL).contains(&own.0)),
            );
        }
        warm.sort_by(|a, b| a.0.total_cmp(&b.0));
        let points: Vec<Point> = warm.into_iter().take(POINTS).map(|own| own.1).collect();
        (!points.is_empty()).then(|| self.block(&points).0)
    }
}

/// The guards of `line`, each with how far along it it is. `peaks` are those of `exposures`, which are
/// not tuned yet.
pub(super) fn of_line(
    goals: &Goals,
    (peaks, exposures): (&Peaks, &[Exposure]),
    line: &Line,
    searcher: &mut Searcher,
) -> Vec<(f64, Block)> {
    let is_foreign = |other: &Exposure| {
        !other.role.only_warms()
            && (other.role != Role::Hatch || (other.part, other.cell) != line.cell)
    };
    let is_covered =
        |block: &Block| peaks.passing(&block.watch).any(|index| is_foreign(&exposures[index]));
    let (mut guards, mut blocks) = (Guards { goals, peaks, searcher }, Vec::new());
    let (length_mm, spacing_mm) = (line.path.length_mm(), line.spacing_mm);
    let margin_mm = line.margin_mm.min(length_mm / 2.0);

    for (end_mm, inward) in [(0.0, 1.0), (length_mm, -1.0)] {
        let points = |within_mm: &[f64], across: &[f64]| -> Vec<Point> {
            let row = |&mm: &f64| {
                across.iter().map(move |&across| line.point(end_mm + inward * mm, across))
            };
            within_mm.iter().flat_map(row).collect()
        };
        let beyond = points(&[-0.4 * spacing_mm, -0.2 * spacing_mm], &[-1.0, 0.0, 1.0]);
        let beside = [
            points(&[0.0, margin_mm], &[-OUTSIDE, OUTSIDE]),
            points(&[0.0, margin_mm / 2.0, margin_mm], &[-1.0, 1.0]),
        ];
        let (block, shares) = guards.block(&[beyond, beside.concat()].concat());
        if !is_covered(&block) {
            continue;
        }
        blocks.push((end_mm, block));
        if shares.iter().any(|&share| share < MARGINAL) {
            let within_mm =
                [-0.48, -0.35, -0.22, -0.09, 0.06, 0.2].map(|spacings| spacings * spacing_mm);
            let across = [-1.4, -1.0, -0.65, -0.25, 0.25, 0.65, 1.0, 1.4];
            blocks
                .extend(guards.coldest(&points(&within_mm, &across)).map(|block| (end_mm, block)));
        }
    }
    let sides = [(line.is_first, -OUTSIDE), (line.next().is_none(), OUTSIDE)];
    for (_, across) in sides.into_iter().filter(|side| side.0) {
        for along_mm in line.sampled_mm().chunks(POINTS) {
            let points: Vec<Point> = along_mm.iter().map(|&mm| line.point(mm, across)).collect();
            blocks.extend(
                Some(guards.block(&points).0).filter(is_covered).map(|block| (along_mm[0], block)),
            );
        }
    }
    blocks
}
