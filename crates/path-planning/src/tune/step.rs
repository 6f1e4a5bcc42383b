//! One damped Gauss-Newton step within the bounds, by conjugate gradients.

use meltpath_scan_model::Exposure;
use meltpath_thermal_check::peaks::{Change, POINTS, Row, Slopes};

use super::Task;
use super::descent::{Descent, Unknowns};
use super::draft::{Controls, Draft, SPEED};
use super::goals::{Aim, squares_k2};

/// Peaks depend on the duration, which falls as the speed rises.
const SIGNS: Controls = [1.0, -1.0, 1.0];

/// What it costs, in the goals' unit, for a control's logarithm to be 1 from where it came, and from its
/// neighbour's. Both are slight: they only choose among settings that do equally well.
const RIDGE: f64 = 1e-4;
const SMOOTH: f64 = 1e-4;

/// The same for what a step between neighbours has beyond the largest that is allowed.
const STEEP: f64 = 20.0;

/// The same for the logarithm of a duration that must stay.
const HASTE: f64 = 100.0;

/// No unknown moves farther in one step.
const LONGEST: f64 = 0.4;

/// The bounds that hold are chosen anew this often, each time for so many products at most. They end
/// when about this share of the gain is left.
const ROUNDS: usize = 4;
const MOST_PRODUCTS: usize = 8;
const SHARE_LEFT: f64 = 1e-3;

/// One number for each unknown.
type Vector<const M: usize> = Vec<Unknowns<M>>;

fn flat<const M: usize>(vector: &[Unknowns<M>]) -> &[f64] {
    vector.as_flattened().as_flattened()
}

fn flat_mut<const M: usize>(vector: &mut [Unknowns<M>]) -> &mut [f64] {
    vector.as_flattened_mut().as_flattened_mut()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

struct Segment<const M: usize> {
    group: usize,
    /// Among the descent's exposures.
    exposure: usize,
    controls: Controls,
    slopes: Unknowns<M>,
    /// What its length makes of the unit of cost.
    unit: f64,
    /// Whether it goes on from the one before.
    is_joined: bool,
    /// Its share of the time.
    time: f64,
}

/// How much of each change of the heat a control makes. The slopes hold the source as it is, but under a law more
/// power is also absorbed better and reaches deeper, and steps that ignore this overshoot.
pub(super) fn gains(task: &Task<'_>, exposure: Option<&Exposure>) -> Controls {
    /// The rise at a pool's bottom grows about as this power of the source's depth.
    const BY_DEPTH: f64 = 0.7;
    const WEAKER: f64 = 0.9;
    let Some(&own) = exposure else { return SIGNS };
    let weaker = Exposure { power_w: WEAKER * own.power_w, ..own };
    let [own, weaker] = [own, weaker].map(|exposure| (task.context.couplings)(&exposure));
    let exponent =
        |less: f64, more: f64| libm::log(less.max(1e-9) / more.max(1e-9)) / libm::log(WEAKER);
    let more = exponent(weaker.absorptivity, own.absorptivity)
        + BY_DEPTH * exponent(weaker.depth_mm, own.depth_mm);
    [SIGNS[0] * (1.0 + more.max(0.0)), SIGNS[1], SIGNS[2]]
}

/// The cost of a [`Descent`] near its unknowns, as a parabola. Derivatives are of half the cost.
pub(super) struct Model<'a, const M: usize> {
    descent: &'a Descent<M>,
    gains: Controls,
    segments: Vec<Segment<M>>,
    slopes: Slopes,
    /// For each watch of the slopes: its block, and how much too hot its points are.
    rows: Vec<(usize, Row)>,
    /// Each group's unit of cost, times the damping.
    dampings: Vec<f64>,
    /// What it costs to last twice as long.
    haste: f64,
    /// The largest step of a control's logarithm between neighbours.
    most_jump: f64,
}

/// The terms of the cost that count at one step. They stay while the way on from there is sought.
struct Terms {
    /// Of each watch's points.
    weights: Vec<Row>,
    /// For each control of each segment, whether it is too far from the one before.
    steep: Vec<[bool; 3]>,
}

