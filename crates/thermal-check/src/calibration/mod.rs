//! The heat source, fitted to the measured widths and depths of single tracks and spots.

mod balling;
mod least_squares;

use std::array::from_fn;

use meltpath_scan_model::{Coupling, Material};
use rayon::prelude::*;

use crate::law::{DEPTHS_MM, Law, SPREADS};
use crate::lone::{self, Reach};
use crate::setting::{Setting, SettingRange};
pub use balling::{BallingFit, FEWEST_OF_EACH_CLASS};
use least_squares::{Bounds, COUNT, Row, Unknowns};

/// A constant source has three unknowns, and a third track is needed to test a fit of the other two.
pub const FEWEST_TRACKS: usize = 3;

/// The powers of the intensity need this many different settings, over this ratio of intensities.
const FEWEST_FOR_POWERS: usize = 5;
const NARROWEST_FOR_POWERS: f64 = 1.25;

/// Separate powers of the power, the speed and the diameter need this many different settings.
const FEWEST_FOR_SEPARATE: usize = 20;

/// Holds each separate power near 0 unless the tracks speak against that: one of 0.5 costs as much
/// as one size that is 15% off.
const RESTRAINT: f64 = 0.3;

/// Among more tracks, one moves the fit so little that a single step finds the fit without it.
const MOST_TO_REFIT: usize = 32;

/// The exponents of the power, the speed and the diameter in the intensity.
const OF_INTENSITY: [f64; 3] = [1.0, -0.5, -1.5];

/// The unknowns are the logarithms of absorptivity, depth and spread in the middle of the tracks. From
/// here on come the first two's powers of the intensity.
const FIRST_POWER: usize = 3;
/// And from here on, for each of the three, the separate powers that are added to those.
const FIRST_SEPARATE: usize = 5;

/// One measured track or spot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Track {
    /// How it was melted.
    pub setting: Setting,
    /// Its width and its depth, where they were measured.
    pub size_mm: [Option<f64>; 2],
    /// The temperature of its plate, if that is not the material's preheat.
    pub preheat_k: Option<f64>,
    /// How deep the powder lay. Only balling depends on it.
    pub powder_mm: f64,
    /// Whether it broke into beads, if that was noted.
    pub has_balled: Option<bool>,
}

impl Track {
    /// The sizes that the source is fitted to. Those of beads say little about the pool.
    pub fn sound_size_mm(&self) -> [Option<f64>; 2] {
        if self.has_balled == Some(true) { [None; 2] } else { self.size_mm }
    }

    /// `material`, at this track's preheat.
    pub fn metal(&self, material: &Material) -> Material {
        Material { preheat_k: self.preheat_k.unwrap_or(material.preheat_k), ..*material }
    }

    fn fitted_mm(&self, material: &Material, law: &Law) -> [f64; 2] {
        lone::size_mm(&self.metal(material), self.setting, law.at(self.setting))
    }

    /// The logarithm of fitted over measured, for each size that is fitted.
    fn rows(&self, material: &Material, law: &Law) -> Vec<Row> {
        let [width_mm, depth_mm] = self.sound_size_mm();
        if width_mm.or(depth_mm).is_none() {
            return Vec::new();
        }
        let (coupling, rises) = (law.at(self.setting), law.rises(self.setting));
        let intensity_rise: f64 = rises.iter().zip(OF_INTENSITY).map(|(a, b)| a * b).sum();
        let row = |(reach, measured_mm): (Reach, Option<f64>)| {
            // Below a tenth of the measured size, the logarithm goes on as its tangent.
            let (square, least) = (reach.square_mm2, 0.01 * measured_mm?.powi(2));
            let kept = square.max(least);
            let mut slopes = reach.slopes.map(|slope| 0.5 * slope / kept);
            if coupling.absorptivity >= 1.0 && law.exponents != [[0.0; 3]; 3] {
                slopes[0] = 0.0;
            }
            Some(Row {
                residual: 0.5 * (libm::log(0.01 * kept / least) + square / kept - 1.0),
                slopes: from_fn(|index| match index {
                    ..FIRST_POWER => slopes[index],
                    FIRST_POWER..FIRST_SEPARATE => slopes[index - FIRST_POWER] * intensity_rise,
                    _ => slopes[(index - FIRST_SEPARATE) / 3] * rises[(index - FIRST_SEPARATE) % 3],
                }),
            })
        };
        let reaches = lone::reaches(&self.metal(material), self.setting, coupling);
        let measured = [width_mm.map(|width_mm| width_mm / 2.0), depth_mm];
        reaches.into_iter().zip(measured).filter_map(row).collect()
    }
}

