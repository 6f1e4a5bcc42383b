//! Keys that know the type of their value, and the reading of values through them.

use std::fmt;
use std::marker::PhantomData;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_scan_model::{Bounds, Point, Refusal};

use crate::choices::{Control, Named};
use crate::origin::Origin;
use crate::rule::Rule;
use crate::values::{TableList, Value, Values};

/// The full name of a key, such as `fill.kind`. The only ones are those in [`crate::name`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(&'static str);

impl Name {
    pub(crate) fn path(self) -> &'static str {
        self.0
    }

    /// What it is stored under: a table in a list holds its keys without the list's name.
    pub(crate) fn stored(self) -> &'static str {
        let lists = ["part.zone.", "part.", "pass.", "machine.source."];
        lists.into_iter().find_map(|list| self.0.strip_prefix(list)).unwrap_or(self.0)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

/// What the parser and the template know of a key.
#[derive(Clone, Copy)]
pub(crate) struct Spec {
    pub(crate) name: Name,
    pub(crate) rule: Rule,
    pub(crate) doc: &'static str,
    /// A value to show for a key that no preset sets.
    pub(crate) example: &'static str,
}

/// A key whose value is a `T`.
pub(crate) struct Key<T> {
    pub(crate) spec: Spec,
    value: PhantomData<fn() -> T>,
}

impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Key<T> {}

/// A key that every preset sets.
pub(crate) const fn key<T>(path: &'static str, rule: Rule, doc: &'static str) -> Key<T> {
    unset(path, "", rule, doc)
}

/// A key that no preset sets.
pub(crate) const fn unset<T>(
    path: &'static str,
    example: &'static str,
    rule: Rule,
    doc: &'static str,
) -> Key<T> {
    Key { spec: Spec { name: Name(path), rule, doc, example }, value: PhantomData }
}

/// A key that takes one of the names of `T`.
pub(crate) const fn choice<T: Named>(path: &'static str, doc: &'static str) -> Key<T> {
    key(path, Rule::Choice(T::NAMES), doc)
}

/// The same, if no preset sets it.
pub(crate) const fn unset_choice<T: Named>(
    path: &'static str,
    example: &'static str,
    doc: &'static str,
) -> Key<Option<T>> {
    unset(path, example, Rule::Choice(T::NAMES), doc)
}

/// A type that a key's value can have.
pub(crate) trait FromValue: Sized {
    fn from_value(value: &Value) -> Option<Self>;

    /// What a key that is not set reads as, if the type can say so.
    fn when_unset() -> Option<Self> {
        None
    }
}

/// Implements [`FromValue`] by one arm of a match.
macro_rules! from_value {
    ($type:ty: $pattern:pat => $result:expr $(, unset: $unset:expr)?) => {
        impl FromValue for $type {
            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    $pattern => $result,
                    #[allow(unreachable_patterns)]
                    _ => None,
                }
            }
            $(fn when_unset() -> Option<Self> {
                Some($unset)
            })?
        }
    };
}

from_value!(f64: Value::Number(number) => Some(*number));
from_value!(u64: Value::Whole(whole) => u64::try_from(*whole).ok());
from_value!(usize: Value::Whole(whole) => usize::try_from(*whole).ok());
from_value!(bool: Value::Flag(flag) => Some(*flag));
from_value!(String: Value::Text(text) => Some(text.clone()));
from_value!([f64; 2]: value => value.numbers()?.try_into().ok());
from_value!([f64; 3]: value => value.numbers()?.try_into().ok());
// One number stands for both axes.
from_value!(Point: value => Some(Point::new(*value.numbers()?.first()?, *value.numbers()?.last()?)));
from_value!(Vec<f64>: value => Some(value.numbers()?.to_vec()), unset: Vec::new());
from_value!(Vec<Control>: Value::Words(words) => words.iter().map(|word| Control::named(word)).collect());
from_value!(TableList: Value::Tables(tables) => Some(tables.clone()), unset: Arc::new([]));

impl<T: Named> FromValue for T {
    fn from_value(value: &Value) -> Option<Self> {
        T::named(&String::from_value(value)?)
    }
}

/// A word in a number's place, such as `auto`, counts as no number.
impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Option<Self> {
        Some(T::from_value(value))
    }

    fn when_unset() -> Option<Self> {
        Some(None)
    }
}

impl Values {
    pub(crate) fn get<T: FromValue>(&self, key: Key<T>) -> T {
        let value = self.find(key).or_else(T::when_unset);
        value.unwrap_or_else(|| panic!("every preset sets `{}`, with its own type", key.spec.name))
    }

    /// The value, if these values have the key: they may lack a preset's.
    pub(crate) fn find<T: FromValue>(&self, key: Key<T>) -> Option<T> {
        T::from_value(&self.entry(key.spec.name.stored())?.0)
    }

    pub(crate) fn origin(&self, name: Name) -> Option<&Origin> {
        self.entry(name.stored()).map(|(_, origin)| origin)
    }

    /// Whether the user set the key, and not a preset.
    pub(crate) fn is_set(&self, name: Name) -> bool {
        self.origin(name).is_some_and(Origin::is_users)
    }

    /// A refusal that points at the first of `names` that the user set.
    pub(crate) fn refuse(&self, names: &[Name], problem: &str, help: &str) -> Refusal {
        let name = names.iter().find(|&&name| self.is_set(name)).unwrap_or(&names[0]);
        self.origin(*name).expect("only a key that has a value is refused").refuse(problem, help)
    }

    /// The file that `key` names, relative to the job file that names it.
    pub(crate) fn path(&self, key: Key<Option<String>>) -> Option<PathBuf> {
        Some(self.origin(key.spec.name)?.resolve_path(&self.get(key)?))
    }

    /// A rectangle, if the key is set. `what` names it in a refusal.
    pub(crate) fn bounds(&self, key: Key<Vec<f64>>, what: &str) -> Result<Option<Bounds>, Refusal> {
        match self.get(key)[..] {
            [] => Ok(None),
            [x0, y0, x1, y1] if x0 < x1 && y0 < y1 => {
                Ok(Some(Bounds { min: Point::new(x0, y0), max: Point::new(x1, y1) }))
            }
            _ => {
                let help = "give x0, y0, x1, y1, with the lower left corner first";
                Err(self.refuse(&[key.spec.name], &format!("this {what} holds nothing"), help))
            }
        }
    }
}

/// Where each of a job's values was written. It lets a later stage point at the line to change.
#[derive(Clone, Debug)]
pub struct Origins(pub(crate) Arc<Values>);

impl Origins {
    /// Whether the user set the key, and not a preset.
    pub fn is_set(&self, name: Name) -> bool {
        self.0.is_set(name)
    }

    /// A refusal of the key's value, which shows its line. The key must have a value.
    pub fn refuse(&self, name: Name, problem: &str, help: &str) -> Refusal {
        self.0.refuse(&[name], problem, help)
    }
}
