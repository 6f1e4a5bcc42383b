//! The table of tracks: those that were measured, or those that are to be predicted.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::table::{Column, Table};
use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_job::{Name, PlanSettings, name};
use meltpath_scan_model::Warning;
use meltpath_thermal_check::Setting;
use meltpath_thermal_check::calibration::Track;

use super::columns::{
    self, DEPTH, DIAMETER, DWELL, HEADER, Numbers, POWDER, POWER, PREHEAT, Quantity, SPEED, WIDTH,
};
use crate::error::{Error, Result};

const MOST_TRACKS: usize = 10_000;

/// What a table is read for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// For what was measured. Only a value that the user set stands in for a missing column.
    Measured,
    /// For its settings alone. What it lacks is the job's, and the powder is this deep.
    Predicted { powder_mm: f64 },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tracks {
    pub(crate) tracks: Vec<Track>,
    /// Each one's line in the file.
    pub(super) lines: Vec<u64>,
    /// What the column `material` says, if anything.
    pub(crate) material: Option<String>,
    /// How many rows were left out, as nothing was filled in there.
    pub(super) unmeasured: usize,
    /// What was taken from the job, and what was passed over.
    pub(crate) warnings: Vec<Warning>,
}

/// The alloy of ours that a lab's `name` means, such as `Inconel 718` or `Ti-6Al-4V`.
pub(crate) fn alloy(name: &str) -> Option<&'static str> {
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

/// Where one value of each row's setting comes from.
#[derive(Clone, Copy)]
enum Source {
    Column(Numbers),
    Job(f64),
}

/// Where each value of a row comes from.
struct Layout {
    /// Of the power, the speed, the dwell and the diameter.
    setting: [Option<Source>; 4],
    sizes: [Option<Numbers>; 2],
    powder: Option<Numbers>,
    preheat: Option<Numbers>,
    balling: Option<Column>,
    /// Where the table gives none.
    powder_mm: f64,
}

fn lacks(table: &Table<File>, missing: &[&Quantity]) -> FileError {
    if let Some((problem, cure)) = missing.iter().find_map(|quantity| quantity.other_unit(table)) {
        return table.error(problem, cure);
    }
    let names: Vec<&str> = missing.iter().map(|quantity| quantity.name()).collect();
    let cure = match names[..] {
        [name @ ("power_w" | "speed_mm_s" | "diameter_mm")] => format!(
            "add it, name its header with `--column {name}=HEADER`, or set `beam.{name}` if all the tracks have the same"
        ),
        _ => format!(
            "add columns to have `{HEADER}`, or name their headers as in `--column {}=HEADER`",
            names[0]
        ),
    };
    FileError { cure, ..table.lacks(&names) }
}

