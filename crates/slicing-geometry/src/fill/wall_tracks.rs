//! Tracks along a thin wall, evenly spaced between its sides.
//!
//! The wall is measured at stations along its centre line. Each run of stations gets as many tracks as
//! its widest one needs, and they share each station's width evenly.

use meltpath_scan_model::{Bounds, Point, Polygon, Segment, edges, path_length_mm};

use super::centre_line::centre_lines;
use super::contour::Shape;
use crate::edge_index::EdgeIndex;
use crate::region::{self, Boundary};

/// A wall that was drawn just as thick as the limit is not thinner, though its file rounds it.
const ROUNDING_MM: f64 = 0.002;

/// A thin piece is a wall if its edge is this many times as long as the limit. A shorter one is a stub or a pin.
const SHORTEST_EDGE: f64 = 5.0;

/// What lies within this many half thicknesses of a thick place is thick too. It is over √2, for a square corner.
const THICK_REACH: f64 = 1.5;

/// Tracks may be this much farther apart than their spacing, so that rounding adds none.
const SLACK: f64 = 1.02;

/// The distance between stations, and how far a track is straightened.
const STEP_MM: f64 = 0.1;
const STRAIGHTEN_MM: f64 = 0.002;

/// The walls of `shape` that are thinner than `thin_mm`.
pub fn thin_walls(shape: &Shape<'_>, thin_mm: f64) -> Vec<Polygon> {
    if !may_have_walls(&shape.simplified, thin_mm) {
        return Vec::new();
    }
    let half_mm = (thin_mm - ROUNDING_MM) / 2.0;
    let inner = shape.inset(half_mm);
    if Shape::is_stout(&inner, half_mm) {
        return Vec::new();
    }
    // Only the places where walls begin depend on this outline, so it may be rough.
    let rough: Vec<Polygon> =
        inner.outline.polygons.iter().map(|one| region::simplify(one, 0.05 * half_mm)).collect();
    let thick = region::grow_each(rough.iter().map(|one| (one, THICK_REACH * half_mm)));
    let mut pieces = region::outside_of(&shape.exact.clone().into(), &thick).polygons;
    pieces.retain(|piece| piece.perimeter_mm() > SHORTEST_EDGE * thin_mm);
    pieces
}

/// Whether, along some stretch of its edge as long as the shortest wall, the other side of `polygon` is near. An
/// offset would cost far more.
fn may_have_walls(polygon: &Polygon, thin_mm: f64) -> bool {
    const IN_A_ROW: usize = 4;
    // The sides of a wall may taper.
    let (step_mm, reach_mm) = (thin_mm / 2.0, 1.05 * thin_mm);
    let boundary = Boundary::new(std::slice::from_ref(polygon));
    polygon.rings.iter().any(|ring| {
        let (mut probes, mut along_mm) = (Vec::new(), step_mm / 2.0);
        for edge in edges(ring) {
            let length_mm = edge.length_mm();
            while along_mm < length_mm {
                let at = edge.from.lerp(edge.to, along_mm / length_mm);
                let inward = edge.step().left() * (1.0 / length_mm);
                probes.push(Segment::new(at + inward * ROUNDING_MM, at + inward * reach_mm));
                along_mm += step_mm;
            }
            along_mm -= length_mm;
        }
        probes.extend_from_within(..probes.len().min(IN_A_ROW));
        let mut hits: Vec<usize> =
            boundary.crossings(&probes).0.iter().map(|hit| hit.places[0].0).collect();
        hits.dedup();
        hits.windows(IN_A_ROW).any(|row| row[IN_A_ROW - 1] - row[0] < IN_A_ROW)
    })
}

/// `wall` with corners at most `step_mm` apart, which keep its centre line straight up to its ends.
fn finely_divided(wall: &Polygon, step_mm: f64) -> Polygon {
    let corners = |edge: Segment| {
        let steps = (edge.length_mm() / step_mm).ceil().max(1.0);
        (0..steps as usize).map(move |step| edge.from.lerp(edge.to, step as f64 / steps))
    };
    Polygon {
        rings: wall.rings.iter().map(|ring| edges(ring).flat_map(corners).collect()).collect(),
    }
}

