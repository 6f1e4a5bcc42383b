//! The boundary of balling, fitted to tracks that are marked as balled or sound.

use nalgebra::{SMatrix, SVector};

use super::Track;
use crate::risks::{Balling, probability};
use crate::setting::SettingRange;

/// A boundary needs this many tracks on each of its sides.
pub const FEWEST_OF_EACH_CLASS: usize = 3;

/// Keeps the coefficients finite where a line parts the classes cleanly: each is expected within ±3.
const RIDGE: f64 = 0.1;
const FOLDS: usize = 10;
const MOST_STEPS: usize = 50;

type Terms = SVector<f64, { Balling::TERMS }>;

/// The terms of one track, and whether it balled.
type Sample = (Terms, bool);

/// The best boundary for some tracks, and how well it does.
#[derive(Clone, Debug)]
pub struct BallingFit {
    /// Fitted to all the marked tracks.
    pub boundary: Balling,
    /// The share of them that it gets right.
    pub accuracy: f64,
    /// The same, where each tenth of them is predicted from the other nine.
    pub cross_validated_accuracy: f64,
}

/// Newton's method on the penalised likelihood, which is concave.
fn regress<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> Terms {
    let mut penalties = Terms::repeat(RIDGE);
    penalties[0] = 1e-6;
    let mut coefficients = Terms::zeros();
    for _ in 0..MOST_STEPS {
        let mut curvature = SMatrix::from_diagonal(&penalties);
        let mut slope = -penalties.component_mul(&coefficients);
        for (terms, has_balled) in samples.clone() {
            let expected = probability(terms.dot(&coefficients));
            slope += terms * (f64::from(*has_balled) - expected);
            curvature.ger(expected * (1.0 - expected), terms, terms, 1.0);
        }
        let Some(step) = curvature.cholesky().map(|factors| factors.solve(&slope)) else { break };
        coefficients += step / (step.amax() / 5.0).max(1.0);
        if step.amax() < 1e-8 {
            break;
        }
    }
    coefficients
}

/// Each sample's log-odds of its own class, by a fit that has not seen it.
fn cross_validated(samples: &[Sample]) -> Vec<f64> {
    let of_fold = |fold: usize| {
        let others = samples.iter().enumerate().filter(move |(index, _)| index % FOLDS != fold);
        let coefficients = regress(others.map(|(_, sample)| sample));
        samples.iter().skip(fold).step_by(FOLDS).map(move |sample| margin(&coefficients, sample))
    };
    (0..FOLDS).flat_map(of_fold).collect()
}

fn margin(coefficients: &Terms, (terms, has_balled): &Sample) -> f64 {
    terms.dot(coefficients) * if *has_balled { 1.0 } else { -1.0 }
}

/// Fits those of `tracks` that are marked, unless one class has fewer than [`FEWEST_OF_EACH_CLASS`].
/// The boundary is curved only if that predicts unseen tracks better than a straight one.
pub(super) fn fit(tracks: &[Track], range: SettingRange) -> Option<BallingFit> {
    let mut marked: Vec<&Track> = tracks
        .iter()
        .filter(|track| track.has_balled.is_some() && !track.setting.is_spot())
        .collect();
    // So that each fold has its share of both classes.
    marked.sort_by_key(|track| track.has_balled);
    let sound = marked.partition_point(|track| track.has_balled == Some(false));
    if sound.min(marked.len() - sound) < FEWEST_OF_EACH_CLASS {
        return None;
    }
    let with_terms = |count: usize| {
        let sample = |track: &&Track| {
            let mut terms = Balling::terms(track.setting.values(), track.powder_mm);
            terms[count..].fill(0.0);
            (Terms::from(terms), track.has_balled == Some(true))
        };
        let samples: Vec<Sample> = marked.iter().map(sample).collect();
        let margins = cross_validated(&samples);
        let loss: f64 = margins.iter().map(|&margin| -libm::log(probability(margin))).sum();
        (samples, margins, loss)
    };
    let (straight, curved) = (with_terms(Balling::LINEAR_TERMS), with_terms(Balling::TERMS));
    let (samples, unseen, _) = if curved.2 < straight.2 { curved } else { straight };
    let coefficients = regress(samples.iter());
    let seen: Vec<f64> = samples.iter().map(|sample| margin(&coefficients, sample)).collect();
    let [accuracy, cross_validated_accuracy] = [seen, unseen].map(|margins| {
        margins.iter().filter(|&&margin| margin > 0.0).count() as f64 / margins.len() as f64
    });
    let powders = || marked.iter().map(|track| track.powder_mm);
    let powder_mm = [powders().fold(f64::MAX, f64::min), powders().fold(0.0, f64::max)];
    let boundary = Balling { coefficients: coefficients.into(), range, powder_mm };
    Some(BallingFit { boundary, accuracy, cross_validated_accuracy })
}
