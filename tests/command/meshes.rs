//! Mesh files that are easy to misread, through every command that takes a mesh.

use crate::bench::{Bench, codes, project};

fn with_case(name: &str) -> Bench {
    let bench = Bench::new();
    std::fs::copy(project("tests/cases").join(name), bench.path(name)).unwrap();
    bench
}

#[test]
fn an_odd_mesh_has_its_volume_and_the_same_warnings_in_every_command() {
    for (name, volume_mm3, warnings) in [
        ("count-zero.stl", 125.0, &["assumed"][..]),
        ("zero-padded.stl", 125.0, &[]),
        ("facet-payload.stl", 125.0, &["unread"]),
        ("facet-payload-short.stl", 125.0, &["unread"]),
        ("cavity-outward.stl", 1000.0, &["enclosed-shell"]),
        // The 10 x 10 x 4 mm block alone.
        ("negative-volume.3mf", 400.0, &["unread"]),
    ] {
        let bench = with_case(name);
        let sliced = bench.run(&format!("slice {name} -o a.cli"));
        assert!(
            (sliced["volume_mm3"].as_f64().unwrap() - volume_mm3).abs() < 1e-6,
            "{name}: {sliced}"
        );
        let others = [format!("info {name}"), format!("build {name} --layers 1 -o a.csv")];
        for json in others.map(|line| bench.run(&line)).iter().chain([&sliced]) {
            assert_eq!(codes(json), warnings, "{name}");
            let mut messages =
                json["warnings"].as_array().unwrap().iter().map(|own| &own["message"]);
            assert!(messages.all(|message| message.as_str().unwrap().starts_with(name)), "{json}");
        }
    }
}

#[test]
fn a_3mf_of_slices_is_built_from_them_and_never_as_its_box() {
    for name in ["slice-stack.3mf", "slice-stack-lowres.3mf"] {
        let bench = with_case(name);
        for line in [format!("slice {name} -o a.cli"), format!("info {name}")] {
            assert!(
                (bench.run(&line)["volume_mm3"].as_f64().unwrap() - 50.0).abs() < 1e-3,
                "{line}"
            );
        }
        bench.run(&format!("build {name} -o a.csv version=2 part.rotate_deg=[0,0,30]"));
        bench.run(&format!("prepare {name} -o prepared.toml"));
        bench.refused(
            &format!("build {name} -o b.csv part.rotate_deg=[20,0,0]"),
            &[name, "about z"],
        );
        bench.refused(&format!("build {name} -o b.csv part.label=A"), &[name, "plain mesh"]);
    }
}