impl<'a, const M: usize> Model<'a, M> {
    pub(super) fn new(
        descent: &'a Descent<M>,
        draft: &Draft,
        task: &Task<'_>,
        slopes: Slopes,
        rows: Vec<(usize, Row)>,
    ) -> Self {
        let (unit_k2, most_jump) = (task.goals.unit_k2(), task.levels.step.unwrap_or(f64::MAX));
        let duration_us: f64 =
            draft.exposures[descent.exposures.clone()].iter().map(|e| e.duration_us).sum();
        let (mut segments, mut dampings) = (Vec::new(), vec![0.0; descent.groups.len()]);
        for (group, own) in descent.groups.iter().enumerate() {
            for index in own.segments.clone() {
                let (exposure, (controls, slopes)) =
                    (&draft.exposures[index], own.controls(draft, &descent.unknowns[group], index));
                let unit = unit_k2 * exposure.segment().length_mm();
                let before = segments
                    .last()
                    .map(|last: &Segment<M>| descent.exposures.start + last.exposure);
                let goes_on = |before: usize| {
                    let other = draft.exposures[before].segment();
                    other.to == exposure.from
                        && other.step().unit().dot(exposure.segment().step().unit()) > 0.999
                };
                dampings[group] += descent.damping * unit / M as f64;
                segments.push(Segment {
                    group,
                    exposure: index - descent.exposures.start,
                    controls,
                    slopes,
                    unit,
                    is_joined: before.is_some_and(goes_on),
                    time: exposure.duration_us / duration_us,
                });
            }
        }
        let haste = if descent.keeps_time {
            HASTE * segments.iter().map(|segment| segment.unit).sum::<f64>()
        } else {
            0.0
        };
        let gains = gains(task, draft.exposures.get(descent.exposures.start));
        Self { descent, gains, segments, slopes, rows, dampings, haste, most_jump }
    }

    /// The cost of `controls` being far from where they came, and from their neighbours', and its derivatives.
    /// With `is_whole` it sets `steep`. Without, `controls` are a change, and it goes by `steep`.
    fn rough(
        &self,
        controls: &[Controls],
        is_whole: bool,
        steep: &mut [[bool; 3]],
    ) -> (f64, Vec<Controls>) {
        let (mut cost, mut slopes) = (0.0, vec![[0.0; 3]; controls.len()]);
        for (index, segment) in self.segments.iter().enumerate() {
            for (control, &own) in controls[index].iter().enumerate() {
                cost += RIDGE * segment.unit * own * own;
                slopes[index][control] += RIDGE * segment.unit * own;
                if segment.is_joined {
                    let jump = own - controls[index - 1][control];
                    cost += SMOOTH * segment.unit * jump * jump;
                    slopes[index][control] += SMOOTH * segment.unit * jump;
                    slopes[index - 1][control] -= SMOOTH * segment.unit * jump;
                    if is_whole {
                        steep[index][control] = jump.abs() > self.most_jump;
                    }
                    if steep[index][control] {
                        let beyond =
                            if is_whole { jump - self.most_jump.copysign(jump) } else { jump };
                        cost += STEEP * segment.unit * beyond * beyond;
                        slopes[index][control] += STEEP * segment.unit * beyond;
                        slopes[index - 1][control] -= STEEP * segment.unit * beyond;
                    }
                }
            }
        }
        (cost, slopes)
    }

    pub(super) fn roughness(&self) -> f64 {
        let controls: Vec<Controls> =
            self.segments.iter().map(|segment| segment.controls).collect();
        self.rough(&controls, true, &mut vec![[false; 3]; controls.len()]).0
    }

