//! `info`: describes any file that we read.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::path::Path;

use meltpath_exporters::ScanKind;
use meltpath_file_io::excerpt;
use meltpath_file_io::table::Table;
use meltpath_job::{Work, WorkInput, settings_without_effect};
use meltpath_layout::{FileKind, enclosed_warning, read_mesh, read_picture};
use meltpath_planner::StoredSurrogate;
use meltpath_scan_model::{Bounds, Role, Totals};
use meltpath_slicing_geometry::read::{MeshFile, MeshFormat};
use meltpath_slicing_geometry::{Bitmap, FlawKind, Sheets, Solid};
use serde_json::{Value, json};

use crate::calibrate::columns;
use crate::calibrate::tracks::{Purpose, Tracks};
use crate::check::probes;
use crate::error::{Error, Result};
use crate::figures::counted;
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::job::Job;
use crate::json::{VERSION, merge};
use crate::options::{Options, ReadAs};
use crate::summary::Summary;
use crate::warnings::{Warning, published};

/// What a file holds. It displays as text for people.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// What was assumed or passed over while reading.
    pub warnings: Vec<Warning>,
    text: String,
    json: Value,
}

impl Description {
    fn new(kind: &str, format: &str, text: String, fields: Value, warnings: Vec<Warning>) -> Self {
        let mut json = json!({"version": VERSION, "kind": kind, "format": format});
        merge(&mut json, fields);
        json["warnings"] = warnings.iter().map(Warning::json).collect();
        Self { text, json, warnings }
    }

