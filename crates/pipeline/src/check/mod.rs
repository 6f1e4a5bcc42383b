//! Simulates one layer, and judges it.

pub(crate) mod grain;
mod judge;
mod outcome;
mod points;
pub(crate) mod probes;
mod text;
mod volume;

use std::path::PathBuf;
use std::sync::Arc;

use meltpath_scan_model::{Bounds, Coupling, Exposure, LayerScan, Point, Warning};
use meltpath_thermal_check::{
    Couplings, Evenness, Freezing, HalfSpace, Map, Melt, MeltRequest, Pools, Probe, Sheet,
    SheetRequest, SheetShape, TooLarge,
};
use rayon::prelude::*;

use crate::input::Layer;
use crate::job::{Model, Settings};
use crate::plan::PartLayer;
use crate::{Cancel, Error, Options, Result};
use judge::Judge;
pub use outcome::{Check, Failure, LayerCheck};
pub(crate) use points::sheet_nodes;

/// What to keep of a simulation beside its figures.
#[derive(Clone, Copy, Default)]
pub(crate) struct Keep {
    pub(crate) freezings: bool,
    pub(crate) map: bool,
}

/// One layer, simulated.
pub(crate) struct Simulated {
    pub(crate) check: LayerCheck,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) freezings: Vec<Freezing>,
    pub(crate) map: Map,
}

pub(crate) struct Checker {
    settings: Settings,
    probes: Option<(PathBuf, Vec<Probe>)>,
    keep: Keep,
    cancel: Cancel,
    /// The layers that are under way share these threads.
    pool: rayon::ThreadPool,
}

impl Checker {
    pub(crate) fn new(settings: &Settings, options: &Options, keep: Keep) -> Result<Self> {
        let read = |path: &PathBuf| {
            probes::read(path)
                .map(|probes| (path.clone(), probes))
                .map_err(|error| Error::reading(path, error))
        };
        Ok(Self {
            settings: settings.clone(),
            probes: options.probes.as_ref().map(read).transpose()?,
            keep,
            cancel: options.cancel.clone(),
            pool: options.pool()?,
        })
    }

    fn probes(&self) -> &[Probe] {
        self.probes.as_ref().map_or(&[], |(_, probes)| probes)
    }

    /// A layer of an input, after the earlier ones that the job replays.
    pub(crate) fn input_layer(&self, layer: &Layer) -> Result<Simulated> {
        self.simulate(&layer.scan, &layer.parts, Some(&layer.earlier))
    }

    /// One layer on its own. `parts` are its outlines. Without any, the area that the scan covers stands in.
    pub(crate) fn layer(&self, scan: &LayerScan, parts: &[PartLayer]) -> Result<Simulated> {
        self.simulate(scan, parts, None)
    }

    /// How each exposure of `scan` heats the metal.
    fn couplings(
        &self,
        scan: &LayerScan,
        parts: &[PartLayer],
    ) -> impl Fn(&Exposure) -> Coupling + Sync {
        let (settings, own) = (&self.settings, self.settings.of_parts(&scan.parts, parts));
        move |e| settings.coupling(e, &own)
    }

    fn too_large(&self, scan: &LayerScan, large: &TooLarge) -> Error {
        let cure = match large.is_grid {
            true => format!("raise `thermal.grid_mm` from {}", self.settings.thermal.grid_mm),
            false => "split the scan, or raise `fill.spacing_mm`".to_owned(),
        };
        Error::new("limit", format!("layer {}: the check {large}; {cure}", scan.number))
    }

    fn simulate(
        &self,
        scan: &LayerScan,
        parts: &[PartLayer],
        earlier: Option<&[Arc<LayerScan>]>,
    ) -> Result<Simulated> {
        let (settings, couplings) = (&self.settings, self.couplings(scan, parts));
        let mut out = Simulated {
            check: LayerCheck::new(scan),
            warnings: Vec::new(),
            freezings: Vec::new(),
            map: Map::default(),
        };
        let too_large = |large| self.too_large(scan, &large);
        self.pool.install(|| {
            let outlines = parts.iter().map(|part| part.outline.bounds());
            let bounds = outlines.fold(scan.bounds(), Bounds::union);
            TooLarge::check_reach(bounds, settings.thermal.grid_mm).map_err(too_large)?;
            Judge::new(settings, scan, &mut out).beams();
            match (&settings.thermal.volume, settings.thermal.model) {
                (Some(own), _) => self.volume(own, (scan, parts), earlier, &mut out),
                (_, Model::Plate) => {
                    self.plate(scan, parts, &couplings, &mut out).map_err(too_large)
                }
                _ => self.half_space(scan, parts, &couplings, &mut out).map_err(too_large),
            }
        })?;
        let survey = grain::Survey::new(settings, scan, parts, &mut out.warnings)?;
        out.check.grain = survey.map(|survey| self.pool.install(|| survey.scores())).transpose()?;
        if !out.check.is_finite() {
            let cure = "check the units of the power, the times and `[material]`";
            return Err(Error::new(
                "limit",
                format!("layer {}: the temperatures are beyond all range; {cure}", scan.number),
            ));
        }
        Ok(out)
    }

