//! Points of a lattice, a row at a time.

/// The points `first..=last` of one row. Runs sort by row, and then along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    /// The index along the lattice's y axis.
    pub row: i32,
    /// The least index along its x axis.
    pub first: i32,
    /// The greatest.
    pub last: i32,
}

impl Run {
    /// How many points it has.
    pub fn count(self) -> usize {
        self.last.abs_diff(self.first) as usize + 1
    }

    /// Adds a point that comes after all of `runs`.
    pub fn push_point(runs: &mut Vec<Self>, column: i32, row: i32) {
        match runs.last_mut() {
            Some(run) if (run.row, run.last + 1) == (row, column) => run.last = column,
            _ => runs.push(Self { row, first: column, last: column }),
        }
    }

    /// The same points, sorted and each once, in as few runs as can hold them.
    pub fn merged(mut runs: Vec<Self>) -> Vec<Self> {
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let joins = next.row == run.row && next.first <= run.last + 1;
            run.last = if joins { run.last.max(next.last) } else { run.last };
            joins
        });
        runs
    }
}
