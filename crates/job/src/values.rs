//! A job's values by their full keys, as they were read. `typed` gives them their types.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::origin::Origin;

/// Each of `[[part]]`, say, with keys relative to it. It is shared, as every part copies the job's values.
pub(crate) type TableList = Arc<[(Values, Origin)]>;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Whole(i64),
    Number(f64),
    Numbers(Vec<f64>),
    Text(String),
    Flag(bool),
    Words(Vec<String>),
    Tables(TableList),
}

impl Value {
    /// One number counts as a list of one.
    pub(crate) fn numbers(&self) -> Option<&[f64]> {
        match self {
            Self::Number(number) => Some(std::slice::from_ref(number)),
            Self::Numbers(numbers) => Some(numbers),
            _ => None,
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Flag(a), Self::Flag(b)) => a == b,
            (Self::Words(a), Self::Words(b)) => a == b,
            _ => self.numbers().is_some_and(|numbers| Some(numbers) == other.numbers()),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Values(BTreeMap<String, (Value, Origin)>);

impl Values {
    /// Puts `later` over these. A list of tables is replaced as a whole.
    pub(crate) fn layer(&mut self, later: &Self) {
        self.0.extend(later.0.clone());
    }

    /// Returns whether the key is new.
    pub(crate) fn insert(&mut self, key: &str, entry: (Value, Origin)) -> bool {
        self.0.insert(key.to_owned(), entry).is_none()
    }

    /// Keeps the keys of which `is_kept` says so.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.0.retain(|key, _| is_kept(key));
    }

    pub(crate) fn entry(&self, key: &str) -> Option<&(Value, Origin)> {
        self.0.get(key)
    }

    /// Every value, sorted by its key.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Value, &Origin)> {
        self.0.iter().map(|(key, (value, origin))| (key.as_str(), value, origin))
    }

    /// Whether `other` has `key` too, with the same value.
    pub(crate) fn is_same(&self, key: &str, other: &Self) -> bool {
        self.entry(key).zip(other.entry(key)).is_some_and(|(a, b)| a.0.is_same(&b.0))
    }
}
