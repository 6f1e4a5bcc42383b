//! Grain control: `train`, the order `grain`, and its score and picture.

use std::collections::HashSet;

use meltpath::{Job, Part, Planner, Request};
use png::{BitDepth, ColorType};
use serde_json::Value;

use crate::bench::{Bench, Row, codes, project};
use crate::spots::waits_us;

/// The job of `fixtures/grain` without its part. A coarse grid keeps the rest of a check short.
const JOB: &str = "--job job.toml thermal.grid_mm=0.25 order.surrogate=in718.grain";

/// With `small.stl`, which is 5 mm square and one layer high.
fn bench() -> Bench {
    let bench = Bench::new();
    for path in ["grain/square.stl", "grain/square.png", "formats/v1/in718.grain"] {
        let name = path.rsplit('/').next().unwrap();
        bench.write(name, std::fs::read(project("fixtures").join(path)).unwrap());
    }
    let job = std::fs::read_to_string(project("fixtures/grain/square.toml")).unwrap();
    bench.write("job.toml", job.replace("[[part]]", "").replace("file = \"square.stl\"", ""));
    bench.boxes("small.stl", &[[-2.5, -2.5, 0.0, 2.5, 2.5, 0.05]]);
    bench
}

fn write_png(bench: &Bench, name: &str, side: u32, kind: (ColorType, BitDepth), bytes: &[u8]) {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side, side);
    encoder.set_color(kind.0);
    encoder.set_depth(kind.1);
    if kind.0 == ColorType::Indexed {
        encoder.set_palette(&[255, 255, 255, 0, 0, 0][..]);
    }
    encoder.write_header().unwrap().write_image_data(bytes).unwrap();
    bench.write(name, file);
}

fn of_role<'a>(rows: &'a [Row], role: &'a str) -> impl Iterator<Item = &'a Row> {
    rows.iter().filter(move |row| row.text("role") == role)
}

/// The least x and y of the heat spots, and the greatest.
fn soaked_mm(rows: &[Row]) -> [f64; 4] {
    let start = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
    of_role(rows, "heat")
        .map(Row::ends)
        .fold(start, |[a, b, c, d], [x, y, ..]| [a.min(x), b.min(y), c.max(x), d.max(y)])
}

fn warning<'a>(json: &'a Value, code: &str) -> &'a Value {
    let mut all = json["warnings"].as_array().unwrap().iter();
    all.find(|warning| warning["code"] == code).unwrap_or_else(|| panic!("no {code} in {json}"))
}

#[test]
fn the_square_meets_its_targets_with_the_frozen_surrogate() {
    let bench = bench();
    let built = bench.run(&format!("build square.stl {JOB} -o a.csv -o a.obp -o a.arcam.csv"));
    let (rows, tally) = (bench.rows("a.csv"), &built["grain"][0]);
    let printed: HashSet<_> =
        of_role(&rows, "spot").map(|row| (row.text("x0_mm"), row.text("y0_mm"))).collect();
    assert_eq!((printed.len(), of_role(&rows, "spot").count()), (61 * 61, 61 * 61));
    assert_eq!(tally["sites"], 61 * 61);
    assert_eq!(tally["heat_spots"], rows.len() - 61 * 61);
    assert_eq!(soaked_mm(&rows), [-3.0, -3.0, 3.0, 3.0]);
    let dwells_us = [50.0, 100.0, 150.0, 200.0, 250.0];
    assert!(rows.iter().all(|row| dwells_us.contains(&row.number("duration_us"))));
    let lit_s = rows.iter().map(|row| row.number("duration_us")).sum::<f64>() / 1e6;
    let time_s = built["scan_time_s"].as_f64().unwrap();
    assert!(time_s < 8.0 && (tally["wait_s"].as_f64().unwrap() + lit_s - time_s).abs() < 1e-6);
    assert!(codes(&built).iter().all(|code| !code.starts_with("grain")), "{built}");
    for name in ["a.obp", "a.arcam.csv"] {
        let back = bench.run(&format!("info {name} {JOB}"));
        assert_eq!(back["spots"], rows.len(), "{name}");
        assert!((back["scan_time_s"].as_f64().unwrap() - time_s).abs() < 1e-3, "{name}");
    }

    // The score needs no surrogate.
    let checked = bench.run(&format!("check a.csv --part square.stl {JOB} order.surrogate=none"));
    let figure =
        |kind: &str, name: &str| checked["layers"][0]["grain"][kind][name].as_f64().unwrap();
    // 0.3 mm apart: within 5.4 mm of the middle but not within 3.6, and within 2.4.
    assert_eq!([figure("columnar", "columns"), figure("equiaxed", "columns")], [840.0, 289.0]);
    assert!(
        figure("columnar", "mean_fraction") <= 0.1 && figure("equiaxed", "mean_fraction") >= 0.85
    );
    for kind in ["columnar", "equiaxed"] {
        assert!(figure(kind, "correct_fraction") >= 0.95, "{checked}");
        assert!(figure(kind, "on_depth_fraction") >= 0.95 && figure(kind, "min_depth_mm") >= 0.3);
    }
}

