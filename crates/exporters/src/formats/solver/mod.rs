//! Path files for the heat solvers 3DThesis, AdditiveFOAM and adamantine.
//!
//! Below a header, each has rows of `mode x y z power value`. Mode 0 moves to the
//! point at `value` m/s; mode 1 rests there for `value` seconds.

mod heading;
mod path_file;
mod read;
mod source;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format, Varies};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Solver {
    /// Millimetres, and a factor on the power in a beam file.
    Thesis,
    /// Metres and watts.
    AdditiveFoam,
    /// Metres, and a factor on the power among the sources.
    Adamantine,
}

impl Solver {
    /// How the name of a path file starts. The source's number from 1 follows.
    fn path_prefix(self) -> &'static str {
        match self {
            Self::Thesis => "Path.",
            Self::AdditiveFoam => "scanPath_",
            Self::Adamantine => "scan_path_",
        }
    }

    /// The solver's width in metres, for each millimetre of our diameter: √6 standard deviations for
    /// 3DThesis and for the radius of adamantine's Goldak source, and two for AdditiveFOAM's super-Gaussian of order 2.
    fn width_m_per_mm(self) -> f64 {
        match self {
            Self::Thesis | Self::Adamantine => 6f64.sqrt() / 4e3,
            Self::AdditiveFoam => 2.0 / 4e3,
        }
    }

    /// The solver's depth for ours, which is two standard deviations where our diameter is four.
    fn depth_m(self, depth_mm: f64) -> f64 {
        (2.0 * depth_mm * self.width_m_per_mm()).max(SHALLOWEST_M)
    }
}

const ADAMANTINE_SOURCES: &str = "sources.info";

/// No solver takes a depth of 0. With this one, the surface right under the beam reads about 4%
/// below a true surface flux.
const SHALLOWEST_M: f64 = 1e-6;

const FOAM_SOURCES: &str = "heatSourceDict";

const CARRIES: Carries = Carries { diameter: Varies::ByRole, ..Carries::EVERYTHING };

pub(crate) static THESIS: Format = Format {
    name: "thesis",
    endings: &[],
    is_folder: true,
    carries: CARRIES,
    encode: crate::write::encode_nothing,
    create: |path, header| write::create(path, header, Solver::Thesis),
};

pub(crate) static ADDITIVEFOAM: Format = Format {
    name: "additivefoam",
    endings: &[],
    is_folder: true,
    carries: CARRIES,
    encode: crate::write::encode_nothing,
    create: |path, header| write::create(path, header, Solver::AdditiveFoam),
};

pub(crate) static ADAMANTINE: Format = Format {
    name: "adamantine",
    create: |path, header| write::create(path, header, Solver::Adamantine),
    ..THESIS
};

pub(crate) static THESIS_READER: ScanKind = ScanKind {
    name: "thesis",
    detect: |probe| read::detect(probe) == Some(THESIS.name),
    open: |path, builder| read::open(path, builder, Solver::Thesis),
};

pub(crate) static ADDITIVEFOAM_READER: ScanKind = ScanKind {
    name: "additivefoam",
    detect: |probe| read::detect(probe) == Some(ADDITIVEFOAM.name),
    open: |path, builder| read::open(path, builder, Solver::AdditiveFoam),
};

pub(crate) static ADAMANTINE_READER: ScanKind = ScanKind {
    name: "adamantine",
    detect: |probe| read::detect(probe) == Some(ADAMANTINE.name),
    open: |path, builder| read::open(path, builder, Solver::Adamantine),
};
