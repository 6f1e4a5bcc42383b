//! The command describes itself. Building these tests also builds the binary that `tests/` runs.

use std::collections::BTreeSet;
use std::process::Command;

fn printed(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_meltpath")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The first word of each line above the options, but for clap's own `help`.
fn listed_commands() -> BTreeSet<String> {
    let help = printed(&["--help"]);
    let lines = help.lines().take_while(|line| *line != "Options:");
    // A line that only continues a description is indented further, and its first word is empty.
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn the_help_lists_the_commands_that_the_manual_does() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/commands.md"))
            .unwrap();
    let table = manual
        .lines()
        .skip_while(|line| !line.starts_with("| command |"))
        .take_while(|line| !line.is_empty());
    let names = table.filter_map(|row| row.strip_prefix("| `")?.split([' ', '`']).next());
    let documented: BTreeSet<String> = names.map(str::to_owned).collect();
    assert!(documented.contains("build"));
    assert_eq!(listed_commands(), documented);
}

#[test]
fn every_command_has_its_own_help_and_is_completed_in_every_shell() {
    let commands = listed_commands();
    assert!(commands.contains("build"));
    for command in &commands {
        assert!(
            printed(&[command, "--help"]).contains(&format!("Usage: meltpath {command}")),
            "{command}"
        );
    }
    // How each shell's script opens a command's own section. The bare name is also a plain word.
    for (shell, section) in [
        ("bash", "meltpath,NAME)"),
        ("zsh", "(NAME)\n_arguments"),
        ("fish", "using_subcommand NAME\""),
        ("elvish", "'meltpath;NAME'"),
        ("powershell", "'meltpath;NAME'"),
    ] {
        let script = printed(&["completions", shell]);
        for command in &commands {
            assert!(script.contains(&section.replace("NAME", command)), "{shell}: {command}");
        }
    }
}
