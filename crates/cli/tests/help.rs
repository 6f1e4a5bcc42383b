//! The command describes itself. Building these tests also builds the binary that `tests/` runs.

use std::process::Command;

fn printed(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_meltpath")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn help_and_completions_name_every_command() {
    for text in
        [printed(&["--help"]), printed(&["completions", "bash"]), printed(&["completions", "zsh"])]
    {
        for command in ["build", "slice", "convert", "report", "info", "init", "completions"] {
            assert!(text.contains(command), "{command}");
        }
    }
}
