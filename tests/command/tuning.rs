//! `[tune]`, on the snake of Forslund, Snis and Larsson (2021) and on planned layers.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::beams::least_separation_mm;
use crate::bench::{Bench, Row, codes};

/// Five lines of 5 mm, as in the first example of Forslund, Snis and Larsson (2021).
const SNAKE: &str = "snake.csv --preset ebeam-ti64 material.density_kg_m3=4430 \
    material.specific_heat_j_kg_k=534.3 material.conductivity_w_m_k=20 material.solidus_k=1750 \
    material.liquidus_k=1800 beam.absorptivity=1 tune.kind=segments tune.segment_mm=0.5 tune.depth_mm=0.05 \
    tune.edge_k=1800 tune.surface_k=2800 tune.diameter_mm=[0.2,1.2] tune.speed_mm_s=[125,4000]";

fn bench() -> Bench {
    let bench = Bench::new();
    let line = |line: u32| {
        let (x, y) = (5 * (line % 2), f64::from(line) * 0.2);
        format!("{x},{y},{},{y},10000,100,0.8\n", 5 - x)
    };
    let lines: String = (0..5).map(line).collect();
    bench.write(
        "snake.csv",
        format!("x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w,diameter_mm\n{lines}"),
    );
    bench.boxes("small.stl", &[[3.0, -2.0, 0.0, 7.0, 2.0, 1.0]]);
    bench
}

fn costs(built: &Value) -> [f64; 2] {
    ["before", "after"].map(|when| built["tuning"][0][when]["cost_k2_m"].as_f64().unwrap())
}

fn settings(row: &Row) -> [f64; 3] {
    [
        row.number("power_w"),
        row.length_mm() / row.number("duration_us") * 1e6,
        row.number("diameter_mm"),
    ]
}

/// Holds `tuned` to the path, order and gaps of `plain`, and returns each row's settings over its line's.
#[track_caller]
fn multiples(plain: &[Row], tuned: &[Row]) -> Vec<[f64; 3]> {
    let end_us = |row: &Row| row.number("t_us") + row.number("duration_us");
    let gap_us = |rows: &[Row], index: usize| {
        let before =
            rows[..index].last().filter(|before| before.text("beam") == rows[index].text("beam"));
        rows[index].number("t_us") - before.map_or(0.0, end_us)
    };
    let (mut next, mut found) = (0, Vec::new());
    for (index, line) in plain.iter().enumerate() {
        let (first, mut at, mut length_mm) = (next, line.ends()[..2].to_vec(), 0.0);
        while next == first || at != line.ends()[2..] {
            let row = &tuned[next];
            assert_eq!(row.ends()[..2], at);
            assert!(
                ["beam", "role", "cell", "part"]
                    .iter()
                    .all(|column| row.text(column) == line.text(column))
            );
            let expected_us = if next == first { gap_us(plain, index) } else { 0.0 };
            assert!((gap_us(tuned, next) - expected_us).abs() < 1e-6, "row {next}");
            let own: [f64; 3] =
                std::array::from_fn(|control| settings(row)[control] / settings(line)[control]);
            assert!(line.text("role") == "hatch" || own == [1.0; 3], "row {next}");
            found.push(own);
            (at, length_mm, next) =
                (row.ends()[2..].to_vec(), length_mm + row.length_mm(), next + 1);
        }
        assert!((length_mm - line.length_mm()).abs() < 1e-9);
    }
    assert_eq!(next, tuned.len());
    found
}

#[track_caller]
fn assert_within(multiples: &[[f64; 3]], bounds: [[f64; 2]; 3]) {
    for (own, [low, high]) in multiples.iter().flat_map(|own| own.iter().zip(bounds)) {
        assert!((low - 1e-9..=high + 1e-9).contains(own), "{own} is not from {low} to {high}");
    }
}

