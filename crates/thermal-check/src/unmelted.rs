//! The points that should have melted and did not, and the largest patch of them.

use meltpath_scan_model::{Groups, Point, Run};

/// What is left unmelted one layer below the surface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Unmelted {
    /// Of the points that were judged; 0 if there is none.
    pub fraction: f64,
    /// The largest connected patches, from the largest: each one's area in mm², and a point of it.
    pub patches: Vec<(f64, Point)>,
    /// All of them, row by row.
    pub runs: Vec<Run>,
}

impl Unmelted {
    /// How many patches are named.
    const NAMED: usize = 3;

    /// `judged` is sorted.
    pub(crate) fn new(
        judged: &[Run],
        grid_mm: f64,
        mut is_melted: impl FnMut(i32, i32) -> bool,
    ) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        for run in judged {
            for column in (run.first..=run.last).filter(|&column| !is_melted(column, run.row)) {
                Run::push_point(&mut runs, column, run.row);
            }
        }
        Self::of_runs(runs, judged, grid_mm)
    }

    /// From the `runs` of `judged` that do not melt. Points that touch at a corner are connected.
    pub fn of_runs(runs: Vec<Run>, judged: &[Run], grid_mm: f64) -> Self {
        let (mut groups, mut below) = (Groups::new(runs.len()), 0);
        for (index, run) in runs.iter().enumerate() {
            below += runs[below..]
                .iter()
                .take_while(|other| (other.row, other.last + 1) < (run.row - 1, run.first))
                .count();
            let touching = (below..index).take_while(|&other| {
                runs[other].row < run.row && runs[other].first <= run.last + 1
            });
            touching.for_each(|other| groups.join(index as u32, other as u32));
        }
        let mut members: Vec<(u32, Run)> =
            (0..).zip(&runs).map(|(index, &run)| (groups.leader(index), run)).collect();
        members.sort_by_key(|member| member.0);
        let patch = |members: &[(u32, Run)]| {
            let (points, middle) = (
                members.iter().map(|member| member.1.count()).sum::<usize>(),
                members[members.len() / 2].1,
            );
            (
                points as f64 * grid_mm * grid_mm,
                (Point::new(f64::from(middle.first + middle.last) / 2.0, middle.row.into())
                    * grid_mm)
                    .tidy(),
            )
        };
        let mut patches: Vec<(f64, Point)> =
            members.chunk_by(|a, b| a.0 == b.0).map(patch).collect();
        patches.sort_by(|a, b| b.0.total_cmp(&a.0));
        patches.truncate(Self::NAMED);
        let count = |runs: &[Run]| runs.iter().map(|run| run.count()).sum::<usize>() as f64;
        Self { fraction: count(&runs) / count(judged).max(1.0), patches, runs }
    }

    /// The area of the largest patch.
    pub fn patch_mm2(&self) -> f64 {
        self.patches.first().map_or(0.0, |patch| meltpath_scan_model::tidy(patch.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagonal_line_is_one_patch() {
        let judged: Vec<Run> = (0..10).map(|row| Run { row, first: 0, last: 9 }).collect();
        let found =
            Unmelted::new(&judged, 0.5, |column, row| column + row != 9 && (column, row) != (0, 0));
        assert_eq!(
            (found.fraction, found.patches),
            (0.11, vec![(2.5, Point::new(2.0, 2.5)), (0.25, Point::new(0.0, 0.0))])
        );
    }
}
