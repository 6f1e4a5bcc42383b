//! A job's values as the types that the planner works with, checked against each other.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use meltpath_exporters::{Defaults, Header};
use meltpath_path_planning::{CellOrder, Source, SpotOrder};
use meltpath_scan_model::{
    Beam, Coupling, Exposure, Keepout, LayerScan, Plate, Point, Role, Timing,
};

use super::grain::Grain;
use super::keys::{CELL_ORDERS, SPOT_ORDERS};
use super::orders::HeatOrder;
use super::part::{Fill, PartSettings, beam, coupling};
use super::thermal::Thermal;
use super::tune::Tune;
use super::values::{Value, Values};
use super::{machine, orders, print};
use crate::plan::PartLayer;
use crate::{Error, Result};

/// Where the parts go on the plate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Auto,
    Keep,
    Center,
}

/// Everything that a job says.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(super) values: Values,
    job_files: Vec<PathBuf>,
    pub(crate) seed: u64,
    pub(crate) plate: Plate,
    pub(crate) timing: Timing,
    pub(crate) keepout: Keepout,
    pub(crate) sources: Vec<Source>,
    pub(crate) gas: Option<Point>,
    pub(crate) layer_mm: f64,
    pub(crate) place: Place,
    pub(crate) cell_order: CellOrder,
    pub(crate) spot_order: SpotOrder,
    /// Takes the place of those two, wherever it suits the fill.
    pub(crate) heat_order: Option<HeatOrder>,
    pub(crate) effort: f64,
    pub(crate) grain: Grain,
    pub(crate) passes: Vec<Pass>,
    pub(crate) tune: Option<Tune>,
    pub(crate) thermal: Thermal,
    /// For a part that has no tables of its own.
    pub(crate) plain_part: PartSettings,
    pub(crate) parts: Vec<PartFile>,
}

/// A part's file and its place.
#[derive(Clone, Debug)]
pub(crate) struct PartFile {
    pub(crate) path: PathBuf,
    name: Option<String>,
    pub(crate) center_mm: Option<Point>,
    pub(crate) bottom_mm: Option<f64>,
    pub(crate) turn_deg: f64,
    /// Millimetres in the file's unit, if the user named one.
    pub(crate) mm_per_unit: Option<f64>,
    /// Whether that was in its own table.
    pub(crate) names_unit: bool,
    pub(crate) settings: PartSettings,
}

/// A warming sweep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub(crate) before_melt: bool,
    /// How far it reaches beyond the parts, or `None` for the whole plate.
    pub(crate) margin_mm: Option<f64>,
    pub(crate) spacing_mm: f64,
    pub(crate) angle_deg: f64,
    pub(crate) repeats: usize,
    pub(crate) beam: Beam,
    coupling: Coupling,
}

impl PartFile {
    /// Its own name, or else its file's.
    pub(crate) fn name(&self) -> String {
        let stem = || self.path.file_stem().unwrap_or_default().to_string_lossy().trim().to_owned();
        self.name.clone().unwrap_or_else(stem)
    }
}

/// `names`, where each repeat has gained a number.
pub(crate) fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let (mut taken, mut copies) = (HashSet::new(), HashMap::new());
    let choose = |name: String| {
        let (mut choice, copy) = (name.clone(), copies.entry(name.clone()).or_insert(1));
        while !taken.insert(choice.clone()) {
            *copy += 1;
            choice = format!("{name}-{copy}");
        }
        choice
    };
    names.map(choose).collect()
}

/// Whether two thicknesses of a layer differ only as files round their heights.
pub(crate) fn is_same_thickness(a_mm: f64, b_mm: f64) -> bool {
    (a_mm / b_mm - 1.0).abs() <= 0.002
}

fn mm_per_unit(unit: &str) -> Option<f64> {
    let units = [("um", 0.001), ("mm", 1.0), ("cm", 10.0), ("m", 1000.0), ("inch", 25.4)];
    units.into_iter().find(|known| known.0 == unit).map(|known| known.1)
}

