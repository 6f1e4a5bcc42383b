//! A job's values as a job file, and as JSON.

use std::fmt::Write;

use serde_json::{Map, json};

use super::keys::{self, BEAM_TABLES, Key};
use super::rule::Rule;
use super::values::{Value, Values};

fn toml_value(value: &Value) -> String {
    match value {
        Value::Whole(whole) => whole.to_string(),
        Value::Number(number) => number.to_string(),
        Value::Numbers(numbers) => {
            format!("[{}]", numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
        }
        Value::Text(text) => toml::Value::from(text.as_str()).to_string(),
        Value::Flag(flag) => flag.to_string(),
        Value::Words(words) => toml::Value::from(words.clone()).to_string(),
        Value::Tables(_) => "[]".to_owned(),
    }
}

fn line(out: &mut String, is_set: bool, setting: &str, doc: &str) {
    let setting = format!("{}{setting}", if is_set { "" } else { "# " });
    _ = if doc.is_empty() {
        writeln!(out, "{setting}")
    } else {
        writeln!(out, "{setting:<32} # {doc}")
    };
}

fn explain(key: &Key) -> String {
    match key.rule {
        Rule::Choice(choices) if choices.len() > 1 => {
            format!("{} ({})", key.doc, choices.join(", "))
        }
        _ => key.doc.to_owned(),
    }
}

/// Every value of `values`. In a `template`, each is explained, the preset's own are comments, and
/// keys without a value are shown with an example.
fn document(values: &Values, template: bool) -> String {
    let mut out = String::new();
    let mut tables: Vec<&str> = keys::all().map(|key| keys::split(key.path).0).collect();
    tables.sort_by_key(|table| keys::all().position(|key| keys::split(key.path).0 == *table));
    tables.dedup();
    for table in tables {
        let list = keys::find(table).filter(|key| matches!(key.rule, Rule::Tables));
        let beam_note = if template && BEAM_TABLES.contains(&table) {
            "may set the keys of [beam] for itself"
        } else {
            ""
        };
        for (own, _) in values.tables(table) {
            _ = writeln!(out, "\n[[{table}]]");
            own.0.iter().for_each(|(key, (value, _))| {
                line(&mut out, true, &format!("{key} = {}", toml_value(value)), "")
            });
        }
        match list {
            Some(_) if !template => continue,
            Some(list) => {
                out.push('\n');
                line(
                    &mut out,
                    false,
                    &format!("[[{table}]]"),
                    [list.doc, beam_note].join("; ").trim_end_matches([';', ' ']),
                );
            }
            None if !table.is_empty() => {
                out.push('\n');
                line(&mut out, true, &format!("[{table}]"), beam_note);
            }
            None => {}
        }
        for name in keys::names_in(table) {
            let path = if table.is_empty() { name.to_owned() } else { format!("{table}.{name}") };
            let Some(key) = keys::find(&path).filter(|key| !matches!(key.rule, Rule::Tables))
            else {
                continue;
            };
            let doc = if template { explain(key) } else { String::new() };
            match values.get(&path) {
                Some(value) => {
                    let is_set =
                        !template || values.is_users(&path) || matches!(name, "version" | "preset");
                    line(&mut out, is_set, &format!("{name} = {}", toml_value(value)), &doc);
                }
                None if template && key.path == path => {
                    line(&mut out, false, &format!("{name} = {}", key.example), &doc)
                }
                None => {}
            }
        }
    }
    out
}

pub(super) fn template(values: &Values) -> String {
    let head =
        "# A Meltpath job. Every key is optional: remove a line's first `#` to change its value.\n";
    format!("{head}{}", document(values, true))
}

pub(super) fn resolved(values: &Values) -> String {
    document(values, false)
}

/// Nested as the job file is. Infinity, which JSON lacks, is the text `inf`.
pub(super) fn json(values: &Values) -> serde_json::Value {
    let mut root = serde_json::Value::Object(Map::new());
    for (path, (value, _)) in &values.0 {
        *path.split('.').fold(&mut root, |table, name| &mut table[name]) = match value {
            Value::Whole(whole) => json!(whole),
            Value::Number(number) if number.is_infinite() => json!("inf"),
            Value::Number(number) => json!(number),
            Value::Numbers(numbers) => json!(numbers),
            Value::Text(text) => json!(text),
            Value::Flag(flag) => json!(flag),
            Value::Words(words) => json!(words),
            Value::Tables(tables) => tables.iter().map(|(own, _)| json(own)).collect(),
        };
    }
    root
}
