//! Reads each file once and reshapes it once for each pose, however often a job lists it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use meltpath_job::{LayoutSettings, Name, PartFile, is_same_thickness, name};
use meltpath_scan_model::{MAX_COORDINATE_MM, Refusal, Result, Warning};
use meltpath_slicing_geometry::Extent;

use crate::drawing::Drawing;
use crate::reshape::{Reshape, ReshapeKey};

/// All that is read for one `[[part]]` table, scaled and tilted, and not yet placed.
pub(crate) struct Loaded {
    pub(crate) drawing: Rc<Drawing>,
    /// Its `supports` mesh, and the mesh that generated supports keep out of.
    pub(crate) supports: Option<Rc<Drawing>>,
    pub(crate) avoided: Option<Rc<Drawing>>,
    /// The mesh of each of its listed zones that has one.
    pub(crate) zones: Vec<Option<Rc<Drawing>>>,
    /// The box around its file as that was drawn, and what has been done to it since.
    pub(crate) drawn: Extent,
    pub(crate) reshape: Option<Reshape>,
}

/// A path, the bits of its unit, and whether it is a mesh beside a part.
type FileKey = (PathBuf, Option<u64>, bool);

#[derive(Default)]
struct Shelf {
    drawn: HashMap<FileKey, Rc<Drawing>>,
    reshaped: HashMap<(*const Drawing, ReshapeKey), Rc<Drawing>>,
}

impl Shelf {
    fn drawn(
        &mut self,
        key: FileKey,
        read: impl FnOnce() -> Result<Drawing>,
    ) -> Result<Rc<Drawing>> {
        if !self.drawn.contains_key(&key) {
            self.drawn.insert(key.clone(), Rc::new(read()?));
        }
        Ok(self.drawn[&key].clone())
    }

    fn reshaped(&mut self, drawn: Rc<Drawing>, reshape: Option<Reshape>) -> Rc<Drawing> {
        let Some(reshape) = reshape else { return drawn };
        let entry = self.reshaped.entry((Rc::as_ptr(&drawn), reshape.key()));
        entry.or_insert_with(|| Rc::new(drawn.reshaped(&reshape))).clone()
    }

    /// The mesh that the `key` of a part names, which is drawn in that part's coordinates.
    fn beside(
        &mut self,
        path: &Path,
        key: Name,
        mm_per_unit: Option<f64>,
        reshape: Option<Reshape>,
    ) -> Result<Rc<Drawing>> {
        let read = || Drawing::read_beside(path, mm_per_unit, key);
        let drawn = self.drawn((path.to_owned(), mm_per_unit.map(f64::to_bits), true), read)?;
        let drawing = self.reshaped(drawn, reshape);
        if drawing.extent.size().iter().all(|mm| (0.0..=MAX_COORDINATE_MM).contains(mm)) {
            return Ok(drawing);
        }
        let problem = format!("is larger than any plate; draw `{key}` in the unit of its part");
        Err(Refusal::of_file("placement", path, problem))
    }
}

