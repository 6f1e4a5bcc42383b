//! A limit, and the refusal of a file that is past it.

use std::io::{self, Read};

use super::CHUNK_BYTES;
use crate::{FileError, Place};

/// The most that a file may hold of one thing, with the words that refuse more.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// How the refusal begins, such as `a layer has`.
    pub subject: &'static str,
    /// The largest count that is allowed.
    pub most: u64,
    /// What is counted, such as `exposures`.
    pub unit: &'static str,
    /// What the user can do.
    pub cure: &'static str,
}

impl Limit {
    /// Refuses a `count` that is past the limit. Counting may have stopped early, so the message names
    /// only the limit.
    #[inline]
    pub fn check(&self, count: u64, place: impl FnOnce() -> Place) -> Result<(), FileError> {
        if count <= self.most {
            return Ok(());
        }
        let Self { subject, most, unit, cure } = *self;
        Err(FileError::new(place(), format!("{subject} more than {most} {unit}"), cure))
    }

    /// Refuses a size that is past the limit, and names both.
    pub fn check_size(&self, bytes: u64) -> Result<(), FileError> {
        let Self { subject, most, unit, cure } = *self;
        if bytes <= most {
            return Ok(());
        }
        let problem = format!("{subject} {bytes} {unit}, and the limit is {most}");
        Err(FileError::new(Place::Whole, problem, cure))
    }

    /// Adds the lines of `source` to the `lines_before` of other files, and returns the sum unless it is
    /// past the limit.
    pub fn check_lines(&self, source: impl Read, lines_before: u64) -> Result<u64, FileError> {
        let lines = lines_before + count_lines(source, self.most.saturating_sub(lines_before))?;
        self.check(lines, || Place::Whole)?;
        Ok(lines)
    }
}

/// How many lines of `source` end, counted without decoding it. It stops soon after `most`.
fn count_lines(mut source: impl Read, most: u64) -> io::Result<u64> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
    let (mut line_feeds, mut carriage_returns) = (0, 0);
    while line_feeds.max(carriage_returns) <= most
        && (&mut source).take(CHUNK_BYTES as u64).read_to_end(&mut chunk)? > 0
    {
        line_feeds += memchr::memchr_iter(b'\n', &chunk).count() as u64;
        carriage_returns += memchr::memchr_iter(b'\r', &chunk).count() as u64;
        chunk.clear();
    }
    Ok(line_feeds.max(carriage_returns))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINES: Limit = Limit { subject: "has", most: 50_000, unit: "lines", cure: "split it" };

    #[test]
    fn lines_are_counted_in_any_encoding_and_no_further_than_needed() {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("1 µm{end}").repeat(50_000);
            let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &wide] {
                assert_eq!(LINES.check_lines(bytes, 0), Ok(50_000));
                assert!(LINES.check_lines(bytes, 1).is_err());
            }
        }
        let endless = LINES.check_lines(io::repeat(b'\n'), 0).unwrap_err();
        assert_eq!(endless.problem, "has more than 50000 lines");
    }
}
