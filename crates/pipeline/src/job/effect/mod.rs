//! Warns of each setting that the user gave and that has no effect, and says why.
//!
//! A job file serves every command, so its keys are only held against the job and the input. A single
//! setting, from `--set` or `--try`, is also held against the command that it was given to. A value
//! that repeats the preset's changes nothing anyway, and a job that `info` printed has them all, so
//! those get no warning.

mod of_job;
mod of_part;
mod of_scan;

use meltpath_scan_model::Warning;

use super::keys::{self, PART_TABLES};
use super::values::{Origin, Values};
use super::{PartSettings, Settings, presets};
pub(crate) use of_scan::ScanFacts;

/// What a command does with its job.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(crate) input: WorkInput,
    /// Whether it runs a heat model to judge or to draw a layer.
    pub(crate) simulates: bool,
    /// Whether it is `build`, which is expected to follow the whole job.
    pub(crate) builds: bool,
    /// Whether it writes machine files.
    pub(crate) writes_files: bool,
    /// Whether it writes a heat solver's files, which state the heat source.
    pub(crate) writes_source: bool,
    /// Whether it writes the Arcam-style list.
    pub(crate) writes_arcam: bool,
    /// Whether it shows the build's time with recoating.
    pub(crate) shows_recoating: bool,
}

/// What a command works on.
#[derive(Clone, Copy)]
pub(crate) enum WorkInput {
    Parts {
        /// Whether some part has no `[[part]]` table.
        has_unlisted: bool,
        /// Whether some part may have walls of no thickness.
        has_walls: bool,
    },
    Scan(ScanFacts),
}

impl Work {
    /// A job that may yet be put to any use, on any parts.
    pub(crate) const ANY: Self = Self {
        input: WorkInput::Parts { has_unlisted: true, has_walls: true },
        simulates: true,
        builds: false,
        writes_files: true,
        writes_source: true,
        writes_arcam: true,
        shows_recoating: true,
    };

    /// A command that only looks at its layers.
    pub(crate) const NOTHING: Self = Self {
        simulates: false,
        writes_files: false,
        writes_source: false,
        writes_arcam: false,
        shows_recoating: false,
        ..Self::ANY
    };

    /// What a key from `origin` is held against.
    fn against(self, origin: &Origin) -> Self {
        let Self { input, builds, .. } = self;
        if origin.is_single_setting() { self } else { Self { input, builds, ..Self::ANY } }
    }
}

/// Why a key has no effect, worded to follow "has no effect, as".
type Reason = &'static str;

