//! Why work stopped, as one stage tells it to the next.

use std::fmt;
use std::path::Path;

/// The result of a stage that may refuse its job or its input.
pub type Result<T, E = Refusal> = std::result::Result<T, E>;

/// A job or an input that cannot be used. It is to an error what a [`crate::Warning`] is to a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    /// A stable name for its kind.
    pub code: &'static str,
    /// The file, the place, the problem and the cure.
    pub message: String,
}

impl Refusal {
    /// A refusal of the kind `code`.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The same, with the name of the file that it is about in front.
    pub fn of_file(code: &'static str, path: &Path, problem: impl fmt::Display) -> Self {
        Self::new(code, format!("{}: {problem}", path.display()))
    }

    /// The refusal of a file that cannot be read.
    pub fn input(path: &Path, problem: impl fmt::Display) -> Self {
        Self::of_file("input", path, problem)
    }
}
