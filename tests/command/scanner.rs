//! The scanner's times, against closed forms.

use crate::bench::{Bench, Row, codes};

/// Jumps take no time, so that every gap is the scanner's.
const JOB: &str =
    "cube.stl --layers 1 fill.kind=meander beam.speed_mm_s=1000 machine.jump_mm_s=inf";
const SCANNER: &str = "scanner.skywriting=true scanner.acceleration_mm_s2=4e6 scanner.polygon_delay_us=60 \
                       scanner.laser_on_us=20 scanner.laser_off_us=90";

fn gap_us(pair: &[Row]) -> f64 {
    pair[1].number("t_us") - pair[0].number("t_us") - pair[0].number("duration_us")
}

fn touch(pair: &[Row]) -> bool {
    pair[0].ends()[2..] == pair[1].ends()[..2]
}

#[test]
fn a_turn_stops_and_starts_the_mirrors_and_a_corner_has_its_delay() {
    let rows = Bench::new().plan(&format!("{JOB} {SCANNER} contour.speed_mm_s=400"));
    // Stopping from 1,000 mm/s takes 250 µs, starting to 400 mm/s 100 µs, and the laser is on for 70 µs more.
    let mut seen = [0; 3];
    for pair in rows.windows(2) {
        let (kind, expected_us) = match (pair[0].text("role"), pair[1].text("role")) {
            ("hatch", "hatch") => (0, 250.0 + 250.0 + 70.0),
            ("hatch", _) => (1, 250.0 + 100.0 + 70.0),
            _ => (2, 60.0),
        };
        seen[kind] += 1;
        assert!((gap_us(pair) - expected_us).abs() < 1e-3, "{pair:?}");
    }
    assert!(seen[0] > 80 && seen[1..] == [1, 3], "{seen:?}");
}

#[test]
fn a_line_that_passes_a_hole_does_not_stop() {
    let bench = Bench::new();
    let arms = [[0., 0., 0., 2., 5., 1.], [4., 0., 0., 6., 5., 1.], [0., 0., 0., 6., 1., 1.]];
    bench.boxes("cube.stl", &arms);
    let rows = bench.plan(&format!("{JOB} scanner.skywriting=true contour.count=0"));
    let is_one_line = |pair: &&[Row]| pair[0].ends()[1] == pair[1].ends()[1];
    let gaps_us: Vec<f64> = rows.windows(2).filter(is_one_line).map(gap_us).collect();
    assert!(gaps_us.len() > 30 && gaps_us.iter().all(|gap_us| gap_us.abs() < 1e-3), "{gaps_us:?}");
}

#[test]
fn a_tuned_line_turns_at_its_own_speeds() {
    let bench = Bench::new();
    bench.boxes("cube.stl", &[[0., 0., 0., 3., 1., 1.]]);
    let rows = bench.plan(&format!("{JOB} {SCANNER} tune.kind=segments contour.count=0"));
    let speed_mm_s = |row: &Row| 1e6 * row.length_mm() / row.number("duration_us");
    assert!(rows.iter().any(|row| (speed_mm_s(row) - 1000.0).abs() > 50.0));
    for pair in rows.windows(2) {
        let turn_us = 70.0 + (speed_mm_s(&pair[0]) + speed_mm_s(&pair[1])) / 4.0;
        let expected_us = if touch(pair) { 0.0 } else { turn_us };
        assert!((gap_us(pair) - expected_us).abs() < 0.01, "{pair:?}");
    }
}

#[test]
fn a_file_keeps_the_times_or_says_what_the_machine_must_be_set_to() {
    let bench = Bench::new();
    let json = bench.run(&format!("build {JOB} {SCANNER} -o a.csv -o a.xml -o a.scn -o a.ovf"));
    for name in ["a.csv", "a.xml", "a.scn"] {
        let json = bench.run(&format!("convert {name} -o back.csv --force"));
        assert!(!codes(&json).contains(&"unread"), "{json}");
        let (planned, read) = (bench.rows("a.csv"), bench.rows("back.csv"));
        assert_eq!(planned.len(), read.len());
        for (planned, read) in planned.iter().zip(&read) {
            assert!((planned.number("t_us") - read.number("t_us")).abs() < 0.1, "{name}: {read:?}");
        }
    }
    let warnings = json["warnings"].as_array().unwrap();
    let about = |name: &str| {
        let mut messages = warnings.iter().map(|warning| warning["message"].as_str().unwrap());
        messages.find(|message| message.contains(name)).unwrap()
    };
    // OVF has fields for these settings, so the machine need not be told them. One beam needs no pauses.
    for word in ["skywriting", "delay", "pauses"] {
        assert!(!about("a.ovf").contains(word), "{json}");
    }
    assert!(about("a.scn").contains("skywriting") && !about("a.scn").contains("delay"));
    let two = "machine.beams=2 machine.separation_mm=1 machine.share=parts";
    let json = bench.run(&format!("build {JOB} {SCANNER} {two} -o two.ovf"));
    assert!(json.to_string().contains("keeps the beams apart by pauses alone"), "{json}");
}