/// Keys with the same reason share one warning.
#[derive(Default)]
struct Findings(Vec<(&'static str, String, Vec<String>)>);

impl Findings {
    fn add(&mut self, code: &'static str, key: String, reason: &str) {
        match self.0.iter_mut().find(|known| known.1 == reason) {
            Some(known) => known.2.push(key),
            None => self.0.push((code, reason.to_owned(), vec![key])),
        }
    }

    fn warnings(self) -> Vec<Warning> {
        const MOST_NAMED: usize = 8;
        let warning = |(code, reason, keys): (_, String, Vec<String>)| {
            let mut named = keys[..keys.len().min(MOST_NAMED)].join(", ");
            if keys.len() > MOST_NAMED {
                named += &format!(" and {} more keys", keys.len() - MOST_NAMED);
            }
            let verb = if keys.len() == 1 { "has" } else { "have" };
            Warning::new(code, format!("{named} {verb} no effect, as {reason}"))
        };
        self.0.into_iter().map(warning).collect()
    }
}

const NO_EFFECT: &str = "no-effect";

impl Settings {
    /// The keys that the user set to another value than the preset's.
    fn changed_keys(&self) -> Vec<(&str, &Origin)> {
        let preset = presets::beneath(&self.values);
        self.values.users().filter(|(key, _)| !self.values.is_same(key, &preset)).collect()
    }

    /// Warnings for the settings that have no effect on `work`.
    pub(crate) fn without_effect(&self, work: Work) -> Vec<Warning> {
        let mut findings = Findings::default();
        match work.input {
            WorkInput::Parts { has_unlisted, has_walls } => {
                self.find_in_parts(work, has_unlisted, has_walls, &mut findings)
            }
            WorkInput::Scan(facts) => {
                for (key, origin) in self.values.users() {
                    if let Some(reason) = of_scan::unused(self, key, origin, facts, work) {
                        findings.add("stated", format!("`{key}`"), reason);
                    }
                }
            }
        }
        for (key, origin) in self.changed_keys() {
            if let Some(reason) = of_job::unused(self, key, work.against(origin)) {
                findings.add(NO_EFFECT, format!("`{key}`"), reason);
            }
        }
        findings.warnings()
    }

    /// The same for a `command` that reads only the keys which start with one of `used`.
    pub(crate) fn unread_by(&self, command: &str, used: &[&str]) -> Vec<Warning> {
        let (mut findings, reason) = (Findings::default(), format!("`{command}` does not use it"));
        for (key, origin) in self.changed_keys() {
            let is_used = ["version", "preset"].iter().chain(used).any(|own| key.starts_with(own));
            if origin.is_single_setting() && !is_used {
                findings.add(NO_EFFECT, format!("`{key}`"), &reason);
            }
        }
        findings.warnings()
    }

    fn find_in_parts(
        &self,
        work: Work,
        has_unlisted: bool,
        has_walls: bool,
        findings: &mut Findings,
    ) {
        let no_tables = Values::default();
        let tables = self.values.tables("part").iter().map(|(own, _)| own);
        let listed = tables.zip(self.parts.iter().map(|part| &part.settings));
        let parts: Vec<(&Values, &PartSettings)> =
            listed.chain(has_unlisted.then_some((&no_tables, &self.plain_part))).collect();
        let unused = |key: &str, origin: &Origin, (own, part): (&Values, &PartSettings)| {
            let has = |key: &str| own.has(key) || self.values.has(key);
            let user = of_part::Part {
                settings: self,
                part,
                has: &has,
                has_walls,
                is_alone: parts.len() == 1,
            };
            user.unused(key, work.against(origin))
        };
        let is_of_parts = |key: &str| PART_TABLES.contains(&keys::split(key).0);

        for (key, origin) in self.changed_keys().into_iter().filter(|own| is_of_parts(own.0)) {
            let reason = |part: &(&Values, _)| match part.0.has(key) {
                true => Some("every part that would use it has its own"),
                false => unused(key, origin, *part),
            };
            let reasons: Option<Vec<Reason>> = parts.iter().map(reason).collect();
            let is_shared = of_job::uses_part_key(self, key, work.against(origin));
            if let Some(reason) =
                reasons.filter(|_| !is_shared).and_then(|all| all.into_iter().next())
            {
                findings.add(NO_EFFECT, format!("`{key}`"), reason);
            }
        }
        for (&(own, part), file) in parts.iter().zip(&self.parts) {
            for (key, origin) in own.users().filter(|(key, _)| is_of_parts(key)) {
                let reason = unused(key, origin, (own, part));
                if let Some(reason) = reason.filter(|_| !own.is_same(key, &self.values)) {
                    let name = meltpath_file_io::excerpt(&file.name());
                    findings.add(NO_EFFECT, format!("`{key}` of {name}"), reason);
                }
            }
        }
        for (own, _) in self.values.tables("pass") {
            if own.has("margin_mm") && own.text("region") == "plate" {
                findings.add(
                    NO_EFFECT,
                    "`pass.margin_mm`".to_owned(),
                    "that pass sweeps the whole plate",
                );
            }
            if own.has("dwell_us") {
                findings.add(NO_EFFECT, "`pass.dwell_us`".to_owned(), "a pass has no spots");
            }
        }
    }
}
