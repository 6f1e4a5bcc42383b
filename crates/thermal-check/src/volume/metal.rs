//! An alloy in the solver's terms.
//!
//! A cell holds **heat**, its enthalpy above the preheat in J/mm³, and **solid**, the share of it that
//! is no longer powder. Heat flows down the **potential**, the integral of the dense metal's
//! conductivity from the preheat, in W/mm. That takes the conductivity out of every face.

use fearless_simd::prelude::*;

use super::Alloy;
use crate::lanes::{Lanes, splat};

/// The potential is a broken line in the heat, within this share of its value at the liquidus.
const POTENTIAL_TOLERANCE: f64 = 0.001;

/// Dense metal at one temperature.
#[derive(Clone, Copy, Debug)]
struct State {
    kelvin: f64,
    heat: f64,
    potential: f64,
}

/// Where the broken line bends, and by how much its slope grows there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bend {
    pub(super) heat: f32,
    pub(super) turn: f32,
}

/// The figures that the kernels keep in registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phases {
    pub(super) liquidus_heat: f32,
    pub(super) solidus_potential: f32,
    pub(super) liquidus_potential: f32,
    /// The heat at which pure powder starts to melt.
    pub(super) powder_heat: f32,
    /// How far the powder's density and conductivity fall short of the solid's, as shares.
    pub(super) porosity: f32,
    pub(super) insulation: f32,
}

/// Sixteen cells.
#[derive(Clone, Copy)]
pub(super) struct Cells<S: Simd> {
    pub(super) potential: Lanes<S>,
    pub(super) solid: Lanes<S>,
}

impl<S: Simd> Cells<S> {
    /// With the potential raised by `lead` times `gain`.
    #[inline(always)]
    pub(super) fn led(self, gain: Lanes<S>, lead: f32) -> Self {
        Self { potential: self.potential + gain * lead, ..self }
    }
}

impl Phases {
    /// Over the solid's.
    #[inline(always)]
    pub(super) fn density<S: Simd>(self, solid: Lanes<S>) -> Lanes<S> {
        (solid - 1.0) * self.porosity + 1.0
    }

    /// The harmonic mean of two cells' conductivities, over the solid's.
    #[inline(always)]
    pub(super) fn contact<S: Simd>(self, one: Lanes<S>, other: Lanes<S>) -> Lanes<S> {
        let (one, other) =
            ((one - 1.0) * self.insulation + 1.0, (other - 1.0) * self.insulation + 1.0);
        one * other * 2.0 / (one + other)
    }

    /// The fall of the potential that drives heat `from` one cell `to` the next.
    ///
    /// Powder throttles only the part below the solidus. The melt wets the powder at its front, so
    /// what lies above it conducts in full, however coarse the grid.
    #[inline(always)]
    pub(super) fn flow<S: Simd, const HAS_POWDER: bool>(
        self,
        from: Cells<S>,
        to: Cells<S>,
    ) -> Lanes<S> {
        let fall = from.potential - to.potential;
        if !HAS_POWDER {
            return fall;
        }
        let cold =
            from.potential.min(self.solidus_potential) - to.potential.min(self.solidus_potential);
        (fall - cold) + cold * self.contact(from.solid, to.solid)
    }
}

pub(super) struct Metal {
    pub(super) alloy: Alloy,
    states: Vec<State>,
    /// The corners of the broken line.
    corners: Vec<State>,
    pub(super) first_slope: f32,
    pub(super) bends: Vec<Bend>,
    pub(super) phases: Phases,
    /// The steepest slope of the line.
    pub(super) diffusivity_mm2_s: f64,
}

/// Reads `to` off the broken line through `states` where `from` is `value`. Its ends run on.
fn along(states: &[State], from: fn(&State) -> f64, to: fn(&State) -> f64, value: f64) -> f64 {
    let high = states.partition_point(|state| from(state) < value).clamp(1, states.len() - 1);
    let (low, high) = (&states[high - 1], &states[high]);
    to(low) + (value - from(low)) / (from(high) - from(low)) * (to(high) - to(low))
}

fn slope(low: &State, high: &State) -> f64 {
    (high.potential - low.potential) / (high.heat - low.heat)
}

/// Integrates the properties from the preheat to the last of `marks_k`, with a state at each mark.
fn integrate(alloy: &Alloy, solidus_k: f64, marks_k: &[f64]) -> Vec<State> {
    const STEPS: u32 = 48;
    let latent = alloy.fusion_j_kg * alloy.density_kg_m3 * 1e-9 / (alloy.liquidus_k - solidus_k);
    let mut states = vec![State { kelvin: alloy.preheat_k, heat: 0.0, potential: 0.0 }];
    for &mark_k in marks_k {
        for left in (1..=STEPS).rev() {
            let last = states[states.len() - 1];
            let step_k = (mark_k - last.kelvin) / f64::from(left);
            let middle_k = last.kelvin + step_k / 2.0;
            let [capacity, conductivity] = alloy.at(middle_k);
            let melting = f64::from((solidus_k..alloy.liquidus_k).contains(&middle_k));
            states.push(State {
                kelvin: if left == 1 { mark_k } else { last.kelvin + step_k },
                heat: last.heat + (capacity + melting * latent) * step_k,
                potential: last.potential + conductivity * step_k,
            });
        }
    }
    states
}

