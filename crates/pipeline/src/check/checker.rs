//! Runs the job's heat model on one layer after another.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use meltpath_job::{CheckSettings, LayerGeometry, Model};
use meltpath_scan_model::{Coupling, Exposure, LayerScan, Point, Warning};
use meltpath_thermal_check::{HalfSpace, LoneTracks, Map, Probe, TooLarge};

use super::grain::Survey;
use super::judge::Judge;
use super::outcome::{Failure, LayerCheck};
use super::simulation::{Keep, Simulated, Simulation};
use super::{half_space, plate, probes, volume};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::heat::start::Start;
use crate::input::layer::Layer;
use crate::options::Options;

/// Simulates and judges the layers of one job, on any thread.
pub(crate) struct Checker {
    settings: CheckSettings,
    layer_mm: f64,
    probes: Vec<Probe>,
    probes_file: PathBuf,
    keep: Keep,
    /// What the quick check keeps from layer to layer, for each start, if the check is quick.
    tracks: Option<Mutex<HashMap<u64, Arc<LoneTracks>>>>,
    cancel: Cancel,
    /// The layers that are under way share these threads.
    pool: crate::pool::Pool,
}

impl Checker {
    pub(crate) fn new(
        settings: &CheckSettings,
        layer_mm: f64,
        options: &Options,
        keep: Keep,
    ) -> Result<Self> {
        let read = |path: &PathBuf| probes::read(path).map_err(|error| Error::reading(path, error));
        Ok(Self {
            settings: settings.clone(),
            layer_mm,
            probes: options.probes.as_ref().map(read).transpose()?.unwrap_or_default(),
            probes_file: options.probes.clone().unwrap_or_default(),
            keep,
            tracks: options.quick.then(Mutex::default),
            cancel: options.cancel.clone(),
            pool: options.pool()?,
        })
    }

    /// A layer of an input, after the earlier ones that the job replays.
    pub(crate) fn input_layer(&self, layer: &Layer) -> Result<Simulated> {
        let start = layer
            .heat
            .as_ref()
            .and_then(|own| own.start.as_deref())
            .filter(|_| self.settings.starts_from_build);
        let mut simulated =
            self.simulate(&layer.scan, &layer.geometry, Some(&layer.earlier), start)?;
        let (simulation, check) =
            (self.simulation(&layer.scan, &layer.geometry), &mut simulated.check);
        let part_at = |at: Option<Point>| simulation.part_at(at?).map(str::to_owned);
        let unheld =
            layer.unheld.iter().map(|own| Failure::of_unheld(own, part_at(own.warning.at)));
        check.failures.extend(unheld);
        let mut solid =
            layer.geometry.parts.iter().filter(|part| !part.recipe.is_support).peekable();
        if solid.peek().is_some() && solid.all(|part| part.recipe.support.is_limit) {
            check.scope.0.extend(["floating", "unsupported"]);
        }
        if let Some(heat) = &layer.heat {
            Judge::new(simulation, &mut simulated).start(heat);
        }
        Ok(simulated)
    }

    /// The grain of every column of `layer` beside its target, if it has one.
    pub(crate) fn grain_map(&self, layer: &Layer) -> Result<Option<meltpath_report::GrainMap>> {
        let survey = Survey::new(self.simulation(&layer.scan, &layer.geometry))?;
        survey.map(|survey| self.pool.install(|| survey.map())).transpose()
    }

    fn simulation<'a>(
        &'a self,
        scan: &'a LayerScan,
        geometry: &'a LayerGeometry,
    ) -> Simulation<'a> {
        let Self { settings, layer_mm, probes, probes_file, keep, .. } = self;
        Simulation {
            settings,
            layer_mm: *layer_mm,
            scan,
            geometry,
            probes,
            probes_file,
            keep: *keep,
            start: None,
        }
    }

    /// `earlier` are the layers to replay, from the lowest, if the caller has any way to know them.
    pub(crate) fn simulate(
        &self,
        scan: &LayerScan,
        geometry: &LayerGeometry,
        earlier: Option<&[Arc<LayerScan>]>,
        start: Option<&Start>,
    ) -> Result<Simulated> {
        let warm = start.map(|own| self.settings.starting_at(own.mean_k));
        let settings = warm.as_ref().unwrap_or(&self.settings);
        let layer = Simulation { settings, start, ..self.simulation(scan, geometry) };
        let tracks = self.tracks.as_ref().map(|all| {
            let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
            let own = all.entry(settings.heat.material.preheat_k.to_bits());
            own.or_insert_with(|| Arc::new(LoneTracks::new(self.layer_mm))).clone()
        });
        let mut out = Simulated {
            check: LayerCheck::new(layer),
            warnings: Vec::new(),
            freezings: Vec::new(),
            map: Map::default(),
        };
        let too_large = |large| layer.too_large(&large);
        self.pool.install(|| {
            TooLarge::check_reach(scan.bounds().union(geometry.bounds()), settings.heat.grid_mm)
                .map_err(too_large)?;
            let recipes = settings.recipes.of_scan(&scan.parts, geometry);
            let couplings = |exposure: &Exposure| {
                let own = recipes.coupling(exposure);
                Coupling { absorptivity: own.absorptivity * layer.gain(exposure), ..own }
            };
            let model = HalfSpace::new(&scan.beams, &settings.heat.material, &couplings)
                .map_err(too_large)?;
            let mut judge = Judge::new(layer, &mut out);
            judge.beams();
            judge.risks(&model);
            match settings.model {
                Model::HalfSpace => {
                    half_space::simulate(layer, &model, tracks.as_deref(), &mut out)
                        .map_err(too_large)
                }
                Model::Plate => plate::simulate(layer, &mut out).map_err(too_large),
                Model::Volume => volume::simulate(layer, earlier, &self.cancel, &mut out),
            }
        })?;
        match (&self.tracks, settings.model) {
            (Some(_), Model::HalfSpace) => {}
            (tracks, _) => {
                let message =
                    "`--quick` serves only the `half-space` model, so this is the full check";
                out.warnings.extend(tracks.as_ref().map(|_| Warning::new("not-quick", message)));
                let survey = Survey::new(layer)?;
                out.check.grain =
                    survey.map(|own| self.pool.install(|| own.scores())).transpose()?;
            }
        }
        if !out.check.is_finite() {
            let cure = "check the units of the power, the times and `[material]`";
            return Err(Error::new(
                "limit",
                format!("layer {}: the temperatures are beyond all range; {cure}", scan.number),
            ));
        }
        Ok(out)
    }
}
