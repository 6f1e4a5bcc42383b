//! The hottest that the surface gets, at any place and time.
//!
//! Without a source, the hottest point only cools, so the peak is near a lit beam. It need not be on
//! the beam's line: the heat of the last track pulls it aside. Nor need it be at a pool's sample: after
//! a turn, the beam crosses its own wake within a few of its widths. So the surface around the beam is
//! looked at more often after each jump and turn, and the hottest moments are then narrowed down.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Bounds, Exposure, Frame, Point};
use rayon::prelude::*;

use super::HalfSpace;
use super::puffs::{Factors, Puff};
use super::tree::Zone;
use crate::lanes::{LANES, Row};
use crate::parabola::summit;
use crate::pools::{PartPeak, SAMPLE_EVERY_MM, Sample};
use crate::{Probe, spreading};

/// The looks after a turn are this many standard deviations of the wake apart. One of them then sees
/// at least three quarters of any hump.
const LOOK_EVERY_SIGMAS: f64 = 1.5;

/// Keeps the looks few under a beam that is finer than any real one.
const CLOSEST_LOOKS_MM: f64 = 0.01;

/// The cosine of 30°. A path that has turned by less still runs away from its wake.
const STRAIGHT_COSINE: f64 = 0.866;

/// How many of the hottest moments are narrowed down, and how often their time step is halved.
const FINALISTS: usize = 24;
const FINALISTS_OF_A_PART: usize = 8;
const HALVINGS: usize = 7;

/// A moment with less than this share of the greatest rise hides no peak.
const HOPELESS_SHARE: f32 = 0.8;

/// The hottest point of the surface near a beam, at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hot {
    pub(super) rise_k: f32,
    /// From the beam: along its travel, and to its left.
    pub(super) offset: Point,
}

/// The heat around one beam at one moment, in axes that travel with it.
#[derive(Default)]
pub(super) struct Surroundings {
    pub(super) puffs: Vec<Puff>,
    pub(super) factors: Factors,
}

/// The axes of a beam's travel. A spot keeps those of the plate.
fn frame_of(exposure: &Exposure) -> Frame {
    match exposure.is_spot() {
        true => Frame { along: Point::new(1.0, 0.0) },
        false => Frame { along: exposure.segment().step().unit() },
    }
}

impl Surroundings {
    /// Gathers the heat that reaches `area`. The area and the puffs are placed from `offset`, which is
    /// placed from the beam.
    #[inline(always)]
    pub(super) fn gather(
        &mut self,
        model: &HalfSpace<'_>,
        sample: Sample<'_>,
        offset: Point,
        area: Bounds,
    ) {
        let frame = frame_of(sample.exposure);
        let center = sample.exposure.position(sample.t_us) + frame.to_plate(offset);
        let zone = Zone::new(
            Bounds::around(area.corners().map(|corner| center + frame.to_plate(corner))),
            sample.t_us * model.clock_per_us,
            0.0,
        );
        self.puffs.clear();
        model.tree.gather(model.tree.root(), &zone, &mut self.puffs);
        let origin = [(center.x - zone.origin.x) as f32, (center.y - zone.origin.y) as f32];
        self.puffs.iter_mut().for_each(|puff| *puff = puff.turned(frame, origin));
    }

