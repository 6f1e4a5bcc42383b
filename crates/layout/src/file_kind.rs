//! Tells what a file is, by its content.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use meltpath_exporters::{READABLE, ScanKind};
use meltpath_file_io::archive::is_zip;
use meltpath_file_io::table::Table;
use meltpath_file_io::{FileError, Place, text};
use meltpath_job::is_job;
use meltpath_scan_model::{Refusal, Result};
use meltpath_slicing_geometry::read::{MeshFile, MeshFormat};

/// Machine makers' own formats, which are not published.
const CLOSED_FORMATS: [&str; 4] = ["abf", "slm", "mtt", "sli"];

/// What a file or a folder holds.
#[derive(Clone, Copy, Debug)]
pub enum FileKind {
    /// A job.
    Job,
    /// A mesh.
    Mesh(MeshFormat),
    /// A scan, or a slice file.
    Scan(&'static ScanKind),
}

/// Reads the mesh at `path`, which [`FileKind::of`] has found to be in `format`. If it states no unit,
/// `mm_per_unit` is taken, or else millimetres.
pub fn read_mesh(path: &Path, format: MeshFormat, mm_per_unit: Option<f64>) -> Result<MeshFile> {
    let read = File::open(path).map_err(FileError::from).and_then(|file| format.read(file));
    let mut file = read.map_err(|error| Refusal::input(path, error))?;
    file.assume_unit(mm_per_unit.unwrap_or(1.0));
    file.warnings = file.warnings.into_iter().map(|warning| warning.about(path)).collect();
    Ok(file)
}

impl FileKind {
    /// Refuses what is in no format that can be read.
    pub fn of(path: &Path) -> Result<Self> {
        Self::detect(path).map_err(|error| Refusal::input(path, error))
    }

    fn detect(path: &Path) -> Result<Self, FileError> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let unread = |problem: String| {
            let cure =
                format!("Meltpath reads STL, OBJ, PLY and 3MF meshes, job files, {READABLE}");
            Err(FileError::new(Place::Whole, problem, cure))
        };
        let metadata = path.metadata()?;
        if metadata.is_dir() {
            return ScanKind::detect(path)?.map_or_else(
                || unread("is a folder without a build in it".to_owned()),
                |kind| Ok(Self::Scan(kind)),
            );
        }
        if !metadata.is_file() {
            return Err(FileError::new(
                Place::Whole,
                "is a pipe or a device",
                "save its content as a file first",
            ));
        }
        let (mut file, mut start) = (File::open(path)?, Vec::new());
        (&mut file).take(1 << 16).read_to_end(&mut start)?;
        // An empty layer's OBP has no bytes, and a job needs none.
        if start.is_empty() && !matches!(&*extension, "obp" | "toml") {
            return Err(FileError::new(
                Place::Whole,
                "the file is empty",
                "export or copy it again",
            ));
        }
        // A mesh's own marks are surer than the loosest tests for a scan, and a file's name is less sure.
        if let Some(format) = MeshFormat::detect(&mut file, "")? {
            let toolpath = if is_zip(&start) {
                ScanKind::detect(path)?.filter(|kind| kind.is_toolpath())
            } else {
                None
            };
            return Ok(toolpath.map_or(Self::Mesh(format), Self::Scan));
        }
        if is_job(&text::decode(&start)) {
            return Ok(Self::Job);
        }
        if let Some(kind) = ScanKind::detect(path)? {
            return Ok(Self::Scan(kind));
        }
        match (MeshFormat::detect(&mut file, &extension)?, &*extension) {
            (Some(format), _) => Ok(Self::Mesh(format)),
            (None, "toml") => Ok(Self::Job),
            (None, "csv") => Err(no_scan_table(&start)),
            (None, closed) if CLOSED_FORMATS.contains(&closed) => unread(format!(
                "`.{closed}` is a machine maker's closed format, which cannot be read"
            )),
            (None, _) => {
                unread("is in no format that can be read, or is cut off at its start".to_owned())
            }
        }
    }
}

/// Why the table that begins with `start` is no scan.
fn no_scan_table(start: &[u8]) -> FileError {
    const NEEDED: [&str; 6] = ["x0_mm", "y0_mm", "x1_mm", "y1_mm", "duration_us", "power_w"];
    let cure = format!(
        "a scan CSV needs {}; a list of spots needs x_mm, y_mm and dwell_us",
        NEEDED.join(", ")
    );
    match Table::open(start, &NEEDED).map(|table| table.require(&NEEDED)) {
        Ok(Err(lack)) => FileError { cure, ..lack },
        _ => FileError::new(Place::Line(1), "has no header that names a scan's columns", cure),
    }
}
