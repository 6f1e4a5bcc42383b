//! Writes OBP with lines and timed points alone, which every reader takes.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, tidy};

use super::SIZE_UM_PER_DIAMETER_MM;
use super::packets::{Line, Packet, Params, Payload, Point, TimedPoints};
use crate::formats::delimited;
use crate::write::in_time_order;
use crate::{Header, Sink, WriteError};

/// No machine's limit is published, so packets stay small: about 25 kB.
const POINTS_PER_PACKET: usize = 1000;

const LONGEST_DWELL_NS: f64 = u32::MAX as f64;

fn micrometres(mm: f64) -> f64 {
    tidy(mm * 1e3)
}

struct Packets<'a> {
    out: &'a mut Vec<u8>,
    points: TimedPoints,
}

impl Packets<'_> {
    fn flush(&mut self) {
        if !self.points.points.is_empty() {
            let payload = Some(Payload::Points(std::mem::take(&mut self.points)));
            delimited::append(self.out, &Packet { payload });
        }
    }

    /// Every point states its dwell, and none rounds to 0, which would repeat the one before.
    fn point(&mut self, at: meltpath_scan_model::Point, dwell_ns: f64, params: Params) {
        if self.points.params != Some(params) || self.points.points.len() == POINTS_PER_PACKET {
            self.flush();
            self.points.params = Some(params);
        }
        let dwell_ns = (dwell_ns.round() as u32).max(1);
        self.points.points.push(Point { x: micrometres(at.x), y: micrometres(at.y), dwell_ns });
    }
}

/// Appends `exposures`, which follow `before`. A wait becomes a point without power.
pub(super) fn append<'a>(
    out: &mut Vec<u8>,
    layer: LayerNumber,
    mut before: Option<&'a Exposure>,
    exposures: &[&'a Exposure],
    header: &Header,
) -> Result<(), WriteError> {
    let mut packets = Packets { out, points: TimedPoints::default() };
    // A line of no length has no speed of its own.
    let mut speed = 1_000_000;
    for &exposure in exposures {
        let size_um = (exposure.diameter_mm * SIZE_UM_PER_DIAMETER_MM) as f32;
        let params = Params { size_um, power_w: exposure.power_w as f32 };
        if header.wait_us(before, exposure).is_some() {
            let mut gap_ns = (exposure.t_us - before.map_or(0.0, Exposure::end_us)) * 1e3;
            while gap_ns >= 1.0 {
                packets.point(
                    exposure.from,
                    gap_ns.min(LONGEST_DWELL_NS),
                    Params { power_w: 0.0, ..params },
                );
                gap_ns -= LONGEST_DWELL_NS;
            }
        }
        if !exposure.is_spot() {
            packets.flush();
            speed =
                exposure.speed_mm_s().map_or(speed, |mm_s| ((mm_s * 1e3).round() as u64).max(1));
            let [x0, y0, x1, y1] =
                [exposure.from.x, exposure.from.y, exposure.to.x, exposure.to.y].map(micrometres);
            let line = Line { params: Some(params), x0, y0, x1, y1, speed, end_speed: 0 };
            delimited::append(packets.out, &Packet { payload: Some(Payload::Line(line)) });
        } else if exposure.duration_us * 1e3 <= LONGEST_DWELL_NS {
            packets.point(exposure.from, exposure.duration_us * 1e3, params);
        } else {
            let problem = "a spot lasts longer than the 4.29 s that OBP can hold; split it";
            return Err(WriteError::at(layer, exposure.from, problem));
        }
        before = Some(exposure);
    }
    packets.flush();
    Ok(())
}

pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    append(out, scan.number, None, &in_time_order(scan), header)
}

struct OneLayer {
    file: File,
    gzip: bool,
    written: Option<LayerNumber>,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(OneLayer { file: File::create(path)?, gzip: header.gzip, written: None }))
}

impl Sink for OneLayer {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        if let Some(first) = self.written.replace(scan.number) {
            return Err(WriteError::Cannot(format!(
                "an OBP file holds one layer; choose it with `--layers {first}`, or write a build \
                 folder with `--format obf`"
            )));
        }
        if !self.gzip {
            return Ok(self.file.write_all(encoded)?);
        }
        let mut gzip = GzEncoder::new(&mut self.file, Compression::default());
        gzip.write_all(encoded)?;
        Ok(gzip.try_finish()?)
    }

    fn finish(self: Box<Self>) -> Result<(), WriteError> {
        Ok(())
    }
}
