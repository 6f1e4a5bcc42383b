//! Writes CLI: long records only, in millimetres, with LF and no comments.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, Outline, Point, signed_area_mm2};

use super::{PathKind, label};
use crate::number::{as_decimal, as_single, decimal, whole};
use crate::write::{in_time_order, is_outline};
use crate::{Header, Sink, WriteError};

pub(super) const LONG_LAYER: u16 = 127;
pub(super) const LONG_POLYLINE: u16 = 130;
pub(super) const LONG_HATCHES: u16 = 132;

fn record(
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

fn layer(out: &mut Vec<u8>, ascii: bool, z_mm: f64) {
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
        if is_outline(run[0]) {
            let points: Vec<Point> = [run[0].from]
                .into_iter()
                .chain(run.iter().map(|e| e.to))
                .map(|point| stored(point, ASCII))
                .collect();
            polyline(out, ASCII, run[0].part, &points);
        } else {
            let values = run.iter().flat_map(|e| [e.from.x, e.from.y, e.to.x, e.to.y]);
            record(
                out,
                ASCII,
                ("$$HATCHES/", LONG_HATCHES),
                &[run[0].part + 1, run.len() as u32],
                values,
            );
        }
    }
    Ok(())
}

/// The header states the extent and the count, so it is written last, over a stand-in.
struct CliFile {
    file: File,
    ascii: bool,
    parts: Vec<String>,
    layer_mm: f64,
    bounds: Bounds,
    heights_mm: Option<(f64, f64)>,
    layers: u32,
    header_bytes: u64,
}

impl CliFile {
    fn create(path: &Path, ascii: bool, parts: &[String], layer_mm: f64) -> io::Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
        let (parts, bounds) = (parts.to_vec(), Bounds::EMPTY);
        let mut cli = Self {
            file,
            ascii,
            parts,
            layer_mm,
            bounds,
            heights_mm: None,
            layers: 0,
            header_bytes: 0,
        };
        let header = cli.header();
        cli.file.write_all(header.as_bytes())?;
        cli.header_bytes = header.len() as u64;
        Ok(cli)
    }

    fn header(&self) -> String {
        let bounds =
            if self.bounds.is_empty() { Bounds::around([Point::default()]) } else { self.bounds };
        let (first, last) = self.heights_mm.unwrap_or_default();
        let extent = [
            bounds.min.x,
            bounds.min.y,
            (first - self.layer_mm).max(0.0),
            bounds.max.x,
            bounds.max.y,
            last,
        ];
        // Single precision first, so that a file read back and written again has the same header.
        let extent =
            extent.map(|mm| format!("{:013.6}", crate::number::widen(mm as f32) + 0.0)).join(",");
        let label = |(name, id): (&String, u32)| format!("$$LABEL/{id},{}\n", label::encode(name));
        let labels: String = self.parts.iter().zip(1..).map(label).collect();
        let (kind, start) =
            if self.ascii { ("ASCII", "\n$$GEOMETRYSTART\n") } else { ("BINARY", "") };
        format!(
            "$$HEADERSTART\n$${kind}\n$$UNITS/1.0\n$$VERSION/200\n{labels}$$DIMENSION/{extent}\n\
             $$LAYERS/{:07}\n$$HEADEREND{start}",
            self.layers
        )
    }

    fn add(&mut self, z_mm: f64, bounds: Bounds, encoded: &[u8]) -> io::Result<()> {
        self.bounds = self.bounds.union(bounds);
        self.heights_mm.get_or_insert((z_mm, z_mm)).1 = z_mm;
        self.layers += 1;
        self.file.write_all(encoded)
    }

    fn close(mut self) -> io::Result<()> {
        if self.ascii {
            self.file.write_all(b"$$GEOMETRYEND\n")?;
        }
        let header = self.header();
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
    Ok(Box::new(CliFile::create(path, ASCII, &header.parts, header.layer_mm)?))
}

impl Sink for CliFile {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        self.parts.extend_from_slice(scan.parts.get(self.parts.len()..).unwrap_or_default());
        let mut bounds = scan.bounds();
        if !bounds.is_empty() {
            bounds =
                Bounds::around([bounds.min, bounds.max].map(|corner| stored(corner, self.ascii)));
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
        CliFile::create(path, ascii, parts, layer_mm).map(Self)
    }

    /// Adds a layer: for each part, its outline and its walls of no thickness.
    pub fn append<'a>(
        &mut self,
        z_mm: f64,
        parts: impl Iterator<Item = (&'a Outline, &'a [Vec<Point>])>,
    ) -> io::Result<()> {
        let (mut out, mut bounds, ascii) = (Vec::new(), Bounds::EMPTY, self.0.ascii);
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
