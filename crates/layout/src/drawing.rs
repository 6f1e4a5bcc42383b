//! What one part's file holds, as it was drawn or once it is reshaped. All its copies share it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use meltpath_job::{Name, PartFile};
use meltpath_scan_model::{
    Bounds, LayerNumber, MAX_COORDINATE_MM, Point, Refusal, Result, Warning, significant,
};
use meltpath_slicing_geometry::read::MeshFile;
use meltpath_slicing_geometry::{Extent, Mesh};

use crate::file_kind::{FileKind, read_mesh};
use crate::reshape::Reshape;
use crate::slices::{SliceParts, Slices};

/// A part no larger than this in a file without a unit was drawn in metres: a plate's width would be.
const SMALLEST_PART_MM: f64 = 0.3;

/// One body of a file. All the bodies of a file move together.
pub(crate) enum Figure {
    Mesh(Arc<Mesh>),
    /// The objects that a 3MF itself calls supports.
    Supports(Arc<Mesh>),
    /// One part of a slice file, with the label that tells it from the file's others.
    Slices(Arc<Slices>, Option<String>),
}

pub(crate) struct Drawing {
    pub(crate) figures: Vec<Figure>,
    /// The box around them. Slices keep their own heights, so for them it says nothing of z.
    pub(crate) extent: Extent,
    pub(crate) is_sliced: bool,
    /// The heights of a slice file's layers, and their thickness.
    pub(crate) heights_mm: BTreeMap<LayerNumber, f64>,
    pub(crate) layer_mm: Option<f64>,
    pub(crate) states_unit: bool,
    /// What its reader left out or had to assume.
    pub(crate) warnings: Vec<Warning>,
}

impl Drawing {
    /// `mm_per_unit` is the unit that the user named, and `layer_mm` the thickness where the file shows none.
    pub(crate) fn read(path: &Path, mm_per_unit: Option<f64>, layer_mm: f64) -> Result<Self> {
        match FileKind::of(path)? {
            FileKind::Mesh(format) => Ok(Self::of_meshes(read_mesh(path, format, mm_per_unit)?)),
            FileKind::Scan(kind) if kind.is_slice_file() => Ok(Self::of_slices(
                SliceParts::read(path, layer_mm).map_err(|error| Refusal::input(path, error))?,
                path,
            )),
            _ => Err(Refusal::input(path, "is no part; give a mesh or a CLI slice file")),
        }
    }

    /// Reads a mesh that the `key` of a part names. All that it holds becomes one figure.
    pub(crate) fn read_beside(path: &Path, mm_per_unit: Option<f64>, key: Name) -> Result<Self> {
        let FileKind::Mesh(format) = FileKind::of(path)? else {
            return Err(Refusal::input(
                path,
                format!("is no mesh; give `{key}` an STL, OBJ, PLY or 3MF"),
            ));
        };
        let mut file = read_mesh(path, format, mm_per_unit)?;
        if !file.support.is_empty() {
            file.model = file.model.joined(&file.support);
        }
        file.support = std::mem::take(&mut file.model);
        Ok(Self::of_meshes(file))
    }

    /// The same meshes, scaled and turned.
    pub(crate) fn reshaped(&self, reshape: &Reshape) -> Self {
        let mut extent = Extent::EMPTY;
        let mut moved = |mesh: &Mesh| {
            let mut mesh = mesh.clone();
            mesh.transform(|vertex| reshape.apply(vertex));
            extent = extent.union(mesh.extent());
            Arc::new(mesh)
        };
        let figures = self.figures.iter().map(|figure| match figure {
            Figure::Mesh(mesh) => Figure::Mesh(moved(mesh)),
            Figure::Supports(mesh) => Figure::Supports(moved(mesh)),
            Figure::Slices(..) => unreachable!("a slice file's pose is refused first"),
        });
        let figures = figures.collect();
        Self {
            figures,
            extent,
            heights_mm: BTreeMap::new(),
            warnings: self.warnings.clone(),
            ..*self
        }
    }

    /// Refuses a size that no part has. `is_size_meant` if the user named a unit or a scale.
    pub(crate) fn check_size(&self, file: &PartFile, is_size_meant: bool) -> Result<()> {
        let largest_mm = self.extent.size().into_iter().fold(0.0, f64::max);
        let may_be_tiny = self.states_unit || is_size_meant;
        if largest_mm <= MAX_COORDINATE_MM && (may_be_tiny || largest_mm >= SMALLEST_PART_MM) {
            return Ok(());
        }
        let (size, likely) =
            (size_text(self.extent), if largest_mm < SMALLEST_PART_MM { "m" } else { "um" });
        let problem = match file.scale {
            Some(_) => format!("measures {size} once it is scaled; check `scale` and `slice.unit`"),
            None => format!(
                "measures {size}, so its unit is plainly wrong; name it, as in `--set slice.unit={likely}`"
            ),
        };
        Err(Refusal::of_file("placement", &file.path, problem))
    }

    /// Its meshes, the part's own first.
    pub(crate) fn meshes(&self) -> impl Iterator<Item = &Arc<Mesh>> {
        self.figures.iter().filter_map(|figure| match figure {
            Figure::Mesh(mesh) | Figure::Supports(mesh) => Some(mesh),
            Figure::Slices(..) => None,
        })
    }

    fn of_meshes(MeshFile { model, support, unit, warnings }: MeshFile) -> Self {
        let extent = model.extent().union(support.extent());
        let [model, support] =
            [model, support].map(|mesh| (!mesh.is_empty()).then(|| Arc::new(mesh)));
        Self {
            figures: model
                .map(Figure::Mesh)
                .into_iter()
                .chain(support.map(Figure::Supports))
                .collect(),
            extent,
            is_sliced: false,
            heights_mm: BTreeMap::new(),
            layer_mm: None,
            states_unit: unit.is_some(),
            warnings,
        }
    }

    fn of_slices(
        SliceParts { parts, heights_mm, layer_mm, warnings }: SliceParts,
        path: &Path,
    ) -> Self {
        let plan = Bounds::around(parts.iter().flat_map(|(_, slices)| slices.points()));
        let are_several = parts.len() > 1;
        let figure = |(label, slices): (Option<String>, _)| {
            Figure::Slices(Arc::new(slices), label.filter(|_| are_several))
        };
        Self {
            figures: parts.into_iter().map(figure).collect(),
            extent: Extent { plan, ..Extent::EMPTY },
            is_sliced: true,
            heights_mm,
            layer_mm,
            states_unit: true,
            warnings: warnings.into_iter().map(|warning| warning.about(path)).collect(),
        }
    }

    /// Every corner of its figures, seen from above.
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.figures.iter().flat_map(|figure| {
            let (mesh, slices) = match figure {
                Figure::Mesh(mesh) | Figure::Supports(mesh) => (Some(mesh.plan_points()), None),
                Figure::Slices(slices, _) => (None, Some(slices.points())),
            };
            mesh.into_iter().flatten().chain(slices.into_iter().flatten())
        })
    }
}

/// The size of a box, for a message.
pub(crate) fn size_text(extent: Extent) -> String {
    let sizes = extent.size().into_iter().filter(|mm| mm.is_finite());
    sizes.map(|mm| significant(mm, 4).to_string()).collect::<Vec<_>>().join(" x ") + " mm"
}
