//! The solver of Forslund, Snis and Larsson, *A greedy algorithm for optimal heating in
//! powder-bed-based additive manufacturing* (2021; see `docs/references.md`).
//!
//! It solves a short window of the path, keeps the settings of the window's start, and slides on. It
//! sees only the peaks within the window, so a later line may still reheat an edge.

use meltpath_scan_model::Exposure;
use meltpath_thermal_check::peaks::{Effort, Peaks, Searcher};

use super::descent::{Descent, Group, Unknowns};
use super::draft::Draft;
use super::goals::Block;
use super::{Task, guards, merge};

/// The window holds this many free segments, or one line's curve. Each takes so many rounds at most.
const WINDOW: usize = 4;
const MOST_ROUNDS: usize = 20;

/// What is yet to come waits this long, out of every window's sight.
const NEVER_US: f64 = 1e12;

/// One group, with the points along it.
struct Stop<const M: usize> {
    group: Group<M>,
    blocks: Vec<Block>,
    length_mm: f64,
    starts_line: bool,
}

fn stops<const M: usize>(
    task: &Task<'_>,
    draft: &Draft,
    peaks: &Peaks,
    line: usize,
    searcher: &mut Searcher,
) -> Vec<Stop<M>> {
    let (line, groups) =
        (&task.lines[line], Group::of_line(draft, draft.lines[line].clone()).collect::<Vec<_>>());
    let (count, sampled_mm) = (groups.len(), line.sampled_mm());
    let length_mm = line.path.length_mm() / count as f64;
    let holder = |along_mm: f64| ((along_mm / length_mm) as usize).min(count - 1);
    let stop =
        |(index, group)| Stop { group, blocks: Vec::new(), length_mm, starts_line: index == 0 };
    let mut stops: Vec<Stop<M>> = groups.into_iter().enumerate().map(stop).collect();
    for own in sampled_mm.chunk_by(|&a, &b| holder(a) == holder(b)) {
        stops[holder(own[0])].blocks = task.goals.blocks(peaks, line, own);
    }
    for (along_mm, guard) in guards::of_line(&task.goals, (peaks, &draft.base), line, searcher) {
        stops[holder(along_mm)].blocks.push(guard);
    }
    stops
}

/// The points of `window`. Their weights fall with the square of the way that is left in it.
fn weighted<const M: usize>(window: &[Stop<M>]) -> Vec<Block> {
    let whole_mm: f64 = window.iter().map(|stop| stop.length_mm).sum();
    let (mut blocks, mut left_mm) = (Vec::new(), whole_mm);
    for stop in window {
        let share = (left_mm / whole_mm).powi(2) as f32;
        blocks.extend(stop.blocks.iter().map(|block| Block {
            weights: block.weights.map(|weight| share * weight),
            ..block.clone()
        }));
        left_mm -= stop.length_mm;
    }
    blocks
}

/// Solves `draft`, whose heat `peaks` is, and returns its scan. Where beams may meet, the speeds stay.
pub(super) fn solve<const M: usize>(
    task: &Task<'_>,
    draft: &mut Draft,
    peaks: &mut Peaks,
) -> Vec<Vec<Exposure>> {
    if draft.keeps_time {
        (0..draft.stretches.len()).for_each(|stretch| draft.keep_speed(stretch));
    }
    let (mut searcher, mut costs) = (Searcher::default(), Vec::new());
    for (beam, all) in draft.beams.clone().into_iter().enumerate() {
        let stretches = draft.stretches.iter().filter(|stretch| stretch.beam == beam);
        let stretches: Vec<Vec<Stop<M>>> = stretches
            .map(|stretch| {
                stretch
                    .lines
                    .clone()
                    .flat_map(|line| stops(task, draft, peaks, line, &mut searcher))
                    .collect()
            })
            .collect();
        let hidden: Vec<Exposure> = draft.base[all.clone()]
            .iter()
            .map(|e| Exposure { t_us: e.t_us + NEVER_US, ..*e })
            .collect();
        peaks.update(all.start, &hidden, task.context.couplings);
        // The exposures before this one are as they will stay.
        let mut kept = all.start;
        let mut place = |draft: &mut Draft, peaks: &mut Peaks, end: usize, keeps: usize| {
            draft.retime(beam, kept..end);
            peaks.update(kept, &draft.exposures[kept..end], task.context.couplings);
            kept = keeps;
        };
        for stops in stretches {
            let (mut unknowns, mut cost) = (Vec::<Unknowns<M>>::new(), 0.0);
            for first in 0..stops.len() {
                let window =
                    &stops[first..stops.len().min(first + if M == 1 { WINDOW } else { 1 })];
                // A segment that enters starts as the one before it is.
                for stop in &window[unknowns.len()..] {
                    let before = unknowns.last().filter(|_| !stop.starts_line);
                    unknowns.push(
                        before.map_or(stop.group.start(), |&before| stop.group.clamped(before)),
                    );
                }
                let mut descent = Descent::new(
                    window.iter().map(|stop| stop.group.clone()).collect(),
                    weighted(window),
                    false,
                );
                descent.unknowns = unknowns;
                let Descent { exposures: std::ops::Range { start, end }, .. } = descent;
                for _ in 0..MOST_ROUNDS {
                    descent.write(draft);
                    place(draft, peaks, end, start);
                    descent.advance(
                        task,
                        (draft, peaks),
                        Effort::Until(draft.exposures[end - 1].end_us()),
                        &mut searcher,
                    );
                    if descent.is_done {
                        break;
                    }
                }
                descent.finish();
                descent.write(draft);
                cost += descent.density(draft) / stops.len() as f64;
                unknowns = descent.unknowns.split_off(1);
            }
            costs.push(cost);
        }
        place(draft, peaks, all.end, all.end);
    }
    merge::scan(task, draft, &costs)
}
