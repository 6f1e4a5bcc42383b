//! Pictures of layers.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`layer_figure`] lays a scan out as a [`Figure`], which becomes a PNG or an SVG that look alike.
//! [`OutlineSvg`] streams a build's outlines.
//!
//! ```
//! use meltpath_report::{Colouring, layer_figure};
//! use meltpath_scan_model::{LayerNumber, LayerScan};
//!
//! let empty = LayerScan { number: LayerNumber(7), z_mm: 0.28, parts: [].into(), beams: vec![] };
//! assert!(layer_figure(&empty, &[], Colouring::Order).to_svg().contains("Layer 7"));
//! ```

mod figure;
mod layer;
mod outline_svg;
mod png;
mod sheet;
mod svg;

pub use figure::Figure;
pub use layer::{Colouring, layer_figure};
pub use outline_svg::OutlineSvg;
