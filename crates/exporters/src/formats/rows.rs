//! Reads a table that has one exposure a row, as the scan CSV and the Arcam-style list do.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::count::RowCounter;
use meltpath_file_io::table::{Column, Table};
use meltpath_file_io::{FileError, excerpt};
use meltpath_scan_model::{LayerNumber, Point, Role, Segment};

use crate::read::{Builder, Facts, LAYER_EXPOSURES, Numbering, Opened, Source, layer_number};

/// The columns of one format.
pub(super) trait RowFormat: Send + 'static {
    /// Gives the table's present row to `builder`.
    fn read_row(&mut self, table: &Table<File>, builder: &mut Builder) -> Result<(), FileError>;
}

/// The columns that give an exposure's path and its part.
pub(super) struct PathColumns {
    from: [Column; 2],
    /// A table of spots alone may have none.
    to: Option<[Column; 2]>,
    part: Option<Column>,
    /// Neighbouring rows nearly always have the same part.
    last_part: Option<(Vec<u8>, u32)>,
}

impl PathColumns {
    pub(super) fn new(table: &Table<File>, part: &'static str) -> Result<Self, FileError> {
        let [a, b, c, d] = ["x0_mm", "y0_mm", "x1_mm", "y1_mm"].map(|name| table.required(name));
        Ok(Self { from: [a?, b?], to: Some([c?, d?]), part: table.column(part), last_part: None })
    }

