use meltpath_slicing_geometry::Mesh;

use crate::bench::{Bench, Row, codes, length_mm};

/// Ten lines a millimetre over the whole outline, along x.
const BARE: &str = "contour.count=0 fill.inset_mm=0 fill.spacing_mm=0.1 fill.rotate_deg=0";

fn extent(rows: &[Row]) -> [f64; 4] {
    let fold = |axis: usize, pick: fn(f64, f64) -> f64| {
        rows.iter().flat_map(|row| [row.ends()[axis], row.ends()[axis + 2]]).reduce(pick).unwrap()
    };
    [fold(0, f64::min), fold(1, f64::min), fold(0, f64::max), fold(1, f64::max)]
}

#[test]
fn the_bracket_has_its_volume_its_supports_and_its_downskin() {
    let bench = Bench::new();
    let sliced = bench.run("slice bracket.toml -o outlines.cli");
    assert_eq!((sliced["layer_count"].as_u64(), codes(&sliced)), (Some(375), vec![]));
    assert!((sliced["volume_mm3"].as_f64().unwrap() - 3042.946).abs() < 0.01);
    let walls = bench.plan("bracket.toml --layers 100");
    assert_eq!(
        (
            length_mm(&walls, "role", "support"),
            walls.iter().filter(|row| row.text("power_w") == "150").count()
        ),
        (100.0, 5)
    );
    // The shelf starts in layer 326. Inside the inset, 9.9 x 19.8 mm of it lies over powder.
    for (layer, area_mm2) in [(325, 0.0), (326, 196.02), (327, 196.02), (328, 0.0)] {
        let rows = bench.plan(&format!("bracket.toml --layers {layer}"));
        assert!(
            (length_mm(&rows, "role", "downskin") * 0.11 - area_mm2).abs() < 2.0,
            "layer {layer}"
        );
        assert!(
            rows.iter()
                .all(|row| (row.text("role") == "downskin") == (row.text("power_w") == "240"))
        );
    }
}

#[test]
fn the_plate_is_solid_and_the_top_is_upskin() {
    let rows = Bench::new()
        .plan(&format!("cube.stl {BARE} downskin.layers=3 upskin.layers=2 upskin.spacing_mm=0.2"));
    assert_eq!(
        ["downskin", "upskin", "hatch"].map(|role| length_mm(&rows, "role", role).round()),
        [0.0, 2.0 * 500.0, 23.0 * 1000.0]
    );
}

#[test]
fn the_scan_time_is_marks_jumps_and_delays() {
    let timing = "beam.speed_mm_s=1000 machine.jump_mm_s=2000 machine.jump_delay_us=7 machine.mark_delay_us=30 machine.skywriting_us=400";
    let json =
        Bench::new().run(&format!("build cube.stl -o a.csv {BARE} fill.kind=meander {timing}"));
    let layer_us = 100.0 * 10_000.0 + 99.0 * (50.0 + 7.0 + 30.0 + 400.0);
    for (field, value) in [
        ("layer_count", 25.0),
        ("vectors", 2500.0),
        ("mark_mm", 25_000.0),
        ("jump_mm", 247.5),
        ("scan_time_s", 25e-6 * layer_us),
    ] {
        assert!((json[field].as_f64().unwrap() - value).abs() < 1e-6, "{field}: {}", json[field]);
    }
}

#[test]
fn the_hatch_turns_each_layer_and_the_contour_comes_when_asked() {
    let rows = Bench::new().plan("cube.stl --layers 3 fill.kind=stripes fill.pattern=one-way fill.angle_deg=10 contour.when=before contour.count=2");
    let contours = rows.iter().take_while(|row| row.text("role") == "contour").count();
    assert!((length_mm(&rows[..contours], "role", "contour") - 4.0 * (9.9 + 9.74)).abs() < 1e-6);
    for [x0, y0, x1, y1] in rows[contours..].iter().map(Row::ends) {
        assert!(((y1 - y0).atan2(x1 - x0).to_degrees() - 144.0).abs() < 1e-3);
    }
    assert!(rows.iter().all(|row| (row.text("layer"), row.text("z_mm")) == ("3", "0.12")));
}

#[test]
fn every_order_melts_the_same_cells_and_tsp_jumps_least() {
    let bench = Bench::new();
    let plan = |order: &str| {
        let json = bench.run(&format!(
            "build cube.stl -o a.csv --force --layers 1 {BARE} fill.size_mm=1 order.kind={order}"
        ));
        let mut rows = bench.rows("a.csv");
        assert_eq!(rows.len(), 1000);
        rows.dedup_by(|a, b| a.text("cell") == b.text("cell"));
        let square = |row: &Row| {
            [0, 1].map(|axis| ((row.ends()[axis] + row.ends()[axis + 2]) / 2.0).floor() as i32)
        };
        (rows.iter().map(square).collect::<Vec<_>>(), json["jump_mm"].as_f64().unwrap())
    };
    let (serpentine, serpentine_mm) = plan("sequential");
    assert_eq!(serpentine[8..12], [[3, -5], [4, -5], [4, -4], [3, -4]]);
    assert_eq!(plan("sequential machine.gas_flow_deg=0").0[0][0], 4);
    assert!(plan("chessboard").0[..50].iter().all(|[x, y]| (x + y) % 2 == 0));
    assert_ne!(plan("random").0, plan("random seed=1").0);
    assert!(plan("tsp").1 < serpentine_mm);
    for order in ["chessboard", "random", "tsp"] {
        let (mut cells, mut expected) = (plan(order).0, serpentine.clone());
        cells.sort_unstable();
        expected.sort_unstable();
        assert_eq!(cells, expected, "{order}");
    }
}

