//! The hatch lines of a scan, and the points along them that are scored.

use std::collections::BTreeMap;
use std::ops::Range;

use meltpath_scan_model::{Exposure, Point, Role, Segment};
use meltpath_thermal_check::peaks::POINTS;

use super::{Context, Tuning};

const LONGEST_SAMPLE_MM: f64 = 0.05;

/// Files round their coordinates and times.
pub(super) const TOUCH_MM: f64 = 1e-5;
const TOUCH_US: f64 = 0.01;
const COLLINEAR: f64 = 1e-3;

/// Lines whose directions have at least this cosine lie side by side, if they are so far apart.
const ALONGSIDE: f64 = 0.85;
const LEAST_SPACING_MM: f64 = 0.002;

/// A line's neighbour is sought among so many lines. One that is this many usual spacings away lies
/// across a hole, and is none.
const LOOK_AHEAD: usize = 32;
const WIDEST_SPACINGS: f64 = 2.5;

/// Which side a line's edge is on.
#[derive(Clone, Copy, Debug)]
enum Side {
    /// Halfway to the line of this index.
    Toward(usize),
    /// As far as the line before it, on the other side.
    Away,
    /// Half its spacing to the left.
    Alone,
}

/// A run of touching, collinear hatch vectors.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) beam: usize,
    /// Among its beam's exposures.
    pub(super) rows: Range<usize>,
    pub(super) path: Segment,
    /// Its part and its cell.
    pub(super) cell: (u32, Option<u32>),
    pub(super) margin_mm: f64,
    /// At its middle.
    pub(super) spacing_mm: f64,
    /// Whether no line's edge lies on its other side.
    pub(super) is_first: bool,
    side: Side,
    beside: Segment,
}

/// The fewest equal pieces of `length_mm` that are no longer than `longest_mm`, however it was rounded.
pub(super) fn fewest(length_mm: f64, longest_mm: f64) -> usize {
    (length_mm / longest_mm - 1e-4).ceil().max(0.0) as usize
}

/// How far `point` is to the left of the endless line through `path`.
fn left_of(path: Segment, point: Point) -> f64 {
    path.step().unit().cross(point - path.from)
}

impl Line {
    /// The line that its edge faces.
    pub(super) fn next(&self) -> Option<usize> {
        if let Side::Toward(next) = self.side { Some(next) } else { None }
    }

    /// How many segments it has, or blocks of samples if those are more.
    pub(super) fn size(&self, tuning: &Tuning) -> f64 {
        (self.path.length_mm() / tuning.segment_mm.min(POINTS as f64 * LONGEST_SAMPLE_MM)).ceil()
    }

    /// How many samples it has, and the length of each.
    pub(super) fn samples(&self) -> (usize, f64) {
        let scored_mm = self.path.length_mm() - 2.0 * self.margin_mm;
        let count = fewest(scored_mm, LONGEST_SAMPLE_MM);
        (count, scored_mm.max(0.0) / count.max(1) as f64)
    }

    /// How far from its start each sample is.
    pub(super) fn sampled_mm(&self) -> Vec<f64> {
        let (count, piece_mm) = self.samples();
        (0..count).map(|sample| self.margin_mm + (sample as f64 + 0.5) * piece_mm).collect()
    }

    /// The point `along_mm` from its start, and `across` times as far aside as its edge is there.
    pub(super) fn point(&self, along_mm: f64, across: f64) -> Point {
        let heading = self.path.step().unit();
        let at = self.path.from + heading * along_mm;
        let toward_mm = || {
            let way = -left_of(self.beside, at);
            way * heading.dot(self.beside.step()).signum()
        };
        let left_mm = match self.side {
            Side::Toward(_) => toward_mm(),
            Side::Away => -toward_mm(),
            Side::Alone => self.spacing_mm,
        };
        at + heading.left() * (across * left_mm / 2.0)
    }

