//! The straight stretches of the scan that go by some points closely enough to give them their peaks.

use std::ops::Range;

use meltpath_scan_model::{Bounds, Point};

use super::tree::{self, Area, density};
use super::{POINTS, Peaks, Row};
use crate::half_space::pieces::Piece;

/// A pass counts for a point if its own rise there is about this share of the strongest pass's. One that
/// comes later than the strongest finds the metal hot, and needs less.
const LEAST_SHARE_LATER: f32 = 0.06;
const LEAST_SHARE_EARLIER: f32 = 0.2;

/// A pass ends where the path has turned by more than the angle of this cosine.
const STRAIGHT: f64 = 0.9;

#[derive(Clone, Debug)]
pub(super) struct Pass {
    pub(super) pieces: Range<usize>,
    /// A bit for each point that it counts for.
    pub(super) lanes: u16,
    /// Whether it has come near to giving some point its peak.
    pub(super) contends: bool,
}

/// Up to sixteen points at one depth, close together.
#[derive(Clone, Debug)]
pub struct Watch {
    pub(super) origin: Point,
    pub(super) area: Area,
    /// From the origin. The last point fills the lanes that are left.
    pub(super) places: [Row; 2],
    pub(super) depth_mm: f32,
    /// The strongest first.
    pub(super) passes: Vec<Pass>,
}

impl Watch {
    /// For each point, the square of its distance to `piece`, and the share of the piece at which that is.
    #[inline]
    pub(super) fn approach(&self, piece: &Piece) -> [Row; 2] {
        let [from, step] =
            [piece.path.from - self.origin, piece.path.step()].map(|p| [p.x as f32, p.y as f32]);
        let square = step[0] * step[0] + step[1] * step[1];
        // A spot is nearest at its end.
        let (scale, least) = if square > 0.0 { (1.0 / square, 0.0) } else { (0.0, 1.0) };
        let (mut squares, mut shares) = ([0.0; POINTS], [0.0; POINTS]);
        for lane in 0..POINTS {
            let (x, y) = (self.places[0][lane] - from[0], self.places[1][lane] - from[1]);
            shares[lane] = ((x * step[0] + y * step[1]) * scale).clamp(least, 1.0);
            let (x, y) = (x - shares[lane] * step[0], y - shares[lane] * step[1]);
            squares[lane] = x * x + y * y;
        }
        [squares, shares]
    }

    /// About the peak that a line source makes at this distance, but for a constant factor.
    #[inline]
    fn likely_rise(&self, square_mm2: f32, density: f32, [width, depth]: [f32; 2]) -> f32 {
        let age = 1.36 * (square_mm2 + self.depth_mm * self.depth_mm) + 0.3 * width;
        density / ((width + age) * (depth + age)).sqrt()
    }
}

/// The pieces that may count, each with its likely rises.
#[derive(Default)]
struct Candidates {
    pieces: Vec<(usize, Row)>,
    /// Each point's greatest likely rise so far, and the start of the piece that makes it.
    strongest: Row,
    starts: [f64; POINTS],
    least: f32,
}

impl Peaks {
    /// Prepares to find the peaks `depth_mm` below `points`, of which there are from 1 to 16.
    pub fn watch(&self, points: &[Point], depth_mm: f64) -> Watch {
        let places: [Point; POINTS] =
            std::array::from_fn(|lane| self.frame.to_local(points[lane.min(points.len() - 1)]));
        let bounds = Bounds::around(places);
        let offsets = places.map(|at| at - bounds.center());
        let mut watch = Watch {
            origin: bounds.center(),
            area: tree::area(bounds),
            places: [offsets.map(|at| at.x as f32), offsets.map(|at| at.y as f32)],
            depth_mm: depth_mm as f32,
            passes: Vec::new(),
        };
        let mut found = Candidates::default();
        if !self.tree.nodes.is_empty() {
            self.find(&watch, 0, f32::MAX, &mut found);
        }
        found.pieces.sort_unstable_by_key(|piece| piece.0);

        let (pieces, mut passes) = (&self.tree.pieces, Vec::<(f32, Pass)>::new());
        for &(index, rises) in &found.pieces {
            let (piece, mut lanes, mut most) = (&pieces[index], 0, 0f32);
            for (lane, rise) in rises.into_iter().enumerate() {
                let (share, is_later) =
                    (rise / found.strongest[lane], piece.start > found.starts[lane]);
                lanes |= u16::from(
                    share >= if is_later { LEAST_SHARE_LATER } else { LEAST_SHARE_EARLIER },
                ) << lane;
                most = most.max(share);
            }
            let goes_on = |pass: &Pass| {
                let (first, before) = (&pieces[pass.pieces.start], &pieces[index - 1]);
                pass.pieces.end == index
                    && before.path.to.distance(piece.path.from) < 1e-5
                    && (piece.start - before.end).abs() < 1e-5
                    && first.path.step().unit().dot(piece.path.step().unit()) > STRAIGHT
            };
            match passes.last_mut() {
                _ if lanes == 0 => {}
                Some((share, pass)) if goes_on(pass) => {
                    (*share, pass.pieces.end, pass.lanes) =
                        (share.max(most), index + 1, pass.lanes | lanes)
                }
                _ => passes.push((most, Pass { pieces: index..index + 1, lanes, contends: true })),
            }
        }
        passes.sort_by(|a, b| b.0.total_cmp(&a.0));
        watch.passes = passes.into_iter().map(|(_, pass)| pass).collect();
        watch
    }

    /// `most` is the greatest likely rise that anything in the node makes.
    fn find(&self, watch: &Watch, index: u32, most: f32, found: &mut Candidates) {
        let node = &self.tree.nodes[index as usize];
        if most < LEAST_SHARE_LATER * found.least {
            return;
        }
        if node.is_leaf {
            let piece = &self.tree.pieces[node.link as usize];
            let (own, variances) = (density(piece), [piece.width, piece.depth]);
            let [mut rises, _] = watch.approach(piece);
            rises.iter_mut().for_each(|rise| *rise = watch.likely_rise(*rise, own, variances));
            for (lane, rise) in rises.into_iter().enumerate() {
                if rise > found.strongest[lane] {
                    (found.strongest[lane], found.starts[lane]) = (rise, piece.start);
                }
            }
            found.least = found.strongest.into_iter().fold(f32::MAX, f32::min);
            found.pieces.push((node.link as usize, rises));
            return;
        }
        let [a, b] = [index + 1, node.link].map(|child| {
            let node = &self.tree.nodes[child as usize];
            (
                child,
                watch.likely_rise(
                    node.square_distance(&watch.area),
                    node.density,
                    [node.widths[0], node.depths[0]],
                ),
            )
        });
        for (child, most) in if a.1 >= b.1 { [a, b] } else { [b, a] } {
            self.find(watch, child, most, found);
        }
    }

    /// The index of one exposure of each pass that goes by the points of `watch`.
    pub fn passing(&self, watch: &Watch) -> impl Iterator<Item = usize> {
        watch.passes.iter().map(|pass| self.owners[pass.pieces.start] as usize)
    }
}
