//! Writes CLI: long records only, in millimetres, with LF and no comments.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, Outline, Point, signed_area_mm2};

use super::PathKind;
use super::header::Heading;
use crate::number::{as_decimal, as_single, decimal, whole};
use crate::write::{in_time_order, is_outline};
use crate::{Header, Sink, WriteError, machine_note};

pub(super) const LONG_LAYER: u16 = 127;
pub(super) const LONG_POLYLINE: u16 = 130;
pub(super) const LONG_HATCHES: u16 = 132;

pub(super) const GEOMETRY_END: &[u8] = b"$$GEOMETRYEND\n";

pub(super) fn record(
    out: &mut Vec<u8>,
    ascii: bool,
    (name, code): (&str, u16),
    counts: &[u32],
    values: impl Iterator<Item = f64>,
) {
    if ascii {
        out.extend_from_slice(name.as_bytes());
        for &count in counts {
            whole(out, count);
            out.push(b',');
        }
        for value in values {
            decimal(out, value);
            out.push(b',');
        }
        out.pop();
        out.push(b'\n');
    } else {
        out.extend_from_slice(&code.to_le_bytes());
        counts.iter().for_each(|count| out.extend_from_slice(&count.to_le_bytes()));
        values.for_each(|value| out.extend_from_slice(&(value as f32).to_le_bytes()));
    }
}

pub(super) fn layer(out: &mut Vec<u8>, ascii: bool, z_mm: f64) {
    record(out, ascii, ("$$LAYER/", LONG_LAYER), &[], [z_mm].into_iter());
}

/// `point` as it reads back. What is decided by this is decided alike when a file is written again.
fn stored(point: Point, ascii: bool) -> Point {
    let round = if ascii { as_decimal } else { as_single };
    Point::new(round(point.x), round(point.y))
}

/// A closed loop repeats its first point.
fn polyline(out: &mut Vec<u8>, ascii: bool, part: u32, points: &[Point]) {
    let kind = match signed_area_mm2(points) {
        _ if points.first() != points.last() => PathKind::Open,
        area if area < 0.0 => PathKind::Hole,
        _ => PathKind::Outer,
    };
    let counts = [part + 1, kind as u32, points.len() as u32];
    record(
        out,
        ascii,
        ("$$POLYLINE/", LONG_POLYLINE),
        &counts,
        points.iter().flat_map(|p| [p.x, p.y]),
    );
}

pub(super) fn encode<const ASCII: bool>(
    scan: &LayerScan,
    _: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    out.reserve(scan.len() * if ASCII { 44 } else { 17 });
    layer(out, ASCII, scan.z_mm);
    // Each layer states its settings anew, so that it does not depend on the one before.
    let mut stated = [None; 2];
    let meet = |a: Point, b: Point| stored(a, ASCII) == stored(b, ASCII);
    let speed = |e: &Exposure| e.speed_mm_s().filter(|_| !meet(e.from, e.to)).map(as_decimal);
    let settings =
        |e: &Exposure| if ASCII { [Some(as_decimal(e.power_w)), speed(e)] } else { [None; 2] };
    let goes_on = |a: &&Exposure, b: &&Exposure| {
        (a.part, is_outline(a), a.cell) == (b.part, is_outline(b), b.cell)
            && (!is_outline(a) || meet(a.to, b.from))
            && settings(a).into_iter().zip(settings(b)).all(|(a, b)| b.is_none() || a == b)
    };
    for run in in_time_order(scan).chunk_by(goes_on) {
        for ((name, stated), value) in
            ["$$POWER/", "$$SPEED/"].into_iter().zip(&mut stated).zip(settings(run[0]))
        {
            if value.is_some() && *stated != value {
                record(out, true, (name, 0), &[], value.into_iter());
                *stated = value;
            }
        }
        vectors(out, ASCII, run.iter().copied());
    }
    Ok(())
}

/// The record of `run`: touching vectors of an outline, or hatches of one part.
pub(super) fn vectors<'a>(
    out: &mut Vec<u8>,
    ascii: bool,
    run: impl ExactSizeIterator<Item = &'a Exposure> + Clone,
) {
    let Some(first) = run.clone().next() else { return };
    if is_outline(first) {
        let points = [first.from].into_iter().chain(run.map(|e| e.to));
        polyline(
            out,
            ascii,
            first.part,
            &points.map(|point| stored(point, ascii)).collect::<Vec<_>>(),
        );
    } else {
        let counts = [first.part + 1, run.len() as u32];
        let values = run.flat_map(|e| [e.from.x, e.from.y, e.to.x, e.to.y]);
        record(out, ascii, ("$$HATCHES/", LONG_HATCHES), &counts, values);
    }
}

