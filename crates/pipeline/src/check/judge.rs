//! Holds a layer's figures against the limits, and says what to try.

use meltpath_job::CheckSettings;
use meltpath_scan_model::{Exposure, LayerScan, Point, Role, Run, Warning};
use meltpath_thermal_check::{Melt, Pool, Pools, Unmelted, closest_approach, plume_breach};

use super::outcome::Failure;
use super::simulation::{Simulated, Simulation};

/// A pool this many times as deep as the layer's median is a hot spot.
const HOT_SPOT_RATIO: f64 = 1.5;

/// Files round their coordinates and times.
const SLACK_MM: f64 = 1e-6;

pub(super) struct Judge<'a> {
    settings: &'a CheckSettings,
    layer_mm: f64,
    scan: &'a LayerScan,
    out: &'a mut Simulated,
}

impl<'a> Judge<'a> {
    pub(super) fn new(layer: Simulation<'a>, out: &'a mut Simulated) -> Self {
        Self { settings: layer.settings, layer_mm: layer.layer_mm, scan: layer.scan, out }
    }

    /// `excess` is how many times the limit is exceeded.
    fn fail(&mut self, code: &str, at: Point, excess: f64, problem: &str, cure: &str) {
        let message = format!("layer {} at {at}: {problem}; {cure}", self.scan.number);
        let at = at.tidy();
        self.out.check.failures.push(Failure {
            code: code.to_owned(),
            message,
            at_mm: [at.x, at.y],
            excess,
        });
    }

    pub(super) fn beams(&mut self) {
        let (keepout, cure) = (
            self.settings.keepout,
            "plan the layer again with this machine's `[machine]`, or correct that table",
        );
        if let Some(near) = closest_approach(&self.scan.beams) {
            self.out.check.figures.push(("min_separation_mm", near.distance_mm));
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
        if let Some(breach) = keepout.plume.and_then(|plume| plume_breach(&self.scan.beams, plume))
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
    fn beam_cure(&self, more: bool) -> String {
        let is_spot = |e: &Exposure| e.role == Role::Spot;
        let [up, down] = if more { ["raise", "lower"] } else { ["lower", "raise"] };
        match self.scan.exposures().any(is_spot) {
            true => format!("{up} `beam.power_w` or `beam.dwell_us`"),
            false => format!("{up} `beam.power_w` or {down} `beam.speed_mm_s`"),
        }
    }

    /// Says so if the layer would pass only because none of its points must melt.
    pub(super) fn points(&mut self, judged: &[Run]) {
        let melts = |e: &&Exposure| !e.role.only_warms() && e.role != Role::Support;
        if let Some(first) = self.scan.exposures().find(melts).filter(|_| judged.is_empty()) {
            let message = "no grid point lies well inside the layer, so its melting is not judged; give a scan file its `--part`, or lower `thermal.grid_mm`";
            self.out.warnings.push(Warning::located(
                "not-judged",
                self.scan.number,
                first.from,
                message,
            ));
        }
    }

    /// Takes in what the two models with depth both give.
    pub(super) fn melt(&mut self, pools: &Pools, melt: Melt) {
        let [low, median, high] = pools.percentiles([0.05, 0.5, 0.95]);
        let peak = pools.peak.unwrap_or((self.settings.heat.material.preheat_k, Point::default()));
        self.unmelted(&melt.unmelted, median);
        self.peak(peak);
        self.hot_spots(&pools.samples, median);
        let check = &mut self.out.check;
        check.figures.extend([
            ("peak_k", peak.0),
            ("unmelted_fraction", melt.unmelted.fraction),
            ("unmelted_patch_mm2", melt.unmelted.patch_mm2()),
            ("melted_points", melt.cooling.weight()),
            ("cooling_mean_k_s", melt.cooling.mean()),
            ("cooling_sd_k_s", melt.cooling.sd()),
        ]);
        check.pools = Some([low, median, high]);
        check.unmelted_places = melt.unmelted.patches;
        check.switches = melt.switches;
        (self.out.freezings, self.out.map) = (melt.freezings, melt.map);
    }

    fn unmelted(&mut self, unmelted: &Unmelted, pool: Pool) {
        let Some(&(_, at)) = unmelted.patches.first() else { return };
        let (limits, layer_mm) = (self.settings.limits, self.layer_mm);
        let (fraction, patch_mm2) = (unmelted.fraction, unmelted.patch_mm2());
        let cure = if self.scan.is_empty() {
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
        if fraction > limits.unmelted_fraction {
            let problem = format!(
                "{:.2}% of the layer does not melt through, and `limits.unmelted_fraction` allows {}%",
                100.0 * fraction,
                meltpath_scan_model::tidy(100.0 * limits.unmelted_fraction)
            );
            self.fail(
                "unmelted-fraction",
                at,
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
            self.fail("unmelted-patch", at, patch_mm2 / limits.unmelted_patch_mm2, &problem, &cure);
        }
    }

    pub(super) fn peak(&mut self, (peak_k, at): (f64, Point)) {
        if let Some(limit_k) = self.settings.limits.peak_k.filter(|&limit_k| peak_k > limit_k) {
            let problem =
                format!("the surface reaches {peak_k:.0} K, and `limits.peak_k` is {limit_k}");
            let cure = format!("{}, or widen `beam.diameter_mm`", self.beam_cure(false));
            self.fail("peak", at, peak_k / limit_k, &problem, &cure);
        }
    }

    fn hot_spots(&mut self, samples: &[(Point, Pool)], median: Pool) {
        let hot = || {
            samples.iter().filter(|(_, pool)| {
                median.depth_mm > 0.0 && pool.depth_mm > HOT_SPOT_RATIO * median.depth_mm
            })
        };
        if let Some(&(at, pool)) = hot().max_by(|a, b| a.1.depth_mm.total_cmp(&b.1.depth_mm)) {
            let message = format!(
                "a hot spot: the pool is {:.3} mm deep, {:.1} times the layer's median ({} of {} samples are over {HOT_SPOT_RATIO}); \
                 avoid short vectors there, or give the heat time with `machine.skywriting_us` or another `order.kind`",
                pool.depth_mm,
                pool.depth_mm / median.depth_mm,
                hot().count(),
                samples.len()
            );
            self.out.warnings.push(Warning::located(
                "hot-spot",
                self.scan.number,
                at.tidy(),
                &message,
            ));
        }
    }
}
