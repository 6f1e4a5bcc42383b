//! STL, binary and ASCII. Normals are ignored: the order of the corners gives the outside.

use std::io::{Read, Seek, SeekFrom};

use meltpath_scan_model::text::{self, TextReader};
use meltpath_scan_model::{Decimals, FileError, Place, excerpt};
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take, take_till1, take_while};
use nom::combinator::{opt, rest, value};
use nom::number::complete::{le_f32, le_u32};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::{check_count, coordinate};
use crate::mesh::{Mesh, MeshBuilder, Vertex};

const HEADER_BYTES: u64 = 84;
const TRIANGLE_BYTES: u64 = 50;

fn declared_triangles(header: &[u8]) -> Option<u64> {
    let parsed: IResult<_, _> = preceded(take(80usize), le_u32).parse(header);
    parsed.ok().map(|(_, count)| u64::from(count))
}

/// Many binary files begin with `solid`, so the size is the test.
pub(super) fn has_binary_size(start: &[u8], size: u64) -> bool {
    declared_triangles(start).is_some_and(|count| size == HEADER_BYTES + count * TRIANGLE_BYTES)
}

fn starts_solid(text: &str) -> bool {
    matches!(statement(text), Ok((_, Statement::Solid)))
}

/// A table's title may begin with `solid` too.
pub(super) fn starts_as_ascii(start: &str) -> bool {
    starts_solid(start)
        && text::numbered_lines(start.trim_start()).skip(1).any(|(_, line)| {
            matches!(statement(line), Ok((_, Statement::Facet | Statement::EndSolid)))
        })
}

/// Only above `solid` can lines be a title, and only if they hold no vertex.
fn title_end(start: &str) -> usize {
    let is_own =
        |line: &str| matches!(statement(line), Ok((_, Statement::Solid | Statement::Vertex(_))));
    text::title_end(start, is_own).filter(|&offset| starts_solid(&start[offset..])).unwrap_or(0)
}

fn binary_triangle(record: &[u8]) -> IResult<&[u8], [Vertex; 3]> {
    let vertex = || (le_f32, le_f32, le_f32).map(|(x, y, z)| [x, y, z].map(f64::from));
    let corners = (vertex(), vertex(), vertex()).map(|(a, b, c)| [a, b, c]);
    delimited(take(12usize), corners, take(2usize)).parse(record)
}

pub(super) fn read_binary(mut file: impl Read + Seek) -> Result<Mesh, FileError> {
    let size = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let mut buffer = Vec::new();
    (&mut file).take(HEADER_BYTES).read_to_end(&mut buffer)?;
    let declared = declared_triangles(&buffer)
        .ok_or_else(|| FileError::damaged(Place::Byte(size), "ends inside its 84-byte header"))?;
    let present = (size - HEADER_BYTES) / TRIANGLE_BYTES;
    if present < declared {
        let problem = format!("ends in triangle {} of {declared}", present + 1);
        return Err(FileError::damaged(Place::Byte(size), problem));
    }
    if present > declared {
        let problem = format!("declares {declared} triangles but has room for {present}");
        return Err(FileError::damaged(Place::Byte(80), problem));
    }
    check_count(declared as usize, || Place::Byte(80))?;

    let mut builder = MeshBuilder::with_capacity(declared as usize);
    let mut done = 0;
    while done < declared {
        buffer.resize(((declared - done).min(4096) * TRIANGLE_BYTES) as usize, 0);
        file.read_exact(&mut buffer)?;
        for record in buffer.chunks_exact(TRIANGLE_BYTES as usize) {
            let (_, corners) = binary_triangle(record).expect("a record holds one triangle");
            if !corners.as_flattened().iter().all(|value| value.is_finite()) {
                return Err(FileError::new(
                    Place::Byte(HEADER_BYTES + done * TRIANGLE_BYTES),
                    format!("triangle {} has a coordinate that is NaN or infinite", done + 1),
                    "repair the mesh or export it again",
                ));
            }
            builder.push(corners);
            done += 1;
        }
    }
    Ok(builder.finish())
}

#[derive(Clone, Copy)]
enum Statement<'a> {
    Solid,
    Facet,
    Vertex([&'a str; 3]),
    EndFacet,
    EndSolid,
    /// Says nothing that the others do not.
    Filler,
}

fn is_blank(character: char) -> bool {
    // Some DOS tools end a file with Ctrl-Z, and some pad it with zeros.
    character.is_whitespace() || matches!(character, '\0' | '\x1a')
}

fn statement(line: &str) -> IResult<&str, Statement<'_>> {
    let keyword = |word| preceded(take_while(is_blank), tag_no_case(word));
    let word = || preceded(take_while(is_blank), take_till1(is_blank));
    let triple = || (word(), word(), word());
    alt((
        preceded(keyword("vertex"), triple()).map(|(x, y, z)| Statement::Vertex([x, y, z])),
        value(Statement::Facet, (keyword("facet"), opt((keyword("normal"), opt(triple()))))),
        value(Statement::Filler, (keyword("outer"), keyword("loop"))),
        value(Statement::Filler, keyword("endloop")),
        value(Statement::EndFacet, keyword("endfacet")),
        value(Statement::EndSolid, (keyword("end"), keyword("solid"), rest)),
        value(Statement::Solid, (keyword("solid"), rest)),
        value(Statement::Filler, (keyword("color"), rest)),
    ))
    .parse(line)
}

pub(super) fn read_ascii(file: impl Read) -> Result<Mesh, FileError> {
    let mut builder = MeshBuilder::default();
    let mut corners: Vec<Vertex> = Vec::new();
    let (mut in_solid, mut in_facet, mut last_line) = (false, false, 0);
    let (mut text, decimals) = (TextReader::new(file), Decimals::default());
    text.skip_title(title_end)?;
    text.for_each_line(|number, mut line| {
        last_line = number;
        let place = || Place::Line(number);
        while !line.chars().all(is_blank) {
            let unexpected =
                || FileError::damaged(place(), format!("unexpected {}", excerpt(line.trim())));
            let (after, found) = statement(line).map_err(|_| unexpected())?;
            match found {
                Statement::Solid | Statement::EndSolid if !in_facet => {
                    in_solid = matches!(found, Statement::Solid);
                }
                Statement::Facet if !in_solid => {
                    return Err(FileError::damaged(place(), "a facet has no `solid` above it"));
                }
                Statement::Facet if !in_facet => in_facet = true,
                Statement::Vertex(words) if in_facet => {
                    let [x, y, z] = words.map(|word| coordinate(word, &decimals, place));
                    corners.push([x?, y?, z?]);
                }
                Statement::EndFacet if in_facet => {
                    let triangle = corners.as_slice().try_into().map_err(|_| {
                        let problem = format!("a facet has {} vertices, not 3", corners.len());
                        FileError::damaged(place(), problem)
                    })?;
                    builder.push(triangle);
                    check_count(builder.len(), place)?;
                    corners.clear();
                    in_facet = false;
                }
                Statement::Filler => {}
                _ => return Err(unexpected()),
            }
            line = after;
        }
        Ok(())
    })?;
    if in_solid {
        return Err(FileError::damaged(Place::Line(last_line), "ends before `endsolid`"));
    }
    Ok(builder.finish())
}
