//! Scale, tilt, lift, support meshes and copies, and the single settings that reach them.

use std::collections::BTreeMap;

use crate::bench::{Bench, Row, codes};

/// One contour on the very outline, so that a scan shows each section as it is.
pub const OUTLINES: &str = "fill.kind=none contour.offset_mm=0 slice.layer_mm=0.5";

/// Each part's least x, y and z, and then its greatest.
pub fn boxes(rows: &[Row]) -> BTreeMap<String, [f64; 6]> {
    let mut boxes = BTreeMap::new();
    for row in rows {
        let ([x0, y0, x1, y1], z) = (row.ends(), row.number("z_mm"));
        let of_row = [x0.min(x1), y0.min(y1), z - 0.5, x0.max(x1), y0.max(y1), z];
        let known = boxes.entry(row.text("part").to_owned()).or_insert(of_row);
        for axis in 0..3 {
            known[axis] = known[axis].min(of_row[axis]);
            known[axis + 3] = known[axis + 3].max(of_row[axis + 3]);
        }
    }
    boxes
}

/// With `bar.stl`, of 8 x 4 x 2 mm around (14, 2, 6), and `prop.stl`, 3 mm high under its left end.
fn bench() -> Bench {
    let bench = Bench::new();
    bench.boxes("bar.stl", &[[10.0, 0.0, 5.0, 18.0, 4.0, 7.0]]);
    bench.boxes("prop.stl", &[[9.0, 1.0, 2.0, 12.0, 2.0, 5.0]]);
    bench
}

fn placed(bench: &Bench, line: &str) -> BTreeMap<String, [f64; 6]> {
    boxes(&bench.plan(&format!("{line} {OUTLINES}")))
}

#[test]
fn a_part_is_scaled_then_rotated_about_x_y_and_z_then_turned() {
    let bench = bench();
    for (keys, expected) in [
        ("part.scale=2", [6.0, -2.0, 0.0, 22.0, 6.0, 4.0]),
        ("part.scale=[1,2,3] part.rotate_deg=[90,0,0]", [10.0, -1.0, 0.0, 18.0, 5.0, 8.0]),
        // About x, it becomes 8 x 2 x 4; about y, 4 x 2 x 8.
        ("part.rotate_deg=[90,90,0]", [12.0, 1.0, 0.0, 16.0, 3.0, 8.0]),
        ("part.rotate_deg=[0,90,90] part.lift_mm=3", [12.0, 1.0, 3.0, 16.0, 3.0, 11.0]),
        (
            "part.rotate_deg=[0,90,0] part.turn_deg=90 part.at_mm=[0,0,1]",
            [-2., -1., 1., 2., 1., 9.],
        ),
    ] {
        assert_eq!(placed(&bench, &format!("bar.stl {keys}"))["bar"], expected, "{keys}");
    }
}

#[test]
fn a_support_mesh_moves_with_its_part_and_does_not_move_it() {
    let bench = bench();
    let line = "bar.stl part.supports=prop.stl part.at_mm=[0,0]";
    for (keys, part, supports) in [
        ("", [-4., -2., 3., 4., 2., 5.], [-5., -1., 0., -2., 0., 3.]),
        ("part.lift_mm=4 part.turn_deg=90", [-2., -4., 4., 2., 4., 6.], [0., -5., 1., 1., -2., 4.]),
        // Anticlockwise about x, what was below comes to lie behind. About y, it goes to the left.
        ("part.rotate_deg=[90,0,0]", [-4., -1., 0., 4., 1., 4.], [-5., 1., 1., -2., 4., 2.]),
        ("part.rotate_deg=[0,90,0]", [-1., -2., 0., 1., 2., 8.], [-4., -1., 6., -1., 0., 9.]),
    ] {
        let boxes = placed(&bench, &format!("{line} {keys}"));
        assert_eq!([boxes["bar"], boxes["bar supports"]], [part, supports], "{keys}");
    }
    let rows = bench.plan(&format!("{line} support.power_w=77 --layers 1 contour.count=0"));
    assert!(rows.iter().all(|row| (row.text("role"), row.text("power_w")) == ("support", "77")));
    assert!(!rows.is_empty());
    bench.refused(&format!("build {line} part.lift_mm=1 -o a.csv"), &["`lift_mm = 3.000`"]);
    for key in ["part.supports", "support.avoid", "parts.bar.support.avoid"] {
        let line = format!("build bar.stl {key}=prop.stl --format csv --force -o prop.stl");
        bench.refused(&line, &["prop.stl"]);
    }
}

