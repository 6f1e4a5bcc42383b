//! The moves that shorten a tour, and the kicks that get it out of a local optimum.

use meltpath_scan_model::Segment;

use super::cycle::Cycle;
use super::ends::{Ends, jump_mm};
use super::neighbours::Neighbour;
use crate::Random;

/// A smaller gain is rounding.
const GAIN_MM: f64 = 1e-7;

/// The most stops in each of a kick's three stretches.
const KICK_STOPS: usize = 30;

/// A kick may at first lengthen the tour by about this share of a mean jump. It falls to nothing.
const WARMTH: f64 = 0.3;

pub(super) struct Search<'a> {
    ends: &'a Ends,
    neighbours: &'a [Vec<Neighbour>],
    cycle: Cycle,
    /// The stops whose jumps have changed since they were last looked at.
    waiting: Vec<usize>,
    is_waiting: Vec<bool>,
}

impl<'a> Search<'a> {
    pub(super) fn new(ends: &'a Ends, neighbours: &'a [Vec<Neighbour>], order: &[usize]) -> Self {
        let ways = order.iter().zip(ends.best_ways(order, None));
        let visits: Vec<_> = ways.map(|(&stop, way)| (stop, ends.of(stop)[way])).collect();
        let (waiting, is_waiting) = (Vec::new(), vec![false; order.len()]);
        Self { ends, neighbours, cycle: Cycle::new(&visits), waiting, is_waiting }
    }

    /// Every stop, in the direction in which `first` is run.
    pub(super) fn order_from(&self, first: usize) -> Vec<usize> {
        let forward = self.cycle.direction(first);
        let stops =
            std::iter::successors(Some(first), |&stop| Some(self.cycle.next(stop, forward)));
        stops.take(self.cycle.len()).collect()
    }

    /// The jump from the exit of `from` to the entry of `to`.
    #[inline]
    fn link_mm(&self, from: usize, to: usize, forward: bool) -> f64 {
        jump_mm(self.cycle.exit(from, forward), self.cycle.exit(to, !forward))
    }

    /// The jump between two exits, which needs one of the two stops reversed.
    #[inline]
    fn cross_mm(&self, from: usize, to: usize, forward: bool) -> f64 {
        jump_mm(self.cycle.exit(from, forward), self.cycle.exit(to, forward))
    }

    fn wake(&mut self, stops: &[usize]) {
        for &stop in stops {
            if !std::mem::replace(&mut self.is_waiting[stop], true) {
                self.waiting.push(stop);
            }
        }
    }

    /// Applies moves until none helps. Returns how much shorter the tour is.
    fn settle(&mut self) -> f64 {
        let mut gain_mm = 0.0;
        while let Some(stop) = self.waiting.pop() {
            self.is_waiting[stop] = false;
            let gain = self.three_opt(stop, true).or_else(|| self.three_opt(stop, false));
            gain_mm += gain.or_else(|| self.move_alone(stop)).unwrap_or_default();
        }
        gain_mm
    }

    /// Goes to the nearest local optimum, starting from the links that `is_new` picks.
    pub(super) fn descend(&mut self, is_new: impl Fn(usize, usize) -> bool) {
        for stop in 0..self.cycle.len() {
            let next = self.cycle.next(stop, true);
            if is_new(stop, next) {
                self.wake(&[stop, next]);
            }
        }
        self.settle();
        self.cycle.commit();
    }

    pub(super) fn length_mm(&self) -> f64 {
        (0..self.cycle.len())
            .map(|stop| self.link_mm(stop, self.cycle.next(stop, true), true))
            .sum()
    }

