//! Reads OBP. It has no jumps: each exposure starts as the one before ends.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use meltpath_file_io::archive::{Limited, inflation_limit};
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{
    Exposure, LayerNumber, ParameterSet, Point, Role, Segment, SyncPoint, Timing, path_length_mm,
    tidy,
};

use super::SIZE_UM_PER_DIAMETER_MM;
use super::packets::{Counted, CountedPacket, Curve, Packet, Params, Payload, Signal};
use crate::formats::delimited;
use crate::number::widen;
use crate::read::{Builder, Facts, LAYER_EXPOSURES, Opened, Probe, Source, Stated};

pub(super) const GZIP: [u8; 2] = [0x1f, 0x8b];

/// How far the vectors that stand for a curve may stray from it.
const CURVE_ERROR_MM: f64 = 0.001;

/// How many vectors of constant speed stand for an accelerating line.
const RAMP_STEPS: usize = 16;

/// OBP has no signature, so the first packet must make sense.
pub(super) fn detect(probe: &Probe<'_>) -> bool {
    let starts_well = |mut source: &mut dyn Read| {
        let first = delimited::read::<Packet>(&mut source, &mut 0, &mut Vec::new());
        first.is_ok_and(|packet| packet.is_some_and(|packet| packet.payload.is_some()))
    };
    let is_named =
        probe.members.is_empty() && [".obp", ".obp.gz"].iter().any(|e| probe.name.ends_with(e));
    is_named
        || match probe.bytes.starts_with(&GZIP) {
            true => starts_well(&mut MultiGzDecoder::new(probe.bytes).take(1 << 20)),
            false => starts_well(&mut &*probe.bytes),
        }
}

pub(super) fn open(path: &Path, _: &mut Builder) -> Opened {
    Ok((
        Facts { layer_count: Some(1), ..Facts::default() },
        Box::new(OneLayer(Some(File::open(path)?))),
    ))
}

struct OneLayer(Option<File>);

impl Source for OneLayer {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some(mut file) = self.0.take() else { return Ok(None) };
        let size = file.metadata()?.len();
        count(&file, size)?;
        file.rewind()?;
        for step in pattern(file, size, Role::Hatch, builder)? {
            step.add(ParameterSet::Unstated, builder)?;
        }
        builder.place_sync_points(true);
        Ok(Some((LayerNumber(1), builder.defaults.layer_mm)))
    }
}

pub(super) enum Step {
    /// With the offset of its packet.
    Exposure(Exposure, u64),
    Sync(SyncPoint),
}

impl Step {
    pub(super) fn add(
        &self,
        parameter_set: ParameterSet,
        builder: &mut Builder,
    ) -> Result<(), FileError> {
        match *self {
            Self::Exposure(exposure, offset) => builder.push_next(
                0,
                Exposure { parameter_set, ..exposure },
                Timing::INSTANT,
                || Place::Byte(offset),
            )?,
            Self::Sync(ref point) => builder.push_sync_point(point.clone()),
        }
        Ok(())
    }
}

/// The packets of a pattern of `size` bytes, which may be gzipped.
fn inflated<'a>(source: impl Read + 'a, size: u64) -> io::Result<BufReader<Box<dyn Read + 'a>>> {
    let mut source = BufReader::new(source);
    let packets: Box<dyn Read> = match source.fill_buf()?.starts_with(&GZIP) {
        true => Box::new(Limited::new(MultiGzDecoder::new(source), inflation_limit(size))),
        false => Box::new(source),
    };
    Ok(BufReader::with_capacity(1 << 16, packets))
}

/// How many exposures a pattern makes. Too many are refused, with none in memory.
pub(super) fn count(source: impl Read, size: u64) -> Result<u64, FileError> {
    let (mut source, mut count) = (inflated(source, size)?, 0);
    let (mut offset, mut buffer) = (0, Vec::new());
    while let Some(CountedPacket { payload }) =
        delimited::read(&mut source, &mut offset, &mut buffer)?
    {
        count += match payload {
            Some(Counted::Line(_) | Counted::SyncPoint(_)) => 1,
            Some(Counted::AcceleratingLine(_)) => RAMP_STEPS,
            Some(Counted::Points(spots)) => spots.points.len(),
            Some(Counted::Curve(curve) | Counted::AcceleratingCurve(curve)) => {
                chords(controls(&curve))
            }
            None => 0,
        } as u64;
        LAYER_EXPOSURES.check(count, || Place::Byte(offset))?;
    }
    Ok(count)
}

/// Reads a whole pattern, which must have been [`count`]ed.
pub(super) fn pattern(
    source: impl Read,
    size: u64,
    role: Role,
    builder: &mut Builder,
) -> Result<Vec<Step>, FileError> {
    let mut source = inflated(source, size)?;
    let plain = Stated::nothing(builder.part(""), role);
    let mut reader =
        Pattern { builder, plain, known: None, dwell_ns: 0, start: 0, steps: Vec::new() };
    let (mut offset, mut buffer) = (0, Vec::new());
    while let Some(packet) = delimited::read::<Packet>(&mut source, &mut offset, &mut buffer)? {
        reader.packet(packet)?;
        reader.start = offset;
    }
    Ok(reader.steps)
}

struct Pattern<'a> {
    builder: &'a mut Builder,
    plain: Stated,
    /// The last packet's settings, which the next one nearly always shares.
    known: Option<(Params, Stated)>,
    dwell_ns: u32,
    start: u64,
    steps: Vec<Step>,
}

fn point(x_um: f64, y_um: f64) -> Point {
    Point::new(x_um / 1e3, y_um / 1e3).tidy()
}

