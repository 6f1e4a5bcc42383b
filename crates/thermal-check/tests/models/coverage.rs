//! The area that a scan covers.

use meltpath_scan_model::{Exposure, Point, Run};
use meltpath_thermal_check::{Edge, covered};

use crate::scans::*;

fn holds(runs: &[Run], [column, row]: [i32; 2]) -> bool {
    runs.iter().any(|run| run.row == row && (run.first..=run.last).contains(&column))
}

#[test]
fn it_bridges_a_missing_line_and_leaves_out_a_slot() {
    for (missing, is_covered) in [(20..21, true), (15..26, false)] {
        let mut lines = raster(5.0, 40, 0.0);
        lines.drain(missing);
        let runs = covered(&[lines], 0.05, Edge::Inner(0.05)).unwrap();
        assert_eq!(holds(&runs, [50, 44]), is_covered);
        assert!(holds(&runs, [50, 10]) && !holds(&runs, [50, -1]) && !holds(&runs, [101, 10]));
    }
}

#[test]
fn a_lattice_of_spots_covers_its_own_square() {
    let runs = covered(&[spots(11, &mut Chance(1))], 0.2, Edge::Outer).unwrap();
    assert_eq!(runs, (0..11).map(|row| Run { row, first: 0, last: 10 }).collect::<Vec<_>>());
}

#[test]
fn a_single_track_covers_its_line() {
    let track: Exposure = exposure(Point::default(), Point::new(1.0, 0.0), 0.0, 1000.0, 200.0, 0.1);
    assert_eq!(
        covered(&[vec![track]], 0.05, Edge::Inner(0.05)).unwrap(),
        [Run { row: 0, first: 0, last: 20 }]
    );
}