    fn half_space(
        &self,
        scan: &LayerScan,
        parts: &[PartLayer],
        couplings: Couplings<'_>,
        out: &mut Simulated,
    ) -> std::result::Result<(), TooLarge> {
        let (settings, thermal) = (&self.settings, &self.settings.thermal);
        let model = HalfSpace::new(&scan.beams, &thermal.material, couplings)?;
        model.check_grid(thermal.grid_mm)?;
        let judged = points::to_melt(settings, scan, parts)?;
        Judge::new(settings, scan, out).points(&judged);
        let pools = model.pools();
        let [deepest] = pools.percentiles([0.99]);
        let request = MeltRequest {
            grid_mm: thermal.grid_mm,
            layer_mm: settings.layer_mm,
            judged: &judged,
            thresholds_k: &thermal.thresholds_k,
            deepest_mm: deepest.depth_mm,
            with_freezings: self.keep.freezings,
            with_maps: false,
        };
        let mut melt = model.melt(&request)?;
        // A map's finer steps would shift the figures, and so perhaps the verdict.
        if self.keep.map {
            let finer = MeltRequest { with_freezings: false, with_maps: true, ..request };
            melt.map = Map { unmelted: melt.map.unmelted, ..model.melt(&finer)?.map };
            pools.peak.into_iter().for_each(|peak| melt.map.show_peak(peak));
        }

        out.check.probes_k =
            self.probes().par_iter().map(|&probe| model.temperature_k(probe)).collect();
        self.judge_melt(scan, &pools, melt, out);
        Ok(())
    }

    /// Takes in what the two models with depth both give.
    fn judge_melt(&self, scan: &LayerScan, pools: &Pools, melt: Melt, out: &mut Simulated) {
        let (settings, thermal) = (&self.settings, &self.settings.thermal);
        let [low, median, high] = pools.percentiles([0.05, 0.5, 0.95]);
        let peak = pools.peak.unwrap_or((thermal.material.preheat_k, Point::default()));
        let mut judge = Judge::new(settings, scan, out);
        judge.unmelted(&melt.unmelted, median);
        judge.peak(peak);
        judge.hot_spots(&pools.samples, median);
        let check = &mut out.check;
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
        (out.freezings, out.map) = (melt.freezings, melt.map);
    }

    fn plate(
        &self,
        scan: &LayerScan,
        parts: &[PartLayer],
        couplings: Couplings<'_>,
        out: &mut Simulated,
    ) -> std::result::Result<(), TooLarge> {
        let (settings, thermal) = (&self.settings, &self.settings.thermal);
        let (nodes, supported) = points::of_sheet(settings, scan, parts)?;
        let shape = SheetShape {
            grid_mm: thermal.grid_mm,
            thickness_mm: thermal.thickness_mm,
            nodes: &nodes,
            supported: supported.as_deref(),
            overhang_ratio: thermal.overhang_ratio,
        };
        let request = SheetRequest {
            thresholds_k: &thermal.thresholds_k,
            overheat_k: thermal.overheat_k,
            probes: self.probes(),
            with_map: self.keep.map,
            with_evenness: true,
        };
        let sheet = Sheet::new(&shape, &thermal.material)?;
        let result = sheet.run(&scan.beams, couplings, &request)?;

        Judge::new(settings, scan, out).peak(result.peak);
        if let Some((path, probes)) = &self.probes
            && let Some(off) = probes.iter().find(|probe| !sheet.holds(probe.at))
        {
            let message =
                format!("a probe of {} lies off the sheet, and reads the preheat", path.display());
            out.warnings.push(Warning::located("probe-outside", scan.number, off.at, &message));
        }
        if nodes.is_empty() && !scan.is_empty() {
            let message = "no node of the sheet lies in the outline, so nothing is heated; lower `thermal.grid_mm`";
            out.warnings.push(Warning::located(
                "no-nodes",
                scan.number,
                scan.bounds().center(),
                message,
            ));
        }
        let Evenness {
            nonuniformity,
            temperature_sd_sd_k,
            gradient_sum_k,
            expansion_k,
            overheated_k,
            gradient_mean_k_m,
            gradient_mean_sd_k_m,
            gradient_sd_sd_k_m,
        } = result.evenness;
        out.check.figures.extend([
            ("peak_k", result.peak.0),
            ("nonuniformity", nonuniformity),
            ("gradient_sum_k", gradient_sum_k),
            ("expansion_k", expansion_k),
            ("overheated_k", overheated_k),
            ("temperature_sd_sd_k", temperature_sd_sd_k),
            ("gradient_mean_k_m", gradient_mean_k_m),
            ("gradient_mean_sd_k_m", gradient_mean_sd_k_m),
            ("gradient_sd_sd_k_m", gradient_sd_sd_k_m),
            ("stored_j", result.stored_j),
        ]);
        (out.check.switches, out.check.probes_k, out.map) =
            (result.switches, result.probes_k, result.map);
        Ok(())
    }
}
