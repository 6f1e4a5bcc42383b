//! Where the beams can melt, which supports must not stick out of.

use meltpath_scan_model::{Bounds, Plate, Point};

/// The plate, as far as some beam's field covers it.
#[derive(Clone)]
pub(crate) struct Workspace {
    pub(crate) plate: Plate,
    /// With none, all of the plate is covered.
    pub(crate) fields: Vec<Bounds>,
}

impl Workspace {
    /// Whether all of `bounds` lies on the plate and within one field.
    pub(crate) fn contains(&self, bounds: Bounds) -> bool {
        bounds.corners().into_iter().all(|corner| self.plate.contains(corner))
            && (self.fields.is_empty()
                || self.fields.iter().any(|&field| field.union(bounds) == field))
    }

    /// Its point that is nearest to `at`.
    pub(crate) fn nearest(&self, at: Point) -> Point {
        let within = |Bounds { min, max }, at: Point| {
            Point::new(at.x.clamp(min.x, max.x), at.y.clamp(min.y, max.y))
        };
        let at = match self.plate {
            Plate::Rectangle { .. } => within(self.plate.bounds(), at),
            Plate::Round { diameter_mm } => at * (diameter_mm / 2.0 / at.length()).min(1.0),
        };
        let in_fields = self.fields.iter().map(|&field| within(field, at));
        in_fields.min_by(|a, b| a.distance(at).total_cmp(&b.distance(at))).unwrap_or(at)
    }
}
