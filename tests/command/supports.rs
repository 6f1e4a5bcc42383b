//! Generated supports, on shapes with closed forms. `tests/python/test_supports.py` judges them on real parts.

use std::collections::BTreeSet;

use meltpath_scan_model::{Point, Segment};

use crate::bench::{Bench, Row, codes, length_mm};
use crate::overhangs::{BARE, unheld};
use crate::shapes::{bridge, ledge};

const KINDS: [&str; 3] = ["block", "pins", "auto"];

/// The supports' rows of a build in which all is held.
#[track_caller]
fn supports(bench: &Bench, line: &str) -> Vec<Row> {
    let json = bench.run(&format!("build {line} version=2 slice.layer_mm=0.1 {BARE}"));
    assert!(unheld(&json).is_empty(), "{line}: {}", json["warnings"]);
    bench.rows("a.csv").into_iter().filter(|row| row.text("role") == "support").collect()
}

fn track(row: &Row) -> Segment {
    let [x0, y0, x1, y1] = row.ends();
    Segment::new(Point::new(x0, y0), Point::new(x1, y1))
}

fn ends(row: &Row) -> [Point; 2] {
    [track(row).from, track(row).to]
}

fn in_layer(rows: &[Row], layer: u32) -> Vec<Row> {
    rows.iter().filter(|row| row.number("layer") == f64::from(layer)).cloned().collect()
}

/// With `slab.stl`, of 10 x 10 mm, which `SLAB` lifts by 8 mm.
fn bench() -> Bench {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[0.0, 0.0, 0.0, 10.0, 10.0, 1.0]]);
    bench
}

const SLAB: &str = "slab.stl part.lift_mm=8";

#[test]
fn what_holds_itself_gets_no_support() {
    let bench = Bench::new();
    bench.funnel("cone.stl", 0.0, 50.0, 6.0);
    bench.bored_block("hole.stl", 4.0);
    bench.boxes("bridge.stl", &bridge(2.0));
    bench.boxes("ledge.stl", &ledge(0.95));
    for name in ["cone", "hole", "bridge", "ledge"] {
        for kind in KINDS {
            for layer_mm in [0.03, 0.1] {
                let line = format!("{name}.stl support.kind={kind} slice.layer_mm={layer_mm}");
                bench.run(&format!("build {line} {BARE}"));
                assert_eq!(length_mm(&bench.rows("a.csv"), "role", "support"), 0.0, "{line}");
            }
        }
    }
}

#[test]
fn walls_are_a_millimetre_apart_and_their_holes_and_slits_save_a_third() {
    let bench = bench();
    let solid = supports(&bench, &format!("{SLAB} support.perforate=false support.fragment_mm=0"));
    // Ten walls each way, whose ends may stop a pixel or two short.
    let solid_mm = length_mm(&in_layer(&solid, 40), "role", "support");
    assert!((190.0..=200.0).contains(&solid_mm), "{solid_mm}");
    let default = supports(&bench, SLAB);
    for layer in 1..=70 {
        let layer_mm = length_mm(&in_layer(&default, layer), "role", "support");
        assert!(layer_mm <= solid_mm * 2.0 / 3.0, "layer {layer}: {layer_mm} mm");
    }
    for axis in [0, 1] {
        let along = default.iter().map(Row::ends).filter(|ends| ends[axis] == ends[axis + 2]);
        let lines: BTreeSet<i64> = along.map(|ends| (ends[axis] * 1000.0).round() as i64).collect();
        assert_eq!(Vec::from_iter(lines), Vec::from_iter((0..10).map(|line| 500 + 1000 * line)));
    }
    let is_under = |at: &Point| (0.0..=10.0).contains(&at.x) && (0.0..=10.0).contains(&at.y);
    assert!(default.iter().flat_map(ends).all(|at| is_under(&at)));
}