/// How much of a law some tracks can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The source is the same at every setting.
    Constant,
    /// Its absorptivity and its depth are powers of the intensity.
    Intensity,
    /// All three also have powers of their own of the power, the speed and the diameter.
    Separate,
}

impl Form {
    fn of(sound: &[Setting], keeps_spread: bool) -> Self {
        let mut intensities: Vec<f64> = sound.iter().map(|setting| setting.intensity()).collect();
        intensities.sort_by(f64::total_cmp);
        intensities.dedup();
        match intensities.len() {
            ..FEWEST_FOR_POWERS => Self::Constant,
            count if intensities[count - 1] < NARROWEST_FOR_POWERS * intensities[0] => {
                Self::Constant
            }
            FEWEST_FOR_SEPARATE.. if !keeps_spread => Self::Separate,
            _ => Self::Intensity,
        }
    }
}

/// The best source for some tracks, and how well it does.
#[derive(Clone, Debug)]
pub struct Fit {
    /// Fitted to all the sound tracks, and anchored in their middle.
    pub law: Law,
    /// Which of its exponents were free.
    pub form: Form,
    /// The powers of the intensity in its absorptivity and its depth.
    pub intensity_exponents: [f64; 2],
    /// Each track's width and depth by that law.
    pub fitted_mm: Vec<[f64; 2]>,
    /// The same by a law that was fitted to all the other tracks.
    pub left_out_mm: Vec<[f64; 2]>,
    /// The boundary of balling, if the tracks show one.
    pub balling: Option<BallingFit>,
}

/// The mean relative errors of width and depth, over the sound tracks where they were measured.
pub fn mean_errors(tracks: &[Track], sizes_mm: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|size| {
        let error = |(track, found): (&Track, &[f64; 2])| {
            Some(found[size] / track.sound_size_mm()[size]? - 1.0)
        };
        let errors: Vec<f64> = tracks.iter().zip(sizes_mm).filter_map(error).collect();
        errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len().max(1) as f64
    })
}

fn law_of(unknowns: Unknowns, anchor: [f64; 3], range: SettingRange) -> Law {
    let [absorptivity, depth_mm, spread] = from_fn(|index| libm::exp(unknowns[index]));
    let of_intensity = [unknowns[FIRST_POWER], unknowns[FIRST_POWER + 1], 0.0];
    let exponents = from_fn(|size| {
        from_fn(|of| {
            of_intensity[size] * OF_INTENSITY[of] + unknowns[FIRST_SEPARATE + 3 * size + of]
        })
    });
    Law { anchor, anchored: Coupling { absorptivity, depth_mm, spread }, exponents, range }
}

/// One row for each separate power, which pulls it towards 0.
fn restraints(unknowns: Unknowns) -> Vec<Row> {
    let row = |own: usize| Row {
        residual: RESTRAINT * unknowns[own],
        slopes: from_fn(|index| if index == own { RESTRAINT } else { 0.0 }),
    };
    (FIRST_SEPARATE..COUNT).map(row).collect()
}

