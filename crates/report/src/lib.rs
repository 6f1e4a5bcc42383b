//! Pictures of layers, and pages of builds.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`layer_figure`] lays a scan out as a [`Figure`], which becomes a PNG or an SVG that look alike.
//! [`heat_figure`] does so for a map of its heat, and a [`View`] zooms either or adds the plate and
//! the names. [`OutlineSvg`] streams a build's outlines, and
//! [`Fields`] its solidification. A [`Page`] streams a build into one HTML file, and
//! [`write_comparison`] sets plans side by side.
//!
//! ```
//! use meltpath_report::{Colouring, View, layer_figure};
//! use meltpath_scan_model::{LayerNumber, LayerScan};
//!
//! let empty = LayerScan { number: LayerNumber(7), z_mm: 0.28, parts: [].into(), beams: vec![], sync_points: vec![] };
//! assert!(layer_figure(&empty, &[], Colouring::Order, &View::default()).to_svg().contains("Layer 7"));
//! ```

mod clip;
mod fields;
mod figure;
pub mod fit;
mod grain;
mod heat;
mod layer;
mod names;
mod outline_svg;
mod page;
mod png;
pub mod process_map;
mod sheet;
mod svg;
mod view;

pub use fields::{Fields, FieldsFormat};
pub use figure::Figure;
pub use grain::{GrainMap, grain_figure, grain_maps};
pub use heat::{Heat, heat_figure};
pub use layer::{Colouring, layer_figure};
pub use outline_svg::OutlineSvg;
pub use page::{
    About, Chart, ComparedMetric, ComparedPlan, DEFAULT_MAX_MB, Finding, LeftOut, PackedLayer,
    Page, Raster, Worse, distortion_map_keys, distortion_maps, heat_map_keys, heat_maps, start_map,
    write_comparison,
};
pub use view::View;
