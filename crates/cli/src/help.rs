//! The first page of the help, with the commands grouped by task.

use clap::Subcommand;

const GROUPS: [(&str, &[&str]); 5] = [
    ("From a part to a machine file", &["prepare", "build", "check", "report"]),
    ("The whole part", &["heat", "distort"]),
    ("Finding the settings", &["init", "compare", "map", "coupons", "calibrate", "train"]),
    ("Files", &["convert", "slice", "info"]),
    ("For other programs", &["layer", "completions"]),
];

/// The parser has no headings for commands, so the template lists them.
pub(crate) fn template<Command: Subcommand>() -> String {
    let all = Command::augment_subcommands(clap::Command::new(""));
    let mut text = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for (heading, names) in GROUPS {
        text += &format!("\n{heading}:\n");
        for command in names.iter().filter_map(|name| all.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            text += &format!("  {:13}{about}\n", command.get_name());
        }
    }
    text + "\nOptions:\n{options}{after-help}"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arguments::Command;

    #[test]
    fn every_command_has_its_group() {
        let (all, text) =
            (Command::augment_subcommands(clap::Command::new("")), template::<Command>());
        for name in all.get_subcommands().map(clap::Command::get_name) {
            assert_eq!(text.matches(&format!("\n  {name} ")).count(), 1, "{name}");
        }
    }
}