#[test]
fn only_a_posed_part_rests_by_itself() {
    let bench = bench();
    assert_eq!(placed(&bench, "cube.stl bar.stl")["bar"][2], 5.0);
    assert_eq!(placed(&bench, "cube.stl bar.stl parts.bar.rotate_deg=[0,0,0]")["bar"][2], 0.0);
    let json = bench.run("build bracket.toml parts.bracket.scale=2 --layers 1 -o a.csv");
    assert!(json["warnings"].to_string().contains("as its `supports`"), "{json}");
}

#[test]
fn copies_stand_their_gap_apart_around_their_place() {
    let bench = bench();
    let keys = "part.copies=[3,2] part.gap_mm=1 part.at_mm=[20,10] part.supports=prop.stl";
    let boxes = placed(&bench, &format!("bar.stl {keys}"));
    assert_eq!(boxes.len(), 12);
    // With its support, a copy is 9 mm long.
    assert_eq!(boxes["bar"], [6.0, 10.5, 3.0, 14.0, 14.5, 5.0]);
    assert_eq!(boxes["bar-6"], [26.0, 5.5, 3.0, 34.0, 9.5, 5.0]);
    assert_eq!(boxes["bar supports-6"], [25.0, 6.5, 0.0, 28.0, 7.5, 3.0]);
}

#[test]
fn too_many_copies_are_refused_with_the_number_that_fits() {
    let bench = bench();
    // Squares of 10 mm, 3 mm apart. On the round plate, rows of 2, 3 and 2 reach 21.4 mm from the centre.
    for (plate, most) in [("[49,36]", 12), ("[250,10]", 19), ("44", 7)] {
        let line = format!("cube.stl machine.plate_mm={plate}");
        assert_eq!(placed(&bench, &format!("{line} part.copies={most}")).len(), most);
        for copies in [(most + 1).to_string(), "[9,9]".to_owned(), "[1e9,1e9]".to_owned()] {
            let line = format!("build {line} part.copies={copies} -o a.csv");
            bench.refused(&line, &[&format!(": {most} fit")]);
        }
    }
}

#[test]
fn a_slice_file_is_copied_and_turned_and_nothing_else() {
    let bench = bench();
    bench.run("slice bar.stl slice.layer_mm=0.5 -o bar.cli");
    let keys = "part.copies=3 part.turn_deg=90 part.at_mm=[0,0]";
    let [sliced, meshed] = ["cli", "stl"].map(|end| placed(&bench, &format!("bar.{end} {keys}")));
    assert_eq!((sliced.len(), &sliced), (3, &meshed));
    for setting in ["scale=2", "rotate_deg=[0,9,0]", "lift_mm=1", "supports=prop.stl", "label=A"] {
        let key = format!("`{}`", setting.split_once('=').unwrap().0);
        bench.refused(&format!("build bar.cli part.{setting} -o a.csv"), &["slice file", &key]);
    }
}

