//! The HTML report as a file. `tests/browser` tests what it shows.

use serde_json::Value;

use crate::bench::{Bench, codes};

fn page(bench: &Bench, name: &str) -> String {
    String::from_utf8(bench.read(name)).unwrap()
}

/// The JSON that the page's script reads.
fn data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn holds(page: &str, chunk: &str) -> bool {
    page.contains(&format!(r#"id="{chunk}">"#))
}

#[test]
fn a_page_is_the_same_on_any_number_of_threads_and_has_the_builds_totals() {
    let bench = Bench::new();
    let built = bench.run("build cube.stl -o a.csv");
    let reported = bench.run("report cube.stl -o one.html --threads 1");
    bench.run("report cube.stl -o four.html --threads 4");
    assert!(bench.read("one.html") == bench.read("four.html"));
    for field in ["layer_count", "vectors", "mark_mm", "jump_mm", "scan_time_s"] {
        assert_eq!(reported[field], built[field], "{field}");
    }
    let page = page(&bench, "one.html");
    assert!((1..=25).all(|layer| holds(&page, &format!("scan-{layer}"))));
}

#[test]
fn every_format_that_is_read_has_a_page() {
    let bench = Bench::new();
    let vectors = bench.plan("cube.stl --layers 1-2").len();
    for name in ["a.csv", "a.xml", "a.cli", "a.ovf", "a.scn"] {
        bench.run(&format!("convert plan.csv -o {name} --allow-loss"));
        bench.run(&format!("report {name} -o a.html --force"));
        assert_eq!(data(&page(&bench, "a.html"))["totals"]["vectors"], vectors, "{name}");
    }
}

#[test]
fn the_pages_job_repeats_the_build() {
    let bench = Bench::new();
    bench.run("slice cube.stl -o cube.cli slice.layer_mm=0.1");
    bench.write("two.toml", "[[machine.source]]\n[[machine.source]]\n[[pass]]\nrepeats = 1\n");
    for (input, settings) in [
        ("", "bracket.toml fill.kind=stripes seed=3"),
        ("cube.stl", "--preset ebeam-ti64 order.kind=random"),
        ("cube.stl", "--job two.toml machine.separation_mm=2"),
        ("cube.cli", "--as outlines fill.kind=mesh-islands"),
    ] {
        let line = format!("{input} {settings} --layers 2");
        bench.run(&format!("report {line} -o a.html --force"));
        let data = data(&page(&bench, "a.html"));
        bench.write("resolved.toml", data["job"].as_str().unwrap());
        let command = data["command"].as_str().unwrap().strip_prefix("meltpath ").unwrap();
        bench.run(&format!("{command} --layers 2 --force"));
        assert!(bench.rows("build.csv") == bench.plan(&line), "{line}");
    }
}

#[test]
fn a_failed_check_writes_its_page_with_the_checks_own_figures_and_its_worst_layer() {
    let bench = Bench::new();
    // The third layer's second track overheats.
    let track = |layer: u32, y_mm: f64, power_w: u32| {
        format!("{layer},{},2000,0,{y_mm},2,{y_mm},{power_w}\n", f64::from(layer * 4) / 100.0)
    };
    let layers =
        (1..=5).map(|n| track(n, 0.0, 285) + &track(n, 0.1, if n == 3 { 900 } else { 285 }));
    let header = "layer,z_mm,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w\n".to_owned();
    bench.write("hot.csv", header + &layers.collect::<String>());
    let json = |line: &str| {
        let output = bench.output(&format!("{line} limits.peak_k=15000 --json"));
        assert_eq!(output.status.code(), Some(1), "{line}");
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    let reported = json("report hot.csv --check -o a.html --max-mb 0.001");
    assert_eq!(reported["check"]["layers"], json("check hot.csv")["layers"]);
    assert!(codes(&reported).contains(&"left-out"));
    let page = page(&bench, "a.html");
    for layer in 1..=5 {
        let held = ["scan", "maps"].map(|chunk| holds(&page, &format!("{chunk}-{layer}")));
        assert_eq!(held, [layer == 3; 2], "layer {layer}");
    }

    let text = String::from_utf8(
        bench.output("report hot.csv --check -o b.html limits.peak_k=15000").stdout,
    )
    .unwrap();
    assert!(text.contains("failed: 1 of 5") && text.contains("wrote b.html"), "{text}");
    assert!(!text.contains("nothing was written"), "{text}");
}

#[test]
fn a_report_that_cannot_be_made_is_refused() {
    let bench = Bench::new();
    bench.refused("report cube.stl -o a.pdf", &["a.pdf", ".html", ".png"]);
    bench.refused("report cube.stl -o a.html --color depth", &["--check"]);
    bench.refused("report cube.stl -o a.html --color mood", &["mood", "equiaxed"]);
    bench.refused("report cube.stl -o a.png --check", &["--color peak"]);
    bench.refused("report cube.stl -o a.png --max-mb 3", &["--max-mb"]);
    bench.refused("report cube.stl -o a.html --layers 99", &["no layer 99"]);
    let plate = "report cube.stl -o a.html --check --color equiaxed thermal.model=plate";
    bench.refused(plate, &["no depth"]);
    for size in ["0", "nan"] {
        bench.refused(&format!("report cube.stl -o a.html --max-mb {size}"), &["above 0"]);
    }
}

#[test]
fn the_peak_map_reaches_the_verdicts_peak_and_a_limit_just_under_it_fails() {
    let bench = Bench::new();
    bench.boxes("pin.stl", &[[0.0, 0.0, 0.0, 2.0, 2.0, 1.0]]);
    for job in ["", "thermal.grid_mm=0.013", "--preset ebeam-ti64", "thermal.model=plate"] {
        let line = format!("pin.stl --layers 2 {job}");
        let reported = bench.run(&format!("report {line} --check -o a.html --force"));
        let peak_k = reported["check"]["layers"][0]["peak_k"].as_f64().unwrap();
        let maps = data(&page(&bench, "a.html"))["maps"].clone();
        let map = maps.as_array().unwrap().iter().find(|map| map["key"] == "peak").unwrap();
        // The page rounds to whole kelvins.
        assert!(
            (map["span"][1].as_f64().unwrap() - peak_k).abs() < 1.0,
            "{job}: {map} for {peak_k}"
        );
        let status = bench.output(&format!("check {line} limits.peak_k={}", peak_k - 2.0)).status;
        assert_eq!(status.code(), Some(1), "{job}");
    }
}

#[test]
fn every_command_that_replaces_a_slice_files_scan_says_so() {
    let bench = Bench::new();
    let file = |beam: &str| {
        format!(
            "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.04\n{beam}\
             $$POLYLINE/1,1,5,0,0,2,0,2,2,0,2,0,0\n$$GEOMETRYEND\n"
        )
    };
    bench.write("scan.cli", file("$$POWER/100\n$$SPEED/200\n"));
    bench.write("outlines.cli", file(""));
    bench.run("build outlines.cli -o planned.csv");
    // Whether it warns of the file with a beam, and of the one without.
    for (line, expected) in [
        ("report FILE --check -o a.html", [1, 1]),
        ("report FILE --color peak -o a.png", [1, 1]),
        ("check FILE", [1, 1]),
        ("compare FILE --try", [1, 1]),
        ("check FILE --as outlines", [1, 0]),
        ("build FILE -o a.csv", [1, 0]),
        ("report FILE -o a.html", [0, 0]),
        ("check FILE --as scan", [0, 0]),
        ("check planned.csv --part FILE", [0, 0]),
    ] {
        let found = ["scan.cli", "outlines.cli"].map(|name| {
            let mut command = bench.command(&line.replace("FILE", name));
            command.args(line.ends_with("--try").then_some("seed=1")).args(["--json", "--force"]);
            let json: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
            codes(&json).iter().filter(|&&code| code == "refilled").count()
        });
        assert_eq!(found, expected, "{line}");
    }
}
