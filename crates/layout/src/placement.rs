//! Puts the parts' files on the plate.

use meltpath_job::{Copies, LayoutSettings, PartFile, Place};
use meltpath_scan_model::{Bounds, Frame, Plate, Point, Refusal, Result, Warning};
use meltpath_slicing_geometry::{Extent, Pose, Vertex};

use crate::copies::Room;
use crate::drawing::size_text;
use crate::label::Labels;
use crate::loading::Loaded;

/// A support mesh that was drawn down to the plate may miss it by so much, in a file of single precision.
const ROUNDING_MM: f64 = 1e-3;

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

/// One `[[part]]` table, and where its copies go.
pub(crate) struct PlacedFile<'a> {
    pub(crate) file: &'a PartFile,
    pub(crate) loaded: Loaded,
    pub(crate) labels: Option<Labels>,
    /// Of a copy in the middle of the grid.
    pub(crate) pose: Pose,
    /// How far each copy lies from there.
    pub(crate) offsets: Vec<Point>,
    pub(crate) up_mm: f64,
    /// The box around such a copy's own file, where it is now.
    pub(crate) extent: Extent,
    /// The same with its support mesh and its tab, seen from above.
    footprint: Bounds,
}

fn moved(bounds: Bounds, by: Point) -> Bounds {
    Bounds { min: bounds.min + by, max: bounds.max + by }
}

impl<'a> PlacedFile<'a> {
    /// Turns and moves one copy as its own table says.
    pub(crate) fn new(file: &'a PartFile, loaded: Loaded, labels: Option<Labels>) -> Self {
        let (mut pose, mut extent) = (Pose::default(), loaded.drawing.extent);
        if file.turn_deg != 0.0 {
            pose.turn = Some((Frame::turned(file.turn_deg), extent.plan.center()));
            extent.plan = Bounds::around(loaded.drawing.points().map(|point| pose.apply(point)));
        }
        let (offsets, footprint) = (vec![Point::default()], extent.plan);
        let mut placed =
            Self { file, loaded, labels, pose, offsets, up_mm: 0.0, extent, footprint };
        let beside = Bounds::around(placed.points_beside().map(|point| pose.apply(point)));
        placed.footprint = footprint.union(beside);
        if let Some(center) = file.center_mm {
            placed.shift(center - placed.extent.plan.center());
        }
        placed
    }

    /// The pose of the copy at `offset`.
    pub(crate) fn pose_at(&self, offset: Point) -> Pose {
        Pose { shift: self.pose.shift + offset, ..self.pose }
    }

    /// Where a point of the file as it was drawn goes, in the copy at `offset`.
    pub(crate) fn destination(&self, drawn: Vertex, offset: Point) -> Vertex {
        let [x, y, z] = self.loaded.reshape.map_or(drawn, |reshape| reshape.apply(drawn));
        let Point { x, y } = self.pose_at(offset).apply(Point::new(x, y));
        [x, y, z + self.up_mm]
    }

    /// The box around all its copies, with their support meshes and labels.
    pub(crate) fn whole_extent(&self) -> Extent {
        let spread = Bounds::around(self.offsets.iter().copied());
        let plan = moved(self.footprint, spread.min).union(moved(self.footprint, spread.max));
        let label_mm = self.labels.as_ref().map(|labels| labels.heights_mm(self.up_mm)[1]);
        let supports_mm = self.loaded.supports.as_ref().map(|mesh| mesh.extent.top + self.up_mm);
        let top = label_mm.into_iter().chain(supports_mm).fold(self.extent.top, f64::max);
        Extent { plan, bottom: self.lowest_mm(), top }
    }

    /// The lowest point of the part and its support mesh.
    fn lowest_mm(&self) -> f64 {
        let supports_mm = self.loaded.supports.as_ref().map(|mesh| mesh.extent.bottom + self.up_mm);
        supports_mm.into_iter().fold(self.extent.bottom, f64::min)
    }

