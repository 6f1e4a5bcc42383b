//! A scratch folder in which to run the command.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use meltpath_slicing_geometry::{Mesh, Vertex};
use serde_json::Value;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn binary() -> PathBuf {
    let path = std::env::current_exe()
        .unwrap()
        .parent()
        .unwrap()
        .with_file_name(format!("meltpath{}", std::env::consts::EXE_SUFFIX));
    assert!(
        path.exists(),
        "run `cargo test` for the whole workspace, which builds {}",
        path.display()
    );
    path
}

/// One row of a scan CSV.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    pub fn ends(&self) -> [f64; 4] {
        ["x0_mm", "y0_mm", "x1_mm", "y1_mm"].map(|column| self.number(column))
    }

    pub fn length_mm(&self) -> f64 {
        let [x0, y0, x1, y1] = self.ends();
        (x1 - x0).hypot(y1 - y0)
    }
}

/// The length of the rows whose `column` is `value`.
pub fn length_mm(rows: &[Row], column: &str, value: &str) -> f64 {
    rows.iter().filter(|row| row.text(column) == value).map(Row::length_mm).sum()
}

pub fn codes(json: &Value) -> Vec<&str> {
    json["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning["code"].as_str().unwrap())
        .collect()
}

pub struct Bench(tempfile::TempDir);

impl Bench {
    /// With the bracket's files, and `cube.stl`: 10 mm square, centred, and 1 mm high.
    pub fn new() -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        for name in ["bracket.stl", "bracket-supports.stl", "bracket.toml"] {
            std::fs::copy(project("fixtures").join(name), bench.path(name)).unwrap();
        }
        bench.boxes("cube.stl", &[[-5.0, -5.0, 0.0, 5.0, 5.0, 1.0]]);
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Every file, in folders too, with its contents.
    pub fn tree(&self, name: &str) -> Vec<(String, Vec<u8>)> {
        let Ok(entries) = std::fs::read_dir(self.path(name)) else {
            return vec![(String::new(), self.read(name))];
        };
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        let below = |own: &String| {
            self.tree(&format!("{name}/{own}"))
                .into_iter()
                .map(|(rest, bytes)| (format!("{own}/{rest}"), bytes))
                .collect::<Vec<_>>()
        };
        names.iter().flat_map(below).collect()
    }

    pub fn stl(&self, name: &str, faces: impl Iterator<Item = [Vertex; 3]>) {
        let facet = |face: [Vertex; 3]| {
            format!(
                "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
                face.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
            )
        };
        self.write(name, format!("solid\n{}endsolid\n", faces.map(facet).collect::<String>()));
    }

    /// An STL of boxes, each given by two corners.
    pub fn boxes(&self, name: &str, boxes: &[[f64; 6]]) {
        let faces = |&[a, b, c, d, e, f]: &[f64; 6]| {
            Mesh::cuboid([a, b, c], [d, e, f]).corners().collect::<Vec<_>>()
        };
        self.stl(name, boxes.iter().flat_map(faces));
    }

    /// `line` is split at spaces. A word with `=` is a `--set`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(binary());
        for word in line.split_whitespace() {
            command
                .args((word.contains('=') && !word.starts_with("--")).then_some("--set"))
                .arg(word);
        }
        command.current_dir(self.0.path());
        command
    }

    pub fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Runs a command that must succeed, and returns its JSON.
    #[track_caller]
    pub fn run(&self, line: &str) -> Value {
        let output = self.output(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Runs a command that must be refused with all of `words`, and must leave every file as it was.
    #[track_caller]
    pub fn refused(&self, line: &str, words: &[&str]) {
        let before = self.tree(".");
        let output = self.output(&format!("{line} --json"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{line}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{line}: {message}");
        assert!(
            serde_json::from_slice::<Value>(&output.stdout).unwrap()["error"]["code"].is_string()
        );
        assert!(before == self.tree("."), "{line} changed a file");
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        let mut reader =
            csv::ReaderBuilder::new().comment(Some(b'#')).from_path(self.path(name)).unwrap();
        reader.deserialize().map(|row| Row(row.unwrap())).collect()
    }

    /// The rows that `build` makes of `line`.
    #[track_caller]
    pub fn plan(&self, line: &str) -> Vec<Row> {
        self.run(&format!("build {line} -o plan.csv --force"));
        self.rows("plan.csv")
    }
}