#[test]
fn the_snake_starts_at_forslunds_cost_and_ends_below_it() {
    let bench = bench();
    let plain = bench.plan(&format!("{SNAKE} tune.kind=none"));
    for (more, least, most) in [
        ("", 0.0, 30.0),
        ("tune.kind=lines", 0.0, 35.0),
        ("tune.segment_mm=0.25", 0.0, 15.0),
        ("tune.solver=greedy", 0.75 * 123.03, 1.25 * 123.03),
        ("tune.solver=greedy tune.kind=lines", 0.75 * 124.18, 1.25 * 124.18),
    ] {
        let built = bench.run(&format!("build {SNAKE} {more} -o tuned.csv --force"));
        let [before, after] = costs(&built);
        assert!(
            (before / 1655.21 - 1.0).abs() < 0.025 && (least..most).contains(&after),
            "{more}: {before} to {after}"
        );
        assert!(
            codes(&built).contains(&"tune-no-contours") && !codes(&built).contains(&"tune-bound"),
            "{built}"
        );
        assert_within(
            &multiples(&plain, &bench.rows("tuned.csv")),
            [[1.0, 1.0], [0.25, 8.0], [0.25, 1.5]],
        );

        // The written file is what was scored, and tuning it again does no harm.
        let again = SNAKE.replace("snake.csv", "tuned.csv");
        let [read, twice] = costs(
            &bench.run(&format!("build {again} tune.margin_mm=0.4 {more} -o twice.csv --force")),
        );
        assert!(
            (read / after - 1.0).abs() < 1e-3 && twice <= read,
            "{more}: {after}, {read}, {twice}"
        );
    }
}

#[test]
fn a_line_follows_its_curve() {
    let bench = bench();
    let rows = bench.plan(&format!("{SNAKE} tune.kind=lines"));
    for line in rows.chunk_by(|a, b| a.ends()[1] == b.ends()[1]) {
        for control in [1, 2] {
            let values: Vec<f64> = line.iter().map(|row| settings(row)[control]).collect();
            assert!(
                values.is_sorted_by(|a, b| a <= &(b + 1e-6))
                    || values.is_sorted_by(|a, b| a >= &(b - 1e-6)),
                "{values:?}"
            );
        }
    }
}

#[test]
fn a_tuned_layer_has_an_even_pool_and_melts_as_much() {
    let bench = bench();
    let plain = bench.plan("small.stl --layers 2");
    let built = bench.run("build small.stl --layers 2 tune.kind=segments -o tuned.csv --threads 3");
    assert!(codes(&built).is_empty(), "{built}");
    assert_within(
        &multiples(&plain, &bench.rows("tuned.csv")),
        [[0.25, 1.25], [0.5, 2.0], [1.0, 1.0]],
    );
    let [before, after] = ["plan", "tuned"].map(|name| {
        let layer = &bench.run(&format!("check {name}.csv --part small.stl"))["layers"][0];
        let [low, high] = [0, 1].map(|end| layer["pool_spread"]["depth_mm"][end].as_f64().unwrap());
        (high - low, layer["unmelted_fraction"].as_f64().unwrap())
    });
    assert!(after.0 <= 0.5 * before.0 && after.1 <= before.1, "{before:?} to {after:?}");

    bench.run("build plan.csv tune.kind=segments -o read.csv --threads 1");
    assert!(
        bench.read("read.csv") == bench.read("tuned.csv"),
        "neither the threads nor the way in may matter"
    );
}

#[test]
fn the_even_middle_of_long_lines_is_merged() {
    let bench = bench();
    bench.boxes("bar.stl", &[[-15.0, 0.0, 0.0, 15.0, 0.9, 1.0]]);
    let built = bench.run("build bar.stl --layers 1 fill.kind=meander tune.kind=segments -o a.csv");
    assert!(
        2 * built["vectors"].as_u64().unwrap() < built["tuning"][0]["segments"].as_u64().unwrap(),
        "{built}"
    );
}

#[test]
fn tuned_beams_stay_apart_and_within_their_power() {
    let bench = bench();
    bench.boxes("bar.stl", &[[-4.0, -1.0, 0.0, 4.0, 1.0, 1.0]]);
    let job = "bar.stl --layers 1 fill.size_mm=2 machine.separation_mm=3 machine.source=[{max_power_w=300},{max_power_w=300}]";
    let plain = bench.plan(job);
    for (more, share) in [("", 0.7), ("tune.kind=lines", 0.7), ("tune.solver=greedy", 1.0)] {
        let [before, after] = costs(
            &bench.run(&format!("build {job} tune.kind=segments {more} -o tuned.csv --force")),
        );
        let tuned = bench.rows("tuned.csv");
        assert!(after < share * before, "{more}: {before} to {after}");
        assert!((3.0..8.0).contains(&least_separation_mm(&tuned)), "{more}");
        assert_within(&multiples(&plain, &tuned), [[0.25, 300.0 / 285.0], [0.5, 2.0], [1.0, 1.0]]);
    }
}

