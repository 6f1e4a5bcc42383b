//! Listed zones, skins, the beams of contours, and thin walls.

use std::collections::BTreeSet;

use crate::bench::{Bench, Row, codes, length_mm};
use crate::shapes::ledge;

const SHOP: &str = "version=2 support.kind=none";

fn with<'a>(rows: &'a [Row], column: &'a str, value: &'a str) -> impl Iterator<Item = &'a Row> {
    rows.iter().filter(move |row| row.text(column) == value)
}

/// The least and the greatest `measure` of the ends of `rows`.
fn span<'a>(rows: impl Iterator<Item = &'a Row>, measure: fn(f64, f64) -> f64) -> [f64; 2] {
    let values =
        rows.map(Row::ends).flat_map(|[x0, y0, x1, y1]| [measure(x0, y0), measure(x1, y1)]);
    values.fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at), high.max(at)])
}

#[track_caller]
fn assert_near(found: [f64; 2], expected: [f64; 2], error: f64) {
    assert!(
        (0..2).all(|end| (found[end] - expected[end]).abs() <= error),
        "{found:?}, not {expected:?}"
    );
}

fn with_zones(bench: &Bench, part: &str, zones: &[&str]) {
    let zones: String = zones.iter().map(|keys| format!("[[part.zone]]\n{keys}\n")).collect();
    bench.write("job.toml", format!("[[part]]\nfile = 'cube.stl'\n{part}\n{zones}"));
}

#[test]
fn each_zone_has_its_area_at_its_spacing_and_later_ones_win() {
    let bench = Bench::new();
    bench.boxes("half.stl", &[[0.0, -9.0, -1.0, 9.0, 9.0, 2.0]]);
    let zones = [
        "z_mm = [0.4, 0.8]\npower_w = 101",
        "within_mm = 1\npower_w = 102\nspacing_mm = 0.05",
        "file = 'half.stl'\nbeam.power_w = 103\nfill.kind = 'meander'\nfill.spacing_mm = 0.2",
    ];
    with_zones(&bench, "", &zones);
    // The fill is 9.8 mm square, and the rim leaves 8 mm. Layer 11 is the first that is cut above 0.4 mm.
    for (layer, inner) in [(10, "285"), (11, "101"), (20, "101"), (21, "285")] {
        let mut rows = bench.plan(&format!("job.toml --layers {layer}"));
        rows.retain(|row| row.text("role") == "hatch");
        let whole_mm2 = 9.8 * 9.8;
        let zones = [
            (inner, 32.0, 0.11),
            ("102", whole_mm2 / 2.0 - 32.0, 0.05),
            ("103", whole_mm2 / 2.0, 0.2),
        ];
        for (power_w, area_mm2, spacing_mm) in zones {
            let share = length_mm(&rows, "power_w", power_w) * spacing_mm / area_mm2;
            assert!((share - 1.0).abs() < 0.03, "layer {layer}, {power_w} W: {share}");
        }
    }
}

#[test]
fn a_zones_mesh_moves_with_its_part_and_stays_in_a_prepared_job() {
    let bench = Bench::new();
    bench.boxes("end.stl", &[[3.0, -9.0, -1.0, 9.0, 9.0, 2.0]]);
    let pose = "scale = 2\nturn_deg = 90\nat_mm = [30, 40]";
    with_zones(&bench, pose, &["file = 'end.stl'\npower_w = 101\noverlap_mm = 0.25"]);
    let rows = bench.plan("job.toml --layers 2");
    assert_near(span(with(&rows, "power_w", "101"), |_, y| y), [45.75, 49.9], 0.011);
    let core = with(&rows, "role", "hatch").filter(|row| row.text("power_w") == "285");
    assert_near(span(core, |_, y| y), [30.1, 46.0], 0.001);

    bench.write("printed.toml", bench.output("info job.toml").stdout);
    assert_eq!(bench.plan("printed.toml --layers 2"), rows);
    std::fs::create_dir(bench.path("out")).unwrap();
    bench.run("prepare job.toml -o out/plate.toml");
    assert!(
        with(&bench.plan("out/plate.toml --layers 2 support.kind=none"), "power_w", "101").count()
            > 10
    );
}