#[test]
fn neither_threads_nor_other_layers_change_a_layer() {
    let bench = Bench::new();
    let job = "bracket.toml slice.layer_mm=0.25 upskin.layers=1";
    for threads in [1, 4] {
        bench.run(&format!("build {job} --threads {threads} -o {threads}.csv -o {threads}.cli -o {threads}.ovf -o {threads}.scn"));
    }
    for ending in ["csv", "cli", "ovf", "scn"] {
        assert!(
            bench.read(&format!("1.{ending}")) == bench.read(&format!("4.{ending}")),
            "{ending}"
        );
    }
    let of_whole: Vec<Row> =
        bench.rows("1.csv").into_iter().filter(|row| row.text("layer") == "53").collect();
    assert!(!of_whole.is_empty() && of_whole == bench.plan(&format!("{job} --layers 53")));
}

#[test]
fn parts_go_where_the_design_says() {
    let bench = Bench::new();
    bench.boxes("far.stl", &[[200.0, 0.0, 7.0, 204.0, 2.0, 8.0]]);
    bench.boxes("high.stl", &[[210.0, 0.0, 7.4, 214.0, 2.0, 9.0]]);
    let flush = "contour.offset_mm=0 fill.kind=none";
    let json = bench.run(&format!("build far.stl high.stl -o a.csv {flush}"));
    let rows = bench.rows("a.csv");
    assert_eq!(
        (codes(&json), extent(&rows), json["layer_count"].as_u64()),
        (vec!["centered", "floating", "unsupported"], [-7.0, -1.0, 7.0, 1.0], Some(50))
    );
    assert_eq!(rows.iter().find(|row| row.text("part") == "high").unwrap().text("layer"), "11");
    assert_eq!(
        extent(&bench.plan(&format!("far.stl {flush} machine.plate_mm=500"))),
        [200.0, 0.0, 204.0, 2.0]
    );

    std::fs::create_dir(bench.path("jobs")).unwrap();
    bench.write(
        "jobs/a.toml",
        "[[part]]\nfile = '../far.stl'\nat_mm = [20, -15, 0.2]\nturn_deg = 90\nunit = 'cm'",
    );
    let rows = bench.plan(&format!("jobs/a.toml --layers 1-8 {flush}"));
    assert_eq!((extent(&rows), rows[0].text("layer")), ([10.0, -35.0, 30.0, 5.0], "6"));
}

#[test]
fn where_parts_overlap_the_first_melts_it_once() {
    let bench = Bench::new();
    bench.boxes("second.stl", &[[3.0, -5.0, 0.0, 13.0, 5.0, 1.0]]);
    let json = bench.run(&format!("build cube.stl second.stl -o a.csv --layers 2 {BARE}"));
    assert_eq!((codes(&json), &json["warnings"][0]["layer"]), (vec!["overlap"], &2.into()));
    assert_eq!(
        ["cube", "second"].map(|part| length_mm(&bench.rows("a.csv"), "part", part).round()),
        [1000.0, 800.0]
    );
}

#[test]
fn nothing_is_lost_in_silence() {
    let bench = Bench::new();
    bench.boxes("wall.stl", &[[0.0, 0.02, 0.0, 10.0, 0.08, 1.0]]);
    assert_eq!(bench.plan("wall.stl").len(), 25);
    assert_eq!(bench.plan("wall.stl contour.count=0").len(), 25);
    bench.boxes("foil.stl", &[[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], [2.0, 0.0, 0.025, 5.0, 5.0, 0.055]]);
    bench.stl("torn.stl", Mesh::cuboid([0.0; 3], [4.0; 3]).corners().take(11));
    for (line, code) in [
        ("foil.stl", "between-layers"),
        ("torn.stl", "bridged-gap"),
        ("wall.stl contour.count=0 fill.kind=spots fill.inset_mm=0", "unmelted-region"),
        ("cube.stl fill.min_vector_mm=1 fill.angle_deg=30", "short-vectors"),
    ] {
        let json = bench.run(&format!("build {line} -o a.csv --force --layers 1"));
        assert_eq!((codes(&json)[0], &json["warnings"][0]["layer"]), (code, &1.into()));
    }
}

#[test]
fn a_slice_file_builds_as_its_mesh_does_and_keeps_its_heights() {
    let bench = Bench::new();
    let job = "bracket.toml --layers 60-70 slice.layer_mm=0.05";
    bench.run(&format!("slice {job} -o outlines.cli"));
    let (direct, via) = (bench.plan(job), bench.plan("outlines.cli"));
    for role in ["contour", "hatch", "support"] {
        assert!(
            (length_mm(&direct, "role", role) / length_mm(&via, "role", role) - 1.0).abs() < 1e-5,
            "{role}"
        );
    }
    assert_eq!((via[0].text("layer"), via[0].text("z_mm")), ("60", "3"));
    assert!(bench.plan("outlines.cli --as scan").iter().all(|row| row.text("role") == "contour"));
    bench.refused("build outlines.cli -o b.csv slice.layer_mm=0.04", &["outlines.cli", "0.05"]);
}

#[test]
fn a_layer_is_drawn_as_png_and_svg() {
    let bench = Bench::new();
    bench.run("report bracket.toml -o a.png --layers 100");
    assert!(bench.read("a.png").starts_with(b"\x89PNG"));
    let rows = bench.plan("cube.stl --layers 7-9");
    bench.run("report plan.csv -o a.svg --layers 8");
    let svg = String::from_utf8(bench.read("a.svg")).unwrap();
    let strokes = svg.lines().filter(|line| line.contains("fill=\"none\""));
    // The scale bar is a stroke too.
    assert_eq!(
        strokes.map(|line| line.matches('M').count()).sum::<usize>(),
        1 + rows.iter().filter(|row| row.text("layer") == "8").count()
    );
}
