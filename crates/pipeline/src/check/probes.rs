//! The table of places and times at which the user wants the temperature.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::table::Table;
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{MAX_COORDINATE_MM, Point};
use meltpath_thermal_check::Probe;

pub(crate) const COLUMNS: [&str; 4] = ["x_mm", "y_mm", "z_mm", "t_us"];
const MOST_PROBES: usize = 10_000_000;

/// Eleven days.
const LATEST_US: f64 = 1e12;

pub(crate) fn read(path: &Path) -> Result<Vec<Probe>, FileError> {
    let mut table = Table::open(File::open(path)?, &COLUMNS)?;
    table.require(&COLUMNS)?;
    let columns =
        COLUMNS.map(|name| table.required(name)).into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut probes = Vec::new();
    while table.next_row()? {
        let number = |index: usize| table.number(columns[index]);
        let (x, y, z, t_us) = (number(0)?, number(1)?, number(2)?, number(3)?);
        if z > 0.0 {
            return Err(table.error(
                format!("`z_mm` is {z}, which is above the metal"),
                "give 0 for the surface, and negative numbers below it",
            ));
        }
        if x.abs().max(y.abs()).max(-z) > MAX_COORDINATE_MM {
            return Err(table.error(
                format!("lies over {MAX_COORDINATE_MM} mm from the origin"),
                "give millimetres",
            ));
        }
        if !(0.0..=LATEST_US).contains(&t_us) {
            return Err(table.error(
                format!("`t_us` is not from 0 to {LATEST_US:e}"),
                "count microseconds from the layer's start",
            ));
        }
        if probes.len() == MOST_PROBES {
            return Err(table.error(format!("has more than {MOST_PROBES} probes"), "split it"));
        }
        probes.push(Probe { at: Point::new(x, y), depth_mm: -z, t_us });
    }
    if probes.is_empty() {
        return Err(FileError::new(Place::Whole, "has no probe", "add a row for each"));
    }
    Ok(probes)
}
