//! Why a file could not be read: the place, the problem and the cure.

use std::{fmt, io};

/// Where in a file a problem lies.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Place {
    /// The file as a whole.
    #[default]
    Whole,
    /// A line of text, counted from 1.
    Line(u64),
    /// An offset from the file's start.
    Byte(u64),
    /// A place within a member of an archive or a folder.
    Member(String, Box<Place>),
}

impl Place {
    /// The line that holds byte `offset` of `text`, whatever its line endings.
    pub fn line_at(text: &[u8], offset: usize) -> Self {
        Self::Line(1 + crate::text::line_ends(text, offset))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole => Ok(()),
            Self::Line(line) => write!(f, "line {line}: "),
            Self::Byte(byte) => write!(f, "byte {byte}: "),
            Self::Member(name, within) => write!(f, "member {}: {within}", excerpt(name)),
        }
    }
}

/// A file that cannot be read. Whoever opened the file adds its name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{place}{problem}; {cure}")]
pub struct FileError {
    /// Where the problem lies.
    pub place: Place,
    /// What is wrong there.
    pub problem: String,
    /// What the user can do.
    pub cure: String,
}

impl FileError {
    /// A problem with its own cure.
    pub fn new(place: Place, problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { place, problem: problem.into(), cure: cure.into() }
    }

    /// A problem that only a fresh copy mends.
    pub fn damaged(place: Place, problem: impl Into<String>) -> Self {
        Self::new(place, problem, "the file is damaged or cut off: export or copy it again")
    }

    /// The same problem, inside the member `name` of an archive or a folder.
    pub fn in_member(self, name: &str) -> Self {
        Self { place: Place::Member(name.to_owned(), Box::new(self.place)), ..self }
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        match error.downcast::<Self>() {
            Ok(ours) => ours,
            Err(error) => match error.kind() {
                io::ErrorKind::NotFound => {
                    Self::new(Place::Whole, "no such file", "check the path")
                }
                io::ErrorKind::InvalidData
                | io::ErrorKind::InvalidInput
                | io::ErrorKind::UnexpectedEof => Self::damaged(Place::Whole, error.to_string()),
                _ => Self::new(
                    Place::Whole,
                    format!("cannot be read: {error}"),
                    "check the path and its permissions",
                ),
            },
        }
    }
}

/// Quotes text from a file for a message: short, on one line, and safe on a terminal.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut quoted = String::from("`");
    for character in text.chars().take(LONGEST) {
        if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    if text.chars().nth(LONGEST).is_some() {
        quoted.push('…');
    }
    quoted + "`"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_ending_counts_once() {
        assert_eq!(Place::line_at(b"a\nb\r\nc\rd", 7), Place::Line(4));
    }

    #[test]
    fn an_excerpt_cannot_steer_a_terminal() {
        assert_eq!(excerpt("a\n\x1b[2J"), "`a\\n\\u{1b}[2J`");
    }
}
