//! The plate: each body's shape, pose and recipe, and the geometry of any layer through them.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! A *body* is one part or one support. [`Layout::load`] reads the parts' files, places them as the job
//! says, and repairs each mesh once, however many copies of it there are. [`Sections`] then cuts the layout
//! at any layer, from any thread, and gives the [`LayerGeometry`](meltpath_job::LayerGeometry) that the
//! planner takes. A slicer that cuts for itself hands its rings to [`given_geometry`], and gets the same type.
//!
//! Nothing here knows a scan strategy: a recipe is only carried along, and asked how many layers it looks at.
//!
//! ```
//! use meltpath_job::Job;
//! use meltpath_layout::{GivenPart, given_geometry};
//! use meltpath_scan_model::LayerNumber;
//!
//! let square = |x: f64| [vec![[x, 0.0], [x + 4.0, 0.0], [x + 4.0, 4.0], [x, 4.0]]];
//! let (left, right) = (square(0.0), square(3.0));
//! let parts = [&left, &right].map(|rings| GivenPart { name: "block", rings, ..GivenPart::default() });
//! let (settings, mut warnings) = (Job::default().resolve()?.layout, Vec::new());
//! let geometry = given_geometry(&settings, LayerNumber(1), &parts, &mut warnings)?;
//!
//! // The first part melts what the two share.
//! assert_eq!(geometry.names[..], ["block", "block-2"]);
//! assert_eq!(geometry.parts[1].outline.area_mm2(), 12.0);
//! assert_eq!(warnings[0].code, "overlap");
//! # Ok::<(), meltpath_scan_model::Refusal>(())
//! ```

mod arrange;
mod bending;
mod body;
mod copies;
mod drawing;
mod drift;
mod file_kind;
mod fit;
mod flaws;
mod given;
mod grain_target;
mod holding;
mod label;
mod layout;
mod loading;
mod orient;
mod overhangs;
mod overlap;
mod picture;
mod placement;
mod preparing;
mod reshape;
mod rings;
mod samples;
mod sections;
mod slices;
mod supported;
mod supports;
mod workspace;
mod zones;

pub use body::{Body, Preparation};
pub use file_kind::{FileKind, read_mesh};
pub use flaws::enclosed_warning;
pub use given::{GivenPart, given_geometry};
pub use grain_target::GrainTarget;
pub use holding::floating::Track;
pub use holding::survey::Watch;
pub use layout::Layout;
pub use orient::{Figures, Orientation};
pub use overhangs::Finding;
pub use picture::read_picture;
pub use placement::Placement;
pub use preparing::{PosedCopy, Wishes, pose_parts};
pub use sections::Sections;
