//! `prepare`: the poses that it chooses, and the job that it writes. tests/python holds its gaps.

use std::f64::consts::{PI, TAU};

use meltpath_slicing_geometry::{Mesh, Vertex};
use serde_json::{Value, json};

use crate::bench::{Bench, codes};

/// A solid of revolution about z, from its (radius, height) points: up its outside, and down any inside.
fn lathe(bench: &Bench, name: &str, profiles: &[&[(f64, f64)]]) {
    const SIDES: usize = 64;
    let at = |(radius, z): (f64, f64), side: usize| -> Vertex {
        let angle = TAU * (side % SIDES) as f64 / SIDES as f64;
        [radius * angle.cos(), radius * angle.sin(), z]
    };
    let quads = profiles.iter().flat_map(|profile| profile.windows(2)).flat_map(|pair| {
        (0..SIDES)
            .map(move |n| [at(pair[0], n), at(pair[0], n + 1), at(pair[1], n + 1), at(pair[1], n)])
    });
    let mesh = Mesh::from_triangles(quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
    bench.stl(name, mesh.corners());
}

fn half_circle(radius: f64) -> Vec<(f64, f64)> {
    let at = |step: i32| PI * f64::from(step) / 64.0;
    (0..=64)
        .map(|step| {
            (if step % 64 == 0 { 0.0 } else { radius * at(step).sin() }, -radius * at(step).cos())
        })
        .collect()
}

fn first_part(bench: &Bench, line: &str) -> Value {
    bench.run(&format!("prepare {line} -o job.toml --force"))["parts"][0].take()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, share: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < share, "{found}, not {expected}");
}

#[test]
fn a_table_is_laid_on_its_top_and_a_kept_one_has_the_space_under_it() {
    let bench = Bench::new();
    bench.boxes(
        "table.stl",
        &[[-15.0, -15.0, 10.0, 15.0, 15.0, 12.0], [-5.0, -5.0, 0.0, 5.0, 5.0, 10.0]],
    );
    let part = first_part(&bench, "table.stl");
    assert_eq!(part["rotate_deg"], json!([180.0, 0.0, 0.0]));
    assert!(
        part["needs_supports"] == false && part["support_mm3"] == 0.0 && part["lift_mm"] == 0.0
    );
    let others = part["alternatives"].as_array().unwrap();
    assert!(
        others.len() > 1 && others.iter().all(|other| other["support_mm3"].as_f64() > Some(0.0))
    );

    let kept = first_part(&bench, "table.stl --keep-orientation");
    assert!(kept["rotate_deg"] == json!([0.0, 0.0, 0.0]) && kept["lift_mm"] == 0.0);
    assert_near(&kept["supported_mm2"], 800.0, 0.02);
    assert_near(&kept["support_mm3"], 8000.0, 0.02);
    assert_near(&kept["area_jump_mm2"], 800.0, 0.02);
    // The manual's sum, for a part of 2800 mm³.
    let edge_mm = 2800f64.cbrt();
    assert_near(
        &kept["score"],
        8000.0 / 2800.0 + 0.22 * 800.0 / edge_mm.powi(2) + 0.03 * 12.0 / edge_mm,
        0.02,
    );
}

#[test]
fn short_ledges_and_bridges_need_nothing_and_longer_ones_do() {
    let bench = Bench::new();
    let ledge = |mm: f64| vec![[0.0, 0.0, 0.0, 9.0, 9.0, 4.0], [0.0, 0.0, 4.0, 9.0 + mm, 9.0, 6.0]];
    let bridge = |mm: f64| {
        let (far, end) = (3.0 + mm, 6.0 + mm);
        vec![
            [0.0, 0.0, 0.0, 3.0, 9.0, 4.0],
            [far, 0.0, 0.0, end, 9.0, 4.0],
            [0.0, 0.0, 4.0, end, 9.0, 6.0],
        ]
    };
    // Each step of these stairs is short, but together they lean too far.
    let stairs =
        (0..6).map(f64::from).map(|n| [0.0, 0.0, 0.2 * n, 9.0 + 0.6 * n, 9.0, 0.2 * n + 0.2]);
    let mut drip = bridge(2.0);
    drip.push([3.8, 4.0, 3.7, 4.2, 5.0, 4.0]);
    for (boxes, needs_supports) in [
        (ledge(1.0), false),
        (ledge(1.2), true),
        (bridge(2.0), false),
        (bridge(2.4), true),
        (stairs.collect(), true),
        (drip, true),
    ] {
        bench.boxes("a.stl", &boxes);
        let part = first_part(&bench, "a.stl --keep-orientation");
        assert_eq!(part["needs_supports"], needs_supports, "{boxes:?}");
    }
}

