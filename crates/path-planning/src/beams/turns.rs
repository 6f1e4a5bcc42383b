//! Runs each beam through turns that were planned alone, and keeps the beams apart.
//!
//! Whichever beam is free first books its next stretch of exposures, beside what the others have booked. It
//! takes a later cell of the same turn if that saves a wait. Where it must wait, it does so between two vectors.

use std::collections::VecDeque;
use std::ops::Range;

use meltpath_scan_model::{Bounds, Exposure, Keepout, Segment, Timeline};

use super::{Beams, GUARD_US, stagger};
use crate::Random;

/// About how many exposures a beam books at a time.
const BOOKING: usize = 64;

/// How many cells a beam may choose from.
const LOOK_AHEAD: usize = 12;

/// Two vectors that are lit together are compared in steps of this length, and in at most so many.
const STEP_MM: f64 = 0.5;
const MOST_STEPS: f64 = 64.0;

/// The turns keep their order unless waiting makes the layer longer than this many times the busiest beam's work,
/// and another order saves at least so much of it.
const GOOD_ENOUGH: f64 = 1.06;
const LEAST_GAIN: f64 = 0.02;

/// What one beam melts of one part, or of several that are ordered together.
pub struct Turn {
    /// Timed as if the beam were alone. There is at least one.
    pub exposures: Vec<Exposure>,
    /// Whether the beam waits rather than take a cell out of order.
    pub keeps_order: bool,
}

impl Turn {
    pub(super) fn duration_us(&self) -> f64 {
        self.exposures.last().map_or(0.0, Exposure::end_us)
    }
}

/// The box around `exposures`, in the keepout's frame.
pub(super) fn box_around(exposures: &[Exposure], keepout: &Keepout) -> Bounds {
    exposures.iter().fold(Bounds::EMPTY, |all, one| all.union(keepout.box_of(one.segment())))
}

impl Beams<'_> {
    /// Melts each beam's turns, in their order unless the beams would then wait much for each other.
    pub fn melt_turns(&mut self, lanes: Vec<Vec<Turn>>, random: &mut Random) {
        if lanes.iter().filter(|turns| !turns.is_empty()).count() < 2 {
            for (beam, turns) in lanes.into_iter().enumerate() {
                turns.into_iter().for_each(|turn| self.append(beam, turn));
            }
            return;
        }
        let lanes: Vec<Vec<&Turn>> = lanes.iter().map(|turns| turns.iter().collect()).collect();
        let load_us = |turns: &Vec<&Turn>| turns.iter().map(|turn| turn.duration_us()).sum::<f64>();
        let busiest_us = lanes.iter().map(load_us).fold(0.0, f64::max);
        let mut best = self.booked(&lanes);
        for disorder in stagger::DISORDERS {
            if best.end_us() <= self.end_us() + GOOD_ENOUGH * busiest_us {
                break;
            }
            let Some(staggered) = stagger::staggered(&lanes, &self.keepout, disorder, random)
            else {
                break;
            };
            let other = self.booked(&staggered);
            if other.end_us() < best.end_us() - LEAST_GAIN * busiest_us {
                best = other;
            }
        }
        *self = best;
    }

    /// When `beam` may start a new step.
    fn free_us(&self, beam: usize) -> f64 {
        let others = self.timelines.iter().enumerate();
        let lit =
            others.filter(|(other, timeline)| *other != beam && !timeline.exposures().is_empty());
        lit.map(|(_, timeline)| timeline.end_us() + GUARD_US).fold(0.0, f64::max)
    }

    /// Gives a turn to the only beam that works.
    fn append(&mut self, beam: usize, turn: Turn) {
        let (first, free_us) = (turn.exposures[0], self.free_us(beam));
        let timeline = &mut self.timelines[beam];
        if free_us == 0.0 && timeline.exposures().is_empty() {
            *timeline = Timeline::after(self.timing, turn.exposures);
        } else {
            let start_us = timeline.ready_us(&first).max(free_us);
            timeline.extend_shifted(&turn.exposures, start_us - first.t_us);
        }
    }

    /// These beams, after all of `lanes`.
    fn booked(&self, lanes: &[Vec<&Turn>]) -> Self {
        let lane = |(beam, turns): (usize, &Vec<_>)| Lane::new(turns, self.free_us(beam));
        let mut lanes: Vec<Lane<'_>> = lanes.iter().enumerate().map(lane).collect();
        let mut diary = Diary { beams: self.clone(), bookings: Vec::new() };
        let free_us = |diary: &Diary<'_>, lane: &Lane<'_>, beam: usize| {
            diary.beams.timelines[beam].end_us().max(lane.start_us)
        };
        while let Some((beam, now_us)) = (lanes.iter().enumerate())
            .filter(|(_, lane)| !lane.queue.is_empty())
            .map(|(beam, lane)| (beam, free_us(&diary, lane, beam)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
        {
            diary.bookings.retain(|booking| booking.clear_us > now_us);
            diary.book_next(beam, &mut lanes[beam]);
        }
        diary.beams
    }
}

/// What is left of a cell, or of the exposures between two cells.
#[derive(Clone, Copy)]
struct Stint<'a> {
    exposures: &'a [Exposure],
    /// Its turn, and its first exposure's index in that.
    place: (usize, usize),
    /// Whether it may change places with its neighbours of the same turn.
    is_free: bool,
}

