//! Numbers as people's settings write them.

use std::cell::Cell;

use crate::{FileError, Place, excerpt, text};

/// Reads the numbers of one file, which may have a decimal comma.
///
/// A file with both marks may be using one of them to group thousands, so it is refused.
#[derive(Debug, Default)]
pub struct Decimals {
    is_comma_barred: bool,
    /// Whether a decimal point, and whether a decimal comma, has been seen.
    seen: Cell<[bool; 2]>,
}

impl Decimals {
    /// For a file in which a comma parts numbers, or which no locale changes.
    pub fn without_comma() -> Self {
        Self { is_comma_barred: true, ..Self::default() }
    }

    /// `word` as a finite number. `place` gives an error its place, and its name for the number.
    #[inline]
    pub fn read(
        &self,
        word: &str,
        place: impl FnOnce() -> (Place, String),
    ) -> Result<f64, FileError> {
        let refuse = |problem: &str, cure| {
            let (place, name) = place();
            Err(FileError::new(place, format!("{name} is {}, {problem}", excerpt(word)), cure))
        };
        let [point, comma] = self.seen.get();
        let (value, comma) = match text::finite(word) {
            Some(value) => (Some(value), comma),
            None => (self.typeset(word), comma || word.contains(',')),
        };
        self.seen.set([point || word.contains('.'), comma]);
        match value {
            None => refuse(
                "not a finite number",
                "write plain digits with a decimal point, without units or grouping",
            ),
            Some(_) if self.seen.get() == [true; 2] => refuse(
                "but other numbers have the other decimal mark",
                "use one mark throughout, and do not group thousands",
            ),
            Some(value) => Ok(value),
        }
    }

    /// A number with a decimal comma, a true minus sign, or no-break spaces around it.
    fn typeset(&self, word: &str) -> Option<f64> {
        let plain = word.trim().replace('\u{2212}', "-");
        text::finite(if self.is_comma_barred { plain } else { plain.replace(',', ".") })
    }
}
