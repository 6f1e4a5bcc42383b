//! The one error of the public interface.

use std::fmt;
use std::io;
use std::path::Path;

use meltpath_file_io::FileError;
use meltpath_scan_model::Refusal;

use crate::json::VERSION;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work was refused or failed. Its text names the file, the place and the cure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    code: &'static str,
    message: String,
}

impl Error {
    pub(crate) fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// A call or a command line that cannot be followed.
    #[doc(hidden)]
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new("usage", message)
    }

    pub(crate) fn reading(path: &Path, error: impl Into<FileError>) -> Self {
        Refusal::input(path, error.into()).into()
    }

    pub(crate) fn writing(path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind::{
            FileTooLarge, InvalidFilename, NotADirectory, NotFound, QuotaExceeded, StorageFull,
        };
        let (problem, cure) = match error.kind() {
            StorageFull | QuotaExceeded => {
                ("the disk is full".to_owned(), "free some space, or write elsewhere")
            }
            FileTooLarge => (
                "the file is too large for the disk or its limit".to_owned(),
                "write elsewhere, or split it with `--layers`",
            ),
            NotFound => ("its folder does not exist".to_owned(), "create the folder first"),
            NotADirectory => ("a part of its path is a file".to_owned(), "name a folder there"),
            InvalidFilename => ("its name is too long".to_owned(), "choose a shorter one"),
            _ => (error.to_string(), "check the folder and its permissions"),
        };
        Self::new("output", format!("{}: cannot be written: {problem}; {cure}", path.display()))
    }

    /// The same error, with what it happened in before it.
    #[doc(hidden)]
    pub fn within(self, context: &str) -> Self {
        if self == Self::interrupted() {
            self
        } else {
            Self { message: format!("{context}: {}", self.message), ..self }
        }
    }

    /// The work was cancelled.
    #[doc(hidden)]
    pub fn interrupted() -> Self {
        Self::new("interrupted", "interrupted; no output was written")
    }

    /// A stable name for its kind, such as `job`, `input`, `loss` or `interrupted`.
    pub fn code(&self) -> &str {
        self.code
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::json!({"code": self.code, "message": self.message})
    }

    /// The refusal as a JSON document.
    pub fn to_json(&self) -> String {
        serde_json::json!({"version": VERSION, "error": self.json()}).to_string()
    }
}

#[doc(hidden)]
impl From<Refusal> for Error {
    fn from(Refusal { code, message }: Refusal) -> Self {
        Self { code, message }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
