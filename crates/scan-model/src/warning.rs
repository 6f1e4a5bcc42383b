//! Something that the user should know, and that did not stop the work.

use std::path::Path;

use crate::{LayerNumber, Point};

/// A warning. Libraries return these as values and never print.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// A stable name for its kind.
    pub code: &'static str,
    /// What happened, and what to do about it.
    pub message: String,
    /// The layer, if it is about one.
    pub layer: Option<LayerNumber>,
    /// The place on the plate, if it has one.
    pub at: Option<Point>,
}

impl Warning {
    /// A warning about the job or a file as a whole.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), layer: None, at: None }
    }

    /// A warning about one place in one layer. The message gains both.
    pub fn located(code: &'static str, layer: LayerNumber, at: Point, message: &str) -> Self {
        let message = format!("layer {layer} at {at}: {message}");
        Self { code, message, layer: Some(layer), at: Some(at) }
    }

    /// The same warning, with the name of its file in front.
    pub fn about(self, path: &Path) -> Self {
        Self { message: format!("{}: {}", path.display(), self.message), ..self }
    }
}
