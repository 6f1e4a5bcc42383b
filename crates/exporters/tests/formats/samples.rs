//! Scans to write, and the calls that write and read them.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_exporters::{Defaults, Format, Header, ScanFile, ScanKind, Varies};
use meltpath_file_io::FileError;
use meltpath_scan_model::{
    Beam, Coupling, Keepout, LayerNumber, LayerScan, Mark, Point, Role, Segment, Timeline, Timing,
};

pub const TIMING: Timing =
    Timing { jump_mm_s: 4000.0, jump_delay_us: 10.0, mark_delay_us: 20.0, ..Timing::INSTANT };

/// Unlike anything that is written, so that a value which was assumed shows.
pub const JOB_BEAM: Beam = Beam {
    power_w: 77.0,
    diameter_mm: 0.077,
    speed_mm_s: 777.0,
    dwell_us: 7.0,
    focus_offset_ma: None,
    focus_mm: 0.0,
};

const DEFAULTS: Defaults = Defaults {
    beam: JOB_BEAM,
    coupling: Coupling { absorptivity: 0.4, depth_mm: 0.0, spread: 1.0 },
    timing: TIMING,
    layer_mm: 0.04,
};

pub const NAMES: [&str; 2] = ["=\"a\",<b>&'\r\n$$c // 100%25 µ", "plain"];

pub fn header() -> Header {
    let keepout = Keepout { separation_mm: 10.0, plume: None };
    Header {
        parts: Vec::new(),
        layer_mm: 0.03,
        line_offset_mm: None,
        voltage_kv: 60.0,
        spread: 1.0,
        absorptivity: 0.4,
        depth_mm: 0.0,
        timing: TIMING,
        keepout,
        gzip: false,
        package: Default::default(),
    }
}

/// A layer that uses everything which `format` claims to carry.
pub fn layer(format: &Format, number: u32) -> LayerScan {
    let carries = format.carries;
    let mut beams = Vec::new();
    for beam in 0..if carries.beams { 2 } else { 1 } {
        let at = |x: f64, y: f64| {
            Point::new(x - 40.123_45 + 70.0 * f64::from(beam), y + 0.5 * f64::from(number))
        };
        let mark = |role, step: f64| {
            let own = |varies: Varies| {
                1.0 + f64::from(role as u8) + if varies == Varies::Freely { step } else { 0.0 }
            };
            let (power_w, speed_mm_s) = (50.0 * own(carries.power), 400.0 * own(carries.speed));
            let beam = Beam {
                power_w,
                speed_mm_s,
                diameter_mm: 0.1 * own(carries.diameter),
                dwell_us: 20.5 + step,
                focus_offset_ma: None,
                focus_mm: 0.0,
            };
            Mark {
                parameter_set: Default::default(),
                part: u32::from(role == Role::Contour),
                role,
                cell: (role == Role::Hatch).then_some(3),
                beam,
            }
        };
        let mut timeline = Timeline::new(TIMING);
        for line in [0.0, 1.0, 2.0] {
            timeline
                .vector(Segment::new(at(0.0, line), at(5.0, line + 0.1)), &mark(Role::Hatch, line));
        }
        timeline.not_before(if carries.waits { timeline.end_us() + 14_000.0 } else { 0.0 });
        for (from, to) in [
            ((0.0, 0.0), (6.0, 0.0)),
            ((6.0, 0.0), (6.0, 0.0)),
            ((6.0, 0.0), (0.0, 3.0)),
            ((0.0, 3.0), (0.0, 0.0)),
        ] {
            timeline.vector(
                Segment::new(at(from.0, from.1), at(to.0, to.1)),
                &mark(Role::Contour, 0.0),
            );
        }
        for step in [0.0, 0.0, 1.0].into_iter().filter(|_| carries.spots) {
            timeline
                .spot(at(1.0 + timeline.exposures().len() as f64, 1.0), &mark(Role::Spot, step));
        }
        beams.push(timeline.finish());
    }
    let parts: Arc<[String]> = NAMES.map(str::to_owned).into();
    LayerScan {
        number: LayerNumber(number),
        z_mm: LayerNumber(number).top_mm(0.03),
        parts,
        beams,
        sync_points: Vec::new(),
    }
}

