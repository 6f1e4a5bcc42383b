//! The `meltpath` command.

fn main() -> std::process::ExitCode {
    meltpath_cli::main(&std::env::args_os().collect::<Vec<_>>())
}
