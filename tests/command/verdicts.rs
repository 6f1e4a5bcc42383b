//! The failures from too much heat, what a verdict has judged, each part's results, and the quick check.

use serde_json::{Value, json};

use crate::bench::{Bench, codes};

const CUBE: &str = "small.stl --layers 5 version=2";

fn bench() -> Bench {
    let bench = Bench::new();
    bench.boxes("small.stl", &[[0., 0., 0., 3., 3., 1.]]);
    bench
}

/// The exit status says the same as the JSON.
fn check(bench: &Bench, line: &str) -> Value {
    let output = bench.output(&format!("check {line} --json"));
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(i32::from(json["passed"] == false)), "{line}: {json}");
    json
}

fn failures(json: &Value) -> &[Value] {
    json["layers"][0]["failures"].as_array().unwrap()
}

/// The settings that the failure `code` advises.
fn advice(json: &Value, code: &str) -> String {
    let failure = failures(json).iter().find(|own| own["code"] == code);
    let message =
        failure.unwrap_or_else(|| panic!("no {code} in {json}"))["message"].as_str().unwrap();
    assert!(!message.contains("spacing"), "{message}");
    message.split('`').filter(|word| word.contains('=')).collect::<Vec<_>>().join(" ")
}

#[test]
fn too_much_heat_fails_for_its_own_reason_and_the_advice_cures_it() {
    let bench = bench();
    for (settings, code) in [
        ("beam.speed_mm_s=200", "keyhole"),
        ("beam.power_w=1000 beam.speed_mm_s=100", "keyhole"),
        ("beam.power_w=1000 beam.speed_mm_s=4000", "balling"),
        ("--preset ebeam-in718 beam.dwell_us=8000", "too-deep"),
    ] {
        let quick = advice(&check(&bench, &format!("{CUBE} {settings} --quick")), code);
        assert_eq!(quick, advice(&check(&bench, &format!("{CUBE} {settings}")), code));
        let cured = check(&bench, &format!("{CUBE} {settings} {quick}"));
        assert_eq!(failures(&cured), [] as [Value; 0], "{settings} {quick}");
    }
}

#[test]
fn a_preheat_that_melts_the_bed_fails() {
    let bench = bench();
    let job = |power: &str| {
        format!(
            "{CUBE} --preset ebeam-ti64 pass=[{{margin_mm=3,spacing_mm=0.2,diameter_mm=0.4,speed_mm_s=4000,{power}}}]"
        )
    };
    for mode in ["", "--quick"] {
        let gentler =
            advice(&check(&bench, &format!("{} {mode}", job("power_w=1500"))), "overmelt");
        assert_eq!(
            check(&bench, &format!("{} {mode}", job(&gentler)))["passed"],
            true,
            "{gentler}"
        );
    }
}

/// A track along a wall of 0.02 mm melts as far to each side as `map` says of a lone track, by another method.
#[test]
fn the_reach_and_the_depth_of_a_lone_track_are_found() {
    let bench = bench();
    bench.boxes("small.stl", &[[0., 0., 0., 6., 0.02, 1.]]);
    let lone = &bench.run("map version=2")["job"];
    let [width_mm, depth_mm] = ["width_mm", "depth_mm"].map(|name| lone[name].as_f64().unwrap());
    for (factor, expected) in [(0.93, vec!["too-deep", "overmelt"]), (1.07, vec![])] {
        let (reach_mm, layers) = (factor * (width_mm / 2.0 - 0.01), factor * depth_mm / 0.04);
        for mode in ["", "--quick"] {
            let json = check(
                &bench,
                &format!(
                    "{CUBE} contour.count=0 limits.overmelt_mm={reach_mm} limits.depth_layers={layers} {mode}"
                ),
            );
            assert_eq!(
                failures(&json).iter().map(|own| &own["code"]).collect::<Vec<_>>(),
                expected,
                "{json}"
            );
        }
    }
}

