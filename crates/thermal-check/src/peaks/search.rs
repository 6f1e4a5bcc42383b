//! Finds each point's hottest moment in each pass.

use std::ops::Range;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::passes::Pass;
use super::wake::{Term, Wake};
use super::{POINTS, Peaks, Row, Watch};
use crate::half_space::pieces::Piece;
use crate::lanes::{each_lane, load};
use crate::parabola::summit;

/// The first looks are this share of the likely lag apart.
const STEP: f32 = 0.3;

/// How many of those steps the search may go back from its first guess.
const MOST_STEPS_BACK: f32 = 5.0;

/// How many it may go on.
const MOST_STEPS_ON: f32 = 10.0;

/// Heat that is this many steps old changes in a straight line within two of them.
const OLD_STEPS: f32 = 25.0;

/// The search goes on while a parabola promises more than this share of the rise.
const WORTH_A_LOOK: f32 = 5e-4;
const MOST_LOOKS: usize = 8;

/// A pass is not searched if its first look is below the first share of the peak so far. It goes on
/// contending if it comes within the second.
const HOPELESS: f32 = 0.65;
const CONTENDS: f32 = 0.85;

/// Which passes a search looks at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effort {
    /// All.
    Whole,
    /// Those that came near to a peak in the latest whole search.
    Contenders,
    /// All, up to this time in microseconds.
    Until(f64),
}

/// What one pass gave.
pub(super) struct Found {
    pub(super) pieces: Range<usize>,
    pub(super) start: f64,
    /// When each point peaks, from `start`, and its rise then.
    pub(super) times: Row,
    pub(super) rises: Row,
    pub(super) terms: Range<usize>,
    pass: usize,
}

/// Memory for one search after another. It holds the details of the latest.
#[derive(Default)]
pub struct Searcher {
    wake: Wake,
    pub(super) terms: Vec<Term>,
    pub(super) found: Vec<Found>,
    pub(super) rises: Row,
}

impl Searcher {
    /// The greatest rise above the preheat at each point of `watch`, in kelvin.
    pub fn rises_k(&mut self, peaks: &Peaks, watch: &mut Watch, effort: Effort) -> Row {
        let until =
            if let Effort::Until(t_us) = effort { t_us * peaks.clock_per_us } else { f64::MAX };
        self.terms.clear();
        self.found.clear();
        self.rises = [0.0; POINTS];
        for (index, pass) in watch.passes.iter().enumerate() {
            if (pass.contends || effort != Effort::Contenders)
                && peaks.tree.pieces[pass.pieces.start].start < until
            {
                dispatch!(peaks.level, simd => search(simd, self, (peaks, watch), index, until));
            }
        }
        if effort == Effort::Whole {
            watch.passes.iter_mut().for_each(|pass| pass.contends = false);
            for found in &self.found {
                watch.passes[found.pass].contends =
                    found.rises.iter().zip(self.rises).any(|(&own, most)| own >= CONTENDS * most);
            }
        }
        self.rises
    }
}

/// For each point: when it is likely to peak, counted from the pass's start, and the search's step.
/// A point that the pass does not count for goes along with one that it does.
#[inline(always)]
fn guesses(pieces: &[Piece], watch: &Watch, pass: &Pass) -> [Row; 2] {
    let (mut nearest, mut shares, mut indices) =
        ([f32::MAX; POINTS], [0.0; POINTS], [0u32; POINTS]);
    for (index, piece) in (0..).zip(pieces) {
        let [squares, own] = watch.approach(piece);
        for lane in 0..POINTS {
            if squares[lane] <= nearest[lane] {
                (nearest[lane], shares[lane], indices[lane]) = (squares[lane], own[lane], index);
            }
        }
    }
    let lasted = (pieces[pieces.len() - 1].end - pieces[0].start) as f32;
    let (mut times, mut steps) = ([0.0; POINTS], [0.0; POINTS]);
    for lane in 0..POINTS {
        let like =
            if pass.lanes >> lane & 1 == 1 { lane } else { pass.lanes.trailing_zeros() as usize };
        let piece = &pieces[indices[like] as usize];
        let (duration, length_mm) =
            ((piece.end - piece.start) as f32, piece.path.length_mm() as f32);
        let age = ((nearest[like] - piece.width).max(0.0)
            + (watch.depth_mm.powi(2) - piece.depth).max(0.0))
            / 2.0;
        let passing = match length_mm > 0.0 {
            true => (0.8 * (piece.width + age).sqrt() * duration / length_mm).min(lasted),
            false => piece.width.min(lasted),
        };
        let closest = (piece.start - pieces[0].start) as f32 + shares[like] * duration;
        times[lane] = (closest + passing).min(lasted) + age;
        steps[lane] = STEP * (age + passing);
    }
    [times, steps]
}