    /// The hottest point near the beam, from heat that was gathered without an offset.
    #[inline(always)]
    pub(super) fn hottest<S: Simd>(&mut self, simd: S, exposure: &Exposure, sigma: f32) -> Hot {
        /// The points are this many of the source's standard deviations apart.
        const SPACING: f32 = 0.3;
        // A fast, deep source is hottest where it has nearly passed: up to four deviations behind it.
        let beam_column = if exposure.is_spot() { 8.0 } else { 13.0 };
        let axis = |zero: f32| -> Row {
            std::array::from_fn(|point| SPACING * sigma * (point as f32 - zero))
        };
        let (xs, ys, mut plane) = (axis(beam_column), axis(8.0), [[0.0; LANES]; LANES]);
        self.factors.set(simd, &self.puffs, &xs, &ys);
        let most_k = self.factors.add_to(simd, 0.0, &mut plane);
        let best = plane.as_flattened().iter().position(|&rise_k| rise_k == most_k).unwrap_or(0);
        let (row, column) = (best / LANES, best % LANES);
        let top = |at: &Row, middle: usize, value: &dyn Fn(usize) -> f32| {
            if middle == 0 || middle == LANES - 1 {
                return (at[middle], most_k);
            }
            let three = [middle - 1, middle, middle + 1];
            summit(three.map(|point| at[point]), three.map(value))
        };
        let (x, along_k) = top(&xs, column, &|point| plane[row][point]);
        let (y, across_k) = top(&ys, row, &|point| plane[point][column]);
        Hot { rise_k: along_k + across_k - most_k, offset: Point::new(x.into(), y.into()) }
    }
}

#[simd]
fn look<S: Simd>(
    simd: S,
    model: &HalfSpace<'_>,
    sample: Sample<'_>,
    around: &mut Surroundings,
) -> Hot {
    let sigma = model.sigma_mm(sample.exposure);
    let area = Bounds::around([Point::default()]).grown(2.0 * sigma);
    around.gather(model, sample, Point::default(), area);
    around.hottest(simd, sample.exposure, sigma as f32)
}

impl<'a> HalfSpace<'a> {
    /// The source's standard deviation along the surface.
    pub(super) fn sigma_mm(&self, exposure: &Exposure) -> f64 {
        spreading::sigmas_mm((self.couplings)(exposure), exposure.diameter_mm)[0]
    }

    fn look_at(&self, around: &mut Surroundings, sample: Sample<'a>) -> (Sample<'a>, Hot) {
        (sample, dispatch!(self.level, simd => look(simd, self, sample, around)))
    }

