//! Reads the parts' files, and puts them on the plate.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use meltpath_scan_model::{Frame, LayerNumber, MAX_COORDINATE_MM, Point, Warning};
use meltpath_slicing_geometry::read::MeshFile;
use meltpath_slicing_geometry::{Extent, Mesh};

use super::drift::{self, Motion};
use super::slices::{SliceParts, Slices};
use super::{Kind, read_mesh};
use crate::figures::significant;
use crate::grain::Placed;
use crate::job::{PartFile, PartSettings, Place, Settings, is_same_thickness};
use crate::warnings::{Warnings, about};
use crate::{Error, Result};

/// A part no larger than this in a file without a unit was drawn in metres: a plate's width would be.
const SMALLEST_PART_MM: f64 = 0.3;

pub(super) enum Shape {
    Mesh(Mesh),
    Slices(Slices),
}

/// One part. A file may hold several, which move together.
pub(super) struct Body {
    pub(super) name: String,
    pub(super) settings: PartSettings,
    pub(super) shape: Shape,
}

/// A file's parts.
pub(super) struct Group {
    pub(super) file: PartFile,
    pub(super) bodies: Vec<Body>,
    /// The heights of a slice file's layers.
    pub(super) heights_mm: BTreeMap<LayerNumber, f64>,
    pub(super) extent: Extent,
    pub(super) motion: Motion,
}

#[derive(Clone)]
enum Contents {
    Mesh(MeshFile),
    Slices(SliceParts),
}

fn refuse(path: &Path, problem: &str) -> Error {
    Error::new("placement", format!("{}: {problem}", path.display()))
}

fn read(path: &Path, settings: &Settings) -> Result<Contents> {
    let failed = |error| Error::reading(path, error);
    match Kind::of(path)? {
        Kind::Mesh(format) => read_mesh(path, format).map(Contents::Mesh),
        Kind::Scan(kind) if kind.is_slice_file() => {
            SliceParts::read(path, settings.layer_mm).map(Contents::Slices).map_err(failed)
        }
        _ => Err(Error::new(
            "input",
            format!("{}: is no part; give a mesh or a CLI slice file", path.display()),
        )),
    }
}

fn size_text(extent: Extent) -> String {
    let sizes = extent.size().into_iter().filter(|mm| mm.is_finite());
    sizes.map(|mm| significant(mm, 4).to_string()).collect::<Vec<_>>().join(" x ") + " mm"
}

impl Group {
    fn new(file: PartFile, contents: Contents) -> Result<Self> {
        let name = file.name();
        let (extent, turn) = (Extent::EMPTY, Frame::turned(file.turn_deg));
        let motion = Motion { drawn: extent.plan, turn, shift: Point::default(), up_mm: 0.0 };
        let mut group =
            Self { bodies: Vec::new(), heights_mm: BTreeMap::new(), extent, motion, file };
        let (settings, mut unit_is_known) = (group.file.settings, true);
        match contents {
            Contents::Mesh(mut meshes) => {
                meshes.assume_unit(group.file.mm_per_unit.unwrap_or(1.0));
                let MeshFile { model, support, unit, .. } = meshes;
                unit_is_known = unit.is_some() || group.file.mm_per_unit.is_some();
                let own_supports = (format!("{name} supports"), settings.as_support(), support);
                for (name, settings, mesh) in [(name, settings, model), own_supports] {
                    group.bodies.extend((!mesh.is_empty()).then_some(Body {
                        name,
                        settings,
                        shape: Shape::Mesh(mesh),
                    }));
                }
            }
            Contents::Slices(SliceParts { parts, heights_mm, .. }) => {
                if group.file.bottom_mm.is_some() {
                    return Err(refuse(
                        &group.file.path,
                        "a slice file keeps its own heights; give `at_mm` two numbers",
                    ));
                }
                let is_alone = parts.len() == 1;
                let body = |(label, slices): (Option<String>, _)| {
                    let name = label.filter(|_| !is_alone).unwrap_or(name.clone());
                    Body { name, settings, shape: Shape::Slices(slices) }
                };
                (group.bodies, group.heights_mm) =
                    (parts.into_iter().map(body).collect(), heights_mm);
            }
        }
        group.measure();
        let largest_mm = group.extent.size().into_iter().fold(0.0, f64::max);
        if !(largest_mm <= MAX_COORDINATE_MM && (unit_is_known || largest_mm >= SMALLEST_PART_MM)) {
            let likely = if largest_mm < SMALLEST_PART_MM { "m" } else { "um" };
            let size = size_text(group.extent);
            let problem = format!(
                "measures {size}, so its unit is plainly wrong; name it, as in `--set slice.unit={likely}`"
            );
            return Err(refuse(&group.file.path, &problem));
        }
        group.motion.drawn = group.extent.plan;
        if group.file.turn_deg != 0.0 {
            let center = group.extent.plan.center();
            group.transform(|point| center + turn.to_plate(point - center), 0.0);
        }
        if let Some(center) = group.file.center_mm {
            group.shift(center - group.extent.plan.center(), 0.0);
        }
        Ok(group)
    }

