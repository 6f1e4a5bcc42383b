//! What the programs that take our files need of them.

use crate::bench::{Bench, Row, codes, project};

const HEAD: &str = "beam,role,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w,diameter_mm";

fn names(bench: &Bench, folder: &str) -> Vec<String> {
    bench.tree(folder).into_iter().map(|(name, _)| name.trim_end_matches('/').to_owned()).collect()
}

fn messages(json: &serde_json::Value, code: &str) -> String {
    let own = json["warnings"].as_array().unwrap().iter().filter(|warning| warning["code"] == code);
    own.map(|warning| warning["message"].as_str().unwrap()).collect()
}

/// Beams 0 and 2 are idle, and beam 1 has two diameters.
const SOURCES: &str = "1,preheat,0,1000,0,0,1,0,50,0.5\n1,hatch,2000,1000,0,1,1,1,200,0.1\n3,hatch,0,1000,30,0,31,0,200,0.1\n";

fn settings(rows: &[Row]) -> Vec<String> {
    let columns = ["beam", "role", "t_us", "x0_mm", "power_w", "diameter_mm"];
    rows.iter().map(|row| columns.map(|column| row.text(column)).join(" ")).collect()
}

#[test]
fn a_solvers_sources_are_numbered_without_a_gap_and_keep_their_beams() {
    let bench = Bench::new();
    bench.write("a.csv", format!("{HEAD}\n{SOURCES}"));
    let thesis =
        ["Beam.1.txt", "Beam.2.txt", "Beam.3.txt", "Path.1.txt", "Path.2.txt", "Path.3.txt"];
    let foam = ["heatSourceDict", "scanPath_1.txt", "scanPath_2.txt", "scanPath_3.txt"];
    for (format, files) in [("thesis", &thesis[..]), ("additivefoam", &foam)] {
        bench.run(&format!("convert a.csv -o {format} --format {format}"));
        assert_eq!(names(&bench, &format!("{format}/layer_0000001")), files);
        assert_eq!(codes(&bench.run(&format!("convert {format} -o back.csv --force"))), [""; 0]);
        assert_eq!(settings(&bench.rows("back.csv")), settings(&bench.rows("a.csv")), "{format}");
        let other = bench.run(&format!("info {format} beam.absorptivity=0.9"));
        assert!(messages(&other, "unread").contains("beam.absorptivity"), "{format}");
    }
}

#[test]
fn more_sources_than_a_machine_has_beams_read_back() {
    let bench = Bench::new();
    let rows = |beam| {
        format!(
            "{beam},contour,0,1000,{beam},0,{beam},1,99,0.1\n{beam},hatch,2000,1000,{beam},2,{beam},3,99,0.2\n"
        )
    };
    bench.write("a.csv", format!("{HEAD}\n{}", (0..12).map(rows).collect::<String>()));
    bench.run("convert a.csv -o folder --format thesis");
    assert!(bench.path("folder/layer_0000001/Path.24.txt").exists());
    bench.run("convert folder -o back.csv");
    assert_eq!(settings(&bench.rows("back.csv")), settings(&bench.rows("a.csv")));
}

/// Meltpath 0.1.0 wrote these folders from `SOURCES`, with the beams in the files' names.
#[test]
fn the_first_releases_solver_folders_keep_their_beams() {
    let bench = Bench::new();
    bench.write("a.csv", format!("{HEAD}\n{SOURCES}"));
    for folder in ["thesis-0.1.0", "additivefoam-0.1.0"] {
        let mut command = bench.command("convert -o back.csv --force");
        assert!(
            command.arg(project("tests/cases").join(folder)).output().unwrap().status.success()
        );
        assert_eq!(settings(&bench.rows("back.csv")), settings(&bench.rows("a.csv")), "{folder}");
    }
}

#[test]
fn a_supports_hatches_stay_hatches_in_ovf() {
    let bench = Bench::new();
    bench.write("solid.toml", "[[part]]\nfile = 'cube.stl'\nrole = 'support'");
    bench.run("build solid.toml --layers 1 -o a.ovf -o a.csv");
    bench.run("convert a.ovf -o b.ovf -o b.csv");
    assert!(bench.read("a.ovf") == bench.read("b.ovf"));
    let fills =
        |name| bench.rows(name).iter().map(|row| !row.text("cell").is_empty()).collect::<Vec<_>>();
    assert!(fills("a.csv").contains(&true) && fills("a.csv") == fills("b.csv"));
}

