//! The heat source, fitted to the measured widths and depths of single tracks.

mod least_squares;
mod track;

use meltpath_scan_model::{Coupling, Material};
use rayon::prelude::*;

use least_squares::{Bounds, Row, Unknowns};

/// A constant source has three unknowns, and a third track is needed to test a fit of the other two.
pub const FEWEST_TRACKS: usize = 3;

/// The powers of the intensity need this many different settings, over this ratio of intensities.
const FEWEST_FOR_POWERS: usize = 5;
const NARROWEST_FOR_POWERS: f64 = 1.25;

/// Among more tracks, one moves the fit so little that a single step finds the fit without it.
const MOST_TO_REFIT: usize = 32;

/// The depth of the source is sought between these. The least is as good as a surface flux.
const DEPTHS_MM: [f64; 2] = [1e-4, 10.0];
const SPREADS: [f64; 2] = [0.1, 10.0];

/// What the machine was set to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// What it emitted.
    pub power_w: f64,
    /// Along the track.
    pub speed_mm_s: f64,
    /// The 1/e² diameter.
    pub diameter_mm: f64,
}

impl Setting {
    /// P / √(v d³), which a keyhole's onset follows.
    pub fn intensity(self) -> f64 {
        self.power_w / (self.speed_mm_s * self.diameter_mm.powi(3)).sqrt()
    }
}

/// One measured track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Track {
    /// How it was melted.
    pub setting: Setting,
    /// Its width and its depth, where they were measured.
    pub size_mm: [Option<f64>; 2],
}

/// The width and depth of a long track in the half-space. They are 0 if nothing melts.
pub fn size_mm(material: &Material, setting: Setting, coupling: Coupling) -> [f64; 2] {
    let [side, down] = track::reaches(material, setting, coupling);
    [2.0 * side.square_mm2.max(0.0).sqrt(), down.square_mm2.max(0.0).sqrt()]
}

/// A source whose absorptivity and depth are powers of the intensity.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// The tracks' geometric mean.
    intensity: f64,
    /// The logarithms of absorptivity, depth and spread there; then the two exponents.
    unknowns: Unknowns,
}

impl Source {
    /// The exponents of absorptivity and depth. Both are 0 for a constant source.
    pub fn exponents(&self) -> [f64; 2] {
        [self.unknowns[3], self.unknowns[4]]
    }

    fn rise(&self, setting: Setting) -> f64 {
        libm::log(setting.intensity() / self.intensity)
    }

    /// Its values at `setting`. The absorptivity is at most 1.
    pub fn at(&self, setting: Setting) -> Coupling {
        let ([absorptivity, depth, spread, first, second], rise) =
            (self.unknowns, self.rise(setting));
        Coupling {
            absorptivity: libm::exp(absorptivity + first * rise).min(1.0),
            depth_mm: libm::exp(depth + second * rise).min(DEPTHS_MM[1]),
            spread: libm::exp(spread),
        }
    }

    /// The logarithm of fitted over measured, for each size that was measured.
    fn rows(&self, material: &Material, track: &Track) -> Vec<Row> {
        let (coupling, rise) = (self.at(track.setting), self.rise(track.setting));
        let reaches = track::reaches(material, track.setting, coupling);
        let measured = [track.size_mm[0].map(|width_mm| width_mm / 2.0), track.size_mm[1]];
        let row = |(reach, measured_mm): (track::Reach, Option<f64>)| {
            // Below a tenth of the measured size, the logarithm goes on as its tangent.
            let (square, least) = (reach.square_mm2, 0.01 * measured_mm?.powi(2));
            let kept = square.max(least);
            let [mut absorptivity, depth, spread] = reach.slopes.map(|slope| 0.5 * slope / kept);
            if coupling.absorptivity >= 1.0 && self.exponents() != [0.0; 2] {
                absorptivity = 0.0;
            }
            Some(Row {
                residual: 0.5 * (libm::log(0.01 * kept / least) + square / kept - 1.0),
                slopes: [absorptivity, depth, spread, absorptivity * rise, depth * rise],
            })
        };
        reaches.into_iter().zip(measured).filter_map(row).collect()
    }
}