    fn measure(&mut self) {
        let extent = |body: &Body| match &body.shape {
            Shape::Mesh(mesh) => mesh.extent(),
            Shape::Slices(slices) => slices.extent(),
        };
        self.extent = self.bodies.iter().map(extent).fold(Extent::EMPTY, Extent::union);
    }

    fn transform(&mut self, map: impl Fn(Point) -> Point, up_mm: f64) {
        (self.motion.shift, self.motion.up_mm) =
            (map(self.motion.shift), self.motion.up_mm + up_mm);
        for body in &mut self.bodies {
            match &mut body.shape {
                Shape::Slices(slices) => slices.transform(&map),
                Shape::Mesh(mesh) => mesh.transform(|[x, y, z]| {
                    let Point { x, y } = map(Point::new(x, y));
                    [x, y, z + up_mm]
                }),
            }
        }
        self.measure();
    }

    fn shift(&mut self, by: Point, up_mm: f64) {
        if by != Point::default() || up_mm != 0.0 {
            self.transform(|point| point + by, up_mm);
        }
    }

    fn point_off(&self, settings: &Settings) -> Option<Point> {
        let is_off = |point: &Point| !settings.plate.contains(*point);
        self.extent.plan.corners().iter().find(|corner| is_off(corner))?;
        self.bodies.iter().find_map(|body| match &body.shape {
            Shape::Mesh(mesh) => mesh.plan_points().find(is_off),
            Shape::Slices(slices) => slices.points().find(is_off),
        })
    }

    fn check_fit(&self, settings: &Settings, was_centred: bool) -> Result<()> {
        if self.extent.bottom < -1e-6 {
            return Err(refuse(
                &self.file.path,
                "`at_mm` puts it below the plate; give a height of 0 or more",
            ));
        }
        let Some(point) = self.point_off(settings) else { return Ok(()) };
        let (size, room) = (self.extent.plan.size(), settings.plate.bounds().size());
        let cure = if size.x > room.x || size.y > room.y {
            "check `slice.unit`, or set a larger `machine.plate_mm`"
        } else if was_centred || self.file.center_mm.is_some() {
            "place it with `at_mm`, or set a larger `machine.plate_mm`"
        } else {
            "place it with `at_mm`, or set `slice.place = \"center\"`"
        };
        let problem = format!(
            "measures {} and reaches {point}, off the {}; {cure}",
            size_text(self.extent),
            settings.plate
        );
        Err(refuse(&self.file.path, &problem))
    }
}

