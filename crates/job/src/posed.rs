//! Writes a job again with a table and an explicit pose for each copy, as `prepare` hands it over.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use meltpath_file_io::FileError;
use meltpath_scan_model::{Point, Refusal, Result};

use crate::keys::key;
use crate::keys::name::*;
use crate::origin::Origin;
use crate::presets::CURVES;
use crate::print::toml_value;
use crate::schema::{self, Table};
use crate::settings::Settings;
use crate::typed::Name;
use crate::values::{Value, Values};

/// The keys that name a file.
const OF_FILES: [Name; 8] = [
    PART_FILE,
    PART_SUPPORTS,
    ZONE_FILE,
    SUPPORT_AVOID,
    ORDER_TARGET,
    ORDER_SURROGATE,
    OBF_TEMPLATE,
    START_HEAT_FILE,
];

/// The keys of a `[[part]]` table that are written anew, or that its pose replaces.
const REPLACED: [Name; 7] =
    [PART_FILE, PART_NAME, PART_AT_MM, PART_TURN_DEG, PART_ROTATE_DEG, PART_LIFT_MM, PART_COPIES];

/// One `[[part]]` table to write.
pub struct PosedTable {
    /// The index of the job's table whose other keys it keeps.
    pub table: usize,
    /// Its name.
    pub name: String,
    /// Its `rotate_deg` and its `lift_mm`, unless it is a slice file.
    pub orientation: Option<([f64; 3], f64)>,
    /// Its turn on the plate.
    pub turn_deg: f64,
    /// Where the centre of its box goes.
    pub at_mm: Point,
    /// Lines to put above it.
    pub comments: Vec<String>,
}

impl Settings {
    /// A job file for `folder`, with all that the user gave, and `parts` in place of the job's own.
    /// `folder` is absolute, and has no links in it.
    pub fn posed_job(
        &self,
        heading: &[&str],
        parts: &[PosedTable],
        folder: &Path,
    ) -> Result<String> {
        let (mut file, values) = (JobFile { text: String::new(), folder }, &self.values);
        heading.iter().for_each(|line| file.comment(line));
        for (table, header) in Table::ALL.into_iter().filter(|(table, _)| *table != Table::Part) {
            if let Some((Value::Tables(listed), _)) = values.entry(header) {
                for (own, _) in listed.iter() {
                    _ = writeln!(file.text, "\n[[{header}]]");
                    own.entries().try_for_each(|(word, value, origin)| {
                        file.key(header, word, value, origin)
                    })?;
                }
            }
            let is_its = |(path, value, origin): &(&str, &Value, &Origin)| {
                schema::split(path).0 == header
                    && !matches!(value, Value::Tables(_))
                    && is_kept(values, path, origin)
            };
            let mut entries: Vec<_> = values.entries().filter(is_its).collect();
            entries.sort_by_key(|(path, ..)| {
                table
                    .keys()
                    .position(|key| schema::split(key.name.path()).1 == schema::split(path).1)
            });
            if table != Table::Top && !entries.is_empty() {
                _ = writeln!(file.text, "\n[{header}]");
            }
            entries.into_iter().try_for_each(|(path, value, origin)| {
                file.key(header, schema::split(path).1, value, origin)
            })?;
        }
        let tables = values.get(key::PART);
        parts.iter().try_for_each(|part| file.part(part, &tables[part.table].0))?;
        Ok(file.text)
    }
}

/// Whether the user wrote the key, and it still has a use once every part has its place.
fn is_kept(values: &Values, path: &str, origin: &Origin) -> bool {
    let is_copy = |(constant, curve): (Name, Name)| {
        curve.path() == path && values.origin(constant) == Some(origin)
    };
    origin.is_users() && path != SLICE_PLACE.path() && !CURVES.into_iter().any(is_copy)
}

struct JobFile<'a> {
    text: String,
    folder: &'a Path,
}