#[test]
fn teeth_meet_the_part_with_little_and_do_not_enter_it() {
    let bench = bench();
    let touching_mm = |more: &str| {
        let rows = supports(&bench, &format!("{SLAB} {more}"));
        assert_eq!(rows[rows.len() - 1].text("layer"), "80");
        length_mm(&in_layer(&rows, 80), "role", "support")
    };
    // A hundred crosses, each of two tracks of 0.25 mm.
    assert!((touching_mm("") - 50.0).abs() < 1e-3);
    assert!(touching_mm("support.teeth=false") > 170.0);
}

#[test]
fn tall_pins_are_gathered_into_trees() {
    let bench = bench();
    let rows = supports(
        &bench,
        &format!("{SLAB} support.kind=pins support.spacing_mm=1 part.scale=[0.9,0.9,1]"),
    );
    let closed_loops = |layer: u32| {
        let tracks: Vec<Segment> = in_layer(&rows, layer).iter().map(track).collect();
        let is_loop =
            |eight: &&[Segment]| (0..8).all(|at| eight[at].to == eight[(at + 1) % 8].from);
        tracks.windows(8).filter(is_loop).count()
    };
    // Nine by nine tips, and a trunk for each three by three.
    assert_eq!((closed_loops(80), closed_loops(1)), (81, 9));
}

#[test]
fn a_point_gets_a_pin_and_an_edge_a_wall() {
    let bench = Bench::new();
    bench.funnel("cone.stl", 0.0, 60.0, 4.0);
    let pin = in_layer(&supports(&bench, "cone.stl part.lift_mm=3"), 15);
    assert!(pin.len() > 8 && pin.iter().flat_map(ends).all(|at| at.length() < 0.5));
    // Squeezed across its lowest edge, this bar has two steep flanks.
    let bar = meltpath_slicing_geometry::Mesh::cuboid([0.0; 3], [10.0, 3.0, 3.0]);
    bench
        .stl("keel.stl", bar.corners().map(|face| face.map(|[x, y, z]| [x, (y - z) / 2.0, y + z])));
    let wall = supports(&bench, "keel.stl part.lift_mm=3 support.perforate=false");
    let wall: Vec<Segment> = in_layer(&wall, 5).iter().map(track).collect();
    assert!(wall.iter().all(|track| track.from.y.abs() < 0.5 && track.to.y.abs() < 0.5));
    for x in (10..=90).map(|tenth| f64::from(tenth) / 10.0) {
        assert!(
            wall.iter().any(|track| track.distance(Point::new(x, 0.0)) < 0.2),
            "a gap at x = {x}"
        );
    }
}

/// `ledge(6)` over a foot that sticks out 3 mm, and is 0.5 mm high.
fn ledge_over_foot(bench: &Bench) {
    let [pillar, slab] = ledge(6.0).map(|[a, b, c, d, e, f]| [a, b, 3.0 * c, d, e, 3.0 * f]);
    bench.boxes("a.stl", &[pillar, slab, [0.0, 0.0, 0.0, 3.0, 6.0, 0.5]]);
}

#[test]
fn supports_stand_on_the_part_and_keep_clear_of_its_wall() {
    let bench = Bench::new();
    ledge_over_foot(&bench);
    for (kind, clearance_mm) in [("block", 0.3), ("pins", 0.3), ("block", 0.7)] {
        let rows = supports(
            &bench,
            &format!("a.stl support.kind={kind} support.clearance_mm={clearance_mm}"),
        );
        let least_x = |rows: &[Row]| rows.iter().flat_map(ends).map(|at| at.x).fold(9.0, f64::min);
        assert!(least_x(&rows) - 0.05 >= clearance_mm, "{kind}: {}", least_x(&rows));
        // The foot ends at x = 3, in layer 5, and a post on its edge enters it by half a track. Trees gather their
        // pins from over it.
        let [beside_x, on_top_x] = [5, 6].map(|layer| least_x(&in_layer(&rows, layer)));
        assert!(kind == "pins" || (beside_x > 2.9 && on_top_x < 2.0), "{beside_x}, {on_top_x}");
    }
}

