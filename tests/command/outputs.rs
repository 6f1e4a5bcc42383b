//! An output appears whole or not at all, whatever the file system or a signal does.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use crate::bench::{Bench, binary, project};

/// Each command that writes, and how its output's name ends.
const WRITERS: [(&str, &str); 10] = [
    ("build cube.stl -o", ".csv"),
    ("build cube.stl --format thesis -o", ""),
    ("convert scan.csv -o", ".ovf"),
    ("slice cube.stl -o", ".cli"),
    ("report cube.stl -o", ".html"),
    ("report cube.stl -o", ".png"),
    ("check cube.stl --layers 1 --fields", ".csv"),
    ("compare cube.stl --layers 1 --metrics jump_mm --try=seed=1|2 -o", ".csv"),
    ("calibrate tracks.csv -o", ".toml"),
    ("train --preset ebeam-in718 -o", ".grain"),
];

const SLOW_BUILD: &str = "build bracket.toml --force slice.layer_mm=0.001 order.effort=1000 -o";

/// Waits for `child`. The limit only turns a hang into a failure; it is no measure of speed.
#[track_caller]
fn finished(mut child: Child) -> Output {
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > Duration::from_secs(60) {
            child.kill().unwrap();
            panic!("the command hangs");
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    child.wait_with_output().unwrap()
}

fn entries(bench: &Bench) -> usize {
    fs::read_dir(bench.path(".")).unwrap().count()
}

fn send(signal: &str, child: &Child) {
    let line = format!("kill -s {signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

/// Starts `command`, and returns once it has begun its output.
fn started(bench: &Bench, mut command: Command) -> Child {
    let before = entries(bench);
    let child = command.stderr(Stdio::piped()).spawn().unwrap();
    while entries(bench) == before {
        std::thread::yield_now();
    }
    child
}

#[test]
fn every_command_refuses_every_output_that_cannot_be_written() {
    let bench = Bench::new();
    bench.run("build cube.stl --layers 1 -o scan.csv");
    fs::copy(project("fixtures/tracks.csv"), bench.path("tracks.csv")).unwrap();
    symlink("loop", bench.path("loop")).unwrap();
    symlink("nowhere/below", bench.path("astray")).unwrap();
    fs::create_dir(bench.path("locked")).unwrap();
    fs::set_permissions(bench.path("locked"), Permissions::from_mode(0o555)).unwrap();
    let long = "x".repeat(300);
    let mut places = vec!["cube.stl/a", "none/a", "loop/a", "astray/a", &long];
    // Root may write anywhere but in a folder such as /proc.
    let is_root = fs::create_dir(bench.path("locked/try")).is_ok();
    places.push(if is_root { "/proc/a" } else { "locked/a" });
    let before = entries(&bench);
    for (command, ending) in WRITERS {
        for place in &places {
            let mut run = Command::new(binary());
            run.args(command.split(' '))
                .arg(format!("{place}{ending}"))
                .current_dir(bench.path("."));
            let output = finished(run.stderr(Stdio::piped()).spawn().unwrap());
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(2), "{command} {place}: {message}");
            assert!(message.contains(&format!("{place}{ending}: cannot be written")), "{message}");
            assert_eq!((message.lines().count(), entries(&bench)), (1, before), "{message}");
        }
    }
}

/// A limit on file sizes fails a write just as a full disk does.
#[test]
fn a_write_that_fails_leaves_the_older_output() {
    let bench = Bench::new();
    bench.write("a.csv", "older");
    let before = bench.tree(".");
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -f 100; exec \"$0\" build cube.stl -o a.csv --force"]).arg(binary());
    let output = shell.current_dir(bench.path(".")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("a.csv: cannot be written"));
    assert!(before == bench.tree("."));
}

#[test]
fn a_link_to_nothing_gets_its_target_and_stays_a_link() {
    let bench = Bench::new();
    fs::create_dir(bench.path("share")).unwrap();
    symlink("share/next.csv", bench.path("a.csv")).unwrap();
    symlink("real.csv", bench.path("share/next.csv")).unwrap();
    bench.run("build cube.stl --layers 1 -o a.csv");
    bench.run("build cube.stl --layers 1 -o b.csv");
    assert!(bench.path("a.csv").is_symlink() && bench.path("share/next.csv").is_symlink());
    assert!(bench.read("share/real.csv") == bench.read("b.csv"));
}

#[test]
fn what_is_replaced_keeps_its_mode() {
    let bench = Bench::new();
    for (name, format, mode) in [("a.csv", "csv", 0o640), ("folder", "thesis", 0o750)] {
        let line = format!("build cube.stl --layers 1 --force --format {format} -o {name}");
        bench.run(&line);
        fs::set_permissions(bench.path(name), Permissions::from_mode(mode)).unwrap();
        bench.run(&line);
        assert_eq!(bench.path(name).metadata().unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn a_signal_leaves_the_older_output_and_nothing_else() {
    let bench = Bench::new();
    bench.write("a.cli", "older");
    let before = bench.tree(".");
    let signals = "INT TERM HUP QUIT ABRT ALRM PROF SYS TRAP USR1 USR2 VTALRM XCPU";
    // A signal must also be safe while the output is being opened, which only some tries hit.
    for (signal, output) in
        signals.split(' ').cycle().zip(["a.cli", "folder --format thesis"].repeat(26))
    {
        // A signal that this test inherits as ignored stays so, and a shell cannot undo that.
        let probe =
            Command::new("sh").args(["-c", &format!("ulimit -c 0; kill -s {signal} $$")]).status();
        if probe.unwrap().success() && !["INT", "TERM"].contains(&signal) {
            continue;
        }
        let child = started(&bench, bench.command(&format!("{SLOW_BUILD} {output}")));
        send(signal, &child);
        let output = finished(child);
        assert_eq!((output.status.code(), entries(&bench)), (Some(130), before.len()), "{signal}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"), "{signal}");
        assert!(before == bench.tree("."), "{signal}");
    }
}

#[test]
fn a_build_under_nohup_outlives_its_terminal() {
    let bench = Bench::new();
    let mut shell = Command::new("sh");
    shell
        .args(["-c", "trap '' HUP; exec \"$0\" build bracket.toml --quiet -o a.cli"])
        .arg(binary());
    shell.current_dir(bench.path("."));
    let child = started(&bench, shell);
    send("HUP", &child);
    assert!(finished(child).status.success() && bench.path("a.cli").exists());
}

#[test]
fn a_signal_ends_a_command_whose_reader_has_stalled() {
    let bench = Bench::new();
    let mut command = bench.command("layer --json");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The reply is far larger than a pipe, and only its start is read.
    let request = r#"{"parts": [{"rings": [[[0,0],[90,0],[90,90],[0,90]]]}]}"#;
    writeln!(child.stdin.as_mut().unwrap(), "{request}").unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap());
    assert!(!replies.fill_buf().unwrap().is_empty());
    send("TERM", &child);
    assert_eq!(finished(child).status.code(), Some(130));
}
