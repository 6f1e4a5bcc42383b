//! What a layer's picture shows beside the layer. An SVG has the same items as a PNG, and can be read.

use serde_json::Value;

use crate::bench::{Bench, codes};

/// The width within a picture's margins, and the left margin.
const ROOM_PX: f64 = 1140.0;
const MARGIN_PX: f64 = 30.0;

struct Picture {
    svg: String,
    json: Value,
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split_once('"').unwrap().0
}

impl Picture {
    fn of(bench: &Bench, line: &str) -> Self {
        let json = bench.run(&format!("report {line} -o a.svg --force"));
        Self { svg: String::from_utf8(bench.read("a.svg")).unwrap(), json }
    }

    /// Each text, still escaped, with the start of its baseline.
    fn texts(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        self.svg.lines().filter(|line| line.starts_with("<text")).map(|line| {
            let text = line.split_once('>').unwrap().1.strip_suffix("</text>").unwrap();
            (text, ["x", "y"].map(|name| attribute(line, name).parse().unwrap()))
        })
    }

    /// The points of the paths that have `mark` among their attributes.
    fn points(&self, mark: &str) -> Vec<[f64; 2]> {
        let paths =
            self.svg.lines().filter(|line| line.starts_with("<path") && line.contains(mark));
        let pairs = paths.flat_map(|line| attribute(line, "d").split(['M', 'L']).skip(1));
        let point = |pair: &str| {
            <[&str; 2]>::from(pair.split_once(' ').unwrap()).map(|px| px.parse().unwrap())
        };
        pairs.map(point).collect()
    }

    fn x_range(&self, mark: &str) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], [x, _]: [f64; 2]| [low.min(x), high.max(x)];
        self.points(mark).into_iter().fold([f64::MAX, f64::MIN], widen)
    }
}

const SECTION: &str = r##"fill="#dddfe3""##;

#[test]
fn the_plate_or_the_window_sets_the_scale() {
    let bench = Bench::new();
    // The cube reaches from -5 to 5 mm. These are its sides' shares of the picture's width.
    for (flags, shares) in [
        ("", [0.0, 1.0]),
        ("--show plate machine.plate_mm=[100,50]", [0.45, 0.55]),
        ("--show plate machine.plate_mm=20", [0.25, 0.75]),
        ("--window -10,-6,30,6", [0.125, 0.375]),
        ("--window -10,-6,30,6 --show plate --color peak thermal.grid_mm=0.2", [0.125, 0.375]),
    ] {
        let found = Picture::of(&bench, &format!("cube.stl {flags}")).x_range(SECTION);
        for (found_px, share) in found.into_iter().zip(shares) {
            assert!((found_px - MARGIN_PX - share * ROOM_PX).abs() < 0.01, "{flags}: {found:?}");
        }
    }
}

#[test]
fn a_deep_zoom_holds_only_what_is_in_its_window() {
    let bench = Bench::new();
    let picture = Picture::of(&bench, "cube.stl --window 4.9,0,5.1,0.1 --show plate");
    assert!((picture.x_range(SECTION)[1] - MARGIN_PX - ROOM_PX / 2.0).abs() < 0.01);
    assert!(picture.points("").as_flattened().iter().all(|px| (-50.0..1250.0).contains(px)));
    assert!(codes(&picture.json).is_empty());
    assert_eq!(codes(&Picture::of(&bench, "cube.stl --window 20,20,30,30").json), ["empty"]);
}

