//! Sets of the grid's points, each a sorted list of runs that do not overlap.

use meltpath_scan_model::Run;

/// The runs of `set` that share a point with `run`.
fn meeting(set: &[Run], run: Run) -> impl Iterator<Item = &Run> {
    let passed = set.partition_point(|own| (own.row, own.last) < (run.row, run.first));
    set[passed..].iter().take_while(move |own| own.row == run.row && own.first <= run.last)
}

/// Whether `set` has that point.
pub fn holds(set: &[Run], column: i32, row: i32) -> bool {
    meeting(set, Run { row, first: column, last: column }).next().is_some()
}

/// The points of `set` that are also in `other`.
pub fn common(set: &[Run], other: &[Run]) -> Vec<Run> {
    let cut = |&run: &Run| {
        meeting(other, run).map(move |own| Run {
            first: own.first.max(run.first),
            last: own.last.min(run.last),
            ..run
        })
    };
    set.iter().flat_map(cut).collect()
}

/// The points of `set` that are not in `other`.
pub fn without(set: &[Run], other: &[Run]) -> Vec<Run> {
    let mut left = Vec::new();
    for &run in set {
        let mut first = run.first;
        for gap in meeting(other, run) {
            left.extend((first < gap.first).then_some(Run { first, last: gap.first - 1, ..run }));
            first = gap.last + 1;
        }
        left.extend((first <= run.last).then_some(Run { first, ..run }));
    }
    left
}
