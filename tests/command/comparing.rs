//! `meltpath compare`.

use std::process::Output;

use serde_json::{Value, json};

use crate::bench::Bench;

const LINES: &str = "compare cube.stl --layers 1-2 contour.count=0 fill.kind=meander fill.inset_mm=0 \
    fill.angle_deg=0 fill.rotate_deg=90 machine.jump_mm_s=inf";

fn compare(bench: &Bench, line: &str, tries: &[&str]) -> Output {
    bench.command(line).args(tries.iter().flat_map(|words| ["--try", words])).output().unwrap()
}

fn plans(bench: &Bench, line: &str, tries: &[&str]) -> Vec<Value> {
    let output = compare(bench, &format!("{line} --json"), tries);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["plans"].as_array().unwrap().clone()
}

#[test]
fn a_sweep_gives_each_combination_and_marks_the_pareto_set() {
    let bench = Bench::new();
    let line = format!(
        "{LINES} --metrics scan_time_s,mark_mm:max -o table.csv -o table.json -o table.html"
    );
    let plans = plans(
        &bench,
        &line,
        &[
            "fill.spacing_mm=0.1|0.2 beam.speed_mm_s=500..1000:500",
            "fill.spacing_mm=0.2 beam.speed_mm_s=100",
        ],
    );
    // Two layers of 100 mm², in lines 0.1 or 0.2 mm apart. A slower beam gains nothing here.
    let expected = [
        (0.1, 500, 2000, false),
        (0.1, 1000, 2000, true),
        (0.2, 500, 1000, false),
        (0.2, 1000, 1000, true),
        (0.2, 100, 1000, false),
    ];
    assert_eq!(plans.len(), expected.len());
    for ((plan, row), (spacing_mm, speed_mm_s, mark_mm, pareto)) in
        plans.iter().zip(bench.rows("table.csv")).zip(expected)
    {
        let time_s = f64::from(mark_mm) / f64::from(speed_mm_s);
        assert_eq!(
            plan["settings"],
            json!({"fill.spacing_mm": spacing_mm, "beam.speed_mm_s": speed_mm_s})
        );
        assert_eq!(
            ["scan_time_s", "mark_mm"].map(|name| plan["metrics"][name].as_f64().unwrap()),
            [time_s, mark_mm.into()]
        );
        assert_eq!(plan["pareto"], pareto);
        assert_eq!(
            (row.number("fill.spacing_mm"), row.number("scan_time_s")),
            (spacing_mm, time_s)
        );
        assert_eq!(row.text("pareto"), pareto.to_string());
    }
    assert_eq!(
        serde_json::from_slice::<Value>(&bench.read("table.json")).unwrap()["plans"],
        json!(plans)
    );
    assert!(bench.read("table.html").starts_with(b"<!"));
}

#[test]
fn the_heat_is_what_check_finds() {
    let bench = Bench::new();
    let settings = "cube.stl --layers 1-2 thermal.model=plate thermal.grid_mm=0.5 thermal.thresholds_k=[450,500] fill.kind=islands fill.size_mm=2";
    let usual = plans(&bench, &format!("compare {settings}"), &["order.kind=sequential|random"]);
    let chosen = plans(
        &bench,
        &format!("compare {settings} --metrics switches@500 --threads 1"),
        &["order.kind=sequential|random"],
    );
    for ((plan, chosen), kind) in usual.iter().zip(chosen).zip(["sequential", "random"]) {
        let check = bench.run(&format!("check {settings} order.kind={kind}"));
        let both = |pointer: &str| {
            [0, 1].map(|layer| check["layers"][layer].pointer(pointer).unwrap().as_f64().unwrap())
        };
        let [low, high] = ["/switches/0/total", "/switches/1/total"]
            .map(|pointer| both(pointer).iter().sum::<f64>());
        assert!(high > 0.0);
        assert_eq!(plan["metrics"]["switches"].as_f64(), Some(low + high));
        assert_eq!(chosen["metrics"]["switches@500"].as_f64(), Some(high));
        assert_eq!(
            plan["metrics"]["peak_k"].as_f64(),
            both("/peak_k").into_iter().reduce(f64::max)
        );
        let ([a, b], [a_s, b_s]) = (both("/nonuniformity"), both("/duration_s"));
        assert!(
            (plan["metrics"]["nonuniformity"].as_f64().unwrap() * (a_s + b_s)
                / (a * a_s + b * b_s)
                - 1.0)
                .abs()
                < 1e-5
        );
    }
}

