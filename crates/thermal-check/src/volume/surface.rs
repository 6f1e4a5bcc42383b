//! What the surface loses, as tables over the heat of its cells.

use super::metal::Metal;

/// A function of the dense metal's heat, in 64 straight pieces for each doubling.
pub(super) struct Table(Vec<f32>);

impl Table {
    const LEAST: f32 = 1.0 / 4096.0;
    const MOST: f32 = 1_048_576.0;

    /// The bits of a float below those that pick its piece.
    const SHIFT: u32 = 17;

    fn new(value: impl Fn(f64) -> f64) -> Self {
        let pieces =
            Self::LEAST.to_bits() >> Self::SHIFT..=(Self::MOST.to_bits() >> Self::SHIFT) + 1;
        Self(
            pieces.map(|piece| value(f32::from_bits(piece << Self::SHIFT).into()) as f32).collect(),
        )
    }

    #[inline(always)]
    pub(super) fn at(&self, heat: f32) -> f32 {
        // Floats sort as their bits do, and those of no number at all stay within the table.
        let (least, most) =
            (Self::LEAST.to_bits().cast_signed(), Self::MOST.to_bits().cast_signed());
        let bits = heat.to_bits().cast_signed().clamp(least, most) - least;
        let (piece, rest) = ((bits >> Self::SHIFT) as usize, bits & ((1 << Self::SHIFT) - 1));
        let share = rest as f32 / (1 << Self::SHIFT) as f32;
        self.0[piece] + share * (self.0[piece + 1] - self.0[piece])
    }
}

pub(super) struct Losses {
    /// The share of its heat that a cell of the finest level loses in one step. Evaporation is stiff,
    /// so this is the implicit step, solved beforehand.
    pub(super) share: Table,
    /// The flux over the potential, in 1/mm, for the coarse levels.
    pub(super) conductance: Table,
}

impl Losses {
    /// For surface cells of `thickness_mm`. `None` if the surface is insulated.
    pub(super) fn new(metal: &Metal, step_s: f64, thickness_mm: f64) -> Option<Self> {
        metal.alloy.surface?;
        let share = |heat: f64| {
            let (mut low, mut high) = (0.0, heat);
            for _ in 0..32 {
                let kept = (low + high) / 2.0;
                let lost = metal.alloy.loss_w_mm2(metal.kelvin_of_heat(kept)) * step_s;
                *(if kept + lost / thickness_mm > heat { &mut high } else { &mut low }) = kept;
            }
            1.0 - high / heat
        };
        let conductance = |heat: f64| {
            let kelvin = metal.kelvin_of_heat(heat);
            (metal.alloy.loss_w_mm2(kelvin) / metal.potential_at(kelvin)).min(1e9)
        };
        Some(Self { share: Table::new(share), conductance: Table::new(conductance) })
    }
}