/// Three looks at one point, in time order.
#[derive(Clone, Copy)]
struct Bracket {
    times: [f32; 3],
    rises: [f32; 3],
}

impl Bracket {
    /// The hottest moment that they show, and the rise that they promise then.
    #[inline]
    fn top(&self) -> (f32, f32) {
        let Self { times: [a, _, c], rises: [first, middle, last] } = *self;
        if last > middle && last >= first {
            return (c, last);
        }
        if first > middle {
            return (a, first);
        }
        summit(self.times, self.rises)
    }

    /// Where to look next within `limits`, if anywhere.
    #[inline]
    fn next(&self, [least, most]: [f32; 2]) -> Option<f32> {
        let ([a, b, c], (time, rise)) = (self.times, self.top());
        if time >= c {
            (c < most).then(|| (c + 1.4 * (c - b)).min(most))
        } else if time <= a {
            (a > least).then(|| (a - 1.4 * (b - a)).max(least))
        } else {
            (rise > (1.0 + WORTH_A_LOOK) * self.rises[1]).then_some(time)
        }
    }

    #[inline]
    fn note(&mut self, time: f32, rise: f32) {
        let place = self.times.iter().filter(|&&known| known < time).count();
        let inserted = |known: [f32; 3], new: f32| -> [f32; 4] {
            std::array::from_fn(|index| {
                if index == place { new } else { known[index - usize::from(index > place)] }
            })
        };
        let (times, rises) = (inserted(self.times, time), inserted(self.rises, rise));
        let first = usize::from(place == 3 || (place > 0 && rises[2] > rises[1]));
        self.times = std::array::from_fn(|index| times[first + index]);
        self.rises = std::array::from_fn(|index| rises[first + index]);
    }
}

/// Whether the beam goes off or changes so much at the end of a piece that a point may peak right then.
fn is_kink(piece: &Piece, next: Option<&Piece>) -> bool {
    let rate = |piece: &Piece| piece.strength / (piece.end - piece.start) as f32;
    next.is_none_or(|next| {
        (next.start - piece.end).abs() > 1e-7
            || next.path.from != piece.path.to
            || (rate(next) / rate(piece) - 1.0).abs() > 0.03
            || (next.width / piece.width - 1.0).abs() > 0.03
    })
}

/// The old heat as a straight line in time: when it was worked out, its rise then, and its slope.
struct Backdrop([Row; 3]);

/// One look at every point. It is not inlined, as it is needed in many places.
#[simd]
#[inline(never)]
fn look<S: Simd>(
    simd: S,
    wake: &Wake,
    Backdrop([then, rises, slopes]): &Backdrop,
    times: &Row,
) -> Row {
    let old = load(simd, rises) + load(simd, slopes) * (load(simd, times) - load(simd, then));
    (wake.young::<S, false>(simd, times, &mut Vec::new()) + old).to_array()
}

#[simd]
#[inline(never)]
fn backdrop<S: Simd>(simd: S, wake: &Wake, times: &Row, terms: &mut Vec<Term>) -> Backdrop {
    let [rises, slopes] = wake.old(simd, times, terms);
    Backdrop([*times, rises.to_array(), slopes.to_array()])
}

fn each<T>(value: impl FnMut(usize) -> T) -> [T; POINTS] {
    std::array::from_fn(value)
}