pub fn write(format: &Format, layers: &[LayerScan], folder: &Path) -> PathBuf {
    let path = folder.join("no-telling-name");
    if format.is_folder {
        std::fs::create_dir(&path).unwrap();
    }
    let mut sink = format.create(&path, &header()).unwrap();
    layers
        .iter()
        .for_each(|scan| sink.append(scan, &format.encode(scan, &header()).unwrap()).unwrap());
    sink.finish().unwrap();
    path
}

/// The format's name and its layers, or `None` if no format is recognised.
pub fn read(path: &Path) -> Result<Option<(&'static str, Vec<LayerScan>)>, FileError> {
    let Some(kind) = ScanKind::detect(path)? else { return Ok(None) };
    let mut file = ScanFile::open(path, kind, DEFAULTS)?;
    Ok(Some((
        kind.name,
        std::iter::from_fn(|| file.next_layer().transpose()).collect::<Result<_, _>>()?,
    )))
}

pub fn read_bytes(bytes: impl AsRef<[u8]>) -> Result<Vec<LayerScan>, FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path()).map(|found| found.expect("a known format").1)
}

/// The layers of a file of these bytes, and its warnings as lines of `code: message`.
pub fn read_with_warnings(bytes: impl AsRef<[u8]>) -> (Vec<LayerScan>, String) {
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, bytes).unwrap();
    let kind = ScanKind::detect(path.path()).unwrap().expect("a known format");
    let mut file = ScanFile::open(path.path(), kind, DEFAULTS).unwrap();
    let layers = std::iter::from_fn(|| file.next_layer().unwrap()).collect();
    let lines: Vec<_> =
        file.warnings().iter().map(|w| format!("{}: {}", w.code, w.message)).collect();
    (layers, lines.join("\n"))
}

pub fn zip_of(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An ASCII CLI of one layer, with `header` and `body` among its statements.
pub fn ascii_cli(header: &str, body: &str) -> String {
    format!(
        "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n{header}\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.04\n{body}\n$$GEOMETRYEND\n"
    )
}

/// An America Makes layer that marks 1 mm, jumps 3 mm in the style of `jump`, and marks 2 mm.
pub fn alsam_layer(header: &str, jump: &str) -> String {
    let profile = |id, mm_s| {
        format!("<VelocityProfile><ID>{id}</ID><Velocity>{mm_s}</Velocity></VelocityProfile>")
    };
    let style = |id, rest| {
        format!(
            "<SegmentStyle><ID>{id}</ID><VelocityProfileID>{id}</VelocityProfileID>{rest}</SegmentStyle>"
        )
    };
    let segment = |id, x| {
        format!("<Segment><SegStyle>{id}</SegStyle><End><X>{x}</X><Y>0</Y></End></Segment>")
    };
    let laser = "<Traveler><ID>1</ID><Power>200</Power><SpotSize>80</SpotSize></Traveler>";
    format!(
        "<Layer><Header><LayerThickness>0.05</LayerThickness>{header}</Header>\
         <VelocityProfileList>{}</VelocityProfileList><SegmentStyleList>{}</SegmentStyleList>\
         <TrajectoryList><Trajectory><Path><Type>hatch</Type><Start><X>0</X><Y>0</Y></Start>{}</Path>\
         </Trajectory></TrajectoryList></Layer>",
        profile("m", 1000) + &profile("j", 6000),
        style("m", laser) + &style("j", jump),
        [segment("m", 1), segment("j", 4), segment("m", 6)].concat(),
    )
}

/// The packet that obplib writes for a line of 1 mm at 600 W and 1 m/s.
pub const OBP_LINE: &[u8] = b"\x1b\x52\x19\x0a\x0a\x0d\x00\x00\x7a\x43\x15\x00\x00\x16\x44\x21\x00\x00\x00\x00\x00\x40\x8f\x40\x30\xc0\x84\x3d";