#[test]
fn a_plain_raster_is_scored_and_drawn_as_missing_the_target() {
    let (bench, job) =
        (bench(), format!("small.stl {JOB} order.kind=raster order.target_mm=[-3,-3,3,3]"));
    let scores = &bench.run(&format!("check {job}"))["layers"][0]["grain"];
    assert_eq!(scores["equiaxed"]["columns"], 7 * 7);
    assert_eq!(scores["equiaxed"]["correct_fraction"], 0.0);
    assert_eq!(scores["columnar"]["columns"], 0);
    assert_eq!(scores["columnar"]["mean_fraction"], Value::Null);
    bench.run(&format!("report {job} -o a.svg"));
    let svg = String::from_utf8(bench.read("a.svg")).unwrap();
    assert!(svg.contains("Left: the target") && svg.contains("0.0% of 49 columns correct"));
    bench.run(&format!("report {job} --check -o a.html"));
    assert!(String::from_utf8(bench.read("a.html")).unwrap().contains("Grain target"));
    bench.refused("report cube.stl --color grain -o b.png --layers 1", &["order.target"]);
}

#[test]
fn build_trains_what_train_saves_and_says_so() {
    let (bench, job) = (bench(), "--job job.toml seed=3 beam.power_w=1000");
    let trained = bench.run(&format!("train {job} -o own.grain"));
    for figure in ["depth_error", "fraction_error", "depth_error_95", "fraction_error_95"] {
        assert!((1e-5..0.05).contains(&trained[figure].as_f64().unwrap()), "{trained}");
    }
    assert_eq!(bench.run("info own.grain")["made_for"]["beam.power_w"], 1000.0);
    let named = bench.run(&format!("build small.stl {job} order.surrogate=own.grain -o a.csv"));
    let unnamed = bench.run(&format!("build small.stl {job} -o b.csv"));
    assert_eq!((codes(&named), codes(&unnamed)), (vec![], vec!["surrogate-trained"]));
    assert!(bench.read("a.csv") == bench.read("b.csv"));
}

#[test]
fn a_picture_is_read_top_row_first_in_any_of_its_forms() {
    let bench = bench();
    // The upper left of four pixels is bright. The others are dark, some of them only just.
    let forms: [(_, &[u8]); 5] = [
        ((ColorType::Grayscale, BitDepth::Eight), &[128, 127, 0, 0]),
        ((ColorType::Grayscale, BitDepth::Sixteen), &[128, 0, 127, 255, 0, 255, 0, 0]),
        ((ColorType::Indexed, BitDepth::One), &[0b0100_0000, 0b1100_0000]),
        ((ColorType::Rgb, BitDepth::Eight), &[0, 255, 0, 255, 0, 0, 0, 0, 255, 99, 99, 99]),
        ((ColorType::GrayscaleAlpha, BitDepth::Eight), &[255, 255, 255, 0, 255, 99, 0, 255]),
    ];
    for (kind, bytes) in forms {
        write_png(&bench, "a.png", 2, kind, bytes);
        let rows =
            bench.plan(&format!("small.stl {JOB} order.target=a.png order.target_mm=[-1,-2,1,1]"));
        assert_eq!(soaked_mm(&rows), [-1.0, -0.4, 0.0, 1.0], "{kind:?}");
    }
}

#[test]
fn a_mesh_moves_with_the_parts_and_is_cut_at_the_repeated_element() {
    let bench = bench();
    bench.boxes("far.stl", &[[297.0, -3.0, 7.0, 303.0, 3.0, 7.6]]);
    bench.boxes("core.stl", &[[298.98, -1.02, 7.0, 301.02, 1.42, 7.1]]);
    // On a lattice that does not turn, the outermost sites lie 0.02 mm inside each side of the target.
    let job = format!(
        "far.stl {JOB} order.target=core.stl fill.rotate_deg=0 contour.count=1 contour.when=before"
    );
    // Layer 10 is cut at 0.475 mm, so its element lies at 0.075 mm; layer 11's lies above the target.
    let built = bench.run(&format!("build {job} --layers 10-11 --threads 2 -o a.csv"));
    assert!(built["grain"][0]["heat_spots"].as_u64() > Some(500), "{built}");
    assert_eq!(
        (&built["grain"][1]["layer"], &built["grain"][1]["heat_spots"]),
        (&11.into(), &0.into())
    );
    let rows = bench.rows("a.csv");
    for (found, expected) in soaked_mm(&rows).into_iter().zip([-1.02, -1.02, 1.02, 1.42]) {
        assert!((found - expected).abs() < 0.05, "{found}");
    }
    let alone = bench.plan(&format!("{job} --layers 10 --threads 1"));
    assert!(alone == rows[..alone.len()] && rows[alone.len()].text("layer") == "11");
    assert!(of_role(&bench.plan(&format!("{job} --layers 1")), "heat").count() > 500);
}

