//! Opens any scan file by its content, and reads it a layer at a time.

mod builder;
mod limits;
mod notes;
mod numbering;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use meltpath_file_io::archive::{Archive, is_zip};
use meltpath_file_io::xml::{Node, XmlReader, markup_start};
use meltpath_file_io::{FileError, Place, text};
use meltpath_scan_model::{Beam, Coupling, Keepout, LayerNumber, LayerScan, Timing, Warning, tidy};

pub(crate) use crate::folder::files_in;
use crate::formats::{alsam, arcam, cli, csv, obp, ovf, solver, toolpath, xml};
pub(crate) use builder::{Builder, Stated};
pub(crate) use limits::{ALSAM_LAYER_BYTES, LAYER_EXPOSURES, SOLVER_LINES};
pub(crate) use notes::Notes;
pub(crate) use numbering::{Numbering, layer_number};

/// The scan and slice formats that we read, for messages.
pub const READABLE: &str = "scan CSV and XML, the Arcam-style list, CLI, ILT, OBP, OBF, OVF, \
                            America Makes XML and .scn, 3MF Toolpath, and 3DThesis, AdditiveFOAM and adamantine paths";

/// What to use where a file is silent.
#[derive(Clone, Copy, Debug)]
pub struct Defaults {
    /// The job's beam.
    pub beam: Beam,
    /// How the job's beam heats the metal. A solver's files describe that source, not the beam.
    pub coupling: Coupling,
    /// The job's machine.
    pub timing: Timing,
    /// The job's layer thickness.
    pub layer_mm: f64,
}

/// Which of the job's settings a reader has needed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Assumed {
    /// Its power.
    pub power: bool,
    /// Its speed.
    pub speed: bool,
    /// Its dwell.
    pub dwell: bool,
    /// Its diameter.
    pub diameter: bool,
    /// Its machine's jump times.
    pub jumps: bool,
}

/// What a file says about itself before its first layer.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Its layers' thickness.
    pub layer_mm: Option<f64>,
    /// The thickness that a lone layer's height and number suggest.
    pub likely_layer_mm: Option<f64>,
    /// Its machine's jumps and delays.
    pub timing: Option<Timing>,
    /// The rules that keep its machine's beams apart.
    pub keepout: Option<Keepout>,
    /// How many layers it has.
    pub layer_count: Option<u64>,
    /// The distance between its hatch lines.
    pub line_offset_mm: Option<f64>,
    /// Its electron gun's voltage.
    pub voltage_kv: Option<f64>,
    /// Its path, if it is a Freemelt package that can be the template of another.
    pub package: Option<PathBuf>,
    /// Whether an empty layer leaves no trace in it but a gap in the numbers.
    pub(crate) omits_empty_layers: bool,
}

impl Facts {
    /// Takes the thickness from the numbers and heights of the first two layers, or of the only one.
    pub fn learn_thickness(&mut self, layers: &[(f64, f64)]) {
        let rounded =
            |mm: f64| Some((mm * 1e6).round() / 1e6).filter(|&mm| mm > 0.0 && mm.is_finite());
        match *layers {
            [(first, first_mm), (second, second_mm), ..] => {
                self.layer_mm = rounded((second_mm - first_mm) / (second - first))
            }
            [(only, z_mm)] => self.likely_layer_mm = rounded(z_mm / only).filter(|&mm| mm <= 1.0),
            [] => {}
        }
    }
}

/// One format's reader.
pub(crate) trait Source: Send {
    /// Gives the next layer's exposures to `builder`, and returns its number and height.
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError>;
}

pub(crate) type Opened = Result<(Facts, Box<dyn Source>), FileError>;

/// The start of a file, or the names in a folder or an archive.
pub(crate) struct Probe<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) text: &'a str,
    pub(crate) members: &'a [String],
    /// Whether it is a 3MF package whose model has the layers of a toolpath.
    pub(crate) has_toolpath: bool,
    /// The file's name in lower case. It only decides where the content shows nothing.
    pub(crate) name: &'a str,
}

impl Probe<'_> {
    pub(crate) fn has_member(&self, ending: &str) -> bool {
        self.members.iter().any(|name| name.to_ascii_lowercase().ends_with(ending))
    }

    /// Whether it is XML whose first element is `name`.
    pub(crate) fn has_root(&self, name: &str) -> bool {
        let mut reader = XmlReader::new(self.text.as_bytes());
        markup_start(self.text).is_some()
            && loop {
                match reader.node() {
                    Ok(Node::Open(element)) => break element.is(name),
                    Ok(Node::Other) => {}
                    _ => break false,
                }
            }
    }
}

