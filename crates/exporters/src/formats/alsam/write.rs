//! Writes the America Makes scan XML. Each layer is compressed as it is encoded, in parallel.

use std::collections::HashMap;
use std::path::Path;

use meltpath_file_io::xml::escape;
use meltpath_scan_model::{Exposure, LayerScan, Point, Scanner, Timing};

use super::{DOSING_FACTOR, trajectories};
use crate::number::{as_decimal, decimal, whole};
use crate::write::{EvenSteps, is_outline};
use crate::zip_file::{ZipFile, zip_of};
use crate::{Header, Sink, WriteError, machine_note};

/// The file must state a jump speed; this one stands for jumps that take no time.
const FASTEST_JUMP_MM_S: f64 = 1e6;

/// The id of the style and the profile of jumps. Those of vectors follow it.
const JUMP: usize = 1;

struct Xml(Vec<u8>);

impl Xml {
    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) -> &mut Self {
        self.text("<").text(name).text(">");
        content(self);
        self.text("</").text(name).text(">")
    }

    fn word(&mut self, name: &str, escaped: &str) -> &mut Self {
        self.element(name, |xml| _ = xml.text(escaped))
    }

    fn count(&mut self, name: &str, value: usize) -> &mut Self {
        self.element(name, |xml| whole(&mut xml.0, value))
    }

    fn number(&mut self, name: &str, value: f64) -> &mut Self {
        self.element(name, |xml| decimal(&mut xml.0, value))
    }

    fn point(&mut self, name: &str, point: Point) -> &mut Self {
        self.element(name, |xml| _ = xml.number("X", point.x).number("Y", point.y))
    }

    fn segment(&mut self, style: usize, end: Point) {
        self.element("Segment", |xml| _ = xml.count("SegStyle", style).point("End", end))
            .text("\n");
    }

    fn profile(&mut self, id: usize, speed_mm_s: f64, timing: Timing) {
        let Scanner { laser_on_us, laser_off_us, polygon_delay_us, .. } = timing.scanner;
        let delays_us = [
            laser_on_us,
            laser_off_us,
            polygon_delay_us,
            timing.jump_delay_us,
            timing.mark_delay_us,
        ];
        // `Delay` would set the machine's own delays to zero, which no real scanner can follow.
        let mode = if delays_us == [0.0; 5] { "Auto" } else { "Delay" };
        self.element("VelocityProfile", |xml| {
            xml.count("ID", id).number("Velocity", speed_mm_s).word("Mode", mode);
            xml.number("LaserOnDelay", laser_on_us)
                .number("LaserOffDelay", laser_off_us)
                .number("JumpDelay", timing.jump_delay_us);
            xml.number("MarkDelay", timing.mark_delay_us).number("PolygonDelay", polygon_delay_us);
        });
        self.text("\n");
    }
}

/// Each beam, speed, power and diameter that a layer uses.
#[derive(Default)]
struct Styles {
    list: Vec<(usize, [f64; 3])>,
    ids: HashMap<(usize, [u64; 3]), usize>,
}

impl Styles {
    fn id(&mut self, beam: usize, exposure: &Exposure) -> usize {
        // A vector of no length takes the speed of the style before.
        let speed =
            exposure.speed_mm_s().or(self.list.last().map(|last| last.1[0])).unwrap_or(1000.0);
        let values = [speed, exposure.power_w, exposure.diameter_mm * 1e3];
        *self.ids.entry((beam, values.map(|value| (value * 1e6).round() as u64))).or_insert_with(
            || {
                self.list.push((beam, values));
                JUMP + self.list.len()
            },
        )
    }
}

fn path(
    xml: &mut Xml,
    beam: usize,
    run: &[Exposure],
    tag: &str,
    timing: Timing,
    styles: &mut Styles,
) {
    let jumps = run.windows(2).filter(|pair| pair[0].to != pair[1].from).count();
    let is_contour = is_outline(&run[0]);
    let has_skywriting =
        timing.scanner.skywriting_mm_s2.is_some() || (!is_contour && timing.skywriting_us > 0.0);
    xml.element("Path", |xml| {
        xml.word("Type", if is_contour { "contour" } else { "hatch" }).word("Tag", tag);
        xml.count("NumSegments", run.len() + jumps);
        xml.count("SkyWritingMode", usize::from(has_skywriting));
        xml.point("Start", run[0].from).text("\n");
        let mut at = run[0].from;
        for exposure in run {
            if exposure.from != at {
                xml.segment(JUMP, exposure.from);
            }
            xml.segment(styles.id(beam, exposure), exposure.to);
            at = exposure.to;
        }
    });
    xml.text("\n");
}

