//! Clips many small things against one large area, each against the rings near it alone.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::string::clip::{ClipRule, IntClip};
use meltpath_scan_model::{Bounds, Outline, Ring, Segment};

use super::grid::{GridPoint, from_grid, to_grid};
use super::{overlay, ring_bounds, without_hairlines};
use crate::box_tree::BoxTree;

/// An area. A ring winds around nothing outside its own box, so the others cannot matter.
pub(crate) struct RingIndex<'a>(BoxTree<&'a Ring>);

impl<'a> RingIndex<'a> {
    pub(crate) fn new(rings: impl IntoIterator<Item = &'a Ring>) -> Self {
        Self(BoxTree::new(rings.into_iter().map(|ring| (ring_bounds(ring), ring))))
    }

    /// What of `outline` lies in the area.
    pub(crate) fn inside(&self, outline: &Outline) -> Outline {
        let near = self.0.meeting(outline.bounds());
        let inside = overlay(outline.rings(), near, OverlayRule::Intersect, FillRule::NonZero);
        without_hairlines(inside)
    }

    /// The pieces of `segment` outside the area and off its edge.
    pub(crate) fn outside(&self, segment: Segment) -> Vec<Segment> {
        let near = self.0.meeting(Bounds::around([segment.from, segment.to]));
        if near.is_empty() {
            return vec![segment];
        }
        let rings: Vec<Vec<GridPoint>> =
            near.iter().map(|ring| ring.iter().copied().map(to_grid).collect()).collect();
        let line = [to_grid(segment.from), to_grid(segment.to)];
        let rule = ClipRule { invert: true, boundary_included: false };
        let paths = rings.clip_line(line, FillRule::NonZero, rule);
        paths
            .iter()
            .map(|path| Segment::new(from_grid(&path[0]), from_grid(&path[path.len() - 1])))
            .collect()
    }
}
