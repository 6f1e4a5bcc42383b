//! The peak between three samples.

/// The top of the parabola through three points, of which the middle one is the highest: where, and how high.
#[inline]
pub(crate) fn summit(at: [f32; 3], values: [f32; 3]) -> (f32, f32) {
    let slopes =
        [(values[1] - values[0]) / (at[1] - at[0]), (values[2] - values[1]) / (at[2] - at[1])];
    let bend = (slopes[1] - slopes[0]) / (at[2] - at[0]);
    let slope = slopes[0] + bend * (at[1] - at[0]);
    if bend < 0.0 {
        (at[1] - slope / (2.0 * bend), values[1] - slope * slope / (4.0 * bend))
    } else {
        (at[1], values[1])
    }
}
