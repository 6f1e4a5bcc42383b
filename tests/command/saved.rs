//! Every text format, in every way in which people save it, against the plain file.

use serde_json::Value;

use crate::bench::{Bench, project};

/// A name for one way of saving, and the file that it gives.
type Saved = (&'static str, Vec<u8>);

/// What any editor may do to any text. `µ` is the only letter beyond ASCII.
fn as_text(text: &str) -> Vec<Saved> {
    let units = || format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>().into_iter();
    let spaced: String = text.lines().map(|line| format!("  {line} \t\n")).collect();
    vec![
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", units().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", units().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", units().skip(1).flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end().into()),
        ("stray spaces", spaced.into()),
        ("empty lines", ("\n".repeat(120) + &text.replace('\n', "\n\n")).into()),
    ]
}

fn titled(text: &str) -> Saved {
    ("a title", format!("Solid bracket, R&D; 5 µm\n\n{text}").into())
}

/// What a spreadsheet may do besides.
fn as_table(text: &str) -> Vec<Saved> {
    let rows = |row: &dyn Fn(Vec<&str>) -> String| {
        text.lines().map(|line| row(line.split(',').collect()) + "\n").collect::<String>()
    };
    let (header, body) = text.split_once('\n').unwrap();
    let mut all = as_text(text);
    all.extend([
        titled(text),
        (
            "a title with columns' names",
            format!("Layer,1,Part,x_mm,t_us,Power (W),Speed (mm/s)\n{text}\x1a").into(),
        ),
        ("upper case", format!("{}\n{body}", header.to_uppercase()).into()),
        (
            "names in words",
            format!("{}\n{body}", header.replace("_mm,", " (mm),").replace('_', " ")).into(),
        ),
        ("semicolons", rows(&|cells| cells.join(";")).into()),
        ("decimal commas", rows(&|cells| cells.join(";").replace('.', ",")).into()),
        ("tabs", rows(&|cells| cells.join("\t")).into()),
        ("tabs and decimal commas", rows(&|cells| cells.join("\t").replace('.', ",")).into()),
        ("spaces and quotes", rows(&|cells| format!("\"{}\"", cells.join("\", \""))).into()),
        ("empty rows", rows(&|cells| format!("{},\n,,,", cells.join(","))).into()),
        (
            "columns reversed",
            rows(&|cells| cells.into_iter().rev().collect::<Vec<_>>().join(",")).into(),
        ),
    ]);
    all
}

/// `line` reads `name`, and writes `out` unless its JSON is the whole result.
#[track_caller]
fn assert_all_alike(name: &str, line: &str, plain: &str, ways: Vec<Saved>) {
    let bench = Bench::new();
    bench.write("spot.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n0,0,0,0,50,285\n");
    let result = |way: &str, bytes: &[u8]| {
        bench.write(name, bytes);
        bench.write("out", "");
        let output = bench.output(&format!("{line} --force --json"));
        assert!(output.status.success(), "{way}: {}", String::from_utf8_lossy(&output.stderr));
        (serde_json::from_slice::<Value>(&output.stdout).unwrap(), bench.read("out"))
    };
    let expected = result("plain", plain.as_bytes());
    for (way, bytes) in ways {
        assert!(result(way, &bytes) == expected, "{name} with {way}");
    }
}

fn frozen(name: &str) -> String {
    std::fs::read_to_string(project("fixtures/formats/v1").join(name)).unwrap()
}

const SCAN: &str = "layer,z_mm,part,role,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w\n\
                    1,0.04,5 µm,contour,1250.5,-0.5,0,1.5,0,200\n2,0.08,b,spot,50,0.25,1,0.25,1,90.5\n";

#[test]
fn a_scan_csv_reads_alike() {
    assert_all_alike("a.csv", "convert a.csv -o out --format csv", SCAN, as_table(SCAN));
}

#[test]
fn an_arcam_style_list_reads_alike() {
    let text = frozen("scan.arcam.csv").replace("a, b", "a");
    let mut ways = as_text(&text);
    ways.extend([
        titled(&text),
        ("decimal commas", text.replace(',', ";").replace('.', ",").into()),
    ]);
    assert_all_alike("a.csv", "convert a.csv -o out --format csv", &text, ways);
}

#[test]
fn probes_read_alike() {
    let text = "x_mm,y_mm,z_mm,t_us\n0.05,0,-0.02,40.5\n0,0.01,0,20\n";
    let line = "check spot.csv --probes a.csv limits.unmelted_fraction=1";
    assert_all_alike("a.csv", line, text, as_table(text));
}

#[test]
fn tracks_read_alike() {
    let text = "power_w,speed_mm_s,diameter_mm,width_mm,depth_mm\n\
                200,1000,0.1,0.11,0.05\n285,960,0.1,0.14,0.07\n300,600,0.1,0.18,0.12\n";
    // The JSON names each track's line, which a title moves.
    let bench = Bench::new();
    let fit = |bytes: &[u8]| {
        bench.write("a.csv", bytes);
        assert_eq!(bench.run("info a.csv")["rows"], 3);
        bench.run("calibrate a.csv -o fit.toml --keep-spread --force");
        bench.read("fit.toml")
    };
    let expected = fit(text.as_bytes());
    for (way, bytes) in as_table(text) {
        assert!(fit(&bytes) == expected, "{way}");
    }
}

#[test]
fn a_scan_xml_reads_alike() {
    let text = frozen("scan.xml");
    let mut ways = as_text(&text);
    let upper = ["scan", "layer", "beam", "exposure", "power_w", "contour"]
        .into_iter()
        .fold(text.clone(), |text, word| text.replace(word, &word.to_uppercase()));
    ways.extend([titled(&text), ("upper case", upper.into())]);
    assert_all_alike("a.xml", "convert a.xml -o out --format csv", &text, ways);
}

#[test]
fn an_ascii_cli_reads_alike() {
    let text = "$$HEADERSTART\n$$ASCII\n$$UNITS/0.5\n$$LABEL/1,5\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.08\n\
                $$POLYLINE/1,1,4,0,0,9.5,0,0,9,0,0\n$$HATCHES/1,1,1,1,4.5,1\n$$GEOMETRYEND\n";
    for line in ["convert a.cli -o out --format csv", "build a.cli -o out --format csv"] {
        let mut ways = as_text(text);
        ways.extend([
            titled(text),
            ("lower case", text.to_lowercase().into()),
            ("tabs", text.replace(',', ",\t").into()),
        ]);
        assert_all_alike("a.cli", line, text, ways);
    }
}

#[test]
fn meshes_read_alike() {
    let obj = "v 0 0 0\nv 4.5 0 0\nv 0 3.25 0\nv 0 0 0.5\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
    let bench = Bench::new();
    bench.boxes("a.stl", &[[-1.5, 0.0, 0.0, 2.25, 3.0, 0.1]]);
    for (name, text) in
        [("a.obj", obj), ("a.stl", &String::from_utf8(bench.read("a.stl")).unwrap())]
    {
        let mut ways = as_text(text);
        ways.extend([
            ("a title", format!("3D print, 5 µm\nFacet count 12\n\u{feff}{text}").into()),
            ("upper case", text.to_uppercase().into()),
            ("tabs", text.replace(' ', "\t").into()),
            ("decimal commas", text.replace('.', ",").into()),
        ]);
        assert_all_alike(name, &format!("slice {name} -o out --format cli"), text, ways);
    }
}

#[test]
fn a_job_reads_alike() {
    let text = "preset = 'laser-ti64'\n[[part]]\nfile = 'cube.stl'\nname = '5 µm'\n[fill]\nkind = 'stripes'\n";
    let mut ways = as_text(text);
    ways.push((
        "upper case",
        text.to_uppercase().replace("CUBE.STL", "cube.stl").replace("ΜM", "µm").into(),
    ));
    assert_all_alike("a.toml", "build a.toml --layers 1 -o out --format csv", text, ways);
}

#[test]
fn what_could_mean_two_things_is_refused_with_its_cause() {
    let bench = Bench::new();
    let header = "x0_mm;y0_mm;x1_mm;y1_mm;duration_us;power_w";
    let facet = "facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 1\nendloop\nendfacet";
    for (name, text, words) in [
        ("a.csv", format!("{header}\n0;0;0,5;0;1.200;90\n"), ["line 2", "decimal mark"]),
        ("a.csv", format!("{header}\n0;0;1;0;1.200;90\n"), ["line 2", "thousands or a decimal"]),
        (
            "a.csv",
            format!("{header}\n0;0;1;0;1,200;90\n").replace(';', "\t"),
            ["line 2", "thousands"],
        ),
        ("a.csv", format!("{header}\n0;0;1;0;1 200;90\n"), ["line 2", "grouping"]),
        (
            "a.csv",
            format!("{}\n0,0,0,5,0,100,90\n", header.replace(';', ",")),
            ["line 2", "decimal points"],
        ),
        ("a.csv", format!("{header};POWER_W\n0;0;1;0;100;90;80\n"), ["line 1", "two columns"]),
        ("a.obj", "v 0 0 0\nv 1,200 0.5 0\n".to_owned(), ["line 2", "decimal mark"]),
        // What is left of a lost facet or vertex is no title.
        ("a.stl", format!("dfacet\n{facet}\nendsolid\n"), ["line 1", "cut off"]),
        ("a.stl", format!("{facet}\nendsolid\n"), ["line 1", "no `solid`"]),
        ("a.obj", "5 0 0\nv 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n".to_owned(), ["line 1", "`5`"]),
        ("a.toml", "My job\nseed = 1".to_owned(), ["a.toml:1:", "title"]),
        ("a.toml", "preset = “laser-ti64”".to_owned(), ["a.toml:1:", "straight quotes"]),
        (
            "a.toml",
            "[[part]]\nfile = \"C:\\parts\\a.stl\"".to_owned(),
            ["a.toml:2:", "single quotes"],
        ),
    ] {
        bench.write(name, text);
        bench.refused(&format!("info {name}"), &words);
    }
}

#[test]
fn a_solvers_path_reads_alike() {
    let text = "Mode X(mm) Y(mm) Z(mm) Pmod Vel(m/s)/Time(s) z_mm=0.08\n1 0.5 0 0 0 0\n0 2.5 0 0 0.5 0.8\n";
    let mut ways = as_text(text);
    ways.extend([
        titled(text),
        ("upper case", text.to_uppercase().into()),
        ("decimal commas", text.replace('.', ",").into()),
    ]);
    assert_all_alike("a.txt", "convert a.txt -o out --format csv", text, ways);
}

#[test]
fn a_solvers_folder_reads_in_any_letter_case_and_loses_no_layer() {
    let bench = Bench::new();
    bench.run("build cube.stl --layers 1-2 -o out --format thesis beam.power_w=150.5");
    bench.run("convert out -o plain.csv");
    let beam = String::from_utf8(bench.read("out/layer_0000002/Beam.1.txt")).unwrap();
    bench.write(
        "out/layer_0000002/Beam.1.txt",
        format!("# Power 400 W laser\n{}", beam.to_uppercase().replace('.', ",")),
    );
    let rename = |from: &str, to: &str| std::fs::rename(bench.path(from), bench.path(to)).unwrap();
    rename("out/layer_0000002", "out/LAYER_2");
    rename("out/LAYER_2/Path.1.txt", "out/LAYER_2/path.1.TXT");
    bench.run("convert out -o saved.csv");
    assert!(bench.read("plain.csv") == bench.read("saved.csv"));
    rename("out/LAYER_2/path.1.TXT", "out/LAYER_2/Copy of Path.1.txt");
    bench.refused("info out", &["layer 2", "Path.1.txt"]);
}

#[test]
fn rows_and_layers_are_never_lost_in_silence() {
    let bench = Bench::new();
    bench.run("build cube.stl --layers 1 -o a.cli --format cli-ascii");
    let (cli, xml) = (String::from_utf8(bench.read("a.cli")).unwrap(), frozen("scan.xml"));
    let (header, row) = ("beam,x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w,part", "0,0,1,0,9,9");
    for (text, words) in [
        (format!("{header}\n0,{row},\"big\n0,{row},a\n0,{row},a\n"), ["line 2", "quote"]),
        (format!("{header}\r0,{row},a\r0,{row},\"\r0,{row},\"\r"), ["line 3", "quote"]),
        (format!("{header}\n1,{row},a\n,{row},a\n"), ["line 3", "`beam` is empty"]),
        (cli.repeat(2), ["line ", "after `$$GEOMETRYEND`"]),
        (xml.repeat(2), ["line ", "second document"]),
        ("0 1 0 0 1 0.8\n0 1 1 0 1 0.8\n".to_owned(), ["line 1", "starts within a path"]),
    ] {
        bench.write("a.txt", text);
        bench.refused("convert a.txt -o a.csv", &words);
    }
}