    /// The description as a JSON document.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// Describes any file that Meltpath reads. Of a job, it gives every resolved value.
pub fn info(job: &Job, file: impl AsRef<Path>, options: &Options) -> Result<Description> {
    let path = file.as_ref();
    if let Some(StoredSurrogate { made_for, training, .. }) = StoredSurrogate::read_if_one(path)? {
        let lines: Vec<_> =
            made_for.iter().map(|(key, value)| format!("{key} = {value}")).collect();
        let text = format!(
            "grain surrogate, version {}, made for\n{}",
            StoredSurrogate::VERSION,
            lines.join("\n")
        );
        let fields = json!({"made_for": made_for, "training": training});
        return Ok(Description::new("surrogate", "grain", text, fields, Vec::new()));
    }
    if let Some(Bitmap { width, height, .. }) = read_picture(path)? {
        let text = format!("grain target (png), {width} x {height} pixels");
        return Ok(Description::new(
            "target",
            "png",
            text,
            json!({"pixels": [width, height]}),
            Vec::new(),
        ));
    }
    let kind = FileKind::of(path);
    // Probes and tracks share some of a scan's columns.
    let is_other = kind
        .as_ref()
        .is_ok_and(|kind| !matches!(kind, FileKind::Scan(format) if format.name == "csv"));
    if !is_other && let Some(description) = table(job, path)? {
        return Ok(description);
    }
    match kind? {
        FileKind::Job => {
            let settings = job.resolve_over(path)?;
            settings.require_named_parts()?;
            let (text, values) = (settings.to_toml(), settings.to_json());
            let input = WorkInput::Parts {
                has_unlisted: settings.layout.parts.is_empty(),
                has_walls: true,
            };
            let warnings = settings_without_effect(&settings, Work { input, ..Work::ANY });
            let warnings = warnings.into_iter().map(published).collect();
            Ok(Description::new("job", "toml", text, json!({"job": values}), warnings))
        }
        FileKind::Mesh(format) => mesh(job, path, format),
        FileKind::Scan(kind) => scan(job, path, kind, options),
    }
}

/// A table of probes or of tracks, if `path` is one.
fn table(job: &Job, path: &Path) -> Result<Option<Description>> {
    let open = |known: &[&str]| {
        let file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
        Table::open(file, known).ok()
    };
    let has = |known: &[&str], start: &str| {
        open(known).is_some_and(|table| {
            let has = |name| table.column(name).is_some();
            let is_scan = has("x0_mm") || (has("x_mm") && (has("dwell_us") || has("duration_us")));
            !is_scan && table.names().any(|name| name.starts_with(start))
        })
    };
    let (kind, noun, count) = if has(&columns::known_columns(), "width") {
        (
            "tracks",
            "measured track",
            Tracks::read(path, &[], &job.resolve()?.planning, Purpose::Measured)?.tracks.len(),
        )
    } else if has(&probes::COLUMNS, "x_mm") {
        ("probes", "probe", probes::read(path).map_err(|error| Error::reading(path, error))?.len())
    } else {
        return Ok(None);
    };
    let text = format!("table (csv), {}", counted(count as u64, noun));
    Ok(Some(Description::new(kind, "csv", text, json!({"rows": count}), Vec::new())))
}

fn range_text(min: [f64; 3], max: [f64; 3]) -> String {
    let axis = |(axis, name): (usize, &str)| format!("{name} {:.3} to {:.3}", min[axis], max[axis]);
    ["x", "y", "z"].into_iter().enumerate().map(axis).collect::<Vec<_>>().join(", ") + " mm"
}

fn mesh(job: &Job, path: &Path, format: MeshFormat) -> Result<Description> {
    let settings = job.resolve()?.layout;
    let file = read_mesh(path, format, settings.mm_per_unit)?;
    let MeshFile { model, support, unit, mut warnings } = file;
    let (triangles, extent) = (model.len() + support.len(), model.extent().union(support.extent()));
    let (min, max) = (
        [extent.plan.min.x, extent.plan.min.y, extent.bottom],
        [extent.plan.max.x, extent.plan.max.y, extent.top],
    );

    let has_unmeshed = model.has_unmeshed();
    let solid = Solid::new(model, Sheets::AreFlaws);
    let (mut flipped_faces, mut inside_out_shells, mut holes) = (0, 0, 0);
    for flaw in solid.flaws() {
        match flaw.kind {
            FlawKind::FlippedFaces(count) => flipped_faces += count as u64,
            FlawKind::InsideOut => inside_out_shells += 1,
            FlawKind::Hole(_) => holes += 1,
            FlawKind::Enclosed => warnings.push(enclosed_warning().about(path)),
        }
    }
    let (angle_deg, shells) = (settings.recipes.plain.support.angle_deg, solid.shells().count());
    let (volume_mm3, overhang_mm2) = (solid.volume_mm3(), solid.overhang_mm2(angle_deg));
    let mut measures = format!(
        "volume {volume_mm3:.3} mm³, overhanging area {overhang_mm2:.3} mm² (flatter than {angle_deg}°)"
    );
    if has_unmeshed {
        let message = "the volume of a lattice or a slice stack is summed from its sections, and its overhanging area is not measured";
        warnings.push(meltpath_scan_model::Warning::new("assumed", message).about(path));
    }
    if shells > 1 {
        measures += &format!("\n{shells} shells, each measured whole, even where they overlap");
    }
    let [x, y, z] = extent.size();
    let unit_text = unit.map_or("states no unit; see `slice.unit`".to_owned(), |unit| {
        format!("states the unit {unit}")
    });
    let text = format!(
        "mesh ({}), {}\n{unit_text}\nsize {x:.3} x {y:.3} x {z:.3} mm\n{}\n{measures}\n{}, {}, {}",
        format.name(),
        counted(triangles as u64, "triangle"),
        range_text(min, max),
        counted(holes, "hole"),
        counted(flipped_faces, "flipped face"),
        counted(inside_out_shells, "inside-out shell"),
    );
    let fields = json!({
        "triangles": triangles, "unit": unit, "size_mm": extent.size(), "min_mm": min, "max_mm": max,
        "holes": holes, "flipped_faces": flipped_faces, "inside_out_shells": inside_out_shells,
        "shells": shells, "volume_mm3": volume_mm3, "overhang_mm2": overhang_mm2,
    });
    let warnings = warnings.into_iter().map(published).collect();
    Ok(Description::new("mesh", format.name(), text, fields, warnings))
}

fn scan(job: &Job, path: &Path, kind: &ScanKind, options: &Options) -> Result<Description> {
    let as_scan = Options { read_as: None, ..options.clone() };
    let mut input = Files::new(job, &[path])?.open(ReadAs::Scan, &as_scan)?;
    input.work.summarises = true;
    let (mut totals, mut bounds, mut beams) = (Totals::default(), Bounds::EMPTY, 0);
    let (mut ends, mut parts, mut counts) = (None, Vec::new(), [0u64; Role::ALL.len()]);
    let survey = |layer: &Layer| {
        let mut roles = [0; Role::ALL.len()];
        layer.scan.exposures().for_each(|exposure| roles[exposure.role as usize] += 1);
        Ok((Totals::of(&layer.scan), layer.scan.bounds(), roles))
    };
    input.for_each_layer(
        options,
        survey,
        |Layer { scan, .. }, (of_layer, layer_bounds, roles)| {
            totals.add(&of_layer);
            (bounds, beams) = (bounds.union(layer_bounds), beams.max(scan.beams.len()));
            counts.iter_mut().zip(roles).for_each(|(count, more)| *count += more);
            ends.get_or_insert([(scan.number.0, scan.z_mm); 2])[1] = (scan.number.0, scan.z_mm);
            parts.extend_from_slice(&scan.parts[parts.len()..]);
            Ok(())
        },
    )?;
    parts.retain(|name| !name.is_empty());
    let [(first, bottom_mm), (last, top_mm)] = ends.unwrap_or_default();
    let bounds = if bounds.is_empty() { Bounds::around([Default::default()]) } else { bounds };
    let (min, max) =
        ([bounds.min.x, bounds.min.y, bottom_mm], [bounds.max.x, bounds.max.y, top_mm]);
    let roles: BTreeMap<&str, u64> =
        Role::ALL.map(Role::name).into_iter().zip(counts).filter(|role| role.1 > 0).collect();

    let (layer_mm, recoat_s) = (input.layer_mm(), input.settings.planning.machine.recoat_s);
    let summary = Summary::new(totals, Default::default(), Vec::new(), input.warnings.finish())
        .with_recoating(first..=last, recoat_s);
    let list =
        |words: Vec<String>| if words.is_empty() { "none".to_owned() } else { words.join(", ") };
    let text = format!(
        "scan ({}), layers {first} to {last} of {layer_mm} mm, {}\n{summary}\n{}\nroles: {}\nparts: {}",
        kind.name,
        counted(beams as u64, "beam"),
        range_text(min, max),
        list(roles.iter().map(|(role, count)| format!("{role} {count}")).collect()),
        list(parts.iter().map(|name| excerpt(name)).collect()),
    );
    let mut fields = summary.scan_json();
    let more = json!({
        "first_layer": first, "last_layer": last, "layer_mm": layer_mm, "beams": beams,
        "min_mm": min, "max_mm": max, "roles": roles, "parts": parts,
    });
    merge(&mut fields, more);
    Ok(Description::new("scan", kind.name, text, fields, summary.warnings))
}
