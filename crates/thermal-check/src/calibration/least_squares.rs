//! Levenberg and Marquardt's method for a few bounded unknowns of like scale.

pub(super) const COUNT: usize = 14;
const MOST_STEPS: usize = 80;

pub(super) type Unknowns = [f64; COUNT];

/// The least and the most of each. Equal bounds fix an unknown.
pub(super) type Bounds = [[f64; 2]; COUNT];

/// One residual and its derivatives.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) residual: f64,
    pub(super) slopes: Unknowns,
}

fn clamped(unknowns: Unknowns, bounds: &Bounds) -> Unknowns {
    std::array::from_fn(|index| unknowns[index].clamp(bounds[index][0], bounds[index][1]))
}

/// One damped Gauss-Newton step from `at`. An unknown that presses against its bound stays there.
pub(super) fn step<'a>(
    at: Unknowns,
    bounds: &Bounds,
    rows: impl Iterator<Item = &'a Row>,
    damping: f64,
) -> Unknowns {
    let (mut matrix, mut descent) = ([[0.0; COUNT]; COUNT], [0.0; COUNT]);
    for row in rows {
        for (index, slope) in row.slopes.into_iter().enumerate() {
            descent[index] -= slope * row.residual;
            matrix[index].iter_mut().zip(row.slopes).for_each(|(sum, other)| *sum += slope * other);
        }
    }
    for (index, &[low, high]) in bounds.iter().enumerate() {
        if at[index] == if descent[index] > 0.0 { high } else { low } {
            (matrix[index], descent[index]) = ([0.0; COUNT], 0.0);
        }
        matrix[index][index] += damping;
    }
    // The free rows are positive definite, so Gauss and Jordan need no pivoting.
    for pivot in 0..COUNT {
        let (own, right) = (matrix[pivot], descent[pivot]);
        for other in (0..COUNT).filter(|&other| other != pivot) {
            let factor = matrix[other][pivot] / own[pivot];
            matrix[other].iter_mut().zip(own).for_each(|(value, own)| *value -= factor * own);
            descent[other] -= factor * right;
        }
    }
    let change: Unknowns = std::array::from_fn(|index| descent[index] / matrix[index][index]);
    let longest = change.iter().fold(1.0, |longest: f64, change| longest.max(change.abs()));
    clamped(std::array::from_fn(|index| at[index] + change[index] / longest), bounds)
}

/// The nearest minimum from `start`, and its sum of squares.
pub(super) fn solve(
    start: Unknowns,
    bounds: &Bounds,
    rows_at: impl Fn(Unknowns) -> Vec<Row>,
) -> (Unknowns, f64) {
    let squares = |rows: &[Row]| rows.iter().map(|row| row.residual * row.residual).sum::<f64>();
    let mut at = clamped(start, bounds);
    let (mut rows, mut damping) = (rows_at(at), 1e-2);
    for _ in 0..MOST_STEPS {
        let trial = step(at, bounds, rows.iter(), damping);
        if trial.iter().zip(at).all(|(new, old)| (new - old).abs() < 1e-4) {
            break;
        }
        let found = rows_at(trial);
        if squares(&found) < squares(&rows) {
            (at, rows, damping) = (trial, found, (damping / 5.0).max(1e-9));
        } else {
            damping *= 8.0;
        }
    }
    (at, squares(&rows))
}
