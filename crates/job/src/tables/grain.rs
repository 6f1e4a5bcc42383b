//! The keys of grain control, which stand in `[order]`.

use std::path::PathBuf;

use meltpath_scan_model::{Bounds, Result};

use crate::keys::key;
use crate::values::Values;

/// What is asked of the grain. Without the order `grain`, a target only makes the check score it.
#[derive(Clone, Debug)]
pub struct Grain {
    /// Where the metal should freeze equiaxed.
    pub target: Option<TargetFile>,
    /// How deep every column should melt.
    pub depth_mm: f64,
    /// The longest spot, in multiples of the beam's dwell.
    pub max_dwells: usize,
    /// A file from `meltpath train`. Without one, a surrogate is trained for the job.
    pub surrogate: Option<PathBuf>,
}

/// The picture or the mesh that marks where the metal should freeze equiaxed.
#[derive(Clone, Debug)]
pub struct TargetFile {
    /// Its file.
    pub path: PathBuf,
    /// The box on the plate that a picture fills, if the user gave one.
    pub frame_mm: Option<Bounds>,
    /// How far below a layer the metal lies that it melts for the last time.
    pub depth_mm: f64,
}

impl Grain {
    pub(crate) fn new(values: &Values) -> Result<Self> {
        let (frame_mm, depth_mm) =
            (values.bounds(key::ORDER_TARGET_MM, "box")?, values.get(key::ORDER_MELT_DEPTH_MM));
        Ok(Self {
            target: values.path(key::ORDER_TARGET).map(|path| TargetFile {
                path,
                frame_mm,
                depth_mm,
            }),
            depth_mm,
            max_dwells: values.get(key::ORDER_MAX_DWELLS),
            surrogate: values.path(key::ORDER_SURROGATE),
        })
    }
}