#[test]
fn bands_reach_their_depth_on_fine_and_coarse_lattices() {
    let bench = bench();
    bench.boxes("wide.stl", &[[-4.0, -4.0, 0.0, 4.0, 4.0, 0.05]]);
    write_png(&bench, "dark.png", 1, (ColorType::Grayscale, BitDepth::Eight), &[0]);
    for settings in ["fill.spacing_mm=0.1", "fill.spacing_mm=0.25", "order.melt_depth_mm=0.3"] {
        let checked = bench.run(&format!("check wide.stl {JOB} order.target=dark.png {settings}"));
        let scores = &checked["layers"][0]["grain"];
        assert_eq!(scores["columnar"]["on_depth_fraction"], 1.0, "{settings}: {scores}");
        assert_eq!(scores["columnar"]["correct_fraction"], 1.0, "{settings}: {scores}");
    }
}

#[test]
fn a_soak_ends_in_prints_though_they_are_no_longer_than_its_heat_spots() {
    let (bench, job) = (bench(), "--job job.toml thermal.grid_mm=0.25 order.melt_depth_mm=0.8");
    bench.boxes("wide.stl", &[[-4.0, -4.0, 0.0, 4.0, 4.0, 0.05]]);
    let checked = bench.run(&format!("check wide.stl {job}"));
    assert!(codes(&checked).iter().all(|code| !code.starts_with("grain")), "{checked}");
    assert_eq!(checked["layers"][0]["grain"]["equiaxed"]["on_depth_fraction"], 1.0);
}

#[test]
fn the_plugin_plans_the_same_spots() {
    let (bench, frame) = (bench(), "order.target_mm=[-2,-2,2,2]");
    let rows = bench.plan(&format!("small.stl {JOB} {frame}"));
    let text = String::from_utf8(bench.read("job.toml")).unwrap() + "surrogate = 'in718.grain'\n";
    let job = Job::new().with_file_bytes(bench.path("job.toml"), text.as_bytes()).unwrap();
    let ring = vec![[-2.5, -2.5], [2.5, -2.5], [2.5, 2.5], [-2.5, 2.5]];
    let request = Request::new(1, vec![Part::new("small", vec![ring])]);
    let scan =
        Planner::new(job.with_setting(frame).unwrap()).unwrap().plan_layer(&request).unwrap();
    let planned = scan.exposures.iter().map(|spot| (spot.role, spot.t_us, spot.x0_mm));
    assert!(planned.eq(rows.iter().map(|row| (
        row.text("role"),
        row.number("t_us"),
        row.number("x0_mm")
    ))));
}

#[test]
fn a_target_that_cannot_be_had_is_named_with_its_place() {
    let bench = bench();
    let strip = |x0: f64, x1: f64| [x0, -1.0, 0.0, x1, 1.0, 1.0];
    let cases: [(&[[f64; 6]], &str, &str, f64); 6] = [
        (&[strip(0.8, 1.2)], "grain-thin", "too thin to freeze equiaxed", 1.0),
        // It lies between two columns of sites.
        (&[strip(-1.15, -1.05)], "grain-thin", "too thin to freeze equiaxed", -1.1),
        (&[strip(-1.8, -0.1), strip(0.1, 1.8)], "grain-thin", "too thin to stay columnar", 0.0),
        (&[strip(0.4, 3.0)], "grain-edge", "too near the edge", 2.2),
        (&[strip(20.0, 20.1)], "grain-no-target", "holds no site", 20.0),
        (&[strip(-0.7, 0.7)], "grain-thin", "at least 1.6 mm", 0.0),
    ];
    for (boxes, code, words, x_mm) in cases {
        bench.boxes("a.stl", boxes);
        let built =
            bench.run(&format!("build small.stl {JOB} order.target=a.stl -o a.csv --force"));
        let mut all = built["warnings"].as_array().unwrap().iter();
        let own = all.find(|own| own["message"].as_str().unwrap().contains(words));
        let own = own.unwrap_or_else(|| panic!("{words}: {built}"));
        assert!(
            own["code"] == code && (own["at_mm"][0].as_f64().unwrap() - x_mm).abs() < 0.25,
            "{own}"
        );
        assert_eq!(built["grain"][0]["sites"], 25 * 25);
    }
    write_png(&bench, "dark.png", 1, (ColorType::Grayscale, BitDepth::Eight), &[9]);
    bench.boxes("speck.stl", &[[-0.05, -0.05, 0.0, 0.05, 0.05, 0.05]]);
    let built =
        bench.run(&format!("build speck.stl {JOB} order.target=dark.png slice.unit=mm -o b.csv"));
    assert!(
        warning(&built, "grain-no-target")["message"].as_str().unwrap().contains("white on black")
    );
    assert_eq!(warning(&built, "grain-depth")["at_mm"][0], 0.0);
}

