use serde_json::json;

use crate::bench::{Bench, project};

#[test]
fn later_settings_beat_earlier_ones() {
    let bench = Bench::new();
    bench.write("first.toml", "preset = 'laser-ti64'\n[beam]\npower_w = 1\nspeed_mm_s = 2\ndiameter_mm = 0.3\n[material]\nliquidus_k = 1700");
    bench.write("second.toml", "beam.power_w = 3\nbeam.speed_mm_s = 4");
    let job =
        &bench.run("info first.toml --job second.toml beam.power_w=5 material.name=304")["job"];
    let values = [
        "/beam/power_w",
        "/beam/speed_mm_s",
        "/beam/diameter_mm",
        "/fill/spacing_mm",
        "/material/liquidus_k",
        "/material/solidus_k",
    ];
    assert_eq!(
        values.map(|key| job.pointer(key).unwrap().as_f64().unwrap()),
        [5.0, 4.0, 0.3, 0.14, 1700.0, 1670.0]
    );
    let rows = bench.plan("bracket.toml --layers 100 beam.power_w=5");
    assert!(
        rows.iter()
            .all(|row| row.text("power_w")
                == if row.text("role") == "support" { "150" } else { "5" })
    );
}

#[test]
fn what_init_and_info_print_is_the_same_job() {
    let bench = Bench::new();
    for preset in
        ["laser-in718", "laser-316l", "laser-ti64", "ebeam-in718", "ebeam-ti64", "ebeam-304"]
    {
        let options = format!("--preset {preset} --job bracket.toml machine.jump_mm_s=inf");
        bench.write("init.toml", bench.output(&format!("init {options}")).stdout);
        bench.write("info.toml", bench.output("info init.toml").stdout);
        bench.write("empty.toml", "");
        let job = bench.run(&format!("info empty.toml {options}"));
        assert_eq!(
            [&bench.run("info init.toml"), &bench.run("info info.toml")],
            [&job; 2],
            "{preset}"
        );
        assert_eq!(job["job"]["machine"]["jump_mm_s"], json!("inf"));
        assert!(bench.plan(&format!("cube.stl --layers 1 --preset {preset}")).len() > 50);
    }
}

#[test]
fn every_line_of_the_template_is_valid_and_in_the_manual() {
    let bench = Bench::new();
    let template = String::from_utf8(bench.output("init").stdout).unwrap();
    let lines: Vec<&str> =
        template.lines().skip(1).map(|line| line.trim_start_matches("# ")).collect();
    bench.write("supports.stl", bench.read("bracket-supports.stl"));
    bench.write("channel.stl", bench.read("cube.stl"));
    bench.write("all.toml", lines.join("\n"));
    assert_eq!(bench.run("build all.toml -o a.csv --layers 1")["layer_count"], 1);
    let pages = std::fs::read_dir(project("docs")).unwrap();
    let manual: String =
        pages.filter_map(|page| std::fs::read_to_string(page.unwrap().path()).ok()).collect();
    for key in lines.iter().filter_map(|line| line.split_once(" = ")).map(|split| split.0) {
        assert!(manual.contains(&format!("`{key}`")), "the manual lacks `{key}`");
    }
}

#[test]
fn a_mistake_is_shown_in_its_line_with_the_cure() {
    let bench = Bench::new();
    for (text, words) in [
        (
            "[fill]\nkind = 'islands'\nspacng_mm = 1",
            &["unknown key `spacng_mm` in [fill]", "bad.toml:3:1", "did you mean `spacing_mm`?"][..],
        ),
        ("[fil]\nkind = 'none'", &["did you mean `fill`?"]),
        ("[fill]\npower_w = 9", &["did you mean `beam.power_w`?"]),
        ("[fill]\nkind = 'island'", &["bad.toml:2:8", "did you mean `islands`?"]),
        ("[fill]\nspacing_mm = 0", &["bad.toml:2:14", "`fill.spacing_mm` must be"]),
        ("[beam]\npower_w = nan", &["`beam.power_w` must be"]),
        ("[beam]\npower_w = 1,5", &["bad.toml:2:", "decimal point"]),
        ("new_key = 1\nversion = 3", &["newer Meltpath"]),
        ("[[part]]\nname = 'a'", &["no `file`"]),
        (
            "[[part]]\nfile = 'cube.stl'\n[part.tune]\nkind = 'lines'",
            &["unknown key `tune` in [part]"],
        ),
        ("order.kind = 'hilbert'", &["hilbert", "tsp"]),
        ("fill.overlap_mm = 5", &["overlap"]),
    ] {
        bench.write("bad.toml", text);
        bench.refused("build cube.stl -o a.csv --job bad.toml", words);
    }
    bench.refused(
        "build cube.stl -o a.csv fill.spacng_mm=1",
        &["--set", "did you mean `spacing_mm`?"],
    );
    bench.refused("build cube.stl -o a.csv fil.kind=none", &["did you mean `fill.kind`?"]);
    bench.refused("build cube.stl -o a.csv --preset laser-in717", &["did you mean `laser-in718`?"]);
}
