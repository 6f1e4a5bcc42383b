//! Settings that come as a JSON object.

use meltpath_file_io::excerpt;
use meltpath_scan_model::{Refusal, Result};
use serde_json::{Map, Value};

/// Each full key, and its value as `--set` takes it.
pub(crate) fn settings(object: &str) -> Result<Vec<(String, String)>> {
    let object: Map<String, Value> = serde_json::from_str(object).map_err(|error| {
        Refusal::new(
            "job",
            format!(r#"`set`: {error}; give an object such as {{"fill.kind": "stripes"}}"#),
        )
    })?;
    let mut settings = Vec::new();
    flatten("", &object, &mut settings)?;
    Ok(settings)
}

fn flatten(
    prefix: &str,
    table: &Map<String, Value>,
    settings: &mut Vec<(String, String)>,
) -> Result<()> {
    for (name, value) in table {
        let key = format!("{prefix}{name}");
        let text = match value {
            Value::Object(inner) if !inner.is_empty() => {
                flatten(&format!("{key}."), inner, settings)?;
                continue;
            }
            // JSON has no infinity, so it comes as the word.
            Value::String(word) if word == "inf" => word.clone(),
            _ => toml(value).ok_or_else(|| {
                Refusal::new(
                    "job",
                    format!(
                        "`set`: {} holds null; give a value, or leave the key out",
                        excerpt(&key)
                    ),
                )
            })?,
        };
        settings.push((key, text));
    }
    Ok(())
}

/// `None` if it holds a null. TOML writes the other plain values as JSON does.
fn toml(value: &Value) -> Option<String> {
    Some(match value {
        Value::Null => return None,
        Value::Array(list) => {
            format!("[{}]", list.iter().map(toml).collect::<Option<Vec<_>>>()?.join(", "))
        }
        Value::Object(table) => {
            let entry = |(key, value): (&String, _)| {
                let steps: Vec<String> =
                    key.split('.').map(|step| Value::from(step).to_string()).collect();
                Some(format!("{} = {}", steps.join("."), toml(value)?))
            };
            format!("{{{}}}", table.iter().map(entry).collect::<Option<Vec<_>>>()?.join(", "))
        }
        plain => plain.to_string().replace('\x7f', "\\u007f"),
    })
}
