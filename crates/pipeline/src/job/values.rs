//! A job's values by their full keys, each with the place where it was written.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use meltpath_scan_model::{Bounds, Point};

use crate::{Error, Result};

/// A job file, a preset, or one setting of a command line.
#[derive(Debug)]
pub(super) struct Source {
    name: String,
    pub(super) text: String,
    /// What its paths are relative to. A preset has none.
    folder: Option<PathBuf>,
    is_single_setting: bool,
}

impl Source {
    pub(super) fn user(name: &str, text: &str, folder: &Path) -> Arc<Self> {
        Arc::new(Self::new(name, text, Some(folder)))
    }

    /// One setting, given with `flag`.
    pub(super) fn single(flag: &str, text: &str) -> Arc<Self> {
        Arc::new(Self { is_single_setting: true, ..Self::new(flag, text, Some(Path::new(""))) })
    }

    fn new(name: &str, text: &str, folder: Option<&Path>) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Self {
            name: name.to_owned(),
            text,
            folder: folder.map(Path::to_owned),
            is_single_setting: false,
        }
    }

    pub(super) fn preset(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self::new(&format!("preset {name}"), text, None))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub(super) source: Arc<Source>,
    pub(super) span: Range<usize>,
}

impl Origin {
    pub(super) fn is_users(&self) -> bool {
        self.source.folder.is_some()
    }

    pub(super) fn is_single_setting(&self) -> bool {
        self.source.is_single_setting
    }

    /// A refusal that shows the line and points at the place.
    pub(super) fn error(&self, problem: &str, help: &str) -> Error {
        let Source { name, text, .. } = &*self.source;
        let span =
            text.floor_char_boundary(self.span.start)..text.ceil_char_boundary(self.span.end);
        let snippet =
            Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(span));
        let report = Level::ERROR.no_name().primary_title(problem).element(snippet);
        Error::new("job", format!("{}\nhelp: {help}", Renderer::plain().render(&[report])))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Whole(i64),
    Number(f64),
    Numbers(Vec<f64>),
    Text(String),
    Flag(bool),
    Words(Vec<String>),
    /// Each of `[[part]]`, say, with keys relative to it. Shared, as every part copies the job's values.
    Tables(Arc<[(Values, Origin)]>),
}

/// Getters of keys that every preset has, or that [`Values::has`] has confirmed, do not fail.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(pub(super) BTreeMap<String, (Value, Origin)>);

impl Values {
    /// Puts `later` over these. A list of tables is replaced as a whole.
    pub(super) fn layer(&mut self, later: &Self) {
        self.0.extend(later.0.clone());
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key).map(|entry| &entry.0)
    }

    pub(super) fn is_users(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(|entry| entry.1.is_users())
    }

    /// The keys that the user set.
    pub(super) fn users(&self) -> impl Iterator<Item = (&str, &Origin)> {
        let all = self.0.iter().map(|(key, (_, origin))| (key.as_str(), origin));
        all.filter(|(_, origin)| origin.is_users())
    }

    /// Whether `other` has `key` too, with the same plain value.
    pub(super) fn is_same(&self, key: &str, other: &Self) -> bool {
        let plain = |values: &Self| {
            (
                values.numbers(key),
                values.text(key).to_owned(),
                values.words(key).to_vec(),
                values.flag(key),
            )
        };
        other.has(key) && plain(self) == plain(other)
    }

    /// Whether both keys were set by the same words.
    pub(super) fn is_same_setting(&self, key: &str, other: &str) -> bool {
        let (Some((_, a)), Some((_, b))) = (self.0.get(key), self.0.get(other)) else {
            return false;
        };
        Arc::ptr_eq(&a.source, &b.source) && a.span == b.span
    }

    /// A refusal that points at the first of `keys` that the user set.
    pub(super) fn error(&self, keys: &[&str], problem: &str, help: &str) -> Error {
        let key = keys.iter().find(|key| self.is_users(key)).unwrap_or(&keys[0]);
        self.0[*key].1.error(problem, help)
    }

    /// One number counts as a list of one. A word in a number's place counts as none.
    pub(super) fn numbers(&self, key: &str) -> Vec<f64> {
        match self.get(key) {
            Some(&Value::Whole(whole)) => vec![whole as f64],
            Some(&Value::Number(number)) => vec![number],
            Some(Value::Numbers(numbers)) => numbers.clone(),
            _ => Vec::new(),
        }
    }

    pub(super) fn optional(&self, key: &str) -> Option<f64> {
        self.numbers(key).first().copied()
    }

    pub(super) fn number(&self, key: &str) -> f64 {
        self.optional(key).unwrap_or_else(|| panic!("every preset has the number `{key}`"))
    }

    /// One number stands for both axes.
    pub(super) fn pair(&self, key: &str) -> Point {
        let numbers = self.numbers(key);
        Point::new(numbers[0], numbers[numbers.len() - 1])
    }

    /// A rectangle, if the key is set. `what` names it in a refusal.
    pub(super) fn bounds(&self, key: &str, what: &str) -> Result<Option<Bounds>> {
        match self.numbers(key)[..] {
            [] => Ok(None),
            [x0, y0, x1, y1] if x0 < x1 && y0 < y1 => {
                Ok(Some(Bounds { min: Point::new(x0, y0), max: Point::new(x1, y1) }))
            }
            _ => {
                let help = "give x0, y0, x1, y1, with the lower left corner first";
                Err(self.error(&[key], &format!("this {what} holds nothing"), help))
            }
        }
    }

    pub(super) fn count(&self, key: &str) -> usize {
        self.number(key) as usize
    }

    pub(super) fn flag(&self, key: &str) -> bool {
        matches!(self.get(key), Some(Value::Flag(true)))
    }

    /// The empty text if the key is not set.
    pub(super) fn text(&self, key: &str) -> &str {
        match self.get(key) {
            Some(Value::Text(text)) => text,
            _ => "",
        }
    }

    pub(super) fn words(&self, key: &str) -> &[String] {
        match self.get(key) {
            Some(Value::Words(words)) => words,
            _ => &[],
        }
    }

    pub(super) fn path(&self, key: &str) -> PathBuf {
        let folder =
            self.0.get(key).and_then(|entry| entry.1.source.folder.clone()).unwrap_or_default();
        let written = folder.join(self.text(key));
        // A job that was written on Windows should work elsewhere.
        if written.exists() { written } else { folder.join(self.text(key).replace('\\', "/")) }
    }

    pub(super) fn tables(&self, key: &str) -> &[(Values, Origin)] {
        match self.get(key) {
            Some(Value::Tables(tables)) => tables,
            _ => &[],
        }
    }
}
