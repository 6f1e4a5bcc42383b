//! The types that every other Meltpath crate shares.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! Slicers make an [`Outline`]. Planners and scan readers make a [`LayerScan`]: for each beam, timed
//! [`Exposure`]s. Exporters and pictures take one. A [`Timeline`] gives exposures their times.
//!
//! ```
//! use meltpath_scan_model::{Beam, Mark, Point, Role, Segment, Timeline, Timing};
//!
//! let beam = Beam { power_w: 200.0, diameter_mm: 0.1, speed_mm_s: 1000.0, ..Beam::default() };
//! let mark = Mark::plain(Role::Hatch, beam);
//! let mut timeline = Timeline::new(Timing::INSTANT);
//! timeline.vector(Segment::new(Point::new(0.0, 0.0), Point::new(3.0, 4.0)), &mark);
//! assert_eq!(timeline.finish()[0].duration_us, 5000.0);
//! ```

mod figures;
mod groups;
mod keepout;
mod machine;
mod material;
mod outline;
mod point;
mod refusal;
mod run;
pub mod runs;
mod scan;
mod scanner;
mod timing;
mod warning;

pub use figures::significant;
pub use groups::Groups;
pub use keepout::{Keepout, Plume};
pub use machine::{Beam, Plate};
pub use material::{Coupling, Material};
pub use outline::{
    Outline, Polygon, Ring, edges, path_length_mm, ring_contains, ring_length_mm, signed_area_mm2,
};
pub use point::{Bounds, Frame, Point, Segment, tidy};
pub use refusal::{Refusal, Result};
pub use run::Run;
pub use scan::{
    Exposure, LayerNumber, LayerScan, Lengths, ParameterSet, PassIndex, Role, SyncPoint, Totals,
};
pub use scanner::Scanner;
pub use timing::{Mark, Timeline, Timing};
pub use warning::Warning;

/// A gap this small is a flaw of the file's numbers, not of the shape: it is closed without a
/// warning. It is a twentieth of a fine beam's diameter.
pub const HAIRLINE_MM: f64 = 0.005;

/// No coordinate may lie farther from the origin. The polygon grid's integers end just beyond.
pub const MAX_COORDINATE_MM: f64 = 5000.0;

/// The most exposures in one layer: a 350 mm plate full of spots 0.08 mm apart has fewer.
pub const MAX_EXPOSURES: usize = 20_000_000;

/// The most beams of one machine.
pub const MAX_BEAMS: usize = 16;
