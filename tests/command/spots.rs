use std::collections::HashSet;

use crate::beams::least_separation_mm;
use crate::bench::{Bench, Row, codes, length_mm};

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

fn jump_mm(pair: &[Row]) -> f64 {
    let ([.., x0, y0], [x1, y1, ..]) = (pair[0].ends(), pair[1].ends());
    (x1 - x0).hypot(y1 - y0)
}

/// What each gap of a beam has beyond its jump, where that is anything.
pub fn waits_us(rows: &[Row], jump_mm_s: f64) -> Vec<f64> {
    let wait_us = |pair: &[Row]| {
        let end_us = pair[0].number("t_us") + pair[0].number("duration_us");
        pair[1].number("t_us") - end_us - 1e6 * jump_mm(pair) / jump_mm_s
    };
    let pairs = rows.windows(2).filter(|pair| pair[0].text("beam") == pair[1].text("beam"));
    pairs.map(wait_us).filter(|wait_us| wait_us.abs() > 1e-3).collect()
}

#[test]
fn every_order_melts_each_point_of_a_hexagonal_lattice_once() {
    let bench = Bench::new();
    bench.boxes("tile.stl", &[[-1.0, -1.0, 0.0, 1.0, 1.0, 1.0]]);
    // Sums of two steps of 0.2 mm at 60° to each other.
    let point = |(a, b): (i32, i32)| {
        [0.2 * f64::from(a) + 0.1 * f64::from(b), 0.1 * 3f64.sqrt() * f64::from(b)]
            .map(|mm| (mm * 1e4).round() as i64)
    };
    let all = (-12..=12).flat_map(|a| (-12..=12).map(move |b| (a, b))).map(point);
    let inside: HashSet<_> = all.filter(|at| at.iter().all(|own| own.abs() <= 10_000)).collect();
    for order in [
        "raster",
        "interlaced order.islands=4",
        "hilbert",
        "sierpinski",
        "random",
        "mtsp",
        "thermal thermal.grid_mm=0.2 thermal.thresholds_k=[1400]",
    ] {
        let job = SQUARE.replace("cube", "tile");
        let rows =
            bench.plan(&format!("{job} fill.spacing_mm=0.2 fill.lattice=hex order.kind={order}"));
        assert_eq!(
            (rows.len(), &rows.iter().map(place).collect()),
            (inside.len(), &inside),
            "{order}"
        );
    }
}

#[test]
fn random_spots_keep_their_distance_or_say_that_they_cannot() {
    let bench = Bench::new();
    let job = format!("{SQUARE} fill.spacing_mm=0.4 order.kind=random");
    // The middle of the square is under 7.1 mm from every other spot.
    for (more, least_mm, expected) in [
        ("fill.lattice=square", 5.0, &[][..]),
        ("fill.lattice=hex", 6.0, &[]),
        ("machine.beams=2 machine.separation_mm=2", 2.0, &[]),
        ("", 7.1, &["short-jumps"]),
    ] {
        let built =
            bench.run(&format!("build {job} {more} order.min_jump_mm={least_mm} -o a.csv --force"));
        let rows = bench.rows("a.csv");
        let mut pairs = rows.windows(2).filter(|pair| pair[0].text("beam") == pair[1].text("beam"));
        assert_eq!(codes(&built), expected, "{more}");
        assert_eq!(
            pairs.all(|pair| jump_mm(pair) >= least_mm - 1e-6),
            expected.is_empty(),
            "{more}"
        );
        assert_eq!(rows.iter().map(place).collect::<HashSet<_>>().len(), rows.len());
    }
}

#[test]
fn guns_that_wait_for_each_other_wait_long_enough_and_stay_apart() {
    let bench = Bench::new();
    let job = "cube.stl --layers 1 --preset ebeam-in718 fill.spacing_mm=0.4 machine.beams=3 machine.separation_mm=5";
    let [free, held] = [0, 400].map(|us| bench.plan(&format!("{job} machine.min_wait_us={us}")));
    let shortest_us = |rows: &[Row]| waits_us(rows, 4e6).into_iter().reduce(f64::min).unwrap();
    assert!(shortest_us(&free) < 100.0 && shortest_us(&held) > 399.999, "{}", shortest_us(&held));
    assert!(
        held.iter().map(Row::ends).eq(free.iter().map(Row::ends))
            && least_separation_mm(&held) >= 5.0
    );
    bench.refused(
        &format!("build {job} machine.dump_mm=[50,50] -o a.csv"),
        &["several beams", "min_wait_us"],
    );
    bench
        .refused(&format!("build {SQUARE} machine.dump_mm=[150,0] -o a.csv"), &["dump", "off the"]);
}

const PRESETS: [&str; 3] = ["ebeam-in718", "ebeam-ti64", "ebeam-304"];

#[test]
fn version_2s_ebeam_presets_preheat_and_melt_small_pools_that_pass_in_both_models() {
    let bench = Bench::new();
    bench.boxes("tile.stl", &[[-1.0, -1.0, 0.0, 1.0, 1.0, 1.0]]);
    for preset in PRESETS {
        let job = format!("--layers 5 --preset {preset} version=2");
        let rows = bench.plan(&format!("cube.stl {job}"));
        assert_eq!(rows[0].text("role"), "preheat", "{preset}");
        let spot = rows.iter().find(|row| row.text("role") == "spot").unwrap();
        let checked = bench.run(&format!("check cube.stl {job} thermal.grid_mm=0.1"));
        let width_mm = checked["layers"][0]["pool"]["width_mm"].as_f64().unwrap();
        assert!(width_mm < 2.0 * spot.number("diameter_mm"), "{preset}: {width_mm} mm");
        // The default grid takes thirty times as long.
        bench.run(&format!("check tile.stl {job} thermal.model=volume thermal.grid_mm=0.04"));
    }
}

#[test]
fn under_version_2s_presets_thermal_switches_less_than_mtsp_and_raster() {
    let bench = Bench::new();
    let bar = |[x0, y0, x1, y1]: [f64; 4]| [x0, y0, 0.0, x1, y1, 1.0];
    let bars = [[-4., -4., 4., -2.], [-4., 2., 4., 4.], [-4., -4., -2., 4.], [2., -4., 4., 4.]];
    bench.boxes("ring.stl", &bars.map(bar));
    for preset in PRESETS {
        let job = format!("ring.stl --layers 5 --preset {preset} version=2 thermal.model=plate");
        let switches = ["thermal", "mtsp", "raster"].map(|order| {
            let checked =
                bench.run(&format!("check {job} thermal.grid_mm=0.15 order.kind={order}"));
            checked["layers"][0]["switches"][0]["total"].as_u64().unwrap()
        });
        // On walls this narrow a raster returns as soon as `mtsp` does, so either of those may win.
        assert!(switches[0] < switches[1].min(switches[2]), "{preset}: {switches:?}");
    }
}