    /// The derivatives after `step`, or without `is_whole` only their change, by `terms`.
    /// The first also sets those, and returns the cost.
    fn derivatives(
        &self,
        step: &[Unknowns<M>],
        is_whole: bool,
        Terms { weights, steep }: &mut Terms,
    ) -> (Vector<M>, f64) {
        let change = |segment: &Segment<M>| {
            std::array::from_fn(|c| dot(&segment.slopes[c], &step[segment.group][c]))
        };
        let mut controls: Vec<Controls> = self.segments.iter().map(change).collect();
        let (mut changes, mut hurry) = (vec![Change::default(); self.descent.exposures.len()], 0.0);
        for (segment, controls) in self.segments.iter().zip(&mut controls) {
            changes[segment.exposure] =
                std::array::from_fn(|c| (self.gains[c] * controls[c]) as f32);
            hurry += segment.time * controls[SPEED];
            if is_whole {
                *controls = std::array::from_fn(|c| controls[c] + segment.controls[c]);
            }
        }
        let (mut cost, mut by_control) = self.rough(&controls, is_whole, steep);
        let by_change = self.slopes.there_and_back(&changes, &mut |watch, mut moved| {
            if is_whole {
                let (block, misses_k) = &self.rows[watch];
                moved = std::array::from_fn(|lane| moved[lane] + misses_k[lane]);
                let block = &self.descent.blocks[*block];
                let share =
                    if block.aim == Aim::Pool { self.descent.pool_share as f32 } else { 1.0 };
                weights[watch] = block.weights_at(&moved).map(|weight| share * weight);
                cost += squares_k2(&weights[watch], &moved);
            }
            std::array::from_fn(|lane| weights[watch][lane] * moved[lane])
        });
        let mut sums: Vector<M> = step
            .iter()
            .zip(&self.dampings)
            .map(|(step, damping)| step.map(|own| own.map(|own| damping * own)))
            .collect();
        for (segment, by_control) in self.segments.iter().zip(&mut by_control) {
            by_control[SPEED] += self.haste * hurry * segment.time;
            for c in 0..3 {
                let slope =
                    by_control[c] + self.gains[c] * f64::from(by_change[segment.exposure][c]);
                sums[segment.group][c]
                    .iter_mut()
                    .zip(segment.slopes[c])
                    .for_each(|(sum, own)| *sum += slope * own);
            }
        }
        (sums, cost)
    }

