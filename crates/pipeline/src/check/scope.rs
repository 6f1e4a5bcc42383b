//! Which failures a check has looked for.

use std::collections::BTreeSet;

use serde_json::{Value, json};

/// Each failure, in words, and whether a verdict must say so if it has not looked for it.
const FAILURES: [(&str, &str, bool); 12] = [
    ("unmelted-fraction", "lack of fusion", true),
    ("unmelted-patch", "lack of fusion", true),
    ("floating", "floating metal", true),
    ("unsupported", "overhangs", true),
    ("keyhole", "keyholes", true),
    ("balling", "balling", true),
    ("overmelt", "melt beyond the outline", true),
    ("too-deep", "too deep a pool", true),
    ("too-hot", "the heat of the whole build", true),
    ("peak", "the peak temperature", false),
    ("separation", "the beams' separation", false),
    ("plume", "their plumes", false),
];

/// The codes of the failures that would have failed a layer, had it shown them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scope(pub(super) BTreeSet<&'static str>);

impl Scope {
    fn failures(&self, judged: bool) -> impl Iterator<Item = (&'static str, &'static str)> + '_ {
        let listed = FAILURES
            .iter()
            .filter(move |own| self.0.contains(own.0) == judged && (judged || own.2));
        listed.map(|own| (own.0, own.1))
    }

    /// Those that were `judged`, or those that were not.
    pub(super) fn codes(&self, judged: bool) -> Vec<&'static str> {
        self.failures(judged).map(|own| own.0).collect()
    }

    pub(crate) fn add_to(&self, json: &mut Value) {
        (json["judged"], json["not_judged"]) = (json!(self.codes(true)), json!(self.codes(false)));
    }

    /// Both lists in words, as whole sentences.
    pub(crate) fn sentences(&self) -> String {
        let sentence = |start: &str, judged: bool| {
            let mut words: Vec<_> = self.failures(judged).map(|own| own.1).collect();
            words.dedup();
            format!(
                "{start}: {}.",
                if words.is_empty() { "nothing".to_owned() } else { words.join(", ") }
            )
        };
        format!("{} {}", sentence("Judged", true), sentence("Not judged", false))
    }
}