#[test]
fn what_stands_on_a_point_or_an_edge_is_lifted() {
    let bench = Bench::new();
    lathe(&bench, "cone.stl", &[&[(0.0, 0.0), (5.0, 20.0), (0.0, 20.0)]]);
    // A rod lies on one of its facets, which is more than a tenth of its mean section.
    let at = |side: i32, x: f64| {
        let angle = TAU * (f64::from(side % 24) + 0.5) / 24.0;
        [x, 8.0 * angle.cos(), 8.0 * angle.sin()]
    };
    let faces = (0..24).flat_map(|n| {
        let [a, b, c, d] = [at(n, 0.0), at(n + 1, 0.0), at(n + 1, 20.0), at(n, 20.0)];
        [[a, b, c], [a, c, d], [[0.0; 3], b, a], [[20.0, 0.0, 0.0], d, c]]
    });
    bench.stl("rod.stl", faces);
    for line in ["cone.stl", "rod.stl", "cube.stl part.scale=[1,1,10] part.rotate_deg=[45,0,0]"] {
        let part = first_part(&bench, &format!("{line} --keep-orientation"));
        assert!(part["lift_mm"] == 3.0 && part["support_mm3"].as_f64() > Some(0.0), "{part}");
    }
    assert_eq!(first_part(&bench, "cone.stl")["rotate_deg"], json!([180.0, 0.0, 0.0]));

    // A flat base lies on the plate, though a far larger face that needs supports rises from it.
    lathe(&bench, "dish.stl", &[&[(0.0, 0.0), (8.0, 0.0), (25.0, 9.0), (0.0, 9.0)]]);
    let dish = first_part(&bench, "dish.stl --keep-orientation");
    assert!(dish["lift_mm"] == 0.0 && dish["needs_supports"] == true, "{dish}");

    // Under a ball, the cap below 45° overhangs.
    lathe(&bench, "ball.stl", &[&half_circle(10.0)]);
    let part = first_part(&bench, "ball.stl --keep-orientation");
    let below_mm3 = PI * 50.0 * 13.0 - 2.0 * PI / 3.0 * (1000.0 - 50f64.powf(1.5));
    assert_near(&part["supported_mm2"], PI * 50.0, 0.02);
    assert_near(&part["support_mm3"], below_mm3, 0.02);
    assert_near(&part["height_mm"], 23.0, 1e-4);

    let unheld = bench.run("prepare ball.stl support.kind=none -o none.toml");
    assert!(unheld["parts"][0]["lift_mm"] == 0.0 && codes(&unheld) == ["unsupported"]);
}

#[test]
fn supports_in_a_cavity_stand_on_the_part_and_are_trapped() {
    let bench = Bench::new();
    let can = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0)];
    lathe(&bench, "can.stl", &[&can, &[(0.0, 8.0), (8.0, 8.0), (8.0, 2.0), (0.0, 2.0)]]);
    let part = first_part(&bench, "can.stl --keep-orientation");
    for figure in ["support_mm3", "on_part_mm3", "trapped_mm3"] {
        assert_near(&part[figure], PI * 64.0 * 6.0, 0.02);
    }
}

#[test]
fn the_weights_decide() {
    let bench = Bench::new();
    bench
        .boxes("cross.stl", &[[0.0, -1.0, -1.0, 30.0, 1.0, 1.0], [0.0, -5.0, -5.0, 2.0, 5.0, 5.0]]);
    assert_eq!(first_part(&bench, "cross.stl")["height_mm"], 30.0);
    let only_height = "orient.support_volume=0 orient.supported_area=0 orient.area_jump=0";
    assert_eq!(first_part(&bench, &format!("cross.stl {only_height}"))["height_mm"], 10.0);
}

#[test]
fn a_long_part_gets_the_only_pose_that_fits_or_is_refused() {
    let bench = Bench::new();
    let small = "machine.plate_mm=[100,100] machine.height_mm=100";
    // The plate's diagonal is 141 mm long, and that of the build space 173 mm.
    for (length_mm, lift_mm) in [(135.0, 0.0), (160.0, 3.0)] {
        bench.boxes("rod.stl", &[[0.0, 0.0, 0.0, 4.0, 4.0, length_mm]]);
        assert_eq!(first_part(&bench, &format!("rod.stl {small}"))["lift_mm"], lift_mm);
        bench.run("build job.toml --layers 1 -o a.csv --force");
    }
    bench.refused(
        &format!("prepare rod.stl {small} --keep-orientation -o a.toml"),
        &["rod.stl", "height"],
    );
    bench.boxes("rod.stl", &[[0.0, 0.0, 0.0, 4.0, 4.0, 175.0]]);
    bench.refused(
        &format!("prepare rod.stl {small} -o a.toml"),
        &["rod.stl", "in no pose", "100 x 100"],
    );
}

#[test]
fn boxes_that_fit_exactly_do_and_one_more_is_refused() {
    let bench = Bench::new();
    let line = "prepare cube.stl machine.plate_mm=[49,36] --keep-orientation";
    assert_eq!(
        bench.run(&format!("{line} --copies 12 -o a.toml"))["parts"].as_array().unwrap().len(),
        12
    );
    bench.refused(&format!("{line} --copies 13 -o b.toml"), &["13 parts", "12 fit"]);
    bench.refused(&format!("{line} --copies 4000000000 -o b.toml"), &["12 fit"]);
    bench.boxes("twin.stl", &[[0.0, 0.0, 0.0, 10.0, 10.0, 2.0]]);
    bench.refused(&format!("{line} twin.stl --copies 9 -o b.toml"), &["12 fit, or 6 of each"]);
    bench.run("prepare cube.stl machine.plate_mm=[10,10] --keep-orientation -o c.toml");
}

