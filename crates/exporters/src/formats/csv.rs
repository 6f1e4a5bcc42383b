//! The generic scan CSV: one row an exposure, with numbers that read back exactly.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::FileError;
use meltpath_file_io::table::{self, Column, Table};
use meltpath_scan_model::{Exposure, LayerScan};

use super::rows::{self, PathColumns, RowFormat, optional};
use crate::number::{exact, exact_list, whole};
use crate::read::{Builder, Facts, Opened, ScanKind, Stated};
use crate::write::Framed;
use crate::{Carries, Format, Header, WriteError};

const COLUMNS: [&str; 14] = [
    "layer",
    "z_mm",
    "beam",
    "part",
    "role",
    "cell",
    "t_us",
    "duration_us",
    "x0_mm",
    "y0_mm",
    "x1_mm",
    "y1_mm",
    "power_w",
    "diameter_mm",
];

/// A list of spots may have these in place of the ends and the duration.
const SPOT_COLUMNS: [&str; 3] = ["x_mm", "y_mm", "dwell_us"];

pub(crate) static FORMAT: Format = Format {
    name: "csv",
    endings: &[".csv"],
    is_folder: false,
    carries: Carries::EVERYTHING,
    encode,
    create: |path, _| Framed::create(path, format!("{}\n", COLUMNS.join(",")).as_bytes(), b""),
};

pub(crate) static READER: ScanKind = ScanKind {
    name: "csv",
    detect: |probe| {
        let names = |columns: &[&str]| table::find_header(probe.text, columns).is_some();
        names(&COLUMNS)
            || [["x_mm", "dwell_us"], ["x0_mm", "dwell_us"], ["x_mm", "duration_us"]]
                .iter()
                .any(|pair| names(pair))
    },
    open,
};

fn encode(scan: &LayerScan, _: &Header, out: &mut Vec<u8>) -> Result<(), WriteError> {
    out.reserve(scan.len() * 140);
    let (mut start, mut end) = (Vec::new(), Vec::new());
    for (beam, exposures) in scan.beams.iter().enumerate() {
        // Most of a row is the same as in the row before.
        let fixed = |e: &Exposure| (e.part, e.role, e.cell, e.power_w, e.diameter_mm);
        for run in exposures.chunk_by(|a, b| fixed(a) == fixed(b)) {
            let first = &run[0];
            start.clear();
            whole(&mut start, scan.number.0);
            start.push(b',');
            exact(&mut start, scan.z_mm);
            let (part, role) = (table::field(scan.part_name(first)), first.role.name());
            start.extend_from_slice(format!(",{beam},{part},{role},").as_bytes());
            first.cell.into_iter().for_each(|cell| whole(&mut start, cell));
            end.clear();
            exact_list(&mut end, b',', &[first.power_w, first.diameter_mm]);
            end.push(b'\n');
            for e in run {
                out.extend_from_slice(&start);
                exact_list(out, b',', &[e.t_us, e.duration_us, e.from.x, e.from.y, e.to.x, e.to.y]);
                out.extend_from_slice(&end);
            }
        }
    }
    Ok(())
}

struct Columns {
    path: PathColumns,
    duration: Column,
    /// A list of spots may leave it to the job.
    power: Option<Column>,
    beam: Option<Column>,
    role: Option<Column>,
    cell: Option<Column>,
    start: Option<Column>,
    diameter: Option<Column>,
    has_other_beams: bool,
}

fn open(path: &Path, builder: &mut Builder) -> Opened {
    let table = Table::open(File::open(path)?, &[&COLUMNS[..], &SPOT_COLUMNS].concat())?;
    let has = |name| table.column(name).is_some();
    let duration = if has("dwell_us") && !has("duration_us") { "dwell_us" } else { "duration_us" };
    let place = if has("x_mm") && !has("x0_mm") { ["x_mm", "y_mm"] } else { ["x0_mm", "y0_mm"] };
    let lists_spots = !has("x1_mm")
        && !has("y1_mm")
        && (duration == "dwell_us" || (place[0] == "x_mm" && has("duration_us")));
    // A power under another name must not be replaced by the job's.
    let names_power = table.names().any(|name| name.contains("power") || name.contains("current"));
    let mut used = COLUMNS.to_vec();
    if lists_spots {
        used.extend(place.into_iter().chain([duration]));
    } else {
        table.require(&["x0_mm", "y0_mm", "x1_mm", "y1_mm", "duration_us", "power_w"])?;
    }
    let columns = Columns {
        path: match lists_spots {
            true => PathColumns::of_spots(&table, place, "part")?,
            false => PathColumns::new(&table, "part")?,
        },
        duration: table.required(if lists_spots { duration } else { "duration_us" })?,
        power: (names_power || !lists_spots).then(|| table.required("power_w")).transpose()?,
        beam: table.column("beam"),
        role: table.column("role"),
        cell: table.column("cell"),
        start: table.column("t_us"),
        diameter: table.column("diameter_mm"),
        has_other_beams: false,
    };
    if columns.start.is_none() {
        builder.notes.add("assumed", "has no `t_us`, so each row starts as the one before it ends");
    }
    rows::open(path, table, &used, columns, Facts::default(), builder)
}

/// `value` as a cell's number.
pub(super) fn cell_number(value: f64) -> Result<u32, String> {
    let cell = value as u32;
    if f64::from(cell) == value { Ok(cell) } else { Err(format!("{value} is no cell's number")) }
}

impl RowFormat for Columns {
    #[inline]
    fn read_row(&mut self, table: &Table<File>, builder: &mut Builder) -> Result<(), FileError> {
        let path = self.path.path(table)?;
        let role = rows::role(table, self.role, "", path.from == path.to)?;
        let stated = Stated {
            power_w: self.power.map(|column| table.number(column)).transpose()?,
            diameter_mm: optional(table, self.diameter)?,
            ..Stated::nothing(self.path.part(table, builder), role)
        };
        let beam =
            Builder::beam_index(optional(table, self.beam)?.unwrap_or(0.0), || table.place())?;
        let is_empty =
            |column: Option<Column>| column.is_some_and(|own| table.bytes(own).is_empty());
        self.has_other_beams |= beam > 0;
        if self.has_other_beams && is_empty(self.beam) {
            return Err(table.error("`beam` is empty, and other rows have several", "fill it in"));
        }
        if is_empty(self.role) {
            builder.notes.add("assumed", "some rows leave `role` empty, and get its default");
        }
        if is_empty(self.start) {
            builder.notes.add("assumed", "some rows leave `t_us` empty, and get its default");
        }
        let cell = optional(table, self.cell)?.map(cell_number).transpose();
        let exposure = Exposure {
            t_us: optional(table, self.start)?.unwrap_or(builder.clock_us(beam)),
            cell: cell.map_err(|problem| table.error(problem, "count the cells from 0"))?,
            ..builder.exposure(path, table.number(self.duration)?, &stated)
        };
        builder.push(beam, exposure, || table.place())
    }
}
