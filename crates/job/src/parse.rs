//! Turns TOML into checked values. An unknown key is an error that suggests the nearest one.

use std::ops::Range;
use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{Refusal, Result};
use toml::de::{DeTable, DeValue};

use crate::keys::{ALL, name};
use crate::origin::{JobText, Origin};
use crate::part_settings::PartSetting;
use crate::rule::Rule;
use crate::schema::{self, Table};
use crate::values::{Value, Values};

pub(crate) fn document(source: Arc<JobText>) -> Result<Values> {
    let reader = Reader { source: &source, value_span: None };
    let table = DeTable::parse(&source.text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let (before, after) = source.text.split_at(source.text.floor_char_boundary(span.start));
        let line =
            [before.rsplit('\n').next(), after.lines().next()].map(Option::unwrap_or_default);
        reader.origin(span).refuse(error.message(), syntax_help(&line.concat()))
    })?;
    let mut values = Values::default();
    reader.table(table.get_ref(), "", "", &mut values)?;
    Ok(values)
}

/// The likely cure for a `line` that is no TOML.
fn syntax_help(line: &str) -> &'static str {
    match line.split('#').next().unwrap_or_default() {
        code if code.contains(['“', '”', '‘', '’', '„']) => "use straight quotes",
        code if code.contains('\\') => "put a Windows path in single quotes, or write it with `/`",
        code if code.contains(['\u{a0}', '\u{202f}']) => {
            "replace the no-break space by a plain one"
        }
        code if !code.contains(['=', '[', ']']) => {
            "write `key = value`, and start a title or a note with `#`"
        }
        _ => {
            "write `key = value`, with text in quotes, numbers with a decimal point, and `true`, `false` and `inf` in lower case"
        }
    }
}

/// The value of a single setting. What is no TOML is text.
fn setting_value(written: &str) -> DeValue<'_> {
    DeValue::parse(written).map_or(DeValue::String(written.into()), toml::Spanned::into_inner)
}

/// Whether `key` is one that a `[[part]]` table or one of its own tables may hold.
fn is_part_key(key: &str) -> bool {
    schema::find(&format!("part.{}", key.trim().to_ascii_lowercase())).is_some()
}

/// Of `part.KEY` or `parts.NAME.KEY`, the name if there is one, and the key.
///
/// A name may hold dots, so the key is the longest ending that parts have, unless the name is in quotes.
fn split_part_key(full: &str) -> Option<(Option<&str>, &str)> {
    let (list, rest) = full.trim().split_once('.')?;
    if list.eq_ignore_ascii_case("part") {
        return Some((None, rest));
    } else if !list.eq_ignore_ascii_case("parts") {
        return None;
    }
    let quoted = |quote: &str| rest.strip_prefix(quote)?.split_once(&format!("{quote}."));
    let splits = || rest.match_indices('.').map(|(dot, _)| (&rest[..dot], &rest[dot + 1..]));
    let in_own_table = |(_, key): &(&str, &str)| {
        let table = key.split('.').next().unwrap_or_default().to_ascii_lowercase();
        Table::named(&table).is_some_and(Table::is_of_parts)
    };
    let (name, key) = (quoted("\"").or_else(|| quoted("'")))
        .or_else(|| splits().find(|(_, key)| is_part_key(key)))
        .or_else(|| splits().find(in_own_table))
        .or_else(|| rest.rsplit_once('.'))
        .unwrap_or((rest, ""));
    Some((Some(name), key))
}

/// The key of `key=value`. A part's name may hold the sign too.
pub(crate) fn key_of(setting: &str) -> Option<&str> {
    let keys = || setting.match_indices('=').map(|(sign, _)| &setting[..sign]);
    keys()
        .find(|key| {
            split_part_key(key).is_none_or(|(name, key)| name.is_none() || is_part_key(key))
        })
        .or_else(|| keys().next())
}

/// The same as [`setting`], if `key` reaches into the `[[part]]` tables.
pub(crate) fn part_setting(flag: &str, text: &str, key: &str) -> Result<Option<PartSetting>> {
    let Some((part, own_key)) = split_part_key(key) else { return Ok(None) };
    let (source, value_start) = (JobText::setting(flag, text), key.len() + 1);
    let reader = Reader { source: &source, value_span: Some(value_start..text.len()) };
    let origin = Origin { source: source.clone(), span: 0..key.len() };
    if own_key.is_empty() {
        let help = "write `part.KEY` for every part, or `parts.NAME.KEY` for one";
        return Err(origin.refuse("this names no key of a part", help));
    }
    let (path, written) =
        (format!("part.{}", own_key.trim().to_ascii_lowercase()), text[value_start..].trim());
    if path.strip_prefix(name::ZONE.path()).is_some_and(|rest| rest.starts_with('.')) {
        let help = "set it in a job file under `[[part.zone]]`, or give the whole list: `part.zone=[{...}]`";
        return Err(origin.refuse("`part.zone` is a list of tables", help));
    }
    let mut value = setting_value(written);
    // A label such as `1.50` or `2027-01-04` is only text.
    if path == name::PART_LABEL.path() && value.as_str().is_none() {
        value = DeValue::String(written.into());
    }
    let mut values = Values::default();
    reader.entry(&path, "part.", &origin, &value, reader.origin(0..0), &mut values)?;
    Ok(Some(PartSetting { name: part.map(str::to_owned), values, origin }))
}

