//! Tunes the dwell of spots, so that each one's pool is equally deep.
//!
//! A pool's depth follows mostly from its own spot and the few before it. So each round measures all the
//! pools, and moves every dwell towards the target at once. Spots are then lengthened again wherever the
//! metal between them would no longer melt through.

use std::collections::HashMap;

use meltpath_scan_model::runs::{points, without};
use meltpath_scan_model::{Exposure, Point, Role, Run};
use meltpath_thermal_check::{Edge, HalfSpace, MeltRequest, TooLarge, covered};

use super::levels::{Ladder, Levels, set_of};
use super::{Context, DWELL, Tuning, apart};

const ROUNDS: usize = 8;

/// A dwell changes by this power of the depth's error. The depth grows with less than the dwell's root, but
/// the spots around change too.
const GAIN: f64 = 1.2;

/// A pool's error is shared among its own spot and so many before it.
const BLAMED_SPOTS: usize = 16;

/// No dwell changes by more than this factor in one round.
const LONGEST_STEP: f64 = 1.6;

/// Where no dwell may grow, the target is the depth that all but this share of the pools reach.
const SHALLOW_SHARE: f64 = 0.05;

/// What melted through must go on melting this many layers deep, which leaves room for the grid's gaps.
const FUSED_LAYERS: f64 = 1.25;

/// That is tried on a grid of this share of the spacing.
const GRID_SHARE: f64 = 0.2;

/// Around a point that fails, spots grow by this factor, so often at most. After that they are as they came.
const MENDING: f64 = 1.2;
const MOST_MENDS: usize = 5;

/// What became of a layer's spots.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SpotOutcome {
    /// How many there are to tune.
    pub count: usize,
    /// The depth that was aimed at, if there is a spot. Of several, it is the median.
    pub depth_mm: Option<f64>,
    /// The root-mean-square error of the pools' depths, before and after.
    pub rms_mm: [f64; 2],
    /// Whether any has changed.
    pub is_tuned: bool,
}

struct Spot {
    beam: usize,
    row: usize,
    at: Point,
    own_us: f64,
    range_us: [f64; 2],
    ladder: Option<Ladder>,
}

impl Spot {
    /// The dwell that it may have which is nearest to `dwell_us`.
    fn allowed_us(&self, dwell_us: f64) -> f64 {
        match self.ladder {
            Some(ladder) => ladder.value(ladder.nearest(dwell_us)),
            None => ((dwell_us * 10.0).round() / 10.0).clamp(self.range_us[0], self.range_us[1]),
        }
    }
}

/// The depth of each spot's pool, and the layer's peak.
struct Measured {
    depths_mm: Vec<f64>,
    peak_k: f64,
}

impl Measured {
    fn rms_mm(&self, targets_mm: &[f64]) -> f64 {
        let squares: f64 = self
            .depths_mm
            .iter()
            .zip(targets_mm)
            .map(|(mm, target_mm)| (mm - target_mm).powi(2))
            .sum();
        (squares / self.depths_mm.len() as f64).sqrt()
    }
}

struct Layer<'a> {
    input: &'a [Vec<Exposure>],
    context: &'a Context<'a>,
    spots: Vec<Spot>,
    /// Whether every exposure starts when it did, so that the beam waits after a shortened spot.
    keeps_starts: bool,
}

fn place(at: Point) -> [u64; 2] {
    [at.x, at.y].map(|mm| (mm + 0.0).to_bits())
}

/// The depth that `share` of `depths_mm` lie below. There is at least one.
fn depth_at(mut depths_mm: Vec<f64>, share: f64) -> f64 {
    let rank = (share * depths_mm.len() as f64) as usize;
    *depths_mm.select_nth_unstable_by(rank, f64::total_cmp).1
}