    /// How far it must rise, unless it keeps its height relative to the other parts.
    fn own_rise_mm(&self) -> Option<f64> {
        match self.file.lift_mm.or(self.file.bottom_mm) {
            Some(bottom_mm) => Some(bottom_mm - self.extent.bottom),
            None => self.file.is_posed().then(|| -self.lowest_mm()),
        }
    }

    fn refuse(&self, problem: &str) -> Refusal {
        Refusal::of_file("placement", &self.file.path, problem)
    }

    /// The corners of its support mesh and its tab, before its pose.
    fn points_beside(&self) -> impl Iterator<Item = Point> + '_ {
        let tab = self.labels.iter().filter_map(Labels::tab).flat_map(Bounds::corners);
        self.loaded.supports.iter().flat_map(|mesh| mesh.points()).chain(tab)
    }

    fn shift(&mut self, by: Point) {
        self.pose.shift = self.pose.shift + by;
        self.extent.plan = moved(self.extent.plan, by);
        self.footprint = moved(self.footprint, by);
    }

    fn raise(&mut self, up_mm: f64) {
        self.up_mm += up_mm;
        self.extent = Extent {
            bottom: self.extent.bottom + up_mm,
            top: self.extent.top + up_mm,
            ..self.extent
        };
    }

    /// A point of some copy that would lie off `plate`, if all were moved `by` so much.
    fn point_off(&self, plate: Plate, by: Point) -> Option<Point> {
        let is_off = |point: &Point| !plate.contains(*point);
        self.offsets.iter().find_map(|&offset| {
            // On a round plate, a corner of the box may lie off it while the part does not.
            moved(self.footprint, offset + by).corners().into_iter().find(is_off)?;
            let (pose, points) = (self.pose_at(offset + by), self.loaded.drawing.points());
            points.chain(self.points_beside()).map(|point| pose.apply(point)).find(is_off)
        })
    }

    /// Sets its copies in their grid. There may be at most `limit`.
    fn spread_copies(&mut self, settings: &LayoutSettings, limit: usize) -> Result<()> {
        let (copies, gap_mm, plate) = (self.file.copies, self.file.gap_mm, settings.plate);
        if copies.count() == 1 {
            return Ok(());
        }
        let (stays, here) = (
            self.file.center_mm.is_some() || settings.place == Place::Keep,
            self.footprint.center(),
        );
        let center = if stays { here } else { Point::default() };
        let room = Room { plate, center, size_mm: self.footprint.size(), gap_mm };
        if let Some(offsets) = (copies.count() <= limit).then(|| room.offsets(copies)).flatten() {
            self.offsets = offsets;
            if self.point_off(plate, center - here).is_none() {
                return Ok(());
            }
        }
        let asked = match copies {
            Copies::Count(count) => count.to_string(),
            Copies::Grid(columns, rows) => format!("{columns} x {rows}"),
        };
        let most = room.most(limit);
        if most == limit && copies.count() > limit {
            return Err(self.refuse(&format!(
                "{asked} copies are too many for one job; ask for at most {limit}"
            )));
        }
        let size = size_text(Extent { plan: self.footprint, ..Extent::EMPTY });
        let around = if stays { format!(" around {}", center.tidy()) } else { String::new() };
        let cure = match most {
            0 => "the box of one does not fit; check its size and its place".to_owned(),
            _ if most >= copies.count() => {
                format!("{most} fit in another grid, which `copies = {}` finds", copies.count())
            }
            1 => "only 1 fits; ask for fewer, or set a smaller `gap_mm`".to_owned(),
            _ => format!("{most} fit; ask for fewer, or set a smaller `gap_mm`"),
        };
        Err(self.refuse(&format!(
            "{asked} copies of {size}, {gap_mm} mm apart, do not fit the {plate}{around}: {cure}"
        )))
    }

    fn check_fit(&self, plate: Plate, was_centred: bool) -> Result<()> {
        if self.extent.bottom < -1e-6 {
            return Err(self.refuse("`at_mm` puts it below the plate; give a height of 0 or more"));
        }
        let whole = self.whole_extent();
        if whole.bottom < -ROUNDING_MM {
            return Err(self.refuse(&format!(
                "its `supports` reach {:.3} mm below the plate; give it `lift_mm = {:.3}`, or no height at all",
                -whole.bottom,
                self.extent.bottom - whole.bottom
            )));
        }
        let Some(point) = self.point_off(plate, Point::default()) else { return Ok(()) };
        let (size, room) = (whole.plan.size(), plate.bounds().size());
        let cure = match (size.x > room.x || size.y > room.y, self.file.scale) {
            (true, Some(_)) => "check `scale` and `slice.unit`, or set a larger `machine.plate_mm`",
            (true, None) => "check `slice.unit`, or set a larger `machine.plate_mm`",
            _ if was_centred || self.file.center_mm.is_some() => {
                "place it with `at_mm`, or set a larger `machine.plate_mm`"
            }
            _ => "place it with `at_mm`, or set `slice.place = \"center\"`",
        };
        let has_tab = self.labels.as_ref().is_some_and(|labels| labels.tab().is_some());
        let with = match self.offsets.len() {
            1 if has_tab => " with its label's tab",
            1 => "",
            _ => " with its copies",
        };
        Err(self.refuse(&format!(
            "measures {}{with} and reaches {point}, off the {plate}; {cure}",
            size_text(whole)
        )))
    }
}