#[test]
fn the_shards_of_any_job_merge_to_the_single_runs_bytes_without_the_job() {
    let bench = Bench::new();
    // Layers 3 and 4 are empty, and only one beam has work in layer 5.
    bench.boxes(
        "part.stl",
        &[
            [-19.3, -4.1, 0.0, -8.2, 3.3, 0.08],
            [3.7, -2.9, 0.0, 17.1, 6.2, 0.08],
            [0.0, 0.0, 0.16, 1.0, 1.0, 0.2],
        ],
    );
    bench.boxes("prop.stl", &[[-3.0, 9.0, 0.0, 3.0, 13.0, 0.08]]);
    bench.write("job.toml", "[slice]\nplace = 'keep'\n[[part]]\nfile = 'part.stl'\n[[part]]\nfile = 'prop.stl'\nrole = 'support'");
    let outputs = |name: &str| format!("-o {name}.ovf -o {name}.scn -o {name}.cli --force");
    for settings in [
        "machine.skywriting_us=300 machine.mark_delay_us=50",
        "machine.beams=4 machine.separation_mm=3 machine.plume_mm=[8,2] machine.gas_flow_deg=33",
        "machine.beams=3 machine.jump_mm_s=inf machine.jump_delay_us=100 machine.separation_mm=1",
        "machine.beams=2 machine.jump_mm_s=500 machine.mark_delay_us=50 machine.skywriting_us=300 pass=[{power_w=50}]",
        "machine.beams=3 machine.separation_mm=5 fill.kind=spots fill.spacing_mm=0.4 order.kind=random",
    ] {
        for layers in ["1-5", "1", "2", "3-4", "5"] {
            let job = format!("job.toml fill.kind=islands fill.size_mm=3 {settings}");
            bench.run(&format!("build {job} --layers {layers} {} --allow-loss", outputs(layers)));
        }
        for ending in ["ovf", "scn", "cli"] {
            let shards =
                ["5", "2", "3-4", "1"].map(|layers| format!("{layers}.{ending}")).join(" ");
            bench.run(&format!("convert {shards} -o merged.{ending} --force"));
            let [merged, single] =
                ["merged", "1-5"].map(|name| bench.read(&format!("{name}.{ending}")));
            assert!(merged == single, "{ending}: {settings}");
        }
    }
}

#[test]
fn a_cli_header_is_ascii_and_a_label_has_no_comma() {
    let bench = Bench::new();
    for (name, label) in
        [("Träger", "Tr%C3%A4ger"), ("a,b", "a%2Cb"), ("梁 50%2C", "%E6%A2%81 50%252C")]
    {
        bench.write("named.toml", format!("[[part]]\nfile = 'cube.stl'\nname = '{name}'"));
        for command in ["build", "build --format cli-ascii", "slice"] {
            bench.run(&format!("{command} named.toml --layers 1 -o a.cli --force"));
            let text = String::from_utf8_lossy(&bench.read("a.cli")).into_owned();
            let header = text.split_once("$$HEADEREND").unwrap().0;
            assert!(
                header.is_ascii() && header.contains(&format!("$$LABEL/1,{label}\n")),
                "{header}"
            );
            assert_eq!(bench.run("info a.cli")["parts"][0], name, "{command}");
        }
    }
}

#[test]
fn a_sweep_keeps_its_role_or_falls_under_the_loss_rule() {
    let bench = Bench::new();
    for (when, role) in [("before", "preheat"), ("after", "heat")] {
        bench.write(
            "job.toml",
            format!("[[part]]\nfile = 'cube.stl'\n[[pass]]\nwhen = '{when}'\npower_w = 50"),
        );
        for format in [
            "csv",
            "xml",
            "arcam",
            "obf",
            "thesis",
            "additivefoam",
            "cli-ascii",
            "obp",
            "ovf",
            "alsam",
        ] {
            let built = bench
                .run(&format!("build job.toml --layers 1 -o {format} --format {format} --force"));
            let is_kept = bench.run(&format!("info {format}"))["roles"]
                .to_string()
                .contains(&format!("\"{role}\""));
            assert_ne!(
                is_kept,
                messages(&built, "loss").contains("preheat or heat sweeps"),
                "{format}, {when}"
            );
        }
    }
    // Without its diameter and its role, a wide sweep would melt as a hatch does.
    for format in ["ovf", "cli-ascii"] {
        let line = format!(
            "build cube.stl --layers 1 pass=[{{diameter_mm=2}}] -o wide --format {format} --force"
        );
        bench.refused(&line, &["preheat", "diameter", "layer 1", "--allow-loss"]);
        assert!(
            messages(&bench.run(&format!("{line} --allow-loss")), "loss-allowed")
                .contains("preheat")
        );
    }
    bench.write(
        "amid.csv",
        format!("{HEAD}\n0,heat,0,1000,0,0,1,0,50,0.5\n0,hatch,1000,1000,1,0,2,0,200,0.1\n"),
    );
    assert!(
        messages(&bench.run("convert amid.csv -o amid --format obf"), "loss").contains("sweeps")
    );
}

#[test]
fn a_list_of_spots_is_a_scan_and_no_table_of_probes() {
    let bench = Bench::new();
    bench.write("spots.csv", "x_mm,y_mm,dwell_us\n0,0,100\n1,0,200\n");
    let info = bench.run("info spots.csv");
    assert_eq!((info["kind"].as_str(), info["spots"].as_u64()), (Some("scan"), Some(2)));
    bench.run("convert spots.csv -o a.csv beam.power_w=321");
    assert_eq!(
        bench.rows("a.csv").iter().map(|row| row.number("power_w")).collect::<Vec<_>>(),
        [321.0; 2]
    );
}

/// A limit on the files' size refuses a write as a full disk does: in a layer, or in the zip's directory.
#[cfg(unix)]
#[test]
fn a_scn_that_outgrows_the_disk_ends_with_one_message() {
    let bench = Bench::new();
    let before = names(&bench, ".");
    for (blocks, layers) in [(0, "1"), (1, "1"), (1, "1-25"), (20, "1-25")] {
        let script = format!(
            "trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" build cube.stl --layers {layers} -o a.scn"
        );
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script])
            .arg(crate::bench::binary())
            .current_dir(bench.path("."))
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.starts_with("error: a.scn") && message.lines().count() == 1, "{message}");
        assert_eq!(names(&bench, "."), before);
    }
}