    /// For a table of spots, whose places are in the columns `x` and `y`.
    pub(super) fn of_spots(
        table: &Table<File>,
        [x, y]: [&'static str; 2],
        part: &'static str,
    ) -> Result<Self, FileError> {
        let from = [table.required(x)?, table.required(y)?];
        Ok(Self { from, to: None, part: table.column(part), last_part: None })
    }

    /// A spot may leave its second point empty.
    #[inline]
    pub(super) fn path(&self, table: &Table<File>) -> Result<Segment, FileError> {
        let point = |[x, y]: [Column; 2]| {
            Ok::<_, FileError>(Point::new(table.number(x)?, table.number(y)?))
        };
        let from = point(self.from)?;
        let to = self.to.filter(|to| to.iter().any(|&column| !table.bytes(column).is_empty()));
        Ok(Segment::new(from, to.map_or(Ok(from), point)?))
    }

    #[inline]
    pub(super) fn part(&mut self, table: &Table<File>, builder: &mut Builder) -> u32 {
        let raw = self.part.map_or(&[][..], |column| table.bytes(column));
        match &self.last_part {
            Some((known, index)) if known == raw => *index,
            _ => {
                let index =
                    builder.part(&self.part.map(|column| table.text(column)).unwrap_or_default());
                self.last_part = Some((raw.to_vec(), index));
                index
            }
        }
    }
}

/// The number in a column that the table may lack.
#[inline]
pub(super) fn optional(
    table: &Table<File>,
    column: Option<Column>,
) -> Result<Option<f64>, FileError> {
    column.map_or(Ok(None), |column| table.optional_number(column))
}

/// The role that a row names. `plain` is the word, if any, for the usual role of its shape.
#[inline]
pub(super) fn role(
    table: &Table<File>,
    column: Option<Column>,
    plain: &str,
    is_spot: bool,
) -> Result<Role, FileError> {
    let word = column.map_or(&[][..], |column| table.bytes(column));
    if word.is_empty() || word.eq_ignore_ascii_case(plain.as_bytes()) {
        return Ok(if is_spot { Role::Spot } else { Role::Hatch });
    }
    Role::ALL.into_iter().find(|role| word.eq_ignore_ascii_case(role.name().as_bytes())).ok_or_else(
        || {
            let problem = format!("unknown role {}", excerpt(&String::from_utf8_lossy(word)));
            table.error(problem, format!("use one of {}", Role::ALL.map(Role::name).join(", ")))
        },
    )
}

struct Rows<F> {
    table: Table<File>,
    format: F,
    layer: Option<Column>,
    z: Option<Column>,
    /// For a table with heights and no numbers: each height and its number.
    numbered: Vec<(f64, LayerNumber)>,
    layer_mm: f64,
    /// Whether the table stands on a row that has not been read.
    has_row: bool,
    counter: RowCounter,
}

/// Starts on the first row of `table`, which was opened from `path` with the `known` columns.
pub(super) fn open(
    path: &Path,
    mut table: Table<File>,
    known: &[&str],
    format: impl RowFormat,
    mut facts: Facts,
    builder: &mut Builder,
) -> Opened {
    let unknown: Vec<String> =
        table.names().filter(|name| !known.contains(name)).map(excerpt).collect();
    if !unknown.is_empty() {
        builder.notes.add("unread", &format!("these columns are not read: {}", unknown.join(", ")));
    }
    let (layer, z) = (table.column("layer"), table.column("z_mm"));
    let (mut numbered, mut survey_counter) =
        (Vec::new(), RowCounter::new(path, layer.or(z), LAYER_EXPOSURES));
    if let (None, Some(z)) = (layer, z) {
        let (mut survey, mut heights) = (Table::open(File::open(path)?, known)?, Vec::new());
        while survey.next_row()? {
            let height = (survey.number(z)?, true);
            let is_new = heights.last() != Some(&height);
            survey_counter.note_row(&survey, is_new)?;
            heights.extend(is_new.then_some(height));
        }
        let numbering = Numbering::new(&heights, builder.defaults.layer_mm)?;
        facts.layer_mm = facts.layer_mm.or(numbering.layer_mm);
        numbered = heights.iter().map(|height| height.0).zip(numbering.numbers).collect();
    }
    let has_row = table.next_row()?;
    let layer_mm = facts.layer_mm.unwrap_or(builder.defaults.layer_mm);
    let counter = RowCounter::new(path, layer.or(z), LAYER_EXPOSURES);
    let rows = Rows { table, format, layer, z, numbered, layer_mm, has_row, counter };
    match (layer, z) {
        (Some(layer), Some(z)) if has_row && facts.layer_mm.is_none() => {
            let (mut survey, mut seen) =
                (Table::open(File::open(path)?, known)?, Vec::<(f64, f64)>::new());
            // Damage further on is reported when the reading gets there.
            while seen.len() < 2
                && let Ok(true) = survey.next_row()
                && let (Ok(number), Ok(z_mm)) = (survey.number(layer), survey.number(z))
            {
                let is_new = seen.last().is_none_or(|last| last.0 != number);
                survey_counter.note_row(&survey, is_new)?;
                seen.extend(is_new.then_some((number, z_mm)));
            }
            facts.learn_thickness(&seen);
        }
        (Some(_), None) if facts.layer_mm.is_none() => builder.notes.assume_heights(layer_mm),
        _ => {}
    }
    Ok((Facts { omits_empty_layers: true, ..facts }, Box::new(rows)))
}

impl<F> Rows<F> {
    #[inline]
    fn number(&self) -> Result<LayerNumber, FileError> {
        match (self.layer, self.z) {
            (Some(layer), _) => layer_number(self.table.number(layer)?, 1, || self.table.place()),
            (None, Some(z)) => {
                let z = self.table.number(z)?;
                let above = self.numbered.partition_point(|known| known.0 < z);
                Ok(self
                    .numbered
                    .get(above)
                    .or(self.numbered.last())
                    .map_or(LayerNumber(1), |known| known.1))
            }
            (None, None) => Ok(LayerNumber(1)),
        }
    }
}

impl<F: RowFormat> Source for Rows<F> {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        if !self.has_row {
            return Ok(None);
        }
        let number = self.number()?;
        let stated_mm = optional(&self.table, self.z)?;
        if self.z.is_some() && stated_mm.is_none() {
            builder.notes.add(
                "assumed",
                "some rows leave `z_mm` empty, and get their height from their layer's number",
            );
        }
        let z_mm = stated_mm.unwrap_or_else(|| number.top_mm(self.layer_mm));
        let mut is_first = true;
        while self.has_row {
            match self.number()? {
                next if next > number => return Ok(Some((number, z_mm))),
                next if next < number => {
                    let problem = format!("layer {next} comes after layer {number}");
                    return Err(self.table.error(problem, "sort the rows by layer"));
                }
                _ if optional(&self.table, self.z)?.is_some_and(|z| (z - z_mm).abs() > 1e-4) => {
                    let problem = format!(
                        "layer {number} began at z = {z_mm} mm, and this row has another height"
                    );
                    return Err(self
                        .table
                        .error(problem, "give each height a layer number of its own"));
                }
                _ => self.format.read_row(&self.table, builder)?,
            }
            self.counter.note_row(&self.table, std::mem::take(&mut is_first))?;
            self.has_row = self.table.next_row()?;
        }
        Ok(Some((number, z_mm)))
    }
}