/// The best source for some tracks, and how well it does.
#[derive(Clone, Debug)]
pub struct Fit {
    /// Fitted to all the tracks.
    pub source: Source,
    /// Whether there were tracks enough for the powers of the intensity.
    pub has_powers: bool,
    /// Each track's width and depth by that source.
    pub fitted_mm: Vec<[f64; 2]>,
    /// The same by a source that was fitted to all the other tracks.
    pub left_out_mm: Vec<[f64; 2]>,
}

/// The mean relative errors of width and depth, over the tracks where they were measured.
pub fn mean_errors(tracks: &[Track], sizes_mm: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|size| {
        let error =
            |(track, found): (&Track, &[f64; 2])| Some(found[size] / track.size_mm[size]? - 1.0);
        let errors: Vec<f64> = tracks.iter().zip(sizes_mm).filter_map(error).collect();
        errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len().max(1) as f64
    })
}

fn suits_powers(tracks: &[Track]) -> bool {
    let mut intensities: Vec<f64> = tracks.iter().map(|track| track.setting.intensity()).collect();
    intensities.sort_by(f64::total_cmp);
    intensities.dedup();
    intensities.len() >= FEWEST_FOR_POWERS
        && intensities[intensities.len() - 1] >= NARROWEST_FOR_POWERS * intensities[0]
}

/// Fits `tracks`, of which there are at least [`FEWEST_TRACKS`], by least squares on logarithms.
/// A `spread` that is given is kept.
pub fn fit(material: &Material, tracks: &[Track], spread: Option<f64>) -> Fit {
    let logs = tracks.iter().map(|track| libm::log(track.setting.intensity()));
    let intensity = libm::exp(logs.sum::<f64>() / tracks.len() as f64);
    let source = |unknowns: Unknowns| Source { intensity, unknowns };
    let rows_by_track = |unknowns: Unknowns, left_out: Option<usize>| -> Vec<Vec<Row>> {
        let rows = |(index, track)| match left_out == Some(index) {
            true => Vec::new(),
            false => source(unknowns).rows(material, track),
        };
        tracks.par_iter().enumerate().map(rows).collect()
    };
    let solve = |start: Unknowns, bounds: &Bounds, left_out: Option<usize>| {
        least_squares::solve(start, bounds, |unknowns| rows_by_track(unknowns, left_out).concat())
    };

    let spreads = spread.map_or(SPREADS, |spread| [spread; 2]).map(libm::log);
    let mut bounds =
        [[libm::log(0.001), 0.0], DEPTHS_MM.map(libm::log), spreads, [0.0; 2], [0.0; 2]];
    let starts = [0.01, 0.1].map(|depth_mm| [-0.5, libm::log(depth_mm), 0.0, 0.0, 0.0]);
    let best = |found: Vec<(Unknowns, f64)>| {
        found.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a start").0
    };
    let mut unknowns = best(starts.iter().map(|&start| solve(start, &bounds, None)).collect());
    let has_powers = suits_powers(tracks);
    if has_powers {
        (bounds[0][1], bounds[3], bounds[4]) = (1.0, [-3.0, 3.0], [-5.0, 5.0]);
        let from = |start: Unknowns| solve([start[0], start[1], start[2], 0.3, 1.0], &bounds, None);
        unknowns = best(vec![solve(unknowns, &bounds, None), from(starts[1])]);
    }

    let all = rows_by_track(unknowns, None);
    let without = |index: usize| match tracks.len() <= MOST_TO_REFIT {
        true => solve(unknowns, &bounds, Some(index)).0,
        false => {
            let others = all[..index].iter().chain(&all[index + 1..]).flatten();
            least_squares::step(unknowns, &bounds, others, 1e-4)
        }
    };
    let size = |unknowns: Unknowns, track: &Track| {
        size_mm(material, track.setting, source(unknowns).at(track.setting))
    };
    Fit {
        source: source(unknowns),
        has_powers,
        fitted_mm: tracks.par_iter().map(|track| size(unknowns, track)).collect(),
        left_out_mm: (0..tracks.len()).map(|index| size(without(index), &tracks[index])).collect(),
    }
}