/// Few of `states`, through which a broken line passes within `tolerance` of all, and through `fixed_k`.
fn corners(states: &[State], fixed_k: [f64; 3], tolerance: f64) -> Vec<State> {
    let (mut corners, mut start) = (vec![states[0]], 0);
    for end in 1..states.len() - 1 {
        let (first, rate) = (states[start], slope(&states[start], &states[end + 1]));
        let strays = |state: &State| {
            (state.potential - first.potential - rate * (state.heat - first.heat)).abs() > tolerance
        };
        if fixed_k.contains(&states[end].kelvin) || states[start..=end].iter().any(strays) {
            corners.push(states[end]);
            start = end;
        }
    }
    corners.extend(states.last());
    corners
}

impl Metal {
    pub(super) fn new(alloy: &Alloy) -> Self {
        /// A pure metal melts over this range, so that its heat stays a function of its temperature.
        const LEAST_RANGE_K: f64 = 0.1;
        let (liquidus_k, solidus_k) =
            (alloy.liquidus_k, alloy.solidus_k.min(alloy.liquidus_k - LEAST_RANGE_K));
        let is_apart = |kelvin: &f64| {
            *kelvin > alloy.preheat_k + 1e-3
                && (kelvin - solidus_k).abs().min((kelvin - liquidus_k).abs()) > 1e-3
        };
        let mut marks_k: Vec<f64> =
            alloy.curve.iter().map(|known| known.temperature_k).filter(is_apart).collect();
        marks_k.extend([solidus_k, liquidus_k]);
        marks_k.sort_by(f64::total_cmp);
        marks_k.dedup_by(|next, mark| *next - *mark < 1e-4);
        let last_k = marks_k[marks_k.len() - 1];
        marks_k.push(2.0 * last_k);

        let states = integrate(alloy, solidus_k, &marks_k);
        let at = |kelvin: f64, to: fn(&State) -> f64| along(&states, |s| s.kelvin, to, kelvin);
        let liquidus_potential = at(liquidus_k, |s| s.potential);
        let corners = corners(
            &states,
            [solidus_k, liquidus_k, last_k],
            POTENTIAL_TOLERANCE * liquidus_potential,
        );
        let slopes: Vec<f64> = corners.windows(2).map(|pair| slope(&pair[0], &pair[1])).collect();
        let bends = (slopes.windows(2).zip(&corners[1..]))
            .filter(|(pair, _)| (pair[1] / pair[0] - 1.0).abs() > 1e-6)
            .map(|(pair, at)| Bend { heat: at.heat as f32, turn: (pair[1] - pair[0]) as f32 })
            .collect();
        let [density, conductivity] = alloy.powder.map_or([1.0; 2], |powder| {
            let ratio = powder.conductivity_w_m_k * 1e-3 / alloy.at(alloy.preheat_k)[1];
            [powder.density_ratio, ratio.clamp(1e-5, 1.0)]
        });
        Self {
            alloy: alloy.clone(),
            first_slope: slopes[0] as f32,
            bends,
            phases: Phases {
                liquidus_heat: at(liquidus_k, |s| s.heat) as f32,
                solidus_potential: at(solidus_k, |s| s.potential) as f32,
                liquidus_potential: liquidus_potential as f32,
                powder_heat: (density * at(solidus_k, |s| s.heat)) as f32,
                porosity: (1.0 - density) as f32,
                insulation: (1.0 - conductivity) as f32,
            },
            diffusivity_mm2_s: slopes.iter().copied().fold(0.0, f64::max),
            states,
            corners,
        }
    }

    /// The fastest that any cell follows its neighbours, whatever its share of powder and theirs.
    pub(super) fn stiffness_mm2_s(&self) -> f64 {
        let (porosity, insulation) =
            (f64::from(self.phases.porosity), f64::from(self.phases.insulation));
        let of_share = |percent: u32| {
            let powder = f64::from(percent) / 100.0;
            let own = 1.0 - insulation * powder;
            2.0 * own / (1.0 + own) / (1.0 - porosity * powder)
        };
        let (solidus, liquidus) = (self.phases.solidus_potential, self.phases.liquidus_potential);
        let is_melting = |pair: &&[State]| {
            (solidus..liquidus).contains(&((pair[0].potential + pair[1].potential) as f32 / 2.0))
        };
        let melting =
            self.corners.windows(2).filter(is_melting).map(|pair| slope(&pair[0], &pair[1]));
        melting
            .map(|slope| slope / (1.0 - porosity))
            .chain((0..=100).map(|percent| self.diffusivity_mm2_s * of_share(percent)))
            .fold(0.0, f64::max)
    }

    pub(super) fn heat_at(&self, kelvin: f64) -> f64 {
        along(&self.states, |s| s.kelvin, |s| s.heat, kelvin)
    }

    pub(super) fn potential_at(&self, kelvin: f64) -> f64 {
        along(&self.corners, |s| s.heat, |s| s.potential, self.heat_at(kelvin))
    }

    pub(super) fn kelvin_of_heat(&self, heat: f64) -> f64 {
        along(&self.states, |s| s.heat, |s| s.kelvin, heat)
    }

    pub(super) fn kelvin_of(&self, potential: f32) -> f64 {
        let potential = f64::from(potential.max(0.0));
        self.kelvin_of_heat(along(&self.corners, |s| s.potential, |s| s.heat, potential))
    }
}

/// Rounds away what is far too small to matter, before it becomes subnormal: those are slow.
#[inline(always)]
pub(super) fn flushed<S: Simd>(simd: S, value: Lanes<S>) -> Lanes<S> {
    let floor = splat(simd, 1e-12);
    (value + floor) - floor
}
