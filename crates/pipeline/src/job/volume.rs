//! The keys that only the `volume` model reads.

use meltpath_scan_model::{Bounds, Material};
use meltpath_thermal_check::volume::{Alloy, Powder, Properties, Surface};

use super::keys::{KELVIN, Key, key, unset};
use super::rule::Rule::{Flag, Number, Numbers, Whole};
use super::values::Values;
use crate::Result;

#[rustfmt::skip]
pub(super) static KEYS: &[Key] = &[
    key("material.latent_heat_j_kg", Number(0.0, 1e8), "volume: of melting"),
    key("material.boiling_k", KELVIN, "volume: at one atmosphere"),
    key("material.evaporation_j_kg", Number(0.0, 1e9), "volume: the vapour's latent heat; 0: no evaporation"),
    key("material.molar_mass_kg_mol", Number(0.001, 1.0), "volume: of the vapour"),
    key("material.powder_density_ratio", Number(0.1, 1.0), "volume: the powder's density over the solid's"),
    key("material.powder_conductivity_w_m_k", Number(0.001, 1e4), "volume: at the preheat"),
    key("material.curves.temperature_k", Numbers(&[], 1.0, 1e5), "volume: rising; the properties are linear between them"),
    key("material.curves.density_kg_m3", Number(1.0, 1e5), "at all of them"),
    key("material.curves.specific_heat_j_kg_k", Numbers(&[], 1.0, 1e5), "at each of them, or one for all"),
    key("material.curves.conductivity_w_m_k", Numbers(&[], 0.01, 1e4), "at each of them, or one for all"),

    unset("thermal.window_mm", "[-2, -2, 2, 2]", Numbers(&[4], -5000.0, 5000.0), "volume: the fine region, x0, y0, x1, y1; default: the whole scan"),
    key("thermal.history_layers", Whole(0, 1000), "volume: how many earlier layers are replayed"),
    key("thermal.linear", Flag, "volume: leave out all that the half-space lacks"),
    key("thermal.powder", Flag, "volume: false makes all solid, as a bare plate is"),
    key("thermal.convection_w_m2_k", Number(0.0, 1e6), "volume: to the gas; none in vacuum"),
];

/// The keys that `[material]` has as constants, and `[material.curves]` too.
pub(super) const CURVES: [&str; 3] =
    ["density_kg_m3", "specific_heat_j_kg_k", "conductivity_w_m_k"];

const TEMPERATURES: &str = "material.curves.temperature_k";

#[derive(Clone, Debug)]
pub(crate) struct VolumeSettings {
    pub(crate) alloy: Alloy,
    pub(crate) window: Option<Bounds>,
    pub(crate) history_layers: usize,
    pub(crate) recoat_s: f64,
}

impl VolumeSettings {
    pub(super) fn new(values: &Values, material: &Material) -> Result<Self> {
        let window = values.bounds("thermal.window_mm", "window")?;
        Ok(Self {
            alloy: match values.flag("thermal.linear") {
                true => Alloy::linear(material),
                false => alloy(values, material)?,
            },
            window,
            history_layers: values.count("thermal.history_layers"),
            recoat_s: values.number("machine.recoat_s"),
        })
    }

    /// How many earlier layers' outlines the model looks at. It takes the last as going on down.
    pub(crate) fn outlines(&self, layer_mm: f64) -> usize {
        const DEPTH_MM: f64 = 8.0;
        const MOST: usize = 400;
        let own = ((DEPTH_MM / layer_mm).ceil() as usize).min(MOST) + self.history_layers;
        if self.alloy.powder.is_some() { own } else { 0 }
    }
}

fn curve(values: &Values) -> Result<Vec<Properties>> {
    /// Each bend costs time in every cell.
    const MOST: usize = 100;
    let temperatures_k = values.numbers(TEMPERATURES);
    let count = temperatures_k.len();
    if count > MOST || !temperatures_k.is_sorted_by(|low, high| low < high) {
        let help = format!("give at most {MOST}, each higher than the one before");
        return Err(values.error(&[TEMPERATURES], "these temperatures make no curve", &help));
    }
    let column = |name: &str| {
        let key = format!("material.curves.{name}");
        match values.numbers(&key) {
            own if own.len() == count => Ok(own),
            own if own.len() == 1 => Ok(vec![own[0]; count]),
            own => Err(values.error(
                &[&key, TEMPERATURES],
                &format!("`{key}` has {} values, for {count} temperatures", own.len()),
                "give it one for each of `temperature_k`, or one for all",
            )),
        }
    };
    let (heats, conductivities) = (column("specific_heat_j_kg_k")?, column("conductivity_w_m_k")?);
    let at = |index: usize| Properties {
        temperature_k: temperatures_k[index],
        specific_heat_j_kg_k: heats[index],
        conductivity_w_m_k: conductivities[index],
    };
    Ok((0..count).map(at).collect())
}

fn alloy(values: &Values, material: &Material) -> Result<Alloy> {
    let Material { liquidus_k, preheat_k, emissivity, .. } = *material;
    let (solidus_k, boiling_k) =
        (values.number("material.solidus_k"), values.number("material.boiling_k"));
    if preheat_k + 1.0 > solidus_k || solidus_k > liquidus_k || liquidus_k >= boiling_k {
        let keys = match (preheat_k + 1.0 > solidus_k, solidus_k > liquidus_k) {
            (true, _) => ["material.preheat_k", "material.solidus_k", "material.name"],
            (_, true) => ["material.solidus_k", "material.liquidus_k", "material.name"],
            _ => ["material.boiling_k", "material.liquidus_k", "material.name"],
        };
        let problem = format!(
            "the preheat is {preheat_k} K, the solidus {solidus_k} K, the liquidus {liquidus_k} K and the boiling point {boiling_k} K"
        );
        let help = "make `preheat_k`, `solidus_k`, `liquidus_k` and `boiling_k` rise in that order";
        return Err(values.error(&keys, &problem, help));
    }
    let has_gas = values.optional("machine.gas_flow_deg").is_some();
    Ok(Alloy {
        density_kg_m3: values.number("material.curves.density_kg_m3"),
        curve: curve(values)?,
        solidus_k,
        liquidus_k,
        fusion_j_kg: values.number("material.latent_heat_j_kg"),
        preheat_k,
        powder: values.flag("thermal.powder").then(|| Powder {
            density_ratio: values.number("material.powder_density_ratio"),
            conductivity_w_m_k: values.number("material.powder_conductivity_w_m_k"),
        }),
        surface: Some(Surface {
            emissivity,
            convection_w_m2_k: if has_gas {
                values.number("thermal.convection_w_m2_k")
            } else {
                0.0
            },
            boiling_k,
            evaporation_j_kg: values.number("material.evaporation_j_kg"),
            molar_mass_kg_mol: values.number("material.molar_mass_kg_mol"),
        }),
    })
}
