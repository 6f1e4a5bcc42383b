//! Finds the places where the melt comes near a depth, without measuring every pool.

use meltpath_scan_model::{Bounds, Point};

use super::bound::Bound;
use super::point::Watcher;
use crate::half_space::HalfSpace;
use crate::half_space::tree::{Below, Zone};

/// A place that has less than this share of the melting rise at the depth has no melt that deep near it.
const NEARLY: f32 = 0.8;

/// The heat of a moment has passed the depth when the clock has run this many of its squares.
const PASSED: f64 = 1.2;

/// A place, and the share of the melting rise that it reaches at the depth.
type Found = (Point, f32);

impl HalfSpace<'_> {
    /// The places under the beams that nearly melt `depth_mm` down, from the hottest. Any melt that reaches so
    /// deep has one of them within about half of that depth.
    pub fn nearly_melted_at(&self, depth_mm: f64) -> Vec<Point> {
        let mut found = Vec::new();
        self.search_deep(self.tree.root(), depth_mm, &mut Watcher::new(self), &mut found);
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        found.into_iter().map(|(at, _)| at).collect()
    }

    fn search_deep(
        &self,
        nodes: &[u32],
        depth_mm: f64,
        watcher: &mut Watcher<'_>,
        found: &mut Vec<Found>,
    ) {
        let (after, limits) =
            (PASSED * depth_mm * depth_mm, [depth_mm as f32, self.melting_rise_k()]);
        for (node, below) in nodes.iter().map(|&index| self.tree.node(index)) {
            let (bounds, lasted) = (node.bounds(), node.end - node.start);
            let zone = Zone::new(bounds, node.start, depth_mm).lasting((lasted + after) as f32);
            if Bound::step_to_reach(&self.tree, &zone, limits, f32::INFINITY).is_none() {
                continue;
            }
            let mut try_place = |at: Point, start: f64, span: f64| {
                let zone = Zone::new(Bounds::around([at]), start, depth_mm).lasting(span as f32);
                let clear_mm = depth_mm - 2.0 * f64::from(node.depths[1].sqrt());
                let (share, _) = watcher.look(&zone.seen_from(clear_mm), depth_mm);
                found.extend((share >= NEARLY).then_some((at, share)));
            };
            match below {
                Below::Nodes(children) if bounds.size().length() > depth_mm || lasted > after => {
                    self.search_deep(&children, depth_mm, watcher, found)
                }
                Below::Nodes(_) => try_place(bounds.center(), node.start, lasted + after),
                Below::Piece(piece) => {
                    let (sigma_mm, length_mm) =
                        (f64::from(piece.width.sqrt()), piece.path.length_mm());
                    let count = (length_mm / depth_mm.max(4.0 * sigma_mm)).ceil().max(1.0);
                    let passing = lasted * (3.0 * sigma_mm / length_mm).min(1.0);
                    for share in (0..count as u32).map(|place| (f64::from(place) + 0.5) / count) {
                        let start =
                            if length_mm > 0.0 { piece.start + share * lasted } else { piece.end };
                        try_place(
                            piece.path.from.lerp(piece.path.to, share),
                            start,
                            passing + after,
                        );
                    }
                }
            }
        }
    }
}
