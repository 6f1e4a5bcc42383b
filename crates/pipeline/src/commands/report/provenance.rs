//! What a page says of the job, so that the build can be repeated.

use std::path::{Path, PathBuf};

use meltpath_scan_model::tidy;

use crate::input::opened::Input;

/// The name under which the page saves its job.
const JOB_NAME: &str = "resolved.toml";

pub(super) struct Provenance {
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

impl Provenance {
    /// `named` are those of `inputs` that are not the job.
    pub(super) fn new(input: &Input, inputs: &[&Path], named: &[PathBuf]) -> Self {
        let (settings, job) = (&input.settings, input.settings.to_toml());
        let mut facts = vec![format!("{} mm layers", tidy(input.layer_mm()))];
        let mut command = None;
        if input.is_planned() {
            facts.push(format!("preset {}", settings.preset()));
            facts.push(format!("alloy {}", settings.check.heat.alloy));
            facts.push(format!("fill {}", settings.fill_kind()));
            let mut words = vec![format!("meltpath build {JOB_NAME}")];
            words.extend(named.iter().map(|path| quoted(path)));
            command = Some(words.join(" ") + " -o build.csv");
        } else {
            facts.insert(0, "a scan file".to_owned());
        }

        // A slice file's own thickness and a list of sources beat the preset's values, but would
        // conflict with those of a job file.
        let in_force = [
            ("[slice]", "layer_mm = ", input.layer_mm()),
            ("[machine]", "beams = ", settings.planning.machine.sources.len() as f64),
        ];
        let mut table = "";
        let line = |line: &'_ str, table: &str| match in_force
            .iter()
            .find(|(header, key, _)| *header == table && line.starts_with(key))
        {
            Some((_, key, value)) => format!("{key}{value}\n"),
            None => format!("{line}\n"),
        };
        let lines = job.lines().map(|text| {
            table = if text.starts_with('[') { text } else { table };
            line(text, table)
        });
        Self {
            title: title(inputs),
            facts,
            job: lines.collect(),
            command,
            recoat_s: settings.planning.machine.recoat_s,
        }
    }
}
