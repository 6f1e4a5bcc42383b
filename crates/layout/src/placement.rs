//! Puts the parts' files on the plate.

use std::rc::Rc;

use meltpath_job::{LayoutSettings, PartFile, Place};
use meltpath_scan_model::{Bounds, Frame, Plate, Point, Refusal, Result, Warning};
use meltpath_slicing_geometry::{Extent, Pose};

use crate::drawing::{Drawing, size_text};

/// Where a job's parts went, taken together.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The box around them all.
    pub extent: Extent,
    /// How far those without an `at_mm` were moved, in x and y.
    pub(crate) shift: Point,
    /// How far they were raised, to rest on the plate.
    pub(crate) up_mm: f64,
}

/// One copy of a file, and where it goes.
pub(crate) struct PlacedFile<'a> {
    pub(crate) file: &'a PartFile,
    pub(crate) drawing: Rc<Drawing>,
    pub(crate) pose: Pose,
    pub(crate) up_mm: f64,
    /// The box around it where it is now.
    pub(crate) extent: Extent,
}

impl<'a> PlacedFile<'a> {
    /// Turns and moves `drawing` as its own table says.
    pub(crate) fn new(file: &'a PartFile, drawing: Rc<Drawing>) -> Result<Self> {
        let mut placed =
            Self { file, pose: Pose::default(), up_mm: 0.0, extent: drawing.extent, drawing };
        if placed.drawing.is_sliced && file.bottom_mm.is_some() {
            return Err(
                placed.refuse("a slice file keeps its own heights; give `at_mm` two numbers")
            );
        }
        if file.turn_deg != 0.0 {
            placed.pose.turn = Some((Frame::turned(file.turn_deg), placed.extent.plan.center()));
            placed.extent.plan = Bounds::around(placed.points());
        }
        if let Some(center) = file.center_mm {
            placed.shift(center - placed.extent.plan.center());
        }
        Ok(placed)
    }

    fn refuse(&self, problem: &str) -> Refusal {
        Refusal::of_file("placement", &self.file.path, problem)
    }

    fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.drawing.points().map(|point| self.pose.apply(point))
    }

    fn shift(&mut self, by: Point) {
        self.pose.shift = self.pose.shift + by;
        self.extent.plan =
            Bounds { min: self.extent.plan.min + by, max: self.extent.plan.max + by };
    }

    fn raise(&mut self, up_mm: f64) {
        self.up_mm += up_mm;
        self.extent = Extent {
            bottom: self.extent.bottom + up_mm,
            top: self.extent.top + up_mm,
            ..self.extent
        };
    }

    fn point_off(&self, plate: Plate) -> Option<Point> {
        let is_off = |point: &Point| !plate.contains(*point);
        // On a round plate, a corner of the box may lie off it while the part does not.
        self.extent.plan.corners().into_iter().find(is_off)?;
        self.points().find(is_off)
    }

    fn check_fit(&self, plate: Plate, was_centred: bool) -> Result<()> {
        if self.extent.bottom < -1e-6 {
            return Err(self.refuse("`at_mm` puts it below the plate; give a height of 0 or more"));
        }
        let Some(point) = self.point_off(plate) else { return Ok(()) };
        let (size, room) = (self.extent.plan.size(), plate.bounds().size());
        let cure = if size.x > room.x || size.y > room.y {
            "check `slice.unit`, or set a larger `machine.plate_mm`"
        } else if was_centred || self.file.center_mm.is_some() {
            "place it with `at_mm`, or set a larger `machine.plate_mm`"
        } else {
            "place it with `at_mm`, or set `slice.place = \"center\"`"
        };
        Err(self.refuse(&format!(
            "measures {} and reaches {point}, off the {plate}; {cure}",
            size_text(self.extent)
        )))
    }
}

fn extent_of<'a>(files: impl Iterator<Item = &'a PlacedFile<'a>>) -> Extent {
    files.map(|placed| placed.extent).fold(Extent::EMPTY, Extent::union)
}

/// Rests `files` on the plate, and centres them if the job says so. They keep their places relative to each
/// other, except as their own `at_mm` says.
pub(crate) fn place(
    files: &mut [PlacedFile<'_>],
    settings: &LayoutSettings,
    warnings: &mut Vec<Warning>,
) -> Result<Placement> {
    let lowest_mm = extent_of(files.iter().filter(|placed| placed.file.bottom_mm.is_none())).bottom;
    let up_mm = if lowest_mm.is_finite() { -lowest_mm } else { 0.0 };
    for placed in files.iter_mut().filter(|placed| !placed.drawing.is_sliced) {
        placed.raise(
            placed.file.bottom_mm.map_or(up_mm, |bottom_mm| bottom_mm - placed.extent.bottom),
        );
    }

    let is_free = |placed: &PlacedFile<'_>| placed.file.center_mm.is_none();
    let free = || files.iter().filter(|placed| is_free(placed));
    let centres = match settings.place {
        Place::Keep => false,
        Place::Center => true,
        Place::Auto => free().any(|placed| placed.point_off(settings.plate).is_some()),
    };
    let mut shift = Point::default();
    if centres && free().next().is_some() {
        shift = -extent_of(free()).plan.center();
        files.iter_mut().filter(|placed| is_free(placed)).for_each(|placed| placed.shift(shift));
        if settings.place == Place::Auto {
            let message = format!(
                "the job lay off the {}, so it was centred: moved by {shift}",
                settings.plate
            );
            warnings.push(Warning::new("centered", message));
        }
    }
    files.iter().try_for_each(|placed| placed.check_fit(settings.plate, centres))?;
    Ok(Placement { extent: extent_of(files.iter()), shift, up_mm })
}
