//! Text as people save it. Every reader of a text format decodes here.
//!
//! UTF-8 and UTF-16 are read with or without a byte-order mark. A byte that is not valid UTF-8 is
//! taken as Windows-1252. A title may stand above a file's own first line.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FileError;

const CHUNK_BYTES: usize = 1 << 16;

/// A file's own first line is not looked for further down than this.
const TITLE_LINES: usize = 50;

/// The encoding that `start` shows, and the length of its byte-order mark.
fn encoding_of(start: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(start).unwrap_or(match start {
        [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// Appends `bytes` to `text`. Unless they are the `last`, a character that they cut short is left
/// over; returns how many bytes were used.
fn append_utf8(bytes: &[u8], last: bool, text: &mut String) -> usize {
    let mut used = 0;
    while used < bytes.len() {
        let rest = &bytes[used..];
        let error = match std::str::from_utf8(rest) {
            Ok(valid) => {
                text.push_str(valid);
                return bytes.len();
            }
            Err(error) => error,
        };
        let (valid, invalid) = rest.split_at(error.valid_up_to());
        text.push_str(&String::from_utf8_lossy(valid));
        used += valid.len();
        if error.error_len().is_none() && !last {
            break;
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(&invalid[..1]).0);
        used += 1;
    }
    used
}

/// Decodes a whole file. Plain UTF-8 is not copied.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = encoding_of(bytes);
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0;
    }
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let mut text = String::with_capacity(bytes.len());
        append_utf8(bytes, true, &mut text);
        Cow::Owned(text)
    })
}

/// Decodes a stream into UTF-8.
pub struct TextReader<R> {
    source: R,
    raw: Vec<u8>,
    text: String,
    consumed: usize,
    started: bool,
    utf16: Option<Decoder>,
    ended: bool,
    has_cr: bool,
    is_exhausted: bool,
    title_lines: u64,
}

impl<R: Read> TextReader<R> {
    /// Wraps `source`, which need not be buffered.
    pub fn new(source: R) -> Self {
        Self {
            source,
            raw: Vec::new(),
            text: String::new(),
            consumed: 0,
            started: false,
            utf16: None,
            ended: false,
            has_cr: false,
            is_exhausted: false,
            title_lines: 0,
        }
    }

    /// Passes over the title, and returns it. `end` is given the start of the text, and says where the
    /// title ends.
    pub fn skip_title(&mut self, end: impl FnOnce(&str) -> usize) -> io::Result<String> {
        self.fill_buf()?;
        let title = self.text[..end(&self.text)].to_owned();
        self.consumed = title.len();
        self.title_lines = line_ends(title.as_bytes(), title.len());
        Ok(title)
    }

    /// How many lines [`Self::skip_title`] passed over.
    pub(crate) fn title_lines(&self) -> u64 {
        self.title_lines
    }

    /// Calls `visit` with each line and its number from 1, as [`numbered_lines`] cuts them.
    pub fn for_each_line(
        mut self,
        mut visit: impl FnMut(u64, &str) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let (mut buffer, mut number) = (String::new(), self.title_lines);
        while self.read_line(&mut buffer)? > 0 {
            for line in buffer.trim_end_matches(['\r', '\n']).split('\r') {
                number += 1;
                visit(number, line)?;
            }
            buffer.clear();
        }
        Ok(())
    }

    /// The text that is decoded and not yet consumed.
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.text.as_bytes()[self.consumed..]
    }

    /// Whether the first line ends in CR or CRLF.
    pub(crate) fn ends_lines_with_cr(&self) -> bool {
        self.has_cr
    }

    /// Whether its user has asked for more text than there is.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }

    fn refill(&mut self) -> io::Result<()> {
        self.text.clear();
        self.consumed = 0;
        self.raw.reserve(CHUNK_BYTES);
        let count = (&mut self.source).take(CHUNK_BYTES as u64).read_to_end(&mut self.raw)?;
        self.ended = count < CHUNK_BYTES;
        let is_start = !std::mem::replace(&mut self.started, true);
        if is_start {
            let (encoding, mark) = encoding_of(&self.raw);
            self.raw.drain(..mark);
            self.utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        }
        let used = match &mut self.utf16 {
            Some(decoder) => {
                self.text.reserve(2 * self.raw.len() + 16);
                decoder.decode_to_string(&self.raw, &mut self.text, self.ended).1
            }
            None => append_utf8(&self.raw, self.ended, &mut self.text),
        };
        self.raw.drain(..used);
        if is_start {
            self.has_cr = self.text.bytes().find(|byte| b"\r\n".contains(byte)) == Some(b'\r');
        }
        Ok(())
    }
}

