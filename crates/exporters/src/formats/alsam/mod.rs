//! The America Makes (ALSAM) scan XML: one file a layer, zipped as `.scn`.

mod layer;
mod leaves;
mod read;
mod trajectories;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format, Sweeps};

/// The powder that we ask for, in layers. It is a placeholder.
const DOSING_FACTOR: f64 = 1.75;

pub(crate) static FORMAT: Format = Format {
    name: "alsam",
    endings: &[".scn"],
    is_folder: false,
    carries: Carries {
        spots: false,
        waits: false,
        jump_times: false,
        scanner_delays: true,
        sweeps: Sweeps::AsHatches,
        ..Carries::EVERYTHING
    },
    encode: write::encode,
    create: write::create,
};

pub(crate) static READER: ScanKind = ScanKind {
    name: "alsam",
    detect: |probe| {
        probe.has_root("Layer") || (probe.has_member(".xml") && !probe.has_member(".rels"))
    },
    open: read::open,
};
