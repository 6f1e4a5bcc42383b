//! Writes OBP with lines, timed points and sync points alone, which every reader takes.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Role, tidy};

use super::SIZE_UM_PER_DIAMETER_MM;
use super::packets::{Line, Packet, Params, Payload, Point, Signal, TimedPoints};
use crate::formats::delimited;
use crate::write::in_time_order;
use crate::{Header, Sink, WriteError};

/// No machine's limit is published, so packets stay small: about 25 kB.
const POINTS_PER_PACKET: usize = 1000;

const LONGEST_DWELL_NS: f64 = u32::MAX as f64;

fn micrometres(mm: f64) -> f64 {
    tidy(mm * 1e3)
}

/// One packet, or one point of a packet.
#[derive(Clone, PartialEq)]
pub(super) enum Step {
    Line(Line),
    Point(Params, Point),
    Sync(Signal),
}

impl Step {
    /// Every point states its dwell, and none rounds to 0, which would repeat the one before.
    fn point(at: meltpath_scan_model::Point, dwell_ns: f64, params: Params) -> Self {
        let dwell_ns = (dwell_ns.round() as u32).max(1);
        Self::Point(params, Point { x: micrometres(at.x), y: micrometres(at.y), dwell_ns })
    }

    pub(super) fn is_wait(&self) -> bool {
        matches!(self, Self::Point(params, _) if params.power_w == 0.0)
    }
}

pub(super) fn packets(steps: &[Step]) -> Vec<u8> {
    let mut out = Vec::new();
    let are_alike =
        |a: &Step, b: &Step| matches!((a, b), (Step::Point(a, _), Step::Point(b, _)) if a == b);
    for run in steps.chunk_by(are_alike).flat_map(|run| run.chunks(POINTS_PER_PACKET)) {
        let point =
            |step: &Step| if let Step::Point(_, point) = step { Some(*point) } else { None };
        let payload = match &run[0] {
            Step::Line(line) => Payload::Line(*line),
            Step::Point(params, _) => Payload::Points(TimedPoints {
                params: Some(*params),
                points: run.iter().filter_map(point).collect(),
            }),
            Step::Sync(signal) => Payload::SyncPoint(signal.clone()),
        };
        delimited::append(&mut out, &Packet { payload: Some(payload) });
    }
    out
}

/// A layer as its one gun runs it.
pub(super) struct Sequence<'a> {
    layer: LayerNumber,
    header: &'a Header,
    pub(super) exposures: Vec<&'a Exposure>,
    /// The exposures between the preheat and the heat after the melt.
    pub(super) melt: Range<usize>,
    /// Sorted by their exposure, and by whether they come after it.
    signals: Vec<((usize, bool), Signal)>,
}

impl<'a> Sequence<'a> {
    pub(super) fn new(scan: &'a LayerScan, header: &'a Header) -> Self {
        let exposures = in_time_order(scan);
        let preheat = exposures.iter().take_while(|e| e.role == Role::Preheat).count();
        let after = exposures[preheat..].iter().rev().take_while(|e| e.role == Role::Heat).count();
        let (melt, mut signals) = (preheat..exposures.len() - after, Vec::new());
        for point in &scan.sync_points {
            let is_there = |&index: &usize| {
                point.at == if point.is_after { exposures[index].to } else { exposures[index].from }
            };
            let index = (point.exposure..exposures.len()).find(is_there).unwrap_or(point.exposure);
            let signal = Signal {
                line: point.line.to_string(),
                is_high: point.is_high,
                duration_ms: point.duration_ms,
            };
            signals.push(((index, point.is_after), signal));
        }
        let is_new =
            |line: &&String| !melt.is_empty() && signals.iter().all(|own| own.1.line != **line);
        if let Some(line) = header.package.sync_point.as_ref().filter(is_new) {
            let signal = |is_high| Signal { line: line.clone(), is_high, duration_ms: 0.0 };
            signals.extend([
                ((melt.start, false), signal(true)),
                ((melt.end - 1, true), signal(false)),
            ]);
        }
        signals.sort_by_key(|own| own.0);
        Self { layer: scan.number, header, exposures, melt, signals }
    }

    fn signals_at(&self, place: (usize, bool)) -> impl Iterator<Item = Step> {
        let later = self.signals[self.signals.partition_point(|own| own.0 < place)..].iter();
        later.take_while(move |own| own.0 == place).map(|own| Step::Sync(own.1.clone()))
    }

    /// The steps of the exposures in `range`. A wait becomes a point without power.
    pub(super) fn steps(&self, range: Range<usize>) -> Result<Vec<Step>, WriteError> {
        let mut steps = Vec::with_capacity(range.len());
        // A line of no length has no speed of its own.
        let mut speed = 1_000_000;
        for index in range {
            let (before, exposure) =
                (self.exposures[..index].last().copied(), self.exposures[index]);
            let size_um = (exposure.diameter_mm * SIZE_UM_PER_DIAMETER_MM) as f32;
            let params = Params { size_um, power_w: exposure.power_w as f32 };
            if self.header.wait_us(before, exposure).is_some() {
                let mut gap_ns = (exposure.t_us - before.map_or(0.0, Exposure::end_us)) * 1e3;
                while gap_ns >= 1.0 {
                    steps.push(Step::point(
                        exposure.from,
                        gap_ns.min(LONGEST_DWELL_NS),
                        Params { power_w: 0.0, ..params },
                    ));
                    gap_ns -= LONGEST_DWELL_NS;
                }
            }
            steps.extend(self.signals_at((index, false)));
            if !exposure.is_spot() {
                speed = exposure
                    .speed_mm_s()
                    .map_or(speed, |mm_s| ((mm_s * 1e3).round() as u64).max(1));
                let [x0, y0, x1, y1] =
                    [exposure.from.x, exposure.from.y, exposure.to.x, exposure.to.y]
                        .map(micrometres);
                steps.push(Step::Line(Line {
                    params: Some(params),
                    x0,
                    y0,
                    x1,
                    y1,
                    speed,
                    end_speed: 0,
                }));
            } else if exposure.duration_us * 1e3 <= LONGEST_DWELL_NS {
                steps.push(Step::point(exposure.from, exposure.duration_us * 1e3, params));
            } else {
                let problem = "a spot lasts longer than the 4.29 s that OBP can hold; split it";
                return Err(WriteError::at(self.layer, exposure.from, problem));
            }
            steps.extend(self.signals_at((index, true)));
        }
        Ok(steps)
    }
}

pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    *out = packets(&Sequence::new(scan, header).steps(0..scan.len())?);
    Ok(())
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
