//! The columns of a table of tracks: their names, their units, and what `--column` calls them.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::table::{Column, Table, column_name};
use meltpath_file_io::{FileError, excerpt};

use crate::error::{Error, Result};

pub(super) const HEADER: &str = "power_w,speed_mm_s,diameter_mm,width_mm,depth_mm";

/// The columns that hold words.
const OF_WORDS: [&str; 2] = ["balling", "material"];

/// One measure of a track, and the values that are believable for it.
pub(super) struct Quantity {
    /// Its column's names, each with the factor and the offset that give our unit. The first is ours.
    names: &'static [(&'static str, f64, f64)],
    range: [f64; 2],
    /// The units that a value below, and one above, is likely to be in.
    likely: [&'static str; 2],
}

const LENGTH_UNITS: [&str; 2] = ["metres", "micrometres"];

pub(super) const POWER: Quantity = Quantity {
    names: &[("power_w", 1.0, 0.0)],
    range: [5.0, 2e4],
    likely: ["kilowatts", "milliwatts"],
};
pub(super) const SPEED: Quantity = Quantity {
    names: &[("speed_mm_s", 1.0, 0.0), ("speed_m_s", 1e3, 0.0)],
    range: [5.0, 1e5],
    likely: ["metres a second", "millimetres a minute"],
};
pub(super) const DWELL: Quantity = Quantity {
    names: &[("dwell_us", 1.0, 0.0), ("dwell_ms", 1e3, 0.0)],
    range: [2.0, 1e6],
    likely: ["milliseconds or seconds", "nanoseconds"],
};
pub(super) const DIAMETER: Quantity = Quantity {
    names: &[("diameter_mm", 1.0, 0.0), ("diameter_um", 1e-3, 0.0)],
    range: [0.005, 5.0],
    likely: LENGTH_UNITS,
};
pub(super) const WIDTH: Quantity = Quantity {
    names: &[("width_mm", 1.0, 0.0), ("width_um", 1e-3, 0.0)],
    range: [0.005, 5.0],
    likely: LENGTH_UNITS,
};
pub(super) const DEPTH: Quantity = Quantity {
    names: &[("depth_mm", 1.0, 0.0), ("depth_um", 1e-3, 0.0)],
    range: [0.001, 5.0],
    likely: LENGTH_UNITS,
};
pub(super) const POWDER: Quantity = Quantity {
    names: &[("powder_mm", 1.0, 0.0), ("powder_um", 1e-3, 0.0)],
    range: [0.002, 2.0],
    likely: LENGTH_UNITS,
};
pub(super) const PREHEAT: Quantity = Quantity {
    names: &[("preheat_k", 1.0, 0.0), ("preheat_c", 1.0, 273.15)],
    range: [250.0, 4000.0],
    likely: ["degrees Celsius", "another unit"],
};
const QUANTITIES: [Quantity; 8] = [POWER, SPEED, DWELL, DIAMETER, WIDTH, DEPTH, POWDER, PREHEAT];

/// Every name that a column may have.
pub(crate) fn known_columns() -> Vec<&'static str> {
    let names = QUANTITIES.iter().flat_map(|quantity| quantity.names).map(|name| name.0);
    names.chain(OF_WORDS).collect()
}

/// The first word of a column's name, which says what it measures.
fn measure(name: &str) -> &str {
    name.split('_').next().unwrap_or(name)
}

/// A column of numbers that the table has.
#[derive(Clone, Copy)]
pub(super) struct Numbers {
    quantity: &'static Quantity,
    column: Column,
    unit: (&'static str, f64, f64),
}

impl Quantity {
    pub(super) fn name(&self) -> &'static str {
        self.names[0].0
    }

    /// Its column, if the table has one.
    pub(super) fn find(&'static self, table: &Table<File>) -> Result<Option<Numbers>, FileError> {
        let numbers = |&unit: &(&'static str, f64, f64)| {
            Some(Numbers { quantity: self, column: table.column(unit.0)?, unit })
        };
        let mut found = self.names.iter().filter_map(numbers);
        match (found.next(), found.next()) {
            (only, None) => Ok(only),
            _ => Err(table.error(format!("two columns give `{}`", self.name()), "remove one")),
        }
    }