#[test]
fn a_pose_that_makes_no_sense_is_refused() {
    let bench = bench();
    for (keys, words) in [
        ("part.scale=0", "above 0"),
        ("part.scale=[1,-1,1]", "above 0"),
        ("part.scale=1000", "check `scale`"),
        ("part.lift_mm=1 part.at_mm=[0,0,1]", "both set"),
        ("part.copies=2.5", "whole numbers"),
        ("part.copies=0", "`part.copies` must be"),
        ("part.supports=bracket.toml", "is no mesh"),
        ("support.avoid=missing.stl", "missing.stl"),
        ("part.scael=2", "did you mean `scale`?"),
        ("parts.bar.fill.knd=none", "did you mean `kind`?"),
        ("parts.Bar.scale=2", "give one of `bar`, `cube`"),
        ("parts.bar=2", "`parts.NAME.KEY`"),
    ] {
        bench.refused(&format!("build bar.stl cube.stl {keys} -o a.csv"), &[words]);
    }
    bench.refused("init part.scale=2", &["lists no part"]);
    // A scale mends a mesh that was drawn in metres.
    bench.boxes("metres.stl", &[[0.0, 0.0, 0.0, 0.004, 0.002, 0.001]]);
    let boxes = placed(&bench, "metres.stl part.scale=1000 part.at_mm=[2,1]");
    assert_eq!(boxes["metres"], [0.0, 0.0, 0.0, 4.0, 2.0, 1.0]);
}

#[test]
fn the_machines_height_is_a_limit_in_version_2_or_if_it_is_set() {
    let bench = bench();
    let line = "build bar.stl part.scale=[1,1,151] --layers 1 --force -o a.csv";
    assert_eq!(codes(&bench.run(line)), ["too-high"]);
    bench.refused(&format!("{line} version=2"), &["302.000 mm", "`machine.height_mm`"]);
    bench.refused(&format!("{line} machine.height_mm=301"), &["builds 301 mm"]);
    assert_eq!(codes(&bench.run(&format!("{line} machine.height_mm=302"))), [""; 0]);
}

#[test]
fn init_writes_version_2_unless_the_job_names_another() {
    let bench = bench();
    for (line, version) in [("init", 2), ("init --job bracket.toml", 1), ("init version=1", 1)] {
        bench.write("new.toml", bench.output(line).stdout);
        assert_eq!(bench.run("info new.toml")["job"]["version"], version, "{line}");
    }
}

#[test]
fn a_single_setting_takes_the_place_of_a_parts_own_value() {
    let bench = bench();
    let job = "[[part]]\nfile = 'bar.stl'\nname = 'Rev 1.2=b'\ncopies = 2\nbeam.power_w = 100\n\
        [[part]]\nfile = 'prop.stl'\nat_mm = [-20, 0, 0]\nbeam.power_w = 110";
    bench.write("job.toml", job);
    let powers = |settings: &[&str]| {
        let mut command =
            bench.command("build job.toml cube.stl part.lift_mm=0 --layers 1 --force -o a.csv");
        command.args(["--set", "parts.prop.at_mm=[-20,0]"]);
        assert!(
            command
                .args(settings.iter().flat_map(|one| ["--set", one]))
                .output()
                .unwrap()
                .status
                .success()
        );
        let of_row = |row: &Row| (row.text("part").to_owned(), row.number("power_w"));
        let powers: BTreeMap<_, _> = bench.rows("a.csv").iter().map(of_row).collect();
        powers.into_values().collect::<Vec<_>>()
    };
    // By their names: the two copies, the cube and the prop.
    assert_eq!(powers(&["beam.power_w=120"]), [100.0, 100.0, 120.0, 110.0]);
    assert_eq!(powers(&["part.beam.power_w=130"]), [130.0; 4]);
    let settings = [
        "parts.Rev 1.2=b.beam.power_w=140",
        "parts.'cube'.BEAM.power_w=150",
        "part.beam.power_w=130",
    ];
    assert_eq!(powers(&settings), [140.0, 140.0, 150.0, 130.0]);
}

#[test]
fn compare_tries_the_keys_of_parts() {
    let bench = bench();
    bench.boxes("my bar.stl", &[[10.0, 0.0, 0.0, 18.0, 4.0, 2.0]]);
    let mut command =
        bench.command(&format!("compare --layers 1 --metrics mark_mm --json {OUTLINES}"));
    let output =
        command.args(["my bar.stl", "--try", "parts.my bar.scale=1|2 part.copies=1|3"]).output();
    let json: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let plans = json["plans"].as_array().unwrap_or_else(|| panic!("{json}"));
    let lengths_mm: Vec<_> = plans.iter().map(|plan| plan["metrics"]["mark_mm"].as_f64()).collect();
    assert_eq!(lengths_mm, [24.0, 72.0, 48.0, 144.0].map(Some), "{json}");
}