/// Reads each of `files`. A slice file's layer thickness becomes the job's.
pub(super) fn load(
    files: Vec<PartFile>,
    settings: &mut Settings,
    warnings: &mut Warnings,
) -> Result<Vec<Group>> {
    let (mut groups, mut layer_mm) = (Vec::new(), None);
    let mut assumes_unit = settings.grain.target.is_some();
    let mut repeated: HashMap<&Path, Contents> = HashMap::new();
    for (index, file) in files.iter().enumerate() {
        let contents =
            repeated.remove(&*file.path).map_or_else(|| read(&file.path, settings), Ok)?;
        if files[index + 1..].iter().any(|later| later.path == file.path) {
            repeated.insert(&file.path, contents.clone());
        }
        if let Contents::Mesh(mesh) = &contents {
            warnings.extend(mesh.warnings.iter().map(|warning| about(&file.path, warning.clone())));
        }
        if let Contents::Slices(slices) = &contents {
            warnings
                .extend(slices.warnings.iter().map(|warning| about(&file.path, warning.clone())));
            if let Some(own_mm) = slices.layer_mm {
                let first_mm = *layer_mm.get_or_insert(own_mm);
                if !is_same_thickness(own_mm, first_mm) {
                    let problem = format!(
                        "has layers of {own_mm} mm, and another part of {first_mm} mm; slice them alike"
                    );
                    return Err(refuse(&file.path, &problem));
                }
                settings.adopt_layer_mm(&file.path, first_mm)?;
            }
        }
        let has_unit = !matches!(&contents, Contents::Mesh(meshes) if meshes.unit.is_none());
        assumes_unit |= !has_unit && !file.names_unit;
        if has_unit && file.names_unit {
            let message = "`part.unit` has no effect, as the file states its own";
            warnings.extend([about(&file.path, Warning::new("no-effect", message))]);
        }
        groups.push(Group::new(file.clone(), contents)?);
    }
    if !assumes_unit && settings.plain_file(Path::new("")).mm_per_unit.is_some_and(|mm| mm != 1.0) {
        let message = "`slice.unit` has no effect, as every file or its `[[part]]` states its own";
        warnings.extend([Warning::new("no-effect", message)]);
    }
    let moved = place(&mut groups, settings, warnings)?;
    warnings.extend(drift::warnings(&groups));
    let extent = groups.iter().map(|group| group.extent).fold(Extent::EMPTY, Extent::union);
    settings.grain.placed = Some(Placed { extent, moved });
    Ok(groups)
}

/// Meshes keep their places relative to each other, except as their own `at_mm` says. Returns how
/// far those without one were moved: in x and y, and upward.
fn place(
    groups: &mut [Group],
    settings: &Settings,
    warnings: &mut Warnings,
) -> Result<(Point, f64)> {
    let mut moved = (Point::default(), 0.0);
    let resting = groups.iter().filter(|group| group.file.bottom_mm.is_none());
    let lowest_mm = resting.map(|group| group.extent.bottom).fold(f64::INFINITY, f64::min);
    for group in groups.iter_mut().filter(|group| group.heights_mm.is_empty()) {
        let up_mm =
            group.file.bottom_mm.map_or(-lowest_mm, |bottom_mm| bottom_mm - group.extent.bottom);
        group.shift(Point::default(), up_mm);
        moved.1 = if group.file.bottom_mm.is_none() { up_mm } else { moved.1 };
    }

    let mut free: Vec<&mut Group> =
        groups.iter_mut().filter(|group| group.file.center_mm.is_none()).collect();
    let centres = match settings.place {
        Place::Keep => false,
        Place::Center => true,
        Place::Auto => free.iter().any(|group| group.point_off(settings).is_some()),
    };
    if centres && !free.is_empty() {
        let by =
            -free.iter().map(|group| group.extent).fold(Extent::EMPTY, Extent::union).plan.center();
        free.iter_mut().for_each(|group| group.shift(by, 0.0));
        moved.0 = by;
        if settings.place == Place::Auto {
            let message =
                format!("the job lay off the {}, so it was centred: moved by {by}", settings.plate);
            warnings.extend([Warning::new("centered", message)]);
        }
    }
    groups.iter().try_for_each(|group| group.check_fit(settings, centres))?;
    Ok(moved)
}
