//! A spiral that follows a cell's edge inward.

use meltpath_scan_model::{Outline, Point, Polygon, Ring, Segment};

use super::centre_line::centre_lines;
use super::contour::Shape;
use super::retraced;
use crate::region;

/// A turn that comes back along itself for less stays within one melt pool, and is not worth a jump.
const SHORTEST_RETRACED_MM: f64 = 0.1;

/// The vectors from the edge of `cell` to its centre, `spacing_mm` apart. Where the cell pinches
/// in two, one side is finished first. A cell too thin for a turn gets none.
pub(super) fn inward(cell: &Polygon, spacing_mm: f64) -> Vec<Segment> {
    let mut spiral = Spiral { spacing_mm, vectors: Vec::new() };
    let mut waiting = vec![cell.clone()];
    while let Some(left) = waiting.pop() {
        let shape = Shape::new(&left, spacing_mm / 2.0);
        // A turn covers two spacings of width and a line covers one: take the nearer.
        if shape.inset(0.75 * spacing_mm).outline.is_empty() {
            if !shape.inset(0.25 * spacing_mm).outline.is_empty() {
                centre_lines(&left, 1.5 * spacing_mm).iter().for_each(|line| spiral.add_line(line));
            }
            continue;
        }
        let (turn, start) = (shape.inset(spacing_mm / 2.0), spiral.vectors.len());
        shape.thin_walls(&turn, spacing_mm / 2.0).iter().for_each(|line| spiral.add_line(line));
        spiral.add_turn(&turn.outline);
        let mut added = [spiral.vectors.split_off(start)];
        retraced::remove(&mut added, spacing_mm, SHORTEST_RETRACED_MM);
        spiral.vectors.append(&mut added[0]);
        waiting.extend(shape.inset(spacing_mm).outline.polygons);
    }
    spiral.vectors.retain(|vector| vector.from != vector.to);
    spiral.vectors
}

struct Spiral {
    spacing_mm: f64,
    vectors: Vec<Segment>,
}

impl Spiral {
    fn end(&self) -> Option<Point> {
        self.vectors.last().map(|last| last.to)
    }

    /// Appends a vector, or lengthens the last one if it goes straight on.
    fn add(&mut self, vector: Segment) {
        let vector = Segment::new(vector.from.tidy(), vector.to.tidy());
        match self.vectors.last_mut() {
            Some(last)
                if last.to == vector.from
                    && Segment::new(last.from, vector.to).distance(last.to)
                        < 3.0 * region::GRID_MM =>
            {
                last.to = vector.to;
            }
            _ => self.vectors.push(vector),
        }
    }

    fn add_line(&mut self, line: &[Point]) {
        let mut line = line.to_vec();
        if self.end().is_some_and(|end| end.distance(line[line.len() - 1]) < end.distance(line[0]))
        {
            line.reverse();
        }
        line.windows(2).for_each(|pair| self.add(Segment::new(pair[0], pair[1])));
    }

    fn add_turn(&mut self, turn: &Outline) {
        // The outer ring last, so that the next turn can go on from it.
        for ring in turn.polygons.iter().flat_map(|polygon| polygon.rings.iter().rev()) {
            let start = self.link_to(ring);
            let path = [&ring[start..], &ring[..=start]].concat();
            path.windows(2).for_each(|pair| self.add(Segment::new(pair[0], pair[1])));
        }
    }

    /// Picks the corner of `ring` at which to start. If the turn before ended beside it, that turn
    /// stops one spacing early and steps across, which keeps the beam on.
    fn link_to(&mut self, ring: &Ring) -> usize {
        let key = |index: &usize| match self.end() {
            Some(end) => Point::new(end.distance(ring[*index]), 0.0),
            None => ring[*index],
        };
        let start = (0..ring.len()).min_by(|a, b| key(a).total_cmp(&key(b))).unwrap_or_default();
        let spacing_mm = self.spacing_mm;
        if let Some(last) =
            self.vectors.last_mut().filter(|last| last.length_mm() > 2.0 * spacing_mm)
        {
            let early = (last.to - last.step().unit() * spacing_mm).tidy();
            // An inner turn lies at least this far inside the cell, so the step cannot leave it.
            if (0.5 * spacing_mm..1.5 * spacing_mm).contains(&early.distance(ring[start])) {
                let inner = Segment::new(early, ring[start]);
                if last.step().cross(inner.step()) > 0.0 {
                    last.to = early;
                    self.add(inner);
                }
            }
        }
        start
    }
}
