//! What a page says of the job, so that the build can be repeated.

use std::path::Path;

use meltpath_scan_model::tidy;

use crate::Result;
use crate::input::{Input, Kind, Source};

/// The name under which the page saves its job.
const JOB_NAME: &str = "resolved.toml";

pub(super) struct Recipe {
    pub(super) title: String,
    pub(super) facts: Vec<String>,
    pub(super) job: String,
    pub(super) command: Option<String>,
    pub(super) recoat_s: f64,
}

/// `path` as one word of a POSIX shell.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    match text.chars().all(|letter| letter.is_alphanumeric() || "._-/+,:@".contains(letter)) {
        true => text.into_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

fn title(inputs: &[&Path]) -> String {
    const NAMED: usize = 3;
    let name = |path: &&Path| path.file_name().unwrap_or(path.as_os_str()).display().to_string();
    let names = inputs.iter().take(NAMED).map(name).collect::<Vec<_>>().join(", ");
    match inputs.len() {
        0 => "Build".to_owned(),
        1..=NAMED => names,
        count => format!("{names} and {} more", count - NAMED),
    }
}

impl Recipe {
    pub(super) fn new(input: &Input, inputs: &[&Path]) -> Result<Self> {
        let (settings, (job, values)) = (&input.settings, input.settings.resolved());
        let text = |pointer: &str| values.pointer(pointer).and_then(|value| value.as_str());
        let mut facts = vec![format!("{} mm layers", tidy(settings.layer_mm))];
        let mut command = None;
        if matches!(input.source, Source::Parts(_)) {
            facts.extend(text("/preset").map(|preset| format!("preset {preset}")));
            facts.extend(text("/material/name").map(|alloy| format!("alloy {alloy}")));
            facts.extend(text("/fill/kind").map(|kind| format!("fill {kind}")));
            let mut words = vec![format!("meltpath build {JOB_NAME}")];
            for path in inputs {
                words.extend((!matches!(Kind::of(path)?, Kind::Job)).then(|| quoted(path)));
            }
            command = Some(words.join(" ") + " -o build.csv");
        } else {
            facts.insert(0, "a scan file".to_owned());
        }

        // A slice file's own thickness and a list of sources beat the preset's values, but would
        // conflict with those of a job file.
        let in_force = [
            ("[slice]", "layer_mm = ", settings.layer_mm),
            ("[machine]", "beams = ", settings.sources.len() as f64),
        ];
        let mut table = "";
        let line = |line: &'_ str, table: &str| match in_force
            .iter()
            .find(|own| own.0 == table && line.starts_with(own.1))
        {
            Some((_, key, value)) => format!("{key}{value}\n"),
            None => format!("{line}\n"),
        };
        let lines = job.lines().map(|own| {
            table = if own.starts_with('[') { own } else { table };
            line(own, table)
        });
        Ok(Self {
            title: title(inputs),
            facts,
            job: lines.collect(),
            command,
            recoat_s: values["machine"]["recoat_s"].as_f64().unwrap_or_default(),
        })
    }
}