    /// Kicks and settles `kicks` times.
    pub(super) fn iterate(&mut self, kicks: usize, random: &mut Random) {
        let count = self.cycle.len();
        if count < 4 {
            return;
        }
        let mut length_mm = self.length_mm();
        let mean_mm = length_mm / count as f64;
        for kick in 0..kicks {
            let allowed_mm = WARMTH * mean_mm * (1.0 - kick as f64 / kicks as f64) * random.share();
            let longer_mm = self.kick(random) - self.settle();
            if longer_mm <= allowed_mm {
                length_mm += longer_mm;
                self.cycle.commit();
            } else {
                self.cycle.undo();
            }
        }
        debug_assert!(
            (length_mm - self.length_mm()).abs() <= 1e-6 * (1.0 + length_mm),
            "every move does what its gain says"
        );
    }

    /// A double bridge: three short stretches in a row change places, and none is reversed. No
    /// single move takes it back. Returns how much longer the tour is.
    fn kick(&mut self, random: &mut Random) -> f64 {
        let longest = KICK_STOPS.min((self.cycle.len() - 1) / 3);
        let a = random.below(self.cycle.len());
        let mut last = a;
        let [(b, c), (d, e), (f, g)] = [(); 3].map(|()| {
            let first = self.cycle.next(last, true);
            last = self.cycle.ahead(first, random.below(longest));
            (first, last)
        });
        let h = self.cycle.next(g, true);
        let sum = |links: [(usize, usize); 4]| {
            links.map(|(x, y)| self.link_mm(x, y, true)).iter().sum::<f64>()
        };
        let longer_mm =
            sum([(a, f), (g, d), (e, b), (c, h)]) - sum([(a, b), (c, d), (e, f), (g, h)]);
        for [before, first, last] in [[a, b, g], [a, g, f], [g, e, d], [e, c, b]] {
            self.cycle.reverse(before, first, last);
        }
        self.wake(&[a, b, c, d, e, f, g, h]);
        longer_mm
    }

