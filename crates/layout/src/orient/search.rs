//! Finds the directions in which a lifted part scores best.
//!
//! Thousands are measured roughly. The best of those are measured better, and the best of those are
//! moved downhill in ever smaller steps.

use rayon::prelude::*;

use super::surface::Surface;
use super::vector::{Vector, cos_deg, even_directions};

const EVEN_DIRECTIONS: usize = 4000;

/// How many directions are measured again: all whose score is within the last measure's error of the
/// best, but no fewer and no more than these.
struct Cut {
    error: f64,
    least: usize,
    most: usize,
}

const SHORTLIST: Cut = Cut { error: 0.6, least: 120, most: 700 };
const FINALISTS: Cut = Cut { error: 0.2, least: 24, most: 120 };

/// So many of the largest flat faces are laid level, and so many are set at the limiting angle in pairs.
const LEVELLED_FLATS: usize = 100;
const PAIRED_FLATS: usize = 12;

/// One round of the descent.
struct Round {
    /// How many directions go on, and the least angle between them.
    count: usize,
    apart_deg: f64,
    steps_deg: &'static [f64],
}

const WIDE: Round = Round { count: 16, apart_deg: 8.0, steps_deg: &[2.0, 1.0] };
const CLOSE: Round = Round { count: 4, apart_deg: 3.0, steps_deg: &[1.5, 0.6, 0.2, 0.06] };

/// The most moves of one size.
const MOST_MOVES: usize = 5;

/// So many more directions are returned for their score, and so many for their distance from the best.
const OTHERS: usize = 6;
pub(super) const DIFFERENT_DEG: f64 = 25.0;

/// A direction and what it costs.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) up: Vector,
    /// By what share it is too large for the machine, or zero.
    pub(super) excess: f64,
    pub(super) score: f64,
}

impl Trial {
    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.excess.total_cmp(&other.excess).then(self.score.total_cmp(&other.score))
    }
}

type Judge<'a> = &'a (dyn Fn(Vector) -> Trial + Sync);

/// The good directions, in no order. Each of the judges is slower and surer than the last. Faces hold
/// from `angle_deg` up.
pub(super) fn good_directions(
    surface: &Surface,
    angle_deg: f64,
    [rough, careful, fine]: [Judge<'_>; 3],
) -> Vec<Vector> {
    let again = |trials: &[Trial], cut: Cut, judge: Judge<'_>| {
        let is_near = |trial: &&Trial| trial.score <= (1.0 + cut.error) * trials[0].score;
        let count = trials.iter().take_while(is_near).count().clamp(cut.least, cut.most);
        let mut best = apart(trials, count, 1.0);
        best.extend(apart(trials, 2 * OTHERS, DIFFERENT_DEG));
        ranked(best.into_par_iter().map(|trial| judge(trial.up)).collect())
    };
    let moved = |trials: &[Trial], round: Round, judge: Judge<'_>| {
        let seeds = apart(trials, round.count, round.apart_deg).into_par_iter();
        seeds.map(|seed| descend(seed, round.steps_deg, judge)).collect::<Vec<_>>()
    };
    let directions: Vec<_> =
        even_directions(EVEN_DIRECTIONS).chain(of_flats(surface, angle_deg)).collect();
    let shortlist =
        again(&ranked(directions.into_par_iter().map(rough).collect()), SHORTLIST, careful);
    let finalists =
        again(&ranked([moved(&shortlist, WIDE, careful), shortlist].concat()), FINALISTS, fine);
    let best = moved(&finalists, CLOSE, fine);
    let others = apart(&ranked([&best[..], &finalists].concat()), OTHERS, DIFFERENT_DEG);
    let runners_up = apart(&finalists, OTHERS, 1.0);
    best.into_iter().chain(others).chain(runners_up).map(|trial| trial.up).collect()
}

fn ranked(mut trials: Vec<Trial>) -> Vec<Trial> {
    trials.sort_by(Trial::compare);
    trials
}

/// The first `count` of `trials` that are `angle_deg` from all before them.
fn apart(trials: &[Trial], count: usize, angle_deg: f64) -> Vec<Trial> {
    let (mut chosen, near) = (Vec::<Trial>::new(), cos_deg(angle_deg));
    for trial in trials {
        if chosen.len() < count && chosen.iter().all(|other| other.up.dot(trial.up) < near) {
            chosen.push(*trial);
        }
    }
    chosen
}

fn descend(mut best: Trial, steps_deg: &[f64], judge: Judge<'_>) -> Trial {
    // The bearings change from move to move, since the way down often runs along a narrow ledge.
    let mut first_deg = 0.0;
    for &step_deg in steps_deg {
        for _ in 0..MOST_MOVES {
            first_deg += 23.0;
            let around =
                (0..6).map(|side| best.up.tipped(step_deg, first_deg + 60.0 * f64::from(side)));
            match around.map(judge).min_by(Trial::compare) {
                Some(next) if next.compare(&best).is_lt() => best = next,
                _ => break,
            }
        }
    }
    best
}

/// The directions that lay a large face level, and those that just let two hold themselves. The
/// score jumps there, and an even spread can miss the narrow places between such jumps.
fn of_flats(surface: &Surface, angle_deg: f64) -> Vec<Vector> {
    let mut normals: Vec<Vector> = Vec::new();
    for flat in surface.flats.iter().take(LEVELLED_FLATS) {
        if !normals.iter().any(|known| known.is_within(2.0, flat.normal)) {
            normals.push(flat.normal);
        }
    }
    let mut directions: Vec<Vector> =
        normals.iter().flat_map(|&normal| [normal, -normal]).collect();
    let (paired, limit) = (&normals[..normals.len().min(PAIRED_FLATS)], cos_deg(angle_deg + 0.01));
    for (index, &a) in paired.iter().enumerate() {
        for &b in &paired[..index] {
            let between = (a + b) * (-limit / (1.0 + a.dot(b)));
            let rest = 1.0 - between.dot(between);
            if rest >= 0.0 {
                let aside = a.cross(b).unit() * rest.sqrt();
                directions.extend([between + aside, between - aside].map(Vector::unit));
            }
        }
    }
    directions
}
