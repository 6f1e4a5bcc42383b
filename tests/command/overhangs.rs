//! Finding the metal that floats or is unsupported.

use serde_json::Value;

use crate::bench::{Bench, codes};
use crate::shapes::{bridge, ledge};

/// The findings do not depend on the fill, and these make a build quick.
pub const BARE: &str = "fill.kind=none --force -o a.csv";

/// The warnings of metal that is not held.
pub fn unheld(json: &Value) -> Vec<&Value> {
    let is_unheld =
        |warning: &&Value| warning["code"] == "floating" || warning["code"] == "unsupported";
    json["warnings"].as_array().unwrap().iter().filter(is_unheld).collect()
}

fn area_mm2(warning: &Value) -> f64 {
    let before_unit = warning["message"].as_str().unwrap().split(" mm²").next().unwrap();
    before_unit.rsplit(' ').next().unwrap().parse().unwrap()
}

/// The exit status of `check`, and each failure's layer and code.
fn verdict(bench: &Bench, line: &str) -> (i32, Vec<(u64, String)>) {
    let output = bench.output(&format!("check {line} --json"));
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    let of_layer = |layer: &Value| {
        let failures = layer["failures"].as_array().unwrap().iter();
        let named = |failure: &Value| {
            (layer["layer"].as_u64().unwrap(), failure["code"].as_str().unwrap().to_owned())
        };
        failures.map(named).collect::<Vec<_>>()
    };
    (
        output.status.code().unwrap(),
        json["layers"].as_array().unwrap().iter().flat_map(of_layer).collect(),
    )
}

#[test]
fn a_ledge_or_a_bridge_is_unsupported_where_it_is_beyond_reach() {
    let bench = Bench::new();
    for turn_deg in [0, 18, 45] {
        let found = |boxes: &[[f64; 6]]| {
            bench.boxes("a.stl", boxes);
            let json = bench.run(&format!("build a.stl part.turn_deg={turn_deg} {BARE}"));
            unheld(&json).into_iter().cloned().collect::<Vec<_>>()
        };
        assert_eq!((found(&ledge(0.95)), found(&bridge(2.0))), (vec![], vec![]), "{turn_deg}°");
        assert_eq!((found(&ledge(1.2)).len(), found(&bridge(2.4)).len()), (1, 1), "{turn_deg}°");
        // In its first layer, the slab is held for one step, and within reach for 1 mm more.
        let [warning] = &found(&ledge(5.0))[..] else { panic!("one region, one warning") };
        assert_eq!((&warning["code"], &warning["layer"]), (&"unsupported".into(), &101.into()));
        assert!((area_mm2(warning) / (6.0 * (5.0 - 1.04)) - 1.0).abs() < 0.08, "{warning}");
    }
}

#[test]
fn a_face_is_held_down_to_the_angle_and_a_hole_up_to_about_5_mm() {
    let bench = Bench::new();
    let count = |more: &str| unheld(&bench.run(&format!("build a.stl {more} {BARE}"))).len();
    bench.funnel("a.stl", 1.0, 45.0, 12.0);
    // The face gains 1 - 1 / tan 52° on the held metal for each millimetre, which is 2.6 mm at its top.
    assert_eq!((count("part.rotate_deg=[0,0,3]"), count("support.angle_deg=52")), (0, 1));
    // At the top of a hole of the radius r, the held metal is (√2 - 1) r from the middle.
    for (diameter_mm, expected) in [(4.0, 0), (4.6, 0), (5.6, 1)] {
        bench.bored_block("a.stl", diameter_mm);
        assert_eq!(count(""), expected, "{diameter_mm} mm");
    }
    assert_eq!(count("support.reach_mm=1.4"), 0);
}

