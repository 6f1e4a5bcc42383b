//! Lays out a study, and writes its files.

use std::fmt;
use std::path::{Path, PathBuf};

use meltpath_job::Settings;
use meltpath_layout::{FileKind, read_mesh};
use meltpath_scan_model::{Bounds, Point, tidy};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::json;

use super::key::{self, Row};
use super::shapes::Shape;
use crate::Job;
use crate::compare::sweep::{self, Trial};
use crate::error::{Error, Result};
use crate::figures::counted;
use crate::file_names::extension;
use crate::json::document;
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::Warning;

/// Between two coupons: room for a saw, and for a label's tab. Half of it is kept from the plate's edge.
const GAP_MM: f64 = 8.0;

/// What [`coupons`] lays out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Study {
    /// The settings, as [`compare`](crate::compare) takes them. Each combination gets a coupon.
    pub tries: Vec<String>,
    /// `cube`, `tracks`, `cantilever`, or a mesh file. The default is `cube`.
    pub shape: Option<PathBuf>,
}

/// What [`coupons`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coupons {
    /// How many there are.
    pub count: usize,
    /// The job, its key, and its mesh unless that is the user's own.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

impl Coupons {
    /// This as a JSON document.
    pub fn to_json(&self) -> String {
        document(json!({"coupon_count": self.count}), &self.outputs, &self.warnings)
    }
}

impl fmt::Display for Coupons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, in shuffled places", counted(self.count as u64, "coupon"))?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}

/// Writes the job `output`, which has the settings of `job` and a labelled coupon for each of the study's. The key
/// goes beside it as `.csv`, and the coupons' mesh as `.obj`.
pub fn coupons(
    job: &Job,
    output: impl AsRef<Path>,
    study: &Study,
    options: &Options,
) -> Result<Coupons> {
    let (output, shape, settings) =
        (output.as_ref(), Shape::named(study.shape.as_deref()), job.resolve()?);
    if extension(output) != "toml" {
        return Err(Error::usage(format!(
            "{}: a study is a job file; end the name with .toml",
            output.display()
        )));
    }
    let (trials, layer_mm) = (sweep::trials(&study.tries)?, settings.layout.thickness.mm);
    let obj = shape.obj(layer_mm);
    let mut outputs = vec![output.to_owned(), output.with_extension("csv")];
    outputs.extend(obj.as_ref().map(|_| output.with_extension("obj")));
    let own = study.shape.iter().filter(|_| obj.is_none());
    let read: Vec<PathBuf> = settings.paths().chain(own).cloned().collect();
    let staged = Staged::all(
        &outputs.iter().map(|path| (path.as_path(), false)).collect::<Vec<_>>(),
        &read,
        options,
    )?;
    let write = |index: usize, bytes: &[u8]| {
        std::fs::write(&staged[index].path, bytes).map_err(|error| staged[index].failed(&error))
    };

    let folder =
        output.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let folder = folder.canonicalize().map_err(|error| staged[0].failed(&error))?;
    let (mesh, size_mm) = match (&shape, &obj) {
        (Shape::Mesh(path), _) => {
            let (true, Ok(FileKind::Mesh(format))) = (path.is_file(), FileKind::of(path)) else {
                let problem = "is no mesh; give `--shape` cube, tracks, cantilever, or an STL, OBJ, PLY or 3MF file";
                return Err(Error::usage(format!("{}: {problem}", path.display())));
            };
            let file = read_mesh(path, format, settings.layout.mm_per_unit)?;
            let extent = file.model.extent().union(file.support.extent());
            (path.canonicalize().map_err(|error| staged[0].failed(&error))?, extent.plan.size())
        }
        (_, obj) => {
            write(2, obj.as_deref().unwrap_or_default().as_bytes())?;
            (folder.join(outputs[2].file_name().unwrap_or_default()), shape.size_mm(layer_mm))
        }
    };
    let places = places(&settings, size_mm, trials.len())?;
    let digits = trials.len().to_string().len();
    let mut rows = Vec::new();
    for ((number, trial), at_mm) in (1..).zip(&trials).zip(places) {
        let setting =
            sweep::tried(job, trial)?.resolve()?.planning.recipes.plain.core().parameters.setting;
        if shape == Shape::Tracks && setting.is_spot() {
            return Err(Error::usage(
                "`--shape tracks` needs lines, and the job melts spots; set `fill.kind=meander`",
            ));
        }
        rows.push(Row { label: format!("{number:0digits$}"), at_mm, setting, trial });
    }

    let mut text = settings.posed_job(
        &["A study, with one coupon for each setting. Its key is the CSV file beside it."],
        &[],
        &folder,
    )?;
    let file = mesh.strip_prefix(&folder).unwrap_or(&mesh).to_string_lossy();
    for Row { label, at_mm, trial, .. } in &rows {
        text += &format!(
            "\n[[part]]\nfile = {}\nname = \"{label}\"\nlabel = \"{label}\"\n",
            json!(file)
        );
        text += &format!("at_mm = [{}, {}]\nlift_mm = 0\n", at_mm.x, at_mm.y);
        text += if obj.is_some() { "unit = \"mm\"\n" } else { "" };
        text += &part_keys(&shape, trial);
    }
    // A key that no part can have for itself is refused here, before anything is written.
    let cure = |error: Error| {
        Error::usage(format!(
            "the study would be no valid job: {error}. A coupon can only vary the keys of a `[[part]]`"
        ))
    };
    Job::new()
        .with_file_bytes(output, text.as_bytes())
        .and_then(|job| job.resolve().map(drop))
        .map_err(cure)?;
    write(0, text.as_bytes())?;
    let table = key::table(&rows, &shape, &settings.check.heat.alloy, layer_mm);
    write(1, &table.map_err(|error| staged[1].failed(&error.into()))?)?;
    Staged::publish(&staged)?;
    Ok(Coupons { count: rows.len(), outputs, warnings: Vec::new() })
}