/// Fits `tracks`, of which at least [`FEWEST_TRACKS`] are sound, by least squares on logarithms.
/// A `spread` that is given is kept, and the source then follows the intensity alone.
///
/// The result means nothing once `is_cancelled` has said so.
pub fn fit(
    material: &Material,
    tracks: &[Track],
    spread: Option<f64>,
    is_cancelled: &(dyn Fn() -> bool + Sync),
) -> Fit {
    let is_sound = |track: &&Track| track.sound_size_mm() != [None; 2];
    let sound: Vec<Setting> = tracks.iter().filter(is_sound).map(|track| track.setting).collect();
    let middle = from_fn(|index| {
        let logs = sound.iter().map(|setting| libm::log(setting.values()[index]));
        libm::exp(logs.sum::<f64>() / sound.len() as f64)
    });
    let range =
        SettingRange::around(tracks.iter().map(|track| track.setting)).expect("there are tracks");
    let law = |unknowns: Unknowns| law_of(unknowns, middle, range);
    let rows_by_track = |unknowns: Unknowns, left_out: Option<usize>| -> Vec<Vec<Row>> {
        let law = law(unknowns);
        let rows = |(index, track): (usize, &Track)| match left_out == Some(index) || is_cancelled()
        {
            true => Vec::new(),
            false => track.rows(material, &law),
        };
        tracks.par_iter().enumerate().map(rows).chain([restraints(unknowns)]).collect()
    };
    let solve = |start: Unknowns, bounds: &Bounds, left_out: Option<usize>| {
        least_squares::solve(start, bounds, |unknowns| rows_by_track(unknowns, left_out).concat())
    };
    let best = |starts: [Unknowns; 2], bounds: &Bounds| {
        let [first, second] = starts.map(|start| solve(start, bounds, None));
        if second.1 < first.1 { second.0 } else { first.0 }
    };
    let start = |first: &[f64]| from_fn(|index| first.get(index).copied().unwrap_or(0.0));

    let mut bounds = [[0.0; 2]; COUNT];
    let sizes = [[0.001, 1.0], DEPTHS_MM, spread.map_or(SPREADS, |spread| [spread; 2])];
    bounds[..FIRST_POWER].copy_from_slice(&sizes.map(|own| own.map(libm::log)));
    let mut unknowns =
        best([0.01, 0.1].map(|depth_mm| start(&[-0.5, libm::log(depth_mm)])), &bounds);
    let form = Form::of(&sound, spread.is_some());
    if form != Form::Constant {
        (bounds[0][1], bounds[FIRST_POWER], bounds[FIRST_POWER + 1]) =
            (1.0, [-3.0, 3.0], [-5.0, 5.0]);
        unknowns = best([unknowns, start(&[-0.5, libm::log(0.1), 0.0, 0.3, 1.0])], &bounds);
    }
    if form == Form::Separate {
        bounds[FIRST_SEPARATE..].fill([-3.0, 3.0]);
        unknowns = solve(unknowns, &bounds, None).0;
    }

    let all = rows_by_track(unknowns, None);
    let without = |index: usize| match sound.len() {
        _ if all[index].is_empty() || is_cancelled() => unknowns,
        ..=MOST_TO_REFIT => solve(unknowns, &bounds, Some(index)).0,
        _ => {
            let others = all[..index].iter().chain(&all[index + 1..]).flatten();
            least_squares::step(unknowns, &bounds, others, 1e-4)
        }
    };
    let left_out =
        |(index, track): (usize, &Track)| track.fitted_mm(material, &law(without(index)));
    Fit {
        law: law(unknowns),
        form,
        intensity_exponents: [unknowns[FIRST_POWER], unknowns[FIRST_POWER + 1]],
        fitted_mm: tracks
            .par_iter()
            .map(|track| track.fitted_mm(material, &law(unknowns)))
            .collect(),
        left_out_mm: tracks.par_iter().enumerate().map(left_out).collect(),
        balling: balling::fit(tracks, range),
    }
}
