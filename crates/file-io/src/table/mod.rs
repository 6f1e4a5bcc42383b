//! CSV as spreadsheets save it. Every reader of a table reads it here.
//!
//! Columns go by name, in any order and letter case. Commas, semicolons or tabs part them. A title
//! above the header, empty rows and stray spaces are passed over. With semicolons or tabs, numbers
//! may have a decimal comma.

mod header;

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::Read;

use csv::ByteRecord;

use crate::text::{self, TextReader};
use crate::{Decimals, FileError, Place, excerpt};
use header::guess_header;
pub use header::{column_name, find_header};

const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// A spreadsheet runs a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

pub(crate) fn is_line_end(byte: &u8) -> bool {
    (*byte == b'\n') | (*byte == b'\r')
}

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}

/// `text` as a CSV field: quoted where needed, and with an apostrophe if it could be a formula.
pub fn field(text: &str) -> String {
    let guarded = format!("{}{text}", if needs_guard(text) { "'" } else { "" });
    if guarded.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", guarded.replace('"', "\"\""))
    } else {
        guarded
    }
}

/// A column that a table has.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub(crate) index: usize,
    name: &'static str,
}

#[derive(Default)]
enum Doubt {
    #[default]
    NoMarkYet,
    Since(FileError),
    Settled,
}

/// Whether `word` may be a whole number with `mark` before its thousands.
fn may_be_grouped(word: &str, mark: char) -> bool {
    word.trim_start_matches('-').split_once(mark).is_some_and(|(thousands, rest)| {
        thousands.parse::<u16>().is_ok_and(|count| (1..1000).contains(&count)) && rest.len() == 3
    })
}

/// Reads a table row by row.
pub struct Table<R> {
    reader: csv::Reader<TextReader<R>>,
    title: String,
    names: Vec<String>,
    row: ByteRecord,
    before: ByteRecord,
    pub(crate) delimiter: u8,
    decimals: Decimals,
    /// The first number whose mark may group thousands, until some number shows that it does not.
    doubt: RefCell<Doubt>,
}