#[simd]
fn search<S: Simd>(
    simd: S,
    work: &mut Searcher,
    (peaks, watch): (&Peaks, &Watch),
    index: usize,
    until: f64,
) {
    let (pass, all) = (&watch.passes[index], &peaks.tree.pieces);
    let pieces = &all[pass.pieces.clone()];
    let [likely, steps] = guesses(pieces, watch, pass);
    let last = (until - pieces[0].start).min(1e30) as f32;
    let likely: Row = each(|lane| likely[lane].min(last - steps[lane]));
    let first = (0..POINTS)
        .map(|lane| likely[lane] - MOST_STEPS_BACK * steps[lane])
        .fold(f32::MAX, f32::min);
    let (start, guess) = (pieces[0].start + f64::from(first), likely.map(|time| time - first));
    let limits = each(|lane| {
        [
            guess[lane] - MOST_STEPS_BACK * steps[lane],
            (guess[lane] + MOST_STEPS_ON * steps[lane]).min(last - first),
        ]
    });
    let span = limits.iter().fold(0f32, |span, limits| span.max(limits[1]));
    work.wake.set(
        &peaks.tree,
        watch,
        (start, span),
        OLD_STEPS * steps.into_iter().fold(0.0, f32::max),
    );

    let (wake, known) = (&work.wake, work.terms.len());
    let mut old = backdrop(simd, wake, &guess, &mut work.terms);
    let middle = look(simd, wake, &old, &guess);
    // Near a spot, the surface may peak sharply at its end, well before the first look.
    let is_spot = pieces[0].path.from == pieces[0].path.to;
    let hopeful = each_lane(pass.lanes.into())
        .filter(|&lane| is_spot || middle[lane] >= HOPELESS * work.rises[lane]);
    let lanes: u64 = hopeful.map(|lane| 1 << lane).sum();
    if lanes == 0 {
        return work.terms.truncate(known);
    }
    let around = [-1.0, 1.0].map(|side| each(|lane| guess[lane] + side * steps[lane]));
    let [before, after] = [look(simd, wake, &old, &around[0]), look(simd, wake, &old, &around[1])];
    let mut brackets = each(|lane| Bracket {
        times: [around[0][lane], guess[lane], around[1][lane]],
        rises: [before[lane], middle[lane], after[lane]],
    });
    for _ in 0..MOST_LOOKS {
        let next = each(|lane| brackets[lane].next(limits[lane]));
        if each_lane(lanes).all(|lane| next[lane].is_none()) {
            break;
        }
        let rises = look(simd, wake, &old, &each(|lane| next[lane].unwrap_or(guess[lane])));
        for (lane, bracket) in brackets.iter_mut().enumerate() {
            next[lane].into_iter().for_each(|time| bracket.note(time, rises[lane]));
        }
    }
    let mut tops = brackets.map(|bracket| bracket.top());

    // A parabola finds no peak on a kink, nor one that the change makes just after it.
    let mut kinks = [None::<f32>; POINTS];
    for index in pass.pieces.clone().filter(|&index| is_kink(&all[index], all.get(index + 1))) {
        let time = (all[index].end - start) as f32;
        for lane in each_lane(lanes) {
            let off = |time: f32| (time - tops[lane].0).abs();
            if off(time)
                < kinks[lane].map_or(if is_spot { f32::MAX } else { 3.0 * steps[lane] }, off)
            {
                kinks[lane] = Some(time);
            }
        }
    }
    if kinks.iter().any(Option::is_some) {
        for later in [0.0, 0.5] {
            let times = each(|lane| {
                kinks[lane]
                    .map_or(guess[lane], |time| time + later * steps[lane])
                    .min(limits[lane][1])
                    .max(limits[lane][0])
            });
            let rises = look(simd, wake, &old, &times);
            for lane in 0..POINTS {
                tops[lane] = if rises[lane] > tops[lane].1 {
                    (times[lane], rises[lane])
                } else {
                    tops[lane]
                };
            }
        }
    }

    let times = tops.map(|top| top.0);
    if (0..POINTS).any(|lane| (times[lane] - guess[lane]).abs() > 2.0 * steps[lane]) {
        work.terms.truncate(known);
        old = backdrop(simd, wake, &times, &mut work.terms);
    }
    let young = wake.young::<S, true>(simd, &times, &mut work.terms).to_array();
    let Backdrop([then, rises, slopes]) = old;
    let rises: Row =
        each(|lane| young[lane] + rises[lane] + slopes[lane] * (times[lane] - then[lane]));
    work.rises = each(|lane| work.rises[lane].max(rises[lane]));
    work.found.push(Found {
        pieces: pass.pieces.clone(),
        start,
        times,
        rises,
        terms: known..work.terms.len(),
        pass: index,
    });
}
