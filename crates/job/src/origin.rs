//! Where a value was written, so that a refusal can show the line.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use meltpath_scan_model::Refusal;

#[derive(Debug)]
enum Author {
    Preset,
    /// A job file, with the folder that its paths are relative to.
    File(PathBuf),
    /// One setting of a command line or a request.
    Setting,
    /// The path of an input, which its text may show only roughly.
    Input(PathBuf),
}

/// A job file, a preset, or one setting.
#[derive(Debug)]
pub(crate) struct JobText {
    name: String,
    pub(crate) text: String,
    author: Author,
}

impl JobText {
    fn new(name: &str, text: &str, author: Author) -> Arc<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Arc::new(Self { name: name.to_owned(), text, author })
    }

    pub(crate) fn file(name: &str, text: &str, folder: &Path) -> Arc<Self> {
        Self::new(name, text, Author::File(folder.to_owned()))
    }

    /// One setting, given with `flag`.
    pub(crate) fn setting(flag: &str, text: &str) -> Arc<Self> {
        Self::new(flag, text, Author::Setting)
    }

    /// A file that was named on the command line.
    pub(crate) fn input(path: &Path) -> Arc<Self> {
        Self::new("input", &path.to_string_lossy(), Author::Input(path.to_owned()))
    }

    pub(crate) fn preset(name: &str, text: &str) -> Arc<Self> {
        Self::new(&format!("preset {name}"), text, Author::Preset)
    }
}

/// A stretch of a [`JobText`].
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) source: Arc<JobText>,
    pub(crate) span: Range<usize>,
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.span == other.span
    }
}

impl Origin {
    pub(crate) fn is_users(&self) -> bool {
        !matches!(self.source.author, Author::Preset)
    }

    pub(crate) fn is_single_setting(&self) -> bool {
        matches!(self.source.author, Author::Setting)
    }

    /// The file that `written` names, if it was written here.
    pub(crate) fn resolve_path(&self, written: &str) -> PathBuf {
        let folder = match &self.source.author {
            Author::File(folder) => folder,
            Author::Preset | Author::Setting => Path::new(""),
            Author::Input(path) => return path.clone(),
        };
        let path = folder.join(written);
        // A job that was written on Windows should work elsewhere.
        if path.exists() { path } else { folder.join(written.replace('\\', "/")) }
    }

    /// A refusal that shows the line and points at the place.
    pub(crate) fn refuse(&self, problem: &str, help: &str) -> Refusal {
        let JobText { name, text, .. } = &*self.source;
        let span =
            text.floor_char_boundary(self.span.start)..text.ceil_char_boundary(self.span.end);
        let snippet =
            Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(span));
        let report = Level::ERROR.no_name().primary_title(problem).element(snippet);
        Refusal::new("job", format!("{}\nhelp: {help}", Renderer::plain().render(&[report])))
    }
}
