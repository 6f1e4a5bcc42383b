//! Joins neighbouring segments whose settings barely differ.

use std::ops::Range;

use meltpath_scan_model::Exposure;

use super::draft::Draft;
use super::{Task, levels};

/// Settings are joined if that moves the peaks by less than this share of what they still miss by, and
/// always or never if they differ by these shares.
const SHARE_OF_MISS: f64 = 0.35;
const TOLERANCES: [f64; 2] = [0.005, 0.02];

/// `value` to five significant digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// The segments of one line, in runs that may be joined.
fn runs(draft: &Draft, segments: Range<usize>, tolerance: f64) -> Vec<Range<usize>> {
    let (mut runs, mut ranges) = (Vec::<Range<usize>>::new(), [[0.0; 2]; 4]);
    for segment in segments {
        let [power, speed, diameter] = draft.controls[segment];
        // The energy for each millimetre must stay even too.
        let own = [power, speed, diameter, power - speed];
        let wider: [[f64; 2]; 4] = std::array::from_fn(|index| {
            [own[index].min(ranges[index][0]), own[index].max(ranges[index][1])]
        });
        let came_alike = |run: &&mut Range<usize>| {
            let (a, b) = (&draft.base[run.start], &draft.base[segment]);
            (a.power_w, a.diameter_mm) == (b.power_w, b.diameter_mm)
                && (a.duration_us / b.duration_us - 1.0).abs() < 1e-9
        };
        match runs
            .last_mut()
            .filter(came_alike)
            .filter(|_| wider.iter().all(|[low, high]| high - low <= tolerance))
        {
            Some(run) => (run.end, ranges) = (segment + 1, wider),
            None => {
                runs.push(segment..segment + 1);
                ranges = own.map(|value| [value; 2]);
            }
        }
    }
    runs
}

/// One vector with the time and the energy of `run`.
fn joined(task: &Task<'_>, draft: &Draft, beam: usize, run: Range<usize>) -> Exposure {
    let (own, [powers, _, diameters]) =
        (&draft.exposures[run.clone()], task.ranges(beam, &draft.base[run.start]));
    let sum = |value: fn(&Exposure) -> f64| own.iter().map(value).sum::<f64>();
    let duration_us = sum(|e| e.duration_us);
    Exposure {
        to: own[own.len() - 1].to,
        duration_us,
        power_w: rounded(sum(|e| e.power_w * e.duration_us) / duration_us)
            .clamp(powers[0], powers[1]),
        diameter_mm: rounded(sum(|e| e.diameter_mm) / own.len() as f64)
            .clamp(diameters[0], diameters[1]),
        ..own[0]
    }
}

/// The scan that `draft` makes. `costs` are what each stretch still costs for each millimetre.
pub(super) fn scan(task: &Task<'_>, draft: &mut Draft, costs: &[f64]) -> Vec<Vec<Exposure>> {
    let has_ladders = task.levels.has_ladders();
    if has_ladders {
        levels::snap(task, draft);
    }
    let (draft, whole_cost) = (&*draft, task.goals.whole_k2());
    let mut coming = draft
        .stretches
        .iter()
        .zip(costs)
        .flat_map(|(stretch, cost)| {
            let tolerance =
                (SHARE_OF_MISS * (cost / whole_cost).sqrt()).clamp(TOLERANCES[0], TOLERANCES[1]);
            // The mean of two rungs would be none.
            let tolerance = if has_ladders { 1e-9 } else { tolerance };
            draft.lines[stretch.lines.clone()]
                .iter()
                .flat_map(move |segments| runs(draft, segments.clone(), tolerance))
        })
        .peekable();
    let of_beam = |(beam, exposures): (usize, &Range<usize>)| {
        let (mut scan, mut index) = (Vec::<Exposure>::new(), exposures.start);
        while index < exposures.end {
            let (exposure, end) = match coming.next_if(|run| run.start == index) {
                Some(run) => (joined(task, draft, beam, run.clone()), run.end),
                None => (draft.base[index], index + 1),
            };
            let t_us = scan.last().map_or(draft.gap_us(index), |before| {
                let (old, new) =
                    ([&draft.base[index - 1], &draft.base[index]], [before, &exposure]);
                before.end_us() + task.context.timing.changed_gap_us(draft.gap_us(index), old, new)
            });
            scan.push(Exposure { t_us, ..exposure });
            index = end;
        }
        scan
    };
    draft.beams.iter().enumerate().map(of_beam).collect()
}
