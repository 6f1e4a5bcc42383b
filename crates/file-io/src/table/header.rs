//! Finds the line that names a table's columns, and says which of them are missing.

use std::cmp::Reverse;

use super::DELIMITERS;
use crate::{excerpt, text};

/// A message lists no more of a header's names than this.
const MOST_LISTED: usize = 20;

/// `Speed (mm/s)` is `speed_mm_s`.
pub fn column_name(cell: &str) -> String {
    // The micro sign and the Greek letter look alike.
    let plain = cell.to_lowercase().replace(['µ', 'μ'], "u");
    let words = plain.split(|mark: char| !mark.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

/// Where the header is: its offset in `start`, and its delimiter. It is the first of the lines that
/// name the most of the `known` columns, and at least two.
pub fn find_header(start: &str, known: &[&str]) -> Option<(usize, u8)> {
    let tries =
        text::first_lines(start).flat_map(|line| DELIMITERS.map(|delimiter| (line, delimiter)));
    let scored = tries.map(|((offset, line), delimiter)| {
        let is_known = |cell: &&str| known.contains(&&*column_name(cell));
        (line.split(char::from(delimiter)).filter(is_known).count(), (offset, delimiter))
    });
    scored
        .filter(|(names, _)| *names >= 2)
        .min_by_key(|(names, _)| Reverse(*names))
        .map(|best| best.1)
}

/// The line that looks most like a header, though it names hardly any of the `known` columns: of those
/// that hold only words, the first with the most.
pub(super) fn guess_header(start: &str, known: &[&str]) -> Option<(usize, u8)> {
    let tries =
        text::first_lines(start).flat_map(|line| DELIMITERS.map(|delimiter| (line, delimiter)));
    let scored = tries.filter_map(|((offset, line), delimiter)| {
        let cells = line.split(char::from(delimiter)).map(column_name);
        let names: Vec<String> = cells.filter(|name| !name.is_empty()).collect();
        let has_known = names.iter().any(|name| known.contains(&&**name));
        let are_words = names.iter().all(|name| name.starts_with(char::is_alphabetic));
        (has_known || (are_words && names.len() >= 2))
            .then_some(((has_known, names.len()), (offset, delimiter)))
    });
    scored.min_by_key(|(score, _)| Reverse(*score)).map(|best| best.1)
}

/// The problem of a table whose header has the names `found`, and lacks those `missing`.
pub(super) fn lack<'a>(found: impl Iterator<Item = &'a str>, missing: &[&str]) -> String {
    let mut found: Vec<String> = found.map(excerpt).collect();
    if found.len() > MOST_LISTED {
        let more = format!("and {} more", found.len() - MOST_LISTED);
        found.splice(MOST_LISTED.., [more]);
    }
    let noun = if missing.len() == 1 { "column" } else { "columns" };
    format!("has no {noun} `{}`, but only {}", missing.join("`, `"), found.join(", "))
}
