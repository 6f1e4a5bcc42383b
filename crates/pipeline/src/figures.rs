//! Numbers as people read them.

/// The heat models work in single precision, so further digits would be noise.
pub(crate) const MODEL_DIGITS: usize = 7;

/// `value` to that many significant `digits`.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// `count` and its noun.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
