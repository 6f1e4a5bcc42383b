//! The area within a wide margin of many small things, such as the struts of a lattice.
//!
//! Grown one by one, each would cross all its neighbours within twice the margin, and nearly all those
//! crossings lie deep inside the result. So a coarse grid first finds the squares that are surely
//! covered, and only the things that can reach beyond those are grown.

use meltpath_scan_model::runs::{grown, without};
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Ring, Run};

use super::{grow, grow_paths, ring_bounds, simplify, union};

/// Up to this many rings and paths are quick to grow as they are.
const FEW: usize = 200;

/// How many squares of the grid make one margin.
const SQUARES_PER_MARGIN: f64 = 24.0;

/// Within a narrower margin few things meet, and the grid's numbers would overflow.
const LEAST_MARGIN_MM: f64 = 0.01;

/// The points within `margin_mm` of any of `polygons` or of the open `paths`, to a 500th of the margin.
pub fn surroundings(polygons: &[&Polygon], paths: &[&[Point]], margin_mm: f64) -> Outline {
    // A wide margin around a fine outline is slow, and does not show the detail.
    let simplified = |polygon: &Polygon| simplify(polygon, margin_mm / 500.0);
    let rings: usize = polygons.iter().map(|polygon| polygon.rings.len()).sum();
    if rings + paths.len() <= FEW || margin_mm < LEAST_MARGIN_MM {
        let solids = grow(&polygons.iter().copied().map(simplified).collect(), margin_mm);
        return union([&solids, &grow_paths(paths, margin_mm)]);
    }

    let outer_rings = polygons.iter().map(|polygon| &polygon.rings[0][..]);
    let cover = Cover::new(outer_rings.chain(paths.iter().copied()).map(|path| path[0]), margin_mm);
    let with_open_holes = |polygon: &&Polygon| {
        let stays_open = |hole: &&Ring| {
            let size = ring_bounds(hole).size();
            size.x.min(size.y) > 2.0 * margin_mm
        };
        let (outer, holes) = polygon.rings.split_at(1);
        let rings = outer.iter().chain(holes.iter().filter(stays_open)).cloned().collect();
        simplified(&Polygon { rings })
    };
    let polygons = polygons.iter().filter(|polygon| !cover.holds_all_near(polygon.bounds()));
    let paths: Vec<&[Point]> =
        paths.iter().copied().filter(|path| !cover.holds_all_near(ring_bounds(path))).collect();
    let solids = grow(&polygons.map(with_open_holes).collect(), margin_mm);
    union([&solids, &grow_paths(&paths, margin_mm), &cover.outline()])
}

/// Squares that lie wholly within the margin of something, each named by the grid point in its middle.
struct Cover {
    squares: Vec<Run>,
    side_mm: f64,
    margin_mm: f64,
}

impl Cover {
    fn new(points: impl Iterator<Item = Point>, margin_mm: f64) -> Self {
        let side_mm = margin_mm / SQUARES_PER_MARGIN;
        let square = |point: Point| {
            let [column, row] = [point.x, point.y].map(|mm| (mm / side_mm).round() as i32);
            Run { row, first: column, last: column }
        };
        // A point and a square's corner each lie up to 0.71 sides from a grid point. The rest allows for
        // simplifying.
        let reach_mm = margin_mm - 1.5 * side_mm;
        let seeds = Run::merged(points.map(square).collect());
        Self { squares: grown(&seeds, reach_mm, Point::new(side_mm, side_mm)), side_mm, margin_mm }
    }

    /// Whether everything within the margin of `bounds` is covered.
    fn holds_all_near(&self, bounds: Bounds) -> bool {
        let square = |mm: f64| (mm / self.side_mm).round() as i32;
        let rows = square(bounds.min.y - self.margin_mm)..=square(bounds.max.y + self.margin_mm);
        rows.into_iter().all(|row| {
            let y = f64::from(row) * self.side_mm;
            let off_mm = ((bounds.min.y - y).max(y - bounds.max.y) - self.side_mm / 2.0).max(0.0);
            let half_mm = (self.margin_mm.powi(2) - off_mm.powi(2)).max(0.0).sqrt();
            let (first, last) = (square(bounds.min.x - half_mm), square(bounds.max.x + half_mm));
            without(&[Run { row, first, last }], &self.squares).is_empty()
        })
    }

    fn outline(&self) -> Outline {
        let corner = |column: i32, row: i32| {
            Point::new(f64::from(column) - 0.5, f64::from(row) - 0.5) * self.side_mm
        };
        let strip = |run: &Run| Bounds {
            min: corner(run.first, run.row),
            max: corner(run.last + 1, run.row + 1),
        };
        self.squares.iter().map(strip).map(Polygon::from).collect()
    }
}
