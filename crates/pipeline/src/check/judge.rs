//! Holds a layer's figures against the limits, and says what to try.

use meltpath_job::Limit;
use meltpath_scan_model::{Exposure, Point, Role, Run, Warning, runs};
use meltpath_thermal_check::{
    Map, Melt, Pool, PoolSample, Pools, Setting, TooLarge, Unmelted, closest_approach, lone,
    plume_breach,
};

use super::outcome::Failure;
use super::simulation::{Simulated, Simulation};
use crate::heat::outcome::LayerHeat;

/// A pool this many times as deep as the layer's median is a hot spot.
const HOT_SPOT_RATIO: f64 = 1.5;

/// Files round their coordinates and times.
const SLACK_MM: f64 = 1e-6;

/// A place, and its part if that is known.
type Where<'a> = (Option<&'a str>, Point);

pub(super) struct Judge<'a> {
    pub(super) layer: Simulation<'a>,
    pub(super) out: &'a mut Simulated,
}

impl<'a> Judge<'a> {
    pub(super) fn new(layer: Simulation<'a>, out: &'a mut Simulated) -> Self {
        Self { layer, out }
    }

    /// `excess` is how many times the limit is exceeded.
    fn failure(
        &self,
        code: &str,
        (part, at): Where<'_>,
        excess: f64,
        problem: &str,
        cure: &str,
    ) -> Failure {
        let part = part.or_else(|| self.layer.part_at(at)).filter(|name| !name.is_empty());
        let named = part
            .filter(|_| self.out.check.parts.len() > 1)
            .map(|name| format!(" in {}", meltpath_file_io::excerpt(name)));
        let message = format!(
            "layer {} at {at}{}: {problem}; {cure}",
            self.layer.scan.number,
            named.unwrap_or_default()
        );
        let at = at.tidy();
        Failure {
            code: code.to_owned(),
            message,
            at_mm: [at.x, at.y],
            part: part.map(str::to_owned),
            excess,
        }
    }

    fn fail(&mut self, code: &str, at: Point, excess: f64, problem: &str, cure: &str) {
        let failure = self.failure(code, (None, at), excess, problem, cure);
        self.out.check.failures.push(failure);
    }

    /// Notes that the layer is held against `limit`.
    pub(super) fn looks_for(&mut self, code: &'static str, limit: Limit) {
        self.out.check.scope.0.extend(limit.fails.then_some(code));
    }

    /// Fails the layer, or warns if `limit` is one that the job does not have.
    pub(super) fn exceed(
        &mut self,
        limit: Limit,
        code: &'static str,
        place: Where<'_>,
        excess: f64,
        problem: &str,
        cure: &str,
    ) {
        if limit.fails {
            let failure = self.failure(code, place, excess, problem, cure);
            self.out.check.failures.push(failure);
        } else {
            let message = format!("{problem}; {cure}. With `version = 2`, this fails the check");
            self.out.warnings.push(Warning::located(
                code,
                self.layer.scan.number,
                place.1.tidy(),
                &message,
            ));
        }
    }

    pub(super) fn part_figure(&mut self, part: &str, name: &'static str, value: f64) {
        let own = self.out.check.parts.iter_mut().find(|own| own.name == part);
        own.into_iter().for_each(|own| own.figures.push((name, value)));
    }

