//! The figures that a page charts over the layers.

use meltpath_job::CheckSettings;
use meltpath_report::Chart;
use meltpath_report::Worse::{self, Higher, Lower, Neither};
use meltpath_scan_model::Totals;

use crate::check::outcome::LayerCheck;
use crate::distort::maps::LayerWarp;
use crate::input::layer::Layer;

/// What a layer's figures are taken from.
pub(super) struct Sample<'a> {
    pub(super) layer: &'a Layer,
    pub(super) totals: &'a Totals,
    pub(super) check: Option<&'a LayerCheck>,
    pub(super) warp: Option<LayerWarp>,
}

impl Sample<'_> {
    /// An empty layer has no pool and no peak to speak of.
    fn of_heat(&self, name: &str) -> Option<f64> {
        self.metric(name).filter(|_| !self.layer.scan.is_empty())
    }

    fn metric(&self, name: &str) -> Option<f64> {
        self.check?.metric(name)
    }

    fn area_mm2(&self) -> Option<f64> {
        self.layer
            .geometry
            .outlines()
            .map(|outline| outline.area_mm2())
            .reduce(|sum, area_mm2| sum + area_mm2)
    }

    fn short_vectors(&self) -> Option<f64> {
        let lengths = self.totals.lengths;
        (lengths.count > 0).then_some(lengths.under[1] as f64)
    }
}

type Figure = fn(&Sample<'_>) -> Option<f64>;

pub(super) struct Charts {
    pub(super) charts: Vec<Chart>,
    figures: Vec<Figure>,
}

impl Charts {
    pub(super) fn new(settings: &CheckSettings) -> Self {
        let (limits, apart_mm) = (settings.limits, settings.keepout.separation_mm);
        let row = |label, unit, limit, worse: Worse, figure: Figure| {
            (Chart { label, unit, limit, worse, values: Vec::new() }, figure)
        };
        #[rustfmt::skip]
        let rows = [
            row("Unmelted", "%", Some(100.0 * limits.unmelted_fraction), Higher, |s| Some(100.0 * s.metric("unmelted_fraction")?)),
            row("Largest unmelted patch", "mm²", Some(limits.unmelted_patch_mm2), Higher, |s| s.metric("unmelted_patch_mm2")),
            row("Peak temperature", "K", limits.peak_k, Higher, |s| s.of_heat("peak_k")),
            row("Hottest start", "K", settings.start_limit_k, Higher, |s| Some(s.layer.heat.as_ref()?.hottest_k)),
            row("Mean start", "K", None, Higher, |s| Some(s.layer.heat.as_ref()?.start_k)),
            row("Keyhole number", "", Some(settings.risk_limits.keyhole_number).filter(|own| own.fails).map(|own| own.most), Higher, |s| s.metric("keyhole_number")),
            row("Distortion", "mm", None, Higher, |s| s.warp?.distortion_mm),
            row("Stress before the cut", "MPa", None, Higher, |s| s.warp?.stress_mpa),
            row("Recoater's clearance", "%", None, Lower, |s| Some(100.0 * s.warp?.clearance?.max(0.0))),
            row("Median pool depth", "mm", None, Lower, |s| s.of_heat("pool.depth_mm")),
            row("Median pool width", "mm", None, Neither, |s| s.of_heat("pool.width_mm")),
            row("Switches", "", None, Higher, |s| s.of_heat("switches")),
            row("Nonuniformity", "", None, Higher, |s| s.of_heat("nonuniformity")),
            row("Equiaxed in the target", "%", None, Lower, |s| Some(100.0 * s.metric("grain.equiaxed.mean_fraction")?)),
            row("Equiaxed outside the target", "%", None, Higher, |s| Some(100.0 * s.metric("grain.columnar.mean_fraction")?)),
            row("Closest beams", "mm", Some(apart_mm), Lower, |s| s.metric("min_separation_mm")),
            row("Scan time", "s", None, Higher, |s| Some(s.totals.scan_time_s)),
            row("Area", "mm²", None, Neither, |s| s.area_mm2()),
            row("Exposures", "", None, Neither, |s| Some(s.layer.scan.len() as f64)),
            row("Fill vectors under 0.5 mm", "", None, Higher, |s| s.short_vectors()),
        ];
        let (charts, figures) = rows.into_iter().unzip();
        Self { charts, figures }
    }

    pub(super) fn add(&mut self, sample: &Sample<'_>) {
        for (chart, figure) in self.charts.iter_mut().zip(&self.figures) {
            chart.values.push(figure(sample));
        }
    }
}
