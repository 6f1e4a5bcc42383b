//! Where one lit beam may not be, relative to another.

use crate::{Bounds, Frame, Point, Segment};

/// The rectangle of smoke downwind of a lit beam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plume {
    /// Its x axis points downwind.
    pub frame: Frame,
    /// How far downwind it reaches.
    pub length_mm: f64,
    /// Its whole width, centred on the beam.
    pub width_mm: f64,
}

/// The rules that keep two lit beams apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Keepout {
    /// The least distance between them.
    pub separation_mm: f64,
    /// Neither may lie in the other's plume.
    pub plume: Option<Plume>,
}

impl Keepout {
    /// The frame in which [`Self::boxes_clash`] takes its boxes.
    pub fn frame(&self) -> Frame {
        self.plume.map_or(Frame::turned(0.0), |plume| plume.frame)
    }

    /// The box around `path`, in [`Self::frame`].
    #[inline]
    pub fn box_of(&self, path: Segment) -> Bounds {
        let frame = self.plume.map(|plume| plume.frame);
        Bounds::around([path.from, path.to].map(|point| frame.map_or(point, |f| f.to_local(point))))
    }

    /// Whether a beam somewhere in `a` and one somewhere in `b` could break a rule.
    #[inline]
    pub fn boxes_clash(&self, a: Bounds, b: Bounds) -> bool {
        let gap = Point::new(
            (a.min.x - b.max.x).max(b.min.x - a.max.x).max(0.0),
            (a.min.y - b.max.y).max(b.min.y - a.max.y).max(0.0),
        );
        gap.dot(gap) < self.separation_mm * self.separation_mm
            || self
                .plume
                .is_some_and(|plume| gap.x <= plume.length_mm && gap.y <= plume.width_mm / 2.0)
    }
}