/// The lines that give a coupon its own settings. Of two values for one key, the later counts.
fn part_keys(shape: &Shape, trial: &Trial) -> String {
    let tried = trial.iter().map(|(key, value)| (key.to_ascii_lowercase(), value.as_str()));
    let all: std::collections::BTreeMap<_, _> =
        shape.keys().iter().map(|&(key, value)| (key.to_owned(), value)).chain(tried).collect();
    let line = |(key, value): (String, &str)| match value.parse::<toml::Value>() {
        Ok(value) => format!("{key} = {value}\n"),
        Err(_) => format!("{key} = {}\n", json!(value)),
    };
    all.into_iter().map(line).collect()
}

/// The `count` places of a grid that are nearest to the plate's centre, shuffled, so that no setting goes with the
/// gas or the recoater. The shuffle is the same in every run.
fn places(settings: &Settings, size_mm: Point, count: usize) -> Result<Vec<Point>> {
    let (plate, pitch) = (settings.layout.plate, size_mm + Point::new(GAP_MM, GAP_MM));
    let reach = |plate_mm: f64, pitch_mm: f64| (plate_mm / pitch_mm / 2.0).ceil().min(200.0) as i32;
    let (columns, rows) =
        (reach(plate.bounds().size().x, pitch.x), reach(plate.bounds().size().y, pitch.y));
    let fits = |&at: &Point| {
        Bounds { min: at - pitch * 0.5, max: at + pitch * 0.5 }
            .corners()
            .iter()
            .all(|&own| plate.contains(own))
    };
    let grid = |[x, y]: [f64; 2]| -> Vec<Point> {
        let cells =
            (-rows..=rows).flat_map(|row| (-columns..=columns).map(move |column| (column, row)));
        let place = |(column, row): (i32, i32)| {
            Point::new(
                tidy((f64::from(column) + x) * pitch.x),
                tidy((f64::from(row) + y) * pitch.y),
            )
        };
        cells.map(place).filter(fits).collect()
    };
    let mut all = [[0.5, 0.5], [0.5, 0.0], [0.0, 0.5], [0.0, 0.0]]
        .map(grid)
        .into_iter()
        .max_by_key(Vec::len)
        .unwrap_or_default();
    if all.len() < count {
        let problem =
            format!("the study has {count} coupons, and the plate has room for {}", all.len());
        return Err(Error::new(
            "placement",
            problem + "; give `--try` fewer values, or choose a smaller `--shape`",
        ));
    }
    all.sort_by(|a, b| {
        a.x.abs()
            .max(a.y.abs())
            .total_cmp(&b.x.abs().max(b.y.abs()))
            .then(a.length().total_cmp(&b.length()))
    });
    all.truncate(count);
    let mut random = ChaCha8Rng::seed_from_u64(count as u64);
    (1..count)
        .rev()
        .for_each(|last| all.swap(last, (random.next_u64() % (last as u64 + 1)) as usize));
    Ok(all)
}
