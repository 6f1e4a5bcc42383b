//! Sets of lattice points, as sorted runs that do not touch.

use crate::{Point, Run};

/// Whether the point is among `runs`.
pub fn holds(runs: &[Run], column: i32, row: i32) -> bool {
    let next = runs.partition_point(|run| (run.row, run.last) < (row, column));
    runs.get(next).is_some_and(|run| run.row == row && run.first <= column)
}

/// Each point's column and row.
pub fn points(runs: &[Run]) -> impl Iterator<Item = (i32, i32)> + '_ {
    runs.iter().flat_map(|run| (run.first..=run.last).map(|column| (column, run.row)))
}

/// The points within `reach_mm` of any of `runs`.
pub fn grown(runs: &[Run], reach_mm: f64, spacing_mm: Point) -> Vec<Run> {
    let reach_mm = reach_mm + 1e-6;
    let rows = (reach_mm / spacing_mm.y) as i32;
    let moved = (-rows..=rows).flat_map(|up| {
        let half_mm = (reach_mm.powi(2) - (f64::from(up) * spacing_mm.y).powi(2)).max(0.0).sqrt();
        let half = (half_mm / spacing_mm.x) as i32;
        let wider = move |run: &Run| Run {
            row: run.row + up,
            first: run.first - half,
            last: run.last + half,
        };
        runs.iter().map(wider)
    });
    Run::merged(moved.collect())
}

/// The points of `runs` that are not among `taken`.
pub fn without(runs: &[Run], taken: &[Run]) -> Vec<Run> {
    let mut left = Vec::new();
    for &(mut run) in runs {
        let from = taken.partition_point(|other| (other.row, other.last) < (run.row, run.first));
        let (row, last) = (run.row, run.last);
        for other in
            taken[from..].iter().take_while(|other| other.row == row && other.first <= last)
        {
            left.extend((run.first < other.first).then_some(Run { last: other.first - 1, ..run }));
            run.first = other.last + 1;
        }
        left.extend((run.first <= run.last).then_some(run));
    }
    left
}

/// The points that are in both.
pub fn common(runs: &[Run], others: &[Run]) -> Vec<Run> {
    without(runs, &without(runs, others))
}

/// The points of `runs` that lie where no disc of `radius_mm` fits. A corner of 60° or more has none.
pub fn too_thin(runs: &[Run], radius_mm: f64, spacing_mm: Point) -> Vec<Run> {
    let step_mm = spacing_mm.x.max(spacing_mm.y);
    let around = without(&grown(runs, 1.5 * step_mm, spacing_mm), runs);
    let core = without(runs, &grown(&around, radius_mm, spacing_mm));
    without(runs, &grown(&core, 2.0 * radius_mm + step_mm, spacing_mm))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(columns: [i32; 2], rows: [i32; 2]) -> Vec<Run> {
        (rows[0]..=rows[1]).map(|row| Run { row, first: columns[0], last: columns[1] }).collect()
    }

    #[test]
    fn a_point_grows_into_gausss_circle() {
        let disc = grown(&block([0, 0], [0, 0]), 1.0, Point::new(0.2, 0.2));
        assert_eq!(points(&disc).count(), 81);
        assert!(holds(&disc, 3, -4) && !holds(&disc, 4, -4));
        let frame = without(&block([-5, 5], [-5, 5]), &disc);
        assert_eq!((points(&frame).count(), common(&frame, &disc)), (121 - 81, vec![]));
    }

    #[test]
    fn a_tail_is_thin_and_a_corner_is_not() {
        let (square, spacing_mm) = (block([0, 20], [0, 20]), Point::new(0.2, 0.2));
        assert_eq!(too_thin(&square, 0.8, spacing_mm), []);
        let with_tail = Run::merged([square, block([21, 50], [9, 11])].concat());
        let thin = too_thin(&with_tail, 0.8, spacing_mm);
        assert!(holds(&thin, 40, 10) && points(&thin).all(|(column, _)| column > 20));
    }
}
