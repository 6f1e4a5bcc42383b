//! Numbers as people read them.

/// The heat models work in single precision, so further digits would be noise.
pub(crate) const MODEL_DIGITS: usize = 7;

/// `count` and its noun.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
