//! The builds in `fixtures/`: each is planned, written in every format that can carry it, read back,
//! and checked. The expected figures follow from the bracket's shape.

use std::collections::BTreeSet;

use crate::beams::least_separation_mm;
use crate::bench::{Bench, Row, length_mm, project};

/// The bracket's wall is 4 x 20 mm.
const WALL_MM: [f64; 2] = [4.0, 20.0];

/// The perimeter and the area of the wall, inset by `inset_mm`.
fn wall(inset_mm: f64) -> (f64, f64) {
    let [width, length] = WALL_MM.map(|mm| mm - 2.0 * inset_mm);
    (2.0 * (width + length), width * length)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} against {expected}");
}

/// The rows of one layer of `job`, which must pass its check, and come back whole from each of `formats`.
/// Flags for the writing may follow a format's name.
fn built(job: &str, layer: u32, formats: &[&str]) -> Vec<Row> {
    let bench = Bench::new();
    std::fs::copy(project("fixtures").join(job), bench.path(job)).unwrap();
    let line = format!("{job} --layers {layer}");
    let rows = bench.plan(&format!("{line} --check"));
    let energy_j = |rows: &[Row]| {
        rows.iter().map(|row| row.number("power_w") * row.number("duration_us") / 1e6).sum::<f64>()
    };
    let path_mm = |rows: &[Row]| rows.iter().map(Row::length_mm).sum::<f64>();
    for entry in formats {
        let (format, flags) = entry.split_once(' ').unwrap_or((entry, ""));
        bench.run(&format!("convert plan.csv --job {job} -o {format} --format {format} {flags}"));
        bench.run(&format!("convert {format} --job {job} -o back.csv --force"));
        let back = bench.rows("back.csv");
        assert_eq!(back.len(), rows.len(), "{format}");
        assert_near(path_mm(&back), path_mm(&rows), 1e-4);
        // Binary CLI carries no power and no speed, so it has no energy to compare.
        if format != "cli" {
            assert_near(energy_j(&back), energy_j(&rows), 1e-3);
        }
    }
    rows
}

#[test]
fn the_laser_bracket_has_its_wall_and_five_supports() {
    let formats = [
        "xml",
        "arcam",
        "cli",
        "cli-ascii",
        "obp",
        "obf",
        "ovf",
        "alsam",
        "thesis",
        "additivefoam",
    ];
    let rows = built("bracket.toml", 200, &formats);
    assert_near(length_mm(&rows, "role", "support"), 5.0 * 20.0, 1e-6);
    assert_near(length_mm(&rows, "role", "contour"), wall(0.05).0, 1e-6);
    assert_near(length_mm(&rows, "role", "hatch"), wall(0.1).1 / 0.11, 0.02);
}

#[test]
fn the_plate_shares_four_parts_among_four_lasers() {
    let rows = built("plate.toml", 200, &["xml", "ovf", "thesis", "additivefoam"]);
    for part in ["front-left", "back-left", "front-right", "back-right"] {
        assert_near(length_mm(&rows, "part", part), wall(0.05).0 + wall(0.1).1 / 0.11, 0.02);
    }
    assert_eq!(rows.iter().map(|row| row.text("beam")).collect::<BTreeSet<_>>().len(), 4);
    assert!(least_separation_mm(&rows) >= 10.0);
}

#[test]
fn the_electron_beam_build_preheats_and_then_melts_spots() {
    // OVF cannot mark the sweeps as such, but keeps their paths and their energy.
    let rows = built("ebeam.toml", 160, &["xml", "arcam", "obp", "obf", "ovf --allow-loss"]);
    // Inset by 0.3 mm, the wall spans 3.4 x 19.4 mm, and its edges lie halfway between the lattice's lines.
    assert_eq!(rows.iter().filter(|row| row.text("role") == "spot").count(), 17 * 97);
    // Three sweeps over the wall and 5 mm around it, in lines 1 mm apart.
    let swept_mm2 = wall(0.0).1 + 5.0 * wall(0.0).0 + std::f64::consts::PI * 25.0;
    assert_near(length_mm(&rows, "role", "preheat"), 3.0 * swept_mm2, 0.06);
    assert!(rows.is_sorted_by_key(|row| row.text("role") != "preheat"));
}

#[test]
fn the_tuned_bracket_keeps_its_path() {
    let rows = built("tuned.toml", 200, &["xml", "arcam", "obp", "obf"]);
    assert_near(length_mm(&rows, "role", "contour"), wall(0.05).0, 1e-6);
    assert_near(length_mm(&rows, "role", "hatch"), wall(0.1).1 / 0.11, 0.02);
    let line_energy = |row: &Row| {
        (row.number("power_w") * row.number("duration_us") / row.length_mm() / 1e3) as u32
    };
    assert!(rows.iter().map(line_energy).collect::<BTreeSet<_>>().len() > 10);
}

/// The bracket's base, wall and shelf: each one's height, area and perimeter.
const STOREYS: [(f64, f64, f64); 3] =
    [(3.0, 560.982, 131.365), (10.0, 80.0, 48.0), (2.0, 280.0, 68.0)];

/// The sum over the bracket's layers of what `each` makes of an area and a perimeter.
fn over_layers(layer_mm: f64, each: impl Fn(f64, f64) -> f64) -> f64 {
    STOREYS.iter().map(|&(mm, area, perimeter)| mm / layer_mm * each(area, perimeter)).sum()
}

#[test]
fn each_whole_build_has_the_brackets_totals_and_reads_back() {
    let lines_mm = over_layers(0.04, |area, perimeter| (area - 0.1 * perimeter) / 0.11 + perimeter);
    let spots = over_layers(0.05, |area, perimeter| (area - 0.3 * perimeter) / (0.2 * 0.2));
    for (job, format, layers, field, expected) in [
        ("bracket.toml", "cli", 375, "mark_mm", lines_mm + 250.0 * 100.0),
        ("plate.toml", "ovf", 375, "mark_mm", 4.0 * lines_mm),
        ("ebeam.toml", "obf", 300, "spots", spots),
    ] {
        let bench = Bench::new();
        std::fs::copy(project("fixtures").join(job), bench.path(job)).unwrap();
        let built = bench.run(&format!("build {job} -o out --format {format}"));
        for json in [built, bench.run("info out")] {
            assert_eq!(json["layer_count"], layers, "{job}");
            assert_near(json[field].as_f64().unwrap(), expected, 0.01);
        }
    }
}