impl<'a> Stint<'a> {
    /// What is booked of it next. That never ends within a run of touching vectors.
    fn head(&self) -> &'a [Exposure] {
        let all = self.exposures;
        let is_tail_short = all.len() < 2 * BOOKING;
        let mut ends = (BOOKING..all.len()).filter(|&end| !touch(&all[end - 1], &all[end]));
        &all[..ends.next().filter(|_| !is_tail_short).unwrap_or(all.len())]
    }
}

fn touch(before: &Exposure, next: &Exposure) -> bool {
    before.to == next.from
}

struct Lane<'a> {
    queue: VecDeque<Stint<'a>>,
    start_us: f64,
    /// The place that follows its last exposure, and how much later than in its turn that one came.
    last: Option<((usize, usize), f64)>,
}

impl<'a> Lane<'a> {
    fn new(turns: &[&'a Turn], start_us: f64) -> Self {
        let mut queue = VecDeque::new();
        for (number, turn) in turns.iter().enumerate() {
            let mut index = 0;
            for exposures in turn.exposures.chunk_by(|a, b| a.cell == b.cell) {
                let is_free = !turn.keeps_order && exposures[0].cell.is_some();
                queue.push_back(Stint { exposures, place: (number, index), is_free });
                index += exposures.len();
            }
        }
        Self { queue, start_us, last: None }
    }
}

/// Exposures that a beam is making, or is about to.
struct Booking {
    beam: usize,
    /// Among that beam's exposures.
    range: Range<usize>,
    bounds: Bounds,
    /// When its place is free again.
    clear_us: f64,
}

/// A safe timing for the head of a stint.
struct Offer {
    /// The stint's index in its queue.
    index: usize,
    bounds: Bounds,
    /// From each of these exposures on, how much later than in their turn they come.
    shifts_us: Vec<(usize, f64)>,
    wait_us: f64,
}

struct Diary<'a> {
    beams: Beams<'a>,
    bookings: Vec<Booking>,
}

