//! Trims many short tracks to what lies outside one area.

use meltpath_scan_model::{Ring, Segment};

use crate::edge_index::EdgeIndex;

/// The melt on the two sides of a gap this narrow fills it.
const CREVICE_MM: f64 = 0.08;

/// An area, given as rings that do not cross.
pub struct Trimmer<'a> {
    edges: EdgeIndex<'a>,
    crossings: Vec<f64>,
}

impl<'a> Trimmer<'a> {
    /// This does no work yet.
    pub fn new(rings: &'a [Ring]) -> Self {
        Self { edges: EdgeIndex::new(rings), crossings: Vec::new() }
    }

    /// Calls `keep` with each piece of `track` that lies outside the area, and in no mere crevice of it. Each goes on into the
    /// area by `entry_mm`, or to its middle if it is narrower. `track` must have a length.
    pub fn outside(&mut self, track: Segment, entry_mm: f64, mut keep: impl FnMut(Segment)) {
        let (heading, length_mm) = (track.step().unit(), track.length_mm());
        self.crossings.clear();
        self.edges.on_line(track.from, heading, |edge| {
            let [from, to] = [edge.from, edge.to].map(|end| heading.cross(end - track.from));
            if (from > 0.0) != (to > 0.0) {
                let crossing = edge.from.lerp(edge.to, from / (from - to));
                self.crossings.push(heading.dot(crossing - track.from));
            }
        });
        self.crossings.extend([f64::NEG_INFINITY, f64::INFINITY]);
        self.crossings.sort_by(f64::total_cmp);
        for inside in self.crossings[1..].chunks_exact_mut(2) {
            let entry_mm = entry_mm.min((inside[1] - inside[0]) / 2.0);
            (inside[0], inside[1]) = (inside[0] + entry_mm, inside[1] - entry_mm);
        }
        for outside in self.crossings.chunks_exact(2) {
            let (from_mm, to_mm) = (outside[0].max(0.0), outside[1].min(length_mm));
            if from_mm < to_mm && outside[1] - outside[0] > CREVICE_MM + 2.0 * entry_mm {
                keep(Segment::new(track.from + heading * from_mm, track.from + heading * to_mm));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::{Bounds, Point};

    use super::*;

    #[test]
    fn a_track_across_a_frame_keeps_its_ends_and_the_hole() {
        let square = |half_mm| Bounds::around([Point::default()]).grown(half_mm).corners().to_vec();
        let (rings, mut pieces) = ([square(2.0), square(1.0)], Vec::new());
        let track = Segment::new(Point::new(-3.0, 0.5), Point::new(1.5, 0.5));
        Trimmer::new(&rings).outside(track, 0.25, |piece| pieces.push([piece.from.x, piece.to.x]));
        assert_eq!(pieces, [[-3.0, -1.75], [-1.25, 1.25]]);
    }
}
