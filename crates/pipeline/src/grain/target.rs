//! The target's file, and where it lies in each layer.

use std::path::Path;

use meltpath_scan_model::{Bounds, LayerNumber, MAX_COORDINATE_MM, Outline, Warning};
use meltpath_slicing_geometry::{Extent, Sheets, Solid};

use super::Region;
use super::picture::Picture;
use crate::input::{Kind, read_mesh};
use crate::job::Settings;
use crate::warnings::about;
use crate::{Error, Result};

pub(super) enum Target {
    Picture(Picture),
    Mesh(Box<Solid>, Extent, Vec<Warning>),
}

impl Target {
    /// The job's target, which is at `path`.
    pub(super) fn of<'a>(settings: &'a Settings, path: &Path) -> Result<&'a Self> {
        let target = settings.grain.loaded.target.get_or_init(|| Self::read(settings, path));
        target.as_ref().map_err(Clone::clone)
    }

    fn read(settings: &Settings, path: &Path) -> Result<Self> {
        let refuse = |problem: &str| Error::new("input", format!("{}: {problem}", path.display()));
        if let Some(picture) = Picture::open(path)? {
            return Ok(Self::Picture(picture));
        }
        let Ok(Kind::Mesh(format)) = Kind::of(path) else {
            return Err(refuse("is neither a PNG nor a mesh; give `order.target` one of those"));
        };
        if settings.grain.target_mm.is_some() {
            let problem = "the target is a mesh, which has its own place";
            return Err(settings.error("order.target_mm", problem, "remove `order.target_mm`"));
        }
        let mut file = read_mesh(path, format)?;
        file.assume_unit(settings.plain_file(path).mm_per_unit.unwrap_or(1.0));
        let model = file.model;
        let extent = model.extent();
        let is_near = extent.plan.corners().iter().all(|at| at.length() <= 2.0 * MAX_COORDINATE_MM);
        if model.is_empty() || !is_near {
            return Err(refuse("has no solid anywhere near the plate; check it, and `slice.unit`"));
        }
        let warnings = file.warnings.into_iter().map(|warning| about(path, warning)).collect();
        Ok(Self::Mesh(Box::new(Solid::new(model, Sheets::AreFlaws)), extent, warnings))
    }

    /// What the reader of its file left out or had to assume.
    pub(super) fn warnings(&self) -> &[Warning] {
        match self {
            Self::Picture(_) => &[],
            Self::Mesh(.., warnings) => warnings,
        }
    }

    /// A warning if it can make nothing equiaxed in any layer.
    pub(super) fn doubt(&self, settings: &Settings, path: &Path) -> Option<Warning> {
        let problem = match self {
            Self::Picture(picture) => picture
                .is_dark()
                .then_some("no pixel is brighter than half; draw the target white on black")?,
            Self::Mesh(_, own, _) => {
                let (placed, lowest_mm) = (settings.grain.placed?, settings.layer_mm / 2.0);
                let highest_mm = (placed.extent.top - settings.grain.depth_mm).max(lowest_mm);
                (own.bottom + placed.moved.1 > highest_mm || own.top + placed.moved.1 < lowest_mm)
                    .then_some("it lies below the parts, or above their last repeated element; draw it in the parts' own coordinates")?
            }
        };
        let message = format!("{}: all will be columnar, as {problem}", path.display());
        Some(Warning::new("grain-no-target", message))
    }
}

impl<'a> Region<'a> {
    /// The job's target in `layer`, if it has one. `own` is the box around the layer itself.
    pub(crate) fn of(
        settings: &'a Settings,
        layer: LayerNumber,
        own: Bounds,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Self>> {
        let (grain, layer_mm) = (&settings.grain, settings.layer_mm);
        let Some(path) = &grain.target else { return Ok(None) };
        Ok(Some(match Target::of(settings, path)? {
            Target::Picture(picture) => {
                let stated = grain.target_mm.or(grain.placed.map(|placed| placed.extent.plan));
                if stated.is_none() && own.is_empty() {
                    return Ok(Some(Self::Outline(Outline::default())));
                } else if stated.is_none() {
                    let message = "the whole part's box is not known, so the target is stretched over this layer's; set `order.target_mm`";
                    let warning = Warning::located("grain-box", layer, own.center(), message);
                    warnings.extend((!warnings.contains(&warning)).then_some(warning));
                }
                Self::Picture(picture, stated.unwrap_or(own))
            }
            Target::Mesh(solid, extent, _) => {
                let (by, up_mm) = grain.placed.map(|placed| placed.moved).unwrap_or_default();
                let z_mm =
                    (layer.section_mm(layer_mm) - grain.depth_mm).max(layer_mm / 2.0) - up_mm;
                let section = Solid::cuts(*extent, z_mm).then(|| solid.section(z_mm)).transpose();
                let section = section.map_err(|error| {
                    Error::new("open-mesh", format!("{}: layer {layer}: {error}", path.display()))
                })?;
                let polygons = section.unwrap_or_default().outline.polygons;
                Self::Outline(polygons.iter().map(|own| own.map(|point| point + by)).collect())
            }
        }))
    }
}