/// The times at which a beam is off for over 5 ms. No jump on the plate takes that long.
fn waits(rows: &[Row]) -> usize {
    let is_same =
        |pair: &[Row]| ["layer", "beam"].iter().all(|c| pair[0].text(c) == pair[1].text(c));
    rows.windows(2).filter(|pair| is_same(pair) && gap_us(pair) > 5000.0).count()
}

#[test]
fn a_skywritten_job_of_four_lasers_reads_back_with_its_times() {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[0., 0., 0., 24., 20., 1.]]);
    let job = format!(
        "slab.stl --layers 3-4 version=2 machine.beams=4 machine.separation_mm=4 machine.jump_mm_s=8000 {SCANNER}"
    );
    let built = bench.run(&format!("build {job} -o a.csv"));
    let planned = bench.rows("a.csv");
    assert!(waits(&planned) > 0);
    for format in ["ovf", "cli-plus", "ilt", "3mf"] {
        bench.run(&format!("build {job} -o {format} --format {format}"));
        let back = bench.run(&format!("convert {format} -o back.csv --force"));
        let [planned_s, read_s] = [&built, &back].map(|json| json["scan_time_s"].as_f64().unwrap());
        assert!((read_s / planned_s - 1.0).abs() < 1e-3, "{format}: {read_s} for {planned_s}");
        let read = bench.rows("back.csv");
        assert_eq!((read.len(), waits(&read)), (planned.len(), waits(&planned)), "{format}");
        for (planned, read) in planned.iter().zip(&read) {
            assert_eq!(planned.text("beam"), read.text("beam"));
            assert!(
                (planned.number("t_us") - read.number("t_us")).abs() < 20.0,
                "{format}: {read:?}"
            );
        }
    }
}

#[test]
fn the_focus_reaches_ovf_and_other_formats_say_that_they_lose_it() {
    let bench = Bench::new();
    bench.run(&format!("build {JOB} -o plain.ovf"));
    bench.run(&format!("build {JOB} contour.focus_mm=2.5 -o a.ovf"));
    // Field 3 of a parameter set, as a float.
    let field = [&[3 << 3 | 5][..], &2.5f32.to_le_bytes()].concat();
    let count = |name: &str| bench.read(name).windows(5).filter(|bytes| *bytes == field).count();
    assert_eq!([count("plain.ovf"), count("a.ovf")], [0, 1]);
    bench.run("convert a.ovf -o b.ovf");
    assert_eq!(count("b.ovf"), 1);
    assert!(bench.run("convert a.ovf -o b.csv").to_string().contains("machine: the focus shift"));
}

#[test]
fn a_setting_that_a_scanner_cannot_follow_is_named() {
    let bench = Bench::new();
    bench.refused("build cube.stl -o a.csv scanner.polygon_delay_us=25", &["give 20 or 30"]);
    for idle in ["scanner.acceleration_mm_s2=1e6", "scanner.laser_on_us=30", "beam.focus_mm=1"] {
        let json = bench.run(&format!("build {JOB} {idle} -o a.csv --force"));
        assert!(codes(&json).contains(&"no-effect"), "{idle}");
    }
}

#[test]
fn version_2_has_a_scanner_for_lasers_alone() {
    let bench = Bench::new();
    for (preset, has_mirrors) in
        [("laser-in718", true), ("laser-316l", true), ("ebeam-ti64", false)]
    {
        let json = bench.run(&format!("info bracket.toml version=2 --preset {preset}"));
        assert_eq!(json["job"]["scanner"]["skywriting"], has_mirrors, "{preset}");
    }
}
