//! What every JSON document shares.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::warnings::Warning;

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
