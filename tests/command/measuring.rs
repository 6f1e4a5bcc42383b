//! A mesh's volume and overhang, and a build's time and masses, against closed forms.

use meltpath_slicing_geometry::{Mesh, Vertex};
use serde_json::Value;

use crate::bench::{Bench, codes};

type Faces = Vec<[Vertex; 3]>;

fn cuboid(min: Vertex, max: Vertex) -> Faces {
    Mesh::cuboid(min, max).corners().collect()
}

fn turned_over(faces: &[[Vertex; 3]]) -> Faces {
    faces.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

/// A 10 mm cube whose top is moved along x, so that one side looks down at `angle_deg` from the level.
fn leaning(angle_deg: f64) -> Faces {
    let lean = |[x, y, z]: Vertex| [x + z / angle_deg.to_radians().tan(), y, z];
    cuboid([0.0; 3], [10.0; 3]).into_iter().map(|face| face.map(lean)).collect()
}

#[track_caller]
fn assert_near(json: &Value, field: &str, expected: f64, case: &str) {
    let found = json[field].as_f64().unwrap();
    assert!(
        (found - expected).abs() <= 1e-5 * expected,
        "{case}: {field} is {found}, not {expected}"
    );
}

#[test]
fn a_mesh_has_its_volume_and_its_overhang_whichever_way_its_faces_look() {
    let cube = cuboid([50.0, -20.0, 7.0], [60.0, -10.0, 17.0]);
    let cavity = turned_over(&cuboid([52.0, -18.0, 9.0], [56.0, -15.0, 11.0]));
    let without = |is_gone: fn(Vertex) -> bool| -> Faces {
        cube.iter().copied().filter(|face| !face.iter().copied().all(is_gone)).collect()
    };
    let one_flipped = [&turned_over(&cube[..1]), &cube[1..]].concat();
    let beside = cuboid([70.0, 0.0, 8.0], [72.0, 3.0, 9.0]);
    let side_mm2 = |angle_deg: f64| 100.0 / angle_deg.to_radians().sin();
    let bench = Bench::new();
    for (case, faces, settings, volume_mm3, overhang_mm2) in [
        ("cube", cube.clone(), "", 1000.0, 0.0),
        ("cavity", [&cube[..], &cavity].concat(), "", 1000.0 - 24.0, 12.0),
        ("one flipped face", one_flipped, "", 1000.0, 0.0),
        ("no top", without(|at| at[2] == 17.0), "", 1000.0, 0.0),
        ("no side", without(|at| at[0] == 60.0), "", 1000.0, 0.0),
        ("a box in the air", [&cube[..], &beside].concat(), "", 1006.0, 6.0),
        (
            "an inside-out box in the air",
            [cube.clone(), turned_over(&beside)].concat(),
            "",
            1006.0,
            6.0,
        ),
        ("40°", leaning(40.0), "", 1000.0, side_mm2(40.0)),
        ("45°", leaning(45.0), "", 1000.0, 0.0),
        ("50°", leaning(50.0), "", 1000.0, 0.0),
        ("50° of 55°", leaning(50.0), "support.angle_deg=55", 1000.0, side_mm2(50.0)),
        ("in centimetres", leaning(40.0), "slice.unit=cm", 1e6, 100.0 * side_mm2(40.0)),
    ] {
        for faces in [turned_over(&faces), faces] {
            bench.stl("a.stl", faces.into_iter());
            let json = bench.run(&format!("info a.stl {settings}"));
            assert_near(&json, "volume_mm3", volume_mm3, case);
            assert_near(&json, "overhang_mm2", overhang_mm2, case);
        }
    }
}

#[test]
fn overlapping_shells_are_measured_whole_and_the_text_says_so() {
    let bench = Bench::new();
    bench.boxes("a.stl", &[[0., 0., 0., 4., 4., 4.], [2., 1., 1., 7., 3., 2.]]);
    let json = bench.run("info a.stl");
    assert_near(&json, "volume_mm3", 64.0 + 10.0, "overlapping");
    assert_eq!(json["shells"], 2);
    let text = |name| String::from_utf8(bench.output(&format!("info {name}")).stdout).unwrap();
    assert!(text("a.stl").contains("overlap") && !text("cube.stl").contains("overlap"));
}

#[test]
fn a_build_has_the_mass_of_its_solids_and_of_walls_as_wide_as_their_beam() {
    let bench = Bench::new();
    let wall = [[8.0, 0.0, 0.0], [8.0, 6.0, 0.0], [8.0, 6.0, 1.0], [8.0, 0.0, 1.0]];
    let mut supports = cuboid([10.0, 0.0, 0.0], [12.0, 3.0, 1.0]);
    supports.extend([[wall[0], wall[1], wall[2]], [wall[0], wall[2], wall[3]]]);
    bench.stl("supports.stl", supports.into_iter());
    bench.write(
        "job.toml",
        "slice.place = 'keep'\nmaterial.density_kg_m3 = 5000\n[[part]]\nfile = 'cube.stl'\n\
         [[part]]\nfile = 'supports.stl'\nrole = 'support'\nbeam.diameter_mm = 0.2",
    );
    for (line, height_mm) in [
        ("build job.toml -o a.csv", 1.0),
        ("build job.toml -o b.csv --layers 3-7", 0.2),
        ("report job.toml -o a.html", 1.0),
        ("report job.toml -o a.svg", 0.04),
    ] {
        let json = bench.run(line);
        assert_near(&json, "part_mass_g", 100.0 * height_mm * 0.005, line);
        assert_near(&json, "support_mass_g", (6.0 + 6.0 * 0.2) * height_mm * 0.005, line);
    }
    let text = String::from_utf8(bench.output("build job.toml -o c.csv").stdout).unwrap();
    assert!(text.contains("500.00 mg of parts, 36.00 mg of supports"), "{text}");

    let converted = bench.run("convert a.csv -o a.xml material.density_kg_m3=5000");
    assert!(converted["part_mass_g"].is_null() && converted["support_mass_g"].is_null());
    assert_eq!(codes(&converted), ["no-effect"]);
}

#[test]
fn the_build_time_has_one_recoating_for_each_layer_even_an_empty_one() {
    let bench = Bench::new();
    // Ten layers of 0.04 mm, of which a scan CSV skips the middle four.
    bench.boxes("a.stl", &[[0., 0., 0., 2., 2., 0.12], [0., 0., 0.28, 2., 2., 0.4]]);
    for (line, recoats) in [
        ("build a.stl -o a.csv", 10.0),
        ("build a.stl -o b.csv --layers 2-8", 7.0),
        ("convert a.csv -o a.xml", 10.0),
        ("info a.csv", 10.0),
        ("report a.csv -o a.html", 10.0),
    ] {
        let json = bench.run(&format!("{line} machine.recoat_s=7"));
        let scan_time_s = json["scan_time_s"].as_f64().unwrap();
        assert_near(&json, "build_time_s", scan_time_s + 7.0 * recoats, line);
        assert!(!codes(&json).contains(&"no-effect"), "{line}");
    }
    let checked = bench.run("check a.stl --layers 1 machine.recoat_s=7");
    assert!(codes(&checked).contains(&"no-effect"));
}
