use meltpath_slicing_geometry::Mesh;

use crate::bench::{Bench, project};

#[test]
fn a_bad_mesh_is_refused_and_the_older_output_stays() {
    let bench = Bench::new();
    bench.write("a.cli", "older");
    bench.write("cut.stl", &bench.read("bracket.stl")[..1000]);
    bench.write("empty.stl", "");
    bench.write("bare.stl", "solid a\nendsolid a\n");
    bench.boxes("nan.stl", &[[0.0, 0.0, 0.0, f64::NAN, 1.0, 1.0]]);
    bench.boxes("metres.stl", &[[0.0, 0.0, 0.0, 0.02, 0.03, 0.01]]);
    bench.boxes("microns.stl", &[[0.0, 0.0, 0.0, 2e4, 3e4, 1e4]]);
    bench.boxes("wide.stl", &[[0.0, 0.0, 0.0, 300.0, 10.0, 1.0]]);
    bench.boxes("far.stl", &[[200.0, 0.0, 0.0, 210.0, 10.0, 1.0]]);
    bench.boxes("flat.stl", &[[0.0, 0.0, 0.0, 10.0, 10.0, 0.01]]);
    bench.stl("half.stl", Mesh::cuboid([0.0; 3], [9.0; 3]).corners().take(8));
    for (line, words) in [
        ("cut.stl", &["cut.stl", "ends in triangle 19"][..]),
        ("empty.stl", &["empty.stl", "empty"]),
        ("bare.stl", &["bare.stl", "no triangles"]),
        ("nan.stl", &["nan.stl", "line ", "NaN"]),
        ("missing.stl", &["missing.stl", "no such file"]),
        ("metres.stl", &["metres.stl", "slice.unit=m"]),
        ("microns.stl", &["microns.stl", "slice.unit=um"]),
        ("wide.stl", &["wide.stl", "250 x 250 mm plate", "slice.unit"]),
        ("far.stl slice.place=keep", &["far.stl", "at_mm"]),
        ("cube.stl machine.plate_mm=14", &["cube.stl", "round 14 mm plate"]),
        ("flat.stl", &["flat.stl", "slice.layer_mm"]),
        ("half.stl", &["half.stl", "layer 1", "too wide to bridge"]),
        ("cube.stl --layers 26", &["layer 26", "1 to 25"]),
        ("cube.stl fill.kind=spots fill.spacing_mm=0.001", &["limit", "fill.spacing_mm"]),
    ] {
        bench.refused(&format!("build {line} -o a.cli -o new.csv --force"), words);
    }
}

#[test]
fn only_force_replaces_and_never_what_is_not_ours() {
    let bench = Bench::new();
    bench.run("build cube.stl -o a.csv");
    bench.refused("build cube.stl -o a.csv", &["a.csv", "--force"]);
    bench.refused("convert a.csv -o ./a.csv --force", &["input"]);
    std::fs::copy(project("fixtures/tracks.csv"), bench.path("tracks.csv")).unwrap();
    for line in ["calibrate tracks.csv", "train", "build cube.stl --format csv"] {
        bench.refused(&format!("{line} --job bracket.toml -o bracket.toml --force"), &["input"]);
    }
    bench.refused("build cube.stl -o b.csv -o ./b.csv", &["twice"]);
    bench.refused("build cube.stl -o none/b.csv", &["folder does not exist"]);
    bench.refused("build cube.stl -o b.txt", &["--format"]);
    bench.refused("build cube.stl -o b.csv -o c.csv --format csv", &["single"]);

    bench.run("build cube.stl -o folder --format obf");
    bench.refused("build cube.stl -o folder --format thesis", &["--force"]);
    bench.run("build cube.stl -o folder --format thesis --layers 1 --force");
    assert_eq!(bench.run("info folder")["layer_count"], 1);
    bench.write("folder/layer_0000001/results.txt", "days of work");
    bench.refused("build cube.stl -o folder --format thesis --force", &["results.txt"]);
    bench.refused("build cube.stl -o folder --format csv --force", &["not a file"]);
}