impl Layer<'_> {
    /// Each spot's target. Spots that came with different beams are meant to differ, and keep their own.
    fn targets_mm(&self, untuned: &Measured) -> Vec<f64> {
        let mut kinds: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, spot) in self.spots.iter().enumerate() {
            kinds.entry(set_of(&self.input[spot.beam][spot.row])).or_default().push(index);
        }
        let mut targets_mm = vec![0.0; self.spots.len()];
        for alike in kinds.into_values() {
            let first = &self.spots[alike[0]];
            let may_grow = first.range_us[1] > 1.001 * first.own_us;
            let depths_mm = alike.iter().map(|&index| untuned.depths_mm[index]).collect();
            let depth_mm = depth_at(depths_mm, if may_grow { 0.5 } else { SHALLOW_SHARE });
            let target_mm = depth_mm.max(FUSED_LAYERS * self.context.layer_mm);
            alike.into_iter().for_each(|index| targets_mm[index] = target_mm);
        }
        targets_mm
    }

    fn scan(&self, dwells_us: &[f64]) -> Vec<Vec<Exposure>> {
        let mut beams = self.input.to_vec();
        for (spot, &dwell_us) in self.spots.iter().zip(dwells_us) {
            beams[spot.beam][spot.row].duration_us = spot.allowed_us(dwell_us);
        }
        for (beam, input) in beams.iter_mut().zip(self.input).filter(|_| !self.keeps_starts) {
            for row in 1..beam.len() {
                let gap_us = input[row].t_us - input[row - 1].end_us();
                beam[row].t_us = beam[row - 1].end_us() + gap_us;
            }
        }
        beams
    }

    fn model<'a>(&'a self, beams: &'a [Vec<Exposure>]) -> Result<HalfSpace<'a>, TooLarge> {
        HalfSpace::new(beams, &self.context.material, self.context.couplings)
    }

    fn measure(&self, beams: &[Vec<Exposure>]) -> Result<Measured, TooLarge> {
        let pools = self.model(beams)?.pools();
        let depths_mm: HashMap<_, _> =
            pools.samples.iter().map(|sample| (place(sample.at), sample.pool.depth_mm)).collect();
        let depth_mm = |spot: &Spot| depths_mm.get(&place(spot.at)).copied().unwrap_or(0.0);
        Ok(Measured {
            depths_mm: self.spots.iter().map(depth_mm).collect(),
            peak_k: pools.peak.map_or(0.0, |peak| peak.0),
        })
    }

    /// How much too shallow the pools are that each spot has a part in, as a logarithm.
    ///
    /// A pool goes on deepening after its spot has ended. So each pool's error is shared among the latest
    /// spots, by the heat that each gives to its bottom as an instant source in the middle of its dwell.
    fn blame(&self, beams: &[Vec<Exposure>], depths_mm: &[f64], targets_mm: &[f64]) -> Vec<f64> {
        let spreading_mm2_us = 2e-6 * self.context.material.diffusivity_mm2_s();
        let exposure = |index: usize| &beams[self.spots[index].beam][self.spots[index].row];
        let (mut sums, mut heats) = (vec![[0.0; 2]; self.spots.len()], Vec::new());
        for (index, (depth_mm, &target_mm)) in depths_mm.iter().zip(targets_mm).enumerate() {
            let (spot, first) = (exposure(index), index.saturating_sub(BLAMED_SPOTS));
            let heat = |earlier: usize| {
                let source = exposure(earlier);
                if self.spots[earlier].beam != self.spots[index].beam {
                    return 0.0;
                }
                let down =
                    spreading_mm2_us * (spot.end_us() - source.t_us - source.duration_us / 2.0);
                let across = down + (source.diameter_mm / 4.0).powi(2);
                // The pool's bottom lies between the two.
                let aside_mm = source.from.distance(spot.from) / 2.0;
                let fall = aside_mm * aside_mm / across + target_mm * target_mm / down;
                source.power_w * source.duration_us * libm::exp(-fall / 2.0)
                    / (across * down.sqrt())
            };
            heats.clear();
            heats.extend((first..=index).map(heat));
            let all = heats.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let error = libm::log(target_mm / depth_mm.max(target_mm / 2.0));
            for ([errors, shares], heat) in sums[first..].iter_mut().zip(&heats) {
                *errors += error * heat / all;
                *shares += heat / all;
            }
        }
        sums.into_iter().map(|[errors, shares]| errors / f64::max(shares, 1e-9)).collect()
    }

    /// The dwells with the least error that the rounds find.
    fn even(&self, untuned: &Measured, targets_mm: &[f64]) -> Result<Vec<f64>, TooLarge> {
        let mut dwells_us: Vec<f64> = self.spots.iter().map(|spot| spot.own_us).collect();
        let mut best = (f64::MAX, dwells_us.clone());
        let mut errors = self.blame(self.input, &untuned.depths_mm, targets_mm);
        for _ in 0..ROUNDS {
            for ((dwell_us, spot), error) in dwells_us.iter_mut().zip(&self.spots).zip(errors) {
                let factor = libm::exp(GAIN * error).clamp(1.0 / LONGEST_STEP, LONGEST_STEP);
                *dwell_us = (*dwell_us * factor).clamp(spot.range_us[0], spot.range_us[1]);
            }
            let beams = self.scan(&dwells_us);
            let measured = self.measure(&beams)?;
            if measured.rms_mm(targets_mm) < best.0 {
                best = (measured.rms_mm(targets_mm), dwells_us.clone());
            }
            errors = self.blame(&beams, &measured.depths_mm, targets_mm);
        }
        Ok(best.1)
    }

    /// Lengthens `dwells_us` around the metal that they leave unmelted, and that the input melted through.
    fn mend(&self, dwells_us: &mut [f64], deepest_mm: f64) -> Result<(), TooLarge> {
        let spacing = |spot: &Spot| (self.context.spacing_mm)(&self.input[spot.beam][spot.row]);
        let spacing_mm = self.spots.iter().map(spacing).fold(0.0, f64::max);
        let grid_mm = GRID_SHARE * spacing_mm;
        let unmelted = |beams: &[Vec<Exposure>], judged: &[Run], layers: f64| {
            let request = MeltRequest {
                grid_mm,
                layer_mm: layers * self.context.layer_mm,
                judged,
                thresholds_k: &[],
                deepest_mm,
                with_freezings: false,
                with_maps: false,
            };
            Ok::<_, TooLarge>(Run::merged(self.model(beams)?.melt(&request)?.map.unmelted))
        };
        let all = covered(self.input, grid_mm, Edge::Outer)?;
        let fused = without(&all, &unmelted(self.input, &all, 1.0)?);

        let square = |at: Point| [at.x, at.y].map(|mm| (mm / spacing_mm).floor() as i32);
        let mut squares: HashMap<[i32; 2], Vec<usize>> = HashMap::new();
        for (index, spot) in self.spots.iter().enumerate() {
            squares.entry(square(spot.at)).or_default().push(index);
        }
        for mend in 0..=MOST_MENDS {
            let mut is_short = vec![false; self.spots.len()];
            for (column, row) in points(&unmelted(&self.scan(dwells_us), &fused, FUSED_LAYERS)?) {
                let at = Point::new(column.into(), row.into()) * grid_mm;
                let [x, y] = square(at);
                let around =
                    (0..9).filter_map(|step| squares.get(&[x + step % 3 - 1, y + step / 3 - 1]));
                for &index in around.flatten() {
                    let spot = &self.spots[index];
                    is_short[index] |= spot.at.distance(at) < spacing_mm
                        && dwells_us[index] < spot.own_us.min(spot.range_us[1]);
                }
            }
            if !is_short.contains(&true) {
                break;
            }
            for index in (0..is_short.len()).filter(|&index| is_short[index]) {
                let longer_us =
                    if mend < MOST_MENDS { MENDING * dwells_us[index] } else { f64::MAX };
                dwells_us[index] = longer_us.min(self.spots[index].own_us);
            }
        }
        Ok(())
    }
}

