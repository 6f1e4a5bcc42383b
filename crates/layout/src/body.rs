//! The bodies on the plate, and the preparing of their meshes.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_job::{Recipe, SupportKind};
use meltpath_scan_model::{Bounds, LayerNumber, Refusal, Result, Warning};
use meltpath_slicing_geometry::{Extent, Mesh, Pose, Section, Sheets, Solid};

use crate::drawing::Figure;
use crate::flaws::mesh_warnings;
use crate::label::Label;
use crate::placement::PlacedFile;
use crate::slices::Slices;

/// One part or one support on the plate.
#[derive(Clone)]
pub struct Body {
    /// Its name, before a repeated one gains a number.
    pub name: String,
    /// The file that it came from.
    pub path: PathBuf,
    /// Where it lies.
    pub pose: Pose,
    /// How it is melted.
    pub recipe: Arc<Recipe>,
    /// Whether its job wants its mesh bent against its distortion.
    pub is_compensated: bool,
    /// What generated supports keep out of, at its height and before its pose. Copies share it.
    pub(crate) avoided: Option<Arc<Solid>>,
    /// The same for each of its recipe's listed zones that has a mesh.
    pub(crate) zones: Vec<Option<Arc<Solid>>>,
    /// The text that is raised on it, or on a tab beside it.
    pub(crate) label: Option<Label>,
    shape: Shape<Arc<Solid>>,
}

/// Equal for bodies that have the same sections before their poses, but for their labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ShapeId(usize);

/// What a body is cut from. Copies share it. Each has the box around it, before the body's pose.
#[derive(Clone)]
enum Shape<S> {
    /// A solid at its height above the plate.
    Mesh(S, Extent),
    Slices(Arc<Slices>, Extent),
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

/// The meshes that wait to be prepared: each once for each height and role.
#[derive(Default)]
struct Queue {
    preparations: Vec<Preparation>,
    known: HashMap<(*const Mesh, u64, bool), (usize, Extent)>,
}

impl Queue {
    /// The index of the solid that `mesh` will become, and the box around that.
    fn add(&mut self, mesh: &Arc<Mesh>, up_mm: f64, is_support: bool) -> (usize, Extent) {
        let key = (Arc::as_ptr(mesh), (up_mm + 0.0).to_bits(), is_support);
        *self.known.entry(key).or_insert_with(|| {
            let sheets = if is_support { Sheets::AreWalls } else { Sheets::AreFlaws };
            self.preparations.push(Preparation { mesh: mesh.clone(), up_mm, sheets });
            let drawn = mesh.extent();
            let extent = Extent { bottom: drawn.bottom + up_mm, top: drawn.top + up_mm, ..drawn };
            (self.preparations.len() - 1, extent)
        })
    }
}

/// What all the copies of one body share, while its solids are still indices into the [`Queue`].
struct Original {
    name: String,
    path: PathBuf,
    recipe: Arc<Recipe>,
    is_compensated: bool,
    shape: Shape<usize>,
    avoided: Option<usize>,
    zones: Vec<Option<usize>>,
}

/// The bodies of one copy of `placed`. The first bears its label.
fn originals(placed: &PlacedFile<'_>, queue: &mut Queue) -> Vec<Original> {
    let (file, loaded, up_mm) = (placed.file, &placed.loaded, placed.up_mm);
    let avoided = loaded.avoided.as_ref().and_then(|drawing| drawing.meshes().next());
    let avoided = avoided.map(|mesh| queue.add(mesh, up_mm, false).0);
    let zones: Vec<Option<usize>> = (loaded.zones.iter())
        .map(|drawing| Some(queue.add(drawing.as_ref()?.meshes().next()?, up_mm, false).0))
        .collect();
    let beside = loaded.supports.iter().zip(&file.supports);
    let mut originals = Vec::new();
    for (drawing, path) in [(&loaded.drawing, &file.path)].into_iter().chain(beside) {
        for figure in &drawing.figures {
            let (name, recipe) = match figure {
                Figure::Supports(_) => (file.supports_name(), Arc::new(file.recipe.for_support())),
                Figure::Slices(_, Some(label)) => (label.clone(), file.recipe.clone()),
                Figure::Mesh(_) | Figure::Slices(_, None) => {
                    (file.name.clone(), file.recipe.clone())
                }
            };
            let shape = match figure {
                Figure::Slices(slices, _) => {
                    let top = drawing.heights_mm.values().next_back().copied().unwrap_or(0.0);
                    let extent = Extent { plan: Bounds::around(slices.points()), bottom: 0.0, top };
                    Shape::Slices(slices.clone(), extent)
                }
                Figure::Mesh(mesh) | Figure::Supports(mesh) => {
                    let (index, extent) = queue.add(mesh, up_mm, recipe.is_support);
                    Shape::Mesh(index, extent)
                }
            };
            let avoided = avoided.filter(|_| !recipe.is_support);
            let zones = if recipe.is_support { Vec::new() } else { zones.clone() };
            originals.push(Original {
                is_compensated: file.is_compensated && !recipe.is_support,
                name,
                path: path.clone(),
                recipe,
                shape,
                avoided,
                zones,
            });
        }
    }
    originals
}

/// The bodies of `files`, in their order. `prepare` must run each preparation, and keep their order.
///
/// Copies of a mesh that have one shape, one height and one role share a preparation.
pub(crate) fn bodies<E>(
    files: Vec<PlacedFile<'_>>,
    prepare: impl FnOnce(Vec<Preparation>) -> Result<Vec<Solid>, E>,
) -> Result<Vec<Body>, E> {
    let (mut queue, mut waiting) = (Queue::default(), Vec::new());
    // Each file is dropped here, so that a mesh with one preparation need not be copied for it.
    for placed in files {
        let copy = |(index, &offset)| {
            let label = placed.labels.as_ref().map(|labels| labels.of_copy(index, placed.up_mm));
            (placed.pose_at(offset), label)
        };
        let copies: Vec<_> = placed.offsets.iter().enumerate().map(copy).collect();
        waiting.push((originals(&placed, &mut queue), copies));
    }
    let solids: Vec<Arc<Solid>> = prepare(queue.preparations)?.into_iter().map(Arc::new).collect();
    let mut bodies = Vec::new();
    for (originals, copies) in waiting {
        for (pose, mut label) in copies {
            bodies.extend(originals.iter().map(|original| {
                Body {
                    name: original.name.clone(),
                    path: original.path.clone(),
                    pose,
                    is_compensated: original.is_compensated,
                    recipe: original.recipe.clone(),
                    avoided: original.avoided.map(|index| solids[index].clone()),
                    zones: original
                        .zones
                        .iter()
                        .map(|zone| zone.map(|index| solids[index].clone()))
                        .collect(),
                    label: label.take(),
                    shape: match &original.shape {
                        Shape::Mesh(index, extent) => Shape::Mesh(solids[*index].clone(), *extent),
                        Shape::Slices(slices, extent) => Shape::Slices(slices.clone(), *extent),
                    },
                }
            }));
        }
    }
    Ok(bodies)
}

impl Body {
    /// Whether its sections may have walls of no thickness.
    pub(crate) fn may_have_walls(&self) -> bool {
        self.recipe.is_support || matches!(self.shape, Shape::Slices(..))
    }