/// The header states the extent and the count, so it is written last, over a stand-in.
struct CliFile {
    file: File,
    parts: Vec<String>,
    heading: Heading,
    header_bytes: u64,
}

impl CliFile {
    fn create(path: &Path, parts: &[String], heading: Heading) -> io::Result<Self> {
        let mut file =
            File::options().read(true).write(true).create(true).truncate(true).open(path)?;
        let header = heading.text(parts.iter().zip(1..));
        file.write_all(header.as_bytes())?;
        Ok(Self { file, parts: parts.to_vec(), heading, header_bytes: header.len() as u64 })
    }

    fn add(&mut self, z_mm: f64, bounds: Bounds, encoded: &[u8]) -> io::Result<()> {
        self.heading.add_layer(z_mm, bounds);
        self.file.write_all(encoded)
    }

    fn close(mut self) -> io::Result<()> {
        if self.heading.ascii {
            self.file.write_all(GEOMETRY_END)?;
        }
        let header = self.heading.text(self.parts.iter().zip(1..));
        // Parts that turned up on the way need room for their labels.
        let shift = header.len() as u64 - self.header_bytes;
        let (mut end, mut chunk) = (self.file.stream_position()?, Vec::new());
        while shift > 0 && end > self.header_bytes {
            let start = end.saturating_sub(1 << 20).max(self.header_bytes);
            chunk.resize((end - start) as usize, 0);
            self.file.seek(SeekFrom::Start(start))?;
            self.file.read_exact(&mut chunk)?;
            self.file.seek(SeekFrom::Start(start + shift))?;
            self.file.write_all(&chunk)?;
            end = start;
        }
        self.file.rewind()?;
        self.file.write_all(header.as_bytes())
    }
}

pub(super) fn create<const ASCII: bool>(
    path: &Path,
    header: &Header,
) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(CliFile::create(path, &header.parts, Heading::new(ASCII, header.layer_mm, None))?))
}

pub(super) fn create_plus(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    let heading = Heading::new(true, header.layer_mm, Some(machine_note::write(header)));
    Ok(Box::new(CliFile::create(path, &header.parts, heading)?))
}

impl Sink for CliFile {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        self.parts.extend_from_slice(scan.parts.get(self.parts.len()..).unwrap_or_default());
        let mut bounds = scan.bounds();
        if !bounds.is_empty() {
            bounds = Bounds::around(
                [bounds.min, bounds.max].map(|corner| stored(corner, self.heading.ascii)),
            );
        }
        Ok(self.add(scan.z_mm, bounds, encoded)?)
    }

    fn finish(self: Box<Self>) -> Result<(), WriteError> {
        Ok(self.close()?)
    }
}

/// Writes outlines alone, as a slicer does.
pub struct OutlineWriter(CliFile);

impl OutlineWriter {
    /// Starts the file at `path`.
    pub fn create(path: &Path, ascii: bool, parts: &[String], layer_mm: f64) -> io::Result<Self> {
        CliFile::create(path, parts, Heading::new(ascii, layer_mm, None)).map(Self)
    }

    /// Adds a layer: for each part, its outline and its walls of no thickness.
    pub fn append<'a>(
        &mut self,
        z_mm: f64,
        parts: impl Iterator<Item = (&'a Outline, &'a [Vec<Point>])>,
    ) -> io::Result<()> {
        let (mut out, mut bounds, ascii) = (Vec::new(), Bounds::EMPTY, self.0.heading.ascii);
        layer(&mut out, ascii, z_mm);
        for (part, (outline, walls)) in (0..).zip(parts) {
            for ring in outline.rings() {
                polyline(&mut out, ascii, part, &[&ring[..], &ring[..1]].concat());
            }
            // A wall that runs in a loop must not be taken for an outline, so its last vector goes alone.
            for wall in walls {
                let split = if wall.first() == wall.last() { wall.len() - 2 } else { 0 };
                let pieces =
                    [&wall[..=split], &wall[split..]].into_iter().filter(|piece| piece.len() > 1);
                pieces.for_each(|piece| polyline(&mut out, ascii, part, piece));
            }
            bounds = bounds
                .union(outline.bounds())
                .union(Bounds::around(walls.iter().flatten().copied()));
        }
        self.0.add(z_mm, bounds, &out)
    }

    /// Completes the file.
    pub fn finish(self) -> io::Result<()> {
        self.0.close()
    }
}
