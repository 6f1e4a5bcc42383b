//! One layer of an input, planned or read.

use std::sync::Arc;

use meltpath_job::{LayerGeometry, Settings};
use meltpath_layout::{Finding, GrainTarget, Sections};
use meltpath_planner::{Conditions, Findings, Planned, Planner, tune_scan};
use meltpath_scan_model::{Bounds, LayerNumber, LayerScan, Warning};

use super::history::Earlier;
use crate::error::Result;
use crate::heat::outcome::LayerHeat;
use crate::heat::pass::delay;
use crate::threads::Searchers;

pub(crate) struct Layer {
    pub(crate) scan: LayerScan,
    /// That of a scan file has no parts, unless they were named with it.
    pub(crate) geometry: LayerGeometry,
    /// The scans below it that the check replays.
    pub(crate) earlier: Earlier,
    pub(crate) findings: Findings,
    /// The regions that nothing holds, and that fail the check in this layer.
    pub(crate) unheld: Vec<Finding>,
    /// How it starts, if the heat of the whole build was followed.
    pub(crate) heat: Option<LayerHeat>,
    pub(super) warnings: Vec<Warning>,
}

impl Layer {
    /// A scan of which nothing else is known.
    pub(crate) fn bare(scan: LayerScan) -> Self {
        let (geometry, (earlier, findings, unheld, heat, warnings)) =
            (LayerGeometry::unknown(scan.number, scan.z_mm), Default::default());
        Self { scan, geometry, earlier, findings, unheld, heat, warnings }
    }
}

/// Makes layers, on any thread.
pub(super) struct LayerMaker<'a> {
    pub(super) settings: &'a Settings,
    pub(super) layer_mm: f64,
    /// Of each layer that is made, in their order, or of none.
    pub(super) heat: &'a [LayerHeat],
    pub(super) target: Option<GrainTarget>,
    pub(super) searchers: Searchers,
    pub(super) steps: &'a meltpath_planner::Steps,
}

impl LayerMaker<'_> {
    /// Plans a layer. The `replayed` ones below it are planned again, so that no layer depends on which
    /// others are wanted.
    pub(super) fn plan(
        &self,
        planner: &Planner,
        sections: &Sections,
        number: LayerNumber,
        replayed: u32,
    ) -> Result<Layer> {
        let below = (number.0.saturating_sub(replayed).max(1)..number.0).map(LayerNumber);
        let earlier = (below.filter(|&layer| sections.layout.has_layer(layer)))
            .map(|layer| Ok(Arc::new(self.plan(planner, sections, layer, 0)?.scan)))
            .collect::<Result<_>>()?;
        let mut warnings = Vec::new();
        let mut geometry = sections.geometry(number, &mut warnings)?;
        self.add_target(&mut geometry, LayerGeometry::bounds, &mut warnings)?;
        let (heat, of_build) = (self.heat_of(number), &self.settings.build_heat);
        let start = heat.as_ref().and_then(|own| own.start.as_deref());
        let is_warm = |&mean_k: &f64| {
            of_build.starts_layers && mean_k > self.settings.check.heat.material.preheat_k
        };
        let conditions = Conditions {
            start_k: start.map(|own| own.mean_k).filter(is_warm),
            ..Conditions::default()
        };
        let Planned { mut scan, findings, warnings: of_plan } =
            self.searchers.run(|| planner.plan_with(&geometry, conditions, self.steps))?;
        warnings.extend(of_plan);
        if let Some((start, levels)) = start.zip(of_build.power_levels) {
            start.lower_power(self.settings, levels, &geometry, &mut scan);
        }
        delay(self.settings, &mut scan, heat.as_ref().map_or(0.0, |own| own.control_s));
        Ok(Layer { scan, geometry, earlier, findings, unheld: Vec::new(), heat, warnings })
    }

    /// Takes a scan that was read, with the `outlines` of its parts if they are known.
    pub(super) fn take(
        &self,
        mut scan: LayerScan,
        mut earlier: Earlier,
        outlines: Option<&Sections>,
        tunes: bool,
    ) -> Result<Layer> {
        self.settings.files.check_dwells(&scan)?;
        let heat = self.heat_of(scan.number);
        let (mut findings, mut warnings) = (Findings::default(), Vec::new());
        let mut geometry = match outlines {
            Some(sections) => sections.geometry(scan.number, &mut warnings)?,
            None => LayerGeometry::unknown(scan.number, scan.z_mm),
        };
        let bounds = |geometry: &LayerGeometry| {
            if outlines.is_some() { geometry.bounds() } else { scan.bounds() }
        };
        self.add_target(&mut geometry, bounds, &mut warnings)?;
        if tunes {
            for old in &mut earlier {
                *old = Arc::new(self.take(LayerScan::clone(old), Vec::new(), outlines, true)?.scan);
            }
            let tune = || {
                tune_scan(
                    &self.settings.planning,
                    self.layer_mm,
                    &mut scan,
                    &geometry,
                    &mut warnings,
                )
            };
            findings.tuning = self.searchers.run(tune)?;
        }
        Ok(Layer { scan, geometry, earlier, findings, unheld: Vec::new(), heat, warnings })
    }

    fn heat_of(&self, number: LayerNumber) -> Option<LayerHeat> {
        Some(self.heat[self.heat.binary_search_by_key(&number.0, |own| own.layer).ok()?].clone())
    }

    fn add_target(
        &self,
        geometry: &mut LayerGeometry,
        bounds: impl FnOnce(&LayerGeometry) -> Bounds,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        if let Some(target) = &self.target {
            geometry.grain_target =
                Some(target.in_layer(geometry.number, bounds(geometry), warnings)?);
        }
        Ok(())
    }
}
