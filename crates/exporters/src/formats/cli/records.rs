//! Reads a CLI file's header and then its records, from either encoding.

use std::io::{BufRead, BufReader, Chain, Cursor, Read};
use std::sync::Arc;

use meltpath_file_io::text::{self, TextReader};
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{Keepout, Point, Timing};
use nom::number::complete::{le_f32, le_i16, le_i32, le_u16};
use nom::{IResult, Parser};

use super::settings::Settings;
use super::statements::{Statement, Statements};
use super::write::{LONG_HATCHES, LONG_LAYER, LONG_POLYLINE};
use super::{PathKind, SlicePath, label};
use crate::machine_note;
use crate::number::widen;
use crate::read::Notes;

const SHORT_LAYER: u16 = 128;
const SHORT_POLYLINE: u16 = 129;
const SHORT_HATCHES: u16 = 131;

/// Ample for ten thousand labels.
const MAX_HEADER_BYTES: usize = 1 << 22;

#[derive(Clone, Debug, Default)]
pub(super) struct CliHeader {
    binary: bool,
    aligned: bool,
    mm_per_unit: Option<f64>,
    pub(super) labels: Vec<(i64, String)>,
    /// The least x, y and z of `$$DIMENSION`.
    pub(super) least_mm: Option<[f64; 3]>,
    pub(super) layers: Option<f64>,
    /// What our own description states.
    pub(super) machine: Option<(Timing, Keepout)>,
    /// What holds from the first record on.
    settings: Settings,
    notes: Notes,
}

impl CliHeader {
    fn read(statements: &mut Statements<impl BufRead>) -> Result<Self, FileError> {
        let mut header = Self::default();
        while let Some(statement) = statements.next()? {
            match &*statement.name {
                "HEADERSTART" | "ASCII" | "VERSION" | "DATE" => {}
                // Some exporters write these without knowing their values.
                "LAYERS" | "DIMENSION" if statement.is_blank() => {}
                "BINARY" => header.binary = true,
                "ALIGN" => header.aligned = true,
                "UNITS" => header.mm_per_unit = Some(statement.number()?).filter(|&mm| mm > 0.0),
                "LAYERS" => header.layers = Some(statement.number()?),
                "DIMENSION" => header.least_mm = statement.numbers()?.first_chunk().copied(),
                "LABEL" => {
                    let (id, name) =
                        statement.arguments.split_once(',').unwrap_or((&statement.arguments, ""));
                    match id.trim().parse() {
                        Ok(id) => header.labels.push((id, label::decode(name))),
                        Err(_) => header
                            .notes
                            .add("unread", "a `$$LABEL` without a part's id is not read"),
                    }
                }
                "USERDATA" if statement.arguments.starts_with("meltpath,") => {
                    let machine =
                        statement.arguments.splitn(3, ',').nth(2).and_then(machine_note::read);
                    header.machine = Some(
                        machine.ok_or_else(|| statement.damaged("does not describe a machine"))?,
                    );
                    header.settings.noted = machine.map(|machine| machine.0);
                }
                "HEADEREND" if header.mm_per_unit.is_none() => {
                    return Err(statement.damaged("comes before any positive `$$UNITS`"));
                }
                "HEADEREND" => return Ok(header),
                _ if header.settings.read(&statement, &mut header.notes)? => {}
                other => header.notes.unread_setting(&format!("$${other}")),
            }
        }
        Err(FileError::damaged(Place::Line(statements.line()), "ends before `$$HEADEREND`"))
    }
}

pub(super) enum Record {
    Layer(f64),
    Path(SlicePath),
}

/// What was read in search of the header, and then the rest.
type Bytes<R> = Chain<Cursor<Vec<u8>>, R>;

enum Body<R> {
    Binary { source: BufReader<Bytes<R>>, offset: u64, buffer: Vec<u8> },
    Ascii { statements: Box<Statements<TextReader<Bytes<R>>>> },
    Ended,
}

