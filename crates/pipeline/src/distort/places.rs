//! Tables of places on a build: probes, and measured rises.

use std::fs::File;
use std::path::{Path, PathBuf};

use meltpath_file_io::table::Table;
use meltpath_file_io::{FileError, Place};
use meltpath_part_scale::distortion::{Distorted, Sample};
use meltpath_scan_model::MAX_COORDINATE_MM;

use crate::error::{Error, Result};

const MOST_ROWS: usize = 10_000_000;

pub(super) struct Places {
    path: PathBuf,
    /// The place, and then the rise if the table is of measurements.
    pub(super) rows: Vec<([f64; 3], f64)>,
}

impl Places {
    pub(super) fn read(path: &Path, has_rises: bool) -> Result<Self> {
        let names = &["x_mm", "y_mm", "z_mm", "rise_mm"][..3 + usize::from(has_rises)];
        let read = || -> Result<_, FileError> {
            let mut table = Table::open(File::open(path)?, names)?;
            table.require(names)?;
            let columns =
                names.iter().map(|name| table.required(name)).collect::<Result<Vec<_>, _>>()?;
            let mut rows = Vec::new();
            while table.next_row()? {
                let mut row = [0.0; 4];
                for (value, &column) in row.iter_mut().zip(&columns) {
                    *value = table.number(column)?;
                }
                if row.iter().any(|mm| mm.abs() > MAX_COORDINATE_MM) {
                    return Err(table.error(
                        format!("has a number beyond {MAX_COORDINATE_MM}"),
                        "give millimetres",
                    ));
                } else if rows.len() == MOST_ROWS {
                    return Err(table.error(format!("has more than {MOST_ROWS} rows"), "split it"));
                }
                rows.push(([row[0], row[1], row[2]], row[3]));
            }
            match rows.is_empty() {
                true => Err(FileError::new(Place::Whole, "has no place", "add a row for each")),
                false => Ok(rows),
            }
        };
        Ok(Self {
            path: path.to_owned(),
            rows: read().map_err(|error| Error::reading(path, error))?,
        })
    }

    /// The state of `distorted` at each place.
    pub(super) fn samples(&self, distorted: &Distorted) -> Result<Vec<Sample>> {
        let sample = |(index, &(at_mm @ [x, y, z], _)): (usize, &([f64; 3], f64))| {
            distorted.at(at_mm).ok_or_else(|| {
                let problem =
                    format!("place {}, at ({x}, {y}, {z}) mm, lies in the powder", index + 1);
                self.error(
                    &problem,
                    "give places on the plate, where `meltpath report` shows the part",
                )
            })
        };
        self.rows.iter().enumerate().map(sample).collect()
    }

    pub(super) fn error(&self, problem: &str, cure: &str) -> Error {
        Error::reading(&self.path, FileError::new(Place::Whole, problem, cure))
    }
}
