//! The keys of grain control.

use std::path::PathBuf;
use std::sync::Arc;

use meltpath_path_planning::grain::Process;
use meltpath_scan_model::Bounds;
use meltpath_thermal_check::grain::Element;

use super::Settings;
use super::keys::{Key, key, unset};
use super::rule::Rule::{Number, Numbers, Text, Whole};
use super::values::Values;
use crate::Result;
use crate::grain::{Loaded, Placed};

#[rustfmt::skip]
pub(super) static KEYS: &[Key] = &[
    unset("order.target", "\"logo.png\"", Text, "grain: where to freeze equiaxed; a PNG's bright pixels, or the inside of a mesh"),
    unset("order.target_mm", "[-6, -6, 6, 6]", Numbers(&[4], -5000.0, 5000.0), "grain: a PNG's x0, y0, x1, y1; default: the parts' box"),
    key("order.melt_depth_mm", Number(0.001, 100.0), "grain: how deep every column melts"),
    key("order.max_dwells", Whole(1, 100), "grain: the longest spot, in multiples of beam.dwell_us"),
    unset("order.surrogate", "\"in718.grain\"", Text, "grain: a file from `meltpath train`; unset: one is trained for the job"),
];

#[derive(Clone, Debug)]
pub(crate) struct Grain {
    /// Whether it orders the spots. A target alone only makes the check score the grain.
    pub(crate) is_order: bool,
    pub(crate) target: Option<PathBuf>,
    pub(crate) target_mm: Option<Bounds>,
    pub(crate) depth_mm: f64,
    pub(crate) max_dwells: usize,
    pub(crate) surrogate: Option<PathBuf>,
    /// Where the parts went, if they came from files.
    pub(crate) placed: Option<Placed>,
    /// The files, once they are needed.
    pub(crate) loaded: Arc<Loaded>,
}

impl Grain {
    pub(super) fn new(values: &Values) -> Result<Self> {
        let path = |key: &str| (!values.text(key).is_empty()).then(|| values.path(key));
        Ok(Self {
            is_order: values.text("order.kind") == "grain",
            target: path("order.target"),
            target_mm: values.bounds("order.target_mm", "box")?,
            depth_mm: values.number("order.melt_depth_mm"),
            max_dwells: values.count("order.max_dwells"),
            surrogate: path("order.surrogate"),
            placed: None,
            loaded: Arc::default(),
        })
    }
}

impl Settings {
    /// The metal and the job's own beam, as grain control sees them.
    pub(crate) fn process(&self) -> Process {
        Process {
            material: self.thermal.material,
            element: Element { layer_mm: self.layer_mm, nucleation: self.thermal.nucleation },
            beam: self.plain_part.core.beam,
            coupling: self.plain_part.core.coupling,
            depth_mm: self.grain.depth_mm,
            max_dwells: self.grain.max_dwells,
        }
    }
}
