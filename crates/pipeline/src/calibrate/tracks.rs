//! The table of measured tracks.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::table::{Column, Table};
use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_job::{PlanSettings, name};
use meltpath_scan_model::Warning;
use meltpath_thermal_check::calibration::{FEWEST_TRACKS, Setting, Track};

const MOST_TRACKS: usize = 10_000;
const HEADER: &str = "power_w,speed_mm_s,diameter_mm,width_mm,depth_mm";

/// A column's names, each with what its unit is in ours. The first is our own.
type Names = &'static [(&'static str, f64)];

/// One column, and the values that are believable in it.
struct Quantity {
    names: Names,
    range: [f64; 2],
    /// The units that a value below, and one above, is likely to be in.
    likely: [&'static str; 2],
}

const LENGTH_UNITS: [&str; 2] = ["metres", "micrometres"];

#[rustfmt::skip]
const QUANTITIES: [Quantity; 5] = [
    Quantity { names: &[("power_w", 1.0)], range: [5.0, 2e4], likely: ["kilowatts", "milliwatts"] },
    Quantity {
        names: &[("speed_mm_s", 1.0), ("speed_m_s", 1e3)],
        range: [5.0, 1e5],
        likely: ["metres a second", "millimetres a minute"],
    },
    Quantity { names: &[("diameter_mm", 1.0), ("diameter_um", 1e-3)], range: [0.005, 5.0], likely: LENGTH_UNITS },
    Quantity { names: &[("width_mm", 1.0), ("width_um", 1e-3)], range: [0.005, 5.0], likely: LENGTH_UNITS },
    Quantity { names: &[("depth_mm", 1.0), ("depth_um", 1e-3)], range: [0.001, 5.0], likely: LENGTH_UNITS },
];

#[derive(Clone, Debug)]
pub(crate) struct Tracks {
    pub(crate) tracks: Vec<Track>,
    /// Each one's line in the file.
    pub(super) lines: Vec<u64>,
    /// What the column `material` says, if anything.
    pub(super) material: Option<String>,
    /// What was taken from the job.
    pub(super) warnings: Vec<Warning>,
}

/// The alloy of ours that a lab's `name` means, such as `Inconel 718` or `Ti-6Al-4V`.
pub(super) fn alloy(name: &str) -> Option<&'static str> {
    let plain: String = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let marks = [
        ("718", "in718"),
        ("625", "in625"),
        ("ti64", "ti64"),
        ("ti6al4v", "ti64"),
        ("316", "316l"),
        ("304", "304"),
        ("alsi10mg", "alsi10mg"),
    ];
    marks.into_iter().find(|(mark, _)| plain.contains(mark)).map(|(_, alloy)| alloy)
}

impl Quantity {
    /// Its column if the table has one, and what that column's unit is in ours.
    fn column(&self, table: &Table<File>) -> Result<Option<(Column, f64)>, FileError> {
        let mut found =
            self.names.iter().filter_map(|&(name, factor)| Some((table.column(name)?, factor)));
        match (found.next(), found.next()) {
            (only, None) => Ok(only),
            _ => Err(table.error(format!("two columns give `{}`", self.names[0].0), "remove one")),
        }
    }

    fn believable(&self, table: &Table<File>, value: f64) -> Result<f64, FileError> {
        let (own, [low, high]) = (self.names[0].0, self.range);
        if value <= 0.0 {
            let cure = "give a number above 0, and leave out tracks that did not melt";
            return Err(table.error(format!("`{own}` is {value}"), cure));
        }
        if !(low..=high).contains(&value) {
            let likely = self.likely[usize::from(value > high)];
            return Err(table.error(
                format!("`{own}` is {value}, which seems to be in {likely}"),
                format!("give it in the column's own unit, from {low} to {high}"),
            ));
        }
        Ok(value)
    }
}

pub(crate) fn known_columns() -> Vec<&'static str> {
    let names = QUANTITIES.iter().flat_map(|quantity| quantity.names).map(|name| name.0);
    names.chain(["material"]).collect()
}