impl Pattern<'_> {
    fn stated(&mut self, params: Option<Params>) -> Stated {
        let params = params.unwrap_or_default();
        if let Some((_, stated)) = self.known.filter(|known| known.0 == params) {
            return stated;
        }
        if params.size_um == 1.0 {
            self.builder
                .notes
                .add("spot-size", "its spot size of 1 is no length, so the job's diameter is used");
        }
        // Rounded to what single precision holds.
        let diameter_mm = (f64::from(params.size_um) / SIZE_UM_PER_DIAMETER_MM * 1e6).round() / 1e6;
        let diameter_mm = Some(diameter_mm).filter(|_| params.size_um != 1.0);
        self.known
            .insert((
                params,
                Stated { power_w: Some(widen(params.power_w)), diameter_mm, ..self.plain },
            ))
            .1
    }

    fn packet(&mut self, packet: Packet) -> Result<(), FileError> {
        let damaged = |problem: &str, start| Err(FileError::damaged(Place::Byte(start), problem));
        let accelerates = matches!(
            packet.payload,
            Some(Payload::AcceleratingLine(_) | Payload::AcceleratingCurve(_))
        );
        let speeds = |start: u64, end: u64| {
            [start, if accelerates { end } else { start }].map(|um_s| um_s as f64 / 1e3)
        };
        match packet.payload {
            None => return damaged("a packet is of no known kind", self.start),
            Some(Payload::Line(line) | Payload::AcceleratingLine(line)) => {
                let (from, to) = (point(line.x0, line.y0), point(line.x1, line.y1));
                let steps = if accelerates { RAMP_STEPS } else { 1 };
                let along = |step: usize| {
                    if step == steps { to } else { from.lerp(to, step as f64 / steps as f64) }
                };
                self.path(
                    &(0..=steps).map(along).collect::<Vec<_>>(),
                    speeds(line.speed, line.end_speed),
                    line.params,
                );
            }
            Some(Payload::Curve(curve) | Payload::AcceleratingCurve(curve)) => {
                self.path(
                    &flatten(controls(&curve)),
                    speeds(curve.speed, curve.end_speed),
                    curve.params,
                );
            }
            Some(Payload::Points(spots)) => {
                let stated = self.stated(spots.params);
                for spot in spots.points {
                    self.dwell_ns = if spot.dwell_ns == 0 { self.dwell_ns } else { spot.dwell_ns };
                    if self.dwell_ns == 0 {
                        return damaged("the first point has no dwell", self.start);
                    }
                    let stated =
                        Stated { dwell_us: Some(f64::from(self.dwell_ns) / 1e3), ..stated };
                    self.steps.push(Step::Exposure(
                        self.builder.spot(point(spot.x, spot.y), &stated),
                        self.start,
                    ));
                }
            }
            Some(Payload::SyncPoint(Signal { line, is_high, duration_ms })) => {
                let (line, at) = (line.into(), Point::default());
                self.steps.push(Step::Sync(SyncPoint {
                    line,
                    is_high,
                    duration_ms,
                    exposure: 0,
                    at,
                    is_after: false,
                }));
            }
            Some(Payload::Restore(_)) => self.note_lost("restore defaults"),
            Some(Payload::Metadata(_)) => self.note_lost("metadata"),
            Some(Payload::VendorSetup(_)) => self.note_lost("vendor setup"),
        }
        Ok(())
    }

    fn note_lost(&mut self, packets: &str) {
        self.builder.notes.list(
            "loss",
            "these packets are not read, so no output has them",
            packets,
        );
    }

    /// With constant acceleration, the square of the speed is linear in the distance.
    fn path(
        &mut self,
        points: &[Point],
        [first_mm_s, last_mm_s]: [f64; 2],
        params: Option<Params>,
    ) {
        if points.len() > 2 {
            self.builder.notes.add(
                "approximated",
                "its curves and accelerating lines are read as short straight vectors",
            );
        }
        let stated = self.stated(params);
        let length_mm = path_length_mm(points);
        let speed_at = |mm: f64| match first_mm_s == last_mm_s || length_mm == 0.0 {
            true => first_mm_s,
            false => (first_mm_s.powi(2)
                + (last_mm_s.powi(2) - first_mm_s.powi(2)) * mm / length_mm)
                .max(0.0)
                .sqrt(),
        };
        let mut done_mm = 0.0;
        for path in points.windows(2).map(|pair| Segment::new(pair[0], pair[1])) {
            let speed_mm_s = tidy((speed_at(done_mm) + speed_at(done_mm + path.length_mm())) / 2.0);
            done_mm += path.length_mm();
            let stated = stated.with_power_and_speed(stated.power_w, Some(speed_mm_s));
            self.steps.push(Step::Exposure(self.builder.vector(path, &stated), self.start));
        }
    }
}

fn controls(curve: &Curve) -> [Point; 4] {
    [curve.p0, curve.p1, curve.p2, curve.p3].map(Option::unwrap_or_default).map(|p| point(p.x, p.y))
}

/// A chord over a share 1/n of a cubic strays by at most ¾ of its largest second difference over n².
fn chords([a, b, c, d]: [Point; 4]) -> usize {
    let bend = (a - b * 2.0 + c).length().max((b - c * 2.0 + d).length());
    ((0.75 * bend / CURVE_ERROR_MM).sqrt().ceil() as usize).clamp(RAMP_STEPS, 4096)
}

fn flatten([a, b, c, d]: [Point; 4]) -> Vec<Point> {
    let steps = chords([a, b, c, d]);
    let at = |step: usize| {
        let t = step as f64 / steps as f64;
        let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
        ab.lerp(bc, t).lerp(bc.lerp(cd, t), t).tidy()
    };
    (0..=steps).map(at).collect()
}
