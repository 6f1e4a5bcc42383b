//! Stanford PLY, as text or binary: vertices and faces. Colours and normals do not change the shape.

use std::io::{BufRead, BufReader, Read, Seek};

use meltpath_file_io::text::{self, TextReader};
use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_scan_model::Warning;
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{
    ElementDef, Encoding, Header, Property, PropertyAccess, PropertyAccessResult,
};

use super::faces::{BENT, is_bent, triangulate};
use super::{MeshFile, TEXT_BYTES, TRIANGLES};
use crate::mesh::{MeshBuilder, Vertex};

/// Elements that leave the shape alone.
const HARMLESS: [&str; 4] = ["vertex", "face", "material", "camera"];

/// No header is longer, in bytes.
const HEADER_BYTES: u64 = 1 << 16;

fn is_first_line(line: &str) -> bool {
    line.trim().eq_ignore_ascii_case("ply")
}

pub(super) fn is_start(start: &str) -> bool {
    let mut lines =
        text::numbered_lines(start).map(|(_, line)| line).filter(|line| !line.trim().is_empty());
    lines.by_ref().take(8).any(is_first_line)
        && lines.any(|line| line.trim_start().to_ascii_lowercase().starts_with("format"))
}

/// What one vertex, face or other element holds of the shape.
#[derive(Default)]
struct Row {
    at: [Option<f64>; 3],
    corners: Option<Vec<u32>>,
}

impl PropertyAccess for Row {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, value: Property) -> PropertyAccessResult {
        if let Some(axis) = ["x", "y", "z"].iter().position(|own| own.eq_ignore_ascii_case(name)) {
            self.at[axis] = match value {
                Property::Double(number) => Some(number),
                Property::Int(number) => Some(number.into()),
                Property::UInt(number) => Some(number.into()),
                other => other.to_f32_lossy().map(f64::from),
            };
        } else if ["vertex_indices", "vertex_index"]
            .iter()
            .any(|own| own.eq_ignore_ascii_case(name))
        {
            self.corners = value.to_u32_list();
        }
        PropertyAccessResult::Set
    }
}

/// The rows so far, and which comes next.
struct Rows {
    /// The elements that have rows left, the next one last.
    waiting: Vec<ElementDef>,
    done: usize,
    vertices: Vec<Vertex>,
    builder: MeshBuilder,
    has_bent_face: bool,
    warnings: Vec<Warning>,
}

impl Rows {
    fn new(header: &Header) -> Result<Self, FileError> {
        let has_rows = |element: &&ElementDef| element.count > 0 && !element.properties.is_empty();
        let mut waiting: Vec<_> = header.elements.values().filter(has_rows).cloned().collect();
        let mut warnings = Vec::new();
        for element in &mut waiting {
            element.name.make_ascii_lowercase();
            if element.name == "tristrips" {
                let problem = "has strips of triangles, which are not read";
                return Err(FileError::new(
                    Place::Whole,
                    problem,
                    "export the part with plain faces",
                ));
            } else if element.name == "face" {
                TRIANGLES.check(element.count as u64, || Place::Whole)?;
            } else if !HARMLESS.contains(&element.name.as_str()) {
                let message = format!("the element {} is left out", excerpt(&element.name));
                warnings.push(Warning::new("unread", message));
            }
        }
        if !waiting.iter().any(|element| element.name == "face") {
            let cure = "mesh a point cloud first, or export the part again with its faces";
            return Err(FileError::new(Place::Whole, "has no faces", cure));
        }
        waiting.reverse();
        let (vertices, builder) = Default::default();
        Ok(Self { waiting, done: 0, vertices, builder, has_bent_face: false, warnings })
    }

    /// The next row, for a message.
    fn next_name(&self) -> Option<String> {
        let element = self.waiting.last()?;
        Some(format!("{} {} of {}", excerpt(&element.name), self.done + 1, element.count))
    }