    pub(super) fn beams(&mut self) {
        let (keepout, cure) = (
            self.layer.settings.keepout,
            "plan the layer again with this machine's `[machine]`, or correct that table",
        );
        if let Some(near) = closest_approach(&self.layer.scan.beams) {
            self.out.check.figures.push(("min_separation_mm", near.distance_mm));
            self.out
                .check
                .scope
                .0
                .extend([Some("separation"), keepout.plume.map(|_| "plume")].into_iter().flatten());
            if near.distance_mm < keepout.separation_mm - SLACK_MM {
                let problem = format!(
                    "beams {} and {} are {:.3} mm apart at {:.0} µs, and `machine.separation_mm` is {}",
                    near.beams[0],
                    near.beams[1],
                    near.distance_mm,
                    near.t_us,
                    keepout.separation_mm
                );
                self.fail(
                    "separation",
                    near.at,
                    keepout.separation_mm / near.distance_mm,
                    &problem,
                    cure,
                );
            }
        }
        if let Some(breach) =
            keepout.plume.and_then(|plume| plume_breach(&self.layer.scan.beams, plume))
        {
            let [a, b] = breach.beams;
            let problem = format!(
                "one of beams {a} and {b} is within the other's `machine.plume_mm` at {:.0} µs",
                breach.t_us
            );
            self.fail("plume", breach.at, 1.0, &problem, cure);
        }
    }

    /// What to change so that the fill melts more, or less.
    pub(super) fn beam_cure(&self, more: bool) -> String {
        let is_spot = |e: &Exposure| e.role == Role::Spot;
        let [up, down] = if more { ["raise", "lower"] } else { ["lower", "raise"] };
        match self.layer.scan.exposures().any(is_spot) {
            true => format!("{up} `beam.power_w` or `beam.dwell_us`"),
            false => format!("{up} `beam.power_w` or {down} `beam.speed_mm_s`"),
        }
    }

    /// Says so if the layer would pass only because none of its points must melt.
    pub(super) fn points(&mut self, judged: &[Run]) {
        if let Some(first) = self
            .layer
            .scan
            .exposures()
            .find(|own| own.role.melts_a_part())
            .filter(|_| judged.is_empty())
        {
            let message = "no grid point lies well inside the layer, so its melting is not judged; give a scan file its `--part`, or lower `thermal.grid_mm`";
            self.out.warnings.push(Warning::located(
                "not-judged",
                self.layer.scan.number,
                first.from,
                message,
            ));
        }
    }

    /// Takes in what the two models with depth both give. `judged` are the points that must melt.
    pub(super) fn melt(
        &mut self,
        pools: &Pools,
        melt: Melt,
        judged: &[Run],
    ) -> Result<(), TooLarge> {
        let [low, median, high] = pools.percentiles([0.05, 0.5, 0.95]);
        self.pools_of_parts(pools);
        self.fusion(&melt.unmelted, judged, Some(median))?;
        self.peaks(pools);
        self.hot_spots(&pools.samples, median);
        let check = &mut self.out.check;
        check.figures.extend([
            ("melted_points", melt.cooling.weight()),
            ("cooling_mean_k_s", melt.cooling.mean()),
            ("cooling_sd_k_s", melt.cooling.sd()),
        ]);
        check.pools = Some([low, median, high]);
        check.switches = melt.switches;
        self.out.freezings = melt.freezings;
        self.out.map = Map { unmelted: melt.unmelted.runs, ..melt.map };
        Ok(())
    }

    fn pools_of_parts(&mut self, pools: &Pools) {
        let mut samples = pools.samples.clone();
        samples.sort_by_key(|sample| sample.part);
        for own in samples.chunk_by(|a, b| a.part == b.part) {
            let [median] =
                Pool::percentiles(&own.iter().map(|sample| sample.pool).collect::<Vec<_>>(), [0.5]);
            let name = self.layer.name_of(own[0].part);
            let parts = self.out.check.parts.iter_mut().filter(|part| part.name == name);
            parts.for_each(|part| part.pool = Some(median));
        }
    }

    pub(super) fn peaks(&mut self, pools: &Pools) {
        let peak =
            pools.peak.unwrap_or((self.layer.settings.heat.material.preheat_k, Point::default()));
        self.peak(peak);
        self.out.check.figures.push(("peak_k", peak.0));
        for own in &pools.part_peaks {
            self.part_figure(self.layer.name_of(own.part), "peak_k", own.peak_k);
        }
        if let ([only], true) = (&mut self.out.check.parts[..], pools.part_peaks.is_empty()) {
            only.figures.push(("peak_k", peak.0));
        }
    }

