//! Text as people save it. Every reader of a text format decodes here.
//!
//! `encoding_rs` does the decoding, and follows a byte-order mark. A file without one is taken as UTF-8,
//! UTF-16 or Windows-1252. A title may stand above the first line that belongs to the format.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FileError;

const CHUNK_BYTES: usize = 1 << 16;

/// A format's first line is not looked for further down than this.
const TITLE_LINES: usize = 50;

/// The encoding to assume if `bytes` have no byte-order mark, or `None` while they are plain ASCII.
///
/// Libraries that guess know no UTF-16 without a mark, and may take a lone `µ` for a letter of another
/// script. Here the first character beyond ASCII decides.
fn unmarked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ if bytes.is_ascii() => None,
        _ if Encoding::utf8_valid_up_to(bytes) > Encoding::ascii_valid_up_to(bytes) => Some(UTF_8),
        _ => Some(WINDOWS_1252),
    }
}

/// Decodes a whole file, or its start. Plain UTF-8 is not copied.
///
/// Bytes that are not valid in the file's encoding become U+FFFD.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    unmarked_encoding(bytes).unwrap_or(UTF_8).decode(bytes).0
}

/// Decodes a stream into UTF-8, as [`decode`] does a whole file.
pub struct TextReader<R> {
    source: R,
    raw: Vec<u8>,
    text: String,
    consumed: usize,
    started: bool,
    /// `None` while all has been ASCII, which is the same in UTF-8 and Windows-1252.
    decoder: Option<Decoder>,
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
            decoder: None,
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

    /// Appends up to `most` bytes to `raw`, and returns how many.
    fn read_raw(&mut self, most: usize) -> io::Result<usize> {
        self.raw.reserve(most);
        (&mut self.source).take(most as u64).read_to_end(&mut self.raw)
    }

    fn refill(&mut self) -> io::Result<()> {
        self.raw.clear();
        self.text.clear();
        self.consumed = 0;
        self.ended = self.read_raw(CHUNK_BYTES)? < CHUNK_BYTES;
        if self.decoder.is_none() {
            // The character that decides the encoding must not be cut short.
            if self.raw.last().is_some_and(|byte| !byte.is_ascii()) {
                self.read_raw(char::MAX_LEN_UTF8 - 1)?;
            }
            self.decoder = unmarked_encoding(&self.raw).map(Encoding::new_decoder);
        }
        let mut for_ascii = UTF_8.new_decoder();
        let decoder = self.decoder.as_mut().unwrap_or(&mut for_ascii);
        let room = decoder.max_utf8_buffer_length(self.raw.len()).expect("a chunk is small");
        self.text.reserve(room);
        // With that much room, the whole chunk is decoded.
        _ = decoder.decode_to_string(&self.raw, &mut self.text, self.ended);
        if !std::mem::replace(&mut self.started, true) {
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

/// The offset of the first of the [`first_lines`] that `is_content`: those above it are a title.
pub fn title_end(start: &str, is_content: impl Fn(&str) -> bool) -> Option<usize> {
    first_lines(start).find(|(_, line)| is_content(line)).map(|(offset, _)| offset)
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
        let cases: [(&str, Vec<u8>); 7] = [
            ("utf-8", text.clone().into()),
            ("utf-8 with mark", format!("\u{feff}{text}").into()),
            ("utf-16le", [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect()),
            ("utf-16be", [0xfeff].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect()),
            ("utf-16le, no mark", units().flat_map(u16::to_le_bytes).collect()),
            ("utf-16be, no mark", units().flat_map(u16::to_be_bytes).collect()),
            ("windows-1252", b"ab \xb5m \x80".repeat(30_000)),
        ];
        for (name, bytes) in cases {
            assert!(decode(&bytes) == text, "{name}");
            assert!(streamed(&bytes) == text, "{name}, streamed");
        }
    }

    #[test]
    fn the_first_character_beyond_ascii_may_come_anywhere() {
        let chunk_ends = [CHUNK_BYTES, 3 * CHUNK_BYTES];
        for ascii_bytes in chunk_ends.into_iter().flat_map(|end| end - 5..=end + 1).chain([0]) {
            let ascii = "a".repeat(ascii_bytes);
            for (saved, meant) in [
                ("😀 µm".as_bytes(), "😀 µm"),
                ("é".as_bytes(), "é"),
                (b"\xe4 \xb5m", "ä µm"),
                (b"\xe9", "é"),
            ] {
                let (bytes, text) = ([ascii.as_bytes(), saved].concat(), ascii.clone() + meant);
                assert!(decode(&bytes) == text, "{saved:?} after {ascii_bytes}");
                assert!(streamed(&bytes) == text, "{saved:?} after {ascii_bytes}, streamed");
            }
        }
    }

    #[test]
    fn a_start_that_is_cut_within_a_character_keeps_its_encoding() {
        assert_eq!(decode(&"µs µ".as_bytes()[..5]), "µs \u{fffd}");
    }

    #[test]
    fn lines_end_in_any_way() {
        let lines: Vec<_> = numbered_lines("a\r\nb\rc\nd").collect();
        assert_eq!(lines, [(1, "a"), (2, "b"), (3, "c"), (4, "d")]);
    }
}
