//! Walls of no thickness, each to be melted once.

use meltpath_scan_model::{HAIRLINE_MM, Outline, Point, Segment, path_length_mm};

use crate::region::{self, RingIndex};

/// Points this near one straight line are on it. It is well above single precision on any plate.
const ON_LINE_MM: f64 = 2e-4;

/// The paths of `walls` outside `solid`, without what they cover twice.
///
/// A wall with a face on each side is cut twice, and two walls may overlap. Collinear pieces become
/// one vector, and vectors that meet end to end become one path.
pub fn distinct_walls(walls: &[Vec<Point>], solid: &Outline) -> Vec<Vec<Point>> {
    if walls.is_empty() {
        return Vec::new();
    }
    let pieces = walls.iter().flat_map(|wall| {
        let path = region::simplify_path(wall, ON_LINE_MM);
        (1..path.len()).map(move |end| Segment::new(path[end - 1], path[end]))
    });
    // A wall that lies on the solid's face is part of that face.
    let solid = region::grow(solid, ON_LINE_MM);
    let solid = RingIndex::new(solid.rings());
    let free = merge_collinear(pieces.collect()).into_iter().flat_map(|piece| solid.outside(piece));
    let mut paths = join(free.collect());
    paths.retain(|path| path_length_mm(path) > HAIRLINE_MM);
    paths
}

/// Replaces pieces that overlap or touch along one line by their union.
fn merge_collinear(mut pieces: Vec<Segment>) -> Vec<Segment> {
    // Along a slant that no design has, nearly every piece has a range of its own.
    let axis = Point::direction(31.0);
    pieces.retain(|piece| piece.length_mm() > 0.0);
    for piece in &mut pieces {
        if axis.dot(piece.step()) < 0.0 {
            *piece = piece.reversed();
        }
    }
    pieces.sort_by(|a, b| axis.dot(a.from).total_cmp(&axis.dot(b.from)));
    let (mut merged, mut active): (Vec<Segment>, Vec<Segment>) = (Vec::new(), Vec::new());
    for piece in pieces {
        merged
            .extend(active.extract_if(.., |a| axis.dot(a.to) < axis.dot(piece.from) - ON_LINE_MM));
        let union = |known: &Segment| {
            let to = if axis.dot(piece.to) > axis.dot(known.to) { piece.to } else { known.to };
            let whole = Segment::new(known.from, to);
            let on_whole = |point| whole.distance(point) <= ON_LINE_MM;
            (known.distance(piece.from) <= ON_LINE_MM && on_whole(known.to) && on_whole(piece.to))
                .then_some(whole)
        };
        match active.iter().enumerate().find_map(|(index, known)| Some((index, union(known)?))) {
            Some((index, whole)) => active[index] = whole,
            None => active.push(piece),
        }
    }
    merged.extend(active);
    merged
}

/// Chains pieces at the points where exactly two of them end.
fn join(pieces: Vec<Segment>) -> Vec<Vec<Point>> {
    let end = |end: usize| [pieces[end / 2].from, pieces[end / 2].to][end % 2];
    let mut ends: Vec<usize> = (0..2 * pieces.len()).collect();
    ends.sort_by(|&a, &b| end(a).total_cmp(&end(b)));
    let mut partner = vec![None; ends.len()];
    for meeting in ends.chunk_by(|&a, &b| end(a) == end(b)) {
        if let [a, b] = *meeting {
            (partner[a], partner[b]) = (Some(b), Some(a));
        }
    }
    // Free ends first; whatever is left after them is a loop.
    ends.sort_by_key(|&end| partner[end].is_some());
    let mut used = vec![false; pieces.len()];
    let mut paths = Vec::new();
    for first in ends {
        let (mut path, mut entry) = (vec![end(first)], Some(first));
        while let Some(at) = entry.filter(|at| !used[at / 2]) {
            used[at / 2] = true;
            path.push(end(at ^ 1));
            entry = partner[at ^ 1];
        }
        paths.extend((path.len() > 1).then_some(path));
    }
    paths
}
