//! `meltpath check` and `build --check`.

use std::f64::consts::PI;

use serde_json::Value;

use crate::bench::{Bench, codes, project};

/// A beam that melts with room to spare, whatever the presets are.
const JOB: &str = "--layers 1 beam.power_w=285 beam.speed_mm_s=960 beam.diameter_mm=0.1 beam.absorptivity=0.6 \
    beam.depth_mm=0.08 fill.spacing_mm=0.11 slice.layer_mm=0.04 fill.kind=meander fill.angle_deg=0";

/// The exit status and the JSON.
fn check(bench: &Bench, line: &str) -> (i32, Value) {
    let output = bench.output(&format!("{line} --json"));
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

/// Writes a scan CSV of `rows`: beam, start, duration, both ends, and power.
fn scan(bench: &Bench, name: &str, rows: &[[f64; 8]]) {
    let line =
        |row: &[f64; 8]| format!("1,0.04,{},0.1\n", row.map(|value| value.to_string()).join(","));
    let header = "layer,z_mm,beam,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w,diameter_mm\n";
    bench.write(name, header.to_owned() + &rows.iter().map(line).collect::<String>());
}

#[test]
fn a_missing_line_fails_at_its_place() {
    let bench = Bench::new();
    let rows = bench.plan(&format!("cube.stl {JOB}"));
    assert_eq!(check(&bench, &format!("check plan.csv --part cube.stl {JOB}")).0, 0);
    let (missing, text) = (rows.len() / 3, String::from_utf8(bench.read("plan.csv")).unwrap());
    let mut lines: Vec<&str> = text.lines().collect();
    lines.remove(lines.len() - rows.len() + missing);
    bench.write("gap.csv", lines.join("\n") + "\n");
    for part in ["--part cube.stl", ""] {
        let (status, json) = check(&bench, &format!("check gap.csv {part} {JOB}"));
        assert_eq!((status, &json["passed"]), (1, &Value::Bool(false)), "{part}");
        let y_mm = json["layers"][0]["failures"][0]["at_mm"][1].as_f64().unwrap();
        assert!((y_mm - rows[missing].number("y0_mm")).abs() < 0.06, "{y_mm}");
    }
}

#[test]
fn layers_that_the_scan_lacks_are_named() {
    let bench = Bench::new();
    let job = JOB.replace("--layers 1", "");
    bench.plan(&format!("cube.stl {job} --layers 2"));
    for (layers, is_partial) in [("2", false), ("1-2", true), ("2-3", true)] {
        let json = bench.run(&format!("check plan.csv --part cube.stl {job} --layers {layers}"));
        assert_eq!(codes(&json).contains(&"partial-scan"), is_partial, "{layers}");
    }
}

#[test]
fn build_with_check_writes_nothing_that_fails() {
    let bench = Bench::new();
    let (status, json) =
        check(&bench, &format!("build cube.stl {JOB} beam.power_w=60 --check -o weak.cli"));
    assert_eq!((status, &json["check"]["passed"]), (1, &Value::Bool(false)));
    assert!(!bench.path("weak.cli").exists());
    assert_eq!(
        bench.run(&format!("build cube.stl {JOB} --check -o sound.cli"))["check"]["passed"],
        true
    );
    assert!(bench.path("sound.cli").exists());
}

#[test]
fn beams_that_pass_too_near_fail() {
    let bench = Bench::new();
    // They run against each other, 0.75 mm apart, and meet in the middle of their vectors.
    scan(
        &bench,
        "pass.csv",
        &[
            [0.0, 0.0, 1e4, -5.0, 0.0, 5.0, 0.0, 285.0],
            [1.0, 0.0, 1e4, 5.0, 0.75, -5.0, 0.75, 285.0],
        ],
    );
    for (least_mm, is_breach) in [(0.7, false), (0.8, true)] {
        let layer = &check(
            &bench,
            &format!("check pass.csv {JOB} machine.separation_mm={least_mm}"),
        )
        .1["layers"][0];
        assert!((layer["min_separation_mm"].as_f64().unwrap() - 0.75).abs() < 1e-9);
        assert_eq!(
            layer["failures"]
                .as_array()
                .unwrap()
                .iter()
                .any(|failure| failure["code"] == "separation"),
            is_breach
        );
    }
}

#[test]
fn a_probe_far_behind_the_beam_reads_rosenthals_temperature() {
    let bench = Bench::new();
    scan(&bench, "line.csv", &[[0.0, 0.0, 4e5, 0.0, 0.0, 40.0, 0.0, 100.0]]);
    bench.write("probes.csv", "x_mm,y_mm,z_mm,t_us\n30,0,0,400000\n");
    let metal = "beam.absorptivity=0.5 beam.depth_mm=0 material.conductivity_w_m_k=25 material.preheat_k=300";
    let json = check(&bench, &format!("check line.csv --probes probes.csv {metal}")).1;
    // On the track, the rise is the absorbed power over 2πkr.
    let rise_k = json["layers"][0]["probes_k"][0].as_f64().unwrap() - 300.0;
    assert!((rise_k / (50.0 / (2.0 * PI * 25.0 * 0.01)) - 1.0).abs() < 0.01, "{rise_k}");
}

#[test]
fn the_fields_hold_each_melted_point() {
    let bench = Bench::new();
    scan(&bench, "line.csv", &[[0.0, 0.0, 5e3, 0.0, 0.0, 5.0, 0.0, 285.0]]);
    let json = check(&bench, &format!("check line.csv {JOB} --fields fields.csv")).1;
    let rows = bench.rows("fields.csv");
    assert!(rows.len() > 100 && json["layers"][0]["melted_points"] == rows.len());
    assert!(rows.iter().all(|row| row.number("y_mm").abs() < 0.15 && (-0.1..5.1).contains(&row.number("x_mm"))));
}

#[test]
fn a_scan_without_power_takes_the_jobs_and_says_so() {
    let bench = Bench::new();
    bench.write("bare.cli", "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.04\n$$HATCHES/1,1,0,0,5,0\n$$GEOMETRYEND\n");
    let json = check(&bench, &format!("check bare.cli {JOB} beam.speed_mm_s=500")).1;
    assert_eq!(json["layers"][0]["duration_s"], 0.01);
    assert!(codes(&json).contains(&"assumed"), "{json}");
}

#[test]
fn a_layer_too_thin_to_judge_says_so() {
    let bench = Bench::new();
    bench.boxes("foil.stl", &[[0.0, 0.0, 0.0, 5.0, 0.08, 1.0]]);
    assert!(codes(&bench.run(&format!("check foil.stl {JOB}"))).contains(&"not-judged"));
}

#[test]
fn a_grid_too_large_is_refused() {
    let bench = Bench::new();
    for model in ["half-space", "plate"] {
        let line =
            format!("check cube.stl --layers 1 thermal.model={model} thermal.grid_mm=0.0005");
        bench.refused(&line, &["needs about", "thermal.grid_mm"]);
    }
}

#[test]
fn a_build_says_what_its_job_and_its_check_cannot_do() {
    let bench = Bench::new();
    let plate = "--check thermal.model=plate thermal.grid_mm=1 beam.power_w=1";
    assert_eq!(
        codes(&bench.run(&format!("build cube.stl --layers 1 -o a.csv {plate}"))),
        ["not-judged"]
    );
    assert_eq!(codes(&bench.run("build a.csv -o b.csv fill.kind=stripes")), ["stated"]);
}

/// The source is so wide and deep that the metal only melts once its middle has passed.
#[test]
fn a_wide_sources_pool_is_as_deep_and_wide_as_its_fields() {
    let bench = Bench::new();
    for name in ["wide-source.csv", "wide-source.toml"] {
        std::fs::copy(project("tests/cases").join(name), bench.path(name)).unwrap();
    }
    const GRID_MM: f64 = 0.02;
    for model in [
        "thermal.model=half-space",
        "thermal.model=volume thermal.linear=true thermal.powder=false",
    ] {
        let line = format!(
            "check wide-source.csv --job wide-source.toml {model} thermal.grid_mm={GRID_MM}"
        );
        let (_, json) = check(&bench, &format!("{line} --fields fields.csv --force"));
        let melted = bench.rows("fields.csv");
        let farthest =
            |column| melted.iter().map(|row| row.number(column).abs()).fold(0.0, f64::max);
        for (size, reach_mm, sides) in
            [("depth_mm", farthest("z_mm"), 1.0), ("width_mm", farthest("y_mm"), 2.0)]
        {
            let found_mm = json["layers"][0]["pool"][size].as_f64().unwrap() / sides;
            // The melt ends between its last grid point and the next.
            assert!(
                reach_mm > 0.0 && (reach_mm..reach_mm + GRID_MM).contains(&found_mm),
                "{model}: {size} {found_mm} for {reach_mm}"
            );
        }
    }
}

#[test]
fn a_table_of_probes_or_exposures_with_other_names_is_refused_with_what_it_has_and_lacks() {
    let bench = Bench::new();
    bench.write("table.csv", "X;Y;z_mm;Time\n0;0;0;5\n");
    let found = "`x`, `y`, `z_mm`, `time`";
    bench
        .refused("check cube.stl --probes table.csv", &["line 1", "`x_mm`, `y_mm`, `t_us`", found]);
    bench.refused("check table.csv", &["line 1", "`x0_mm`", "`power_w`", found]);
    bench.write("table.csv", "x0_mm,y0_mm,x1_mm,y1_mm,time,watts\n0,0,1,0,1000,200\n");
    bench.refused("check table.csv", &["no columns `duration_us`, `power_w`", "`time`, `watts`"]);
}
