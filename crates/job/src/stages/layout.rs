//! What the layout needs: the parts' files, their places, and the thickness of a layer.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_scan_model::{Plate, Point, Result};

use crate::choices::{Place, Unit};
use crate::keys::{key, name};
use crate::origin::Origin;
use crate::tables::grain::TargetFile;
use crate::tables::recipe::Recipe;
use crate::tables::recipes::Recipes;
use crate::typed::Origins;
use crate::values::Values;

/// The settings for loading and placing.
#[derive(Clone, Debug)]
pub struct LayoutSettings {
    /// The area that everything must lie in.
    pub plate: Plate,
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

/// A part's file and its place.
#[derive(Clone, Debug)]
pub struct PartFile {
    /// Its mesh or slice file.
    pub path: PathBuf,
    /// The name that the job gives it, or else its file's.
    pub name: String,
    /// Where the centre of its box goes.
    pub center_mm: Option<Point>,
    /// The height of its lowest point.
    pub bottom_mm: Option<f64>,
    /// How far it is turned about the centre of its box.
    pub turn_deg: f64,
    /// Millimetres in its unit, if its own table names one.
    pub mm_per_unit: Option<f64>,
    /// How it is melted.
    pub recipe: Arc<Recipe>,
}

impl PartFile {
    /// A file that was named on the command line.
    pub fn unlisted(path: &Path, recipe: Arc<Recipe>) -> Self {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().trim().to_owned();
        Self {
            path: path.to_owned(),
            name,
            center_mm: None,
            bottom_mm: None,
            turn_deg: 0.0,
            mm_per_unit: None,
            recipe,
        }
    }

    /// One `[[part]]` table of `job`.
    pub(crate) fn listed(job: &Values, (table, origin): &(Values, Origin)) -> Result<Self> {
        let Some(path) = table.path(key::PART_FILE) else {
            let help = "name its mesh or slice file: `file = \"part.stl\"`";
            return Err(origin.refuse("a part has no `file`", help));
        };
        let mut layered = job.clone();
        layered.layer(table);
        let (at_mm, plain) =
            (table.get(key::PART_AT_MM), Self::unlisted(&path, Arc::new(Recipe::new(&layered)?)));
        Ok(Self {
            name: table.get(key::PART_NAME).unwrap_or(plain.name),
            center_mm: at_mm.first_chunk().map(|&[x, y]| Point::new(x, y)),
            bottom_mm: at_mm.get(2).copied(),
            turn_deg: table.get(key::PART_TURN_DEG).unwrap_or(0.0),
            mm_per_unit: table.get(key::PART_UNIT).map(Unit::millimetres),
            ..plain
        })
    }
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
