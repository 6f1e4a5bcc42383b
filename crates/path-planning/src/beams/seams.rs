//! Divides the parts that beams share by seams, so that all the beams end together.
//!
//! The beams are halved again and again, each time with a seam between the halves.

use meltpath_scan_model::{Bounds, Mark, Point, Timing};
use meltpath_slicing_geometry::fill::Track;

use super::seam::{Cut, Seam};
use super::{Beams, Source, Unreachable, fields, territory};
use crate::Stop;

/// How far a seam swings to each side, where the fields leave room.
const SWING_MM: f64 = 1.5;

/// The whole seam moves too, by up to this share of a beam's territory.
const DRIFT: f64 = 0.01;

/// Work is weighed in pieces of at most this length, and placed to one of so many levels.
const WEIGHED_MM: f64 = 3.0;
const LEVELS: usize = 1024;

/// A beam is not called in for less than this share of what it has to do anyway.
const LEAST_HELP: f64 = 0.02;

/// A little of a layer's work.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    /// Where it lies.
    pub at: Point,
    /// How long it takes.
    pub work_us: f64,
}

impl Stop {
    /// Calls `add` with all of its time, in pieces.
    pub fn weigh(&self, timing: Timing, add: &mut impl FnMut(Weight)) {
        let mut before = None;
        for &path in self.track.vectors() {
            let next = if path.from == path.to {
                self.mark.spot(path.from)
            } else {
                self.mark.vector(path)
            };
            let gap_us = before.replace(next).map_or(0.0, |before| timing.gap_us(&before, &next));
            let pieces = (path.length_mm() / WEIGHED_MM).ceil().max(1.0);
            for piece in 0..pieces as u32 {
                let at = path.from.lerp(path.to, (f64::from(piece) + 0.5) / pieces);
                add(Weight { at, work_us: (gap_us + next.duration_us) / pieces });
            }
        }
    }
}

/// What is to be shared in one layer, and how.
pub struct Sharing<'a> {
    /// The box around it.
    pub bounds: Bounds,
    /// The highest power of its fill.
    pub power_w: f64,
    /// The time that each beam needs for the parts that are its alone.
    pub busy_us: &'a [f64],
    /// The direction in which the gas moves.
    pub gas: Option<Point>,
    /// The layer's phase, from 0 to 1, which moves the seams.
    pub phase: f64,
    /// How far the two sides of a seam overlap.
    pub overlap_mm: f64,
    /// No cut leaves a shorter vector in a cell.
    pub shortest_mm: f64,
}

/// A territory for each beam that shares.
pub struct Seams<'a> {
    sources: &'a [Source],
    root: Area,
}

enum Area {
    Beam(usize),
    Halves(Seam, Box<[Area; 2]>),
}

