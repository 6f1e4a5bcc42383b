//! A list of spots and lines in the vocabulary of Arcam's electron-beam machines.
//!
//! The layout is ours. It is not a file that an Arcam machine loads.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::table::{self, Column, Table};
use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{Exposure, LayerScan, Role, Timing, tidy};

use super::rows::{self, PathColumns, RowFormat, optional};
use crate::number::{exact_list, whole, widen};
use crate::read::{Builder, Facts, Opened, ScanKind, Stated};
use crate::write::{Framed, in_time_order};
use crate::{Carries, Format, Header, Sink, WriteError};

const SIGNATURE: &str = "meltpath arcam-style ";
const VERSION: &str = "1";

const COLUMNS: [&str; 15] = [
    "layer",
    "z_mm",
    "theme",
    "model",
    "kind",
    "x0_mm",
    "y0_mm",
    "x1_mm",
    "y1_mm",
    "current_ma",
    "focus_offset_ma",
    "speed_mm_s",
    "spot_time_ms",
    "wait_ms",
    "diameter_mm",
];

pub(crate) static FORMAT: Format = Format {
    name: "arcam",
    endings: &[".arcam.csv"],
    is_folder: false,
    carries: Carries { beams: false, ..Carries::EVERYTHING },
    encode,
    create,
};

pub(crate) static READER: ScanKind = ScanKind {
    name: "arcam",
    detect: |probe| {
        version(probe.text).is_some()
            || table::find_header(probe.text, &["current_ma", "spot_time_ms"]).is_some()
    },
    open,
};

/// The version on the line that names the format. Only a title may stand above it.
fn version(start: &str) -> Option<String> {
    text::first_lines(start).find_map(|(_, line)| {
        let line = line.to_ascii_lowercase();
        let rest = line
            .trim_start_matches(['"', ' '])
            .strip_prefix('#')?
            .trim_start()
            .strip_prefix(SIGNATURE)?;
        Some(rest.split(':').next()?.trim().to_owned())
    })
}

fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    let Header { voltage_kv, layer_mm, .. } = header;
    let line_offset_mm = header.line_offset_mm.map(|mm| mm.to_string()).unwrap_or_default();
    let head = format!(
        "# {SIGNATURE}{VERSION}: not an Arcam build file\n# voltage_kv={voltage_kv}\n\
         # layer_mm={layer_mm}\n# line_offset_mm={line_offset_mm}\n# speed_function=off\n{}\n",
        COLUMNS.join(",")
    );
    Framed::create(path, head.as_bytes(), b"")
}

fn encode(scan: &LayerScan, header: &Header, out: &mut Vec<u8>) -> Result<(), WriteError> {
    let models: Vec<String> = scan.parts.iter().map(|name| table::field(name)).collect();
    let or_empty = |out: &mut Vec<u8>, value: Option<f64>| match value {
        Some(value) => exact_list(out, b',', &[value]),
        None => out.push(b','),
    };
    let mut free_us = 0.0;
    for exposure in in_time_order(scan) {
        let wait_us = exposure.t_us - free_us;
        if wait_us < -1.5 {
            let problem =
                "two beams are on at once, and an Arcam-style list has one gun; plan for one beam";
            return Err(WriteError::at(scan.number, exposure.from, problem));
        }
        free_us = exposure.end_us();
        let theme = match exposure.role {
            Role::Hatch | Role::Spot => "melt",
            other => other.name(),
        };
        let is_spot = exposure.is_spot();
        whole(out, scan.number.0);
        exact_list(out, b',', &[scan.z_mm]);
        for word in [theme, &models[exposure.part as usize], if is_spot { "spot" } else { "line" }]
        {
            out.push(b',');
            out.extend_from_slice(word.as_bytes());
        }
        exact_list(out, b',', &[exposure.from.x, exposure.from.y]);
        or_empty(out, Some(exposure.to.x).filter(|_| !is_spot));
        or_empty(out, Some(exposure.to.y).filter(|_| !is_spot));
        exact_list(out, b',', &[exposure.power_w / header.voltage_kv]);
        or_empty(out, exposure.focus_offset_ma.map(widen));
        or_empty(out, exposure.speed_mm_s());
        or_empty(out, is_spot.then(|| tidy(exposure.duration_us / 1e3)));
        exact_list(out, b',', &[tidy(wait_us.max(0.0) / 1e3), exposure.diameter_mm]);
        out.push(b'\n');
    }
    Ok(())
}

struct Columns {
    voltage_kv: f64,
    path: PathColumns,
    kind: Column,
    current: Column,
    speed: Column,
    spot_time: Column,
    theme: Option<Column>,
    focus: Option<Column>,
    wait: Option<Column>,
    diameter: Option<Column>,
}