#[test]
fn a_zone_heats_with_its_own_absorptivity() {
    let bench = Bench::new();
    with_zones(&bench, "", &["within_mm = 2\nabsorptivity = 0.1"]);
    assert_eq!(bench.output("check job.toml --layers 2").status.code(), Some(1));
}

#[test]
fn a_zone_that_misses_its_part_or_makes_no_sense_is_told_of() {
    let bench = Bench::new();
    // Its box meets the cube's, and its two halves do not.
    bench
        .boxes("beside.stl", &[[-9.0, -1.0, 0.0, -6.0, 1.0, 1.0], [6.0, -1.0, 0.0, 9.0, 1.0, 1.0]]);
    for (keys, words) in [
        ("name = 'rib'\nfile = 'beside.stl'", "zone `rib` has no effect, as it misses `cube`"),
        ("z_mm = [1, 5]", "zone 1 has no effect, as it misses `cube`"),
        ("within_mm = 0.05", "ends before the fill begins"),
    ] {
        with_zones(&bench, "copies = 2", &[keys]);
        let built = bench.run("build job.toml -o a.csv --force --layers 1");
        assert_eq!(codes(&built), ["no-effect"], "{keys}");
        assert!(built["warnings"][0]["message"].as_str().unwrap().contains(words), "{built}");
    }
    for (keys, words) in [
        ("power_w = 100", "does not say where it lies"),
        ("z_mm = [0, 1]\nwithin_mm = 1", "in two ways"),
        ("z_mm = [1, 0]", "lower height first"),
        ("z_mm = [0, 1]\nfill.kind = 'spots'", "lines if its part has"),
        ("z_mm = [0, 1]\nfill.inset_mm = 1", "belongs to a whole part"),
        ("z_mm = [0, 1]\nspacing_mm = [0.1, 0.2]", "one spacing"),
        ("file = 'lost.stl'", "lost.stl"),
    ] {
        with_zones(&bench, "", &[keys]);
        bench.refused("build job.toml -o b.csv", &[words]);
    }
    bench.refused("build cube.stl -o b.csv part.zone.power_w=1", &["is a list of tables"]);
}

#[test]
fn each_contour_takes_its_value_from_a_list_of_the_right_length() {
    let bench = Bench::new();
    let rows = bench
        .plan("cube.stl --layers 2 fill.kind=none contour.count=3 contour.power_w=[101,102,103]");
    for (power_w, side_mm) in [("101", 9.9), ("102", 9.74), ("103", 9.58)] {
        assert!((length_mm(&rows, "power_w", power_w) - 4.0 * side_mm).abs() < 1e-4, "{power_w} W");
    }
    for key in ["contour.speed_mm_s", "downskin.contour.power_w"] {
        let line = format!("build cube.stl -o a.csv contour.count=3 {key}=[100,200]");
        bench.refused(&line, &[key, "lists 2 values", "`contour.count` is 3"]);
    }
    bench.refused("build cube.stl -o a.csv downskin.power_w=[100,200]", &["must be a number"]);
}

#[test]
fn only_a_flat_face_gets_a_skin_and_a_narrow_one_is_widened() {
    let bench = Bench::new();
    let skin = "--layers 20 contour.power_w=250 downskin.layers=5 downskin.angle_deg=40 downskin.contour.power_w=99";
    for angle_deg in [30.0, 38.0, 40.0, 50.0_f64] {
        bench.funnel("funnel.stl", 3.0, angle_deg, 1.0);
        let radius_mm = |layer: f64| 3.0 + (layer - 0.5) * 0.04 / angle_deg.to_radians().tan();
        let (edge_mm, is_flat) = (radius_mm(20.0) - 0.1, angle_deg < 40.0);
        for (keys, inner_mm) in
            [("", radius_mm(15.0)), ("downskin.min_width_mm=0.6", edge_mm - 0.6)]
        {
            let rows = bench.plan(&format!("funnel.stl {skin} {keys}"));
            assert_eq!(with(&rows, "role", "downskin").count() > 0, is_flat, "{angle_deg}°");
            assert!(
                with(&rows, "role", "contour").all(|row| (row.text("power_w") == "99") == is_flat)
            );
            if is_flat {
                assert_near(
                    span(with(&rows, "role", "downskin"), f64::hypot),
                    [inner_mm, edge_mm],
                    0.015,
                );
            }
        }
    }
}

