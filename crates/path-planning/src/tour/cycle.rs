//! A closed tour in an array, changed by reversals that can be taken back.

use meltpath_scan_model::{Point, Segment};

/// An index, and in the lowest bit whether the array runs through a stop from its exit to its entry.
/// Long reversals are much of a search's time, and this way they move one word a stop.
#[derive(Clone, Copy)]
struct Turned(u32);

impl Turned {
    fn new(index: usize, is_flipped: bool) -> Self {
        Self((index as u32) << 1 | u32::from(is_flipped))
    }

    fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn is_flipped(self) -> bool {
        self.0 & 1 == 1
    }

    fn flipped(self) -> Self {
        Self(self.0 ^ 1)
    }
}

enum Change {
    Reversal { start: usize, count: usize },
    Way { stop: usize, ends: [Point; 2] },
}

/// Every query takes a direction, `forward` or not, so that one search serves both.
pub(super) struct Cycle {
    /// The stop at each position, and the position of each stop.
    order: Vec<Turned>,
    positions: Vec<Turned>,
    /// The entry and the exit of each stop's present way.
    ends: Vec<[Point; 2]>,
    changes: Vec<Change>,
}

impl Cycle {
    /// `visits` holds every stop once, with its way.
    pub(super) fn new(visits: &[(usize, Segment)]) -> Self {
        let mut positions = vec![Turned(0); visits.len()];
        let mut ends = vec![[Point::default(); 2]; visits.len()];
        for (position, &(stop, way)) in visits.iter().enumerate() {
            (positions[stop], ends[stop]) = (Turned::new(position, false), [way.from, way.to]);
        }
        let order = visits.iter().map(|visit| Turned::new(visit.0, false)).collect();
        Self { order, positions, ends, changes: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    /// The stop `steps` places on from `stop`, less than once around.
    #[inline]
    pub(super) fn ahead(&self, stop: usize, steps: usize) -> usize {
        let position = self.positions[stop].index() + steps;
        self.order[if position >= self.len() { position - self.len() } else { position }].index()
    }

    #[inline]
    pub(super) fn next(&self, stop: usize, forward: bool) -> usize {
        self.ahead(stop, if forward { 1 } else { self.len() - 1 })
    }

    /// How many places on from `from` the stop `to` is.
    #[inline]
    pub(super) fn steps(&self, from: usize, to: usize, forward: bool) -> usize {
        let (from, to) = if forward { (from, to) } else { (to, from) };
        let (from, to) = (self.positions[from].index(), self.positions[to].index());
        if to >= from { to - from } else { to + self.len() - from }
    }

    /// Where `stop` is left. Where it is entered is its exit in the other direction.
    #[inline]
    pub(super) fn exit(&self, stop: usize, forward: bool) -> Point {
        self.ends[stop][usize::from(forward == self.direction(stop))]
    }

    /// The direction in which `stop` runs from its entry to its exit.
    pub(super) fn direction(&self, stop: usize) -> bool {
        !self.positions[stop].is_flipped()
    }

    pub(super) fn set_way(&mut self, stop: usize, way: Segment) {
        let ends = std::mem::replace(&mut self.ends[stop], [way.from, way.to]);
        self.changes.push(Change::Way { stop, ends });
    }

    /// Reverses the stretch from `first` to `last`, where `first` follows `before`.
    pub(super) fn reverse(&mut self, before: usize, first: usize, last: usize) {
        let (first, last) =
            if self.next(before, true) == first { (first, last) } else { (last, first) };
        let (mut start, mut count) =
            (self.positions[first].index(), self.steps(first, last, true) + 1);
        if 2 * count > self.len() {
            // Reversing the rest gives the same tour, read the other way.
            (start, count) = ((start + count) % self.len(), self.len() - count);
        }
        self.reverse_positions(start, count);
        self.changes.push(Change::Reversal { start, count });
    }

    fn reverse_positions(&mut self, start: usize, count: usize) {
        let length = self.len();
        let (mut left, last, mut pairs) = (start, (start + count).max(1) - 1, count.div_ceil(2));
        let mut right = if last >= length { last - length } else { last };
        let (order, positions) = (&mut self.order[..], &mut self.positions[..]);
        while pairs > 0 {
            // As far as neither end wraps around.
            let steps = pairs.min(length - left).min(right + 1);
            for (left, right) in (0..steps).map(|step| (left + step, right - step)) {
                let (a, b) = (order[left].flipped(), order[right].flipped());
                (order[left], order[right]) = (b, a);
                positions[a.index()] = Turned::new(right, a.is_flipped());
                positions[b.index()] = Turned::new(left, b.is_flipped());
            }
            pairs -= steps;
            left = if left + steps == length { 0 } else { left + steps };
            right = right.checked_sub(steps).unwrap_or(length - 1);
        }
    }

    /// Keeps the changes so far.
    pub(super) fn commit(&mut self) {
        self.changes.clear();
    }

    /// Takes back every change since the last commit.
    pub(super) fn undo(&mut self) {
        while let Some(change) = self.changes.pop() {
            match change {
                Change::Reversal { start, count } => self.reverse_positions(start, count),
                Change::Way { stop, ends } => self.ends[stop] = ends,
            }
        }
    }
}