impl<'a> Beams<'a> {
    /// Territories in which each beam has what it lacks of an even share of all the work.
    pub fn seams(&self, mut weights: Vec<Weight>, sharing: &Sharing<'_>) -> Seams<'a> {
        let Sharing { bounds, power_w, busy_us, .. } = *sharing;
        let mut beams: Vec<usize> = (0..self.sources.len())
            .filter(|&beam| self.sources[beam].helps(bounds, power_w))
            .collect();
        if beams.iter().all(|&beam| self.sources[beam].reaches(bounds)) {
            beams.sort_by(|&a, &b| busy_us[a].total_cmp(&busy_us[b]));
            beams.truncate(self.room(bounds));
            let level_us = even_level_us(&beams, busy_us, &weights);
            let needed =
                beams.iter().filter(|&&beam| busy_us[beam] * (1.0 + LEAST_HELP) < level_us);
            beams.truncate(needed.count().max(1));
            beams.sort_unstable();
        }
        Seams { sources: self.sources, root: self.area(&mut beams, &mut weights, sharing) }
    }

    /// About how many beams can be lit within `bounds` at a time.
    pub fn room(&self, bounds: Bounds) -> usize {
        /// However near beams may come, a territory is not made narrower.
        const NARROWEST_MM: f64 = 4.0;
        let (frame, apart_mm) =
            (self.keepout.frame(), self.keepout.separation_mm.max(NARROWEST_MM));
        let size = Bounds::around(bounds.corners().map(|corner| frame.to_local(corner))).size();
        let plume_mm =
            self.keepout.plume.map_or([0.0; 2], |plume| [plume.length_mm, plume.width_mm / 2.0]);
        // A part's exposures end a little inside its outline.
        let count = |size_mm: f64, plume_mm: f64| {
            (1.05 * size_mm / apart_mm.max(plume_mm)).floor().max(1.0)
        };
        (count(size.x, plume_mm[0]) * count(size.y, plume_mm[1])).min(self.sources.len() as f64)
            as usize
    }

    fn area(&self, beams: &mut [usize], weights: &mut [Weight], sharing: &Sharing<'_>) -> Area {
        if beams.len() < 2 || weights.is_empty() {
            return Area::Beam(beams.first().copied().unwrap_or(0));
        }
        let field = |beam: usize| self.sources[beam].field.unwrap_or(sharing.bounds.grown(1e4));
        let (normal, count) = match by_fields(beams, field, sharing.bounds) {
            Some(split) => split,
            None => (self.free_normal(beams.len(), weights, sharing.gas), beams.len() / 2),
        };
        let level_us = even_level_us(beams, sharing.busy_us, weights);
        let territories = beams.len() as f64;
        let (low, high) = beams.split_at_mut(count);
        let low_us: f64 = low.iter().map(|&beam| (level_us - sharing.busy_us[beam]).max(0.0)).sum();

        // The levels between which both halves reach, with all that they melt beyond the seam.
        let margin_mm = sharing.overlap_mm / 2.0 + sharing.shortest_mm;
        let reach = |beams: &[usize]| {
            beams.iter().map(|&beam| field(beam)).fold(Bounds::EMPTY, Bounds::union)
        };
        let [least_mm, most_mm] = match (reach(high), reach(low)) {
            (high, low) if high == low => [f64::MIN, f64::MAX],
            (high, low) => {
                let levels =
                    |bounds: Bounds| extent(bounds.corners().map(|corner| normal.dot(corner)));
                let ([lowest_mm, highest_mm], [from_mm, _], [_, to_mm]) =
                    (levels(sharing.bounds), levels(high), levels(low));
                [
                    if from_mm <= lowest_mm { f64::MIN } else { from_mm + margin_mm },
                    if to_mm >= highest_mm { f64::MAX } else { to_mm - margin_mm },
                ]
            }
        };
        let swing_mm = ((most_mm - least_mm) / 2.0).clamp(0.0, SWING_MM);
        let Sharing { phase, overlap_mm, shortest_mm, .. } = *sharing;
        let mut seam = Seam { normal, at_mm: 0.0, swing_mm, phase, overlap_mm, shortest_mm };
        let (even_mm, width_mm) = level_with(low_us, weights, &seam);
        let drift_mm = DRIFT * width_mm / territories * (2.0 * phase - 1.0);
        seam.at_mm = match (least_mm + swing_mm, most_mm - swing_mm) {
            (from_mm, to_mm) if from_mm <= to_mm => (even_mm + drift_mm).clamp(from_mm, to_mm),
            _ => least_mm.midpoint(most_mm),
        };

        let mut below = 0;
        for index in 0..weights.len() {
            if seam.level_mm(weights[index].at) <= 0.0 {
                weights.swap(below, index);
                below += 1;
            }
        }
        let (of_low, of_high) = weights.split_at_mut(below);
        let halves = [self.area(low, of_low, sharing), self.area(high, of_high, sharing)];
        Area::Halves(seam, Box::new(halves))
    }

    /// Seams run along the gas, so that no beam is downwind of another, unless the strips would be narrow.
    fn free_normal(&self, beams: usize, weights: &[Weight], gas: Option<Point>) -> Point {
        let is_wide = |across: &Point| {
            let [from_mm, to_mm] = extent(weights.iter().map(|weight| across.dot(weight.at)));
            let least_mm = self.keepout.plume.map_or(1.9 * self.keepout.separation_mm, |_| 0.0);
            to_mm - from_mm >= beams as f64 * least_mm
        };
        let longer = || territory::longer_side(weights.iter().map(|weight| weight.at));
        gas.map(Point::left).filter(is_wide).unwrap_or_else(longer)
    }
}

/// Sorts `beams` along the axis on which their fields lie furthest apart. Returns that, and how many make the
/// low half. `None` if their fields make no difference within `bounds`.
fn by_fields(
    beams: &mut [usize],
    field: impl Fn(usize) -> Bounds,
    bounds: Bounds,
) -> Option<(Point, usize)> {
    let center = |beam: usize| {
        let Bounds { min, max } = field(beam);
        let clamped = |at: Point| {
            Point::new(
                at.x.max(bounds.min.x).min(bounds.max.x),
                at.y.max(bounds.min.y).min(bounds.max.y),
            )
        };
        clamped(min).lerp(clamped(max), 0.5)
    };
    let normal = territory::longer_side(beams.iter().map(|&beam| center(beam)));
    let level_mm = |beam: usize| normal.dot(center(beam));
    beams.sort_by(|&a, &b| level_mm(a).total_cmp(&level_mm(b)));
    let gap_mm = |count: &usize| level_mm(beams[*count]) - level_mm(beams[count - 1]);
    let count = (1..beams.len()).max_by(|a, b| gap_mm(a).total_cmp(&gap_mm(b)))?;
    (gap_mm(&count) > 0.0).then_some((normal, count))
}

/// The least and the most of `levels`.
fn extent(levels: impl IntoIterator<Item = f64>) -> [f64; 2] {
    levels
        .into_iter()
        .fold([f64::MAX, f64::MIN], |[low, high], level| [low.min(level), high.max(level)])
}

/// When `beams` end, if they share `weights` so that the last ends as early as it can.
fn even_level_us(beams: &[usize], busy_us: &[f64], weights: &[Weight]) -> f64 {
    let mut rising_us: Vec<f64> = beams.iter().map(|&beam| busy_us[beam]).collect();
    rising_us.sort_by(f64::total_cmp);
    let mut sum_us: f64 = weights.iter().map(|weight| weight.work_us).sum();
    let level_us = |(count, busy_us): (u32, f64)| {
        sum_us += busy_us;
        sum_us / f64::from(count)
    };
    (1..).zip(rising_us).map(level_us).fold(f64::MAX, f64::min)
}

/// The level of `seam` that has `work_us` of `weights` below it, and the width that all of them take.
fn level_with(mut work_us: f64, weights: &[Weight], seam: &Seam) -> (f64, f64) {
    let levels_mm: Vec<f64> = weights.iter().map(|weight| seam.level_mm(weight.at)).collect();
    let [from_mm, to_mm] = extent(levels_mm.iter().copied());
    let (from_mm, width_mm) = (from_mm - WEIGHED_MM, to_mm - from_mm + 2.0 * WEIGHED_MM);
    let mut sums_us = [0.0; LEVELS];
    for (weight, level_mm) in weights.iter().zip(levels_mm) {
        sums_us[((level_mm - from_mm) / width_mm * LEVELS as f64) as usize] += weight.work_us;
    }
    let is_below = |sum_us: &&f64| {
        let is_wanted = work_us > **sum_us / 2.0;
        work_us -= **sum_us;
        is_wanted
    };
    (
        from_mm + width_mm * sums_us.iter().take_while(is_below).count() as f64 / LEVELS as f64,
        width_mm,
    )
}

impl Seams<'_> {
    /// The beam that melts a spot.
    pub fn beam_at(&self, at: Point, mark: &Mark) -> Result<usize, Unreachable> {
        let mut area = &self.root;
        loop {
            match area {
                Area::Beam(beam) => return self.able(*beam, Bounds::around([at]), mark),
                Area::Halves(seam, halves) => area = &halves[usize::from(seam.level_mm(at) > 0.0)],
            }
        }
    }