#[test]
fn a_target_out_of_reach_names_the_bound_that_holds_it() {
    let bench = bench();
    for (more, words) in [
        (
            "tune.controls=power tune.edge_k=2600 tune.surface_k=4500",
            ["upper bound of 125 W", "`tune.power_w`"],
        ),
        (
            "tune.controls=speed tune.speed_mm_s=[400,600] tune.surface_k=1900",
            ["upper bound of 600 mm/s", "`tune.speed_mm_s`"],
        ),
    ] {
        let built = bench.run(&format!("build {SNAKE} {more} -o a.csv --force"));
        let [before, after] = costs(&built);
        let warnings = built["warnings"].to_string();
        assert!(after < before && words.iter().all(|word| warnings.contains(word)), "{warnings}");
    }
    let built = bench.run(&format!("build {SNAKE} tune.speed_mm_s=[20,30] -o b.csv"));
    assert!(
        codes(&built).contains(&"tune-unchanged") && costs(&built)[0] == costs(&built)[1],
        "{built}"
    );
    assert_eq!(bench.rows("b.csv").len(), 5);
}

#[test]
fn a_tuned_scan_reaches_the_formats_that_carry_it() {
    let bench = bench();
    for (name, control) in
        [("a.xml", "diameter"), ("a.obp", "diameter"), ("a.ovf", "power"), ("a.scn", "power")]
    {
        let tuned = bench.plan(&format!("{SNAKE} tune.controls=speed,{control} -o {name}"));
        bench.run(&format!("convert {name} beam.diameter_mm=0.8 -o back.csv --force"));
        let back = bench.rows("back.csv");
        assert_eq!(back.len(), tuned.len(), "{name}");
        for (a, b) in
            tuned.iter().zip(&back).flat_map(|(a, b)| settings(a).into_iter().zip(settings(b)))
        {
            assert!((a / b - 1.0).abs() < 0.005, "{name}: {a} as {b}");
        }
    }
    bench.refused(&format!("build {SNAKE} -o a.cli"), &["varies", "--allow-loss"]);
}

#[test]
fn what_cannot_be_tuned_is_said() {
    let bench = bench();
    let spots =
        bench.run("build small.stl --layers 1 --preset ebeam-ti64 tune.kind=segments -o a.csv");
    assert_eq!(
        (codes(&spots), &spots["tuning"][0]["segments"]),
        (vec!["tune-no-lines"], &0.into())
    );
    for (setting, words) in [
        ("tune.power_w=[300,100]", &["least power", "[100, 300]"][..]),
        ("tune.controls=[\"focus\"]", &["power, speed, diameter"]),
        ("tune.controls=[]", &["one or more"]),
        ("tune.weights=[0,0]", &["no weight"]),
        ("tune.edge_k=900", &["preheat", "kelvin"]),
    ] {
        bench.refused(&format!("build {SNAKE} {setting} -o b.csv"), words);
    }
    bench.boxes("slab.stl", &[[-50.0, -50.0, 0.0, 50.0, 50.0, 1.0]]);
    bench.refused(
        "build slab.stl --layers 1 tune.kind=segments tune.segment_mm=0.01 -o b.csv",
        &["`tune.segment_mm`"],
    );
}

/// How many different sets of power, diameter and speed or dwell `rows` have.
fn set_count(rows: &[Row]) -> usize {
    let set = |row: &Row| {
        let [power_w, speed_mm_s, diameter_mm] = settings(row);
        let dwell_us = if speed_mm_s == 0.0 { row.number("duration_us") } else { 0.0 };
        format!("{power_w} {speed_mm_s:.2} {diameter_mm} {dwell_us}")
    };
    rows.iter().map(set).collect::<BTreeSet<_>>().len()
}

/// The greatest ratio of a setting between two hatch vectors that touch.
fn largest_step(rows: &[Row]) -> f64 {
    let touch = |pair: &&[Row]| {
        pair.iter().all(|row| row.text("role") == "hatch")
            && pair[0].ends()[2..] == pair[1].ends()[..2]
    };
    let pairs = rows
        .windows(2)
        .filter(touch)
        .flat_map(|pair| settings(&pair[0]).into_iter().zip(settings(&pair[1])));
    pairs.map(|(a, b)| (a / b).max(b / a)).fold(0.0, f64::max)
}

