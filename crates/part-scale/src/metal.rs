//! The alloy's properties over the temperature.

/// The powder around the parts.
#[derive(Clone, Copy, Debug)]
pub struct Powder {
    /// Its density, as a share of the metal's.
    pub density_ratio: f64,
    /// Its conductivity.
    pub conductivity_w_mm_k: f64,
}

/// What the top loses to surroundings that are at the preheat.
#[derive(Clone, Copy, Debug)]
pub struct Losses {
    /// For radiation.
    pub emissivity: f64,
    /// For convection.
    pub convection_w_mm2_k: f64,
}

/// A table has this many entries, from the preheat to [`HOTTEST_K`] above it. Beyond it, all stays as at its end.
const ENTRIES: usize = 256;
const HOTTEST_K: f64 = 2000.0;

/// The metal in one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub(crate) rise_k: f32,
    pub(crate) capacity_j_mm3_k: f32,
    pub(crate) conductivity_w_mm_k: f32,
}

/// An alloy, by the heat that each cubic millimetre holds above the preheat.
#[derive(Clone, Debug)]
pub struct Metal {
    pub(crate) preheat_k: f64,
    pub(crate) powder: Option<Powder>,
    pub(crate) losses: Option<Losses>,
    step_j_mm3: f32,
    states: Vec<State>,
}

impl Metal {
    /// `at` gives the heat capacity in J/mm³/K and the conductivity in W/mm/K at a temperature.
    pub fn new(
        preheat_k: f64,
        at: impl Fn(f64) -> [f64; 2],
        powder: Option<Powder>,
        losses: Option<Losses>,
    ) -> Self {
        let (step_j_mm3, mut rise_k) = (HOTTEST_K * at(preheat_k)[0] / ENTRIES as f64, 0.0);
        let state = |_| {
            let [capacity, conductivity] =
                at(preheat_k + rise_k + step_j_mm3 / at(preheat_k + rise_k)[0] / 2.0);
            let own = State {
                rise_k: rise_k as f32,
                capacity_j_mm3_k: capacity as f32,
                conductivity_w_mm_k: conductivity as f32,
            };
            rise_k += step_j_mm3 / capacity;
            own
        };
        Self {
            preheat_k,
            powder,
            losses,
            step_j_mm3: step_j_mm3 as f32,
            states: (0..ENTRIES).map(state).collect(),
        }
    }

    #[inline]
    pub(crate) fn state(&self, heat_j_mm3: f32) -> State {
        let index = ((heat_j_mm3 / self.step_j_mm3) as usize).min(ENTRIES - 1);
        let own = self.states[index];
        State {
            rise_k: own.rise_k
                + (heat_j_mm3 - index as f32 * self.step_j_mm3) / own.capacity_j_mm3_k,
            ..own
        }
    }

    /// What a square millimetre of the top loses for each kelvin of `rise_k`.
    pub(crate) fn loss_w_mm2_k(&self, rise_k: f32) -> f32 {
        const STEFAN_BOLTZMANN_W_MM2_K4: f64 = 5.670_374e-14;
        let (cold_k, hot_k) =
            (self.preheat_k, self.preheat_k + f64::from(rise_k).clamp(0.0, HOTTEST_K));
        let radiation =
            STEFAN_BOLTZMANN_W_MM2_K4 * (hot_k * hot_k + cold_k * cold_k) * (hot_k + cold_k);
        self.losses.map_or(0.0, |own| own.convection_w_mm2_k + own.emissivity * radiation) as f32
    }
}
