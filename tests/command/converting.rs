use colain::clitype::LongCLI;

use crate::bench::{Bench, Row, codes};

const FORMATS: [&str; 15] = [
    "csv",
    "xml",
    "arcam",
    "cli",
    "cli-ascii",
    "cli-plus",
    "ilt",
    "3mf",
    "obf",
    "obf-zip",
    "ovf",
    "alsam",
    "thesis",
    "additivefoam",
    "adamantine",
];

const JOB: &str = "bracket.toml slice.layer_mm=0.5 fill.spacing_mm=0.7";

#[test]
fn colain_reads_the_same_vectors_from_our_cli() {
    let bench = Bench::new();
    bench.run(&format!("build {JOB} -o a.csv -o a.cli"));
    let (bytes, mut theirs) = (bench.read("a.cli"), Vec::new());
    let cli = colain::CLI::<LongCLI>::new(&bytes).unwrap();
    for layer in cli.iter() {
        let hatches = layer.iter_hatches().flat_map(|hatches| hatches.points().chunks(4));
        let polylines = layer.iter_loops().flat_map(|line| line.points().windows(4).step_by(2));
        theirs.extend(
            hatches
                .chain(polylines)
                .map(|ends| (layer.height(), <[f32; 4]>::try_from(ends).unwrap())),
        );
    }
    let mut ours: Vec<_> = bench
        .rows("a.csv")
        .iter()
        .map(|row| (row.number("z_mm") as f32, row.ends().map(|mm| mm as f32)))
        .collect();
    [&mut ours, &mut theirs]
        .into_iter()
        .for_each(|vectors| vectors.sort_by(|a, b| a.partial_cmp(b).unwrap()));
    assert_eq!((cli.header().units, cli.header().layers), (1.0, Some(30)));
    assert!(ours.len() > 1000 && ours == theirs);
}

#[test]
fn any_format_converts_to_any_other() {
    let bench = Bench::new();
    let built = bench.run("build cube.stl -o first.csv --layers 4-6");
    for (from, to) in FORMATS.into_iter().flat_map(|from| FORMATS.map(|to| (from, to))) {
        bench.run(&format!("convert first.csv -o {from} --format {from} --force"));
        bench.run(&format!("convert {from} -o {from}-{to} --format {to}"));
        let info = bench.run(&format!("info {from}-{to}"));
        assert_eq!(
            [&info["format"], &info["first_layer"], &info["layer_count"], &info["vectors"]],
            [&to.trim_end_matches("-zip").into(), &4.into(), &3.into(), &built["vectors"]]
        );
        assert!(
            (info["mark_mm"].as_f64().unwrap() / built["mark_mm"].as_f64().unwrap() - 1.0).abs()
                < 1e-6,
            "{from} to {to}"
        );
    }
}

#[test]
fn merged_shards_are_the_single_runs_bytes() {
    let bench = Bench::new();
    for format in FORMATS {
        for layers in ["1-30", "1-7", "8", "9-30"] {
            bench.run(&format!(
                "build {JOB} --layers {layers} -o {format}{layers} --format {format}"
            ));
        }
        let merged = bench.run(&format!(
            "convert {format}9-30 {format}1-7 {format}8 -o {format}merged --format {format}"
        ));
        assert!(!codes(&merged).contains(&"shard-gap"));
        assert!(
            bench.tree(&format!("{format}merged")) == bench.tree(&format!("{format}1-30")),
            "{format}"
        );
    }
    assert_eq!(codes(&bench.run("convert csv1-7 csv9-30 -o gap.csv")), ["shard-gap"]);
    bench.refused("convert csv8 csv1-30 -o overlap.csv", &["csv8", "csv1-30", "layer 8"]);
}

#[test]
fn what_the_machine_sets_is_one_warning_and_what_changes_the_melt_is_refused() {
    let bench = Bench::new();
    assert_eq!(codes(&bench.run("build cube.stl -o a.cli contour.power_w=100")), ["loss"]);
    bench.refused(
        "build cube.stl -o b.csv -o b.cli --preset ebeam-in718",
        &["b.cli", "spots", "layer 1", "--allow-loss"],
    );
    assert!(
        codes(&bench.run("build cube.stl -o b.cli --preset ebeam-in718 --allow-loss"))
            .contains(&"loss-allowed")
    );
    bench.refused("build cube.stl -o c.cli pass=[{power_w=30}]", &["must not melt"]);
    bench.refused("build cube.stl -o c.obp", &["one layer", "--layers"]);

    bench.write("two.csv", "beam,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w\n0,0,900,0,0,1,0,99\n1,0,900,30,0,31,0,99\n");
    bench.refused("convert two.csv -o d.arcam.csv", &["beam's number"]);
    bench.refused("convert two.csv -o d.arcam.csv --allow-loss", &["one gun"]);
    // Another machine's slower jumps are no waits.
    bench.run("build cube.stl -o slow.csv machine.jump_mm_s=800 machine.jump_delay_us=300 machine.skywriting_us=500");
    bench.run("convert slow.csv -o slow.scn");
}

