use std::f64::consts::{E, PI};

use serde_json::Value;

use crate::bench::{Bench, codes, project};

const HEADER: &str = "power_w,speed_mm_s,diameter_mm,width_mm,depth_mm";
const TRACKS: &str = "200,1000,0.1,0.11,0.05\n285,960,0.1,0.14,0.07\n300,600,0.1,0.18,0.1\n";

fn number(json: &Value, key: &str) -> f64 {
    json[key].as_f64().unwrap()
}

/// A fast, fine beam is a line source, which melts half a disc of r² = 2 A P / (e π ρ c v ΔT).
#[test]
fn a_line_sources_tracks_give_back_its_absorptivity() {
    let bench = Bench::new();
    let track = |(power_w, speed_mm_s): (f64, f64)| {
        let melting_j_mm3 = 7451.0 * 600e-9 * (1610.0 - 353.0);
        let radius_mm = (2.0 * 0.45 * power_w / (E * PI * melting_j_mm3 * speed_mm_s)).sqrt();
        format!("{power_w},{speed_mm_s},0.01,{},{radius_mm}\n", 2.0 * radius_mm)
    };
    let tracks = [(4000.0, 5000.0), (6000.0, 5000.0), (9000.0, 6000.0)].map(track).concat();
    bench.write("tracks.csv", format!("{HEADER}\n{tracks}"));
    let fit = bench.run("calibrate tracks.csv -o fit.toml --keep-spread");
    assert!((number(&fit, "absorptivity") / 0.45 - 1.0).abs() < 0.02, "{fit}");
    assert!(number(&fit, "width_error").max(number(&fit, "leave_one_out_depth_error")) < 0.01);
    assert_eq!((number(&fit, "spread"), codes(&fit)), (1.0, vec!["outside-tracks"]));
}

#[test]
fn the_check_finds_the_fitted_track_with_the_written_job() {
    let bench = Bench::new();
    bench.write("tracks.csv", format!("{HEADER}\n{TRACKS}"));
    let fit = bench.run("calibrate tracks.csv -o fit.toml --plot fit.svg");
    assert!(codes(&fit).is_empty() && bench.read("fit.svg").starts_with(b"<"));
    bench.write("line.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n0,0,9.6,0,10000,285");
    let pool =
        &bench.run("check line.csv --job fit.toml limits.unmelted_fraction=1")["layers"][0]["pool"];
    for size in ["width_mm", "depth_mm"] {
        let fitted_mm = number(&fit["tracks"][1], &format!("fitted_{size}"));
        assert!((number(pool, size) / fitted_mm - 1.0).abs() < 0.02, "{pool} {fit}");
    }
    assert_eq!(
        bench.run("build bracket.toml --job fit.toml --layers 1 -o a.csv")["layer_count"],
        1
    );
}

#[test]
fn a_labs_spreadsheet_gives_the_same_fit() {
    let bench = Bench::new();
    bench.write("plain.csv", format!("{HEADER}\n{TRACKS}"));
    bench.write(
        "lab.csv",
        "\u{feff}Plate 7;;;;;\r\n\r\nNo;Depth (µm);Width (µm);Power (W);Speed (m/s);Diameter (mm)\r\n\
         1;50;110;200;1;0,1\r\n2;70;140;285;0,96;0,1\r\n;;;;;\r\n3;100;180;300;0,6;0,1\r\n",
    );
    bench.run("calibrate plain.csv -o plain.toml");
    bench.run("calibrate lab.csv -o lab.toml");
    assert_eq!(bench.read("plain.toml"), bench.read("lab.toml"));
}

#[test]
fn a_bad_table_is_refused_with_its_cause() {
    let bench = Bench::new();
    for (text, words) in [
        (format!("{HEADER}\n200,1000,0.1,0.11,0.05"), &["too few tracks", "at least 3"][..]),
        (HEADER.replace(",depth_mm", "\n200,1000,0.1,0.11"), &["no column `depth_mm`"]),
        (format!("{HEADER}\n200,1000,0.1,110,50"), &["line 2", "`width_mm`", "micrometres"]),
        (format!("{HEADER}\n{TRACKS}200,0.8,0.1,0.1,0.1"), &["line 5", "metres a second"]),
        (format!("{HEADER}\n{TRACKS}200,800,0.1,0,0"), &["line 5", "did not melt"]),
        (
            format!("material,{HEADER}\nin718,200,900,0.1,0.1,0.1\n316L,200,800,0.1,0.1,0.1"),
            &["one alloy"],
        ),
    ] {
        bench.write("bad.csv", text + "\n");
        bench.refused("calibrate bad.csv -o fit.toml --plot fit.png", words);
    }
    bench.refused("calibrate bad.csv -o fit.toml --plot fit.jpg", &[".png"]);
}

fn with_case(name: &str) -> Bench {
    let bench = Bench::new();
    std::fs::copy(project("tests/cases").join(name), bench.path("tracks.csv")).unwrap();
    bench
}