/// One setting of a command line. Its value is what `text` holds from `value_start` on.
pub(crate) fn setting(flag: &str, text: &str, key: &str, value_start: usize) -> Result<Values> {
    let source = JobText::setting(flag, text);
    let reader = Reader { source: &source, value_span: Some(value_start..text.len()) };
    let value = setting_value(text[value_start..].trim());
    let (path, mut values) = (key.trim().to_ascii_lowercase(), Values::default());
    let key_origin = Origin { source: source.clone(), span: 0..value_start.saturating_sub(1) };
    let is_list =
        |table: &&str| schema::find(table).is_some_and(|(_, key)| matches!(key.rule, Rule::Tables));
    if let Some(list) = path.match_indices('.').map(|(dot, _)| &path[..dot]).find(is_list) {
        let help = format!(
            "set it in a job file under `[[{list}]]`, or give the whole list: `{list}=[{{...}}]`"
        );
        return Err(key_origin.refuse(&format!("`{list}` is a list of tables"), &help));
    }
    reader.entry(&path, "", &key_origin, &value, reader.origin(0..0), &mut values)?;
    Ok(values)
}

struct Reader<'a> {
    source: &'a Arc<JobText>,
    /// Where the value of a single setting stands, since it was parsed apart from its key.
    value_span: Option<Range<usize>>,
}

impl Reader<'_> {
    fn origin(&self, span: Range<usize>) -> Origin {
        Origin { source: self.source.clone(), span: self.value_span.clone().unwrap_or(span) }
    }

    /// `prefix` is the full key of `table`, with its dot. Keys are stored without `base`.
    fn table(
        &self,
        table: &DeTable<'_>,
        prefix: &str,
        base: &str,
        values: &mut Values,
    ) -> Result<()> {
        let mut entries: Vec<_> = table.iter().collect();
        // A newer format's version must be the first thing that is refused.
        entries.sort_by_key(|(name, _)| (name.get_ref() != "version", name.span().start));
        for (name, value) in entries {
            let path = format!("{prefix}{}", name.get_ref().trim().to_ascii_lowercase());
            self.entry(
                &path,
                base,
                &self.origin(name.span()),
                value.get_ref(),
                self.origin(value.span()),
                values,
            )?;
        }
        Ok(())
    }

    fn entry(
        &self,
        path: &str,
        base: &str,
        at_key: &Origin,
        value: &DeValue<'_>,
        origin: Origin,
        values: &mut Values,
    ) -> Result<()> {
        let Some((table, key)) = schema::find(path) else {
            return match value {
                DeValue::Table(table) if schema::is_table(path) => {
                    self.table(table, &format!("{path}."), base, values)
                }
                _ if schema::is_table(path) => Err(at_key.refuse(
                    &format!("`{path}` is a table"),
                    &format!("put its keys under `[{path}]`, in single brackets"),
                )),
                _ => Err(unknown(path, at_key)),
            };
        };
        let is_of_each_contour = table.is_of_contours()
            && value.as_array().is_some()
            && schema::split(key.name.path()).0 == Table::Beam.header();
        let rule = match key.rule {
            Rule::Number(low, high) if is_of_each_contour => Rule::Numbers(&[], low, high),
            rule => rule,
        };
        let refuse = || {
            let nearest = match (rule, value.as_str()) {
                (Rule::Choice(choices), Some(word)) => nearest(word, choices.iter().copied()),
                _ => None,
            };
            let help = match nearest {
                Some(choice) => format!("did you mean `{choice}`?"),
                None if key.name == name::VERSION && value.as_str().is_none() => {
                    "open the job with a newer Meltpath".to_owned()
                }
                None => format!("`{}`: {}", schema::split(path).1, key.doc),
            };
            origin.refuse(&format!("`{path}` must be {}", rule.describe()), &help)
        };
        let accepted = match (rule, value.as_array()) {
            (Rule::Tables, Some(list)) => {
                let prefix = format!("{path}.");
                let one = |item: &toml::Spanned<DeValue<'_>>| {
                    let mut own = Values::default();
                    self.table(
                        item.get_ref().as_table().ok_or_else(refuse)?,
                        &prefix,
                        &prefix,
                        &mut own,
                    )?;
                    Ok((own, self.origin(item.span())))
                };
                Value::Tables(list.iter().map(one).collect::<Result<_>>()?)
            }
            (rule, _) => rule.accept(value).ok_or_else(refuse)?,
        };
        match values.insert(&path[base.len()..], (accepted, origin)) {
            false => Err(at_key.refuse(&format!("`{path}` is set twice"), "remove one")),
            true => Ok(()),
        }
    }
}

fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let scored = known.map(|name| (strsim::jaro_winkler(&word.to_ascii_lowercase(), name), name));
    scored
        .filter(|(score, _)| *score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

fn unknown(path: &str, at_key: &Origin) -> Refusal {
    let (table, name) = schema::split(path);
    let elsewhere = ALL.iter().map(|key| key.name.path()).find(|known| {
        schema::split(known).1 == name && (table.is_empty() || schema::is_table(table))
    });
    let anywhere = || nearest(path, ALL.iter().map(|key| key.name.path()));
    let help = match elsewhere
        .or_else(|| nearest(name, Table::named(table).into_iter().flat_map(Table::names)))
        .or_else(anywhere)
    {
        Some(known) => format!("did you mean `{known}`?"),
        None => "`meltpath init` prints every key".to_owned(),
    };
    let within =
        if table.is_empty() { String::new() } else { format!(" in [{}]", table.escape_debug()) };
    at_key.refuse(&format!("unknown key {}{within}", excerpt(name)), &help)
}