impl Layout {
    fn new(
        table: &Table<File>,
        settings: &PlanSettings,
        purpose: Purpose,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, FileError> {
        let (core, is_measured) =
            (settings.recipes.plain.core().parameters, purpose == Purpose::Measured);
        let is_set = |key: Name| settings.origins.is_set(key);
        let (speed, dwell) = (SPEED.find(table)?, DWELL.find(table)?);
        let of_spots = match (is_set(name::BEAM_SPEED_MM_S), is_set(name::BEAM_DWELL_US)) {
            _ if speed.or(dwell).is_some() => speed.is_none(),
            (true, false) => false,
            (false, true) => true,
            _ => core.setting.is_spot() && (!is_measured || is_set(name::BEAM_DWELL_US)),
        };
        let wanted = [
            (&POWER, POWER.find(table)?, name::BEAM_POWER_W, core.beam.power_w, true),
            (&SPEED, speed, name::BEAM_SPEED_MM_S, core.beam.speed_mm_s, !of_spots),
            (&DWELL, dwell, name::BEAM_DWELL_US, core.beam.dwell_us, of_spots),
            (&DIAMETER, DIAMETER.find(table)?, name::BEAM_DIAMETER_MM, core.beam.diameter_mm, true),
        ];
        // A table with no setting at all is some other table.
        let takes_presets = !is_measured && wanted.iter().any(|own| own.1.is_some());
        let mut missing = Vec::new();
        let setting = wanted.map(|(quantity, column, key, of_job, is_needed)| {
            if column.is_some() || !is_needed {
                return column.map(Source::Column);
            } else if !(is_set(key) || takes_presets) || quantity.other_unit(table).is_some() {
                missing.push(quantity);
                return None;
            }
            let message = format!(
                "has no column `{}`, so every track takes the job's {of_job}",
                quantity.name()
            );
            warnings.push(Warning::new("assumed", message));
            Some(Source::Job(of_job))
        });
        let mut sizes = [None; 2];
        for (size, quantity) in sizes.iter_mut().zip([&WIDTH, &DEPTH]).filter(|_| is_measured) {
            *size = quantity.find(table)?;
            missing.extend(size.is_none().then_some(quantity));
        }
        if !missing.is_empty() {
            missing.extend(
                (speed.or(dwell).is_none() && DWELL.other_unit(table).is_some()).then_some(&DWELL),
            );
            return Err(lacks(table, &missing));
        }
        for (problem, cure) in [POWDER, PREHEAT].iter().filter_map(|own| own.other_unit(table)) {
            warnings.push(Warning::new("unread", format!("{problem}, and is passed over; {cure}")));
        }
        Ok(Self {
            setting,
            sizes,
            powder: POWDER.find(table)?,
            preheat: PREHEAT.find(table)?,
            balling: table.column("balling").filter(|_| is_measured),
            powder_mm: if let Purpose::Predicted { powder_mm } = purpose { powder_mm } else { 0.0 },
        })
    }

    fn setting(&self, table: &Table<File>) -> Result<Setting, FileError> {
        let optional = |source: Option<Source>| match source {
            Some(Source::Column(numbers)) => numbers.read(table),
            Some(Source::Job(value)) => Ok(Some(value)),
            None => Ok(None),
        };
        let required = |source, quantity: &Quantity| {
            optional(source)?
                .ok_or_else(|| table.error(format!("`{}` is empty", quantity.name()), "fill it in"))
        };
        let [power, speed, dwell, diameter] = self.setting;
        let (power_w, diameter_mm) = (required(power, &POWER)?, required(diameter, &DIAMETER)?);
        // A row with both is a pulsed track.
        let rests = matches!(speed, Some(Source::Column(numbers)) if numbers.is_zero(table)?);
        Ok(match dwell.is_some() && (rests || optional(speed)?.is_none()) {
            true => Setting::spot(power_w, required(dwell, &DWELL)?, diameter_mm),
            false => Setting::line(power_w, required(speed, &SPEED)?, diameter_mm),
        })
    }

    fn has_balled(&self, table: &Table<File>) -> Result<Option<bool>, FileError> {
        let Some(column) = self.balling else { return Ok(None) };
        let text = table.text(column);
        match text.trim().to_lowercase().as_str() {
            "" => Ok(None),
            "no" | "false" => Ok(Some(false)),
            "yes" | "true" => Ok(Some(true)),
            _ => match table.optional_number(column) {
                Ok(Some(number @ (0.0 | 1.0))) => Ok(Some(number == 1.0)),
                _ => Err(table.error(
                    format!("`balling` is {}", excerpt(&text)),
                    "give 1 for a track that broke into beads, and 0 for a sound one",
                )),
            },
        }
    }

    fn track(&self, table: &Table<File>) -> Result<Track, FileError> {
        let (setting, has_balled) = (self.setting(table)?, self.has_balled(table)?);
        let size = |numbers: Option<Numbers>| match numbers {
            // Beads may lie on the plate without having melted it.
            Some(numbers) if !(has_balled == Some(true) && numbers.is_zero(table)?) => {
                numbers.read(table)
            }
            _ => Ok(None),
        };
        let powder_mm = match self.powder {
            Some(numbers) if numbers.is_zero(table)? => Some(0.0),
            Some(numbers) => numbers.read(table)?,
            None => None,
        };
        Ok(Track {
            setting,
            size_mm: [size(self.sizes[0])?, size(self.sizes[1])?],
            preheat_k: self.preheat.map(|numbers| numbers.read(table)).transpose()?.flatten(),
            powder_mm: powder_mm.unwrap_or(self.powder_mm),
            has_balled,
        })
    }
}

impl Tracks {
    /// Reads the table at `path`. Each of `columns` names a header, as `--column` does.
    pub(crate) fn read(
        path: &Path,
        columns: &[String],
        settings: &PlanSettings,
        purpose: Purpose,
    ) -> Result<Self> {
        let table = columns::open(path, columns)?;
        let mut read = Self::of_table(table, settings, purpose)
            .map_err(|error| Error::reading(path, error))?;
        read.warnings = read.warnings.into_iter().map(|warning| warning.about(path)).collect();
        Ok(read)
    }

    fn of_table(
        mut table: Table<File>,
        settings: &PlanSettings,
        purpose: Purpose,
    ) -> Result<Self, FileError> {
        let mut read = Self::default();
        let layout = Layout::new(&table, settings, purpose, &mut read.warnings)?;
        while table.next_row()? {
            let track = layout.track(&table)?;
            read.note_material(&table)?;
            if purpose == Purpose::Measured
                && track.size_mm == [None; 2]
                && track.has_balled.is_none()
            {
                read.unmeasured += 1;
                continue;
            } else if read.tracks.len() == MOST_TRACKS {
                return Err(
                    table.error(format!("has more than {MOST_TRACKS} tracks"), "average repeats")
                );
            }
            read.tracks.push(track);
            read.lines.push(if let Place::Line(line) = table.place() { line } else { 0 });
        }
        if read.unmeasured > 0 {
            let message =
                format!("rows with neither a width nor a depth are left out: {}", read.unmeasured);
            read.warnings.push(Warning::new("unmeasured", message));
        }
        Ok(read)
    }

    fn note_material(&mut self, table: &Table<File>) -> Result<(), FileError> {
        let material = table.column("material").map(|column| table.text(column));
        let Some(name) = material.filter(|name| !name.is_empty()) else { return Ok(()) };
        let first = self.material.get_or_insert_with(|| name.to_string());
        if first.eq_ignore_ascii_case(&name)
            || alloy(first).is_some_and(|own| Some(own) == alloy(&name))
        {
            return Ok(());
        }
        Err(table.error(
            format!("`material` is {}, and {} above", excerpt(&name), excerpt(first)),
            "take one alloy and one machine at a time",
        ))
    }

    /// Refuses a track whose plate is molten already.
    pub(crate) fn check_preheats(&self, liquidus_k: f64) -> Result<(), FileError> {
        let is_molten =
            |track: &Track| track.preheat_k.is_some_and(|kelvin| kelvin + 1.0 > liquidus_k);
        let Some(index) = self.tracks.iter().position(is_molten) else { return Ok(()) };
        let problem = format!("this preheat melts an alloy whose liquidus is {liquidus_k} K");
        Err(FileError::new(
            Place::Line(self.lines[index]),
            problem,
            "check its unit, and `[material]`",
        ))
    }
}