#[test]
fn supports_lean_to_the_plate_where_they_can_and_say_where_not() {
    let bench = Bench::new();
    ledge_over_foot(&bench);
    let rows = supports(&bench, "a.stl support.stand_on=plate");
    let is_on_foot = |at: Point| at.x < 3.0 && at.x > -2.0 && (0.0..6.0).contains(&at.y);
    assert!(!in_layer(&rows, 6).iter().flat_map(ends).any(is_on_foot));
    bench.hollow_cube("a.stl");
    let json = bench.run(&format!("build a.stl version=2 support.stand_on=plate {BARE}"));
    assert_eq!(codes(&json), ["sealed-support", "support-on-part"]);
    assert_eq!(json["warnings"][0]["layer"], 200);
}

#[test]
fn supports_keep_out_of_what_is_to_be_avoided() {
    let bench = bench();
    bench.boxes("half.stl", &[[5.0, -1.0, -9.0, 11.0, 11.0, 0.5]]);
    let json = bench.run(&format!("build {SLAB} version=2 support.avoid=half.stl {BARE}"));
    let [warning] = unheld(&json)[..] else { panic!("{}", json["warnings"]) };
    assert!(warning["at_mm"][0].as_f64().unwrap() > 6.0, "{warning}");
    let rows = bench.rows("a.csv").into_iter().filter(|row| row.text("role") == "support");
    let most_x = rows.flat_map(|row| ends(&row)).map(|at| at.x).fold(0.0, f64::max);
    assert!((4.0..4.95).contains(&most_x), "{most_x}");
}

#[test]
fn supports_have_their_own_beam_and_each_part_its_own_kind() {
    let bench = bench();
    let part = |name: &str, x: i32| {
        format!("[[part]]\nfile = 'slab.stl'\nname = '{name}'\nat_mm = [{x}, 0, 2]\n")
    };
    let own = "[part.support]\nkind = 'pins'\nspeed_mm_s = 500\n";
    bench.write(
        "a.toml",
        format!("[support]\npower_w = 111\n{}{}{own}", part("walls", -10), part("pins", 10)),
    );
    for row in supports(&bench, "a.toml") {
        let speed_mm_s = row.length_mm() / row.number("duration_us") * 1e6;
        let [x0, y0, x1, y1] = row.ends();
        let is_right = match row.text("part") {
            "pins" => (speed_mm_s - 500.0).abs() < 1.0,
            _ => (speed_mm_s - 960.0).abs() < 1.0 && (x0 == x1 || y0 == y1),
        };
        assert!(is_right && row.number("power_w") == 111.0, "{row:?}");
    }
}

#[test]
fn copies_shards_and_threads_have_the_same_supports() {
    let bench = bench();
    let line = "slab.stl part.rotate_deg=[25,10,0] part.lift_mm=2 part.copies=2 version=2 slice.layer_mm=0.1";
    bench.run(&format!("build {line} --threads 1 -o whole.csv"));
    bench.run(&format!("build {line} --threads 3 --layers 1-30 -o low.csv"));
    bench.run(&format!("build {line} --threads 3 --layers 31-999 -o high.csv"));
    let whole = bench.rows("whole.csv");
    assert!(whole == [bench.rows("low.csv"), bench.rows("high.csv")].concat());
    let rows: Vec<Row> = whole.into_iter().filter(|row| row.text("role") == "support").collect();
    let names: BTreeSet<&str> = rows.iter().map(|row| row.text("part")).collect();
    let lengths: Vec<f64> = names.iter().map(|name| length_mm(&rows, "part", name)).collect();
    assert!(lengths.len() == 2 && (lengths[0] / lengths[1] - 1.0).abs() < 1e-4, "{lengths:?}");
}

#[test]
fn supports_stand_on_a_part_that_lies_under_theirs() {
    let bench = bench();
    let part = |z: i32| format!("[[part]]\nfile = 'slab.stl'\nat_mm = [0, 0, {z}]\n");
    bench.write("a.toml", part(0) + &part(4));
    let rows = supports(&bench, "a.toml");
    assert_eq!([&rows[0], &rows[rows.len() - 1]].map(|row| row.text("layer")), ["11", "40"]);
}

#[test]
fn a_slice_file_that_starts_in_the_air_gets_the_layers_below() {
    let bench = bench();
    bench.run(&format!("slice {SLAB} slice.layer_mm=0.1 --layers 81-90 -o high.cli"));
    assert_eq!(supports(&bench, "high.cli")[0].text("layer"), "1");
}