/// Each quantity's value in the job, if the user set one. It stands in for a missing column.
fn set_in(settings: &PlanSettings) -> [Option<f64>; 5] {
    let beam = settings.recipes.plain.core().parameters.beam;
    let set = |key, value: f64| settings.origins.is_set(key).then_some(value);
    [
        set(name::BEAM_POWER_W, beam.power_w),
        set(name::BEAM_SPEED_MM_S, beam.speed_mm_s),
        set(name::BEAM_DIAMETER_MM, beam.diameter_mm),
        None,
        None,
    ]
}

fn lacks(table: &Table<File>, missing: &[&str]) -> FileError {
    let cure = match missing {
        [name @ ("power_w" | "speed_mm_s" | "diameter_mm")] => {
            format!("add it, or set `beam.{name}` if all the tracks have the same")
        }
        _ => format!("rename or add columns, to have `{HEADER}`"),
    };
    FileError { cure, ..table.lacks(missing) }
}

pub(crate) fn read(path: &Path, settings: &PlanSettings) -> Result<Tracks, FileError> {
    let known = known_columns();
    let mut table = Table::open(File::open(path)?, &known).map_err(|error| FileError {
        cure: error.cure.replace(&known.join(","), HEADER),
        ..error
    })?;
    let columns =
        QUANTITIES.iter().map(|quantity| quantity.column(&table)).collect::<Result<Vec<_>, _>>()?;
    let (from_job, mut missing, mut warnings) = (set_in(settings), Vec::new(), Vec::new());
    for index in (0..QUANTITIES.len()).filter(|&index| columns[index].is_none()) {
        let name = QUANTITIES[index].names[0].0;
        match from_job[index] {
            Some(value) => warnings.push(Warning::new(
                "assumed",
                format!("has no column `{name}`, so every track takes the job's {value}"),
            )),
            None => missing.push(name),
        }
    }
    if !missing.is_empty() {
        return Err(lacks(&table, &missing));
    }
    let mut read = Tracks { tracks: Vec::new(), lines: Vec::new(), material: None, warnings };
    while table.next_row()? {
        let optional = |index: usize| {
            let value = match columns[index] {
                Some((column, factor)) => table.optional_number(column)?.map(|own| own * factor),
                None => from_job[index],
            };
            value.map(|value| QUANTITIES[index].believable(&table, value)).transpose()
        };
        let number = |index: usize| {
            let empty = || {
                table.error(format!("`{}` is empty", QUANTITIES[index].names[0].0), "fill it in")
            };
            optional(index)?.ok_or_else(empty)
        };
        let setting =
            Setting { power_w: number(0)?, speed_mm_s: number(1)?, diameter_mm: number(2)? };
        let size_mm = [optional(3)?, optional(4)?];
        if size_mm == [None; 2] {
            return Err(
                table.error("has neither a width nor a depth", "give one, or remove the row")
            );
        }
        let material = table.column("material").map(|column| table.text(column));
        if let Some(name) = material.filter(|name| !name.is_empty()) {
            let first = read.material.get_or_insert_with(|| name.to_string());
            if !first.eq_ignore_ascii_case(&name)
                && alloy(first).is_none_or(|own| Some(own) != alloy(&name))
            {
                return Err(table.error(
                    format!("`material` is {}, and {} above", excerpt(&name), excerpt(first)),
                    "fit one alloy and one machine at a time",
                ));
            }
        }
        if read.tracks.len() == MOST_TRACKS {
            return Err(
                table.error(format!("has more than {MOST_TRACKS} tracks"), "average repeats")
            );
        }
        read.tracks.push(Track { setting, size_mm });
        read.lines.push(if let Place::Line(line) = table.place() { line } else { 0 });
    }
    for (size, name) in ["width", "depth"].into_iter().enumerate() {
        let count = read.tracks.iter().filter(|track| track.size_mm[size].is_some()).count();
        if count < FEWEST_TRACKS {
            let which =
                if count < read.tracks.len() { format!(" with a {name}") } else { String::new() };
            return Err(FileError::new(
                Place::Whole,
                format!(
                    "has too few tracks{which}: {count}, and a fit needs at least {FEWEST_TRACKS}"
                ),
                "measure more, at different powers and speeds",
            ));
        }
    }
    Ok(read)
}