/// `exposure` with its ends as the file holds them, at the same speed. What is decided by these alone is
/// decided alike when the file is read and written again.
fn stored(exposure: &Exposure) -> Exposure {
    let [from, to] =
        [exposure.from, exposure.to].map(|p| Point::new(as_decimal(p.x), as_decimal(p.y)));
    let duration_us = exposure.speed_mm_s().map_or(0.0, |mm_s| from.distance(to) / mm_s * 1e6);
    Exposure { from, to, duration_us, ..*exposure }
}

fn layer(scan: &LayerScan, header: &Header) -> Vec<u8> {
    let beams: Vec<Vec<Exposure>> =
        scan.beams.iter().map(|beam| beam.iter().map(stored).collect()).collect();
    let tags: Vec<String> = scan.parts.iter().map(|name| escape(name)).collect();
    let (mut paths, mut styles) = (Xml(Vec::new()), Styles::default());
    let trajectories = trajectories::cut(&beams, &header.keepout);
    for (id, ranges) in (1..).zip(trajectories).filter(|_| !scan.is_empty()) {
        let several = ranges.iter().filter(|range| !range.is_empty()).count() > 1;
        paths.element("Trajectory", |xml| {
            xml.count("TrajectoryID", id);
            xml.word("PathProcessingMode", if several { "concurrent" } else { "sequential" })
                .text("\n");
            for (beam, range) in ranges.into_iter().enumerate() {
                for run in beams[beam][range]
                    .chunk_by(|a, b| (a.part, is_outline(a)) == (b.part, is_outline(b)))
                {
                    path(xml, beam, run, &tags[run[0].part as usize], header.timing, &mut styles);
                }
            }
        });
    }

    let mut xml = Xml(Vec::new());
    xml.text("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n").element("Layer", |xml| {
        xml.element("Header", |xml| {
            xml.word("AmericaMakesSchemaVersion", "2020-03-23")
                .count("LayerNum", scan.number.0 as usize);
            xml.number("LayerThickness", header.layer_mm).number("AbsoluteHeight", scan.z_mm);
            xml.number("DosingFactor", DOSING_FACTOR)
                .word("BuildDescription", &machine_note::write(header));
        });
        xml.text("\n").element("VelocityProfileList", |xml| {
            xml.profile(JUMP, header.timing.jump_mm_s.min(FASTEST_JUMP_MM_S), header.timing);
            (JUMP + 1..)
                .zip(&styles.list)
                .for_each(|(id, (_, values))| xml.profile(id, values[0], header.timing));
        });
        xml.element("SegmentStyleList", |xml| {
            xml.element("SegmentStyle", |xml| {
                _ = xml.count("ID", JUMP).count("VelocityProfileID", JUMP)
            });
            for (id, &(beam, [_, power_w, size_um])) in (JUMP + 1..).zip(&styles.list) {
                xml.text("\n").element("SegmentStyle", |xml| {
                    xml.count("ID", id)
                        .count("VelocityProfileID", id)
                        .word("LaserMode", "Independent");
                    xml.element("Traveler", |xml| {
                        xml.count("ID", beam + 1).count("SyncDelay", 0);
                        xml.number("Power", power_w).number("SpotSize", size_um);
                    });
                });
            }
        });
        // The schema asks for a trajectory in every list.
        if !scan.is_empty() {
            xml.text("\n").element("TrajectoryList", |xml| xml.0.append(&mut paths.0));
        }
    });
    xml.text("\n");
    xml.0
}

/// A zip of this layer alone, from which the sink copies the compressed member.
pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    // Members run in the order of their names, so the numbers are padded.
    let name = format!("scan_{:07}.xml", scan.number.0);
    out.append(&mut zip_of(&name, &layer(scan, header))?);
    Ok(())
}

struct Scn {
    zip: ZipFile,
    header: Header,
    steps: EvenSteps,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    let zip = ZipFile::create(path)?;
    Ok(Box::new(Scn { zip, header: header.clone(), steps: EvenSteps::default() }))
}

impl Sink for Scn {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        for empty in self.steps.missing_before(scan, self.header.layer_mm)? {
            self.zip.copy_from(&super::FORMAT.encode(&empty, &self.header)?)?;
        }
        Ok(self.zip.copy_from(encoded)?)
    }

    fn finish(self: Box<Self>) -> Result<(), WriteError> {
        Ok(self.zip.finish()?)
    }
}
