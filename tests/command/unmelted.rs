//! Settings and places that would spoil a part get a warning.

use serde_json::Value;

use crate::bench::{Bench, codes};

fn message<'a>(json: &'a Value, code: &str) -> Option<&'a str> {
    let index = codes(json).iter().position(|own| *own == code)?;
    json["warnings"][index]["message"].as_str()
}

#[test]
fn a_gap_that_no_pool_can_close_names_its_key() {
    let bench = Bench::new();
    let gap = |settings: &str| {
        let json = bench.run(&format!("build cube.stl --layers 25 -o a.csv --force {settings}"));
        message(&json, "unmelted-region").map(str::to_owned)
    };
    for (settings, key) in [
        ("fill.spacing_mm=110", "fill.spacing_mm"),
        ("fill.spacing_mm=1.1 fill.kind=meander", "fill.spacing_mm"),
        ("fill.kind=spots fill.spacing_mm=[0.1,2]", "fill.spacing_mm"),
        ("upskin.layers=1 upskin.spacing_mm=8", "upskin.spacing_mm"),
        ("fill.inset_mm=100", "fill.inset_mm"),
        ("fill.inset_mm=1 contour.count=0", "fill.inset_mm"),
        ("fill.inset_mm=2.1 contour.count=2 contour.spacing_mm=2", "contour.spacing_mm"),
        ("fill.inset_mm=1.1 contour.offset_mm=1", "contour.offset_mm"),
    ] {
        assert!(gap(settings).is_some_and(|message| message.contains(key)), "{settings}");
    }
    for settings in [
        "",
        "fill.kind=none",
        "fill.inset_mm=1 contour.count=12",
        "fill.spacing_mm=1 beam.diameter_mm=0.8",
    ] {
        assert_eq!(gap(settings), None, "{settings}");
    }
}

#[test]
fn supports_that_leave_their_part_get_the_place_that_keeps_them() {
    let bench = Bench::new();
    bench.boxes("prop.stl", &[[5.0, -1.0, 0.0, 7.0, 1.0, 1.0]]);
    let drift = |of_part: &str, of_support: &str| {
        let support = "[[part]]\nfile = 'prop.stl'\nrole = 'support'";
        bench.write(
            "job.toml",
            format!("[[part]]\nfile = 'cube.stl'\n{of_part}\n{support}\n{of_support}"),
        );
        message(&bench.run("build job.toml --layers 1 -o a.csv --force"), "moved-apart")
            .map(str::to_owned)
    };
    // The support's centre is drawn 6 mm to the right of the part's.
    let (moved, turned) = ("at_mm = [20, 10]", "at_mm = [20, 10]\nturn_deg = 90");
    for (of_part, of_support, words) in [
        (moved, moved, ["6.000 mm", "at_mm = [26.0000, 10.0000]"]),
        (moved, "", ["22.361 mm", "at_mm = [26.0000, 10.0000]"]),
        (turned, turned, ["6.000 mm", "at_mm = [20.0000, 16.0000]"]),
        ("turn_deg = 90", "turn_deg = 90", ["8.485 mm", "at_mm = [0.0000, 6.0000]"]),
        (turned, moved, ["`prop`", "turn_deg = 90"]),
    ] {
        let message = drift(of_part, of_support).unwrap();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    for (of_part, of_support) in
        [("", ""), (moved, "at_mm = [26, 10]"), (turned, "at_mm = [20, 16]\nturn_deg = 90")]
    {
        assert_eq!(drift(of_part, of_support), None);
    }
}