#[test]
fn a_parts_name_stays_text() {
    let bench = Bench::new();
    let name = "=1+\"a\", <b>&\n../$$c";
    bench.write("named.toml", format!("[[part]]\nfile = 'cube.stl'\nname = {name:?}"));
    for format in
        ["csv", "xml", "arcam", "cli", "cli-ascii", "cli-plus", "ilt", "3mf", "ovf", "alsam"]
    {
        bench.run(&format!("build named.toml --layers 1 -o {format} --format {format}"));
        assert_eq!(bench.run(&format!("info {format}"))["parts"][0], name, "{format}");
    }
    assert!(bench.rows("csv").iter().all(|row: &Row| row.text("part") == format!("'{name}")));
}

#[test]
fn a_closed_format_gets_the_list_of_what_is_read() {
    let bench = Bench::new();
    for name in ["a.abf", "a.slm", "a.MTT", "a.sli"] {
        bench.write(name, [1, 0, 0, 200, 7, 7, 7, 0]);
        bench.refused(&format!("info {name}"), &[name, "closed format", "CLI", "OVF", "OBP"]);
    }
}

/// An ASCII CLI with a square at each height.
fn prism(heights_mm: &[f64], points: &str) -> String {
    let layers: String =
        heights_mm.iter().map(|z| format!("$$LAYER/{z}\n$$POLYLINE/1,1,{points}\n")).collect();
    format!(
        "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n{layers}$$GEOMETRYEND\n"
    )
}

const SQUARE: &str = "5,0,0,4,0,4,4,0,4,0,0";

#[test]
fn the_layers_thickness_is_their_step_wherever_they_start() {
    let bench = Bench::new();
    for heights_mm in [[0.0, 0.15, 0.3], [0.075, 0.225, 0.375]] {
        bench.write("a.cli", prism(&heights_mm, SQUARE));
        for layers in ["1-3", "1", "2", "3"] {
            bench.run(&format!("convert a.cli -o {layers}.csv --layers {layers} --force"));
        }
        for inputs in ["1-3.csv", "3.csv 1.csv 2.csv", "1-3.csv slice.layer_mm=0.15"] {
            bench.run(&format!("convert {inputs} -o folder --format obf --force"));
            assert_eq!(bench.run("info folder")["layer_mm"], 0.15, "{inputs}");
        }
    }
}

#[test]
fn uneven_layers_keep_their_heights_or_are_refused() {
    let bench = Bench::new();
    bench.write("thicker.cli", prism(&[0.03, 0.06, 0.09, 0.12, 0.18, 0.24], SQUARE));
    assert!(
        bench
            .plan("thicker.cli downskin.layers=1")
            .iter()
            .all(|row| row.text("role") != "downskin")
    );
    bench.write("thinner.cli", prism(&[0.06, 0.12, 0.18, 0.2], SQUARE));
    bench.refused("convert thinner.cli -o folder --format obf", &["layer 4", "one thickness"]);
    bench.refused("convert thinner.cli -o a.scn", &["layer 4", "one thickness"]);
    bench.write("unclosed.cli", prism(&[0.04], "4,0,0,4,0,4,4,0,4"));
    assert_eq!(codes(&bench.run("build unclosed.cli -o a.csv")), ["bridged-gap"]);
}

#[test]
fn a_wait_for_heat_is_a_loss_wherever_it_comes() {
    let bench = Bench::new();
    for rows in
        ["0,5e6,900,0,0,1,0,99", "0,0,900,0,0,1,0,99\n1,0,900,30,0,31,0,99\n1,9e6,900,30,1,31,1,99"]
    {
        bench.write(
            "a.csv",
            format!("beam,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w\n{rows}\n"),
        );
        bench.refused("convert a.csv -o a.scn", &["waits"]);
    }
    bench.run("build cube.stl -o spots.csv --layers 1 --preset ebeam-304");
    bench.refused("convert spots.csv -o a.obp machine.min_dwell_us=60", &["layer 1", "50 µs"]);
}

#[test]
fn an_ebeam_builds_shards_merge_to_the_same_bytes() {
    let bench = Bench::new();
    for format in ["arcam", "obf", "ovf", "thesis", "additivefoam"] {
        for layers in ["1-2", "1", "2"] {
            bench.run(&format!("build cube.stl --preset ebeam-ti64 pass=[{{diameter_mm=1}}] --layers {layers} -o {format}{layers} --format {format} --allow-loss"));
        }
        bench.run(&format!(
            "convert {format}1 {format}2 -o {format} --format {format} --preset ebeam-ti64"
        ));
        assert!(bench.tree(format) == bench.tree(&format!("{format}1-2")), "{format}");
    }
}

#[test]
fn a_solver_gets_the_width_of_the_calibrated_source() {
    let bench = Bench::new();
    bench.run("build cube.stl --layers 1 -o out --format additivefoam beam.spread=1.5");
    // Two standard deviations of 1.5 times 0.1 mm, in metres.
    let sources = String::from_utf8(bench.read("out/layer_0000001/heatSourceDict")).unwrap();
    let width = sources.split_once("dimensions (").unwrap().1.split(' ').next().unwrap();
    assert!((width.parse::<f64>().unwrap() - 75e-6).abs() < 1e-12, "{sources}");
    bench.run("convert out -o back.csv beam.spread=1.5");
    assert!(bench.rows("back.csv").iter().all(|row| row.text("diameter_mm") == "0.1"));
}
