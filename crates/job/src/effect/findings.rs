//! Goes through the keys that the user gave, and words a warning for those that do nothing.

use meltpath_file_io::excerpt;
use meltpath_scan_model::Warning;

use super::work::{Given, NarrowCommand, Reason, Work, WorkInput, given, given_of_part};
use super::{of_job, of_part, of_scan, outside_law};
use crate::choices::{PassRegion, SupportKind};
use crate::keys::{key, name};
use crate::presets;
use crate::schema::Table;
use crate::settings::Settings;
use crate::tables::parameters::beam_key_in;
use crate::tables::recipe::Recipe;
use crate::values::Values;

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

/// The keys that the user set to another value than the preset's.
fn changed_keys(settings: &Settings) -> Vec<Given<'_>> {
    let mut keys: Vec<Given<'_>> = given(&settings.values).collect();
    // The preset that stands beneath is the one that this names.
    keys.retain(|key| key.name != name::PRESET);
    if !keys.is_empty() {
        let preset = presets::beneath(&settings.values);
        keys.retain(|key| !settings.values.is_same(key.path, &preset));
    }
    keys
}

/// The keys of `part.KEY` and `parts.NAME.KEY`, each with its whole name in quotes.
fn single_part_keys(settings: &Settings) -> impl Iterator<Item = (Given<'_>, String)> {
    settings.written.part_settings.0.iter().flat_map(|setting| {
        given_of_part(&setting.values).map(|key| match &setting.name {
            Some(name) => (key, excerpt(&format!("parts.{name}.{}", key.path))),
            None => (key, format!("`part.{}`", key.path)),
        })
    })
}

/// Warnings for the settings that have no effect on `work`, and for those that its law does not cover.
pub fn settings_without_effect(settings: &Settings, work: Work) -> Vec<Warning> {
    let (mut findings, changed) = (Findings::default(), changed_keys(settings));
    match work.input {
        WorkInput::Parts { has_unlisted, has_walls } => {
            find_in_parts(settings, &changed, work, [has_unlisted, has_walls], &mut findings);
            find_in_passes(settings, &mut findings);
        }
        WorkInput::Scan(facts) => {
            for key in given(&settings.values) {
                if let Some(reason) = of_scan::unused(settings, key, facts, work) {
                    findings.add("stated", format!("`{}`", key.path), reason);
                }
            }
            for (key, written) in single_part_keys(settings) {
                if let Some(reason) = of_scan::unused(settings, key, facts, work) {
                    findings.add("stated", written, reason);
                }
            }
        }
    }
    for key in changed {
        if let Some(reason) = of_job::unused(settings, key, work.against(key.origin)) {
            findings.add(NO_EFFECT, format!("`{}`", key.path), reason);
        }
    }
    [findings.warnings(), outside_law::of_work(settings, work)].concat()
}

/// Warnings for the single settings that `command` does not read.
pub fn settings_unread_by(settings: &Settings, command: NarrowCommand) -> Vec<Warning> {
    use name::*;
    let (word, tables, names): (_, &[Table], &[_]) = match command {
        NarrowCommand::Slice => {
            ("slice", &[Table::Slice, Table::Part], &[PART, MACHINE_PLATE_MM, MACHINE_HEIGHT_MM])
        }
        NarrowCommand::Calibrate => ("calibrate", &[Table::Material, Table::Beam], &[]),
        NarrowCommand::Train => (
            "train",
            &[Table::Material, Table::Beam],
            &[
                SEED,
                SLICE_LAYER_MM,
                ORDER_MELT_DEPTH_MM,
                ORDER_MAX_DWELLS,
                FILL_SPACING_MM,
                MACHINE_JUMP_MM_S,
                MACHINE_JUMP_DELAY_US,
            ],
        ),
    };
    let mut findings = Findings::default();
    let single = changed_keys(settings).into_iter().filter(|key| key.origin.is_single_setting());
    let single = single.map(|key| (key, format!("`{}`", key.path)));
    let parts = settings.layout.parts.iter().map(|part| &part.recipe);
    let mut recipes = parts.chain([&settings.layout.recipes.plain]);
    let has_supports = recipes.any(|recipe| recipe.support.kind != SupportKind::None);
    for (key, written) in single.chain(single_part_keys(settings)) {
        // `slice` writes the generated supports, which depend on their beam and their fill.
        let shapes_supports = match key.table {
            Table::Support | Table::Beam if key.name == BEAM_DIAMETER_MM => has_supports,
            Table::Support => key.path == key.name.path(),
            Table::Fill if key.name == FILL_SPACING_MM => has_supports,
            _ => false,
        };
        if shapes_supports && matches!(command, NarrowCommand::Slice) {
            if !has_supports && key.name != SUPPORT_KIND {
                findings.add(NO_EFFECT, written, of_part::NO_SUPPORTS);
            }
        } else if !tables.contains(&key.table) && !names.contains(&key.name) && key.name != VERSION
        {
            findings.add(NO_EFFECT, written, &format!("`{word}` does not use it"));
        }
    }
    findings.warnings()
}