pub(super) struct Records<R> {
    pub(super) header: CliHeader,
    /// What was assumed or passed over, until someone takes it.
    pub(super) notes: Notes,
    /// What holds for the next path.
    settings: Arc<Settings>,
    /// Whether to leave paths without their points, for a first pass over the heights.
    pub(super) skim: bool,
    body: Body<R>,
}

impl<R: Read> Records<R> {
    pub(super) fn open(mut source: R, skim: bool) -> Result<Self, FileError> {
        const END: &[u8] = b"$$HEADEREND";
        let (mut start, mut end) = (Vec::new(), None);
        while end.is_none() && start.len() < MAX_HEADER_BYTES {
            let more = start.len().max(4096) as u64;
            if (&mut source).take(more).read_to_end(&mut start)? == 0 {
                break;
            }
            end = start.windows(END.len()).position(|word| word.eq_ignore_ascii_case(END));
        }
        let mut end = end.map_or(0, |at| at + END.len());
        let plain = CliHeader::read(&mut Statements::new(text::decode(&start[..end]).as_bytes()));
        let (header, body) = match plain {
            Ok(header) if header.binary => {
                end = if header.aligned { end.next_multiple_of(4).min(start.len()) } else { end };
                let rest = Cursor::new(start.split_off(end)).chain(source);
                let source = BufReader::with_capacity(1 << 16, rest);
                (header, Body::Binary { source, offset: end as u64, buffer: Vec::new() })
            }
            // The text may be UTF-16, so start again on all of it.
            _ => {
                let whole = Cursor::new(start).chain(source);
                let mut statements = Box::new(Statements::new(TextReader::new(whole)));
                let header = CliHeader::read(&mut statements)?;
                statements.skim = skim;
                (header, Body::Ascii { statements })
            }
        };
        let (notes, settings) = (header.notes.clone(), Arc::new(header.settings.clone()));
        Ok(Self { header, notes, settings, skim, body })
    }

    /// Where the reader stands.
    pub(super) fn place(&self) -> Place {
        match &self.body {
            Body::Binary { offset, .. } => Place::Byte(*offset),
            Body::Ascii { statements } => Place::Line(statements.line()),
            Body::Ended => Place::Whole,
        }
    }

    /// Only notes may follow the geometry.
    fn end(&mut self) -> Result<(), FileError> {
        if let Body::Ascii { mut statements } = std::mem::replace(&mut self.body, Body::Ended) {
            while let Ok(Some(Statement { name, line, .. })) = statements.next() {
                if matches!(&*name, "HEADERSTART" | "LAYER" | "POLYLINE" | "HATCHES") {
                    let problem = format!("`$${name}` comes after `$$GEOMETRYEND`");
                    let cure = "keep each file apart, and merge them with `meltpath convert`";
                    return Err(FileError::new(Place::Line(line), problem, cure));
                }
            }
        }
        Ok(())
    }