impl<R: Read> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.ended {
            self.refill()?;
        }
        self.is_exhausted = self.buffered().is_empty();
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl<R: Read> Read for TextReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

/// The lines of `text` with their numbers from 1, whether they end in LF, CRLF or CR.
pub fn numbered_lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..).zip(lines)
}

/// How many lines of `text` end before byte `offset`.
pub fn line_ends(text: &[u8], offset: usize) -> u64 {
    let ends_line =
        |&i: &usize| text[i] == b'\n' || (text[i] == b'\r' && text.get(i + 1) != Some(&b'\n'));
    (0..offset.min(text.len())).filter(ends_line).count() as u64
}

/// How many lines of `source` end, counted without decoding it. It stops soon after `most`.
pub fn count_lines(mut source: impl Read, most: u64) -> io::Result<u64> {
    let (mut chunk, mut counts) = (Vec::with_capacity(CHUNK_BYTES), [0, 0]);
    while counts[0].max(counts[1]) <= most
        && (&mut source).take(CHUNK_BYTES as u64).read_to_end(&mut chunk)? > 0
    {
        for (count, end) in counts.iter_mut().zip(*b"\n\r") {
            *count += memchr::memchr_iter(end, &chunk).count() as u64;
        }
        chunk.clear();
    }
    Ok(counts[0].max(counts[1]))
}

/// The lines of `start` among which a title may end, each with its offset. They come without the spaces
/// around them, and empty ones are left out.
pub fn first_lines(start: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = start.split_inclusive(['\n', '\r']).scan(0, |end, line| {
        *end += line.len();
        // A title may have been put before the file's byte-order mark.
        let unmarked = line.trim_start_matches('\u{feff}');
        Some((*end - unmarked.len(), unmarked.trim()))
    });
    lines.filter(|(_, line)| !line.is_empty()).take(TITLE_LINES + 1)
}

/// The offset of the first of the [`first_lines`] that `is_own`: those above it are a title.
pub fn title_end(start: &str, is_own: impl Fn(&str) -> bool) -> Option<usize> {
    first_lines(start).find(|(_, line)| is_own(line)).map(|(offset, _)| offset)
}

/// Reads a finite number, with any spaces around it.
#[inline]
pub fn finite(text: impl AsRef<[u8]>) -> Option<f64> {
    fast_float2::parse::<f64, _>(text.as_ref().trim_ascii()).ok().filter(|value| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn streamed(bytes: &[u8]) -> String {
        let mut text = String::new();
        TextReader::new(bytes).read_to_string(&mut text).unwrap();
        text
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        // Long enough that chunks end inside characters.
        let text = "ab µm €".repeat(30_000);
        let units = || text.encode_utf16();
        let cases: [(&str, Vec<u8>); 6] = [
            ("utf-8", text.clone().into()),
            ("utf-8 with mark", format!("\u{feff}{text}").into()),
            ("utf-16le", [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect()),
            ("utf-16be", [0xfeff].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect()),
            ("utf-16le, no mark", units().flat_map(u16::to_le_bytes).collect()),
            ("windows-1252", b"ab \xb5m \x80".repeat(30_000)),
        ];
        for (name, bytes) in cases {
            assert!(decode(&bytes) == text, "{name}");
            assert!(streamed(&bytes) == text, "{name}, streamed");
        }
    }

    #[test]
    fn lines_are_counted_in_any_encoding_and_no_further_than_needed() {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("1 µm{end}").repeat(50_000);
            let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &wide] {
                assert_eq!(count_lines(bytes, 50_000).unwrap(), 50_000);
            }
        }
        assert!(count_lines(io::repeat(b'\n'), 100_000).unwrap() > 100_000);
    }

    #[test]
    fn lines_end_in_any_way() {
        let lines: Vec<_> = numbered_lines("a\r\nb\rc\nd").collect();
        assert_eq!(lines, [(1, "a"), (2, "b"), (3, "c"), (4, "d")]);
    }
}