    /// Whether supports are generated for it.
    pub(crate) fn gets_supports(&self) -> bool {
        self.recipe.support.kind != SupportKind::None && !self.recipe.is_support
    }

    /// What was wrong with its mesh as a whole.
    pub(crate) fn warnings(&self, layer_mm: f64) -> Vec<Warning> {
        let Shape::Mesh(solid, extent) = &self.shape else { return Vec::new() };
        let warnings = mesh_warnings(solid, extent, &self.pose, layer_mm);
        warnings.into_iter().map(|warning| warning.about(&self.path)).collect()
    }

    /// Its solid, at its height and without its label, unless it is a slice file's.
    pub(crate) fn solid(&self) -> Option<&Arc<Solid>> {
        match &self.shape {
            Shape::Mesh(solid, _) => Some(solid),
            Shape::Slices(..) => None,
        }
    }

    /// The box around it, at its height, before its pose and without its label.
    pub(crate) fn extent(&self) -> Extent {
        let (Shape::Mesh(_, extent) | Shape::Slices(_, extent)) = self.shape;
        extent
    }

    /// Gives it another `solid`, at its height and before its pose.
    pub(crate) fn replace(&mut self, solid: Solid, extent: Extent) {
        self.shape = Shape::Mesh(Arc::new(solid), extent);
    }

    /// What it shares with its copies.
    pub(crate) fn shape_id(&self) -> ShapeId {
        ShapeId(match &self.shape {
            Shape::Mesh(solid, _) => Arc::as_ptr(solid).addr(),
            Shape::Slices(slices, _) => Arc::as_ptr(slices).addr(),
        })
    }

    /// Its own section with its label, whatever other bodies cover.
    pub(crate) fn section(&self, layer: LayerNumber, layer_mm: f64) -> Result<Section> {
        let mut section = self.section_in(&self.pose, layer, layer_mm)?;
        if let Some(label) = &self.label {
            label.add_to(&mut section.outline, &self.pose, layer.section_mm(layer_mm));
        }
        Ok(section)
    }

    /// The section that it would have in `pose`, without its label.
    pub(crate) fn section_in(
        &self,
        pose: &Pose,
        layer: LayerNumber,
        layer_mm: f64,
    ) -> Result<Section> {
        let z_mm = layer.section_mm(layer_mm);
        match &self.shape {
            Shape::Slices(slices, _) => Ok(slices.section(pose, layer)),
            Shape::Mesh(_, extent) if !Solid::cuts(*extent, z_mm) => Ok(Section::default()),
            Shape::Mesh(solid, _) => solid.section_in(pose, z_mm).map_err(|error| {
                Refusal::of_file("open-mesh", &self.path, format!("layer {layer}: {error}"))
            }),
        }
    }
}