    /// The pieces of `stop`, each with its beam. A stop that no seam cuts stays as it is.
    pub fn cut(&self, stop: Stop) -> Result<Vec<(usize, Stop)>, Unreachable> {
        let (mut pieces, mut left) = (Vec::new(), vec![(&self.root, stop)]);
        while let Some((area, stop)) = left.pop() {
            match area {
                Area::Halves(seam, halves) => match seam.cut(&stop) {
                    Cut::Whole(side) => left.push((&halves[side], stop)),
                    Cut::Pieces(sides) => {
                        let piece = |vectors| Stop { track: Track::fixed(vectors), ..stop };
                        left.extend(halves.iter().zip(sides.map(piece)));
                    }
                },
                &Area::Beam(beam) if self.sources[beam] == Source::default() => {
                    pieces.push((beam, stop))
                }
                &Area::Beam(beam) => {
                    for stop in fields::cut_to_fit(&[stop], self.sources).into_owned() {
                        pieces.push((self.able(beam, stop.bounds(), &stop.mark)?, stop));
                    }
                }
            }
        }
        Ok(pieces)
    }

    /// `beam`, or another where that lacks the field or the power.
    fn able(&self, beam: usize, bounds: Bounds, mark: &Mark) -> Result<usize, Unreachable> {
        let bits = fields::allowed(self.sources, bounds, mark)?;
        Ok(if bits >> beam & 1 == 1 { beam } else { bits.trailing_zeros() as usize })
    }
}