/// The value of a line `# key=value` above the header. A spreadsheet pads such lines with empty fields.
fn setting(title: &str, key: &str) -> Result<Option<f64>, FileError> {
    for (number, line) in text::numbered_lines(title) {
        let line = line.trim_matches(['#', '"', ',', ';', ' ', '\t']);
        let Some((_, value)) =
            line.split_once('=').filter(|pair| pair.0.trim().eq_ignore_ascii_case(key))
        else {
            continue;
        };
        return match text::finite(value.replace(',', ".")) {
            Some(value) if value > 0.0 => Ok(Some(value)),
            _ if value.trim().is_empty() => Ok(None),
            _ => Err(FileError::new(
                Place::Line(number),
                format!("`{key}` is {}", excerpt(value)),
                "give a positive number",
            )),
        };
    }
    Ok(None)
}

fn open(path: &Path, builder: &mut Builder) -> Opened {
    let table = Table::open(File::open(path)?, &COLUMNS)?;
    if let Some(other) = version(table.title()).filter(|found| found != VERSION) {
        let problem = format!("has format version {}", excerpt(&other));
        return Err(FileError::new(Place::Line(1), problem, "open it with a newer Meltpath"));
    }
    let voltage_kv = setting(table.title(), "voltage_kv")?.ok_or_else(|| {
        FileError::new(
            Place::Whole,
            "states no voltage",
            "add the line `# voltage_kv=60` above the header",
        )
    })?;
    let uses_speed_function = |line: &str| line.contains("speed_function") && !line.contains("off");
    if text::numbered_lines(&table.title().to_ascii_lowercase())
        .any(|line| uses_speed_function(line.1))
    {
        builder.notes.unread_setting("speed_function");
    }
    let facts = Facts {
        layer_mm: setting(table.title(), "layer_mm")?,
        line_offset_mm: setting(table.title(), "line_offset_mm")?,
        voltage_kv: Some(voltage_kv),
        ..Facts::default()
    };
    let ends = ["x0_mm", "y0_mm", "x1_mm", "y1_mm"];
    table.require(&[ends, ["kind", "current_ma", "speed_mm_s", "spot_time_ms"]].concat())?;
    let columns = Columns {
        voltage_kv,
        path: PathColumns::new(&table, "model")?,
        kind: table.required("kind")?,
        current: table.required("current_ma")?,
        speed: table.required("speed_mm_s")?,
        spot_time: table.required("spot_time_ms")?,
        theme: table.column("theme"),
        focus: table.column("focus_offset_ma"),
        wait: table.column("wait_ms"),
        diameter: table.column("diameter_mm"),
    };
    rows::open(path, table, &COLUMNS, columns, facts, builder)
}

impl RowFormat for Columns {
    fn read_row(&mut self, table: &Table<File>, builder: &mut Builder) -> Result<(), FileError> {
        let path = self.path.path(table)?;
        let is_spot = match table.bytes(self.kind) {
            kind if kind.eq_ignore_ascii_case(b"spot") => true,
            kind if kind.eq_ignore_ascii_case(b"line") => false,
            _ => {
                return Err(table.error(
                    format!("unknown kind {}", excerpt(&table.text(self.kind))),
                    "use line or spot",
                ));
            }
        };
        let role = rows::role(table, self.theme, "melt", is_spot)?;
        if is_spot && path.from != path.to {
            builder.notes.add("unread", "the second point of a spot is not read");
        }
        if self.theme.is_some_and(|column| table.bytes(column).is_empty()) {
            builder.notes.add("assumed", "some rows leave `theme` empty, and are read as `melt`");
        }
        let stated = Stated {
            power_w: Some(tidy(table.number(self.current)? * self.voltage_kv)),
            diameter_mm: optional(table, self.diameter)?,
            ..Stated::nothing(self.path.part(table, builder), role)
        };
        let exposure = if is_spot {
            builder.spot(
                path.from,
                &Stated { dwell_us: Some(tidy(table.number(self.spot_time)? * 1e3)), ..stated },
            )
        } else if path.from == path.to {
            builder.exposure(path, 0.0, &stated)
        } else {
            builder.vector(path, &Stated { speed_mm_s: Some(table.number(self.speed)?), ..stated })
        };
        let focus_offset_ma =
            optional(table, self.focus)?.map(|ma| ma as f32).filter(|ma| ma.is_finite());
        let wait_ms = optional(table, self.wait)?;
        if wait_ms.is_none() {
            builder
                .notes
                .add("assumed", "a row without `wait_ms` starts as the one before it ends");
        }
        builder.wait(0, wait_ms.unwrap_or(0.0) * 1e3);
        builder.push_next(0, Exposure { focus_offset_ma, ..exposure }, Timing::INSTANT, || {
            table.place()
        })
    }
}