#[test]
fn supports_stay_on_the_plate_and_are_preheated() {
    let bench = bench();
    bench.write("pass.toml", "[[pass]]\nmargin_mm = 1");
    let rows = supports(
        &bench,
        &format!(
            "{SLAB} part.at_mm=[0,0] machine.plate_mm=[10,10] support.kind=pins --job pass.toml"
        ),
    );
    assert!(rows.iter().flat_map(ends).all(|at| at.x.abs().max(at.y.abs()) <= 5.0));
    assert!(length_mm(&in_layer(&bench.rows("a.csv"), 1), "role", "preheat") > 50.0);
}

#[test]
fn the_supports_weigh_what_their_tracks_do() {
    let bench = bench();
    let json = bench.run(&format!(
        "build {SLAB} version=2 material.density_kg_m3=8000 slice.layer_mm=0.1 {BARE}"
    ));
    let volume_mm3 = length_mm(&bench.rows("a.csv"), "role", "support") * 0.1 * 0.1;
    assert!((json["support_mass_g"].as_f64().unwrap() / (volume_mm3 * 0.008) - 1.0).abs() < 1e-3);
    assert!((json["part_mass_g"].as_f64().unwrap() - 0.8).abs() < 1e-3);
}

#[test]
fn in_version_2_a_short_neck_is_melted_through() {
    let bench = Bench::new();
    // The neck is 0.02 mm wide and long, so the contours on its two sides stay over a beam's width apart.
    bench.boxes(
        "a.stl",
        &[
            [-1.0, -1.0, 0.0, -0.01, 1.0, 1.0],
            [0.01, -1.0, 0.0, 1.0, 1.0, 1.0],
            [-0.5, -0.01, 0.0, 0.5, 0.01, 1.0],
        ],
    );
    let crosses_neck = |row: &Row| track(row).distance(Point::default()) < 0.01;
    assert!(bench.plan("a.stl version=2 --layers 1").iter().any(crosses_neck));
}

#[test]
fn a_long_reach_is_met_with_few_supports_in_the_plan_and_in_its_scan() {
    let bench = bench();
    for reach_mm in [2, 5] {
        let keys = format!("part.lift_mm=1 support.reach_mm={reach_mm}");
        assert!(!supports(&bench, &format!("slab.stl {keys}")).is_empty());
        let json =
            bench.run(&format!("report a.csv --part slab.stl {keys} --layers 11 --force -o a.svg"));
        assert!(unheld(&json).is_empty(), "{}", json["warnings"]);
    }
}

#[test]
fn feet_stay_within_the_field() {
    let bench = bench();
    bench.write("field.toml", "[[machine.source]]\nfield_mm = [-0.1, -0.1, 10.1, 10.1]");
    let rows = supports(&bench, &format!("{SLAB} support.kind=pins --job field.toml"));
    assert!(rows.iter().flat_map(ends).all(|at| at.x.min(at.y) >= -0.1 && at.x.max(at.y) <= 10.1));
}

#[test]
fn prepare_warns_of_sealed_supports_and_its_mesh_of_them_can_be_built() {
    let bench = bench();
    bench.hollow_cube("hollow.stl");
    let json = bench.run("prepare hollow.stl --keep-orientation -o hollow.toml");
    assert_eq!(codes(&json), ["sealed-support"]);

    let posed = "part.rotate_deg=[20,0,0] part.scale=0.5 slice.layer_mm=0.1";
    bench.run(&format!("prepare slab.stl {posed} --keep-orientation --supports s.stl -o a.toml"));
    let job = String::from_utf8(bench.read("a.toml")).unwrap();
    bench.write("b.toml", job + "\n[[part]]\nfile = 's.stl'\nrole = 'support'\n");
    let json = bench.run(&format!("build b.toml support.kind=none {BARE}"));
    assert!(
        unheld(&json).is_empty() && !codes(&json).contains(&"moved-apart"),
        "{}",
        json["warnings"]
    );
}
