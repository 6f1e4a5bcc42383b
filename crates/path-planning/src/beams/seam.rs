//! The line along which two beams meet in a part, and the cutting of vectors at it.

use meltpath_scan_model::{Point, Segment};

use crate::Stop;

/// The length of one of a seam's waves.
const WAVE_LENGTH_MM: f64 = 30.0;

/// No piece of a contour is shorter.
const SLIVER_MM: f64 = 1e-3;

/// A zigzag line. Its waves move along it with each layer, so it never stacks, and each side keeps its area.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seam {
    /// Points from its low side to its high one.
    pub(super) normal: Point,
    /// The level of its middle along the normal.
    pub(super) at_mm: f64,
    /// How far it swings to each side.
    pub(super) swing_mm: f64,
    /// How far its waves have moved, in wave lengths.
    pub(super) phase: f64,
    /// How far the two sides overlap.
    pub(super) overlap_mm: f64,
    /// No cut leaves a shorter vector in a cell.
    pub(super) shortest_mm: f64,
}

/// What a seam makes of a stop.
pub(super) enum Cut {
    /// The side with this index melts all of it.
    Whole(usize),
    /// The vectors of each side.
    Pieces([Vec<Segment>; 2]),
}

impl Seam {
    /// The place of `at` along it. Its corners lie at whole numbers.
    fn half_waves(&self, at: Point) -> f64 {
        2.0 * (self.normal.cross(at) / WAVE_LENGTH_MM + self.phase)
    }

    /// How far on the high side `at` lies.
    pub(super) fn level_mm(&self, at: Point) -> f64 {
        let wave = 2.0 * (self.half_waves(at).rem_euclid(2.0) - 1.0).abs() - 1.0;
        self.normal.dot(at) - self.at_mm + self.swing_mm * wave
    }

    /// The side that has all of `points` to itself, if they lie well off the seam.
    fn clear_side(&self, points: &[Point]) -> Option<usize> {
        let reach_mm = self.swing_mm + self.overlap_mm / 2.0;
        let is_clear = |sign: f64| {
            points.iter().all(|&at| sign * (self.normal.dot(at) - self.at_mm) > reach_mm)
        };
        [-1.0, 1.0].into_iter().position(is_clear)
    }

    /// What the low side and the high side each melt of `stop`.
    pub(super) fn cut(&self, stop: &Stop) -> Cut {
        if let Some(side) = self.clear_side(&stop.bounds().corners()) {
            return Cut::Whole(side);
        }
        let vectors = stop.track.vectors();
        let mut sides = [Vec::new(), Vec::new()];
        for (index, &vector) in vectors.iter().enumerate() {
            // The pieces of a contour or of a spiral may be as short as its facets.
            let is_joined = index > 0 && vectors[index - 1].to == vector.from
                || vectors.get(index + 1).is_some_and(|next| next.from == vector.to);
            match self.clear_side(&[vector.from, vector.to]) {
                Some(side) => sides[side].push(vector),
                None if vector.from == vector.to => {
                    sides[usize::from(self.level_mm(vector.from) > 0.0)].push(vector);
                }
                None if is_joined => self.cut_vector(vector, SLIVER_MM, &mut sides),
                None => self.cut_vector(vector, self.shortest_mm, &mut sides),
            }
        }
        if let Some(empty) = sides.iter().position(Vec::is_empty) {
            return Cut::Whole(1 - empty);
        }
        sides.iter_mut().for_each(|side| start_at_a_cut(side));
        Cut::Pieces(sides)
    }

    fn cut_vector(&self, vector: Segment, shortest_mm: f64, sides: &mut [Vec<Segment>; 2]) {
        let (least, half_mm) = (shortest_mm / vector.length_mm(), self.overlap_mm / 2.0);
        let point = |share: f64| vector.from.lerp(vector.to, share);
        // Where the sides change, but for where that would leave a short piece.
        let mut changes: Vec<f64> = Vec::new();
        let mut starts_high = self.level_mm(vector.from) > 0.0;
        for share in self.crossings(vector, 0.0) {
            if share - changes.last().unwrap_or(&0.0) >= least {
                changes.push(share);
            } else if changes.pop().is_none() {
                starts_high = !starts_high;
            }
        }
        changes.pop_if(|last| 1.0 - *last < least);

        let mut ends = [&[0.0, 1.0][..], &changes].concat();
        if half_mm > 0.0 {
            ends.extend([-half_mm, half_mm].into_iter().flat_map(|mm| self.crossings(vector, mm)));
        }
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        for (side, pieces) in sides.iter_mut().enumerate() {
            let owns = |middle: f64| {
                (starts_high ^ (changes.partition_point(|&change| change < middle) % 2 == 1))
                    == (side == 1)
            };
            let melts = |span: &[f64; 2]| {
                let middle = span[0].midpoint(span[1]);
                owns(middle) || self.level_mm(point(middle)).abs() < half_mm
            };
            let spans: Vec<[f64; 2]> =
                ends.windows(2).map(|pair| [pair[0], pair[1]]).filter(melts).collect();
            for joined in spans.chunk_by(|a, b| a[1] == b[0]) {
                let (from, to) = (joined[0][0], joined[joined.len() - 1][1]);
                let is_needed = joined.iter().any(|span| owns(span[0].midpoint(span[1])));
                if is_needed || to - from >= least.min(1.0) {
                    let end = |share: f64| match share {
                        0.0 => vector.from,
                        1.0 => vector.to,
                        _ => point(share).tidy(),
                    };
                    pieces.push(Segment::new(end(from), end(to)));
                }
            }
        }
    }

    /// The rising shares of `vector` at which it passes `level_mm`.
    fn crossings(&self, vector: Segment, level_mm: f64) -> Vec<f64> {
        let (start, end) = (self.half_waves(vector.from), self.half_waves(vector.to));
        let corners = start.min(end).floor() as i64 + 1..start.max(end).ceil() as i64;
        let mut shares: Vec<f64> =
            corners.map(|corner| (corner as f64 - start) / (end - start)).collect();
        shares.sort_by(f64::total_cmp);
        let inner = shares.into_iter().map(|share| (share, vector.from.lerp(vector.to, share)));
        let levels: Vec<(f64, f64)> =
            ([(0.0, vector.from)].into_iter().chain(inner).chain([(1.0, vector.to)]))
                .map(|(share, at)| (share, self.level_mm(at) - level_mm))
                .collect();
        let crossing = |pair: &[(f64, f64)]| {
            let ((from, from_mm), (to, to_mm)) = (pair[0], pair[1]);
            ((from_mm > 0.0) != (to_mm > 0.0))
                .then(|| (from + (to - from) * from_mm / (from_mm - to_mm)).clamp(from, to))
        };
        levels.windows(2).filter_map(crossing).collect()
    }
}

/// A piece of a loop that holds the loop's start is run in one go.
fn start_at_a_cut(vectors: &mut [Segment]) {
    if vectors[0].from == vectors[vectors.len() - 1].to
        && let Some(before) = vectors.windows(2).position(|pair| pair[0].to != pair[1].from)
    {
        vectors.rotate_left(before + 1);
    }
}
