//! Counts a table's rows ahead of its reader, some twenty times faster than they are read.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use super::{LARGE_LAYER, Limit};
use crate::FileError;
use crate::table::{Column, Table, is_line_end};
use crate::text::{self, TextReader};

/// Follows one pass over a table of layers, and refuses a layer of too many rows.
pub struct RowCounter {
    path: PathBuf,
    layer_column: Option<Column>,
    limit: Limit,
    /// In the present layer.
    rows_read: u64,
    /// From the first large layer on.
    scout: Option<Scout<File>>,
}

impl RowCounter {
    /// For the table at `path`, which is sorted by `layer_column`. Without one, it is all one layer.
    pub fn new(path: &Path, layer_column: Option<Column>, limit: Limit) -> Self {
        Self { path: path.to_owned(), layer_column, limit, rows_read: 0, scout: None }
    }

    /// Notes the present row of `table`. Once the layer proves large, the rest of it is counted.
    #[inline]
    pub fn note_row(&mut self, table: &Table<File>, starts_layer: bool) -> Result<(), FileError> {
        self.rows_read = if starts_layer { 1 } else { self.rows_read + 1 };
        if self.rows_read == LARGE_LAYER { self.check_layer(table) } else { Ok(()) }
    }

    fn check_layer(&mut self, table: &Table<File>) -> Result<(), FileError> {
        let scout = match &mut self.scout {
            Some(scout) => scout,
            none => none.insert(Scout::new(table, File::open(&self.path)?, self.layer_column)?),
        };
        let key = self.layer_column.map_or(Ok(None), |column| table.optional_number(column))?;
        self.limit.check(scout.count(key.unwrap_or(0.0), self.limit.most)?, || table.place())
    }
}

/// Runs through a second copy of a table that is sorted by one column.
///
/// It looks only at the first and last row of each chunk. In an odd table it may count too few.
struct Scout<R> {
    text: TextReader<R>,
    delimiter: u8,
    column: Option<Column>,
    /// What has been read and not passed.
    chunk: Vec<u8>,
}

/// The lines that end in a value, as an empty row does not.
fn filled_lines(lines: &[u8]) -> u64 {
    let ends_row = |(&last, end): (&u8, &u8)| {
        u32::from(is_line_end(end) & (last > b' ') & (last != b',') & (last != b';'))
    };
    lines.iter().zip(lines.get(1..).unwrap_or_default()).map(ends_row).sum::<u32>().into()
}

impl<R: Read> Scout<R> {
    /// `source` holds what `table` reads. Without a `column`, all rows have the key 0.
    fn new(table: &Table<R>, source: R, column: Option<Column>) -> io::Result<Self> {
        let mut text = TextReader::new(source);
        text.skip_title(|start| {
            let header = start.get(table.title().len()..).and_then(|rest| rest.find(['\n', '\r']));
            header.map_or(0, |length| table.title().len() + length)
        })?;
        Ok(Self { text, delimiter: table.delimiter, column, chunk: Vec::new() })
    }

    fn key(&self, line: &[u8]) -> Option<f64> {
        let Some(column) = self.column else { return Some(0.0) };
        let field = line.split(|&byte| byte == self.delimiter).nth(column.index)?;
        text::finite(String::from_utf8_lossy(field).trim_matches(['"', ' ']).replace(',', "."))
    }

    /// How many rows have `key`. It stops once it has counted more than `most`. Keys must be asked for
    /// in the table's order.
    fn count(&mut self, key: f64, most: u64) -> io::Result<u64> {
        let mut count = 0;
        while count <= most {
            let more = self.text.fill_buf()?;
            let (length, is_last) = (more.len(), more.is_empty());
            let line_end = more.iter().rposition(is_line_end).map(|end| self.chunk.len() + end + 1);
            self.chunk.extend_from_slice(if is_last { b"\n" } else { more });
            self.text.consume(length);
            let Some(end) = line_end.or(is_last.then_some(self.chunk.len())) else { continue };
            let whole = &self.chunk[..end];
            let lines = || whole.split_inclusive(is_line_end).filter(|line| line.len() > 1);
            let [first, last] = [lines().next(), lines().next_back()].map(|line| self.key(line?));
            if first == Some(key) && last == Some(key) {
                count += filled_lines(whole);
            } else if last.is_none_or(|last| last >= key) {
                let mut is_past = false;
                for line in lines() {
                    count += if self.key(line) == Some(key) { filled_lines(line) } else { 0 };
                    is_past |= self.key(line) > Some(key);
                }
                if is_past {
                    break;
                }
            }
            self.chunk.drain(..end);
            if is_last {
                break;
            }
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_counts_each_keys_rows_exactly_and_no_empty_one() {
        let counts = [30_001_u64, 1, 0, 70_000, 12_345];
        for end in ["\n", "\r\n", "\r"] {
            let mut text = format!("Title 1{end}x_mm;z_mm{end}");
            for (key, count) in counts.into_iter().enumerate() {
                text += &format!("7;{key},5{end};{end}{end}").repeat(count as usize);
            }
            let bytes = text.trim_end_matches([';', '\r', '\n']).as_bytes();
            let table = Table::open(bytes, &["x_mm", "z_mm"]).unwrap();
            let mut scout = Scout::new(&table, bytes, table.column("z_mm")).unwrap();
            for key in [0, 1, 2, 4] {
                assert_eq!(scout.count(key as f64 + 0.5, u64::MAX).unwrap(), counts[key]);
            }
            let mut scout = Scout::new(&table, bytes, None).unwrap();
            assert_eq!(scout.count(0.0, u64::MAX).unwrap(), counts.iter().sum());
        }
    }
}