fn find_in_parts(
    settings: &Settings,
    changed: &[Given<'_>],
    work: Work,
    [has_unlisted, has_walls]: [bool; 2],
    findings: &mut Findings,
) {
    let (job, files) = (&settings.values, &settings.layout.parts);
    let (tables, of_all) = (job.get(key::PART), settings.written.part_settings.of(None));
    let listed = (tables.iter().zip(files))
        .map(|((table, _), file)| (table, &*file.recipe, file.copies.count() > 1));
    let unlisted = has_unlisted.then_some((&of_all, &*settings.layout.recipes.plain, false));
    let parts: Vec<(&Values, &Recipe, bool)> = listed.chain(unlisted).collect();
    let unused = |key: Given<'_>, (table, recipe, has_copies): (&Values, &Recipe, bool)| {
        let has = |path: &str| table.entry(path).or(job.entry(path)).is_some();
        let is_alone = parts.len() == 1;
        let part = of_part::Part { settings, recipe, has: &has, has_walls, has_copies, is_alone };
        part.unused(key.table, key.name, work.against(key.origin))
    };
    // A key that is meant for all parts does nothing only if none of them uses it.
    let unused_by_all = |key: Given<'_>| {
        let reason = |part: &(&Values, _, _)| match part.0.entry(key.path) {
            Some((_, origin)) if origin != key.origin => {
                Some("every part that would use it has its own")
            }
            _ => unused(key, *part),
        };
        parts.iter().map(reason).collect::<Option<Vec<Reason>>>()?.into_iter().next()
    };

    for &key in changed.iter().filter(|key| key.table.is_of_parts()) {
        let is_shared = of_job::uses_part_key(settings, key, work.against(key.origin));
        if let Some(reason) = unused_by_all(key).filter(|_| !is_shared) {
            findings.add(NO_EFFECT, format!("`{}`", key.path), reason);
        }
    }
    for key in given_of_part(&of_all).filter(|key| !of_all.is_same(key.path, job)) {
        if let Some(reason) = unused_by_all(key) {
            findings.add(NO_EFFECT, format!("`part.{}`", key.path), reason);
        }
    }
    for (&part, file) in parts.iter().zip(files) {
        let is_own = |key: &Given<'_>| {
            of_all.entry(key.path).is_none_or(|(_, origin)| origin != key.origin)
                && !part.0.is_same(key.path, job)
        };
        for key in given_of_part(part.0).filter(is_own) {
            if let Some(reason) = unused(key, part) {
                let written = format!("`{}` of {}", key.path, excerpt(&file.name));
                findings.add(NO_EFFECT, written, reason);
            }
        }
    }
}

fn find_in_passes(settings: &Settings, findings: &mut Findings) {
    for (pass, _) in settings.values.get(key::PASS).iter() {
        if pass.is_set(name::PASS_MARGIN_MM)
            && pass.get(key::PASS_REGION) == Some(PassRegion::Plate)
        {
            findings.add(
                NO_EFFECT,
                "`pass.margin_mm`".to_owned(),
                "that pass sweeps the whole plate",
            );
        }
        if pass.entry(&beam_key_in(Table::Pass, name::BEAM_DWELL_US)).is_some() {
            findings.add(NO_EFFECT, "`pass.dwell_us`".to_owned(), "a pass has no spots");
        }
    }
}