impl Diary<'_> {
    fn book_next(&mut self, beam: usize, lane: &mut Lane<'_>) {
        let first = lane.queue[0];
        let may_pass =
            |stint: &&Stint<'_>| first.is_free && stint.is_free && stint.place.0 == first.place.0;
        let choices = lane.queue.iter().take(LOOK_AHEAD).take_while(may_pass).count();
        let mut best = self.offer(beam, lane, 0, f64::INFINITY).expect("every wait ends");
        for index in 1..choices {
            // Leaving the order costs two longer jumps.
            let jump_mm = lane.queue[index].exposures[0].from.distance(first.exposures[0].from);
            let longest_us = best.wait_us - 2.0 * self.beams.timing.jump_us(jump_mm);
            if longest_us > 0.0 {
                best = self.offer(beam, lane, index, longest_us).unwrap_or(best);
            }
        }

        let stint = lane.queue.remove(best.index).expect("it was offered");
        let (head, timeline) = (stint.head(), &mut self.beams.timelines[beam]);
        let count_before = timeline.exposures().len();
        let ends = best.shifts_us.iter().skip(1).map(|shift| shift.0).chain([head.len()]);
        let place = (stint.place.0, stint.place.1 + head.len());
        for (&(start, shift_us), end) in best.shifts_us.iter().zip(ends) {
            timeline.extend_shifted(&head[start..end], shift_us);
            lane.last = Some((place, shift_us));
        }
        if head.len() < stint.exposures.len() {
            let exposures = &stint.exposures[head.len()..];
            lane.queue.push_front(Stint { exposures, place, is_free: false });
        }
        self.bookings.push(Booking {
            beam,
            range: count_before..count_before + head.len(),
            bounds: best.bounds,
            clear_us: timeline.end_us() + GUARD_US,
        });
    }

    /// `None` if the stint would wait for longer than `longest_us`.
    fn offer(&self, beam: usize, lane: &Lane<'_>, index: usize, longest_us: f64) -> Option<Offer> {
        let (stint, beams) = (&lane.queue[index], &self.beams);
        let head = stint.head();
        let first_shift_us = match lane.last {
            Some((place, shift_us)) if place == stint.place => shift_us,
            _ => beams.timelines[beam].ready_us(&head[0]).max(lane.start_us) - head[0].t_us,
        };
        let bounds = box_around(head, &beams.keepout);
        let is_near = |other: &&Booking| other.beam != beam && beams.clash(bounds, other.bounds);
        let near: Vec<&Booking> = self.bookings.iter().filter(is_near).collect();
        let (mut shifts_us, mut shift_us, mut start) =
            (vec![(0, first_shift_us)], first_shift_us, 0);
        for run in head.chunk_by(touch).take_while(|_| !near.is_empty()) {
            let ready_us = shift_us;
            while let Some((other, step_us)) =
                near.iter().find_map(|other| Some((other, self.clash_us(run, shift_us, other)?)))
            {
                // A long wait is found in growing steps, but never outlasts its cause.
                let left_us = other.clear_us - (run[0].t_us + shift_us);
                shift_us += step_us.max(0.05 * (shift_us - ready_us)).min(left_us).max(1.0);
                if shift_us - first_shift_us > longest_us {
                    return None;
                }
            }
            shifts_us.extend((shift_us > ready_us).then_some((start, shift_us)));
            start += run.len();
        }
        Some(Offer { index, bounds, shifts_us, wait_us: shift_us - first_shift_us })
    }

    /// If `run`, shifted, breaks a rule beside `booking`: how much later it is worth trying again.
    fn clash_us(&self, run: &[Exposure], shift_us: f64, booking: &Booking) -> Option<f64> {
        const LONGEST_STEP_US: f64 = 1000.0;
        let (beams, keepout) = (&self.beams, &self.beams.keepout);
        let theirs = &beams.timelines[booking.beam].exposures()[booking.range.clone()];
        let shifted = run.iter().map(|own| Exposure { t_us: own.t_us + shift_us, ..*own });
        shifted.take_while(|own| own.t_us < booking.clear_us).find_map(|own| {
            if !beams.clash(keepout.box_of(own.segment()), booking.bounds) {
                return None;
            }
            let ended = theirs.partition_point(|their| their.end_us() + GUARD_US <= own.t_us);
            let mut meanwhile =
                theirs[ended..].iter().take_while(|their| their.t_us - GUARD_US < own.end_us());
            let their = meanwhile.find(|their| self.come_near(&own, their))?;
            Some((their.end_us() + GUARD_US - own.t_us).min(LONGEST_STEP_US))
        })
    }

    /// Whether two exposures break a rule at some instant, even if their clocks differ by the guard.
    fn come_near(&self, own: &Exposure, their: &Exposure) -> bool {
        let (from_us, to_us) =
            (own.t_us.max(their.t_us - GUARD_US), own.end_us().min(their.end_us() + GUARD_US));
        let path = |exposure: &Exposure, from_us: f64, to_us: f64| {
            Segment::new(exposure.position(from_us), exposure.position(to_us))
        };
        let clash = |from_us: f64, to_us: f64| {
            let paths =
                [path(own, from_us, to_us), path(their, from_us - GUARD_US, to_us + GUARD_US)];
            let [own, their] = paths.map(|path| self.beams.keepout.box_of(path));
            self.beams.clash(own, their)
        };
        if !clash(from_us, to_us) {
            return false;
        }
        let way_mm =
            path(own, from_us, to_us).length_mm().max(path(their, from_us, to_us).length_mm());
        let steps = (way_mm / STEP_MM).ceil().clamp(1.0, MOST_STEPS);
        let time_us = |step: u32| from_us + (to_us - from_us) * f64::from(step) / steps;
        (0..steps as u32).any(|step| clash(time_us(step), time_us(step + 1)))
    }
}