/// Holds the layer of `job` with `tuning` to half the spread of depth of the untuned one, at no higher peak.
#[track_caller]
fn assert_evener(bench: &Bench, job: &str, tuning: &str) {
    // Each must also pass its check.
    let [before, after] = ["", tuning].map(|more| {
        let layer = &bench.run(&format!("check {job} {more}"))["layers"][0];
        let [low, high] = [0, 1].map(|end| layer["pool_spread"]["depth_mm"][end].as_f64().unwrap());
        (high - low, layer["peak_k"].as_f64().unwrap())
    });
    assert!(after.0 <= 0.5 * before.0 && after.1 <= before.1, "{job}: {before:?} to {after:?}");
}

#[test]
fn version_2_evens_a_lasers_pool_with_few_powers_and_small_steps() {
    let bench = bench();
    // The layers differ in their outlines, their angles and their skins.
    bench.boxes("steps.stl", &[[0.0, 0.0, 0.0, 3.0, 2.0, 0.4], [0.0, 0.0, 0.4, 1.5, 2.0, 0.8]]);
    let job = "steps.stl --layers 9-12 version=2";
    let (plain, tuned) = (bench.plan(job), bench.plan(&format!("{job} tune.kind=segments")));
    assert_within(&multiples(&plain, &tuned), [[0.25, 1.0], [1.0, 1.0], [1.0, 1.0]]);
    assert!((set_count(&plain) + 4..=32).contains(&set_count(&tuned)), "{}", set_count(&tuned));
    assert!((1.01..=1.1).contains(&largest_step(&tuned)), "{}", largest_step(&tuned));
    assert_evener(&bench, "small.stl --layers 10 version=2", "tune.kind=segments");
}

#[test]
fn every_solver_keeps_to_the_levels_and_the_step_with_several_controls() {
    let bench = bench();
    bench.boxes("tile.stl", &[[0.0, 0.0, 0.0, 2.0, 1.2, 1.0]]);
    for more in [
        "",
        "tune.kind=lines",
        "tune.solver=greedy",
        "fill.pattern=spiral-in",
        "tune.power_w=[200,280]",
    ] {
        let limits = "tune.levels=13 tune.max_step=0.06";
        let rows = bench.plan(&format!("tile.stl --layers 1-2 tune.kind=segments {limits} {more}"));
        assert!((3..=13).contains(&set_count(&rows)), "{more}: {}", set_count(&rows));
        assert!(largest_step(&rows) <= 1.06, "{more}: {}", largest_step(&rows));
    }
    bench.refused(
        "build tile.stl tune.kind=segments tune.levels=2 contour.power_w=100 -o a.csv",
        &["2 sets of beam settings", "`tune.levels`"],
    );
}

#[test]
fn tuned_dwells_even_the_pools_of_spots() {
    let bench = bench();
    let tuning = "tune.kind=segments";
    for preset in ["ebeam-in718", "ebeam-ti64", "ebeam-304"] {
        assert_evener(
            &bench,
            &format!("small.stl --layers 10 --preset {preset} version=2"),
            tuning,
        );
    }

    let job = "small.stl --layers 10 --preset ebeam-ti64 version=2";
    let plain = bench.plan(job);
    let built = bench.run(&format!("build {job} {tuning} machine.min_dwell_us=400 -o a.csv"));
    let (rows, result) = (bench.rows("a.csv"), &built["tuning"][0]);
    let dwells_us =
        rows.iter().filter(|row| row.text("role") == "spot").map(|row| row.number("duration_us"));
    assert!(dwells_us.clone().all(|dwell_us| (400.0..=500.0).contains(&dwell_us)));
    assert_eq!(result["spots"], dwells_us.count());
    assert!(result["after"]["spot_rms_mm"].as_f64() < result["before"]["spot_rms_mm"].as_f64());
    assert!(
        rows.iter().map(Row::ends).eq(plain.iter().map(Row::ends))
            && (4..=32).contains(&set_count(&rows))
    );

    let two = bench.plan(&format!("{job} {tuning} machine.beams=2 machine.separation_mm=1.5"));
    assert!(set_count(&two) > 3 && least_separation_mm(&two) >= 1.5);
}