#[test]
fn a_floating_part_is_named_once_with_its_layer_place_and_area() {
    let bench = Bench::new();
    bench.boxes("two.stl", &[[0.0, 0.0, 0.0, 2.0, 2.0, 3.0], [10.0, 0.0, 1.0, 13.0, 4.0, 2.0]]);
    bench.run("slice two.stl -o two.cli");
    for file in ["two.stl", "two.cli"] {
        let json = bench.run(&format!("build {file} {BARE}"));
        assert_eq!(codes(&json), ["floating", "unsupported"], "{file}");
        let warning = &json["warnings"][0];
        assert_eq!(
            (&warning["layer"], &warning["at_mm"]),
            (&26.into(), &serde_json::json!([11.5, 2.0]))
        );
        assert!(
            area_mm2(warning) == 12.0 && warning["message"].as_str().unwrap().contains("`two`")
        );
    }
    assert!(codes(&bench.run(&format!("build two.stl --layers 1-20 {BARE}"))).is_empty());
    assert_eq!(codes(&bench.run(&format!("build two.stl --layers 40 {BARE}"))), ["unsupported"]);
}

#[test]
fn a_steep_tip_in_the_air_floats() {
    let bench = Bench::new();
    bench.funnel("a.stl", 0.0, 70.0, 3.0);
    assert!(unheld(&bench.run(&format!("build a.stl {BARE}"))).is_empty());
    let json = bench.run(&format!("build a.stl part.lift_mm=1 {BARE}"));
    assert_eq!(
        (&unheld(&json)[0]["code"], &unheld(&json)[0]["layer"]),
        (&"floating".into(), &26.into())
    );
}

#[test]
fn another_part_or_a_support_mesh_holds_what_lies_on_it() {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[0.0, 0.0, 1.0, 4.0, 4.0, 2.0]]);
    bench.boxes("base.stl", &[[0.0, 0.0, 0.0, 4.0, 4.0, 1.0]]);
    assert!(unheld(&bench.run(&format!("build slab.stl base.stl {BARE}"))).is_empty());
    let walls = |xs: &[f64]| {
        let wall = |&x: &f64| {
            let [a, b, c, d] = [[x, 0.0, 0.0], [x, 4.0, 0.0], [x, 4.0, 1.0], [x, 0.0, 1.0]];
            [[a, b, c], [a, c, d]]
        };
        bench.stl("walls.stl", xs.iter().flat_map(wall));
        unheld(&bench.run(&format!("build slab.stl part.supports=walls.stl {BARE}"))).len()
    };
    assert_eq!((walls(&[0.5, 2.0, 3.5]), walls(&[0.5, 3.5])), (0, 1));
}

#[test]
fn the_check_fails_in_version_2_or_where_version_1_sets_the_limit() {
    let bench = Bench::new();
    bench.boxes("a.stl", &ledge(3.0));
    let failed = (1, vec![(101, "unsupported".to_owned())]);
    assert_eq!(verdict(&bench, "a.stl --layers 100-101"), (0, vec![]));
    assert_eq!(unheld(&bench.run("check a.stl --layers 101")).len(), 1);
    assert_eq!(verdict(&bench, "a.stl --layers 100-101 support.reach_mm=1"), failed);
    assert_eq!(verdict(&bench, "a.stl --layers 100-101 version=2 support.kind=none"), failed);
    assert_eq!(verdict(&bench, "a.stl --layers 100-101 version=2"), (0, vec![]));
    let output =
        bench.output("build a.stl --layers 101 --check version=2 support.kind=none -o never.csv");
    assert!(output.status.code() == Some(1) && !bench.path("never.csv").exists());
}

#[test]
fn a_scan_is_judged_by_the_supports_that_it_has() {
    let bench = Bench::new();
    bench.boxes("a.stl", &ledge(3.0));
    // The second format knows no roles.
    for name in ["a.csv", "a.cli"] {
        for (kind, expected) in [("none", vec![(101, "unsupported".to_owned())]), ("auto", vec![])]
        {
            bench.run(&format!("build a.stl support.kind={kind} --force -o {name}"));
            let (_, failures) =
                verdict(&bench, &format!("{name} --part a.stl --layers 101 version=2"));
            assert_eq!(failures, expected, "{name}, {kind}");
        }
    }
    bench.run("build a.stl version=2 --layers 90-101 -o shard.csv");
    let json = bench.run("check shard.csv --part a.stl --layers 101 version=2");
    // The heat of the layers below the shard is assumed.
    assert_eq!(codes(&json), ["not-judged", "assumed"]);
}
