//! The list of the formats that we write, and what each can carry.

use std::path::Path;

use meltpath_scan_model::LayerScan;

use crate::formats::{alsam, arcam, cli, csv, obp, ovf, solver, toolpath, xml};
use crate::{Header, Sink, WriteError};

/// How freely a format lets a setting of the beam change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Varies {
    /// The file does not state it.
    NotStated,
    /// It has one value for each role.
    ByRole,
    /// Every exposure has its own.
    Freely,
}

/// Where a format can tell a warming sweep from the melt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweeps {
    /// Nowhere: a sweep is written as a hatch.
    AsHatches,
    /// Where preheat sweeps come before all the melt, and heat sweeps after it.
    AroundTheMelt,
    /// Wherever it comes.
    Anywhere,
}

/// What survives in a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Carries {
    /// Resting spots.
    pub spots: bool,
    /// The power.
    pub power: Varies,
    /// The speed.
    pub speed: Varies,
    /// The diameter.
    pub diameter: Varies,
    /// Which beam makes each exposure.
    pub beams: bool,
    /// Waits for heat.
    pub waits: bool,
    /// The exact time of every jump.
    pub jump_times: bool,
    /// The role of warming sweeps.
    pub sweeps: Sweeps,
    /// A laser's focus shift.
    pub focus: bool,
    /// The laser's delays and the polygon delay, as settings for the machine.
    pub scanner_delays: bool,
    /// Skywriting with its times, as a setting for the machine.
    pub skywriting: bool,
    /// Barriers at which one beam waits for others, whatever the machine's timing.
    pub barriers: bool,
    /// Signals to other devices between exposures.
    pub sync_points: bool,
}

impl Carries {
    /// All that the scan CSV holds.
    pub(crate) const EVERYTHING: Self = Self {
        spots: true,
        power: Varies::Freely,
        speed: Varies::Freely,
        diameter: Varies::Freely,
        beams: true,
        waits: true,
        jump_times: true,
        sweeps: Sweeps::Anywhere,
        focus: false,
        scanner_delays: false,
        skywriting: false,
        barriers: false,
        sync_points: false,
    };
}

type Encode = fn(&LayerScan, &Header, &mut Vec<u8>) -> Result<(), WriteError>;
type Create = fn(&Path, &Header) -> Result<Box<dyn Sink>, WriteError>;

/// A format that we write.
#[derive(Debug)]
pub struct Format {
    /// Its name for `--format`.
    pub name: &'static str,
    /// The endings of the file names that choose it.
    pub endings: &'static [&'static str],
    /// Whether its output is a folder.
    pub is_folder: bool,
    /// What survives in it.
    pub carries: Carries,
    pub(crate) encode: Encode,
    pub(crate) create: Create,
}

/// Every format that we write.
pub static FORMATS: [&Format; 16] = [
    &csv::FORMAT,
    &xml::FORMAT,
    &arcam::FORMAT,
    &cli::BINARY,
    &cli::ASCII,
    &cli::PLUS,
    &cli::ILT,
    &obp::FILE,
    &obp::BUILD_FOLDER,
    &obp::BUILD_ZIP,
    &ovf::FORMAT,
    &alsam::FORMAT,
    &toolpath::FORMAT,
    &solver::THESIS,
    &solver::ADDITIVEFOAM,
    &solver::ADAMANTINE,
];

impl Format {
    /// The format of that name.
    pub fn named(name: &str) -> Option<&'static Self> {
        FORMATS.into_iter().find(|format| format.name.eq_ignore_ascii_case(name))
    }

    /// The format that a file's name asks for: the one with the longest ending that fits.
    pub fn for_file_name(name: &str) -> Option<&'static Self> {
        let name = name.to_ascii_lowercase();
        let endings =
            FORMATS.into_iter().flat_map(|f| f.endings.iter().map(move |ending| (f, ending)));
        let fitting = endings.filter(|(_, ending)| name.ends_with(**ending));
        fitting.max_by_key(|(_, ending)| ending.len()).map(|(format, _)| format)
    }

    /// The bytes that [`Sink::append`] needs for this layer.
    pub fn encode(&self, scan: &LayerScan, header: &Header) -> Result<Vec<u8>, WriteError> {
        let mut bytes = Vec::new();
        (self.encode)(scan, header, &mut bytes)?;
        Ok(bytes)
    }

    /// Starts the output at `path`: a file, or an empty folder that exists.
    pub fn create(&self, path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
        (self.create)(path, header)
    }
}
