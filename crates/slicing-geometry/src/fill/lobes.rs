//! Straight tracks for the lobes of a thin wall, which its centre line passes by.

use meltpath_scan_model::{Bounds, Frame, Outline, Point, Polygon, Segment};

use super::{Lattice, WallTracks};
use crate::BoxTree;
use crate::region::Boundary;

/// A place is bare if it lies farther than this many spacings from every track. Between even tracks it is 0.5.
const BARE: f64 = 0.65;

/// The places that are tried lie this many spacings apart.
const STEP: f64 = 0.35;

const DIRECTIONS: u32 = 12;

impl WallTracks {
    /// Tracks over what `cells` leave bare of `walls`, which are pieces of `outline`.
    pub(super) fn over_lobes(
        &self,
        walls: &[Polygon],
        outline: &Polygon,
        cells: &[Vec<Vec<Point>>],
    ) -> Vec<Vec<Point>> {
        let (reach_mm, step_mm) = (BARE * self.spacing_mm, STEP * self.spacing_mm);
        let vectors = cells.iter().flatten().flat_map(|path| path.windows(2));
        let vectors = vectors.map(|pair| Segment::new(pair[0], pair[1]));
        let tracks = BoxTree::new(vectors.map(|own| (Bounds::around([own.from, own.to]), own)));
        let sides = Boundary::new(std::slice::from_ref(outline));
        let grid = Lattice::rectangular(Frame::turned(0.0), Point::new(step_mm, step_mm));
        // A point is mostly near the same track as the one before it.
        let mut last: Option<Segment> = None;
        let mut is_bare = |at: &Point| {
            if last.is_some_and(|own| own.distance(*at) < reach_mm) {
                return false;
            }
            let near = tracks.nearest(*at, reach_mm, |own| own.distance(*at));
            last = near.map(|own| own.0).or(last);
            near.is_none() && !sides.is_near(*at, self.margin_mm + reach_mm)
        };
        let mut found = Vec::new();
        for wall in walls {
            let runs = grid.runs(&Outline::from(wall.clone()));
            let points = runs
                .iter()
                .flat_map(|run| (run.first..=run.last).map(|column| grid.point(column, run.row)));
            let mut bare: Vec<Point> = points.filter(&mut is_bare).collect();
            while let Some(&seed) = bare.first() {
                let track = self.through(seed, &bare);
                bare.retain(|&at| track.distance(at) > reach_mm);
                found.push(vec![track.from, track.to]);
            }
        }
        found
    }

    /// The track near `seed` that passes the most of the `bare` places without a break.
    fn through(&self, seed: Point, bare: &[Point]) -> Segment {
        let half_mm = self.spacing_mm / 2.0;
        let tried = |turn: u32| {
            let frame = Frame::turned(180.0 * f64::from(turn) / f64::from(DIRECTIONS));
            let local = bare.iter().map(|&at| frame.to_local(at - seed));
            let mut near: Vec<Point> = local.filter(|at| at.y.abs() <= half_mm).collect();
            near.sort_by(|a, b| a.x.total_cmp(&b.x));
            let mut runs = near.chunk_by(|a, b| b.x - a.x <= self.spacing_mm);
            let run = runs.find(|run| run[run.len() - 1].x >= 0.0).expect("the seed is among them");
            let Bounds { min, max } = Bounds::around(run.iter().copied());
            let end = |x: f64| seed + frame.to_plate(Point::new(x, min.y.midpoint(max.y)));
            (run.len(), Segment::new(end(min.x - half_mm), end(max.x + half_mm)))
        };
        (0..DIRECTIONS).map(tried).max_by_key(|own| own.0).expect("there are directions").1
    }
}