    /// Judges the `unmelted` among the `judged` points. `pool` is the layer's median, if that was measured.
    pub(super) fn fusion(
        &mut self,
        unmelted: &Unmelted,
        judged: &[Run],
        pool: Option<Pool>,
    ) -> Result<(), TooLarge> {
        let figures = |own: &Unmelted| {
            [("unmelted_fraction", own.fraction), ("unmelted_patch_mm2", own.patch_mm2())]
        };
        let (settings, count) = (self.layer.settings, self.out.check.parts.len());
        // A small part must not hide in the fraction of the whole layer.
        let is_by_part = settings.risk_limits.judges_parts && count > 1;
        let mut rest = unmelted.runs.clone();
        for index in 0..count {
            let name = self.out.check.parts[index].name.clone();
            let points = if count > 1 {
                runs::common(&self.layer.points_of(&name)?, judged)
            } else {
                judged.to_vec()
            };
            if points.is_empty() {
                continue;
            }
            let own = Unmelted::of_runs(
                runs::common(&unmelted.runs, &points),
                &points,
                settings.heat.grid_mm,
            );
            self.out.check.parts[index].figures.extend(figures(&own));
            if is_by_part {
                rest = runs::without(&rest, &own.runs);
                self.unmelted(&own, Some(&name), self.out.check.parts[index].pool.or(pool));
            }
        }
        match is_by_part {
            true => {
                self.unmelted(&Unmelted::of_runs(rest, judged, settings.heat.grid_mm), None, pool)
            }
            false => self.unmelted(unmelted, None, pool),
        }
        let check = &mut self.out.check;
        check.scope.0.extend(
            ["unmelted-fraction", "unmelted-patch"].into_iter().filter(|_| !judged.is_empty()),
        );
        check.figures.extend(figures(unmelted));
        check.unmelted_places = Some(unmelted.patches.clone());
        Ok(())
    }

    /// The pool of a lone track like that of the fill which is nearest to `at`.
    fn lone_pool(&self, at: Point) -> Option<Pool> {
        let Simulation { scan, settings, geometry, .. } = self.layer;
        let rank =
            |own: &&Exposure| (own.role == Role::Contour, own.segment().distance(at).to_bits());
        let nearest = scan.exposures().filter(|own| own.role.melts_a_part()).min_by_key(rank)?;
        let coupling = settings.recipes.of_scan(&scan.parts, geometry).coupling(nearest);
        Some(lone::pool(&settings.heat.material, Setting::of(nearest)?, coupling))
    }

    fn unmelted(&mut self, unmelted: &Unmelted, part: Option<&str>, pool: Option<Pool>) {
        let Some(&(_, at)) = unmelted.patches.first() else { return };
        let pool = pool.or_else(|| self.lone_pool(at)).unwrap_or_default();
        let (limits, layer_mm) = (self.layer.settings.limits, self.layer.layer_mm);
        let (fraction, patch_mm2) = (unmelted.fraction, unmelted.patch_mm2());
        let cure = if self.layer.scan.is_empty() {
            "the scan has nothing in this layer, so check that it is whole, and of this part"
                .to_owned()
        } else if pool.depth_mm < 1.2 * layer_mm {
            format!(
                "the pool is {:.3} mm deep and the layer {layer_mm} mm, so {}",
                pool.depth_mm,
                self.beam_cure(true)
            )
        } else if fraction > 0.05 {
            format!(
                "the tracks do not overlap that deep, so lower `fill.spacing_mm`, or {}",
                self.beam_cure(true)
            )
        } else {
            "look there for a missing or weak exposure with `meltpath report --color depth`, or lower `fill.spacing_mm` or `fill.inset_mm`".to_owned()
        };
        let always = |most| Limit { most, fails: true };
        if fraction > limits.unmelted_fraction {
            let problem = format!(
                "{:.2}% of the layer does not melt through, and `limits.unmelted_fraction` allows {}%",
                100.0 * fraction,
                meltpath_scan_model::tidy(100.0 * limits.unmelted_fraction)
            );
            self.exceed(
                always(limits.unmelted_fraction),
                "unmelted-fraction",
                (part, at),
                fraction / limits.unmelted_fraction,
                &problem,
                &cure,
            );
        }
        if patch_mm2 > limits.unmelted_patch_mm2 {
            let problem = format!(
                "a patch of {patch_mm2:.3} mm² does not melt through, and `limits.unmelted_patch_mm2` is {}",
                limits.unmelted_patch_mm2
            );
            self.exceed(
                always(limits.unmelted_patch_mm2),
                "unmelted-patch",
                (part, at),
                patch_mm2 / limits.unmelted_patch_mm2,
                &problem,
                &cure,
            );
        }
    }

