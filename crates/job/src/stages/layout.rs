//! What the layout needs: the parts' files, their places, and the thickness of a layer.

use std::path::Path;
use std::sync::Arc;

use meltpath_scan_model::{Bounds, Plate, Result};

use crate::choices::Place;
use crate::keys::name;
use crate::tables::grain::TargetFile;
use crate::tables::part::PartFile;
use crate::tables::recipes::Recipes;
use crate::typed::Origins;

/// The settings for loading and placing.
#[derive(Clone, Debug)]
pub struct LayoutSettings {
    /// The area that everything must lie in.
    pub plate: Plate,
    /// What each beam reaches. It is empty if some beam reaches all of the plate.
    pub fields: Vec<Bounds>,
    /// The height of the machine's tallest build.
    pub height_mm: f64,
    /// Whether a higher build is refused. Otherwise it gets a warning.
    pub is_height_limit: bool,
    /// The thickness of a layer.
    pub thickness: Thickness,
    /// Where the parts go that have no place of their own.
    pub place: Place,
    /// Millimetres in the unit of a mesh that states none, if the user named one.
    pub mm_per_unit: Option<f64>,
    /// The files that the job lists.
    pub parts: Vec<PartFile>,
    /// What each part is given to be melted by.
    pub recipes: Arc<Recipes>,
    /// The target of grain control.
    pub target: Option<TargetFile>,
    /// For refusals that point at a key.
    pub origins: Origins,
}

/// The thickness of a layer as the job has it. A slice or scan file brings its own.
#[derive(Clone, Debug)]
pub struct Thickness {
    /// The user's, or else the preset's.
    pub mm: f64,
    pub(crate) origins: Origins,
}

impl Thickness {
    /// Whether the user set it.
    pub fn is_set(&self) -> bool {
        self.origins.is_set(name::SLICE_LAYER_MM)
    }

    /// Refuses the file at `path`, whose layers are `file_mm` thick, if the user has set another thickness.
    pub fn allow(&self, path: &Path, file_mm: f64) -> Result<()> {
        if !self.is_set() || is_same_thickness(file_mm, self.mm) {
            return Ok(());
        }
        let problem =
            format!("{} has layers of {file_mm} mm, and keeps its own heights", path.display());
        let help = "remove `slice.layer_mm`, or build from the mesh";
        Err(self.origins.refuse(name::SLICE_LAYER_MM, &problem, help))
    }
}

/// Whether two thicknesses of a layer differ only as files round their heights.
pub fn is_same_thickness(a_mm: f64, b_mm: f64) -> bool {
    (a_mm / b_mm - 1.0).abs() <= 0.002
}
