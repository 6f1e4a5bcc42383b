//! Trains the surrogate on random histories of spots.
//!
//! A history warms a random rectangle toward a random temperature, with pauses and stray rows. Now and
//! then, some spots and rows are tried on it. The network sees what the planner would see. What it
//! should answer comes from the full half-space model, not from the planner's.

use std::f64::consts::TAU;

use meltpath_scan_model::{Exposure, Frame, Point};
use meltpath_thermal_check::HalfSpace;
use meltpath_thermal_check::grain::network::{Example, INPUTS, Network};
use meltpath_thermal_check::grain::{Column, Warmth};

use super::{Band, HeatModel, Process, Surrogate, surrogate};
use crate::Random;

/// How many histories are learnt from, and how many more are held out.
const HISTORIES: [u32; 2] = [130, 30];

/// How often a history is tried, and with how many actions each time.
const STOPS: usize = 8;
const TRIALS: usize = 12;

/// A history ends early at this many spots.
const MOST_SPOTS: usize = 3000;

const STEPS: usize = 12_000;

/// Fewer training examples than this teach the network nothing.
const LEAST_LEARNT_EXAMPLES: usize = 500;

/// Fewer held-out examples than this say nothing about its error.
const LEAST_HELD_OUT_EXAMPLES: usize = 100;

/// How far predictions are from simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Errors {
    /// The mean of their sizes.
    pub mean: f64,
    /// The 95th percentile.
    pub high: f64,
}

impl Errors {
    fn new(mut sizes: Vec<f64>) -> Self {
        sizes.sort_by(f64::total_cmp);
        let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
        Self { mean, high: sizes[sizes.len() * 95 / 100] }
    }
}

/// A surrogate, and how well it does on histories that it was not trained on.
#[derive(Clone, Debug, PartialEq)]
pub struct Trained {
    /// The surrogate.
    pub surrogate: Surrogate,
    /// How many examples it learnt from, and how many were held out.
    pub examples: [usize; 2],
    /// As a share of the depth.
    pub depth: Errors,
    /// In the equiaxed fraction.
    pub fraction: Errors,
}

struct History<'a> {
    process: &'a Process,
    random: Random,
    /// Half the size of the rectangle, which is centred on the origin.
    half_mm: Point,
    spots: Vec<Exposure>,
    warmth: Warmth,
    now_us: f64,
}

impl History<'_> {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.share()
    }

    /// Small values are as likely as large ones, by their ratio.
    fn scattered(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.random.share())
    }

    /// A place within `reach` times the rectangle.
    fn place(&mut self, reach: f64) -> Point {
        let Point { x, y } = self.half_mm * reach;
        Point::new(self.between(-x, x), self.between(-y, y))
    }

    /// Short ones are the commonest, as they are in plans.
    fn dwells(&mut self) -> usize {
        self.scattered(1.0, self.process.max_dwells as f64 + 1.0) as usize
    }

    fn push(&mut self, spot: Exposure) {
        self.warmth.expose(&spot, self.process.coupling);
        self.now_us = spot.end_us();
        self.spots.push(spot);
    }

    /// A row through `at` that starts now and melts about to depth, and when it passes.
    fn row(&mut self, at: Point) -> (Vec<Exposure>, f64) {
        let Process { depth_mm, beam, .. } = *self.process;
        let (rows, turn) = (1 + self.random.below(3), self.between(0.0, TAU));
        let (spacing_mm, frame) =
            (Point::new(0.5, self.between(0.2, 0.6)) * depth_mm, Frame::turned(turn.to_degrees()));
        let gap_us = self.between(0.0, 0.3) * beam.dwell_us;
        let stroke = |dwells: f64| Band::stroke(self.process, (rows, dwells), spacing_mm, gap_us);
        let (spots, passes_us) = stroke(1.0);
        let unit = self.process.own(depth_mm, &spots, Point::default(), passes_us).at_depth(2)[2];
        let left = (1.0 - self.warmth.outlook(at, self.now_us).at_depth(2)[2]).max(0.05);
        let dwells = (f64::from(left / unit) * self.between(0.55, 1.55)).min(1e4);
        let (mut spots, passes_us) = Band::stroke(self.process, (rows, dwells), spacing_mm, gap_us);
        for spot in &mut spots {
            spot.from = at + frame.to_plate(spot.from);
            (spot.to, spot.t_us) = (spot.from, self.now_us + spot.t_us);
        }
        (spots, self.now_us + passes_us)
    }

    /// Until `end_us`, gives spots whenever a random place is below `level` of the melting rise.
    fn warm(&mut self, level: f32, end_us: f64) {
        let (process, area_mm2) = (self.process, 4.0 * self.half_mm.x * self.half_mm.y);
        let count = (area_mm2 / (12.0 * process.depth_mm.powi(2))).ceil();
        while self.now_us < end_us && self.spots.len() < MOST_SPOTS {
            let (at, pace_us) = (self.place(1.0), 0.3 * process.beat_us() / count);
            if self.warmth.outlook(at, self.now_us).at_depth(1)[1] > level {
                self.now_us += count * pace_us;
                continue;
            }
            for _ in 0..count as usize {
                // The rim loses more heat, so it is given more.
                let Point { x, y } = self.place(1.25);
                let Point { x: right, y: top } = self.half_mm;
                let at = Point::new(x.clamp(-right, right), y.clamp(-top, top));
                let dwells = self.dwells().min(self.dwells()) as f64;
                let next_us = self.now_us + pace_us * self.between(0.0, 2.0);
                self.push(process.spot(at, self.now_us, dwells));
                self.now_us = self.now_us.max(next_us);
            }
        }
    }

    /// Tries some actions, none of which becomes part of the history.
    fn try_out(&mut self, row_share: f64, found: &mut Vec<([f32; INPUTS], Column)>) {
        let process = self.process;
        let (depth_mm, couplings) = (process.depth_mm, |_: &Exposure| process.coupling);
        let so_far = [self.spots.clone()];
        let Ok(model) = HalfSpace::new(&so_far, &process.material, &couplings) else { return };
        for _ in 0..TRIALS {
            let at = self.place(1.1);
            let (spots, t_us) = if self.random.share() < row_share {
                self.row(at)
            } else {
                (vec![process.spot(at, self.now_us, self.dwells() as f64)], self.now_us)
            };
            let own = process.own(depth_mm, &spots, at, t_us);
            let Ok(inputs) = surrogate::inputs(&self.warmth.outlook(at, t_us), &own) else {
                continue;
            };
            let column = HalfSpace::new(&[spots], &process.material, &couplings)
                .ok()
                .and_then(|next| model.trial(&next, (at, t_us), &process.element, depth_mm));
            let is_sound = |column: &Column| column.depth_mm > 0.0 && column.fraction.is_finite();
            found.extend(column.filter(is_sound).map(|column| (inputs, column)));
        }
    }
}

