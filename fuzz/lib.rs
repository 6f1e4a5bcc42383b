//! Feeds any bytes to one parser. It may refuse anything, but must not panic, hang, or let through a
//! number that is not finite.

use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use meltpath::{Fitting, Job, Options, Planner};
use meltpath_exporters::{Defaults, ScanFile, ScanKind, SliceFile};
use meltpath_file_io::FileError;
use meltpath_scan_model::{Beam, Coupling, Timing};
use meltpath_slicing_geometry::read::MeshFormat;
use meltpath_slicing_geometry::{Sheets, Solid};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static PLANNER: LazyLock<Planner> =
    LazyLock::new(|| Planner::new(Job::new()).unwrap().with_threads(1));

/// Starts each member of an archive or a folder, and is followed by its name on the same line. A zip's
/// checksums would stop every changed byte before it reached a parser.
const MEMBER: &[u8] = b"\n==> ";

fn members(mut data: &[u8]) -> Vec<(String, &[u8])> {
    let mut members = Vec::new();
    while let Some(at) = data.windows(MEMBER.len()).rposition(|window| window == MEMBER) {
        let mut halves = data[at + MEMBER.len()..].splitn(2, |&byte| byte == b'\n');
        let name = String::from_utf8_lossy(halves.next().unwrap_or_default());
        members.push((name.into_owned(), halves.next().unwrap_or_default()));
        data = &data[..at];
    }
    members
}

fn zipped(data: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in members(data) {
        if zip.start_file(name, stored).is_ok() {
            zip.write_all(bytes).unwrap();
        }
    }
    zip.finish().map(Cursor::into_inner).unwrap_or_default()
}

fn file(name: &str, data: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, data).unwrap();
    path
}

fn folder(data: &[u8]) -> PathBuf {
    let root = FOLDER.path().join("folder");
    _ = std::fs::remove_dir_all(&root);
    for (name, bytes) in members(data).into_iter().filter(|(name, _)| !name.contains("..")) {
        let path = root.join(name.trim_start_matches('/'));
        _ = std::fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| std::fs::write(&path, bytes));
    }
    root
}

fn mesh(data: &[u8], extension: &str) -> Result<(), FileError> {
    let Some(format) = MeshFormat::detect(&mut Cursor::new(data), extension)? else {
        return Ok(());
    };
    let mesh = format.read(Cursor::new(data))?.model;
    assert!(mesh.corners().flatten().flatten().all(f64::is_finite));
    // What lies farther out is refused before it is sliced.
    if !mesh.is_empty() && mesh.corners().flatten().flatten().all(|mm| mm.abs() < 1000.0) {
        let extent = mesh.extent();
        _ = Solid::new(mesh, Sheets::AreFlaws).section((extent.bottom + extent.top) / 2.0);
    }
    Ok(())
}

fn scan(path: &Path) -> Result<(), FileError> {
    const MOST_LAYERS: usize = 1000;
    let Some(kind) = ScanKind::detect(path)? else { return Ok(()) };
    if kind.is_slice_file() {
        let mut slices = SliceFile::open(path, 0.04)?;
        while let Ok(Some(_)) = slices.next_layer() {}
    }
    let beam = Beam {
        power_w: 100.0,
        diameter_mm: 0.1,
        speed_mm_s: 1000.0,
        dwell_us: 50.0,
        ..Beam::default()
    };
    let mut file = ScanFile::open(
        path,
        kind,
        Defaults {
            beam,
            coupling: Coupling { absorptivity: 0.4, depth_mm: 0.0, spread: 1.0 },
            timing: Timing::INSTANT,
            layer_mm: 0.04,
        },
    )?;
    for _ in 0..MOST_LAYERS {
        let Some(layer) = file.next_layer()? else { break };
        for e in layer.exposures() {
            let numbers = [
                e.from.x,
                e.from.y,
                e.to.x,
                e.to.y,
                e.end_us(),
                e.power_w,
                e.diameter_mm,
                layer.z_mm,
            ];
            assert!(
                numbers.iter().all(|number| number.is_finite()) && e.duration_us >= 0.0,
                "{e:?}"
            );
            layer.part_name(e);
        }
    }
    Ok(())
}

/// The parsers that only a whole command reaches.
fn command(parser: &str, data: &[u8]) -> Result<(), meltpath::Error> {
    let (job, mut options, text) = (Job::new(), Options::default(), String::from_utf8_lossy(data));
    (options.threads, options.force) = (Some(1), true);
    let spot = || {
        file(
            "spot.csv",
            b"layer,z_mm,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w\n1,0.04,0,5,0,0,0,0,9\n",
        )
    };
    match parser {
        "job" => job.with_file(file("job.toml", data))?.template().map(drop),
        "request" => {
            PLANNER.answer(data, io::sink()).unwrap();
            Ok(())
        }
        "probes" => {
            options.probes = Some(file("probes.csv", data));
            meltpath::check(&job, &[spot()], &options).map(drop)
        }
        "tracks" => {
            let output = FOLDER.path().join("fit.toml");
            meltpath::calibrate(
                &job,
                file("tracks.csv", data),
                output,
                &Fitting::default(),
                &options,
            )
            .map(drop)
        }
        "surrogate" => meltpath::info(&job, file("a.grain", data), &options).map(drop),
        "target" => {
            let target = format!("order.target='{}'", file("target.png", data).display());
            let job = job.with_setting(&target)?.with_setting("order.target_mm=[-2,-2,2,2]")?;
            meltpath::check(&job, &[spot()], &options).map(drop)
        }
        // The missing input ends it after the sweep is read.
        "sweep" => {
            meltpath::compare(&job, &[FOLDER.path().join("missing")], &[text], &[], &options)
                .map(drop)
        }
        other => panic!("{other} is no parser"),
    }
}

/// `parser` is the name of one of the folders that `seeds.py` writes.
pub fn feed(parser: &str, data: &[u8]) {
    _ = match parser {
        "stl" | "obj" | "ply" => mesh(data, parser),
        "3mf" | "lattice" => mesh(&zipped(data), "3mf"),
        "csv" | "xml" | "arcam" | "cli" | "cli-plus" | "obp" | "ovf" => {
            scan(&file(&format!("scan.{parser}"), data))
        }
        "obf" | "ilt" | "alsam" | "toolpath" => scan(&file("scan.zip", &zipped(data))),
        "solver" | "adamantine" => scan(&folder(data)),
        _ => return drop(command(parser, data)),
    };
}