/// How tracks are laid along thin walls.
#[derive(Clone, Copy, Debug)]
pub struct WallTracks {
    /// No wall is thicker.
    pub thin_mm: f64,
    /// The greatest distance between two tracks.
    pub spacing_mm: f64,
    /// How far inside each side lies the line that they keep that distance from, such as a contour.
    pub margin_mm: f64,
    /// The greatest length of a cell.
    pub cell_mm: f64,
}

/// A cut across a wall.
#[derive(Clone, Copy)]
struct Station {
    at: Point,
    heading: Point,
    /// The distances to the wall's left and right side.
    room_mm: [f64; 2],
}

impl Station {
    fn width_mm(&self) -> f64 {
        self.room_mm[0] + self.room_mm[1]
    }

    /// The same, moved to the wall's end, which lies ahead if `sign` is positive.
    fn at_end(self, sign: f64, beyond_mm: f64) -> Self {
        Self { at: self.at + self.heading * (sign * (self.width_mm() / 2.0 + beyond_mm)), ..self }
    }
}

impl WallTracks {
    /// The cells of `walls`, which are pieces of `outline`. Each is a list of paths side by side, which run back
    /// and forth. They go on a little beyond a wall's ends, and are yet to be cut to the region that is filled.
    pub fn cells(&self, walls: &[Polygon], outline: &Polygon) -> Vec<Vec<Vec<Point>>> {
        let (sides, mut cells) = (EdgeIndex::new(&outline.rings), Vec::new());
        for wall in walls {
            let width_mm = 2.0 * wall.area_mm2() / wall.perimeter_mm();
            let lines = centre_lines(
                &finely_divided(wall, width_mm.max(STEP_MM) / 2.0),
                1.2 * width_mm.max(STEP_MM),
            );
            let ends: Vec<Point> =
                lines.iter().flat_map(|line| [line[0], line[line.len() - 1]]).collect();
            // Where lines fork, or one closes, several ends meet.
            let is_free =
                |end: Point| ends.iter().filter(|other| other.distance(end) < 1e-6).count() == 1;
            for line in &lines {
                let mut stations = self.stations(line, &sides);
                let (first, last) = (stations[0], stations[stations.len() - 1]);
                let beyond_mm = self.spacing_mm / 2.0;
                stations.splice(..0, is_free(line[0]).then(|| first.at_end(-1.0, beyond_mm)));
                stations.extend(is_free(line[line.len() - 1]).then(|| last.at_end(1.0, beyond_mm)));
                self.add_cells(&stations, &mut cells);
            }
        }
        let lobes = self.over_lobes(walls, outline, &cells);
        cells.extend(lobes.into_iter().map(|track| vec![track]));
        cells
    }

    fn stations(&self, line: &[Point], sides: &EdgeIndex<'_>) -> Vec<Station> {
        let points = evenly_along(line);
        let station = |index: usize| {
            let (before, after) = (index.saturating_sub(1), (index + 1).min(points.len() - 1));
            let (at, heading) = (points[index], (points[after] - points[before]).unit());
            let (window, mut room_mm) =
                (Bounds::around([at]).grown(self.thin_mm), [self.thin_mm; 2]);
            sides.for_each(
                |bounds| bounds.meets(window),
                |edge| {
                    let foot = edge.from.lerp(edge.to, edge.nearest_share(at)) - at;
                    let (left_mm, distance_mm) = (heading.cross(foot), foot.length());
                    // The wall's end is none of its sides.
                    if left_mm.abs() >= distance_mm / 2.0 {
                        let side = usize::from(left_mm < 0.0);
                        room_mm[side] = room_mm[side].min(distance_mm);
                    }
                },
            );
            // Beside a fork, one side is open.
            let most_mm = (1.5 * room_mm[0].min(room_mm[1])).min(0.6 * self.thin_mm);
            Station { at, heading, room_mm: room_mm.map(|mm| mm.min(most_mm)) }
        };
        (0..points.len()).map(station).collect()
    }

