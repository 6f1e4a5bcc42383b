//! The bodies on the plate, and the preparing of their meshes.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_job::Recipe;
use meltpath_scan_model::{LayerNumber, Refusal, Result, Warning};
use meltpath_slicing_geometry::{Extent, Mesh, Pose, Section, Sheets, Solid};

use crate::drawing::Figure;
use crate::flaws::mesh_warnings;
use crate::placement::PlacedFile;
use crate::slices::Slices;

/// One part or one support on the plate.
pub struct Body {
    /// Its name, before a repeated one gains a number.
    pub name: String,
    /// The file that it came from.
    pub path: PathBuf,
    /// Where it lies.
    pub pose: Pose,
    /// How it is melted.
    pub recipe: Arc<Recipe>,
    shape: Shape<Arc<Solid>>,
}

/// What a body is cut from. Copies share it.
enum Shape<S> {
    /// A solid at its height above the plate, and the box around it before the body's pose.
    Mesh(S, Extent),
    Slices(Arc<Slices>),
}

/// A mesh that is yet to be repaired and indexed, which is most of the time that loading takes.
pub struct Preparation {
    mesh: Arc<Mesh>,
    up_mm: f64,
    sheets: Sheets,
}

impl Preparation {
    /// Does the work, on any thread.
    pub fn run(self) -> Solid {
        let mut mesh = Arc::unwrap_or_clone(self.mesh);
        mesh.transform(|[x, y, z]| [x, y, z + self.up_mm]);
        Solid::new(mesh, self.sheets)
    }
}

/// The bodies of `files`, in their order. `prepare` must run each preparation, and keep their order.
///
/// Copies of a mesh that stand at one height and have one role share a preparation.
pub(crate) fn bodies<E>(
    files: Vec<PlacedFile<'_>>,
    prepare: impl FnOnce(Vec<Preparation>) -> Result<Vec<Solid>, E>,
) -> Result<Vec<Body>, E> {
    let (mut preparations, mut known, mut waiting) = (Vec::new(), HashMap::new(), Vec::new());
    // Each file is dropped here, so that a mesh with one preparation need not be copied for it.
    for PlacedFile { file, drawing, pose, up_mm, .. } in files {
        for figure in &drawing.figures {
            let (name, recipe) = match figure {
                Figure::Supports(_) => {
                    (format!("{} supports", file.name), Arc::new(file.recipe.for_support()))
                }
                Figure::Slices(_, Some(label)) => (label.clone(), file.recipe.clone()),
                Figure::Mesh(_) | Figure::Slices(_, None) => {
                    (file.name.clone(), file.recipe.clone())
                }
            };
            let shape = match figure {
                Figure::Slices(slices, _) => Shape::Slices(slices.clone()),
                Figure::Mesh(mesh) | Figure::Supports(mesh) => {
                    let add = || {
                        let sheets =
                            if recipe.is_support { Sheets::AreWalls } else { Sheets::AreFlaws };
                        preparations.push(Preparation { mesh: mesh.clone(), up_mm, sheets });
                        let drawn = mesh.extent();
                        (
                            preparations.len() - 1,
                            Extent {
                                bottom: drawn.bottom + up_mm,
                                top: drawn.top + up_mm,
                                ..drawn
                            },
                        )
                    };
                    let key = (Arc::as_ptr(mesh), (up_mm + 0.0).to_bits(), recipe.is_support);
                    let &mut (index, extent) = known.entry(key).or_insert_with(add);
                    Shape::Mesh(index, extent)
                }
            };
            waiting.push((name, file, pose, recipe, shape));
        }
    }
    let solids: Vec<Arc<Solid>> = prepare(preparations)?.into_iter().map(Arc::new).collect();
    let bodies = waiting.into_iter().map(|(name, file, pose, recipe, shape)| {
        let shape = match shape {
            Shape::Mesh(index, extent) => Shape::Mesh(solids[index].clone(), extent),
            Shape::Slices(slices) => Shape::Slices(slices),
        };
        Body { name, path: file.path.clone(), pose, recipe, shape }
    });
    Ok(bodies.collect())
}

impl Body {
    /// Whether its sections may have walls of no thickness.
    pub(crate) fn may_have_walls(&self) -> bool {
        self.recipe.is_support || matches!(self.shape, Shape::Slices(_))
    }

    /// What was wrong with its mesh as a whole.
    pub(crate) fn warnings(&self, layer_mm: f64) -> Vec<Warning> {
        let Shape::Mesh(solid, extent) = &self.shape else { return Vec::new() };
        let warnings = mesh_warnings(solid, extent, &self.pose, layer_mm);
        warnings.into_iter().map(|warning| warning.about(&self.path)).collect()
    }

    /// Its own section, whatever other bodies cover.
    pub(crate) fn section(&self, layer: LayerNumber, layer_mm: f64) -> Result<Section> {
        let z_mm = layer.section_mm(layer_mm);
        match &self.shape {
            Shape::Slices(slices) => Ok(slices.section(&self.pose, layer)),
            Shape::Mesh(_, extent) if !Solid::cuts(*extent, z_mm) => Ok(Section::default()),
            Shape::Mesh(solid, _) => solid.section_in(&self.pose, z_mm).map_err(|error| {
                Refusal::of_file("open-mesh", &self.path, format!("layer {layer}: {error}"))
            }),
        }
    }
}
