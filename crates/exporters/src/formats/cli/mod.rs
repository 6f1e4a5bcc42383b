//! Common Layer Interface, binary and ASCII, and ILT, which is a zip of CLI files.

mod header;
mod ilt;
mod ilt_names;
mod ilt_write;
mod label;
mod plus;
mod read;
mod records;
mod settings;
mod statements;
mod write;

use std::sync::Arc;

use meltpath_file_io::text;
use meltpath_scan_model::Point;

use crate::read::{Probe, ScanKind};
use crate::{Carries, Format, Sweeps, Varies};
pub use read::SliceFile;
pub use write::OutlineWriter;

const GEOMETRY_ALONE: Carries = Carries {
    spots: false,
    power: Varies::NotStated,
    speed: Varies::NotStated,
    diameter: Varies::NotStated,
    beams: false,
    waits: false,
    jump_times: false,
    sweeps: Sweeps::AsHatches,
    focus: false,
    scanner_delays: false,
    skywriting: false,
    barriers: false,
    sync_points: false,
};

pub(crate) static BINARY: Format = Format {
    name: "cli",
    endings: &[".cli"],
    is_folder: false,
    carries: GEOMETRY_ALONE,
    encode: write::encode::<false>,
    create: write::create::<false>,
};

pub(crate) static ASCII: Format = Format {
    name: "cli-ascii",
    endings: &[],
    is_folder: false,
    carries: Carries { power: Varies::Freely, speed: Varies::Freely, ..GEOMETRY_ALONE },
    encode: write::encode::<true>,
    create: write::create::<true>,
};

const OF_PLUS: Carries = Carries {
    spots: false,
    jump_times: false,
    sweeps: Sweeps::AsHatches,
    focus: true,
    scanner_delays: true,
    ..Carries::EVERYTHING
};

pub(crate) static PLUS: Format = Format {
    name: "cli-plus",
    endings: &[],
    is_folder: false,
    carries: OF_PLUS,
    encode: plus::encode,
    create: write::create_plus,
};

pub(crate) static ILT: Format = Format {
    name: "ilt",
    endings: &[".ilt"],
    is_folder: false,
    carries: OF_PLUS,
    encode: ilt_write::encode,
    create: ilt_write::create,
};

/// Another tool's CLI+ is read as well, under the name `cli-ascii`.
pub(crate) static PLUS_READER: ScanKind = ScanKind {
    name: "cli-plus",
    detect: |probe| header_has(probe, "$$USERDATA/MELTPATH,"),
    open: read::open,
};

pub(crate) static BINARY_READER: ScanKind =
    ScanKind { name: "cli", detect: |probe| header_has(probe, "$$BINARY"), open: read::open };

pub(crate) static ASCII_READER: ScanKind = ScanKind {
    name: "cli-ascii",
    detect: |probe| header_has(probe, "$$HEADERSTART"),
    open: read::open,
};

pub(crate) static ILT_READER: ScanKind =
    ScanKind { name: "ilt", detect: |probe| probe.has_member(".cli"), open: ilt::open };

/// Only a title and comments may stand before the header.
fn header_has(probe: &Probe<'_>, word: &str) -> bool {
    let text = probe.text.to_ascii_uppercase();
    let start =
        text::title_end(&text, |line| line.starts_with("$$HEADERSTART") || line.starts_with("//"));
    start
        .and_then(|start| text[start..].split("$$HEADEREND").next())
        .is_some_and(|header| header.contains(word))
}

/// What a record's points are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    /// A polyline flagged as a clockwise loop.
    Hole,
    /// A polyline flagged as an anticlockwise loop.
    Outer,
    /// A polyline flagged as open. Some files flag closed loops so.
    Open,
    /// Separate vectors, two points each.
    Hatches,
}

/// One polyline or one set of hatches.
#[derive(Clone, Debug)]
pub struct SlicePath {
    /// The id of its part.
    pub id: i64,
    /// What its points are.
    pub kind: PathKind,
    /// Its points, in millimetres.
    pub points: Vec<Point>,
    /// The points or hatches that it declares. A survey of the file has this, and no points.
    count: u64,
    settings: Arc<settings::Settings>,
    place: meltpath_file_io::Place,
}

impl SlicePath {
    /// Whether the file says how the beam melts it, and so holds a scan and not outlines alone.
    pub fn states_beam(&self) -> bool {
        let own = &self.settings;
        let stated = [own.power_w, own.speed_mm_s, own.diameter_mm];
        stated.into_iter().flatten().any(|value| value > 0.0) || own.last_change().is_some()
    }

    /// How many vectors it declares.
    fn vectors(&self) -> u64 {
        self.count.saturating_sub((self.kind != PathKind::Hatches).into())
    }
}

/// One layer of a CLI file.
#[derive(Clone, Debug)]
pub struct SliceLayer {
    /// Its number, from its height.
    pub number: meltpath_scan_model::LayerNumber,
    /// Its height.
    pub z_mm: f64,
    /// Its records, in order.
    pub paths: Vec<SlicePath>,
}
