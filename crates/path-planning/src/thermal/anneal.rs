//! Simulated annealing of an order of cells, on the amplitudes of the sheet's modes.
//!
//! The length of the vector of amplitudes is the temperature's standard deviation, but for a factor.
//! The cost is its integral over time.

use crate::Random;

/// Eight modes, which the compiler works on together.
type Eight = [f32; 8];

/// The annealing temperature at the start: the rise in cost that is accepted about one time in three,
/// as a share of what one cell costs.
const START_TEMPERATURE: f32 = 0.03;

/// The annealing temperature at the end, in the same terms.
const END_TEMPERATURE: f32 = 0.002;

/// A change that is behind by this share of one cell's cost hardly ever catches up.
const HOPELESS: f32 = 0.4;

/// What melting one cell does to the amplitudes.
pub(super) struct Pulse {
    duration_s: f32,
    kept: Vec<Eight>,
    /// Forwards, and backwards if it may run so.
    gains: Vec<Vec<Eight>>,
}

fn in_eights(values: &[f32]) -> Vec<Eight> {
    values
        .chunks(8)
        .map(|some| std::array::from_fn(|lane| some.get(lane).copied().unwrap_or(0.0)))
        .collect()
}

impl Pulse {
    pub(super) fn new(
        duration_s: f32,
        kept: &[f32],
        gains: impl Iterator<Item = Vec<f32>>,
    ) -> Self {
        Self {
            duration_s,
            kept: in_eights(kept),
            gains: gains.map(|gains| in_eights(&gains)).collect(),
        }
    }

    fn apply(&self, reversed: bool, state: &mut State) {
        let mut squares: Eight = [0.0; 8];
        for ((amplitudes, kept), gains) in
            state.amplitudes.iter_mut().zip(&self.kept).zip(&self.gains[usize::from(reversed)])
        {
            *amplitudes = std::array::from_fn(|lane| amplitudes[lane] * kept[lane] + gains[lane]);
            squares =
                std::array::from_fn(|lane| squares[lane] + amplitudes[lane] * amplitudes[lane]);
        }
        let spread = squares.iter().sum::<f32>().sqrt();
        state.cost += f64::from(self.duration_s * (state.spread + spread) / 2.0);
        (state.spread, state.time_s) = (spread, state.time_s + self.duration_s);
    }
}

#[derive(Clone)]
struct State {
    amplitudes: Vec<Eight>,
    spread: f32,
    time_s: f32,
    cost: f64,
}

impl State {
    fn take(&mut self, other: &Self) {
        self.amplitudes.copy_from_slice(&other.amplitudes);
        (self.spread, self.time_s, self.cost) = (other.spread, other.time_s, other.cost);
    }
}

pub(super) struct Annealer {
    pulses: Vec<Pulse>,
    /// Each cell, and whether it runs backwards.
    order: Vec<(usize, bool)>,
    /// Before each cell, and after the last.
    states: Vec<State>,
}

impl Annealer {
    pub(super) fn new(pulses: Vec<Pulse>, order: Vec<(usize, bool)>) -> Self {
        let cold = State {
            amplitudes: vec![[0.0; 8]; pulses[0].kept.len()],
            spread: 0.0,
            time_s: 0.0,
            cost: 0.0,
        };
        let mut annealer = Self { states: vec![cold; order.len() + 1], pulses, order };
        annealer.replay(0);
        annealer
    }

    fn replay(&mut self, first: usize) {
        for (index, &(cell, reversed)) in self.order.iter().enumerate().skip(first) {
            let (done, later) = self.states.split_at_mut(index + 1);
            later[0].take(&done[index]);
            self.pulses[cell].apply(reversed, &mut later[0]);
        }
    }

    fn cost(&self) -> f64 {
        self.states[self.order.len()].cost
    }

    /// The best order that `tries` changes find.
    pub(super) fn run(mut self, tries: usize, random: &mut Random) -> Vec<(usize, bool)> {
        let count = self.order.len();
        let cell_cost = self.cost() as f32 / count as f32;
        let (mut best, mut trial, mut state) =
            ((self.cost(), self.order.clone()), self.order.clone(), self.states[0].clone());
        for step in 0..tries {
            let (hot, cold) = (START_TEMPERATURE, END_TEMPERATURE);
            let temperature = cell_cost * hot * libm::powf(cold / hot, step as f32 / tries as f32);
            let allowed = -temperature * libm::logf(1.0 - random.share() as f32 * 0.999_999);
            trial.copy_from_slice(&self.order);
            let first = self.change(&mut trial, random);
            state.take(&self.states[first]);
            let keeps_up = trial[first..].iter().zip(&self.states[first + 1..]).all(
                |(&(cell, reversed), old)| {
                    self.pulses[cell].apply(reversed, &mut state);
                    (state.cost - old.cost) as f32 - (state.time_s - old.time_s) * old.spread
                        < allowed + HOPELESS * cell_cost
                },
            );
            if keeps_up && state.cost - self.cost() < f64::from(allowed) {
                std::mem::swap(&mut self.order, &mut trial);
                self.replay(first);
                if self.cost() < best.0 {
                    best = (self.cost(), self.order.clone());
                }
            }
        }
        best.1
    }

    /// Swaps two cells, moves one or turns one round. Returns the first place that may differ.
    fn change(&self, order: &mut [(usize, bool)], random: &mut Random) -> usize {
        let reach = if random.below(2) == 0 { order.len() } else { order.len().min(12) };
        let span = 1 + random.below(reach - 1);
        let first = random.below(order.len() - span);
        match random.below(8) {
            0 => order[first..=first + span].rotate_left(1),
            1 => order[first..=first + span].rotate_right(1),
            2 if self.pulses[order[first].0].gains.len() > 1 => order[first].1 ^= true,
            _ => order.swap(first, first + span),
        }
        first
    }
}
