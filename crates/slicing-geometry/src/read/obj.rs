//! Wavefront OBJ: vertices and faces. Textures, normals and groups do not change the shape.

use std::io::Read;

use meltpath_file_io::text::{self, TextReader};
use meltpath_file_io::{Decimals, FileError, Place, excerpt};
use meltpath_scan_model::Warning;

use super::faces::{BENT, is_bent, triangulate};
use super::{MeshFile, TRIANGLES, coordinate};
use crate::mesh::{MeshBuilder, Vertex};

/// Statements that describe no surface.
const IGNORED: &str = "vt vn vp g o s mg mtllib usemtl maplib usemap bevel c_interp d_interp \
                       lod shadow_obj trace_obj ctech stech";

pub(super) fn has_vertex(start: &str) -> bool {
    text::numbered_lines(start).any(|(_, line)| {
        let mut words = line.split_whitespace();
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("v"))
            && words.take(3).filter_map(|word| text::finite(word.replace(',', "."))).count() == 3
    })
}

fn is_ignored(word: &str) -> bool {
    IGNORED.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// Numbers alone are what is left of a vertex that was cut off, and `call` would bring in another file.
fn is_no_title(line: &str) -> bool {
    let mut words = line.split_whitespace();
    matches!(words.clone().next(), Some("v" | "V" | "f" | "F" | "call"))
        || words.all(|word| text::finite(word.replace(',', ".")).is_some())
}

pub(super) fn read(file: impl Read) -> Result<MeshFile, FileError> {
    let mut reader = ObjReader::default();
    let (mut text, mut joined) = (TextReader::new(file), String::new());
    text.skip_title(|start| text::title_end(start, is_no_title).unwrap_or(0))?;
    text.for_each_line(|number, line| {
        let line = line.split('#').next().unwrap_or_default().trim_end_matches([' ', '\t', '\x1a']);
        joined.push_str(line.strip_suffix('\\').unwrap_or(line));
        joined.push(' ');
        if !line.ends_with('\\') {
            reader.statement(&joined, number)?;
            joined.clear();
        }
        Ok(())
    })?;
    if !joined.is_empty() {
        return Err(FileError::damaged(Place::Whole, "ends in a line that is to be continued"));
    }
    let notes = [
        (reader.lines_and_points, "unread", "lines and points have no surface, and are left out"),
        (reader.bent_faces, "assumed", BENT),
    ];
    let warnings = notes.into_iter().filter_map(|(seen, code, what)| {
        let message = format!("line {}, and {} in all: {what}", seen.first_line?, seen.count);
        Some(Warning::new(code, message))
    });
    Ok(MeshFile::plain(reader.builder.finish(), warnings.collect()))
}

/// How often something was met.
#[derive(Clone, Copy, Default)]
struct Seen {
    count: u64,
    first_line: Option<u64>,
}

impl Seen {
    fn note(&mut self, line: u64) {
        self.count += 1;
        self.first_line.get_or_insert(line);
    }
}

#[derive(Default)]
struct ObjReader {
    vertices: Vec<Vertex>,
    builder: MeshBuilder,
    decimals: Decimals,
    lines_and_points: Seen,
    bent_faces: Seen,
}

impl ObjReader {
    fn statement(&mut self, line: &str, number: u64) -> Result<(), FileError> {
        let place = || Place::Line(number);
        let mut words = line.split_whitespace();
        match words.next() {
            Some("v" | "V") => {
                let mut next = || match words.next() {
                    Some(word) => coordinate(word, &self.decimals, place),
                    None => Err(FileError::damaged(place(), "a vertex needs three coordinates")),
                };
                self.vertices.push([next()?, next()?, next()?]);
            }
            Some("f" | "F") => {
                let corners: Vec<Vertex> =
                    words.map(|word| self.corner(word, place)).collect::<Result<_, _>>()?;
                if corners.len() < 3 {
                    return Err(FileError::damaged(place(), "a face needs three corners"));
                }
                if is_bent(&corners) {
                    self.bent_faces.note(number);
                }
                triangulate(&corners, &mut self.builder);
                TRIANGLES.check(self.builder.len() as u64, place)?;
            }
            Some("l" | "L" | "p" | "P") => self.lines_and_points.note(number),
            Some(word) if !is_ignored(word) => {
                let problem = format!("the statement {} is not read", excerpt(word));
                return Err(FileError::new(place(), problem, "export the part as a polygon mesh"));
            }
            _ => {}
        }
        Ok(())
    }

    /// `word` is `v`, `v/vt`, `v//vn` or `v/vt/vn`. A negative `v` counts back from the last vertex.
    fn corner(&self, word: &str, place: impl Fn() -> Place) -> Result<Vertex, FileError> {
        let count = self.vertices.len() as i64;
        let index = word.split('/').next().and_then(|index| index.parse::<i64>().ok());
        index
            .and_then(|index| {
                usize::try_from(if index < 0 { count + index } else { index - 1 }).ok()
            })
            .and_then(|index| self.vertices.get(index).copied())
            .ok_or_else(|| {
                let problem =
                    format!("the corner {} is none of the {count} vertices", excerpt(word));
                FileError::damaged(place(), problem)
            })
    }
}

#[cfg(test)]
mod tests {
    use crate::Mesh;
    use crate::read::MeshFormat;

    #[test]
    fn too_many_lines_are_refused_before_any_is_read() {
        let file = std::io::Cursor::new(vec![b'\n'; Mesh::MAX_TRIANGLES + 1]);
        let error = MeshFormat::Obj.read(file).unwrap_err();
        assert!(error.problem.contains("more than 100000000 lines"), "{error}");
    }
}
