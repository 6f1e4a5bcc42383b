//! `map` and `coupons`.

use serde_json::Value;

use crate::bench::Bench;

/// Runs `line` with one `--try`, whose words must stay together.
fn tried(bench: &Bench, line: &str, words: &str) -> Value {
    let output = bench.command(line).args(["--json", "--try", words]).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_map_has_the_regimes_where_the_literature_has_them() {
    let bench = Bench::new();
    bench.write("rows.csv", "speed_mm_s;power_w\n1500;80\n960;285\n200;400\n2500;600\n");
    let points = bench.run("map version=2 --at rows.csv -o out.csv")["points"].clone();
    let regimes: Vec<_> = points.as_array().unwrap().iter().map(|own| &own["regime"]).collect();
    assert_eq!(regimes, ["lack-of-fusion", "good", "keyhole", "balling"]);
    assert_eq!(bench.rows("out.csv")[2].text("regime"), "keyhole");

    let map = bench.run("map version=2 -o a.png -o a.svg -o a.html -o middle.toml");
    assert_eq!(map["points"].as_array().unwrap().len(), 2500);
    assert_eq!(
        bench.run("check cube.stl --layers 5 --quick --job middle.toml version=2")["passed"],
        true
    );
    bench.refused("map --at rows.csv -o b.png", &["b.png", "grid"]);
    bench.refused("map -o b.pdf", &["b.pdf", ".png"]);
}

#[test]
fn a_study_of_tracks_has_one_vector_with_each_setting_and_a_key_that_calibrate_reads() {
    let bench = Bench::new();
    let words = "beam.power_w=150..350:100 beam.speed_mm_s=600..1400:400";
    assert_eq!(
        tried(&bench, "coupons version=2 --shape tracks -o study.toml", words)["coupon_count"],
        9
    );
    let (key, rows) = (bench.rows("study.csv"), bench.plan("study.toml --layers 1"));
    for coupon in &key {
        let own = rows.iter().filter(|row| row.text("part") == coupon.text("label"));
        let tracks: Vec<_> = own.filter(|row| row.length_mm() > 9.9).collect();
        let [track] = tracks[..] else { panic!("{tracks:?}") };
        let speed_mm_s = 1e6 * track.length_mm() / track.number("duration_us");
        assert_eq!(track.number("power_w"), coupon.number("power_w"));
        assert!((speed_mm_s - coupon.number("speed_mm_s")).abs() < 1e-3);
        assert!((track.ends()[0].midpoint(track.ends()[2]) - coupon.number("x_mm")).abs() < 0.1);
    }
    let places: Vec<_> = key.iter().map(|row| [row.number("y_mm"), row.number("x_mm")]).collect();
    assert!(!places.is_sorted());

    let text = String::from_utf8(bench.read("study.csv")).unwrap();
    let sizes = key.iter().map(|row| (row.number("power_w") / row.number("speed_mm_s")).sqrt());
    let cells = sizes.map(|size| format!(",{},{},\n", 0.28 * size, 0.2 * size));
    let (header, body) = text.split_once('\n').unwrap();
    let filled: String = body
        .lines()
        .zip(cells)
        .map(|(line, cells)| line.trim_end_matches(',').to_owned() + &cells)
        .collect();
    bench.write("study.csv", format!("{header}\n{filled}"));
    bench.run("calibrate study.csv -o fit.toml");
    let predicted = bench.run("map --job fit.toml --at study.csv");
    for (row, point) in bench.rows("study.csv").iter().zip(predicted["points"].as_array().unwrap())
    {
        assert!(
            (point["width_mm"].as_f64().unwrap() / row.number("width_mm") - 1.0).abs() < 0.15,
            "{point}"
        );
    }
}

#[test]
fn every_shape_builds_and_a_study_that_cannot_is_refused() {
    let bench = Bench::new();
    for shape in ["cube", "cantilever", "cube.stl"] {
        let line = format!("coupons --force --preset laser-ti64 --shape {shape} -o s.toml");
        tried(&bench, &line, "fill.kind=meander|stripes fill.spacing_mm=0.5");
        let rows = bench.plan("s.toml --layers 1");
        assert!(
            ["1", "2"].iter().all(|name| rows.iter().any(|row| row.text("part") == *name)),
            "{shape}"
        );
        assert_eq!(bench.rows("s.csv")[1].text("fill.kind"), "stripes");
    }
    for (words, problem) in [
        ("beam.power_w=100..999:1", "room for"),
        ("slice.layer_mm=0.03|0.06", "[[part]]"),
        ("beam.powr=1", "powr"),
    ] {
        let json = tried(&bench, "coupons -o none.toml", words);
        assert!(json["error"]["message"].as_str().unwrap().contains(problem), "{json}");
        assert!(!bench.path("none.toml").exists() && !bench.path("none.obj").exists());
    }
}
