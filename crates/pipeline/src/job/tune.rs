//! The table `[tune]`.

use super::keys::{Key, key};
use super::rule::Rule::Choice;
use super::values::Values;
use crate::Result;

#[rustfmt::skip]
pub(super) static KEYS: &[Key] = &[
    key("tune.kind", Choice(&["none"]), "how the beam is tuned along its path"),
];

#[derive(Clone, Debug)]
pub(crate) struct Tune;

impl Tune {
    /// `None` if the job asks for no tuning.
    pub(super) fn new(values: &Values) -> Result<Option<Self>> {
        Ok((values.text("tune.kind") != "none").then_some(Self))
    }
}
