//! Numbers as people read them.

/// `value` to that many significant `digits`.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