    /// The highest temperature of the surface and its place, given what was `seen` at the pools' samples. The
    /// same is returned for each part, if there are several.
    pub(super) fn peaks(
        &self,
        mut seen: Vec<(Sample<'a>, Hot)>,
    ) -> (Option<(f64, Point)>, Vec<PartPeak>) {
        let after_turns = self.moments_after_turns().into_par_iter();
        seen.par_extend(
            after_turns
                .map_init(Surroundings::default, |around, sample| self.look_at(around, sample)),
        );
        seen.sort_by(|a, b| a.0.beam.cmp(&b.0.beam).then(a.0.t_us.total_cmp(&b.0.t_us)));
        let Some((of_layer, holder)) = self.peak(&seen, FINALISTS) else {
            return (None, Vec::new());
        };

        seen.retain(|(sample, _)| !sample.exposure.role.only_warms());
        seen.sort_by_key(|(sample, _)| sample.exposure.part);
        let parts: Vec<_> = seen.chunk_by(|a, b| a.0.exposure.part == b.0.exposure.part).collect();
        let of_part = |own: &&[(Sample<'a>, Hot)]| {
            let part = own[0].0.exposure.part;
            let (peak_k, at) =
                if part == holder { of_layer } else { self.peak(own, FINALISTS_OF_A_PART)?.0 };
            Some(PartPeak { part, peak_k: peak_k.min(of_layer.0), at })
        };
        (Some(of_layer), parts.iter().filter(|_| parts.len() > 1).filter_map(of_part).collect())
    }

    /// The peak near the moments that were `seen`, which are in order, and the part that its beam melts.
    fn peak(&self, seen: &[(Sample<'a>, Hot)], finalists: usize) -> Option<((f64, Point), u32)> {
        let most_k = seen.iter().map(|moment| moment.1.rise_k).reduce(f32::max)?;
        let is_hump = |&index: &usize| {
            let (own, hot) = seen[index];
            let beside = &seen[index.saturating_sub(1)..(index + 2).min(seen.len())];
            let is_hotter = |(other, its): &(Sample<'_>, Hot)| {
                std::ptr::eq(other.exposure, own.exposure) && its.rise_k > hot.rise_k
            };
            // Written so that a rise beyond all range stays in, and is reported.
            !(hot.rise_k < HOPELESS_SHARE * most_k || beside.iter().any(is_hotter))
        };
        let mut humps: Vec<_> = (0..seen.len()).filter(is_hump).map(|index| seen[index]).collect();
        humps.sort_by(|a, b| b.1.rise_k.total_cmp(&a.1.rise_k));
        humps.truncate(finalists);

        let narrow = |around: &mut Surroundings, mut best: (Sample<'a>, Hot)| {
            let exposure = best.0.exposure;
            let sample_us = exposure.speed_mm_s().map(|speed| 1e6 * SAMPLE_EVERY_MM / speed);
            let mut step_us = sample_us.unwrap_or(exposure.duration_us);
            for _ in 0..HALVINGS {
                step_us /= 2.0;
                let times_us = [best.0.t_us - step_us, best.0.t_us + step_us];
                for sample in times_us.map(|t_us| self.lit(best.0.beam, t_us)).into_iter().flatten()
                {
                    let other = self.look_at(around, sample);
                    best = if other.1.rise_k > best.1.rise_k { other } else { best };
                }
            }
            let (Sample { exposure, t_us, .. }, hot) = best;
            let at = exposure.position(t_us) + frame_of(exposure).to_plate(hot.offset);
            ((self.temperature_k(Probe { at, depth_mm: 0.0, t_us }), at), exposure.part)
        };
        let peaks: Vec<_> = humps.into_par_iter().map_init(Surroundings::default, narrow).collect();
        peaks.into_iter().max_by(|a, b| a.0.0.total_cmp(&b.0.0))
    }

    /// The moment `t_us` of `beam`, if it is on then.
    fn lit(&self, beam: usize, t_us: f64) -> Option<Sample<'a>> {
        let exposures = &self.beams[beam];
        let exposure = exposures.get(exposures.partition_point(|e| e.end_us() < t_us))?;
        (exposure.t_us < t_us && exposure.power_w > 0.0).then_some(Sample {
            beam,
            exposure,
            t_us,
            is_pool: false,
        })
    }

    /// The moments to look at after each jump and turn, until the heat from before it has spread so
    /// wide that the pools' samples see it.
    fn moments_after_turns(&self) -> Vec<Sample<'a>> {
        let mut moments = Vec::new();
        for (beam, exposures) in self.beams.iter().enumerate() {
            // Of the present straight stretch: where it has come to, its heading, and when it began.
            let (mut end, mut heading, mut start_us) = (None, Point::default(), 0.0);
            let mut to_go_mm = 0.0;
            for exposure in exposures.iter().filter(|e| e.power_w > 0.0 && e.duration_us > 0.0) {
                if exposure.is_spot() {
                    end = None;
                    continue;
                }
                let (sigma, path) = (self.sigma_mm(exposure), exposure.segment());
                let step_mm = |age_us: f64| {
                    let wake_sigma = (sigma * sigma + age_us * self.clock_per_us).sqrt();
                    Some((LOOK_EVERY_SIGMAS * wake_sigma).max(CLOSEST_LOOKS_MM))
                        .filter(|&step_mm| step_mm < 0.8 * SAMPLE_EVERY_MM)
                        .unwrap_or(f64::INFINITY)
                };
                let (own_heading, length_mm) = (path.step().unit(), path.length_mm());
                if end.replace(path.to) != Some(path.from)
                    || own_heading.dot(heading) < STRAIGHT_COSINE
                {
                    (heading, start_us, to_go_mm) = (own_heading, exposure.t_us, step_mm(0.0));
                }
                while to_go_mm <= length_mm {
                    let t_us = exposure.t_us + exposure.duration_us * to_go_mm / length_mm;
                    moments.push(Sample { beam, exposure, t_us, is_pool: false });
                    to_go_mm += step_mm((t_us - start_us).max(0.0));
                }
                to_go_mm -= length_mm;
            }
        }
        moments
    }
}
