//! What one exposure melts by itself, in metal at the preheat.
//!
//! A short stretch of each kind of track is simulated once. A longer track holds that stretch at every place
//! along it, and so melts at least the area that the stretch's melt sweeps.

use std::sync::{Arc, Mutex, PoisonError};

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use hashbrown::HashMap;
use meltpath_scan_model::{Beam, Bounds, Coupling, Exposure, Mark, Point, Role, Segment};

use crate::half_space::HalfSpace;
use crate::half_space::puffs::{Factors, Plane};
use crate::half_space::tree::Zone;
use crate::lanes::{LANES, Row, load};
use crate::spreading;

/// Settings that differ by less than this share count as one kind.
const ROUNDING: f64 = 0.002;

/// A point counts as melted if it exceeds the melting rise by this share. That covers the rounding of the
/// settings, the pauses within a chord, and the error of the sums.
const MARGIN: f32 = 0.015;

/// How many stretches are simulated for a kind of track, each half as long as the one before.
const STRETCHES: i32 = 5;

/// A kind with less path than this in a layer is not worth its simulation. A spot counts as a tenth of it.
const LEAST_PATH_MM: f64 = 2.0;

/// A tuned build may have ever new kinds. Beyond this many, all are forgotten.
const MOST_KINDS: usize = 2048;

/// Vectors that stay this near one straight line are painted as that chord.
const CHORD_MM: f64 = 0.002;

/// The beam may be off for this share of a chord's time, at its corners.
const CHORD_PAUSES: f64 = 0.005;

/// A chord has at most this many vectors, as each is tested again for every one that is added.
const MOST_IN_A_CHORD: usize = 16;

/// The rounded logarithms of the absorbed power, of the source's width and depth, and of the speed or the dwell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    logarithms: [i32; 4],
    is_spot: bool,
}

/// The melt of one stretch, as its half-width at some places along it, which are counted from its start.
struct Stretch {
    length_mm: f64,
    /// From the rear to the widest place, and from there to the front.
    halves: [Vec<Point>; 2],
}

/// The melts of lone tracks and spots at one depth, kept from layer to layer. It serves one material.
pub struct LoneTracks {
    pub(super) depth_mm: f64,
    /// The stretches of each kind, from the longest. What they are never depends on which layer asked first.
    known: Mutex<HashMap<Kind, Arc<[Stretch]>>>,
}

impl Kind {
    fn of(exposure: &Exposure, coupling: Coupling) -> Option<Self> {
        let [width_mm, depth_mm] = spreading::sigmas_mm(coupling, exposure.diameter_mm);
        let (absorbed_w, is_spot) = (coupling.absorptivity * exposure.power_w, exposure.is_spot());
        let pace = if is_spot { exposure.duration_us } else { exposure.speed_mm_s()? };
        let rounded = |value: f64| (libm::log(value.max(1e-9)) / ROUNDING).round() as i32;
        let logarithms = [absorbed_w, width_mm, depth_mm, pace].map(rounded);
        (absorbed_w > 0.0).then_some(Self { logarithms, is_spot })
    }

    fn stretches(self, like: &HalfSpace<'_>, depth_mm: f64) -> Arc<[Stretch]> {
        let [power_w, width_mm, source_depth_mm, pace] =
            self.logarithms.map(|rounded| libm::exp(f64::from(rounded) * ROUNDING));
        let coupling = Coupling { absorptivity: 1.0, depth_mm: 2.0 * source_depth_mm, spread: 1.0 };
        let beam = Beam { power_w, diameter_mm: 4.0 * width_mm, dwell_us: pace, ..Beam::default() };
        let spot = Mark::plain(Role::Spot, beam).spot(Point::default());
        let stretch = |length_mm: f64| {
            let duration_us = if self.is_spot { pace } else { 1e6 * length_mm / pace };
            let beams = [vec![Exposure { to: Point::new(length_mm, 0.0), duration_us, ..spot }]];
            let couplings = |_: &Exposure| coupling;
            let lone = HalfSpace::new(&beams, &like.material, &couplings).ok()?;
            dispatch!(like.level, simd => melt_of(simd, &lone, length_mm, depth_mm))
        };
        match self.is_spot {
            true => stretch(0.0).into_iter().collect(),
            false => {
                let longest_mm = (16.0 * width_mm).max(0.4);
                (0..STRETCHES)
                    .map_while(|halvings| stretch(longest_mm / f64::from(1 << halvings)))
                    .collect()
            }
        }
    }
}