    /// The neighbours of `stop` that a jump shorter than `budget_mm` might reach.
    #[inline]
    fn within(&self, stop: usize, budget_mm: f64) -> impl Iterator<Item = usize> + use<'a> {
        self.neighbours[stop].iter().take_while(move |n| n.least_mm < budget_mm).map(|n| n.stop)
    }

    fn apply(&mut self, reversals: &[[usize; 3]], touched: &[usize], gain_mm: f64) -> Option<f64> {
        for &[before, first, last] in reversals {
            self.cycle.reverse(before, first, last);
        }
        self.wake(touched);
        Some(gain_mm)
    }

    /// Looks for a move that replaces the jump from `a` and one or two others. In tour order, the
    /// jumps are a-b, c-d and e-f.
    fn three_opt(&mut self, a: usize, forward: bool) -> Option<f64> {
        let b = self.cycle.next(a, forward);
        let ab_mm = self.link_mm(a, b, forward);
        for other in self.within(a, ab_mm) {
            if self.ends.reversible {
                let saved_mm = ab_mm - self.cross_mm(a, other, forward);
                if saved_mm > GAIN_MM
                    && let Some(gain) = self.reverse_stretch([a, b, other], saved_mm, forward)
                {
                    return Some(gain);
                }
            }
            let saved_mm = ab_mm - self.link_mm(a, other, forward);
            if saved_mm > GAIN_MM
                && let Some(gain) = self.lift_stretch([a, b, other], saved_mm, forward)
            {
                return Some(gain);
            }
        }
        None
    }

    /// Joins `a` to `c`, which reverses b..c. If that alone does not pay, tries a second reversal.
    fn reverse_stretch(
        &mut self,
        [a, b, c]: [usize; 3],
        saved_mm: f64,
        forward: bool,
    ) -> Option<f64> {
        let d = self.cycle.next(c, forward);
        let saved_mm = saved_mm + self.link_mm(c, d, forward);
        let gain_mm = saved_mm - self.cross_mm(b, d, !forward);
        if gain_mm > GAIN_MM {
            return self.apply(&[[a, b, c]], &[a, b, c, d], gain_mm);
        }
        let stretch = self.cycle.steps(b, c, forward);
        for other in self.within(d, saved_mm).filter(|&other| other != c) {
            let inside = self.cycle.steps(b, other, forward) < stretch;
            let (e, f) = match inside {
                true => (other, self.cycle.next(other, forward)),
                false => (self.cycle.next(other, !forward), other),
            };
            let added_mm = match inside {
                true => self.link_mm(e, d, forward) + self.cross_mm(f, b, !forward),
                false => self.cross_mm(d, f, !forward) + self.link_mm(e, b, forward),
            };
            let gain_mm = saved_mm + self.link_mm(e, f, forward) - added_mm;
            if gain_mm > GAIN_MM {
                let second = if inside { [f, e, b] } else { [b, d, e] };
                return self.apply(&[[a, b, c], second], &[a, b, c, d, e, f], gain_mm);
            }
        }
        None
    }

    /// Joins `a` to `d`, which lifts b..c out, and puts that stretch back between `e` and `f`.
    fn lift_stretch(&mut self, [a, b, d]: [usize; 3], saved_mm: f64, forward: bool) -> Option<f64> {
        let c = self.cycle.next(d, !forward);
        let saved_mm = saved_mm + self.link_mm(c, d, forward);
        let rest = self.cycle.steps(d, a, forward);
        for other in self.within(c, saved_mm) {
            let place = self.cycle.steps(d, other, forward);
            if 0 < place && place <= rest {
                let (e, f) = (self.cycle.next(other, !forward), other);
                let added_mm = self.link_mm(c, f, forward) + self.link_mm(e, b, forward);
                let gain_mm = saved_mm + self.link_mm(e, f, forward) - added_mm;
                if gain_mm > GAIN_MM {
                    return self.apply(
                        &[[a, b, e], [a, e, d], [e, c, b]],
                        &[a, b, c, d, e, f],
                        gain_mm,
                    );
                }
            }
            if place < rest && self.ends.reversible {
                let (e, f) = (other, self.cycle.next(other, forward));
                let added_mm = self.cross_mm(c, e, forward) + self.cross_mm(b, f, !forward);
                let gain_mm = saved_mm + self.link_mm(e, f, forward) - added_mm;
                if gain_mm > GAIN_MM {
                    return self.apply(&[[a, b, e], [a, e, d]], &[a, b, c, d, e, f], gain_mm);
                }
            }
        }
        None
    }

    /// Gives `stop` its best way, where it is or beside one of its neighbours.
    fn move_alone(&mut self, stop: usize) -> Option<f64> {
        let ways = self.ends.of(stop);
        if ways.len() == 1 {
            return None;
        }
        let forward = self.cycle.direction(stop);
        let (a, d) = (self.cycle.next(stop, !forward), self.cycle.next(stop, forward));
        let present_mm = self.link_mm(a, stop, forward) + self.link_mm(stop, d, forward);
        let saved_mm = present_mm - self.link_mm(a, d, forward);
        let beside = self
            .within(stop, present_mm)
            .flat_map(|other| [other, self.cycle.next(other, !forward)]);
        let mut best: Option<(f64, usize, Segment)> = None;
        for e in beside.filter(|&e| e != stop && e != a).chain([a]) {
            let f = if e == a { d } else { self.cycle.next(e, forward) };
            let (from, to) = (self.cycle.exit(e, forward), self.cycle.exit(f, !forward));
            let saved_mm = saved_mm + jump_mm(from, to);
            for &way in ways {
                let gain_mm = saved_mm - jump_mm(from, way.from) - jump_mm(way.to, to);
                if gain_mm > best.map_or(GAIN_MM, |best| best.0) {
                    best = Some((gain_mm, e, way));
                }
            }
        }
        let (gain_mm, e, way) = best?;
        self.cycle.set_way(stop, way);
        if e == a {
            return self.apply(&[], &[a, stop, d], gain_mm);
        }
        let f = self.cycle.next(e, forward);
        self.apply(&[[a, stop, e], [a, e, d], [e, stop, stop]], &[a, stop, d, e, f], gain_mm)
    }
}
