//! Open Beam Path, for Freemelt's electron-beam machines, and the Open Build File, which is the package around it.

mod build_info;
mod contents;
mod package;
mod packets;
mod read;
mod stages;
mod template;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format, Sweeps};
pub use build_info::ONLY_PACKAGES_KEEP;
pub use template::{PackageSettings, StartHeat};

/// The schema does not define the spot size. We take it as the full width at half maximum.
const SIZE_UM_PER_DIAMETER_MM: f64 = 588.7;

const CARRIES: Carries =
    Carries { beams: false, jump_times: false, sync_points: true, ..Carries::EVERYTHING };

pub(crate) static FILE: Format = Format {
    name: "obp",
    endings: &[".obp", ".obp.gz"],
    is_folder: false,
    carries: Carries { sweeps: Sweeps::AsHatches, ..CARRIES },
    encode: write::encode,
    create: write::create,
};

pub(crate) static BUILD_FOLDER: Format = Format {
    name: "obf",
    endings: &[],
    is_folder: true,
    carries: Carries { sweeps: Sweeps::AroundTheMelt, ..CARRIES },
    encode: crate::write::encode_nothing,
    create: package::create_folder,
};

pub(crate) static BUILD_ZIP: Format = Format {
    name: "obf-zip",
    endings: &[".obf"],
    is_folder: false,
    create: package::create_zip,
    ..BUILD_FOLDER
};

pub(crate) static FILE_READER: ScanKind =
    ScanKind { name: "obp", detect: read::detect, open: read::open };

pub(crate) static BUILD_READER: ScanKind = ScanKind {
    name: "obf",
    detect: |probe| probe.has_member("buildinfo.json"),
    open: build_info::open,
};
