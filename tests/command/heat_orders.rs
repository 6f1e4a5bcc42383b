//! The orders that are chosen by heat. Each plan is judged by the separate `check`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::beams::least_separation_mm;
use crate::bench::{Bench, Row, codes};

const CELLS: &str = "--layers 1 contour.count=0 fill.kind=islands fill.inset_mm=0 fill.spacing_mm=0.1 \
    fill.angle_deg=0 machine.jump_mm_s=inf machine.gas_flow_deg=none thermal.model=plate material.emissivity=0 \
    slice.place=keep";
const EVEN: &str = "beam.absorptivity=0.4 thermal.grid_mm=0.5 thermal.thickness_mm=1.6";
const THIN: &str = "fill.size_mm=1 beam.power_w=120 beam.speed_mm_s=800 beam.absorptivity=0.35 \
    thermal.grid_mm=0.2 thermal.thickness_mm=0.1 thermal.overheat_k=1800";
const SPOTS: &str = "--preset ebeam-in718 --layers 1 machine.jump_mm_s=inf material.preheat_k=1273 \
    beam.power_w=1200 beam.absorptivity=0.9 beam.diameter_mm=0.2 beam.dwell_us=50 contour.count=0 \
    fill.spacing_mm=0.1 fill.inset_mm=0 thermal.model=plate thermal.grid_mm=0.1 slice.place=keep \
    thermal.thresholds_k=[1700,1800,1900] order.effort=0.1";

/// The rows of a plan, and what the check finds in them.
fn judged(bench: &Bench, part: &str, settings: &str) -> (Vec<Row>, Value) {
    let rows = bench.plan(&format!("{part} {settings}"));
    let output = bench.output(&format!("check plan.csv --part {part} {settings} --json"));
    (rows, serde_json::from_slice::<Value>(&output.stdout).unwrap()["layers"][0].clone())
}

/// Each exposure's ends, whichever way it runs, and its time.
fn melted(rows: &[Row]) -> Vec<[[i64; 2]; 3]> {
    let key = |row: &Row| {
        let [x0, y0, x1, y1] = row.ends().map(|mm| (mm * 1e4).round() as i64);
        [
            [x0, y0].min([x1, y1]),
            [x0, y0].max([x1, y1]),
            [row.number("duration_us").round() as i64, 0],
        ]
    };
    let mut keys: Vec<_> = rows.iter().map(key).collect();
    keys.sort_unstable();
    keys
}

fn cells_in_turn(rows: &[Row]) -> Vec<u64> {
    let mut cells: Vec<u64> = rows.iter().map(|row| row.number("cell") as u64).collect();
    cells.dedup();
    cells
}

#[test]
fn thermal_cells_heat_an_l_more_evenly_than_a_chessboard() {
    let bench = Bench::new();
    bench.boxes(
        "l.stl",
        &[[-25.0, -25.0, 0.0, 25.0, -10.0, 0.1], [-25.0, -11.0, 0.0, -10.0, 25.0, 0.1]],
    );
    let [(rows, own), (usual_rows, usual)] = ["thermal", "chessboard"].map(|kind| {
        judged(&bench, "l.stl", &format!("{CELLS} {EVEN} order.kind={kind} order.effort=0.2"))
    });
    assert_eq!(melted(&rows), melted(&usual_rows));
    // 10 x 3 cells in one arm and 3 x 7 in the other, each in one go.
    assert_eq!(cells_in_turn(&rows).len(), 51);
    let [own, usual] = [own, usual].map(|layer| layer["nonuniformity"].as_f64().unwrap());
    assert!(own < 0.75 * usual, "{own} against {usual}");
}

#[test]
fn thermal_cells_know_of_an_overhang_under_any_model() {
    let bench = Bench::new();
    bench.boxes(
        "shelf.stl",
        &[[-15.0, -10.0, 0.0, 0.0, 10.0, 0.2], [-15.0, -10.0, 0.1, 15.0, 10.0, 0.2]],
    );
    let settings = format!("{CELLS} {EVEN} slice.layer_mm=0.1 order.kind=thermal")
        .replace("--layers 1", "--layers 2");
    let unevenness = |planned_with: &str| {
        bench.plan(&format!("shelf.stl {settings} thermal.model=half-space {planned_with}"));
        let check = bench.run(&format!(
            "check plan.csv --part shelf.stl {settings} thermal.overhang_thickness_ratio=0.3"
        ));
        check["layers"][0]["nonuniformity"].as_f64().unwrap()
    };
    let [knowing, blind] =
        [0.3, 1.0].map(|ratio| unevenness(&format!("thermal.overhang_thickness_ratio={ratio}")));
    assert!(knowing < 0.9 * blind, "{knowing} against {blind}");
}