impl JobFile<'_> {
    fn comment(&mut self, line: &str) {
        _ = writeln!(self.text, "# {}", line.replace(char::is_control, " "));
    }

    fn line(&mut self, word: &str, value: &Value) {
        _ = writeln!(self.text, "{word} = {}", toml_value(value));
    }

    /// A key of the table `header`. A path is made to lead from the new job to the same file.
    fn key(&mut self, header: &str, word: &str, value: &Value, origin: &Origin) -> Result<()> {
        let value = self.moved(&format!("{header}.{word}"), value, origin)?;
        self.line(word, &value);
        Ok(())
    }

    /// The value that the key `path` has in the new job.
    fn moved(&self, path: &str, value: &Value, origin: &Origin) -> Result<Value> {
        let names_file = schema::find(path).is_some_and(|(_, spec)| OF_FILES.contains(&spec.name));
        let moved_table = |(table, at): &(Values, Origin)| {
            let mut moved = Values::default();
            for (word, value, origin) in table.entries() {
                let value = self.moved(&format!("{path}.{word}"), value, origin)?;
                moved.insert(word, (value, origin.clone()));
            }
            Ok((moved, at.clone()))
        };
        Ok(match value {
            Value::Text(written) if names_file => {
                Value::Text(path_from(self.folder, &origin.resolve_path(written))?)
            }
            Value::Tables(tables) => {
                Value::Tables(tables.iter().map(moved_table).collect::<Result<_>>()?)
            }
            _ => value.clone(),
        })
    }

    fn part(&mut self, part: &PosedTable, table: &Values) -> Result<()> {
        self.text.push('\n');
        part.comments.iter().for_each(|line| self.comment(line));
        self.text.push_str("[[part]]\n");
        let (header, word) = (Table::Part.header(), PART_FILE.stored());
        let (value, origin) = table.entry(word).expect("a part has a file");
        self.key(header, word, value, origin)?;
        self.line(PART_NAME.stored(), &Value::Text(part.name.clone()));
        if let Some((rotate_deg, lift_mm)) = part.orientation {
            self.line(PART_ROTATE_DEG.stored(), &Value::Numbers(rotate_deg.to_vec()));
            self.line(PART_LIFT_MM.stored(), &Value::Number(lift_mm));
        }
        self.line(PART_TURN_DEG.stored(), &Value::Number(part.turn_deg));
        self.line(PART_AT_MM.stored(), &Value::Numbers(vec![part.at_mm.x, part.at_mm.y]));
        let mut others: Vec<_> = table
            .entries()
            .filter(|(word, ..)| !REPLACED.iter().any(|name| name.stored() == *word))
            .collect();
        others.sort_by_key(|(word, ..)| word.contains('.'));
        others
            .into_iter()
            .try_for_each(|(word, value, origin)| self.key(header, word, value, origin))
    }
}

/// How a job in `folder` names `file`: by a relative path, unless the two share only the root.
fn path_from(folder: &Path, file: &Path) -> Result<String> {
    let parent = file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let parent =
        parent.canonicalize().map_err(|error| Refusal::input(file, FileError::from(error)))?;
    let whole = parent.join(file.file_name().unwrap_or_default());
    let shared: Vec<_> =
        folder.components().zip(parent.components()).take_while(|(a, b)| a == b).collect();
    let path = if shared.iter().any(|(part, _)| matches!(part, Component::Normal(_))) {
        let up = folder.components().skip(shared.len()).map(|_| Component::ParentDir);
        up.chain(whole.components().skip(shared.len())).collect::<PathBuf>()
    } else {
        whole
    };
    match path.to_str().filter(|text| text.trim_end() == *text) {
        // A job's texts are read without the spaces around them.
        Some(text) if text.trim_start() != text => Ok(format!("./{text}")),
        Some(text) => Ok(text.replace(std::path::MAIN_SEPARATOR, "/")),
        None => Err(Refusal::input(file, "has a path that a job file cannot hold; rename it")),
    }
}