fn extent_of<'a>(files: impl Iterator<Item = &'a PlacedFile<'a>>) -> Extent {
    files.map(PlacedFile::whole_extent).fold(Extent::EMPTY, Extent::union)
}

/// Copies `files`, rests them on the plate, and centres them if the job says so. They keep their places
/// relative to each other, except as their own tables say.
pub(crate) fn place(
    files: &mut [PlacedFile<'_>],
    settings: &LayoutSettings,
    warnings: &mut Vec<Warning>,
) -> Result<Placement> {
    let mut added = 0;
    for placed in files.iter_mut() {
        placed.spread_copies(settings, Copies::MOST.saturating_sub(added).max(1))?;
        added += placed.offsets.len() - 1;
    }

    let lowest_mm = extent_of(files.iter().filter(|placed| placed.own_rise_mm().is_none())).bottom;
    let up_mm = if lowest_mm.is_finite() { -lowest_mm } else { 0.0 };
    for placed in files.iter_mut().filter(|placed| !placed.loaded.drawing.is_sliced) {
        placed.raise(placed.own_rise_mm().unwrap_or(up_mm));
    }

    let is_free = |placed: &PlacedFile<'_>| placed.file.center_mm.is_none();
    let free = || files.iter().filter(|placed| is_free(placed));
    let mut shift = Point::default();
    let centres = match settings.place {
        Place::Keep => false,
        Place::Center => true,
        Place::Auto => free().any(|placed| placed.point_off(settings.plate, shift).is_some()),
    };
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

/// Refuses a build that is higher than the machine, or warns of it if the job does not make that a limit.
pub(crate) fn check_height(
    files: &[PlacedFile<'_>],
    settings: &LayoutSettings,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let top_mm = |placed: &PlacedFile<'_>| {
        let sliced_mm = placed.loaded.drawing.heights_mm.values().next_back();
        sliced_mm.copied().unwrap_or(placed.whole_extent().top)
    };
    let highest = files.iter().rev().max_by(|a, b| top_mm(a).total_cmp(&top_mm(b)));
    let Some(highest) = highest.filter(|one| top_mm(one) > settings.height_mm + ROUNDING_MM) else {
        return Ok(());
    };
    let problem = format!(
        "reaches a height of {:.3} mm, and the machine builds {} mm; lay it down with `rotate_deg`, or set `machine.height_mm`",
        top_mm(highest),
        settings.height_mm
    );
    if settings.is_height_limit {
        return Err(highest.refuse(&problem));
    }
    warnings.push(Warning::new("too-high", problem).about(&highest.file.path));
    Ok(())
}
