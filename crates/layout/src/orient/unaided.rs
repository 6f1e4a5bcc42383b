//! Whether a part that lies on the plate holds itself, with its short ledges, bridges and holes.

use meltpath_job::SupportSettings;
use meltpath_scan_model::Outline;
use meltpath_slicing_geometry::{Mesh, Sheets, Solid, region};

use super::measure::{CONTACT_MM, Samples, Stance, some_of};
use super::surface::Surface;
use super::vector::{Vector, cos_deg};

/// A slope is followed in about this many steps, and in none under [`LEAST_STEP_MM`].
const STEPS: usize = 100;
const LEAST_STEP_MM: f64 = 0.2;

/// What is narrower than this is rounding.
const SLIVER_MM: f64 = 1e-3;

/// What happens in a layer.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Change {
    /// It leans out by no more than a step.
    None,
    /// It leans out further, as the layers around it do.
    Gradual,
    /// A level face or a new island may begin in it.
    Sudden,
}

/// The question for one part.
pub(super) struct Unaided<'a> {
    pub(super) surface: &'a Surface,
    pub(super) rule: &'a SupportSettings,
    pub(super) layer_mm: f64,
}

impl Unaided<'_> {
    /// Whether one of `samples` is plainly too far from all the metal some way below it. This is quick,
    /// and rules out most poses.
    pub(super) fn plainly_fails(&self, samples: &Samples<'_>, stance: Stance) -> bool {
        let (tree, up) = (&self.surface.tree, stance.up);
        let hanging = samples.hanging(stance, self.surface.span(up)[0]);
        some_of(&hanging, 64).any(|point| {
            let clear_mm = match tree.cast(point.at, -up) {
                Some(hit) if hit.leaves => 0.0,
                hit => hit.map_or(point.above_mm, |hit| hit.distance_mm),
            };
            let drops = [2.0 * self.layer_mm, 1.0, 4.0, 0.9 * clear_mm].into_iter();
            let is_alone = |drop_mm: f64| {
                let radius_mm = self.rule.reach_mm + (drop_mm + self.layer_mm) * self.rule.lean();
                !tree.crosses_disc(point.at - up * drop_mm, up, radius_mm + CONTACT_MM)
            };
            drops.filter(|&drop_mm| drop_mm < clear_mm).any(is_alone)
                && !tree.is_inside(point.at, -up)
        })
    }

    /// Follows the held metal up through the sections, wherever something overhangs.
    pub(super) fn holds(&self, stance: Stance) -> bool {
        let span = self.surface.span(stance.up);
        let changes = self.changes(stance, span);
        let changing = changes.iter().filter(|&&change| change != Change::None).count();
        if changing == 0 {
            return true;
        }
        let stride = (changing / STEPS).max((LEAST_STEP_MM / self.layer_mm) as usize);
        let solid = self.upright(stance.up, span[0]);
        let section = |index: usize| {
            let outline = solid.section((index as f64 + 0.5) * self.layer_mm).ok()?.outline;
            Some(simplified(&outline))
        };
        // The layer that was last looked at, with its metal and the held part of it, if they differ.
        let (mut last, mut metal, mut lagging) = (0, None::<Outline>, None::<Outline>);
        for (index, &change) in changes.iter().enumerate().skip(1) {
            if change == Change::None && lagging.is_none() && last + 1 == index {
                (last, metal) = (index, None);
                continue;
            }
            let next = changes.get(index + 1).copied().unwrap_or(Change::Sudden);
            if change == next && change != Change::Sudden && index - last < stride {
                continue;
            }
            let (Some(below), Some(here)) =
                (metal.take().or_else(|| section(last)), section(index))
            else {
                return false;
            };
            let step_mm = (index - last) as f64 * self.layer_mm * self.rule.lean();
            let near = region::grow(lagging.as_ref().unwrap_or(&below), step_mm);
            let beyond = region::difference(&here, &near);
            lagging = has_area(&beyond).then(|| simplified(&region::intersection(&here, &near)));
            if let Some(held) = &lagging {
                let reached = region::grow(held, self.rule.reach_mm + SLIVER_MM);
                if has_area(&region::difference(&beyond, &reached))
                    || floats(&here, held, &below, step_mm)
                {
                    return false;
                }
            }
            (last, metal) = (index, Some(here));
        }
        true
    }

    /// For each layer, from the lowest.
    fn changes(
        &self,
        Stance { up, angle_deg, .. }: Stance,
        [bottom, top]: [f64; 2],
    ) -> Vec<Change> {
        let first_above = |height: f64| ((height - bottom) / self.layer_mm + 0.5).max(0.0) as usize;
        let mut changes = vec![Change::None; first_above(top) + 1];
        let mut mark = |heights: &[f64], change: Change| {
            let low = heights.iter().copied().fold(f64::MAX, f64::min);
            let high = heights.iter().copied().fold(f64::MIN, f64::max);
            if high > bottom + CONTACT_MM {
                let layers = first_above(low - SLIVER_MM)..=first_above(high + SLIVER_MM);
                for own in changes.iter_mut().take(layers.end() + 1).skip(*layers.start()) {
                    *own = if change > *own { change } else { *own };
                }
            }
        };
        let (limit, level) = (cos_deg(angle_deg), cos_deg(5.0));
        let by_slope = |cosine: f64| if cosine > level { Change::Sudden } else { Change::Gradual };
        for (triangle, (normal, _)) in self.surface.faces.iter().enumerate() {
            if -normal.dot(up) > limit {
                mark(
                    &self.surface.corners(triangle).map(|at| at.dot(up)),
                    by_slope(-normal.dot(up)),
                );
            }
        }
        for crease in &self.surface.creases {
            if let Some(cosine) = crease.as_keel(up, limit) {
                mark(&crease.ends.map(|at| at.dot(up)), by_slope(cosine));
            }
        }
        self.surface.low_points(up).into_iter().for_each(|height| mark(&[height], Change::Sudden));
        changes
    }

    fn upright(&self, up: Vector, bottom: f64) -> Solid {
        let [x, y] = up.across();
        let turned = |at: Vector| [at.dot(x), at.dot(y), at.dot(up) - bottom];
        let triangles =
            (0..self.surface.faces.len()).map(|face| self.surface.corners(face).map(turned));
        Solid::new(Mesh::from_triangles(triangles), Sheets::AreFlaws)
    }
}

fn simplified(outline: &Outline) -> Outline {
    outline.polygons.iter().map(|polygon| region::simplify(polygon, SLIVER_MM / 2.0)).collect()
}

fn has_area(outline: &Outline) -> bool {
    outline.polygons.iter().any(|polygon| !polygon.is_sliver(SLIVER_MM))
}

/// Whether a piece of `here` has no metal within a step in the layer `below`. One with `held` metal has.
fn floats(here: &Outline, held: &Outline, below: &Outline, step_mm: f64) -> bool {
    let mut pieces = here.polygons.iter().map(|polygon| Outline::from(polygon.clone()));
    here.polygons.len() > 1
        && pieces.any(|piece| {
            region::intersection(&piece, held).is_empty()
                && region::intersection(&region::grow(&piece, step_mm), below).is_empty()
        })
}
