use std::collections::HashSet;

use crate::bench::{Bench, Row, length_mm};

const SQUARE: &str =
    "cube.stl --layers 1 --preset ebeam-in718 contour.count=0 fill.inset_mm=0 fill.spacing_mm=0.1";

fn place(row: &Row) -> [i64; 2] {
    [0, 1].map(|axis| (row.ends()[axis] * 1e4).round() as i64)
}

#[test]
fn every_order_melts_each_lattice_point_of_two_parts_once() {
    let bench = Bench::new();
    // It shares an edge, and so a column of points, with the cube.
    bench.boxes("beside.stl", &[[5.0, -5.0, 0.0, 6.0, 5.0, 1.0]]);
    for order in [
        "raster",
        "interlaced",
        "interlaced order.islands=4",
        "hilbert",
        "sierpinski",
        "random",
        "mtsp order.start=quadrants",
    ] {
        let rows = bench.plan(&format!("beside.stl {SQUARE} order.kind={order}"));
        assert_eq!(
            (rows.len(), rows.iter().map(place).collect::<HashSet<_>>().len()),
            (111 * 101, 111 * 101),
            "{order}"
        );
        assert!(rows.iter().all(|row| (
            row.text("role"),
            row.text("duration_us"),
            row.length_mm()
        ) == ("spot", "50", 0.0)));
    }
}

#[test]
fn the_ebeam_presets_fill_with_spots_in_mtsp_order() {
    let bench = Bench::new();
    for preset in ["ebeam-in718", "ebeam-ti64", "ebeam-304"] {
        let plan =
            |more: &str| bench.plan(&format!("cube.stl --layers 2 --preset {preset} {more}"));
        assert!(
            plan("") == plan("fill.kind=spots order.kind=mtsp")
                && plan("") != plan("order.kind=raster"),
            "{preset}"
        );
    }
}

#[test]
fn a_whole_ebeam_layer_runs_preheat_fill_contour_and_heat() {
    let bench = Bench::new();
    let job = "[[pass]]\nmargin_mm = 5\nspacing_mm = 0.5\nrepeats = 3\npower_w = 600\nspeed_mm_s = 10000\n\
               [[pass]]\nwhen = 'after'\nregion = 'plate'\nspacing_mm = 1\n\
               [machine]\nplate_mm = 40\n[contour]\nkind = 'spots'\noffset_mm = 0\nspot_spacing_mm = 0.5\nplaces = 2\ndwell_us = 80";
    bench.write("layer.toml", job);
    let rows = bench.plan("cube.stl --layers 1 --preset ebeam-ti64 --job layer.toml");
    let mut roles: Vec<&str> = rows.iter().map(|row| row.text("role")).collect();
    roles.dedup();
    assert_eq!(roles, ["preheat", "spot", "contour", "heat"]);
    let pi = std::f64::consts::PI;
    assert!(
        (length_mm(&rows, "role", "preheat") * 0.5 / 3.0 / (100.0 + 200.0 + 25.0 * pi) - 1.0).abs()
            < 0.005
    );
    assert!((length_mm(&rows, "role", "heat") / (400.0 * pi) - 1.0).abs() < 0.005);
    let contour: Vec<&Row> = rows
        .iter()
        .filter(|row| row.text("role") == "contour" && row.text("duration_us") == "80")
        .collect();
    assert_eq!(
        (contour.len(), place(contour[0]), place(contour[1])),
        (80, [-50_000; 2], [50_000; 2])
    );
    bench.refused(
        "build cube.stl -o a.csv --preset ebeam-ti64 machine.min_dwell_us=100",
        &["min_dwell_us", "100"],
    );
}

#[test]
fn the_arcam_style_list_speaks_in_milliamperes_and_milliseconds() {
    let bench = Bench::new();
    bench.run(&format!("build {SQUARE} -o a.arcam.csv order.kind=raster beam.focus_offset_ma=15 machine.jump_mm_s=100000"));
    let text = String::from_utf8(bench.read("a.arcam.csv")).unwrap();
    assert!(text.starts_with("# meltpath arcam-style 1: not an Arcam build file\n# voltage_kv=60\n# layer_mm=0.05\n# line_offset_mm=0.1\n"));
    assert_eq!(
        text.lines().nth(7),
        Some("1,0.05,melt,cube,spot,-4.9,-5,,,20,15,,0.05,0.001,0.4899")
    );
}