    /// How many gaps between tracks and margins a station needs.
    fn gaps(&self, station: &Station) -> usize {
        ((station.width_mm() - 2.0 * self.margin_mm) / (SLACK * self.spacing_mm)).ceil().max(1.0)
            as usize
    }

    fn add_cells(&self, stations: &[Station], cells: &mut Vec<Vec<Vec<Point>>>) {
        let mut along_mm = vec![0.0];
        for pair in stations.windows(2) {
            along_mm.push(along_mm[along_mm.len() - 1] + pair[0].at.distance(pair[1].at));
        }
        let (last, mut start) = (stations.len() - 1, 0);
        let cell_mm = along_mm[last] / (along_mm[last] / self.cell_mm).ceil();
        while start < last {
            let (mut end, mut gaps) = (start + 1, self.gaps(&stations[start + 1]));
            while end < last {
                let (length_mm, next) =
                    (along_mm[end] - along_mm[start], self.gaps(&stations[end + 1]));
                // No cell is much shorter than the wall is thick.
                if length_mm < self.thin_mm {
                    gaps = gaps.max(next);
                } else if (next != gaps || length_mm >= cell_mm)
                    && along_mm[last] - along_mm[end] > self.thin_mm
                {
                    break;
                }
                end += 1;
            }
            cells.push(
                (1..gaps).map(|track| self.track(&stations[start..=end], track, gaps)).collect(),
            );
            start = end;
        }
    }

    fn track(&self, stations: &[Station], track: usize, gaps: usize) -> Vec<Point> {
        let point = |station: &Station| {
            let free_mm = (station.width_mm() - 2.0 * self.margin_mm).max(0.0);
            let from_middle_mm = free_mm * (track as f64 / gaps as f64 - 0.5);
            let middle_mm = (station.room_mm[0] - station.room_mm[1]) / 2.0;
            station.at + station.heading.left() * (middle_mm + from_middle_mm)
        };
        let points: Vec<Point> = stations.iter().map(point).collect();
        let mut path = region::simplify_path(&points, STRAIGHTEN_MM);
        if track.is_multiple_of(2) {
            path.reverse();
        }
        path
    }
}

/// Points along `line`, from end to end, about a step apart.
fn evenly_along(line: &[Point]) -> Vec<Point> {
    let length_mm = path_length_mm(line);
    let steps = (length_mm / STEP_MM).floor().max(1.0);
    let (mut points, mut passed_mm) = (vec![line[0]], 0.0);
    for pair in line.windows(2) {
        let edge_mm = pair[0].distance(pair[1]);
        while (points.len() as f64) < steps {
            let ahead_mm = length_mm * points.len() as f64 / steps - passed_mm;
            if ahead_mm >= edge_mm {
                break;
            }
            points.push(pair[0].lerp(pair[1], ahead_mm / edge_mm));
        }
        passed_mm += edge_mm;
    }
    points.push(line[line.len() - 1]);
    points
}

/// The same `path` with the same ends, through as many of its corners as leave no vector under `least_mm`. If its
/// ends are nearer than that, it is one vector.
pub fn without_short_vectors(path: &[Segment], least_mm: f64) -> Vec<Segment> {
    let (Some(first), Some(last)) = (path.first(), path.last()) else { return Vec::new() };
    let mut corners = vec![first.from];
    for vector in &path[..path.len() - 1] {
        if corners[corners.len() - 1].distance(vector.to) >= least_mm {
            corners.push(vector.to);
        }
    }
    while corners.len() > 1 && corners[corners.len() - 1].distance(last.to) < least_mm {
        corners.pop();
    }
    corners.push(last.to);
    corners.dedup();
    corners.windows(2).map(|pair| Segment::new(pair[0], pair[1])).collect()
}