#[test]
fn the_plugin_and_the_check_find_the_recipe_of_each_copy() {
    let bench = bench();
    let job = "[[part]]\nfile = 'cube.stl'\nscale = 0.2\ncopies = 3\nbeam.power_w = 100\nbeam.absorptivity = 0.05";
    bench.write("job.toml", job);
    let planner = |json: &str| {
        let job = meltpath::Job::new().with_file(bench.path("job.toml")).unwrap();
        meltpath::Planner::new(job.with_json(json).unwrap()).unwrap()
    };
    let square = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    for (json, name, power_w) in [
        ("{}", "cube-3", 100.0),
        ("{}", "cube-4", 285.0),
        (r#"{"parts": {"cube": {"beam": {"power_w": 90}}}}"#, "cube-2", 90.0),
        (r#"{"part.beam.power_w": 80}"#, "Other", 80.0),
        (r#"{"parts.Other.beam.power_w": 70}"#, "Other", 70.0),
    ] {
        let request =
            meltpath::Request::new(1, vec![meltpath::Part::new(name, vec![square.clone()])]);
        let scan = planner(json).plan_layer(&request).unwrap();
        assert_eq!(scan.exposures[0].power_w, power_w, "{json} {name}");
    }

    // No copy melts with so little heat, and with the plain recipe's absorptivity each would.
    bench.run("build job.toml --layers 2 -o scan.csv");
    let output = bench.output("check scan.csv --part job.toml --layers 2 --json");
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(json["layers"][0]["melted_points"], 0, "{json}");
}

#[test]
fn a_key_of_supports_or_of_prepare_gets_a_warning_where_it_does_nothing() {
    let bench = bench();
    for (keys, idle) in [
        ("support.teeth=false", Some("`support.kind` is `none`")),
        ("support.teeth=false version=2", None),
        ("part.support.teeth=false support.kind=pins", Some("`part.support.teeth` has no")),
        ("parts.bar.support.spacing_mm=2", Some("`support.spacing_mm` of `bar` has no")),
        ("support.power_w=99", Some("no support mesh")),
        ("support.power_w=99 part.supports=prop.stl", None),
        ("support.angle_deg=40 support.reach_mm=9", None),
        ("orient.height=3", Some("only `prepare`")),
        ("machine.recoater_deg=90", Some("only `prepare`")),
        ("part.gap_mm=5", Some("no copies")),
        ("part.gap_mm=5 part.copies=2", None),
        ("--job kept.toml", None),
    ] {
        bench.write("kept.toml", "orient.height = 3\nmachine.recoater_deg = 90");
        let json = bench.run(&format!("build bar.stl --layers 1 --force -o a.csv {keys}"));
        let warnings = json["warnings"].to_string();
        assert_eq!(codes(&json).contains(&"no-effect"), idle.is_some(), "{keys}: {warnings}");
        assert!(warnings.contains(idle.unwrap_or_default()), "{keys}: {warnings}");
    }
    for (keys, is_idle) in [
        ("support.kind=block support.teeth=false part.scale=2", false),
        ("support.teeth=false", true),
        ("version=2 support.power_w=99", true),
        ("part.fill.kind=none", true),
    ] {
        let json = bench.run(&format!("slice bar.stl --force -o a.cli {keys}"));
        assert_eq!(codes(&json).contains(&"no-effect"), is_idle, "{keys}");
    }
}

#[test]
fn a_grain_target_that_a_pose_leaves_behind_gets_a_warning() {
    let bench = bench();
    let line = "slice bar.stl order.target=prop.stl --force -o a.cli";
    for (keys, is_left) in
        [("", false), ("part.lift_mm=1", true), ("part.rotate_deg=[0,0,9]", true)]
    {
        assert_eq!(codes(&bench.run(&format!("{line} {keys}"))).contains(&"moved-apart"), is_left);
    }
}
