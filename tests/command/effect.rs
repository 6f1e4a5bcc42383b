//! A setting that the user gave either changes something, or gets a warning that it does not.

use serde_json::Value;

use crate::bench::Bench;

/// Whether some warning says that `key` has no effect.
fn is_called_idle(json: &Value, key: &str) -> bool {
    let mut messages =
        json["warnings"].as_array().unwrap().iter().map(|own| own["message"].as_str().unwrap());
    messages.any(|message| {
        message.split_once(" no effect").is_some_and(|(keys, _)| keys.contains(&format!("`{key}`")))
    })
}

/// Another value than any preset's or any of the jobs', for each key that shapes a plan.
const CHANGES: &str = "
    beam.power_w=111 beam.diameter_mm=0.13 beam.speed_mm_s=777 beam.dwell_us=77 beam.absorptivity=0.3
    contour.offset_mm=0.07 contour.spacing_mm=0.05 contour.when=before contour.spot_spacing_mm=0.3
    contour.places=2 contour.power_w=99 contour.speed_mm_s=555 contour.dwell_us=33
    fill.spacing_mm=0.17 fill.inset_mm=0.25 fill.size_mm=3 fill.overlap_mm=0.2 fill.pattern=one-way
    fill.grid=fixed fill.shift_mm=0.3 fill.angle_deg=10 fill.avoid_gas_deg=44 fill.min_vector_mm=2
    downskin.spacing_mm=0.13 downskin.power_w=122 downskin.dwell_us=44 upskin.spacing_mm=0.13
    upskin.speed_mm_s=888 upskin.dwell_us=22 order.population=4 order.pick=gradient
    order.skip_mm=[0.4,0.6] order.islands=4 order.spots_between=2 order.start=center order.effect_mm=0.5
    order.max_dwells=3 order.melt_depth_mm=0.2 machine.separation_mm=1 machine.skywriting_us=100
    machine.voltage_kv=50 machine.recoat_s=5 tune.segment_mm=1 thermal.grid_mm=0.1 material.preheat_k=400
    material.name=ti64 material.boiling_k=2900 limits.peak_k=5000";

#[test]
fn a_key_gets_the_warning_exactly_if_the_file_and_its_summary_stay_the_same() {
    let bench = Bench::new();
    // In layer 2, the left half lies over powder, and the right half under it.
    bench.boxes("steps.stl", &[[0., -3., 0., 7., 4., 0.1], [-6., -3., 0.05, 0., 4., 0.2]]);
    let mut wrong = Vec::new();
    for job in [
        "",
        "fill.kind=meander contour.count=0 downskin.layers=1",
        "fill.kind=none contour.count=2 contour.kind=spots",
        "fill.kind=mesh-islands order.kind=sequential upskin.layers=1 machine.beams=2",
        "--preset ebeam-in718 upskin.layers=1",
        "--preset ebeam-in718 order.kind=interlaced contour.kind=spots",
    ] {
        let line = format!("build steps.stl slice.layer_mm=0.05 --layers 2 --force -o a.csv {job}");
        let result = |json: &Value| {
            (bench.read("a.csv"), ["build_time_s", "part_mass_g"].map(|field| json[field].as_f64()))
        };
        let plain = result(&bench.run(&line));
        for change in CHANGES.split_whitespace() {
            let json = bench.run(&format!("{line} {change}"));
            let is_idle = is_called_idle(&json, change.split('=').next().unwrap());
            wrong.extend((is_idle != (result(&json) == plain)).then_some((job, change, is_idle)));
        }
    }
    assert_eq!(wrong, []);
}

#[test]
fn a_job_file_is_not_held_against_one_command() {
    let bench = Bench::new();
    bench.write("job.toml", "limits.peak_k = 20000\nmachine.recoat_s = 7\ndownskin.power_w = 200");
    let json = bench.run("build cube.stl --job job.toml --layers 1 -o a.csv");
    assert!(
        is_called_idle(&json, "downskin.power_w")
            && json["warnings"].as_array().unwrap().len() == 1
    );
    assert!(is_called_idle(&bench.run("info job.toml"), "downskin.power_w"));
    assert!(is_called_idle(&bench.run("slice cube.stl -o a.cli fill.kind=stripes"), "fill.kind"));

    // A job that spells out every default asks for nothing.
    bench.write("resolved.toml", bench.output("info bracket.toml").stdout);
    assert_eq!(
        bench.run("build resolved.toml --layers 1 -o b.csv")["warnings"],
        Value::Array(Vec::new())
    );
}

#[test]
fn a_key_that_every_part_overrides_has_no_effect() {
    let bench = Bench::new();
    bench.write("job.toml", "[[part]]\nfile = 'cube.stl'\nfill.kind = 'meander'\nfill.size_mm = 2");
    let json =
        bench.run("compare job.toml --layers 1 --metrics jump_mm --try=fill.kind=stripes|spots");
    assert!(is_called_idle(&json, "fill.kind") && is_called_idle(&json, "fill.size_mm"));
    let with_another =
        bench.run("build job.toml bracket.stl --layers 1 -o a.csv fill.kind=stripes");
    assert!(!is_called_idle(&with_another, "fill.kind"));
}

#[test]
fn a_scan_file_follows_only_what_it_does_not_state() {
    let bench = Bench::new();
    bench.write("warm.toml", "[[pass]]\npower_w = 50");
    bench.run("build cube.stl --layers 1 -o scan.csv -o scan.cli");
    bench.run("build cube.stl --layers 1 -o warm.csv --job warm.toml");
    for (line, key, is_idle) in [
        ("build scan.csv -o a.csv --job warm.toml", "pass", true),
        ("convert scan.csv -o a.csv --job warm.toml", "pass", true),
        ("check scan.csv --job warm.toml", "pass", true),
        ("check warm.csv --job warm.toml", "pass", false),
        ("convert scan.csv -o a.csv beam.power_w=100", "beam.power_w", true),
        ("convert scan.cli -o a.csv beam.power_w=100", "beam.power_w", false),
        ("convert scan.csv -o a.csv tune.kind=lines", "tune.kind", true),
        ("check scan.csv downskin.layers=2", "downskin.layers", true),
        ("check scan.csv beam.absorptivity=0.6", "beam.absorptivity", false),
        ("convert scan.csv -o a.csv --job bracket.toml", "downskin.layers", false),
    ] {
        assert_eq!(is_called_idle(&bench.run(&format!("{line} --force")), key), is_idle, "{line}");
    }
}

#[test]
fn a_delay_that_the_user_sets_beats_the_one_in_a_file() {
    let bench = Bench::new();
    bench.run(
        "build cube.stl --layers 1 -o scan.scn machine.jump_delay_us=50 machine.jump_mm_s=3000",
    );
    bench.run("convert scan.scn -o later.scn machine.mark_delay_us=7");
    bench.run("build cube.stl --layers 1 -o planned.csv machine.jump_delay_us=50 machine.jump_mm_s=3000 machine.mark_delay_us=7");
    let [later, planned] = ["later.scn", "planned.csv"]
        .map(|file| bench.run(&format!("info {file}"))["scan_time_s"].as_f64().unwrap());
    assert!((later / planned - 1.0).abs() < 1e-5, "{later} s against {planned} s");
}
