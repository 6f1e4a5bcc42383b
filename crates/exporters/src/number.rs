//! Numbers as text.

/// Appends the shortest text that reads back as exactly `value`, which is finite.
#[inline]
pub fn exact(out: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format_finite(value + 0.0);
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

/// Appends each of `values` with `separator` before it.
#[inline]
pub(crate) fn exact_list(out: &mut Vec<u8>, separator: u8, values: &[f64]) {
    for &value in values {
        out.push(separator);
        exact(out, value);
    }
}

#[inline]
pub(crate) fn whole(out: &mut Vec<u8>, value: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Appends `value` with one to six decimals and never an exponent, for machines' own parsers.
#[inline]
pub(crate) fn decimal(out: &mut Vec<u8>, value: f64) {
    let millionths = (value.abs() * 1e6 + 0.5) as u64;
    if value < 0.0 && millionths > 0 {
        out.push(b'-');
    }
    whole(out, millionths / 1_000_000);
    let point = out.len();
    // A leading 1 keeps the fraction's zeros, and then makes way for the point.
    whole(out, 1_000_000 + millionths % 1_000_000);
    out[point] = b'.';
    while out.len() > point + 2 && out.last() == Some(&b'0') {
        out.pop();
    }
}

/// `value` as it reads back from [`decimal`].
#[inline]
pub(crate) fn as_decimal(value: f64) -> f64 {
    ((value.abs() * 1e6 + 0.5) as u64 as f64 / 1e6).copysign(value) + 0.0
}

/// `value` in single precision, and never a negative zero.
#[inline]
pub(crate) fn as_single(value: f64) -> f64 {
    f64::from(value as f32) + 0.0
}

/// A single-precision number as the decimal that its writer meant: 0.04, not 0.039999999.
pub(crate) fn widen(value: f32) -> f64 {
    zmij::Buffer::new().format(value).parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_have_a_point_and_no_exponent() {
        for (value, text) in
            [(3.0, "3.0"), (-0.000_012, "-0.000012"), (-1e-9, "0.0"), (0.999_999_9, "1.0")]
        {
            let mut out = Vec::new();
            decimal(&mut out, value);
            assert_eq!(String::from_utf8(out).unwrap(), text);
        }
    }
}
