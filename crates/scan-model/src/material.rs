//! The metal, and how a beam's power enters it.

/// An alloy with constant properties.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    /// Of the solid.
    pub density_kg_m3: f64,
    /// Near the solidus.
    pub specific_heat_j_kg_k: f64,
    /// Near the solidus.
    pub conductivity_w_m_k: f64,
    /// Of the surface.
    pub emissivity: f64,
    /// Where melting ends. It lies above the preheat.
    pub liquidus_k: f64,
    /// The temperature at the start of each layer.
    pub preheat_k: f64,
}

impl Material {
    /// The heat that warms a cubic millimetre by one kelvin.
    pub fn capacity_j_mm3_k(&self) -> f64 {
        self.density_kg_m3 * self.specific_heat_j_kg_k * 1e-9
    }

    /// The thermal diffusivity.
    pub fn diffusivity_mm2_s(&self) -> f64 {
        self.conductivity_w_m_k * 1e-3 / self.capacity_j_mm3_k()
    }
}

/// How a beam heats the metal. These are fitted to measured tracks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coupling {
    /// The share of the power that the metal takes.
    pub absorptivity: f64,
    /// Two standard deviations of the source below the surface. 0 is a surface flux.
    pub depth_mm: f64,
    /// The source's width over the beam's.
    pub spread: f64,
}