#[test]
fn the_arrows_point_as_the_machine_says() {
    let bench = Bench::new();
    // A picture's y runs downward.
    for (flags, name, expected) in [
        ("--show gas", "gas flow", [0.0, 40.0]),
        ("--show gas machine.gas_flow_deg=180", "gas flow", [-40.0, 0.0]),
        ("--show recoater", "recoater", [40.0, 0.0]),
        ("--show recoater machine.recoater_deg=90", "recoater", [0.0, -40.0]),
    ] {
        let picture = Picture::of(&bench, &format!("cube.stl {flags}"));
        let points = picture.points(r#"stroke-width="2.500""#);
        let [tip, tail] = [points[points.len() - 6], points[points.len() - 5]];
        assert_eq!([tip[0] - tail[0], tip[1] - tail[1]], expected, "{flags}");
        assert!(picture.texts().any(|text| text.0 == name), "{flags}");
        assert!(codes(&picture.json).is_empty(), "{flags}");
    }
    let in_vacuum = Picture::of(&bench, "cube.stl --show gas machine.gas_flow_deg=none");
    assert!(codes(&in_vacuum.json) == ["no-effect"] && !in_vacuum.svg.contains("gas"));
}

/// A scan with a 4 mm track for each name, ten to a row.
fn write_parts(bench: &Bench, names: &[String], pitch_mm: f64) {
    let row = |(index, name): (u32, &String)| {
        let [x, y] = [index % 10, index / 10].map(|step| (f64::from(step) - 4.5) * pitch_mm);
        format!("{name},hatch,{},{x},{y},{},{y},100,200,0.1\n", 200 * index, x + 4.0)
    };
    let rows: String = (0..).zip(names).map(row).collect();
    bench.write(
        "a.csv",
        format!("part,role,t_us,x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w,diameter_mm\n{rows}"),
    );
}

#[test]
fn names_stay_text_in_any_script() {
    let bench = Bench::new();
    write_parts(&bench, &["<b>&x", "支架", "крышка", "łącznik"].map(String::from), 24.0);
    let picture = Picture::of(&bench, "a.csv --show names");
    for name in ["&lt;b&gt;&amp;x", "支架", "крышка", "łącznik"] {
        assert!(picture.texts().any(|text| text.0 == name), "{name}");
    }
    assert!(codes(&picture.json).is_empty());
    assert_eq!(codes(&bench.run("report a.csv --show names -o a.png")), ["left-out"]);
    assert!(
        codes(&bench.run("report a.csv --show names -o b.png --window -40,-110,-30,-100"))
            .is_empty()
    );
}

#[test]
fn a_hundred_names_are_all_there_or_counted_and_never_overlap() {
    let bench = Bench::new();
    let names: Vec<String> = (100..200).map(|number| format!("part-{number}")).collect();
    for (pitch_mm, all_fit) in [(24.0, true), (5.0, false)] {
        write_parts(&bench, &names, pitch_mm);
        let picture = Picture::of(&bench, "a.csv --show names,plate");
        let places: Vec<_> =
            picture.texts().filter(|text| text.0.starts_with("part-")).map(|text| text.1).collect();
        // Eight letters of 9 by 20 pixels.
        let overlap =
            |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).abs() < 72.0 && (a[1] - b[1]).abs() < 20.0;
        for (index, &place) in places.iter().enumerate() {
            assert!(!places[..index].iter().any(|&other| overlap(place, other)), "{place:?}");
        }
        if all_fit {
            assert!(places.len() == 100 && codes(&picture.json).is_empty());
        } else {
            let message = picture.json["warnings"][0]["message"].as_str().unwrap();
            assert!(
                places.len() >= 10 && message.contains(&format!(" {} names", 100 - places.len()))
            );
        }
    }
}

#[test]
fn a_view_that_makes_no_sense_is_refused() {
    let bench = Bench::new();
    for (flags, words) in [
        ("-o a.png --show plate,moon", &["moon", "recoater"][..]),
        ("-o a.png --window 1,2,3", &["four numbers"]),
        ("-o a.png --window 5,0,1,3", &["lower left"]),
        ("-o a.png --window 0,0,1,0", &["0.01 mm"]),
        ("-o a.png --window 0,0,nan,1", &["millimetres"]),
        ("-o a.png --window 0,0,1,1 --color grain", &["--window", "grain"]),
        ("-o a.html --show names", &["--show", ".png"]),
    ] {
        bench.refused(&format!("report cube.stl {flags}"), words);
    }
}