#[test]
fn several_beams_keep_apart_and_no_plan_depends_on_the_threads() {
    let bench = Bench::new();
    bench.boxes(
        "two.stl",
        &[[-30.0, -10.0, 0.0, -5.0, 10.0, 0.1], [5.0, -10.0, 0.0, 30.0, 10.0, 0.1]],
    );
    let beams = "machine.beams=2 machine.separation_mm=3 order.population=6 order.generations=2";
    for (part, settings, kind) in [
        ("two.stl", format!("{CELLS} {EVEN} order.effort=0.1"), "thermal"),
        ("two.stl", format!("{CELLS} {EVEN} thermal.grid_mm=1"), "nsga2"),
        ("cube.stl", format!("{SPOTS} fill.spacing_mm=0.25 thermal.grid_mm=0.25"), "thermal"),
    ] {
        let plan = |more: &str| bench.plan(&format!("{part} {settings} {beams} {more}"));
        let rows = plan(&format!("order.kind={kind} --threads 1"));
        assert!(rows == plan(&format!("order.kind={kind} --threads 3")));
        assert!((3.0..f64::INFINITY).contains(&least_separation_mm(&rows)), "{kind}");
        assert!(kind == "nsga2" || melted(&rows) == melted(&plan("order.kind=random")));
    }
}

#[test]
fn nsga2_melts_the_plan_that_it_picks_from_its_front() {
    let bench = Bench::new();
    bench.boxes("tile.stl", &[[-2.0, -1.0, 0.0, 2.0, 2.0, 0.1]]);
    let random = judged(&bench, "tile.stl", &format!("{CELLS} {THIN} order.kind=random")).1;
    for (crossover, pick) in [
        ("ox1", "knee"),
        ("pmx", "gradient"),
        ("cycle", "overheat"),
        ("priority", "knee"),
        ("block", "knee"),
    ] {
        let settings = format!(
            "{CELLS} {THIN} order.kind=nsga2 order.population=16 order.generations=15 order.crossover={crossover} order.pick={pick}"
        );
        let built = bench.run(&format!("build tile.stl {settings} -o plan.csv --force"));
        let layer = &bench.run(&format!("check plan.csv --part tile.stl {settings}"))["layers"][0];
        let scores = |plan: &Value| {
            ["gradient_sum_k", "overheated_k"].map(|name| plan[name].as_f64().unwrap())
        };
        let front = built["front"].as_array().unwrap();
        assert!(front.iter().map(scores).is_sorted_by(|a, b| a[0] < b[0] && a[1] > b[1]));
        let picked: Vec<usize> =
            (0..front.len()).filter(|&plan| front[plan]["picked"] == true).collect();
        assert!(
            picked.len() == 1
                && (pick != "gradient" || picked[0] == 0)
                && (pick != "overheat" || picked[0] == front.len() - 1)
        );

        let (picked, cells) = (&front[picked[0]], cells_in_turn(&bench.rows("plan.csv")));
        assert_eq!(picked["cells"], Value::from(cells.clone()));
        assert_eq!((cells.len(), BTreeSet::from_iter(cells).len()), (12, 12));
        assert!(
            scores(picked)
                .iter()
                .zip(scores(layer))
                .all(|(said, found)| (said / found - 1.0).abs() < 1e-3),
            "{picked}"
        );
        assert!(pick == "overheat" || scores(layer)[0] < scores(&random)[0]);
    }
}

#[test]
fn a_search_too_large_is_refused_with_its_keys() {
    let bench = Bench::new();
    bench.boxes("wide.stl", &[[-50.0, -50.0, 0.0, 50.0, 50.0, 0.1]]);
    let words = ["layer 1", "about", "order.population", "order.generations", "thermal.grid_mm"];
    bench.refused("build wide.stl -o a.csv fill.kind=islands order.kind=nsga2", &words);
    let many = "order.kind=nsga2 order.population=10000 order.generations=100000 thermal.grid_mm=2";
    bench.refused(&format!("build cube.stl -o a.csv {many}"), &words);
    bench.refused(&format!("build cube.stl -o a.csv {SPOTS} order.kind=thermal fill.spacing_mm=0.2 thermal.grid_mm=0.002"), &["thermal.grid_mm"]);
    bench.refused(
        &format!("build cube.stl -o a.csv {SPOTS} order.kind=thermal thermal.grid_mm=0.0005"),
        &["thermal.grid_mm"],
    );
    bench.refused(
        &format!("build cube.stl -o a.csv {SPOTS} order.kind=nsga2"),
        &["does not go with this fill", "thermal"],
    );
    // This comes before the order's own needs, such as a target.
    bench.refused("build cube.stl -o a.csv order.kind=grain", &["does not go with this fill"]);
}