/// Loads `files`, for layers of `asked_mm`. Returns the thickness too, which a slice file may change.
pub(crate) fn load(
    settings: &LayoutSettings,
    files: &[PartFile],
    asked_mm: f64,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Loaded>, f64)> {
    let (mut shelf, mut all, mut sliced_mm) = (Shelf::default(), Vec::new(), None);
    for file in files {
        let unit = file.mm_per_unit.or(settings.mm_per_unit);
        let read = || Drawing::read(&file.path, unit, sliced_mm.unwrap_or(asked_mm));
        let drawn = shelf.drawn((file.path.clone(), unit.map(f64::to_bits), false), read)?;
        let (extent, reshape) = (drawn.extent, Reshape::new(file, drawn.extent));
        if drawn.is_sliced {
            check_slice_file(file, reshape)?;
        }
        let drawing = shelf.reshaped(drawn, reshape);
        if drawing.meshes().any(|mesh| mesh.has_tilted_slices()) {
            let problem = "holds slices, which can only turn about z; set the first two angles of `rotate_deg` to 0";
            return Err(Refusal::of_file("placement", &file.path, problem));
        }
        drawing.check_size(file, unit.is_some() || file.scale.is_some_and(|s| s != [1.0; 3]))?;
        if let Some(file_mm) = drawing.layer_mm {
            let first_mm = *sliced_mm.get_or_insert(file_mm);
            if !is_same_thickness(file_mm, first_mm) {
                let problem = format!(
                    "has layers of {file_mm} mm, and another part of {first_mm} mm; slice them alike"
                );
                return Err(Refusal::of_file("placement", &file.path, problem));
            }
            settings.thickness.allow(&file.path, first_mm)?;
        }
        let mut beside = |path: Option<&PathBuf>, key| {
            path.map(|path| shelf.beside(path, key, unit, reshape)).transpose()
        };
        let supports = beside(file.supports.as_ref(), name::PART_SUPPORTS)?;
        let avoid = file.recipe.support.avoid.as_ref().filter(|_| !file.recipe.is_support);
        let avoided = beside(avoid, name::SUPPORT_AVOID)?;
        let zones =
            file.recipe.listed_zones.iter().map(|zone| beside(zone.path(), name::ZONE_FILE));
        let zones: Vec<_> = zones.collect::<Result<_>>()?;
        for read in
            [&drawing].into_iter().chain(&supports).chain(&avoided).chain(zones.iter().flatten())
        {
            warnings.extend_from_slice(&read.warnings);
        }
        all.push(Loaded { drawing, supports, avoided, zones, drawn: extent, reshape });
    }
    warnings.extend(idle_units(settings, files, &all));
    Ok((all, sliced_mm.unwrap_or(asked_mm)))
}

/// A slice file can be moved, turned on the plate and copied. All else needs its mesh.
fn check_slice_file(file: &PartFile, reshape: Option<Reshape>) -> Result<()> {
    let is_scaled = file.scale.is_some_and(|scale| scale != [1.0; 3]);
    let misfits = [
        (file.bottom_mm.is_some(), "keeps its own heights; give `at_mm` two numbers"),
        (file.lift_mm.is_some(), "keeps its own heights; remove `lift_mm`, or give the mesh"),
        (is_scaled, "keeps its own size; remove `scale`, or give the mesh"),
        (reshape.is_some(), "takes no `rotate_deg`; turn it with `turn_deg`, or give the mesh"),
        (file.supports.is_some(), "takes no `supports`; list that mesh with `role = \"support\"`"),
        (file.label.is_some(), "takes no `label`; remove it, or give the mesh"),
    ];
    match misfits.into_iter().find(|(is_asked, _)| *is_asked) {
        Some((_, text)) => {
            Err(Refusal::of_file("placement", &file.path, format!("a slice file {text}")))
        }
        None => Ok(()),
    }
}

/// Warnings for the units that the user named in vain.
fn idle_units(settings: &LayoutSettings, files: &[PartFile], all: &[Loaded]) -> Vec<Warning> {
    let states_unit = |loaded: &Loaded| {
        let beside =
            loaded.supports.iter().chain(&loaded.avoided).chain(loaded.zones.iter().flatten());
        beside.chain([&loaded.drawing]).all(|drawing| drawing.states_unit)
    };
    let parts = || files.iter().zip(all.iter().map(states_unit));
    let overruled = parts().filter(|(file, is_stated)| *is_stated && file.mm_per_unit.is_some());
    let message = "`part.unit` has no effect, as the file states its own";
    let mut warnings: Vec<Warning> =
        overruled.map(|(file, _)| Warning::new("no-effect", message).about(&file.path)).collect();
    if settings.mm_per_unit.is_some_and(|mm| mm != 1.0)
        && settings.target.is_none()
        && parts().all(|(file, is_stated)| is_stated || file.mm_per_unit.is_some())
    {
        let message = "`slice.unit` has no effect, as every file or its `[[part]]` states its own";
        warnings.push(Warning::new("no-effect", message));
    }
    warnings
}