/// The highest that each point gets, of the grid whose two halves along x are `xs`.
#[inline(always)]
fn peaks<S: Simd>(
    simd: S,
    lone: &HalfSpace<'_>,
    xs: &[Row; 2],
    ys: &Row,
    depth_mm: f64,
) -> [Plane; 2] {
    const LOOKS: u32 = 40;
    let (tree, side_mm) = (&lone.tree, f64::from(ys[LANES - 1]));
    let area = Bounds {
        min: Point::new(xs[0][0].into(), 0.0),
        max: Point::new(xs[1][LANES - 1].into(), side_mm),
    };
    let (end, tail) = (tree.node(0).0.end, (side_mm * side_mm + depth_mm * depth_mm) / 3.0);
    let share = |look: u32, count: u32| f64::from(look) / f64::from(count);
    let while_on = (1..=LOOKS).map(|look| end * share(look, LOOKS));
    let after = (1..=LOOKS / 2).map(|look| end + tail * share(look, LOOKS / 2).powi(2));
    let (mut puffs, mut factors) = (Vec::new(), Factors::default());
    let mut peaks = [[[0.0; LANES]; LANES]; 2];
    for clock in while_on.chain(after) {
        let zone = Zone::new(area, clock, depth_mm).with_care(1.5);
        puffs.clear();
        tree.gather(tree.root(), &zone, &mut puffs);
        puffs.iter_mut().for_each(|puff| *puff = puff.aged(0.0, zone.origin * -1.0));
        for (xs, peaks) in xs.iter().zip(&mut peaks) {
            let mut plane = [[0.0; LANES]; LANES];
            factors.set(simd, &puffs, xs, ys);
            factors.add_to(simd, depth_mm as f32, &mut plane);
            for (peak, now) in peaks.iter_mut().zip(&plane) {
                *peak = load(simd, peak).max(load(simd, now)).to_array();
            }
        }
    }
    peaks
}

/// The melt of the one exposure of `lone`, which runs `length_mm` along x. It is `None` if nothing melts.
#[simd]
fn melt_of<S: Simd>(
    simd: S,
    lone: &HalfSpace<'_>,
    length_mm: f64,
    depth_mm: f64,
) -> Option<Stretch> {
    let (piece, rise_k) = (lone.tree.pieces.first()?, (1.0 + MARGIN) * lone.melting_rise_k());
    // A step is about a third of the age at which the melt's edge peaks.
    let mut side_mm = (3.0 * piece.width + 9.0 * piece.step).sqrt();
    for _ in 0..8 {
        let ys: Row = std::array::from_fn(|row| side_mm * row as f32 / (LANES - 1) as f32);
        // Each half of the grid covers one end, which is where the width changes.
        let inward_mm = (0.48 * length_mm as f32).min(1.5 * side_mm) - 0.02 * side_mm;
        let from_start = |lane: usize| {
            (0.7 * side_mm + inward_mm) * lane as f32 / (LANES - 1) as f32 - 0.7 * side_mm
        };
        let xs = [
            std::array::from_fn(from_start),
            std::array::from_fn(|lane| length_mm as f32 - from_start(LANES - 1 - lane)),
        ];
        let peaks = peaks(simd, lone, &xs, &ys, depth_mm);
        if peaks.iter().any(|plane| plane[LANES - 1].iter().any(|&peak_k| peak_k >= rise_k)) {
            side_mm *= 2.0;
            continue;
        }
        let edge = |(plane, xs): (&Plane, &Row), lane: usize| {
            let cold =
                (0..LANES).position(|row| plane[row][lane] < rise_k).filter(|&cold| cold > 0)?;
            let [hot_k, cold_k] = [cold - 1, cold].map(|row| plane[row][lane]);
            let share = (hot_k - rise_k) / (hot_k - cold_k);
            Some(Point::new(xs[lane].into(), (ys[cold - 1] + share * ys[1]).into()))
        };
        let halves = peaks.iter().zip(&xs);
        let side = halves.flat_map(|half| (0..LANES).filter_map(move |lane| edge(half, lane)));
        return Stretch::new(length_mm, &side.collect::<Vec<_>>());
    }
    None
}

impl Stretch {
    /// `side` is the edge of the melt on one side of the track, from its rear.
    fn new(length_mm: f64, side: &[Point]) -> Option<Self> {
        let widest = (0..side.len()).max_by(|&a, &b| side[a].y.total_cmp(&side[b].y))?;
        let halves = [&side[..=widest], &side[widest..]].map(|half| {
            // The melt is convex, so leaving out a corner only makes it smaller.
            let mut kept = vec![half[0]];
            for pair in half[1..].windows(2) {
                let short_cut = Segment::new(kept[kept.len() - 1], pair[1]);
                kept.extend(
                    (short_cut.distance(pair[0]) > 0.015 * side[widest].y).then_some(pair[0]),
                );
            }
            kept.extend(half[1..].last());
            kept
        });
        Some(Self { length_mm, halves })
    }