    pub(super) fn next(&mut self) -> Result<Option<Record>, FileError> {
        let scale = self.header.mm_per_unit.unwrap_or(1.0);
        loop {
            let statement = match &mut self.body {
                Body::Ended => return Ok(None),
                Body::Binary { source, offset, buffer } => {
                    let (header, notes) = (&self.header, &mut self.notes);
                    let mut binary =
                        Binary { source, start: *offset, offset, buffer, header, notes };
                    return binary.record(scale, &self.settings, self.skim);
                }
                Body::Ascii { statements } => match statements.next()? {
                    Some(statement) => statement,
                    None => {
                        return Err(FileError::damaged(
                            self.place(),
                            "ends before `$$GEOMETRYEND`",
                        ));
                    }
                },
            };
            match &*statement.name {
                "LAYER" | "GEOMETRYEND" if self.settings.last_change().is_some() => {
                    let problem = "a `$$POWERS` or `$$SPEEDS` is the last of its layer";
                    let cure = "put it before the record that it is for";
                    return Err(FileError::new(Place::Line(statement.line), problem, cure));
                }
                "LAYER" => return Ok(Some(Record::Layer(height(statement.number()?, scale)))),
                "POLYLINE" | "HATCHES" => {
                    let path = ascii_path(&statement, scale, self.settings.clone(), self.skim)?;
                    if let Some(last) = self.settings.last_change() {
                        if last >= path.vectors() {
                            let problem = format!(
                                "has no vector {last}, whose power or speed is stated before it"
                            );
                            return Err(statement.damaged(&problem));
                        }
                        self.settings = Arc::new(self.settings.without_changes());
                    }
                    return Ok(Some(Record::Path(path)));
                }
                "GEOMETRYSTART" => {}
                "GEOMETRYEND" => return self.end().map(|()| None),
                _ if Arc::make_mut(&mut self.settings).read(&statement, &mut self.notes)? => {}
                _ => {
                    let problem = format!("the statement `$${}` is not read", statement.name);
                    return Err(FileError::new(
                        Place::Line(statement.line),
                        problem,
                        "export plain CLI",
                    ));
                }
            }
        }
    }
}

fn height(units: f64, scale: f64) -> f64 {
    (units * scale * 1e6).round() / 1e6
}

fn polyline_kind(flag: f64) -> Option<PathKind> {
    [PathKind::Hole, PathKind::Outer, PathKind::Open]
        .into_iter()
        .find(|&kind| f64::from(kind as u8) == flag)
}

fn ascii_path(
    statement: &Statement,
    scale: f64,
    settings: Arc<Settings>,
    skim: bool,
) -> Result<SlicePath, FileError> {
    let place = Place::Line(statement.line);
    let mut path = SlicePath {
        id: 0,
        kind: if statement.name == "HATCHES" { PathKind::Hatches } else { PathKind::Open },
        points: Vec::new(),
        count: 0,
        settings,
        place,
    };
    let count =
        statement.arguments.split(',').nth(if path.kind == PathKind::Hatches { 1 } else { 2 });
    path.count = count.and_then(text::finite).unwrap_or_default() as u64;
    if skim {
        return Ok(path);
    }
    let numbers = statement.numbers()?;
    let (id, kind, wanted, values) = match (&*statement.name, &numbers[..]) {
        ("HATCHES", [id, count, values @ ..]) => (id, Some(PathKind::Hatches), 4.0 * count, values),
        ("POLYLINE", [id, flag, count, values @ ..]) => {
            (id, polyline_kind(*flag), 2.0 * count, values)
        }
        _ => return Err(statement.damaged("lacks its counts")),
    };
    if values.len() as f64 != wanted
        || values.len() % if kind == Some(PathKind::Hatches) { 4 } else { 2 } != 0
    {
        return Err(statement.damaged(&format!(
            "has {} coordinates where its count asks for {wanted}",
            values.len()
        )));
    }
    path.id = *id as i64;
    path.kind = kind.ok_or_else(|| statement.damaged("has a direction other than 0, 1 or 2"))?;
    path.points =
        values.chunks_exact(2).map(|xy| Point::new(xy[0] * scale, xy[1] * scale)).collect();
    Ok(path)
}

/// One record of a binary body.
struct Binary<'a, R> {
    source: &'a mut BufReader<Bytes<R>>,
    start: u64,
    offset: &'a mut u64,
    buffer: &'a mut Vec<u8>,
    header: &'a CliHeader,
    notes: &'a mut Notes,
}

type Scalar = fn(&[u8]) -> IResult<&[u8], f64>;

