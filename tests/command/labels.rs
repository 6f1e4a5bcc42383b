//! Labels lie wholly on bare, level metal, or else on a tab.

use crate::bench::{Bench, Row};
use crate::poses::{OUTLINES, boxes};

fn layer(rows: &[Row], number: u32) -> Vec<Row> {
    rows.iter().filter(|row| row.number("layer") == f64::from(number)).cloned().collect()
}

#[track_caller]
fn assert_within(inner: [f64; 6], [x0, y0, x1, y1]: [f64; 4]) {
    assert!(x0 < inner[0] && y0 < inner[1] && inner[3] < x1 && inner[4] < y1, "{inner:?}");
}

#[test]
fn each_copy_bears_its_own_number() {
    let bench = Bench::new();
    let rows = bench.plan(&format!("cube.stl part.copies=[2,1] part.label=A{{n}} {OUTLINES}"));
    // The letters are the one layer above the cube's two.
    let (letters, all) = (layer(&rows, 3), boxes(&rows));
    assert_eq!(all["cube"], [-11.5, -5.0, 0.0, -1.5, 5.0, 1.5]);
    assert_within(boxes(&letters)["cube"], [-11.5, -5.0, -1.5, 5.0]);

    let line = format!("cube.stl part.at_mm=[6.5,0] part.label=A2 --layers 3 {OUTLINES}");
    let length_mm = |rows: &[Row], part| crate::bench::length_mm(rows, "part", part);
    let alone_mm = length_mm(&bench.plan(&line), "cube");
    assert!((length_mm(&letters, "cube-2") - alone_mm).abs() < 1e-3);
    assert!(length_mm(&letters, "cube") < alone_mm - 1.0);
}

#[test]
fn a_label_keeps_out_from_under_a_roof_and_off_a_hole() {
    let bench = Bench::new();
    // A floor with a slot at x = 12, a post at its left end, and a roof of slats that are too narrow for text.
    let mut parts =
        vec![[0., 0., 0., 12., 8., 1.], [12.5, 0., 0., 22., 8., 1.], [0., 0., 1., 1., 8., 4.]];
    parts.extend([0.0, 2.0, 4.0, 6.0].map(|y| [1.0, y, 3.0, 9.0, y + 1.5, 4.0]));
    bench.boxes("shed.stl", &parts);
    for (turn, [x0, y0, x1, y1]) in [(0, [12.5, 0., 22., 8.]), (180, [0., 0., 9.5, 8.])] {
        let line = format!("shed.stl part.turn_deg={turn} part.label=B27 {OUTLINES}");
        let rows = bench.plan(&line);
        let is_post =
            |row: &Row| row.ends()[0] <= 1.0 && turn == 0 || row.ends()[0] >= 21.0 && turn == 180;
        let letters: Vec<Row> = layer(&rows, 3).into_iter().filter(|row| !is_post(row)).collect();
        assert_within(boxes(&letters)["shed"], [x0, y0, x1, y1]);
    }
}

#[test]
fn a_label_follows_a_narrow_face_that_lies_askew() {
    let bench = Bench::new();
    bench.boxes("bar.stl", &[[-20.0, -2.0, 0.0, 20.0, 2.0, 1.0]]);
    let line =
        format!("bar.stl part.rotate_deg=[0,0,30] part.label=LOT-2027 --layers 3 {OUTLINES}");
    let (rows, (sin, cos)) = (bench.plan(&line), 30f64.to_radians().sin_cos());
    assert!(rows.len() > 50);
    assert!(rows.iter().map(Row::ends).all(|[x, y, ..]| (y * cos - x * sin).abs() < 2.0));
}

#[test]
fn a_part_with_no_level_face_gets_a_tab_that_counts_in_the_gap() {
    let bench = Bench::new();
    let keys = "part.rotate_deg=[30,0,0] part.lift_mm=3 part.copies=[1,2] part.label={n}";
    let rows = bench.plan(&format!("cube.stl {keys} {OUTLINES}"));
    let (tabs, letters, parts) = (boxes(&layer(&rows, 1)), boxes(&layer(&rows, 3)), boxes(&rows));
    let [x0, y0, _, x1, y1, _] = tabs["cube"];
    assert_within(letters["cube"], [x0, y0, x1, y1]);
    assert!(layer(&rows, 4).is_empty());
    // The sections of the tilted part miss its farthest edge by less than a layer's step.
    assert!((3.0..3.5).contains(&(y0 - parts["cube-2"][4])), "{parts:?}");
}

#[test]
fn a_label_that_cannot_be_made_is_refused() {
    let bench = Bench::new();
    let tab = format!("{} part.rotate_deg=[30,0,0]", "W".repeat(150));
    for (label, words) in [
        ("FAR-TOO-LONG", &["does not fit", "top face"][..]),
        (&tab, &["does not fit", "tab"]),
        ("Größe", &["`ö`", "font lacks"]),
        ("{m}", &["`{`", "`{n}`"]),
    ] {
        bench.refused(&format!("build cube.stl part.label={label} -o a.csv"), words);
    }
    for label in ["1.50", "0x10", "true", "<b>", "=1+1"] {
        let json = bench.run(&format!("info bracket.toml parts.bracket.label={label}"));
        assert_eq!(json["job"]["part"][0]["label"], label);
    }
}
