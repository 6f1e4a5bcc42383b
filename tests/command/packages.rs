//! Freemelt packages: their stages, and what they take from the user's template.

use serde_json::{Value, json};

use crate::bench::{Bench, codes};

const JOB: &str = "cube.stl --preset ebeam-in718 --layers 1-3 \
    pass=[{repeats=7,spacing_mm=2},{repeats=3,power_w=90},{when='after',repeats=2}]";

fn index(bench: &Bench, package: &str) -> Value {
    serde_json::from_slice(&bench.read(&format!("{package}/buildInfo.json"))).unwrap()
}

/// A package as a user's machine has one.
fn template(bench: &Bench) {
    std::fs::create_dir_all(bench.path("own/obp")).unwrap();
    std::fs::create_dir_all(bench.path("own/buildProcessors/lua")).unwrap();
    bench.run("build cube.stl --layers 1 -o own/obp/start.obp");
    bench.run("build cube.stl --layers 2 -o own/obp/old.obp");
    let index = json!({
        "startHeat": {"file": "obp/start.obp", "temperatureSensor": "T1", "targetTemperature": 850, "timeout": 900},
        "layerDefaults": {"layerFeed": {"buildPistonDistance": -0.05, "powderPistonDistance": 0.13, "recoaterAdvanceSpeed": 77.0}},
        "layers": [{"melt": [{"file": "obp/old.obp", "repetitions": 1}]}],
    });
    bench.write("own/buildInfo.json", index.to_string());
    bench.write("own/manifest.json", r#"{"formatVersion": "3.0", "project": {"name": "own"}}"#);
    bench.write(
        "own/buildProcessors.json",
        r#"{"default": {"type": "lua", "entryPoint": "buildProcessors/lua/build.lua"}}"#,
    );
    bench.write("own/dependencies.json", "{}");
    bench.write("own/buildProcessors/lua/build.lua", "-- the machine's script");
}

#[test]
fn a_pass_is_one_shared_file_with_its_repetitions_in_its_stage() {
    let bench = Bench::new();
    let json = bench.run(&format!("build {JOB} -o out --format obf"));
    assert!(
        codes(&json).contains(&"package") && json.to_string().contains("build script"),
        "{json}"
    );
    let index = index(&bench, "out");
    for layer in index["layers"].as_array().unwrap() {
        for (stage, times) in [("jumpSafe", 7), ("spatterSafe", 3), ("melt", 1), ("heatBalance", 2)]
        {
            let [entry] = &layer[stage].as_array().unwrap()[..] else { panic!("{layer}") };
            assert_eq!(entry["repetitions"], times, "{layer}");
            assert!(stage == "melt" || entry["file"] == index["layers"][0][stage][0]["file"]);
        }
    }
}

#[test]
fn a_template_is_kept_but_for_its_layers_and_what_the_job_sets() {
    let bench = Bench::new();
    template(&bench);
    let keys = "obf.template=own obf.start_heat.target_k=1173.15 obf.layer_feed.powder_mm=0.2 obf.sync_point=Image";
    let json = bench.run(&format!("build {JOB} {keys} -o a.obf"));
    assert!(!codes(&json).contains(&"package"), "{json}");
    assert!(bench.read("a.obf").starts_with(b"PK"));
    bench.run(&format!("build {JOB} {keys} -o direct --format obf"));
    bench.run("convert a.obf -o again --format obf");
    assert!(bench.tree("again") == bench.tree("direct"));

    let index = index(&bench, "again");
    let (heat, feed) = (&index["startHeat"], &index["layerDefaults"]["layerFeed"]);
    let numbers = [
        &heat["targetTemperature"],
        &heat["timeout"],
        &feed["powderPistonDistance"],
        &feed["recoaterAdvanceSpeed"],
    ];
    assert_eq!(numbers.map(|number| number.as_f64().unwrap()), [900.0, 900.0, 0.2, 77.0]);
    for name in
        ["manifest.json", "buildProcessors.json", "buildProcessors/lua/build.lua", "obp/start.obp"]
    {
        assert_eq!(
            bench.read(&format!("again/{name}")),
            bench.read(&format!("own/{name}")),
            "{name}"
        );
    }
    assert!(!bench.path("again/obp/old.obp").exists());
    let melt =
        bench.read(&format!("again/{}", index["layers"][1]["melt"][0]["file"].as_str().unwrap()));
    assert_eq!(melt.windows(5).filter(|bytes| bytes == b"Image").count(), 2);
    assert!(bench.run("convert a.obf -o a.csv").to_string().contains("sync points"));
}

#[test]
fn half_a_start_heat_and_a_template_that_is_none_are_refused() {
    let bench = Bench::new();
    bench.refused(
        &format!("build {JOB} -o a.obf obf.start_heat.target_k=1000"),
        &["obf.start_heat."],
    );
    bench.refused(&format!("build {JOB} -o a.obf obf.template=cube.stl"), &["cube.stl"]);
}
