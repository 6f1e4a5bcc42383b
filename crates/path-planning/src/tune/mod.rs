//! Changes power, speed and diameter along hatch lines, so that the melt stays even.
//!
//! After Forslund, Snis and Larsson (2021). The [`lines`] are cut into the segments of a [`draft`]. Peak
//! temperatures along them have [`goals`], which a [`descent`] approaches in [`step`]s, for all the
//! [`stretches`] of the layer at once or for one [`greedy`] window after another. Like segments then [`merge`],
//! on the [`levels`] that the machine allows. Spots have a solver of their own, for their [`dwells`].

mod apart;
mod descent;
mod draft;
mod dwells;
mod goals;
mod greedy;
mod guards;
mod levels;
mod lines;
mod merge;
mod reference;
mod step;
mod stretches;

use meltpath_scan_model::{Exposure, Keepout, Material, Point, Timing};
use meltpath_thermal_check::peaks::Peaks;
use meltpath_thermal_check::{Couplings, HalfSpace, TooLarge};

use crate::Source;
use draft::Draft;
pub use dwells::SpotOutcome;
use goals::{Goals, Misses};
use levels::Levels;
pub use levels::SetCounts;
use lines::Line;

/// The index of the dwell among the controls. Those before it are a line's.
const DWELL: usize = 3;

/// What is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Every segment's settings.
    Segments,
    /// Four numbers for each line and control, which give a curve along the line.
    Lines,
}

/// How the settings are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// Damped Gauss-Newton steps, which count each point's peak over the whole scan.
    GaussNewton,
    /// A window that slides along the path, as in the greedy algorithm of Forslund and others.
    Greedy,
}

/// How far one setting may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limits {
    /// It stays.
    Fixed,
    /// Between these multiples of each vector's own value.
    Multiples([f64; 2]),
    /// Between these values.
    Values([f64; 2]),
}

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    /// What is free.
    pub kind: Kind,
    /// How it is found.
    pub solver: Solver,
    /// Of a line's power, speed and diameter, and of a spot's dwell.
    pub limits: [Limits; 4],
    /// The most sets of beam settings that a build may have, those that are not tuned included.
    pub levels: Option<usize>,
    /// The most by which a setting may exceed that of a touching segment, as a share of that one.
    pub max_step: Option<f64>,
    /// Whether settings only move to their cooler side, and the layer's peak must not rise.
    pub keeps_peak: bool,
    /// The longest segment.
    pub segment_mm: f64,
    /// How much of each end of a line is not scored; `None` for half its diameter, at least 0.1 mm.
    pub margin_mm: Option<f64>,
    /// Of the edge points; `None` for one layer.
    pub depth_mm: Option<f64>,
    /// The peaks wanted at the edge and at the surface; `None` for those of a plain raster.
    pub targets_k: [Option<f64>; 2],
    /// Of the errors at the edge and at the surface.
    pub weights: [f64; 2],
    /// Of the error at the pool's bottom, which counts if both targets are `None`.
    pub pool_weight: f64,
}

impl Tuning {
    /// Whether any setting of a line is free.
    pub fn tunes_lines(&self) -> bool {
        self.limits[..DWELL] != [Limits::Fixed; DWELL]
    }

    /// Whether the dwell of a spot is.
    pub fn tunes_spots(&self) -> bool {
        self.limits[DWELL] != Limits::Fixed
    }
}

/// The metal and the machine.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The metal.
    pub material: Material,
    /// How each exposure heats it.
    pub couplings: Couplings<'a>,
    /// The job's spacing for a line that has no neighbour.
    pub spacing_mm: &'a (dyn Fn(&Exposure) -> f64 + Sync),
    /// The depth at which the metal must melt.
    pub layer_mm: f64,
    /// The beams' own limits.
    pub sources: &'a [Source],
    /// What keeps them apart.
    pub keepout: Keepout,
    /// The machine's jumps and delays.
    pub timing: Timing,
    /// The shortest spot that it can make.
    pub min_dwell_us: f64,
    /// The job's sets of beam settings.
    pub sets: SetCounts,
}

/// How far a scan is from its targets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// J: the weighted squares of the errors, summed along the lines.
    pub cost_k2_m: f64,
    /// At the edge and at the surface.
    pub rms_k: [f64; 2],
}

/// A bound that keeps the peaks from their targets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Held {
    /// Power, speed or diameter: 0, 1 or 2.
    pub control: usize,
    /// Whether it is the upper bound.
    pub is_high: bool,
    /// Whether that is the source's own.
    pub is_source: bool,
    /// Whether it is the untuned value, which keeps the peak from rising.
    pub is_untuned: bool,
    /// Its value at `at`.
    pub value: f64,
    /// The share of the scored length that rests on it and misses.
    pub share: f64,
    /// Where it misses most.
    pub at: Point,
}

/// What became of a layer.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// Before they were merged.
    pub segments: usize,
    /// The peaks that were aimed at. A layer without lines has only those that were given.
    pub targets_k: [Option<f64>; 2],
    /// Of the scan as it came.
    pub before: Score,
    /// Of the scan as it is now.
    pub after: Score,
    /// Whether it has changed. It stays unless a lower cost is found that keeps the beams apart.
    pub is_tuned: bool,
    /// Whether some line came with a setting outside its bounds.
    pub was_outside: bool,
    /// The share of the segments whose speed stayed, to keep the beams apart.
    pub kept_speed: f64,
    /// The worst first.
    pub held: Vec<Held>,
    /// Of its spots. All the rest is of its lines.
    pub spots: SpotOutcome,
}

