//! From a mesh file to the paths that fill a layer.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`read`] gives a [`Mesh`]. A [`Solid`] repairs and indexes it, and cuts it at any height.
//! [`region`] combines and offsets the outlines, and [`fill`] covers them with contours, cells of
//! lines, or spots. A [`layer::Geometry`] holds all that the plan of one layer depends on.
//!
//! ```
//! use meltpath_slicing_geometry::{Mesh, Sheets, Solid, region};
//!
//! let cube = Solid::new(Mesh::cuboid([0.0; 3], [10.0; 3]), Sheets::AreFlaws);
//! let outline = cube.section(5.0)?.outline;
//! assert_eq!(region::inset(&outline.polygons[0], 1.0).outline.area_mm2(), 64.0);
//! # Ok::<(), meltpath_slicing_geometry::SliceError>(())
//! ```

mod bitmap;
mod box_tree;
mod edge_index;
pub mod fill;
pub mod grain_target;
pub mod layer;
mod mesh;
mod pose;
pub mod read;
mod refine;
pub mod region;
mod slice;
mod transform;
mod unmeshed;

pub use bitmap::Bitmap;
pub use box_tree::BoxTree;
pub use mesh::{Extent, Mesh, Vertex};
pub use pose::Pose;
pub use slice::{Flaw, FlawKind, Repair, Section, Sheets, SliceError, Solid, distinct_walls};
