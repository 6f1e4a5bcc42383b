//! The tables that say how heat is simulated and judged: `[material]`, `[thermal]` and `[limits]`.

use meltpath_scan_model::{Material, Result};
use meltpath_thermal_check::Nucleation;

use crate::keys::{key, name};
use crate::values::Values;

/// More thresholds would cost memory at every grid point.
const MOST_THRESHOLDS: usize = 64;

/// What every simulation needs, whether it plans a layer or checks one.
#[derive(Clone, Debug)]
pub struct Heat {
    /// The alloy's name.
    pub alloy: String,
    /// Its constant properties.
    pub material: Material,
    /// How it forms equiaxed grains.
    pub nucleation: Nucleation,
    /// The distance between grid points.
    pub grid_mm: f64,
    /// The thickness of the `plate` model's sheet.
    pub thickness_mm: f64,
    /// The share of that thickness which counts over powder.
    pub overhang_ratio: f64,
    /// From where on a node of the sheet counts as overheated.
    pub overheat_k: f64,
    /// The temperatures at which switches are counted.
    pub thresholds_k: Vec<f64>,
}

/// A layer beyond one of these fails the check.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The share of its points that may stay unmelted.
    pub unmelted_fraction: f64,
    /// The largest connected patch of them.
    pub unmelted_patch_mm2: f64,
    /// The hottest that its surface may get.
    pub peak_k: Option<f64>,
}

impl Heat {
    pub(crate) fn new(values: &Values) -> Result<Self> {
        let (liquidus_k, preheat_k) =
            (values.get(key::MATERIAL_LIQUIDUS_K), values.get(key::MATERIAL_PREHEAT_K));
        if preheat_k + 1.0 > liquidus_k {
            return Err(values.refuse(
                &[name::MATERIAL_PREHEAT_K, name::MATERIAL_LIQUIDUS_K, name::MATERIAL_NAME],
                &format!(
                    "the preheat of {preheat_k} K melts an alloy whose liquidus is {liquidus_k} K"
                ),
                "make `material.preheat_k` less than `material.liquidus_k`",
            ));
        }
        let mut thresholds_k = values.get(key::THERMAL_THRESHOLDS_K);
        thresholds_k.extend(thresholds_k.is_empty().then_some(liquidus_k));
        if thresholds_k.len() > MOST_THRESHOLDS {
            let help = format!("give at most {MOST_THRESHOLDS}");
            return Err(values.refuse(&[name::THERMAL_THRESHOLDS_K], "too many thresholds", &help));
        }
        Ok(Self {
            alloy: values.get(key::MATERIAL_NAME),
            material: Material {
                density_kg_m3: values.get(key::MATERIAL_DENSITY_KG_M3),
                specific_heat_j_kg_k: values.get(key::MATERIAL_SPECIFIC_HEAT_J_KG_K),
                conductivity_w_m_k: values.get(key::MATERIAL_CONDUCTIVITY_W_M_K),
                emissivity: values.get(key::MATERIAL_EMISSIVITY),
                liquidus_k,
                preheat_k,
            },
            nucleation: Nucleation {
                nuclei_per_m3: values.get(key::MATERIAL_NUCLEI_PER_M3),
                exponent: values.get(key::MATERIAL_CET_EXPONENT),
                constant: values.get(key::MATERIAL_CET_CONSTANT),
            },
            grid_mm: values.get(key::THERMAL_GRID_MM),
            thickness_mm: values.get(key::THERMAL_THICKNESS_MM),
            overhang_ratio: values.get(key::THERMAL_OVERHANG_THICKNESS_RATIO),
            overheat_k: values.get(key::THERMAL_OVERHEAT_K),
            thresholds_k,
        })
    }
}

impl Limits {
    pub(crate) fn new(values: &Values) -> Self {
        Self {
            unmelted_fraction: values.get(key::LIMITS_UNMELTED_FRACTION),
            unmelted_patch_mm2: values.get(key::LIMITS_UNMELTED_PATCH_MM2),
            peak_k: values.get(key::LIMITS_PEAK_K),
        }
    }
}