/// A layer that is too large to tune.
#[derive(Clone, Debug, PartialEq)]
pub enum TooMuch {
    /// It would have about so many segments and samples.
    Segments(f64),
    /// Its heat does not fit.
    Heat(TooLarge),
    /// Its untuned sets of beam settings leave no level to tune with.
    Sets {
        /// How many there are.
        all: usize,
        /// How many of them are to be tuned.
        tuned: usize,
    },
}

impl From<TooLarge> for TooMuch {
    fn from(large: TooLarge) -> Self {
        Self::Heat(large)
    }
}

/// The most segments of one layer, and the most blocks of sixteen samples. Each takes about 2 kB.
pub const MOST_SEGMENTS: f64 = 3e6;

/// One layer's task.
struct Task<'a> {
    tuning: &'a Tuning,
    context: &'a Context<'a>,
    input: &'a [Vec<Exposure>],
    lines: &'a [Line],
    goals: Goals,
    levels: Levels,
}

impl Task<'_> {
    fn peaks(&self, exposures: &[Exposure]) -> Result<Peaks, TooLarge> {
        Peaks::new(exposures, &self.context.material, self.context.couplings)
    }

    fn misses(&self, beams: &[Vec<Exposure>]) -> Result<Misses, TooLarge> {
        Ok(self.goals.misses(self.lines, &self.peaks(&beams.concat())?))
    }

    /// Whether `tuned` has a higher peak than the input, and must not. Less power alone cannot raise it.
    fn is_too_hot(&self, tuned: &[Vec<Exposure>]) -> Result<bool, TooLarge> {
        let peak_k = |beams| {
            let model = HalfSpace::new(beams, &self.context.material, self.context.couplings)?;
            Ok::<_, TooLarge>(model.pools().peak.map_or(0.0, |peak| peak.0))
        };
        let is_power_alone = self.tuning.limits[1..DWELL] == [Limits::Fixed; 2];
        Ok(self.tuning.keeps_peak && !is_power_alone && peak_k(tuned)? > peak_k(self.input)?)
    }

    /// The solved draft, and the scan that it makes.
    fn solve(&self) -> Result<(Draft, Vec<Vec<Exposure>>), TooLarge> {
        let mut draft = Draft::new(self);
        let mut peaks = self.peaks(&draft.exposures)?;
        let solve = match (self.tuning.solver, self.tuning.kind) {
            (Solver::GaussNewton, Kind::Segments) => stretches::solve::<1>,
            (Solver::GaussNewton, Kind::Lines) => stretches::solve::<4>,
            (Solver::Greedy, Kind::Segments) => greedy::solve::<1>,
            (Solver::Greedy, Kind::Lines) => greedy::solve::<4>,
        };
        let beams = solve(self, &mut draft, &mut peaks);
        Ok((draft, beams))
    }
}

/// Tunes the lines of the role `hatch` in `beams`, and the spots of the role `spot`. The path and its order
/// stay, and the cost never rises. Work runs on rayon's present pool, and no result depends on its size.
pub fn tune(
    beams: &mut [Vec<Exposure>],
    tuning: &Tuning,
    context: &Context<'_>,
) -> Result<Outcome, TooMuch> {
    let levels = Levels::new(beams, tuning, context)?;
    let spots = tuning.tunes_spots().then(|| dwells::tune(beams, (tuning, &levels), context));
    let spots = spots.transpose()?.unwrap_or_default();
    Ok(Outcome { spots, ..tune_lines(beams, (tuning, levels), context)? })
}

fn tune_lines(
    beams: &mut [Vec<Exposure>],
    (tuning, levels): (&Tuning, Levels),
    context: &Context<'_>,
) -> Result<Outcome, TooMuch> {
    let lines = if tuning.tunes_lines() { lines::find(beams, tuning, context) } else { Vec::new() };
    let size: f64 = lines.iter().map(|line| line.size(tuning)).sum();
    if size > MOST_SEGMENTS {
        return Err(TooMuch::Segments(size));
    }
    if lines.is_empty() {
        return Ok(Outcome { targets_k: tuning.targets_k, ..Outcome::default() });
    }
    let goals = reference::goals(&lines, beams, tuning, context)?;
    let mut task = Task { tuning, context, input: beams, lines: &lines, goals, levels };
    let before = task.goals.score(&lines, &task.misses(beams)?);
    loop {
        let (draft, tuned) = task.solve()?;
        let misses = task.misses(&tuned)?;
        let after = task.goals.score(&lines, &misses);
        let is_better = after.cost_k2_m < before.cost_k2_m;
        // An even pool must not cost more than all that there is to gain.
        if !is_better && before.cost_k2_m > 0.0 && task.goals.pool.take().is_some() {
            continue;
        }
        let is_tuned = is_better
            && !apart::is_broken(&tuned, beams, context.keepout)
            && !task.is_too_hot(&tuned)?;
        let outcome = Outcome {
            segments: draft.lines.iter().map(ExactSizeIterator::len).sum(),
            targets_k: task.goals.rises_k.map(|rise_k| Some(context.material.preheat_k + rise_k)),
            before,
            after: if is_tuned { after } else { before },
            is_tuned,
            was_outside: draft.was_outside,
            kept_speed: draft.kept_speed(),
            held: draft.held(&task, &misses),
            spots: SpotOutcome::default(),
        };
        if is_tuned {
            beams.iter_mut().zip(tuned).for_each(|(beam, tuned)| *beam = tuned);
        }
        return Ok(outcome);
    }
}
