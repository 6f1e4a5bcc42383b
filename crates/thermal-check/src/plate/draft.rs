//! The sheet under a planner's hand: it melts spots one or a few at a time, and only counts switches.

use meltpath_scan_model::Exposure;

use super::heating::Heating;
use super::{Sheet, SheetRequest};
use crate::Couplings;

/// The longest that radiation is taken as steady.
const RADIATION_STEP_US: f64 = 1e5;

/// What one spot adds to each node near it.
#[derive(Clone, Debug, Default)]
pub struct Stamp(Vec<(u32, f32)>);

impl Stamp {
    /// Each node's index, and its rise.
    pub fn rises_k(&self) -> &[(u32, f32)] {
        &self.0
    }
}

/// A run of the sheet that is under way.
pub struct Draft<'a> {
    heating: Heating<'a>,
    last_step_us: f64,
}

impl Sheet {
    /// What `spot` adds in all.
    pub fn stamp(&self, spot: &Exposure, couplings: Couplings<'_>) -> Stamp {
        let rise_k = couplings(spot).absorptivity * spot.power_w * spot.duration_us * 1e-6
            / self.capacity_j_k;
        let mut stamp = Stamp::default();
        self.nodes.share(spot.from, spot.diameter_mm / 4.0, rise_k, |node, share_k| {
            stamp.0.extend((f64::from(share_k) > 1e-6 * rise_k).then_some((node as u32, share_k)));
        });
        stamp
    }

    /// Starts a run from the preheat.
    pub fn draft<'a>(&'a self, request: &'a SheetRequest<'a>) -> Draft<'a> {
        Draft { heating: Heating::new(self, request, None), last_step_us: self.longest_step_us() }
    }
}

impl Draft<'_> {
    /// Lets `time_us` pass, with all of `spots` on throughout.
    pub fn melt(&mut self, spots: &[&Stamp], time_us: f64) {
        let steps = (time_us / self.heating.sheet.longest_step_us() - 1e-6).ceil().max(1.0);
        let (step_us, share) = (time_us / steps, (1.0 / steps) as f32);
        self.last_step_us = step_us;
        for _ in 0..steps as u64 {
            self.heating.sweep(step_us, step_us);
            self.heating.rises.swap(0, 1);
            for &(node, rise_k) in spots.iter().flat_map(|spot| &spot.0) {
                self.heating.rises[0][node as usize] += rise_k * share;
            }
        }
    }

    /// Lets `time_us` pass with the beam elsewhere. A rise through a threshold and back within it is missed.
    pub fn rest(&mut self, time_us: f64) {
        // The last spots' heat is too sharp for long steps at first.
        let sharp_us = time_us.min(3.0 * self.heating.sheet.longest_step_us());
        self.melt(&[], sharp_us);
        let steps = ((time_us - sharp_us) / RADIATION_STEP_US).ceil();
        for _ in 0..steps as u64 {
            let step_us = (time_us - sharp_us) / steps;
            self.heating.sweep(0.0, step_us);
            self.heating.rises.swap(0, 1);
            self.heating.sheet.conduct(&mut self.heating.rises, step_us);
        }
    }

    /// Each node's rise after the last step of [`Self::melt`] and before it, and the length of that step.
    pub fn last_step(&self) -> ([&[f32]; 2], f64) {
        (self.heating.rises.each_ref().map(Vec::as_slice), self.last_step_us)
    }

    /// Ends the run, and returns its [`super::SheetResult::switches_and_peak`].
    pub fn finish(mut self) -> (u64, f64) {
        self.heating.finish().switches_and_peak()
    }
}