impl Settings {
    pub(super) fn new(values: Values, job_files: Vec<PathBuf>) -> Result<Self> {
        let pass = |(own, _): &(Values, _)| Pass {
            before_melt: own.text("when") != "after",
            margin_mm: (own.text("region") != "plate")
                .then(|| own.optional("margin_mm").unwrap_or(5.0)),
            spacing_mm: own.optional("spacing_mm").unwrap_or(1.0),
            angle_deg: own.optional("angle_deg").unwrap_or(0.0),
            repeats: own.optional("repeats").unwrap_or(1.0) as usize,
            beam: beam(&values, own, ""),
            coupling: coupling(&values, own, ""),
        };
        let mut settings = Self {
            seed: if let Some(&Value::Whole(seed)) = values.get("seed") { seed as u64 } else { 0 },
            plate: machine::plate(&values),
            timing: machine::timing(&values),
            keepout: machine::keepout(&values)?,
            sources: machine::sources(&values)?,
            gas: values.optional("machine.gas_flow_deg").map(Point::direction),
            layer_mm: values.number("slice.layer_mm"),
            place: match values.text("slice.place") {
                "auto" => Place::Auto,
                "keep" => Place::Keep,
                _ => Place::Center,
            },
            cell_order: orders::cell_order(&values),
            spot_order: orders::spot_order(&values)?,
            heat_order: orders::heat_order(&values),
            effort: values.number("order.effort"),
            grain: Grain::new(&values)?,
            passes: values.tables("pass").iter().map(pass).collect(),
            tune: super::tune::new(&values)?,
            thermal: Thermal::new(&values)?,
            plain_part: PartSettings::new(&values)?,
            parts: Vec::new(),
            values,
            job_files,
        };
        for (own, origin) in settings.values.tables("part") {
            if !own.has("file") {
                return Err(origin.error(
                    "a part has no `file`",
                    "name its mesh or slice file: `file = \"part.stl\"`",
                ));
            }
            let mut layered = settings.values.clone();
            layered.layer(own);
            let (at_mm, plain) = (own.numbers("at_mm"), settings.plain_file(&own.path("file")));
            settings.parts.push(PartFile {
                name: own.has("name").then(|| own.text("name").to_owned()),
                center_mm: at_mm.first_chunk().map(|&[x, y]| Point::new(x, y)),
                bottom_mm: at_mm.get(2).copied(),
                turn_deg: own.optional("turn_deg").unwrap_or(0.0),
                mm_per_unit: mm_per_unit(own.text("unit")).or(plain.mm_per_unit),
                names_unit: own.has("unit"),
                settings: PartSettings::new(&layered)?,
                ..plain
            });
        }
        Ok(settings)
    }