#[test]
fn a_table_with_other_names_is_refused_with_the_columns_found_and_missing() {
    let missing = "no columns `power_w`, `speed_mm_s`, `diameter_mm`, `width_mm`, `depth_mm`";
    let words = ["tracks.csv", "line 1", missing, "`laser_power_w`", "`melt_pool_depth_mm`"];
    with_case("tracks-other-names.csv").refused("calibrate tracks.csv -o fit.toml", &words);
}

#[test]
fn a_setting_that_the_table_lacks_comes_from_the_job_but_not_from_its_preset() {
    let bench = with_case("tracks-no-diameter.csv");
    bench.refused("calibrate tracks.csv -o fit.toml", &["`diameter_mm`", "set `beam.diameter_mm`"]);
    let fit = bench.run("calibrate tracks.csv -o fit.toml beam.diameter_mm=0.08");
    assert_eq!(fit["tracks"].as_array().unwrap().len(), 4);
    assert!(codes(&fit).contains(&"assumed"));

    let text = String::from_utf8(bench.read("tracks.csv")).unwrap();
    bench.write("whole.csv", text.replace('\n', ",0.08\n").replacen("0.08", "diameter_mm", 1));
    bench.run("calibrate whole.csv -o whole.toml beam.diameter_mm=0.08");
    assert_eq!(bench.read("fit.toml"), bench.read("whole.toml"));
}
#[test]
fn other_headers_are_named_with_column() {
    let bench = Bench::new();
    bench.write("plain.csv", format!("{HEADER}\n{TRACKS}"));
    bench.write("lab.csv", format!("P,v,Spot size,W,depth_mm\n{TRACKS}"));
    let named = "--column=power_w=P --column=speed_mm_s=v --column=diameter_mm=spot_size";
    bench.run("calibrate plain.csv -o plain.toml");
    bench.run(&format!("calibrate lab.csv -o lab.toml {named} --column=width_mm=W"));
    assert_eq!(bench.read("plain.toml"), bench.read("lab.toml"));
    for (column, words) in [
        ("width_um=W", &["line 2", "millimetres"][..]),
        ("width_mm=breadth", &["`breadth`", "`spot_size`"]),
        ("breadth=W", &["not understood", "`width_um`"]),
    ] {
        bench.refused(&format!("calibrate lab.csv -o a.toml {named} --column={column}"), words);
    }
    bench.write("inch.csv", format!("{}\n{TRACKS}", HEADER.replace("width_mm", "Width (in)")));
    bench.refused("calibrate inch.csv -o a.toml", &["`width_in`", "unit", "`width_um`"]);
}

/// A short, fine spot is an instant point source, which melts half a ball of r³ = 2 A Q (3 / 2πe)^1.5 / (ρ c ΔT).
#[test]
fn a_point_sources_spots_give_back_its_absorptivity_at_their_own_preheats() {
    let bench = Bench::new();
    let spot = |(power_w, dwell_us, preheat_c): (f64, f64, f64)| {
        let melting_j_mm3 = 7451.0 * 600e-9 * (1610.0 - 273.15 - preheat_c);
        let absorbed_j = 0.6 * power_w * dwell_us * 1e-6;
        let radius_mm = (2.0 * absorbed_j * (1.5 / (PI * E)).powf(1.5) / melting_j_mm3).cbrt();
        format!("{power_w},{dwell_us},0.01,{preheat_c},{},{radius_mm}\n", 2.0 * radius_mm)
    };
    let spots = [(3000.0, 20.0, 20.0), (5000.0, 30.0, 500.0), (9000.0, 20.0, 1000.0)].map(spot);
    let header = "power_w,dwell_us,diameter_mm,preheat_c,width_mm,depth_mm";
    bench.write("spots.csv", format!("{header}\n{}", spots.concat()));
    let fit = bench.run("calibrate spots.csv -o fit.toml --keep-spread");
    assert!((number(&fit, "absorptivity") / 0.6 - 1.0).abs() < 0.02, "{fit}");
    assert!(number(&fit, "width_error").max(number(&fit, "depth_error")) < 0.01, "{fit}");
}

#[test]
fn one_class_of_balling_is_named_as_the_cause() {
    let bench = Bench::new();
    let marked = |mark: &str| format!("{HEADER},balling\n{}", TRACKS.replace('\n', mark));
    bench.write("sound.csv", marked(",0\n"));
    let fit = bench.run("calibrate sound.csv -o fit.toml");
    assert_eq!(codes(&fit), ["one-class"]);
    assert!(fit["warnings"][0]["message"].as_str().unwrap().contains("0 balled and 3 sound"));
    bench.write("balled.csv", marked(",1\n"));
    bench.refused("calibrate balled.csv -o a.toml", &["too few tracks", "3 whose `balling` is 1"]);
    bench.write("graded.csv", marked(",2\n"));
    bench.refused("calibrate graded.csv -o a.toml", &["line 2", "`balling`", "give 1"]);
}