impl<R: Read> Table<R> {
    /// Reads up to the header. `known` lists the columns that the caller can use. A header with other
    /// names is taken too, so that [`Self::require`] can say what it has and what it lacks.
    pub fn open(source: R, known: &[&str]) -> Result<Self, FileError> {
        let (mut text, mut header) = (TextReader::new(source), None);
        let title = text.skip_title(|start| {
            header = find_header(start, known).or_else(|| guess_header(start, known));
            header.map_or(0, |(offset, _)| offset)
        })?;
        let (_, delimiter) = header.ok_or_else(|| {
            let cure = format!("start it with the line `{}`", known.join(","));
            FileError::new(Place::Whole, "has no header that names its columns", cure)
        })?;
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).buffer_capacity(1 << 16);
        let mut table = Self {
            reader: builder.from_reader(text),
            title,
            names: Vec::new(),
            row: ByteRecord::new(),
            before: ByteRecord::new(),
            delimiter,
            doubt: RefCell::default(),
            decimals: if delimiter == b',' {
                Decimals::without_comma()
            } else {
                Decimals::default()
            },
        };
        table.read_record()?;
        table.names =
            table.row.iter().map(|cell| column_name(&String::from_utf8_lossy(cell))).collect();
        let named = table.row.iter().rposition(|cell| !cell.trim_ascii().is_empty());
        table.names.truncate(named.map_or(0, |last| last + 1));
        let is_doubled =
            |name: &&&str| table.names.iter().filter(|other| other == *name).count() > 1;
        match known.iter().find(is_doubled) {
            Some(name) => Err(table.error(format!("two columns are named `{name}`"), "remove one")),
            None => Ok(table),
        }
    }

    /// Whatever stands above the header.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The names in the header, in lower case and with `_` between their words.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// Gives each column the name that `new_name` has for its present one, if any. An empty name hides it.
    pub fn rename<'a>(&mut self, new_name: impl Fn(&str) -> Option<&'a str>) {
        for name in &mut self.names {
            if let Some(new) = new_name(name) {
                new.clone_into(name);
            }
        }
    }

    /// The column `name`, if the table has it.
    pub fn column(&self, name: &'static str) -> Option<Column> {
        Some(Column { index: self.names.iter().position(|other| other == name)?, name })
    }

    /// The column `name`, which the table must have.
    pub fn required(&self, name: &'static str) -> Result<Column, FileError> {
        self.column(name).ok_or_else(|| self.lacks(&[name]))
    }

    /// Refuses a table that lacks any of the columns `names`, and lists all that it lacks.
    pub fn require(&self, names: &[&'static str]) -> Result<(), FileError> {
        let missing: Vec<&str> =
            names.iter().copied().filter(|name| self.column(name).is_none()).collect();
        if missing.is_empty() { Ok(()) } else { Err(self.lacks(&missing)) }
    }

    /// The error that names the columns which are `missing`, beside those which the header has.
    pub fn lacks(&self, missing: &[&str]) -> FileError {
        self.error(header::lack(self.names(), missing), "rename or add columns")
    }

    fn read_record(&mut self) -> Result<bool, FileError> {
        self.reader.read_byte_record(&mut self.row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error.into(),
            other => FileError::damaged(Place::Whole, format!("{other:?}")),
        })
    }

    /// Moves to the next row that is not empty. Returns whether there is one.
    #[inline]
    pub fn next_row(&mut self) -> Result<bool, FileError> {
        // Some DOS tools end a file with Ctrl-Z.
        let is_blank = |cell: &[u8]| matches!(cell.trim_ascii(), [] | [0x1a]);
        std::mem::swap(&mut self.row, &mut self.before);
        while self.read_record()? {
            if self.row.iter().all(is_blank) {
                continue;
            }
            let (found, wanted) = (self.row.len(), self.names.len());
            let problem = || format!("has {found} fields where the header has {wanted}");
            return if self.has_swallowed_row() {
                Err(self.error(
                    "a quote that opens here runs on over the next rows",
                    "close it, or remove it",
                ))
            } else if found < wanted {
                Err(FileError::damaged(self.place(), problem()))
            } else if found > wanted && !self.row.iter().skip(wanted).all(is_blank) {
                Err(self
                    .error(problem(), "quote text that holds a comma, and write decimal points"))
            } else if self.is_cut_short() {
                Err(self.error(
                    "the file seems cut off in its last field",
                    "copy it again, or end it with a line end if it is whole",
                ))
            } else {
                Ok(true)
            };
        }
        match self.doubt.take() {
            Doubt::Since(error) => Err(error),
            _ => Ok(false),
        }
    }

    /// The line of the present row.
    pub fn place(&self) -> Place {
        // The reader's own position for a row lies before any line ends that it skipped.
        let breaks_within =
            self.row.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
        let (start, end) = (self.row.position(), self.reader.position());
        let line = start.map_or(1, |start| match self.reader.get_ref().ends_lines_with_cr() {
            true => (end.line() - breaks_within).max(start.record() + 1),
            false => (end.line() - breaks_within).saturating_sub(1).max(start.line()),
        });
        Place::Line(self.reader.get_ref().title_lines() + line)
    }

    /// Whether a quoted field holds a line end and a whole row's delimiters.
    #[inline]
    fn has_swallowed_row(&self) -> bool {
        let has_break =
            |bytes: &[u8]| bytes.iter().fold(false, |any, &byte| any | is_line_end(&byte));
        let delimiters = |cell: &[u8]| cell.iter().filter(|&&byte| byte == self.delimiter).count();
        has_break(self.row.as_slice())
            && self
                .row
                .iter()
                .any(|cell| has_break(cell) && delimiters(cell) + 1 >= self.names.len())
    }

    /// Whether the file ends within this row, and within a last field that was longer in the row before.
    fn is_cut_short(&self) -> bool {
        let last = self.names.len() - 1;
        let begins =
            |whole: &[u8]| whole.len() > self.row[last].len() && whole.starts_with(&self.row[last]);
        self.reader.get_ref().is_exhausted() && self.before.get(last).is_some_and(begins)
    }

    /// A problem with the present row.
    pub fn error(&self, problem: impl Into<String>, cure: impl Into<String>) -> FileError {
        FileError::new(self.place(), problem, cure)
    }

    /// The bytes of a field, without spaces around them.
    #[inline]
    pub fn bytes(&self, column: Column) -> &[u8] {
        let field = &self.row[column.index];
        match field.trim_ascii() {
            // After a stray space, the CSV reader takes quotes for text.
            [b'"', quoted @ .., b'"'] if field[0] != b'"' => quoted.trim_ascii(),
            bytes => bytes,
        }
    }

    /// A field as text, without the apostrophe that [`field`] adds.
    pub fn text(&self, column: Column) -> Cow<'_, str> {
        let bytes = self.bytes(column);
        let text = String::from_utf8_lossy(bytes);
        if text.starts_with('\'') && needs_guard(&text) {
            String::from_utf8_lossy(&bytes[1..])
        } else {
            text
        }
    }

    /// A field as a finite number; `None` if it is empty.
    #[inline]
    pub fn optional_number(&self, column: Column) -> Result<Option<f64>, FileError> {
        let bytes = self.bytes(column);
        match text::finite(bytes) {
            Some(value) if self.delimiter == b',' => Ok(Some(value)),
            _ if bytes.is_empty() => Ok(None),
            _ => {
                let (word, place) =
                    (self.text(column), || (self.place(), format!("`{}`", column.name)));
                self.note_mark(&word, column);
                self.decimals.read(&word, place).map(Some)
            }
        }
    }

    /// Those who save with semicolons group thousands with a point, and those who save with tabs may
    /// with a comma.
    fn note_mark(&self, word: &str, column: Column) {
        let mut doubt = self.doubt.borrow_mut();
        if matches!(*doubt, Doubt::Settled) || !word.contains(['.', ',']) {
            return;
        }
        if !may_be_grouped(word, if self.delimiter == b';' { '.' } else { ',' }) {
            *doubt = Doubt::Settled;
        } else if matches!(*doubt, Doubt::NoMarkYet) {
            *doubt = Doubt::Since(self.error(
                format!(
                    "`{}` is {}, which may be thousands or a decimal",
                    column.name,
                    excerpt(word)
                ),
                "do not group thousands; if it is a decimal, add a zero at its end",
            ));
        }
    }

    /// A field as a finite number.
    #[inline]
    pub fn number(&self, column: Column) -> Result<f64, FileError> {
        self.optional_number(column)?
            .ok_or_else(|| self.error(format!("`{}` is empty", column.name), "fill it in"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<(String, f64)>, FileError> {
        let mut table = Table::open(text.as_bytes(), &["name", "x_mm"])?;
        let (name, x) = (table.required("name")?, table.required("x_mm")?);
        let mut rows = Vec::new();
        while table.next_row()? {
            rows.push((table.text(name).into_owned(), table.number(x)?));
        }
        Ok(rows)
    }

    #[test]
    fn a_spreadsheets_dialects_read_alike() {
        for text in [
            "name,x_mm\na,1.5\n",
            "\u{feff}My scan;;\r\n;;\r\n X_MM ;Name;\r\n1,5; a ;\r\n;;\r\n",
            "\"name\"\t\"x_mm\"\r\ra\t1.5",
            "\"name\", \"x_mm\"\n \"a\", \"1.5\"\n",
            "name,x_mm\na,\u{a0}1.5\u{a0}\n",
        ] {
            assert_eq!(read(text).unwrap(), [("a".to_owned(), 1.5)], "{text:?}");
        }
    }

    #[test]
    fn a_header_with_other_names_is_refused_with_what_it_has_and_lacks() {
        for (text, line, problem) in [
            (
                "Plate 7, left\nNo;Label;X (m)\n1;a;0,5\n",
                2,
                "columns `name`, `x_mm`, but only `no`, `label`, `x_m`",
            ),
            ("Name\tY\na\t1\n", 1, "column `x_mm`, but only `name`, `y`"),
        ] {
            let table = Table::open(text.as_bytes(), &["name", "x_mm"]).unwrap();
            let error = table.require(&["name", "x_mm"]).unwrap_err();
            assert_eq!(
                (error.place, error.problem),
                (Place::Line(line), format!("has no {problem}"))
            );
        }
        assert!(read("a,1.5\nb,2\n").unwrap_err().problem.contains("no header"));
    }

    #[test]
    fn any_text_survives_a_field() {
        for name in ["=1+1", "'=1", "'plain", "a,\"b\"\r\nc;d", "-5", "@x"] {
            assert!(!field(name).trim_start_matches('"').starts_with(FORMULA_STARTS), "{name}");
            assert_eq!(read(&format!("name,x_mm,note\n{},1,\n", field(name))).unwrap()[0].0, name);
        }
    }

    #[test]
    fn errors_name_their_line_with_any_line_ending() {
        for end in ["\n", "\r\n", "\r"] {
            let text = ["title", "name;x_mm", "a;1,5", "b;1.200", "c;2", ""].join(end);
            assert_eq!(read(&text).unwrap_err().place, Place::Line(4), "{end:?}");
        }
        assert_eq!(read("name,x_mm\n\n\na,x\n").unwrap_err().place, Place::Line(4));
    }
}
