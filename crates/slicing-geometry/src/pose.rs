//! Where something lies on the plate.

use meltpath_scan_model::{Frame, Point};

/// A turn about an upright axis, and then a level shift. The default leaves everything where it was drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// The axes that it is turned to, and the point about which it turns.
    pub turn: Option<(Frame, Point)>,
    /// How far it then moves.
    pub shift: Point,
}

impl Pose {
    /// Where a point of the drawing goes.
    #[inline]
    pub fn apply(&self, drawn: Point) -> Point {
        self.turn.map_or(drawn, |(frame, pivot)| pivot + frame.to_plate(drawn - pivot)) + self.shift
    }
}