#[test]
fn thermal_spots_switch_less_than_the_usual_orders() {
    let bench = Bench::new();
    bench.boxes("l.stl", &[[-3.0, -3.0, 0.0, 4.0, 0.0, 0.1], [-3.0, -1.0, 0.0, 0.0, 4.0, 0.1]]);
    let switches = |kind: &str| {
        let (rows, layer) = judged(&bench, "l.stl", &format!("{SPOTS} order.kind={kind}"));
        let totals = layer["switches"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| each["total"].as_u64().unwrap());
        (melted(&rows), totals.sum::<u64>())
    };
    let (spots, own) = switches("thermal");
    for kind in ["mtsp", "raster", "sierpinski"] {
        let (same, usual) = switches(kind);
        assert!(spots == same && own < usual, "{kind}: {own} against {usual}");
    }
}

#[test]
fn thermal_spots_are_no_worse_than_the_usual_orders_with_contours_or_two_beams() {
    let bench = Bench::new();
    bench.boxes("tile.stl", &[[-2.0, -2.0, 0.0, 2.0, 2.0, 0.1]]);
    let job = "--preset ebeam-in718 --layers 1 thermal.model=plate thermal.grid_mm=0.2 machine.separation_mm=1";
    for more in [
        "contour.when=before thermal.thresholds_k=[1400]",
        "contour.count=0 machine.beams=2 thermal.thresholds_k=[1430]",
    ] {
        let [own, usual @ ..] = ["thermal", "mtsp", "raster", "sierpinski"].map(|kind| {
            judged(&bench, "tile.stl", &format!("{job} {more} order.kind={kind}")).1["switches"][0]
                ["total"]
                .as_u64()
                .unwrap()
        });
        assert!(usual.iter().all(|&other| own <= other), "{more}: {own} against {usual:?}");
    }
}

#[test]
fn specks_and_walls_between_the_nodes_are_planned_too() {
    let bench = Bench::new();
    bench.boxes("specks.stl", &[[0.1, 0.1, 0.0, 0.35, 20.0, 0.1], [3.1, 3.1, 0.0, 3.4, 3.4, 0.1]]);
    for (settings, kind) in [(CELLS, "thermal"), (CELLS, "nsga2"), (SPOTS, "thermal")] {
        let plan = |kind: &str| {
            bench.plan(&format!(
                "specks.stl {settings} {EVEN} order.generations=2 order.kind={kind}"
            ))
        };
        let cells = |rows: Vec<Row>| {
            BTreeSet::from_iter(rows.iter().map(|row| row.text("cell").to_owned()))
        };
        assert_eq!(cells(plan(kind)), cells(plan("random")));
        assert!(kind == "nsga2" || melted(&plan(kind)) == melted(&plan("random")));
    }
}

#[test]
fn thresholds_that_the_sheet_never_reaches_get_a_warning_with_some_that_it_does() {
    let bench = Bench::new();
    bench.boxes("pin.stl", &[[0.0, 0.0, 0.0, 5.0, 5.0, 1.0]]);
    for preset in ["ebeam-ti64", "ebeam-in718"] {
        let job = format!("--preset {preset} --layers 1 thermal.grid_mm=0.2 thermal.model=plate");
        let built = bench.run(&format!("build pin.stl {job} order.kind=thermal -o a.csv --force"));
        assert_eq!(codes(&built), ["no-effect"], "{preset}");
        assert!(bench.rows("a.csv") == bench.plan(&format!("pin.stl {job} order.kind=mtsp")));

        let message = built["warnings"][0]["message"].as_str().unwrap();
        let advice = message.split('`').find(|words| words.contains(" = [")).unwrap();
        let job = format!("{job} {}", advice.replace(' ', ""));
        let switches = |order: &str| -> u64 {
            let checked = bench.run(&format!("check pin.stl {job} order.kind={order}"));
            assert!(!codes(&checked).contains(&"no-effect"), "{preset}");
            let each = checked["layers"][0]["switches"].as_array().unwrap().iter();
            each.map(|at| at["total"].as_u64().unwrap()).sum()
        };
        assert!(switches("thermal") < switches("mtsp"), "{preset}: {advice}");
    }
}
