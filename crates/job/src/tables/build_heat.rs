//! The tables `[heat]` and `[control]`, and what else bears on the heat of a whole build.

use meltpath_scan_model::{Material, Result};
use meltpath_thermal_check::volume::Alloy;

use crate::choices::{LayerStart, OrderKind};
use crate::keys::{key, name};
use crate::values::Values;

/// The settings for the heat of a whole build.
#[derive(Clone, Debug)]
pub struct BuildHeat {
    /// The edge of a voxel, if the job gives it.
    pub voxel_mm: Option<f64>,
    /// The plate's thickness.
    pub plate_mm: f64,
    /// The alloy. A job that never asks for this heat need not have a sound one.
    pub alloy: Result<Alloy>,
    /// The least time of a layer, with its wait and its recoat.
    pub min_layer_s: f64,
    /// The temperature to which each layer waits for the one below to cool.
    pub max_start_k: Option<f64>,
    /// The longest such wait.
    pub max_wait_s: f64,
    /// The hottest that a layer may start.
    pub limit_k: Option<f64>,
    /// Whether the check, tuning and the orders start from this heat.
    pub starts_layers: bool,
    /// If the power is lowered where a layer starts hot: how many powers there may be.
    pub power_levels: Option<usize>,
}

impl BuildHeat {
    pub(crate) fn new(values: &Values, material: &Material) -> Result<Self> {
        let (max_start_k, preheat_k) = (values.get(key::CONTROL_MAX_START_K), material.preheat_k);
        if let Some(limit_k) = max_start_k.filter(|&limit_k| limit_k <= preheat_k + 1.0) {
            return Err(values.refuse(
                &[name::CONTROL_MAX_START_K, name::MATERIAL_PREHEAT_K],
                &format!(
                    "no wait cools a layer to {limit_k} K, since the plate is at {preheat_k} K"
                ),
                "raise `control.max_start_k`, or lower `material.preheat_k`",
            ));
        }
        Ok(Self {
            voxel_mm: values.get(key::HEAT_VOXEL_MM),
            plate_mm: values.get(key::MACHINE_PLATE_THICKNESS_MM).unwrap_or(25.0),
            alloy: match values.get(key::HEAT_LINEAR) {
                Some(true) => Ok(Alloy::linear(material)),
                _ => super::volume::alloy(values, material),
            },
            min_layer_s: values.get(key::MACHINE_MIN_LAYER_S).unwrap_or(0.0),
            max_start_k,
            max_wait_s: values.get(key::CONTROL_MAX_WAIT_S).unwrap_or(600.0),
            limit_k: values.get(key::LIMITS_START_K),
            // Grain control is trained for one start, so it keeps that unless the user asks.
            starts_layers: values.get(key::THERMAL_START) == Some(LayerStart::Build)
                && (values.is_set(name::THERMAL_START)
                    || values.get(key::ORDER_KIND) != Some(OrderKind::Grain)),
            power_levels: (values.get(key::CONTROL_POWER) == Some(true)).then(|| {
                match values.get(key::TUNE_LEVELS) {
                    0 => 64,
                    levels => levels,
                }
            }),
        })
    }
}
