//! The table `[support]`: what counts as held, and the supports that are made for the rest.

use std::path::PathBuf;

use meltpath_scan_model::Point;

use crate::choices::{StandOn, SupportKind};
use crate::keys::{key, name};
use crate::values::Values;

/// How one part's overhangs are judged and supported.
#[derive(Clone, Debug, PartialEq)]
pub struct SupportSettings {
    /// Which supports are generated.
    pub kind: SupportKind,
    /// The flattest face that holds itself, from the level.
    pub angle_deg: f64,
    /// How far metal may lie from held metal of its layer.
    pub reach_mm: f64,
    /// Whether metal that is not held fails the check. Otherwise it is a warning.
    pub is_limit: bool,
    /// The distance between walls or pins, if the job gives one.
    pub spacing_mm: Option<f64>,
    /// What supports keep from the part's upright walls.
    pub clearance_mm: f64,
    /// Whether walls narrow where they meet the part.
    pub has_teeth: bool,
    /// Whether walls have holes.
    pub is_perforated: bool,
    /// The distance between the slits that cut the walls into blocks, if there are any.
    pub fragment_mm: Option<f64>,
    /// What supports may stand on.
    pub stand_on: StandOn,
    /// A mesh in the part's own coordinates, which supports keep out of.
    pub avoid: Option<PathBuf>,
}

impl SupportSettings {
    pub(crate) fn new(values: &Values) -> Self {
        let limits = [name::SUPPORT_ANGLE_DEG, name::SUPPORT_REACH_MM];
        Self {
            kind: values.get(key::SUPPORT_KIND),
            angle_deg: values.get(key::SUPPORT_ANGLE_DEG),
            reach_mm: values.get(key::SUPPORT_REACH_MM),
            is_limit: values.get(key::VERSION) > 1
                || limits.into_iter().any(|limit| values.is_set(limit)),
            spacing_mm: values.get(key::SUPPORT_SPACING_MM),
            clearance_mm: values.get(key::SUPPORT_CLEARANCE_MM),
            has_teeth: values.get(key::SUPPORT_TEETH),
            is_perforated: values.get(key::SUPPORT_PERFORATE),
            fragment_mm: Some(values.get(key::SUPPORT_FRAGMENT_MM)).filter(|&mm| mm > 0.0),
            stand_on: values.get(key::SUPPORT_STAND_ON),
            avoid: values.path(key::SUPPORT_AVOID),
        }
    }

    /// How far metal can lean out for each millimetre that it rises.
    pub fn lean(&self) -> f64 {
        let slope = Point::direction(self.angle_deg);
        slope.x / slope.y
    }
}