/// What the trials of one history showed.
fn examples(process: &Process, random: Random) -> Vec<([f32; INPUTS], Column)> {
    let warmth = Warmth::new(&process.material, process.depth_mm);
    let mut history = History {
        process,
        random,
        half_mm: Point::default(),
        spots: Vec::new(),
        warmth,
        now_us: 0.0,
    };
    history.half_mm =
        Point::new(history.between(2.0, 8.0), history.between(2.0, 8.0)) * process.depth_mm;
    let is_cool = history.random.share() < 0.3;
    let level = if is_cool { history.between(0.0, 0.6) } else { history.between(0.7, 0.98) };
    let (stretch_us, mut found) = (history.scattered(2.0, 15.0) * process.beat_us(), Vec::new());
    for _ in 0..STOPS {
        history.warm(level as f32, history.now_us + stretch_us);
        if is_cool {
            let at = history.place(1.0);
            history.row(at).0.into_iter().for_each(|spot| history.push(spot));
            history.now_us += history.scattered(0.5, 30.0) * process.beat_us();
        }
        history.try_out(if is_cool { 0.7 } else { 0.1 }, &mut found);
    }
    found
}

/// Trains a surrogate for `process`. `None` if its spots hardly ever melt near its depth.
///
/// It runs on the calling thread, and depends only on its arguments.
pub fn train(process: &Process, seed: u64) -> Option<Trained> {
    // No layer has the number 0 and spots, so these streams are training's own.
    let stream = |purpose: u32| Random::new(seed, 0, purpose);
    let [learnt, held_out] = [0..HISTORIES[0], HISTORIES[0]..HISTORIES[0] + HISTORIES[1]]
        .map(|own| own.flat_map(|index| examples(process, stream(1 + index))).collect::<Vec<_>>());
    if learnt.len() < LEAST_LEARNT_EXAMPLES || held_out.len() < LEAST_HELD_OUT_EXAMPLES {
        return None;
    }
    let scale_mm = process.depth_mm;
    let example = |(inputs, column)| (inputs, surrogate::outputs(column, scale_mm));
    let (learnt, mut random): (Vec<Example>, _) =
        (learnt.into_iter().map(example).collect(), stream(0));
    let mut network = Network::random(|| random.share());
    network.train(STEPS, || &learnt[random.below(learnt.len())]);

    let surrogate =
        Surrogate { scale_mm, network: Network::from_weights(network.weights().into())? };
    let errors = |(inputs, column): &(_, Column)| {
        let expected = surrogate.apply(inputs);
        let fraction = -libm::expm1(-libm::exp(expected.ripeness));
        ((expected.depth_mm / column.depth_mm - 1.0).abs(), (fraction - column.fraction).abs())
    };
    let (depth, fraction) = held_out.iter().map(errors).unzip();
    Some(Trained {
        surrogate,
        examples: [learnt.len(), held_out.len()],
        depth: Errors::new(depth),
        fraction: Errors::new(fraction),
    })
}