#[test]
fn version_1_warns_and_says_what_it_has_not_judged() {
    let bench = bench();
    let json = check(&bench, "small.stl --layers 5 beam.speed_mm_s=200");
    assert!(json["passed"] == true && codes(&json).contains(&"keyhole"), "{json}");
    assert_eq!(json["judged"], json!(["unmelted-fraction", "unmelted-patch"]));
    assert_eq!(json["not_judged"].as_array().unwrap().len(), 7);
    assert_eq!(
        check(&bench, "small.stl --layers 5 beam.speed_mm_s=200 limits.keyhole_number=20")["passed"],
        false
    );
    assert_eq!(check(&bench, CUBE)["not_judged"], json!(["too-hot"]));
    let text = String::from_utf8(bench.output(&format!("check {CUBE}")).stdout).unwrap();
    assert!(text.trim_end().ends_with("Not judged: the heat of the whole build."), "{text}");

    bench.run("build small.stl --layers 5 --preset ebeam-in718 -o spots.csv");
    let blind = check(&bench, "spots.csv --preset ebeam-in718 version=2 thermal.model=plate");
    assert!(blind["judged"] == json!([]) && failures(&blind)[0]["code"] == "not-judged", "{blind}");
}

#[test]
fn a_small_weak_part_does_not_hide_beside_a_large_one() {
    let bench = bench();
    bench.boxes("large.stl", &[[5., 0., 0., 13., 8., 1.]]);
    bench.boxes("small.stl", &[[0., 0., 0., 1., 1., 1.]]);
    bench.write("two.toml", "version = 2\n[limits]\nunmelted_fraction = 0.05\nunmelted_patch_mm2 = 9\n[[part]]\nfile = 'large.stl'\n[[part]]\nfile = 'small.stl'\nbeam.power_w = 100");
    for mode in ["", "--quick"] {
        let json = check(&bench, &format!("two.toml --layers 5 {mode}"));
        let (layer, [failure]) = (&json["layers"][0], failures(&json)) else { panic!("{json}") };
        assert!(layer["unmelted_fraction"].as_f64().unwrap() < 0.05);
        assert_eq!([&failure["code"], &failure["part"]], ["unmelted-fraction", "small"]);
        for parts in [&layer["parts"], &json["parts"]] {
            assert_eq!([&parts[0]["passed"], &parts[1]["passed"]], [true, false]);
            assert_eq!(parts[0]["unmelted_fraction"], 0.0);
            let deeper =
                parts[0]["pool"]["depth_mm"].as_f64() > parts[1]["pool"]["depth_mm"].as_f64();
            assert_eq!(deeper, mode.is_empty());
        }
    }
    let mut compare = bench.command("compare two.toml --layers 5 --metrics peak_k --json");
    let output = compare.args(["--try", "fill.angle_deg=0"]).output().unwrap();
    let compared: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(compared["plans"][0]["parts"][1]["failures"], json!(["unmelted-fraction"]));
    bench.output("report two.toml --layers 5 --check --quick -o two.html");
    assert!(bench.path("two.html").exists());
}

#[test]
fn the_quick_check_finds_the_full_ones_unmelted_points() {
    let bench = bench();
    bench.run(&format!("build {CUBE} -o whole.csv"));
    let whole = String::from_utf8(bench.read("whole.csv")).unwrap();
    let rows = whole.lines().enumerate().filter(|row| row.0 != 15);
    bench.write("gap.csv", rows.map(|row| row.1.to_owned() + "\n").collect::<String>());
    let weak = [
        "beam.power_w=150",
        "beam.power_w=180",
        "fill.spacing_mm=0.16",
        "--preset ebeam-in718 beam.dwell_us=150",
    ];
    let jobs = weak.map(|more| format!("{CUBE} {more}"));
    for job in jobs.iter().map(String::as_str).chain(["gap.csv version=2"]) {
        let [full, quick] = ["", "--quick"].map(|mode| check(&bench, &format!("{job} {mode}")));
        let [exact, found] =
            [&full, &quick].map(|json| json["layers"][0]["unmelted_fraction"].as_f64().unwrap());
        assert!(
            exact > 0.0 && (found - exact).abs() <= f64::max(0.03 * exact, 2e-4),
            "{job}: {found} for {exact}"
        );
        assert!(full["passed"] == quick["passed"] && quick["layers"][0]["pool"].is_null());
    }
    bench.refused(&format!("check {CUBE} --quick --fields a.csv"), &["--quick", "--fields"]);
    assert!(
        codes(&check(&bench, &format!("{CUBE} --quick thermal.model=plate")))
            .contains(&"not-quick")
    );
}