impl<R: Read> Binary<'_, R> {
    fn damaged(&self, problem: impl Into<String>) -> FileError {
        FileError::damaged(Place::Byte(self.start), problem)
    }

    /// The buffer grows only as bytes arrive, so a count larger than the file costs nothing.
    fn take(&mut self, count: u64) -> Result<&[u8], FileError> {
        self.pass(count, false)
    }

    /// With `skim`, the bytes are not kept.
    fn pass(&mut self, count: u64, skim: bool) -> Result<&[u8], FileError> {
        self.buffer.clear();
        let mut bytes = self.source.take(count);
        let found = match skim {
            true => std::io::copy(&mut bytes, &mut std::io::sink())?,
            false => bytes.read_to_end(self.buffer)? as u64,
        };
        *self.offset += found;
        if found < count {
            return Err(self
                .damaged(format!("a record needs {count} more bytes, and the file has {found}")));
        }
        Ok(self.buffer)
    }

    /// A count, a flag or a code.
    fn whole(&mut self, long: bool) -> Result<f64, FileError> {
        let read: Scalar = if long {
            |b| le_i32.map(f64::from).parse(b)
        } else {
            |b| le_u16.map(f64::from).parse(b)
        };
        let bytes = self.take(if long || self.header.aligned { 4 } else { 2 })?;
        Ok(read(bytes).expect("the bytes were just taken").1)
    }

    fn record(
        &mut self,
        scale: f64,
        settings: &Arc<Settings>,
        skim: bool,
    ) -> Result<Option<Record>, FileError> {
        // Some exporters end the file with a line end.
        let rest = self.source.fill_buf()?;
        if rest.len() <= 2 && rest.iter().all(u8::is_ascii_whitespace) {
            return Ok(None);
        }
        let code = self.whole(false)? as u16;
        let long = matches!(code, LONG_LAYER | LONG_POLYLINE | LONG_HATCHES);
        let (id, kind, points_each) = match code {
            LONG_LAYER => {
                let z: IResult<_, _> = le_f32(self.take(4)?);
                return Ok(Some(Record::Layer(height(widen(z.expect("four bytes").1), scale))));
            }
            SHORT_LAYER => return Ok(Some(Record::Layer(height(self.whole(false)?, scale)))),
            LONG_POLYLINE | SHORT_POLYLINE => {
                (self.whole(long)?, polyline_kind(self.whole(long)?), 1)
            }
            LONG_HATCHES | SHORT_HATCHES => (self.whole(long)?, Some(PathKind::Hatches), 2),
            other => return Err(self.damaged(format!("{other} is no record's code"))),
        };
        let kind =
            kind.ok_or_else(|| self.damaged("a polyline has a direction other than 0, 1 or 2"))?;
        let count = self.whole(long)?;
        if count < 0.0 {
            return Err(self.damaged(format!("a record has the count {count}")));
        }
        // Short coordinates are nominally unsigned, but a part with negative ones must mean otherwise.
        let signed = self.header.least_mm.is_some_and(|[x, y, _]| x.min(y) < -scale / 2.0);
        let (read, size): (Scalar, usize) = match (long, signed) {
            (true, _) => (|b| le_f32.map(f64::from).parse(b), 4),
            (false, true) => (|b| le_i16.map(f64::from).parse(b), 2),
            (false, false) => (|b| le_u16.map(f64::from).parse(b), 2),
        };
        let place = Place::Byte(self.start);
        let bytes = self.pass(count as u64 * points_each * 2 * size as u64, skim)?;
        let point = |bytes: &[u8]| {
            let (_, (x, y)) = (read, read).parse(bytes).expect("a chunk holds two numbers");
            Point::new(x * scale, y * scale)
        };
        let points = bytes.chunks_exact(2 * size).map(point).collect();
        let may_be_negative = !long && bytes.chunks_exact(2).any(|short| short[1] >= 0x80);
        if may_be_negative && self.header.least_mm.is_none() {
            let message = "no `$$DIMENSION` tells whether its short coordinates are signed; they are read as unsigned";
            self.notes.add("assumed", message);
        }
        Ok(Some(Record::Path(SlicePath {
            id: id as i64,
            kind,
            points,
            count: count as u64,
            settings: settings.clone(),
            place,
        })))
    }
}