#[test]
fn what_cannot_be_planned_is_refused() {
    let bench = bench();
    let frozen = String::from_utf8(bench.read("in718.grain")).unwrap();
    bench.write("cut.grain", &frozen[..frozen.len() / 2]);
    bench.write("later.grain", frozen.replace("\"version\":1", "\"version\":2"));
    bench.write("cut.png", &bench.read("square.png")[..90]);
    bench.write("own.toml", "[[part]]\nfile = 'small.stl'\n[part.beam]\npower_w = 900");
    let cases: [(&str, &[&str]); 16] = [
        ("order.melt_depth_mm=5", &["cannot reach a depth of 5 mm", "only about 1."]),
        ("beam.power_w=10", &["cannot reach", "beam.power_w"]),
        ("order.melt_depth_mm=0.01", &["does not reach through a layer"]),
        ("order.melt_depth_mm=0.7", &["in718.grain", "`order.melt_depth_mm` is 0.4 there"]),
        ("beam.power_w=1100", &["`beam.power_w` is 1200 there and 1100 here", "meltpath train"]),
        ("material.conductivity_w_m_k=20", &["another material", "conductivity_w_m_k"]),
        ("order.surrogate=cut.grain", &["cut.grain", "cut off"]),
        ("order.surrogate=later.grain", &["version 2"]),
        ("order.surrogate=square.png", &["is no grain surrogate"]),
        ("order.target=cut.png", &["cut.png", "PNG"]),
        ("order.target=job.toml", &["neither a PNG nor a mesh"]),
        ("order.target_mm=[1,0,-1,2]", &["holds nothing"]),
        ("order.target=cube.stl order.target_mm=[0,0,1,1]", &["remove `order.target_mm`"]),
        ("machine.beams=2", &["one beam"]),
        ("fill.kind=meander", &["does not go with this fill"]),
        ("--job own.toml", &["small", "have their own"]),
    ];
    for (settings, words) in cases {
        bench.refused(&format!("build small.stl {JOB} {settings} -o a.csv"), words);
    }
    bench.refused("build small.stl --preset ebeam-in718 order.kind=grain -o a.csv", &["no target"]);
    bench.refused("train --job job.toml order.melt_depth_mm=5 -o a.grain", &["cannot reach"]);
}

#[test]
fn a_gun_waits_no_less_than_it_can_or_rests_on_its_dump() {
    let bench = bench();
    let job = format!("small.stl {JOB} order.target_mm=[-3,-3,3,3] machine.jump_mm_s=4e6");
    let plan = |more: &str| bench.plan(&format!("{job} {more}"));
    let shortest_us = |rows: &[Row]| waits_us(rows, 4e6).into_iter().reduce(f64::min);
    let (free, held) = (plan(""), plan("machine.min_wait_us=2000 fill.lattice=hex"));
    assert!(shortest_us(&free).unwrap() < 1000.0 && shortest_us(&held).unwrap() > 1999.999);

    let dumped = plan("machine.dump_mm=[40,-30] machine.min_dwell_us=20");
    let rests: Vec<&Row> =
        dumped.iter().filter(|row| row.ends() == [40.0, -30.0, 40.0, -30.0]).collect();
    assert!(
        rests.iter().all(|row| row.text("role") == "heat" && row.number("duration_us") >= 20.0)
    );
    assert_eq!((shortest_us(&dumped), rests.is_empty()), (None, false));
    assert_eq!(of_role(&dumped, "spot").count(), of_role(&free, "spot").count());
    bench.refused(&format!("build {job} machine.dump_mm=[4,0] -o a.csv"), &["dump", "within 5 mm"]);
}
