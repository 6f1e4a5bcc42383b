//! The grid's points that are not yet known to melt.

use std::collections::BTreeMap;
use std::ops::Range;

use meltpath_scan_model::{Bounds, Point, Run, edges};

use crate::half_space::tile::Mask;
use crate::lanes::LANES;

const WORD: i32 = u64::BITS as i32;

/// One bit for each judged point. A word holds 64 columns from a multiple of 64, and each run has its own words.
pub(super) struct Open<'a> {
    runs: &'a [Run],
    per_mm: f64,
    /// The rows that have a run, each with its range of `runs`.
    rows: Vec<(i32, Range<usize>)>,
    /// The index of each run's first word.
    starts: Vec<usize>,
    words: Vec<u64>,
    /// The least and the greatest x of a polygon in each of its rows.
    spans: Vec<[f64; 2]>,
}

/// Each word that holds some of the columns `first..=last`, by its number, with their bits.
fn words_of(first: i32, last: i32) -> impl Iterator<Item = (i32, u64)> {
    (first.div_euclid(WORD)..=last.div_euclid(WORD)).map(move |word| {
        let [low, high] = [first, last].map(|column| (column - word * WORD).clamp(0, WORD - 1));
        (word, u64::MAX << low & u64::MAX >> (WORD - 1 - high))
    })
}

impl<'a> Open<'a> {
    /// All of `runs`, which are sorted.
    pub(super) fn new(runs: &'a [Run], grid_mm: f64) -> Self {
        let (mut rows, mut starts, mut words) = (Vec::new(), Vec::new(), Vec::new());
        for same in runs.chunk_by(|a, b| a.row == b.row) {
            rows.push((same[0].row, starts.len()..starts.len() + same.len()));
            for run in same {
                starts.push(words.len());
                words.extend(words_of(run.first, run.last).map(|(_, bits)| bits));
            }
        }
        Self { runs, per_mm: 1.0 / grid_mm, rows, starts, words, spans: Vec::new() }
    }

    /// Takes out the points within a convex `polygon`.
    pub(super) fn close(&mut self, polygon: &[Point]) {
        let (Bounds { min, max }, per_mm) = (Bounds::around(polygon.iter().copied()), self.per_mm);
        let [bottom, top] = [(min.y * per_mm).ceil() as i32, (max.y * per_mm).floor() as i32];
        let first = self.rows.partition_point(|row| row.0 < bottom);
        if self.rows.get(first).is_none_or(|row| row.0 > top) {
            return;
        }
        self.spans.clear();
        self.spans.resize((top - bottom + 1) as usize, [f64::MAX, f64::MIN]);
        for edge in edges(polygon).filter(|edge| edge.from.y != edge.to.y) {
            let (from, to) = (edge.from * per_mm, edge.to * per_mm);
            let rows = from.y.min(to.y).ceil() as i32..=from.y.max(to.y).floor() as i32;
            let slope = (to.x - from.x) / (to.y - from.y);
            for row in rows {
                let x = from.x + slope * (f64::from(row) - from.y);
                let span = &mut self.spans[(row - bottom) as usize];
                *span = [span[0].min(x), span[1].max(x)];
            }
        }
        for (row, range) in self.rows[first..].iter().take_while(|row| row.0 <= top) {
            let [left, right] = self.spans[(row - bottom) as usize];
            let (left, right) = (left.ceil() as i32, right.floor() as i32);
            let passed = self.runs[range.clone()].partition_point(|run| run.last < left);
            for index in
                (range.start + passed..range.end).take_while(|&i| self.runs[i].first <= right)
            {
                let run = self.runs[index];
                let (low, high) = (left.max(run.first), right.min(run.last));
                for (word, bits) in words_of(low, high).filter(|_| low <= high) {
                    let within = (word - run.first.div_euclid(WORD)) as usize;
                    self.words[self.starts[index] + within] &= !bits;
                }
            }
        }
    }

    /// The points that are left, by the tiles that hold any.
    pub(super) fn tiles(&self) -> Vec<([i32; 2], Mask)> {
        const TILES_IN_A_WORD: i32 = WORD / LANES as i32;
        let mut tiles = BTreeMap::<[i32; 2], Mask>::new();
        for (run, &start) in self.runs.iter().zip(&self.starts) {
            let words = words_of(run.first, run.last).zip(&self.words[start..]);
            for ((word, _), &bits) in words.filter(|(_, bits)| **bits != 0) {
                let quarters =
                    (0..TILES_IN_A_WORD).map(|tile| (bits >> (tile * LANES as i32)) as u16);
                for (tile, own) in (word * TILES_IN_A_WORD..).zip(quarters).filter(|own| own.1 != 0)
                {
                    let mask = tiles.entry([tile, run.row.div_euclid(LANES as i32)]).or_default();
                    mask[run.row.rem_euclid(LANES as i32) as usize] |= own;
                }
            }
        }
        tiles.into_iter().collect()
    }
}
