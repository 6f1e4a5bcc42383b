//! Divides a layer into the stages of a Freemelt package, and finds each pass with its repetitions.

use meltpath_scan_model::{Exposure, LayerScan, ParameterSet, PassIndex, Role};

use super::write::{Sequence, Step, packets};
use crate::{Header, WriteError};

/// A layer's stages, in the order in which they run.
pub(super) const STAGES: [(&str, Role); 4] = [
    ("jumpSafe", Role::Preheat),
    ("spatterSafe", Role::Preheat),
    ("melt", Role::Hatch),
    ("heatBalance", Role::Heat),
];

pub(super) const JUMP_SAFE: usize = 0;
pub(super) const SPATTER_SAFE: usize = 1;
pub(super) const MELT: usize = 2;
pub(super) const HEAT_BALANCE: usize = 3;

/// One file of a stage.
pub(super) struct Pattern {
    pub(super) bytes: Vec<u8>,
    pub(super) repetitions: usize,
}

impl Pattern {
    /// `steps` as the most repetitions of one pattern.
    fn repeating(steps: &[Step]) -> Self {
        let count = steps.len();
        let repeats = |&length: &usize| {
            count.is_multiple_of(length) && steps[length..] == steps[..count - length]
        };
        let length = (1..=count / 2).find(repeats).unwrap_or(count);
        Self {
            bytes: packets(&steps[..length]),
            repetitions: count.checked_div(length).unwrap_or(1),
        }
    }
}

/// A file that is no package does not say where a pass ends, so there it ends with its settings.
fn are_of_one_pass(a: &&Exposure, b: &&Exposure) -> bool {
    let settings = |exposure: &Exposure| (exposure.power_w, exposure.diameter_mm);
    a.parameter_set == b.parameter_set
        && (a.parameter_set != ParameterSet::Unstated || settings(a) == settings(b))
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The patterns of each of [`STAGES`]. The melt always has one.
pub(super) fn of(scan: &LayerScan, header: &Header) -> Result<[Vec<Pattern>; 4], WriteError> {
    let sequence = Sequence::new(scan, header);
    let (exposures, melt) = (&sequence.exposures, sequence.melt.clone());
    let mut stages: [Vec<Pattern>; 4] = Default::default();
    stages[MELT].push(Pattern { bytes: packets(&sequence.steps(melt.clone())?), repetitions: 1 });
    for (range, mut stage) in
        [(0..melt.start, JUMP_SAFE), (melt.end..exposures.len(), HEAT_BALANCE)]
    {
        let mut start = range.start;
        for pass in exposures[range].chunk_by(are_of_one_pass) {
            let is_spatter_safe = match pass[0].parameter_set {
                ParameterSet::Pass(PassIndex(index)) => {
                    header.package.spatter_safe.contains(&index.into())
                }
                ParameterSet::Pattern { is_spatter_safe, .. } => is_spatter_safe,
                _ => start > 0,
            };
            stage = stage.max(if is_spatter_safe { SPATTER_SAFE } else { JUMP_SAFE });
            let steps = sequence.steps(start..start + pass.len())?;
            start += pass.len();
            let (wait, rest) =
                steps.split_at(steps.iter().take_while(|step| step.is_wait()).count());
            let (whole, after_wait) = (Pattern::repeating(&steps), Pattern::repeating(rest));
            if whole.repetitions >= after_wait.repetitions {
                stages[stage].push(whole);
                continue;
            }
            // A wait before the first sweep alone cannot be in the file that repeats.
            if stage == HEAT_BALANCE && stages[stage].is_empty() {
                stages[MELT][0].bytes.extend(packets(wait));
            } else {
                stages[stage].push(Pattern { bytes: packets(wait), repetitions: 1 });
            }
            stages[stage].push(after_wait);
        }
    }
    // One of the public build scripts runs every file of these stages as often as the first.
    for stage in [JUMP_SAFE, HEAT_BALANCE] {
        let common =
            stages[stage].iter().map(|pattern| pattern.repetitions).fold(0, common_divisor);
        for pattern in &mut stages[stage] {
            *pattern = Pattern {
                bytes: pattern.bytes.repeat(pattern.repetitions / common),
                repetitions: common,
            };
        }
    }
    Ok(stages)
}