    /// The problem and its cure, if the table has this quantity only in a unit that is not known, or in none.
    pub(super) fn other_unit(&self, table: &Table<File>) -> Option<(String, String)> {
        const UNITS: [&str; 22] = [
            "", "m", "cm", "nm", "in", "inch", "mil", "micron", "microns", "kw", "mw", "s", "ns",
            "f", "mm_min", "m_min", "cm_s", "cm_min", "in_s", "in_min", "ips", "percent",
        ];
        let known: Vec<&str> = self.names.iter().map(|name| name.0).collect();
        if table.names().any(|name| known.contains(&name)) {
            return None;
        }
        let unit_of = |name: &str| {
            Some(name.strip_prefix(measure(self.name()))?.trim_start_matches('_').to_owned())
        };
        let name =
            table.names().find(|name| unit_of(name).is_some_and(|unit| UNITS.contains(&&*unit)))?;
        Some((
            format!("the column {} states no unit that is known", excerpt(name)),
            format!("give it as `{}`", known.join("` or `")),
        ))
    }
}

impl Numbers {
    /// Whether the present row has 0 here.
    pub(super) fn is_zero(self, table: &Table<File>) -> Result<bool, FileError> {
        Ok(table.optional_number(self.column)? == Some(0.0))
    }

    /// The value of the present row in our unit, unless it is empty. One that is not believable is refused.
    pub(super) fn read(self, table: &Table<File>) -> Result<Option<f64>, FileError> {
        let Some(written) = table.optional_number(self.column)? else { return Ok(None) };
        let ((name, factor, offset), [low, high]) = (self.unit, self.quantity.range);
        let value = written * factor + offset;
        if value <= 0.0 {
            let cure = "give a number above 0, and leave out tracks that did not melt";
            return Err(table.error(format!("`{name}` is {written}"), cure));
        } else if (low..=high).contains(&value) {
            return Ok(Some(value));
        }
        let likely = match name == self.quantity.name() {
            true => self.quantity.likely[usize::from(value > high)],
            false if value < low && name.ends_with("_um") => "millimetres",
            false if value > high && name.ends_with("_m_s") => "millimetres a second",
            false => "another unit",
        };
        let [low, high] = [low, high].map(|end| meltpath_scan_model::tidy((end - offset) / factor));
        Err(table.error(
            format!("`{name}` is {written}, which seems to be in {likely}"),
            format!("give it in the column's own unit, from {low} to {high}"),
        ))
    }
}

/// Each of our names for which `--column` gives a header, with that header as a table spells it.
fn headers(columns: &[String]) -> Result<Vec<(&'static str, String)>> {
    let mut headers: Vec<(&'static str, String)> = Vec::new();
    for text in columns {
        let refuse =
            |problem: &str| Error::usage(format!("`--column {}` {problem}", text.escape_debug()));
        let (ours, header) = text.split_once('=').unwrap_or((text, ""));
        let (ours, header, known) = (column_name(ours), column_name(header), known_columns());
        let Some(ours) = known.iter().find(|&&name| name == ours).filter(|_| !header.is_empty())
        else {
            return Err(refuse(&format!(
                "is not understood; write it as `power_w=HEADER`, with one of `{}` before the sign",
                known.join("`, `")
            )));
        };
        if headers.iter().any(|earlier| measure(earlier.0) == measure(ours) || earlier.1 == header)
        {
            return Err(refuse("repeats the measure or the header of an earlier one; remove one"));
        }
        headers.push((ours, header));
    }
    Ok(headers)
}

/// Opens the table, in which each of `columns`, written as `power_w=HEADER`, has our name.
pub(super) fn open(path: &Path, columns: &[String]) -> Result<Table<File>> {
    let (headers, ours) = (headers(columns)?, known_columns());
    let known: Vec<&str> = headers.iter().map(|own| &*own.1).chain(ours.iter().copied()).collect();
    let open = || {
        let mut table = Table::open(File::open(path)?, &known).map_err(|error| FileError {
            cure: error.cure.replace(&known.join(","), HEADER),
            ..error
        })?;
        if let Some((_, header)) =
            headers.iter().find(|own| table.names().all(|name| name != own.1))
        {
            return Err(FileError {
                cure: "give `--column` one of those".to_owned(),
                ..table.lacks(&[header])
            });
        }
        table.rename(|name| {
            let is_replaced =
                ours.contains(&name) && headers.iter().any(|own| measure(own.0) == measure(name));
            headers.iter().find(|own| own.1 == name).map(|own| own.0).or(is_replaced.then_some(""))
        });
        Ok(table)
    };
    open().map_err(|error| Error::reading(path, error))
}