/// Tunes the spots of the role `spot` in `beams`. They stay as they are unless their pools get more even.
pub(super) fn tune(
    beams: &mut [Vec<Exposure>],
    (tuning, levels): (&Tuning, &Levels),
    context: &Context<'_>,
) -> Result<SpotOutcome, TooLarge> {
    // Beams that stay apart also do so with shorter spots at the same times.
    let (keeps_starts, mut spots) = (apart::may_meet(beams, context.keepout), Vec::new());
    for (beam, exposures) in beams.iter().enumerate() {
        let is_lit = |e: &Exposure| e.role == Role::Spot && e.is_spot() && e.power_w > 0.0;
        for (row, exposure) in exposures.iter().enumerate().filter(|(_, e)| is_lit(e)) {
            let own_us = exposure.duration_us;
            let most_us = if keeps_starts { own_us } else { f64::MAX };
            let ladder = levels.ladder(DWELL, own_us).map(|ladder| ladder.up_to(most_us));
            let bounds_us = levels.bounds(DWELL, own_us).map(|bound| bound.min(most_us));
            let range_us = ladder.map_or(bounds_us, |ladder| ladder.range());
            spots.push(Spot { beam, row, at: exposure.from, own_us, range_us, ladder });
        }
    }
    if spots.is_empty() {
        return Ok(SpotOutcome::default());
    }
    let mut layer = Layer { input: beams, context, spots, keeps_starts };
    let untuned = layer.measure(beams)?;
    let targets_mm = layer.targets_mm(&untuned);
    let mut dwells_us = layer.even(&untuned, &targets_mm)?;
    layer.mend(&mut dwells_us, untuned.depths_mm.iter().copied().fold(0.0, f64::max))?;
    let mut tuned = layer.scan(&dwells_us);
    let mut measured = layer.measure(&tuned)?;
    // Shorter spots bring the later ones forward, onto warmer metal. At their old times, nothing gets hotter.
    if tuning.keeps_peak && measured.peak_k > untuned.peak_k {
        layer.keeps_starts = true;
        tuned = layer.scan(&dwells_us);
        measured = layer.measure(&tuned)?;
    }
    let [before, after] = [&untuned, &measured].map(|pools| pools.rms_mm(&targets_mm));
    let (count, is_tuned) = (layer.spots.len(), after < before);
    if is_tuned {
        beams.iter_mut().zip(tuned).for_each(|(beam, tuned)| *beam = tuned);
    }
    Ok(SpotOutcome {
        count,
        depth_mm: Some(depth_at(targets_mm, 0.5)),
        rms_mm: [before, before.min(after)],
        is_tuned,
    })
}
