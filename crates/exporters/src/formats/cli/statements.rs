//! Cuts CLI text into statements: `$$NAME/arguments`, without comments, over any number of lines.

use std::io::BufRead;

use meltpath_file_io::{FileError, Place, excerpt, text};
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, multispace0};
use nom::combinator::{eof, rest};
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};

pub(super) struct Statement {
    /// In upper case.
    pub(super) name: String,
    pub(super) arguments: String,
    pub(super) line: u64,
}

impl Statement {
    pub(super) fn damaged(&self, problem: &str) -> FileError {
        FileError::damaged(Place::Line(self.line), format!("`$${}` {problem}", self.name))
    }

    /// Whether it has no value at all.
    pub(super) fn is_blank(&self) -> bool {
        self.arguments.chars().all(|c| c == ',' || c.is_whitespace())
    }

    pub(super) fn numbers(&self) -> Result<Vec<f64>, FileError> {
        let number = |word: &str| {
            text::finite(word)
                .ok_or_else(|| self.damaged(&format!("has {} for a number", excerpt(word.trim()))))
        };
        self.arguments
            .trim_end_matches(|c: char| c == ',' || c.is_whitespace())
            .split(',')
            .map(number)
            .collect()
    }

    pub(super) fn number(&self) -> Result<f64, FileError> {
        match self.numbers()?[..] {
            [only] => Ok(only),
            _ => Err(self.damaged("needs one number, with a decimal point")),
        }
    }
}

fn split(text: &str) -> IResult<&str, (&str, &str)> {
    let arguments = preceded(char('/'), rest).or(eof);
    separated_pair(
        take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_'),
        multispace0,
        arguments,
    )
    .parse(text)
}

pub(super) struct Statements<R> {
    source: R,
    line: u64,
    /// Whether the `$$` of the next statement has been read.
    started: bool,
    /// Whether to drop a path's coordinates, so that no statement can fill the memory.
    pub(super) skim: bool,
}

/// How many bytes at the start of `bytes` can neither end a line or a statement nor start a comment.
fn plain_length(bytes: &[u8]) -> usize {
    // Without a bound, every slash of a long line would search to its end.
    let bytes = &bytes[..bytes.len().min(512)];
    let end = memchr::memchr3(b'\n', b'\r', b'$', bytes).unwrap_or(bytes.len());
    memchr::memchr(b'/', &bytes[..end]).unwrap_or(end)
}

impl<R: BufRead> Statements<R> {
    pub(super) fn new(source: R) -> Self {
        Self { source, line: 1, started: false, skim: false }
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// The text up to the next `$$` or the end. A comment runs from `//` to `//` or the line's end.
    fn read_text(&mut self) -> Result<Vec<u8>, FileError> {
        let (mut text, mut before, mut in_comment) = (Vec::new(), 0, false);
        // A path's count ends before its third comma.
        let mut commas = 0;
        self.started = false;
        while !self.started {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() {
                break;
            }
            let mut used = 0;
            while let Some(&byte) = buffer.get(used) {
                let plain = &buffer[used..used + plain_length(&buffer[used..])];
                if let Some(&last) = plain.last() {
                    if !in_comment && commas < 3 {
                        text.extend_from_slice(plain);
                        if self.skim {
                            commas += memchr::memchr_iter(b',', plain).count();
                        }
                    }
                    (used, before) = (used + plain.len(), last);
                    continue;
                }
                used += 1;
                match (std::mem::replace(&mut before, byte), byte) {
                    (b'/', b'/') => {
                        text.truncate(text.len() - usize::from(!in_comment));
                        (in_comment, before) = (!in_comment, 0);
                    }
                    (b'\r', b'\n') => {}
                    (_, b'\r' | b'\n') => {
                        (in_comment, self.line) = (false, self.line + 1);
                        text.push(b' ');
                    }
                    _ if in_comment => {}
                    (b'$', b'$') => {
                        text.pop();
                        self.started = true;
                        break;
                    }
                    _ => text.push(byte),
                }
            }
            self.source.consume(used);
        }
        Ok(text)
    }

    pub(super) fn next(&mut self) -> Result<Option<Statement>, FileError> {
        if !self.started {
            self.read_text()?;
        }
        if !self.started {
            return Ok(None);
        }
        let line = self.line;
        let bytes = self.read_text()?;
        let text = String::from_utf8_lossy(&bytes);
        let (_, (name, arguments)) = split(
            text.trim_matches(|c: char| c.is_whitespace() || c.is_control()),
        )
        .map_err(|_| {
            FileError::damaged(Place::Line(line), format!("{} is no statement", excerpt(&text)))
        })?;
        Ok(Some(Statement {
            name: name.to_ascii_uppercase(),
            arguments: arguments.to_owned(),
            line,
        }))
    }
}
