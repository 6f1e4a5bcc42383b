//! The default solver. In each round every stretch takes one step, all against the same heat.

use std::collections::HashMap;

use meltpath_scan_model::Exposure;
use meltpath_thermal_check::peaks::{Effort, Peaks, Searcher};
use rayon::prelude::*;

use super::descent::{Descent, Group};
use super::draft::{Draft, Stretch, settings};
use super::{Task, apart, guards, merge};

/// The most rounds that a small layer gets.
const MOST_ROUNDS: usize = 40;

/// A large layer gets fewer rounds, which keeps the cost of tuning linear in its size.
const MOST_ROUNDS_IN_LARGE_LAYER: usize = 9;

/// A layer with more exposures than this counts as large.
const LARGE_LAYER_EXPOSURES: usize = 2000;

/// For so many rounds, only the first of the stretches that are alike is solved. As often, every pass is searched.
const LED_ROUNDS: usize = 3;

fn groups<const M: usize>(draft: &Draft, stretch: &Stretch) -> Vec<Group<M>> {
    draft.lines[stretch.lines.clone()]
        .iter()
        .flat_map(|segments| Group::of_line(draft, segments.clone()))
        .collect()
}

/// Each stretch with its own points, and the edges of earlier lines that face it.
fn descents<const M: usize>(task: &Task<'_>, draft: &Draft, peaks: &Peaks) -> Vec<Descent<M>> {
    let mut facing = vec![Vec::new(); draft.stretches.len()];
    for (index, line) in task.lines.iter().enumerate() {
        let holder = line
            .next()
            .map(|next| draft.stretches.partition_point(|stretch| stretch.lines.end <= next));
        if let Some(holder) =
            holder.filter(|&holder| !draft.stretches[holder].lines.contains(&index))
        {
            facing[holder].push(line);
        }
    }
    let descent = |searcher: &mut Searcher, (stretch, facing): (&Stretch, Vec<&super::Line>)| {
        let mut blocks: Vec<_> = facing
            .into_iter()
            .flat_map(|line| task.goals.edges(peaks, line, &line.sampled_mm()))
            .collect();
        for line in &task.lines[stretch.lines.clone()] {
            blocks.extend(task.goals.blocks(peaks, line, &line.sampled_mm()));
            blocks.extend(
                guards::of_line(&task.goals, (peaks, &draft.base), line, searcher)
                    .into_iter()
                    .map(|guard| guard.1),
            );
        }
        let mut descent = Descent::new(groups(draft, stretch), blocks, draft.keeps_time);
        descent.keep_time(draft);
        descent
    };
    draft.stretches.par_iter().zip(facing).map_init(Searcher::default, descent).collect()
}

/// For each stretch, the first that is alike: the same but for its place, its turn and its hand.
fn leaders(draft: &Draft) -> Vec<usize> {
    let mut firsts = HashMap::new();
    let leader = |(index, stretch): (usize, &Stretch)| {
        let origin = draft.base[stretch.exposures.start];
        let of_line = |segments: &std::ops::Range<usize>| {
            let first = &draft.base[segments.start];
            let [power_w, speed_mm_s, diameter_mm] = settings(first);
            let coarse = [
                segments.len() as f64,
                (segments.start - stretch.exposures.start) as f64,
                power_w,
                speed_mm_s,
                draft.bounds[segments.start][0][1],
            ];
            let fine = [
                diameter_mm,
                first.segment().length_mm(),
                first.from.distance(origin.from),
                (first.t_us - origin.t_us) / 1e5,
            ];
            (
                coarse.map(|value| (value * 97.0).round() as i64),
                fine.map(|value| (value * 997.0).round() as i64),
            )
        };
        *firsts
            .entry(draft.lines[stretch.lines.clone()].iter().map(of_line).collect::<Vec<_>>())
            .or_insert(index)
    };
    draft.stretches.iter().enumerate().map(leader).collect()
}

fn apply<const M: usize>(descents: &[Descent<M>], draft: &mut Draft) {
    descents.iter().for_each(|descent| descent.write(draft));
    draft.retime_all();
}

/// A stretch takes over its leader's answers for the first rounds, and then mends what its own
/// surroundings spoil.
fn descend<const M: usize>(
    task: &Task<'_>,
    descents: &mut [Descent<M>],
    draft: &mut Draft,
    peaks: &mut Peaks,
    leaders: &[usize],
) {
    let is_large = draft.exposures.len() > LARGE_LAYER_EXPOSURES;
    let most_rounds = if is_large { MOST_ROUNDS_IN_LARGE_LAYER } else { MOST_ROUNDS };
    for round in 0..most_rounds {
        if round <= LED_ROUNDS {
            for (index, &leader) in
                leaders.iter().enumerate().filter(|(index, leader)| index != *leader)
            {
                let (unknowns, damping) =
                    (descents[leader].unknowns.clone(), descents[leader].damping);
                let own = &mut descents[index];
                own.unknowns = own
                    .groups
                    .iter()
                    .zip(unknowns)
                    .map(|(group, unknowns)| group.clamped(unknowns))
                    .collect();
                own.damping = damping;
                own.keep_time(draft);
            }
        }
        if descents.iter().all(|descent| descent.is_done) {
            break;
        }
        apply(descents, draft);
        peaks.update(0, &draft.exposures, task.context.couplings);
        let effort = if round % LED_ROUNDS == 0 { Effort::Whole } else { Effort::Contenders };
        let is_led = |index: usize| {
            round < LED_ROUNDS && leaders.get(index).is_some_and(|&leader| leader != index)
        };
        let busy: Vec<_> = descents
            .iter_mut()
            .enumerate()
            .filter(|(index, descent)| !descent.is_done && !is_led(*index))
            .collect();
        busy.into_par_iter()
            .with_max_len(1)
            .for_each_init(Searcher::default, |searcher, (_, descent)| {
                descent.advance(task, (draft, peaks), effort, searcher)
            });
    }
    descents.iter_mut().for_each(Descent::finish);
    apply(descents, draft);
}

/// Solves `draft`, whose heat `peaks` is, and returns its scan.
///
/// Where beams may meet, each stretch lasts as long as it did. One that still comes too near another
/// beam is solved again with the speeds that it came with.
pub(super) fn solve<const M: usize>(
    task: &Task<'_>,
    draft: &mut Draft,
    peaks: &mut Peaks,
) -> Vec<Vec<Exposure>> {
    let (mut descents, mut leaders) = (descents::<M>(task, draft, peaks), leaders(draft));
    loop {
        descend(task, &mut descents, draft, peaks, &std::mem::take(&mut leaders));
        let costs: Vec<f64> = descents.iter().map(|descent| descent.density(draft)).collect();
        let scan = merge::scan(task, draft, &costs);
        let offends = |&index: &usize| {
            let Stretch { beam, ref exposures, keeps_speed, .. } = draft.stretches[index];
            let times_us = [
                draft.exposures[exposures.start].t_us,
                draft.exposures[exposures.end - 1].end_us(),
            ];
            draft.keeps_time
                && !keeps_speed
                && apart::is_broken_by(beam, times_us, [&scan, task.input], task.context.keepout)
        };
        let offenders: Vec<usize> = (0..descents.len()).filter(offends).collect();
        if offenders.is_empty() {
            return scan;
        }
        for index in offenders {
            draft.keep_speed(index);
            let blocks = std::mem::take(&mut descents[index].blocks);
            descents[index] = Descent::new(groups(draft, &draft.stretches[index]), blocks, false);
        }
    }
}