    /// Takes the next row, which `read` reads. The error says what is wrong with it.
    fn take(&mut self, read: impl FnOnce(&ElementDef) -> Option<Row>) -> Result<(), String> {
        let element = self.waiting.last().ok_or("holds more than its header says")?;
        let fault = |what: &str| format!("{} {what}", self.next_name().unwrap_or_default());
        let row = read(element).ok_or_else(|| fault("is cut off, or is not as the header says"))?;
        if element.name == "vertex" {
            let [Some(x), Some(y), Some(z)] = row.at.map(|at| at.filter(|own| own.is_finite()))
            else {
                return Err(fault("lacks a finite x, y or z"));
            };
            self.vertices.push([x, y, z]);
        } else if element.name == "face" {
            let corners = row.corners.filter(|corners| corners.len() > 2);
            let corners = corners.ok_or_else(|| fault("lacks three `vertex_indices`"))?;
            let corners: Option<Vec<Vertex>> =
                corners.iter().map(|&at| self.vertices.get(at as usize).copied()).collect();
            let unknown = || {
                fault(&format!("has a corner that is none of the {} vertices", self.vertices.len()))
            };
            let corners = corners.ok_or_else(unknown)?;
            self.has_bent_face |= is_bent(&corners);
            triangulate(&corners, &mut self.builder);
        }
        self.done += 1;
        if self.done == element.count {
            self.waiting.pop();
            self.done = 0;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<MeshFile, FileError> {
        if let Some(row) = self.next_name() {
            return Err(FileError::damaged(Place::Whole, format!("ends before {row}")));
        }
        TRIANGLES.check(self.builder.len() as u64, || Place::Whole)?;
        self.warnings.extend(self.has_bent_face.then(|| Warning::new("assumed", BENT)));
        Ok(MeshFile::plain(self.builder.finish(), self.warnings))
    }
}

/// `first_line` is the number of the line at which `source` starts.
fn read_header(source: impl BufRead, first_line: u64) -> Result<Header, FileError> {
    let header = Parser::<Row>::new().read_header(&mut Reader::new(source.take(HEADER_BYTES)));
    header.map_err(|error| {
        let line = first_line + error.line().unwrap_or(1).saturating_sub(1) as u64;
        FileError::damaged(
            Place::Line(line),
            "the PLY header is cut off, or has a line that is none of its own",
        )
    })
}

pub(super) fn read(mut file: impl Read + Seek, bytes: u64) -> Result<MeshFile, FileError> {
    let mut source = BufReader::new(&mut file);
    match read_header(&mut source, 1) {
        Ok(header) if header.encoding != Encoding::Ascii => read_binary(source, &header),
        _ => {
            TEXT_BYTES.check_size(bytes)?;
            file.rewind()?;
            read_text(file)
        }
    }
}

fn read_binary(mut source: impl BufRead + Seek, header: &Header) -> Result<MeshFile, FileError> {
    let (parser, mut rows) = (Parser::<Row>::new(), Rows::new(header)?);
    // Some writers end the file with a line break.
    while !rows.waiting.is_empty() || !source.fill_buf()?.trim_ascii().is_empty() {
        let taken = rows.take(|element| match header.encoding {
            Encoding::BinaryBigEndian => parser.read_big_endian_element(&mut source, element).ok(),
            _ => parser.read_little_endian_element(&mut source, element).ok(),
        });
        if let Err(problem) = taken {
            return Err(FileError::damaged(Place::Byte(source.stream_position()?), problem));
        }
    }
    rows.finish()
}

fn read_text(file: impl Read) -> Result<MeshFile, FileError> {
    let (parser, mut header, mut rows) = (Parser::<Row>::new(), String::new(), None::<Rows>);
    let mut first_line = 1;
    TextReader::new(file).for_each_line(|number, line| {
        let line = line.trim_matches(|letter: char| letter.is_whitespace() || letter == '\x1a');
        if let Some(rows) = &mut rows {
            let read = |element: &ElementDef| parser.read_ascii_element(line, element).ok();
            let taken = if line.is_empty() { Ok(()) } else { rows.take(read) };
            return taken.map_err(|problem| FileError::damaged(Place::Line(number), problem));
        }
        // What stands before the first line is a title. An empty line becomes a comment, to keep the count.
        if header.is_empty() && !is_first_line(line) {
            first_line = number + 1;
            return Ok(());
        }
        header += &if line.is_empty() { "comment".to_owned() } else { line.to_ascii_lowercase() };
        header.push('\n');
        if line.eq_ignore_ascii_case("end_header") || header.len() as u64 > HEADER_BYTES {
            let header = read_header(header.as_bytes(), first_line)?;
            if header.encoding != Encoding::Ascii {
                return Err(FileError::damaged(
                    Place::Line(number),
                    "is binary, and has been saved as text",
                ));
            }
            rows = Some(Rows::new(&header)?);
        }
        Ok(())
    })?;
    rows.ok_or_else(|| FileError::damaged(Place::Whole, "has no whole PLY header"))?.finish()
}