#[test]
fn a_contour_changes_its_beam_where_a_ledge_begins_and_any_format_takes_that() {
    let bench = Bench::new();
    bench.boxes("ledge.stl", &ledge(3.0));
    let job = format!("ledge.stl {SHOP} downskin.contour.power_w=99");
    let rows = bench.plan(&format!("{job} --layers 101"));
    assert_near(span(with(&rows, "power_w", "99"), |x, _| x), [0.0, 2.95], 1e-4);
    assert!((length_mm(&rows, "role", "contour") - 2.0 * (4.9 + 5.9)).abs() < 1e-4);
    // The skin overlaps the core by 0.05 mm.
    assert_near(span(with(&rows, "role", "downskin"), |x, _| x), [-0.05, 2.9], 0.06);
    assert_eq!(with(&bench.plan(&format!("{job} --layers 103")), "power_w", "99").count(), 0);
    let built = bench.run(&format!("build {job} --layers 100-103 -o a.cli"));
    assert!(built["warnings"].to_string().contains("contour over powder 99 W"), "{built}");
}

#[test]
fn a_thin_wall_gets_evenly_spaced_tracks_along_its_length() {
    let bench = Bench::new();
    // With the contours, 0.05 mm inside each side, no two are over 0.11 mm apart.
    for (width_mm, tracks) in [(0.2, 0), (0.3, 1), (0.4, 2), (0.5, 3)] {
        bench.boxes("wall.stl", &[[0.0, 0.0, 0.0, width_mm, 6.0, 1.0]]);
        let rows = bench.plan("wall.stl --layers 2 fill.thin_mm=0.55 fill.size_mm=10");
        let microns = |mm: f64| (mm * 1000.0).round() as i64;
        let ends = with(&rows, "role", "hatch").map(Row::ends).flat_map(|[x0, _, x1, _]| [x0, x1]);
        let expected =
            (1..=tracks).map(|n| 0.05 + (width_mm - 0.1) * f64::from(n) / f64::from(tracks + 1));
        assert_eq!(ends.map(microns).collect::<BTreeSet<_>>(), expected.map(microns).collect());
        assert!((length_mm(&rows, "role", "hatch") - 5.8 * f64::from(tracks)).abs() < 1e-3);
    }
}

#[test]
fn version_2_has_no_tiny_vector_and_none_along_the_gas() {
    let bench = Bench::new();
    bench.funnel("funnel.stl", 6.0, 30.0, 0.6);
    let built = bench.run(&format!("build funnel.stl -o a.csv {SHOP} support.angle_deg=25"));
    assert_eq!(codes(&built), [""; 0]);
    for row in bench.rows("a.csv").iter().filter(|row| row.text("role") != "contour") {
        let ([x0, _, x1, _], length_mm) = (row.ends(), row.length_mm());
        assert!(
            length_mm >= 0.1 && (x1 - x0).abs() > length_mm * 15_f64.to_radians().sin(),
            "{row:?}"
        );
    }
}

#[test]
fn version_2_works_against_the_gas_whatever_the_angle_of_its_stripes() {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[-20.0, -8.0, 0.0, 20.0, 8.0, 1.0]]);
    let rows = bench.plan("slab.stl version=2 --layers 3-14");
    for layer in rows.chunk_by(|a, b| a.text("layer") == b.text("layer")) {
        let hatches: Vec<&Row> = with(layer, "role", "hatch").collect();
        let mean_y =
            |rows: &[&Row]| rows.iter().map(|row| row.ends()[1]).sum::<f64>() / rows.len() as f64;
        // The gas flows towards -y. A perfect advance would put the two halves 8 mm apart.
        let (early, late) = hatches.split_at(hatches.len() / 2);
        assert!(mean_y(late) > mean_y(early) + 4.0, "layer {}", layer[0].text("layer"));
    }
}
