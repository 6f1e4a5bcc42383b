//! The command still has every flag, job key, JSON field and code of the frozen lists.
//!
//! Each test asks only for what its list names, so the command is free to gain more.

use std::collections::HashMap;

use serde_json::Value;

use crate::json::values_at;
use crate::scratch::{ARROW, Scratch, entries};

/// Fails with every entry of the list `name` for which `problem` finds one.
#[track_caller]
fn assert_kept(name: &str, mut problem: impl FnMut(&str) -> Option<String>) {
    let describe = |entry: String| problem(&entry).map(|problem| format!("{entry}\n    {problem}"));
    let broken: Vec<String> = entries(name).into_iter().filter_map(describe).collect();
    assert!(broken.is_empty(), "these lines of {name} no longer hold:\n{}", broken.join("\n"));
}

/// The exit status and the document of each command, which is run once however many lines it has.
#[derive(Default)]
struct Answers(HashMap<String, (i32, Value)>);

impl Answers {
    fn to(&mut self, command: &str) -> &(i32, Value) {
        self.0.entry(command.to_owned()).or_insert_with(|| Scratch::new().json(command))
    }
}

#[test]
fn every_flag_is_still_taken() {
    let shared = Scratch::new();
    for refused in ["build --no-such-flag --help", "build --as no-such-choice --help"] {
        assert!(!shared.output(refused).status.success(), "`--help` hides the fault of {refused}");
    }
    assert_kept("flags.txt", |line| {
        let writes_nothing = line.ends_with("--help");
        let output = if writes_nothing { shared.output(line) } else { Scratch::new().output(line) };
        (!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned())
    });
}

/// A job file that sets the key at `path` alone.
fn job_with(path: &str, value: &str) -> String {
    let value = if value == r#""inf""# { "inf" } else { value };
    match path.split_once("[].") {
        Some(("part", key)) if key != "file" => {
            format!("[[part]]\nfile = 'tile.obj'\n{key} = {value}")
        }
        Some((list, key)) => format!("[[{list}]]\n{key} = {value}"),
        None => format!("{path} = {value}"),
    }
}

/// Whether two values are equal, if 1 and 1.0 count as the same.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        _ => a == b,
    }
}

#[test]
fn every_job_key_is_still_read() {
    let scratch = Scratch::new();
    assert_kept("keys.txt", |line| {
        let (setting, more) = line.split_once(" | ").unwrap_or((line, ""));
        let (path, value) = setting.split_once(" = ").unwrap();
        std::fs::write(scratch.path("job.toml"), job_with(path, value)).unwrap();
        let (_, document) = scratch.json(&format!("info job.toml {more}"));
        let found = values_at(&document["job"], path);
        let is_kept = matches!(found[..], [found] if is_same(found, &value.parse().unwrap()));
        (!is_kept).then(|| format!("found {found:?}, with the error {}", document["error"]))
    });
}

#[test]
fn every_json_field_is_still_given() {
    let mut answers = Answers::default();
    assert_kept("fields.txt", |line| {
        let (command, field) = line.split_once(ARROW).unwrap();
        let (path, expected) = field.split_once(": ").unwrap();
        let fits = |value: &&Value| match expected {
            "number" => value.is_number(),
            "text" => value.is_string(),
            "boolean" => value.is_boolean(),
            "list" => value.is_array(),
            exact => is_same(value, &exact.parse().unwrap()),
        };
        let found = values_at(&answers.to(command).1, path);
        (!found.iter().any(fits)).then(|| format!("found {:?}", found.first()))
    });
}

#[test]
fn every_code_is_still_given_for_its_cause() {
    let mut answers = Answers::default();
    assert_kept("codes.txt", |line| {
        let (command, result) = line.split_once(ARROW).unwrap();
        let (kind, code) = result.split_once(' ').unwrap();
        let (status, document) = answers.to(command);
        let (path, statuses): (_, &[i32]) = match kind {
            "warning" => ("warnings[].code", &[0, 1]),
            "failure" => ("layers[].failures[].code", &[1]),
            // The plugin answers a bad request, and goes on.
            "error" if command.starts_with("layer") => ("error.code", &[0]),
            "error" => ("error.code", &[2]),
            other => panic!("{line}: {other} is no kind of code"),
        };
        let found = values_at(document, path);
        let is_kept = statuses.contains(status) && found.iter().any(|found| *found == code);
        (!is_kept).then(|| format!("found {found:?}, status {status}, error {}", document["error"]))
    });
}
