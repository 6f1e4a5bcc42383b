//! A job's values as a job file, and as JSON.

use std::fmt::Write;

use serde_json::{Map, json};

use crate::keys::name;
use crate::rule::Rule;
use crate::schema::{self, Table};
use crate::typed::Spec;
use crate::values::{Value, Values};

pub(crate) fn toml_value(value: &Value) -> String {
    match value {
        Value::Whole(whole) => whole.to_string(),
        // Without an exponent it would be a whole number, and too large for one.
        Value::Number(number) if number.abs() >= 1e18 => format!("{number:e}"),
        Value::Number(number) => number.to_string(),
        Value::Numbers(numbers) => {
            format!("[{}]", numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
        }
        Value::Text(text) => toml::Value::from(text.as_str()).to_string(),
        Value::Flag(flag) => flag.to_string(),
        Value::Words(words) => toml::Value::from(words.clone()).to_string(),
        Value::Tables(tables) => {
            let inline = |(table, _): &(Values, _)| {
                let keys =
                    table.entries().map(|(key, value, _)| format!("{key} = {}", toml_value(value)));
                format!("{{ {} }}", keys.collect::<Vec<_>>().join(", "))
            };
            format!("[{}]", tables.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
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

fn explain(key: &Spec) -> String {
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
    for (table, header) in Table::ALL {
        let beam_note = match template && table.has_beam_keys() {
            true => "may set the keys of [beam] for itself",
            false => "",
        };
        if let Some((Value::Tables(listed), _)) = values.entry(header) {
            for (one, _) in listed.iter() {
                _ = writeln!(out, "\n[[{header}]]");
                for (key, value, _) in one.entries() {
                    line(&mut out, true, &format!("{key} = {}", toml_value(value)), "");
                }
            }
        }
        // Only a list of tables is itself a key.
        match schema::find(header) {
            Some(_) if !template => continue,
            Some((_, list)) => {
                let doc = [list.doc, beam_note].join("; ");
                out.push('\n');
                line(&mut out, false, &format!("[[{header}]]"), doc.trim_end_matches([';', ' ']));
            }
            None if table == Table::Top => {}
            None => {
                out.push('\n');
                line(&mut out, true, &format!("[{header}]"), beam_note);
            }
        }
        write_keys(&mut out, table, values, template);
    }
    out
}

fn write_keys(out: &mut String, table: Table, values: &Values, template: bool) {
    for key in table.keys().filter(|key| !matches!(key.rule, Rule::Tables)) {
        let word = schema::split(key.name.path()).1;
        let path = if table == Table::Top {
            word.to_owned()
        } else {
            format!("{}.{word}", table.header())
        };
        let doc = if template { explain(key) } else { String::new() };
        match values.entry(&path) {
            Some((value, origin)) => {
                let is_set = !template
                    || origin.is_users()
                    || matches!(key.name, name::VERSION | name::PRESET);
                line(out, is_set, &format!("{word} = {}", toml_value(value)), &doc);
            }
            // A key without an example excludes another, whose line tells of it.
            None if template && key.name.path() == path && !key.example.is_empty() => {
                line(out, false, &format!("{word} = {}", key.example), &doc)
            }
            None => {}
        }
    }
}

pub(crate) fn template(values: &Values) -> String {
    let head =
        "# A Meltpath job. Every key is optional: remove a line's first `#` to change its value.\n";
    format!("{head}{}", document(values, true))
}

pub(crate) fn resolved(values: &Values) -> String {
    document(values, false)
}

/// Nested as the job file is. Infinity, which JSON lacks, is the text `inf`.
pub(crate) fn json(values: &Values) -> serde_json::Value {
    let mut root = serde_json::Value::Object(Map::new());
    for (path, value, _) in values.entries() {
        *path.split('.').fold(&mut root, |table, name| &mut table[name]) = match value {
            Value::Whole(whole) => json!(whole),
            Value::Number(number) if number.is_infinite() => json!("inf"),
            Value::Number(number) => json!(number),
            Value::Numbers(numbers) => json!(numbers),
            Value::Text(text) => json!(text),
            Value::Flag(flag) => json!(flag),
            Value::Words(words) => json!(words),
            Value::Tables(tables) => tables.iter().map(|(table, _)| json(table)).collect(),
        };
    }
    root
}
