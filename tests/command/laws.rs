//! The heat source as a law: every exposure gets its own, and a value that the user sets stays constant.

use serde_json::Value;

use crate::bench::{Bench, codes, project};

/// Its absorptivity goes as √P, and its depth as P / v.
const LAW: &str = "
    [beam]
    absorptivity = 0.5
    depth_mm = 0.06
    [law]
    alloy = 'in718'
    at_power_w = 200
    at_speed_mm_s = 1000
    at_diameter_mm = 0.1
    absorptivity_exponents = [0.5, 0, 0]
    depth_exponents = [1, -1, 0]
    power_range_w = [100, 400]
    speed_range_mm_s = [500, 2000]
    diameter_range_mm = [0.1, 0.1]";

/// The law's source at 288 W and 800 mm/s.
const THERE: &str = "beam.absorptivity=0.6 beam.depth_mm=0.108";

fn with_law() -> Bench {
    let bench = Bench::new();
    bench.write("law.toml", LAW);
    bench.boxes("tile.stl", &[[0.0, 0.0, 0.0, 1.5, 1.5, 0.04]]);
    bench
}

/// The JSON of a check, whether it passes or not.
fn checked(bench: &Bench, line: &str) -> Value {
    serde_json::from_slice(&bench.output(&format!("check {line} --json")).stdout).unwrap()
}

#[track_caller]
fn assert_same_heat(bench: &Bench, line: &str, expected: &str) {
    let [found, expected] = [line, expected].map(|line| checked(bench, line)["layers"][0].clone());
    for field in ["/peak_k", "/pool/width_mm", "/pool/depth_mm"] {
        let [a, b] =
            [&found, &expected].map(|layer| layer.pointer(field).unwrap().as_f64().unwrap());
        assert!((a / b - 1.0).abs() < 0.002, "{line}: {field} is {a}, and not {b}");
    }
}

#[test]
fn each_exposure_gets_the_source_of_its_own_setting() {
    let bench = with_law();
    bench.write("line.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n0,0,4,0,5000,288\n");
    assert_same_heat(&bench, "line.csv --job law.toml", &format!("line.csv {THERE}"));
    for table in ["beam", "part.beam", "contour"] {
        let fill = if table == "contour" { "fill.kind=none" } else { "" };
        let job = format!("tile.stl {table}.power_w=288 {table}.speed_mm_s=800 {fill}");
        assert_same_heat(&bench, &format!("{job} --job law.toml"), &format!("{job} {THERE}"));
    }
    // One diameter in 125 µs is 800 mm/s.
    let spots = "tile.stl fill.kind=spots contour.count=0 beam.power_w=288 beam.dwell_us=125";
    assert_same_heat(&bench, &format!("{spots} --job law.toml"), &format!("{spots} {THERE}"));
}

#[test]
fn a_value_that_is_set_after_the_law_is_constant() {
    let bench = with_law();
    let job = "tile.stl beam.power_w=288 beam.speed_mm_s=800";
    let expected = "beam.absorptivity=0.45 beam.depth_mm=0.108";
    for (table, fill) in [("beam", ""), ("part.beam", ""), ("contour", "fill.kind=none")] {
        let line = format!("{job} {fill} --job law.toml {table}.absorptivity=0.45");
        assert_same_heat(&bench, &line, &format!("{job} {fill} {expected}"));
    }
    // It stays so in a job that is written out.
    let line = format!("{job} --job law.toml beam.absorptivity=0.45");
    bench.write("empty.toml", "");
    bench.write(
        "all.toml",
        bench.output(&format!("info {}", line.replace("tile.stl", "empty.toml"))).stdout,
    );
    assert_same_heat(&bench, "tile.stl --job all.toml", &line);
}

#[test]
fn an_older_fit_is_constant_over_the_law_of_a_preset() {
    let bench = with_law();
    std::fs::copy(project("fixtures/formats/v1/fit.toml"), bench.path("old.toml")).unwrap();
    bench.write("line.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n0,0,4,0,5000,400\n");
    assert_same_heat(&bench, "line.csv --job old.toml version=2", "line.csv --job old.toml");
    assert!(
        !codes(&checked(&bench, "line.csv --job old.toml version=2")).contains(&"outside-tracks")
    );
}

#[test]
fn a_setting_outside_the_range_or_another_alloy_gets_a_warning() {
    let bench = with_law();
    bench.write("line.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n0,0,4,0,1000,288\n");
    for (line, code, words) in [
        ("tile.stl contour.power_w=450", "outside-tracks", "power reaches 450 W"),
        ("line.csv", "outside-tracks", "speed reaches 4000 mm/s"),
        ("tile.stl material.name=in625", "alloy", "fitted to `in718`"),
    ] {
        let json = checked(&bench, &format!("{line} --job law.toml"));
        assert!(
            codes(&json).contains(&code) && json["warnings"].to_string().contains(words),
            "{json}"
        );
    }
    assert_eq!(codes(&checked(&bench, "tile.stl --job law.toml")), [""; 0]);
    bench.refused("check tile.stl law.depth_exponents=[1,0,0]", &["lacks `law.at_power_w`"]);
    bench.refused("check tile.stl --job law.toml law.power_range_w=[2,1]", &["holds nothing"]);
}

#[test]
fn a_preset_of_version_2_lies_within_its_law_and_keeps_its_source_there() {
    let bench = with_law();
    for alloy in ["in718", "316l", "ti64", "in625", "alsi10mg"] {
        bench.write("job.toml", format!("version = 2\npreset = 'laser-{alloy}'"));
        let json = bench.run("info job.toml");
        assert_eq!(codes(&json), [""; 0], "{}", json["warnings"]);
        for key in ["power_w", "speed_mm_s", "diameter_mm"] {
            assert_eq!(
                json["job"]["law"][format!("at_{key}")],
                json["job"]["beam"][key],
                "{alloy}"
            );
        }
    }
}

#[test]
fn a_sweep_gives_the_pools_of_calibrating_anew() {
    let bench = with_law();
    std::fs::copy(project("fixtures/tracks.csv"), bench.path("tracks.csv")).unwrap();
    bench.run("calibrate tracks.csv -o fit.toml");
    let metrics = "--metrics pool.width_mm,pool.depth_mm";
    let sweep =
        bench.run(&format!("compare tile.stl --job fit.toml {metrics} --try=beam.power_w=200|370"));
    for (plan, power_w) in sweep["plans"].as_array().unwrap().iter().zip([200, 370]) {
        let anew =
            bench.run(&format!("calibrate tracks.csv -o anew.toml --force beam.power_w={power_w}"));
        let constant =
            ["absorptivity", "depth_mm", "spread"].map(|key| format!("beam.{key}={}", anew[key]));
        let json =
            checked(&bench, &format!("tile.stl beam.power_w={power_w} {}", constant.join(" ")));
        for size in ["width_mm", "depth_mm"] {
            let found = plan["metrics"][format!("pool.{size}")].as_f64().unwrap();
            let expected = json["layers"][0]["pool"][size].as_f64().unwrap();
            assert!(
                (found / expected - 1.0).abs() < 0.002,
                "{power_w} W: {found}, and not {expected}"
            );
        }
    }
}
