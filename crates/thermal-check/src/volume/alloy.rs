//! An alloy as its data sheet gives it.

use std::f64::consts::PI;

use meltpath_scan_model::Material;

/// An alloy whose properties follow its temperature.
#[derive(Clone, Debug, PartialEq)]
pub struct Alloy {
    /// Of the solid, at every temperature: the grid does not move.
    pub density_kg_m3: f64,
    /// At least one, by rising temperature. Properties are linear between them, and constant beyond.
    pub curve: Vec<Properties>,
    /// Where melting starts. It lies above the preheat.
    pub solidus_k: f64,
    /// Where it ends.
    pub liquidus_k: f64,
    /// The latent heat, which is taken evenly between the two.
    pub fusion_j_kg: f64,
    /// Of the powder, the plate and the chamber.
    pub preheat_k: f64,
    /// `None` makes all solid from the start.
    pub powder: Option<Powder>,
    /// `None` insulates the surface.
    pub surface: Option<Surface>,
}

/// The dense metal at one temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Properties {
    /// The temperature.
    pub temperature_k: f64,
    /// Without the latent heat.
    pub specific_heat_j_kg_k: f64,
    /// The thermal conductivity.
    pub conductivity_w_m_k: f64,
}

/// The bed before it melts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powder {
    /// Its density over the solid's.
    pub density_ratio: f64,
    /// At the preheat. It keeps that ratio to the solid's, which is at most 1.
    pub conductivity_w_m_k: f64,
}

/// How the surface loses heat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    /// For radiation.
    pub emissivity: f64,
    /// The heat transfer coefficient to the gas.
    pub convection_w_m2_k: f64,
    /// At one atmosphere.
    pub boiling_k: f64,
    /// The latent heat of evaporation.
    pub evaporation_j_kg: f64,
    /// Of the vapour.
    pub molar_mass_kg_mol: f64,
}

impl Alloy {
    /// The half-space's metal: constant properties, and no powder, latent heat or losses.
    pub fn linear(material: &Material) -> Self {
        Self {
            density_kg_m3: material.density_kg_m3,
            curve: vec![Properties {
                temperature_k: material.preheat_k,
                specific_heat_j_kg_k: material.specific_heat_j_kg_k,
                conductivity_w_m_k: material.conductivity_w_m_k,
            }],
            solidus_k: material.liquidus_k,
            liquidus_k: material.liquidus_k,
            fusion_j_kg: 0.0,
            preheat_k: material.preheat_k,
            powder: None,
            surface: None,
        }
    }

    /// The capacity in J/mm³/K and the conductivity in W/mm/K.
    pub fn at(&self, temperature_k: f64) -> [f64; 2] {
        let above = self.curve.partition_point(|known| known.temperature_k < temperature_k);
        let [low, high] =
            [above.saturating_sub(1), above.min(self.curve.len() - 1)].map(|at| self.curve[at]);
        let span_k = high.temperature_k - low.temperature_k;
        let share = if span_k > 0.0 { (temperature_k - low.temperature_k) / span_k } else { 0.0 };
        let mix = |low: f64, high: f64| low + share * (high - low);
        [
            mix(low.specific_heat_j_kg_k, high.specific_heat_j_kg_k) * self.density_kg_m3 * 1e-9,
            mix(low.conductivity_w_m_k, high.conductivity_w_m_k) * 1e-3,
        ]
    }

    /// What the surface loses by convection, radiation and evaporation.
    pub(super) fn loss_w_mm2(&self, temperature_k: f64) -> f64 {
        const STEFAN_BOLTZMANN: f64 = 5.670_374e-8;
        const GAS_CONSTANT: f64 = 8.314_463;
        const ATMOSPHERE_PA: f64 = 101_325.0;
        /// The share of the vapour that does not fall back.
        const ESCAPING: f64 = 0.82;
        let Some(surface) = self.surface else { return 0.0 };
        let molar_j = surface.evaporation_j_kg * surface.molar_mass_kg_mol;
        let flux_w_m2 = |kelvin: f64| {
            let exponent = molar_j / GAS_CONSTANT * (1.0 / surface.boiling_k - 1.0 / kelvin);
            let vapour = ESCAPING * molar_j * ATMOSPHERE_PA * libm::exp(exponent.min(40.0))
                / (2.0 * PI * surface.molar_mass_kg_mol * GAS_CONSTANT * kelvin).sqrt();
            let square = kelvin * kelvin;
            vapour
                + surface.convection_w_m2_k * kelvin
                + surface.emissivity * STEFAN_BOLTZMANN * square * square
        };
        (flux_w_m2(temperature_k) - flux_w_m2(self.preheat_k)).max(0.0) * 1e-6
    }
}