    /// For each group, roughly the second derivatives by its own unknowns.
    fn curvatures(&self) -> Vec<f64> {
        let size = 3 * M;
        let mut all = vec![0.0; self.dampings.len() * size * size];
        for segment in &self.segments {
            let (squares, own) =
                (self.slopes.squares()[segment.exposure], &mut all[segment.group * size * size..]);
            for (a, b) in (0..size * size).map(|index| (index / size, index % size)) {
                let (c, d) = (a / M, b / M);
                let rough = if c == d { (RIDGE + 2.0 * SMOOTH) * segment.unit } else { 0.0 };
                let square = self.gains[c]
                    * self.gains[d]
                    * f64::from(squares[c][d])
                    * if c == d { 1.0001 } else { 1.0 };
                own[a * size + b] +=
                    (square + rough) * segment.slopes[c][a % M] * segment.slopes[d][b % M];
            }
        }
        for (own, damping) in all.chunks_mut(size * size).zip(&self.dampings) {
            own.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal += damping);
        }
        all
    }

    /// Adds to `curvatures` what the steps that are too `steep` make of them.
    fn stiffen(&self, curvatures: &mut [f64], steep: &[[bool; 3]]) {
        let size = 3 * M;
        for (pair, steep) in self.segments.windows(2).zip(&steep[1..]) {
            // Within one curve, the two sides of a step move nearly alike.
            for segment in pair.iter().filter(|_| pair[0].group != pair[1].group) {
                for unknown in (0..size).filter(|unknown| steep[unknown / M]) {
                    curvatures[(segment.group * size + unknown) * size + unknown] +=
                        STEEP * segment.unit * segment.slopes[unknown / M][unknown % M].powi(2);
                }
            }
        }
    }

    /// The step, and what it should gain.
    pub(super) fn solve(&self) -> (Vector<M>, f64) {
        let (descent, size) = (self.descent, 3 * M);
        let [low, high] = [0, 1].map(|side| -> Vec<f64> {
            let bounds = descent.groups.iter().flat_map(|group| group.bounds[side].as_flattened());
            bounds
                .zip(flat(&descent.unknowns))
                .map(|(bound, own)| (bound - own).clamp(-LONGEST, LONGEST))
                .collect()
        });
        let mut terms = Terms {
            weights: vec![[0.0; POINTS]; self.rows.len()],
            steep: vec![[false; 3]; self.segments.len()],
        };
        let curvatures = self.curvatures();
        let mut step = vec![[[0.0; M]; 3]; descent.groups.len()];
        let (mut slopes, first_cost) = self.derivatives(&step, true, &mut terms);
        let (mut best, mut enough) = ((step.clone(), first_cost), 0.0);
        for round in 0..ROUNDS {
            // An unknown that has met a bound leaves it only in the first rounds, so that the others can settle.
            let is_free = |(index, &own): (usize, &f64)| {
                let may_leave = round < ROUNDS / 2;
                (own > low[index] || (may_leave && flat(&slopes)[index] < 0.0))
                    && (own < high[index] || (may_leave && flat(&slopes)[index] > 0.0))
            };
            let free: Vec<bool> = flat(&step).iter().enumerate().map(is_free).collect();
            let mut inverses = curvatures.clone();
            self.stiffen(&mut inverses, &terms.steep);
            inverses
                .chunks_mut(size * size)
                .zip(free.chunks(size))
                .for_each(|(matrix, free)| invert(matrix, free));
            let downhill = |slopes: &[Unknowns<M>]| -> Vector<M> {
                let of_group = |(slopes, inverse): (&Unknowns<M>, &[f64])| {
                    std::array::from_fn(|c| {
                        std::array::from_fn(|m| {
                            -dot(&inverse[(c * M + m) * size..][..size], slopes.as_flattened())
                        })
                    })
                };
                slopes.iter().zip(inverses.chunks(size * size)).map(of_group).collect()
            };

            let mut direction = downhill(&slopes);
            let mut left = -dot(flat(&direction), flat(&slopes));
            enough = if round == 0 { SHARE_LEFT * left.min(first_cost) } else { enough };
            if left <= enough {
                break;
            }
            for _ in 0..MOST_PRODUCTS {
                let bent = self.derivatives(&direction, false, &mut terms).0;
                let length = left / dot(flat(&direction), flat(&bent));
                flat_mut(&mut step)
                    .iter_mut()
                    .zip(flat(&direction))
                    .for_each(|(own, more)| *own += length * more);
                flat_mut(&mut slopes)
                    .iter_mut()
                    .zip(flat(&bent))
                    .for_each(|(own, more)| *own += length * more);
                let next = downhill(&slopes);
                let before = std::mem::replace(&mut left, -dot(flat(&next), flat(&slopes)));
                if left <= enough {
                    break;
                }
                flat_mut(&mut direction)
                    .iter_mut()
                    .zip(flat(&next))
                    .for_each(|(own, next)| *own = next + *own * left / before);
            }
            flat_mut(&mut step)
                .iter_mut()
                .enumerate()
                .for_each(|(index, own)| *own = own.clamp(low[index], high[index]));
            let cost;
            (slopes, cost) = self.derivatives(&step, true, &mut terms);
            if cost < best.1 {
                best = (step.clone(), cost);
            }
        }
        (best.0, first_cost - best.1)
    }
}

/// Inverts the `free` rows and columns of a positive definite `matrix`, and sets the others to 0.
fn invert(matrix: &mut [f64], free: &[bool]) {
    let size = free.len();
    for (index, own) in matrix.iter_mut().enumerate() {
        *own = if free[index / size] && free[index % size] { *own } else { 0.0 };
    }
    for pivot in (0..size).filter(|&pivot| free[pivot]) {
        let scale = 1.0 / std::mem::replace(&mut matrix[pivot * size + pivot], 1.0);
        matrix[pivot * size..][..size].iter_mut().for_each(|own| *own *= scale);
        for row in (0..size).filter(|&row| row != pivot) {
            let factor = std::mem::replace(&mut matrix[row * size + pivot], 0.0);
            (0..size).for_each(|column| {
                matrix[row * size + column] -= factor * matrix[pivot * size + column]
            });
        }
    }
}
