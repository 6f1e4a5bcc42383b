//! Single settings that reach into the `[[part]]` tables: `part.KEY` for all, and `parts.NAME.KEY` for one.

use meltpath_file_io::excerpt;
use meltpath_scan_model::{Refusal, Result};

use crate::origin::Origin;
use crate::values::Values;

/// How many of the known names a refusal lists.
const MOST_LISTED: usize = 12;

/// One setting, with its key as a `[[part]]` table holds it.
#[derive(Clone, Debug)]
pub(crate) struct PartSetting {
    /// The part that it is for, unless it is for all.
    pub(crate) name: Option<String>,
    pub(crate) values: Values,
    /// Where its key stands.
    pub(crate) origin: Origin,
}

/// In the order in which they were given.
#[derive(Clone, Debug, Default)]
pub(crate) struct PartSettings(pub(crate) Vec<PartSetting>);

impl PartSettings {
    /// What is set for the part `name`, or without one, for all parts.
    pub(crate) fn of(&self, name: Option<&str>) -> Values {
        let mut values = Values::default();
        let settings = self.0.iter().filter(|setting| setting.name.as_deref() == name);
        settings.for_each(|setting| values.layer(&setting.values));
        values
    }

    /// The parts that settings name.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|setting| setting.name.as_deref())
    }

    /// Refuses a setting that reaches none of the parts `known`.
    pub(crate) fn require_among(&self, known: &[String]) -> Result<()> {
        let is_lost = |setting: &&PartSetting| {
            setting.name.as_ref().map_or(known.is_empty(), |name| !known.contains(name))
        };
        self.0.iter().find(is_lost).map_or(Ok(()), |setting| Err(setting.refuse(known)))
    }
}

impl PartSetting {
    fn refuse(&self, known: &[String]) -> Refusal {
        let Some(name) = self.name.as_ref().filter(|_| !known.is_empty()) else {
            let help = "add a `[[part]]` with its `file`, or set `part.file`";
            return self.origin.refuse("the job lists no part to set this for", help);
        };
        let listed: Vec<String> =
            known.iter().take(MOST_LISTED).map(|name| excerpt(name)).collect();
        let more = match known.len() - listed.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let help = format!("give one of {}{more}", listed.join(", "));
        self.origin.refuse(&format!("no part of the job is named {}", excerpt(name)), &help)
    }
}
