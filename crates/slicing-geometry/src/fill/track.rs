//! Vectors that are melted together, and the ways in which they may be run.

use meltpath_scan_model::{Frame, Point, Segment};

use super::hatch::Span;
use super::{LineFill, Pattern, Sweep};

/// One way to run a track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Way {
    /// Every line runs the other way, in the same order.
    pub mirrored: bool,
    /// The whole is run backwards, as a film would be.
    pub reversed: bool,
}

const AS_IS: Way = Way { mirrored: false, reversed: false };
const MIRRORED: Way = Way { mirrored: true, reversed: false };
const REVERSED: Way = Way { mirrored: false, reversed: true };
const BOTH: Way = Way { mirrored: true, reversed: true };

/// A cell's lines, a contour or a wall: what an order treats as one thing.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    vectors: Vec<Segment>,
    /// Where each line starts in `vectors`, then their count. A line that passes holes has several.
    line_starts: Vec<u32>,
    ways: &'static [Way],
}

impl Track {
    /// Vectors that must run as given.
    pub fn fixed(vectors: Vec<Segment>) -> Self {
        Self { line_starts: vec![0, vectors.len() as u32], vectors, ways: &[AS_IS] }
    }

    /// Spots that must run as given. Each is a vector of no length.
    pub fn spots(points: impl IntoIterator<Item = Point>) -> Self {
        Self::fixed(points.into_iter().map(|at| Segment::new(at, at)).collect())
    }

    /// A path that may be run from either end.
    pub fn path(points: &[Point]) -> Self {
        let vectors = points.windows(2).map(|pair| Segment::new(pair[0].tidy(), pair[1].tidy()));
        let vectors = vectors.filter(|vector| vector.from != vector.to).collect();
        Self { ways: &[AS_IS, REVERSED], ..Self::fixed(vectors) }
    }

    /// The lines of `spans`, which are sorted, swept against the gas.
    pub(super) fn lines(mut spans: Vec<Span>, frame: Frame, fill: &LineFill) -> Self {
        let downwind = fill.gas.map_or(0.0, |gas| gas.dot(frame.across()));
        let is_free = downwind.abs() < 1e-9;
        if downwind > 0.0 && !is_free {
            spans.reverse();
            spans.chunk_by_mut(|a, b| a.y == b.y).for_each(<[Span]>::reverse);
        }
        let zigzag = fill.pattern == Pattern::Zigzag;
        let ways: &[Way] = match (zigzag, is_free) {
            (true, true) => &[AS_IS, MIRRORED, REVERSED, BOTH],
            (true, false) => &[AS_IS, MIRRORED],
            (false, true) => &[AS_IS, BOTH],
            (false, false) => &[AS_IS],
        };
        let mut track =
            Self { vectors: Vec::with_capacity(spans.len()), line_starts: vec![0], ways };
        let mut add_line = |line: &[Span]| {
            let vectors = line.iter().map(|span| span.vector(frame));
            if zigzag && track.line_starts.len().is_multiple_of(2) {
                track.vectors.extend(vectors.rev().map(Segment::reversed));
            } else {
                track.vectors.extend(vectors);
            }
            track.line_starts.push(track.vectors.len() as u32);
        };
        match fill.sweep {
            Sweep::Steady => spans.chunk_by(|a, b| a.y == b.y).for_each(add_line),
            Sweep::BySide => sides(&spans).iter().flatten().for_each(|&span| add_line(&[span])),
        }
        track
    }

    /// Whether it has no vector.
    pub fn is_empty(&self) -> bool {
        self.vectors.is_empty()
    }

    /// Its vectors, run the first way.
    pub fn vectors(&self) -> &[Segment] {
        &self.vectors
    }

    /// The ways in which it may be run. The first is [`Way::default`].
    pub fn ways(&self) -> &'static [Way] {
        self.ways
    }

    fn line(&self, line: usize) -> &[Segment] {
        &self.vectors[self.line_starts[line] as usize..self.line_starts[line + 1] as usize]
    }

    /// Where the beam enters and leaves it. It must not be empty.
    pub fn ends(&self, way: Way) -> Segment {
        let (first, last) = (self.line(0), self.line(self.line_starts.len() - 2));
        let ends = if way.mirrored {
            Segment::new(first[first.len() - 1].to, last[0].from)
        } else {
            Segment::new(first[0].from, last[last.len() - 1].to)
        };
        if way.reversed { ends.reversed() } else { ends }
    }

    /// Calls `visit` with each vector in turn.
    #[inline]
    pub fn run(&self, way: Way, mut visit: impl FnMut(Segment)) {
        let lines = self.line_starts.len() - 1;
        for step in 0..lines {
            let line = self.line(if way.reversed { lines - 1 - step } else { step });
            if way.mirrored == way.reversed {
                line.iter().for_each(|&vector| visit(vector));
            } else {
                line.iter().rev().for_each(|vector| visit(vector.reversed()));
            }
        }
    }
}

/// Groups spans into stacks that need no jump. A stack goes on into one branch where the cell
/// forks, and ends where branches meet, so that both are finished before the sweep goes on.
fn sides(spans: &[Span]) -> Vec<Vec<Span>> {
    let mut stacks: Vec<Vec<Span>> = Vec::new();
    let mut before: Vec<(Span, usize)> = Vec::new();
    for line in spans.chunk_by(|a, b| a.y == b.y) {
        let mut now = Vec::with_capacity(line.len());
        for &span in line {
            let from = before.partition_point(|(other, _)| other.high <= span.low);
            let to = before.partition_point(|(other, _)| other.low < span.high);
            let stack = match before[from..to.max(from)] {
                [(only, stack)] if stacks[stack].last() == Some(&only) => stack,
                _ => {
                    stacks.push(Vec::new());
                    stacks.len() - 1
                }
            };
            stacks[stack].push(span);
            now.push((span, stack));
        }
        before = now;
    }
    stacks
}