    pub(super) fn peak(&mut self, (peak_k, at): (f64, Point)) {
        self.out.check.scope.0.extend(self.layer.settings.limits.peak_k.map(|_| "peak"));
        if let Some(limit_k) = self.layer.settings.limits.peak_k.filter(|&limit_k| peak_k > limit_k)
        {
            let problem =
                format!("the surface reaches {peak_k:.0} K, and `limits.peak_k` is {limit_k}");
            let cure = format!("{}, or widen `beam.diameter_mm`", self.beam_cure(false));
            self.fail("peak", at, peak_k / limit_k, &problem, &cure);
        }
    }

    pub(super) fn start(
        &mut self,
        &LayerHeat { start_k, hottest_k, at_mm: [x, y], .. }: &LayerHeat,
    ) {
        self.out.check.figures.extend([("start_k", start_k), ("hottest_k", hottest_k)]);
        let Some(limit_k) = self.layer.settings.start_limit_k else { return };
        self.out.check.scope.0.insert("too-hot");
        if hottest_k > limit_k {
            let problem =
                format!("the layer starts at {hottest_k:.0} K, and `limits.start_k` is {limit_k}");
            let cure = format!(
                "set `control.max_start_k={}` to wait for it. If the place lies over a neck or an overhang, supports would cool it",
                (limit_k - 1.0).floor()
            );
            self.fail("too-hot", Point::new(x, y), hottest_k / limit_k, &problem, &cure);
        }
    }

    fn hot_spots(&mut self, samples: &[PoolSample], median: Pool) {
        let hot = || {
            samples.iter().filter(|PoolSample { pool, .. }| {
                median.depth_mm > 0.0 && pool.depth_mm > HOT_SPOT_RATIO * median.depth_mm
            })
        };
        if let Some(&PoolSample { at, pool, .. }) =
            hot().max_by(|a, b| a.pool.depth_mm.total_cmp(&b.pool.depth_mm))
        {
            let away_mm = |own: &&meltpath_scan_model::Exposure| own.segment().distance(at);
            let melting = self.layer.scan.exposures().filter(|own| !own.role.only_warms());
            let cure = match melting.min_by(|a, b| away_mm(a).total_cmp(&away_mm(b))) {
                Some(nearest) if nearest.is_spot() => super::risks::relief(true),
                _ => {
                    "avoid short vectors there, or give the heat time with `machine.skywriting_us` or another `order.kind`"
                }
            };
            let message = format!(
                "a hot spot: the pool is {:.3} mm deep, {:.1} times the layer's median ({} of {} samples are over {HOT_SPOT_RATIO}); {cure}",
                pool.depth_mm,
                pool.depth_mm / median.depth_mm,
                hot().count(),
                samples.len()
            );
            self.out.warnings.push(Warning::located(
                "hot-spot",
                self.layer.scan.number,
                at.tidy(),
                &message,
            ));
        }
    }
}