/// A format that we read.
#[derive(Debug)]
pub struct ScanKind {
    /// Its name, for users.
    pub name: &'static str,
    pub(crate) detect: fn(&Probe<'_>) -> bool,
    pub(crate) open: fn(&Path, &mut Builder) -> Opened,
}

/// The surest tests come first.
static KINDS: [&ScanKind; 15] = [
    &ovf::READER,
    &cli::BINARY_READER,
    &cli::PLUS_READER,
    &cli::ASCII_READER,
    &toolpath::READER,
    &obp::BUILD_READER,
    &cli::ILT_READER,
    &alsam::READER,
    &xml::READER,
    &arcam::READER,
    &csv::READER,
    &solver::ADDITIVEFOAM_READER,
    &solver::ADAMANTINE_READER,
    &solver::THESIS_READER,
    &obp::FILE_READER,
];

impl ScanKind {
    /// Tells the format of a file or a folder by its content.
    pub fn detect(path: &Path) -> Result<Option<&'static Self>, FileError> {
        let (mut bytes, mut members) = (Vec::new(), Vec::new());
        let mut has_toolpath = false;
        if path.is_dir() {
            members = files_in(path)?;
        } else {
            let mut file = File::open(path)?;
            (&mut file).take(1 << 16).read_to_end(&mut bytes)?;
            if is_zip(&bytes) {
                let mut archive = Archive::open(file)?;
                members = archive.names().map(str::to_owned).collect();
                has_toolpath = toolpath::model_name(&mut archive)?.is_some();
                bytes.clear();
            }
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let probe = Probe {
            bytes: &bytes,
            text: &text::decode(&bytes),
            members: &members,
            has_toolpath,
            name: &name,
        };
        Ok(KINDS.into_iter().find(|kind| (kind.detect)(&probe)))
    }

    /// Whether it is 3MF Toolpath, which also holds meshes.
    pub fn is_toolpath(&self) -> bool {
        self.name == toolpath::READER.name
    }

    /// Whether its closed loops can be taken as outlines.
    pub fn is_slice_file(&self) -> bool {
        [&cli::BINARY_READER, &cli::ASCII_READER, &cli::PLUS_READER]
            .iter()
            .any(|kind| kind.name == self.name)
    }
}

/// An open scan file.
pub struct ScanFile {
    /// What it says about itself.
    pub facts: Facts,
    source: Box<dyn Source>,
    builder: Builder,
    last: Option<(LayerNumber, f64)>,
    /// A layer that was read, and waits for the empty ones before it.
    held: Option<LayerScan>,
}

impl ScanFile {
    /// Reads up to the first layer.
    pub fn open(path: &Path, kind: &ScanKind, defaults: Defaults) -> Result<Self, FileError> {
        let mut builder = Builder::new(defaults);
        let (facts, source) = (kind.open)(path, &mut builder)?;
        Ok(Self { facts, source, builder, last: None, held: None })
    }

    /// The parts that are known so far.
    pub fn parts(&self) -> &[String] {
        self.builder.parts()
    }

    /// The next layer. Numbers rise, and empty layers come too.
    pub fn next_layer(&mut self) -> Result<Option<LayerScan>, FileError> {
        let scan = match self.held.take() {
            Some(held) => held,
            None => match self.source.next_layer(&mut self.builder)? {
                Some((number, z_mm)) => self.builder.finish_layer(number, z_mm)?,
                None => return Ok(None),
            },
        };
        let scan = match self.last {
            Some((last, last_mm)) if scan.number <= last || scan.z_mm < last_mm => {
                let problem = format!(
                    "layer {} at z = {} mm comes after layer {last} at z = {last_mm} mm",
                    scan.number, scan.z_mm
                );
                return Err(FileError::new(
                    Place::Whole,
                    problem,
                    "sort it by layer, from the bottom",
                ));
            }
            Some((last, last_mm))
                if self.facts.omits_empty_layers && scan.number.0 > last.0 + 1 =>
            {
                let z_mm =
                    tidy(last_mm + (scan.z_mm - last_mm) / f64::from(scan.number.0 - last.0));
                let parts = self.held.insert(scan).parts.clone();
                LayerScan {
                    number: LayerNumber(last.0 + 1),
                    z_mm,
                    parts,
                    beams: Vec::new(),
                    sync_points: Vec::new(),
                }
            }
            _ => scan,
        };
        self.last = Some((scan.number, scan.z_mm));
        Ok(Some(scan))
    }

    /// Adds to `assumed` what the layers read so far have needed.
    pub fn note_assumed(&self, assumed: &mut Assumed) {
        let Assumed { power, speed, dwell, diameter, jumps } = assumed;
        let flags = [power, speed, dwell, diameter, jumps].into_iter();
        flags.zip(self.builder.assumed).for_each(|(flag, is_needed)| *flag |= is_needed);
    }

    /// What was assumed or passed over in the layers read so far.
    pub fn warnings(&self) -> Vec<Warning> {
        self.builder.warnings()
    }
}
