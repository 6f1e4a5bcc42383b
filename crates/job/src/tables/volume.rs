//! The keys that only the `volume` model reads.

use meltpath_scan_model::{Bounds, Material, Result};
use meltpath_thermal_check::volume::{Alloy, Powder, Properties, Surface};

use crate::keys::{key, name};
use crate::typed::Key;
use crate::values::Values;

/// What the `volume` model needs beyond the other models.
#[derive(Clone, Debug)]
pub struct VolumeSettings {
    /// The metal, its powder and its surface, with properties that follow the temperature.
    pub alloy: Alloy,
    /// The region with fine cells, unless that is the whole scan.
    pub window: Option<Bounds>,
    /// How many earlier layers are replayed.
    pub history_layers: usize,
    /// The time between two of them.
    pub recoat_s: f64,
}

impl VolumeSettings {
    pub(crate) fn new(values: &Values, material: &Material) -> Result<Self> {
        let window = values.bounds(key::THERMAL_WINDOW_MM, "window")?;
        Ok(Self {
            alloy: match values.get(key::THERMAL_LINEAR) {
                true => Alloy::linear(material),
                false => alloy(values, material)?,
            },
            window,
            history_layers: values.get(key::THERMAL_HISTORY_LAYERS),
            recoat_s: values.get(key::MACHINE_RECOAT_S),
        })
    }

    /// How many earlier layers' outlines the model looks at. It takes the last as going on down.
    pub fn outlines(&self, layer_mm: f64) -> usize {
        const DEPTH_MM: f64 = 8.0;
        const MOST: usize = 400;
        let count = ((DEPTH_MM / layer_mm).ceil() as usize).min(MOST) + self.history_layers;
        if self.alloy.powder.is_some() { count } else { 0 }
    }
}

fn curve(values: &Values) -> Result<Vec<Properties>> {
    /// Each bend costs time in every cell.
    const MOST: usize = 100;
    let temperatures_k = values.get(key::MATERIAL_CURVES_TEMPERATURE_K);
    let count = temperatures_k.len();
    if count > MOST || !temperatures_k.is_sorted_by(|low, high| low < high) {
        let help = format!("give at most {MOST}, each higher than the one before");
        return Err(values.refuse(
            &[name::MATERIAL_CURVES_TEMPERATURE_K],
            "these temperatures make no curve",
            &help,
        ));
    }
    let column = |key: Key<Vec<f64>>| {
        let name = key.spec.name;
        match values.get(key) {
            column if column.len() == count => Ok(column),
            column if column.len() == 1 => Ok(vec![column[0]; count]),
            column => Err(values.refuse(
                &[name, name::MATERIAL_CURVES_TEMPERATURE_K],
                &format!("`{name}` has {} values, for {count} temperatures", column.len()),
                "give it one for each of `temperature_k`, or one for all",
            )),
        }
    };
    let (heats, conductivities) = (
        column(key::MATERIAL_CURVES_SPECIFIC_HEAT_J_KG_K)?,
        column(key::MATERIAL_CURVES_CONDUCTIVITY_W_M_K)?,
    );
    let at = |index: usize| Properties {
        temperature_k: temperatures_k[index],
        specific_heat_j_kg_k: heats[index],
        conductivity_w_m_k: conductivities[index],
    };
    Ok((0..count).map(at).collect())
}

pub(super) fn alloy(values: &Values, material: &Material) -> Result<Alloy> {
    let Material { liquidus_k, preheat_k, emissivity, .. } = *material;
    let (solidus_k, boiling_k) =
        (values.get(key::MATERIAL_SOLIDUS_K), values.get(key::MATERIAL_BOILING_K));
    if preheat_k + 1.0 > solidus_k || solidus_k > liquidus_k || liquidus_k >= boiling_k {
        let keys = match (preheat_k + 1.0 > solidus_k, solidus_k > liquidus_k) {
            (true, _) => [name::MATERIAL_PREHEAT_K, name::MATERIAL_SOLIDUS_K, name::MATERIAL_NAME],
            (_, true) => [name::MATERIAL_SOLIDUS_K, name::MATERIAL_LIQUIDUS_K, name::MATERIAL_NAME],
            _ => [name::MATERIAL_BOILING_K, name::MATERIAL_LIQUIDUS_K, name::MATERIAL_NAME],
        };
        let problem = format!(
            "the preheat is {preheat_k} K, the solidus {solidus_k} K, the liquidus {liquidus_k} K and the boiling point {boiling_k} K"
        );
        let help = "make `preheat_k`, `solidus_k`, `liquidus_k` and `boiling_k` rise in that order";
        return Err(values.refuse(&keys, &problem, help));
    }
    let has_gas = values.get(key::MACHINE_GAS_FLOW_DEG).is_some();
    Ok(Alloy {
        density_kg_m3: values.get(key::MATERIAL_CURVES_DENSITY_KG_M3),
        curve: curve(values)?,
        solidus_k,
        liquidus_k,
        fusion_j_kg: values.get(key::MATERIAL_LATENT_HEAT_J_KG),
        preheat_k,
        powder: values.get(key::THERMAL_POWDER).then(|| Powder {
            density_ratio: values.get(key::MATERIAL_POWDER_DENSITY_RATIO),
            conductivity_w_m_k: values.get(key::MATERIAL_POWDER_CONDUCTIVITY_W_M_K),
        }),
        surface: Some(Surface {
            emissivity,
            convection_w_m2_k: if has_gas {
                values.get(key::THERMAL_CONVECTION_W_M2_K)
            } else {
                0.0
            },
            boiling_k,
            evaporation_j_kg: values.get(key::MATERIAL_EVAPORATION_J_KG),
            molar_mass_kg_mol: values.get(key::MATERIAL_MOLAR_MASS_KG_MOL),
        }),
    })
}
