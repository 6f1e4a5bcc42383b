//! A closed tour in an array, changed by reversals that can be taken back.

use meltpath_scan_model::{Point, Segment};

#[derive(Clone, Copy)]
struct Seat {
    position: u32,
    /// Whether the array runs through this stop from its exit to its entry.
    flipped: bool,
    /// The entry and the exit of its present way.
    ends: [Point; 2],
}

enum Change {
    Reversal { start: usize, count: usize },
    Way { stop: usize, ends: [Point; 2] },
}

/// Every query takes a direction, `forward` or not, so that one search serves both.
pub(super) struct Cycle {
    order: Vec<u32>,
    seats: Vec<Seat>,
    changes: Vec<Change>,
}

impl Cycle {
    /// `visits` holds every stop once, with its way.
    pub(super) fn new(visits: &[(usize, Segment)]) -> Self {
        let blank = Seat { position: 0, flipped: false, ends: [Point::default(); 2] };
        let mut seats = vec![blank; visits.len()];
        for (position, &(stop, way)) in (0..).zip(visits) {
            seats[stop] = Seat { position, flipped: false, ends: [way.from, way.to] };
        }
        Self {
            order: visits.iter().map(|visit| visit.0 as u32).collect(),
            seats,
            changes: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    /// The stop `steps` places on from `stop`, less than once around.
    #[inline]
    pub(super) fn ahead(&self, stop: usize, steps: usize) -> usize {
        let position = self.seats[stop].position as usize + steps;
        self.order[if position >= self.len() { position - self.len() } else { position }] as usize
    }

    #[inline]
    pub(super) fn next(&self, stop: usize, forward: bool) -> usize {
        self.ahead(stop, if forward { 1 } else { self.len() - 1 })
    }

    /// How many places on from `from` the stop `to` is.
    #[inline]
    pub(super) fn steps(&self, from: usize, to: usize, forward: bool) -> usize {
        let (from, to) = if forward { (from, to) } else { (to, from) };
        let (from, to) = (self.seats[from].position as usize, self.seats[to].position as usize);
        if to >= from { to - from } else { to + self.len() - from }
    }

    /// Where `stop` is left. Where it is entered is its exit in the other direction.
    #[inline]
    pub(super) fn exit(&self, stop: usize, forward: bool) -> Point {
        let seat = &self.seats[stop];
        seat.ends[usize::from(forward != seat.flipped)]
    }

    /// The direction in which `stop` runs from its entry to its exit.
    pub(super) fn direction(&self, stop: usize) -> bool {
        !self.seats[stop].flipped
    }

    pub(super) fn set_way(&mut self, stop: usize, way: Segment) {
        let ends = std::mem::replace(&mut self.seats[stop].ends, [way.from, way.to]);
        self.changes.push(Change::Way { stop, ends });
    }

    /// Reverses the stretch from `first` to `last`, where `first` follows `before`.
    pub(super) fn reverse(&mut self, before: usize, first: usize, last: usize) {
        let (first, last) =
            if self.next(before, true) == first { (first, last) } else { (last, first) };
        let (mut start, mut count) =
            (self.seats[first].position as usize, self.steps(first, last, true) + 1);
        if 2 * count > self.len() {
            // Reversing the rest gives the same tour, read the other way.
            (start, count) = ((start + count) % self.len(), self.len() - count);
        }
        self.reverse_positions(start, count);
        self.changes.push(Change::Reversal { start, count });
    }

    fn reverse_positions(&mut self, start: usize, count: usize) {
        let length = self.len();
        let wrap = |position: usize| if position >= length { position - length } else { position };
        for step in 0..count.div_ceil(2) {
            let (left, right) = (wrap(start + step), wrap(start + count - 1 - step));
            let (a, b) = (self.order[left], self.order[right]);
            let (flipped_a, flipped_b) =
                (self.seats[a as usize].flipped, self.seats[b as usize].flipped);
            for (stop, position, flipped) in [(a, right, flipped_a), (b, left, flipped_b)] {
                self.order[position] = stop;
                let seat = &mut self.seats[stop as usize];
                (seat.position, seat.flipped) = (position as u32, !flipped);
            }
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
                Change::Way { stop, ends } => self.seats[stop].ends = ends,
            }
        }
    }
}