    /// Sets `polygon` to the melt of a track along `path`, less `narrower_mm` on each side.
    fn sweep(&self, path: Segment, narrower_mm: f64, polygon: &mut Vec<Point>) {
        let length_mm = path.length_mm();
        let along =
            if length_mm > 0.0 { path.step() * (1.0 / length_mm) } else { Point::new(1.0, 0.0) };
        let [rear, front] = &self.halves;
        let side = || {
            let moved = front.iter().map(|&at| at + Point::new(length_mm - self.length_mm, 0.0));
            rear.iter().copied().chain(moved).filter(|at| at.y > narrower_mm)
        };
        let place = |at: Point, sign: f64| {
            path.from + along * at.x + along.left() * (sign * (at.y - narrower_mm))
        };
        polygon.clear();
        polygon
            .extend(side().map(|at| place(at, 1.0)).chain(side().rev().map(|at| place(at, -1.0))));
    }
}

/// How many of `exposures` follow the first along one straight line, without a pause to speak of.
fn chord_length(exposures: &[Exposure]) -> usize {
    let is_chord = |count: &usize| {
        let (first, before, last) = (&exposures[0], &exposures[count - 2], &exposures[count - 1]);
        let (chord, own) = (Segment::new(first.from, last.to), &exposures[..*count]);
        let lit_us: f64 = own.iter().map(|exposure| exposure.duration_us).sum();
        before.to == last.from
            && !last.is_spot()
            && last.end_us() - first.t_us <= (1.0 + CHORD_PAUSES) * lit_us
            && own.iter().all(|exposure| chord.distance(exposure.from) <= CHORD_MM)
    };
    (2..=exposures.len().min(MOST_IN_A_CHORD)).take_while(is_chord).last().unwrap_or(1)
}

impl LoneTracks {
    /// For the melt at `depth_mm` below the surface.
    pub fn new(depth_mm: f64) -> Self {
        Self { depth_mm, known: Mutex::default() }
    }

    fn stretches(&self, kind: Kind, model: &HalfSpace<'_>) -> Arc<[Stretch]> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(stretches) = known().get(&kind) {
            return stretches.clone();
        }
        let (stretches, mut known) = (kind.stretches(model, self.depth_mm), known());
        if known.len() >= MOST_KINDS {
            known.clear();
        }
        known.entry(kind).or_insert(stretches).clone()
    }

    /// Calls `visit` with convex polygons in which all the metal of `model` melts.
    pub(super) fn for_each_melt(&self, model: &HalfSpace<'_>, mut visit: impl FnMut(&[Point])) {
        // Runs of exposures of one kind, and the path that each kind has in all.
        let (mut alike, mut paths_mm) =
            (Vec::<(Kind, &[Exposure])>::new(), HashMap::<Kind, f64>::new());
        let pace = |e: &Exposure| {
            if e.is_spot() { -e.duration_us } else { e.segment().length_mm() / e.duration_us }
        };
        let is_alike = |a: &Exposure, b: &Exposure| {
            (a.power_w, a.diameter_mm, a.part, a.role, a.parameter_set)
                == (b.power_w, b.diameter_mm, b.part, b.role, b.parameter_set)
                && (pace(a) / pace(b) - 1.0).abs() < 1e-7
        };
        for same in model.beams.iter().flat_map(|beam| beam.chunk_by(is_alike)) {
            let Some(kind) = Kind::of(&same[0], (model.couplings)(&same[0])) else { continue };
            let path_mm = |e: &Exposure| {
                if kind.is_spot { LEAST_PATH_MM / 10.0 } else { e.segment().length_mm() }
            };
            *paths_mm.entry(kind).or_default() += same.iter().map(path_mm).sum::<f64>();
            alike.push((kind, same));
        }
        let worthwhile = paths_mm.into_iter().filter(|&(_, path_mm)| path_mm >= LEAST_PATH_MM);
        let melts: HashMap<_, _> =
            worthwhile.map(|(kind, _)| (kind, self.stretches(kind, model))).collect();

        let mut polygon = Vec::new();
        for (kind, mut rest) in alike {
            let Some(stretches) = melts.get(&kind) else { continue };
            while let Some(first) = rest.first() {
                let count = chord_length(rest);
                let path = Segment::new(first.from, rest[count - 1].to);
                if let Some(stretch) =
                    stretches.iter().find(|own| own.length_mm <= path.length_mm())
                {
                    stretch.sweep(path, if count > 1 { CHORD_MM } else { 0.0 }, &mut polygon);
                    visit(&polygon);
                }
                // A track melts less where it starts, so chords overlap.
                rest = &rest[if count == rest.len() { count } else { count.div_ceil(2) }..];
            }
        }
    }
}
