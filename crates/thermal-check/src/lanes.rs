//! Sixteen single-precision numbers at a time, with the widest instructions that the processor has.
//!
//! Nothing here fuses a multiplication with an addition, so every processor gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};

pub(crate) const LANES: usize = 16;

/// Sixteen numbers in memory.
pub(crate) type Row = [f32; LANES];

/// Sixteen numbers in registers.
pub(crate) type Lanes<S> = f32x16<S>;

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, row: &Row) -> Lanes<S> {
    Lanes::load_array_ref(simd, row)
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f32) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// e to the power of `exponent`, which is at most 0, to 1 part in 200,000.
///
/// It stops falling at e⁻²⁵, so that no product of three becomes subnormal: those are slow.
#[inline(always)]
pub(crate) fn exp<S: Simd>(exponent: Lanes<S>) -> Lanes<S> {
    // Adding 1.5 × 2²³ leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let doublings = exponent.max(-25.0) * std::f32::consts::LOG2_E;
    let shifted = doublings + ROUNDER;
    let rest = doublings - (shifted - ROUNDER);
    let series =
        (((rest * 0.009_570_097 + 0.055_917_86) * rest + 0.240_247_45) * rest + 0.693_121_8) * rest
            + 0.999_999_3;
    (series.bitcast::<u32x16<S>>() + (shifted.bitcast::<u32x16<S>>() << 23)).bitcast()
}

/// The lanes of a mask's bits, from the lowest.
#[inline(always)]
pub(crate) fn each_lane(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The natural logarithm to within 0.03, for deciding what may be left out.
#[inline(always)]
pub(crate) fn rough_ln(value: f32) -> f32 {
    (value.to_bits() as f32 / (1 << 23) as f32 - 126.957) * std::f32::consts::LN_2
}

/// The exponential, up to 7% too large and never too small.
#[inline(always)]
pub(crate) fn rough_exp(exponent: f32) -> f32 {
    f32::from_bits(
        ((exponent.clamp(-80.0, 80.0) * std::f32::consts::LOG2_E + 127.001) * (1 << 23) as f32)
            as u32,
    )
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn exp_is_accurate_and_the_same_on_every_processor() {
        for start in 0..150 {
            let exponents: Row = std::array::from_fn(|lane| (16 * start + lane) as f32 * -0.01);
            let [best, plain] = [Level::new(), Level::baseline()]
                .map(|level| dispatch!(level, simd => exp(load(simd, &exponents)).to_array()));
            assert_eq!(best, plain);
            for (found, exponent) in best.into_iter().zip(exponents) {
                assert!((found / exponent.exp() - 1.0).abs() < 5e-6, "{exponent}");
                assert!(
                    (1.0..1.07).contains(&(rough_exp(exponent) / exponent.exp()))
                        && (rough_ln(found) - exponent).abs() < 0.031
                );
            }
        }
    }
}