    /// The job's own files and those that it names. No output may replace one.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.job_files
            .iter()
            .chain(self.parts.iter().map(|part| &part.path))
            .chain(&self.grain.target)
    }

    /// A part that was named on the command line.
    pub(crate) fn plain_file(&self, path: &Path) -> PartFile {
        let mm_per_unit = mm_per_unit(self.values.text("slice.unit"))
            .filter(|_| self.values.is_users("slice.unit"));
        let (path, settings) = (path.to_owned(), self.plain_part);
        PartFile {
            path,
            name: None,
            center_mm: None,
            bottom_mm: None,
            turn_deg: 0.0,
            mm_per_unit,
            names_unit: false,
            settings,
        }
    }

    /// The settings of the job's own parts, by the names that a build gives them.
    pub(crate) fn listed(&self) -> HashMap<String, PartSettings> {
        let names = distinct(self.parts.iter().map(PartFile::name));
        names.into_iter().zip(self.parts.iter().map(|part| part.settings)).collect()
    }

    /// The settings of each part that a scan calls `names`: those of `parts`, or else of the job's listed
    /// part, or else the job's own.
    pub(crate) fn of_parts(&self, names: &[String], parts: &[PartLayer]) -> Vec<PartSettings> {
        let mut known = self.listed();
        known.extend(parts.iter().map(|part| (part.name.to_string(), part.settings)));
        names.iter().map(|name| known.get(name).copied().unwrap_or(self.plain_part)).collect()
    }

    /// How `exposure` heats the metal: as the table that planned it says. Its `part` indexes `parts`.
    pub(crate) fn coupling(&self, exposure: &Exposure, parts: &[PartSettings]) -> Coupling {
        let part = parts.get(exposure.part as usize).unwrap_or(&self.plain_part);
        let is_its = |pass: &&Pass| {
            exposure.role == if pass.before_melt { Role::Preheat } else { Role::Heat }
                && pass.beam.makes(exposure)
        };
        self.passes
            .iter()
            .find(is_its)
            .map_or_else(|| part.coupling(exposure), |pass| pass.coupling)
    }

    /// Refuses an order that suits none of `parts`.
    pub(crate) fn check_order(&self, parts: &[PartSettings]) -> Result<()> {
        let kind = self.values.text("order.kind");
        let orders =
            |fill: Fill| if fill.has_lines() { &CELL_ORDERS[..] } else { &SPOT_ORDERS[..] };
        let mut usable = parts.iter().filter_map(|part| part.fill.map(orders));
        match usable.clone().next() {
            Some(first) if !kind.is_empty() && !usable.any(|orders| orders.contains(&kind)) => {
                Err(self.values.error(
                    &["order.kind"],
                    &format!("the order `{kind}` does not go with this fill"),
                    &format!("use one of {}, or change `fill.kind`", first.join(", ")),
                ))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a scan file's spot that the machine cannot make.
    pub(crate) fn check_dwells(&self, scan: &LayerScan) -> Result<()> {
        let least_us = self.values.number("machine.min_dwell_us");
        match scan
            .exposures()
            .take_while(|_| least_us > 0.0)
            .find(|e| e.is_spot() && e.duration_us < least_us)
        {
            Some(spot) => {
                let problem = format!(
                    "the spot in layer {} at {} lasts {} µs, and the machine needs {least_us} µs",
                    scan.number, spot.from, spot.duration_us
                );
                Err(self.error(
                    "machine.min_dwell_us",
                    &problem,
                    "plan the scan again with a longer dwell",
                ))
            }
            None => Ok(()),
        }
    }

    /// Takes the layer thickness of a slice or scan file, unless the user has set another.
    pub(crate) fn adopt_layer_mm(&mut self, path: &Path, layer_mm: f64) -> Result<()> {
        if self.values.is_users("slice.layer_mm") && !is_same_thickness(layer_mm, self.layer_mm) {
            let problem = format!(
                "{} has layers of {layer_mm} mm, and keeps its own heights",
                path.display()
            );
            return Err(self.values.error(
                &["slice.layer_mm"],
                &problem,
                "remove `slice.layer_mm`, or build from the mesh",
            ));
        }
        self.layer_mm = layer_mm;
        Ok(())
    }

    /// A refusal of the value of `key`.
    pub(crate) fn error(&self, key: &str, problem: &str, help: &str) -> Error {
        self.values.error(&[key], problem, help)
    }

    pub(crate) fn sets(&self, key: &str) -> bool {
        self.values.is_users(key)
    }

    /// What a scan file's reader uses where the file is silent.
    pub(crate) fn read_defaults(&self) -> Defaults {
        let (beam, coupling) = (self.plain_part.core.beam, self.plain_part.core.coupling);
        Defaults { beam, coupling, timing: self.timing, layer_mm: self.layer_mm }
    }

    pub(crate) fn header(&self, parts: Vec<String>) -> Header {
        Header {
            parts,
            layer_mm: self.layer_mm,
            line_offset_mm: Some(self.plain_part.core.spacing_mm.y),
            voltage_kv: self.values.number("machine.voltage_kv"),
            absorptivity: self.values.number("beam.absorptivity"),
            depth_mm: self.values.number("beam.depth_mm"),
            spread: self.values.number("beam.spread"),
            timing: self.timing,
            keepout: self.keepout,
            gzip: false,
        }
    }

    /// Every value, as a job file and as JSON.
    pub(crate) fn resolved(&self) -> (String, serde_json::Value) {
        (print::resolved(&self.values), print::json(&self.values))
    }
}
