//! What users stored with any release must still open, whole.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::bench::{Bench, project};

#[test]
fn the_frozen_scans_read_as_they_were_written() {
    let bench = Bench::new();
    let frozen = |name: &str| std::fs::read(project("fixtures/formats/v1").join(name)).unwrap();
    for name in ["scan.csv", "scan.xml", "scan.arcam.csv"] {
        bench.write(name, frozen(name));
        let json = bench.run(&format!("convert {name} -o back.csv --force"));
        let figures = ["layer_count", "vectors", "spots", "mark_mm", "jump_mm"]
            .map(|field| json[field].as_f64().unwrap());
        assert_eq!(figures, [3.0, 2.0, 1.0, 7.0, 1.0], "{name}");
        for (back, first) in bench.rows("back.csv").iter().zip(bench.rows("scan.csv")) {
            let columns =
                ["layer", "z_mm", "part", "role", "t_us", "duration_us", "power_w", "diameter_mm"];
            assert_eq!(
                (columns.map(|c| back.text(c)), back.ends()),
                (columns.map(|c| first.text(c)), first.ends()),
                "{name}"
            );
        }
    }
}

#[test]
fn the_frozen_job_means_what_it_meant() {
    let bench = Bench::new();
    let mut command = bench.command("build -o a.csv --layers 1");
    assert!(
        command.arg(project("fixtures/formats/v1/job.toml")).output().unwrap().status.success()
    );
    let rows = bench.rows("a.csv");
    let mut kinds: Vec<_> = rows
        .iter()
        .map(|row| ["z_mm", "part", "role", "power_w"].map(|column| row.text(column)))
        .collect();
    kinds.dedup();
    assert_eq!(
        kinds,
        [
            ["0.03", "", "preheat", "20"],
            ["0.03", "left", "hatch", "100"],
            ["0.03", "left", "contour", "80"]
        ]
    );
}

#[test]
fn the_frozen_fit_gives_its_source() {
    let bench = Bench::new();
    std::fs::copy(project("fixtures/formats/v1/fit.toml"), bench.path("fit.toml")).unwrap();
    let job = &bench.run("info fit.toml --preset laser-316l")["job"];
    let text = String::from_utf8(bench.read("fit.toml")).unwrap();
    for (table, key) in [
        ("beam", "absorptivity"),
        ("beam", "depth_mm"),
        ("beam", "spread"),
        ("material", "liquidus_k"),
    ] {
        let written = text.lines().find_map(|line| line.strip_prefix(&format!("{key} = ")));
        assert_eq!(
            job[table][key].as_f64().unwrap(),
            written.unwrap().parse::<f64>().unwrap(),
            "{key}"
        );
    }
    assert_eq!(job["material"]["name"], "in718");
}

/// A job of version 1 leaves these unsaid, so none may change. Keys may be added.
#[test]
fn the_defaults_presets_and_alloys_of_version_1_stay() {
    let bench = Bench::new();
    bench.write("a.toml", "version = 1");
    let file = std::fs::read(project("fixtures/formats/v1/defaults.json")).unwrap();
    let frozen: BTreeMap<String, BTreeMap<String, Value>> = serde_json::from_slice(&file).unwrap();
    assert_eq!(frozen.len(), 11);
    for (setting, changes) in &frozen {
        let job = &bench.run(&format!("info a.toml {setting}"))["job"];
        let values: BTreeMap<_, _> = frozen[""].iter().chain(changes).collect();
        for (key, value) in values {
            assert_eq!(
                job.pointer(&format!("/{}", key.replace('.', "/"))),
                Some(value),
                "{setting}: {key}"
            );
        }
    }
}
