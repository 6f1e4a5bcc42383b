//! The area that a scan covers, for a scan that comes without its part.
//!
//! It is what a rolling disc cannot reach between the paths. The disc is wide enough to bridge a line
//! or two that are missing, which is what the check is there to find.

use hashbrown::HashMap;
use meltpath_scan_model::{Bounds, Exposure, Point, Role, Run, Segment};
use rayon::prelude::*;

use crate::TooLarge;

/// The disc's radius, in spacings.
const RADIUS: f64 = 1.7;

/// Lines farther apart than this are separate tracks.
const WIDEST_SPACING_MM: f64 = 1.5;

/// The disc is tried on this many sides of each point.
const DIRECTIONS: u32 = 16;

/// Where the area ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// At the part's likely outline: half a spacing beyond the outermost line, or on the outermost spot.
    Outer,
    /// This far inside that, and inside any contour.
    Inner(f64),
}

#[derive(Clone, Copy)]
struct Path {
    segment: Segment,
    /// Whether it is a contour beside a fill, which bounds the area and bridges nothing.
    is_fence: bool,
}

/// For each square of a coarse grid, the paths that come within `reach_mm` of it.
struct Bins {
    size_mm: f64,
    bins: HashMap<[i32; 2], Vec<Path>>,
}

impl Bins {
    fn new(paths: &[Path], size_mm: f64, reach_mm: f64) -> Self {
        let mut bins = Self { size_mm, bins: HashMap::new() };
        for path in paths {
            let steps = (path.segment.length_mm() / size_mm).ceil().max(1.0);
            for step in 0..steps as u32 {
                let ends = [step, step + 1]
                    .map(|end| path.segment.from.lerp(path.segment.to, f64::from(end) / steps));
                let near = Bounds::around(ends).grown(reach_mm);
                let ([left, bottom], [right, top]) = (bins.key(near.min), bins.key(near.max));
                for key in
                    (bottom..=top).flat_map(|row| (left..=right).map(move |column| [row, column]))
                {
                    let bin = bins.bins.entry([key[1], key[0]]).or_default();
                    bin.extend(
                        Some(*path)
                            .filter(|_| bin.last().is_none_or(|last| last.segment != path.segment)),
                    );
                }
            }
        }
        bins
    }

    fn key(&self, point: Point) -> [i32; 2] {
        [point.x, point.y].map(|mm| (mm / self.size_mm).floor() as i32)
    }
}

/// The median distance from a path to the next one beside it.
fn spacing_mm(paths: &[Path]) -> Option<f64> {
    let fills = || paths.iter().filter(|path| !path.is_fence).map(|path| path.segment);
    let beside = |own: Segment| {
        let (middle, heading) = (own.middle(), own.step().unit());
        let is_beside = |other: &Segment| {
            heading.cross(other.step().unit()).abs() < 0.3
                && (own.from == own.to || heading.cross(other.middle() - middle).abs() > 1e-3)
        };
        let near = Bounds::around([middle]).grown(WIDEST_SPACING_MM);
        let others = fills()
            .filter(|other| Bounds::around([other.from, other.to]).meets(near))
            .filter(is_beside);
        others
            .map(|other| other.distance(middle))
            .filter(|&mm| mm > 1e-3 && mm <= WIDEST_SPACING_MM)
            .reduce(f64::min)
    };
    let mut found: Vec<f64> =
        fills().step_by(paths.len().div_ceil(25) | 1).filter_map(beside).collect();
    found.sort_by(f64::total_cmp);
    found.get(found.len() / 2).copied()
}

