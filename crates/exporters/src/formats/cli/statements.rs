//! Cuts CLI text into statements: `$$NAME/arguments`, without comments, over any number of lines.

use std::io::BufRead;

use meltpath_scan_model::{FileError, Place, excerpt, text};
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
}

impl<R: BufRead> Statements<R> {
    pub(super) fn new(source: R) -> Self {
        Self { source, line: 1, started: false }
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// The text up to the next `$$` or the end. A comment runs from `//` to `//` or the line's end.
    fn read_text(&mut self) -> Result<Vec<u8>, FileError> {
        let (mut text, mut before, mut in_comment) = (Vec::new(), 0, false);
        self.started = false;
        while !self.started {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() {
                break;
            }
            let mut used = 0;
            for &byte in buffer {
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