#[test]
fn the_words_of_a_try_need_no_quotes_and_the_input_may_come_last() {
    let bench = Bench::new();
    let words = [
        "--try",
        "beam.speed_mm_s=500",
        "contour.count=0",
        "--try",
        "beam.speed_mm_s=800",
        "cube.stl",
    ];
    let output =
        bench.command("compare --layers 1 --metrics scan_time_s").args(words).output().unwrap();
    let table = String::from_utf8(output.stdout).unwrap();
    let starts: Vec<Vec<&str>> =
        table.lines().map(|line| line.split_whitespace().take(2).collect()).collect();
    assert_eq!(starts[..3], [["beam.speed_mm_s", "contour.count"], ["500", "0"], ["*", "800"]]);
}

#[test]
fn one_beam_keeps_the_best_separation_and_a_stated_power_is_pointed_out() {
    let bench = Bench::new();
    let line = "compare cube.stl --layers 1 machine.separation_mm=1 fill.size_mm=2 thermal.model=plate thermal.grid_mm=1";
    let plans =
        plans(&bench, &format!("{line} --metrics min_separation_mm"), &["machine.beams=1|2"]);
    assert_eq!([&plans[0]["pareto"], &plans[1]["pareto"]], [true, false]);
    bench.plan("cube.stl --layers 1");
    let output = compare(&bench, "compare plan.csv --metrics mark_mm", &["beam.power_w=50|285"]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("the scan states its own"));
}

#[test]
fn what_cannot_be_compared_is_refused_before_any_work() {
    let bench = Bench::new();
    bench.plan("cube.stl --layers 1");
    for (line, tried, words) in [
        ("cube.stl", "beam.power_w=1..400:0.01", &["39901 plans", "beam.power_w"][..]),
        (
            "cube.stl slice.layer_mm=0.001",
            "beam.power_w=100..300",
            &["201 plans of 1000 layers", "--layers"],
        ),
        ("cube.stl", "order.kind=tsp|tps", &["--try", "tps"]),
        ("cube.stl", "order.kind=mtsp", &["order.kind=mtsp", "does not go"]),
        ("cube.stl --metrics warp", "seed=1", &["warp", "peak_k"]),
        ("cube.stl --metrics nonuniformity", "seed=1", &["thermal.model=plate"]),
        ("cube.stl --metrics switches@999", "seed=1", &["thermal.thresholds_k"]),
        ("cube.stl -o table.xls", "seed=1", &[".csv"]),
        ("plan.csv", "order.kind=tsp|random", &["changes nothing"]),
    ] {
        let output = compare(&bench, &format!("compare {line} -o out.csv"), &[tried]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && words.iter().all(|word| message.contains(word)),
            "{line}: {message}"
        );
        assert!(!bench.path("out.csv").exists());
    }
}

#[test]
fn a_plan_that_fails_its_limits_is_only_starred_if_all_do() {
    let bench = Bench::new();
    bench.boxes("pin.stl", &[[0.0, 0.0, 0.0, 2.0, 2.0, 1.0]]);
    // The less power, the lower the peak; but under 100 W the layer does not melt through.
    let marks = |powers: &str| -> Vec<[bool; 2]> {
        let tried = plans(&bench, "compare pin.stl --layers 1 --metrics peak_k", &[powers]);
        tried.iter().map(|plan| ["passed", "pareto"].map(|key| plan[key] == true)).collect()
    };
    assert_eq!(marks("beam.power_w=50|300|400"), [[false, false], [true, true], [true, false]]);
    assert_eq!(marks("beam.power_w=50|60"), [[false, true], [false, false]]);
}