/// The points of a grid through the origin that `beams` cover, row by row.
///
/// If that is none, as under a single track, they are the points on the paths themselves.
pub fn covered(beams: &[Vec<Exposure>], grid_mm: f64, edge: Edge) -> Result<Vec<Run>, TooLarge> {
    // A vector without power still says that the part is there. Supports may be porous, so they have no inside that must melt.
    let counts = |role: Role| !role.only_warms() && (role != Role::Support || edge == Edge::Outer);
    let melting = || beams.iter().flatten().filter(|exposure| counts(exposure.role));
    let has_fences =
        edge != Edge::Outer && melting().any(|exposure| exposure.role != Role::Contour);
    let paths: Vec<Path> = melting()
        .map(|e| Path { segment: e.segment(), is_fence: has_fences && e.role == Role::Contour })
        .collect();
    let spacing_mm = spacing_mm(&paths).unwrap_or(0.0);
    let area_mm2 = paths
        .iter()
        .map(|path| (path.segment.length_mm() + spacing_mm) * spacing_mm.max(grid_mm))
        .sum();
    TooLarge::check_area(area_mm2, grid_mm)?;
    let inward_mm = match edge {
        Edge::Inner(offset_mm) => (offset_mm - spacing_mm / 2.0).max(0.0) + spacing_mm / 4.0,
        Edge::Outer if melting().any(|exposure| exposure.role == Role::Spot) => -1e-4,
        Edge::Outer => -spacing_mm / 2.0 - 1e-4,
    };
    let radius_mm = RADIUS * spacing_mm;
    let bins = Bins::new(
        &paths,
        (4.0 * grid_mm).max(0.8 * radius_mm),
        2.0 * radius_mm + inward_mm.abs() + grid_mm,
    );
    // Seven steps at a time go all round early, so a side that is open is soon found.
    let centers: Vec<Point> = (0..DIRECTIONS)
        .map(|step| {
            Point::direction(f64::from(step * 7) * 360.0 / f64::from(DIRECTIONS))
                * (radius_mm + inward_mm)
        })
        .collect();

    let area = bins.points(grid_mm, |point, margin_mm, near| {
        let nearest = |fences: bool| {
            near.iter()
                .filter(|p| p.is_fence == fences)
                .map(|p| p.segment.distance(point))
                .fold(f64::MAX, f64::min)
        };
        let is_blocked = |center: &Point| {
            near.iter().any(|path| {
                !path.is_fence && path.segment.distance(point + *center) + margin_mm <= radius_mm
            })
        };
        // The middle of a slot has a contour between it and the fill.
        spacing_mm > 0.0 && centers.iter().all(is_blocked) && {
            let fill_mm = nearest(false) + margin_mm;
            fill_mm <= radius_mm && fill_mm <= nearest(true) - margin_mm
        }
    });
    let on_a_path = |point, margin_mm: f64, near: &[Path]| {
        near.iter().any(|path| path.segment.distance(point) + margin_mm <= grid_mm / 2.0 + 1e-9)
    };
    Ok(if area.is_empty() { bins.points(grid_mm, on_a_path) } else { area })
}

impl Bins {
    /// The grid's points that `keeps` picks, given the paths near each. With a margin, it must
    /// pick a point only if it would pick all within that distance.
    fn points(&self, grid_mm: f64, keeps: impl Fn(Point, f64, &[Path]) -> bool + Sync) -> Vec<Run> {
        let indices = |key: i32| {
            let first = |key: i32| (f64::from(key) * self.size_mm / grid_mm).ceil() as i32;
            first(key)..first(key + 1)
        };
        let in_bin = |(key, near): &(&[i32; 2], &Vec<Path>)| {
            let (columns, rows) = (indices(key[0]), indices(key[1]));
            let corners = Bounds::around(
                [(columns.start, rows.start), (columns.end - 1, rows.end - 1)]
                    .map(|(column, row)| Point::new(column.into(), row.into()) * grid_mm),
            );
            if keeps(corners.center(), corners.size().length() / 2.0, near) {
                return rows
                    .map(|row| Run { row, first: columns.start, last: columns.end - 1 })
                    .collect();
            }
            let mut runs = Vec::new();
            for (row, column) in
                indices(key[1]).flat_map(|row| indices(key[0]).map(move |column| (row, column)))
            {
                if keeps(Point::new(column.into(), row.into()) * grid_mm, 0.0, near) {
                    Run::push_point(&mut runs, column, row);
                }
            }
            runs
        };
        Run::merged(self.bins.iter().collect::<Vec<_>>().par_iter().flat_map_iter(in_bin).collect())
    }
}
