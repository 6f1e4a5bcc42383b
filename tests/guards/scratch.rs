//! A scratch folder with the frozen inputs, in which to run the command.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// What stands between a command and its result in a frozen list.
pub const ARROW: &str = " => ";

/// The path of a file in `tests/frozen`.
pub fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen").join(name)
}

/// Whether a line of a frozen list is an entry, and neither empty nor a comment.
pub fn is_entry(line: &str) -> bool {
    !line.is_empty() && !line.starts_with('#')
}

/// The entries of a frozen list.
pub fn entries(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(frozen(name)).unwrap();
    let entries: Vec<_> = text.lines().filter(|line| is_entry(line)).map(str::to_owned).collect();
    assert!(!entries.is_empty(), "{name} is empty");
    entries
}

/// The command that `cargo test` has built, unless `MELTPATH_BIN` names another.
fn binary() -> PathBuf {
    if let Some(path) = std::env::var_os("MELTPATH_BIN") {
        return path.into();
    }
    let this_test = std::env::current_exe().unwrap();
    let name = format!("meltpath{}", std::env::consts::EXE_SUFFIX);
    let path = this_test.parent().unwrap().with_file_name(name);
    assert!(path.exists(), "run `cargo test` for the whole workspace, which builds {path:?}");
    path
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let copy = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &copy);
        } else {
            std::fs::copy(entry.path(), copy).unwrap();
        }
    }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// A folder with the files of `tests/frozen/inputs`, and with the project's `fixtures` below it.
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        copy_folder(&frozen("inputs"), &scratch.path(""));
        copy_folder(&frozen("../../fixtures"), &scratch.path("fixtures"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs `line`, and returns what its last command printed.
    ///
    /// Words are split at spaces, and `key=value` is a `--set`. As in a shell, `< FILE` gives the
    /// standard input, and `&&` follows a command that must succeed.
    pub fn output(&self, line: &str) -> Output {
        if let Some((first, rest)) = line.split_once(" && ") {
            let output = self.output(first);
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{first}: {message}");
            return self.output(rest);
        }
        let mut command = Command::new(binary());
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            if word == "<" {
                command.stdin(File::open(self.path(words.next().unwrap())).unwrap());
            } else {
                let is_setting = word.contains('=') && !word.starts_with('-');
                command.args(is_setting.then_some("--set")).arg(word);
            }
        }
        command.current_dir(self.0.path()).output().unwrap()
    }

    /// Runs `line` with `--json`, and returns its exit status and its document.
    pub fn json(&self, line: &str) -> (i32, Value) {
        let output = self.output(&format!("{line} --json"));
        let document = serde_json::from_slice(&output.stdout).unwrap_or_else(|error| {
            panic!("{line}: {error}: {}", String::from_utf8_lossy(&output.stderr))
        });
        (output.status.code().unwrap(), document)
    }
}