    /// How far `other` lies beside it.
    fn distance_to(&self, other: &Self) -> Option<f64> {
        let is_alongside = self.path.step().unit().dot(other.path.step().unit()).abs() >= ALONGSIDE;
        Some(left_of(other.path, self.path.middle()).abs())
            .filter(|&mm| is_alongside && mm >= LEAST_SPACING_MM)
    }
}

/// Each beam's lines, in time order.
pub(super) fn find(beams: &[Vec<Exposure>], tuning: &Tuning, context: &Context<'_>) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for (beam, exposures) in beams.iter().enumerate() {
        let is_lit =
            |e: &Exposure| e.role == Role::Hatch && e.power_w > 0.0 && e.speed_mm_s().is_some();
        for (row, exposure) in exposures.iter().enumerate().filter(|(_, e)| is_lit(e)) {
            let (path, cell) = (exposure.segment(), (exposure.part, exposure.cell));
            let goes_on = |line: &&mut Line| {
                (line.beam, line.rows.end, line.cell) == (beam, row, cell)
                    && line.path.to.distance(path.from) <= TOUCH_MM
                    && (exposure.t_us - exposures[row - 1].end_us()).abs() <= TOUCH_US
                    && line.path.step().dot(path.step()) > 0.0
                    && left_of(Segment::new(line.path.from, path.to), path.from).abs()
                        <= TOUCH_MM.min(COLLINEAR * path.length_mm())
            };
            match lines.last_mut().filter(goes_on) {
                Some(line) => (line.rows.end, line.path.to) = (row + 1, path.to),
                None => lines.push(Line {
                    beam,
                    rows: row..row + 1,
                    path,
                    cell,
                    margin_mm: tuning.margin_mm.unwrap_or((exposure.diameter_mm / 2.0).max(0.1)),
                    spacing_mm: (context.spacing_mm)(exposure),
                    is_first: true,
                    side: Side::Alone,
                    beside: path,
                }),
            }
        }
    }
    let mut cells: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, line) in lines.iter().enumerate() {
        cells.entry((line.cell, line.beam)).or_default().push(index);
    }
    for part in cells.into_iter().collect::<Vec<_>>().chunk_by(|a, b| a.0.0.0 == b.0.0.0) {
        find_sides(&mut lines, &part.iter().map(|cell| &cell.1[..]).collect::<Vec<_>>());
    }
    lines
}

/// `cells` are those of one part, each as its lines in time order.
fn find_sides(lines: &mut [Line], cells: &[&[usize]]) {
    let places = || cells.iter().flat_map(|&cell| (0..cell.len()).map(move |place| (cell, place)));
    let nearest = |(cell, place): (&[usize], usize)| {
        let later = cell[place + 1..].iter().take(LOOK_AHEAD);
        later
            .filter_map(|&other| lines[cell[place]].distance_to(&lines[other]))
            .min_by(f64::total_cmp)
    };
    let mut spacings_mm: Vec<f64> = places().filter_map(nearest).collect();
    spacings_mm.sort_by(f64::total_cmp);
    let Some(usual_mm) = spacings_mm.get(spacings_mm.len() / 2) else { return };
    for (cell, place) in places() {
        let own = cell[place];
        let close = |&other: &usize| {
            lines[own]
                .distance_to(&lines[other])
                .filter(|&mm| mm <= WIDEST_SPACINGS * usual_mm)
                .map(|mm| (other, mm))
        };
        let next = cell[place + 1..].iter().take(LOOK_AHEAD).find_map(close);
        let previous = cell[..place].iter().rev().take(LOOK_AHEAD).find_map(close);
        let Some((other, spacing_mm)) = next.or(previous) else { continue };
        let side = if next.is_some() { Side::Toward(other) } else { Side::Away };
        let (beside, is_first) = (lines[other].path, previous.is_none());
        lines[own] = Line { side, beside, spacing_mm, is_first, ..lines[own].clone() };
    }
}
