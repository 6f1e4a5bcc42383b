//! Reads the rows of one path file. A row without power is a gap.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::text::TextReader;
use meltpath_file_io::{Decimals, FileError, Place, excerpt};
use meltpath_scan_model::{Exposure, Point, Role, Segment, tidy};

use super::Solver;
use super::heading::{END_MARK, Heading, is_header, number, parse_row};
use super::source::HeatSource;
use crate::read::{Builder, Stated};

/// Heights within this are equal.
pub(super) const SAME_HEIGHT_MM: f64 = 1e-4;

/// An exposure on its file's clock.
#[derive(Clone, Copy)]
pub(super) struct Lit {
    pub(super) exposure: Exposure,
    pub(super) z_mm: f64,
    pub(super) line: u64,
}

pub(super) struct PathFile {
    /// The height and the beam that our own header states.
    pub(super) z_mm: Option<f64>,
    pub(super) beam: Option<f64>,
    pub(super) lit: Vec<Lit>,
}

fn no_row(line: &str, place: Place) -> FileError {
    let problem = format!("{} is not a row of `mode x y z power value`", excerpt(line.trim()));
    FileError::damaged(place, problem)
}

impl PathFile {
    /// `solver` may have a file for the heat source beside it. If it is `in_folder`, that is a folder of
    /// this solver's.
    pub(super) fn read(
        path: &Path,
        solver: Solver,
        in_folder: bool,
        builder: &mut Builder,
    ) -> Result<Self, FileError> {
        let (mut text, decimals) = (TextReader::new(File::open(path)?), Decimals::default());
        let mut heading = Heading::default();
        let title = text.skip_title(|start| {
            heading = Heading::new(start, in_folder.then_some(solver));
            heading.rows_start.unwrap_or(0)
        })?;
        if heading.is_doubtful {
            return Err(no_row(
                &heading.header,
                Place::line_at(title.as_bytes(), title.trim_end().len()),
            ));
        }
        if !heading.states_unit {
            let unit = if heading.in_metres { "metres" } else { "millimetres" };
            builder
                .notes
                .add("assumed", &format!("no header states its units; it is read in {unit}"));
        }
        let source = HeatSource::beside(path, solver, builder);
        let plain = Stated {
            power_w: if heading.in_watts { Some(1.0) } else { source.unit_w },
            diameter_mm: source.diameter_mm,
            ..Stated::nothing(builder.part(""), Role::Hatch)
        };
        let role = |key, usual| heading.stated(key).and_then(Role::from_name).unwrap_or(usual);
        let mut walk = Walk {
            line: Stated { role: role("lines", Role::Hatch), ..plain },
            spot: Stated { role: role("spots", Role::Spot), ..plain },
            mm_per_unit: if heading.in_metres { 1e3 } else { 1.0 },
            at: Point::default(),
            z_mm: None,
            now_us: 0.0,
            lit: Vec::new(),
        };
        let (mut rows, mut has_ended) = (0, false);
        text.for_each_line(|number, line| {
            let place = Place::Line(number);
            match parse_row(line, &decimals) {
                Some(_) if has_ended || heading.count == Some(rows) => {
                    let message = "rows beyond its count or its end mark are not read, as adamantine stops there";
                    builder.notes.add("unread", message);
                }
                Some([0.0, .., power, _]) if rows == 0 && heading.header.is_empty() && power != 0.0 => {
                    return Err(FileError::damaged(place, "has no header, and starts within a path"));
                }
                Some(row) => {
                    rows += 1;
                    walk.step(row, number, builder)?;
                }
                None if line.trim().eq_ignore_ascii_case(END_MARK) => has_ended = true,
                None if has_ended || line.trim().is_empty() => {}
                None if number == 1 && is_header(&line.to_ascii_lowercase()) => {}
                None => return Err(no_row(line, place)),
            }
            Ok(())
        })?;
        if let Some(count) = heading.count.filter(|&count| rows < count && !has_ended) {
            let message = format!("declares {count} rows and has {rows}; it may be cut off");
            builder.notes.add("assumed", &message);
        }
        let stated = |key| heading.stated(key).and_then(|word| number(word, &decimals));
        Ok(Self { z_mm: stated("z_mm"), beam: stated("beam"), lit: walk.lit })
    }
}

/// Follows the beam from row to row.
struct Walk {
    line: Stated,
    spot: Stated,
    mm_per_unit: f64,
    at: Point,
    z_mm: Option<f64>,
    now_us: f64,
    lit: Vec<Lit>,
}

impl Walk {
    fn step(&mut self, row: [f64; 6], line: u64, builder: &mut Builder) -> Result<(), FileError> {
        let [mode, x, y, z, power, value] = row;
        let to = Point::new(x * self.mm_per_unit, y * self.mm_per_unit).tidy();
        let (z_mm, moves) = (tidy(z * self.mm_per_unit), mode == 0.0);
        let path = Segment::new(if moves { self.at } else { to }, to);
        let duration_us = match (moves, path.length_mm()) {
            (true, 0.0) => 0.0,
            (true, length_mm) => length_mm / value * 1e3,
            _ => tidy(value * 1e6),
        };
        if !(duration_us >= 0.0 && duration_us.is_finite()) {
            let problem = format!("the speed or time is {value}");
            return Err(FileError::new(Place::Line(line), problem, "give a positive number"));
        }
        if power != 0.0 {
            if moves && self.z_mm.is_some_and(|before_mm| (z_mm - before_mm).abs() > SAME_HEIGHT_MM)
            {
                builder.notes.add(
                    "approximated",
                    "a vector that climbs is read as flat, at the height of its end",
                );
            }
            let stated = if !moves && duration_us > 0.0 { &self.spot } else { &self.line };
            let mut exposure = builder.exposure(path, duration_us, stated);
            (exposure.t_us, exposure.power_w) = (self.now_us, tidy(exposure.power_w * power));
            self.lit.push(Lit { exposure, z_mm, line });
        }
        (self.at, self.z_mm, self.now_us) = (to, Some(z_mm), self.now_us + duration_us);
        Ok(())
    }
}
