//! STL as text.

use std::io::Read;

use meltpath_file_io::text::{self, TextReader};
use meltpath_file_io::{Decimals, FileError, Place, excerpt};
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till1, take_while};
use nom::combinator::{opt, rest, value, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::mesh::{MeshBuilder, Vertex};
use crate::read::{MeshFile, TRIANGLES, coordinate};

fn starts_solid(text: &str) -> bool {
    let first_line = text.trim_start_matches(is_blank).split(['\n', '\r']).next();
    matches!(first_line.map(statement), Some(Ok((_, Statement::Solid))))
}

/// A table's title may begin with `solid` too.
pub(in crate::read) fn is_start(start: &str) -> bool {
    starts_solid(start)
        && text::numbered_lines(start.trim_start()).skip(1).any(|(_, line)| {
            matches!(statement(line), Ok((_, Statement::Facet | Statement::EndSolid)))
        })
}

/// Only above `solid` can lines be a title, and only if they hold no vertex.
fn title_end(start: &str) -> usize {
    let is_content =
        |line: &str| matches!(statement(line), Ok((_, Statement::Solid | Statement::Vertex(_))));
    text::title_end(start, is_content).filter(|&offset| starts_solid(&start[offset..])).unwrap_or(0)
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

fn holds_vertex(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().collect();
    words.windows(4).any(|four| {
        let is_number = |word: &&str| text::finite(word.replace(',', ".")).is_some();
        four[0].eq_ignore_ascii_case("vertex") && four[1..].iter().all(is_number)
    })
}

fn statement(line: &str) -> IResult<&str, Statement<'_>> {
    let keyword = |word| preceded(take_while(is_blank), tag_no_case(word));
    let word = || preceded(take_while(is_blank), take_till1(is_blank));
    let triple = || (word(), word(), word());
    // A name or a colour runs to the end of its line, and must not swallow facets there.
    let label = || verify(rest, |label: &str| !holds_vertex(label));
    alt((
        preceded(keyword("vertex"), triple()).map(|(x, y, z)| Statement::Vertex([x, y, z])),
        value(Statement::Facet, (keyword("facet"), opt((keyword("normal"), opt(triple()))))),
        value(Statement::Filler, (keyword("outer"), keyword("loop"))),
        value(Statement::Filler, keyword("endloop")),
        value(Statement::EndFacet, keyword("endfacet")),
        value(Statement::EndSolid, (keyword("end"), keyword("solid"), label())),
        value(Statement::Solid, (keyword("solid"), label())),
        value(Statement::Filler, (keyword("color"), label())),
    ))
    .parse(line)
}

pub(in crate::read) fn read(file: impl Read) -> Result<MeshFile, FileError> {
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
                    TRIANGLES.check(builder.len() as u64, place)?;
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
    Ok(MeshFile::plain(builder.finish(), Vec::new()))
}
