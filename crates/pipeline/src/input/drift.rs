//! Warns when placing moves apart two files that were drawn together, such as a part and its supports.
//!
//! `at_mm` and `turn_deg` go by each file's own box, so the same values move two files differently.

use std::collections::HashMap;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{Bounds, Frame, HAIRLINE_MM, Point, Warning};

use super::placement::Group;
use crate::warnings::about;

/// How a file was moved from where it was drawn: turned about the origin, and then shifted.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    /// Its box, as it was drawn.
    pub(super) drawn: Bounds,
    pub(super) turn: Frame,
    pub(super) shift: Point,
    pub(super) up_mm: f64,
}

impl Motion {
    fn apply(&self, point: Point) -> Point {
        self.turn.to_plate(point) + self.shift
    }

    /// How far the file's corners are, at most, from where `other` would have put them.
    fn drift_mm(&self, other: &Self) -> f64 {
        let level =
            self.drawn.corners().map(|corner| self.apply(corner).distance(other.apply(corner)));
        level.into_iter().fold(0.0, f64::max).hypot(self.up_mm - other.up_mm)
    }
}

/// One warning for each file that has moved against the file it belongs to.
pub(super) fn warnings(groups: &[Group]) -> Vec<Warning> {
    let parts: Vec<&Group> =
        groups.iter().filter(|group| !group.file.settings.is_support).collect();
    let mut first_at = HashMap::new();
    for &part in &parts {
        first_at.entry(place_of(part)).or_insert(part);
    }
    let drifted = |group: &Group| {
        let drift_mm = |part: &Group| group.motion.drift_mm(&part.motion);
        let placed_alike =
            first_at.get(&place_of(group)).filter(|_| group.file.center_mm.is_some());
        let is_drawn_with = |part: &&&Group| part.motion.drawn.meets(group.motion.drawn);
        let supported = group.file.settings.is_support.then(|| parts.iter().filter(is_drawn_with));
        let partners = placed_alike.into_iter().chain(supported.into_iter().flatten());
        let partner = partners.min_by(|a, b| drift_mm(a).total_cmp(&drift_mm(b)))?;
        (drift_mm(partner) > HAIRLINE_MM).then(|| warning(group, partner, drift_mm(partner)))
    };
    groups.iter().filter_map(drifted).collect()
}

fn place_of(group: &Group) -> Option<[u64; 2]> {
    group.file.center_mm.map(|at| [at.x, at.y].map(|mm| (mm + 0.0).to_bits()))
}

fn warning(group: &Group, partner: &Group, drift_mm: f64) -> Warning {
    let (own, other) = (&group.motion, &partner.motion);
    let cure = if own.turn == other.turn {
        let Point { x, y } = group.extent.plan.center() + other.shift - own.shift;
        let bottom_mm = group.extent.bottom + other.up_mm - own.up_mm;
        let height = match group.file.bottom_mm.or(partner.file.bottom_mm) {
            Some(_) if bottom_mm.is_finite() => format!(", {bottom_mm:.4}"),
            _ => String::new(),
        };
        format!("`at_mm = [{x:.4}, {y:.4}{height}]`")
    } else {
        format!("`turn_deg = {}`", partner.file.turn_deg)
    };
    let message = format!(
        "{} has moved {drift_mm:.3} mm relative to {}, since each file is placed by its own box; if they were drawn together, give it {cure}",
        excerpt(&group.file.name()),
        excerpt(&partner.file.name())
    );
    let at = Some(group.extent.plan.center().tidy());
    about(&group.file.path, Warning { at, ..Warning::new("moved-apart", message) })
}
