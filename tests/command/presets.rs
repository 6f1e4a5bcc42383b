//! Each preset against its own check.

use std::collections::BTreeSet;

use meltpath_slicing_geometry::Mesh;
use serde_json::Value;

use crate::bench::{Bench, Row};

/// Each with its power and its layer's thickness.
const LASERS: [(&str, f64, f64); 5] = [
    ("laser-in718", 285.0, 0.04),
    ("laser-316l", 100.0, 0.03),
    ("laser-ti64", 280.0, 0.03),
    ("laser-in625", 195.0, 0.02),
    ("laser-alsi10mg", 370.0, 0.03),
];
const ELECTRON_BEAMS: [(&str, f64, f64); 3] =
    [("ebeam-in718", 1200.0, 0.05), ("ebeam-ti64", 800.0, 0.05), ("ebeam-304", 1200.0, 0.05)];

#[track_caller]
fn failed(bench: &Bench, line: &str) -> Value {
    let output = bench.output(&format!("{line} --json"));
    assert_eq!(output.status.code(), Some(1), "{line}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn every_preset_passes_on_a_cube_and_fails_at_a_third_of_its_power() {
    let bench = Bench::new();
    for (preset, power_w, _) in LASERS.into_iter().chain(ELECTRON_BEAMS) {
        let check = format!("check cube.stl --preset {preset} --layers 2");
        assert_eq!(bench.run(&check)["passed"], true, "{preset}");
        failed(&bench, &format!("{check} beam.power_w={}", power_w / 3.0));
    }
}

#[test]
fn the_laser_presets_melt_thin_walls_through() {
    let bench = Bench::new();
    let walls = [
        (0.15, 0.0),
        (0.15, 86.0),
        (0.2, 4.0),
        (0.24, 37.0),
        (0.26, 45.0),
        (0.275, 33.0),
        (0.3, 173.0),
        (0.37, 8.0),
        (0.5, 177.0),
        (0.6, 60.0),
        (1.0, 20.0),
    ];
    for (preset, _, layer_mm) in LASERS {
        // One wall a layer, so that each is judged alone.
        let wall = |(layer, (width_mm, angle_deg)): (u32, (f64, f64))| {
            let [low, high] = [0.0, 0.9].map(|share| (f64::from(layer) + share) * layer_mm);
            let upright = Mesh::cuboid([-2.0, -width_mm / 2.0, low], [2.0, width_mm / 2.0, high]);
            let (sin, cos) = angle_deg.to_radians().sin_cos();
            let turned = |[x, y, z]: [f64; 3]| [x * cos - y * sin, x * sin + y * cos, z];
            upright.corners().map(|face| face.map(turned)).collect::<Vec<_>>()
        };
        bench.stl("walls.stl", (0..).zip(walls).flat_map(wall));
        let check = bench.run(&format!("check walls.stl --preset {preset} fill.rotate_deg=0"));
        assert_eq!(check["layers"].as_array().unwrap().len(), walls.len(), "{preset}");

        // Version 2 gives each wall the weak beams of a downskin, and fails it for floating.
        let line = format!("check walls.stl --preset {preset} version=2 support.kind=none --json");
        let check: Value = serde_json::from_slice(&bench.output(&line).stdout).unwrap();
        let layers = check["layers"].as_array().unwrap();
        assert_eq!(layers.len(), walls.len(), "{preset}");
        for failure in layers.iter().flat_map(|layer| layer["failures"].as_array().unwrap()) {
            assert!(
                failure["code"] == "floating" || failure["code"] == "unsupported",
                "{preset}: {failure}"
            );
        }
    }
}

#[test]
fn the_laser_presets_of_version_2_melt_sloping_faces() {
    let bench = Bench::new();
    for ((preset, ..), angle_deg) in
        LASERS.into_iter().flat_map(|laser| [(laser, 30.0), (laser, 45.0)])
    {
        bench.funnel("funnel.stl", 1.5, angle_deg, 0.24);
        let job = format!("--preset {preset} version=2 support.kind=none support.angle_deg=25");
        assert_eq!(bench.run(&format!("check funnel.stl {job} --layers 5-8"))["passed"], true);
    }
}

#[test]
fn one_missing_hatch_line_fails_the_default_check_which_names_the_place() {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[-8.0, -8.0, 0.0, 8.0, 8.0, 1.0]]);
    let rows = bench.plan("slab.stl --layers 2");
    let gone = (rows.len() / 2..).find(|&row| rows[row].length_mm() > 4.0).unwrap();
    let text = String::from_utf8(bench.read("plan.csv")).unwrap();
    let mut lines: Vec<&str> = text.lines().collect();
    lines.remove(lines.len() - rows.len() + gone);
    bench.write("gap.csv", lines.join("\n"));
    let at = &failed(&bench, "check gap.csv")["layers"][0]["failures"][0]["at_mm"];
    let [x0, y0, x1, y1] = rows[gone].ends();
    let [x, y] = [0, 1].map(|axis| at[axis].as_f64().unwrap());
    let length_mm = rows[gone].length_mm();
    assert!(((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)).abs() / length_mm < 0.1, "{at}");
    assert!((x - x0).hypot(y - y0).max((x - x1).hypot(y - y1)) < length_mm + 0.1, "{at}");
}

#[test]
fn the_contours_and_skins_of_version_2_follow_the_beam_unless_they_are_set() {
    let bench = Bench::new();
    bench.funnel("funnel.stl", 1.5, 20.0, 0.24);
    let job = "funnel.stl version=2 support.kind=none --layers 4-6";
    let (usual, halved) = (bench.plan(job), "beam.power_w=142.5 beam.speed_mm_s=480");
    let powers_w = |rows: &[Row], role: &str| -> BTreeSet<String> {
        let own = rows.iter().filter(|row| row.text("role") == role);
        own.map(|row| row.text("power_w").to_owned()).collect()
    };
    assert!(["downskin", "upskin"].iter().all(|role| !powers_w(&usual, role).is_empty()));
    for setting in [halved, &halved.replace("beam.", "part.beam.")] {
        let rows = bench.plan(&format!("{job} {setting}"));
        assert_eq!(rows.len(), usual.len());
        for (row, usual) in rows.iter().zip(&usual) {
            assert_eq!(row.number("power_w"), usual.number("power_w") / 2.0, "{row:?}");
            assert!((row.number("duration_us") - 2.0 * usual.number("duration_us")).abs() < 0.01);
        }
    }
    let rows = bench.plan(&format!("{job} {halved} downskin.power_w=200 contour.power_w=51"));
    assert_eq!(powers_w(&rows, "downskin"), ["200".to_owned()].into());
    // The preset has 230 W over powder, and 255 W elsewhere.
    assert_eq!(powers_w(&rows, "contour"), ["46".to_owned()].into());
}