#[test]
fn the_job_keeps_all_that_the_user_gave_and_builds_from_any_folder() {
    let bench = Bench::new();
    ["in", "out"].into_iter().for_each(|folder| std::fs::create_dir(bench.path(folder)).unwrap());
    bench.boxes("in/a #1.stl", &[[0.0, 0.0, 0.0, 20.0, 10.0, 1.0]]);
    bench.write(
        "in/job.toml",
        r#"
        beam.power_w = 222
        [[pass]]
        spacing_mm = 5
        [[part]]
        file = "a #1.stl"
        name = "x\"\n[[part]]"
        scale = 1.5
        copies = [2, 1]
        label = "N{n}"
        at_mm = [90, 90]
        fill.kind = "stripes"
        "#,
    );
    bench.write("more.toml", "machine.beams = 2");
    let line =
        "prepare in/job.toml cube.stl --job more.toml --preset laser-316l contour.power_w=111";
    let first = bench.run(&format!("{line} -o out/job.toml"));
    assert_eq!(codes(&first), ["new-version"]);
    let again = bench.run("prepare out/job.toml -o again.toml");
    assert!(codes(&again).is_empty() && again["parts"] == first["parts"], "{again}");

    for (name, file) in [("out/job.toml", "../in/a #1.stl"), ("again.toml", "in/a #1.stl")] {
        let job = &bench.run(&format!("info {name}"))["job"];
        assert!(
            job["version"] == 2 && job["preset"] == "laser-316l" && job["machine"]["beams"] == 2
        );
        assert!(job["beam"]["power_w"] == 222.0 && job["contour"]["power_w"] == 111.0);
        assert_eq!(job["pass"][0]["spacing_mm"], 5.0);
        let parts = job["part"].as_array().unwrap();
        let names: Vec<_> = parts.iter().map(|part| part["name"].as_str().unwrap()).collect();
        assert_eq!(names, ["x\"\n[[part]]", "x\"\n[[part]]-2", "cube"]);
        for part in &parts[..2] {
            assert!(
                part["file"] == file && part["scale"] == 1.5 && part["fill"]["kind"] == "stripes"
            );
            assert!(part["label"] == "N{n}" && part["copies"].is_null());
        }
        bench.run(&format!("build {name} --layers 1 -o a.csv --force"));
    }
}

#[test]
fn supports_of_its_own_stay_with_a_part() {
    let bench = Bench::new();
    let support_mm = |job: &str| {
        let rows = bench.plan(&format!("{job} --layers 150 support.kind=none"));
        rows.iter()
            .filter(|row| row.text("part").contains("supports"))
            .map(|row| row.length_mm())
            .sum::<f64>()
    };
    let one_mm = support_mm("bracket.toml");
    for input in ["bracket.toml", "bracket.stl part.supports=bracket-supports.stl"] {
        let plate = bench.run(&format!("prepare {input} --copies 3 -o job.toml --force"));
        let parts = plate["parts"].as_array().unwrap();
        assert!(parts.iter().all(|part| part["rotate_deg"] == json!([0.0, 0.0, 0.0])));
        assert!(!codes(&plate).contains(&"moved-apart"), "{plate}");
        assert!(one_mm > 0.0 && (support_mm("job.toml") / one_mm - 3.0).abs() < 1e-3, "{input}");
    }
}

#[test]
fn a_slice_file_is_only_arranged() {
    let bench = Bench::new();
    bench.run("slice cube.stl -o cube.cli");
    let plate = bench.run("prepare cube.cli --copies 2 -o job.toml");
    assert_eq!(plate["parts"][1]["height_mm"], 1.0);
    let sliced = bench.run("slice job.toml -o both.cli");
    assert_near(&sliced["volume_mm3"], 200.0, 1e-3);
}

#[test]
fn the_job_is_the_same_with_any_number_of_threads() {
    let bench = Bench::new();
    let job = |threads: u32| {
        bench.run(&format!(
            "prepare bracket.stl cube.stl --copies 3 --threads {threads} -o a.toml --force"
        ));
        bench.read("a.toml")
    };
    assert_eq!(job(1), job(3));
}

#[test]
fn a_wrong_call_is_refused() {
    let bench = Bench::new();
    bench.plan("cube.stl --layers 1");
    for (line, word) in [
        ("cube.stl -o a.ovf", ".toml"),
        ("cube.stl -o a.toml --supports a.obj", ".stl"),
        ("cube.stl -o a.toml --supports cube.stl --force", "is an input too"),
        ("cube.stl -o a.toml --copies 0", "1 or more"),
        ("cube.stl -o a.toml --layers 3", "--layers"),
        ("plan.csv -o a.toml", "is a scan"),
        ("bracket.toml -o bracket.toml --force", "is an input too"),
        ("cube.stl -o bracket.toml", "--force"),
    ] {
        bench.refused(&format!("prepare {line}"), &[word]);
    }
}
