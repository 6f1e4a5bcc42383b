//! What every JSON document shares.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::Warning;
use crate::plan::Record;

/// The `version` of every document.
pub(crate) const VERSION: u32 = 1;

/// A command's document: its own `fields`, between those that all have.
pub(crate) fn document(fields: Value, outputs: &[PathBuf], warnings: &[Warning]) -> String {
    let mut json = json!({"version": VERSION});
    merge(&mut json, fields);
    json["outputs"] = outputs.iter().map(|path| path.to_string_lossy()).collect();
    json["warnings"] = warnings.iter().map(Warning::json).collect();
    json.to_string()
}

/// Adds the fields of `more` to the object `json`.
pub(crate) fn merge(json: &mut Value, more: Value) {
    if let (Value::Object(json), Value::Object(more)) = (json, more) {
        json.extend(more);
    }
}

/// Adds each of `records` to its list in the object `json`.
pub(crate) fn add_records(json: &mut Value, records: &[Record]) {
    for Record { list, entry } in records {
        match &mut json[list] {
            Value::Array(entries) => entries.push(entry.clone()),
            none => *none = json!([entry]),
        }
    }
}
