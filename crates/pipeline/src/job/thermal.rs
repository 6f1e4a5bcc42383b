//! The tables that say how heat is simulated and judged.

use meltpath_scan_model::Material;
use meltpath_thermal_check::Nucleation;

use super::keys::{KELVIN, Key, SHARE, key, unset};
use super::rule::Rule::{Choice, Number, Numbers};
use super::values::Values;
use super::volume::VolumeSettings;
use crate::Result;

#[rustfmt::skip]
pub(super) static KEYS: &[Key] = &[
    key("thermal.model", Choice(&["half-space", "plate", "volume"]), "the heat model"),
    key("thermal.grid_mm", Number(1e-6, 100.0), "between its points; volume: 0.02 by default"),
    key("thermal.thickness_mm", Number(0.001, 1000.0), "plate: of the sheet"),
    key("thermal.overhang_thickness_ratio", Number(0.01, 1.0), "plate: the share of that which counts over powder; default: 0.33 + 0.6 x preheat / liquidus"),
    key("thermal.overheat_k", KELVIN, "plate: from where on a node counts as overheated"),
    unset("thermal.thresholds_k", "[1610]", Numbers(&[], 1.0, 1e5), "for counting switches; default: the liquidus"),

    key("limits.unmelted_fraction", SHARE, "of the points one layer below the surface"),
    key("limits.unmelted_patch_mm2", Number(0.0, 1e8), "the largest connected patch of them"),
    unset("limits.peak_k", "4000", KELVIN, "unset by default"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    HalfSpace,
    Plate,
    Volume,
}

#[derive(Clone, Debug)]
pub(crate) struct Thermal {
    pub(crate) model: Model,
    pub(crate) material: Material,
    pub(crate) nucleation: Nucleation,
    pub(crate) grid_mm: f64,
    pub(crate) thickness_mm: f64,
    pub(crate) overhang_ratio: f64,
    pub(crate) overheat_k: f64,
    pub(crate) thresholds_k: Vec<f64>,
    pub(crate) limits: Limits,
    /// If that is the model.
    pub(crate) volume: Option<VolumeSettings>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) unmelted_fraction: f64,
    pub(crate) unmelted_patch_mm2: f64,
    pub(crate) peak_k: Option<f64>,
}

impl Thermal {
    /// More would cost memory at every grid point.
    const MOST_THRESHOLDS: usize = 64;

    pub(super) fn new(values: &Values) -> Result<Self> {
        let material = Material {
            density_kg_m3: values.number("material.density_kg_m3"),
            specific_heat_j_kg_k: values.number("material.specific_heat_j_kg_k"),
            conductivity_w_m_k: values.number("material.conductivity_w_m_k"),
            emissivity: values.number("material.emissivity"),
            liquidus_k: values.number("material.liquidus_k"),
            preheat_k: values.number("material.preheat_k"),
        };
        let Material { liquidus_k, preheat_k, .. } = material;
        if preheat_k + 1.0 > liquidus_k {
            return Err(values.error(
                &["material.preheat_k", "material.liquidus_k", "material.name"],
                &format!(
                    "the preheat of {preheat_k} K melts an alloy whose liquidus is {liquidus_k} K"
                ),
                "make `material.preheat_k` less than `material.liquidus_k`",
            ));
        }
        let mut thresholds_k = values.numbers("thermal.thresholds_k");
        thresholds_k.extend(thresholds_k.is_empty().then_some(liquidus_k));
        if thresholds_k.len() > Self::MOST_THRESHOLDS {
            let help = format!("give at most {}", Self::MOST_THRESHOLDS);
            return Err(values.error(&["thermal.thresholds_k"], "too many thresholds", &help));
        }
        let model = match values.text("thermal.model") {
            "plate" => Model::Plate,
            "volume" => Model::Volume,
            _ => Model::HalfSpace,
        };
        Ok(Self {
            model,
            volume: (model == Model::Volume)
                .then(|| VolumeSettings::new(values, &material))
                .transpose()?,
            material,
            nucleation: Nucleation {
                nuclei_per_m3: values.number("material.nuclei_per_m3"),
                exponent: values.number("material.cet_exponent"),
                constant: values.number("material.cet_constant"),
            },
            grid_mm: values.number("thermal.grid_mm"),
            thickness_mm: values.number("thermal.thickness_mm"),
            overhang_ratio: values.number("thermal.overhang_thickness_ratio"),
            overheat_k: values.number("thermal.overheat_k"),
            thresholds_k,
            limits: Limits {
                unmelted_fraction: values.number("limits.unmelted_fraction"),
                unmelted_patch_mm2: values.number("limits.unmelted_patch_mm2"),
                peak_k: values.optional("limits.peak_k"),
            },
        })
    }
}
