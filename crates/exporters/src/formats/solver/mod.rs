//! Path files for the heat solvers 3DThesis and AdditiveFOAM.
//!
//! Both skip one header line and then read rows of `mode x y z power value`. Mode 0 moves to the
//! point at `value` m/s; mode 1 rests there for `value` seconds.

mod read;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format, Varies};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Solver {
    /// Millimetres, and a factor on the power in a beam file.
    Thesis,
    /// Metres and watts.
    AdditiveFoam,
}

impl Solver {
    /// How the name of a path file starts. The beam's number from 1 follows.
    fn path_prefix(self) -> &'static str {
        match self {
            Self::Thesis => "Path.",
            Self::AdditiveFoam => "scanPath_",
        }
    }

    /// The solver's width in metres, for each millimetre of our diameter: √6 standard deviations for
    /// 3DThesis, and two for AdditiveFOAM's super-Gaussian of order 2.
    fn width_m_per_mm(self) -> f64 {
        match self {
            Self::Thesis => 6f64.sqrt() / 4e3,
            Self::AdditiveFoam => 2.0 / 4e3,
        }
    }
}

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

pub(crate) static THESIS_READER: ScanKind = ScanKind {
    name: "thesis",
    detect: |probe| read::detect(probe) == Some(Solver::Thesis),
    open: |path, builder| read::open(path, builder, Solver::Thesis),
};

pub(crate) static ADDITIVEFOAM_READER: ScanKind = ScanKind {
    name: "additivefoam",
    detect: |probe| read::detect(probe) == Some(Solver::AdditiveFoam),
    open: |path, builder| read::open(path, builder, Solver::AdditiveFoam),
};
