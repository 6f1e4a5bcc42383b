//! The target of grain control: its file, and where it lies in each layer.

use std::sync::Arc;

use meltpath_job::{LayoutSettings, TargetFile, name};
use meltpath_scan_model::{
    Bounds, LayerNumber, MAX_COORDINATE_MM, Outline, Refusal, Result, Warning,
};
use meltpath_slicing_geometry::grain_target::Target;
use meltpath_slicing_geometry::{Bitmap, Extent, Sheets, Solid};

use crate::file_kind::{FileKind, read_mesh};
use crate::picture::read_picture;
use crate::placement::Placement;

enum Shape {
    Picture(Arc<Bitmap>),
    Mesh(Box<Solid>, Extent),
}

/// Where a build should freeze equiaxed.
pub struct GrainTarget {
    file: TargetFile,
    shape: Shape,
    /// Where the parts went, if they came from files. A mesh is drawn in their coordinates, and goes with them.
    placement: Option<Placement>,
    layer_mm: f64,
    /// What the reader of its file left out or had to assume.
    read_warnings: Vec<Warning>,
}

impl GrainTarget {
    /// Reads the job's target, if it has one.
    pub fn load(
        settings: &LayoutSettings,
        placement: Option<Placement>,
        layer_mm: f64,
    ) -> Result<Option<Self>> {
        let Some(file) = settings.target.clone() else { return Ok(None) };
        let (shape, read_warnings) = match read_picture(&file.path)? {
            Some(picture) => (Shape::Picture(Arc::new(picture)), Vec::new()),
            None => mesh_target(settings, &file)?,
        };
        Ok(Some(Self { file, shape, placement, layer_mm, read_warnings }))
    }

    /// What its reader had to say, and whether it can make nothing equiaxed in any layer.
    pub fn warnings(&self) -> Vec<Warning> {
        let problem = match &self.shape {
            Shape::Picture(picture) => (!picture.bright.contains(&true))
                .then_some("no pixel is brighter than half; draw the target white on black"),
            Shape::Mesh(_, extent) => self.misses_the_parts(*extent).then_some(
                "it lies below the parts, or above their last repeated element; draw it in the parts' own coordinates",
            ),
        };
        let useless = problem.map(|problem| {
            Warning::new("grain-no-target", format!("all will be columnar, as {problem}"))
                .about(&self.file.path)
        });
        self.read_warnings.iter().cloned().chain(useless).collect()
    }

    fn misses_the_parts(&self, drawn: Extent) -> bool {
        self.placement.is_some_and(|Placement { extent, up_mm, .. }| {
            let lowest_mm = self.layer_mm / 2.0;
            let highest_mm = (extent.top - self.file.depth_mm).max(lowest_mm);
            drawn.bottom + up_mm > highest_mm || drawn.top + up_mm < lowest_mm
        })
    }

    /// The target of `layer`, whose parts or scan lie within `bounds`.
    pub fn in_layer(
        &self,
        layer: LayerNumber,
        bounds: Bounds,
        warnings: &mut Vec<Warning>,
    ) -> Result<Target> {
        match &self.shape {
            Shape::Picture(picture) => {
                let frame =
                    self.file.frame_mm.or(self.placement.map(|placement| placement.extent.plan));
                if frame.is_none() && bounds.is_empty() {
                    return Ok(Target::Outline(Outline::default()));
                } else if frame.is_none() {
                    let message = "the whole part's box is not known, so the target is stretched over this layer's; set `order.target_mm`";
                    warnings.push(Warning::located("grain-box", layer, bounds.center(), message));
                }
                Ok(Target::Picture(picture.clone(), frame.unwrap_or(bounds)))
            }
            Shape::Mesh(solid, extent) => {
                let (shift, up_mm) = self
                    .placement
                    .map(|placement| (placement.shift, placement.up_mm))
                    .unwrap_or_default();
                // A layer decides the grain of the metal at the bottom of its melt, which no later one reaches.
                let z_mm = (layer.section_mm(self.layer_mm) - self.file.depth_mm)
                    .max(self.layer_mm / 2.0)
                    - up_mm;
                let section = Solid::cuts(*extent, z_mm).then(|| solid.section(z_mm)).transpose();
                let section = section.map_err(|error| {
                    Refusal::of_file(
                        "open-mesh",
                        &self.file.path,
                        format!("layer {layer}: {error}"),
                    )
                })?;
                let polygons = section.unwrap_or_default().outline.polygons;
                Ok(Target::Outline(
                    polygons.iter().map(|polygon| polygon.map(|point| point + shift)).collect(),
                ))
            }
        }
    }
}

fn mesh_target(
    settings: &LayoutSettings,
    TargetFile { path, frame_mm, .. }: &TargetFile,
) -> Result<(Shape, Vec<Warning>)> {
    let Ok(FileKind::Mesh(format)) = FileKind::of(path) else {
        return Err(Refusal::input(
            path,
            "is neither a PNG nor a mesh; give `order.target` one of those",
        ));
    };
    if frame_mm.is_some() {
        let problem = "the target is a mesh, which has its own place";
        return Err(settings.origins.refuse(
            name::ORDER_TARGET_MM,
            problem,
            "remove `order.target_mm`",
        ));
    }
    let file = read_mesh(path, format, settings.mm_per_unit)?;
    let extent = file.model.extent();
    let is_near = extent.plan.corners().iter().all(|at| at.length() <= 2.0 * MAX_COORDINATE_MM);
    if file.model.is_empty() || !is_near {
        return Err(Refusal::input(
            path,
            "has no solid anywhere near the plate; check it, and `slice.unit`",
        ));
    }
    Ok((Shape::Mesh(Box::new(Solid::new(file.model, Sheets::AreFlaws)), extent), file.warnings))
}
