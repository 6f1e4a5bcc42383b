//! The coarsest mesh is solved at once, by Cholesky's method within the envelope of its matrix.

use std::collections::VecDeque;

use glam::Vec3A;

use super::cube::Lame;
use super::mesh::Mesh;

/// This share is added to the diagonal, so that a body that nothing holds has a solution too.
const SHIFT: f64 = 1e-6;

/// An order of the nodes in which neighbours are near each other.
pub(super) struct Envelope {
    places: Vec<usize>,
    /// For each place, the first that it shares a cell with.
    firsts: Vec<usize>,
}

impl Envelope {
    /// By a search in breadth from a far end of each body, reversed, after Cuthill and McKee.
    pub(super) fn new(mesh: &Mesh) -> Self {
        let mut cells_at = vec![Vec::new(); mesh.node_count];
        for cell in 0..mesh.cells.len() {
            mesh.corners(cell).into_iter().for_each(|node| cells_at[node].push(cell));
        }
        let search = |start: usize, is_seen: &mut [bool]| {
            let (mut found, mut open) = (Vec::new(), VecDeque::from([start]));
            is_seen[start] = true;
            while let Some(node) = open.pop_front() {
                found.push(node);
                let near = cells_at[node].iter().flat_map(|&cell| mesh.corners(cell));
                open.extend(near.filter(|&other| !std::mem::replace(&mut is_seen[other], true)));
            }
            found
        };
        let mut seen = [(); 2].map(|()| vec![false; mesh.node_count]);
        let (mut places, mut next) = (vec![0; mesh.node_count], mesh.node_count);
        for node in 0..mesh.node_count {
            if !seen[0][node] {
                let far = search(node, &mut seen[0]).pop().unwrap_or(node);
                for node in search(far, &mut seen[1]) {
                    next -= 1;
                    places[node] = next;
                }
            }
        }
        let mut firsts: Vec<usize> = (0..mesh.node_count).collect();
        for cell in 0..mesh.cells.len() {
            let own = mesh.corners(cell).map(|node| places[node]);
            let first = own.into_iter().fold(usize::MAX, usize::min);
            own.into_iter().for_each(|place| firsts[place] = firsts[place].min(first));
        }
        Self { places, firsts }
    }

    /// About how many products the factor takes to make, and how many entries it has.
    pub(super) fn costs(&self) -> [f64; 2] {
        let widths =
            self.firsts.iter().enumerate().map(|(place, first)| 3.0 * (place - first + 1) as f64);
        widths.fold([0.0; 2], |[making, size], width| {
            [making + 1.5 * width * width, size + 3.0 * width]
        })
    }
}

pub(super) struct Direct {
    places: Vec<usize>,
    /// The rows of the lower factor. Each ends on the diagonal.
    rows: Vec<Vec<f64>>,
    is_fixed: Vec<bool>,
}

/// Of two slices that end at the same column.
fn product(a: &[f64], b: &[f64]) -> f64 {
    let count = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) =
        (a[a.len() - count..].as_chunks::<8>(), b[b.len() - count..].as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Direct {
    pub(super) fn new(mesh: &Mesh, Envelope { places, firsts }: Envelope, lame: Lame) -> Self {
        let is_fixed: Vec<bool> =
            mesh.compliances(lame).into_iter().map(|own| own == 0.0).collect();
        let stiffness: [_; 24] = std::array::from_fn(|column| {
            let mut moves = [Vec3A::ZERO; 8];
            moves[column / 3][column % 3] = 1.0;
            lame.forces(moves, 1.0)
        });
        let row = |index: usize| vec![0.0; index - 3 * firsts[index / 3] + 1];
        let mut rows: Vec<Vec<f64>> = (0..3 * mesh.node_count).map(row).collect();
        for (index, cell) in mesh.cells.iter().enumerate() {
            let corners = mesh.corners(index);
            let free = (0..24).filter(|own| !is_fixed[corners[own / 3]]);
            let free = free.map(|own| (own, 3 * places[corners[own / 3]] + own % 3));
            for (own, row) in free.clone() {
                let start = 3 * firsts[row / 3];
                for (other, column) in free.clone().filter(|other| other.1 <= row) {
                    rows[row][column - start] +=
                        f64::from(cell.weight) * f64::from(stiffness[own][other / 3][other % 3]);
                }
            }
        }
        for index in 0..rows.len() {
            let (above, rest) = rows.split_at_mut(index);
            let (row, last) = (&mut rest[0], index - 3 * firsts[index / 3]);
            for (at, other) in above[index - last..].iter().enumerate() {
                let (pivot, other) = other.split_last().expect("a row has its diagonal");
                row[at] = (row[at] - product(&row[..at], other)) / pivot;
            }
            let left = row[last] * (1.0 + SHIFT) - product(&row[..last], &row[..last]);
            let least = 0.1 * SHIFT * row[last];
            row[last] = if left > least { left.sqrt() } else { row[last].max(1e-30).sqrt() };
        }
        Self { places, rows, is_fixed }
    }

    pub(super) fn solve(&self, loads: &[Vec3A], moves: &mut [Vec3A]) {
        let mut values = vec![0.0; self.rows.len()];
        for (node, &place) in self.places.iter().enumerate().filter(|own| !self.is_fixed[own.0]) {
            values[3 * place..][..3].copy_from_slice(&loads[node].as_dvec3().to_array());
        }
        for (index, row) in self.rows.iter().enumerate() {
            let last = row.len() - 1;
            values[index] = (values[index] - product(&row[..last], &values[..index])) / row[last];
        }
        for (index, row) in self.rows.iter().enumerate().rev() {
            let last = row.len() - 1;
            let own = values[index] / row[last];
            values[index] = own;
            values[index - last..index]
                .iter_mut()
                .zip(row)
                .for_each(|(value, entry)| *value -= own * entry);
        }
        for (own, place) in moves.iter_mut().zip(&self.places) {
            *own = Vec3A::from_array([0, 1, 2].map(|axis| values[3 * place + axis] as f32));
        }
    }
}
